//! Intervals with open and closed ends. Every operation returns an interval that holds all its true results.

pub mod angle;
mod arithmetic;
mod bounds;
pub mod calendar;
pub mod decimal;
mod elementary;
pub mod estimate;
pub mod finance;
pub mod guessed;
mod inside;
pub mod linear;
mod normal;
mod num;
pub mod polynomial;
mod power;
pub mod project;
pub mod roots;
pub mod step;
#[cfg(test)]
mod tests;
mod turn;
pub mod yields;

pub use bounds::Bounds;
pub use inside::inside;
pub use num::{Num, Round, gcd};

/// Ends that differ by less than this share of their size are one number, but for rounding.
pub const ROUNDING: f64 = 1e-11;

/// A proved bound and a case agree if they are this near, for their size. The manual promises it.
pub const TIGHT: f64 = 1e-6;
/// Beyond this, doubles no longer tell whole numbers, or turns of a circle, safely apart.
const LARGEST_COUNTABLE: f64 = 1e15;
/// Past this distance from zero, the cuts of an unbounded interval move out by squaring, to reach infinity soon.
const SQUARING_FROM: f64 = 1e6;

/// A set of reals between two ends, such as `[1, 2)`. An infinite end is always open.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Interval {
    pub lo: Num,
    pub hi: Num,
    pub lo_open: bool,
    pub hi_open: bool,
    /// Some of the arguments that led here have no result, as in `1 / [0, 1]`.
    pub undefined: bool,
    empty: bool,
}

/// Every new binding is hashed, and intervals seldom differ by their flags alone.
impl std::hash::Hash for Interval {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.lo.hash(state);
        self.hi.hash(state);
    }
}

impl Interval {
    pub const EMPTY: Interval = Interval {
        empty: true,
        ..Interval::raw(Num::INF, true, Num::NEG_INF, true)
    };
    pub const ENTIRE: Interval = Interval::raw(Num::NEG_INF, true, Num::INF, true);
    pub const ZERO: Interval = Interval::int(0);
    pub const ONE: Interval = Interval::int(1);
    pub const UNIT: Interval = Interval::raw(Num::ZERO, false, Num::ONE, false);
    pub const POSITIVE: Interval = Interval::raw(Num::ZERO, true, Num::INF, true);
    pub const NON_NEGATIVE: Interval = Interval::raw(Num::ZERO, false, Num::INF, true);

    const fn raw(lo: Num, lo_open: bool, hi: Num, hi_open: bool) -> Interval {
        Interval {
            lo,
            hi,
            lo_open,
            hi_open,
            undefined: false,
            empty: false,
        }
    }

    #[inline]
    pub fn new(lo: Num, lo_open: bool, hi: Num, hi_open: bool) -> Interval {
        let lo_open = lo_open || !lo.is_finite();
        let hi_open = hi_open || !hi.is_finite();
        let holds_something = if lo_open || hi_open {
            lo < hi
        } else {
            lo <= hi
        };
        if holds_something {
            Interval::raw(lo, lo_open, hi, hi_open)
        } else {
            Interval::EMPTY
        }
    }

    pub fn closed(lo: Num, hi: Num) -> Interval {
        Interval::new(lo, false, hi, false)
    }

    pub fn between(lo: f64, hi: f64) -> Interval {
        Interval::closed(Num::float(lo), Num::float(hi))
    }

    pub fn point(x: Num) -> Interval {
        Interval::closed(x, x)
    }

