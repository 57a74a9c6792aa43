//! Loans and rates of return.

use super::entry::{Call, Function, MANY, of_formulas, written};
use super::tally::numbers;
use crate::function::Fold;
use crate::interval::estimate::USUAL_GUESS;
use crate::model::{Number, Tag};
use crate::workbook::build::{Attempt, Scalar, error};
use crate::workbook::translate::{Operand, Translator, Wanted};
use crate::xlsx::{ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    written(
        "PMT",
        "rate, nper, pv, fv = 0, type = 0",
        "pmt(rate, nper, pv, fv, type)",
    ),
    written(
        "PV",
        "rate, nper, pmt, fv = 0, type = 0",
        "pv(rate, nper, pmt, fv, type)",
    ),
    written(
        "FV",
        "rate, nper, pmt, pv = 0, type = 0",
        "fv(rate, nper, pmt, pv, type)",
    ),
    written(
        "NPER",
        "rate, pmt, pv, fv = 0, type = 0",
        "nper(rate, pmt, pv, fv, type)",
    ),
    written(
        "RATE",
        "nper, pmt, pv, fv = 0, type = 0, guess = 0",
        "_rate(nper, pmt, pv, fv, type, guess)",
    ),
    written(
        "IPMT",
        "rate, per, nper, pv, fv = 0, type = 0",
        "ipmt(rate, per, nper, pv, fv, type)",
    ),
    written(
        "PPMT",
        "rate, per, nper, pv, fv = 0, type = 0",
        "ppmt(rate, per, nper, pv, fv, type)",
    ),
    written(
        "CUMIPMT",
        "rate, nper, pv, first, last, type",
        "if type != 0 and type != 1 then (,) else cumipmt(rate, nper, pv, if first < 1 then 0 else roundup(first), last, type)",
    )
    .strict(),
    written(
        "CUMPRINC",
        "rate, nper, pv, first, last, type",
        "if type != 0 and type != 1 then (,) else cumprinc(rate, nper, pv, if first < 1 then 0 else roundup(first), last, type)",
    )
    .strict(),
    written(
        "ISPMT",
        "rate, per, nper, pv",
        "pv * rate * (per / nper - 1)",
    ),
    written("EFFECT", "rate, periods", "effect(rate, periods)").strict(),
    written("NOMINAL", "rate, periods", "nominal(rate, periods)").strict(),
    written(
        "RRI",
        "nper, pv, fv",
        "if nper <= 0 or pv = 0 then (,) else (fv / pv)^(1 / nper) - 1",
    ),
    written(
        "PDURATION",
        "rate, pv, fv",
        "if rate <= 0 then (,) else (ln(fv) - ln(pv)) / ln(1 + rate)",
    ),
    of_formulas("NPV", 2..=MANY, present_value),
    of_formulas("IRR", 1..=2, rate_of_return),
    of_formulas("MIRR", 3..=3, modified_rate),
    of_formulas("XNPV", 3..=3, dated_value),
    of_formulas("XIRR", 2..=3, dated_rate),
    of_formulas("FVSCHEDULE", 2..=2, |translator, call| {
        let mut factors = vec![translator.number(&call.arguments[0])?];
        for rate in all_numbers(translator, &call.arguments[1])? {
            factors.push(translator.build.add(Number::ONE, rate));
        }
        Ok(translator.build.product(&factors).into())
    }),
];

/// Each member as a number, where a blank is zero.
fn all_numbers(translator: &mut Translator, formula: &Formula) -> Attempt<Vec<Number>> {
    let array = translator.array(formula)?;
    Ok(array
        .members
        .iter()
        .map(|&member| translator.build.number(member))
        .collect())
}

fn present_value(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let rates = translator.operand(&call.arguments[0], Wanted::Value)?;
    let mut flows = numbers(translator, &call.arguments[1..])?;
    if flows.is_empty() {
        flows.push(Number::whole(0));
    }
    translator.each(&[rates], |translator, rate| {
        let rate = translator.build.number(rate[0]);
        translator
            .build
            .apply("npv", [&[rate], &flows[..]].concat())
            .map(Scalar::Number)
    })
}

fn flows_of(translator: &mut Translator, call: &Call) -> Attempt<Vec<Number>> {
    translator.as_an_array(|translator| numbers(translator, &call.arguments[..1]))
}

