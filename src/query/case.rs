//! The cases of a focus, and how one is shown.

use crate::analyse::{self, Cases};
use crate::answer::{Case, Named, Value};
use crate::model::{self, Given, Model, VarId};
use crate::propagate::{Source, Store, structure};
use crate::tms::Environment;

/// Runs `work` on the cases of a store that holds `environment`, with `extra` given too.
pub fn with_cases<T>(
    model: &Model,
    store: &mut Store,
    environment: &Environment,
    extra: &[Given],
    work: impl FnOnce(&mut Cases) -> T,
) -> T {
    let given = structure::marked(model, model.givens(environment).chain(extra));
    store.trying(|store| {
        extra.iter().for_each(|given| store.give(model, given, Source::Question));
        store.settle(model);
        work(&mut Cases::new(model, store, &given))
    })
}

/// The variables that `subject` is tied to through others that are not fixed.
pub fn bearing_on(model: &Model, store: &Store, subject: VarId) -> Vec<bool> {
    let (mut bears, mut is_read) =
        (vec![subject.at() == 0; store.values.len()], vec![false; model.network.constraints.len()]);
    let mut open = vec![subject];
    while let Some(var) = open.pop() {
        for &id in model.network[var].constraints.iter().filter(|id| !std::mem::replace(&mut is_read[id.at()], true)) {
            let news = model.network[id].scope.iter().filter(|other| !std::mem::replace(&mut bears[other.at()], true));
            open.extend(news.filter(|other| !store.values[other.at()].is_fixed()));
        }
    }
    bears
}

/// The parts of a case that somebody could have chosen otherwise.
pub fn named_case(model: &Model, environment: &Environment, case: &analyse::Case, bears: &[bool]) -> Case {
    let certain = structure::marked(model, model.givens(environment).filter(|given| given.1.is_fixed()));
    let named = |(var, value): &Given| match (value, model.set_of(*var)) {
        _ if certain[var.at()] || !model.names.contains_key(model.name(*var)) && model.set_of(*var).is_none() => None,
        (model::Value::Number(number) | model::Value::Angle(number), _) => {
            (!model.sets.contains_key(model.name(*var))).then(|| Value::number(*number, model.format(model.unit(*var))))
        }
        (_, Some(set)) => Some(Value::text(model[set].key(value.only()?).to_string())),
        _ => Some(Value::text(model.printer().value_text(*var, value))),
    };
    let part = |bearing: bool| {
        case.iter()
            .filter(|given| bears.get(given.0.at()).is_none_or(|&bears| bears) == bearing)
            .filter_map(|given| Some(Named { name: model.name(given.0).to_owned(), value: named(given)? }))
            .collect()
    };
    Case { bearing: part(true), others: part(false) }
}
