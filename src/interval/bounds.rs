//! Closed intervals of doubles: several times quicker than `Interval`, and never exact.

use std::ops::{Add, Mul, Neg, Sub};

use crate::interval::{Interval, Round};

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Bounds {
    pub lo: f64,
    pub hi: f64,
    /// Some of the arguments that led here have no result.
    pub undefined: bool,
}

/// A lower bound on a result that was rounded to the nearest.
#[inline]
fn below(x: f64) -> f64 {
    if x == f64::INFINITY {
        f64::MAX
    } else {
        x - (x.abs() * f64::EPSILON + f64::MIN_POSITIVE)
    }
}

/// The sum rounded down. One that is exact stays so, which keeps zeros and whole numbers.
#[inline]
fn sum_below(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let part = sum - a;
    if (a - (sum - part)) + (b - part) >= 0.0 {
        sum
    } else {
        below(sum)
    }
}

#[inline]
fn product_below(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else if a.abs() == 1.0 || b.abs() == 1.0 {
        a * b
    } else if (a > 0.0) == (b > 0.0) {
        below(a * b).max(0.0)
    } else {
        below(a * b)
    }
}

/// `base` to a power that may itself be rounded, for a base of zero or more.
fn power_of(base: f64, exponent: f64) -> Bounds {
    let power = match exponent {
        -1.0 => 1.0 / base,
        2.0 => base * base,
        _ => libm::pow(base, exponent),
    };
    if base == 0.0 || base == 1.0 || base.is_infinite() {
        return Bounds::point(power);
    }
    let from_exponent = if exponent.fract() == 0.0 {
        0.0
    } else {
        (exponent * base.ln()).abs()
    };
    let share = (2.0 + 2.0 * from_exponent) * f64::EPSILON;
    Bounds::new(
        below(power.min(f64::MAX) * (1.0 - share)).max(0.0),
        -below(-power * (1.0 + share)),
    )
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ENTIRE: Bounds = Bounds::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const ZERO: Bounds = Bounds::point(0.0);
    pub const ONE: Bounds = Bounds::point(1.0);
    pub const UNIT: Bounds = Bounds::new(0.0, 1.0);

    pub const fn new(lo: f64, hi: f64) -> Bounds {
        Bounds {
            lo,
            hi,
            undefined: false,
        }
    }

    pub const fn point(x: f64) -> Bounds {
        Bounds::new(x, x)
    }

    #[inline]
    pub fn of(interval: Interval) -> Bounds {
        Bounds::new(
            interval.lo.to_f64(Round::Down),
            interval.hi.to_f64(Round::Up),
        )
        .or_undefined(interval.undefined)
    }

    #[inline]
    pub fn interval(self) -> Interval {
        Interval::between(self.lo, self.hi).or_undefined(self.undefined)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    #[inline]
    pub fn is_total(self) -> bool {
        !self.undefined && !self.is_empty()
    }

    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.lo == 0.0 && self.hi == 0.0
    }

    pub fn has_zero(self) -> bool {
        self.lo <= 0.0 && 0.0 <= self.hi
    }

    pub fn is_within(self, other: Bounds) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    #[inline]
    pub fn or_undefined(self, undefined: bool) -> Bounds {
        Bounds {
            undefined: self.undefined || undefined,
            ..self
        }
    }

    pub fn defined(self) -> Bounds {
        Bounds::new(self.lo, self.hi)
    }

    #[inline]
    pub fn middle(self) -> f64 {
        if self.is_bounded() {
            self.lo.midpoint(self.hi)
        } else {
            0.0_f64.max(self.lo).min(self.hi)
        }
    }

    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The furthest that a member is from the middle.
    #[inline]
    pub fn radius(self) -> f64 {
        let middle = self.middle();
        (self.hi - middle).max(middle - self.lo) * (1.0 + 2.0 * f64::EPSILON)
    }

    #[inline]
    pub fn magnitude(self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }

    /// The intersection. It keeps the `undefined` mark of `self`.
    #[inline]
    pub fn meet(self, other: Bounds) -> Bounds {
        Bounds {
            lo: self.lo.max(other.lo),
            hi: self.hi.min(other.hi),
            ..self
        }
    }

    pub fn hull(self, other: Bounds) -> Bounds {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self };
        }
        Bounds::new(self.lo.min(other.lo), self.hi.max(other.hi))
            .or_undefined(self.undefined || other.undefined)
    }

    pub fn inflate(self, margin: f64) -> Bounds {
        self + Bounds::new(-margin, margin)
    }

    #[inline]
    pub fn max(self, other: Bounds) -> Bounds {
        Bounds::joined(self, other, self.lo.max(other.lo), self.hi.max(other.hi))
    }

    #[inline]
    fn joined(a: Bounds, b: Bounds, lo: f64, hi: f64) -> Bounds {
        if a.is_empty() || b.is_empty() {
            Bounds::EMPTY
        } else {
            Bounds {
                lo,
                hi,
                undefined: a.undefined || b.undefined,
            }
        }
    }

    /// A negative base has a power only where the exponent is whole.
    pub fn power(self, exponent: f64) -> Bounds {
        if exponent == 1.0 || self.is_empty() {
            return self;
        }
        let of_sizes = |sizes: Bounds| {
            if sizes.is_empty() || (exponent < 0.0 && sizes.hi == 0.0) {
                return Bounds::EMPTY;
            }
            let [low, high] = [sizes.lo.abs(), sizes.hi].map(|end| power_of(end, exponent));
            Bounds::new(low.lo.min(high.lo).min(f64::MAX), low.hi.max(high.hi))
        };
        let sizes = Bounds::new(0.0, f64::INFINITY);
        let positive = of_sizes(self.meet(sizes));
        let is_whole = exponent.fract() == 0.0;
        let negative = if self.lo < 0.0 && is_whole {
            of_sizes((-self).meet(sizes))
        } else {
            Bounds::EMPTY
        };
        let negative = if exponent % 2.0 == 0.0 {
            negative
        } else {
            -negative
        };
        let has_gap = (self.lo < 0.0 && !is_whole) || (exponent < 0.0 && self.has_zero());
        positive
            .hull(negative)
            .or_undefined(self.undefined || has_gap)
    }
}

