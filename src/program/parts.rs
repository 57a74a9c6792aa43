//! What has been stated in a store, and which of its constraints belong together.

use rustc_hash::FxHashMap;

use super::check::{Check, Need};
use super::{Interval, VarId};
use crate::model::{ConstraintId, Map, Model, Reading, Value};
use crate::propagate::{Store, structure};
use crate::tms::Environment;

/// What premises, assumptions and questions have given, as opposed to what has followed from that.
pub struct Stated {
    given: Vec<bool>,
    bounds: FxHashMap<VarId, Interval>,
}

impl Stated {
    pub fn of(model: &Model, store: &Store) -> Stated {
        let mut stated = Stated {
            given: vec![false; store.values.len()],
            bounds: FxHashMap::default(),
        };
        let focus = if store.holds_focus {
            model.focus()
        } else {
            Environment::default()
        };
        for (var, value) in model.givens(&focus).chain(&store.stated) {
            stated.given[var.at()] = true;
            if let Value::Number(bounds) | Value::Angle(bounds) = *value {
                stated
                    .bounds
                    .entry(*var)
                    .and_modify(|known| *known = value.like(*known).meet(value).number())
                    .or_insert(bounds);
            }
        }
        stated
    }

    /// Says that some variables are free within these ranges, and that nothing else is stated.
    pub fn of_ranges(variables: usize, ranges: &[(VarId, Interval)]) -> Stated {
        let mut given = vec![false; variables];
        for (var, _) in ranges {
            given[var.at()] = true;
        }
        Stated {
            given,
            bounds: ranges.iter().copied().collect(),
        }
    }

    pub fn is_given(&self, var: VarId) -> bool {
        self.given[var.at()]
    }

    pub fn bounds(&self, var: VarId) -> Option<Interval> {
        if self.is_given(var) {
            self.bounds.get(&var).copied()
        } else {
            None
        }
    }

    /// Marks the variables that are given, or `asked` about.
    pub fn kept(&self, asked: &[VarId]) -> Vec<bool> {
        let mut kept = self.given.clone();
        for var in asked {
            kept[var.at()] = true;
        }
        kept
    }
}

/// Whether a constraint holds whatever else its variables turn out to be.
pub fn is_entailed(
    model: &Model,
    id: ConstraintId,
    values: &[Value],
    results: &mut Vec<Interval>,
) -> bool {
    let constraint = &model.network[id];
    let Some(relation) = constraint.relation() else {
        return constraint
            .scope
            .iter()
            .all(|var| values[var.at()].is_certain());
    };
    let Some(holds) = values[constraint.term().at()].holds() else {
        return false;
    };
    if let Some(var) = relation.cell() {
        let is_computed = relation.reading == Reading::Spreadsheet
            && relation
                .variables()
                .all(|var| values[var.at()].is_certain());
        if is_computed || values[var.at()] == Value::Undefined {
            return true;
        }
    }
    relation.evaluate(results, |var| values[var.at()].number());
    Check::verdict_on(Need::of(relation, holds), relation.difference(results)) == Some(true)
}

pub struct Parts {
    /// The constraints that bear on what was asked about.
    pub own: Vec<ConstraintId>,
    pub others: Vec<Vec<ConstraintId>>,
    /// Some of its own constraints do more than pass a value on.
    pub has_checks: bool,
}

impl Parts {
    pub fn of(model: &Model, store: &Store, stated: &Stated, asked: &[VarId]) -> Parts {
        let live = structure::live(model, &store.values, &stated.kept(asked));
        let certain: Vec<bool> = store.values.iter().map(Value::is_certain).collect();
        let separates = |var: VarId| certain[var.at()];
        if let [_] = asked
            && let Some(own) = plain_formulas(model, stated, &live, &certain)
        {
            return Parts {
                own,
                others: Vec::new(),
                has_checks: false,
            };
        }
        let mut partition = structure::partition(model, &live, separates);
        partition.join(
            asked
                .iter()
                .filter(|var| !separates(**var))
                .map(|var| var.at()),
        );
        let own_root = asked
            .iter()
            .find(|var| !separates(**var))
            .map(|var| partition.find(var.at()));

        let mut own = Vec::new();
        let mut others = Map::<Option<usize>, Vec<ConstraintId>>::default();
        let mut results = Vec::new();
        for id in live {
            match structure::links(model, id, &separates)
                .next()
                .map(|var| partition.find(var.at()))
            {
                // Single numbers that rounding leaves in doubt are a part of their own.
                None if is_entailed(model, id, &store.values, &mut results) => {}
                root if root.is_some() && root == own_root => own.push(id),
                root => others.entry(root).or_default().push(id),
            }
        }
        let is_check = |&id: &ConstraintId| {
            let is_stated = store.values[model.network[id].term().at()].is_fixed();
            is_stated
                && model
                    .network
                    .defined_by(id)
                    .is_none_or(|var| stated.is_given(var))
        };
        Parts {
            has_checks: own.iter().any(is_check),
            own,
            others: others.into_values().collect(),
        }
    }
}

/// In a model that only computes, as a plan does, all that is live leads to the one figure asked about. Gives those
/// formulas whose results are open.
fn plain_formulas(
    model: &Model,
    stated: &Stated,
    live: &[ConstraintId],
    certain: &[bool],
) -> Option<Vec<ConstraintId>> {
    let network = &model.network;
    if network.has_comparison() || network.may_have_a_circle() || !network.partial.is_empty() {
        return None;
    }
    let mut open = Vec::with_capacity(live.len());
    for &id in live {
        let is_in_force = certain[network[id].term().at()];
        let is_fact = network[id]
            .relation()
            .is_some_and(|relation| !relation.is_cell());
        let var = network.defined_by(id).filter(|&var| {
            is_in_force && is_fact && !stated.is_given(var) && !network[var].is_cell
        })?;
        if !certain[var.at()] {
            open.push(id);
        }
    }
    Some(open)
}
