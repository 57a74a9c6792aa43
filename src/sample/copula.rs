//! Rank correlations, by a normal copula: each input's score is a mix of independent normal ones.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::fault::{Fault, Outcome};
use crate::graph::Partition;
use crate::model::{Map, Model, VarId};

/// A correlation of one leaves a pivot of zero, give or take this.
const SINGULAR: f64 = 1e-9;

/// For each correlated input, the inputs whose own scores are in its mix, and their weights.
pub type Mixes = FxHashMap<VarId, Vec<(VarId, f64)>>;

/// The inputs that correlations tie together, group by group.
fn groups(model: &Model) -> Vec<Vec<VarId>> {
    let pairs = &model.settings.correlations;
    let mut partition = Partition::new(model.network.variables.len());
    for pair in pairs.keys() {
        partition.join(pair.map(VarId::at));
    }
    let members: BTreeSet<VarId> = pairs.keys().flatten().copied().collect();
    let mut groups = Map::<usize, Vec<VarId>>::default();
    for var in members {
        groups
            .entry(partition.find(var.at()))
            .or_default()
            .push(var);
    }
    groups.into_values().collect()
}

/// Cholesky's factor of a group's matrix, if there is one.
fn factor(model: &Model, group: &[VarId]) -> Option<Vec<Vec<f64>>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for &var in group {
        let mut row: Vec<f64> = Vec::new();
        for (at, earlier) in rows.iter().enumerate() {
            let of_ranks = model
                .settings
                .correlations
                .get(&[group[at], var])
                .copied()
                .unwrap_or(0.0);
            let of_scores = 2.0 * (std::f64::consts::PI * of_ranks / 6.0).sin();
            let left = of_scores - row.iter().zip(earlier).map(|(a, b)| a * b).sum::<f64>();
            if earlier[at] > SINGULAR.sqrt() {
                row.push(left / earlier[at]);
            } else if left.abs() <= SINGULAR.sqrt() {
                row.push(0.0);
            } else {
                return None;
            }
        }
        let pivot = 1.0 - row.iter().map(|weight| weight * weight).sum::<f64>();
        if pivot < -SINGULAR {
            return None;
        }
        row.push(pivot.max(0.0).sqrt());
        rows.push(row);
    }
    Some(rows)
}

fn pairs_in(model: &Model, group: &[VarId]) -> Vec<String> {
    let mut pairs = Vec::new();
    for ([a, b], correlation) in &model.settings.correlations {
        if group.contains(a) {
            pairs.push(format!(
                "{}, {} = {correlation}",
                model.name(*a),
                model.name(*b)
            ));
        }
    }
    pairs
}

fn impossible(model: &Model, group: &[VarId]) -> Fault {
    let fault = Fault::new(format!(
        "these correlations cannot all hold: {}",
        pairs_in(model, group).join("; ")
    ));
    fault.hint("A pair that is not stated counts as 0.")
}

/// Refuses correlations that no pair still to be stated could mend.
pub fn check_correlations(model: &Model) -> Outcome<()> {
    for group in groups(model) {
        let is_whole = pairs_in(model, &group).len() == group.len() * (group.len() - 1) / 2;
        if is_whole && factor(model, &group).is_none() {
            return Err(impossible(model, &group));
        }
    }
    Ok(())
}

pub fn mixes(model: &Model) -> Outcome<Mixes> {
    let mut mixes = Mixes::default();
    for group in groups(model) {
        let rows = factor(model, &group).ok_or_else(|| impossible(model, &group))?;
        for (&var, row) in group.iter().zip(rows) {
            mixes.insert(var, group.iter().copied().zip(row).collect());
        }
    }
    Ok(mixes)
}
