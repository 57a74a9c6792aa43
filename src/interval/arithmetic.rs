//! The four operations, `abs`, `min` and `max`.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Round::{Down, Up};
use super::{Interval, Num, Round};

/// An end, and whether it is open.
type End = (Num, bool);

impl Interval {
    #[inline]
    fn low(self) -> End {
        (self.lo, self.lo_open)
    }

    #[inline]
    fn high(self) -> End {
        (self.hi, self.hi_open)
    }

    /// The result of an operation on `a` and `b`, whose ends are known to be in order.
    #[inline]
    fn result(a: Interval, b: Interval, (lo, lo_open): End, (hi, hi_open): End) -> Interval {
        let ends = Interval::raw(
            lo,
            lo_open || !lo.is_finite(),
            hi,
            hi_open || !hi.is_finite(),
        );
        Interval {
            undefined: a.undefined || b.undefined,
            ..ends
        }
    }

    /// Where two single fractions give a fraction at one `end`, nothing was rounded, and the other end is the same.
    #[inline]
    fn exact_result(a: Interval, b: Interval, end: End) -> Option<Interval> {
        let is_exact = a.lo.is_same_fraction(a.hi)
            && b.lo.is_same_fraction(b.hi)
            && end.0.fraction().is_some();
        if is_exact {
            Some(Interval::result(a, b, end, end))
        } else {
            None
        }
    }

    pub fn abs(self) -> Interval {
        self.meet(Interval::NON_NEGATIVE)
            .hull((-self).meet(Interval::NON_NEGATIVE))
    }

    pub fn max(self, other: Interval) -> Interval {
        if self.empty || other.empty {
            return Interval::EMPTY;
        }
        let low = if self.starts_before(other) {
            other
        } else {
            self
        };
        let high = if self.ends_after(other) { self } else { other };
        Interval::result(self, other, low.low(), high.high())
    }

    pub fn min(self, other: Interval) -> Interval {
        -(-self).max(-other)
    }

    /// Division by the positive part of `divisor`.
    pub(super) fn over_positive(self, divisor: Interval) -> Interval {
        let divisor = divisor.meet(Interval::POSITIVE);
        if self.empty || divisor.empty {
            return Interval::EMPTY;
        }
        let quotient =
            |(a, a_open): End, (b, b_open): End, round: Round| match (a.is_zero(), b.is_zero()) {
                (true, _) => (Num::ZERO, a_open),
                (_, true) => (
                    if a.is_negative() {
                        Num::NEG_INF
                    } else {
                        Num::INF
                    },
                    true,
                ),
                _ => (a.div(b, round), a_open || b_open),
            };
        let lo = quotient(
            self.low(),
            if self.lo.is_negative() {
                divisor.low()
            } else {
                divisor.high()
            },
            Down,
        );
        let hi = quotient(
            self.high(),
            if self.hi.is_negative() {
                divisor.high()
            } else {
                divisor.low()
            },
            Up,
        );
        Interval::result(self, divisor, lo, hi)
    }
}

impl Neg for Interval {
    type Output = Interval;

    #[inline]
    fn neg(self) -> Interval {
        Interval {
            lo: -self.hi,
            hi: -self.lo,
            lo_open: self.hi_open,
            hi_open: self.lo_open,
            ..self
        }
    }
}

impl Add for Interval {
    type Output = Interval;

    #[inline]
    fn add(self, other: Interval) -> Interval {
        if self.empty || other.empty {
            return Interval::EMPTY;
        }
        let lo = (self.lo.add(other.lo, Down), self.lo_open || other.lo_open);
        if let Some(sum) = Interval::exact_result(self, other, lo) {
            return sum;
        }
        let hi = (self.hi.add(other.hi, Up), self.hi_open || other.hi_open);
        Interval::result(self, other, lo, hi)
    }
}

impl Sub for Interval {
    type Output = Interval;

    #[inline]
    fn sub(self, other: Interval) -> Interval {
        self.add(-other)
    }
}

/// A closed zero is reached whatever it is multiplied by.
#[inline]
fn product((a, a_open): End, (b, b_open): End, round: Round) -> End {
    let reaches_zero = (a.is_zero() && !a_open) || (b.is_zero() && !b_open);
    (a.mul(b, round), (a_open || b_open) && !reaches_zero)
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        let a = self;
        let b = other;
        if a.empty || b.empty {
            return Interval::EMPTY;
        }
        if a.is_zero() || b.is_zero() {
            return Interval::ZERO.or_undefined(a.undefined || b.undefined);
        }
        if !a.hi.is_positive() {
            return -(-a * b);
        }
        if !b.hi.is_positive() {
            return -(a * -b);
        }
        let top = product(a.high(), b.high(), Up);
        if let Some(product) = Interval::exact_result(a, b, top) {
            return product;
        }
        let between = |lo: End, hi: End| Interval::result(a, b, lo, hi);
        match (a.lo.is_negative(), b.lo.is_negative()) {
            (false, false) => between(product(a.low(), b.low(), Down), top),
            (false, true) => between(product(a.high(), b.low(), Down), top),
            (true, false) => between(product(a.low(), b.high(), Down), top),
            (true, true) => between(product(a.high(), b.low(), Down), top).hull(between(
                product(a.low(), b.high(), Down),
                product(a.low(), b.low(), Up),
            )),
        }
    }
}

impl Div for Interval {
    type Output = Interval;

    fn div(self, other: Interval) -> Interval {
        if other.lo.is_positive() {
            return self.over_positive(other);
        }
        self.over_positive(other)
            .hull(-self.over_positive(-other))
            .or_undefined(other.has_zero())
    }
}
