//! What the choosing queries share: the selections that they keep, and the problem that is left.

use crate::budget::Budget;
use crate::choose::{Picks, Problem};
use crate::explain;
use crate::model::{Given, Map, Model, SetId, VarId};
use crate::propagate::Store;
use crate::query::Frame;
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
pub fn held(frame: &Frame, released: impl Fn(SetId) -> bool) -> Environment {
    let model = frame.model();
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
    frame: &mut Frame,
    environment: &Environment,
    asked: &[VarId],
    terms: &[Given],
    budget: &Budget,
    work: impl FnOnce(&mut Problem, bool) -> T,
) -> Option<T> {
    frame.searching(environment, |model, store| {
        store.supposing(model, terms, |store| {
            if !store.is_consistent() {
                return None;
            }
            let mut problem = Problem::new(model, store, asked, budget);
            let has_a_basis = problem.has_a_basis();
            if has_a_basis == Some(false) {
                return None;
            }
            Some(work(&mut problem, has_a_basis.is_some()))
        })
    })
}

/// A minimal part of `environment` that leaves no solution with `extra` given.
pub fn cause(
    frame: &mut Frame,
    environment: &Environment,
    extra: &Given,
    budget: &Budget,
) -> Vec<String> {
    let cause = frame.on_premises(|model, store| {
        store.suppose(model, extra);
        let fails = |store: &mut Store| {
            let mut problem = Problem::new(model, store, &[], budget);
            problem.has_a_basis() == Some(false) || problem.is_solvable() == Ok(false)
        };
        explain::Shrinker {
            model,
            budget,
            fails: &fails,
        }
        .shrink(store, environment)
    });
    frame.names_of(&cause.into_iter().collect::<Environment>())
}
