//! Probability distributions. Those that the language can write are live, and the others are laid out for their arguments.

use statrs::distribution::{
    Beta, Binomial, Continuous, ContinuousCDF, Discrete, DiscreteCDF, Poisson, StudentsT,
};

use super::entry::{Constants, Function, of_scalars, written};
use crate::workbook::build::{Attempt, Builder, Scalar, frozen};
use crate::xlsx::{Constant, ErrorName};

pub const FUNCTIONS: &[Function] = &[
    written("NORMSDIST", "z", "normsdist(z)"),
    written("NORMSINV NORM.S.INV", "p", "normsinv(p)"),
    written(
        "NORM.S.DIST",
        "z, is_below",
        "if is_below != 0 then normsdist(z) else exp(-(z^2) / 2) / sqrt(2 * pi)",
    ),
    written("GAUSS", "z", "normsdist(z) - 0.5"),
    written("PHI", "z", "exp(-(z^2) / 2) / sqrt(2 * pi)"),
    written(
        "NORMINV NORM.INV",
        "p, mean, sd",
        "if sd <= 0 then (,) else mean + sd * normsinv(p)",
    ),
    written(
        "NORMDIST NORM.DIST",
        "x, mean, sd, is_below",
        "if sd <= 0 then (,) else if is_below != 0 then normsdist((x - mean) / sd) \
         else exp(-(((x - mean) / sd)^2) / 2) / sqrt(2 * pi) / sd",
    ),
    written(
        "LOGINV LOGNORM.INV",
        "p, mean, sd",
        "if sd <= 0 then (,) else exp(mean + sd * normsinv(p))",
    ),
    written(
        "LOGNORMDIST LOGNORM.DIST",
        "x, mean, sd, is_below = 1",
        "if sd <= 0 then (,) else if is_below != 0 then normsdist((ln(x) - mean) / sd) \
         else exp(-(((ln(x) - mean) / sd)^2) / 2) / sqrt(2 * pi) / sd / x",
    ),
    written(
        "EXPONDIST EXPON.DIST",
        "x, rate, is_below",
        "if x < 0 or rate <= 0 then (,) \
         else if is_below != 0 then 1 - exp(-rate * x) else rate * exp(-rate * x)",
    ),
    written(
        "STANDARDIZE",
        "x, mean, sd",
        "if sd <= 0 then (,) else (x - mean) / sd",
    ),
    written(
        "CONFIDENCE CONFIDENCE.NORM",
        "alpha, sd, size",
        "if alpha >= 1 or sd <= 0 or size < 1 then (,) \
         else -normsinv(alpha / 2) * sd / sqrt(int(size))",
    ),
    of_scalars("T.DIST", 3..=3, |build, arguments| {
        laid_out(build, arguments, student_at)
    }),
    of_scalars("T.DIST.RT", 2..=2, |build, arguments| {
        laid_out(build, arguments, |known| tails(known, 1.0))
    }),
    of_scalars("T.DIST.2T", 2..=2, |build, arguments| {
        laid_out(build, arguments, |known| tails(known, 2.0))
    }),
    of_scalars("T.INV", 2..=2, |build, arguments| {
        laid_out(build, arguments, |known| {
            quantile(&student(known)?, known.number(0)?)
        })
    }),
    of_scalars("TINV T.INV.2T", 2..=2, |build, arguments| {
        laid_out(build, arguments, |known| {
            quantile(&student(known)?, 1.0 - known.number(0)? / 2.0)
        })
    }),
    of_scalars("BETAINV BETA.INV", 3..=5, |build, arguments| {
        laid_out(build, arguments, beta_quantile)
    }),
    of_scalars("BINOMDIST BINOM.DIST", 4..=4, |build, arguments| {
        laid_out(build, arguments, binomial)
    }),
    of_scalars("POISSON POISSON.DIST", 3..=3, |build, arguments| {
        laid_out(build, arguments, poisson)
    }),
];

/// The library cuts its series short, which loses digits where a parameter is larger.
const LARGEST_PARAMETER: f64 = 10_000.0;

type Answer = Result<f64, ErrorName>;

/// A distribution's parameters are its second argument and its third.
fn laid_out(
    build: &mut Builder,
    arguments: &[Scalar],
    value: fn(&Constants) -> Answer,
) -> Attempt<Scalar> {
    let known = Constants::of(build, arguments)?;
    for at in [1, 2] {
        if known
            .number(at)
            .is_ok_and(|parameter| parameter > LARGEST_PARAMETER)
        {
            return frozen("its distribution has too large a parameter");
        }
    }
    Ok(build.scalar(&Constant::Number(value(&known)?)))
}

