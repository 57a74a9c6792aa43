//! `terms`: the four-valued term nodes.

use super::Context;
use crate::answer::{Body, Term};
use crate::describe::truth_text;
use crate::explain;
use crate::model::{Truth, VarId};

pub fn terms(context: &Context) -> Body {
    let model = &context.world.model;
    let term = |(var, truth): (VarId, Truth)| Term {
        term: model.printer().variable_text(var),
        value: truth_text(truth),
    };
    Body::Terms {
        terms: explain::terms(model, &model.focus())
            .into_iter()
            .map(term)
            .collect(),
    }
}
