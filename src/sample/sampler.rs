//! Draws samples of a focus, batch by batch. A batch is kept whole or not at all, so that running out of time
//! favours no alternative.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Spent, cores, in_parallel};
use crate::decide;
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::model::{Constraint, Given, Map, Model, SetId, VarId};
use crate::program::Stated;
use crate::program::doubles::LANES;
use crate::propagate::Store;
use crate::sample::draw::Draws;
use crate::sample::plan::{Fate, Plan, Worked};
use crate::sample::{Draw, plan};
use crate::tms::Assumption;

const FIRST_BATCH: usize = 256;
const LARGEST_BATCH: usize = 1 << 16;
/// Fewer samples than this are not worth a thread.
const LEAST_SHARED: usize = 2 * LANES;
const MOST_PLANS: usize = 256;

pub struct Sampler<'a> {
    model: &'a Model,
    figures: &'a [VarId],
    pub(super) draws: Draws,
    /// The sets that are not selected.
    pub(super) sets: Vec<(SetId, Arc<Draw>)>,
    /// By the alternative of each of those. There is none where they conflict.
    plans: FxHashMap<Vec<usize>, Option<Arc<Plan>>>,
}

#[derive(Default)]
pub struct Samples {
    pub drawn: usize,
    /// The numbers of those that broke nothing.
    pub kept: Vec<u32>,
    /// For each figure, its value in each of those. What is undefined is not a number.
    pub values: Vec<Vec<f64>>,
}

impl<'a> Sampler<'a> {
    pub fn new(model: &'a Model, store: &Store, figures: &'a [VarId]) -> Outcome<Sampler<'a>> {
        let mut draws = Draws::new(model)?;
        let mut sets = Vec::new();
        if !model.sets.is_empty() {
            let constraints = plan::constraints(model, store, &Stated::of(model, store), figures);
            let bearing: FxHashSet<VarId> = constraints
                .iter()
                .flat_map(|&id| model.network[id].scope.iter().copied())
                .collect();
            for set in (0..model.sets.len()).map(SetId::of) {
                let var = model[set].var;
                if model.selected(set).is_none()
                    && (bearing.contains(&var) || !store.values[var.at()].is_unbound())
                {
                    sets.push((set, draws.of_set(model, set)));
                }
            }
        }
        Ok(Sampler {
            model,
            figures,
            draws,
            sets,
            plans: FxHashMap::default(),
        })
    }

    pub fn draws(&self) -> impl Iterator<Item = &Draw> {
        self.draws.all.values().map(|draw| &**draw)
    }

    fn selections(&self, alternatives: &[usize]) -> Vec<Given> {
        let picks = self.sets.iter().zip(alternatives);
        picks
            .map(|((set, _), &at)| (self.model[*set].var, self.model[*set].only(at)))
            .collect()
    }

    fn alternatives(&self, sample: u32) -> Vec<usize> {
        self.sets
            .iter()
            .map(|(_, draw)| draw.value(sample) as usize)
            .collect()
    }

    pub(super) fn plan(
        &mut self,
        store: &mut Store,
        alternatives: &[usize],
    ) -> Outcome<Option<Arc<Plan>>> {
        if let Some(known) = self.plans.get(alternatives) {
            return Ok(known.clone());
        }
        let plan = store.supposing(self.model, &self.selections(alternatives), |store| {
            if !store.is_consistent() {
                return Ok(None);
            }
            Plan::new(self.model, store, self.figures, &mut self.draws)
                .map(|plan| Some(Arc::new(plan)))
        })?;
        if self.plans.len() < MOST_PLANS {
            self.plans.insert(alternatives.to_vec(), plan.clone());
        }
        Ok(plan)
    }

    /// Draws `count` samples, or as many as there is time for.
    pub fn run(&mut self, store: &mut Store, count: usize, budget: &Budget) -> Outcome<Samples> {
        let mut samples = Samples {
            values: vec![Vec::new(); self.figures.len()],
            ..Samples::default()
        };
        let mut size = FIRST_BATCH;
        while samples.drawn < count && (samples.drawn == 0 || !budget.is_spent()) {
            let started = Instant::now();
            let batch: Vec<u32> =
                (samples.drawn as u32..count.min(samples.drawn + size) as u32).collect();
            let Some(worked) = self.batch(store, &batch, budget)? else {
                break;
            };
            for (at, &sample) in batch.iter().enumerate() {
                if worked.fates[at] == Fate::Kept {
                    samples.kept.push(sample);
                    for (all, new) in samples.values.iter_mut().zip(&worked.values) {
                        all.push(new[at]);
                    }
                }
            }
            samples.drawn += batch.len();
            budget.report(progress_bar(samples.drawn, count));
            // A batch that is cut short is lost, so each is a small part of the time that is left.
            let affordable =
                size as f64 * budget.glance().left().div_duration_f64(started.elapsed());
            size = (affordable as usize).clamp(FIRST_BATCH, LARGEST_BATCH);
        }
        Ok(samples)
    }

    /// Consecutive samples, or none if time has run out.
    fn batch(
        &mut self,
        store: &mut Store,
        batch: &[u32],
        budget: &Budget,
    ) -> Outcome<Option<Worked>> {
        let mut groups = Map::<Vec<usize>, Vec<u32>>::default();
        if self.sets.is_empty() {
            groups.insert(Vec::new(), batch.to_vec());
        } else {
            for &sample in batch {
                groups
                    .entry(self.alternatives(sample))
                    .or_default()
                    .push(sample);
            }
        }
        let mut all = Worked {
            fates: vec![Fate::Dropped; batch.len()],
            values: vec![vec![f64::NAN; batch.len()]; self.figures.len()],
        };
        for (alternatives, group) in groups {
            if budget.is_long_spent() {
                return Ok(None);
            }
            let Some(plan) = self.plan(store, &alternatives)? else {
                continue;
            };
            if !plan.is_whole {
                for &sample in &group {
                    all.fates[(sample - batch[0]) as usize] = Fate::Unsettled;
                }
            } else if in_doubles(&plan, &group, batch[0], &mut all, budget).is_err() {
                return Ok(None);
            }
            for sample in group {
                let at = (sample - batch[0]) as usize;
                if all.fates[at] != Fate::Unsettled {
                    continue;
                }
                if budget.is_long_spent() {
                    return Ok(None);
                }
                let values = self.in_the_store(store, &plan, sample, budget)?;
                all.fates[at] = if values.is_some() {
                    Fate::Kept
                } else {
                    Fate::Dropped
                };
                for (column, value) in all.values.iter_mut().zip(values.unwrap_or_default()) {
                    column[at] = value;
                }
            }
        }
        Ok(Some(all))
    }

    /// A sample's selections and numbers.
    fn givens(&self, plan: Option<&Plan>, sample: u32) -> Vec<Given> {
        let mut givens = self.selections(&self.alternatives(sample));
        let Some(plan) = plan else { return givens };
        for draw in plan
            .draws
            .iter()
            .flatten()
            .chain(plan.gates.iter().map(|gate| &gate.draw))
        {
            if let Some(var) = draw.var {
                let value = draw.value(sample);
                givens.push((
                    var,
                    self.model.network[var]
                        .unbound()
                        .like(Interval::between(value, value)),
                ));
            }
        }
        givens
    }

    /// The figures in one sample by propagation, which also runs backward. None if it is dropped.
    fn in_the_store(
        &self,
        store: &mut Store,
        plan: &Plan,
        sample: u32,
        budget: &Budget,
    ) -> Outcome<Option<Vec<f64>>> {
        let model = self.model;
        store.supposing(model, &self.givens(Some(plan), sample), |store| {
            if decide::test(model, store, &budget.glance()).is_possible() == Some(false) {
                return Ok(None);
            }
            let mut values = Vec::new();
            for &figure in self.figures {
                let value = store.values[figure.at()].number();
                if value.is_single() {
                    values.push(value.middle().nearest());
                } else if value.is_empty() || is_about_nothing(model, store, figure) {
                    values.push(f64::NAN);
                } else {
                    let fault = Fault::new(format!("a sample does not determine `{}`", model.printer().variable_text(figure)));
                    return Err(fault.hint("Each thing that it rests on needs a formula, a bounded range or a distribution."));
                }
            }
            Ok(Some(values))
        })
    }

    /// The assumptions, other than inputs, that a dropped sample breaks. With none, it breaks a premise.
    pub fn broken_by(&mut self, store: &mut Store, sample: u32) -> Vec<Assumption> {
        let model = self.model;
        let plan = self.plan(store, &self.alternatives(sample)).ok().flatten();
        store.supposing(model, &self.givens(plan.as_deref(), sample), |store| {
            if store.is_consistent() {
                return Vec::new();
            }
            let mut broken = store.assumptions_in(&store.refutation(model, 0)).to_vec();
            broken.retain(|&assumption| model[assumption].sets.is_none());
            broken
        })
    }
}

