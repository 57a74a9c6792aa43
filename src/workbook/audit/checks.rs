//! `check`: a check of the workbook's own that fails, or a balance sheet that does not balance.

use formualizer_parse::parser::BinaryOperator;
use rustc_hash::FxHashSet;

use super::Suspicion;
use crate::workbook::labels::{self, Run, text_at, words};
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

fn label_of(file: &Spreadsheet, run: &Run) -> Vec<String> {
    let text = run.label.and_then(|label| text_at(&file.book, label));
    words(text.unwrap_or_default())
}

fn has_an_alarm(formula: &Formula) -> bool {
    formula.has_part(
        &|part| matches!(part, Formula::Constant(Constant::Text(text)) if is_an_alarm(text)),
    )
}

/// The first failure in each row of a sheet that is labelled as a check, or that has an alarm.
fn own_checks(
    file: &Spreadsheet,
    sheet: usize,
    runs: &[Run],
    value_at: &dyn Fn(Address) -> Option<Constant>,
) -> Vec<Suspicion> {
    let mut checked_rows = FxHashSet::default();
    for run in runs {
        let label = label_of(file, run);
        if label
            .iter()
            .any(|word| matches!(&**word, "check" | "checks" | "balanced"))
        {
            checked_rows.insert(run.figures[0].row);
        }
    }
    let mut found = Vec::new();
    let mut last_row = 0;
    for address in file.book.in_reading_order(sheet) {
        let Some(formula) = file.formula_at(address) else {
            continue;
        };
        let is_a_check = checked_rows.contains(&address.row);
        if address.row != last_row
            && (is_a_check || has_an_alarm(formula))
            && let Some(value) = value_at(address)
            && let Some(text) = failure(formula, &value, is_a_check)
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
    found
}

/// Compares each row of total liabilities and equity with the total assets above it.
fn imbalances(
    file: &Spreadsheet,
    runs: &[Run],
    value_at: &dyn Fn(Address) -> Option<Constant>,
) -> Vec<Suspicion> {
    let mut found = Vec::new();
    let mut assets: &[Address] = &[];
    for run in runs {
        let label = label_of(file, run);
        let has = |stem: &str| label.iter().any(|word| word.starts_with(stem));
        if label == ["total", "assets"] {
            assets = &run.figures;
        } else if has("total") && has("liab") && has("equity") && !has("ratio") {
            found.extend(imbalance(assets, &run.figures, value_at));
            assets = &[];
        }
    }
    found
}

pub fn failed_checks(
    file: &Spreadsheet,
    value_at: &dyn Fn(Address) -> Option<Constant>,
) -> Vec<Suspicion> {
    let mut found = Vec::new();
    for sheet in 0..file.book.sheets.len() {
        let runs = labels::runs(file, sheet);
        let failed = own_checks(file, sheet, &runs, value_at);
        // A check that fails has most likely said the same.
        if failed.is_empty() {
            found.extend(imbalances(file, &runs, value_at));
        }
        found.extend(failed);
    }
    found
}
