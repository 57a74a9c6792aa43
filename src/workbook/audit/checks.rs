//! `check`: a check of the workbook's own that fails, or a balance sheet that does not balance.

use formualizer_parse::parser::BinaryOperator;
use rustc_hash::FxHashSet;

use super::Suspicion;
use crate::workbook::labels::{self, text_at, words};
use crate::workbook::spelling::general;
use crate::xlsx::{Address, Constant, Formula, Spreadsheet};

/// What a check says when it fails.
const ALARMS: [&str; 12] = [
    "fail",
    "failed",
    "fails",
    "error",
    "errors",
    "unbalanced",
    "imbalance",
    "mismatch",
    "not ok",
    "out of balance",
    "not balanced",
    "check",
];
/// A check that rounds, or that follows a circle, is let be this far from zero.
const NEARLY_NOTHING: f64 = 0.5;
const NEARLY_EQUAL: f64 = 1e-4;

fn is_an_alarm(text: &str) -> bool {
    ALARMS.contains(&&*words(&text.to_lowercase()).join(" "))
}

/// Whether a formula is a difference, perhaps rounded or without its sign.
fn is_a_difference(formula: &Formula) -> bool {
    match formula {
        Formula::Binary(operator, _) => *operator == BinaryOperator::Subtract,
        Formula::Call(name, arguments) if name == "ABS" || name == "ROUND" => {
            arguments.first().is_some_and(is_a_difference)
        }
        _ => false,
    }
}

/// What a cell says, if that is a failure. `is_a_check` says that its label calls it one.
fn failure(formula: &Formula, value: &Constant, is_a_check: bool) -> Option<String> {
    let is_a_test = formula
        .has_part(&|part| matches!(part, Formula::Call(name, _) if name == "IF" || name == "IFS"));
    match value {
        Constant::Text(text) if is_a_test && is_an_alarm(text) => Some(format!("says \"{text}\"")),
        Constant::Text(text) if is_a_check && is_a_test && text.eq_ignore_ascii_case("no") => {
            Some(format!("says \"{text}\""))
        }
        Constant::Truth(false) if is_a_check => Some("is FALSE".to_owned()),
        Constant::Number(number)
            if is_a_check && is_a_difference(formula) && number.abs() > NEARLY_NOTHING =>
        {
            Some(format!(
                "is {}, not 0",
                general((number * 100.0).round() / 100.0)
            ))
        }
        _ => None,
    }
}

fn imbalance(
    assets: &[Address],
    claims: &[Address],
    value_at: &dyn Fn(Address) -> Option<Constant>,
) -> Option<Suspicion> {
    for &address in claims {
        let Some(&other) = assets.iter().find(|other| other.column == address.column) else {
            continue;
        };
        let Some((own, wanted)) = value_at(address)
            .and_then(|own| own.as_number())
            .zip(value_at(other).and_then(|other| other.as_number()))
        else {
            continue;
        };
        if (own - wanted).abs() > NEARLY_NOTHING.max(NEARLY_EQUAL * wanted.abs()) {
            let text = format!(
                "differs by {} from the total assets in {other}",
                general(((own - wanted) * 100.0).round() / 100.0)
            );
            return Some(Suspicion {
                kind: "check",
                address,
                text,
                mends: Vec::new(),
            });
        }
    }
    None
}

/// The first failure in each row.
pub fn failed_checks(
    file: &Spreadsheet,
    value_at: &dyn Fn(Address) -> Option<Constant>,
) -> Vec<Suspicion> {
    let mut found = Vec::new();
    for sheet in 0..file.book.sheets.len() {
        let runs = labels::runs(file, sheet);
        let label_of = |run: &labels::Run| {
            words(
                run.label
                    .and_then(|label| text_at(&file.book, label))
                    .unwrap_or_default(),
            )
        };
        let has = |label: &[String], stem: &str| label.iter().any(|word| word.starts_with(stem));
        let is_named_a_check = |label: &[String]| {
            label
                .iter()
                .any(|word| matches!(&**word, "check" | "checks" | "balanced"))
        };
        let checked: FxHashSet<u32> = runs
            .iter()
            .filter(|run| is_named_a_check(&label_of(run)))
            .map(|run| run.figures[0].row)
            .collect();
        let known = found.len();
        let mut last_row = 0;
        for address in file.book.in_reading_order(sheet) {
            let Some(formula) = file.formula_at(address) else {
                continue;
            };
            let is_a_check = checked.contains(&address.row);
            let has_an_alarm = formula.has_part(&|part| matches!(part, Formula::Constant(Constant::Text(text)) if is_an_alarm(text)));
            if address.row != last_row
                && (is_a_check || has_an_alarm)
                && let Some(text) =
                    value_at(address).and_then(|value| failure(formula, &value, is_a_check))
            {
                found.push(Suspicion {
                    kind: "check",
                    address,
                    text: format!("is a check of the workbook's own, and {text}"),
                    mends: Vec::new(),
                });
                last_row = address.row;
            }
        }
        // A check that fails has most likely said the same.
        if found.len() > known {
            continue;
        }
        let mut assets: &[Address] = &[];
        for run in &runs {
            let label = label_of(run);
            if label == ["total", "assets"] {
                assets = &run.figures;
            } else if has(&label, "total")
                && has(&label, "liab")
                && has(&label, "equity")
                && !has(&label, "ratio")
            {
                found.extend(imbalance(
                    std::mem::take(&mut assets),
                    &run.figures,
                    value_at,
                ));
            }
        }
    }
    found
}
