//! The queries for finding one's way round a workbook.

pub mod audit;
pub mod case;
pub mod diff;
mod differences;
pub mod opened;
pub mod uses;
mod version;
