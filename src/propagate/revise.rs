//! One step of propagation: what a constraint says of each of its variables, given the others.

use crate::interval::{Interval, Num};
use crate::model::{ConstraintId, Form, Model, Value, VarId};
use crate::propagate::backward::Want;

/// How much of what a constraint implies is wanted.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Mode {
    /// Only what may narrow something.
    Narrowing,
    /// Also what is worth a binding. `derived` says that the defined variable has its value from this very constraint.
    Recording { derived: bool },
    /// Even plain reflections.
    Everything,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub var: VarId,
    pub value: Value,
    /// Rests on what was known of the variable itself.
    pub own: bool,
    /// Rests on this variable alone, and not on all that were heard.
    pub only: Option<VarId>,
}

/// Holds the results of the last revision, and the space to work in.
#[derive(Clone, Default)]
pub struct Reviser {
    pub findings: Vec<Finding>,
    /// In order, the variables that had a say, as those in a branch that is not taken do not. Empty if all had.
    pub heard: Vec<VarId>,
    /// The constraint may have more to say once its findings are in.
    pub again: bool,
    /// How often it has searched for a rate, which costs far more than any other step.
    pub searches: usize,
    pub(super) results: Vec<Interval>,
    pub(super) fractions: Vec<Num>,
    pub(super) wants: Vec<Option<Want>>,
}

impl Reviser {
    pub fn revise(&mut self, model: &Model, id: ConstraintId, values: &[Value], mode: Mode) {
        self.findings.clear();
        self.heard.clear();
        self.again = false;
        self.searches = 0;
        let constraint = &model.network[id];
        let term = constraint.term();
        match &constraint.form {
            Form::Relation(relation) => self.relation(term, relation, values, mode),
            Form::Member { set, allowing } => self.member(term, model[*set].var, allowing, values),
            Form::Same { sets, keys } => {
                self.same(term, sets.map(|set| model[set].var), keys, values)
            }
            Form::All(literals) => self.all(term, literals, values),
            Form::Rule {
                antecedents,
                consequent,
            } => self.rule(term, antecedents, *consequent, values),
            Form::Table(set) => self.table(&model[*set], values),
        }
    }

    pub(super) fn find(&mut self, (var, value): (VarId, Value), only: Option<VarId>) {
        self.findings.push(Finding {
            var,
            value,
            own: false,
            only,
        });
    }
}

impl Finding {
    /// The variables that it may rest on, among those of its constraint.
    #[inline]
    pub fn candidates<'a>(&'a self, scope: &'a [VarId]) -> &'a [VarId] {
        if self.only.is_some() {
            self.only.as_slice()
        } else {
            scope
        }
    }

    /// Whether it rests on one of those.
    #[inline]
    pub fn rests_on(&self, var: VarId, heard: &[VarId]) -> bool {
        (self.own || var != self.var) && (heard.is_empty() || heard.binary_search(&var).is_ok())
    }
}
