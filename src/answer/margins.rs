//! The answers about how far inputs may move.

use serde::Serialize;

use crate::answer::{Case, Value};
use crate::interval::decimal::Unit;
use crate::interval::{Interval, decimal};

/// Another value for one input.
#[derive(Clone, Debug, Serialize)]
pub struct InputMove {
    pub name: String,
    pub cell: Option<String>,
    pub from: f64,
    pub to: f64,
    /// A value near `to` that is verified too, with few digits.
    #[serde(skip)]
    pub short: Interval,
    #[serde(skip)]
    pub now: Value,
}

impl InputMove {
    /// A screen has room for this many.
    pub const MOST_SHOWN: usize = 12;

    pub fn share(&self) -> f64 {
        self.to / self.from - 1.0
    }

    /// The new value as it can be typed.
    pub fn typed(&self) -> String {
        decimal::literal(
            self.short,
            self.now
                .formatted()
                .map_or(Unit::Plain, |(_, format)| format.unit),
        )
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Breakeven {
    pub term: String,
    pub verdict: &'static str,
    pub moves: Vec<InputMove>,
    /// How many inputs were moved, and changed nothing.
    pub without_edge: usize,
    /// The inputs for which a move, or a nearer one, is not ruled out.
    pub unproved: Vec<String>,
    pub complete: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Headroom {
    pub term: String,
    pub verdict: &'static str,
    /// How many move together.
    pub inputs: usize,
    pub share: Option<Value>,
    pub case: Option<Case>,
    /// What each input that the case moves is now.
    #[serde(skip)]
    pub present: Vec<Value>,
    pub tight: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Scenario {
    pub name: String,
    pub changes: Vec<String>,
}
