//! Means and spreads. Which members count is taken as it now stands.

use super::entry::{Call, Function, MANY, of_formulas};
use super::tally::numbers;
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, error};
use crate::workbook::translate::{Operand, Translator};
use crate::xlsx::ErrorName;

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
    of_formulas("AVEDEV", 1..=MANY, mean_deviation),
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
];

/// A list as its mean, and how far each member is from that.
pub struct Spread {
    pub mean: Number,
    pub deviations: Vec<Number>,
}

impl Spread {
    pub fn of(build: &mut Builder, members: &[Number]) -> Attempt<Spread> {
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

    pub fn count(&self) -> Number {
        Number::whole(self.deviations.len() as i64)
    }

    pub fn sum_of_powers(&self, build: &mut Builder, power: i64) -> Number {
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

fn mean_deviation(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let members = numbers(translator, call.arguments)?;
    if members.is_empty() {
        return error(ErrorName::Number);
    }
    let build = &mut translator.build;
    let spread = Spread::of(build, &members)?;
    let mut sizes = Vec::new();
    for &deviation in &spread.deviations {
        sizes.push(build.apply("abs", vec![deviation])?);
    }
    let total = build.sum(&sizes);
    Ok(build.divide(total, spread.count()).into())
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

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn statistics_are_of_the_numbers_alone() {
        agree(&[
            ("VAR(A1:B3)", "1"),
            ("STDEV(A1)", "#DIV/0!"),
            ("AVEDEV(C1:C3)", "10"),
        ]);
    }
}
