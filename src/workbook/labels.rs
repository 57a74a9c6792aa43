//! Which text of a sheet is the label of which figures.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::xlsx::{Address, Book, Spreadsheet};

/// A column holds labels if it has one this many rows away, with no other text before it.
const NEARBY_ROWS: u32 = 6;
/// A heading may stand this many rows above its figures.
const ROWS_TO_A_HEADING: i64 = 2;

/// The words that units and stand-ins for a figure are made of.
const UNIT_WORDS: &str = "a an annum amount aud bn bps cad chf cr crore crores currency d date day days dollars eur \
    euro flag gbp gwh ha in index inr jpy k kg km kw kwh kwp lac lacs lakh lakhs lcy m million millions mm mn mo \
    month months mth mw mwh mwp n na nil nm no nominal none nos number of p pa pct per percent pm ratio real rs s sf \
    sgd sq sqft sqm ft t tbd thousand thousands times ton tonne tonnes tons unit units us usd x y year years yr yrs \
    zar input calc calculation formula";

/// After some figures, these start a row of periods, and are no units.
const PERIOD_LABELS: [&str; 4] = ["day", "date", "month", "year"];
/// A text with fewer letters, after a label, is most often a unit or a code.
const FEWEST_LETTERS: usize = 5;

/// The figures of a row that follow one label, or none.
pub struct Run {
    pub label: Option<Address>,
    pub figures: Vec<Address>,
}

/// Some texts, and the figures after them.
#[derive(Default)]
struct Stretch {
    texts: Vec<Address>,
    figures: Vec<Address>,
}

/// The words of a label or a name, in lower case. `LoanAmount` has two.
pub fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for letter in text.chars() {
        if letter.is_alphabetic() {
            let goes_on =
                previous.is_alphabetic() && !(previous.is_lowercase() && letter.is_uppercase());
            match words.last_mut() {
                Some(word) if goes_on => word.extend(letter.to_lowercase()),
                _ => words.push(letter.to_lowercase().collect()),
            }
        }
        previous = letter;
    }
    words
}

/// Whether a text only gives a unit, such as `% p.a.` or `USD '000`, or stands for a figure, as `N/A` does.
pub fn is_unit(text: &str) -> bool {
    static KNOWN: LazyLock<FxHashSet<&str>> = LazyLock::new(|| UNIT_WORDS.split(' ').collect());
    words(&text.to_lowercase())
        .iter()
        .all(|word| KNOWN.contains(&**word))
}

/// A cell's text, if it has letters enough to be a label.
pub fn text_at(book: &Book, address: Address) -> Option<&str> {
    let text = book.saved(address).as_text()?;
    text.chars().filter(|c| c.is_alphabetic()).nth(1)?;
    Some(text)
}

fn stretches(file: &Spreadsheet, row: &[Address]) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    let mut current = Stretch::default();
    for &address in row {
        if file.book.cells[&address].is_empty() {
            continue;
        }
        let Some(text) = text_at(&file.book, address) else {
            if file.is_variable(address) {
                current.figures.push(address);
            }
            continue;
        };
        let is_first = current.texts.is_empty() && current.figures.is_empty();
        let heads_periods = !current.figures.is_empty()
            && PERIOD_LABELS
                .iter()
                .any(|label| text.trim().eq_ignore_ascii_case(label));
        if !is_first && is_unit(text) && !heads_periods {
            continue;
        }
        if !current.figures.is_empty() {
            stretches.push(std::mem::take(&mut current));
        }
        current.texts.push(address);
    }
    if !current.figures.is_empty() {
        stretches.push(current);
    }
    stretches
}

/// The runs of a sheet, in reading order.
///
/// Of several texts before some figures, the label is the last that stands in a column of labels. Those before it head
/// a section or belong to the block beside it, and those after it are remarks.
pub fn runs(file: &Spreadsheet, sheet: usize) -> Vec<Run> {
    let addresses = file.book.in_reading_order(sheet);
    let rows = addresses.chunk_by(|a, b| a.row == b.row);
    let all: Vec<Stretch> = rows.flat_map(|row| stretches(file, row)).collect();
    let mut lone_labels = FxHashSet::default();
    for stretch in &all {
        if let [only] = stretch.texts[..] {
            lone_labels.insert(only);
        }
    }
    let is_among_labels = |text: &&Address| {
        let mut rows = text.row.saturating_sub(NEARBY_ROWS)..=text.row + NEARBY_ROWS;
        let letters = text_at(&file.book, **text)
            .unwrap_or_default()
            .chars()
            .count();
        letters >= FEWEST_LETTERS
            && rows.any(|row| lone_labels.contains(&Address { row, ..**text }))
    };
    let mut runs = Vec::with_capacity(all.len());
    for Stretch { texts, figures } in all {
        let label = texts
            .iter()
            .skip(1)
            .rfind(is_among_labels)
            .or(texts.first());
        runs.push(Run {
            label: label.copied(),
            figures,
        });
    }
    runs
}

/// The text straight above a cell, or above the blank that is.
pub fn heading_above(book: &Book, address: Address) -> Option<Address> {
    for rows in 1..=ROWS_TO_A_HEADING {
        let above = address.moved(-rows, 0)?;
        if text_at(book, above).is_some() {
            return Some(above);
        }
        if book.cells.get(&above).is_some_and(|cell| !cell.is_empty()) {
            return None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_told_from_labels() {
        for unit in ["% p.a.", "USD '000", "N/A", "Rs. lakhs", "per year", "$m"] {
            assert!(is_unit(unit), "{unit}");
        }
        for label in ["Equity IRR", "Units sold", "Tax rate (%)"] {
            assert!(!is_unit(label), "{label}");
        }
    }
}
