//! Better names.
use crate::xlsx::Spreadsheet;
pub fn choose_names(_file: &mut Spreadsheet) {}
