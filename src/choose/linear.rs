//! Quantities that are linear in the selections: a constant, plus one number for each set's selected alternative.

use std::collections::BTreeMap;

use crate::interval::Interval;
use crate::model::operation::{Binary, Op, Unary};

#[derive(Clone, Debug)]
pub struct Linear {
    pub constant: Interval,
    /// By a set's number in its program, what each open alternative adds.
    pub parts: BTreeMap<usize, Vec<Interval>>,
}

impl Linear {
    pub fn constant(constant: Interval) -> Linear {
        Linear {
            constant,
            parts: BTreeMap::new(),
        }
    }

    pub fn table(set: usize, values: impl IntoIterator<Item = Interval>) -> Linear {
        Linear {
            constant: Interval::ZERO,
            parts: BTreeMap::from([(set, values.into_iter().collect())]),
        }
    }

    pub fn indicator(set: usize, holds: impl IntoIterator<Item = bool>) -> Linear {
        Linear::table(
            set,
            holds
                .into_iter()
                .map(|holds| Interval::int(i64::from(holds))),
        )
    }

    pub fn numbers(&self) -> impl Iterator<Item = Interval> + '_ {
        self.parts
            .values()
            .flatten()
            .copied()
            .chain([self.constant])
    }

    pub fn is_certain(&self) -> bool {
        self.numbers().all(Interval::is_thin)
    }

    pub fn range(&self) -> Interval {
        self.parts.values().fold(self.constant, |sum, part| {
            sum + part.iter().copied().fold(Interval::EMPTY, Interval::hull)
        })
    }

    pub fn scaled(mut self, factor: Interval) -> Linear {
        for value in self
            .parts
            .values_mut()
            .flatten()
            .chain([&mut self.constant])
        {
            *value = *value * factor;
        }
        self
    }

    pub fn plus(mut self, other: &Linear) -> Linear {
        self.constant = self.constant + other.constant;
        for (set, theirs) in &other.parts {
            let mine = self
                .parts
                .entry(*set)
                .or_insert_with(|| vec![Interval::ZERO; theirs.len()]);
            for (mine, &theirs) in mine.iter_mut().zip(theirs) {
                *mine = *mine + theirs;
            }
        }
        self
    }

    pub fn minus(self, other: &Linear) -> Linear {
        self.plus(&other.clone().scaled(-Interval::ONE))
    }

    /// One less this: the negation of an indicator.
    pub fn not(&self) -> Linear {
        Linear::constant(Interval::ONE).minus(self)
    }

    /// An operation on `operands`, which it takes by their places. Anything at all is linear in a single set.
    pub fn apply(op: &Op, operands: &[&Linear]) -> Option<Linear> {
        let mut parts = operands.iter().flat_map(|operand| &operand.parts);
        let first = parts.next();
        let result = if parts.all(|part| Some(part.0) == first.map(|first| first.0)) {
            let at = |alternative: usize| {
                let values: Vec<Interval> = operands
                    .iter()
                    .map(|operand| {
                        operand
                            .parts
                            .values()
                            .fold(operand.constant, |sum, part| sum + part[alternative])
                    })
                    .collect();
                op.apply(&values, |_| Interval::ENTIRE)
            };
            first.map_or_else(
                || Linear::constant(at(0)),
                |(&set, part)| Linear::table(set, (0..part.len()).map(at)),
            )
        } else {
            match (op, operands) {
                (Op::Unary(Unary::Protect, _) | Op::Bounded(..), [a]) => (*a).clone(),
                (Op::Unary(Unary::Negate, _), [a]) => (*a).clone().scaled(-Interval::ONE),
                (Op::Binary(Binary::Add, ..), [a, b]) => (*a).clone().plus(b),
                (Op::Binary(Binary::Subtract, ..), [a, b]) => (*a).clone().minus(b),
                (Op::Binary(Binary::Multiply, ..), [a, b] | [b, a]) if b.parts.is_empty() => {
                    (*a).clone().scaled(b.constant)
                }
                (Op::Binary(Binary::Divide, ..), [a, b]) if b.parts.is_empty() => {
                    (*a).clone().scaled(Interval::ONE / b.constant)
                }
                (Op::If { .. }, [condition, a, b]) if condition.parts.is_empty() => {
                    (*if condition.constant.integer()? == 0 {
                        b
                    } else {
                        a
                    })
                    .clone()
                }
                _ => return None,
            }
        };
        let is_defined = result.numbers().all(Interval::is_total);
        if is_defined { Some(result) } else { None }
    }
}
