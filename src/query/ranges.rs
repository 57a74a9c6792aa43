//! The queries about all the cases of a focus: true ranges, checks, tables and goal seeking.

pub mod bridge;
pub mod check;
pub mod circle;
pub mod columns;
pub mod range;
pub mod roots;
pub mod seek;
pub mod statement;
pub mod sweep;
pub mod tornado;
pub mod true_range;
pub mod whatif;
