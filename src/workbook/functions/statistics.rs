//! Spreads, ranks and fitted lines. Which members count is taken as it now stands.

use super::entry::{Call, Function, MANY, of_formulas};
use super::tally::{member_of, numbers};
use crate::model::Number;
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::workbook::translate::{Array, Operand, Tally, Translator, Wanted};
use crate::xlsx::{ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("VAR VAR.S", 1..=MANY, |translator, call| {
        of_spread(translator, call, "squares / (n - 1)")
    }),
    of_formulas("VARP VAR.P", 1..=MANY, |translator, call| {
        of_spread(translator, call, "squares / n")
    }),
    of_formulas("STDEV STDEV.S", 1..=MANY, |translator, call| {
        of_spread(translator, call, "sqrt(squares / (n - 1))")
    }),
    of_formulas("STDEVP STDEV.P", 1..=MANY, |translator, call| {
        of_spread(translator, call, "sqrt(squares / n)")
    }),
    of_formulas("DEVSQ", 1..=MANY, |translator, call| {
        of_spread(translator, call, "squares")
    }),
    of_formulas("SKEW", 1..=MANY, |translator, call| {
        of_spread(
            translator,
            call,
            "n / (n - 1) / (n - 2) * cubes / (squares / (n - 1))^1.5",
        )
    }),
    of_formulas("SKEW.P", 1..=MANY, |translator, call| {
        of_spread(translator, call, "cubes / n / (squares / n)^1.5")
    }),
    of_formulas("KURT", 1..=MANY, |translator, call| {
        of_spread(
            translator,
            call,
            "(n - 1) / (n - 2) / (n - 3) * (n * (n + 1) * fourths / squares^2 - 3 * (n - 1))",
        )
    }),
    of_formulas("SUMSQ", 1..=MANY, |translator, call| {
        of_terms(translator, call, "x^2", "total")
    }),
    of_formulas("GEOMEAN", 1..=MANY, |translator, call| {
        of_terms(
            translator,
            call,
            "ln(x)",
            "if n = 0 then (,) else exp(total / n)",
        )
    }),
    of_formulas("HARMEAN", 1..=MANY, |translator, call| {
        of_terms(
            translator,
            call,
            "if x <= 0 then (,) else 1 / x",
            "n / total",
        )
    }),
    of_formulas("MEDIAN", 1..=MANY, |translator, call| {
        let members = some_numbers(translator, call.arguments)?;
        Ok(translator.build.apply("median", members)?.into())
    }),
    of_formulas(
        "SMALL LARGE PERCENTILE PERCENTILE.INC QUARTILE QUARTILE.INC PERCENTILE.EXC QUARTILE.EXC",
        2..=2,
        by_rank,
    ),
    of_formulas("RANK RANK.EQ RANK.AVG", 2..=3, rank),
    of_formulas("COVAR COVARIANCE.P", 2..=2, |translator, call| {
        of_pairs(translator, call, "xy / n")
    }),
    of_formulas("COVARIANCE.S", 2..=2, |translator, call| {
        of_pairs(translator, call, "xy / (n - 1)")
    }),
    of_formulas("CORREL PEARSON", 2..=2, |translator, call| {
        of_pairs(translator, call, "xy / sqrt(xx * yy)")
    }),
    of_formulas("RSQ", 2..=2, |translator, call| {
        of_pairs(translator, call, "xy^2 / (xx * yy)")
    }),
    of_formulas("SLOPE", 2..=2, |translator, call| {
        of_pairs(translator, call, "xy / xx")
    }),
    of_formulas("INTERCEPT", 2..=2, |translator, call| {
        of_pairs(translator, call, "y - xy / xx * x")
    }),
    of_formulas("STEYX", 2..=2, |translator, call| {
        of_pairs(translator, call, "sqrt((yy - xy^2 / xx) / (n - 2))")
    }),
    of_formulas("FORECAST FORECAST.LINEAR", 3..=3, forecast),
    of_formulas("TREND GROWTH", 1..=3, trend),
];

