//! The queries that select among alternatives, and decide quantities.

pub mod count;
mod decision;
pub mod network;
pub mod options;
mod searching;
pub mod solve;
