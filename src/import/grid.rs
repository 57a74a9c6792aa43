//! A table as rows of cells, each knowing its place in the file.

use crate::fault::{Fault, Outcome};
use crate::text_file::first_items;
use crate::xlsx::Address;

/// The most cells that a table may have.
pub const MOST_CELLS: usize = 8_000_000;

#[derive(Clone, Default, Debug)]
pub struct Cell {
    pub text: Box<str>,
    /// A workbook holds it as a number, so its decimal mark is not in doubt.
    pub is_typed: bool,
    /// How many columns it is merged over, if the file says.
    pub span: Option<usize>,
}

impl Cell {
    pub fn new(text: &str, is_typed: bool) -> Cell {
        let words: Vec<&str> = text
            .split(|c: char| c.is_whitespace() || c.is_control())
            .filter(|word| !word.is_empty())
            .collect();
        Cell {
            text: words.join(" ").replace(['\u{200b}', '\u{feff}'], "").into(),
            is_typed,
            span: None,
        }
    }
}

#[derive(Debug)]
pub struct Row {
    /// From 1, as a spreadsheet shows it.
    pub number: usize,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    /// The columns that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.cells.len()).filter(|&column| !self.text(column).is_empty())
    }

    pub fn first_text(&self) -> &str {
        self.filled().next().map_or("", |column| self.text(column))
    }

    /// A cell's name, such as `B7`.
    pub fn place(&self, column: usize) -> String {
        format!("{}{}", letters(column), self.number)
    }
}

/// The letters of a column, which here count from zero.
pub fn letters(column: usize) -> String {
    Address {
        sheet: 0,
        row: 1,
        column: column as u32 + 1,
    }
    .letters()
}

/// Has no empty rows.
#[derive(Debug, Default)]
pub struct Grid {
    pub rows: Vec<Row>,
    /// What separates the fields; none in a workbook.
    pub delimiter: Option<u8>,
    pub notes: Vec<String>,
    /// It is from a workbook that has formulas, of which it holds only the saved results.
    pub has_formulas: bool,
    /// The cells whose formulas have no saved result.
    pub unsaved: Vec<String>,
}

impl Grid {
    pub fn width(&self) -> usize {
        self.rows
            .iter()
            .map(|row| row.cells.len())
            .max()
            .unwrap_or(0)
    }

    /// In a comma-separated file, a row longer than its header may be a number that its own comma has split.
    pub fn check_width(&self, row: &Row, width: usize) -> Outcome<()> {
        let is_split = |column: usize| {
            row.text(column - 1).ends_with(|c: char| c.is_ascii_digit())
                && row.text(column).starts_with(|c: char| c.is_ascii_digit())
        };
        match (1..row.cells.len()).find(|&column| is_split(column)) {
            Some(column)
                if self.delimiter == Some(b',') && row.filled().any(|column| column >= width) =>
            {
                let fault = Fault::new(format!(
                    "row {} has more cells than the header, so `{},{}` at cell {} may be one number",
                    row.number,
                    row.text(column - 1),
                    row.text(column),
                    row.place(column - 1)
                ));
                Err(fault.hint("Put a number with a thousands separator in double quotes."))
            }
            _ => Ok(()),
        }
    }
}

pub fn too_many_cells() -> Fault {
    Fault::limit("a table may have 8,000,000 cells")
}

/// A note that lists a few of `items` after `what`; none if there are none.
pub fn listing(what: &str, items: &[String]) -> Option<String> {
    const MOST_LISTED: usize = 12;
    if items.is_empty() {
        return None;
    }
    Some(format!("{what}: {}.", first_items(items, MOST_LISTED)))
}
