//! Fisher's operation nodes: what each one computes, and its slope in each operand.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::VarId;
use super::lookup::{Lookup, Table};
use crate::function::{Arguments, Callee, Shape};
use crate::interval::decimal::{Decimal, Unit};
use crate::interval::finance::Finance;
use crate::interval::{Interval, Num, TIGHT, angle, cancels};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Unary {
    Negate,

    /// ACP's `!`: nothing is derived for the variables inside.
    Protect,
    /// A plain number used as an angle.
    Turn,
    /// An angle used as a plain number, from zero up to a turn.
    Principal,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// One if the first operand lies in the second, which is a constant, and otherwise zero.
    Within,
    /// The `and` of two such truths. It is false if either is, even where the other is undefined.
    Both,
    /// The first operand or, where that is undefined, the second.
    Otherwise,
}

/// An operand is a position in the same list of operations, always an earlier one.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    /// Behind a pointer, which halves the size of every other step.
    Constant(Arc<Interval>, Unit),
    Variable(VarId),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    /// Condition, then, else. It is `seamless` if the branches agree where the condition turns.
    If {
        operands: [u32; 3],
        seamless: bool,
    },
    /// A primitive function of the table.
    Call(Callee, Box<[u32]>),
    Lookup(Lookup, Box<[u32]>),
    /// A subexpression, and the variable that merges all the bounds stated for it.
    Bounded(u32, VarId),
}

impl Op {
    pub fn constant(value: Interval) -> Op {
        Op::Constant(Arc::new(value), Unit::Plain)
    }

    #[inline]
    pub fn variable(&self) -> Option<VarId> {
        if let Op::Variable(var) = self {
            Some(*var)
        } else {
            None
        }
    }

    /// A result as a spreadsheet has it: one number if its operands are, and zero where they cancel but for rounding.
    #[inline(always)]
    pub fn rounded(&self, result: Interval, earlier: &[Interval]) -> Interval {
        match *self {
            Op::Variable(_) | Op::If { .. } | Op::Lookup(..) | Op::Bounded(..) => result,
            Op::Binary(Binary::Add | Binary::Subtract, a, b) => {
                let (a, b) = (&earlier[a as usize], &earlier[b as usize]);
                if !a.is_point() || !b.is_point() {
                    result
                } else if may_cancel(self, a, b) && cancels(result.magnitude(), *a) {
                    Interval::ZERO.or_undefined(result.undefined)
                } else if result.is_point() {
                    result
                } else {
                    as_one_number(result)
                }
            }
            Op::Call(..) => self.rounded_call(result, earlier),
            _ if result.is_point() => result,
            Op::Constant(..) if result.is_thin() => as_one_number(result),
            Op::Constant(..) => result,
            _ => self.rounded_if_of_points(result, earlier),
        }
    }

    fn rounded_if_of_points(&self, result: Interval, earlier: &[Interval]) -> Interval {
        let is_a_point = |&operand: &u32| earlier[operand as usize].is_point();
        if !result.is_point() && self.operands().iter().all(is_a_point) {
            as_one_number(result)
        } else {
            result
        }
    }

    fn rounded_call(&self, result: Interval, earlier: &[Interval]) -> Interval {
        let at = |operand: u32| earlier[operand as usize];
        if let Op::Call(function, operands) = self
            && function.shape() == Shape::Step
            && at(operands[0]).is_point()
            && !at(operands[0]).is_exact()
        {
            // A spreadsheet rounds the fifteen digits that it shows.
            return function.value(&[Decimal::of(at(operands[0]).lo).rounded(15, None).value()]);
        }
        self.rounded_if_of_points(result, earlier)
    }

    /// Whether the result may jump where an operand stops being defined, which no slope shows.
    pub fn hides_a_gap(&self, earlier: &[Interval]) -> bool {
        match self {
            Op::Binary(Binary::Otherwise, a, _) => earlier[*a as usize].undefined,
            Op::Lookup(lookup, operands) => lookup.hides_a_gap(Table::of(operands, earlier)),
            _ => false,
        }
    }

