//! `graph`: the whole justification network.

use super::Context;
use crate::answer::Body;
use crate::explain::justification_graph;

pub fn graph(context: &mut Context) -> Body {
    let engine = context.world.engine_here();
    let justifications = engine.justifications(&context.world.model);
    Body::Graph {
        graph: justification_graph(&justifications),
        justifications,
    }
}
