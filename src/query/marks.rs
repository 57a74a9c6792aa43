//! What an answer takes for granted.

pub mod frozen;
pub mod left_out;
