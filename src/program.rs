//! What some figures compute from their inputs, as one list of steps.
//!
//! `build` writes a program from the constraints of a model. It solves each equation for one
//! variable, and whatever else must hold becomes a *check*. From then on the program never changes,
//! so threads can share it. Each evaluator has a file:
//!
//! | Evaluator | Gives |
//! |---|---|
//! | `intervals` | Bounds on each step, in exact fractions for as long as they fit |
//! | `affine` | Tighter bounds in doubles, which remember what steps have in common |
//! | `slopes` | Bounds on how fast a step moves with each input |
//! | `exact` | A step at one point, as a fraction of any size |
//! | `polynomial` | A step as a polynomial in one input |
//! | `doubles` | The outputs at many points at once. It only advises |

pub mod affine;
mod build;
mod check;
mod circle;
mod component;
pub mod doubles;
pub mod exact;
mod intervals;
mod order;
mod parts;
pub mod polynomial;
mod slopes;
mod system;
#[cfg(test)]
pub mod tests;

use std::sync::OnceLock;

pub use build::Builder;
pub use check::{Check, Need};
pub use circle::Circle;
pub use component::{Case, Component};
use fixedbitset::FixedBitSet;
pub use parts::{Parts, Stated, is_entailed};

use self::affine::Tape;
use self::system::System;
use crate::interval::{Bounds, Interval};
use crate::model::operation::{self, Op};
use crate::model::{Value, VarId};

#[derive(Clone)]
pub struct Input {
    /// None for a range that is written inside a formula.
    pub var: Option<VarId>,
    pub step: usize,
    /// Where it is searched: what propagation has left of it.
    pub range: Interval,
    /// What was stated of it. A root is looked for in this, since propagation may leave no room
    /// around one.
    pub allowed: Interval,
}

/// A variable that was given a value, and is computed too.
#[derive(Clone)]
pub struct Reported {
    pub var: VarId,
    pub step: usize,
    /// Any value of the variable's sort.
    pub sort: Value,
}

/// An `Op::Variable` here holds the number of an input, not of a variable.
#[derive(Default)]
pub struct Program {
    pub steps: Vec<Op>,
    /// The steps that come from a workbook, and are rounded as it does.
    pub rounded: FixedBitSet,
    pub inputs: Vec<Input>,
    /// The steps that were asked for. A search makes the first one least.
    pub outputs: Vec<usize>,
    pub checks: Vec<Check>,
    pub systems: Vec<System>,
    pub circles: Vec<Circle>,
    /// The terms that were asked to have no value.
    pub undefined: Vec<VarId>,
    /// A circle of cells is among its checks, and a solution of that need not be where iteration
    /// stops.
    pub has_doubtful_cases: bool,
    /// The choices that led here, which a case shows beside the inputs.
    pub settled: Case,
    pub reported: Vec<Reported>,
    /// The same steps for the affine evaluator, which most programs never need.
    pub tape: OnceLock<Option<Tape>>,
}

impl Program {
    pub fn objective(&self) -> usize {
        self.outputs[0]
    }

    /// The box of all its inputs' ranges.
    pub fn whole(&self) -> Vec<Interval> {
        self.inputs.iter().map(|input| input.range).collect()
    }

    /// There is none with a system, or with a circle that may not have one solution.
    pub fn tape(&self) -> Option<&Tape> {
        self.tape.get_or_init(|| self.write_tape()).as_ref()
    }

    fn write_tape(&self) -> Option<Tape> {
        if !self.systems.is_empty() {
            return None;
        }
        let whole = self.whole();
        let mut known = Vec::new();
        operation::evaluate(&self.steps, &mut known, |input| whole[input.at()]);
        let inputs: Vec<Bounds> = whole.into_iter().map(Bounds::of).collect();
        Tape::new(&self.steps, &known, &self.circles, &inputs)
    }

    /// A long program that only computes loses its exact fractions early, and is much quicker
    /// without them.
    fn is_rough(&self) -> bool {
        const LONG: usize = 6000;
        self.steps.len() > LONG
            && self.checks.is_empty()
            && self.systems.is_empty()
            && self.rounded.is_clear()
    }

    /// The case at which the steps have these results.
    pub fn case(&self, results: &[Interval]) -> Case {
        let mut case = self.settled.clone();
        for input in &self.inputs {
            if let Some(var) = input.var {
                case.push((var, Value::Number(results[input.step])));
            }
        }
        for reported in &self.reported {
            case.push((reported.var, reported.sort.like(results[reported.step])));
        }
        case
    }
}
