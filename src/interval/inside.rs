//! Members of an interval, where an open end is none.

use super::{Interval, Num};
use crate::interval::Round;

/// How far inside an open end its stand-in lies, for its size.
const NUDGE: f64 = 1e-10;

/// The number nearest `x` that is in `range`, stepping just inside an open end.
pub fn inside(range: Interval, x: Num) -> Interval {
    let x = if range.is_empty() {
        x
    } else {
        x.clamp(range.lo, range.hi)
    };
    if range.contains(x) || range.is_empty() {
        return Interval::point(x);
    }
    let nudge = Num::float(
        (NUDGE * x.nearest().abs().max(range.width().min(1.0))).min(range.width() / 2.0),
    );
    Interval::point(if x == range.lo {
        x.add(nudge, Round::Up)
    } else {
        x.add(-nudge, Round::Down)
    })
}
