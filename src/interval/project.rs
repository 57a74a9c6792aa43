//! Backward projections: what an argument must be for a result to land in `want`.
//!
//! The answer may come in pieces, as for `x^2 = 4`. Each function takes `within`, what is already known of the
//! argument, and returns the hull of the pieces there.

use super::turn::MOST_RADIANS;
use super::{Interval, Num};

fn hull_within(pieces: [Interval; 2], within: Interval) -> Interval {
    within
        .meet(pieces[0])
        .hull(within.meet(pieces[1]))
        .defined()
}

/// `x` such that `x * other` is in `want`.
pub fn factor(want: Interval, other: Interval, within: Interval) -> Interval {
    if want.has_zero() && other.has_zero() {
        return within;
    }
    hull_within(
        [want.over_positive(other), -want.over_positive(-other)],
        within,
    )
}

/// `x` such that `dividend / x` is in `want`.
pub fn divisor(want: Interval, dividend: Interval, within: Interval) -> Interval {
    outside(Interval::ZERO, within).meet(
        factor(dividend, want, within.meet(Interval::POSITIVE)).hull(factor(
            dividend,
            want,
            within.meet(-Interval::POSITIVE),
        )),
    )
}

/// `x` that is not in `gap`.
pub fn outside(gap: Interval, within: Interval) -> Interval {
    hull_within(gap.complement(), within)
}

pub fn abs(want: Interval, within: Interval) -> Interval {
    let size = want.meet(Interval::NON_NEGATIVE);
    hull_within([size, -size], within)
}

/// `x` such that `max(x, other)` is in `want`.
pub fn max(want: Interval, other: Interval) -> Interval {
    if other.meets(want) {
        want.or_less()
    } else {
        want
    }
}

/// `x` such that `x^exponent` is in `want`.
pub fn base(want: Interval, exponent: Interval, within: Interval) -> Interval {
    match exponent.integer() {
        Some(0) => within.meet(if want.contains(Num::ONE) {
            Interval::ENTIRE
        } else {
            Interval::EMPTY
        }),
        Some(n) => {
            let powers = if n > 0 {
                [want, Interval::EMPTY]
            } else {
                [
                    Interval::ONE.over_positive(want),
                    -Interval::ONE.over_positive(-want),
                ]
            };
            let roots = powers.map(|power| power.root(n.unsigned_abs()));
            if n % 2 == 0 {
                abs(roots[0], within)
            } else {
                hull_within(roots, within)
            }
        }
        None => {
            let positive = if exponent.has_zero() && want.contains(Num::ONE) {
                Interval::POSITIVE
            } else {
                want.positive_pow(Interval::ONE / exponent)
            };
            let rest = within.meet(-Interval::NON_NEGATIVE);
            let kept = |part: Interval| {
                if part.pow(exponent).meets(want) {
                    part
                } else {
                    Interval::EMPTY
                }
            };
            hull_within([positive, kept(rest.meet(Interval::ZERO))], within)
                .hull(kept(rest.meet(-Interval::POSITIVE)))
        }
    }
}

/// `y` such that `base^y` is in `want`.
pub fn exponent(want: Interval, base: Interval, within: Interval) -> Interval {
    if !base.is_within(Interval::POSITIVE) {
        return within;
    }
    let found = factor(want.ln(), base.ln(), within);
    // A logarithm is rounded, but `2^y = 8` deserves exactly 3.
    let whole = Interval::int(found.middle().nearest().round() as i64);
    let is_the_root = found.is_thin()
        && want.is_point()
        && base.is_point()
        && whole.is_within(found)
        && base.pow(whole) == want;
    if is_the_root { whole } else { found }
}

pub fn sin(want: Interval, within: Interval) -> Interval {
    let rising = want.asin();
    hull_within(
        [
            repeated(rising, within),
            repeated(Interval::pi() - rising, within),
        ],
        within,
    )
}

pub fn cos(want: Interval, within: Interval) -> Interval {
    let falling = Interval::pi() / Interval::int(2) - want.asin();
    hull_within(
        [repeated(falling, within), repeated(-falling, within)],
        within,
    )
}

/// `x` that differs from a member of `arc` by whole turns.
pub fn repeated(arc: Interval, within: Interval) -> Interval {
    if arc.is_empty() || within.is_empty() {
        return Interval::EMPTY;
    }
    if arc.width() >= std::f64::consts::TAU || arc.magnitude() > MOST_RADIANS {
        return within;
    }
    let turn = super::turn::turn();
    let near = |end: Num, beyond: Interval| {
        if end.abs() > Num::int(1 << 40) {
            return within.meet(beyond);
        }
        let k = ((end.nearest() - arc.lo.nearest()) / std::f64::consts::TAU).floor() as i64;
        (k - 2..=k + 2).fold(Interval::EMPTY, |all, k| {
            all.hull(within.meet(arc + turn * Interval::int(k)))
        })
    };
    near(within.lo, within)
        .hull(near(within.hi, within))
        .defined()
}
