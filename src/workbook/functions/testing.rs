//! Tries formulas beside a small sheet:
//!
//! ```text
//!     A   B       C
//! 1   1   north   10
//! 2   2   south
//! 3   3   '4000   30
//! ```

use std::sync::Arc;
use std::time::Duration;

use crate::budget::{Budget, Interrupt};
use crate::interval::estimate;
use crate::model::{Model, Tag};
use crate::propagate::Store;
use crate::workbook::spelling::general;
use crate::workbook::{BetterNames, Opening};
use crate::xlsx::{Book, Spreadsheet};

const SHEET: [&str; 9] = [
    "sheet | S",
    "A1 | 1",
    "A2 | 2",
    "A3 | 3",
    "B1 | 'north",
    "B2 | 'south",
    "B3 | '4000",
    "C1 | 10",
    "C3 | 30",
];

pub fn result_of(formula: &str) -> String {
    let line = format!("Z9 |  |  | fixed array | {formula} | Z9:Z9");
    let book = Book::from_lines(SHEET.into_iter().chain([&*line])).unwrap();
    let mut model = Model::default();
    let budget = Budget::new(Duration::from_secs(60), &Interrupt::default());
    let file = Arc::new(Spreadsheet::of(book, &Interrupt::default()).unwrap());
    let opening = Opening {
        prefix: "",
        better_names: BetterNames::AsKept,
        renamings: &[],
    };
    let (_, translated) = crate::workbook::open(&mut model, file, &opening, &budget).unwrap();
    if let Some((_, why)) = translated.frozen.first() {
        return format!("frozen: {why}");
    }
    let mut store = Store::new(&model);
    for given in model.givens(&model.focus()) {
        store.give(&model, given, crate::propagate::Source::Question);
    }
    assert!(store.settle(&model));
    let var = model.names[model.name_of_cell("S!Z9").unwrap()];
    let holding = model.holding(var, &store.values).unwrap();
    let number = store.values[var.at()].number();
    match holding.tags.first() {
        None => holding.errors.names().map(|name| name.spelling()).collect(),
        Some(&Tag::TRUTH) => (!number.is_zero()).to_string().to_uppercase(),
        Some(&text) if text.is_text() => model.texts.text(text).unwrap().to_string(),
        Some(_) => general(estimate::of_interval(number)),
    }
}

/// Each formula must have the result that a spreadsheet gives it.
pub fn agree(cases: &[(&str, &str)]) {
    let results: Vec<(&str, String)> = cases
        .iter()
        .map(|&(formula, _)| (formula, result_of(formula)))
        .collect();
    let expected: Vec<(&str, String)> = cases
        .iter()
        .map(|&(formula, result)| (formula, result.to_owned()))
        .collect();
    let wrong: Vec<_> = results
        .iter()
        .zip(&expected)
        .filter(|(result, expected)| result != expected)
        .collect();
    assert_eq!(wrong, []);
}
