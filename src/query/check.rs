//! `check`: whether a term holds in every case, in none or in some.

use super::Context;
use super::case::{bearing_on, named_case, with_cases};
use super::context::apart_from_conflicts;
use crate::analyse::Found;
use crate::answer::{Body, Case};
use crate::fault::Outcome;
use crate::model::{Literal, Scope};
use crate::syntax::Expr;

/// Looks for a case in which a term is false, and for one in which it is true.
pub fn both_ways(context: &mut Context, term: Literal) -> [(Option<bool>, Option<Case>); 2] {
    let budget = context.budget();
    apart_from_conflicts(context, |model, store, undisputed| {
        let environment = undisputed.cloned().unwrap_or_else(|| model.focus());
        let mut ways = [(false, 2), (true, 1)].map(|(holds, share)| {
            match with_cases(model, store, &environment, &[term.is(holds).given()], |cases| {
                cases.find(&budget.share(share))
            }) {
                Found::Case(case) => {
                    (Some(true), Some(named_case(model, &environment, &case, &bearing_on(model, store, term.var))))
                }
                Found::Impossible => (Some(false), None),
                Found::Unknown => (None, None),
            }
        });
        if ways.iter().all(|way| way.0 == Some(true)) {
            with_cases(model, store, &environment, &[(term.var, model.network[term.var].unbound())], |cases| {
                for (way, holds) in ways.iter_mut().zip([false, true]) {
                    if cases.is_only_approached(&[term.is(holds).given()], &budget) {
                        *way = (None, None);
                    }
                }
            });
        }
        ways
    })
}

pub fn check(context: &mut Context, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let Some(expr) = expr else {
        let (possible, example) = if context.world.is_consistent() {
            both_ways(context, Literal::TRUE)[1].clone()
        } else {
            (Some(false), None)
        };
        return Ok(Body::Check {
            term: None,
            verdict: possible.map_or("unknown", |possible| if possible { "possible" } else { "impossible" }),
            counterexample: None,
            example,
        });
    };
    context.world.model.compiler().measure(expr, scope, &mut 0)?;
    let term = context.world.model.compiler().term(expr, scope)?;
    let [(can_fail, counterexample), (can_hold, example)] = both_ways(context, term);
    let verdict = match (can_fail, can_hold) {
        (Some(true), Some(true)) => "sometimes",
        (Some(false), Some(false)) => {
            context
                .world
                .model
                .note("No case satisfies the model with this term defined. `check` alone tests the model.".to_owned());
            "unknown"
        }
        (Some(false), _) => "always",
        (_, Some(false)) => "never",
        _ => "unknown",
    };
    if verdict == "always"
        && context
            .world
            .model
            .givens(&context.world.model.focus())
            .any(|given| *given == term.given() && given.0.at() > 0)
    {
        context.world.model.note(
            "It holds because it was stated: stating a term assumes it. To test it, retract or `forget` it first."
                .to_owned(),
        );
    }
    Ok(Body::Check { term: Some(scope.text(expr.span)), verdict, counterexample, example })
}
