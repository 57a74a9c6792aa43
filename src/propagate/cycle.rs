//! Relations that must be solved together, by the interval Newton method. Going round a cycle never starts from
//! unbounded values, and may crawl from wide ones; this solves a linear cycle in one step and speeds up the rest.

use super::revise::Finding;
use super::store::{Source, Store};
use super::structure::Matching;
use crate::interval::linear::{self, Row};
use crate::interval::{Interval, Num};
use crate::model::operation::{self, Op};
use crate::model::{ConstraintId, Map, Model, Relation, Sort, Truth, Value, VarId};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The most relations that are gathered round a seed, and that are solved as one underdetermined system.
const MOST_GATHERED: usize = 5000;
const MOST_LOOSE: usize = 40;

fn is_unknown(value: &Value) -> bool {
    matches!(value, Value::Number(value) if !value.is_thin())
}

/// A simple number near the middle, so that exact coefficients give exact answers.
pub fn centre(value: Interval) -> Interval {
    let middle = value.middle();
    let simple = if middle.is_exact() {
        middle
    } else {
        Num::simplest(middle.nearest(), (value.width() / 8.0).min(1e-3 * middle.nearest().abs()))
    };
    Interval::point(if value.contains(simple) { simple } else { middle })
}

/// Carries `adjoints` from each step back to its operands: reverse-mode differentiation on intervals.
pub fn gradient(steps: &[Op], range: std::ops::Range<usize>, results: &[Interval], adjoints: &mut [Interval]) {
    for at in range.rev() {
        if !adjoints[at].is_zero() {
            steps[at].slopes(results, results[at], adjoints[at], |operand, slope| {
                adjoints[operand as usize] = adjoints[operand as usize] + slope
            });
        }
    }
}

/// A relation as a linear row in the unknowns' offsets from their centres, by the mean value theorem. `unknown` gives
/// an unknown's number and centre. Also gives the slope in every variable. `None` where the relation is not defined.
pub fn linearize(
    relation: &Relation,
    gap: Interval,
    value: impl Fn(VarId) -> Interval,
    unknown: impl Fn(VarId) -> Option<(usize, Interval)>,
) -> Option<(Row, Vec<(VarId, Interval)>)> {
    let (mut results, mut adjoints) = (Vec::new(), vec![Interval::ZERO; relation.steps.len()]);
    operation::evaluate(&relation.steps, &mut results, &value);
    if !relation.difference(&results).is_total() {
        return None;
    }
    adjoints[relation.left as usize] = Interval::ONE;
    if let Some(right) = relation.right() {
        adjoints[right] = -Interval::ONE;
    }
    gradient(&relation.steps, 0..results.len(), &results, &mut adjoints);
    let mut slopes = Map::<VarId, Interval>::default();
    for (step, slope) in relation.steps.iter().zip(adjoints) {
        if let Op::Variable(var) = step {
            slopes.entry(*var).and_modify(|sum| *sum = *sum + slope).or_insert(slope);
        }
    }
    let mut terms: Vec<(usize, Interval)> = slopes
        .iter()
        .filter(|slope| !slope.1.is_zero())
        .filter_map(|(&var, &slope)| Some((unknown(var)?.0, slope)))
        .collect();
    terms.sort_unstable_by_key(|term| term.0);
    operation::evaluate(&relation.steps, &mut results, |var| {
        unknown(var).map_or_else(|| value(var), |unknown| unknown.1)
    });
    let at_centre = relation.difference(&results);
    at_centre.is_total().then(|| (Row { terms, right: gap - at_centre }, slopes.into_iter().collect()))
}

/// What a Newton step is for.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// As many equations as unknowns.
    Solve,
    /// Any number of linear relations, for what they fix outright or contradict. Mere bounds would depend on the
    /// order of elimination.
    Determine,
}

/// Enforced relations that share unknowns.
#[derive(Default)]
struct Region {
    constraints: Map<ConstraintId, ()>,
    unknowns: Map<VarId, ()>,
    /// The unknowns of each constraint, once for each occurrence.
    rows: Vec<Vec<usize>>,
}

