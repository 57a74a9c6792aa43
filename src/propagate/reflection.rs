//! Reflection: having derived `a` from `b + c`, deriving `b` from `a - c` only echoes what was known. The five
//! strategies (Hamscher 1991) differ in how far back they look for an echo. They are asked only about findings that
//! narrow nothing, so they change how many bindings there are and never a value.

use super::engine::Engine;
use crate::model::{ConstraintId, Model, Reflection, VarId};
use crate::tms::NodeId;

/// A search for an echo gives up after this many nodes, and an essential support set keeps this many variables.
const MOST_NODES: usize = 2000;

pub const SAME_RELATION: &str = "an antecedent came from this same relation";

impl Engine {
    /// Why a finding for `var` is an echo, if the chosen strategy says that it is.
    pub(super) fn reflection(
        &self,
        model: &Model,
        id: ConstraintId,
        var: VarId,
        antecedents: &[NodeId],
    ) -> Option<&'static str> {
        let is_simple = || antecedents.iter().any(|&node| self.is_derived_by(node, id));
        let is_essential = |node: &NodeId| {
            self.essential
                .get(node)
                .is_some_and(|essential| essential.binary_search(&var).is_ok())
        };
        match model.options().reflection {
            Reflection::Simple | Reflection::Dag2 if is_simple() => Some(SAME_RELATION),
            Reflection::Dag2 if self.descends_from(antecedents, var, 2) => {
                Some("an antecedent came from it within two steps")
            }
            Reflection::Dag if self.descends_from(antecedents, var, usize::MAX) => {
                Some("an antecedent came from it")
            }
            Reflection::Ess if antecedents.iter().any(is_essential) => {
                Some("it is in an antecedent's essential support set")
            }
            _ => None,
        }
    }

    fn descends_from(&self, nodes: &[NodeId], var: VarId, depth: usize) -> bool {
        let mut level = nodes.to_vec();
        let mut seen = rustc_hash::FxHashSet::default();
        for _ in 0..depth {
            let supports = level.iter().filter_map(|&node| self.tms.support(node));
            level = supports
                .flat_map(|support| self.tms.antecedents(support))
                .copied()
                .filter(|&node| seen.insert(node))
                .collect();
            if level.iter().any(|node| self.data[node.at()].0 == var) {
                return true;
            }
            if level.is_empty() || seen.len() > MOST_NODES {
                break;
            }
        }
        false
    }

    /// A node's essential support set holds the variables that every one of its derivations uses. The sets grow with
    /// the square of the model, so they are kept only while `ess` is chosen.
    #[inline]
    pub(super) fn update_essential(&mut self, model: &Model, node: NodeId, antecedents: &[NodeId]) {
        if model.options().reflection != Reflection::Ess {
            if !self.essential.is_empty() {
                self.essential = Default::default();
            }
            return;
        }
        let through = |antecedent: &NodeId| {
            self.essential
                .get(antecedent)
                .into_iter()
                .flatten()
                .copied()
                .chain([self.data[antecedent.at()].0])
        };
        let mut used: Vec<VarId> = antecedents.iter().flat_map(through).collect();
        used.sort();
        used.dedup();
        used.drain(..used.len().saturating_sub(MOST_NODES / 8));
        let Some(old) = self.essential.get_mut(&node) else {
            self.essential.insert(node, used);
            return;
        };
        let size = old.len();
        old.retain(|var| used.binary_search(var).is_ok());
        if old.len() < size {
            self.resume(model, node);
        }
    }

    /// A set has shrunk, and so may those downstream. The consumers that they inhibited get another turn.
    fn resume(&mut self, model: &Model, node: NodeId) {
        let var = self.data[node.at()].0;
        if self.is_bare(node) || var.at() >= self.active.len() {
            return;
        }
        for &id in model.network[var]
            .constraints
            .iter()
            .filter(|id| id.at() < self.serials.len())
        {
            self.ran.remove(&self.state(model, id));
            self.agenda.wake(id);
        }
        for consequent in self.tms.consequents(node).collect::<Vec<_>>() {
            let grounds = self
                .tms
                .justifications_of(consequent)
                .map(|justification| self.tms.antecedents(justification).to_vec());
            for antecedents in grounds.collect::<Vec<_>>() {
                self.update_essential(model, consequent, &antecedents);
            }
        }
    }
}
