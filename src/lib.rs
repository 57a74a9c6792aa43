//! Reasoning under assumptions: models with ranges, assumptions and alternatives, and what follows from them.
//!
//! A [`Session`] runs statements in the `atms` language and gives an [`Answer`] to each.
//!
//! ```
//! let mut session = atms::Session::new();
//! session.run("price = 10 to 40\nprofit = (price - 8) * (1000 - 20 * price)")?;
//! let answers = session.run("check profit > 0")?;
//! assert!(answers[0].to_json().contains(r#""verdict":"always""#));
//! # Ok::<(), atms::Error>(())
//! ```

#![forbid(unsafe_code)]

// Each module imports only from those in the groups above its own.
mod budget;
mod distinct;
mod fault;
mod graph;

mod function;
mod interval;
mod linear_solver;
mod text_file;
mod tms;

mod syntax;
mod xlsx;

mod model;

mod compile;
mod describe;

mod propagate;

mod import;
mod program;

mod bound;
mod workbook;

mod decide;

mod choose;
mod explain;
mod sample;

mod answer;

mod render;

mod query;

mod session;

mod shell;

pub use answer::{Answer, Error, Value};
pub use session::Session;
#[doc(hidden)]
pub use shell::main;
