//! Workbooks with their formulas. `read` takes a file into a `Book`, `formula` parses, and `translate` makes each
//! cell a variable of the model. Nothing in a workbook is executed, and no link is followed.

mod aggregate;
mod arrays;
mod audit;
mod book;
mod drop_down;
mod evaluate;
mod follow;
mod formula;
mod freeze;
mod functions;
mod item;
mod lambda;
mod lookup;
mod matrix;
mod names;
mod numeric;
mod read;
mod source;
mod spill;
mod statistics;
mod subtotal;
mod text;
mod translate;

use std::path::Path;

pub use book::{Book, with_renaming};
pub use follow::follow;
pub use translate::{KeyValue, Keys, Translated, translate};

pub fn is_workbook(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["xlsx", "xlsm", "xls", "xlsb", "ods"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}
