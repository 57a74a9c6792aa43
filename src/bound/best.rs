//! The lowest case that a search has found so far.

use super::verify::verified;
use crate::bound::tuning::{LARGEST_SCALE, LEAST_SCALE, NEAR_ZERO, PATIENT_BOXES, SHARE_OF_TIGHT};
use crate::interval::{Interval, Num, ROUNDING, TIGHT};
use crate::program::{Case, Program};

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
    /// What a search aims at, once it has examined so many boxes.
    pub fn after(boxes: usize) -> Precision {
        if boxes < PATIENT_BOXES {
            Precision::Full
        } else {
            Precision::Promised
        }
    }

    pub fn relative_gap(self) -> f64 {
        match self {
            Precision::Full => ROUNDING,
            Precision::Promised => SHARE_OF_TIGHT * TIGHT,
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
        let value = results[program.objective()];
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

/// A case, and the objective's value in it.
#[derive(Clone, Debug)]
pub struct Attained {
    pub value: Interval,
    pub case: Case,
}

/// The least value of an objective.
#[derive(Clone, Debug)]
pub struct Extreme {
    /// No case is below this. It is infinite if there is no case at all.
    pub proved: Num,
    pub attained: Option<Attained>,
}
