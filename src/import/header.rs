//! What heads each column, from the rows above a table's figures.

use rustc_hash::FxHashSet;

use super::grid::Row;
use super::label::{self, is_period};

pub struct Header<'a> {
    /// One for each column of the table; all empty if there is no header.
    pub headings: Vec<String>,
    /// The one or two rows that they come from.
    pub rows: Vec<&'a Row>,
}

/// How much a row looks like a header. Periods count first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    periods: usize,
    filled: usize,
}

/// Reads the headings of some columns of figures.
struct Reader<'a> {
    figures: &'a [usize],
}

impl Reader<'_> {
    fn score(&self, row: &Row) -> Score {
        let texts = || self.figures.iter().map(|&column| row.text(column));
        Score {
            periods: texts().filter(|text| is_period(text)).count(),
            filled: texts().filter(|text| !text.is_empty()).count(),
        }
    }

    /// A merged cell has its text in its first column only. It reaches the next text, unless the file says how far it goes.
    fn spread<'r>(&self, row: &'r Row, column: usize) -> &'r str {
        let Some(source) = (self.figures[0]..=column)
            .rev()
            .find(|&left| !row.text(left).is_empty())
        else {
            return "";
        };
        let reaches = row.cells[source]
            .span
            .is_none_or(|span| column < source + span);
        if reaches { row.text(source) } else { "" }
    }

    fn are_distinct(&self, headings: &[String]) -> bool {
        let mut seen = FxHashSet::default();
        self.figures
            .iter()
            .all(|&column| headings[column].is_empty() || seen.insert(&headings[column]))
    }

    /// Headings from two rows, such as `2024` above `Q1`, if those are better than the `main` row's `own`.
    fn joined(&self, main: &Row, other: &Row, own: &[String]) -> Option<Vec<String>> {
        let [upper, lower] = if other.number < main.number {
            [other, main]
        } else {
            [main, other]
        };
        let mut joined = own.to_vec();
        for &column in self.figures {
            joined[column] = format!("{} {}", self.spread(upper, column), lower.text(column))
                .trim()
                .to_owned();
        }
        let has_gaps = self.score(main).filled < self.figures.len();
        let fills_gaps = has_gaps && self.score(lower).filled == self.figures.len();
        let gains_a_year = |&column: &usize| {
            label::year(&own[column]).is_none() && label::year(&joined[column]).is_some()
        };
        let adds_years = self.score(main).periods > 0 && self.figures.iter().all(gains_a_year);
        let is_needed = !self.are_distinct(own) || fills_gaps || adds_years;
        if is_needed && self.are_distinct(&joined) {
            Some(joined)
        } else {
            None
        }
    }
}

impl<'a> Header<'a> {
    pub fn of(above: &[&'a Row], figures: &[usize], width: usize) -> Header<'a> {
        let reader = Reader { figures };
        let is_candidate = |row: &Row| reader.score(row).filled > 0;
        let best = (0..above.len())
            .rev()
            .max_by_key(|&at| reader.score(above[at]));
        let Some(main) = best.filter(|&at| is_candidate(above[at])) else {
            return Header {
                headings: vec![String::new(); width],
                rows: Vec::new(),
            };
        };
        let mut header = Header {
            headings: (0..width)
                .map(|column| above[main].text(column).to_owned())
                .collect(),
            rows: vec![above[main]],
        };

        let neighbours = [above[..main].last(), above.get(main + 1)];
        for &other in neighbours
            .into_iter()
            .flatten()
            .filter(|other| is_candidate(other))
        {
            if let Some(joined) = reader.joined(above[main], other, &header.headings) {
                header.headings = joined;
                header.rows.push(other);
                break;
            }
        }

        // A column of labels may have its heading on a lower row than the figures have theirs.
        for row in above[main..].iter().filter(|row| is_candidate(row)) {
            for column in row.filled().filter(|column| !figures.contains(column)) {
                if header.headings[column].is_empty() {
                    header.headings[column] = row.text(column).to_owned();
                }
            }
        }
        header
    }

    /// Whether a row has the same texts over the `figures` as one of the header's.
    pub fn is_repeated_by(&self, row: &Row, figures: &[usize]) -> bool {
        self.rows.iter().any(|own| {
            figures
                .iter()
                .all(|&column| own.text(column) == row.text(column))
        })
    }
}
