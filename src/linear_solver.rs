//! The one adapter for the floating-point linear solver. It only ever advises: its points are checked as cases, and its
//! multipliers are used in bounds that are true whatever they are.
//!
//! Callers state a problem in their own units. Scaling it, so that the solver's fixed tolerances suit, is done here.

use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution};

use crate::interval::Bounds;

/// A scaled coefficient below this is under the solver's own tolerance, and only makes it unstable.
const NEGLIGIBLE: f64 = 1e-12;
/// A scaled limit beyond this is as good as none.
const REMOTE: f64 = 1e8;
/// The largest scaled multiplier. One that large says that the rows cannot all be met.
const LARGEST_MULTIPLIER: f64 = 1e5;

/// What any move costs, as a share of the largest gain, so that a column that does not matter stays
/// where it is.
const INERTIA: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Column {
    cost: f64,
    low: f64,
    high: f64,
    /// The length that counts as one.
    unit: f64,
}

/// `low <= sum(coefficient * column) <= high`.
#[derive(Clone)]
struct Row {
    terms: Vec<(usize, f64)>,
    low: f64,
    high: f64,
}

/// Columns whose total cost is to be made least.
#[derive(Clone, Default)]
pub struct LinearProgram {
    columns: Vec<Column>,
    rows: Vec<Row>,
}

fn solved(mut problem: Problem, time: Duration) -> Option<Solution> {
    problem.set_time_limit(time);
    problem.solve().ok()?.into_solution().ok()
}

impl LinearProgram {
    /// Adds a column for how far something moves from `centre`, while it stays `within` some bounds.
    /// Measured so, a small box is as well scaled as a large one.
    pub fn add_column(&mut self, cost: f64, centre: f64, within: Bounds) -> usize {
        let unit = if within.width().is_normal() {
            within.width()
        } else {
            centre.abs().max(1.0)
        };
        self.columns.push(Column {
            cost,
            low: (within.lo - centre).min(0.0),
            high: (within.hi - centre).max(0.0),
            unit,
        });
        self.columns.len() - 1
    }

    /// Says that a sum, which is `at_centre` where nothing has moved, must be `allowed`.
    pub fn add_row(
        &mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        at_centre: f64,
        allowed: Bounds,
    ) {
        self.rows.push(Row {
            terms: terms
                .into_iter()
                .filter(|&(_, factor)| factor != 0.0)
                .collect(),
            low: allowed.lo - at_centre,
            high: allowed.hi - at_centre,
        });
    }

    /// The shortest move among those that cost least.
    pub fn shortest_move(&self, time: Duration) -> Option<Vec<f64>> {
        let largest_gain = self
            .columns
            .iter()
            .map(|column| (column.cost * column.unit).abs())
            .fold(0.0, f64::max);
        let inertia = if largest_gain > 0.0 {
            INERTIA * largest_gain
        } else {
            1.0
        };
        // Measured in the present error, a small correction is as easy for the solver as a large one.
        let zoom = if largest_gain > 0.0 {
            1.0
        } else {
            self.largest_error()
        };
        // Each move is a move up less a move down, so that either can have a cost.
        let mut split = LinearProgram::default();
        for column in &self.columns {
            for (sign, reach) in [(1.0, column.high), (-1.0, -column.low)] {
                split.columns.push(Column {
                    cost: sign * column.cost + inertia / column.unit,
                    low: 0.0,
                    high: reach,
                    unit: column.unit * zoom,
                });
            }
        }
        for row in &self.rows {
            let terms = row
                .terms
                .iter()
                .flat_map(|&(at, factor)| [(2 * at, factor), (2 * at + 1, -factor)]);
            split.rows.push(Row {
                terms: terms.collect(),
                ..*row
            });
        }
        let moves = split.solve(time)?;
        Some(moves.chunks(2).map(|pair| pair[0] - pair[1]).collect())
    }

    /// How far the centre is from meeting the rows, in the columns' units.
    fn largest_error(&self) -> f64 {
        let mut largest: f64 = 0.0;
        for row in &self.rows {
            let missed_by = row.low.max(-row.high);
            largest = largest.max(missed_by / self.size_of(row.terms.iter().copied()));
        }
        largest
    }

    fn size_of(&self, terms: impl Iterator<Item = (usize, f64)>) -> f64 {
        let size = terms
            .map(|(at, factor)| (factor * self.columns[at].unit).abs())
            .fold(0.0, f64::max);
        if size > 0.0 { size } else { 1.0 }
    }

    fn cost_size(&self) -> f64 {
        self.size_of(self.columns.iter().map(|column| column.cost).enumerate())
    }

