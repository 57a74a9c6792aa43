//! The optimiser: a 0-1 program where the model is linear, confirmed exactly, and otherwise branch and bound.

use super::solver::Next;
use super::zero_one::Answer;
use super::{Group, Picks, Problem};
use crate::budget::Spent;
use crate::interval::{Interval, Num};
use crate::model::{Literal, Model, SetId, Value, VarId};
use crate::propagate::{Source, Store};

/// How many answers of a relaxed program are tried, and how many selections look for a tie that is preferred.
const MOST_CUTS: usize = 20;
const TIE_PATIENCE: u64 = 500;

pub struct Objective<'a> {
    pub var: VarId,
    pub maximize: bool,
    /// The variable's range in a store where every set is selected.
    pub range: &'a dyn Fn(&mut Store) -> Interval,
}

impl Objective<'_> {
    pub fn sign(&self) -> Interval {
        if self.maximize { -Interval::ONE } else { Interval::ONE }
    }
}

pub struct Best {
    pub picks: Picks,
    pub value: Interval,
    pub optimal: bool,
}

impl Problem<'_> {
    /// The objective's range in a solution, or `None` if that is no solution.
    fn confirm(model: &Model, store: &mut Store, objective: &Objective, picks: &[(SetId, usize)]) -> Option<Interval> {
        store.trying(|store| {
            picks
                .iter()
                .for_each(|&(set, at)| store.give(model, &(model[set].var, model[set].only(at)), Source::Question));
            store.settle(model).then(|| (objective.range)(store))
        })
    }

    /// The solution whose objective is best at its worse end. Of equals, the first in order of preference, if that is
    /// quickly found.
    pub fn optimize(&mut self, objective: &Objective) -> Result<Option<Best>, Spent> {
        let (mut optimal, model) = (true, self.model);
        let picks = self.each_group(|problem, group| {
            if !problem.is_concerned(group, objective.var) {
                return problem.solve_group(group);
            }
            let best = problem.optimize_group(group, objective)?;
            optimal = best.as_ref().is_none_or(|best| best.optimal);
            Ok(best.map(|best| best.picks))
        })?;
        Ok(picks.and_then(|picks| {
            Some(Best { value: Problem::confirm(model, self.store, objective, &picks)?, picks, optimal })
        }))
    }

    fn is_concerned(&self, group: &Group, var: VarId) -> bool {
        group.constraints.iter().any(|&id| self.model.network[id].scope.contains(&var))
            && !self.store.values[var.at()].is_fixed()
    }

    /// The selections that make `sign` times a variable least, if all that bears on it is linear and certain.
    pub fn linear_optimum(&self, var: VarId, sign: Interval) -> Option<Picks> {
        let group = self.groups.iter().find(|group| self.is_concerned(group, var))?;
        let program = self
            .program(group, var, sign)
            .filter(|program| program.omitted.is_none() && program.objective.is_certain())?;
        if let Answer::Found(picks, true) = program.solve(self.budget) { Some(picks) } else { None }
    }

    /// Any solution of a group. If the solver does not soon find one, the 0-1 program has a try before it goes on.
    pub(super) fn any_solution(
        &mut self,
        group: &Group,
        order: &dyn Fn(SetId, usize) -> bool,
    ) -> Result<Option<Picks>, Spent> {
        let attempt = |problem: &mut Problem, patience: u64| {
            let mut solver = problem.solver(&group.sets);
            solver.reorder(order);
            solver.patience = patience;
            problem.first(solver)
        };
        attempt(self, TIE_PATIENCE + 4 * group.sets.len() as u64).or_else(|Spent| {
            self.budget.check()?;
            match self
                .by_program(group, &Objective { var: Literal::TRUE.var, maximize: false, range: &|_| Interval::ONE })
            {
                Ok(Some(found)) => Ok(Some(found.picks)),
                Ok(None) => attempt(self, u64::MAX),
                Err(()) => Ok(None),
            }
        })
    }

    /// `Err` if the program shows that there is no solution.
    fn by_program(&mut self, group: &Group, objective: &Objective) -> Result<Option<Best>, ()> {
        let Some(mut program) = self.program(group, objective.var, objective.sign()) else { return Ok(None) };
        let budget = self.budget.at_most(self.budget.left().mul_f64(0.9));
        for _ in 0..MOST_CUTS {
            match program.solve(&budget) {
                Answer::Found(picks, optimal) => match Problem::confirm(self.model, self.store, objective, &picks) {
                    Some(value) => {
                        return Ok(Some(Best { picks, value, optimal: optimal && program.objective.is_certain() }));
                    }
                    None => program.exclude(&picks),
                },
                Answer::Infeasible => return Err(()),
                Answer::Failed => break,
            }
        }
        Ok(None)
    }

    fn optimize_group(&mut self, group: &Group, objective: &Objective) -> Result<Option<Best>, Spent> {
        let (model, sign) = (self.model, objective.sign());
        let worse_end = |value: Interval| if value.is_empty() { Num::INF } else { (value * sign).hi };
        let bound = |value: Interval, strict: bool| {
            (objective.var, Value::Number(Interval::new(Num::NEG_INF, true, worse_end(value), strict) * sign))
        };
        let from_program = self.by_program(group, objective);
        let (is_infeasible, mut best) = (from_program.is_err(), from_program.unwrap_or(None));
        // The search starts from the program's answer, and so proves it exactly wherever it can finish.
        let (mut solver, mut clean, mut is_own) = (self.solver(&group.sets), self.store.clone(), false);
        solver.bound = best.as_ref().map(|best| bound(best.value, false));
        let is_proved = is_infeasible || best.as_ref().is_some_and(|best| best.optimal);
        solver.patience = if is_proved { TIE_PATIENCE + group.sets.len() as u64 } else { u64::MAX };
        let outcome = solver.run(self.store, &mut |picks| {
            let is_better = |value: &Interval| {
                best.as_ref().is_none_or(|best| {
                    worse_end(*value) < worse_end(best.value) || (!is_own && worse_end(*value) == worse_end(best.value))
                })
            };
            let Some(value) = Problem::confirm(model, &mut clean, objective, picks).filter(is_better) else {
                return Next::Continue;
            };
            self.budget
                .report(format!("best so far {}", model.printer().value_text(objective.var, &Value::Number(value))));
            (best, is_own) = (Some(Best { picks: picks.to_vec(), value, optimal: false }), true);
            Next::Tighten(bound(value, true))
        });
        self.backtracks += solver.backtracks;
        let optimal = outcome.is_ok() || (is_proved && is_infeasible == best.is_none());
        if best.is_none() && !optimal { Err(Spent) } else { Ok(best.map(|best| Best { optimal, ..best })) }
    }
}
