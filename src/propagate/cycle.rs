//! Finds the relations that must be solved together. Going round a cycle never starts from unbounded values, and may
//! crawl from wide ones; a Newton step solves a linear cycle at once and speeds up the rest.

use rustc_hash::FxHashSet;

use super::newton::{Aim, is_unknown};
use super::store::Store;
use super::structure::Matching;
use crate::graph::Partition;
use crate::interval::{Interval, ROUNDING, project};
use crate::model::{ConstraintId, Map, Model, Relation, VarId, operation};
use crate::propagate::store::Inputs;

/// The most relations that are gathered round a seed, and that are solved as one underdetermined system.
const MOST_GATHERED: usize = 5000;
const MOST_LOOSE: usize = 40;

/// Of a larger system, only so many of the relations that have stalled are solved together.
const MOST_STALLED: usize = 400;
/// A small block always gets a Newton step. A larger one gets it only if propagation is stuck.
const SMALL_BLOCK: usize = 60;
const LARGEST_BLOCK: usize = 3000;

/// Enforced relations that share unknowns.
#[derive(Default)]
struct Region {
    constraints: Map<ConstraintId, ()>,
    unknowns: Map<VarId, ()>,
    /// The unknowns of each constraint, once for each occurrence.
    rows: Vec<Vec<usize>>,
}

impl Region {
    /// In the model's order, so that it does not matter which relation it was gathered from.
    fn sorted(mut self) -> Region {
        let mut rows: Vec<(ConstraintId, Vec<usize>)> =
            self.constraints.keys().copied().zip(self.rows).collect();
        let found: Vec<VarId> = self.unknowns.keys().copied().collect();
        rows.sort_unstable_by_key(|row| row.0);
        self.constraints.sort_unstable_keys();
        self.unknowns.sort_unstable_keys();
        let renumber = |row: Vec<usize>| {
            row.iter()
                .filter_map(|&at| self.unknowns.get_index_of(&found[at]))
                .collect()
        };
        self.rows = rows.into_iter().map(|row| renumber(row.1)).collect();
        self
    }

    fn members(&self) -> (Vec<ConstraintId>, Vec<VarId>) {
        (
            self.constraints.keys().copied().collect(),
            self.unknowns.keys().copied().collect(),
        )
    }

    /// The constraints but for the formulas whose results nothing else here reads. `defined_by` gives an unknown's row.
    fn without_outputs(&self, defined_by: &[Option<usize>]) -> Vec<ConstraintId> {
        let mut uses = vec![0; self.unknowns.len()];
        let mut is_kept = vec![true; self.rows.len()];
        for &unknown in self.rows.iter().flatten() {
            uses[unknown] += 1;
        }
        let mut open: Vec<usize> = (0..uses.len()).collect();
        while let Some(unknown) = open.pop() {
            if let Some(row) = defined_by[unknown].filter(|&row| uses[unknown] == 1 && is_kept[row])
            {
                is_kept[row] = false;
                for &other in &self.rows[row] {
                    uses[other] -= 1;
                }
                open.extend(&self.rows[row]);
            }
        }
        self.constraints
            .keys()
            .zip(is_kept)
            .filter(|entry| entry.1)
            .map(|entry| *entry.0)
            .collect()
    }

    /// Whether some unknown is tied to another, or to itself, in two ways. Without that, propagation is already exact.
    fn has_loop(&self) -> bool {
        let mut partition = Partition::new(self.unknowns.len());
        self.rows.iter().any(|row| {
            row.iter().skip(1).any(|&other| {
                let is_joined = partition.find(row[0]) == partition.find(other);
                partition.join([row[0], other]);
                is_joined
            })
        })
    }
}

impl Store {
    /// Whether a relation may be part of a system. A formula that merely passes its value on is not: `derived` says
    /// that its variable has just the value that it gave. One without a value yet is, if there is any system at all.
    pub(super) fn is_seed(&mut self, model: &Model, id: ConstraintId, derived: bool) -> bool {
        let Some(relation) = model.network[id]
            .enforced(&self.values)
            .filter(|relation| relation.is_equation())
        else {
            return false;
        };
        if let Some(var) = relation.cell() {
            let value = &self.values[var.at()];
            if model.network.has_circle_of_cells() && !value.is_fixed() {
                return true;
            }
            if derived || value.may_be_undefined() {
                return false;
            }
        }
        let waiting = relation.defines.filter(|var| {
            if derived {
                !self.values[var.at()].number().is_bounded()
            } else {
                self.values[var.at()].is_unbound()
            }
        });
        let is_passive = waiting.map_or(derived, |var| {
            model.network[var].constraints.len() == 1
                || !(self.has_had_seed || model.network.has_closing_formula())
        });
        let is_seed = (!is_passive || self.in_systems.contains(&id))
            && relation
                .variables()
                .filter(|var| is_unknown(&self.values[var.at()]))
                .nth(1)
                .is_some();
        self.has_had_seed |= is_seed;
        is_seed
    }

