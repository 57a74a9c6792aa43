//! `label` and `nogoods`: what the TMS has recorded.

use std::sync::Arc;
use std::time::Duration;

use super::Context;
use super::context::{diagnose, named};
use super::explore::{self, Exploration, is_explored};
use super::figure::datum;
use crate::answer::{Body, Node, Value};
use crate::explain;
use crate::fault::Outcome;
use crate::model::{self, Form, Scope, Sort, VarId};
use crate::propagate::Binding;
use crate::syntax::Expr;
use crate::tms::{Environment, Label};

/// The conflicts in the focus, which the engine may have recorded larger than they are.
pub fn known_nogoods(context: &mut Context) -> Vec<Environment> {
    if context.world.is_consistent() {
        Vec::new()
    } else {
        diagnose(context, Duration::from_secs(1))
            .conflicts()
            .cloned()
            .collect()
    }
}

pub fn label(context: &mut Context, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let data: Vec<(VarId, Option<model::Value>)> = match expr {
        Some(expr) => {
            vec![binding(context, expr, scope)?.map_or_else(|| datum(context, expr, scope), Ok)?]
        }
        None => context
            .world
            .model
            .names
            .values()
            .map(|&var| (var, None))
            .collect(),
    };
    let explored = is_explored(&context.world.model);
    let budget = context.budget();
    let mut complete = true;
    let mut bindings = Vec::new();
    if explored {
        let exploration = Exploration::of(context, &data, &budget)?;
        complete = exploration.complete;
        bindings = exploration.bindings;
    } else {
        let known = known_nogoods(context);
        let engine = context.world.engine_here();
        for datum in data {
            let var = datum.0;
            let (own, is_whole) = if budget.is_spent() {
                (Vec::new(), false)
            } else {
                engine.labels(&context.world.model, datum, known.clone(), &budget)
            };
            complete &= is_whole;
            bindings.extend(own.into_iter().map(|binding| (var, binding)));
        }
    }
    let model = &context.world.model;
    // A label may have very many environments, so they share their members' names.
    let names: Vec<Arc<str>> = model
        .all_assumptions()
        .map(|assumption| model.shown_name(assumption).into())
        .collect();
    let members = |environment: Environment| {
        environment
            .iter()
            .filter_map(|member| names.get(member.at()).cloned())
            .collect()
    };
    let shared = |environments: Vec<Environment>| environments.into_iter().map(members).collect();
    let node = |(var, binding): (VarId, Binding)| {
        let value = match &binding.value {
            model::Value::Number(value) | model::Value::Angle(value) => {
                Value::number(*value, model.format(model.unit(var)))
            }
            other => Value::text(model.printer().value_text(var, other)),
        };
        Node {
            datum: model.printer().given_text(&(var, binding.value)),
            value,
            active: binding.active && !binding.label.is_empty(),
            label: shared(binding.label),
            shadow: shared(binding.shadow),
        }
    };
    let nodes = bindings.into_iter().map(node).collect();
    note_unexplored(context);
    Ok(Body::Label {
        nodes,
        complete,
        explored,
    })
}

/// `x = 4`, as one binding of a variable.
fn binding(
    context: &mut Context,
    expr: &Expr,
    scope: &mut Scope,
) -> Outcome<Option<(VarId, Option<model::Value>)>> {
    let Some((name, value)) = expr.as_setting() else {
        return Ok(None);
    };
    let model = &mut context.world.model;
    let full = model.compiler().resolve(name, scope)?;
    let var =
        model.names.get(&*full).copied().filter(|&var| {
            model.network[var].sort == Sort::Number && !model.sets.contains_key(&*full)
        });
    let value = var.and_then(|_| model.compiler().constant(value, scope).ok());
    Ok(var
        .zip(value)
        .map(|(var, (value, _))| (var, Some(model::Value::Number(value)))))
}

/// Rules that are Horn clauses are recorded whole. Anything else is worked out only for the foci that have been held.
fn note_unexplored(context: &mut Context) {
    let model = &mut context.world.model;
    let is_horn = |constraint: &model::Constraint| match &constraint.form {
        Form::Rule { antecedents, .. } => antecedents.iter().all(|literal| literal.positive),
        _ => false,
    };
    if !is_explored(model)
        && context.audience != super::Audience::Program
        && explore::members(model).is_ok_and(|members| members.len() > 1)
        && !model.network.constraints.iter().all(is_horn)
    {
        model.note(
            "This is what the foci so far have shown. `explore` works out every environment."
                .to_owned(),
        );
    }
}

pub fn nogoods(context: &mut Context) -> Outcome<Body> {
    if is_explored(&context.world.model) {
        let Exploration {
            nogoods, complete, ..
        } = Exploration::of(context, &[], &context.budget())?;
        return Ok(Body::Nogoods {
            nogoods: named(&context.world.model, &nogoods),
            complete,
            explored: true,
        });
    }
    note_unexplored(context);
    let budget = context.budget();
    let known = diagnose(context, Duration::from_secs(1))
        .conflicts()
        .cloned()
        .collect();
    let (recorded, mut complete) =
        context
            .world
            .engine_here()
            .nogoods(&context.world.model, known, &budget.half());
    let nogoods = context.world.traced(&[], |model, store| {
        // A shadowed binding makes a nogood larger than it need be, so each is verified and shrunk.
        let shrunk = |nogood: Environment| {
            complete &= !budget.is_spent();
            let clashes = !budget.is_spent() && store.trying(|store| !store.assume(model, &nogood));
            if clashes {
                explain::Shrinker {
                    model,
                    budget: &budget,
                    fails: &|_| false,
                }
                .shrink(store, &nogood)
                .into_iter()
                .collect()
            } else {
                nogood
            }
        };
        named(
            model,
            Label::minimal(recorded.into_iter().map(shrunk).collect()).environments(),
        )
    });
    Ok(Body::Nogoods {
        nogoods,
        complete,
        explored: false,
    })
}
