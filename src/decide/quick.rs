//! What can be said at once: where propagation is the whole answer, and the linear test that follows each change.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Verdict;
use crate::budget::Budget;
use crate::decide::clauses::Encoder;
use crate::graph::Partition;
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{ConstraintId, Map, Model, Relation, Value, VarId};

/// The most unknowns that the test after a change takes on together.
const MOST_UNKNOWNS: usize = 600;

/// Whether a relation only adds its unknowns, each times an exact number.
fn is_linear(relation: &Relation, values: &[Value]) -> bool {
    let mut is_constant = SmallVec::<[bool; 32]>::new();
    for step in &relation.steps {
        let constant = |operand: u32| is_constant[operand as usize];
        let (fits, is_known) = match *step {
            Op::Constant(ref value, _) => (value.is_point(), true),
            Op::Variable(var) => {
                let value = &values[var.at()];
                (
                    matches!(value, Value::Number(number) if !number.undefined),
                    value.is_certain(),
                )
            }
            Op::Bounded(a, _) | Op::Unary(Unary::Negate, a) => (true, constant(a)),
            Op::Binary(Binary::Add | Binary::Subtract, a, b) => (true, constant(a) && constant(b)),
            Op::Binary(Binary::Multiply, a, b) => {
                (constant(a) || constant(b), constant(a) && constant(b))
            }
            Op::Binary(Binary::Divide, a, b) => (constant(b), constant(a) && constant(b)),
            _ => (false, false),
        };
        if !fits {
            return false;
        }
        is_constant.push(is_known);
    }
    !relation.modular && !relation.auxiliary
}

/// Whether some unknown is tied to another, or to itself, in two ways.
fn has_loop(model: &Model, values: &[Value], constraints: &[ConstraintId]) -> bool {
    let mut unknowns = Map::<VarId, ()>::default();
    let unknowns_of = |id: ConstraintId| {
        model.network[id]
            .relation()
            .into_iter()
            .flat_map(Relation::variables)
            .filter(|var| !values[var.at()].is_certain())
    };
    unknowns.extend(
        constraints
            .iter()
            .flat_map(|&id| unknowns_of(id))
            .map(|var| (var, ())),
    );
    let mut partition = Partition::new(unknowns.len());
    for &id in constraints {
        let mut places = unknowns_of(id).filter_map(|var| unknowns.get_index_of(&var));
        let Some(first) = places.next() else { continue };
        for other in places {
            if partition.find(first) == partition.find(other) {
                return true;
            }
            partition.join([first, other]);
        }
    }
    false
}

/// Whether a consistent fixed point is proof of a case: so it is for linear relations with no loop among them, in
/// exact numbers.
pub fn is_settled_by_propagation(
    model: &Model,
    values: &[Value],
    constraints: &[ConstraintId],
) -> bool {
    let mut in_force = Vec::new();
    for &id in constraints {
        let constraint = &model.network[id];
        let Some(relation) = constraint.relation() else {
            return false;
        };
        let Some(holds) = values[constraint.term().at()].holds() else {
            continue;
        };
        let is_exact = relation
            .variables()
            .all(|var| values[var.at()].number().is_exact());
        if !is_exact || !is_linear(relation, values) || (!holds && relation.gap.is_bounded()) {
            return false;
        }
        in_force.push(id);
    }
    !has_loop(model, values, &in_force)
}

/// The linear relations in force that are tied to `start`, and are not yet `seen`. `None` if there are too many.
fn linear_part(
    model: &Model,
    values: &[Value],
    start: ConstraintId,
    seen: &mut FxHashSet<ConstraintId>,
) -> Option<Vec<ConstraintId>> {
    let mut part = Vec::new();
    let mut unknowns = FxHashSet::default();
    let mut waiting = vec![start];
    while let Some(id) = waiting.pop() {
        let constraint = &model.network[id];
        let is_stated = values[constraint.term().at()].holds().is_some();
        let Some(relation) = constraint
            .relation()
            .filter(|relation| is_stated && seen.insert(id) && is_linear(relation, values))
        else {
            continue;
        };
        part.push(id);
        for var in relation
            .variables()
            .filter(|&var| !values[var.at()].is_certain() && unknowns.insert(var))
        {
            waiting.extend(&model.network[var].constraints);
        }
    }
    // Among attributes alone there is a search to make, which is for `solve`.
    let are_attributes = unknowns
        .iter()
        .all(|&var| model.attribute_of(var).is_some());
    if are_attributes || unknowns.len() > MOST_UNKNOWNS {
        return None;
    }
    Some(part)
}

/// Whether a formula merely passes its value on. Formulas that all do so always have a case.
fn is_passive(model: &Model, values: &[Value], id: ConstraintId) -> bool {
    let Some(formula) = model.network[id].enforced(values) else {
        return false;
    };
    let Some(var) = model.network.defined_by(id) else {
        return false;
    };
    let derived = formula.formula_value(&mut Vec::new(), values);
    !model.network.has_closing_formula() && derived.is_within(values[var.at()].number())
}

/// Whether the linear relations around some variables have no solution, though propagation has
/// found no clash.
pub fn linear_conflict(model: &Model, values: &[Value], around: &[VarId], budget: &Budget) -> bool {
    let mut seen = FxHashSet::default();
    for &start in around
        .iter()
        .flat_map(|&var| &model.network[var].constraints)
    {
        if seen.contains(&start) {
            continue;
        }
        let Some(part) = linear_part(model, values, start, &mut seen) else {
            continue;
        };
        if !has_loop(model, values, &part) || part.iter().all(|&id| is_passive(model, values, id)) {
            continue;
        }
        if let Verdict::Impossible = Encoder::of(model, values, &part, budget).solve(budget) {
            return true;
        }
    }
    false
}
