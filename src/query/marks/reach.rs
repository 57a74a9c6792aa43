//! What an answer rests on, and the values that guards are judged by.

use rustc_hash::FxHashSet;

use crate::model::{Constraint, Given, Model, Relation, Sort, Value, VarId};
use crate::propagate::structure::upstream;
use crate::propagate::{Source, Store, World};
use crate::tms::Environment;

/// All that some variables rest on, through formulas and through the values that they were laid out for. A cell and
/// its tag go together.
pub fn reached_from(model: &Model, values: &[Value], mut roots: Vec<VarId>) -> FxHashSet<VarId> {
    let mut reached = FxHashSet::default();
    let mut pins_taken = FxHashSet::default();
    while !roots.is_empty() {
        reached.extend(upstream(model, values, roots.drain(..)));
        for (at, workbook) in model.workbooks().enumerate() {
            for (&cell, &tag) in workbook.tags.iter() {
                if reached.contains(&cell) != reached.contains(&tag) {
                    roots.extend([cell, tag]);
                }
            }
            let guards = workbook
                .layout
                .guards
                .iter()
                .filter(|guard| reached.contains(&guard.cell));
            for &pin in guards.flat_map(|guard| &guard.pins) {
                if pins_taken.insert((at, pin)) {
                    roots.extend(workbook.layout.pins[pin].variables());
                }
            }
        }
        roots.retain(|var| !reached.contains(var));
    }
    reached
}

/// Whether a given only says what a variable is: by its value, or by the one formula that it has.
pub fn only_defines(model: &Model, (var, _): &Given) -> bool {
    let network = &model.network;
    if !matches!(
        network[*var].sort,
        Sort::Term | Sort::Rule | Sort::Proposition
    ) {
        return network.definitions(*var).next().is_none();
    }
    let Some(relation) = network.meaning(*var).and_then(Constraint::relation) else {
        return false;
    };
    let has_nothing_else = |defined: VarId| {
        model.current(defined).is_none() && network.definitions(defined).nth(1).is_none()
    };
    relation.is_cell() || relation.defines.is_some_and(has_nothing_else)
}

/// The goals and the facts, which decide whether there is a case at all.
fn goals_and_facts(model: &Model) -> impl Iterator<Item = &Given> {
    let is_a_cells = |var: VarId| {
        model
            .network
            .meaning(var)
            .and_then(Constraint::relation)
            .is_some_and(Relation::is_cell)
    };
    let named = model
        .users_assumptions()
        .filter(|assumed| assumed.believed && assumed.sets.is_none());
    let assumed = named.flat_map(|assumed| &assumed.givens);
    let stated = model.users_premises().flat_map(|premise| &premise.givens);
    assumed
        .chain(stated)
        .filter(move |(var, _)| !is_a_cells(*var))
}

/// Their variables.
pub fn constrained(model: &Model) -> Vec<VarId> {
    goals_and_facts(model).map(|(var, _)| *var).collect()
}

/// Those of them that put a limit on numbers.
pub fn goal_givens(model: &Model) -> Vec<Given> {
    let is_a_limit = |given: &&Given| {
        !only_defines(model, given) && model.network[given.0].sort != Sort::Proposition
    };
    goals_and_facts(model).filter(is_a_limit).cloned().collect()
}

/// What the cells are by their formulas and by the inputs in `environment` alone.
pub fn without_goals(model: &Model, environment: &Environment) -> Store {
    let mut store = Store::new(model);
    for (at, premise) in model.premises.in_force() {
        for given in premise
            .givens
            .iter()
            .filter(|given| only_defines(model, given))
        {
            store.give(model, given, Source::Premise(at));
        }
    }
    for assumption in model.ranked_assumptions(environment) {
        let assumed = &model[assumption];
        for given in assumed
            .givens
            .iter()
            .filter(|given| assumed.sets.is_some() || only_defines(model, given))
        {
            store.give(model, given, Source::Assumption(assumption));
        }
    }
    store.settle(model);
    store
}

/// Whether a goal may have narrowed the focus's values.
pub fn goals_may_narrow(model: &Model) -> bool {
    if constrained(model).is_empty() {
        return false;
    }
    let is_open = |assumed: &crate::model::Assumed| match assumed.sets {
        Some(_) if assumed.believed => !assumed.value().is_fixed(),
        Some(var) => assumed.is_saved && model.current(var).is_none(),
        None => false,
    };
    model.assumptions.values().any(is_open)
}

/// Runs `work` on the values that guards are judged by. A goal has no part in those, since it may rule out cases
/// only because their layout is out of date.
pub fn on_inputs_alone<T>(world: &mut World, mut work: impl FnMut(&Model, &Store) -> T) -> T {
    if !goals_may_narrow(&world.model) {
        let result = world.in_focus(|model, store| {
            if store.is_consistent() {
                Some(work(model, store))
            } else {
                None
            }
        });
        if let Some(result) = result {
            return result;
        }
    }
    work(
        &world.model,
        &without_goals(&world.model, &world.model.focus()),
    )
}
