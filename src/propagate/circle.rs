//! Circles of cells. A spreadsheet goes round one until its numbers stop moving, and the circle means where they stop.
//!
//! Single numbers are iterated just so. With ranges, an interval that its own image lies within holds every later
//! round, and so wherever the circle stops.

use std::sync::Arc;

use super::revise::Finding;
use super::store::{Inputs, Source, Store};
use crate::graph;
use crate::interval::{Interval, Num, ROUNDING};
use crate::model::{ConstraintId, Map, Model, Reading, Relation, Value, VarId};

/// The most steps of formulas that one circle may take.
const MOST_STEPS: usize = 3_000_000;
/// Each circle that does not settle takes all its steps. After this many, the others are left open too.
const MOST_UNSETTLED: usize = 3;
const MOST_ROUNDS_ON_RANGES: usize = 60;
/// A number that moves by less than this share of its size, a few units in the last place, has stopped.
const STOPPED: f64 = 1e-15;
/// So has one that moves by less than this share of the circle's largest.
const STOPPED_BESIDE_LARGEST: f64 = 1e-17;

/// The formulas of a circle, by their variables, in the order of a round.
pub struct Circle<'a> {
    model: &'a Model,
    pub formulas: Map<VarId, (ConstraintId, &'a Relation)>,
}

/// The circles of formulas that are upstream of some variables, each after those that it reads. Only the formulas
/// that are `followed` count.
pub fn circles<'a>(
    model: &'a Model,
    values: &[Value],
    roots: impl Iterator<Item = VarId>,
    followed: impl Fn(VarId, &Relation) -> bool,
) -> Vec<Circle<'a>> {
    let formula = |var: VarId| {
        let own = model
            .network
            .formula_for(var, values)
            .or_else(|| model.network.self_reference_of(var, values));
        own.filter(|(_, relation)| followed(var, relation))
    };
    let reads = |var: usize| {
        formula(VarId::of(var))
            .into_iter()
            .flat_map(|(_, relation)| relation.reads())
            .map(VarId::at)
    };
    let mut circles = Vec::new();
    for members in graph::components(values.len(), roots.map(VarId::at), reads) {
        if members.len() > 1 || reads(members[0]).any(|read| read == members[0]) {
            let variables = members.into_iter().map(VarId::of);
            let mut formulas: Map<_, _> = variables
                .filter_map(|var| Some((var, formula(var)?)))
                .collect();
            formulas.sort_by_cached_key(|_, (id, _)| *id);
            circles.push(Circle { model, formulas });
        }
    }
    circles
}

impl Circle<'_> {
    pub fn has_certain_inputs(&self, values: &[Value]) -> bool {
        let mut reads = self
            .formulas
            .values()
            .flat_map(|(_, relation)| relation.reads());
        reads.all(|var| self.formulas.contains_key(&var) || values[var.at()].is_fixed())
    }

    /// The steps of one round.
    fn size(&self) -> usize {
        self.formulas
            .values()
            .map(|(_, relation)| relation.steps.len())
            .sum()
    }

    /// The value of the formula at `place`, given the circle's own `state`.
    fn formula_at(
        &self,
        place: usize,
        state: &[Interval],
        values: &[Value],
        results: &mut Vec<Interval>,
    ) -> Interval {
        let (_, relation) = self.formulas[place];
        relation.evaluate(results, |var| {
            self.formulas
                .get_index_of(&var)
                .map_or_else(|| values[var.at()].number(), |at| state[at])
        });
        results[relation.formula()]
    }

    /// Zero, or for a workbook the values that it was saved with.
    fn start(&self) -> Vec<Interval> {
        self.formulas
            .keys()
            .map(|&var| Interval::point(Num::float(self.model.start_of(var))))
            .collect()
    }

    /// Where single numbers stop. A formula that is undefined on the way keeps its last value.
    pub fn iterate(&self, values: &[Value]) -> Option<Vec<Interval>> {
        let size = self.size();
        let mut state = self.start();
        let mut results = Vec::new();
        for round in 0..(MOST_STEPS / size).clamp(100, 50_000) {
            let largest = largest_of(&state);
            let mut has_moved = false;
            let mut undefined = Vec::new();
            for place in 0..state.len() {
                let value = self.formula_at(place, &state, values, &mut results);
                if value.is_empty() {
                    undefined.push(place);
                    continue;
                }
                let next = value.middle().nearest();
                let moved = (next - state[place].lo.nearest()).abs();
                // Rounding may keep the last digits swinging, so patience with them runs out.
                let slack = (STOPPED * next.abs()).max(STOPPED_BESIDE_LARGEST * largest)
                    * (1.0 + round as f64).min(1000.0);
                has_moved |= moved > slack;
                if !value.is_bounded() {
                    return None;
                }
                state[place] = if value.is_point() && round > 0 && moved == 0.0 {
                    value.defined()
                } else {
                    Interval::between(next, next)
                };
            }
            if !has_moved && !undefined.is_empty() && round < 2 {
                // Most often it is the start at zero that has been divided by.
                state.fill(Interval::ONE);
            } else if !has_moved {
                for place in undefined {
                    state[place] = Interval::EMPTY;
                }
                return Some(state);
            }
        }
        None
    }

    fn round_on_ranges(&self, state: &mut [Interval], values: &[Value]) {
        let mut results = Vec::new();
        for place in 0..state.len() {
            state[place] = self.formula_at(place, state, values, &mut results);
        }
    }

    /// Intervals that hold wherever the circle stops, for all members of its inputs.
    fn enclose(&self, values: &[Value], start: Vec<Interval>) -> Option<Vec<Interval>> {
        let mut state = start;
        for _ in 0..MOST_ROUNDS_ON_RANGES {
            let inflated = |value: &Interval| {
                value
                    .defined()
                    .inflate((0.05 * value.width() + ROUNDING * value.magnitude()).min(f64::MAX))
            };
            let before: Vec<Interval> = state.iter().map(inflated).collect();
            state.clone_from(&before);
            self.round_on_ranges(&mut state, values);
            if !state.iter().all(|value| value.is_total()) {
                return None;
            }
            if state
                .iter()
                .zip(&before)
                .all(|(after, before)| after.is_within(*before))
            {
                return Some(state);
            }
        }
        None
    }

    fn solve(&self, values: &[Value]) -> Option<Vec<Interval>> {
        if !self.has_certain_inputs(values) {
            let ones = vec![Interval::ONE; self.formulas.len()];
            return self
                .enclose(values, self.start())
                .or_else(|| self.enclose(values, ones));
        }
        let stopped = self.iterate(values)?;
        if self
            .formulas
            .values()
            .any(|(_, relation)| relation.reading == Reading::Spreadsheet)
        {
            return Some(stopped);
        }
        let mut next = stopped.clone();
        self.round_on_ranges(&mut next, values);
        if next == stopped {
            return Some(stopped);
        }
        let margin = |value: Interval| {
            ROUNDING * (value.magnitude() + ROUNDING.sqrt() * largest_of(&stopped)) / 4.0
        };
        Some(
            stopped
                .iter()
                .map(|&value| {
                    if value.is_empty() {
                        value
                    } else {
                        value.inflate(margin(value))
                    }
                })
                .collect(),
        )
    }
}

