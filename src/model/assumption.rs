//! The assumptions: named ones, inputs and selections, and which of them are believed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::id::{Map, VarId};
use super::value::{Givens, Value};
use crate::interval::decimal::Unit;
use crate::model::Distribution;
use crate::model::tag::Tag;
use crate::tms::{Assumption, Environment};

#[derive(Clone, Debug)]
pub struct Assumed {
    /// The variable that this is an input or a selection for. Only one of those is believed at a time.
    pub sets: Option<VarId>,
    pub givens: Givens,
    pub believed: bool,
    pub by_solver: bool,
    /// It is an input that sets its variable's formula aside while it is believed.
    pub overrides: bool,
    /// It is the value that a workbook was saved with.
    pub is_saved: bool,
    /// An input's value as it was typed.
    pub typed: Option<Arc<str>>,
    pub distribution: Option<Arc<Distribution>>,
    pub unit: Unit,
    /// Differs whenever `givens` may.
    pub revision: u64,
}

impl Assumed {
    /// What an input or a selection gives its variable.
    pub fn value(&self) -> &Value {
        &self.givens[0].1
    }

    /// The type of what an input gives a workbook's cell.
    pub fn tag(&self) -> Tag {
        match &self.givens[..] {
            [(_, Value::Undefined), (_, tag)] => Tag::of(tag.number()).unwrap_or(Tag::NUMBER),
            _ => Tag::NUMBER,
        }
    }
}

/// What a change replaced.
#[derive(Clone)]
enum Edit {
    Belief {
        assumption: Assumption,
        believed: bool,
        by_solver: bool,
    },
    Restated(Assumption, Box<Assumed>),
    Latest(VarId, Option<Assumption>),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct AssumptionsMark {
    pub count: usize,
    edits: usize,
}

#[derive(Clone, Default)]
pub struct Assumptions {
    all: Map<Arc<str>, Assumed>,
    /// The last input or selection of each variable.
    latest: FxHashMap<VarId, Assumption>,
    edits: Vec<Edit>,
    revisions: u64,
}

impl std::ops::Deref for Assumptions {
    type Target = Map<Arc<str>, Assumed>;

    fn deref(&self) -> &Map<Arc<str>, Assumed> {
        &self.all
    }
}

impl Assumptions {
    /// A variable's last input or selection, believed or not.
    pub fn latest(&self, var: VarId) -> Option<Assumption> {
        self.latest.get(&var).copied()
    }

    pub fn focus(&self) -> Environment {
        let believed = self
            .all
            .values()
            .enumerate()
            .filter(|(_, assumed)| assumed.believed);
        believed.map(|(at, _)| Assumption::of(at)).collect()
    }

    /// Adds an assumption, or restates it.
    pub(super) fn record(
        &mut self,
        name: Arc<str>,
        sets: Option<VarId>,
        givens: Givens,
        unit: Unit,
    ) -> Assumption {
        self.revisions += 1;
        let mut new = Assumed {
            sets,
            givens,
            unit,
            believed: false,
            by_solver: false,
            overrides: false,
            is_saved: false,
            typed: None,
            distribution: None,
            revision: self.revisions,
        };
        let Some((at, _, old)) = self.all.get_full_mut(&name) else {
            self.all.insert(name, new);
            return Assumption::of(self.all.len() - 1);
        };
        let assumption = Assumption::of(at);
        if old.givens != new.givens || old.sets != new.sets {
            new.believed = old.believed;
            new.by_solver = old.by_solver;
            self.edits.push(Edit::Restated(
                assumption,
                Box::new(std::mem::replace(old, new)),
            ));
        }
        assumption
    }

    /// For what is only said of an assumption, such as how it was typed. It is not taken back.
    pub fn describe(&mut self, assumption: Assumption) -> &mut Assumed {
        &mut self.all[assumption.at()]
    }

    /// Says whether anything changed.
    pub(super) fn set_belief(
        &mut self,
        assumption: Assumption,
        believed: bool,
        by_solver: bool,
    ) -> bool {
        let assumed = &mut self.all[assumption.at()];
        if assumed.believed == believed && assumed.by_solver == by_solver {
            return false;
        }
        self.edits.push(Edit::Belief {
            assumption,
            believed: assumed.believed,
            by_solver: assumed.by_solver,
        });
        assumed.believed = believed;
        assumed.by_solver = by_solver;
        true
    }

    /// Makes an input or a selection its variable's latest, and gives the one that was.
    pub(super) fn make_latest(&mut self, var: VarId, assumption: Assumption) -> Option<Assumption> {
        let rival = self.latest.insert(var, assumption);
        self.edits.push(Edit::Latest(var, rival));
        rival
    }

    pub fn mark(&self) -> AssumptionsMark {
        AssumptionsMark {
            count: self.all.len(),
            edits: self.edits.len(),
        }
    }

    /// Adds those that it changes to `touched`.
    pub(super) fn rollback(&mut self, to: AssumptionsMark, touched: &mut Vec<Assumption>) {
        for edit in self.edits.drain(to.edits..).rev() {
            match edit {
                Edit::Belief {
                    assumption,
                    believed,
                    by_solver,
                } => {
                    self.all[assumption.at()].believed = believed;
                    self.all[assumption.at()].by_solver = by_solver;
                    touched.push(assumption);
                }
                Edit::Restated(assumption, assumed) => {
                    self.all[assumption.at()] = *assumed;
                    touched.push(assumption);
                }
                Edit::Latest(var, Some(assumption)) => {
                    self.latest.insert(var, assumption);
                }
                Edit::Latest(var, None) => {
                    self.latest.remove(&var);
                }
            }
        }
        self.all.truncate(to.count);
    }
}