    /// The operand that a lookup is sure to give.
    pub fn picked(&self, earlier: &[Interval]) -> Option<u32> {
        let Op::Lookup(lookup, operands) = self else {
            return None;
        };
        lookup.picked(Table::of(operands, earlier))
    }

    /// The branches of a condition, or the rows of a lookup, that may be its result.
    pub fn possible_results(&self, earlier: &[Interval]) -> Vec<u32> {
        match self {
            Op::If {
                operands: [condition, then, otherwise],
                ..
            } => {
                let condition = earlier[*condition as usize];
                match condition.integer() {
                    _ if condition.is_empty() => Vec::new(),
                    Some(0) => vec![*otherwise],
                    Some(_) => vec![*then],
                    None => vec![*then, *otherwise],
                }
            }
            Op::Lookup(Lookup::Row, operands) => {
                Lookup::Row.rows_read(Table::of(operands, earlier)).to_vec()
            }
            _ => Vec::new(),
        }
    }

    #[inline]
    pub fn operands(&self) -> SmallVec<[u32; 4]> {
        match self {
            Op::Constant(..) | Op::Variable(_) => SmallVec::new(),
            Op::Unary(_, a) | Op::Bounded(a, _) => smallvec![*a],
            Op::Binary(_, a, b) => smallvec![*a, *b],
            Op::If { operands, .. } => SmallVec::from_slice(operands),
            Op::Call(_, operands) | Op::Lookup(_, operands) => SmallVec::from_slice(operands),
        }
    }

    /// The same operation on other operands.
    #[inline]
    pub fn map(&self, mut moved: impl FnMut(u32) -> u32) -> Op {
        match self {
            Op::Constant(..) | Op::Variable(_) => self.clone(),
            Op::Unary(op, a) => Op::Unary(*op, moved(*a)),
            Op::Bounded(a, var) => Op::Bounded(moved(*a), *var),
            Op::Binary(op, a, b) => Op::Binary(*op, moved(*a), moved(*b)),
            Op::If { operands, seamless } => Op::If {
                operands: operands.map(moved),
                seamless: *seamless,
            },
            Op::Call(function, operands) => {
                Op::Call(*function, operands.iter().map(|&a| moved(a)).collect())
            }
            Op::Lookup(lookup, operands) => {
                Op::Lookup(*lookup, operands.iter().map(|&a| moved(a)).collect())
            }
        }
    }

    /// The same operation on the operands 0, 1, 2 and so on.
    pub fn in_order(&self) -> Op {
        let mut places = 0..;
        self.map(|_| places.next().unwrap_or_default())
    }

    /// Whether some operands have no result.
    pub fn is_partial(&self) -> bool {
        match self {
            Op::Binary(op, ..) => matches!(op, Binary::Divide | Binary::Power),
            Op::Call(function, _) => function.primitive().is_partial,
            Op::Lookup(..) => true,
            _ => false,
        }
    }

    /// The flows, if this is their rate of return.
    pub fn flows(&self) -> Option<&[u32]> {
        match self {
            Op::Call(function, flows) if function.shape() == Shape::Finance(Finance::Irr) => {
                Some(flows)
            }
            _ => None,
        }
    }

    /// The result, given those of the `earlier` operations.
    #[inline(always)]
    pub fn apply(&self, earlier: &[Interval], variable: impl Fn(VarId) -> Interval) -> Interval {
        let at = |operand: u32| earlier[operand as usize];
        match self {
            Op::Constant(value, _) => **value,
            Op::Variable(var) => variable(*var),
            Op::Bounded(a, var) => at(*a).meet(variable(*var)),
            Op::Unary(op, a) => op.apply(at(*a)),
            Op::Binary(Binary::Add, a, b) => at(*a) + at(*b),
            Op::Binary(op, a, b) => op.apply(at(*a), at(*b)),
            Op::If {
                operands: [condition, then, otherwise],
                ..
            } => match at(*condition).integer() {
                Some(0) => at(*otherwise).or_undefined(at(*condition).undefined),
                Some(_) => at(*then).or_undefined(at(*condition).undefined),
                None if at(*condition).is_empty() => Interval::EMPTY,
                None => at(*then).hull(at(*otherwise)).or_undefined(
                    at(*then).is_empty() || at(*otherwise).is_empty() || !at(*condition).is_total(),
                ),
            },
            Op::Call(function, operands) => function.value(&gather(operands, earlier)),
            Op::Lookup(lookup, operands) => lookup.value(Table::of(operands, earlier)),
        }
    }

