//! Cells: a variable's formula can be replaced for good, or set aside while an override is believed.

use super::operation::Op;
use super::{Edit, Given, Model, Reading, Relation, VarId};

impl Model {
    /// The relation that a given puts in force, if it has the form `var = ...` or `var := ...`.
    fn formula_in(&self, given: &Given, var: VarId) -> Option<&Relation> {
        let relation = self.network.meaning(given.0)?.relation()?;
        let is_equation =
            relation.gap.is_zero() && relation.right().is_some() && given.1.holds() == Some(true);
        (is_equation && relation.left == 0 && relation.steps[0] == Op::Variable(var))
            .then_some(relation)
    }

    /// The premises that state a formula for a variable, whether or not it is overridden.
    pub fn formula_premises(&self, var: VarId) -> Vec<usize> {
        let starts_with_it = |&id: &super::ConstraintId| {
            self.network[id].relation().is_some_and(|relation| {
                relation.left == 0 && relation.steps[0] == Op::Variable(var)
            })
        };
        if !self.network[var].constraints.iter().any(starts_with_it) {
            return Vec::new();
        }
        let states_it = |&at: &usize| {
            let premise = &self.premises[at];
            !premise.forgotten
                && premise
                    .givens
                    .iter()
                    .any(|given| self.formula_in(given, var).is_some())
        };
        (0..self.premises.len()).filter(states_it).collect()
    }

    /// How a variable's formula is meant, if it has one that `:=` or a workbook gave it.
    pub fn cell_reading(&self, var: VarId) -> Option<Reading> {
        let premises = self.network[var]
            .is_cell
            .then(|| self.formula_premises(var))?;
        let givens = premises
            .into_iter()
            .flat_map(|at| &self.premises[at].givens);
        givens
            .filter_map(|given| self.formula_in(given, var))
            .find(|relation| relation.is_cell())
            .map(|relation| relation.reading)
    }

    /// Forgets a variable's formulas, but not what else their premises say. Says whether there were any.
    pub fn forget_formulas(&mut self, var: VarId) -> bool {
        let premises = self.formula_premises(var);
        for &at in &premises {
            let mut rest = self.premises[at].givens.clone();
            rest.retain(|given| self.formula_in(given, var).is_none());
            self.forget_premise(at);
            if !rest.is_empty() {
                self.add_premise(rest, None);
            }
        }
        !premises.is_empty()
    }

    pub(super) fn set_formulas_aside(&mut self, var: VarId, is_aside: bool) {
        for at in self.formula_premises(var) {
            let was = std::mem::replace(&mut self.premises[at].overridden, is_aside);
            self.edits.push(Edit::Overridden(at, was));
            self.touched.premises.push(at);
        }
    }

    /// Lets a variable be undefined.
    pub fn make_cell(&mut self, var: VarId) {
        if !std::mem::replace(&mut self.network.variables[var.at()].is_cell, true) {
            self.edits.push(Edit::BecameCell(var));
            self.note_change_of_kind(var);
        }
    }

    pub(super) fn note_change_of_kind(&mut self, var: VarId) {
        self.touched.changed_kind = self.touched.changed_kind.into_iter().chain([var]).min();
    }
}
