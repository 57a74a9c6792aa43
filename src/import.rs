//! Files in: scripts, CSV and workbooks, as people really save them. A file is read as its writer meant it or, where
//! that cannot be known, refused with the cell that is in doubt.

mod catalogue;
mod delimited;
mod figure;
mod formats;
mod grid;
mod header;
mod inputs;
mod label;
mod layout;
mod mark;
mod read;
mod shape;
mod statement;
mod tables;
mod workbook;

pub use catalogue::{Catalogue, Entry};
pub use grid::{Grid, listing};
pub use label::{YEARS, name as name_for, year};
pub use statement::{Import, Input};
