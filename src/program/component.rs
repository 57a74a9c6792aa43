//! The part of a model that a program is written for.

use super::Stated;
use crate::interval::Interval;
use crate::model::{ConstraintId, Given, Model, VarId};

/// A value for each uncertain input and each unselected set.
pub type Case = Vec<Given>;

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
