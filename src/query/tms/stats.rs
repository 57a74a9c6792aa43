//! `stats`: the sizes of the network and of the TMS.

use crate::answer::{Body, Stats};
use crate::model::Sort;
use crate::query::Frame;

pub fn stats(frame: &mut Frame) -> Body {
    let budget = frame.budget();
    let (model, engine) = frame.engine();
    let counts = engine.counts(model, &budget);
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
        cycles: if model.options().is_parallel {
            Some(engine.cycles)
        } else {
            None
        },
    })
}