/// Whether a term is about something that has no value.
fn is_about_nothing(model: &Model, store: &Store, term: VarId) -> bool {
    let Some(relation) = model.network.meaning(term).and_then(Constraint::relation) else {
        return false;
    };
    let mut results = Vec::new();
    relation.evaluate(&mut results, |var| store.values[var.at()].number());
    relation.difference(&results).is_empty()
}

/// Shares a group of samples among the cores, and puts them in their places in the batch that starts at `first`.
fn in_doubles(
    plan: &Plan,
    group: &[u32],
    first: u32,
    batch: &mut Worked,
    budget: &Budget,
) -> Result<(), Spent> {
    let size = group
        .len()
        .div_ceil(cores())
        .next_multiple_of(LANES)
        .max(LEAST_SHARED);
    let shares: Vec<&[u32]> = group.chunks(size).collect();
    for (share, worked) in shares
        .iter()
        .zip(in_parallel(&shares, |share, _| plan.run(share, budget)))
    {
        let worked = worked?;
        for (at, &sample) in share.iter().enumerate() {
            let place = (sample - first) as usize;
            batch.fates[place] = worked.fates[at];
            for (all, own) in batch.values.iter_mut().zip(&worked.values) {
                all[place] = own[at];
            }
        }
    }
    Ok(())
}

fn progress_bar(done: usize, all: usize) -> String {
    const WIDTH: usize = 20;
    let filled = WIDTH * done / all;
    format!(
        "{}{} {done} of {all} samples",
        "█".repeat(filled),
        "·".repeat(WIDTH - filled)
    )
}
