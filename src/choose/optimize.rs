//! The optimiser. Three methods take turns, each starting from the best that the others have found: the 0-1 program
//! where the model is linear, clause learning, and the problem solver's own branch and bound.

use super::solver::Next;
use super::zero_one::Answer;
use super::{Budget, Group, Model, PATIENCE, Picks, Problem, SetId, Spent, Store, VarId};
use crate::decide;
use crate::interval::{Interval, Num};
use crate::model::{Given, Literal, Value};
use crate::program::Case;
use crate::propagate::Source;

/// How many answers of a relaxed program are tried, and how many selections look for a tie that is preferred.
const MOST_CUTS: usize = 20;
const TIE_PATIENCE: u64 = 500;

/// How good some selections are.
#[derive(Clone)]
pub struct Appraisal {
    /// The objective's proved range.
    pub value: Interval,
    /// Its worse end, times the sign, is proved to be no less than this.
    pub at_least: Num,
    /// The two agree as a tight range does.
    pub is_tight: bool,
    pub decided: Case,
}

pub enum Appraised {
    Value(Appraisal),
    Impossible,
    Unknown,
}

pub struct Objective<'a> {
    pub var: VarId,
    /// The objective is minimised after multiplying by this.
    pub sign: Interval,
    /// For a store in which every set is selected.
    pub appraise: &'a dyn Fn(&mut Store) -> Appraised,
}

pub struct Best {
    pub picks: Picks,
    pub appraisal: Appraisal,
    pub optimal: bool,
}

/// The best selections so far, and what is known of those that were passed over.
struct Contest<'a> {
    objective: &'a Objective<'a>,
    best: Option<(Picks, Appraisal)>,
    /// The least that any selection which is not tightly known may yet be worth.
    loose_floor: Num,
}

impl Contest<'_> {
    fn worse_end(&self, appraisal: &Appraisal) -> Num {
        (appraisal.value * self.objective.sign).hi
    }

    fn to_beat(&self) -> Option<Num> {
        self.best.as_ref().map(|(_, best)| self.worse_end(best))
    }

    fn bound(&self, is_strict: bool) -> Option<Given> {
        let better = Interval::new(
            Num::NEG_INF,
            true,
            self.to_beat().filter(|end| end.is_finite())?,
            is_strict,
        );
        Some((
            self.objective.var,
            Value::Number(better * self.objective.sign),
        ))
    }

    /// Tries selections, and says whether they are a solution. They are the best if they beat it, or tie and `wins_ties`.
    fn enter(
        &mut self,
        model: &Model,
        store: &mut Store,
        group: &Group,
        picks: &[(SetId, usize)],
        wins_ties: bool,
        budget: &Budget,
    ) -> Option<bool> {
        let appraised = store.trying(|store| {
            for &(set, at) in picks {
                store.give(
                    model,
                    &(model[set].var, model[set].only(at)),
                    Source::Question,
                );
            }
            store.settle(model);
            match decide::is_possible(model, store, &group.constraints, &budget.glance()) {
                Some(true) => (self.objective.appraise)(store),
                Some(false) => Appraised::Impossible,
                None => Appraised::Unknown,
            }
        });
        let appraisal = match appraised {
            Appraised::Value(appraisal) => appraisal,
            Appraised::Impossible => return Some(false),
            Appraised::Unknown => {
                self.loose_floor = Num::NEG_INF;
                return None;
            }
        };
        let end = self.worse_end(&appraisal);
        let is_best = self
            .to_beat()
            .is_none_or(|best| end < best || (wins_ties && end == best));
        let loser = if is_best {
            self.best
                .replace((picks.to_vec(), appraisal))
                .filter(|(old, _)| old != picks)
                .map(|(_, old)| old)
        } else {
            Some(appraisal)
        };
        let is_rival = self.best.as_ref().is_some_and(|(best, _)| best != picks) || is_best;
        if let Some(loser) = loser.filter(|loser| !loser.is_tight && is_rival) {
            self.loose_floor = self.loose_floor.min(loser.at_least);
        }
        Some(true)
    }
}

