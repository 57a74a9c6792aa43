//! Minimal conflicts and minimal fixes, each verified by the one test of a focus.
//!
//! The two are dual: a fix takes a member from every conflict. So each candidate fix is tried, and either works or
//! shows a new conflict. When all candidates work, both lists are complete.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::Duration;

use super::hitting;
use crate::budget::Budget;
use crate::decide;
use crate::model::{ConstraintId, Given, Map, Model, Value, VarId};
use crate::propagate::{Source, Store, structure};
use crate::tms::{Assumption, Environment};

pub const MOST_FIXES: usize = 100;

/// How many candidate fixes are tried in search of further conflicts.
pub const MOST_CANDIDATES: usize = 20_000;
const SMALL_SET: usize = 32;
/// One test may take one part in this many of the time that is left; and less, once some test has run out of it.
const TESTS: usize = 6;
const TESTS_WHEN_UNSURE: usize = 30;
/// Finding the conflicts may use up a quick look, which would then offer no way out.
const LEAST_TIME_FOR_FIXES: Duration = Duration::from_millis(200);

/// Conflicts that have nothing to do with those of any other part.
#[derive(Clone, Debug)]
pub struct Part {
    pub conflicts: Vec<Environment>,
    pub fixes: Vec<Environment>,
    /// Those of the fixes that leave no conflict that could be found, but no case either.
    pub unconfirmed: Vec<Environment>,
}

impl Part {
    /// The assumptions that are in some conflict of it.
    pub fn suspects(&self) -> Environment {
        self.conflicts
            .iter()
            .flat_map(|conflict| conflict.iter().copied())
            .collect()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Diagnosis {
    pub parts: Vec<Part>,
    /// Every conflict and every fix of each part is listed.
    pub complete: bool,
    /// Some assumptions that are in no listed conflict could not be shown to have a case.
    pub has_doubts: bool,
}

/// Shrinks a set of assumptions with which a store clashes, or `fails`, to a minimal one (Junker 2004).
pub struct Shrinker<'a> {
    pub model: &'a Model,
    /// Once this is spent, a large set is left as it is. A small one is given a little longer.
    pub budget: &'a Budget,
    pub fails: &'a dyn Fn(&mut Store) -> bool,
}

impl Shrinker<'_> {
    pub fn shrink(&self, store: &mut Store, candidates: &[Assumption]) -> Vec<Assumption> {
        self.needed(store, Some(&[]), candidates)
    }

    /// The members of `rest` that are needed for the failure, once those that were just `added` are assumed too.
    fn needed(
        &self,
        store: &mut Store,
        added: Option<&[Assumption]>,
        rest: &[Assumption],
    ) -> Vec<Assumption> {
        if self.budget.is_long_spent() || (rest.len() > SMALL_SET && self.budget.is_spent()) {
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
            let from_front = self.needed(
                store,
                Some(&from_back[..]).filter(|added| !added.is_empty()),
                front,
            );
            [from_front, from_back].concat()
        })
    }
}

/// Assumptions that cannot affect any others, with the constraints that they can.
#[derive(Default)]
struct Group {
    members: Vec<Assumption>,
    constraints: Vec<ConstraintId>,
}

fn independent(model: &Model, store: &Store, focus: &Environment) -> Vec<Group> {
    let live = structure::live(
        model,
        &store.values,
        &structure::marked(model, model.givens(focus)),
    );
    let is_certain = |var: VarId| store.values[var.at()].is_certain();
    let mut partition = structure::partition(model, &live, is_certain);
    for &assumption in focus.iter() {
        partition.join(model[assumption].givens.iter().map(|(var, _)| var.at()));
    }
    let mut groups = Map::<usize, Group>::default();
    for assumption in model.ranked_assumptions(focus) {
        let first = model[assumption]
            .givens
            .first()
            .map_or(0, |(var, _)| var.at());
        groups
            .entry(partition.find(first))
            .or_default()
            .members
            .push(assumption);
    }
    for id in live {
        let first = structure::links(model, id, &is_certain)
            .next()
            .map_or(0, VarId::at);
        groups
            .entry(partition.find(first))
            .or_default()
            .constraints
            .push(id);
    }
    groups.into_values().collect()
}

/// What a test of some assumptions has shown.
enum Finding {
    Case,
    Conflict(Environment),
    Nothing,
}

