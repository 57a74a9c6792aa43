//! Conflicts and their ways out, in words.

use super::{Audience, Context};
use crate::answer::{Conflict, ConflictGroup, Explanation, Way};
use crate::explain::{self, Diagnosis, MOST_FIXES};
use crate::model::{Model, Sort};
use crate::propagate::Store;
use crate::tms::{Assumption, Environment};
use std::time::Duration;

/// How many parts, conflicts and ways out are explained in words.
pub const MOST_EXPLAINED: usize = 10;

/// What a store that is without `fix` allows in place of its members.
pub fn instead(model: &Model, store: &mut Store, fix: &[Assumption]) -> String {
    let (mut reselections, mut stuck, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for &member in fix {
        let mut givens = model[member]
            .givens
            .iter()
            .filter(|given| !matches!(model.network[given.0].sort, Sort::Proposition | Sort::Term | Sort::Rule));
        let Some((var, old)) = givens.next().filter(|_| givens.next().is_none()) else { continue };
        let (name, allowed) = (model.name(*var), store.values[var.at()].clone());
        let Some(set) = model.set_of(*var).map(|set| &model[set]) else {
            let subject =
                if fix.len() == 1 && model[member].sets.is_some() { String::new() } else { format!("{name} = ") };
            values.extend(
                (!allowed.is_unbound()).then(|| format!("{subject}{}", model.printer().value_text(*var, &allowed))),
            );
            continue;
        };
        let mut fitting = allowed
            .open()
            .take(300)
            .filter(|&at| !old.allows(at) && store.trying(|store| store.suppose(model, &(*var, set.only(at)))));
        let open: Vec<usize> = fitting.by_ref().take(if fix.len() == 1 { 4 } else { 1 }).collect();
        let more = if fix.len() == 1 && fitting.next().is_some() { " or others" } else { "" };
        if let Some(&first) = open.first() {
            reselections.push(format!(
                "{name} = {}{more}",
                open.iter().map(|&at| set.key(at).typed()).collect::<Vec<_>>().join(" or ")
            ));
            // Several reselections are offered together, so they must go through together.
            store.suppose(model, &(*var, set.only(first)));
        } else {
            stuck.push(name.to_owned());
        }
    }
    let phrases =
        [("", reselections, " goes through"), ("no other ", stuck, " goes through"), ("the rest allows ", values, "")];
    phrases
        .iter()
        .filter(|phrase| !phrase.1.is_empty())
        .map(|(before, items, after)| format!("{before}{}{after}", items.join(", ")))
        .collect::<Vec<_>>()
        .join("; ")
}

/// A diagnosis in words.
pub fn explain_diagnosis(context: &mut Context, diagnosis: &Diagnosis) -> Explanation {
    let (focus, budget) = (context.world.model.focus(), context.budget().at_most(Duration::from_secs(1)));
    context.world.traced(&[], |model, store| {
        let names = |environment: &Environment| model.names_of(&model.ranked_assumptions(environment));
        let mut explanation =
            Explanation { parts: Vec::new(), best: diagnosis.fixes(model, 1).0.first().map(names).unwrap_or_default() };
        for (place, part) in diagnosis.parts.iter().enumerate() {
            let is_told = |at: usize| place < MOST_EXPLAINED && at < MOST_EXPLAINED && (at == 0 || !budget.is_spent());
            let conflict = |(at, members): (usize, &Environment)| {
                let told = is_told(at).then(|| {
                    store.trying(|store| {
                        store.assume(model, &model.ranked_assumptions(members));
                        (explain::clash_text(model, store), explain::steps(model, store, &store.refutation(model, 0)))
                    })
                });
                let (cause, steps) = told.unwrap_or_default();
                Conflict { members: names(members), cause, steps }
            };
            let conflicts = part.conflicts.iter().enumerate().map(conflict).collect();
            let own: Environment = part.conflicts.iter().flat_map(|conflict| conflict.iter().copied()).collect();
            let way = |(at, fix): (usize, &Environment)| {
                let rest =
                    || model.ranked_assumptions(&focus.without(&diagnosis.suspects().without(&own)).without(fix));
                let instead = is_told(at).then(|| {
                    store.trying(|store| {
                        if store.assume(model, &rest()) {
                            instead(model, store, &model.ranked_assumptions(fix))
                        } else {
                            String::new()
                        }
                    })
                });
                Way { retract: names(fix), instead: instead.unwrap_or_default() }
            };
            explanation.parts.push(ConflictGroup {
                conflicts,
                ways: part.fixes.iter().take(MOST_FIXES).enumerate().map(way).collect(),
            });
        }
        explanation
    })
}

pub fn explained_if_read(context: &mut Context, diagnosis: &Diagnosis) -> Explanation {
    if context.audience == Audience::Program { Explanation::default() } else { explain_diagnosis(context, diagnosis) }
}
