//! `graph`: the whole justification network.

use crate::answer::Body;
use crate::explain::justification_graph;
use crate::query::Frame;

pub fn graph(frame: &mut Frame) -> Body {
    let naming = frame.reader().naming;
    let budget = frame.budget();
    let (model, engine) = frame.engine();
    let justifications = engine.justifications(model, naming);
    Body::Graph {
        graph: justification_graph(&justifications),
        shadowing: engine.shadowing(model, &budget),
        justifications,
    }
}