    pub const fn int(n: i64) -> Interval {
        Interval::raw(Num::int(n), false, Num::int(n), false)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.empty
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    /// One number, but for rounding.
    #[inline]
    pub fn is_thin(self) -> bool {
        if self.is_exact() {
            return self.is_point();
        }
        let lo = self.lo.nearest();
        let hi = self.hi.nearest();
        self.is_bounded() && hi - lo <= ROUNDING * lo.abs().max(hi.abs())
    }

    /// One number, as far as a tight range can tell.
    pub fn is_single(self) -> bool {
        /// Below this size, a width is no longer judged in proportion.
        const LEAST_SIZE: f64 = 1e-3;
        self.is_bounded() && self.width() <= 2.0 * TIGHT * self.magnitude().max(LEAST_SIZE)
    }

    #[inline]
    pub fn is_entire(self) -> bool {
        !self.empty && !self.lo.is_finite() && !self.hi.is_finite()
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn is_exact(self) -> bool {
        self.lo.is_exact() && self.hi.is_exact()
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.lo.is_zero() && self.hi.is_zero()
    }

    /// Has a result for every argument.
    pub fn is_total(self) -> bool {
        !self.undefined && !self.empty
    }

    pub fn integer(self) -> Option<i64> {
        self.lo.integer().filter(|_| self.is_point())
    }

    #[inline]
    pub fn has_zero(self) -> bool {
        (self.lo.is_negative() || (self.lo.is_zero() && !self.lo_open))
            && (self.hi.is_positive() || (self.hi.is_zero() && !self.hi_open))
    }

    pub fn contains(self, x: Num) -> bool {
        Interval::point(x).is_within(self)
    }

    #[inline]
    fn starts_before(self, other: Interval) -> bool {
        self.lo
            .cmp(&other.lo)
            .then(self.lo_open.cmp(&other.lo_open))
            .is_lt()
    }

    #[inline]
    fn ends_after(self, other: Interval) -> bool {
        self.hi
            .cmp(&other.hi)
            .then(other.hi_open.cmp(&self.hi_open))
            .is_gt()
    }

    #[inline]
    pub fn is_within(self, other: Interval) -> bool {
        !self.starts_before(other) && !self.ends_after(other)
    }

    /// The intersection. It keeps the `undefined` mark of `self`.
    #[inline]
    pub fn meet(self, other: Interval) -> Interval {
        let low = if self.starts_before(other) {
            other
        } else {
            self
        };
        let high = if self.ends_after(other) { other } else { self };
        Interval::new(low.lo, low.lo_open, high.hi, high.hi_open).or_undefined(self.undefined)
    }

    pub fn meets(self, other: Interval) -> bool {
        !self.meet(other).is_empty()
    }

    pub fn hull(self, other: Interval) -> Interval {
        let low = if other.starts_before(self) {
            other
        } else {
            self
        };
        let high = if other.ends_after(self) { other } else { self };
        Interval::new(low.lo, low.lo_open, high.hi, high.hi_open)
            .or_undefined(self.undefined || other.undefined)
    }

    #[inline]
    pub fn or_undefined(self, undefined: bool) -> Interval {
        Interval {
            undefined: !self.empty && (self.undefined || undefined),
            ..self
        }
    }

    #[inline]
    pub fn defined(self) -> Interval {
        Interval {
            undefined: false,
            ..self
        }
    }

    /// The part inside a function's `domain`, marked if some was outside.
    pub fn restrict(self, domain: Interval) -> Interval {
        self.meet(domain).or_undefined(!self.is_within(domain))
    }

    pub fn closure(self) -> Interval {
        Interval::closed(self.lo, self.hi)
    }

    /// Everything that is at most some member.
    pub fn or_less(self) -> Interval {
        Interval::new(Num::NEG_INF, true, self.hi, self.hi_open)
    }

    /// Everything that is at least some member.
    pub fn or_more(self) -> Interval {
        Interval::new(self.lo, self.lo_open, Num::INF, true)
    }

    /// Everything below all members, and everything above.
    pub fn complement(self) -> [Interval; 2] {
        [
            Interval::new(Num::NEG_INF, true, self.lo, !self.lo_open),
            Interval::new(self.hi, !self.hi_open, Num::INF, true),
        ]
    }

    pub fn width(self) -> f64 {
        self.hi.add(-self.lo, Round::Up).nearest()
    }

    pub fn magnitude(self) -> f64 {
        self.lo.nearest().abs().max(self.hi.nearest().abs())
    }

    /// A finite number in the closure: the middle, or as near zero as an unbounded interval allows.
    pub fn middle(self) -> Num {
        if self.empty {
            return Num::ZERO;
        }
        let half = |end: Num| end.mul(Num::ratio(1, 2), Round::Down);
        let guess = if self.is_bounded() {
            half(self.lo).add(half(self.hi), Round::Down)
        } else {
            Num::ZERO
        };
        guess.clamp(self.lo, self.hi)
    }

    /// Two halves that share a point, unless the interval is too narrow. An unbounded side is cut ever further out.
    pub fn bisect(self) -> Option<[Interval; 2]> {
        let lo = self.lo.nearest();
        let hi = self.hi.nearest();
        let stride = |end: f64| (4.0 * end.abs()).max(1.0).max(end * end / SQUARING_FROM);
        let cut = Num::float(match (lo.is_finite(), hi.is_finite()) {
            (true, true) => lo / 2.0 + hi / 2.0,
            (true, false) => lo + stride(lo),
            (false, true) => hi - stride(hi),
            (false, false) => 0.0,
        });
        (self.lo < cut && cut < self.hi).then(|| {
            [
                Interval::new(self.lo, self.lo_open, cut, false),
                Interval::new(cut, false, self.hi, self.hi_open),
            ]
        })
    }

    /// Wider by `margin` on each side.
    pub fn inflate(self, margin: f64) -> Interval {
        self + Interval::between(-margin, margin)
    }
}

/// A spreadsheet shows fifteen digits, and the last one or two are worn by the sums before.
pub const CANCELLED: f64 = 1e-13;

/// Whether what is `left` of a sum is only the rounding of one of its terms.
#[inline]
pub fn cancels(left: f64, term: Interval) -> bool {
    left <= CANCELLED * term.magnitude()
}
