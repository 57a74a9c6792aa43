//! Minimal conflicts and minimal fixes, each verified by propagation.
//!
//! The two are dual: a fix takes a member from every conflict. So each candidate fix is tried, and either works or
//! shows a new conflict. When all candidates work, both lists are complete.

use super::hitting;
use crate::budget::Budget;
use crate::model::{Map, Model, VarId};
use crate::propagate::{Store, structure};
use crate::tms::{Assumption, Environment};
use std::ops::ControlFlow;

pub const MOST_FIXES: usize = 100;
const ALWAYS_SHRUNK: usize = 32;

/// Conflicts that have nothing to do with those of any other part.
#[derive(Clone, Debug)]
pub struct Part {
    pub conflicts: Vec<Environment>,
    pub fixes: Vec<Environment>,
}

#[derive(Clone, Debug, Default)]
pub struct Diagnosis {
    pub parts: Vec<Part>,
    /// Every conflict and every fix of each part is listed.
    pub complete: bool,
}

/// Shrinks a set of assumptions with which a store clashes, or `fails`, to a minimal one (Junker 2004).
pub struct Shrinker<'a> {
    pub model: &'a Model,
    /// Once this is spent, a large set is left as it is. A small one is always finished.
    pub budget: &'a Budget,
    pub fails: &'a dyn Fn(&mut Store) -> bool,
}

impl Shrinker<'_> {
    pub fn shrink(&self, store: &mut Store, candidates: &[Assumption]) -> Vec<Assumption> {
        self.needed(store, Some(&[]), candidates)
    }

    fn needed(&self, store: &mut Store, added: Option<&[Assumption]>, rest: &[Assumption]) -> Vec<Assumption> {
        if rest.len() > ALWAYS_SHRUNK && self.budget.is_spent() {
            return rest.to_vec();
        }
        store.trying(|store| {
            if added.is_some_and(|added| !store.assume(self.model, added) || (self.fails)(store)) {
                return Vec::new();
            }
            if rest.len() <= 1 {
                return rest.to_vec();
            }
            let (front, back) = rest.split_at(rest.len() / 2);
            let from_back = self.needed(store, Some(front), back);
            [self.needed(store, Some(&from_back[..]).filter(|added| !added.is_empty()), front), from_back].concat()
        })
    }
}

/// A minimal conflict in `environment`, if it has one.
fn conflict_in(model: &Model, store: &mut Store, environment: &[Assumption], budget: &Budget) -> Option<Environment> {
    let (floor, ranked) = (store.mark().events, model.ranked_assumptions(environment));
    let used = store.trying(|store| {
        (!store.assume(model, &ranked)).then(|| store.assumptions_in(&store.refutation(model, floor)))
    })?;
    let used = model.ranked_assumptions(&used);
    // A slow cycle may stop at another point with fewer assumptions, so each smaller set is checked too.
    let suspects = if store.trying(|store| store.assume(model, &used)) { ranked } else { used };
    let minimal = Shrinker { model, budget, fails: &|_| false }.shrink(store, &suspects);
    Some(if store.trying(|store| store.assume(model, &minimal)) { suspects } else { minimal }.into_iter().collect())
}

/// The assumptions of `focus`, in groups that cannot affect each other.
fn independent(model: &Model, store: &Store, focus: &Environment) -> Vec<Environment> {
    let live = structure::live(model, &store.values, &structure::marked(model, model.givens(focus)));
    let is_fixed = |var: VarId| store.values[var.at()].is_fixed();
    let mut partition = structure::partition(model, &live, is_fixed);
    for &assumption in focus.iter() {
        partition.join(model[assumption].givens.iter().map(|given| given.0.at()));
    }
    let mut groups = Map::<usize, Vec<Assumption>>::default();
    for assumption in model.ranked_assumptions(focus) {
        groups
            .entry(partition.find(model[assumption].givens.first().map_or(0, |given| given.0.at())))
            .or_default()
            .push(assumption);
    }
    groups.into_values().map(Environment::from_iter).collect()
}

