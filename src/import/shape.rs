//! How a table's columns of figures are meant, and the name or the index that each one gives.

use rustc_hash::FxHashSet;

use super::grid::{Grid, Row, letters};
use super::label::{self, Unique};
use super::layout::{LABELS, Layout};
use crate::fault::{Outcome, fail};
use crate::syntax::key_text;

const LOWS: [&str; 7] = [
    "low",
    "lo",
    "min",
    "minimum",
    "lower",
    "from",
    "lower_bound",
];
const HIGHS: [&str; 7] = [
    "high",
    "hi",
    "max",
    "maximum",
    "upper",
    "to_",
    "upper_bound",
];
const VALUES: [&str; 5] = ["value", "values", "amount", "figure", "base"];

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// One input a row, from a value or from a low and a high.
    Inputs {
        value: Option<usize>,
        ends: Option<[usize; 2]>,
    },
    /// The row gives the name, and the column an index.
    Across,
    /// The column gives the name, and the row the indices.
    Down,
}

/// A column of figures.
pub struct Column {
    pub place: usize,
    /// The index of its figures or, where the periods run down, their name.
    pub key: String,
    /// The column of its high ends, if `place` has the low ones.
    pub high: Option<usize>,
}

/// The first column of figures that has one of some headings.
fn headed(layout: &Layout, headings: &[&str]) -> Option<usize> {
    layout
        .figures
        .iter()
        .copied()
        .find(|&column| headings.contains(&&*layout.heading(column)))
}

/// The columns of a low and a high end. One of them may have no figure at all.
fn ends(layout: &Layout) -> Option<[usize; 2]> {
    let is_blank = |column: &usize| {
        !layout.skipped_columns.contains(column) && !layout.keys.concat().contains(column)
    };
    let blank = |headings: &[&str]| {
        (0..layout.headings.len())
            .filter(is_blank)
            .find(|&column| headings.contains(&&*layout.heading(column)))
    };
    match (headed(layout, &LOWS), headed(layout, &HIGHS)) {
        (Some(low), Some(high)) => Some([low, high]),
        (Some(low), None) => Some([low, blank(&HIGHS)?]),
        (None, Some(high)) => Some([blank(&LOWS)?, high]),
        (None, None) => None,
    }
}

/// The columns of a table that `export` wrote, which has `2024 low` and `2024 high` for each index.
fn exported_columns(layout: &Layout) -> Option<Vec<Column>> {
    let [corner, rest @ ..] = &layout.headings[..] else {
        return None;
    };
    let mut columns = Vec::new();
    for (pair, place) in rest.chunks_exact(2).zip((1..).step_by(2)) {
        let index = pair[0]
            .strip_suffix(" low")
            .filter(|&index| pair[1].strip_suffix(" high") == Some(index))?;
        columns.push(Column {
            place,
            key: key_text(index),
            high: Some(place + 1),
        });
    }
    let are_paired = layout
        .figures
        .iter()
        .all(|&column| column <= 2 * columns.len());
    if corner == "name" && are_paired {
        Some(columns)
    } else {
        None
    }
}

/// Whether a table has the very headings that `export` writes.
pub fn is_export(layout: &Layout) -> bool {
    layout.headings.iter().take(3).eq(["name", "low", "high"]) || exported_columns(layout).is_some()
}

/// `rent,1,050` has the look of a low and a high, but is one number.
fn check_is_not_split(layout: &Layout, grid: &Grid, [low, high]: [usize; 2]) -> Outcome<()> {
    let is_longer_than_some = |row: &Row| {
        layout
            .rows
            .iter()
            .any(|other| other.cells.len() < row.cells.len())
    };
    let suspect = layout.rows.iter().find(|row| {
        row.text(high).len() == 3 && row.text(low).len() <= 3 && is_longer_than_some(row)
    });
    match suspect {
        Some(row) if row.text(high).starts_with('0') => grid.check_width(row, high),
        _ => Ok(()),
    }
}

impl Shape {
    pub fn of(layout: &Layout, grid: &Grid) -> Outcome<Shape> {
        if layout.is_across() || exported_columns(layout).is_some() {
            return Ok(Shape::Across);
        }
        let value = headed(layout, &VALUES);
        if let Some(ends) = ends(layout) {
            return Ok(Shape::Inputs {
                value,
                ends: Some(ends),
            });
        }
        if layout
            .figures
            .iter()
            .all(|&column| layout.headings[column].is_empty())
        {
            return Shape::without_a_header(layout, grid);
        }

        let first_key = layout.first_key();
        let has_one_key = layout.keys.len() == 1;
        if let [only] = layout.figures[..]
            && !layout.holds_periods(first_key)
            && (has_one_key || value.is_some() || layout.heading(only).is_empty())
        {
            return Ok(Shape::Inputs {
                value: Some(only),
                ends: None,
            });
        }
        // A label that repeats is a line of a statement, and no index.
        let labels: FxHashSet<&str> = layout.rows.iter().map(|row| row.text(first_key)).collect();
        let are_lines =
            LABELS.contains(&&*layout.heading(first_key)) || labels.len() < layout.rows.len();
        Ok(
            if has_one_key && are_lines && !layout.holds_periods(first_key) {
                Shape::Across
            } else {
                Shape::Down
            },
        )
    }

    fn without_a_header(layout: &Layout, grid: &Grid) -> Outcome<Shape> {
        match layout.figures[..] {
            [only] => Ok(Shape::Inputs {
                value: Some(only),
                ends: None,
            }),
            [low, high] => {
                check_is_not_split(layout, grid, [low, high])?;
                Ok(Shape::Inputs {
                    value: None,
                    ends: Some([low, high]),
                })
            }
            _ => fail!(
                "row {} has {} figures, but no header says what they are",
                layout.rows[0].number,
                layout.figures.len()
            ),
        }
    }

    pub fn is_inputs(self) -> bool {
        matches!(self, Shape::Inputs { .. })
    }

    pub fn reads(self, column: usize) -> bool {
        match self {
            Shape::Inputs { value, ends } => {
                value == Some(column) || ends.is_some_and(|ends| ends.contains(&column))
            }
            Shape::Across | Shape::Down => true,
        }
    }

    /// A heading that repeats gets a number, which is noted in `renamed`. A list of inputs has no such columns.
    pub fn columns(self, layout: &Layout, renamed: &mut Vec<String>) -> Outcome<Vec<Column>> {
        if self.is_inputs() {
            return Ok(Vec::new());
        }
        if let Some(columns) = exported_columns(layout) {
            return Ok(columns);
        }
        let headings: Vec<&str> = layout
            .figures
            .iter()
            .map(|&column| &*layout.headings[column])
            .collect();
        let mut unique = Unique::default();
        let mut columns = Vec::new();
        for (&place, index) in layout.figures.iter().zip(label::indices(&headings)) {
            let name = layout.heading(place);
            if name.is_empty() {
                fail!("column {} has figures but no heading", letters(place));
            }
            let wanted = if self == Shape::Down { name } else { index };
            let key = unique.take(wanted.clone(), |number| self.numbered(&wanted, number));
            if key != wanted {
                renamed.push(format!("column {} as {key}", letters(place)));
            }
            columns.push(Column {
                place,
                key,
                high: None,
            });
        }
        Ok(columns)
    }

    fn numbered(self, key: &str, number: usize) -> String {
        match self {
            Shape::Across => key_text(&format!("{}_{number}", key.trim_matches('"'))),
            _ => format!("{key}_{number}"),
        }
    }
}
