//! A frame's one verdict on the focus: whether it has a case and, if not, its conflicts.

use std::time::Duration;

use super::Frame;
use crate::budget::Budget;
use crate::explain::Diagnosis;
use crate::model::Model;
use crate::propagate::Store;
use crate::tms::{Assumption, Environment};
use crate::{decide, explain};

/// A query that is about something else waits no longer than this for the conflicts.
const TIME_FOR_CONFLICTS: Duration = Duration::from_secs(2);

impl Frame<'_> {
    /// Whether propagation alone could miss a conflict in this model.
    pub fn may_hide_a_conflict(&self) -> bool {
        self.context.world.may_hide_a_conflict()
    }

    /// Whether the focus has a case, by the one test; `None` if that is not settled in time.
    pub fn has_a_case(&mut self, budget: &Budget) -> Option<bool> {
        self.look();
        if !self.context.world.is_consistent() {
            self.looked.at_goals = true;
            return Some(false);
        }
        if !self.may_hide_a_conflict() {
            return Some(true);
        }
        let allowed = budget.left();
        let verdict = match self.findings().has_a_case {
            // A little more time would hardly settle what was left open.
            Some((verdict, tried_for)) if verdict.is_some() || allowed <= 2 * tried_for => verdict,
            _ => {
                let verdict = self.test(budget);
                self.findings().has_a_case = Some((verdict, allowed));
                verdict
            }
        };
        self.looked.at_goals |= verdict == Some(false);
        verdict
    }

    fn test(&mut self, budget: &Budget) -> Option<bool> {
        let world = &self.context.world;
        if world.engine.has_focus(&world.model) && !self.context.was_consistent() {
            return Some(false);
        }
        self.context
            .world
            .in_focus(|model, store| decide::test(model, store, budget).is_possible())
    }

    /// Whether no conflict is found, in the time that a query about something else can spare.
    pub fn is_consistent(&mut self) -> bool {
        self.has_a_case(&self.budget.glance()) != Some(false)
    }

    /// The conflicts of the focus, as many as are found within `patience`.
    pub fn diagnosis(&mut self, patience: Duration) -> Diagnosis {
        let budget = self.budget.at_most(patience);
        if let Some(known) = self.findings().diagnosis.clone()
            && (known.complete || patience <= TIME_FOR_CONFLICTS)
        {
            self.mark_diagnosis(&known);
            return known;
        }
        let diagnosis = self.diagnose(
            &self.model().focus(),
            None,
            explain::MOST_CANDIDATES,
            &budget,
        );
        if diagnosis.complete || patience >= TIME_FOR_CONFLICTS {
            self.findings().diagnosis = Some(diagnosis.clone());
        }
        if !diagnosis.parts.is_empty() {
            self.findings().has_a_case = Some((Some(false), Duration::ZERO));
        }
        diagnosis
    }

    pub fn quick_diagnosis(&mut self) -> Diagnosis {
        self.diagnosis(TIME_FOR_CONFLICTS)
    }

    /// The conflicts among some assumptions, and up to `most` fixes that retract what is `allowed`.
    pub fn diagnose(
        &mut self,
        among: &Environment,
        allowed: Option<&Environment>,
        most: usize,
        budget: &Budget,
    ) -> Diagnosis {
        let mut diagnosis = self.on_premises(|model, store| {
            explain::diagnose(model, store, among, allowed, most, budget)
        });
        explain::try_without_overrides(&mut self.context.world, &mut diagnosis, among, budget);
        self.mark_diagnosis(&diagnosis);
        diagnosis
    }

    /// A way out may do without any assumption.
    fn mark_diagnosis(&mut self, diagnosis: &Diagnosis) {
        self.look();
        self.looked.at_goals = true;
        if !diagnosis.parts.is_empty() {
            self.searching(&Environment::default(), |_, _| ());
        }
    }

    /// The assumptions that are in no conflict, unless that is all of the focus. A conflict that only a search finds
    /// leaves the focus its values, so then it is all of them.
    pub fn undisputed(&mut self) -> Option<Environment> {
        if self.is_consistent() {
            return None;
        }
        if !self.clashes() {
            return Some(self.model().focus());
        }
        let suspects = self.quick_diagnosis().suspects();
        Some(self.model().focus().without(&suspects))
    }

    /// Whether the focus has a conflict that shows without a search.
    fn clashes(&mut self) -> bool {
        let world = &mut self.context.world;
        let is_the_sessions = world.engine.has_focus(&world.model);
        !world.is_consistent() || (is_the_sessions && !self.context.was_consistent())
    }

    /// Runs `work` on what follows from the focus or, if that is inconsistent, from the assumptions
    /// that are in no conflict. Those are then passed along.
    pub fn apart_from_conflicts<T>(
        &mut self,
        work: impl FnOnce(&Model, &mut Store, Option<&Environment>) -> T,
    ) -> T {
        let Some(undisputed) = self.undisputed() else {
            return self.in_focus(|model, store| work(model, store, None));
        };
        let clashes = self.clashes();
        self.note(if clashes {
            "The focus is inconsistent, so this is what follows from the assumptions that are in no conflict. See `conflicts`."
        } else {
            "The focus is inconsistent: no case satisfies it. See `conflicts`."
        });
        if let Some(goal) = self.goal_in_the_way() {
            let name = self.model().assumption_name(goal);
            self.note(format!("Add `under -{name}` to see what the inputs give."));
        }
        let ranked = self.model().ranked_assumptions(&undisputed);
        self.within(&ranked, |model, store| {
            work(model, store, Some(&undisputed))
        })
    }

    /// A goal that fails takes all its inputs into the conflict, and so leaves the figures without values. A person is
    /// told of it.
    pub fn goal_in_the_way(&mut self) -> Option<Assumption> {
        if !self.reader.is_a_person || self.is_consistent() || !self.clashes() {
            return None;
        }
        let diagnosis = self.quick_diagnosis();
        diagnosis.only_goal(self.model())
    }
}