fn largest_of(state: &[Interval]) -> f64 {
    let sizes = state.iter().map(|value| value.magnitude());
    sizes.fold(0.0, f64::max)
}

/// Rounding may have taken a number just past what propagation has left for it.
fn just_inside(value: Interval, held: Interval, noise: f64) -> Interval {
    if !value.is_point() || value.meets(held) || !value.inflate(noise).meets(held) {
        return value;
    }
    let nearest = Interval::point(value.lo.clamp(held.lo, held.hi));
    if nearest.meets(held) {
        return nearest;
    }
    Interval::point(
        nearest
            .inflate(STOPPED * nearest.magnitude())
            .meet(held)
            .middle(),
    )
}

impl Store {
    /// Solves the circles of cells that any of `seeds` is on, or reads. Says whether anything was narrowed.
    pub(super) fn solve_circles(
        &mut self,
        model: &Model,
        seeds: &[ConstraintId],
        inputs: Inputs,
    ) -> bool {
        if !model.network.has_circle_of_cells() {
            return false;
        }
        let before = self.trail.len();
        let mut unsettled = 0;
        let roots = seeds.iter().filter_map(|&id| model.network.defined_by(id));
        let is_open_cell = |var: VarId, relation: &Relation| {
            relation.is_cell() && !self.values[var.at()].is_fixed()
        };
        for circle in circles(model, &self.values, roots, is_open_cell) {
            let is_wanted = inputs == Inputs::Any || circle.has_certain_inputs(&self.values);
            if !self.is_consistent() || !is_wanted || unsettled == MOST_UNSETTLED {
                continue;
            }
            match circle.solve(&self.values) {
                Some(solution) => {
                    self.take_solution(model, &circle, solution);
                    self.drain(model);
                }
                // Otherwise a circle that never settles would be tried afresh in every round.
                None if circle.has_certain_inputs(&self.values) => {
                    self.work += MOST_STEPS;
                    unsettled += 1;
                }
                None => {}
            }
        }
        self.trail.len() > before
    }

    fn take_solution(&mut self, model: &Model, circle: &Circle, solution: Vec<Interval>) {
        let ids: Arc<[ConstraintId]> = circle.formulas.values().map(|(id, _)| *id).collect();
        let seen = self.trail.len();
        let is_undefined = solution.iter().any(|value| value.is_empty());
        let noise = ROUNDING * largest_of(&solution);
        for (&var, value) in circle.formulas.keys().zip(solution) {
            // What reads an undefined cell is left for propagation, since its last value is stale.
            if value.is_empty() || !is_undefined {
                let value =
                    Value::of_cell(just_inside(value, self.values[var.at()].number(), noise));
                let finding = Finding {
                    var,
                    value,
                    own: false,
                    only: None,
                };
                self.narrow(model, &finding, Source::Cycle(ids.clone()), seen, None);
            }
        }
    }
}
