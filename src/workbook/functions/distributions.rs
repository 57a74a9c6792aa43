//! Probability distributions. Those that the language can write are live, and the others are laid out for their arguments.

use statrs::distribution::{
    Beta, Binomial, Continuous, ContinuousCDF, Discrete, DiscreteCDF, Poisson, StudentsT,
};

use super::entry::{Constants, Function, of_constants, written};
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
    of_constants("T.DIST", 3..=3, |arguments| {
        let student = student(arguments.number(1)?)?;
        continuous(&student, arguments.number(0)?, arguments.truth(2)?)
    }),
    of_constants("T.DIST.RT", 2..=2, |arguments| tails(arguments, 1.0)),
    of_constants("T.DIST.2T", 2..=2, |arguments| tails(arguments, 2.0)),
    of_constants("T.INV", 2..=2, |arguments| {
        quantile(&student(arguments.number(1)?)?, arguments.number(0)?)
    }),
    of_constants("TINV T.INV.2T", 2..=2, |arguments| {
        let below = 1.0 - arguments.number(0)? / 2.0;
        quantile(&student(arguments.number(1)?)?, below)
    }),
    of_constants("BETAINV BETA.INV", 3..=5, beta_quantile),
    of_constants("BINOMDIST BINOM.DIST", 4..=4, binomial),
    of_constants("POISSON POISSON.DIST", 3..=3, poisson),
];

/// Beyond this, a parameter is more than the library's series can sum to a spreadsheet's digits.
const LARGEST_PARAMETER: f64 = 1e10;

type Answer = Result<Constant, ErrorName>;

fn within(number: f64, least: f64, greatest: f64) -> Result<f64, ErrorName> {
    if (least..=greatest).contains(&number) {
        Ok(number)
    } else {
        Err(ErrorName::Number)
    }
}

fn student(freedom: f64) -> Result<StudentsT, ErrorName> {
    let freedom = within(freedom.trunc(), 1.0, LARGEST_PARAMETER)?;
    StudentsT::new(0.0, 1.0, freedom).or(Err(ErrorName::Number))
}

fn continuous(student: &StudentsT, x: f64, is_below: bool) -> Answer {
    let value = if is_below {
        student.cdf(x)
    } else {
        student.pdf(x)
    };
    Ok(Constant::Number(value))
}

/// The weight beyond a value in one tail of Student's distribution, or in both.
fn tails(arguments: &Constants, count: f64) -> Answer {
    let beyond = count * student(arguments.number(1)?)?.sf(arguments.number(0)?);
    within(beyond, 0.0, 1.0).map(Constant::Number)
}

/// By halving, which is sure to end and to reach the last digit, as the library's own search is not.
fn least_with(distribution: &impl ContinuousCDF<f64, f64>, share: f64) -> Result<f64, ErrorName> {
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

fn quantile(student: &StudentsT, share: f64) -> Answer {
    least_with(student, share).map(Constant::Number)
}

fn beta_quantile(arguments: &Constants) -> Answer {
    let alpha = within(arguments.number(1)?, 0.0, LARGEST_PARAMETER)?;
    let beta = within(arguments.number(2)?, 0.0, LARGEST_PARAMETER)?;
    let low = arguments.number_or(3, 0.0)?;
    let high = arguments.number_or(4, 1.0)?;
    if low >= high {
        return Err(ErrorName::Number);
    }
    let shape = Beta::new(alpha, beta).or(Err(ErrorName::Number))?;
    let share = least_with(&shape, arguments.number(0)?)?;
    Ok(Constant::Number(low + share * (high - low)))
}

fn binomial(arguments: &Constants) -> Answer {
    let trials = within(arguments.number(1)?.floor(), 0.0, LARGEST_PARAMETER)?;
    let successes = within(arguments.number(0)?.floor(), 0.0, trials)? as u64;
    let binomial = Binomial::new(arguments.number(2)?, trials as u64).or(Err(ErrorName::Number))?;
    let value = if arguments.truth(3)? {
        binomial.cdf(successes)
    } else {
        binomial.pmf(successes)
    };
    Ok(Constant::Number(value))
}

fn poisson(arguments: &Constants) -> Answer {
    let events = within(arguments.number(0)?.floor(), 0.0, LARGEST_PARAMETER)? as u64;
    let mean = within(arguments.number(1)?, 0.0, LARGEST_PARAMETER)?;
    let is_below = arguments.truth(2)?;
    let value = match Poisson::new(mean) {
        Ok(poisson) if is_below => poisson.cdf(events),
        Ok(poisson) => poisson.pmf(events),
        // With a mean of zero, nothing happens.
        Err(_) => f64::from(is_below || events == 0),
    };
    Ok(Constant::Number(value))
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
            ("T.INV(A1,5)", "#NUM!"),
        ]);
    }
}