impl Problem<'_> {
    /// The solution whose objective is best at its worse end. Of equals, the first in order of preference, if that is
    /// quickly found.
    pub fn optimize(&mut self, objective: &Objective) -> Result<Option<Best>, Spent> {
        let mut best = None;
        let picks = self.each_group(|problem, group| {
            if !problem.is_concerned(group) {
                return problem.solve_group(group);
            }
            best = problem.optimize_group(group, objective)?;
            Ok(best.as_ref().map(|best| best.picks.clone()))
        })?;
        let Some(picks) = picks else { return Ok(None) };
        if let Some(best) = best {
            return Ok(Some(Best { picks, ..best }));
        }
        match (objective.appraise)(self.store) {
            Appraised::Value(appraisal) => Ok(Some(Best {
                picks,
                optimal: appraisal.is_tight || appraisal.decided.is_empty(),
                appraisal,
            })),
            Appraised::Impossible => Ok(None),
            Appraised::Unknown => Err(Spent),
        }
    }

    fn is_concerned(&self, group: &Group) -> bool {
        group.constraints.iter().any(|&id| {
            self.model.network[id]
                .scope
                .iter()
                .any(|var| self.asked.contains(var))
        })
    }

    /// The selections that make `sign` times a variable least, if all that bears on it is linear and certain.
    pub fn linear_optimum(&self, var: VarId, sign: Interval) -> Option<Picks> {
        let group = self.groups.iter().find(|group| self.is_concerned(group))?;
        let program = self
            .program(group, var, sign)
            .filter(|program| program.omitted.is_none() && program.objective.is_certain())?;
        if let Answer::Found {
            picks,
            is_optimal: true,
        } = program.solve(self.budget)
        {
            Some(picks)
        } else {
            None
        }
    }

    /// Any solution of a group, with its sets in their order.
    pub(super) fn any_solution(
        &mut self,
        group: &Group,
        order: &dyn Fn(SetId, usize) -> bool,
    ) -> Result<Option<Picks>, Spent> {
        let attempt = |problem: &mut Problem, patience: u64| {
            let mut solver = problem.solver(&group.sets);
            solver.reorder(order);
            solver.patience = patience;
            problem.first(group, solver)
        };
        let by_program = |problem: &mut Problem, budget: &Budget| {
            let anything = |_: &mut Store| {
                Appraised::Value(Appraisal {
                    value: Interval::ONE,
                    at_least: Num::ONE,
                    is_tight: true,
                    decided: Case::new(),
                })
            };
            let objective = Objective {
                var: Literal::TRUE.var,
                sign: Interval::ONE,
                appraise: &anything,
            };
            let mut contest = Contest {
                objective: &objective,
                best: None,
                loose_floor: Num::INF,
            };
            let is_proved = problem.by_program(group, &mut contest, budget);
            match contest.best {
                Some((picks, _)) => Ok(Some(picks)),
                None if is_proved => Ok(None),
                None => Err(Spent),
            }
        };
        let budget = self.budget;
        attempt(self, TIE_PATIENCE + 4 * group.sets.len() as u64)
            .or_else(|Spent| self.witness(group, None, &budget.glance()))
            .or_else(|Spent| by_program(self, &budget.glance()))
            .or_else(|Spent| self.witness(group, None, &budget.half()))
            .or_else(|Spent| attempt(self, u64::MAX))
    }

    /// Says whether the 0-1 program has proved that nothing beats the contest's best.
    fn by_program(&mut self, group: &Group, contest: &mut Contest, budget: &Budget) -> bool {
        let Some(mut program) = self.program(group, contest.objective.var, contest.objective.sign)
        else {
            return false;
        };
        for _ in 0..MOST_CUTS {
            match program.solve(budget) {
                Answer::Found { picks, is_optimal } => {
                    match contest.enter(self.model, self.store, group, &picks, false, budget) {
                        Some(true) => return is_optimal && program.objective.is_certain(),
                        Some(false) => program.exclude(&picks),
                        None => return false,
                    }
                }
                Answer::Infeasible => return true,
                Answer::Failed => return false,
            }
        }
        false
    }

    /// Asks for a solution with a case that beats the best, until there is none. Says whether it came to that.
    fn by_clauses(&mut self, group: &Group, contest: &mut Contest, budget: &Budget) -> bool {
        loop {
            let before = contest.to_beat();
            match self.witness(group, contest.bound(true).as_ref(), budget) {
                Ok(Some(picks)) => {
                    contest.enter(self.model, self.store, group, &picks, false, budget)
                }
                Ok(None) => return true,
                Err(Spent) => return false,
            };
            // With an uncertain objective, one good case does not make a better worse end.
            if contest.to_beat() == before {
                return false;
            }
        }
    }

    /// Goes through the solutions that may be as good as the best, in order of preference. Says whether it got to the end.
    fn by_solver(&mut self, group: &Group, contest: &mut Contest, patience: u64) -> bool {
        let model = self.model;
        let mut solver = self.solver(&group.sets);
        let mut clean = self.store.without_its_past();
        let mut wins_ties = true;
        solver.bound = contest.bound(false);
        solver.patience = patience;
        let outcome = solver.run(self.store, &mut |_, picks| {
            contest.enter(model, &mut clean, group, picks, wins_ties, self.budget);
            let Some((_, best)) = contest.best.as_ref().filter(|(best, _)| best == picks) else {
                return Next::Continue;
            };
            wins_ties = false;
            self.budget.report(format!(
                "best so far {}",
                model
                    .printer()
                    .value_text(contest.objective.var, &Value::Number(best.value))
            ));
            contest.bound(true).map_or(Next::Continue, Next::Tighten)
        });
        self.journey.add(solver.journey);
        outcome.is_ok()
    }

    fn optimize_group(
        &mut self,
        group: &Group,
        objective: &Objective,
    ) -> Result<Option<Best>, Spent> {
        let budget = self.budget;
        let contest = &mut Contest {
            objective,
            best: None,
            loose_floor: Num::INF,
        };
        let size = group.sets.len() as u64;
        let by_program = self.by_program(group, contest, &budget.glance());
        let is_proved = self.by_solver(
            group,
            contest,
            size + if by_program { TIE_PATIENCE } else { PATIENCE },
        ) || by_program
            || self.by_clauses(group, contest, &budget.half())
            || self.by_program(group, contest, &budget.half())
            || self.by_solver(group, contest, u64::MAX);
        let is_beyond_doubt = contest.loose_floor >= contest.to_beat().unwrap_or(Num::INF);
        match contest.best.take() {
            Some((picks, appraisal)) => {
                let optimal = is_proved
                    && is_beyond_doubt
                    && (appraisal.is_tight || appraisal.decided.is_empty());
                Ok(Some(Best {
                    picks,
                    appraisal,
                    optimal,
                }))
            }
            None if is_proved && is_beyond_doubt => Ok(None),
            None => Err(Spent),
        }
    }
}
