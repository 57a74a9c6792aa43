//! The evaluator in plain doubles, over blocks of points. It proves nothing: it advises, and
//! intervals verify.
//!
//! Each step is worked out for a whole block before the next, in a loop that becomes vector
//! instructions. Both sides of a condition are taken, and blended. A step's slot is used again once
//! nothing reads it, so that the blocks stay in the cache. What is undefined is not a number.

mod instruction;
mod machine;
mod schedule;

pub use instruction::{Block, LANES};
pub use machine::Machine;
pub use schedule::Schedule;
