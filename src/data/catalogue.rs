//! `choice ... from`: a row for each alternative, and a column for each attribute.

use super::figure::{self, Figure, Reading};
use super::grid::{Grid, Row, letters, listing};
use super::label::{self, Unique};
use crate::fault::{Outcome, fail, spend};
use crate::syntax::{key_text, quoted};

#[derive(Clone, Debug)]
pub enum Entry {
    Blank,
    Figure(Figure),
    Text(String),
}

#[derive(Debug)]
pub struct Catalogue {
    /// Each attribute, and whether it is a number. The first is the column that names the alternatives.
    pub attributes: Vec<(String, bool)>,
    pub rows: Vec<Vec<Entry>>,
    pub notes: Vec<String>,
}

fn count(rows: &[&Row], column: usize, kind: fn(&Reading) -> bool) -> usize {
    rows.iter().filter(|row| kind(&figure::sniff(row.cells.get(column)))).count()
}

impl Catalogue {
    pub fn of(grid: &Grid) -> Outcome<Catalogue> {
        let (all, is_figure): (Vec<&Row>, fn(&Reading) -> bool) =
            (grid.rows.iter().collect(), |reading| matches!(reading, Reading::Figure(_)));
        let widest = all.iter().take(30).map(|row| row.filled().count()).max().unwrap_or(0);
        let header_at = all
            .iter()
            .position(|row| row.filled().count() >= widest.min(2).max((2 * widest).div_ceil(3).min(widest - 1)))
            .unwrap_or(0);
        let (header, below) = (all[header_at], &all[header_at + 1..]);
        let used: Vec<usize> = (0..grid.width())
            .filter(|&column| all[header_at..].iter().any(|row| !row.text(column).is_empty()))
            .collect();
        let numeric: Vec<usize> = used
            .iter()
            .copied()
            .skip(1)
            .filter(|&column| {
                count(below, column, is_figure) >= count(below, column, |reading| *reading == Reading::Text).max(1)
            })
            .collect();
        if let Some(&column) = numeric
            .iter()
            .find(|&&column| count(&[header], column, is_figure) == 1 && !label::is_period(header.text(column)))
        {
            fail!(
                "the table has no header: cell {} holds `{}`, not an attribute's name",
                header.place(column),
                header.text(column)
            );
        }
        // A second header, such as a row of units, has words where the others have numbers.
        let is_units = |row: &Row| {
            !numeric.is_empty()
                && numeric.iter().all(|&column| count(&[row], column, is_figure) == 0)
                && numeric.iter().any(|&column| figure::sniff(row.cells.get(column)) == Reading::Text)
        };
        let is_footer = |at: usize| {
            widest > 1
                && at > 0
                && below[at].number > below[at - 1].number + 1
                && below[at..].iter().all(|row| row.filled().count() == 1)
        };
        let footer = (below.len().saturating_sub(10)..below.len()).find(|&at| is_footer(at)).unwrap_or(below.len());
        let is_alternative = |at: usize| {
            at < footer
                && !below[at].text(used[0]).is_empty()
                && !(at == 0 && is_units(below[at]))
                && used.iter().any(|&column| below[at].text(column) != header.text(column))
        };
        let rows: Vec<&Row> = (0..below.len()).filter(|&at| is_alternative(at)).map(|at| below[at]).collect();
        let skipped = all[..header_at]
            .iter()
            .copied()
            .chain((0..below.len()).filter(|&at| !is_alternative(at)).map(|at| below[at]));
        let mut notes: Vec<String> = grid
            .notes
            .iter()
            .cloned()
            .chain(listing("Skipped rows", &skipped.map(|row| row.number.to_string()).collect::<Vec<_>>()))
            .collect();
        rows.iter().try_for_each(|row| grid.check_width(row, header.cells.len()))?;
        spend(&mut 0, rows.len() * used.len())?;
        let (columns, unnamed): (Vec<usize>, Vec<usize>) =
            used.iter().partition(|&&column| column == used[0] || !label::name(header.text(column)).is_empty());
        let (mark, mut unique, mut unread, mut renamed) =
            (grid.decimal_mark(&rows, &numeric, &mut notes)?, Unique::default(), Vec::new(), Vec::new());
        let attribute = |&column: &usize| {
            let wanted = label::name(header.text(column));
            let name = unique.take(wanted.clone(), |n| format!("{wanted}_{n}"));
            renamed.extend((name != wanted).then(|| format!("column {} as {name}", letters(column))));
            (name, numeric.contains(&column))
        };
        let attributes: Vec<(String, bool)> = columns.iter().map(attribute).collect();
        let mut entry = |row: &Row, column: usize| match row
            .cells
            .get(column)
            .map_or(Reading::Blank, |cell| figure::read(cell, mark))
        {
            Reading::Blank if column != used[0] => Entry::Blank,
            _ if !numeric.contains(&column) => Entry::Text(row.text(column).to_owned()),
            Reading::Figure(figure) => Entry::Figure(figure),
            _ => {
                unread.push(format!("{} `{}`", row.place(column), row.text(column)));
                Entry::Blank
            }
        };
        let rows = rows.iter().map(|row| columns.iter().map(|&column| entry(row, column)).collect()).collect();
        let lists = [
            ("Skipped columns with no heading", unnamed.into_iter().map(letters).collect()),
            ("Renamed, as the heading repeats", renamed),
            ("Left unknown, as they hold no number", unread),
        ];
        notes.extend(lists.iter().filter_map(|(what, items)| listing(what, items)));
        Ok(Catalogue { attributes, rows, notes })
    }

    /// The rows as a `choice` statement for the set `name`.
    pub fn statement(&mut self, name: &str) -> String {
        let (mut unique, mut renamed, mut text) = (Unique::default(), Vec::new(), format!("choice {name} {{\n"));
        for row in &self.rows {
            let Entry::Text(wanted) = &row[0] else { continue };
            let alternative = unique.take(wanted.clone(), |n| format!("{wanted} ({n})"));
            let values = row.iter().zip(&self.attributes).skip(1).filter_map(|(entry, (attribute, _))| match entry {
                Entry::Blank => None,
                Entry::Figure(figure) => Some(format!("{attribute} = {}", figure.literal())),
                Entry::Text(text) => Some(format!("{attribute} = {}", quoted(text))),
            });
            let values = values.collect::<Vec<_>>().join(", ");
            text += &format!("  {}{}{values}\n", key_text(&alternative), if values.is_empty() { "" } else { ": " });
            renamed.extend((alternative != *wanted).then_some(alternative));
        }
        let names: Vec<&str> = self.attributes[1..].iter().map(|attribute| &*attribute.0).collect();
        self.notes.insert(
            0,
            format!(
                "Read {} alternatives, with the attributes: {}.",
                self.rows.len(),
                if names.is_empty() { "none".to_owned() } else { names.join(", ") }
            ),
        );
        self.notes.extend(listing("Renamed, as the name repeats", &renamed));
        text + "}"
    }
}
