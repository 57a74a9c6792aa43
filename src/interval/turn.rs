//! The whole turn, which both angles and the projections of `sin` and `cos` count in.

use super::Interval;

/// Beyond this many radians, rounding leaves too little of where on the circle an angle is.
pub const MOST_RADIANS: f64 = 1e12;

pub fn turn() -> Interval {
    Interval::pi() * Interval::int(2)
}