/// Looks for the conflicts of one group. The store holds the premises alone.
struct Examiner<'a> {
    model: &'a Model,
    group: Group,
    conflicts: Vec<Environment>,
    /// Some test could not be settled, so a conflict may be missing or may not be minimal.
    is_unsure: Cell<bool>,
}

impl Examiner<'_> {
    fn verdict(&self, store: &mut Store, budget: &Budget) -> Option<bool> {
        let parts = if self.is_unsure.get() {
            TESTS_WHEN_UNSURE
        } else {
            TESTS
        };
        decide::is_possible(
            self.model,
            store,
            &self.group.constraints,
            &budget.share(parts),
        )
    }

    /// Whether there is a case in which each input of a fix is near the value that it had. In a large model that is far
    /// quicker to find than a case in which it may be anything.
    fn has_case_nearby(
        &self,
        store: &mut Store,
        fix: &Environment,
        rest: &Environment,
        budget: &Budget,
    ) -> bool {
        let model = self.model;
        let nearby = |(var, value): &Given| match *value {
            Value::Number(old) if old.is_bounded() => {
                let reach = if old.is_zero() { 1.0 } else { old.magnitude() };
                Some((*var, Value::Number(old.inflate(reach))))
            }
            _ => None,
        };
        let inputs = fix.iter().filter(|&&member| model[member].sets.is_some());
        let guesses: Vec<Given> = inputs
            .flat_map(|&member| &model[member].givens)
            .filter_map(nearby)
            .collect();
        !guesses.is_empty()
            && store.trying(|store| {
                for guess in &guesses {
                    store.give(model, guess, Source::Question);
                }
                store.assume(model, &model.ranked_assumptions(rest))
                    && self.verdict(store, budget) == Some(true)
            })
    }

    /// Whether retracting `fix` is shown to leave a case. A conflict that it leaves is added.
    fn try_fix(
        &mut self,
        store: &mut Store,
        fix: &Environment,
        members: &Environment,
        budget: &Budget,
    ) -> bool {
        let rest = members.without(fix);
        (self.is_unsure.get() && self.has_case_nearby(store, fix, &rest, budget))
            || self.add_disjoint(store, rest, budget)
    }

    fn test(&self, store: &mut Store, budget: &Budget) -> Option<bool> {
        let verdict = self.verdict(store, budget);
        self.is_unsure
            .set(self.is_unsure.get() || verdict.is_none());
        verdict
    }

    /// A minimal conflict that propagation alone finds among `used`, which it has clashed on.
    fn shrunk_by_propagation(
        &self,
        store: &mut Store,
        all: Vec<Assumption>,
        used: &Environment,
        budget: &Budget,
    ) -> Vec<Assumption> {
        let model = self.model;
        let mut holds =
            |assumptions: &[Assumption]| store.trying(|store| store.assume(model, assumptions));
        // A slow cycle may stop at another point with fewer assumptions, so each smaller set is checked too.
        let used = model.ranked_assumptions(used);
        let suspects = if holds(&used) { all } else { used };
        let minimal = Shrinker {
            model,
            budget,
            fails: &|_| false,
        }
        .shrink(store, &suspects);
        if store.trying(|store| store.assume(model, &minimal)) {
            suspects
        } else {
            minimal
        }
    }

    fn examine(&self, store: &mut Store, environment: &Environment, budget: &Budget) -> Finding {
        let model = self.model;
        let floor = store.mark().events;
        let all = model.ranked_assumptions(environment);
        let outcome = store.trying(|store| match store.assume(model, &all) {
            true => Ok(self.test(store, budget)),
            false => Err(store.assumptions_in(&store.refutation(model, floor))),
        });
        // Shrinking leaves time to look for the ways out.
        let budget = &budget.half();
        let suspects = match outcome {
            Ok(Some(true)) => return Finding::Case,
            Ok(None) => return Finding::Nothing,
            Ok(Some(false)) => all,
            Err(used) => self.shrunk_by_propagation(store, all, &used, budget),
        };
        let while_unsure = budget.half();
        let fails = |store: &mut Store| {
            let has_given_up = self.is_unsure.get() && while_unsure.is_spent();
            !has_given_up && self.test(store, budget) == Some(false)
        };
        let conflict = Shrinker {
            model,
            budget,
            fails: &fails,
        }
        .shrink(store, &suspects);
        let is_cut_short =
            budget.is_long_spent() || (budget.is_spent() && conflict.len() > SMALL_SET);
        self.is_unsure.set(self.is_unsure.get() || is_cut_short);
        Finding::Conflict(conflict.into_iter().collect())
    }

    /// Adds conflicts that have nothing in common until `rest` has no more. Says whether it is then shown to have a case.
    fn add_disjoint(&mut self, store: &mut Store, mut rest: Environment, budget: &Budget) -> bool {
        loop {
            let conflict = match self.examine(store, &rest, budget) {
                // Out of time among very many, all that is left stands as one.
                Finding::Conflict(_) if self.conflicts.len() > MOST_FIXES && budget.is_spent() => {
                    self.is_unsure.set(true);
                    rest.clone()
                }
                Finding::Conflict(conflict) => conflict,
                Finding::Case => return true,
                Finding::Nothing => return false,
            };
            if conflict.is_empty() {
                self.conflicts = vec![conflict];
                return false;
            }
            rest = rest.without(&conflict);
            self.conflicts.push(conflict);
        }
    }

    /// Tries the sets that take an `allowed` member from each conflict, until none of them shows another. Gives them with
    /// whether each is confirmed, and says whether they are all.
    fn find_fixes(
        &mut self,
        store: &mut Store,
        allowed: Option<&Environment>,
        most: usize,
        budget: &Budget,
    ) -> (Map<Environment, bool>, bool) {
        let model = self.model;
        let members: Environment = self.group.members.iter().copied().collect();
        let retractable = |conflict: &Environment| {
            let mut ranked = model.ranked_assumptions(conflict);
            ranked.retain(|&member| allowed.is_none_or(|allowed| allowed.has(member)));
            ranked
        };
        let mut tried = Map::<Environment, bool>::default();
        loop {
            let known: Vec<Vec<Assumption>> = self.conflicts.iter().map(retractable).collect();
            let mut seen = 0;
            let mut has_news = false;
            let flow = hitting::each(&known, budget, &mut |fix| {
                seen += 1;
                let has_case = tried
                    .get(&fix)
                    .copied()
                    .unwrap_or_else(|| self.try_fix(store, &fix, &members, budget));
                has_news = self.conflicts.len() != known.len() || self.conflicts[0].is_empty();
                if has_news || seen > most {
                    return ControlFlow::Break(());
                }
                tried.insert(fix, has_case);
                ControlFlow::Continue(())
            });
            budget.report(format!(
                "{} conflicts, {} fixes",
                self.conflicts.len(),
                tried.len()
            ));
            if !has_news || budget.is_spent() {
                tried.retain(|fix, _| self.conflicts.iter().all(|conflict| conflict.meets(fix)));
                return (tried, flow.is_continue() && !budget.is_spent());
            }
        }
    }
}

