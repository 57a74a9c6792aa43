//! The queries for finding one's way round a workbook.

pub mod audit;
mod differences;
pub mod opened;
pub mod uses;
