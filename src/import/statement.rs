//! One table of figures as inputs, with notes on what was read and what was not.

use super::figure::{self, Figure, Mark, Reading};
use super::grid::{Grid, Row, letters, listing};
use super::label::{self, Unique};
use super::layout::{LABELS, Layout};
use super::shape::{self, Column, Shape};
use crate::fault::{Fault, Outcome, fail, spend};
use crate::interval::calendar::Date;
use crate::model::Map;
use crate::text_file::first_items;

const MOST_FAMILIES_NAMED: usize = 60;
/// A list with more labels than this that have no figure is mostly prose.
const MOST_BARE_LABELS: usize = 1000;

/// A name and its value, as they are typed.
#[derive(Debug)]
pub struct Input {
    pub name: String,
    pub value: String,
}

#[derive(Default, Debug)]
pub struct Import {
    pub inputs: Vec<Input>,
    /// The names whose cells are blank.
    pub blanks: Vec<String>,
    pub notes: Vec<String>,
    /// The indices of its periods, in the order of time, unless they are whole numbers.
    pub orders: Vec<Vec<String>>,
}

impl std::fmt::Display for Input {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} = {}", self.name, self.value)
    }
}

struct Reader<'a> {
    layout: &'a Layout<'a>,
    shape: Shape,
    columns: Vec<Column>,
    prefix: &'a str,
    rounded: bool,
    mark: Mark,
    /// A workbook's row ends at its last figure, so there a short row says nothing.
    is_delimited: bool,
    /// The names that lines have taken.
    unique: Unique,
    /// Where the periods run down, the number of the row that each came from.
    row_of: Map<Vec<String>, usize>,
    import: Import,
    skipped_rows: Vec<&'a Row>,
    renamed: Vec<String>,
    unread: Vec<String>,
}

pub fn read(grid: &Grid, prefix: &str, rounded: bool) -> Outcome<Import> {
    let mut layout = Layout::of(grid)?;
    if layout.figures.is_empty() || layout.keys.is_empty() {
        return Err(
            Fault::new("there is no column of labels with a column of figures beside it")
                .hint("`help import` shows the layouts."),
        );
    }
    let shape = Shape::of(&layout, grid)?;
    if shape == Shape::Down && layout.holds_periods(layout.first_key()) {
        layout.skip_totals();
    }
    spend(&mut 0, layout.rows.len() * layout.figures.len())?;

    let mut notes = grid.notes.clone();
    let mark = grid.decimal_mark(&layout.rows, &layout.figures, &mut notes)?;
    let mut renamed = Vec::new();
    let mut reader = Reader {
        layout: &layout,
        shape,
        columns: shape.columns(&layout, &mut renamed)?,
        prefix,
        rounded,
        mark,
        is_delimited: grid.delimiter.is_some(),
        unique: Unique::default(),
        row_of: Map::default(),
        import: Import {
            notes,
            ..Import::default()
        },
        skipped_rows: layout.skipped_rows.clone(),
        renamed,
        unread: Vec::new(),
    };
    reader.read_rows()?;
    if shape.is_inputs() {
        reader.add_bare_labels();
    }
    reader.note_early_january();
    Ok(reader.finish())
}

/// Each row's text for a key. An outer key that is written once stands for the rows below it too.
fn key_texts<'a>(layout: &'a Layout, key: usize) -> Vec<&'a str> {
    let is_outer = key + 1 < layout.keys.len();
    let mut texts: Vec<&str> = Vec::new();
    for row in &layout.rows {
        let own = layout.keys[key]
            .iter()
            .map(|&column| row.text(column))
            .find(|text| !text.is_empty());
        let inherited = if is_outer {
            texts.last().copied()
        } else {
            None
        };
        texts.push(own.or(inherited).unwrap_or(""));
    }
    texts
}

/// The key that names the lines: one that is headed so, or else the first that is no period.
fn label_key(layout: &Layout) -> usize {
    let is_titled = |key: &Vec<usize>| LABELS[1..].contains(&&*layout.heading(key[0]));
    let titled = layout.keys.iter().rposition(is_titled);
    titled
        .or_else(|| {
            layout
                .keys
                .iter()
                .position(|key| !layout.holds_periods(key[0]))
        })
        .unwrap_or(0)
}

fn indexed(name: &str, indices: &[String]) -> String {
    if indices.is_empty() {
        name.to_owned()
    } else {
        format!("{name}[{}]", indices.join(", "))
    }
}

