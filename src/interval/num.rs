//! An end of an interval: an exact fraction while it fits in 64 bits over 64 bits, and a double after that.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

/// A fraction with a larger denominator is no simpler than the double that it stands for.
const LARGEST_SIMPLE_DENOMINATOR: f64 = 1e9;

/// The way a result moves when it cannot be held exactly.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Round {
    Down,
    Up,
}

impl Round {
    pub fn flip_if(self, flip: bool) -> Round {
        if (self == Round::Up) != flip {
            Round::Up
        } else {
            Round::Down
        }
    }

    /// The next double this way.
    pub fn step(self, x: f64) -> f64 {
        if self == Round::Up {
            x.next_up()
        } else {
            x.next_down()
        }
    }

    /// Corrects `x`, given the sign of what is missing from it.
    fn correct(self, x: f64, missing: f64) -> f64 {
        let on_the_right_side = if self == Round::Up {
            missing <= 0.0
        } else {
            missing >= 0.0
        };
        if on_the_right_side { x } else { self.step(x) }
    }
}

/// `n / d` in lowest terms or, where `d` is zero, the bits of a double in `n`. Never NaN.
#[derive(Clone, Copy)]
pub struct Num {
    n: i64,
    d: u64,
}

const WHOLE_DOUBLES: u64 = 1 << 53;
/// Below this, the residual of a product or quotient may itself underflow.
const TINY: f64 = 1e-280;

pub fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    if a == 1 || b == 1 {
        return 1;
    }
    // One division first, since the two are often far apart in size and each turn below gains only a bit or so.
    (a, b) = (a.min(b), a.max(b) % a.min(b));
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

impl Num {
    pub const ZERO: Num = Num::int(0);
    pub const ONE: Num = Num::int(1);
    pub const INF: Num = Num {
        n: f64::INFINITY.to_bits() as i64,
        d: 0,
    };
    pub const NEG_INF: Num = Num {
        n: f64::NEG_INFINITY.to_bits() as i64,
        d: 0,
    };

    pub const fn int(n: i64) -> Num {
        if n == i64::MIN {
            Num {
                n: (n as f64).to_bits() as i64,
                d: 0,
            }
        } else {
            Num { n, d: 1 }
        }
    }

    pub fn ratio(n: i64, d: u64) -> Num {
        let common = gcd(n.unsigned_abs(), d);
        Num::lowest(
            i128::from(n) / i128::from(common),
            u128::from(d / common),
            Round::Down,
        )
    }

    #[inline]
    pub fn float(x: f64) -> Num {
        debug_assert!(!x.is_nan());
        if x == 0.0 {
            Num::ZERO
        } else {
            Num {
                n: x.to_bits() as i64,
                d: 0,
            }
        }
    }

    /// A fraction already in lowest terms, rounded if it does not fit.
    #[inline]
    pub(super) fn lowest(n: i128, d: u128, round: Round) -> Num {
        match (i64::try_from(n), u64::try_from(d)) {
            (Ok(0), _) => Num::ZERO,
            (Ok(n), Ok(d)) if n != i64::MIN => Num { n, d },
            // Two conversions and a division are off by under three units in the last place.
            _ => Num::float((0..3).fold(n as f64 / d as f64, |x, _| round.step(x))),
        }
    }

    /// The simplest fraction within `slack` of `x`, by continued fractions; `x` itself if there is none.
    pub fn simplest(x: f64, slack: f64) -> Num {
        let mut before = (0.0, 1.0);
        let mut last = (1.0, 0.0);
        let mut rest = x;
        for _ in 0..24 {
            let whole = rest.floor();
            (before, last) = (last, (whole * last.0 + before.0, whole * last.1 + before.1));
            if !(last.0.abs() < super::LARGEST_COUNTABLE && last.1 < LARGEST_SIMPLE_DENOMINATOR) {
                break;
            }
            if (last.0 / last.1 - x).abs() <= slack {
                return Num::ratio(last.0 as i64, last.1 as u64);
            }
            rest = 1.0 / (rest - whole);
        }
        Num::float(x)
    }

    pub fn fraction(self) -> Option<(i64, u64)> {
        if self.d != 0 {
            Some((self.n, self.d))
        } else {
            None
        }
    }

    /// Whether both are fractions, and equal.
    #[inline]
    pub fn is_same_fraction(self, other: Num) -> bool {
        self.d != 0 && self.n == other.n && self.d == other.d
    }

