//! Where the problem solver runs out of patience, the one test of a focus takes over, with its clause learning.

use super::{Budget, Group, Map, Picks, Problem, SetId, Spent, VarId};
use crate::decide::{self, Verdict};
use crate::model::{Given, Value};
use crate::program::{Component, Stated};

impl Problem<'_> {
    /// Any solution of a group, with `extra` given too.
    pub(super) fn witness(
        &mut self,
        group: &Group,
        extra: Option<&Given>,
        budget: &Budget,
    ) -> Result<Option<Picks>, Spent> {
        let model = self.model;
        self.store.trying(|store| {
            if extra.is_some_and(|given| !store.suppose(model, given)) {
                return Ok(None);
            }
            let stated = Stated::of(model, store);
            let case = match decide::test_component(
                &Component::new(model, &stated, &group.constraints),
                store,
                budget,
            ) {
                Verdict::Possible(case) => case.into_iter().collect::<Map<VarId, Value>>(),
                Verdict::Impossible => return Ok(None),
                Verdict::Unknown => return Err(Spent),
            };
            let pick = |&set: &SetId| {
                let var = model[set].var;
                Some((
                    set,
                    case.get(&var)
                        .unwrap_or(&store.values[var.at()])
                        .open()
                        .next()?,
                ))
            };
            Ok(group.sets.iter().map(pick).collect())
        })
    }

    /// The first solution in order of preference. Each set in turn takes its first alternative that still has one.
    pub(super) fn first_by_witnesses(&mut self, group: &Group) -> Result<Option<Picks>, Spent> {
        let model = self.model;
        let Some(mut picks) = self.any_solution(group, &|_, _| false)? else {
            return Ok(None);
        };
        let mark = self.store.mark();
        for (place, &set) in group.sets.iter().enumerate() {
            let selection = |at: usize| (model[set].var, model[set].only(at));
            let (_, known) = picks[place];
            for earlier in model
                .alternative_order(set)
                .into_iter()
                .take_while(|&at| at != known)
            {
                match self.witness(group, Some(&selection(earlier)), &self.budget.attempt()) {
                    Ok(Some(better)) => {
                        picks = better;
                        break;
                    }
                    Ok(None) => {}
                    Err(Spent) => self.journey.has_skipped = true,
                }
            }
            let (_, chosen) = picks[place];
            self.store.suppose(model, &selection(chosen));
        }
        self.store.rollback(mark);
        Ok(Some(picks))
    }
}
