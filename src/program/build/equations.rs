//! Gives steps to the variables that equations define: one by its formula, or several together as a circle or a system.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Builder;
use crate::graph;
use crate::interval::Interval;
use crate::model::operation::Op;
use crate::model::{ConstraintId, Network, Reading, Relation, VarId};
use crate::program::system::System;
use crate::program::{Bounds, Circle};

/// What is worked out by steps. Each kind includes those before it.
#[derive(Clone, Copy, PartialEq)]
pub enum Solving {
    Formulas,
    Systems,
    Circles,
}

/// A constraint, and the variable that it is matched to.
type Pair = (ConstraintId, VarId);

/// Whether the variable is the constraint's own truth.
fn is_condition(network: &Network, (id, var): Pair) -> bool {
    network[id].term() == var
}

fn formula_of(network: &Network, (id, var): Pair) -> Option<&Relation> {
    network[id]
        .relation()
        .filter(|relation| relation.defines == Some(var))
}

/// The same, where the variable may be on the other side too.
fn formula_in_circle(network: &Network, (id, var): Pair) -> Option<Cow<'_, Relation>> {
    let relation = network[id]
        .relation()
        .filter(|relation| !relation.modular)?;
    if relation.reads_its_own() == Some(var) {
        return Some(Cow::Owned(Relation {
            defines: Some(var),
            ..relation.clone()
        }));
    }
    formula_of(network, (id, var)).map(Cow::Borrowed)
}

/// The formula, if that is all there is and it needs no going round.
fn lone_formula<'a>(network: &'a Network, pairs: &[Pair]) -> Option<&'a Relation> {
    let [(id, var)] = *pairs else {
        return None;
    };
    let formula = formula_of(network, (id, var))?;
    let is_a_circle = formula.is_cell() && formula.reads().any(|read| read == var);
    if is_a_circle { None } else { Some(formula) }
}

fn is_a_circle(network: &Network, pairs: &[Pair]) -> bool {
    // One equation that reads its own variable is solved exactly, as a system.
    if pairs.len() == 1 && formula_of(network, pairs[0]).is_none() {
        return false;
    }
    pairs
        .iter()
        .all(|&pair| is_condition(network, pair) || formula_in_circle(network, pair).is_some())
}

/// For each member of a circle, the places of the members that it reads.
fn reads_within(
    network: &Network,
    pairs: &[Pair],
    formulas: &[Option<Cow<Relation>>],
) -> Vec<Vec<usize>> {
    let mut places = FxHashMap::default();
    for (at, &(_, var)) in pairs.iter().enumerate() {
        places.insert(var, at);
    }
    let mut all = Vec::new();
    for (&(id, _), formula) in pairs.iter().zip(formulas) {
        let reads: Vec<VarId> = match formula {
            Some(relation) => relation.reads().collect(),
            None => network[id].scope[1..].to_vec(),
        };
        all.push(
            reads
                .iter()
                .filter_map(|read| places.get(read).copied())
                .collect(),
        );
    }
    all
}

impl Builder<'_, '_> {
    /// Says whether it could.
    pub(super) fn solve(&mut self, pairs: &[Pair], solving: Solving) -> bool {
        let network = self.network();
        let conditions = pairs
            .iter()
            .filter(|&&pair| is_condition(network, pair))
            .count();
        if let Some(formula) = lone_formula(network, pairs) {
            let (_, var) = pairs[0];
            self.define(var, formula);
        } else if solving == Solving::Formulas || conditions == pairs.len() {
            return false;
        } else if solving == Solving::Circles && is_a_circle(network, pairs) {
            self.add_circle(pairs);
        } else if conditions > 0 || !self.add_system(pairs) {
            return false;
        }
        self.solved.extend(pairs.iter().map(|(id, _)| id.at()));
        true
    }

    /// The equation that is least like a formula for its variable.
    pub(super) fn equation_to_tear(&self, pairs: &[Pair]) -> Option<ConstraintId> {
        if pairs.len() == 1 {
            return None;
        }
        let network = self.network();
        let equations = pairs.iter().filter(|&&pair| !is_condition(network, pair));
        let (id, _) = equations.max_by_key(|&&(id, var)| {
            let own = network.defined_by(id);
            let has_nothing_to_define = own.is_none_or(|own| self.values[own.at()].is_certain());
            (has_nothing_to_define, own != Some(var), id)
        })?;
        Some(*id)
    }

    fn add_circle(&mut self, pairs: &[Pair]) {
        let network = self.network();
        let formulas: Vec<_> = pairs
            .iter()
            .map(|&pair| formula_in_circle(network, pair))
            .collect();
        let variables: Vec<VarId> = pairs.iter().map(|&(_, var)| var).collect();
        let reads = reads_within(network, pairs, &formulas);
        let (tears, order) = graph::tear(&reads, |at| formulas[at].is_some());
        let torn: Vec<VarId> = tears.iter().map(|&tear| variables[tear]).collect();

        let first = self.program.steps.len();
        let first_formula = formulas[tears[0]].as_ref();
        self.is_rounding =
            first_formula.is_some_and(|formula| formula.reading == Reading::Spreadsheet);
        let mut tear_steps = Vec::new();
        for var in &torn {
            let step = self.push(Op::constant(Interval::ENTIRE));
            self.step_of[var.at()] = Some(step);
            tear_steps.push(step);
        }
        let mut results = vec![0; torn.len()];
        for at in order {
            let Some(formula) = &formulas[at] else {
                continue;
            };
            let step = self.define(variables[at], formula);
            // Inside the circle, a torn variable is read from its tear.
            if let Some(place) = tears.iter().position(|&tear| tear == at) {
                results[place] = step as usize;
                self.step_of[variables[at].at()] = Some(tear_steps[place]);
            }
        }

        let mut within = Vec::new();
        let mut start = Vec::new();
        for (&var, &result) in torn.iter().zip(&results) {
            self.step_of[var.at()] = Some(result as u32);
            within.push(Bounds::of(self.values[var.at()].number()));
            start.push(self.component.model.start_of(var));
        }
        let is_iterated = formulas.iter().flatten().all(|formula| formula.is_cell());
        self.program.circles.push(Circle {
            span: first..self.program.steps.len(),
            results,
            within,
            start: if is_iterated { Some(start) } else { None },
        });
    }

    /// Fails unless the equations have just one solution throughout. Their unknowns are then inputs like any other.
    fn add_system(&mut self, pairs: &[Pair]) -> bool {
        let Some(mut system) = System::new(self.component.model, pairs, self.values) else {
            return false;
        };
        for (&var, step) in &mut system.parameters {
            *step = self.variable(var) as usize;
        }
        system.first = self.program.steps.len();
        for &(_, var) in pairs {
            let step = self.push(Op::constant(Interval::ENTIRE));
            self.computed(var, step, true);
        }
        self.program.systems.push(system);
        true
    }
}
