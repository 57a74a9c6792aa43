//! What a part of a formula stands for. Every value is a number of the network: a truth is one or zero, a text is a
//! number beyond all others, and an error is undefined. Which of those it may be is known when it is translated.

use std::rc::Rc;

use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Address, Area, Number};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Number,
    Truth,
    Text,
    /// A number or a text, as its inputs decide.
    Either,
    /// A number, or else the FALSE of an `IF` in an array, which lists pass over and arithmetic takes for zero.
    Optional,
    /// Zero, unless the user has given the cell a number.
    Blank,
}

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub number: Number,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub struct Array {
    pub columns: usize,
    /// Row by row.
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Item(Item),
    Area(Area),
    Array(Rc<Array>),
    /// Several areas, as a function of lists takes them.
    Union(Vec<Operand>),
}

/// Why a translation has stopped.
pub enum Obstacle {
    /// The cell is to be frozen, for this reason.
    Untranslatable(String),
    /// This cell is too many formulas away, and must be translated first.
    Deep(Address),
}

pub type Attempt<T> = Result<T, Obstacle>;

pub fn frozen<T>(why: impl Into<String>) -> Attempt<T> {
    Err(Obstacle::Untranslatable(why.into()))
}

impl Kind {
    pub fn or(self, other: Kind) -> Kind {
        match (self, other) {
            _ if self == other => self,
            (Kind::Text | Kind::Either, _) | (_, Kind::Text | Kind::Either) => Kind::Either,
            (Kind::Optional, _) | (_, Kind::Optional) => Kind::Optional,
            _ => Kind::Number,
        }
    }
}

impl Item {
    pub const ERROR: Item = Item {
        number: Number::UNDEFINED,
        kind: Kind::Number,
    };

    pub fn number(number: Number) -> Item {
        Item {
            number,
            kind: Kind::Number,
        }
    }

    pub fn truth(number: Number) -> Item {
        Item {
            number,
            kind: Kind::Truth,
        }
    }

    pub fn whole(n: usize) -> Item {
        Item::number(Number::whole(n as i64))
    }

    pub fn text(code: Interval) -> Item {
        Item {
            number: Number::constant(code, Unit::Plain),
            kind: Kind::Text,
        }
    }

    pub fn blank() -> Item {
        Item {
            number: Number::whole(0),
            kind: Kind::Blank,
        }
    }

    pub fn is_error(self) -> bool {
        self.number.value().is_some_and(|value| value.is_empty())
    }
}

impl Array {
    pub fn of_one(item: Item) -> Array {
        Array {
            columns: 1,
            items: vec![item],
        }
    }

    pub fn rows(&self) -> usize {
        self.items.len() / self.columns.max(1)
    }

    /// A single row or column is repeated to fill a larger shape.
    pub fn stretched(&self, row: usize, column: usize) -> Option<Item> {
        let row = if self.rows() == 1 { 0 } else { row };
        let column = if self.columns == 1 { 0 } else { column };
        (column < self.columns).then(|| self.items.get(row * self.columns + column).copied())?
    }

    pub fn row(&self, at: usize) -> Vec<Item> {
        self.items
            .chunks(self.columns)
            .nth(at)
            .unwrap_or_default()
            .to_vec()
    }

    pub fn column(&self, at: usize) -> Vec<Item> {
        self.items
            .iter()
            .skip(at)
            .step_by(self.columns)
            .copied()
            .collect()
    }

    pub fn transposed(&self) -> Array {
        Array {
            columns: self.rows(),
            items: (0..self.columns).flat_map(|at| self.column(at)).collect(),
        }
    }
}

impl From<Item> for Operand {
    fn from(item: Item) -> Operand {
        Operand::Item(item)
    }
}

impl From<Array> for Operand {
    fn from(array: Array) -> Operand {
        Operand::Array(Rc::new(array))
    }
}