    /// Calls `add` with each operand and `scale` times the slope in it. A jump is an unbounded slope of its sign.
    #[inline]
    pub fn slopes(
        &self,
        earlier: &[Interval],
        result: Interval,
        scale: Interval,
        mut add: impl FnMut(u32, Interval),
    ) {
        let at = |operand: u32| earlier[operand as usize];
        // Where a formula for a slope divides by zero, the slope is merely steep.
        let times = |slope: Interval| {
            scale
                * if slope.is_empty() {
                    Interval::ENTIRE
                } else {
                    slope.defined()
                }
        };
        match *self {
            Op::Constant(..) | Op::Variable(_) => {}
            Op::Bounded(a, _) => add(a, scale),
            Op::Unary(op, a) => add(a, times(op.slope(at(a), result))),
            Op::Binary(op @ (Binary::Add | Binary::Subtract), a, b) => {
                add(a, scale);
                add(b, if op == Binary::Add { scale } else { -scale });
            }
            Op::Binary(Binary::Multiply, a, b) => {
                add(a, times(at(b)));
                add(b, times(at(a)));
            }
            Op::Binary(op, a, b) => {
                let slopes = op.slopes(at(a), at(b), result);
                add(a, times(slopes[0]));
                add(b, times(slopes[1]));
            }
            Op::If {
                operands: [condition, then, otherwise],
                seamless,
            } => match at(condition).integer() {
                Some(taken) => add(if taken == 0 { otherwise } else { then }, scale),
                None => {
                    add(then, times(Interval::UNIT));
                    add(otherwise, times(Interval::UNIT));
                    if !seamless {
                        add(condition, times(at(then) - at(otherwise)));
                    }
                }
            },
            Op::Call(function, ref operands) => {
                let slopes = (function.primitive().slopes)(&gather(operands, earlier), result);
                for (&a, slope) in operands.iter().zip(slopes) {
                    add(
                        a,
                        times(if slope.undefined {
                            Interval::ENTIRE
                        } else {
                            slope
                        }),
                    );
                }
            }
            Op::Lookup(lookup, ref operands) => lookup
                .slopes(Table::of(operands, earlier), |a, slope| {
                    add(a, times(slope))
                }),
        }
    }
}

/// Runs a list of operations, leaving each result in `results`.
#[inline]
pub fn evaluate(
    steps: &[Op],
    results: &mut Vec<Interval>,
    variable: impl Fn(VarId) -> Interval,
) -> Interval {
    results.clear();
    for step in steps {
        results.push(step.apply(results, &variable));
    }
    results.last().copied().unwrap_or(Interval::ZERO)
}

/// The same, as a spreadsheet has it.
pub fn evaluate_rounded(
    steps: &[Op],
    results: &mut Vec<Interval>,
    variable: impl Fn(VarId) -> Interval,
) -> Interval {
    results.clear();
    for step in steps {
        results.push(step.rounded(step.apply(results, &variable), results));
    }
    results.last().copied().unwrap_or(Interval::ZERO)
}

/// Terms that pull the same way leave at least as much as either.
#[inline]
fn may_cancel(step: &Op, a: &Interval, b: &Interval) -> bool {
    let is_a_difference = matches!(step, Op::Binary(Binary::Subtract, ..));
    (a.lo.is_negative() == b.lo.is_negative()) == is_a_difference
}

/// The double that a spreadsheet has for a result that only rounding has widened.
fn as_one_number(result: Interval) -> Interval {
    if overflows(result) {
        return Interval::EMPTY;
    }
    let is_narrow = result.is_bounded() && result.width() <= TIGHT * result.magnitude().max(1.0);
    if result.is_point() || !result.is_total() || !is_narrow {
        return result;
    }
    Interval::point(Num::float(
        result.lo.nearest().midpoint(result.hi.nearest()),
    ))
}

