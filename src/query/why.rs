//! `why`: one derivation of a value.

use super::Context;
use super::context::{apart_from_conflicts, undisputed};
use super::figure::one_figure;
use super::show::missing_inputs;
use crate::answer::Body;
use crate::explain;
use crate::fault::{Outcome, fail};
use crate::model::{Literal, Operand, Scope};
use crate::propagate::Source;
use crate::syntax::Expr;

const USUAL_DEPTH: usize = 2;

pub fn why(context: &mut Context, expr: &Expr, depth: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let depth = depth.map(|depth| context.world.model.compiler().integer(depth, scope)).transpose()?;
    let depth = depth.map_or(USUAL_DEPTH, |depth| depth.max(0) as usize);
    let figure = one_figure(context, expr, scope)?;
    let model = &mut context.world.model;
    let (var, term) = match figure.operand {
        Operand::Number(number) => model.compiler().cell(number, figure.name.clone()),
        Operand::Term(literal) => (literal.var, Literal::TRUE),
        Operand::Set(set) | Operand::Attribute(set, _) => (model[set].var, Literal::TRUE),
        Operand::Text(_) => fail!(expr.span => "text needs no reason"),
    };
    let environment = undisputed(context).unwrap_or_else(|| context.world.model.focus());
    let advice = apart_from_conflicts(context, |model, store, _| missing_inputs(model, &store.values, &figure));
    context.world.model.notes.extend(advice);
    Ok(context.world.traced(&context.world.model.ranked_assumptions(&environment), |model, store| {
        let value = figure.value(model, &store.values);
        store.give(model, &term.given(), Source::Premise(model.premises.len()));
        store.settle(model);
        let events = store.derivation(model, store.latest(var), 0);
        let (steps, graph) = (explain::steps(model, store, &events), explain::derivation_graph(model, store, &events));
        Body::Why {
            name: figure.name,
            value,
            rests_on: model.names_of(&store.assumptions_in(&events)),
            steps,
            graph,
            depth,
        }
    }))
}
