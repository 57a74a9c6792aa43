//! The four-valued term nodes, in a focus that may be inconsistent.

use rustc_hash::FxHashSet;

use crate::model::{Form, Literal, Model, Sort, Truth, VarId};
use crate::propagate::{Source, Store};
use crate::tms::{Assumption, Environment};

/// A store with all of a focus in it, which has gone on past each clash.
fn tolerant_store(model: &Model, focus: &Environment) -> Store {
    let mut store = Store::new(model);
    store.tolerated = Some(Vec::new());
    let ranked = model.ranked_assumptions(focus);
    // Terms get their values by evaluation before any rule enforces one, so that a clash shows at the term.
    for are_rules in [false, true] {
        for given in model.givens(&ranked) {
            if (model.network[given.0].sort == Sort::Rule) == are_rules {
                store.give(model, given, Source::Question);
            }
        }
        store.settle(model);
    }
    store
}

/// The literals that have support. A rule fires on either side of a term that is both true and false.
fn supported(model: &Model, store: &Store) -> FxHashSet<Literal> {
    let mut open = Vec::new();
    for &var in store
        .tolerated
        .iter()
        .flatten()
        .filter(|&&var| var != Literal::TRUE.var)
    {
        open.extend([Literal::of(var), Literal::of(var).is(false)]);
    }
    let mut supported: FxHashSet<Literal> = open.iter().copied().collect();
    for (at, value) in store.values.iter().enumerate() {
        supported.extend(
            value
                .holds()
                .map(|holds| Literal::of(VarId::of(at)).is(holds)),
        );
    }
    while let Some(literal) = open.pop() {
        for &id in &model.network[literal.var].constraints {
            let constraint = &model.network[id];
            let Form::Rule {
                antecedents,
                consequent,
            } = &constraint.form
            else {
                continue;
            };
            let is_in_force = supported.contains(&Literal::of(constraint.term()));
            let fires = is_in_force
                && antecedents
                    .iter()
                    .all(|antecedent| supported.contains(antecedent));
            if fires && supported.insert(*consequent) {
                open.push(*consequent);
            }
        }
    }
    supported
}

/// The terms that only a forgotten premise has stated.
fn forgotten_terms(model: &Model) -> FxHashSet<VarId> {
    let forgotten = model.premises.iter().filter(|premise| premise.forgotten);
    let mut terms: FxHashSet<VarId> = forgotten
        .flat_map(|premise| &premise.givens)
        .map(|(var, _)| *var)
        .collect();
    let assumptions: Vec<Assumption> = model.all_assumptions().collect();
    for (var, _) in model.givens(&assumptions) {
        terms.remove(var);
    }
    terms.retain(|&var| model.network[var].constraints.len() <= 1);
    terms
}

/// Each term with its value. Propagation goes on past a clash, and marks the term at which it happened.
pub fn terms(model: &Model, focus: &Environment) -> Vec<(VarId, Truth)> {
    let supported = supported(model, &tolerant_store(model, focus));
    let forgotten = forgotten_terms(model);
    let mut terms = Vec::new();
    for var in (1..model.network.variables.len()).map(VarId::of) {
        if !matches!(model.network[var].sort, Sort::Term | Sort::Proposition)
            || forgotten.contains(&var)
        {
            continue;
        }
        let truth = match [true, false].map(|holds| supported.contains(&Literal::of(var).is(holds)))
        {
            [true, true] => Truth::Both,
            [false, false] => Truth::Unknown,
            [holds, _] => Truth::Is(holds),
        };
        terms.push((var, truth));
    }
    terms
}
