//! `options`: the alternatives that are part of some solution.

use crate::answer::{Blocked, Body, Open};
use crate::fault::Outcome;
use crate::model::{Map, Scope, SetId};
use crate::query::Frame;
use crate::query::choosing::searching::{cause, held, searching};
use crate::syntax::Name;

pub fn open(frame: &mut Frame, name: Option<&Name>, scope: &mut Scope) -> Outcome<Body> {
    let budget = frame.budget();
    let model = frame.model_mut();
    let wanted: Vec<SetId> = match name {
        Some(name) => match model.compiler().members(name, scope)? {
            Some(members) => members
                .iter()
                .filter_map(|member| model.sets.get_index_of(&**member))
                .map(SetId::of)
                .collect(),
            None => vec![model.compiler().set(name, scope)?],
        },
        None => (0..model.sets.len()).map(SetId::of).collect(),
    };
    let (users, free): (Vec<SetId>, Vec<SetId>) = wanted.iter().partition(|&&set| {
        model
            .current(model[set].var)
            .is_some_and(|selection| !model[selection].by_solver)
    });
    let mut verdicts = Map::default();
    for sets in users
        .chunks(1)
        .chain([&free[..]])
        .filter(|sets| !sets.is_empty())
    {
        let environment = held(frame, |set| sets == [set]);
        let found = searching(
            frame,
            &environment,
            &[],
            &[],
            &budget,
            |problem, has_a_basis| {
                let mut open = problem.open(sets);
                open.values_mut()
                    .flatten()
                    .filter(|verdict| **verdict == Some(true) && !has_a_basis)
                    .for_each(|verdict| *verdict = None);
                open
            },
        );
        let mut found = found.unwrap_or_default();
        verdicts.extend(sets.iter().map(|&set| {
            (
                set,
                found
                    .swap_remove(&set)
                    .unwrap_or_else(|| vec![Some(false); frame.model()[set].alternatives.len()]),
            )
        }));
    }
    let mut sets = Vec::new();
    for set in wanted {
        let choice = frame.model()[set].clone();
        let environment = held(frame, |other| other == set);
        let having = |verdict: Option<bool>| {
            verdicts[&set]
                .iter()
                .enumerate()
                .filter(move |entry| *entry.1 == verdict)
                .map(|entry| entry.0)
        };
        let names = |verdict: Option<bool>| {
            having(verdict)
                .map(|at| choice.key(at).to_string())
                .collect()
        };
        let blocked = |at: usize| Blocked {
            alternative: choice.key(at).to_string(),
            by: (name.is_some() && !budget.is_spent())
                .then(|| cause(frame, &environment, &(choice.var, choice.only(at)), &budget)),
        };
        sets.push(Open {
            name: choice.name.to_string(),
            open: names(Some(true)),
            blocked: having(Some(false)).map(blocked).collect(),
            undecided: names(None),
        });
    }
    Ok(Body::Options {
        complete: sets.iter().all(|set| set.undecided.is_empty())
            && (name.is_none() || !budget.is_spent()),
        sets,
    })
}
