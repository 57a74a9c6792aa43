//! What the machine runs.

use crate::function::Callee;
use crate::interval::Bounds;
use crate::model::lookup::Lookup;
use crate::model::operation::{Binary, Op};

/// Enough points that choosing a step's loop costs little beside running it, and few enough that a
/// thousand blocks fit in the cache.
pub const LANES: usize = 128;

pub type Block = [f64; LANES];

/// Where an operand is.
#[derive(Clone, Copy)]
pub enum Source {
    Constant(f64),
    Input(u32),
    Slot(u32),
}

pub enum Action {
    Copy(Source),
    Binary(Binary, Source, Source),
    /// A sum in a spreadsheet, which is zero where its terms cancel but for rounding.
    Cancelling {
        first: Source,
        sign: f64,
        second: Source,
    },
    /// Whether something is among the doubles of a gap.
    Within(Source, Bounds),
    If([Source; 3]),
    Call {
        callee: Callee,
        operands: Box<[Source]>,
    },
    Lookup(Lookup, Box<[Source]>),
    /// Any other step, with its operands in order. It is worked out in intervals.
    Other(Op, Box<[Source]>),
    /// One unknown of one of the program's systems, given each parameter's step and source.
    Unknown {
        system: usize,
        place: usize,
        parameters: Box<[(usize, Source)]>,
    },
}

pub struct Instruction {
    pub action: Action,
    pub slot: u32,
}

/// Where a circle is cut open.
pub struct Tear {
    pub slot: u32,
    pub start: f64,
    pub result: Source,
}

/// Instructions that are run once or, if they have tears, until those settle.
#[derive(Default)]
pub struct Stretch {
    pub instructions: Vec<Instruction>,
    pub tears: Vec<Tear>,
}
