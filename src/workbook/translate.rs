//! Goes through a workbook's cells and their formulas.

mod cells;
mod evaluate;
mod freeze;
mod inputs;
mod names;
mod operand;
mod ranges;
mod spill;
mod state;
mod translator;
mod what_if;

pub use operand::{Array, Lambda, Operand};
pub use ranges::{Key, KnownLine, LONGEST_SHORT, Line, Member, Tally};
pub use translator::{Occasion, Translated, Translator, Wanted};
