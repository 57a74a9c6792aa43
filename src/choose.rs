//! Choosing. Croker and Dhar's problem solver (`solver`) searches on a store, apart from the TMS. Where the model is
//! binary, van Beek's methods (`binary`, `convex`) can spare it the search; where it is linear, a 0-1 program
//! (`program`, `zero_one`) finds the optimum.

mod binary;
mod clauses;
mod convex;
mod count;
mod extract;
mod linear;
mod optimize;
mod program;
mod row;
mod solver;
mod zero_one;

pub use binary::Binary;
pub use convex::Convexity;
pub use optimize::{Appraisal, Appraised, Objective};
pub use program::ZeroOne;
pub use solver::Journey;
use solver::{Next, Solver};

use crate::budget::{Budget, Spent};
use crate::decide;
use crate::model::{ConstraintId, Map, Model, SetId, VarId};
use crate::program::{Parts, Stated, is_entailed};
use crate::propagate::{Store, structure};

const MOST_UNCONFIRMED: usize = 100;
/// How many selections the problem solver makes before clause learning takes over.
const PATIENCE: u64 = 3000;

/// An alternative for each of some sets.
pub type Picks = Vec<(SetId, usize)>;

/// Sets that have nothing to do with any others, in order of preference, and the constraints on them.
#[derive(Clone, Default)]
pub struct Group {
    pub sets: Vec<SetId>,
    constraints: Vec<ConstraintId>,
}

/// What is left to choose in a settled, consistent store.
pub struct Problem<'a> {
    pub model: &'a Model,
    pub store: &'a mut Store,
    /// The variables that are given a value, or asked about.
    kept: Vec<bool>,
    asked: Vec<VarId>,
    pub groups: Vec<Group>,
    /// The constraints that no set bears on.
    rest: Vec<ConstraintId>,
    pub budget: &'a Budget,
    pub journey: Journey,
    /// Selections that propagation allows, but that could be neither confirmed nor ruled out.
    pub unconfirmed: Vec<Picks>,
}

