//! The cases of a focus, and how one is shown.

use crate::answer::{self, Named};
use crate::interval::inside;
use crate::model::{Literal, Map, Model, Value, VarId};
use crate::program::{Case, Stated};
use crate::propagate::Store;

/// Marks the variables that some `subjects` are tied to through others that are not fixed.
pub fn bearing_on(model: &Model, store: &Store, subjects: &[VarId]) -> Vec<bool> {
    let is_about_everything = subjects.contains(&Literal::TRUE.var);
    let mut bears = vec![is_about_everything; store.values.len()];
    let mut is_read = vec![false; model.network.constraints.len()];
    let mut open = subjects.to_vec();
    while let Some(var) = open.pop() {
        for &id in &model.network[var].constraints {
            if std::mem::replace(&mut is_read[id.at()], true) {
                continue;
            }
            for &other in &model.network[id].scope {
                let is_new = !std::mem::replace(&mut bears[other.at()], true);
                if is_new && !store.values[other.at()].is_fixed() {
                    open.push(other);
                }
            }
        }
    }
    bears
}

/// Adds a value for each input that no formula reads. It may be an attribute, so the case's
/// selections are made first.
pub fn completed(model: &Model, store: &mut Store, stated: &Stated, case: Case) -> Case {
    let mut selections = case.clone();
    selections.retain(|(_, value)| !value.is_a_number());
    let mut case: Map<VarId, Value> = case.into_iter().collect();
    store.supposing(model, &selections, |store| {
        for (at, value) in store.values.iter().enumerate() {
            if value.is_a_number() && stated.is_given(VarId::of(at)) {
                let middle = || value.like(inside(value.number(), value.number().middle()));
                case.entry(VarId::of(at)).or_insert_with(middle);
            }
        }
    });
    case.sort_unstable_keys();
    case.into_iter().collect()
}

/// The parts of a case that somebody could have chosen otherwise: no constants, and nothing that a
/// formula computes.
pub fn named_case(model: &Model, store: &Store, case: &Case, bears: &[bool]) -> answer::Case {
    let stated = Stated::of(model, store);
    let mut named = answer::Case::default();
    for &(var, ref value) in case {
        if var.at() >= store.values.len() || !is_chosen(model, store, &stated, var) {
            continue;
        }
        let Some(value) = shown(model, var, value) else {
            continue;
        };
        let part = if bears.get(var.at()) == Some(&false) {
            &mut named.others
        } else {
            &mut named.bearing
        };
        part.push(Named {
            name: model.name(var).to_owned(),
            value,
        });
    }
    named
}

fn is_chosen(model: &Model, store: &Store, stated: &Stated, var: VarId) -> bool {
    let is_constant = match stated.bounds(var) {
        Some(bounds) => bounds.is_thin(),
        None => stated.is_given(var) && store.values[var.at()].is_fixed(),
    };
    let is_computed =
        model.current(var).is_none() && model.network.formula_for(var, &store.values).is_some();
    !is_constant && !is_computed
}

fn shown(model: &Model, var: VarId, value: &Value) -> Option<answer::Value> {
    if let Some(set) = model.set_of(var) {
        return Some(answer::Value::text(
            model[set].key(value.only()?).to_string(),
        ));
    }
    let name = model.name(var);
    if !model.names.contains_key(name) || model.sets.contains_key(name) {
        return None;
    }
    Some(value_of(model, var, value))
}

/// A variable's value, as an answer gives it.
pub fn value_of(model: &Model, var: VarId, value: &Value) -> answer::Value {
    match value {
        Value::Number(number) | Value::Angle(number) => {
            answer::Value::number(*number, model.format(model.unit(var)))
        }
        other => answer::Value::text(model.printer().value_text(var, other)),
    }
}

/// `x = 1, y = 2`: the part of a case that bears on the question.
pub fn place_text(case: &answer::Case) -> String {
    let parts: Vec<String> = case
        .bearing
        .iter()
        .map(|named| format!("{} = {}", named.name, named.value))
        .collect();
    parts.join(", ")
}
