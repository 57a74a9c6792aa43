//! Finds the parts of a sheet of figures: its header, its key columns and its columns of figures.

use super::figure::{self, Reading};
use super::grid::{Grid, Row};
use super::label::{self, is_period};
use crate::fault::{Fault, Outcome};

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
const PERIODS: [&str; 10] = ["year", "years", "fy", "fiscal_year", "quarter", "month", "week", "date", "period", "t"];
const REMARKS: [&str; 12] =
    ["note", "notes", "comment", "comments", "remark", "remarks", "source", "unit", "units", "ref", "code", "currency"];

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

pub fn is_figure(row: &Row, column: usize) -> bool {
    matches!(figure::sniff(row.cells.get(column)), Reading::Figure(_))
}

/// Whether a row's numbers are periods and not figures: years under a heading such as `Item` or, in the first row that
/// could be a header, years in order or a count.
pub fn heads_periods(row: &Row, is_first: bool) -> bool {
    let numbers: Option<Vec<i64>> =
        row.filled().filter(|&column| is_figure(row, column)).map(|column| row.text(column).parse().ok()).collect();
    let (Some(numbers), title) = (
        numbers,
        row.filled()
            .next()
            .filter(|&column| !is_figure(row, column))
            .map(|column| label::name(row.text(column)))
            .unwrap_or_default(),
    ) else {
        return false;
    };
    let is_titled = LABELS.contains(&&*title) || (PERIODS.contains(&&*title) && numbers.len() > 1);
    let steps = |sizes: &[i64]| {
        [1, -1].iter().any(|sign| {
            numbers.windows(2).all(|pair| sizes.contains(&pair[1].saturating_sub(pair[0]).saturating_mul(*sign)))
        })
    };
    let are_years = numbers.iter().all(|number| (1900..=2200).contains(number));
    let has_other_periods = row.filled().skip(1).any(|column| !is_figure(row, column) && is_period(row.text(column)));
    (are_years && (is_titled || has_other_periods || (is_first && numbers.len() > 1 && steps(&[0, 1]))))
        || (is_first && is_titled && numbers.len() > 1 && steps(&[1]))
}

/// One heading for each column, from the rows above the figures.
fn headings(above: &[&Row], columns: &[usize], width: usize) -> (Vec<String>, Vec<usize>) {
    let score = |row: &Row| {
        (
            columns.iter().filter(|&&column| is_period(row.text(column))).count(),
            columns.iter().filter(|&&column| !row.text(column).is_empty()).count(),
        )
    };
    let Some(main) = (0..above.len()).rev().max_by_key(|&at| score(above[at])).filter(|&at| score(above[at]).1 > 0)
    else {
        return (vec![String::new(); width], Vec::new());
    };
    // A merged cell has its text in its first column only, unless the file says how far it goes.
    let spread = |row: &Row, column: usize| {
        let source = (columns[0]..=column).rev().find(|&left| !row.text(left).is_empty());
        let reaches = |&left: &usize| row.cells[left].span.is_none_or(|span| column < left + span);
        source.filter(reaches).map_or("", |left| row.text(left)).to_owned()
    };
    let are_distinct = |texts: &[String]| {
        let shown: Vec<&String> =
            columns.iter().map(|&column| &texts[column]).filter(|text| !text.is_empty()).collect();
        shown.iter().collect::<rustc_hash::FxHashSet<_>>().len() == shown.len()
    };
    let mut texts: Vec<String> = (0..width).map(|column| above[main].text(column).to_owned()).collect();
    let mut used = vec![main];
    let has_gaps = columns.iter().any(|&column| texts[column].is_empty());
    for other in
        [main.wrapping_sub(1), main + 1].into_iter().filter(|&other| other < above.len() && score(above[other]).1 > 0)
    {
        let (upper, lower) = (above[main.min(other)], above[main.max(other)]);
        let joined: Vec<String> = (0..width)
            .map(|column| {
                if columns.contains(&column) {
                    format!("{} {}", spread(upper, column), lower.text(column)).trim().to_owned()
                } else {
                    texts[column].clone()
                }
            })
            .collect();
        let adds_years = columns
            .iter()
            .all(|&column| label::year(&texts[column]).is_none() && label::year(&joined[column]).is_some())
            && score(above[main]).0 > 0;
        if used.len() == 1
            && (!are_distinct(&texts) || (has_gaps && score(lower).1 == columns.len()) || adds_years)
            && are_distinct(&joined)
        {
            texts = joined;
            used.push(other);
        }
    }
    for (column, text) in
        texts.iter_mut().enumerate().filter(|(column, text)| text.is_empty() && !columns.contains(column))
    {
        *text = above[main..]
            .iter()
            .filter(|row| score(row).1 > 0)
            .map(|row| row.text(column))
            .find(|text| !text.is_empty())
            .unwrap_or("")
            .to_owned();
    }
    (texts, used)
}

