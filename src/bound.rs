//! Bounds on a figure, and cases that reach them. Propagation treats each use of an uncertain input apart; here an input
//! has one value in each *case*.
//!
//! `parts` finds the constraints that belong together, `branch` splits on what is discrete, `build` writes the rest out
//! as a program on the inputs, and `boxes` minimises that. Nothing is a case until `verify` has shown it to be one.

mod best;
mod block;
mod boxes;
mod branch;
mod build;
mod check;
mod contract;
mod corners;
mod exact;
mod inside;
mod local;
mod order;
mod parts;
mod program;
mod quick;
mod spatial;
mod touch;
mod verify;
mod worst_case;

pub use exact::{interval_of, rational};
pub use inside::inside;
pub use parts::{Parts, Stated, is_entailed};
pub use worst_case::Decisions;

use crate::interval::{Interval, Num};
use crate::model::{ConstraintId, Given, Model, VarId};

/// A value for each uncertain input and each unselected set.
pub type Case = Vec<Given>;

/// A case, and the objective's value in it.
#[derive(Clone, Debug)]
pub struct Attained {
    pub value: Interval,
    pub case: Case,
}

/// The least value of an objective.
#[derive(Clone, Debug)]
pub struct Extreme {
    /// No case is below this. It is infinite if there is no case at all.
    pub proved: Num,
    pub attained: Option<Attained>,
}

/// Constraints that share no unknown with any others.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    pub model: &'a Model,
    pub stated: &'a Stated,
    pub constraints: &'a [ConstraintId],
    /// Without one, any case will do.
    pub objective: Option<VarId>,
    /// The objective is minimised after multiplying by this.
    pub sign: Interval,
    /// Terms whose relations must have no value.
    pub undefined: &'a [VarId],
}

impl<'a> Component<'a> {
    pub fn new(
        model: &'a Model,
        stated: &'a Stated,
        constraints: &'a [ConstraintId],
    ) -> Component<'a> {
        Component {
            model,
            stated,
            constraints,
            objective: None,
            sign: Interval::ONE,
            undefined: &[],
        }
    }

    pub fn minimizing(self, var: VarId, sign: Interval) -> Component<'a> {
        Component {
            objective: Some(var),
            sign,
            ..self
        }
    }
}
