//! `exp`, `ln`, `sin` and `cos`, from `libm`, widened to cover its error.

use std::f64::consts::PI;

use super::Round::{Down, Up};
use super::{Interval, Num, Round};

/// Applies a `libm` function, which is off by less than one unit in the last place; two are allowed for.
pub(super) fn widened(f: impl Fn(f64) -> f64, x: Num, round: Round) -> Num {
    Num::float(round.step(round.step(f(x.to_f64(round)))))
}

impl Interval {
    pub fn pi() -> Interval {
        Interval::between(PI, PI.next_up())
    }

    /// The image under an increasing function, given how to bound it at one end.
    pub(super) fn increasing(self, f: impl Fn(Num, Round) -> Num) -> Interval {
        if self.empty {
            return self;
        }
        Interval::new(f(self.lo, Down), self.lo_open, f(self.hi, Up), self.hi_open)
            .or_undefined(self.undefined)
    }

    pub fn exp(self) -> Interval {
        let end = |x: Num, round| {
            if x.is_zero() {
                Num::ONE
            } else {
                widened(libm::exp, x, round)
            }
        };
        self.increasing(end).meet(Interval::POSITIVE)
    }

    pub fn ln(self) -> Interval {
        let end = |x: Num, round| {
            if x == Num::ONE {
                Num::ZERO
            } else {
                widened(libm::log, x, round)
            }
        };
        self.restrict(Interval::POSITIVE).increasing(end)
    }

    pub(super) fn exp_m1(self) -> Interval {
        self.increasing(|x, round| {
            if x.is_zero() {
                x
            } else {
                widened(libm::expm1, x, round)
            }
        })
    }

    /// For members above -1.
    pub(super) fn ln_1p(self) -> Interval {
        self.increasing(|x, round| {
            if x.is_zero() {
                x
            } else {
                widened(libm::log1p, x, round)
            }
        })
    }

    /// Of the members between -1 and 1.
    pub(super) fn asin(self) -> Interval {
        self.meet(Interval::signed_unit()).increasing(|x, round| {
            if x.is_zero() {
                x
            } else {
                widened(libm::asin, x, round)
            }
        })
    }

    pub fn atan(self) -> Interval {
        self.increasing(|x, round| {
            if x.is_zero() {
                x
            } else {
                widened(libm::atan, x, round)
            }
        })
    }

    /// `[-1, 1]`.
    pub fn signed_unit() -> Interval {
        Interval::closed(Num::int(-1), Num::ONE)
    }

    pub fn sin(self) -> Interval {
        self.periodic(libm::sin, Num::ratio(1, 2))
    }

    pub fn cos(self) -> Interval {
        self.periodic(libm::cos, Num::ZERO)
    }

    /// The image under `f`, whose peaks lie at `(peak + 2k) pi` and whose troughs lie midway.
    fn periodic(self, f: fn(f64) -> f64, peak: Num) -> Interval {
        if self.empty {
            return self;
        }
        if self.magnitude() > super::LARGEST_COUNTABLE {
            return Interval::signed_unit().or_undefined(self.undefined);
        }
        let at = |x: Num| {
            if x.is_zero() {
                return Interval::int(f(0.0) as i64);
            }
            let below = x.to_f64(Down);
            let above = x.to_f64(Up);
            // The slope is at most one, which covers the step from the double to the fraction.
            Interval::closed(
                widened(f, Num::float(below), Down),
                widened(f, Num::float(below), Up),
            )
            .inflate(above - below)
        };
        let first = at(self.lo);
        let last = at(self.hi);
        let mut image = first.hull(last);
        let half_turns = self / Interval::pi() - Interval::point(peak);
        let start = half_turns.lo.to_f64(Down).floor() as i64;
        let turning: Vec<i64> = (start..start + 4)
            .filter(|&k| half_turns.contains(Num::int(k)))
            .collect();
        if turning.is_empty() && !first.meets(last) {
            let rising = first.hi < last.lo;
            (image.lo_open, image.hi_open) = if rising {
                (self.lo_open, self.hi_open)
            } else {
                (self.hi_open, self.lo_open)
            };
        }
        for k in turning {
            image = image.hull(Interval::int(if k % 2 == 0 { 1 } else { -1 }));
        }
        Interval::signed_unit()
            .meet(image)
            .or_undefined(self.undefined)
    }
}
