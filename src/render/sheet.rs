//! Any answer that is a table, as a header and rows.

mod answers;

use crate::answer::{Body, Swings, TableKind, Value};
use crate::interval::Interval;

#[derive(Clone)]
pub enum Entry {
    Text(String),
    Value(Value),
    /// A count, which is one cell and never a range.
    Count(u64),
}

impl std::fmt::Display for Entry {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Entry::Text(text) => text.fmt(out),
            Entry::Value(value) => value.fmt(out),
            Entry::Count(count) => count.fmt(out),
        }
    }
}

impl Entry {
    pub fn for_a_reader(&self) -> String {
        match self {
            Entry::Value(value) => value.for_a_reader(),
            other => other.to_string(),
        }
    }
}

#[derive(Default)]
pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Entry>>,
    /// Its numbers are estimates or plain numbers, and never ranges.
    pub has_single_numbers: bool,
    /// Its header and its first column may be values of inputs.
    pub has_axes: bool,
}

fn text(text: impl ToString) -> Entry {
    Entry::Text(text.to_string())
}

impl Sheet {
    /// Names a table's axes in its corner. CSV keeps its plain heading.
    pub fn with_axes(mut self, body: &Body) -> Sheet {
        let Body::Table(table) = body else {
            return self;
        };
        match &table.shape {
            TableKind::Grid {
                figure,
                axes: [down, across],
            } => self.header[0] = format!("{figure}: {down} \\ {across}"),
            TableKind::Sweep(name) => name.clone_into(&mut self.header[0]),
            TableKind::Tornado(Swings {
                figure,
                by: Some(by),
                ..
            }) => {
                self.header = vec![
                    "input".to_owned(),
                    format!("{figure} at -{by}"),
                    format!("{figure} at +{by}"),
                ];
            }
            _ => {}
        }
        Sheet {
            has_axes: true,
            ..self
        }
    }

    pub fn has_a_range(&self, column: usize) -> bool {
        let is_a_range = |value: Interval| !value.is_empty() && !value.is_single();
        self.rows.iter().any(|row| matches!(&row[column], Entry::Value(value) if value.interval().is_some_and(is_a_range)))
    }

    /// Adds a column that says on each row what a reader must be told of the answer.
    pub fn marked(mut self, marks: &[String]) -> Sheet {
        if !marks.is_empty() {
            if self.rows.is_empty() {
                self.rows.push(vec![text(""); self.header.len()]);
            }
            self.header.push("note".to_owned());
            for row in &mut self.rows {
                row.push(text(marks.join("; ")));
            }
        }
        self
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(&row[column], Entry::Value(value) if value.interval().is_some()))
    }
}
