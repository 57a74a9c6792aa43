//! Finds the parts of a sheet of figures: its header, its key columns and its columns of figures.

use super::figure::{self, Reading};
use super::grid::{Grid, Row};
use super::header::Header;
use super::label::{self, is_period};
use crate::fault::{Fault, Outcome};
use crate::interval::calendar::Date;

/// Headings, as names, of a column of labels, of periods, and of remarks.
pub const LABELS: [&str; 18] = [
    "",
    "name",
    "names",
    "item",
    "items",
    "line",
    "line_item",
    "label",
    "account",
    "description",
    "parameter",
    "variable",
    "input",
    "assumption",
    "metric",
    "key",
    "measure",
    "category",
];
const PERIODS: [&str; 10] = [
    "year",
    "years",
    "fy",
    "fiscal_year",
    "quarter",
    "month",
    "week",
    "date",
    "period",
    "t",
];
const REMARKS: [&str; 12] = [
    "note", "notes", "comment", "comments", "remark", "remarks", "source", "unit", "units", "ref",
    "code", "currency",
];

pub struct Layout<'a> {
    /// What heads each column; all empty if there is no header.
    pub headings: Vec<String>,
    /// Each key, by the columns that it is spread over: labels are often indented that way.
    pub keys: Vec<Vec<usize>>,
    pub figures: Vec<usize>,
    pub rows: Vec<&'a Row>,
    pub skipped_rows: Vec<&'a Row>,
    pub skipped_columns: Vec<usize>,
    /// The number of the header's last row, or zero.
    pub header_end: usize,
}

#[derive(PartialEq)]
enum Role {
    Key,
    Figures,
    Remarks,
}

/// How many rows of names and values may stand above a table's header.
pub const LONGEST_PREAMBLE: usize = 6;

pub fn is_figure(row: &Row, column: usize) -> bool {
    matches!(figure::sniff(row.cells.get(column)), Reading::Figure(_))
}

fn has_figures(row: &Row) -> bool {
    row.filled().skip(1).any(|column| is_figure(row, column))
}

fn has_periods(row: &Row) -> bool {
    row.filled()
        .skip(1)
        .filter(|&column| is_period(row.text(column)))
        .count()
        > 1
}

/// Whether some numbers all rise, or all fall, by steps of these sizes.
fn go_in_steps(numbers: &[i64], sizes: &[i64]) -> bool {
    let steps = || {
        numbers
            .windows(2)
            .map(|pair| pair[1].saturating_sub(pair[0]))
    };
    let rises = steps().all(|step| sizes.contains(&step));
    let falls = steps().all(|step| sizes.contains(&step.saturating_neg()));
    numbers.len() > 1 && (rises || falls)
}

/// Whether a row's numbers are periods and not figures: years under a heading such as `Item` or, in the first row that
/// could be a header, years in order or a count.
pub fn heads_periods(row: &Row, is_first: bool) -> bool {
    let mut numbers: Vec<i64> = Vec::new();
    for column in row.filled().filter(|&column| is_figure(row, column)) {
        let Ok(number) = row.text(column).parse() else {
            return false;
        };
        numbers.push(number);
    }
    let starts_with_a_figure = row
        .filled()
        .next()
        .is_some_and(|column| is_figure(row, column));
    let title = if starts_with_a_figure {
        String::new()
    } else {
        label::name(row.first_text())
    };
    let is_titled = LABELS.contains(&&*title) || (PERIODS.contains(&&*title) && numbers.len() > 1);
    let has_other_periods = row
        .filled()
        .skip(1)
        .any(|column| !is_figure(row, column) && is_period(row.text(column)));

    let are_years = numbers.iter().all(|number| label::YEARS.contains(number));
    let heads_years = are_years
        && (is_titled || has_other_periods || (is_first && go_in_steps(&numbers, &[0, 1])));
    let heads_a_count = is_first && is_titled && go_in_steps(&numbers, &[1]);
    heads_years || heads_a_count
}

