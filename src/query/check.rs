//! `check`: whether a term holds in every case, in none or in some.

use super::Context;
use super::case::{bearing_on, named_case, supposing};
use super::context::apart_from_conflicts;
use super::provided::add_provisos;
use crate::analyse;
use crate::answer::{Body, Case, Proviso};
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::fault::Outcome;
use crate::model::{Literal, Model, Scope, Sort, VarId};
use crate::program::Stated;
use crate::propagate::Store;
use crate::syntax::Expr;

/// The sets that are not selected, and the propositions that are not known.
fn open_choices(model: &Model, store: &Store) -> Vec<VarId> {
    let is_choice =
        |var: &VarId| model.set_of(*var).is_some() || model.network[*var].sort == Sort::Proposition;
    (0..store.values.len())
        .map(VarId::of)
        .filter(|var| is_choice(var) && !store.values[var.at()].is_fixed())
        .collect()
}

/// Looks for a case of the focus in which a term holds.
fn case_where(
    context: &mut Context,
    term: Literal,
    budget: &Budget,
) -> (Option<bool>, Option<Case>) {
    apart_from_conflicts(context, |model, store, _| {
        let open = open_choices(model, store);
        let verdict = supposing(model, store, &[term.given()], |store| {
            match decide::test(model, store, budget) {
                Verdict::Possible(mut case) => {
                    // What the term itself has forced is part of the case, though no search had to choose it.
                    let forced = open.iter().filter(|var| store.values[var.at()].is_fixed());
                    case.extend(forced.map(|&var| (var, store.values[var.at()].clone())));
                    let stated = Stated::of(model, store);
                    Verdict::Possible(analyse::completed(model, store, &stated, case))
                }
                other => other,
            }
        });
        let Verdict::Possible(case) = &verdict else {
            return (verdict.is_possible(), None);
        };
        (
            Some(true),
            Some(named_case(
                model,
                store,
                case,
                &bearing_on(model, store, term.var),
            )),
        )
    })
}

/// Looks for a case in which a term is false, and for one in which it is true.
pub fn both_ways(context: &mut Context, term: Literal) -> [(Option<bool>, Option<Case>); 2] {
    let budget = context.budget();
    [(false, 2), (true, 1)]
        .map(|(holds, parts)| case_where(context, term.is(holds), &budget.share(parts)))
}

/// A term that is neither true nor false in some case does not simply always hold, or never.
fn add_own_proviso(context: &mut Context, term: Literal, subject: String) {
    let budget = context.budget().glance();
    let proviso = apart_from_conflicts(context, |model, store, _| {
        let Verdict::Possible(case) = decide::test_undefined(model, store, term.var, &budget)
        else {
            return None;
        };
        let place = named_case(model, store, &case, &bearing_on(model, store, term.var)).bearing;
        let place: Vec<String> = place
            .iter()
            .map(|named| format!("{} = {}", named.name, named.value))
            .collect();
        let advice = if place.is_empty() {
            "It is not in some case.".to_owned()
        } else {
            format!("It is not at {}.", place.join(", "))
        };
        Some(Proviso {
            condition: format!("`{subject}` is defined"),
            advice,
            subject,
        })
    });
    context.provided.extend(proviso);
}

pub fn check(context: &mut Context, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let budget = context.budget();
    add_provisos(context);
    let Some(expr) = expr else {
        let (possible, example) = if context.is_consistent() {
            case_where(context, Literal::TRUE, &budget)
        } else {
            (Some(false), None)
        };
        return Ok(Body::Check {
            term: None,
            verdict: possible.map_or(
                "unknown",
                |possible| if possible { "possible" } else { "impossible" },
            ),
            counterexample: None,
            example,
        });
    };
    context
        .world
        .model
        .compiler()
        .measure(expr, scope, &mut 0)?;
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
    if matches!(verdict, "always" | "never") {
        add_own_proviso(context, term, scope.text(expr.span));
    }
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
    Ok(Body::Check {
        term: Some(scope.text(expr.span)),
        verdict,
        counterexample,
        example,
    })
}
