//! What the choosing queries share: the selections that they keep, and the problem that is left.

use super::Context;
use super::case::supposing;
use super::guards::add_frozen_in_search;
use crate::budget::Budget;
use crate::choose::{Picks, Problem};
use crate::explain;
use crate::model::{Given, Map, Model, SetId, VarId};
use crate::propagate::Store;
use crate::tms::{Assumption, Environment};

pub fn selected(model: &Model, picks: &Picks) -> Map<String, String> {
    let mut picks = picks.clone();
    picks.sort_unstable();
    picks
        .into_iter()
        .map(|(set, at)| (model[set].name.to_string(), model[set].key(at).to_string()))
        .collect()
}

/// The focus without the solver's selections and those that are `released`. What the solver has decided has its range
/// back.
pub fn held(context: &Context, released: impl Fn(SetId) -> bool) -> Environment {
    let model = &context.world.model;
    let kept = |&assumption: &Assumption| match model[assumption].sets {
        Some(var) if model[assumption].by_solver => model.settings.decided.get(&var).copied(),
        Some(var) if model.set_of(var).is_some_and(&released) => None,
        _ => Some(assumption),
    };
    model.focus().iter().filter_map(kept).collect()
}

/// Runs `work` on what is left to choose in an environment, with some `terms` given too. `None` if that has no case
/// whatever is chosen. `work` is told whether the part that no set bears on is known to have one.
pub fn searching<T>(
    context: &mut Context,
    environment: &Environment,
    asked: &[VarId],
    terms: &[Given],
    budget: &Budget,
    work: impl FnOnce(&mut Problem, bool) -> T,
) -> Option<T> {
    let read: Vec<VarId> = asked
        .iter()
        .copied()
        .chain(terms.iter().map(|(var, _)| *var))
        .collect();
    add_frozen_in_search(context, environment, &read);
    context.world.traced(environment, |model, store| {
        supposing(model, store, terms, |store| {
            store.is_consistent().then_some(())?;
            let mut problem = Problem::new(model, store, asked, budget);
            let has_a_basis = problem.has_a_basis();
            (has_a_basis != Some(false)).then(|| work(&mut problem, has_a_basis.is_some()))
        })
    })
}

/// A minimal part of `environment` that leaves no solution with `extra` given.
pub fn cause(
    context: &mut Context,
    environment: &Environment,
    extra: &Given,
    budget: &Budget,
) -> Vec<String> {
    context.world.traced(&[], |model, store| {
        store.suppose(model, extra);
        let fails = |store: &mut Store| {
            let mut problem = Problem::new(model, store, &[], budget);
            problem.has_a_basis() == Some(false) || problem.is_solvable() == Ok(false)
        };
        let cause = explain::Shrinker {
            model,
            budget,
            fails: &fails,
        }
        .shrink(store, environment);
        model.names_of(&cause.into_iter().collect::<Environment>())
    })
}
