//! What the choosing queries share: the selections that they keep, and the problem that is left.

use super::Context;
use crate::budget::Budget;
use crate::explain;
use crate::model::{Given, Literal, Map, Model, SetId, VarId};
use crate::propagate::{Store, structure};
use crate::search::{Picks, Problem};
use crate::tms::Environment;

pub fn selected(model: &Model, picks: &Picks) -> Map<String, String> {
    let mut picks = picks.clone();
    picks.sort_unstable();
    picks.into_iter().map(|(set, at)| (model[set].name.to_string(), model[set].key(at).to_string())).collect()
}

/// The focus without the solver's selections and those that are `released`.
pub fn held(context: &Context, released: impl Fn(SetId) -> bool) -> Environment {
    let model = &context.world.model;
    model
        .focus()
        .iter()
        .copied()
        .filter(|&assumption| {
            !model[assumption].by_solver
                && !model[assumption].sets.and_then(|var| model.set_of(var)).is_some_and(&released)
        })
        .collect()
}

/// Runs `work` on what is left to choose in an environment; `None` if that is inconsistent already.
pub fn searching<T>(
    context: &mut Context,
    environment: &Environment,
    (asked, term): (VarId, Literal),
    budget: &Budget,
    work: impl FnOnce(&mut Problem, &[bool]) -> T,
) -> Option<T> {
    context.world.traced(environment, |model, store| {
        let given = structure::marked(model, model.givens(environment).chain([&term.given()]));
        let mut kept = given.clone();
        kept[asked.at()] = true;
        store.suppose(model, &term.given()).then(|| work(&mut Problem::new(model, store, &kept, budget), &given))
    })
}

pub fn plainly_searching<T>(
    context: &mut Context,
    environment: &Environment,
    budget: &Budget,
    work: impl FnOnce(&mut Problem) -> T,
) -> Option<T> {
    searching(context, environment, (Literal::TRUE.var, Literal::TRUE), budget, |problem, _| work(problem))
}

/// A minimal part of `environment` that leaves no solution with `extra` given.
pub fn cause(context: &mut Context, environment: &Environment, extra: &Given, budget: &Budget) -> Vec<String> {
    context.world.traced(&[], |model, store| {
        let kept = structure::marked(model, model.givens(environment).chain([extra]));
        store.suppose(model, extra);
        let fails = |store: &mut Store| Problem::new(model, store, &kept, budget).is_solvable() == Ok(false);
        let cause = explain::Shrinker { model, budget, fails: &fails }.shrink(store, environment);
        model.names_of(&cause.into_iter().collect::<Environment>())
    })
}