/// The place of the first row of figures.
fn first_data_row(rows: &[Row]) -> Option<usize> {
    // Under `name, value`, a date is a value and no period.
    let is_list_header = |row: &Row| {
        LABELS.contains(&&*label::name(row.text(0))) && label::name(row.text(1)) == "value"
    };
    if let [header, first, ..] = rows
        && is_list_header(header)
        && Date::parse(first.text(1)).is_some()
    {
        return Some(1);
    }
    let first_numeric = rows
        .iter()
        .position(|row| has_periods(row) || has_figures(row));
    let is_data = |&at: &usize| {
        let row = &rows[at];
        let has_error = row
            .filled()
            .skip(1)
            .any(|column| figure::is_error(row.text(column)));
        has_error || (has_figures(row) && !heads_periods(row, Some(at) == first_numeric))
    };
    let start = (0..rows.len()).find(is_data)?;

    // A line such as `Version, 3` may stand above a wider table's own header.
    let mut near = start..rows.len().min(start + LONGEST_PREAMBLE);
    if let Some(header) = near.find(|&at| has_periods(&rows[at]) && heads_periods(&rows[at], false))
        && rows[..header].iter().all(|row| row.filled().count() <= 2)
    {
        return Some((header..rows.len()).find(is_data).unwrap_or(start));
    }
    Some(start)
}

/// What a column holds, in the rows that have figures.
#[derive(Clone, Copy, Default)]
struct Tally {
    figures: usize,
    texts: usize,
}

impl Tally {
    fn of_each_column(rows: &[Row], width: usize) -> Vec<Tally> {
        let mut tallies = vec![Tally::default(); width];
        for row in rows.iter().filter(|row| has_figures(row)) {
            for (tally, cell) in tallies.iter_mut().zip(&row.cells) {
                match figure::sniff(Some(cell)) {
                    Reading::Figure(_) => tally.figures += 1,
                    Reading::Text => tally.texts += 1,
                    Reading::Blank => {}
                }
            }
        }
        tallies
    }

    fn is_used(self) -> bool {
        self.figures + self.texts > 0
    }

    /// A third of figures is enough: the others may be remarks such as `see note`.
    fn is_numeric(self) -> bool {
        self.figures > 0 && 2 * self.figures >= self.texts
    }
}

fn is_blank_in(row: &Row, columns: &[usize]) -> bool {
    columns
        .iter()
        .all(|&column| figure::sniff(row.cells.get(column)) == Reading::Blank)
}