fn within(number: f64, least: f64, greatest: f64) -> Answer {
    if (least..=greatest).contains(&number) {
        Ok(number)
    } else {
        Err(ErrorName::Number)
    }
}

fn student(known: &Constants) -> Result<StudentsT, ErrorName> {
    StudentsT::new(0.0, 1.0, known.number(1)?.trunc()).or(Err(ErrorName::Number))
}

fn student_at(known: &Constants) -> Answer {
    let student = student(known)?;
    if known.truth(2)? {
        Ok(student.cdf(known.number(0)?))
    } else {
        Ok(student.pdf(known.number(0)?))
    }
}

/// The weight beyond a value in one tail of Student's distribution, or in both.
fn tails(known: &Constants, count: f64) -> Answer {
    within(count * student(known)?.sf(known.number(0)?), 0.0, 1.0)
}

/// By halving, which is sure to end and to reach the last digit, as the library's own search is not.
fn quantile(distribution: &impl ContinuousCDF<f64, f64>, share: f64) -> Answer {
    const FARTHEST: f64 = 1e150;
    if share <= 0.0 || share >= 1.0 {
        return Err(ErrorName::Number);
    }
    let mut low = distribution.min().max(-FARTHEST);
    let mut high = distribution.max().min(FARTHEST);
    loop {
        let middle = low.midpoint(high);
        let below = distribution.cdf(middle);
        if middle == low || middle == high || below == share {
            return Ok(middle);
        }
        if below < share {
            low = middle;
        } else {
            high = middle;
        }
    }
}

fn beta_quantile(known: &Constants) -> Answer {
    let low = known.number_or(3, 0.0)?;
    let high = known.number_or(4, 1.0)?;
    let shape = Beta::new(known.number(1)?, known.number(2)?).or(Err(ErrorName::Number))?;
    if low >= high {
        return Err(ErrorName::Number);
    }
    Ok(low + quantile(&shape, known.number(0)?)? * (high - low))
}

fn binomial(known: &Constants) -> Answer {
    let trials = known.number(1)?.floor();
    let successes = within(known.number(0)?.floor(), 0.0, trials)? as u64;
    let binomial = Binomial::new(known.number(2)?, trials as u64).or(Err(ErrorName::Number))?;
    if known.truth(3)? {
        Ok(binomial.cdf(successes))
    } else {
        Ok(binomial.pmf(successes))
    }
}

fn poisson(known: &Constants) -> Answer {
    /// No mean that is allowed leaves any weight beyond this.
    const MOST_EVENTS: f64 = 100.0 * LARGEST_PARAMETER;
    let events = within(known.number(0)?.floor().min(MOST_EVENTS), 0.0, MOST_EVENTS)? as u64;
    let mean = within(known.number(1)?, 0.0, LARGEST_PARAMETER)?;
    let is_below = known.truth(2)?;
    Ok(match Poisson::new(mean) {
        Ok(poisson) if is_below => poisson.cdf(events),
        Ok(poisson) => poisson.pmf(events),
        // With a mean of zero, nothing happens.
        Err(_) => f64::from(is_below || events == 0),
    })
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn distributions_have_their_closed_forms() {
        agree(&[
            ("ROUND(LOGNORM.DIST(A1,0,A2,TRUE),12)", "0.5"),
            ("ROUND(EXPON.DIST(LN(2),A1,TRUE),12)", "0.5"),
            // With one degree of freedom it is Cauchy's, whose quartiles are -1 and 1.
            ("ROUND(T.DIST(A1,1,TRUE),12)", "0.75"),
            ("ROUND(T.INV(0.25,A1),9)", "-1"),
            ("ROUND(T.INV.2T(0.5,A1),9)", "1"),
            ("ROUND(BETA.INV(0.25,A2,1,10,20),9)", "15"),
            ("ROUND(BINOM.DIST(A1,3,0.5,TRUE),12)", "0.5"),
            ("ROUND(POISSON.DIST(0,A2,FALSE)*EXP(2),12)", "1"),
            (
                "BINOM.DIST(A1,1E9,0.5,TRUE)",
                "frozen: its distribution has too large a parameter",
            ),
            ("T.INV(A1,5)", "#NUM!"),
        ]);
    }
}
