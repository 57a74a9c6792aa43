//! A sheet as plain cells, as CSV and as Markdown. No text can become a formula or markup.

use super::sheet::{Entry, Sheet};
use crate::interval::Num;
use crate::interval::decimal::Unit;

pub enum Cell {
    Text(String),
    Number(f64, Unit),
}

/// Which columns of numbers are split into a low one and a high one.
#[derive(Clone, Copy, PartialEq)]
pub enum Ranges {
    Always,
    WhereNeeded,
}

fn headings(title: &str, is_double: bool) -> Vec<Cell> {
    match (is_double, title) {
        (false, _) => vec![Cell::Text(title.to_owned())],
        (true, "value") => ["low", "high"].map(|end| Cell::Text(end.to_owned())).into(),
        (true, _) => ["low", "high"]
            .map(|end| Cell::Text(format!("{title} {end}")))
            .into(),
    }
}

/// An unbounded end is empty.
fn cells_of(entry: &Entry, is_double: bool) -> Vec<Cell> {
    let width = 1 + usize::from(is_double);
    let texts = |text: String| (0..width).map(|_| Cell::Text(text.clone())).collect();
    let (value, unit) = match entry {
        Entry::Count(count) => return vec![Cell::Number(*count as f64, Unit::Plain)],
        Entry::Value(value) if let Some((value, format)) = value.formatted() => {
            (value, format.unit)
        }
        other => return texts(other.to_string()),
    };
    if value.is_empty() {
        return texts("none".to_owned());
    }
    let ends = if is_double {
        vec![value.lo, value.hi]
    } else {
        vec![value.middle()]
    };
    let cell = |end: Num| {
        if end.is_finite() {
            Cell::Number(end.nearest() + 0.0, unit)
        } else {
            Cell::Text(String::new())
        }
    };
    ends.into_iter().map(cell).collect()
}

/// The header and the rows.
pub fn cells(sheet: &Sheet, ranges: Ranges) -> Vec<Vec<Cell>> {
    let is_always_double = ranges == Ranges::Always && !sheet.has_single_numbers;
    let mut is_double = Vec::new();
    for column in 0..sheet.header.len() {
        is_double.push(if is_always_double {
            sheet.is_numeric(column)
        } else {
            sheet.has_a_range(column)
        });
    }
    let mut rows = vec![
        sheet
            .header
            .iter()
            .zip(&is_double)
            .flat_map(|(title, &is_double)| headings(title, is_double))
            .collect(),
    ];
    for row in &sheet.rows {
        rows.push(
            row.iter()
                .zip(&is_double)
                .flat_map(|(entry, &is_double)| cells_of(entry, is_double))
                .collect(),
        );
    }
    rows
}

fn csv_field(cell: Cell) -> String {
    /// Beyond these, a number written out in full would be mostly zeros.
    const PLAIN: std::ops::Range<f64> = 1e-9..1e18;
    const STARTS_OF_FORMULAS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    match cell {
        Cell::Number(number, _) if number != 0.0 && !PLAIN.contains(&number.abs()) => {
            format!("{number:e}")
        }
        Cell::Number(number, _) => number.to_string(),
        // A spreadsheet takes a leading apostrophe to mean text.
        Cell::Text(text)
            if text.trim_start().starts_with(STARTS_OF_FORMULAS)
                && !text.parse::<f64>().is_ok_and(f64::is_finite) =>
        {
            format!("'{text}")
        }
        Cell::Text(text) => text,
    }
}

pub fn csv(sheet: &Sheet) -> String {
    const SURE: &str = "rows of one length can be written to memory";
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in cells(sheet, Ranges::Always) {
        writer
            .write_record(row.into_iter().map(csv_field))
            .expect(SURE);
    }
    String::from_utf8(writer.into_inner().expect(SURE)).expect(SURE)
}

pub fn markdown_text(text: &str) -> String {
    let mut plain = String::new();
    for character in text.chars() {
        if "\\|`*".contains(character) {
            plain.push('\\');
        }
        plain.push(character);
    }
    for (markup, text) in [
        ("&", "&amp;"),
        ("<", "&lt;"),
        (">", "&gt;"),
        ("](", "]\\("),
        ("]:", "]\\:"),
        ("~~", "\\~\\~"),
    ] {
        plain = plain.replace(markup, text);
    }
    if plain.starts_with('_') || plain.contains(" _") {
        plain.replace('_', "\\_")
    } else {
        plain
    }
}

pub fn markdown(sheet: &Sheet, spell: fn(&Entry) -> String) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let mut text = line(
        sheet
            .header
            .iter()
            .map(|title| markdown_text(title))
            .collect(),
    );
    text += &line(
        (0..sheet.header.len())
            .map(|column| {
                if sheet.is_numeric(column) {
                    "---:"
                } else {
                    "---"
                }
                .to_owned()
            })
            .collect(),
    );
    for row in &sheet.rows {
        text += &line(
            row.iter()
                .map(|entry| markdown_text(&spell(entry)))
                .collect(),
        );
    }
    text
}
