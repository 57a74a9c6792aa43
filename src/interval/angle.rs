//! Fisher's wrap-around values. An arc is an interval that stands for itself and all its shifts by whole turns.

use std::f64::consts::TAU;

use super::turn::MOST_RADIANS;
pub use super::turn::turn;
use super::{Interval, Num, project};

/// An angle this near a whole turn is taken to be on it, since passing through pi is rounded.
pub const SEAM: f64 = 1e-9;

/// Shifting by a turn rounds, so changes this small are not news.
const NOISE: f64 = 1e-12;

/// From zero to one turn.
pub fn circle() -> Interval {
    Interval::ZERO.hull(turn())
}

/// The same arc, starting in the first turn; unbounded if it is the whole circle.
pub fn normal(arc: Interval) -> Interval {
    if arc.is_empty() {
        return arc;
    }
    if arc.width() >= TAU - NOISE || arc.magnitude() > MOST_RADIANS {
        return Interval::ENTIRE;
    }
    arc.defined() - turn() * Interval::int(((arc.lo.nearest() + SEAM) / TAU).floor() as i64)
}

/// The shortest arc that holds what two arcs share. Where they overlap at both ends, that is the shorter of them.
pub fn meet(a: Interval, b: Interval) -> Interval {
    let a = normal(a);
    let b = normal(b);
    let (short, long) = if a.width() <= b.width() + NOISE {
        (a, b)
    } else {
        (b, a)
    };
    let shared = project::repeated(long, short);
    if shared.is_empty() || shared.width() < short.width() - NOISE {
        normal(shared)
    } else {
        short
    }
}

/// Whether all of `a` is certainly on `b`.
pub fn is_within(a: Interval, b: Interval) -> bool {
    let a = normal(a);
    let b = normal(b);
    b.is_entire() || (-1..=1).any(|k| (a + turn() * Interval::int(k)).is_within(b))
}

/// The arc's members as plain numbers, from zero up to a turn.
pub fn principal(arc: Interval) -> Interval {
    let first_turn = Interval::new(Num::ZERO, false, turn().hi, true);
    project::repeated(arc, first_turn).or_undefined(arc.undefined)
}

/// The shortest arc that `project` gives when it may cut the whole circle at any quarter turn.
pub fn shortest(project: impl Fn(Interval) -> Interval) -> Interval {
    let windows = (0..4).map(|quarter| circle() + turn() * Interval::point(Num::ratio(quarter, 4)));
    windows
        .map(project)
        .min_by(|a, b| a.width().total_cmp(&b.width()))
        .unwrap_or(Interval::ENTIRE)
}
