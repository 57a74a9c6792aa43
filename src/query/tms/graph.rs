//! `graph`: the whole justification network.

use crate::answer::Body;
use crate::explain::justification_graph;
use crate::query::Frame;

pub fn graph(frame: &mut Frame) -> Body {
    let naming = frame.reader().naming;
    let (model, engine) = frame.engine();
    let justifications = engine.justifications(model, naming);
    Body::Graph {
        graph: justification_graph(&justifications),
        justifications,
    }
}
