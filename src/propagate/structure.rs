//! The shape of a network, whatever its numbers: which constraints matter, which belong together, and which equation
//! is solved for which variable.

use crate::graph::{self, Partition};
use crate::interval::Interval;
use crate::model::operation::{self, Op};
use crate::model::{ConstraintId, Form, Given, Model, Relation, Sort, Value, VarId};

/// Marks the variables that have a value given to them.
pub fn marked<'a>(model: &Model, givens: impl Iterator<Item = &'a Given>) -> Vec<bool> {
    let mut marks = vec![false; model.network.variables.len()];
    givens.for_each(|given| marks[given.0.at()] = true);
    marks
}

/// The constraints that can narrow anything but an output that nobody reads. `kept` marks the variables that are, or
/// may be, given a value or asked about.
pub fn live(model: &Model, values: &[Value], kept: &[bool]) -> Vec<ConstraintId> {
    let network = &model.network;
    let mut is_live = vec![true; network.constraints.len()];
    let mut readers: Vec<u32> = network
        .variables
        .iter()
        .map(|variable| variable.constraints.len() as u32)
        .collect();
    // Only merged bounds have auxiliary relations.
    if !network.bounds.is_empty() {
        for (at, constraint) in network.constraints.iter().enumerate() {
            if constraint
                .relation()
                .is_some_and(|relation| relation.auxiliary)
            {
                is_live[at] = false;
                constraint
                    .scope
                    .iter()
                    .for_each(|var| readers[var.at()] -= 1);
            }
        }
    }
    let mut open: Vec<ConstraintId> = (0..is_live.len()).map(ConstraintId::of).collect();
    let mut results = Vec::new();
    while let Some(id) = open.pop() {
        let constraint = &network[id];
        let is_unread = |var: VarId| !kept[var.at()] && readers[var.at()] == 1;
        let mut is_output = |relation: &Relation| {
            let is_total = |results: &mut Vec<_>| {
                operation::evaluate(&relation.steps, results, |var| values[var.at()].number());
                results[relation.formula()].is_total()
            };
            // Being total is not enough: the formula may have narrowed its own inputs to make it so.
            relation.defines.is_some_and(is_unread)
                && (readers[constraint.term().at()] == 1 || constraint.is_unconditional())
                && (relation.is_cell() || !relation.variables().any(|var| network[var].is_cell))
                && (relation.is_cell()
                    || !relation.steps.iter().any(Op::is_partial)
                    || (is_total(&mut results) && is_safely_total(relation, &results)))
        };
        let is_dead = match &constraint.form {
            Form::Table(_) => false,
            _ if is_unread(constraint.term()) && !constraint.is_unconditional() => true,
            Form::Relation(relation)
                if relation.is_cell() && constraint.enforced(values).is_none() =>
            {
                true
            }
            Form::Relation(relation) => {
                values[constraint.term().at()].holds() != Some(false) && is_output(relation)
            }
            _ => false,
        };
        if is_live[id.at()] && is_dead {
            is_live[id.at()] = false;
            for var in &constraint.scope {
                readers[var.at()] -= 1;
                if readers[var.at()] == 1 {
                    open.extend(
                        network[*var]
                            .constraints
                            .iter()
                            .filter(|other| is_live[other.at()]),
                    );
                }
            }
        }
    }
    (0..is_live.len())
        .filter(|&id| is_live[id])
        .map(ConstraintId::of)
        .collect()
}

/// Whether every partial operation is a division by something clear of zero, or a whole positive power.
fn is_safely_total(relation: &Relation, results: &[Interval]) -> bool {
    relation.steps.iter().all(|step| match *step {
        Op::Binary(operation::Binary::Divide, _, divisor) => {
            !results[divisor as usize].closure().has_zero()
        }
        Op::Binary(operation::Binary::Power, base, exponent) => {
            results[base as usize].lo.is_positive()
                || results[exponent as usize].integer().is_some_and(|n| n > 0)
        }
        _ => !step.is_partial(),
    })
}

/// Joins the variables that `constraints` tie together, but for those that `separates`.
pub fn partition(
    model: &Model,
    constraints: &[ConstraintId],
    separates: impl Fn(VarId) -> bool,
) -> Partition {
    let mut partition = Partition::new(model.network.variables.len());
    for &id in constraints {
        partition.join(links(model, id, &separates).map(VarId::at));
    }
    partition
}

/// The variables through which a constraint can affect another.
pub fn links<'a>(
    model: &'a Model,
    id: ConstraintId,
    separates: &'a impl Fn(VarId) -> bool,
) -> impl Iterator<Item = VarId> + 'a {
    model.network[id]
        .scope
        .iter()
        .copied()
        .filter(move |&var| model.network[var].sort != Sort::Bounds && !separates(var))
}

/// Equations, each with the unknowns in it, matched to one unknown each.
pub struct Matching {
    pub unknown_of: Vec<Option<usize>>,
    pub row_of: Vec<Option<usize>>,
}

impl Matching {
    /// Takes the unknowns in order of `priority`; one that comes with a row tries that row first.
    pub fn new(
        rows: &[Vec<usize>],
        unknowns: usize,
        priority: impl Iterator<Item = (usize, Option<usize>)>,
    ) -> Matching {
        let mut matching = Matching {
            unknown_of: vec![None; rows.len()],
            row_of: vec![None; unknowns],
        };
        let mut rows_with = Vec::<Vec<usize>>::new();
        let mut came_from = vec![None; rows.len()];
        let mut unmatched = rows.len();
        for (unknown, favourite) in priority {
            if let Some(row) = favourite.filter(|&row| matching.unknown_of[row].is_none()) {
                matching.unknown_of[row] = Some(unknown);
                matching.row_of[unknown] = Some(row);
                unmatched -= 1;
            } else if unmatched > 0 {
                if rows_with.is_empty() {
                    rows_with.resize(unknowns, Vec::new());
                    rows.iter().enumerate().for_each(|(row, members)| {
                        members
                            .iter()
                            .for_each(|&member| rows_with[member].push(row))
                    });
                }
                unmatched -= usize::from(matching.augment(unknown, &rows_with, &mut came_from));
            }
        }
        matching
    }

    /// Rows that a failed search reached stay marked: no later search can get further through them.
    fn augment(
        &mut self,
        start: usize,
        rows_with: &[Vec<usize>],
        came_from: &mut [Option<usize>],
    ) -> bool {
        let mut open = std::collections::VecDeque::from([start]);
        let mut reached = Vec::new();
        while let Some(unknown) = open.pop_front() {
            for &row in &rows_with[unknown] {
                if came_from[row].is_some() {
                    continue;
                }
                came_from[row] = Some(unknown);
                reached.push(row);
                if let Some(holder) = self.unknown_of[row] {
                    open.push_back(holder);
                    continue;
                }
                let mut free = Some(row);
                while let Some((row, taker)) = free.and_then(|row| Some((row, came_from[row]?))) {
                    self.unknown_of[row] = Some(taker);
                    free = self.row_of[taker].replace(row);
                }
                for row in reached {
                    came_from[row] = None;
                }
                return true;
            }
        }
        false
    }

    /// The matched rows in blocks that must be solved together, each after those that it needs.
    pub fn blocks(&self, rows: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let matched = (0..rows.len()).filter(|&row| self.unknown_of[row].is_some());
        graph::components(rows.len(), matched, |row| {
            rows[row].iter().filter_map(|&unknown| self.row_of[unknown])
        })
    }
}
