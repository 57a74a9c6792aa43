//! Powers and roots.

use super::Round::{Down, Up};
use super::{Interval, Num, Round};

/// `x^n` for `x >= 0`, by squaring.
fn raised(mut x: Num, mut n: u64, round: Round) -> Num {
    let mut result = Num::ONE;
    loop {
        if n & 1 == 1 {
            result = result.mul(x, round);
        }
        n >>= 1;
        if n == 0 {
            return result;
        }
        x = x.mul(x, round);
    }
}

/// The `n`th root of `x >= 0`; exact if it is a fraction.
fn rooted(x: Num, n: u64, round: Round) -> Num {
    if n == 1 || x.is_zero() || !x.is_finite() {
        return x;
    }
    let whole_root = |of: u64| {
        let guess = libm::pow(of as f64, 1.0 / n as f64).round() as u64;
        let power = guess.checked_pow(u32::try_from(n).ok()?)?;
        if power == of { Some(guess) } else { None }
    };
    if let Some(exact) = x.fraction().and_then(|(top, bottom)| {
        Some(Num::ratio(
            whole_root(top as u64)? as i64,
            whole_root(bottom)?,
        ))
    }) {
        return exact;
    }
    if n == 2 {
        return Num::float(round.step(x.to_f64(round).sqrt()));
    }
    real_power(x, Num::ratio(1, n), round)
}

/// `x^y` for `x >= 0`, with the limits at zero and infinity.
fn real_power(x: Num, y: Num, round: Round) -> Num {
    if x == Num::ONE || y.is_zero() {
        return Num::ONE;
    }
    let power = libm::pow(
        x.to_f64(round.flip_if(y.is_negative())),
        y.to_f64(round.flip_if(x < Num::ONE)),
    );
    if x.is_zero() || !x.is_finite() || !y.is_finite() {
        return Num::float(power);
    }
    Num::float(round.step(round.step(power)).max(0.0))
}

impl Interval {
    /// Extends an increasing function on the non-negative numbers to an odd one.
    fn odd(self, f: impl Fn(Num, Round) -> Num) -> Interval {
        self.increasing(|x, round| {
            if x.is_negative() {
                -f(-x, round.flip_if(true))
            } else {
                f(x, round)
            }
        })
    }

    pub fn powi(self, n: i64) -> Interval {
        if n == 0 && !self.empty {
            return Interval::ONE.or_undefined(self.undefined);
        }
        let base = if n % 2 == 0 { self.abs() } else { self };
        let base = if n < 0 { Interval::ONE / base } else { base };
        base.odd(|x, round| raised(x, n.unsigned_abs(), round))
    }

    /// The real `n`th root, with the sign of its argument.
    pub fn root(self, n: u64) -> Interval {
        self.odd(|x, round| rooted(x, n, round))
    }

    pub fn sqrt(self) -> Interval {
        self.restrict(Interval::NON_NEGATIVE).root(2)
    }

    /// A negative base has a power only where the exponent is whole.
    pub fn pow(self, exponent: Interval) -> Interval {
        if self.empty || exponent.empty {
            return Interval::EMPTY;
        }
        let undefined = self.undefined || exponent.undefined;
        if let Some(n) = exponent.integer() {
            return self.powi(n).or_undefined(undefined);
        }
        let mut result = self.positive_pow(exponent);
        if self.has_zero() {
            for (exponents, power) in [
                (Interval::POSITIVE, Interval::ZERO),
                (Interval::ZERO, Interval::ONE),
            ] {
                if exponent.meets(exponents) {
                    result = result.hull(power);
                }
            }
        }
        if self.lo.is_negative() {
            result = result.hull(self.meet(-Interval::POSITIVE).negative_pow(exponent));
        }
        result.or_undefined(
            undefined || self.lo.is_negative() || (self.has_zero() && exponent.lo.is_negative()),
        )
    }

    fn negative_pow(self, exponent: Interval) -> Interval {
        if exponent.magnitude() < super::LARGEST_COUNTABLE && exponent.width() <= 64.0 {
            let whole =
                exponent.lo.to_f64(Down).floor() as i64..=exponent.hi.to_f64(Up).ceil() as i64;
            return whole
                .filter(|&n| exponent.contains(Num::int(n)))
                .fold(Interval::EMPTY, |all, n| all.hull(self.powi(n)));
        }
        let size = (-self).positive_pow(exponent);
        size.hull(-size)
    }

    /// Each with whether it is open.
    fn distinct_ends(self) -> impl Iterator<Item = (Num, bool)> {
        let count = if self.is_point() { 1 } else { 2 };
        [(self.lo, self.lo_open), (self.hi, self.hi_open)]
            .into_iter()
            .take(count)
    }

    /// The powers of the positive members. They are monotone in each argument, so the corners decide.
    pub(super) fn positive_pow(self, exponent: Interval) -> Interval {
        let base = self.meet(Interval::POSITIVE);
        if base.empty || exponent.empty {
            return Interval::EMPTY;
        }
        let at = |x: Num, y: Num| match y.fraction() {
            Some((n, d)) if d <= 16 && n.abs() <= 4096 && x.is_finite() && !x.is_zero() => {
                Interval::point(x).root(d).powi(n)
            }
            _ => Interval::raw(real_power(x, y, Down), false, real_power(x, y, Up), false),
        };
        let mut result: Option<Interval> = None;
        for (x, x_open) in base.distinct_ends() {
            for (y, y_open) in exponent.distinct_ends() {
                let flat = (x == Num::ONE && !x_open) || (y.is_zero() && !y_open);
                let open = (x_open || y_open) && !flat;
                let corner = Interval {
                    lo_open: open,
                    hi_open: open,
                    ..at(x, y)
                };
                let so_far = result.unwrap_or(corner);
                let low = if corner.starts_before(so_far) {
                    corner
                } else {
                    so_far
                };
                let high = if corner.ends_after(so_far) {
                    corner
                } else {
                    so_far
                };
                result = Some(Interval::raw(low.lo, low.lo_open, high.hi, high.hi_open));
            }
        }
        result.map_or(Interval::EMPTY, |ends| ends.meet(Interval::POSITIVE))
    }
}