    /// The row with its columns in their units, and its largest coefficient one; and what it was divided by.
    fn scaled(&self, row: &Row) -> (Row, f64) {
        let size = self.size_of(row.terms.iter().copied());
        let scaled = row
            .terms
            .iter()
            .map(|&(at, factor)| (at, factor * self.columns[at].unit / size));
        let terms = scaled
            .filter(|(_, factor)| factor.abs() > NEGLIGIBLE)
            .collect();
        (
            Row {
                terms,
                low: row.low / size,
                high: row.high / size,
            },
            size,
        )
    }

    fn is_well_formed(&self) -> bool {
        let has_columns = self
            .columns
            .iter()
            .all(|column| column.cost.is_finite() && column.unit.is_normal());
        has_columns
            && self
                .rows
                .iter()
                .flat_map(|row| &row.terms)
                .all(|(_, factor)| factor.is_finite())
    }

    /// A value for each column.
    pub fn solve(&self, time: Duration) -> Option<Vec<f64>> {
        if !self.is_well_formed() {
            return None;
        }
        let cost_size = self.cost_size();
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut variables = Vec::new();
        for column in &self.columns {
            let [low, high] =
                [column.low, column.high].map(|end| (end / column.unit).clamp(-REMOTE, REMOTE));
            variables.push(problem.add_var(column.cost * column.unit / cost_size, (low, high)));
        }
        for (row, _) in self.rows.iter().map(|row| self.scaled(row)) {
            let terms: Vec<_> = row
                .terms
                .iter()
                .map(|&(at, factor)| (variables[at], factor))
                .collect();
            for (limit, comparison) in [(row.low, ComparisonOp::Ge), (row.high, ComparisonOp::Le)] {
                if limit.abs() < REMOTE {
                    problem.add_constraint(terms.clone(), comparison, limit);
                }
            }
        }
        let solution = solved(problem, time)?;
        Some(
            variables
                .iter()
                .zip(&self.columns)
                .map(|(&at, column)| solution.var_value(at) * column.unit)
                .collect(),
        )
    }

    /// A multiplier for each row, from the dual: positive where its high limit binds, and negative where its low one does.
    pub fn multipliers(&self, time: Duration) -> Option<Vec<f64>> {
        if !self.is_well_formed() {
            return None;
        }
        let cost_size = self.cost_size();
        let mut dual = Problem::new(OptimizationDirection::Maximize);
        let mut balances = vec![Vec::new(); self.columns.len()];
        let mut prices = Vec::new();
        for (at, row) in self.rows.iter().enumerate() {
            let (row, size) = self.scaled(row);
            for (sign, limit) in [(1.0, row.high), (-1.0, row.low)] {
                if limit.abs() < REMOTE {
                    let price = dual.add_var(-sign * limit, (0.0, LARGEST_MULTIPLIER));
                    for &(column, factor) in &row.terms {
                        balances[column].push((price, sign * factor));
                    }
                    prices.push((at, price, sign * cost_size / size));
                }
            }
        }
        for (column, mut balance) in self.columns.iter().zip(balances) {
            let cost = column.cost * column.unit / cost_size;
            if column.low == 0.0 && column.high == f64::INFINITY {
                dual.add_constraint(balance, ComparisonOp::Ge, -cost);
                continue;
            }
            for (sign, limit) in [
                (1.0, column.high / column.unit),
                (-1.0, column.low / column.unit),
            ] {
                if limit.abs() < REMOTE {
                    balance.push((dual.add_var(-sign * limit, (0.0, f64::INFINITY)), sign));
                }
            }
            dual.add_constraint(balance, ComparisonOp::Eq, -cost);
        }
        let solution = solved(dual, time)?;
        let mut multipliers = vec![0.0; self.rows.len()];
        for (at, price, scale) in prices {
            multipliers[at] += solution.var_value(price) * scale;
        }
        if multipliers.iter().any(|multiplier| !multiplier.is_finite()) {
            return None;
        }
        Some(multipliers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_far_apart_give_the_point_and_its_multiplier() {
        let mut program = LinearProgram::default();
        program.add_column(-2e-9, 0.0, Bounds::new(0.0, 2e9));
        program.add_column(-1e6, 0.0, Bounds::new(0.0, 4e-6));
        program.add_row(
            [(0, 1e-9), (1, 1e6)],
            0.0,
            Bounds::new(f64::NEG_INFINITY, 3.0),
        );
        let point = program.solve(Duration::from_secs(60)).unwrap();
        assert!(
            (point[0] / 2e9 - 1.0).abs() < 1e-6 && (point[1] / 1e-6 - 1.0).abs() < 1e-6,
            "{point:?}"
        );
        assert!((program.multipliers(Duration::from_secs(60)).unwrap()[0] - 1.0).abs() < 1e-6);
    }
}
