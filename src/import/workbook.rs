//! Workbooks, through calamine.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Dimensions, Reader, SheetVisible, Sheets};

use super::grid::{Cell, Grid, MOST_CELLS, Row, listing, too_many_cells};
use crate::fault::{Fault, Outcome};
use crate::interval::decimal::Decimal;
use crate::text_file::MOST_BYTES;

fn damaged(error: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the workbook cannot be read: {error}"))
        .hint("If it has a password, save a copy without one.")
}

/// calamine unpacks without a limit, so the size is found first. What the archive claims is not taken on trust.
fn check_size(bytes: &[u8]) -> Outcome<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut left = MOST_BYTES;
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        left -= if part.size() >= left {
            left
        } else {
            std::io::copy(&mut part.take(left), &mut std::io::sink()).map_err(damaged)?
        };
        if left == 0 {
            return Err(Fault::limit("the workbook unpacks to 256 MB or more"));
        }
    }
    Ok(())
}

fn cell(data: &Data) -> Cell {
    match data {
        // A spreadsheet shows fifteen digits; the rest is noise from binary fractions.
        Data::Float(x) => Cell::new(
            &Decimal::parse(&format!("{x:.14e}"))
                .map_or_else(|| x.to_string(), |decimal| decimal.plain()),
            true,
        ),
        Data::Int(n) => Cell::new(&n.to_string(), true),
        Data::DateTime(date) if date.is_datetime() => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            Cell::new(&format!("{year:04}-{month:02}-{day:02}"), false)
        }
        Data::DateTimeIso(date) => Cell::new(date.split('T').next().unwrap_or(date), false),
        other => Cell::new(&other.to_string(), false),
    }
}

/// The filled cells of a sheet, by row.
#[derive(Default)]
struct Filled {
    rows: BTreeMap<usize, Vec<Cell>>,
    count: usize,
}

impl Filled {
    fn put(&mut self, row: usize, column: usize, data: &Data) -> Outcome<()> {
        if *data == Data::Empty {
            return Ok(());
        }
        let cells = self.rows.entry(row).or_default();
        self.count += (column + 1).saturating_sub(cells.len());
        if self.count > MOST_CELLS {
            return Err(too_many_cells());
        }
        cells.resize(cells.len().max(column + 1), Cell::default());
        cells[column] = cell(data);
        Ok(())
    }

    fn put_found(&mut self, found: &calamine::Cell<DataRef>) -> Outcome<()> {
        let (row, column) = found.get_position();
        self.put(
            row as usize,
            column as usize,
            &found.get_value().clone().into(),
        )
    }

    fn merge(&mut self, area: Dimensions) {
        let (row, left) = area.start;
        let (_, right) = area.end;
        if let Some(cells) = self.rows.get_mut(&(row as usize))
            && let Some(first) = cells.get_mut(left as usize)
        {
            first.span = Some(right.saturating_sub(left) as usize + 1);
        }
    }
}

fn rows<R: Read + std::io::Seek>(book: &mut Sheets<R>, name: &str) -> Outcome<Vec<Row>> {
    let mut filled = Filled::default();
    // Cell by cell where that is possible: a range would fill in everything between two far corners.
    match book {
        Sheets::Xlsx(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(found) = cells.next_cell().map_err(damaged)? {
                filled.put_found(&found)?;
            }
        }
        Sheets::Xlsb(book) => {
            let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
            while let Some(found) = cells.next_cell().map_err(damaged)? {
                filled.put_found(&found)?;
            }
        }
        _ => {
            let range = book.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or((0, 0));
            for (row, column, data) in range.used_cells() {
                filled.put(top as usize + row, left as usize + column, data)?;
            }
        }
    }
    if let Sheets::Xlsx(book) = book {
        for area in book.merge_cells_by_sheet_name(name).unwrap_or_default() {
            filled.merge(area);
        }
    }
    let rows = filled.rows.into_iter();
    Ok(rows
        .map(|(row, cells)| Row {
            number: row + 1,
            cells,
        })
        .collect())
}

fn sheet_grid<R: Read + std::io::Seek>(
    book: &mut Sheets<R>,
    bytes: &[u8],
    name: &str,
) -> Outcome<Grid> {
    let mut grid = Grid {
        rows: rows(book, name)?,
        ..Grid::default()
    };
    if matches!(book, Sheets::Xlsx(_)) {
        // The figures are read by now, and stand even if their formats cannot be.
        grid.add_formats(bytes, name).ok();
    }
    Ok(grid)
}

/// A cover page has no row of several cells, or no figure.
fn has_a_table(grid: &Grid, is_only_sheet: bool) -> bool {
    let is_numeric =
        |cell: &Cell| cell.is_typed || cell.text.starts_with(|c: char| c.is_ascii_digit());
    let has_figures = grid.rows.iter().any(|row| row.cells.iter().any(is_numeric));
    let has_columns = grid.rows.iter().any(|row| row.filled().count() > 1);
    !grid.unsaved.is_empty() || (has_columns && (is_only_sheet || has_figures))
}

fn open(bytes: &[u8], sheet: Option<&str>) -> Outcome<Grid> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    let with_the_sheets =
        |fault: Fault| fault.hint(listing("The sheets are", &names).unwrap_or_default());
    if let Some(sheet) = sheet {
        let exact = names.iter().find(|name| *name == sheet);
        let Some(name) = exact.or_else(|| {
            names
                .iter()
                .find(|name| name.trim().eq_ignore_ascii_case(sheet.trim()))
        }) else {
            return Err(with_the_sheets(Fault::new(format!(
                "there is no sheet \"{sheet}\""
            ))));
        };
        return sheet_grid(&mut book, bytes, name);
    }
    for sheet in book.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != calamine::SheetType::WorkSheet {
            continue;
        }
        let mut grid = sheet_grid(&mut book, bytes, &sheet.name)?;
        if has_a_table(&grid, names.len() == 1) {
            let others: Vec<String> = names
                .iter()
                .filter(|other| **other != sheet.name)
                .cloned()
                .collect();
            grid.notes.extend(listing(
                &format!("Read the sheet \"{}\", and skipped", sheet.name),
                &others,
            ));
            return Ok(grid);
        }
    }
    Err(with_the_sheets(Fault::new(
        "no sheet of the workbook has a table",
    )))
}

pub fn read(bytes: &[u8], sheet: Option<&str>) -> Outcome<Grid> {
    if bytes.starts_with(b"PK") {
        check_size(bytes)?;
    }
    // calamine indexes without checking in places, and a damaged file must not end the session.
    std::panic::catch_unwind(|| open(bytes, sheet))
        .unwrap_or_else(|_| Err(damaged("it is damaged")))
}