    fn gather(
        &self,
        model: &Model,
        start: ConstraintId,
        stalled: &[ConstraintId],
        done: &FxHashSet<ConstraintId>,
    ) -> Region {
        let mut region = Region::default();
        region.constraints.insert(start, ());
        while let Some((&id, _)) = region.constraints.get_index(region.rows.len()) {
            let mut row = Vec::new();
            for var in model.network[id]
                .relation()
                .into_iter()
                .flat_map(Relation::variables)
                .filter(|var| is_unknown(&self.values[var.at()]))
            {
                let (at, known) = region.unknowns.insert_full(var, ());
                row.push(at);
                if known.is_none() && region.constraints.len() < MOST_GATHERED {
                    let joins = |other: &&ConstraintId| {
                        !done.contains(other)
                            && self.gap(model, **other).is_some_and(|gap| {
                                gap.is_bounded() || stalled.binary_search(other).is_ok()
                            })
                    };
                    region.constraints.extend(
                        model.network[var]
                            .constraints
                            .iter()
                            .filter(joins)
                            .take(MOST_GATHERED)
                            .map(|&other| (other, ())),
                    );
                }
            }
            region.rows.push(row);
        }
        region
    }

    /// Where a relation's difference must lie, if it is in force and that is one interval.
    pub(super) fn gap(&self, model: &Model, id: ConstraintId) -> Option<Interval> {
        let relation = model.network[id]
            .relation()
            .filter(|relation| !relation.auxiliary && !relation.modular)?;
        match self.values[model.network[id].term().at()].holds()? {
            _ if self
                .mask
                .as_ref()
                .is_some_and(|mask| !mask.contains(id.at())) =>
            {
                None
            }
            true if relation.is_cell()
                && self.values[relation.defines?.at()].may_be_undefined() =>
            {
                None
            }
            true => Some(relation.gap),
            false if relation.gap.is_bounded() => None,
            false => Some(project::outside(relation.gap, Interval::ENTIRE)),
        }
    }

    /// The value of a formula's variable, and what the formula alone would give it.
    fn held_and_derived(&self, model: &Model, id: ConstraintId) -> Option<(Interval, Interval)> {
        let (relation, var) = model.network[id]
            .relation()
            .zip(model.network.defined_by(id))?;
        let mut results = Vec::new();
        operation::evaluate(&relation.steps, &mut results, |var| {
            self.values[var.at()].number()
        });
        Some((self.values[var.at()].number(), results[relation.formula()]))
    }

    /// Whether a relation asks anything of its inputs. This looks at values alone, so that history has no say in
    /// which systems are solved.
    fn is_tense(&self, model: &Model, id: ConstraintId) -> bool {
        self.held_and_derived(model, id)
            .is_none_or(|(held, derived)| {
                held.is_thin()
                    || !derived.is_within(held)
                    || (!held.is_bounded() && model.network.has_closing_formula())
            })
    }

    /// Whether more is known of a cell than its formula gives, other than by being on a circle.
    fn is_bounded_from_outside(&self, model: &Model, id: ConstraintId) -> bool {
        self.held_and_derived(model, id)
            .is_some_and(|(held, derived)| {
                !derived.is_within(held.inflate(ROUNDING * held.magnitude().min(f64::MAX)))
            })
    }

    /// How much of what a formula gives is cut off by what else is known of its variable, in percent.
    fn tension(&self, model: &Model, id: ConstraintId) -> u8 {
        self.held_and_derived(model, id)
            .map_or(0, |(held, derived)| {
                (100.0 - 100.0 * held.width() / derived.width()) as u8
            })
    }

    /// Says whether anything was narrowed.
    pub(super) fn solve_systems(
        &mut self,
        model: &Model,
        seeds: &[ConstraintId],
        stalled: &[ConstraintId],
    ) -> bool {
        let before = self.trail.len();
        let mut done = FxHashSet::default();
        let mut stalled = stalled.to_vec();
        stalled.sort_unstable();
        self.solve_circles(model, seeds, Inputs::Any);
        for &seed in seeds.iter().chain(&stalled) {
            if done.contains(&seed) || self.gap(model, seed).is_none() || !self.is_consistent() {
                continue;
            }
            let is_cell = model.network[seed]
                .relation()
                .is_some_and(Relation::is_cell);
            if is_cell && !self.is_bounded_from_outside(model, seed) {
                continue;
            }
            let region = self.gather(model, seed, &stalled, &done);
            done.extend(region.constraints.keys().copied());
            if region.has_loop()
                && region
                    .constraints
                    .keys()
                    .any(|id| stalled.binary_search(id).is_ok() || self.is_tense(model, *id))
            {
                self.in_systems.extend(region.constraints.keys());
                self.solve_region(model, &region.sorted(), &stalled);
            }
        }
        self.trail.len() > before
    }

