//! Which equation of a component is solved for which variable, and in what order.

use smallvec::{SmallVec, smallvec};

use super::{Component, Interval};
use crate::model::{ConstraintId, Form, Map, Relation, Sort, Value, VarId, operation};
use crate::propagate::structure::Matching;

/// Equations that are solved together, each with its variable.
pub type Pairs = SmallVec<[(ConstraintId, VarId); 1]>;

/// Whether an equation holds whatever its open variables are, as `0 = 0 * x` does.
fn is_entailed(relation: &Relation, values: &[Value]) -> bool {
    if relation
        .defines
        .is_some_and(|var| !values[var.at()].is_certain())
    {
        return false;
    }
    let mut results = Vec::new();
    operation::evaluate(&relation.steps, &mut results, |var| {
        values[var.at()].number()
    });
    results[relation.left as usize].is_point()
        && relation
            .right()
            .is_none_or(|right| results[right].is_point())
}

/// Most models are typed as a spreadsheet is computed: each formula for a new variable, from earlier ones.
fn as_typed(component: &Component, rows: &[ConstraintId], values: &[Value]) -> Option<Vec<Pairs>> {
    let network = &component.model.network;
    let mut is_used = vec![false; values.len()];
    let pair = |&id: &ConstraintId| {
        let var = network[id].enforced(values)?.defines.filter(|var| {
            !is_used[var.at()]
                && (!component.stated.is_given(*var)
                    || network[id].relation().is_some_and(Relation::is_cell))
                && !values[var.at()].is_certain()
        })?;
        if network[id]
            .relation()
            .is_some_and(|relation| relation.is_cell() && relation.reads().any(|read| read == var))
        {
            return None;
        }
        network[id]
            .scope
            .iter()
            .for_each(|var| is_used[var.at()] = true);
        Some(smallvec![(id, var)])
    };
    rows.iter().map(pair).collect()
}

/// A row is an equation, or the meaning of an undecided term, which may be the condition of an `if`. The equations
/// that are `torn` are left out.
pub fn blocks(component: &Component, values: &[Value], torn: &[ConstraintId]) -> Vec<Pairs> {
    let network = &component.model.network;
    let is_open = |var: &VarId| !values[var.at()].is_certain();
    let is_row = |id: &&ConstraintId| match (
        &network[**id].form,
        values[network[**id].term().at()].holds(),
    ) {
        (Form::Relation(relation), Some(true)) if relation.is_cell() => {
            relation.defines.is_some_and(|var| is_open(&var))
        }
        (Form::Relation(relation), Some(true)) => {
            relation.gap.is_point()
                && (!relation.modular || relation.defines.is_some())
                && !is_entailed(relation, values)
        }
        (Form::Relation(_) | Form::All(_), None) => true,
        _ => false,
    };
    let rows: Vec<ConstraintId> = component
        .constraints
        .iter()
        .filter(is_row)
        .filter(|id| !torn.contains(id))
        .copied()
        .collect();
    if let Some(blocks) = as_typed(component, &rows, values) {
        return blocks;
    }
    let open_in = |&id: &ConstraintId| {
        network[id]
            .scope
            .iter()
            .filter(|var| is_open(var) && network[**var].sort != Sort::Bounds)
            .map(|var| var.at())
            .collect()
    };
    // A cell has its own formula, and a number that was given is not to be solved for, however it was rounded.
    let is_taken = |var: VarId| {
        let is_cell = network[var].is_cell
            && network
                .formula_for(var, values)
                .is_some_and(|(_, formula)| formula.is_cell());
        is_cell || component.stated.bounds(var).is_some_and(Interval::is_thin)
    };
    let reads: Vec<Vec<usize>> = rows.iter().map(open_in).collect();
    let mut favourite = Map::<usize, Option<usize>>::default();
    let mut candidates = Vec::<Vec<usize>>::new();
    for (row, &id) in rows.iter().enumerate() {
        let target = Some(network[id].term())
            .filter(is_open)
            .or(network.defined_by(id).filter(is_open))
            .map(VarId::at);
        let is_explicit = is_open(&network[id].term())
            || network[id]
                .relation()
                .is_some_and(|relation| relation.modular || relation.is_cell());
        candidates.push(if is_explicit {
            target.into_iter().collect()
        } else {
            reads[row]
                .iter()
                .copied()
                .filter(|&var| matches!(values[var], Value::Number(_)) && !is_taken(VarId::of(var)))
                .collect()
        });
        for &var in &candidates[row] {
            let preferred = favourite.entry(var).or_default();
            *preferred = preferred.or(Some(row).filter(|_| target == Some(var)));
        }
    }
    // What has a formula is solved for first, and what has bounds of its own last: that makes the best input.
    let is_bound = |id: &ConstraintId| {
        network[*id]
            .relation()
            .is_some_and(|relation| relation.steps.len() == 1)
            && !is_open(&network[*id].term())
    };
    let has_bounds = |var: usize| {
        component.stated.is_given(VarId::of(var))
            || network.variables[var].constraints.iter().any(is_bound)
    };
    favourite.sort_by_cached_key(|&var, row| {
        if row.is_some() {
            2 * u8::from(component.stated.is_given(VarId::of(var)))
        } else {
            1 + 2 * u8::from(has_bounds(var))
        }
    });
    let matching = Matching::new(&candidates, values.len(), favourite.into_iter());
    let pairs = |block: Vec<usize>| {
        block
            .into_iter()
            .filter_map(|row| Some((rows[row], VarId::of(matching.unknown_of[row]?))))
            .collect()
    };
    matching.blocks(&reads).into_iter().map(pairs).collect()
}
