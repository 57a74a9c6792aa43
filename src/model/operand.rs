//! What an expression stands for, once it is compiled.

use super::operation::Op;
use super::{Key, Literal, Model, SetId, Unit, VarId};
use crate::interval::Interval;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Node {
    /// It is `fuzzy` if it was written as a range, and so stands for some value in it, and not if it is only rounded.
    Constant {
        value: Interval,
        fuzzy: bool,
    },
    Operation(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub node: Node,
    pub unit: Unit,
    /// Known only up to whole turns.
    pub modular: bool,
}

impl Number {
    pub fn constant(value: Interval, unit: Unit) -> Number {
        Number {
            node: Node::Constant {
                value,
                fuzzy: false,
            },
            unit,
            modular: false,
        }
    }

    pub const UNDEFINED: Number = Number {
        node: Node::Constant {
            value: Interval::EMPTY,
            fuzzy: false,
        },
        unit: Unit::Plain,
        modular: false,
    };

    pub const ONE: Number = Number {
        node: Node::Constant {
            value: Interval::ONE,
            fuzzy: false,
        },
        ..Number::UNDEFINED
    };

    pub fn whole(n: i64) -> Number {
        Number::constant(Interval::int(n), Unit::Plain)
    }

    /// True is one, and false is zero.
    pub fn of_truth(holds: bool) -> Number {
        Number::whole(i64::from(holds))
    }

    pub fn range(value: Interval, unit: Unit) -> Number {
        Number {
            node: Node::Constant {
                value,
                fuzzy: !value.is_point(),
            },
            unit,
            modular: false,
        }
    }

    pub fn value(self) -> Option<Interval> {
        if let Node::Constant { value, .. } = self.node {
            Some(value)
        } else {
            None
        }
    }
}

#[derive(Clone, Debug)]
pub enum Operand {
    Number(Number),
    Term(Literal),
    Set(SetId),
    Text(Key),
    /// A text attribute, by its place in its set.
    Attribute(SetId, usize),
}

impl Model {
    /// The variable, if the number is nothing more.
    pub fn as_variable(&self, number: Number) -> Option<VarId> {
        let Node::Operation(node) = number.node else {
            return None;
        };
        if let Op::Variable(var) = self.network.operation(node) {
            Some(*var)
        } else {
            None
        }
    }

    /// The text that each alternative has for a set or a text attribute.
    pub fn texts(&self, operand: &Operand) -> Option<(SetId, Vec<Option<Key>>)> {
        match *operand {
            Operand::Set(set) => Some((
                set,
                self[set].alternatives.keys().cloned().map(Some).collect(),
            )),
            Operand::Attribute(set, at) => Some((
                set,
                self[set].attributes[at]
                    .cells
                    .iter()
                    .map(super::Cell::key)
                    .collect(),
            )),
            _ => None,
        }
    }
}
