//! Functions that move in steps: rounding to whole numbers, and picking by rank.

use super::{Interval, Num, Round};

/// Ways to round to a whole number.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Whole {
    Below,
    TowardZero,
    AwayFromZero,
    /// A half goes away from zero.
    Nearest,
}

fn floor(x: Num) -> Num {
    match x.fraction() {
        Some((n, d)) => Num::int(i128::from(n).div_euclid(d.into()) as i64),
        None if x.nearest().abs() < super::LARGEST_COUNTABLE => {
            Num::int(x.nearest().floor() as i64)
        }
        None => Num::float(x.nearest().floor()),
    }
}

impl Interval {
    pub fn floor(self) -> Interval {
        if self.is_empty() {
            return self;
        }
        let top = floor(self.hi);
        let is_left_out = self.hi_open && top == self.hi && top.is_finite();
        let top = if is_left_out {
            top.add(Num::int(-1), Round::Up)
        } else {
            top
        };
        Interval::closed(floor(self.lo), top).or_undefined(self.undefined)
    }

    /// What is left above the whole number below.
    pub fn fraction_part(self) -> Interval {
        let below = self.floor();
        let unit = Interval::new(Num::ZERO, false, Num::ONE, true);
        if below.is_point() {
            (self - below).meet(unit)
        } else {
            unit
        }
    }

    /// An odd function, given what it is from zero up.
    fn mirrored(self, rising: impl Fn(Interval) -> Interval) -> Interval {
        let above = rising(self.defined().meet(Interval::NON_NEGATIVE));
        let below = -rising(-self.defined().meet(-Interval::NON_NEGATIVE));
        above.hull(below)
    }
}

fn half() -> Interval {
    Interval::point(Num::ratio(1, 2))
}

impl Whole {
    pub fn of(self, x: Interval) -> Interval {
        match self {
            Whole::Below => x.floor(),
            Whole::TowardZero => x.mirrored(Interval::floor),
            Whole::AwayFromZero => x.mirrored(|size| -(-size).floor()),
            Whole::Nearest => x.mirrored(|size| (size + half()).floor()),
        }
    }

    /// The numbers that round into `want`.
    pub fn project(self, want: Interval) -> Interval {
        let wholes = |want: Interval| (-(-want).floor()).or_more().meet(want.floor().or_less());
        let up_to_one = Interval::new(Num::ZERO, false, Num::ONE, true);
        let offset = match self {
            Whole::Below => return wholes(want.defined()) + up_to_one,
            Whole::TowardZero => up_to_one,
            Whole::AwayFromZero => -up_to_one,
            Whole::Nearest => up_to_one - half(),
        };
        want.mirrored(|size| {
            if size.is_empty() {
                size
            } else {
                (wholes(size) + offset).meet(Interval::NON_NEGATIVE)
            }
        })
    }
}

/// The slope of a function that only ever steps up.
pub fn rising_slope(result: Interval) -> Interval {
    if result.is_point() {
        Interval::ZERO
    } else {
        Interval::NON_NEGATIVE
    }
}

/// The image of the whole numbers below `x` under a function that never falls, and is defined from `first` to `last`.
pub fn of_wholes(x: Interval, first: i64, last: i64, rising: fn(i64) -> i64) -> Interval {
    let wholes = x
        .floor()
        .restrict(Interval::closed(Num::int(first), Num::int(last)));
    if wholes.is_empty() {
        return wholes;
    }
    let end = |end: Num| Num::int(rising(end.nearest() as i64));
    Interval::closed(end(wholes.lo), end(wholes.hi)).or_undefined(wholes.undefined)
}

/// The `rank`th smallest, from one. It never falls when a member rises, so the ends can be ranked apart.
pub fn ranked(members: &[Interval], rank: Interval) -> Interval {
    let ranks = of_wholes(rank, 1, members.len() as i64, |rank| rank - 1);
    if ranks.is_empty() {
        return ranks;
    }
    let pick = |mut ends: Vec<Num>, at: Num| *ends.select_nth_unstable(at.nearest() as usize).1;
    let lo = pick(members.iter().map(|member| member.lo).collect(), ranks.lo);
    let hi = pick(members.iter().map(|member| member.hi).collect(), ranks.hi);
    Interval::closed(lo, hi).or_undefined(ranks.undefined)
}
