//! The names of a model's variables, and their families.

use std::sync::Arc;

use super::id::{Map, Set, VarId};
use super::members::Members;

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct NamesMark {
    variables: usize,
    families: usize,
}

#[derive(Clone, Default)]
pub struct Names {
    variables: Map<Arc<str>, VarId>,
    /// The names without their indices.
    families: Set<Arc<str>>,
    /// A quicker way to the same variables.
    pub members: Members,
}

impl std::ops::Deref for Names {
    type Target = Map<Arc<str>, VarId>;

    fn deref(&self) -> &Map<Arc<str>, VarId> {
        &self.variables
    }
}

impl Names {
    pub fn reserve(&mut self, more: usize) {
        self.variables.reserve(more);
    }

    pub fn insert(&mut self, name: Arc<str>, var: VarId) {
        self.variables.insert(name, var);
    }

    pub fn families(&self) -> &Set<Arc<str>> {
        &self.families
    }

    pub fn add_family(&mut self, family: &str) {
        if !self.families.contains(family) {
            self.families.insert(family.into());
        }
    }

    pub fn mark(&self) -> NamesMark {
        NamesMark {
            variables: self.variables.len(),
            families: self.families.len(),
        }
    }

    pub(super) fn rollback(&mut self, to: NamesMark) {
        if to.variables < self.variables.len() {
            self.members.clear();
        }
        self.variables.truncate(to.variables);
        self.families.truncate(to.families);
    }
}
