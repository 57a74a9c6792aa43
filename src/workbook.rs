//! Workbooks as models: each constant an input, and each formula a cell.
//!
//! `build` has a spreadsheet's values as nodes of the network, `translate` goes through the cells and their
//! formulas, and `functions` is the table of what those may call.

pub mod audit;
mod build;
pub mod changes;
mod functions;
pub mod headline;
pub mod labels;
pub mod matching;
mod names;
mod open;
pub mod spelling;
mod translate;

pub use names::{BetterNames, Opening, Renaming, family_of, renamed};
pub use open::{lay_out, open};
pub use translate::Translated;