impl<'a> Reader<'a> {
    fn read_rows(&mut self) -> Outcome<()> {
        let layout = self.layout;
        let mut keys: Vec<Vec<&str>> = (0..layout.keys.len())
            .map(|key| key_texts(layout, key))
            .collect();
        let labels = if self.shape != Shape::Down {
            Some(keys.remove(label_key(layout)))
        } else {
            None
        };
        let indices_by_key: Vec<Vec<String>> =
            keys.iter().map(|texts| label::indices(texts)).collect();

        self.import.orders.extend(
            indices_by_key
                .iter()
                .filter_map(|indices| label::in_time(indices)),
        );
        if self.shape == Shape::Across {
            let across: Vec<String> = self
                .columns
                .iter()
                .map(|column| column.key.clone())
                .collect();
            self.import.orders.extend(label::in_time(&across));
        }

        let is_export = shape::is_export(layout);
        for (at, &row) in layout.rows.iter().enumerate() {
            let indices: Vec<String> = indices_by_key
                .iter()
                .map(|indices| indices[at].clone())
                .collect();
            let lacks_a_key = keys.iter().any(|texts| texts[at].is_empty());
            match &labels {
                _ if lacks_a_key => self.skipped_rows.push(row),
                Some(labels)
                    if is_export && let Some((family, own)) = label::as_written(labels[at]) =>
                {
                    self.read_line(row, family, &[own, indices].concat())?
                }
                Some(labels) => self.read_line(row, &label::name(labels[at]), &indices)?,
                None => self.read_period(row, &indices)?,
            }
        }
        Ok(())
    }

    /// A row whose label names its figures.
    fn read_line(&mut self, row: &'a Row, wanted: &str, indices: &[String]) -> Outcome<()> {
        // A heading with a remark beside it must not take its name from the line that has the figures.
        let is_heading = !self.shape.is_inputs()
            && self
                .layout
                .figures
                .iter()
                .all(|&column| row.text(column).is_empty());
        if wanted.is_empty() || is_heading {
            self.skipped_rows.push(row);
            return Ok(());
        }
        let taken = self.unique.take(indexed(wanted, indices), |number| {
            indexed(&format!("{wanted}_{number}"), indices)
        });
        let name = taken.split('[').next().unwrap_or_default();
        if name != wanted {
            self.renamed.push(format!("row {} as {name}", row.number));
        }

        if let Shape::Inputs { value, ends } = self.shape {
            let mut found = match ends {
                Some(ends) => self.range(row, ends)?,
                None => None,
            };
            if found.is_none()
                && let Some(column) = value
            {
                found = self.value(row, column)?;
            }
            self.add(&taken, found);
        }
        for at in 0..self.columns.len() {
            let Column { place, high, .. } = self.columns[at];
            let value = match high {
                Some(high) => self.range(row, [place, high])?,
                None => self.value(row, place)?,
            };
            let mut all = indices.to_vec();
            all.push(self.columns[at].key.clone());
            self.add(&indexed(name, &all), value);
        }
        Ok(())
    }

    /// A row that has a figure for each of the names in the header.
    fn read_period(&mut self, row: &Row, indices: &[String]) -> Outcome<()> {
        if let Some(earlier) = self.row_of.insert(indices.to_vec(), row.number) {
            let place = row.place(self.layout.first_key());
            fail!(
                "rows {earlier} and {} are both for {}, so cell {place} is ambiguous",
                row.number,
                indices.join(", ")
            );
        }
        for at in 0..self.columns.len() {
            let value = self.value(row, self.columns[at].place)?;
            self.add(&indexed(&self.columns[at].key, indices), value);
        }
        Ok(())
    }

    fn add(&mut self, name: &str, value: Option<String>) {
        let name = format!("{}{name}", self.prefix);
        match value {
            Some(value) => self.import.inputs.push(Input { name, value }),
            None => self.import.blanks.push(name),
        }
    }

    fn figure(&mut self, row: &Row, column: usize) -> Outcome<Option<Figure>> {
        let Some(cell) = row.cells.get(column) else {
            return Ok(None);
        };
        let text = &cell.text;
        match figure::read(cell, self.mark) {
            Reading::Figure(figure) => return Ok(Some(figure)),
            Reading::Text if figure::is_mistyped(text) => {
                fail!("`{text}` in cell {} is not a number", row.place(column))
            }
            Reading::Blank if !text.eq_ignore_ascii_case("nan") => {}
            Reading::Blank | Reading::Text => {
                self.unread.push(format!("{} `{text}`", row.place(column)))
            }
        }
        Ok(None)
    }

