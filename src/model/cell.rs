//! Cells: a variable's formula can be replaced for good, or set aside while an override is believed.

use super::operation::Op;
use super::{Edit, Given, Model, Reading, Relation, VarId};
use crate::model::Literal;

impl Model {
    /// The relation that a given puts in force, if it has the form `var = ...` or `var := ...`.
    fn formula_in(&self, given: &Given, var: VarId) -> Option<&Relation> {
        let relation = self.network.meaning(given.0)?.relation()?;
        let is_equation =
            relation.gap.is_zero() && relation.right().is_some() && given.1.holds() == Some(true);
        let starts_with_it = relation.left == 0 && relation.steps[0] == Op::Variable(var);
        if is_equation && starts_with_it {
            Some(relation)
        } else {
            None
        }
    }

    /// The premises that state a formula for a variable, whether or not it is overridden.
    pub fn formula_premises(&self, var: VarId) -> Vec<usize> {
        let mut premises = Vec::new();
        for &id in self.network[var].possible_formulas() {
            let given = Literal::of(self.network[id].term()).given();
            if self.formula_in(&given, var).is_none() {
                continue;
            }
            for at in self.premises.giving(given.0) {
                if !self.premises[at].forgotten && self.premises[at].givens.contains(&given) {
                    premises.push(at);
                }
            }
        }
        premises.sort_unstable();
        premises.dedup();
        premises
    }

    /// How a variable's formula is meant, if it has one that `:=` or a workbook gave it.
    pub fn cell_reading(&self, var: VarId) -> Option<Reading> {
        if !self.network[var].is_cell {
            return None;
        }
        let premises = self.formula_premises(var);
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
            // What else a workbook's premise says is only in aid of its formula.
            let is_a_workbooks = self.cell_reading(var) == Some(Reading::Spreadsheet)
                && self.premises[at].text.is_none();
            self.forget_premise(at);
            if !rest.is_empty() && !is_a_workbooks {
                self.premises.add(rest, None);
            }
        }
        !premises.is_empty()
    }

    pub(super) fn set_formulas_aside(&mut self, var: VarId, is_aside: bool) {
        for at in self.formula_premises(var) {
            self.premises.edit(at).overridden = is_aside;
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