impl<'a> Problem<'a> {
    /// The variables that are `asked` about are kept in one group.
    pub fn new(
        model: &'a Model,
        store: &'a mut Store,
        asked: &[VarId],
        budget: &'a Budget,
    ) -> Problem<'a> {
        let kept = Stated::of(model, store).kept(asked);
        let live = structure::live(model, &store.values, &kept);
        let is_certain = |var: VarId| store.values[var.at()].is_certain();
        let asked: Vec<VarId> = asked
            .iter()
            .copied()
            .filter(|&var| !is_certain(var))
            .collect();
        let mut partition = structure::partition(model, &live, is_certain);
        partition.join(asked.iter().map(|var| var.at()));
        let mut groups = Map::<usize, Group>::default();
        for set in model.set_order() {
            groups
                .entry(partition.find(model[set].var.at()))
                .or_default()
                .sets
                .push(set);
        }
        let mut rest = Vec::new();
        for id in live {
            match structure::links(model, id, &is_certain)
                .next()
                .and_then(|var| groups.get_mut(&partition.find(var.at())))
            {
                Some(group) => group.constraints.push(id),
                None => rest.push(id),
            }
        }
        let groups = groups.into_values().collect();
        Problem {
            model,
            store,
            kept,
            asked,
            groups,
            rest,
            budget,
            journey: Journey::default(),
            unconfirmed: Vec::new(),
        }
    }

    /// Whether the part of the model that no set bears on has a case.
    pub fn has_a_basis(&mut self) -> Option<bool> {
        let mut results = Vec::new();
        if self
            .rest
            .iter()
            .all(|&id| is_entailed(self.model, id, &self.store.values, &mut results))
        {
            return Some(true);
        }
        let stated = Stated::of(self.model, self.store);
        let mut parts = Parts::of(self.model, self.store, &stated, &[]).others;
        parts.retain(|part| part.iter().any(|id| self.rest.binary_search(id).is_ok()));
        decide::test_parts(
            self.model,
            self.store,
            &stated,
            &parts,
            &self.budget.attempt(),
        )
        .is_possible()
    }

    /// Calls `found` on each selection of a group that is confirmed to be a solution.
    fn each_solution(
        &mut self,
        group: &Group,
        solver: &mut Solver,
        found: &mut Found,
    ) -> Result<(), Spent> {
        let Problem {
            model,
            store,
            budget,
            unconfirmed,
            ..
        } = self;
        let outcome = solver.run(store, &mut |store, picks| match decide::is_possible(
            model,
            store,
            &group.constraints,
            &budget.glance(),
        ) {
            Some(true) => found(picks),
            Some(false) => Next::Continue,
            None => {
                if unconfirmed.len() < MOST_UNCONFIRMED {
                    unconfirmed.push(picks.to_vec());
                }
                Next::Continue
            }
        });
        self.journey.add(std::mem::take(&mut solver.journey));
        outcome
    }

    /// All groups as one.
    pub fn whole(&self) -> Group {
        Group {
            sets: self.model.set_order(),
            constraints: self
                .groups
                .iter()
                .flat_map(|group| &group.constraints)
                .copied()
                .collect(),
        }
    }

    fn solver(&self, sets: &[SetId]) -> Solver<'a> {
        Solver::new(self.model, sets, self.budget)
    }

    /// `Spent` also if there is none but some that could not be confirmed.
    fn first(&mut self, group: &Group, mut solver: Solver) -> Result<Option<Picks>, Spent> {
        let doubts = self.unconfirmed.len();
        let mut found = None;
        self.each_solution(group, &mut solver, &mut |picks| {
            found = Some(picks.to_vec());
            Next::Stop
        })?;
        if found.is_none() && (self.unconfirmed.len() > doubts || doubts == MOST_UNCONFIRMED) {
            Err(Spent)
        } else {
            Ok(found)
        }
    }

    /// The path-consistent network of a group and what it guarantees, if it is binary and small enough to pay.
    fn convex(&mut self, group: &Group) -> Option<(Binary, Convexity)> {
        let mut binary = self
            .binary(group, false)
            .ok()
            .filter(Binary::is_worth_closing)?;
        let budget = self.budget.half();
        binary.make_path_consistent(&budget).ok()?;
        let convexity = binary.convexity(&budget).ok()?;
        Some((binary, convexity))
    }

    /// Solves each group in turn.
    fn each_group(
        &mut self,
        mut solve: impl FnMut(&mut Problem<'a>, &Group) -> Result<Option<Picks>, Spent>,
    ) -> Result<Option<Picks>, Spent> {
        let mut picks = Picks::new();
        for group in self.groups.clone() {
            let Some(found) = solve(self, &group)? else {
                return Ok(None);
            };
            picks.extend(found);
        }
        Ok(Some(picks))
    }

    /// The first solution in order of preference.
    pub fn solve(&mut self) -> Result<Option<Picks>, Spent> {
        self.each_group(Problem::solve_group)
    }

    fn solve_group(&mut self, group: &Group) -> Result<Option<Picks>, Spent> {
        let mut solver = self.solver(&group.sets);
        // With the trace on, the user has asked to see the solver's own search.
        let has_network = group.sets.len() > 1 && !self.model.options().trace;
        if has_network && let Some((binary, _)) = self.convex(group) {
            if !binary.is_consistent() {
                return Ok(None);
            }
            solver.network = Some(binary);
        }
        solver.patience = PATIENCE + 4 * group.sets.len() as u64;
        self.first(group, solver)
            .or_else(|Spent| self.first_by_witnesses(group))
    }

    /// Whether there is any solution. Quicker than `solve` when asked many times.
    pub fn is_solvable(&mut self) -> Result<bool, Spent> {
        self.each_group(|problem, group| problem.any_solution(group, &|_, _| false))
            .map(|picks| picks.is_some())
    }

    /// The first `most` solutions, and whether there was time for them.
    pub fn solutions(&mut self, most: usize) -> (Vec<Picks>, bool) {
        let mut found = Vec::new();
        let outcome = match self.is_solvable() {
            Ok(true) if most > 0 => self.each_solution(
                &self.whole(),
                &mut self.solver(&self.model.set_order()),
                &mut |picks| {
                    found.push(picks.to_vec());
                    if found.len() < most {
                        Next::Continue
                    } else {
                        Next::Stop
                    }
                },
            ),
            outcome => outcome.map(drop),
        };
        (found, outcome.is_ok() && self.unconfirmed.is_empty())
    }

    /// For each alternative of the `wanted` sets, whether some solution has it; `None` if time ran out first.
    pub fn open(&mut self, wanted: &[SetId]) -> Map<SetId, Vec<Option<bool>>> {
        let unknown = |set: SetId| {
            (0..self.model[set].alternatives.len())
                .map(|at| {
                    let is_open = self.store.values[self.model[set].var.at()].allows(at);
                    if is_open { None } else { Some(false) }
                })
                .collect()
        };
        let mut open: Map<SetId, Vec<Option<bool>>> = self
            .model
            .set_order()
            .into_iter()
            .map(|set| (set, unknown(set)))
            .collect();
        let mut solvable = Some(true);
        for group in self.groups.clone() {
            self.settle_options(&group, wanted, &mut open);
            let verdicts = &open[&group.sets[0]];
            if !verdicts.contains(&Some(true)) && solvable != Some(false) {
                solvable = if verdicts.iter().all(Option::is_some) {
                    Some(false)
                } else {
                    None
                };
            }
        }
        // An alternative is open only if every other group has a solution too.
        for verdict in open
            .values_mut()
            .flatten()
            .filter(|verdict| **verdict == Some(true) || solvable == Some(false))
        {
            *verdict = solvable;
        }
        open
    }

    fn settle_options(
        &mut self,
        group: &Group,
        wanted: &[SetId],
        open: &mut Map<SetId, Vec<Option<bool>>>,
    ) {
        let convex = if group.sets.len() > 1 {
            self.convex(group)
        } else {
            None
        };
        if let Some((binary, convexity)) = &convex {
            for (at, set) in group.sets.iter().enumerate() {
                for (alternative, verdict) in open[set].iter_mut().enumerate() {
                    let survives = binary.is_consistent() && binary.allows(at, alternative);
                    *verdict = if !survives || convexity.is_minimal() {
                        Some(survives)
                    } else {
                        None
                    };
                }
            }
        }
        let trials = group
            .sets
            .iter()
            .filter(|set| wanted.contains(set))
            .flat_map(|&set| {
                (0..self.model[set].alternatives.len()).map(move |at| Some((set, at)))
            });
        for trial in std::iter::once(None).chain(trials).collect::<Vec<_>>() {
            if trial.map_or(
                open[&group.sets[0]].iter().all(Option::is_some),
                |(set, at)| open[&set][at].is_some(),
            ) {
                continue;
            }
            let mark = self.store.mark();
            let fits = trial.is_none_or(|(set, at)| {
                self.store
                    .suppose(self.model, &(self.model[set].var, self.model[set].only(at)))
            });
            // Trying what no solution has had yet settles more alternatives with each one found.
            let found = if fits {
                self.any_solution(group, &|set, at| open[&set][at].is_some())
            } else {
                Ok(None)
            };
            self.store.rollback(mark);
            match (found, trial) {
                (Ok(Some(picks)), _) => {
                    for (set, at) in picks {
                        open[&set][at] = Some(true);
                    }
                }
                (Ok(None), Some((set, at))) => open[&set][at] = Some(false),
                (Ok(None), None) => {
                    return group
                        .sets
                        .iter()
                        .for_each(|set| open[set].fill(Some(false)));
                }
                (Err(Spent), _) => return,
            }
        }
    }

    /// A solution that differs from `present` in as few sets as it can, and whether there was time to prove that. Sets
    /// that come earlier in `present` are the ones kept, where there is a choice.
    pub fn repair(&mut self, present: &Picks) -> Result<Option<(Picks, bool)>, Spent> {
        let mut is_proved = true;
        let picks = self.each_group(|problem, group| {
            let mut present: Map<SetId, usize> = present.iter().copied().collect();
            present.retain(|set, _| group.sets.contains(set));
            let Some(any) = problem.first_near(group, &present, usize::MAX)? else {
                return Ok(None);
            };
            let is_changed =
                |(set, at): &&(SetId, usize)| present.get(set).is_some_and(|old| old != at);
            for most_changes in 0..any.iter().filter(is_changed).count() {
                match problem.first_near(group, &present, most_changes) {
                    Ok(None) => {}
                    Ok(nearer) => return Ok(nearer),
                    Err(Spent) => {
                        is_proved = false;
                        break;
                    }
                }
            }
            Ok(Some(any))
        })?;
        Ok(picks.map(|picks| (picks, is_proved)))
    }

    /// The first solution of a group that changes no more than so many of the `present` picks, trying those first.
    fn first_near(
        &mut self,
        group: &Group,
        present: &Map<SetId, usize>,
        most_changes: usize,
    ) -> Result<Option<Picks>, Spent> {
        let model = self.model;
        let mut sets: Vec<SetId> = present.keys().copied().collect();
        sets.extend(group.sets.iter().filter(|set| !present.contains_key(*set)));
        let mut solver = self.solver(&sets);
        solver.reorder(|set, at| present.get(&set) != Some(&at));
        let present = present.clone();
        solver.admits = Some(Box::new(move |store| {
            let mut changes = 0;
            for (&set, &at) in &present {
                changes += usize::from(!store.values[model[set].var.at()].allows(at));
            }
            changes <= most_changes
        }));
        self.first(group, solver)
    }
}

/// What is done with each solution, as an alternative for each set.
type Found<'a> = dyn FnMut(&[(SetId, usize)]) -> Next + 'a;
