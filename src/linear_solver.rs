//! The one adapter for the floating-point linear solver. It only ever advises: its points are checked as cases, and its
//! multipliers are used in bounds that are true whatever they are.
//!
//! Callers state a problem in their own units. Scaling it, so that the solver's fixed tolerances suit, is done here.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution};
use std::time::Duration;

/// A scaled coefficient below this is under the solver's own tolerance, and only makes it unstable.
const NEGLIGIBLE: f64 = 1e-12;
/// A scaled limit beyond this is as good as none.
const REMOTE: f64 = 1e8;
/// The largest scaled multiplier. One that large says that the rows cannot all be met.
const LARGEST_MULTIPLIER: f64 = 1e5;

#[derive(Clone, Copy)]
pub struct Column {
    pub cost: f64,
    pub low: f64,
    pub high: f64,
    /// The length that counts as one.
    pub unit: f64,
}

/// `low <= sum(coefficient * column) <= high`.
#[derive(Clone)]
pub struct Row {
    pub terms: Vec<(usize, f64)>,
    pub low: f64,
    pub high: f64,
}

/// Columns whose total cost is to be made least.
#[derive(Clone, Default)]
pub struct LinearProgram {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

fn solved(mut problem: Problem, time: Duration) -> Option<Solution> {
    problem.set_time_limit(time);
    problem.solve().ok()?.into_solution().ok()
}

impl LinearProgram {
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
        self.is_well_formed().then_some(())?;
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
        self.is_well_formed().then_some(())?;
        let cost_size = self.cost_size();
        let mut dual = Problem::new(OptimizationDirection::Maximize);
        let mut balances = vec![Vec::new(); self.columns.len()];
        let mut prices = Vec::new();
        for (at, row) in self.rows.iter().enumerate() {
            let (row, size) = self.scaled(row);
            for (sign, limit) in [(1.0, row.high), (-1.0, row.low)] {
                if limit.abs() < REMOTE {
                    let price = dual.add_var(-sign * limit, (0.0, LARGEST_MULTIPLIER));
                    row.terms.iter().for_each(|&(column, factor)| {
                        balances[column].push((price, sign * factor))
                    });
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
        multipliers
            .iter()
            .all(|multiplier| multiplier.is_finite())
            .then_some(multipliers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_far_apart_give_the_point_and_its_multiplier() {
        let column = |cost, high| Column {
            cost,
            low: 0.0,
            high,
            unit: high,
        };
        let budget = Row {
            terms: vec![(0, 1e-9), (1, 1e6)],
            low: f64::NEG_INFINITY,
            high: 3.0,
        };
        let program = LinearProgram {
            columns: vec![column(-2e-9, 2e9), column(-1e6, 4e-6)],
            rows: vec![budget],
        };
        let point = program.solve(Duration::from_secs(60)).unwrap();
        assert!(
            (point[0] / 2e9 - 1.0).abs() < 1e-6 && (point[1] / 1e-6 - 1.0).abs() < 1e-6,
            "{point:?}"
        );
        assert!((program.multipliers(Duration::from_secs(60)).unwrap()[0] - 1.0).abs() < 1e-6);
    }
}
