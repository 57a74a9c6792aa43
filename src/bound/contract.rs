//! Propagation as a way to narrow a box of inputs.

use super::best::Best;
use super::program::Program;
use super::{Component, Interval, Num, VarId};
use crate::model::{Given, Sort, Value};
use crate::propagate::{Source, Store};

impl Component<'_> {
    /// That the objective, times its sign, is at most `limit`.
    pub(super) fn at_most(&self, limit: Num) -> Option<Given> {
        let var = self
            .objective
            .filter(|&var| self.model.network[var].sort == Sort::Number)?;
        Some((
            var,
            Value::Number(Interval::point(limit).or_less() * self.sign),
        ))
    }

    /// Narrows a box to the part that may beat the best so far. `None` if no part does.
    pub(super) fn contract(
        &self,
        program: &Program,
        store: &mut Store,
        best: &Best,
        inputs: &mut [Interval],
    ) -> Option<()> {
        let model = self.model;
        let variables = program
            .inputs
            .iter()
            .enumerate()
            .filter_map(|(at, input)| Some((at, input.var?)));
        let variables: Vec<(usize, VarId)> = variables
            .filter(|(_, var)| model.network[*var].sort == Sort::Number)
            .collect();
        let cut = best.value().and_then(|limit| self.at_most(limit));
        store.trying(|store| {
            for given in variables
                .iter()
                .map(|&(at, var)| (var, Value::Number(inputs[at])))
                .chain(cut)
            {
                store.give(model, &given, Source::Question);
            }
            store.settle(model).then_some(())?;
            for (at, var) in variables {
                inputs[at] = inputs[at].meet(store.values[var.at()].number().closure());
            }
            Some(())
        })
    }
}