fn some_numbers(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Vec<Number>> {
    let members = numbers(translator, arguments)?;
    if members.is_empty() {
        error(ErrorName::Number)
    } else {
        Ok(members)
    }
}

/// A list as its mean, and how far each member is from that.
struct Spread {
    mean: Number,
    deviations: Vec<Number>,
}

impl Spread {
    fn of(build: &mut Builder, members: &[Number]) -> Attempt<Spread> {
        if members.is_empty() {
            return error(ErrorName::DivisionByZero);
        }
        let total = build.sum(members);
        let mean = build.divide(total, Number::whole(members.len() as i64));
        let mean = build.repeatable(mean);
        Ok(Spread {
            mean,
            deviations: members
                .iter()
                .map(|&member| build.subtract(member, mean))
                .collect(),
        })
    }

    fn count(&self) -> Number {
        Number::whole(self.deviations.len() as i64)
    }

    fn sum_of_powers(&self, build: &mut Builder, power: i64) -> Number {
        let powers: Vec<Number> = self
            .deviations
            .iter()
            .map(|&deviation| build.power(deviation, Number::whole(power)))
            .collect();
        build.sum(&powers)
    }
}

fn of_spread(translator: &mut Translator, call: &Call, formula: &'static str) -> Attempt<Operand> {
    let members = numbers(translator, call.arguments)?;
    let build = &mut translator.build;
    let spread = Spread::of(build, &members)?;
    let mut sums = vec![("n", spread.count())];
    for (name, power) in [("squares", 2), ("cubes", 3), ("fourths", 4)] {
        if formula.contains(name) {
            sums.push((name, spread.sum_of_powers(build, power)));
        }
    }
    Ok(build.written(formula, &sums)?.into())
}

/// A formula of the `total` of a term for each member.
fn of_terms(
    translator: &mut Translator,
    call: &Call,
    term: &'static str,
    formula: &'static str,
) -> Attempt<Operand> {
    let members = numbers(translator, call.arguments)?;
    let build = &mut translator.build;
    let terms: Vec<Number> = members
        .iter()
        .map(|&member| build.written(term, &[("x", member)]))
        .collect::<Attempt<_>>()?;
    let total = build.sum(&terms);
    Ok(build
        .written(
            formula,
            &[("total", total), ("n", Number::whole(terms.len() as i64))],
        )?
        .into())
}

fn by_rank(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members =
        translator.as_an_array(|translator| some_numbers(translator, &call.arguments[..1]))?;
    let (function, argument) = match call.name {
        "SMALL" => ("small", "k"),
        "LARGE" => ("large", "roundup(k)"),
        "QUARTILE" | "QUARTILE.INC" => ("percentile", "int(k) / 4"),
        "PERCENTILE.EXC" => ("percentile", "(k * (n + 1) - 1) / (n - 1)"),
        "QUARTILE.EXC" => ("percentile", "(int(k) / 4 * (n + 1) - 1) / (n - 1)"),
        _ => ("percentile", "k"),
    };
    let ranks = translator.operand(&call.arguments[1], Wanted::Value)?;
    translator.each(&[ranks], |translator, rank| {
        translator.spend(members.len())?;
        let build = &mut translator.build;
        let rank = build.number(rank[0]);
        let last = build.written(
            argument,
            &[("k", rank), ("n", Number::whole(members.len() as i64))],
        )?;
        build
            .apply(function, [&members[..], &[last]].concat())
            .map(Scalar::Number)
    })
}

/// One more than the members that go before a value. It is `#N/A` unless the value is a member.
fn rank(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let values = translator.operand(&call.arguments[0], Wanted::Value)?;
    let members = numbers(translator, &call.arguments[1..2])?;
    let rises = call.number_or(translator, 2, 0)?;
    let shares_ties = Number::of_truth(call.name == "RANK.AVG");
    translator.each(&[values], |translator, value| {
        translator.spend(members.len())?;
        let build = &mut translator.build;
        let value = build.number(value[0]);
        let value = build.repeatable(value);
        let mut counts = vec![("rises", rises), ("shares_ties", shares_ties)];
        for (name, comparison) in [("below", Comparison::Less), ("equal", Comparison::Equal), ("above", Comparison::Greater)] {
            let truths: Vec<Number> = members.iter().map(|&member| build.compiler.test(member, comparison, value)).collect();
            counts.push((name, build.sum(&truths)));
        }
        let formula = "if equal = 0 then _error(7) else 1 + (if rises = 0 then above else below) + (if shares_ties = 0 then 0 else (equal - 1) / 2)";
        build.written(formula, &counts).map(Scalar::Number)
    })
}

/// Two lists, without the places at which either has no number.
struct Pairs {
    ys: Vec<Number>,
    xs: Vec<Number>,
}

impl Pairs {
    fn of(build: &mut Builder, ys: &Array, xs: &Array) -> Attempt<Pairs> {
        if ys.members.len() != xs.members.len() {
            return error(ErrorName::NotAvailable);
        }
        let mut pairs = Pairs {
            ys: Vec::new(),
            xs: Vec::new(),
        };
        for (&y, &x) in ys.members.iter().zip(&xs.members) {
            if let Some(y) = member_of(build, Tally::Min, y)
                && let Some(x) = member_of(build, Tally::Min, x)
                && build.known_truth(y.counts)?
                && build.known_truth(x.counts)?
            {
                pairs.ys.push(y.value);
                pairs.xs.push(x.value);
            }
        }
        Ok(pairs)
    }

    fn read(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Pairs> {
        let ys = translator.array(&arguments[0])?;
        let xs = translator.array(&arguments[1])?;
        Pairs::of(&mut translator.build, &ys, &xs)
    }

    /// The means `x` and `y`, the sums of products of deviations, and the count `n`.
    fn sums(&self, build: &mut Builder) -> Attempt<Vec<(&'static str, Number)>> {
        let y = Spread::of(build, &self.ys)?;
        let x = Spread::of(build, &self.xs)?;
        let products: Vec<Number> = x
            .deviations
            .iter()
            .zip(&y.deviations)
            .map(|(&x, &y)| build.multiply(x, y))
            .collect();
        Ok(vec![
            ("n", x.count()),
            ("x", x.mean),
            ("y", y.mean),
            ("xx", x.sum_of_powers(build, 2)),
            ("yy", y.sum_of_powers(build, 2)),
            ("xy", build.sum(&products)),
        ])
    }
}

fn of_pairs(translator: &mut Translator, call: &Call, formula: &'static str) -> Attempt<Operand> {
    let mut sums = Pairs::read(translator, call.arguments)?.sums(&mut translator.build)?;
    sums.retain(|(name, _)| formula.contains(name));
    Ok(translator.build.written(formula, &sums)?.into())
}

/// The least-squares line through some pairs, at each of some places, and then a formula of that `value`.
fn along_the_line(
    translator: &mut Translator,
    pairs: &Pairs,
    places: Operand,
    formula: &'static str,
) -> Attempt<Operand> {
    let build = &mut translator.build;
    let sums = pairs.sums(build)?;
    let slope = build.written("xy / xx", &sums)?;
    let slope = build.repeatable(slope);
    translator.each(&[places], |translator, place| {
        let build = &mut translator.build;
        let place = build.number(place[0]);
        let value = build.written(
            "y + slope * (place - x)",
            &[sums[1], sums[2], ("slope", slope), ("place", place)],
        )?;
        build
            .written(formula, &[("value", value)])
            .map(Scalar::Number)
    })
}

fn forecast(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let places = translator.operand(&call.arguments[0], Wanted::Value)?;
    let pairs = Pairs::read(translator, &call.arguments[1..])?;
    along_the_line(translator, &pairs, places, "value")
}

/// `TREND` and `GROWTH`, of one variable.
fn trend(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let ys = translator.array(&call.arguments[0])?;
    let xs = match call.given(1) {
        Some(xs) => Array::clone(&*translator.array(xs)?),
        None => Array {
            columns: ys.columns,
            members: (1..=ys.members.len()).map(Scalar::whole).collect(),
        },
    };
    if xs.members.len() != ys.members.len() {
        return call.untranslated();
    }
    let mut pairs = Pairs::of(&mut translator.build, &ys, &xs)?;
    if pairs.ys.len() < ys.members.len() {
        return error(ErrorName::Value);
    }
    let places = match call.given(2) {
        Some(places) => Operand::Array(translator.array(places)?),
        None => xs.into(),
    };
    if call.name == "TREND" {
        return along_the_line(translator, &pairs, places, "value");
    }
    for y in &mut pairs.ys {
        *y = translator.build.apply("ln", vec![*y])?;
    }
    along_the_line(translator, &pairs, places, "exp(value)")
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn statistics_are_of_the_numbers_alone() {
        agree(&[
            ("VAR(A1:B3)", "1"),
            ("STDEV(A1)", "#DIV/0!"),
            ("MEDIAN(C1:C3)", "20"),
            ("LARGE(A1:C3,2)", "10"),
            ("QUARTILE(A1:A3,1)", "1.5"),
            ("RANK(A3,A1:A3,1)", "3"),
            ("RANK(7,A1:A3)", "#N/A"),
            ("SLOPE(C1:C3,A1:A3)", "10"),
            ("FORECAST(5,C1:C3,A1:A3)", "50"),
        ]);
    }
}
