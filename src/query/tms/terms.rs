//! `terms`: the four-valued term nodes.

use crate::answer::{Body, Term};
use crate::describe::truth_text;
use crate::explain;
use crate::query::Frame;

pub fn terms(frame: &mut Frame) -> Body {
    frame.on_premises(|model, _| {
        let mut terms = Vec::new();
        for (var, truth) in explain::terms(model, &model.focus()) {
            terms.push(Term {
                term: model.printer().variable_text(var),
                value: truth_text(truth),
            });
        }
        Body::Terms { terms }
    })
}