    pub fn integer(self) -> Option<i64> {
        match self.d {
            1 => Some(self.n),
            0 if self.double().fract() == 0.0 && self.double().abs() < i64::MAX as f64 => {
                Some(self.double() as i64)
            }
            _ => None,
        }
    }

    #[inline]
    fn double(self) -> f64 {
        f64::from_bits(self.n as u64)
    }

    pub fn is_exact(self) -> bool {
        self.d != 0 || !self.is_finite()
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.d != 0 || self.double().is_finite()
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.n == 0
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.n < 0
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.n > 0
    }

    pub fn abs(self) -> Num {
        if self.is_negative() { -self } else { self }
    }

    #[inline]
    fn is_small(self) -> bool {
        self.n.unsigned_abs() <= WHOLE_DOUBLES && self.d <= WHOLE_DOUBLES
    }

    /// The nearest double.
    #[inline]
    pub fn nearest(self) -> f64 {
        if self.d == 0 {
            self.double()
        } else if self.is_small() {
            self.n as f64 / self.d as i64 as f64
        } else {
            let shift = 64 + self.n.unsigned_abs().leading_zeros();
            let n = u128::from(self.n.unsigned_abs()) << shift;
            let d = u128::from(self.d);
            libm::scalbn(
                ((n / d) | u128::from(!n.is_multiple_of(d))) as f64,
                -(shift as i32),
            )
            .copysign(self.n as f64)
        }
    }

    /// The nearest double on the given side.
    #[inline]
    pub fn to_f64(self, round: Round) -> f64 {
        if self.d == 0 {
            return self.double();
        }
        let x = self.nearest();
        if !self.is_small() {
            round.correct(x, f64::from(self.compare_to_double(x) as i8))
        } else if self.d == 1 {
            x
        } else {
            round.correct(x, (-x).mul_add(self.d as i64 as f64, self.n as f64))
        }
    }

    fn compare_to_double(self, x: f64) -> Ordering {
        let near = self.nearest();
        if near != x || x == 0.0 {
            return near.partial_cmp(&x).unwrap_or(Ordering::Equal);
        }
        // The two are within a rounding error, so both scaled sides fit in 128 bits.
        let (fraction, exponent) = libm::frexp(x.abs());
        let mantissa = (fraction * WHOLE_DOUBLES as f64) as u128;
        let exponent = exponent - 53;
        let left = u128::from(self.n.unsigned_abs());
        let right = mantissa * u128::from(self.d);
        let order = if exponent < 0 {
            (left << -exponent).cmp(&right)
        } else {
            left.cmp(&(right << exponent))
        };
        if self.n < 0 { order.reverse() } else { order }
    }

    #[inline]
    pub fn add(self, other: Num, round: Round) -> Num {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        if self.d != 0
            && other.d != 0
            && let Some(sum) = self.add_fractions(other, round)
        {
            return sum;
        }
        let a = self.to_f64(round);
        let b = other.to_f64(round);
        let sum = a + b;
        if sum.is_finite() {
            let part = sum - a;
            Num::float(round.correct(sum, (a - (sum - part)) + (b - part)))
        } else if sum.is_nan() {
            if round == Round::Up {
                Num::INF
            } else {
                Num::NEG_INF
            }
        } else {
            Num::float(if a.is_finite() && b.is_finite() {
                round.step(sum)
            } else {
                sum
            })
        }
    }

    fn add_fractions(self, other: Num, round: Round) -> Option<Num> {
        if self.d == 1 && other.d == 1 {
            return Some(Num::lowest(
                i128::from(self.n) + i128::from(other.n),
                1,
                round,
            ));
        }
        let common = gcd(self.d, other.d);
        let mine = self.d / common;
        let theirs = other.d / common;
        let n = (i128::from(self.n) * i128::from(theirs))
            .checked_add(i128::from(other.n) * i128::from(mine))?;
        // Dividing is several times quicker in 64 bits.
        let (n, more) = match (i64::try_from(n), i64::try_from(common)) {
            _ if common == 1 => (n, 1),
            (Ok(n), Ok(_)) => {
                let more = gcd(n.unsigned_abs(), common);
                (i128::from(n / more as i64), more)
            }
            _ => {
                let more = gcd((n.unsigned_abs() % u128::from(common)) as u64, common);
                (n / i128::from(more), more)
            }
        };
        Some(Num::lowest(
            n,
            u128::from(mine) * u128::from(other.d / more),
            round,
        ))
    }

