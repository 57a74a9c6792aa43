//! The lowest case that a search has found so far.

use super::program::Program;
use super::verify::verified;
use super::{Attained, Interval, Num};
use crate::interval::{ROUNDING, TIGHT};

/// A value near zero is judged against this share of the objective's size elsewhere, but at least the other.
const NEAR_ZERO: f64 = 1e-4;
const LEAST_SCALE: f64 = 1e-9;
/// An objective that is huge somewhere must not make a bound near zero count as close.
const LARGEST_SCALE: f64 = 1e6;

/// How near the best case a bound must come.
#[derive(Clone, Copy)]
pub enum Precision {
    /// To the last digits, which a search aims at while it is cheap.
    Full,
    /// To what a tight range promises, with some to spare.
    Promised,
}

#[derive(Default)]
pub struct Best {
    pub attained: Option<Attained>,
    /// The largest size that the objective has been seen to have.
    scale: f64,
}

impl Precision {
    fn relative_gap(self) -> f64 {
        match self {
            Precision::Full => ROUNDING,
            Precision::Promised => 0.3 * TIGHT,
        }
    }
}

impl Best {
    pub fn value(&self) -> Option<Num> {
        self.attained.as_ref().map(|attained| attained.value.hi)
    }

    /// Whether a box that is proved to be at least `floor` can be dropped.
    pub fn prunes(&self, floor: Num, precision: Precision) -> bool {
        let Some(best) = self.value() else {
            return false;
        };
        let gap = best.nearest() - floor.nearest();
        let size = best
            .nearest()
            .abs()
            .max(NEAR_ZERO * self.scale)
            .max(LEAST_SCALE);
        floor >= best || gap <= precision.relative_gap() * size
    }

    /// Says that the objective has a value of this size.
    pub fn has_seen(&mut self, size: f64) {
        self.scale = self.scale.max(size.min(LARGEST_SCALE));
    }

    /// Offers a point as a case, given its `results`, and says whether it is one.
    pub fn offer(&mut self, program: &Program, point: &[Interval], results: &[Interval]) -> bool {
        let Some(results) = verified(program, point, results) else {
            return false;
        };
        let value = results[program.objective];
        self.has_seen(value.magnitude());
        if self.value().is_none_or(|best| value.hi < best) {
            self.attained = Some(Attained {
                value,
                case: program.case(&results),
            });
        }
        true
    }
}