/// Whether a result is too large for a double.
fn overflows(result: Interval) -> bool {
    const NEAR_THE_LARGEST: f64 = f64::MAX / 2.0;
    !result.is_empty()
        && !result.is_bounded()
        && (result.lo.nearest() > NEAR_THE_LARGEST || result.hi.nearest() < -NEAR_THE_LARGEST)
}

impl Unary {
    pub fn apply(self, x: Interval) -> Interval {
        match self {
            Unary::Negate => -x,

            Unary::Protect | Unary::Turn => x,
            Unary::Principal => angle::principal(x),
        }
    }

    fn slope(self, x: Interval, result: Interval) -> Interval {
        match self {
            Unary::Negate => -Interval::ONE,

            Unary::Principal
                if result.width() > x.width() + angle::SEAM
                    || x.width() >= std::f64::consts::TAU - angle::SEAM =>
            {
                Interval::ENTIRE
            }
            Unary::Protect | Unary::Turn | Unary::Principal => Interval::ONE,
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, a: Interval, b: Interval) -> Interval {
        match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Power => a.pow(b),
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Within if a.is_empty() => Interval::EMPTY,
            Binary::Within if a.is_within(b) => Interval::ONE.or_undefined(a.undefined),
            Binary::Within if a.meets(b) => Interval::UNIT.or_undefined(a.undefined),
            Binary::Within => Interval::ZERO.or_undefined(a.undefined),
            Binary::Both if a == Interval::ZERO || b == Interval::ZERO => Interval::ZERO,
            Binary::Both if a.is_total() && b.is_total() => a * b,
            Binary::Both if a.has_zero() || b.has_zero() => {
                Interval::ZERO.hull(a * b).or_undefined(true)
            }
            Binary::Both => a * b,
            Binary::Otherwise if a.is_total() => a,
            Binary::Otherwise if a.is_empty() => b,
            Binary::Otherwise => a.defined().hull(b).or_undefined(b.is_empty()),
        }
    }

    pub fn is_commutative(self) -> bool {
        matches!(
            self,
            Binary::Add | Binary::Multiply | Binary::Min | Binary::Max
        )
    }

    #[inline]
    fn slopes(self, a: Interval, b: Interval, result: Interval) -> [Interval; 2] {
        let zero = Interval::ZERO;
        let one = Interval::ONE;
        match self {
            Binary::Add => [one, one],
            Binary::Subtract => [one, -one],
            Binary::Multiply | Binary::Both => [b, a],
            Binary::Otherwise if a.is_total() => [one, zero],
            Binary::Otherwise if a.is_empty() => [zero, one],
            Binary::Otherwise => [Interval::ENTIRE; 2],
            Binary::Divide => [one / b, -result / b],
            Binary::Power if b.is_point() => [
                if b.is_zero() {
                    zero
                } else {
                    b * a.pow(b - one)
                },
                result * a.ln(),
            ],
            Binary::Power if a.lo.is_positive() => [b * a.pow(b - one), result * a.ln()],
            Binary::Power if !a.lo.is_negative() && b.lo.is_positive() => {
                [b * a.pow(b - one), (result * a.ln()).hull(zero)]
            }
            Binary::Power => [Interval::ENTIRE; 2],
            Binary::Min | Binary::Max if a.hi <= b.lo || b.hi <= a.lo => {
                if (a.hi <= b.lo) == (self == Binary::Min) {
                    [one, zero]
                } else {
                    [zero, one]
                }
            }
            Binary::Min | Binary::Max => [Interval::UNIT; 2],
            Binary::Within if result.is_point() => [zero; 2],
            Binary::Within => match (a.is_within(b.or_less()), a.is_within(b.or_more())) {
                (true, _) => [Interval::NON_NEGATIVE, zero],
                (_, true) => [-Interval::NON_NEGATIVE, zero],
                _ => [Interval::ENTIRE, zero],
            },
        }
    }
}

/// The results of some operands.
pub fn gather(operands: &[u32], results: &[Interval]) -> Arguments {
    operands
        .iter()
        .map(|&operand| results[operand as usize])
        .collect()
}

pub fn variables_in(steps: &[Op]) -> impl Iterator<Item = VarId> + '_ {
    steps.iter().filter_map(Op::variable)
}