    fn solve_region(&mut self, model: &Model, region: &Region, stalled: &[ConstraintId]) {
        let (ids, unknowns) = region.members();
        let mut defined_by = vec![None; unknowns.len()];
        for (row, &id) in ids.iter().enumerate().rev() {
            if let Some(var) = model.network[id]
                .relation()
                .and_then(|relation| relation.defines)
                && let Some(at) = region.unknowns.get_index_of(&var)
            {
                defined_by[at] = Some(row);
            }
        }
        // Once forward, for cycles of formulas; and once backward, for inputs that follow from what is given of results.
        let mut priority: Vec<usize> = (0..unknowns.len()).collect();
        for backward in [false, true] {
            priority.sort_by_cached_key(|&at| {
                let is_late = defined_by[at].is_some() == backward;
                let is_known_input = defined_by[at].is_none()
                    && self.values[unknowns[at].at()].number().is_bounded();
                let tension = match defined_by[at] {
                    Some(row) if backward => Some(self.tension(model, ids[row])),
                    _ => None,
                };
                (is_late, is_known_input, tension, at)
            });
            let in_turn = priority.iter().map(|&at| (at, defined_by[at]));
            let matching = Matching::new(&region.rows, unknowns.len(), in_turn);
            self.solve_blocks(model, region, &matching, stalled);
        }
        for (row, members) in region.rows.iter().enumerate() {
            if members.len() <= MOST_LOOSE {
                let mut members = members.clone();
                members.sort_unstable();
                members.dedup();
                self.solve_repeated(model, region, row, &members);
            }
        }
        let mut loose = region.without_outputs(&defined_by);
        if loose.len() > MOST_LOOSE {
            loose = stalled.to_vec();
            loose.retain(|id| region.constraints.contains_key(id));
            loose.truncate(MOST_STALLED);
        }
        let mut in_loose = FxHashSet::<VarId>::default();
        for &id in &loose {
            in_loose.extend(model.network[id].scope.iter());
        }
        let mut sought: Vec<VarId> = priority.iter().map(|&at| unknowns[at]).collect();
        sought.retain(|var| in_loose.contains(var));
        self.newton(model, &loose, &sought, Aim::Determine);
    }

    fn solve_blocks(
        &mut self,
        model: &Model,
        region: &Region,
        matching: &Matching,
        stalled: &[ConstraintId],
    ) {
        let (ids, unknowns) = region.members();
        for mut block in matching.blocks(&region.rows) {
            block.sort_unstable_by_key(|&row| ids[row]);
            let mut constraints = Vec::new();
            let mut solved = Vec::new();
            for &row in &block {
                constraints.push(ids[row]);
                solved.extend(matching.unknown_of[row].map(|at| unknowns[at]));
            }
            let is_worth_solving = match block.len() {
                0 | 1 => false,
                size if size <= SMALL_BLOCK => true,
                size => size <= LARGEST_BLOCK && self.is_stuck(&constraints, &solved, stalled),
            };
            if is_worth_solving {
                self.newton(model, &constraints, &solved, Aim::Solve);
            }
            if solved.iter().any(|var| !self.values[var.at()].is_fixed()) {
                self.solve_by_roots(model, &constraints, &solved);
            }
            for row in block {
                self.solve_repeated(model, region, row, matching.unknown_of[row].as_slice());
            }
        }
    }

    /// Whether propagation has left a block unbounded, or has stalled in it.
    fn is_stuck(
        &self,
        constraints: &[ConstraintId],
        unknowns: &[VarId],
        stalled: &[ConstraintId],
    ) -> bool {
        let is_unbounded = |var: &VarId| !self.values[var.at()].number().is_bounded();
        unknowns.iter().any(is_unbounded)
            || constraints
                .iter()
                .any(|id| stalled.binary_search(id).is_ok())
    }

    /// Solves one relation for each of `candidates` that it holds more than once.
    fn solve_repeated(&mut self, model: &Model, region: &Region, row: usize, candidates: &[usize]) {
        for &unknown in candidates {
            if region.rows[row]
                .iter()
                .filter(|&&at| at == unknown)
                .nth(1)
                .is_some()
                && let Some(((&id, _), (&var, _))) = region
                    .constraints
                    .get_index(row)
                    .zip(region.unknowns.get_index(unknown))
                && self.is_tense(model, id)
            {
                self.newton(model, &[id], &[var], Aim::Solve);
            }
        }
    }
}
