//! A linear relaxation: the forms of an objective and of its limits, as a linear program.

use super::form::Form;
use super::{Bounds, Evaluation, Limit};
use crate::linear_solver::{Column, LinearProgram, Row};
use std::time::Duration;

impl Evaluation {
    /// A lower bound on a node wherever the `limits` are met. The multipliers only advise: any at all give a true bound.
    pub fn relaxed_floor(&self, objective: usize, limits: &[Limit], time: Duration) -> f64 {
        let is_usable = |limit: &&Limit| {
            self.forms[limit.node].magnitude().is_finite() && self.forms[limit.node].radius > 0.0
        };
        let limits: Vec<&Limit> = limits.iter().filter(is_usable).collect();
        let own = &self.forms[objective];
        if !self.has_forms || limits.is_empty() || !own.magnitude().is_finite() {
            return self.bounds[objective].lo;
        }
        let column = |symbol: usize| Column {
            cost: own.coefficient(symbol),
            low: -1.0,
            high: 1.0,
            unit: 1.0,
        };
        let row = |limit: &&Limit| {
            let form = &self.forms[limit.node];
            let allowed =
                (Bounds::of(limit.allowed) - Bounds::point(form.centre)).inflate(form.error);
            Row {
                terms: form.coefficients.iter().copied().enumerate().collect(),
                low: allowed.lo,
                high: allowed.hi,
            }
        };
        let program = LinearProgram {
            columns: (0..self.symbols).map(column).collect(),
            rows: limits.iter().map(row).collect(),
        };
        let mut lagrangian = Form::default();
        let mut paid = Bounds::ZERO;
        lagrangian.add(1.0, own);
        for (limit, multiplier) in limits
            .iter()
            .zip(program.multipliers(time).unwrap_or_default())
        {
            lagrangian.add(multiplier, &self.forms[limit.node]);
            paid = paid + Bounds::point(multiplier) * Bounds::of(limit.allowed);
        }
        lagrangian.finish();
        (lagrangian.bounds() - paid)
            .lo
            .max(self.bounds[objective].lo)
    }
}
