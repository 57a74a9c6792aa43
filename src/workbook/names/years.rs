//! Rows of years that the plain rules do not take for headers, as when a year stands twice around a transaction.

use rustc_hash::FxHashMap;

use crate::import;
use crate::interval::decimal::Unit;
use crate::xlsx::{Address, Book, Constant};

/// Fewer numbers may look like years by chance, and fewer figures may stand under them by chance.
const FEWEST_YEARS: usize = 3;

struct YearRow {
    row: u32,
    by_column: FxHashMap<u32, i64>,
    last_column: u32,
}

/// The rows of years on a sheet, from the top.
pub struct Years(Vec<YearRow>);

fn year_at(book: &Book, address: Address) -> Option<i64> {
    let cell = &book.cells[&address];
    match &cell.saved {
        Constant::Text(text) => import::year(text),
        Constant::Number(number) if cell.unit != Unit::Date && number.fract() == 0.0 => {
            Some(*number as i64).filter(|year| import::YEARS.contains(year))
        }
        _ => None,
    }
}

impl YearRow {
    /// Each year must be the one before it or the next. Of two columns with one year, the first has it.
    fn of(book: &Book, cells: &[Address]) -> Option<YearRow> {
        let mut found = YearRow {
            row: cells[0].row,
            by_column: FxHashMap::default(),
            last_column: 0,
        };
        let mut previous = None;
        for &address in cells {
            let Some(year) = year_at(book, address) else {
                continue;
            };
            match previous.map(|previous| year - previous) {
                None | Some(1) => drop(found.by_column.insert(address.column, year)),
                Some(0) => {}
                Some(_) => return None,
            }
            previous = Some(year);
            found.last_column = address.column;
        }
        if found.by_column.len() >= FEWEST_YEARS {
            Some(found)
        } else {
            None
        }
    }
}

impl Years {
    pub fn on(book: &Book, sheet: usize) -> Years {
        let addresses = book.in_reading_order(sheet);
        let rows = addresses.chunk_by(|a, b| a.row == b.row);
        Years(rows.filter_map(|cells| YearRow::of(book, cells)).collect())
    }

    /// Those of a row's figures that stand under a year, if the row fits under the nearest years above it.
    pub fn over(&self, figures: &[Address]) -> FxHashMap<Address, i64> {
        let mut dated = FxHashMap::default();
        let Some(last) = figures.last() else {
            return dated;
        };
        let above = self.0.partition_point(|years| years.row < last.row);
        if let Some(years) = self.0[..above].last()
            && last.column <= years.last_column
        {
            for &figure in figures {
                dated.extend(
                    years
                        .by_column
                        .get(&figure.column)
                        .map(|&year| (figure, year)),
                );
            }
        }
        if dated.len() < FEWEST_YEARS {
            dated.clear();
        }
        dated
    }
}
