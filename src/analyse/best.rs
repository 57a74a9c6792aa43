//! The lowest case that a search has found so far.

use super::program::Program;
use super::{Case, Interval, Num};

/// The lowest case so far.
#[derive(Default)]
pub struct Best {
    pub case: Option<(Interval, Case)>,
    /// The largest size that the objective has been seen to have, against which a bound near zero is judged.
    scale: f64,
}

impl Best {
    pub fn value(&self) -> Option<Num> {
        self.case.as_ref().map(|case| case.0.hi)
    }

    /// Whether nothing that is at least `floor` is worth looking for.
    pub fn closes(&self, floor: Num, keen: bool) -> bool {
        let slack = |best: f64| if keen { 1e-11 } else { 3e-7 } * best.abs().max(1e-4 * self.scale).max(1e-9);
        self.value().is_some_and(|best| floor >= best || best.nearest() - floor.nearest() <= slack(best.nearest()))
    }

    pub fn offer(&mut self, program: &Program, results: &[Interval]) {
        let value = results[program.objective];
        self.scale = self.scale.max(value.magnitude().min(1e6));
        if self.value().is_none_or(|best| value.hi < best) {
            self.case = Some((value, program.case(results)));
        }
    }
}
