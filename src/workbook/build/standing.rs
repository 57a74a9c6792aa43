//! What each variable is as things stand, which is what a formula is laid out for.

use crate::interval::Interval;
use crate::model::operation::{Op, evaluate_rounded};
use crate::model::{Errors, VarId};

#[derive(Clone, Copy)]
pub struct Standing {
    pub value: Interval,
    pub errors: Errors,
    /// The node that it equals, unless it is given its value.
    pub formula: Option<u32>,
}

#[derive(Default)]
pub struct Standings {
    by_variable: Vec<Option<Standing>>,
    results: Vec<Interval>,
}

impl Standings {
    pub fn of(&self, var: VarId) -> Option<Standing> {
        self.by_variable.get(var.at()).copied().flatten()
    }

    pub fn set(&mut self, var: VarId, standing: Standing) {
        if self.by_variable.len() <= var.at() {
            self.by_variable.resize(var.at() + 1, None);
        }
        self.by_variable[var.at()] = Some(standing);
    }

    pub fn evaluate(&mut self, steps: &[Op]) -> Standing {
        let of = |var: VarId| self.by_variable.get(var.at()).copied().flatten();
        let value = evaluate_rounded(steps, &mut self.results, |var| {
            of(var).map_or(Interval::ENTIRE, |known| known.value)
        });
        let mut errors = Errors::NONE;
        if !value.is_total() {
            errors = Errors::of_formula(steps, &self.results, |var| {
                of(var).map_or(Errors::NONE, |known| known.errors)
            });
        }
        Standing {
            value,
            errors,
            formula: None,
        }
    }
}
