//! What must hold of a program's steps for its inputs to be a case.

use crate::interval::{Interval, angle, project};
use crate::model::Relation;
use crate::program::affine::form::ROUNDING;

#[derive(Clone, Copy, Debug)]
pub enum Need {
    Within(Interval),
    Outside(Interval),
    /// On an arc or, if false, off it.
    Arc(Interval, bool),
    Undefined,
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub step: usize,
    pub need: Need,
    /// The step whose size says how much rounding to expect.
    pub scale: usize,
}

impl Need {
    /// What a relation's difference needs, for its term to be true or else false.
    pub fn of(relation: &Relation, holds: bool) -> Need {
        match holds {
            _ if relation.modular => Need::Arc(relation.gap, holds),
            true => Need::Within(relation.gap),
            false if relation.gap.is_bounded() => Need::Outside(relation.gap),
            false => Need::Within(project::outside(relation.gap, Interval::ENTIRE)),
        }
    }
}

impl Check {
    /// What its step must equal, if it is an equation. Of an angle's turns, this is the nearest.
    pub fn target(&self, results: &[Interval]) -> Option<Interval> {
        let narrow = |arc: Interval| arc.is_thin() || arc.width() < angle::SEAM;
        match self.need {
            Need::Within(gap) if gap.is_thin() => Some(gap),
            Need::Arc(arc, true) if narrow(arc) => self.gap(results),
            _ => None,
        }
    }

    /// An interval near its step's value in which it holds.
    pub fn gap(&self, results: &[Interval]) -> Option<Interval> {
        match self.need {
            Need::Within(gap) => Some(gap),
            Need::Arc(arc, true) => {
                let turns = (results[self.step] - arc).middle().nearest() / std::f64::consts::TAU;
                Some(arc + angle::turn() * Interval::int(turns.round() as i64))
            }
            _ => None,
        }
    }
    /// Whether it holds for every case in a box, for none, or neither is known.
    pub fn verdict(&self, results: &[Interval]) -> Option<bool> {
        Check::verdict_on(self.need, results[self.step])
    }

    /// Whether it holds at a point, given its step and its scale in doubles.
    pub fn holds_at(&self, value: f64, scale: f64) -> bool {
        let is_in = |gap: Interval| {
            let lo = gap.lo.nearest();
            let hi = gap.hi.nearest();
            if gap.is_thin() {
                return (value - lo).abs() <= ROUNDING * scale.abs().max(1.0);
            }
            (lo < value || (lo == value && !gap.lo_open))
                && (value < hi || (value == hi && !gap.hi_open))
        };
        match self.need {
            Need::Undefined => value.is_nan(),
            _ if value.is_nan() => false,
            Need::Within(gap) => is_in(gap),
            Need::Outside(gap) => !is_in(gap),
            Need::Arc(..) => {
                Check::verdict_on(self.need, Interval::between(value, value)) != Some(false)
            }
        }
    }

    pub fn verdict_on(need: Need, value: Interval) -> Option<bool> {
        let (always, never) = match need {
            Need::Undefined => {
                return if value.is_empty() || value.is_total() {
                    Some(value.is_empty())
                } else {
                    None
                };
            }
            _ if value.is_empty() => return Some(false),
            Need::Within(gap) => (value.is_within(gap), !value.meets(gap)),
            Need::Outside(gap) => (!value.meets(gap), value.is_within(gap)),
            Need::Arc(arc, true) => (
                angle::is_within(value, arc),
                angle::meet(value, arc).is_empty(),
            ),
            Need::Arc(arc, false) => (
                angle::meet(value, arc).is_empty(),
                angle::is_within(value, arc),
            ),
        };
        if never {
            Some(false)
        } else {
            if always && !value.undefined {
                Some(true)
            } else {
                None
            }
        }
    }
}
