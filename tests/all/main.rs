//! Behaviour through the binary and the public API. One test binary, since each takes a while to link.

mod cases;
mod command_line;
mod common;
mod docs;
mod editing;
mod engine;
mod export;
mod formulas;
mod fuzz;
mod geometry;
mod hard_use;
mod import;
mod journal;
mod ranges;
mod search;
#[cfg(unix)]
mod terminal;
mod workbooks;