impl<'a> Layout<'a> {
    pub fn of(grid: &'a Grid) -> Outcome<Layout<'a>> {
        let (width, all): (usize, Vec<&Row>) = (grid.width(), grid.rows.iter().collect());
        let has_figures = |row: &Row| row.filled().skip(1).any(|column| is_figure(row, column));
        let has_periods = |row: &Row| row.filled().skip(1).filter(|&column| is_period(row.text(column))).count() > 1;
        let first_numeric = all.iter().position(|row| has_periods(row) || has_figures(row));
        let has_error = |row: &Row| row.filled().skip(1).any(|column| figure::is_error(row.text(column)));
        let is_data = |at: usize| {
            has_error(all[at]) || (has_figures(all[at]) && !heads_periods(all[at], Some(at) == first_numeric))
        };
        let Some(mut start) = (0..all.len()).find(|&at| is_data(at)) else {
            return Err(Fault::new("there is no row with a label and a figure")
                .hint("`import` reads `name, value` rows, or a statement with its periods across or down."));
        };
        // A line such as `Version, 3` may stand above a wider table's own header.
        let is_header = |row: &Row| has_periods(row) && heads_periods(row, false);
        if let Some(later) = (start..all.len().min(start + 6))
            .find(|&at| is_header(all[at]))
            .filter(|&at| all[..at].iter().all(|row| row.filled().count() <= 2))
        {
            start = (later..all.len()).find(|&at| is_data(at)).unwrap_or(start);
        }
        let count = |column: usize, kind: fn(&Reading) -> bool| {
            all[start..].iter().filter(|row| has_figures(row) && kind(&figure::sniff(row.cells.get(column)))).count()
        };
        let kinds: Vec<(usize, usize)> = (0..width)
            .map(|column| {
                (
                    count(column, |reading| matches!(reading, Reading::Figure(_))),
                    count(column, |reading| *reading == Reading::Text),
                )
            })
            .collect();
        let used: Vec<usize> = (0..width).filter(|&column| kinds[column] != (0, 0)).collect();
        let numeric: Vec<usize> = used
            .iter()
            .copied()
            .skip(1)
            .filter(|&column| kinds[column].0 > 0 && 2 * kinds[column].0 >= kinds[column].1)
            .collect();
        let is_blank_row =
            |row: &Row| numeric.iter().all(|&column| figure::sniff(row.cells.get(column)) == Reading::Blank);
        let above: Vec<&Row> = all[..start].iter().copied().filter(|row| !is_blank_row(row)).collect();
        let (headings, header_rows) = headings(&above, &numeric, width);
        let is_heading = |row: &Row| {
            header_rows.iter().any(|&at| numeric.iter().all(|&column| above[at].text(column) == row.text(column)))
        };
        let (rows, rest): (Vec<&Row>, Vec<&Row>) = all[start..]
            .iter()
            .partition(|row| row.filled().count() > 1 && !(is_heading(row) && heads_periods(row, true)));
        let skipped_rows = all[..start].iter().copied().chain(rest).filter(|row| !is_heading(row)).collect();
        if let Some(header_width) = header_rows.iter().map(|&at| above[at].cells.len()).max() {
            rows.iter().try_for_each(|row| grid.check_width(row, header_width))?;
        }
        let header_end = header_rows.iter().map(|&at| above[at].number).max().unwrap_or(0);
        let mut layout = Layout {
            headings,
            keys: Vec::new(),
            figures: Vec::new(),
            rows,
            skipped_rows,
            skipped_columns: Vec::new(),
            header_end,
        };
        layout.sort_columns(&used, &numeric);
        layout.check_labels()?;
        Ok(layout)
    }

    /// Refuses a table whose first column is figures or remarks, which would otherwise be taken for names.
    fn check_labels(&self) -> Outcome<()> {
        let Some((&column, row)) = self.keys.first().and_then(|key| key.first()).zip(self.rows.first()) else {
            return Ok(());
        };
        let is_named = LABELS[1..].contains(&&*self.heading(column)) || self.holds_periods(column);
        let what = match &*self.heading(column) {
            "note" | "notes" | "comment" | "comments" | "source" => "remarks",
            "low" | "high" | "value" => "figures",
            _ if !is_named && self.rows.iter().all(|row| is_figure(row, column)) => "figures",
            _ => return Ok(()),
        };
        Err(Fault::new(format!("the first column, from cell {}, holds {what} and not labels", row.place(column)))
            .hint("Put the labels, or the periods, to the left of the figures."))
    }

    pub fn heading(&self, column: usize) -> String {
        label::name(&self.headings[column])
    }

    pub fn holds_periods(&self, column: usize) -> bool {
        let (periods, others): (Vec<&str>, Vec<&str>) = self
            .rows
            .iter()
            .map(|row| row.text(column))
            .filter(|text| !text.is_empty())
            .partition(|text| is_period(text));
        let counts = !LABELS.contains(&&*self.heading(column)) && others.iter().all(|text| text.parse::<i64>().is_ok());
        PERIODS.contains(&&*self.heading(column))
            || (periods.len() > others.len() && others.len() <= 1)
            || (counts && self.keys.len() == 1)
    }

    /// Whether the periods run across the columns.
    pub fn is_across(&self) -> bool {
        self.figures
            .iter()
            .any(|&column| is_period(&self.headings[column]) || self.headings[column].parse::<i64>().is_ok())
    }

    fn sort_columns(&mut self, used: &[usize], numeric: &[usize]) {
        self.figures = numeric.to_vec();
        let is_across = self.is_across();
        let is_remark = |layout: &Layout, column: usize| {
            REMARKS.contains(&&*layout.heading(column))
                && (is_across || !numeric.contains(&column) || !layout.heading(column).starts_with("unit"))
        };
        let is_key_number = |layout: &Layout, column: usize| {
            !is_across && PERIODS.contains(&&*layout.heading(column)) && numeric.last() != Some(&column)
        };
        let is_beside_periods = |layout: &Layout, column: usize| {
            is_across
                && label::year(&layout.headings[column]).is_none()
                && !is_period(&layout.headings[column])
                && !label::is_trailing(&layout.headings[column])
                && layout.headings[column].parse::<i64>().is_err()
        };
        self.figures = numeric
            .iter()
            .copied()
            .filter(|&column| {
                !is_remark(self, column) && !is_key_number(self, column) && !is_beside_periods(self, column)
            })
            .collect();
        for &column in used.iter().filter(|column| !self.figures.contains(column)) {
            let is_key = self.figures.first().is_some_and(|&first| column < first)
                && (!numeric.contains(&column) || is_key_number(self, column))
                && (column == used[0] || !is_remark(self, column));
            let indents = |key: &Vec<usize>| {
                self.rows
                    .iter()
                    .all(|row| row.text(column).is_empty() || key.iter().all(|&other| row.text(other).is_empty()))
            };
            match self.keys.last().map(indents) {
                _ if !is_key => self.skipped_columns.push(column),
                Some(true) => {
                    if let Some(key) = self.keys.last_mut() {
                        key.push(column);
                    }
                }
                _ => self.keys.push(vec![column]),
            }
        }
        // Row numbers or account codes before the labels are no key.
        let is_code = |key: &Vec<usize>| {
            self.rows.iter().all(|row| row.text(key[0]).bytes().all(|byte| byte.is_ascii_digit()))
                && !self.holds_periods(key[0])
        };
        if self.keys.len() > 1 && is_code(&self.keys[0]) {
            self.skipped_columns.extend(self.keys.remove(0));
        }
    }
}
