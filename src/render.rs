//! Answers to text, tables, pictures and pages. A user's text is escaped here, once for each format, and stays text.

mod chart;
mod choosing;
mod conflict;
mod diagram;
mod drawing;
mod error;
mod html;
mod label;
mod lp;
mod markdown;
mod matrix;
mod outline;
mod sheet;
mod spreadsheet;
mod svg;
mod table;
mod text;
mod why;
mod workbook;
mod writer;

use diagram::diagram;
pub use error::error;
pub use html::page;
pub use lp::lp;
use sheet::Sheet;
pub use text::text;
pub use writer::Style;

use crate::answer::Answer;
use crate::fault::{Fault, Outcome};

pub const EXTENSIONS: [&str; 7] = ["csv", "xlsx", "json", "md", "svg", "dot", "lp"];

/// An answer as a file of the given kind.
pub fn export(answer: &Answer, extension: &str) -> Outcome<Vec<u8>> {
    let cannot = |what: &str, hint: &str| {
        Fault::new(format!(
            "this answer is not {what}, so it cannot be written as .{extension}"
        ))
        .hint(hint)
    };
    let marks = answer.marks();
    let sheet = || {
        Sheet::of(&answer.body)
            .map(|sheet| sheet.marked(&marks))
            .ok_or_else(|| cannot("a table", "Any answer can be written as .json."))
    };
    let diagram = || {
        diagram(&answer.body).ok_or_else(|| cannot("a picture", "Graphs are for `fixes`, `why`, `lattice` and `network`; charts (.svg) for `tornado`, `sweep`, `compare`, `whatif` and `show`."))
    };
    match extension {
        "csv" => sheet().map(|sheet| spreadsheet::csv(&sheet)),
        "xlsx" => spreadsheet::xlsx(&sheet()?)
            .map_err(|error| Fault::new(format!("the workbook cannot be made: {error}"))),
        "md" => sheet().map(|sheet| spreadsheet::markdown(&sheet).into_bytes()),
        "dot" => diagram().map(|diagram| drawing::captioned(diagram.dot(), &marks).into_bytes()),
        "svg" => {
            let picture = chart::of(&answer.body)
                .map_or_else(|| diagram().map(|diagram| diagram.svg()), Ok)?;
            Ok(svg::captioned(&picture, &marks).into_bytes())
        }
        _ => Ok((answer.to_json() + "\n").into_bytes()),
    }
}

/// A statement as a transcript shows it.
pub fn echo(statement: &str) -> String {
    statement
        .lines()
        .enumerate()
        .map(|(at, line)| format!("{} {line}\n", if at == 0 { "atms>" } else { "  ..." }))
        .collect()
}

impl std::fmt::Display for Answer {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&text(self, &Style::PLAIN))
    }
}