impl Neg for Bounds {
    type Output = Bounds;
    #[inline]
    fn neg(self) -> Bounds {
        Bounds {
            lo: -self.hi,
            hi: -self.lo,
            ..self
        }
    }
}

impl Add for Bounds {
    type Output = Bounds;
    #[inline]
    fn add(self, other: Bounds) -> Bounds {
        Bounds::joined(
            self,
            other,
            sum_below(self.lo, other.lo),
            -sum_below(-self.hi, -other.hi),
        )
    }
}

impl Sub for Bounds {
    type Output = Bounds;
    #[inline]
    fn sub(self, other: Bounds) -> Bounds {
        self.add(-other)
    }
}

impl Mul for Bounds {
    type Output = Bounds;
    #[inline]
    fn mul(self, other: Bounds) -> Bounds {
        let of_sizes = |a: Bounds, b: Bounds| {
            Bounds::joined(a, b, product_below(a.lo, b.lo), -product_below(-a.hi, b.hi))
        };
        if other.lo >= 0.0 && self.lo >= 0.0 {
            return of_sizes(self, other);
        }
        if other.lo >= 0.0 && self.hi <= 0.0 {
            return -of_sizes(-self, other);
        }
        let least = |a: Bounds, b: Bounds| {
            let from_low = product_below(a.lo, b.lo).min(product_below(a.lo, b.hi));
            from_low
                .min(product_below(a.hi, b.lo))
                .min(product_below(a.hi, b.hi))
        };
        Bounds::joined(self, other, least(self, other), -least(-self, other))
    }
}
