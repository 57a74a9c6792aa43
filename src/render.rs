//! Answers to text, tables, pictures and pages. A user's text is escaped here, once for each format, and stays text.

use drawing::Diagram;

use crate::text_file::harmless;
mod chart;
mod choosing;
mod conflict;
mod diagram;
mod drawing;
mod error;
mod fold;
mod folded_graph;
mod html;
mod label;
mod likelihood;
mod lp;
mod margins;
mod markdown;
mod matrix;
mod memo;
mod network;
mod outline;
mod sheet;
mod spreadsheet;
mod svg;
mod table;
mod text;
mod versions;
mod why;
mod workbook;
mod writer;
mod xlsx;

use diagram::diagram;
pub use error::error;
pub use fold::UNFOLD;
pub use html::page;
pub use lp::lp;
pub use memo::memo;
use sheet::Sheet;
pub use text::text;
pub use writer::{Style, counted};

use crate::answer::Answer;
use crate::fault::{Fault, Outcome};

pub const EXTENSIONS: [&str; 7] = ["csv", "xlsx", "json", "md", "svg", "dot", "lp"];

pub fn export(answer: &Answer, extension: &str) -> Outcome<Vec<u8>> {
    let marks = answer.marks();
    let text = match extension {
        "xlsx" => {
            let made = xlsx::table(&sheet_for(answer, extension)?);
            return made
                .map_err(|error| Fault::new(format!("the workbook cannot be made: {error}")));
        }
        "csv" => spreadsheet::csv(&sheet_for(answer, extension)?),
        "md" => spreadsheet::markdown(&sheet_for(answer, extension)?, ToString::to_string),
        "dot" => drawing::captioned(diagram_for(answer, extension)?.dot(), &marks),
        "svg" => match chart::of(&answer.body) {
            Some(chart) => svg::captioned(&chart, &marks),
            None => svg::captioned(&diagram_for(answer, extension)?.svg(), &marks),
        },
        _ => answer.to_json() + "\n",
    };
    Ok(harmless(&text).into_owned().into_bytes())
}

fn sheet_for(answer: &Answer, extension: &str) -> Outcome<Sheet> {
    let Some(sheet) = Sheet::of(&answer.body) else {
        return Err(Fault::new(format!(
            "this answer is not a table, so it cannot be written as .{extension}"
        ))
        .hint("Any answer can be written as .json."));
    };
    let sheet = if extension == "csv" {
        sheet
    } else {
        sheet.with_axes(&answer.body)
    };
    Ok(sheet.marked(&answer.marks()))
}

fn diagram_for(answer: &Answer, extension: &str) -> Outcome<Diagram> {
    let hint = "Graphs are for `fixes`, `why`, `lattice` and `network`. Charts (.svg) are for `show`, `tornado`, \
        `sweep`, `compare`, `whatif`, `breakeven`, `bridge` and `simulate`.";
    diagram(&answer.body).ok_or_else(|| {
        Fault::new(format!(
            "this answer is not a picture, so it cannot be written as .{extension}"
        ))
        .hint(hint)
    })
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
