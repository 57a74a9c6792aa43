//! One value of a formula, and why there may be none.

use std::rc::Rc;

use crate::interval::Interval;
use crate::model::{Number, Tag};
use crate::xlsx::{Address, ErrorName};

/// A value whose type is known when it is translated. Nearly all can only be numbers.
#[derive(Clone, Copy, Debug)]
pub enum Scalar {
    Blank,
    /// It is undefined where it is an error.
    Number(Number),
    /// One or zero, or undefined likewise.
    Truth(Number),
    Text(Tag),
    Error(ErrorName),
    /// By its place in the builder.
    Mixed(usize),
}

/// A value whose type, or whose text, the inputs decide.
#[derive(Clone, Debug)]
pub struct Mixed {
    /// It is undefined just where the value is an error.
    pub tag: Number,
    /// Zero for a blank, and undefined for a text or an error.
    pub number: Number,
    /// All that its tag can be, in order.
    pub tags: Rc<[Tag]>,
}

/// Why the translation of a part of a formula has stopped.
pub enum Obstacle {
    /// The function that is being called gives this error.
    Error(Scalar),
    /// It needs one value of something that has several, and is to be translated for each.
    Fork(Box<Fork>),
    /// The cell is to be frozen, for this reason.
    Untranslatable(String),
    /// This cell is too many formulas away, and must be translated first.
    Deep(Address),
}

pub struct Fork {
    pub number: Number,
    /// In order.
    pub cases: Vec<Interval>,
}

pub type Attempt<T> = Result<T, Obstacle>;

pub fn frozen<T>(why: impl Into<String>) -> Attempt<T> {
    Err(Obstacle::Untranslatable(why.into()))
}

pub fn error<T>(name: ErrorName) -> Attempt<T> {
    Err(name.into())
}

impl From<ErrorName> for Obstacle {
    fn from(name: ErrorName) -> Obstacle {
        Obstacle::Error(Scalar::Error(name))
    }
}

impl Scalar {
    pub fn whole(n: usize) -> Scalar {
        Scalar::Number(Number::whole(n as i64))
    }

    pub fn truth(holds: bool) -> Scalar {
        Scalar::Truth(Number::of_truth(holds))
    }
}
