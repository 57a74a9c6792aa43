//! The evaluator in fractions of any size, for what 64 bits leave in doubt.

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::Interval;
use super::check::{Check, Need};
use crate::function::Shape;
use crate::interval::Num;
use crate::model::operation::{Binary, Op, Unary};
use crate::program::Program;

/// A fraction with more bits than this below the line is given up on.
const MOST_BITS: usize = 20_000;
const LARGEST_EXPONENT: u64 = 400;

/// `None` for an infinite end.
pub fn rational(x: Num) -> Option<RBig> {
    match x.fraction() {
        Some((top, bottom)) => Some(RBig::from_parts(top.into(), bottom.into())),
        None => RBig::try_from(x.nearest()).ok(),
    }
}

/// The fraction itself if it fits, and otherwise the doubles either side.
pub fn interval_of(x: &RBig) -> Interval {
    match (i64::try_from(x.numerator()), u64::try_from(x.denominator())) {
        (Ok(top), Ok(bottom)) if top != i64::MIN => Interval::point(Num::ratio(top, bottom)),
        _ => {
            let near = x.to_f64().value();
            Interval::between(near.next_down(), near.next_up())
        }
    }
}

fn contains(range: Interval, x: &RBig) -> bool {
    let is_above = rational(range.lo).is_none_or(|low| *x > low || (*x == low && !range.lo_open));
    let is_below =
        rational(range.hi).is_none_or(|high| *x < high || (*x == high && !range.hi_open));
    !range.is_empty() && is_above && is_below
}

fn apply(step: &Op, exact: &[Option<RBig>], results: &[Interval]) -> Option<RBig> {
    let at = |operand: u32| exact[operand as usize].clone();
    Some(match *step {
        Op::Unary(Unary::Negate, a) => -at(a)?,
        Op::Unary(Unary::Protect, a) => at(a)?,
        Op::Binary(Binary::Add, a, b) => at(a)? + at(b)?,
        Op::Binary(Binary::Subtract, a, b) => at(a)? - at(b)?,
        Op::Binary(Binary::Multiply | Binary::Both, a, b) => at(a)? * at(b)?,
        Op::Binary(Binary::Divide, a, b) => at(a)? / at(b).filter(|divisor| !divisor.is_zero())?,
        Op::Binary(Binary::Min, a, b) => at(a)?.min(at(b)?),
        Op::Binary(Binary::Max, a, b) => at(a)?.max(at(b)?),
        Op::Binary(Binary::Within, a, gap) => {
            RBig::from(u8::from(contains(results[gap as usize], &at(a)?)))
        }
        Op::Binary(Binary::Power, a, b) => {
            let exponent = results[b as usize]
                .integer()
                .filter(|exponent| exponent.unsigned_abs() <= LARGEST_EXPONENT)?;
            let base = at(a)
                .filter(|base| !base.is_zero() && base.denominator().bit_len() < MOST_BITS / 100)?;
            base.pow(exponent as isize)
        }
        Op::If {
            operands: [condition, then, otherwise],
            ..
        } => at(if at(condition)?.is_zero() {
            otherwise
        } else {
            then
        })?,
        Op::Call(function, ref operands) if function.shape() == Shape::Size => {
            at(operands[0])?.max(-at(operands[0])?)
        }
        Op::Lookup(..) => at(step.picked(results)?)?,
        _ => return None,
    })
}

/// The first `count` steps at the point that has these `results`. A step has no fraction if it is
/// irrational, undefined or too long.
pub fn evaluate(program: &Program, results: &[Interval], count: usize) -> Vec<Option<RBig>> {
    let mut exact: Vec<Option<RBig>> = Vec::new();
    for (step, result) in program.steps.iter().zip(results).take(count) {
        let value = if result.is_point() && result.is_total() {
            rational(result.lo)
        } else {
            apply(step, &exact, results)
        };
        exact.push(value.filter(is_short_enough));
    }
    exact
}

fn is_short_enough(value: &RBig) -> bool {
    value.denominator().bit_len() <= MOST_BITS && value.numerator().bit_len() <= 2 * MOST_BITS
}

/// Whether `checks` hold at a point, in exact fractions.
pub fn all_hold(
    program: &Program,
    point: &[Interval],
    results: &[Interval],
    checks: &[&Check],
) -> bool {
    if !point.iter().all(|x| x.is_point()) {
        return false;
    }
    let last = checks.iter().map(|check| check.step).max().unwrap_or(0);
    let exact = evaluate(program, results, last + 1);
    checks
        .iter()
        .all(|check| match (check.need, &exact[check.step]) {
            (Need::Within(gap), Some(value)) => contains(gap, value),
            (Need::Outside(gap), Some(value)) => !contains(gap, value),
            _ => false,
        })
}