impl Region {
    /// The constraints but for the formulas whose results nothing else here reads. `defined_by` gives an unknown's row.
    fn without_outputs(&self, defined_by: &[Option<usize>]) -> Vec<ConstraintId> {
        let (mut uses, mut is_kept) = (vec![0; self.unknowns.len()], vec![true; self.rows.len()]);
        self.rows.iter().flatten().for_each(|&unknown| uses[unknown] += 1);
        let mut open: Vec<usize> = (0..uses.len()).collect();
        while let Some(unknown) = open.pop() {
            if let Some(row) = defined_by[unknown].filter(|&row| uses[unknown] == 1 && is_kept[row]) {
                is_kept[row] = false;
                self.rows[row].iter().for_each(|&other| uses[other] -= 1);
                open.extend(&self.rows[row]);
            }
        }
        self.constraints.keys().zip(is_kept).filter(|entry| entry.1).map(|entry| *entry.0).collect()
    }

    /// Whether some unknown is tied to another, or to itself, in two ways. Without that, propagation is already exact.
    fn has_loop(&self) -> bool {
        let mut partition = crate::graph::Partition::new(self.unknowns.len());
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
        let Some(relation) = model.network[id].enforced(&self.values).filter(|relation| relation.is_equation()) else {
            return false;
        };
        let waiting = relation.defines.filter(|var| {
            if derived { !self.values[var.at()].number().is_bounded() } else { self.values[var.at()].is_unbound() }
        });
        let is_passive = waiting.map_or(derived, |var| {
            model.network[var].constraints.len() == 1 || !(self.has_had_seed || model.network.has_closing_formula())
        });
        let is_seed = (!is_passive || self.in_systems.contains(&id))
            && relation.variables().filter(|var| is_unknown(&self.values[var.at()])).nth(1).is_some();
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
                            && self
                                .gap(model, **other)
                                .is_some_and(|gap| gap.is_bounded() || stalled.binary_search(other).is_ok())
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
    fn gap(&self, model: &Model, id: ConstraintId) -> Option<Interval> {
        let relation = model.network[id].relation().filter(|relation| !relation.auxiliary && !relation.modular)?;
        match self.values[model.network[id].term().at()].holds()? {
            _ if self.mask.as_ref().is_some_and(|mask| !mask.contains(id.at())) => None,
            true => Some(relation.gap),
            false => {
                (!relation.gap.is_bounded()).then(|| crate::interval::project::outside(relation.gap, Interval::ENTIRE))
            }
        }
    }

    /// Whether a relation asks anything of its inputs. This looks at values alone, so that history has no say in
    /// which systems are solved.
    fn is_tense(&self, model: &Model, id: ConstraintId) -> bool {
        let Some((relation, var)) = model.network[id].relation().zip(model.network.defined_by(id)) else { return true };
        let (held, mut results) = (self.values[var.at()].number(), Vec::new());
        operation::evaluate(&relation.steps, &mut results, |var| self.values[var.at()].number());
        held.is_thin()
            || !results[relation.formula()].is_within(held)
            || (!held.is_bounded() && model.network.has_closing_formula())
    }

    /// Says whether anything was narrowed.
    pub(super) fn solve_systems(&mut self, model: &Model, seeds: &[ConstraintId], stalled: &[ConstraintId]) -> bool {
        let (before, mut done, mut stalled) = (self.trail.len(), FxHashSet::default(), stalled.to_vec());
        stalled.sort_unstable();
        for &seed in seeds.iter().chain(&stalled) {
            if done.contains(&seed) || self.gap(model, seed).is_none() || !self.is_consistent() {
                continue;
            }
            let region = self.gather(model, seed, &stalled, &done);
            done.extend(region.constraints.keys().copied());
            if region.has_loop()
                && region.constraints.keys().any(|id| stalled.binary_search(id).is_ok() || self.is_tense(model, *id))
            {
                self.in_systems.extend(region.constraints.keys());
                self.solve_region(model, &region, &stalled);
            }
        }
        self.trail.len() > before
    }

    fn solve_region(&mut self, model: &Model, region: &Region, stalled: &[ConstraintId]) {
        let (ids, unknowns): (Vec<ConstraintId>, Vec<VarId>) =
            (region.constraints.keys().copied().collect(), region.unknowns.keys().copied().collect());
        let mut defined_by = vec![None; unknowns.len()];
        for (row, &id) in ids.iter().enumerate().rev() {
            if let Some(at) =
                model.network[id].relation().and_then(|relation| region.unknowns.get_index_of(&relation.defines?))
            {
                defined_by[at] = Some(row);
            }
        }
        // What has no bounds, or is computed, is solved for; an input's range is a parameter.
        let mut priority: Vec<usize> = (0..unknowns.len()).collect();
        priority.sort_by_key(|&at| {
            (self.values[unknowns[at].at()].number().is_bounded(), defined_by[at].is_none(), unknowns[at])
        });
        let matching = Matching::new(&region.rows, unknowns.len(), priority.iter().map(|&at| (at, defined_by[at])));
        for mut block in matching.blocks(&region.rows) {
            block.sort_unstable_by_key(|&row| ids[row]);
            let solved: Vec<VarId> =
                block.iter().filter_map(|&row| Some(unknowns[matching.unknown_of[row]?])).collect();
            let occurs_twice =
                |row: usize| region.rows[row].iter().filter(|&&at| Some(at) == matching.unknown_of[row]).count() > 1;
            let is_stuck = || {
                solved.iter().any(|var| !self.values[var.at()].number().is_bounded())
                    || block.iter().any(|&row| stalled.binary_search(&ids[row]).is_ok())
            };
            if block.len() > 1 && (block.len() <= 60 || (block.len() <= 3000 && is_stuck())) {
                self.newton(model, &block.iter().map(|&row| ids[row]).collect::<Vec<_>>(), &solved, Aim::Solve);
            }
            for (&row, &var) in block.iter().zip(&solved).filter(|(row, _)| occurs_twice(**row)) {
                self.newton(model, &[ids[row]], &[var], Aim::Solve);
            }
        }
        let core = region.without_outputs(&defined_by);
        let loose: Vec<ConstraintId> = if core.len() <= MOST_LOOSE {
            core
        } else {
            stalled.iter().copied().filter(|id| region.constraints.contains_key(id)).take(400).collect()
        };
        let in_loose: FxHashSet<VarId> = loose.iter().flat_map(|&id| &model.network[id].scope).copied().collect();
        let unknowns: Vec<VarId> =
            priority.iter().map(|&at| unknowns[at]).filter(|var| in_loose.contains(var)).collect();
        self.newton(model, &loose, &unknowns, Aim::Determine);
    }

    fn newton(&mut self, model: &Model, ids: &[ConstraintId], unknowns: &[VarId], aim: Aim) {
        let value = |var: VarId| {
            if model.network[var].sort == Sort::Bounds { Interval::ENTIRE } else { self.values[var.at()].number() }
        };
        let centres: Map<VarId, Interval> = unknowns.iter().map(|&var| (var, centre(value(var)))).collect();
        let row = |&id: &ConstraintId| {
            let relation = model.network[id].relation().filter(|relation| {
                !relation.steps.iter().any(|step| matches!(step, Op::Unary(operation::Unary::Protect, _)))
            })?;
            let row = linearize(relation, self.gap(model, id)?, value, |var| {
                centres.get_full(&var).map(|found| (found.0, *found.2))
            })?
            .0;
            (aim == Aim::Solve || row.terms.iter().all(|term| term.1.is_thin())).then_some((id, row))
        };
        let (used, rows): (Vec<ConstraintId>, Vec<Row>) = ids.iter().filter_map(row).unzip();
        let Some(&first) = used.first().filter(|_| self.is_consistent()) else { return };
        let offsets: Vec<Interval> = centres.iter().map(|(&var, &centre)| value(var) - centre).collect();
        let findings: Vec<(VarId, Value)> = match linear::enclose(rows, offsets) {
            Some(found) => centres
                .iter()
                .zip(found)
                .map(|((&var, &centre), offset)| (var, Value::Number(centre + offset)))
                .collect(),
            None => vec![(model.network[first].term(), Value::Truth(Truth::Both))],
        };
        let (used, seen) = (Arc::<[ConstraintId]>::from(used), self.trail.len());
        for (var, value) in findings.into_iter().filter(|(_, value)| aim != Aim::Determine || value.is_fixed()) {
            self.narrow(model, &Finding { var, value, own: true, only: None }, Source::Cycle(used.clone()), seen, None);
        }
        self.drain(model);
    }
}
