//! How far inputs may move before a verdict changes. Doubles say where to look, and the one test of a focus verifies.

pub mod breakeven;
mod edge;
pub mod headroom;
pub mod question;
