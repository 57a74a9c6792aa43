//! The four-valued term nodes, in a focus that may be inconsistent.

use rustc_hash::FxHashSet;

use crate::model::{Form, Literal, Model, Sort, Truth, VarId};
use crate::propagate::{Source, Store};
use crate::tms::Environment;

/// Each term with its value. Propagation goes on past a clash, and marks the term at which it happened.
pub fn terms(model: &Model, focus: &Environment) -> Vec<(VarId, Truth)> {
    let network = &model.network;
    let mut store = Store::new(model);
    store.tolerated = Some(Vec::new());
    // Terms get their values by evaluation before any rule enforces one, so that a clash shows at the term.
    for rules in [false, true] {
        for given in model
            .givens(&model.ranked_assumptions(focus))
            .filter(|given| (network[given.0].sort == Sort::Rule) == rules)
        {
            store.give(model, given, Source::Question);
        }
        store.settle(model);
    }
    let all = || (0..network.variables.len()).map(VarId::of);
    let mut open: Vec<Literal> = store
        .tolerated
        .iter()
        .flatten()
        .filter(|var| var.at() > 0)
        .flat_map(|&var| [Literal::of(var), Literal::of(var).is(false)])
        .collect();
    let mut supported: FxHashSet<Literal> = all()
        .filter_map(|var| Some(Literal::of(var).is(store.values[var.at()].holds()?)))
        .chain(open.iter().copied())
        .collect();
    // A rule fires on either side of a term that is both true and false.
    while let Some(literal) = open.pop() {
        for constraint in network[literal.var]
            .constraints
            .iter()
            .map(|&id| &network[id])
        {
            if let Form::Rule {
                antecedents,
                consequent,
            } = &constraint.form
                && antecedents
                    .iter()
                    .chain([&Literal::of(constraint.term())])
                    .all(|antecedent| supported.contains(antecedent))
                && supported.insert(*consequent)
            {
                open.push(*consequent);
            }
        }
    }
    let truth = |var: VarId| match [true, false]
        .map(|holds| supported.contains(&Literal::of(var).is(holds)))
    {
        [true, true] => Truth::Both,
        [false, false] => Truth::Unknown,
        [holds, _] => Truth::Is(holds),
    };
    let forgotten: FxHashSet<VarId> = model
        .premises
        .iter()
        .filter(|premise| premise.forgotten)
        .flat_map(|premise| &premise.givens)
        .map(|given| given.0)
        .collect();
    let kept: FxHashSet<VarId> = model
        .givens(&model.all_assumptions().collect::<Vec<_>>())
        .map(|given| given.0)
        .collect();
    let is_shown = |var: &VarId| {
        matches!(network[*var].sort, Sort::Term | Sort::Proposition)
            && (!forgotten.contains(var)
                || kept.contains(var)
                || network[*var].constraints.len() > 1)
    };
    all()
        .skip(1)
        .filter(is_shown)
        .map(|var| (var, truth(var)))
        .collect()
}
