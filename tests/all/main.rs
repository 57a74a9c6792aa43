//! Behaviour through the binary and the public API. One test binary, since each takes a while to link.

mod cases;
mod circles;
mod command_line;
mod common;
mod docs;
mod editing;
mod engine;
mod export;
mod formulas;
mod fractions;
mod fuzz;
mod geometry;
mod handing_on;
mod hard_use;
mod import;
mod journal;
mod layout;
mod likelihood;
mod margins;
mod ranges;
mod reloading;
mod safety;
mod search;
mod teaching;
#[cfg(unix)]
mod terminal;
mod trust;
mod workbook_format;
mod workbook_functions;
mod workbook_limits;
mod workbook_names;
mod workbook_tables;
mod workbooks;