    /// Zero times infinity is zero, as the ends of intervals need.
    #[inline]
    pub fn mul(self, other: Num, round: Round) -> Num {
        if self.is_zero() || other.is_zero() {
            return Num::ZERO;
        }
        if self.d != 0 && other.d != 0 {
            return self.mul_fraction(other.n.unsigned_abs(), other.d, other.is_negative(), round);
        }
        let a = self.to_f64(round.flip_if(other.is_negative()));
        let b = other.to_f64(round.flip_if(self.is_negative()));
        let product = a * b;
        if product.is_finite() && product.abs() > TINY {
            Num::float(round.correct(product, a.mul_add(b, -product)))
        } else {
            Num::extreme(product, a.is_finite() && b.is_finite(), round)
        }
    }

    fn mul_fraction(self, n: u64, d: u64, negative: bool, round: Round) -> Num {
        let mine = self.n.unsigned_abs();
        let first = gcd(mine, d);
        let second = gcd(n, self.d);
        let (top, bottom) = if first == 1 && second == 1 {
            (
                u128::from(mine) * u128::from(n),
                u128::from(self.d) * u128::from(d),
            )
        } else {
            (
                u128::from(mine / first) * u128::from(n / second),
                u128::from(self.d / second) * u128::from(d / first),
            )
        };
        Num::lowest(
            if negative == self.is_negative() {
                top as i128
            } else {
                -(top as i128)
            },
            bottom,
            round,
        )
    }

    /// `other` is not zero. Anything over infinity is zero.
    pub fn div(self, other: Num, round: Round) -> Num {
        if self.is_zero() || !other.is_finite() {
            return Num::ZERO;
        }
        if self.d != 0 && other.d != 0 {
            return self.mul_fraction(other.d, other.n.unsigned_abs(), other.is_negative(), round);
        }
        let a = self.to_f64(round.flip_if(other.is_negative()));
        let b = other.to_f64(round.flip_if(!self.is_negative()));
        let quotient = a / b;
        if quotient.is_finite() && quotient.abs() > TINY && a.abs() > TINY {
            Num::float(round.correct(quotient, (-quotient).mul_add(b, a) * b.signum()))
        } else {
            Num::extreme(quotient, a.is_finite(), round)
        }
    }

    /// A result that may have overflowed or underflowed. Its sign is certain.
    fn extreme(x: f64, from_finite: bool, round: Round) -> Num {
        let crosses_zero = x == 0.0 && x.is_sign_negative() == (round == Round::Up);
        Num::float(if from_finite && !crosses_zero {
            round.step(x)
        } else {
            x
        })
    }
}

impl std::ops::Neg for Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        if self.d == 0 {
            Num {
                n: self.n ^ i64::MIN,
                d: 0,
            }
        } else {
            Num {
                n: -self.n,
                d: self.d,
            }
        }
    }
}

impl Ord for Num {
    #[inline]
    fn cmp(&self, other: &Num) -> Ordering {
        match (self.d, other.d) {
            (0, 0) => self.double().total_cmp(&other.double()),
            // A double's bits have its sign, so opposite signs and zeros need no arithmetic.
            _ if self.n.signum() != other.n.signum() => self.n.signum().cmp(&other.n.signum()),
            (0, _) => other.compare_to_double(self.double()).reverse(),
            (_, 0) => self.compare_to_double(other.double()),
            _ => (i128::from(self.n) * i128::from(other.d))
                .cmp(&(i128::from(other.n) * i128::from(self.d))),
        }
    }
}

impl PartialOrd for Num {
    #[inline]
    fn partial_cmp(&self, other: &Num) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Num {
    #[inline]
    fn eq(&self, other: &Num) -> bool {
        if (self.d == 0) == (other.d == 0) {
            self.n == other.n && self.d == other.d
        } else {
            self.cmp(other).is_eq()
        }
    }
}

impl Eq for Num {}

impl Hash for Num {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.nearest().to_bits());
    }
}

impl std::fmt::Debug for Num {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.d == 0 {
            write!(f, "{:e}", self.double())
        } else {
            write!(f, "{}/{}", self.n, self.d)
        }
    }
}
