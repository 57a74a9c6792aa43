//! What an answer takes for granted.

pub mod excluded;
pub mod guards;
pub mod layout;
pub mod left_out;
pub mod reach;
