//! The standard normal distribution.

use super::{Interval, Num, Round};

/// Many times the error of `libm`'s `erfc`, as a share of the result.
const ERFC_ERROR: f64 = 1e-14;
/// This far out, a tail is less than any double.
const FARTHEST: f64 = 40.0;

impl Interval {
    pub fn normal_distribution(self) -> Interval {
        if self.is_zero() {
            return Interval::point(Num::ratio(1, 2));
        }
        let scaled = -self / Interval::int(2).sqrt();
        if scaled.is_empty() {
            return scaled;
        }
        Interval::closed(tail(scaled.hi, Round::Down), tail(scaled.lo, Round::Up))
            .meet(probabilities())
    }

    pub fn normal_density(self) -> Interval {
        (-self.powi(2) / Interval::int(2)).exp() / (Interval::int(2) * Interval::pi()).sqrt()
    }

    pub fn normal_inverse(self) -> Interval {
        let wanted = self.restrict(probabilities());
        if wanted.is_empty() {
            return wanted;
        }
        if wanted == Interval::point(Num::ratio(1, 2)) {
            return Interval::ZERO;
        }
        let rest = Interval::ONE - wanted;
        Interval::between(lowest_with(wanted, rest), -lowest_with(rest, wanted))
            .or_undefined(wanted.undefined)
    }
}

fn probabilities() -> Interval {
    Interval::new(Num::ZERO, true, Num::ONE, true)
}

/// Half of `erfc`, rounded one way.
fn tail(x: Num, round: Round) -> Num {
    // What is nearly one is worked out from the little that it lacks.
    if x.is_negative() {
        return Num::ONE.add(-tail(-x, round.flip_if(true)), round);
    }
    let near = libm::erfc(x.to_f64(round.flip_if(true))) / 2.0;
    let error = ERFC_ERROR * near + f64::MIN_POSITIVE;
    Num::float(if round == Round::Up {
        near + error
    } else {
        near - error
    })
}

/// A number that is at most any with this chance `below` it and the rest `above`. Each tail is worked out as the
/// lower, where doubles are dense.
fn lowest_with(below: Interval, above: Interval) -> f64 {
    let by_lower_tail = last_where(|x| x.normal_distribution().hi <= below.lo);
    by_lower_tail.max(last_where(|x| (-x).normal_distribution().lo >= above.hi))
}

/// About the last number that passes a test which the lowest numbers pass.
fn last_where(passes: impl Fn(Interval) -> bool) -> f64 {
    let mut passed = f64::NEG_INFINITY;
    let mut failed = FARTHEST;
    for _ in 0..64 {
        let middle = passed.max(-FARTHEST).midpoint(failed);
        if passes(Interval::between(middle, middle)) {
            passed = middle;
        } else {
            failed = middle;
        }
    }
    passed
}
