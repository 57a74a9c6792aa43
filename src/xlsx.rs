//! Workbook files (ECMA-376), and what they hold. Nothing in one is executed, and no link is followed.

mod address;
mod book;
mod constant;
pub mod copy;
mod formula;
mod lines;
pub mod moving;
pub mod package;
mod read;
mod reads;
mod source;
mod style;
pub mod xml;

use std::path::Path;

pub use address::{Address, Area, LAST_COLUMN, LAST_ROW};
pub use book::{Book, Cell, Content};
pub use constant::{Constant, ErrorName};
pub use formula::Formula;
pub use source::{ArrayFormula, Source, Spreadsheet};
pub use style::Style;

pub fn is_workbook(path: &Path) -> bool {
    const EXTENSIONS: [&str; 7] = ["xlsx", "xlsm", "xltx", "xltm", "xls", "xlsb", "ods"];
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}
