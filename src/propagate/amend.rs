//! A what-if for the price of a change. The TMS knows which of the focus's values rest on what a query has taken
//! back. Only those are forgotten and worked out again, in a store that can go back, so the engine records nothing.

use fixedbitset::FixedBitSet;

use super::engine::{Engine, Recorded};
use super::store::Source;
use crate::model::{Model, VarId};
use crate::tms::NodeId;

impl Engine {
    /// Brings the store to what the model now believes. Says whether that is consistent.
    pub(super) fn amend_store(&mut self, model: &Model) -> bool {
        let mut forgotten = FixedBitSet::with_capacity(model.network.variables.len());
        self.store.grow(model);
        for node in self.tms.supported_by(self.nodes_taken_back(model)) {
            if !self.is_bare(node) && self.variable(node).at() < self.active.len() {
                forgotten.insert(self.variable(node).at());
            }
        }
        for var in forgotten.ones().map(VarId::of) {
            self.store.forget(model, var);
        }
        let mut premises: Vec<usize> = forgotten
            .ones()
            .flat_map(|var| model.premises.giving(VarId::of(var)))
            .collect();
        premises.extend(
            model
                .touched
                .premises
                .iter()
                .copied()
                .chain(self.premises.len()..model.premises.len()),
        );
        for at in premises {
            if let Some(premise) = model
                .premises
                .get(at)
                .filter(|premise| premise.is_in_force())
            {
                for given in &premise.givens {
                    self.store.give(model, given, Source::Premise(at));
                }
            }
        }
        for assumption in model
            .all_assumptions()
            .filter(|&assumption| model[assumption].believed)
        {
            let is_new =
                self.assumed.get(assumption.at()) != Some(&Recorded::of(&model[assumption]));
            for given in model[assumption]
                .givens
                .iter()
                .filter(|(var, _)| is_new || forgotten.contains(var.at()))
            {
                self.store
                    .give(model, given, Source::Assumption(assumption));
            }
        }
        self.store.settle(model)
    }

    /// The nodes of the assumptions and the premises that have been retracted or restated since the last `sync`.
    fn nodes_taken_back(&self, model: &Model) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        for &assumption in &model.touched.assumptions {
            let now = model
                .assumptions
                .get_index(assumption.at())
                .map(|(_, assumed)| Recorded::of(assumed));
            if let Some(&before) = self.assumed.get(assumption.at())
                && before.believed
                && now != Some(before)
            {
                nodes.extend(self.tms.assumed_by(assumption));
            }
        }
        for justifications in model
            .touched
            .premises
            .iter()
            .filter_map(|&at| self.premises.get(at))
        {
            nodes.extend(justifications.iter().map(|&id| self.tms.consequent_of(id)));
        }
        nodes
    }
}