impl<'a> Layout<'a> {
    pub fn of(grid: &'a Grid) -> Outcome<Layout<'a>> {
        let Some(start) = first_data_row(&grid.rows) else {
            return Err(Fault::new("there is no row with a label and a figure")
                .hint("`import` reads `name, value` rows, or a statement with its periods across or down."));
        };
        let (top, body) = grid.rows.split_at(start);
        let width = grid.width();
        let tallies = Tally::of_each_column(body, width);
        let used: Vec<usize> = (0..width)
            .filter(|&column| tallies[column].is_used())
            .collect();
        let numeric: Vec<usize> = used
            .iter()
            .copied()
            .skip(1)
            .filter(|&column| tallies[column].is_numeric())
            .collect();
        let above: Vec<&Row> = top
            .iter()
            .filter(|row| !is_blank_in(row, &numeric))
            .collect();
        let header = Header::of(&above, &numeric, width);

        let mut rows = Vec::new();
        let mut skipped_rows: Vec<&Row> = top
            .iter()
            .filter(|row| !header.is_repeated_by(row, &numeric))
            .collect();
        for row in body {
            let is_header = header.is_repeated_by(row, &numeric);
            if row.filled().count() > 1 && !(is_header && heads_periods(row, true)) {
                rows.push(row);
            } else if !is_header {
                skipped_rows.push(row);
            }
        }
        if let Some(header_width) = header.rows.iter().map(|row| row.cells.len()).max() {
            for row in &rows {
                grid.check_width(row, header_width)?;
            }
        }

        let mut layout = Layout {
            header_end: header.rows.iter().map(|row| row.number).max().unwrap_or(0),
            headings: header.headings,
            keys: Vec::new(),
            figures: Vec::new(),
            rows,
            skipped_rows,
            skipped_columns: Vec::new(),
        };
        layout.sort_columns(&used, &numeric);
        layout.check_labels()?;
        Ok(layout)
    }

    /// The leftmost column that is a key.
    pub fn first_key(&self) -> usize {
        self.keys[0][0]
    }

    /// Among periods that run down, a total is no period.
    pub fn skip_totals(&mut self) {
        let column = self.first_key();
        let totals = self
            .rows
            .extract_if(.., |row| label::name(row.text(column)).starts_with("total"));
        self.skipped_rows.extend(totals);
    }

    /// Refuses a table whose first column is figures or remarks, which would otherwise be taken for names.
    fn check_labels(&self) -> Outcome<()> {
        let Some((&column, row)) = self
            .keys
            .first()
            .and_then(|key| key.first())
            .zip(self.rows.first())
        else {
            return Ok(());
        };
        let is_named = LABELS[1..].contains(&&*self.heading(column)) || self.holds_periods(column);
        let what = match &*self.heading(column) {
            "note" | "notes" | "comment" | "comments" | "source" => "remarks",
            "low" | "high" | "value" => "figures",
            _ if !is_named && self.rows.iter().all(|row| is_figure(row, column)) => "figures",
            _ => return Ok(()),
        };
        Err(Fault::new(format!(
            "the first column, from cell {}, holds {what} and not labels",
            row.place(column)
        ))
        .hint("Put the labels, or the periods, to the left of the figures."))
    }

    pub fn heading(&self, column: usize) -> String {
        label::name(&self.headings[column])
    }

    pub fn holds_periods(&self, column: usize) -> bool {
        let heading = self.heading(column);
        if PERIODS.contains(&&*heading) {
            return true;
        }
        let texts = self
            .rows
            .iter()
            .map(|row| row.text(column))
            .filter(|text| !text.is_empty());
        let (periods, others): (Vec<&str>, Vec<&str>) = texts.partition(|text| is_period(text));
        // One other may be a total.
        let are_periods = periods.len() > others.len() && others.len() <= 1;
        let is_a_count =
            !LABELS.contains(&&*heading) && others.iter().all(|text| text.parse::<i64>().is_ok());
        are_periods || (is_a_count && self.keys.len() == 1)
    }

    /// Whether the periods run across the columns.
    pub fn is_across(&self) -> bool {
        self.figures
            .iter()
            .any(|&column| self.is_headed_by_a_period(column))
    }

    fn is_headed_by_a_period(&self, column: usize) -> bool {
        let heading = &self.headings[column];
        is_period(heading) || heading.parse::<i64>().is_ok()
    }

    /// Whether a column of numbers is one of figures, a key, or neither.
    fn role_of_numbers(&self, column: usize, is_across: bool, is_last: bool) -> Role {
        let name = self.heading(column);
        let heading = &self.headings[column];
        if is_across {
            let is_timed = self.is_headed_by_a_period(column)
                || label::year(heading).is_some()
                || label::is_trailing(heading);
            return if is_timed {
                Role::Figures
            } else {
                Role::Remarks
            };
        }
        if PERIODS.contains(&&*name) && !is_last {
            return Role::Key;
        }
        // Numbers under `Units` are how many were sold.
        if REMARKS.contains(&&*name) && !name.starts_with("unit") {
            Role::Remarks
        } else {
            Role::Figures
        }
    }

    fn sort_columns(&mut self, used: &[usize], numeric: &[usize]) {
        let is_across = numeric
            .iter()
            .any(|&column| self.is_headed_by_a_period(column));
        let mut candidates = Vec::new();
        for &column in used {
            let role = if numeric.contains(&column) {
                self.role_of_numbers(column, is_across, numeric.last() == Some(&column))
            } else if column != used[0] && REMARKS.contains(&&*self.heading(column)) {
                Role::Remarks
            } else {
                Role::Key
            };
            match role {
                Role::Figures => self.figures.push(column),
                other => candidates.push((column, other)),
            }
        }
        for (column, role) in candidates {
            if role == Role::Key && self.figures.first().is_some_and(|&first| column < first) {
                self.add_key(column);
            } else {
                self.skipped_columns.push(column);
            }
        }
        if self.keys.len() > 1 && self.holds_codes(self.first_key()) {
            self.skipped_columns.extend(self.keys.remove(0));
        }
    }

    /// A column that is filled only where the last key is empty is that key, indented.
    fn add_key(&mut self, column: usize) {
        if let Some(last) = self.keys.last_mut()
            && self.rows.iter().all(|row| {
                row.text(column).is_empty() || last.iter().all(|&other| row.text(other).is_empty())
            })
        {
            last.push(column);
        } else {
            self.keys.push(vec![column]);
        }
    }

    /// Row numbers or account codes before the labels are no key.
    fn holds_codes(&self, column: usize) -> bool {
        let are_digits = self
            .rows
            .iter()
            .all(|row| row.text(column).bytes().all(|byte| byte.is_ascii_digit()));
        are_digits && !self.holds_periods(column)
    }
}
