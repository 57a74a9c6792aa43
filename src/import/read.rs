//! A file as a grid, by the reader for its kind.

use std::path::Path;

use super::grid::{MOST_CELLS, too_many_cells};
use super::{Grid, delimited, workbook};
use crate::fault::{Outcome, fail};
use crate::text_file::{decode, read_bytes};

impl Grid {
    pub fn read(path: &Path, sheet: Option<&str>) -> Outcome<Grid> {
        Grid::from_bytes(&read_bytes(path)?, sheet)
            .map_err(|fault| fault.within(&path.display().to_string()))
    }

    pub fn from_bytes(bytes: &[u8], sheet: Option<&str>) -> Outcome<Grid> {
        let mut grid = match sheet {
            _ if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") => {
                workbook::read(bytes, sheet)?
            }
            Some(sheet) => fail!("this is not a workbook, so it has no sheet \"{sheet}\""),
            None => delimited::read(&decode(bytes)?)?,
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
}
