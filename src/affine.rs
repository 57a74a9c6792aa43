//! Quick bounds on a formula, in doubles that are rounded outward.
//!
//! Plain intervals forget that a balance and what is swept from it come from the same inputs. An *affine form*
//! (Comba and Stolfi 1993) remembers: it is a value as a linear function of the inputs, plus an error. Each node of a
//! `Tape` carries both, and each tightens the other.

mod bounds;
mod circle;
mod envelope;
mod evaluate;
mod form;
mod goal;
mod lower;
mod rate;
mod relax;
mod search;
mod slopes;
mod tape;
#[cfg(test)]
mod tests;

pub use bounds::Bounds;
pub use envelope::Envelope;
pub use evaluate::Evaluation;
pub use search::{Limit, Search};
pub use tape::{Circle, Tape};
