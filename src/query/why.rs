//! `why`: one derivation of a value.

use super::Context;
use super::circle::note_circle;
use super::context::{apart_from_conflicts, diagnose, undisputed};
use super::figure::one_figure;
use super::show::missing_inputs;
use crate::answer::Body;
use crate::explain;
use crate::fault::{Outcome, fail};
use crate::model::{Literal, Operand, Scope, Sort, VarId};
use crate::propagate::Source;
use crate::syntax::Expr;
use crate::tms::Environment;

const USUAL_DEPTH: usize = 2;

pub fn why(
    context: &mut Context,
    expr: &Expr,
    depth: Option<&Expr>,
    scope: &mut Scope,
) -> Outcome<Body> {
    let depth = depth
        .map(|depth| context.world.model.compiler().integer(depth, scope))
        .transpose()?;
    let depth = depth.map_or(USUAL_DEPTH, |depth| depth.max(0) as usize);
    let figure = one_figure(context, expr, scope)?;
    let model = &mut context.world.model;
    let (var, term) = match figure.operand {
        Operand::Number(number) => model.compiler().cell(number, figure.name.clone()),
        Operand::Term(literal) => (literal.var, Literal::TRUE),
        Operand::Set(set) | Operand::Attribute(set, _) => (model[set].var, Literal::TRUE),
        Operand::Text(_) => fail!(expr.span => "text needs no reason"),
    };
    let environment = match undisputed(context) {
        Some(undisputed) => part_that_bears(context, var, undisputed),
        None => context.world.model.focus(),
    };
    let advice = apart_from_conflicts(context, |model, store, _| {
        missing_inputs(model, &store.values, &figure)
    });
    context.world.model.notes.extend(advice);
    note_circle(context, var, term);
    Ok(context.world.traced(
        &context.world.model.ranked_assumptions(&environment),
        |model, store| {
            let value = figure.value(model, &store.values);
            store.give(model, &term.given(), Source::Premise(model.premises.len()));
            store.settle(model);
            let events = store.derivation(model, store.latest(var), 0);
            let steps = explain::steps(model, store, &events);
            let graph = explain::derivation_graph(model, store, &events);
            Body::Why {
                name: figure.name,
                value,
                rests_on: model.names_of(&store.assumptions_in(&events)),
                steps,
                graph,
                depth,
            }
        },
    ))
}

/// A consistent part of the focus that says something of a variable. What is in no conflict comes first.
fn part_that_bears(context: &mut Context, var: VarId, undisputed: Environment) -> Environment {
    const MOST_PARTS: usize = 20;
    let focus = context.world.model.focus();
    let (fixes, _) = diagnose(context, std::time::Duration::from_secs(2))
        .fixes(&context.world.model, MOST_PARTS);
    let mut parts =
        std::iter::once(undisputed.clone()).chain(fixes.iter().map(|fix| focus.without(fix)));
    let is_proposition = context.world.model.network[var].sort == Sort::Proposition;
    let holds = |part: &Environment| {
        is_proposition
            && context.world.traced(part, |_, store| {
                store.values[var.at()].holds() == Some(true)
            })
    };
    let Some(part) = parts.find(holds).filter(|part| *part != undisputed) else {
        return undisputed;
    };
    context.world.model.notes.pop();
    context
        .world
        .model
        .note("The focus is inconsistent. This holds in a consistent part of it.".to_owned());
    part
}
