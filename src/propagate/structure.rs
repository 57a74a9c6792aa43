//! The shape of a network, whatever its numbers: which constraints matter, which belong together, and which equation
//! is solved for which variable.

use smallvec::SmallVec;

use crate::graph::{self, Partition};
use crate::interval::Interval;
use crate::model::operation::{self, Op};
use crate::model::{
    Constraint, ConstraintId, Form, Given, Model, Network, Relation, Sort, Value, VarId,
};

/// Marks the variables that have a value given to them.
pub fn marked<'a>(model: &Model, givens: impl Iterator<Item = &'a Given>) -> Vec<bool> {
    let mut marks = vec![false; model.network.variables.len()];
    for given in givens {
        marks[given.0.at()] = true;
    }
    marks
}

/// The constraints that can narrow anything but an output that nobody reads. `kept` marks the
/// variables that are, or may be, given a value or asked about.
pub fn live(model: &Model, values: &[Value], kept: &[bool]) -> Vec<ConstraintId> {
    let network = &model.network;
    let mut pruning = Pruning {
        network,
        values,
        kept,
        is_live: vec![true; network.constraints.len()],
        readers: network
            .variables
            .iter()
            .map(|variable| variable.constraints.len() as u32)
            .collect(),
        waiting: (0..network.constraints.len())
            .map(ConstraintId::of)
            .collect(),
        results: Vec::new(),
    };
    // Only merged bounds have auxiliary relations.
    if !network.bounds.is_empty() {
        for (at, constraint) in network.constraints.iter().enumerate() {
            if constraint
                .relation()
                .is_some_and(|relation| relation.auxiliary)
            {
                pruning.remove(ConstraintId::of(at));
            }
        }
    }
    while let Some(id) = pruning.waiting.pop() {
        if pruning.is_live[id.at()] && pruning.is_dead(&network[id]) {
            pruning.remove(id);
        }
    }
    (0..network.constraints.len())
        .filter(|&at| pruning.is_live[at])
        .map(ConstraintId::of)
        .collect()
}

/// Takes away one dead constraint after another, from the outputs back.
struct Pruning<'a> {
    network: &'a Network,
    values: &'a [Value],
    kept: &'a [bool],
    is_live: Vec<bool>,
    /// How many live constraints each variable is in.
    readers: Vec<u32>,
    waiting: Vec<ConstraintId>,
    results: Vec<Interval>,
}

impl Pruning<'_> {
    fn remove(&mut self, id: ConstraintId) {
        self.is_live[id.at()] = false;
        for &var in &self.network[id].scope {
            self.readers[var.at()] -= 1;
            if self.readers[var.at()] == 1 {
                let others = self.network[var].constraints.iter();
                self.waiting
                    .extend(others.filter(|other| self.is_live[other.at()]));
            }
        }
    }

    fn is_unread(&self, var: VarId) -> bool {
        !self.kept[var.at()] && self.readers[var.at()] == 1
    }

    fn is_dead(&mut self, constraint: &Constraint) -> bool {
        let term = constraint.term();
        if self.is_unread(term) && !constraint.is_unconditional() {
            return !matches!(constraint.form, Form::Table(_));
        }
        let Form::Relation(relation) = &constraint.form else {
            return false;
        };
        let holds = self.values[term.at()].holds();
        if relation.is_cell() && holds != Some(true) {
            return true;
        }
        let is_only_stated = self.readers[term.at()] == 1 || constraint.is_unconditional();
        let is_output = relation.defines.is_some_and(|var| self.is_unread(var));
        holds != Some(false) && is_only_stated && is_output && self.leaves_no_case_out(relation)
    }

    fn leaves_no_case_out(&mut self, formula: &Relation) -> bool {
        if formula.is_cell() {
            return true;
        }
        if formula.variables().any(|var| self.network[var].is_cell) {
            return false;
        }
        if !formula.steps.iter().any(Op::is_partial) {
            return true;
        }
        // Being total is not enough: the formula may have narrowed its own inputs to make it so.
        operation::evaluate(&formula.steps, &mut self.results, |var| {
            self.values[var.at()].number()
        });
        self.results[formula.formula()].is_total() && is_safely_total(formula, &self.results)
    }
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
                    for (row, members) in rows.iter().enumerate() {
                        for &member in members {
                            rows_with[member].push(row);
                        }
                    }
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

/// Some variables and all that their formulas read, however far back. Each comes after what it reads.
pub fn upstream(model: &Model, values: &[Value], roots: impl Iterator<Item = VarId>) -> Vec<VarId> {
    let reads = |var: usize| {
        read_by(model, values, VarId::of(var))
            .into_iter()
            .map(VarId::at)
    };
    let components = graph::components(values.len(), roots.map(VarId::at), reads);
    components.into_iter().flatten().map(VarId::of).collect()
}

/// What a variable's formula reads, or its term is about, or the set that it is an attribute of.
fn read_by(model: &Model, values: &[Value], var: VarId) -> SmallVec<[VarId; 8]> {
    let mut reads = SmallVec::new();
    if let Some((_, formula)) = model.network.formula_for(var, values) {
        reads.extend(formula.reads());
    }
    if let Some(meaning) = model.network.meaning(var) {
        reads.extend_from_slice(&meaning.scope[1..]);
    }
    if let Some((set, _)) = model.attribute_of(var) {
        reads.push(model[set].var);
    }
    reads
}
