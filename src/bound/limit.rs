//! A program's checks, as the bounders that work on its tape see them.

use crate::interval::{Bounds, Interval};
use crate::program::affine::Tape;
use crate::program::{Check, Need};

/// A node that must lie in an interval, for a point to be a case.
#[derive(Clone, Copy)]
pub struct Limit {
    pub node: usize,
    pub allowed: Interval,
}

impl Limit {
    /// Other kinds of check are left out, which only loosens a bound.
    pub fn all(tape: &Tape, checks: &[Check]) -> Vec<Limit> {
        let mut limits = Vec::new();
        for check in checks {
            if let Need::Within(allowed) = check.need {
                limits.push(Limit {
                    node: tape.node_of[check.step],
                    allowed,
                });
            }
        }
        limits
    }

    /// Whether it is met throughout a box, nowhere in it, or neither is known.
    pub fn verdict(&self, bounds: &[Bounds]) -> Option<bool> {
        Check::verdict_on(Need::Within(self.allowed), bounds[self.node].interval())
    }
}

/// Whether a `value` that is `allowed` stays so, as it moves by a `change` of unknown size.
pub fn stays_within(value: Interval, change: Interval, allowed: Interval) -> bool {
    let is_safe_below = !change.lo.is_negative() || value.is_within(allowed.or_more());
    let is_safe_above = !change.hi.is_positive() || value.is_within(allowed.or_less());
    is_safe_below && is_safe_above
}
