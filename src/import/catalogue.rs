//! `choice ... from`: a row for each alternative, and a column for each attribute.

use rustc_hash::FxHashSet;

use super::figure::{self, Figure, Mark, Reading};
use super::grid::{Grid, Row, letters, listing};
use super::label::{self, Unique};
use super::layout::is_figure;
use crate::fault::{Outcome, fail, spend};
use crate::model::Map;
use crate::syntax::{key_text, quoted};

#[derive(Clone, Debug)]
pub enum Entry {
    Blank,
    Figure(Figure),
    Text(String),
}

#[derive(Debug)]
pub struct Attribute {
    pub name: String,
    pub is_number: bool,
}

#[derive(Debug)]
pub struct Catalogue {
    /// The first is the column that names the alternatives.
    pub attributes: Vec<Attribute>,
    pub rows: Vec<Vec<Entry>>,
    pub notes: Vec<String>,
}

/// The header is among this many rows at the top, and a footer among the other at the bottom.
const HEADER_WITHIN: usize = 30;
const FOOTER_WITHIN: usize = 10;

/// Where the parts of a catalogue are.
struct Parts<'a> {
    header: &'a Row,
    below: &'a [Row],
    /// The columns that hold anything. The first names the alternatives.
    used: Vec<usize>,
    numeric: Vec<usize>,
}

fn is_text(row: &Row, column: usize) -> bool {
    figure::sniff(row.cells.get(column)) == Reading::Text
}

fn is_mostly_figures(rows: &[Row], column: usize) -> bool {
    let figures = rows.iter().filter(|row| is_figure(row, column)).count();
    let texts = rows.iter().filter(|row| is_text(row, column)).count();
    figures > 0 && figures >= texts
}

/// How many cells the fullest of the first rows has.
fn widest(grid: &Grid) -> usize {
    grid.rows
        .iter()
        .take(HEADER_WITHIN)
        .map(|row| row.filled().count())
        .max()
        .unwrap_or(0)
}

impl<'a> Parts<'a> {
    fn of(grid: &'a Grid) -> Outcome<Parts<'a>> {
        // Titles above the header are short. The header itself may lack a heading, or a third of them.
        let widest = widest(grid);
        let nearly_full = (2 * widest).div_ceil(3).min(widest - 1);
        let needed = nearly_full.max(widest.min(2));
        let start = grid
            .rows
            .iter()
            .position(|row| row.filled().count() >= needed)
            .unwrap_or(0);
        let table = &grid.rows[start..];
        let header = &table[0];
        let below = &table[1..];

        let is_used = |&column: &usize| table.iter().any(|row| !row.text(column).is_empty());
        let used: Vec<usize> = (0..grid.width()).filter(is_used).collect();
        let numeric: Vec<usize> = used[1..]
            .iter()
            .copied()
            .filter(|&column| is_mostly_figures(below, column))
            .collect();
        for &column in &numeric {
            let heading = header.text(column);
            if is_figure(header, column) && !label::is_period(heading) {
                fail!(
                    "the table has no header: cell {} holds `{heading}`, not an attribute's name",
                    header.place(column)
                );
            }
        }
        Ok(Parts {
            header,
            below,
            used,
            numeric,
        })
    }

    /// A second header, such as a row of units, has words where the others have numbers.
    fn is_units(&self, row: &Row) -> bool {
        let has_figures = self.numeric.iter().any(|&column| is_figure(row, column));
        !has_figures && self.numeric.iter().any(|&column| is_text(row, column))
    }

    /// Whether this row starts some last lines of one cell each, after a gap.
    fn starts_a_footer(&self, at: usize) -> bool {
        let follows_a_gap = at > 0 && self.below[at].number > self.below[at - 1].number + 1;
        follows_a_gap && self.below[at..].iter().all(|row| row.filled().count() == 1)
    }

    fn alternatives(&self, may_have_a_footer: bool) -> Vec<&'a Row> {
        let mut last_rows = self.below.len().saturating_sub(FOOTER_WITHIN)..self.below.len();
        let footer = last_rows.find(|&at| may_have_a_footer && self.starts_a_footer(at));
        let mut rows = Vec::new();
        for (at, row) in self.below[..footer.unwrap_or(self.below.len())]
            .iter()
            .enumerate()
        {
            let is_named = !row.text(self.used[0]).is_empty();
            let is_header_again = self
                .used
                .iter()
                .all(|&column| row.text(column) == self.header.text(column));
            let is_second_header = at == 0 && self.is_units(row);
            if is_named && !is_header_again && !is_second_header {
                rows.push(row);
            }
        }
        rows
    }