/// A conflict that could not be shrunk in time may hold one that was found later.
fn without_supersets(conflicts: &[Environment]) -> Vec<Environment> {
    let mut minimal = Vec::new();
    for (at, conflict) in conflicts.iter().enumerate() {
        let later = &conflicts[at + 1..];
        if !later.iter().any(|other| other.is_subset(conflict)) {
            minimal.push(conflict.clone());
        }
    }
    minimal
}

/// Finds the conflicts in `focus`, and up to `most` fixes a part that retract only what is `allowed`. The store holds
/// the premises alone. Even with no time, propagation finds no clash without the members of the conflicts found.
pub fn diagnose(
    model: &Model,
    store: &mut Store,
    focus: &Environment,
    allowed: Option<&Environment>,
    most: usize,
    budget: &Budget,
) -> Diagnosis {
    let mut diagnosis = Diagnosis {
        parts: Vec::new(),
        complete: true,
        has_doubts: false,
    };
    let mut in_conflict = Vec::new();
    let least_for_fixes = budget.left().min(LEAST_TIME_FOR_FIXES);
    for group in independent(model, store, focus) {
        let members = group.members.iter().copied().collect();
        let mut examiner = Examiner {
            model,
            group,
            conflicts: Vec::new(),
            is_unsure: Cell::new(false),
        };
        let has_case = examiner.add_disjoint(store, members, budget);
        if examiner.conflicts.is_empty() {
            diagnosis.has_doubts |= !has_case;
        } else {
            in_conflict.push(examiner);
        }
    }
    // Where the premises alone have no case, nothing else is a minimal conflict.
    if let Some(at) = in_conflict
        .iter()
        .position(|examiner| examiner.conflicts[0].is_empty())
    {
        in_conflict = vec![in_conflict.swap_remove(at)];
    }
    let count = in_conflict.len();
    let budget = budget.at_least(least_for_fixes);
    for (at, mut examiner) in in_conflict.into_iter().enumerate() {
        let (tried, is_all) =
            examiner.find_fixes(store, allowed, most, &budget.share((count - at).min(4)));
        // Retracting an override brings a formula back, which was not there when the fix was tried.
        let restores_a_formula =
            |fix: &Environment| fix.iter().any(|&member| model[member].overrides);
        let unconfirmed = tried
            .iter()
            .filter(|(fix, has_case)| !**has_case || restores_a_formula(fix))
            .map(|(fix, _)| fix.clone())
            .collect();
        // If every set that hits the conflicts leaves a case, no other conflict can exist, whatever was left unsure on the way.
        let is_confirmed = is_all && allowed.is_none() && tried.values().all(|&has_case| has_case);
        if examiner.is_unsure.get() {
            examiner.conflicts = without_supersets(&examiner.conflicts);
        }
        let mut part = Part {
            conflicts: examiner.conflicts,
            fixes: tried.into_keys().collect(),
            unconfirmed,
        };
        model.sort_environments(&mut part.conflicts);
        model.sort_environments(&mut part.fixes);
        diagnosis.parts.push(part);
        diagnosis.complete &= is_confirmed || (is_all && !examiner.is_unsure.get());
    }
    diagnosis.complete &= !diagnosis.has_doubts;
    diagnosis
}

