//! Bounds on a figure, and cases that reach them. Propagation treats each use of an uncertain input
//! apart; here an input has one value in each *case*.
//!
//! `branch` splits on what is discrete, and writes what is left as a program. `strategy` then sets
//! the branch-and-bound `driver` on it, with one bounder after another: `boxes` in exact intervals,
//! `forms` in affine forms, and `spatial` by linear envelopes. Nothing is a case until `verify` has
//! shown it to be one.

mod best;
mod boxes;
mod branch;
mod contract;
mod corners;
mod driver;
mod envelope;
mod forms;
mod goal;
mod limit;
mod local;
mod proof;
mod quick;
mod relax;
mod spatial;
mod strategy;
#[cfg(test)]
mod tests;
mod touch;
mod tuning;
mod verify;
mod worst_case;

pub use best::{Attained, Extreme};
pub use branch::minimize;
pub use corners::extremes_at_corners;
pub use worst_case::Decisions;