    /// The attribute of each column that has one.
    fn attributes(&self, notes: &mut Vec<String>) -> Map<usize, Attribute> {
        let mut attributes = Map::default();
        let mut unique = Unique::default();
        let mut unnamed = Vec::new();
        let mut renamed = Vec::new();
        for &column in &self.used {
            let wanted = label::name(self.header.text(column));
            if wanted.is_empty() && column != self.used[0] {
                unnamed.push(letters(column));
                continue;
            }
            let name = unique.take(wanted.clone(), |number| format!("{wanted}_{number}"));
            if name != wanted {
                renamed.push(format!("column {} as {name}", letters(column)));
            }
            attributes.insert(
                column,
                Attribute {
                    name,
                    is_number: self.numeric.contains(&column),
                },
            );
        }
        notes.extend(listing("Skipped columns with no heading", &unnamed));
        notes.extend(listing("Renamed, as the heading repeats", &renamed));
        attributes
    }

    /// `None` for a text where a number belongs.
    fn entry(&self, row: &Row, column: usize, mark: Mark) -> Option<Entry> {
        let reading = row
            .cells
            .get(column)
            .map_or(Reading::Blank, |cell| figure::read(cell, mark));
        match reading {
            Reading::Blank if column != self.used[0] => Some(Entry::Blank),
            _ if !self.numeric.contains(&column) => Some(Entry::Text(row.text(column).to_owned())),
            Reading::Figure(figure) => Some(Entry::Figure(figure)),
            Reading::Blank | Reading::Text => None,
        }
    }
}

impl Catalogue {
    pub fn of(grid: &Grid) -> Outcome<Catalogue> {
        let parts = Parts::of(grid)?;
        let alternatives = parts.alternatives(widest(grid) > 1);
        for row in &alternatives {
            grid.check_width(row, parts.header.cells.len())?;
        }
        spend(&mut 0, alternatives.len() * parts.used.len())?;

        let mut notes = grid.notes.clone();
        let read: FxHashSet<usize> = alternatives
            .iter()
            .chain([&parts.header])
            .map(|row| row.number)
            .collect();
        let skipped: Vec<String> = grid
            .rows
            .iter()
            .filter(|row| !read.contains(&row.number))
            .map(|row| row.number.to_string())
            .collect();
        notes.extend(listing("Skipped rows", &skipped));
        let mark = grid.decimal_mark(&alternatives, &parts.numeric, &mut notes)?;
        let attributes = parts.attributes(&mut notes);

        let mut rows = Vec::new();
        let mut unread = Vec::new();
        for row in alternatives {
            let mut entries = Vec::new();
            for &column in attributes.keys() {
                let entry = parts.entry(row, column, mark);
                if entry.is_none() {
                    unread.push(format!("{} `{}`", row.place(column), row.text(column)));
                }
                entries.push(entry.unwrap_or(Entry::Blank));
            }
            rows.push(entries);
        }
        notes.extend(listing("Left unknown, as they hold no number", &unread));
        Ok(Catalogue {
            attributes: attributes.into_values().collect(),
            rows,
            notes,
        })
    }

    /// `price = 5, maker = "Acme"`.
    fn values_of(&self, row: &[Entry]) -> String {
        let mut values = Vec::new();
        for (entry, Attribute { name, .. }) in row.iter().zip(&self.attributes).skip(1) {
            match entry {
                Entry::Blank => {}
                Entry::Figure(figure) => values.push(format!("{name} = {}", figure.literal())),
                Entry::Text(text) => values.push(format!("{name} = {}", quoted(text))),
            }
        }
        values.join(", ")
    }

    /// The rows as a `choice` statement for the set `name`.
    pub fn statement(&mut self, name: &str) -> String {
        let mut text = format!("choice {name} {{\n");
        let mut unique = Unique::default();
        let mut renamed = Vec::new();
        for row in &self.rows {
            let Entry::Text(wanted) = &row[0] else {
                continue;
            };
            let alternative = unique.take(wanted.clone(), |number| format!("{wanted} ({number})"));
            let values = self.values_of(row);
            let colon = if values.is_empty() { "" } else { ": " };
            text += &format!("  {}{colon}{values}\n", key_text(&alternative));
            if alternative != *wanted {
                renamed.push(alternative);
            }
        }
        let names: Vec<&str> = self.attributes[1..]
            .iter()
            .map(|attribute| &*attribute.name)
            .collect();
        let names = if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        };
        self.notes.insert(
            0,
            format!(
                "Read {} alternatives, with the attributes: {names}.",
                self.rows.len()
            ),
        );
        self.notes
            .extend(listing("Renamed, as the name repeats", &renamed));
        text + "}"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_a_row_of_units_and_a_footer_are_no_alternatives() {
        let csv = "Pumps\nModel,Price,Maker\n,EUR each,\nP1,120,Acme\nP2,ask,Bolt\nP3,95,\n\nPrices exclude tax\n";
        let mut catalogue =
            Catalogue::of(&Grid::from_bytes(csv.as_bytes(), None).unwrap()).unwrap();
        let expected = "choice pump {\n  P1: price = 120, maker = \"Acme\"\n  P2: maker = \"Bolt\"\n  P3: price = 95\n}";
        assert_eq!(catalogue.statement("pump"), expected);
        assert!(
            catalogue
                .notes
                .contains(&"Skipped rows: 1, 3, 8.".to_owned())
        );
    }
}
