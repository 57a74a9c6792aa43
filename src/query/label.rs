//! `label` and `nogoods`: what the TMS has recorded.

use super::Context;
use super::context::{diagnose, named};
use super::figure::datum;
use crate::answer::{Body, Node, Value};
use crate::explain;
use crate::fault::Outcome;
use crate::model::{self, Scope};
use crate::syntax::Expr;
use crate::tms::{Environment, Label};
use std::time::Duration;

/// The conflicts in the focus, which the engine may have recorded larger than they are.
pub fn known_nogoods(context: &mut Context) -> Vec<Environment> {
    if context.world.is_consistent() {
        Vec::new()
    } else {
        diagnose(context, Duration::from_secs(1)).conflicts().cloned().collect()
    }
}

pub fn label(context: &mut Context, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let (datum, known) = (datum(context, expr, scope)?, known_nogoods(context));
    let (var, model) = (datum.0, &context.world.model);
    let (bindings, complete) = context.world.engine_here().labels(model, datum, known, &context.budget());
    let members = |environment: Environment| {
        environment.iter().filter_map(|member| Some(model.assumptions.get_index(member.at())?.0.clone())).collect()
    };
    let shared = |environments: Vec<Environment>| environments.into_iter().map(members).collect();
    let nodes = bindings.into_iter().map(|binding| {
        let value = match &binding.value {
            model::Value::Number(value) | model::Value::Angle(value) => {
                Value::number(*value, model.format(model.unit(var)))
            }
            other => Value::text(model.printer().value_text(var, other)),
        };
        Node {
            datum: model.printer().given_text(&(var, binding.value)),
            value,
            label: shared(binding.label),
            shadow: shared(binding.shadow),
            active: binding.active,
        }
    });
    Ok(Body::Label { nodes: nodes.collect(), complete })
}

pub fn nogoods(context: &mut Context) -> Body {
    let (known, budget) = (known_nogoods(context), context.budget());
    let (recorded, mut complete) = context.world.engine_here().nogoods(&context.world.model, known, &budget.share(2));
    let nogoods = context.world.traced(&[], |model, store| {
        // A shadowed binding makes a nogood larger than it need be, so each is verified and shrunk.
        let shrunk = |nogood: Environment| {
            complete &= !budget.is_spent();
            let clashes = !budget.is_spent() && store.trying(|store| !store.assume(model, &nogood));
            if clashes {
                explain::Shrinker { model, budget: &budget, fails: &|_| false }
                    .shrink(store, &nogood)
                    .into_iter()
                    .collect()
            } else {
                nogood
            }
        };
        named(model, Label::minimal(recorded.into_iter().map(shrunk).collect()).environments())
    });
    Body::Nogoods { nogoods, complete }
}
