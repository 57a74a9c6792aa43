//! A table as rows of cells, each knowing its place in the file.

use super::figure::{self, Mark, Reading};
use super::{delimited, text, workbook};
use crate::fault::{Fault, Outcome, fail};
use std::path::Path;

/// The most cells that a table may have.
pub const MOST_CELLS: usize = 8_000_000;

#[derive(Clone, Default, Debug)]
pub struct Cell {
    pub text: Box<str>,
    /// A workbook holds it as a number, so its decimal mark is not in doubt.
    pub is_typed: bool,
}

impl Cell {
    pub fn new(text: &str, is_typed: bool) -> Cell {
        let words: Vec<&str> =
            text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty()).collect();
        Cell { text: words.join(" ").replace(['\u{200b}', '\u{feff}'], "").into(), is_typed }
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

    /// A cell's name, such as `B7`.
    pub fn place(&self, column: usize) -> String {
        format!("{}{}", letters(column), self.number)
    }
}

pub fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.to_string() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

/// Has no empty rows.
#[derive(Debug, Default)]
pub struct Grid {
    pub rows: Vec<Row>,
    /// What separates the fields; none in a workbook.
    pub delimiter: Option<u8>,
    pub notes: Vec<String>,
}

impl Grid {
    pub fn read(path: &Path, sheet: Option<&str>) -> Outcome<Grid> {
        Grid::from_bytes(&text::read_bytes(path)?, sheet).map_err(|fault| fault.within(&path.display().to_string()))
    }

    pub fn from_bytes(bytes: &[u8], sheet: Option<&str>) -> Outcome<Grid> {
        let mut grid = match sheet {
            _ if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") => {
                workbook::read(bytes, sheet)?
            }
            Some(sheet) => fail!("this is not a workbook, so it has no sheet \"{sheet}\""),
            None => delimited::read(&text::decode(bytes)?)?,
        };
        grid.rows.retain(|row| row.filled().next().is_some());
        if grid.rows.is_empty() {
            fail!("the table is empty");
        }
        if grid.width().saturating_mul(grid.rows.len()) > MOST_CELLS {
            return Err(too_many_cells());
        }
        Ok(grid)
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    /// The decimal mark that the cells of `rows` and `columns` use.
    pub fn decimal_mark(&self, rows: &[&Row], columns: &[usize], notes: &mut Vec<String>) -> Outcome<Mark> {
        let (mut evidence, mut doubt): ([Option<String>; 2], Option<(String, bool)>) = Default::default();
        for (row, &column) in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column))) {
            let Some(cell) = row.cells.get(column).filter(|cell| !cell.is_typed && cell.text.contains(['.', ',']))
            else {
                continue;
            };
            let quote = || format!("`{}` in cell {}", cell.text, row.place(column));
            match [Mark::Point, Mark::Comma].map(|mark| matches!(figure::read(cell, mark), Reading::Figure(_))) {
                [true, true] => {
                    doubt.get_or_insert_with(|| (quote(), cell.text.contains(',')));
                }
                [false, false] => {}
                [_, is_comma] => {
                    evidence[usize::from(is_comma)].get_or_insert_with(quote);
                }
            }
        }
        match (evidence, doubt) {
            ([Some(point), Some(comma)], _) => Err(Fault::new(format!(
                "the decimal mark is ambiguous: {point} has a decimal point, but {comma} has a decimal comma"
            ))),
            ([None, Some(_)], _) => Ok(Mark::Comma),
            ([None, None], Some((cell, _))) if self.delimiter == Some(b';') => {
                Err(Fault::new(format!("{cell} is ambiguous: its mark may be a decimal mark or a thousands separator"))
                    .hint("Save the file without thousands separators, or with two decimals."))
            }
            ([None, None], Some((cell, true))) if self.delimiter != Some(b',') => {
                notes.push(format!("Read the comma of {cell}, and others like it, as a thousands separator."));
                Ok(Mark::Point)
            }
            _ => Ok(Mark::Point),
        }
    }

    /// In a comma-separated file, a row longer than its header may be a number that its own comma has split.
    pub fn check_width(&self, row: &Row, width: usize) -> Outcome<()> {
        let is_split = |column: usize| {
            row.text(column - 1).ends_with(|c: char| c.is_ascii_digit())
                && row.text(column).starts_with(|c: char| c.is_ascii_digit())
        };
        match (1..row.cells.len()).find(|&column| is_split(column)) {
            Some(column) if self.delimiter == Some(b',') && row.filled().any(|column| column >= width) => {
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
    let more = if items.len() > 12 { format!(" and {} more", items.len() - 12) } else { String::new() };
    (!items.is_empty()).then(|| format!("{what}: {}{more}.", items[..items.len().min(12)].join(", ")))
}
