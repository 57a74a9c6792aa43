//! `graph`: the whole justification network.

use super::Context;
use crate::answer::Body;

pub fn graph(context: &mut Context) -> Body {
    let engine = context.world.engine_here();
    let justifications = engine.justifications(&context.world.model);
    Body::Graph { graph: crate::explain::justification_graph(&justifications), justifications }
}
