//! A sheet may hold several tables, side by side or one above another. Each has its own header.

use super::figure::{self, Reading};
use super::grid::{Cell, Grid, Row};
use super::label::is_period;
use super::layout::{LONGEST_PREAMBLE, heads_periods, is_figure};

/// Whether some cells of a row are periods, but for one at the most.
fn are_periods(row: &Row, columns: &[usize]) -> bool {
    let periods = columns
        .iter()
        .filter(|&&column| is_period(row.text(column)))
        .count();
    periods > 1 && periods + 1 >= columns.len()
}

impl Grid {
    /// The part of each row that is in some columns. The cells keep their places.
    fn part(&self, rows: &[Row], columns: &std::ops::Range<usize>) -> Grid {
        let cut = |row: &Row| {
            let kept = |(column, cell): (usize, &Cell)| {
                if columns.contains(&column) {
                    cell.clone()
                } else {
                    Cell::default()
                }
            };
            Row {
                number: row.number,
                cells: row
                    .cells
                    .iter()
                    .take(columns.end)
                    .enumerate()
                    .map(kept)
                    .collect(),
            }
        };
        let rows = rows
            .iter()
            .map(cut)
            .filter(|row| row.filled().next().is_some())
            .collect();
        Grid {
            rows,
            delimiter: self.delimiter,
            ..Grid::default()
        }
    }

    /// The columns at which a table starts: after an empty one, with labels that have figures beside them.
    fn left_edges(&self) -> Vec<usize> {
        let is_empty = |column: usize| self.rows.iter().all(|row| row.text(column).is_empty());
        let has_figures = |column: usize| self.rows.iter().any(|row| is_figure(row, column));
        let labels_figures = |column: usize| {
            let is_labelled = |row: &&Row| {
                figure::sniff(row.cells.get(column)) == Reading::Text && is_figure(row, column + 1)
            };
            !has_figures(column) && self.rows.iter().filter(is_labelled).count() > 1
        };
        let first_figures = (0..self.width())
            .find(|&column| has_figures(column))
            .unwrap_or(self.width());
        let later = (first_figures + 1..self.width())
            .filter(|&column| is_empty(column - 1) && labels_figures(column));
        std::iter::once(0).chain(later).collect()
    }

    /// The rows at which a table starts: a header of periods that follows figures, and is not the one before again.
    fn top_edges(&self) -> Vec<usize> {
        let mut edges = vec![0];
        let mut header: Option<&Row> = None;
        let mut has_figures = false;
        for (at, row) in self.rows.iter().enumerate() {
            let headings: Vec<usize> = row.filled().filter(|&column| column > 0).collect();
            let follows_gap = at == 0 || self.rows[at - 1].number + 1 < row.number;
            let are_years = headings.iter().any(|&column| is_figure(row, column));
            let is_dated_line =
                header.is_some() && !follows_gap && row.text(0).to_lowercase().contains("date");
            let is_header = are_periods(row, &headings)
                && !is_dated_line
                && (!are_years || heads_periods(row, follows_gap || !has_figures));
            if !is_header {
                has_figures |= row.filled().skip(1).any(|column| is_figure(row, column));
                continue;
            }
            let is_new = match header {
                Some(old) => headings
                    .iter()
                    .any(|&column| old.text(column) != row.text(column)),
                None => !self.is_a_preamble(at),
            };
            if has_figures && is_new {
                edges.push(at);
                has_figures = false;
            }
            header = Some(row);
        }
        edges
    }

    /// Whether the first so many rows are only titles and remarks.
    fn is_a_preamble(&self, rows: usize) -> bool {
        rows <= LONGEST_PREAMBLE
            && self.rows[..rows]
                .iter()
                .all(|row| row.filled().count() <= 2)
    }

    /// None if the sheet is one table.
    pub fn tables(&self) -> Option<Vec<Grid>> {
        let mut lefts = self.left_edges();
        if lefts.len() == 1 && self.top_edges().len() == 1 {
            return None;
        }
        lefts.push(self.width());
        let mut tables = Vec::new();
        for columns in lefts.windows(2).map(|pair| pair[0]..pair[1]) {
            let side = self.part(&self.rows, &columns);
            let mut tops = side.top_edges();
            tops.push(side.rows.len());
            tables.extend(
                tops.windows(2)
                    .map(|pair| side.part(&side.rows[pair[0]..pair[1]], &columns)),
            );
        }
        Some(tables)
    }
}