/// A fix for the parts so far: its size, and the parts in which it departs from their first fix.
#[derive(Clone, Default)]
struct Combination {
    size: usize,
    departures: Map<usize, usize>,
}

impl Diagnosis {
    pub fn conflicts(&self) -> impl Iterator<Item = &Environment> {
        self.parts.iter().flat_map(|part| &part.conflicts)
    }

    /// The assumptions that are in some conflict.
    pub fn suspects(&self) -> Environment {
        self.conflicts()
            .flat_map(|conflict| conflict.iter().copied())
            .collect()
    }

    /// The one named assumption that is in every conflict, if all the other members are inputs.
    pub fn only_goal(&self, model: &Model) -> Option<Assumption> {
        let suspects = self.suspects();
        let mut named = suspects.to_vec();
        named.retain(|&suspect| model[suspect].sets.is_none());
        let [goal] = named[..] else {
            return None;
        };
        if suspects.len() > 1 && self.conflicts().all(|conflict| conflict.has(goal)) {
            Some(goal)
        } else {
            None
        }
    }

    /// Whether a case was found for what a fix for all parts leaves.
    pub fn confirms(&self, fix: &Environment) -> bool {
        !self.has_doubts
            && !self
                .parts
                .iter()
                .flat_map(|part| &part.unconfirmed)
                .any(|doubtful| doubtful.is_subset(fix))
    }

    /// The smallest fixes for all parts at once, and whether those are all.
    pub fn fixes(&self, model: &Model, most: usize) -> (Vec<Environment>, bool) {
        let mut best = vec![Combination::default()];
        let mut complete = self.complete;
        for (at, part) in self.parts.iter().enumerate() {
            // Both lists are in order, so a pair has at least the product of its places ahead of it.
            let mut pairs: Vec<(usize, usize)> = (0..best.len())
                .flat_map(|a| (0..part.fixes.len().min(most / (a + 1))).map(move |b| (a, b)))
                .collect();
            pairs.sort_by_key(|&(a, b)| (best[a].size + part.fixes[b].len(), a + b));
            complete &= best.len() * part.fixes.len() <= most;
            let joined = |(a, b): (usize, usize)| {
                let mut combination = best[a].clone();
                combination.size += part.fixes[b].len();
                if b > 0 {
                    combination.departures.insert(at, b);
                }
                combination
            };
            best = pairs.into_iter().take(most).map(joined).collect();
        }
        let whole = |combination: &Combination| {
            let pick = |at: usize| combination.departures.get(&at).copied().unwrap_or(0);
            self.parts
                .iter()
                .enumerate()
                .flat_map(|(at, part)| part.fixes[pick(at)].iter().copied())
                .collect()
        };
        let mut fixes: Vec<Environment> = best.iter().map(whole).collect();
        model.sort_environments(&mut fixes);
        (fixes, complete)
    }
}