fn rate_of_return(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let mut arguments = flows_of(translator, call)?;
    if arguments.len() < 2 {
        return error(ErrorName::Number);
    }
    arguments.push(match call.given(1) {
        Some(guess) => {
            let named = [("guess", translator.number(guess)?)];
            translator
                .build
                .written("if guess <= -1 then (,) else guess", &named)?
        }
        None => translator.build.constant_number(USUAL_GUESS),
    });
    Ok(translator.build.apply("_irr", arguments)?.into())
}

fn modified_rate(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let flows = flows_of(translator, call)?;
    let borrowing = translator.number(&call.arguments[1])?;
    let lending = translator.number(&call.arguments[2])?;
    let build = &mut translator.build;
    let last = Number::whole(flows.len() as i64 - 1);
    let rates = [
        ("borrowing", build.repeatable(borrowing)),
        ("lending", build.repeatable(lending)),
        ("last", last),
    ];
    let mut paid = Vec::new();
    let mut earned = Vec::new();
    for (period, flow) in (0..).zip(flows) {
        let named = [
            &rates[..],
            &[("flow", flow), ("period", Number::whole(period))],
        ]
        .concat();
        paid.push(build.written(
            "if flow < 0 then -flow / (1 + borrowing)^period else 0",
            &named,
        )?);
        earned.push(build.written("max(flow, 0) * (1 + lending)^(last - period)", &named)?);
    }
    let named = [
        ("paid", build.sum(&paid)),
        ("earned", build.sum(&earned)),
        ("last", last),
    ];
    Ok(build
        .written("(earned / paid)^(1 / last) - 1", &named)?
        .into())
}

/// Whether some member of an array is sure to have this tag.
fn has_one(translator: &mut Translator, formula: &Formula, tag: Tag) -> Attempt<bool> {
    let array = translator.array(formula)?;
    Ok(array
        .members
        .iter()
        .any(|member| translator.build.tags(member) == [tag]))
}

/// The flows, and then their days. No day may come before the first.
fn dated_flows(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Vec<Number>> {
    let flows = all_numbers(translator, &arguments[0])?;
    let mut days = all_numbers(translator, &arguments[1])?;
    if flows.len() != days.len() {
        return error(ErrorName::Number);
    }
    // An empty day is let pass, as it is in a column that is only there for the layout.
    let written = translator.array(&arguments[1])?;
    let build = &mut translator.build;
    let mut filled = vec![days[0]];
    for (member, &day) in written.members.iter().zip(&days) {
        if !build.tags(member).contains(&Tag::BLANK) {
            filled.push(day);
        }
    }
    let earliest = build.compiler.fold(Fold::Min, &filled);
    let last = days.len() - 1;
    let named = [
        ("earliest", earliest),
        ("first", days[0]),
        ("last", days[last]),
    ];
    days[last] = build.written(
        "if int(earliest) < max(0, int(first)) then (,) else last",
        &named,
    )?;
    Ok([flows, days].concat())
}

fn dated_value(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    for refused in [Tag::BLANK, Tag::TRUTH] {
        if has_one(translator, &call.arguments[1], refused)? {
            return error(ErrorName::Number);
        }
    }
    let rate = translator.number(&call.arguments[0])?;
    let mut arguments = vec![
        translator
            .build
            .written("if rate <= 0 then (,) else rate", &[("rate", rate)])?,
    ];
    arguments.extend(dated_flows(translator, &call.arguments[1..])?);
    Ok(translator.build.apply("xnpv", arguments)?.into())
}

fn dated_rate(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    if has_one(translator, &call.arguments[0], Tag::TRUTH)? {
        return error(ErrorName::Value);
    }
    let mut arguments = dated_flows(translator, call.arguments)?;
    if arguments.len() < 4 {
        return error(ErrorName::NotAvailable);
    }
    arguments.push(call.number_or(translator, 2, 0)?);
    Ok(translator.build.apply("_xirr", arguments)?.into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn loans_and_rates_are_as_in_a_spreadsheet() {
        agree(&[
            ("ROUND(PPMT(15%,290,300,-1000*A1),4)", "32.2415"),
            ("ROUND(IRR({-100,230,-132}*A1,5%),9)", "0.1"),
            ("ROUND(IRR({-100,230,-132}*A1,25%),9)", "0.2"),
            ("IRR(A1:A3)", "#NUM!"),
            ("NPV(A1,B1:C3)", "12.5"),
            ("ROUND(DB(1000000,100000,6,7,7),2)", "15845.1"),
        ]);
    }
}