/// Finds the conflicts in `focus`, and up to `most` fixes a part that retract only what is `allowed`. The store holds
/// the premises alone. Even with no time, the focus is consistent without the members of the conflicts found.
pub fn diagnose(
    model: &Model,
    store: &mut Store,
    focus: &Environment,
    allowed: Option<&Environment>,
    most: usize,
    budget: &Budget,
) -> Diagnosis {
    let mut troubled = Vec::new();
    for members in independent(model, store, focus) {
        let mut conflicts = Vec::new();
        add_disjoint(model, store, members.clone(), &mut conflicts, budget);
        troubled.extend((!conflicts.is_empty()).then_some((members, conflicts)));
    }
    let (mut diagnosis, count) = (Diagnosis { parts: Vec::new(), complete: true }, troubled.len());
    for (at, (members, mut conflicts)) in troubled.into_iter().enumerate() {
        let (mut fixes, complete) =
            explore(model, store, &members, &mut conflicts, allowed, most, &budget.share((count - at).min(4)));
        model.sort_environments(&mut conflicts);
        model.sort_environments(&mut fixes);
        diagnosis.parts.push(Part { conflicts, fixes });
        diagnosis.complete &= complete;
    }
    diagnosis
}

fn add_disjoint(
    model: &Model,
    store: &mut Store,
    mut rest: Environment,
    conflicts: &mut Vec<Environment>,
    budget: &Budget,
) {
    while let Some(conflict) = conflict_in(model, store, &rest, budget).filter(|conflict| !conflict.is_empty()) {
        // Out of time among very many, all that is left stands as one.
        let conflict = if conflicts.len() > MOST_FIXES && budget.is_spent() { rest.clone() } else { conflict };
        rest = rest.without(&conflict);
        conflicts.push(conflict);
    }
}

fn explore(
    model: &Model,
    store: &mut Store,
    members: &Environment,
    conflicts: &mut Vec<Environment>,
    allowed: Option<&Environment>,
    most: usize,
    budget: &Budget,
) -> (Vec<Environment>, bool) {
    let mut verified = Map::<Environment, ()>::default();
    loop {
        let retractable = |conflict: &Environment| {
            model
                .ranked_assumptions(conflict)
                .into_iter()
                .filter(|&member| allowed.is_none_or(|allowed| allowed.has(member)))
                .collect()
        };
        let (known, mut seen): (Vec<Vec<Assumption>>, usize) = (conflicts.iter().map(retractable).collect(), 0);
        let flow = hitting::each(&known, budget, &mut |fix| {
            seen += 1;
            // Taking one member from the only conflict needs no test, since that conflict is minimal.
            if !verified.contains_key(&fix) && *members != conflicts[0] {
                add_disjoint(model, store, members.without(&fix), conflicts, budget);
            }
            if conflicts.len() > known.len() || seen > most {
                return ControlFlow::Break(());
            }
            verified.insert(fix, ());
            ControlFlow::Continue(())
        });
        budget.report(format!("{} conflicts, {} fixes", conflicts.len(), verified.len()));
        if conflicts.len() == known.len() || budget.is_spent() {
            return (verified.into_keys().collect(), flow.is_continue() && !budget.is_spent());
        }
    }
}

impl Diagnosis {
    pub fn conflicts(&self) -> impl Iterator<Item = &Environment> {
        self.parts.iter().flat_map(|part| &part.conflicts)
    }

    /// The assumptions that are in some conflict.
    pub fn suspects(&self) -> Environment {
        self.conflicts().flat_map(|conflict| conflict.iter().copied()).collect()
    }

    /// The smallest fixes for all parts at once, and whether those are all.
    pub fn fixes(&self, model: &Model, most: usize) -> (Vec<Environment>, bool) {
        // A candidate is its size, and the parts in which it departs from their first fix.
        let (mut best, mut complete) = (vec![(0, Vec::<(usize, usize)>::new())], self.complete);
        for (at, part) in self.parts.iter().enumerate() {
            // Both lists are in order, so a pair has at least the product of its places ahead of it.
            let mut pairs: Vec<(usize, usize)> =
                (0..best.len()).flat_map(|a| (0..part.fixes.len().min(most / (a + 1))).map(move |b| (a, b))).collect();
            pairs.sort_by_key(|&(a, b)| (best[a].0 + part.fixes[b].len(), a + b));
            complete &= best.len() * part.fixes.len() <= most;
            let joined = |(a, b): (usize, usize)| {
                (best[a].0 + part.fixes[b].len(), best[a].1.iter().copied().chain((b > 0).then_some((at, b))).collect())
            };
            best = pairs.into_iter().take(most).map(joined).collect();
        }
        let whole = |departures: &[(usize, usize)]| {
            let pick =
                |at: usize| departures.iter().find(|departure| departure.0 == at).map_or(0, |departure| departure.1);
            self.parts.iter().enumerate().flat_map(|(at, part)| part.fixes[pick(at)].iter().copied()).collect()
        };
        let mut fixes: Vec<Environment> = best.iter().map(|candidate| whole(&candidate.1)).collect();
        model.sort_environments(&mut fixes);
        (fixes, complete)
    }
}