    fn range(&mut self, row: &Row, [low, high]: [usize; 2]) -> Outcome<Option<String>> {
        let from = self.figure(row, low)?;
        let mut to = self.figure(row, high)?;
        let is_name_and_value =
            self.layout.headings[high].is_empty() || (row.cells.len() <= high && self.is_delimited);
        if to.is_none() && is_name_and_value {
            to.clone_from(&from);
        }
        match (&from, &to) {
            (None, None) => Ok(None),
            (Some(from), Some(to)) if from.value().lo > to.value().hi => {
                fail!(
                    "the low `{}` in cell {} is above the high `{}`",
                    row.text(low),
                    row.place(low),
                    row.text(high)
                )
            }
            _ => Ok(Some(Figure::span(from.as_ref(), to.as_ref(), self.rounded))),
        }
    }

    fn value(&mut self, row: &Row, column: usize) -> Outcome<Option<String>> {
        if Date::parse(row.text(column)).is_some_and(|date| date.year < *label::YEARS.end()) {
            return Ok(Some(row.text(column).to_owned()));
        }
        let Some(figure) = self.figure(row, column)? else {
            return Ok(None);
        };
        Ok(Some(Figure::span(
            Some(&figure),
            Some(&figure),
            self.rounded,
        )))
    }

    /// In a list of inputs, a label with nothing beside it is a blank, which retracts an earlier figure.
    fn add_bare_labels(&mut self) {
        let column = self.layout.first_key();
        let is_bare =
            |row: &&&Row| row.number > self.layout.header_end && row.filled().eq([column]);
        for row in self
            .layout
            .skipped_rows
            .iter()
            .filter(is_bare)
            .take(MOST_BARE_LABELS)
        {
            let name = format!("{}{}", self.prefix, label::name(row.text(column)));
            if self.import.inputs.iter().all(|input| input.name != name) {
                self.import.blanks.push(name);
            }
        }
    }

    fn note_early_january(&mut self) {
        if self.shape != Shape::Across {
            return;
        }
        for column in &self.columns {
            let heading = &self.layout.headings[column.place];
            if let Ok(year) = column.key.parse::<i64>()
                && label::is_early_january(heading)
            {
                let note = format!(
                    "`{heading}` is read as {year}, though a 52-week year that ends then is mostly the year before."
                );
                self.import.notes.push(note);
                return;
            }
        }
    }

    fn skipped_columns(&self) -> Vec<String> {
        let unread = self
            .layout
            .figures
            .iter()
            .filter(|&&column| !self.shape.reads(column));
        let mut described = Vec::new();
        for &column in self.layout.skipped_columns.iter().chain(unread) {
            described.push(
                format!("{} {}", letters(column), self.layout.headings[column])
                    .trim()
                    .to_owned(),
            );
        }
        described
    }

    fn finish(mut self) -> Import {
        self.skipped_rows.sort_by_key(|row| row.number);
        let rows: Vec<String> = self
            .skipped_rows
            .iter()
            .map(|row| format!("{} `{}`", row.number, row.first_text()))
            .collect();
        let lists = [
            listing("Skipped columns", &self.skipped_columns()),
            listing("Skipped rows", &rows),
            listing("Left blank", &self.import.blanks),
            listing("Renamed, as the label repeats", &self.renamed),
            listing("Skipped cells that hold no number", &self.unread),
        ];
        self.import.notes.insert(0, summary(&self.import.inputs));
        self.import.notes.extend(lists.into_iter().flatten());
        self.import
    }
}

/// How many figures were read, and each family from its first index to its last.
fn summary(inputs: &[Input]) -> String {
    let mut families = Map::<&str, Vec<&str>>::default();
    for Input { name, .. } in inputs {
        let (family, index) = name.split_at(name.find('[').unwrap_or(name.len()));
        families.entry(family).or_default().push(index);
    }
    let mut names = Vec::new();
    for (family, indices) in &families {
        names.push(match indices[..] {
            [first, .., last] => format!("{family}{first} to {last}"),
            _ => format!("{family}{}", indices.concat()),
        });
    }
    let plural = if inputs.len() == 1 { "" } else { "s" };
    format!(
        "Read {} figure{plural}: {}.",
        inputs.len(),
        first_items(&names, MOST_FAMILIES_NAMED)
    )
}
