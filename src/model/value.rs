//! What is known of a variable. Knowledge only ever narrows, and an empty value is a contradiction.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::id::VarId;
use crate::interval::{Interval, Num, angle};

/// The four values of a term node (Croker and Dhar 1988).
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Truth {
    Unknown,
    Is(bool),
    Both,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Value {
    /// It is marked as undefined if the variable is a cell that may have no value.
    Number(Interval),
    /// A cell whose formula has no value.
    Undefined,
    /// A wrap-around value.
    Angle(Interval),
    Truth(Truth),
    /// The alternatives of a choice set that are still open.
    Domain(Arc<FixedBitSet>),
}

/// A value that a premise or an assumption gives to a variable.
pub type Given = (VarId, Value);

pub type Givens = SmallVec<[Given; 1]>;

pub fn set_of(size: usize, members: impl IntoIterator<Item = usize>) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(size);
    set.extend(members);
    set
}

impl Value {
    pub const fn truth(holds: bool) -> Value {
        Value::Truth(Truth::Is(holds))
    }

    /// A cell's value, given that of its formula.
    pub fn of_cell(formula: Interval) -> Value {
        if formula.is_empty() {
            Value::Undefined
        } else {
            Value::Number(formula)
        }
    }

    #[inline]
    pub fn may_be_undefined(&self) -> bool {
        match self {
            Value::Number(number) => number.undefined,
            other => matches!(other, Value::Undefined),
        }
    }

    /// Leaves one possibility, with no rounding.
    #[inline]
    pub fn is_certain(&self) -> bool {
        match self {
            Value::Number(value) | Value::Angle(value) => value.is_point() && !value.undefined,
            _ => self.is_fixed(),
        }
    }

    pub fn domain_of(size: usize, open: impl IntoIterator<Item = usize>) -> Value {
        Value::Domain(Arc::new(set_of(size, open)))
    }

    #[inline]
    pub fn meet(&self, other: &Value) -> Value {
        match (self, other) {
            (Value::Number(a), Value::Number(b)) if a.undefined && b.undefined => {
                Value::of_cell(a.meet(*b))
            }
            (Value::Number(a), Value::Number(b)) => Value::Number(a.meet(*b).defined()),
            (Value::Number(number), Value::Undefined)
            | (Value::Undefined, Value::Number(number)) => {
                if number.undefined {
                    Value::Undefined
                } else {
                    Value::Number(Interval::EMPTY)
                }
            }
            (Value::Angle(a), Value::Angle(b)) => Value::Angle(angle::meet(*a, *b)),
            (Value::Domain(a), Value::Domain(b)) if !a.is_subset(b) => {
                Value::Domain(Arc::new(&**a & &**b))
            }
            (Value::Truth(Truth::Unknown), _) => other.clone(),
            (Value::Truth(a), Value::Truth(b)) if a != b && *b != Truth::Unknown => {
                Value::Truth(Truth::Both)
            }
            _ => self.clone(),
        }
    }

    /// Whether this says at least as much as `other`.
    #[inline]
    pub fn is_within(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Number(a), Value::Number(b)) => {
                a.is_within(*b) && (b.undefined || !a.undefined)
            }
            (Value::Undefined, Value::Number(number)) => number.undefined,
            (Value::Undefined, Value::Undefined) => true,
            (Value::Angle(a), Value::Angle(b)) => {
                a == b || a.is_empty() || (!b.is_empty() && angle::is_within(*a, *b))
            }
            (Value::Domain(a), Value::Domain(b)) => a.is_subset(b),
            (Value::Truth(a), Value::Truth(b)) => {
                a == b || *a == Truth::Both || *b == Truth::Unknown
            }
            _ => false,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        match self {
            Value::Number(value) | Value::Angle(value) => value.is_empty(),
            Value::Truth(truth) => *truth == Truth::Both,
            Value::Undefined => false,
            Value::Domain(domain) => domain.is_clear(),
        }
    }

    /// Says nothing.
    #[inline]
    pub fn is_unbound(&self) -> bool {
        match self {
            Value::Number(value) | Value::Angle(value) => value.is_entire(),
            Value::Truth(truth) => *truth == Truth::Unknown,
            Value::Undefined => false,
            Value::Domain(domain) => domain.is_full(),
        }
    }

    /// Leaves one possibility, but for rounding.
    #[inline]
    pub fn is_fixed(&self) -> bool {
        match self {
            Value::Number(value) | Value::Angle(value) => value.is_thin() && !value.undefined,
            Value::Undefined => true,
            Value::Truth(truth) => *truth != Truth::Unknown,
            Value::Domain(_) => self.only().is_some(),
        }
    }

    /// As a number, where true is one and false is zero.
    #[inline]
    pub fn number(&self) -> Interval {
        match self {
            Value::Number(value) | Value::Angle(value) => *value,
            Value::Truth(Truth::Is(holds)) => Interval::point(Num::int(i64::from(*holds))),
            Value::Truth(_) | Value::Domain(_) => Interval::UNIT,
            Value::Undefined => Interval::EMPTY,
        }
    }

    /// The same sort of value as this, for another interval.
    #[inline]
    pub fn like(&self, interval: Interval) -> Value {
        match self {
            Value::Angle(_) => Value::Angle(angle::normal(interval)),
            Value::Truth(_) => Value::Truth(
                match (interval.contains(Num::ZERO), interval.contains(Num::ONE)) {
                    (true, true) => Truth::Unknown,
                    (false, false) => Truth::Both,
                    (_, holds) => Truth::Is(holds),
                },
            ),
            _ => Value::Number(interval.defined()),
        }
    }

    /// Whether it is a plain number or an angle.
    pub fn is_a_number(&self) -> bool {
        matches!(self, Value::Number(_) | Value::Angle(_))
    }

    #[inline]
    pub fn holds(&self) -> Option<bool> {
        if let Value::Truth(Truth::Is(holds)) = self {
            Some(*holds)
        } else {
            None
        }
    }

    /// The open alternatives.
    pub fn open(&self) -> impl Iterator<Item = usize> + '_ {
        let domain = if let Value::Domain(domain) = self {
            Some(domain.ones())
        } else {
            None
        };
        domain.into_iter().flatten()
    }

    pub fn allows(&self, alternative: usize) -> bool {
        matches!(self, Value::Domain(domain) if domain.contains(alternative))
    }

    /// The one alternative left, if there is just one.
    pub fn only(&self) -> Option<usize> {
        let mut open = self.open();
        let first = open.next()?;
        if open.next().is_none() {
            Some(first)
        } else {
            None
        }
    }
}
