//! How likely: by samples, and by the doubts on assumptions.

pub mod chance;
mod doubts;
mod sampling;
pub mod simulate;
