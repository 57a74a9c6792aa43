//! The evaluator in affine forms: quick bounds, in doubles that are rounded outward.
//!
//! Plain intervals forget that a balance and what is swept from it come from the same inputs. An
//! *affine form* (Comba and Stolfi 1993) remembers: it is a value as a linear function of the
//! inputs, plus an error. Each node of a `Tape` carries both, and each tightens the other.

mod circle;
mod evaluate;
pub mod form;
mod lower;
pub mod rate;
mod slopes;
mod tape;

pub use evaluate::Evaluation;
pub use tape::{Dependence, Node, Tape};
