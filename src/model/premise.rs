//! The premises: what holds in every environment.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::id::VarId;
use super::value::Givens;

#[derive(Clone, Debug)]
pub struct Premise {
    pub givens: Givens,
    /// As typed, unless it came from a loop or a module.
    pub text: Option<Arc<str>>,
    pub forgotten: bool,
    /// It is a formula that an override has set aside.
    pub overridden: bool,
}

impl Premise {
    pub fn is_in_force(&self) -> bool {
        !self.forgotten && !self.overridden
    }
}

/// What a change replaced.
#[derive(Clone)]
struct Edit {
    premise: usize,
    forgotten: bool,
    overridden: bool,
    /// If it was restated.
    givens: Option<Givens>,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct PremisesMark {
    pub count: usize,
    edits: usize,
}

#[derive(Clone, Default)]
pub struct Premises {
    all: Vec<Premise>,
    /// For each variable, the first premise that gives it a value, counted from one.
    first_giving: Vec<u32>,
    /// The later ones, which few variables have.
    later_giving: FxHashMap<VarId, Vec<usize>>,
    edits: Vec<Edit>,
}

impl std::ops::Deref for Premises {
    type Target = [Premise];

    fn deref(&self) -> &[Premise] {
        &self.all
    }
}

impl Premises {
    pub fn reserve(&mut self, more: usize) {
        self.all.reserve(more);
    }

    pub fn add(&mut self, givens: Givens, text: Option<Arc<str>>) {
        self.all.push(Premise {
            givens,
            text,
            forgotten: false,
            overridden: false,
        });
        self.file(self.all.len() - 1);
    }

    /// Files a premise under each variable that it gives a value.
    fn file(&mut self, at: usize) {
        for &(var, _) in &self.all[at].givens {
            if self.first_giving.len() <= var.at() {
                self.first_giving.resize(var.at() + 1, 0);
            }
            match self.first_giving[var.at()] {
                0 => self.first_giving[var.at()] = at as u32 + 1,
                _ => self.later_giving.entry(var).or_default().push(at),
            }
        }
    }

    fn unfile(&mut self, at: usize) {
        for &(var, _) in &self.all[at].givens {
            if self.first_giving[var.at()] as usize == at + 1 {
                self.first_giving[var.at()] = 0;
            } else if let Some(later) = self.later_giving.get_mut(&var)
                && let Some(place) = later.iter().rposition(|&other| other == at)
            {
                later.remove(place);
            }
        }
    }

    fn replace_givens(&mut self, at: usize, givens: Givens) -> Givens {
        self.unfile(at);
        let old = std::mem::replace(&mut self.all[at].givens, givens);
        self.file(at);
        old
    }

    pub(super) fn restate(&mut self, at: usize, givens: Givens) {
        let old = self.replace_givens(at, givens);
        let Premise {
            forgotten,
            overridden,
            ..
        } = self.all[at];
        self.edits.push(Edit {
            premise: at,
            forgotten,
            overridden,
            givens: Some(old),
        });
    }

    /// The premises that give a variable a value, forgotten or not.
    pub fn giving(&self, var: VarId) -> impl Iterator<Item = usize> + '_ {
        let first = self
            .first_giving
            .get(var.at())
            .and_then(|&first| (first as usize).checked_sub(1));
        first
            .into_iter()
            .chain(self.later_giving.get(&var).into_iter().flatten().copied())
    }

    /// Each one that is in force, with its place.
    pub fn in_force(&self) -> impl Iterator<Item = (usize, &Premise)> {
        self.all
            .iter()
            .enumerate()
            .filter(|(_, premise)| premise.is_in_force())
    }

    pub(super) fn edit(&mut self, at: usize) -> &mut Premise {
        let premise = &mut self.all[at];
        self.edits.push(Edit {
            premise: at,
            forgotten: premise.forgotten,
            overridden: premise.overridden,
            givens: None,
        });
        premise
    }

    pub fn mark(&self) -> PremisesMark {
        PremisesMark {
            count: self.all.len(),
            edits: self.edits.len(),
        }
    }

    /// Adds those that it changes to `touched`.
    pub(super) fn rollback(&mut self, to: PremisesMark, touched: &mut Vec<usize>) {
        for edit in self.edits.split_off(to.edits).into_iter().rev() {
            self.all[edit.premise].forgotten = edit.forgotten;
            self.all[edit.premise].overridden = edit.overridden;
            if let Some(givens) = edit.givens {
                self.replace_givens(edit.premise, givens);
            }
            touched.push(edit.premise);
        }
        for at in (to.count..self.all.len()).rev() {
            self.unfile(at);
        }
        self.all.truncate(to.count);
    }
}
