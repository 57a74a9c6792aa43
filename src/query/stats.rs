//! `stats`: the sizes of the network and of the TMS.

use super::Context;
use crate::answer::{Body, Stats};
use crate::model::Sort;

pub fn stats(context: &Context) -> Body {
    let model = &context.world.model;
    let engine = context.world.engine_here();
    let counts = engine.counts(model, &context.budget());
    Body::Stats(Stats {
        variables: model
            .names
            .values()
            .filter(|&&var| model.network[var].sort != Sort::Proposition)
            .count(),
        operations: model.network.operation_count(),
        nodes: counts.nodes,
        justifications: counts.justifications,
        shadow_justifications: counts.shadow_justifications,
        bindings: counts.bindings,
        max_bindings: counts.max_bindings,
        consumers_run: engine.consumers_run,
    })
}
