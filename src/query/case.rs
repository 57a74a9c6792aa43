//! The cases of a focus, and how one is shown.

use crate::answer::{Case, Named, Value};
use crate::interval::Interval;
use crate::model::{self, Given, Model, VarId};
use crate::program;
use crate::program::Stated;
use crate::propagate::{Source, Store};

/// Runs `work` on a store with `extra` given too.
pub fn supposing<T>(
    model: &Model,
    store: &mut Store,
    extra: &[Given],
    work: impl FnOnce(&mut Store) -> T,
) -> T {
    store.trying(|store| {
        extra
            .iter()
            .for_each(|given| store.give(model, given, Source::Question));
        store.settle(model);
        work(store)
    })
}

/// The variables that `subject` is tied to through others that are not fixed.
pub fn bearing_on(model: &Model, store: &Store, subject: VarId) -> Vec<bool> {
    let mut bears = vec![subject.at() == 0; store.values.len()];
    let mut is_read = vec![false; model.network.constraints.len()];
    let mut open = vec![subject];
    while let Some(var) = open.pop() {
        for &id in model.network[var]
            .constraints
            .iter()
            .filter(|id| !std::mem::replace(&mut is_read[id.at()], true))
        {
            let news = model.network[id]
                .scope
                .iter()
                .filter(|other| !std::mem::replace(&mut bears[other.at()], true));
            open.extend(news.filter(|other| !store.values[other.at()].is_fixed()));
        }
    }
    bears
}

/// The parts of a case that somebody could have chosen otherwise: no constants, and nothing that a formula computes.
pub fn named_case(model: &Model, store: &Store, case: &program::Case, bears: &[bool]) -> Case {
    let stated = Stated::of(model, store);
    let is_constant = |var: VarId| {
        stated.bounds(var).map_or(
            stated.is_given(var) && store.values[var.at()].is_fixed(),
            Interval::is_thin,
        )
    };
    let is_computed = |var: VarId| {
        model.current(var).is_none() && model.network.formula_for(var, &store.values).is_some()
    };
    let mut named = Case::default();
    for (var, value) in case.iter().filter(|(var, _)| {
        var.at() < store.values.len() && !is_constant(*var) && !is_computed(*var)
    }) {
        let name = model.name(*var);
        let value = match (value, model.set_of(*var)) {
            (_, Some(set)) => value
                .only()
                .map(|at| Value::text(model[set].key(at).to_string())),
            _ if !model.names.contains_key(name) || model.sets.contains_key(name) => None,
            (model::Value::Number(number) | model::Value::Angle(number), _) => {
                Some(Value::number(*number, model.format(model.unit(*var))))
            }
            _ => Some(Value::text(model.printer().value_text(*var, value))),
        };
        let part = if bears.get(var.at()).is_none_or(|&bears| bears) {
            &mut named.bearing
        } else {
            &mut named.others
        };
        part.extend(value.map(|value| Named {
            name: name.to_owned(),
            value,
        }));
    }
    named
}
