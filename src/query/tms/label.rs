//! `label` and `nogoods`: what the TMS has recorded.

use std::sync::Arc;

use super::explore::{self, Exploration, is_explored};
use crate::answer::{Members, Node};
use crate::budget::Budget;
use crate::decide;
use crate::explain::Shrinker;
use crate::fault::Fault;
use crate::model::{Literal, Map, Model, SetId, Sort, Value, VarId};
use crate::propagate::{Binding, Store};
use crate::query::case::value_of;
use crate::query::figure::datum;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Expr;
use crate::tms::{Assumption, Environment, Label};

/// A variable, and the one value of it that is meant.
type Datum = (VarId, Option<Value>);

pub fn label(frame: &mut Frame, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let data: Vec<Datum> = match expr {
        Some(expr) => match one_binding(frame, expr, scope)? {
            Some(binding) => vec![binding],
            None => vec![datum(frame, expr, scope)?],
        },
        None => frame
            .model()
            .names
            .values()
            .map(|&var| (var, None))
            .collect(),
    };
    let explored = is_explored(frame.model());
    let (bindings, complete) = if explored {
        let exploration = Exploration::of(frame, &data)?;
        (exploration.bindings, exploration.complete)
    } else {
        recorded(frame, data)
    };
    note_unexplored(frame);
    let model = frame.model();
    // A label may have very many environments, so they share their members' names.
    let all: Vec<Assumption> = model.all_assumptions().collect();
    let names: Vec<Arc<str>> = frame.names_of(&all).into_iter().map(Arc::from).collect();
    let mut nodes = Vec::new();
    for (var, binding) in bindings {
        nodes.push(Node {
            value: value_of(model, var, &binding.value),
            datum: model.printer().given_text(&(var, binding.value)),
            active: binding.active && !binding.label.is_empty(),
            label: named(&binding.label, &names),
            shadow: named(&binding.shadow, &names),
        });
    }
    Ok(Body::Label {
        nodes,
        complete,
        explored,
    })
}

fn named(environments: &[Environment], names: &[Arc<str>]) -> Vec<Members> {
    let mut named = Vec::with_capacity(environments.len());
    for environment in environments {
        named.push(
            environment
                .iter()
                .filter_map(|member| names.get(member.at()).cloned())
                .collect(),
        );
    }
    named
}

/// The bindings that the engine has for some data, and whether their labels are whole.
fn recorded(frame: &mut Frame, data: Vec<Datum>) -> (Vec<(VarId, Binding)>, bool) {
    let budget = frame.budget();
    // The engine may have recorded these larger than they are, or not at all.
    let mut conflicts = Vec::new();
    if !frame.is_consistent() {
        conflicts.extend(frame.quick_diagnosis().conflicts().cloned());
    }
    let (model, engine) = frame.engine();
    let mut bindings = Vec::new();
    let mut complete = true;
    for (var, only) in data {
        if budget.is_spent() {
            complete = false;
            break;
        }
        let (own, is_whole) = engine.labels(model, (var, only), conflicts.clone(), &budget);
        complete &= is_whole;
        bindings.extend(own.into_iter().map(|binding| (var, binding)));
    }
    drop(engine);
    if frame.may_hide_a_conflict() {
        complete &= drop_hidden_nogoods(frame, &mut bindings);
    }
    (bindings, complete)
}

/// Drops each environment that only the full test shows to have no case. Says whether there was
/// time to try them all.
fn drop_hidden_nogoods(frame: &mut Frame, bindings: &mut [(VarId, Binding)]) -> bool {
    let budget = frame.budget();
    // No part of a focus that has a case needs a test.
    let sound = if frame.has_a_case(&budget.glance()) == Some(true) {
        frame.model().focus()
    } else {
        Environment::default()
    };
    let mut is_nogood = Map::<Environment, bool>::default();
    let mut has_tried_all = true;
    frame.within(&[], |model, store| {
        for (_, binding) in bindings {
            for environments in [&mut binding.label, &mut binding.shadow] {
                environments.retain(|environment| {
                    if environment.is_subset(&sound) {
                        return true;
                    }
                    if budget.is_spent() {
                        has_tried_all = false;
                        return true;
                    }
                    let test = || has_no_case(model, store, environment, &budget.glance());
                    !*is_nogood.entry(environment.clone()).or_insert_with(test)
                });
            }
        }
    });
    has_tried_all
}

fn has_no_case(
    model: &Model,
    store: &mut Store,
    environment: &Environment,
    budget: &Budget,
) -> bool {
    store.trying(|store| {
        store.assume(model, environment);
        decide::test(model, store, budget).is_possible() == Some(false)
    })
}

/// `x = 4`, as one binding of a variable.
fn one_binding(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Option<Datum>> {
    let Some((name, value)) = expr.as_setting() else {
        return Ok(None);
    };
    let model = frame.model_mut();
    let full = model.compiler().resolve(name, scope)?;
    let Some(&var) = model.names.get(&*full) else {
        return Ok(None);
    };
    if model.network[var].sort != Sort::Number || model.sets.contains_key(&*full) {
        return Ok(None);
    }
    let Ok((value, _)) = model.compiler().constant(value, scope) else {
        return Ok(None);
    };
    frame.reads(var);
    Ok(Some((var, Some(Value::Number(value)))))
}

fn note_unexplored(frame: &Frame) {
    let model = frame.model();
    let can_explore = explore::members(model).is_ok_and(|members| members.len() > 1);
    if frame.reader().is_a_person && !explore::is_horn(model) && can_explore && !is_explored(model)
    {
        frame.note(
            "This is what the foci so far have shown. `explore` works out every environment.",
        );
    }
}

pub fn nogoods(frame: &mut Frame) -> Outcome<Body> {
    if is_explored(frame.model()) {
        let Exploration {
            nogoods, complete, ..
        } = Exploration::of(frame, &[])?;
        return Ok(Body::Nogoods {
            nogoods: frame.named(&nogoods),
            complete,
            explored: true,
        });
    }
    note_unexplored(frame);
    let budget = frame.budget();
    let conflicts = frame.quick_diagnosis().conflicts().cloned().collect();
    let (model, engine) = frame.engine();
    let (mut nogoods, mut complete) = engine.nogoods(model, conflicts, &budget.half());
    drop(engine);
    frame.on_premises(|model, store| {
        // A shadowed binding makes a nogood larger than it need be, so each is verified and shrunk.
        let shrinker = Shrinker {
            model,
            budget: &budget,
            fails: &|_| false,
        };
        for nogood in &mut nogoods {
            if budget.is_spent() {
                complete = false;
                break;
            }
            if store.trying(|store| !store.assume(model, nogood)) {
                *nogood = shrinker.shrink(store, nogood).into_iter().collect();
            }
        }
    });
    complete &= add_learned(frame, &mut nogoods);
    let nogoods = frame.named(Label::minimal(nogoods).environments());
    Ok(Body::Nogoods {
        nogoods,
        complete,
        explored: false,
    })
}

/// A term's label and all the nogoods.
pub struct WholeLabel {
    pub label: Vec<Environment>,
    pub nogoods: Vec<Environment>,
}

/// As they are recorded if that is all there is, and otherwise by exploring.
pub fn whole_label(frame: &mut Frame, term: Literal) -> Outcome<WholeLabel> {
    let data = vec![(term.var, Some(term.given().1))];
    let found = if explore::is_horn(frame.model()) {
        let (bindings, has_label) = recorded(frame, data);
        let budget = frame.budget();
        let (model, engine) = frame.engine();
        let (nogoods, has_nogoods) = engine.nogoods(model, Vec::new(), &budget);
        Exploration {
            bindings,
            nogoods,
            complete: has_label && has_nogoods,
        }
    } else {
        Exploration::of(frame, &data)?
    };
    if !found.complete {
        let fault = Fault::limit("the labels could not be worked out in full");
        return Err(fault.hint("`option time_limit` and `option label_limit` allow more."));
    }
    let label = found
        .bindings
        .into_iter()
        .flat_map(|(_, binding)| binding.label)
        .collect();
    Ok(WholeLabel {
        label,
        nogoods: found.nogoods,
    })
}

/// Adds each nogood of the solver's that still is one, made minimal. Says whether there was time for them all.
fn add_learned(frame: &mut Frame, nogoods: &mut Vec<Environment>) -> bool {
    let budget = frame.budget();
    for learned in frame.learned().to_vec().into_iter().rev() {
        let model = frame.model_mut();
        let mut members: Vec<Assumption> = learned
            .believed
            .iter()
            .filter_map(|name| model.assumptions.get_index_of(&**name))
            .map(Assumption::of)
            .collect();
        for (name, key) in &learned.selections {
            if let Some(set) = model.sets.get_index_of(name).map(SetId::of)
                && let Ok(at) = model[set].alternative(key)
            {
                members.push(model.selection(set, at));
            }
        }
        let mut nogood: Environment = members.iter().copied().collect();
        if nogoods.iter().any(|known| known.is_subset(&nogood)) {
            continue;
        }
        frame.on_premises(|model, store| {
            if !has_no_case(model, store, &nogood, &budget.glance()) {
                return;
            }
            for &member in members.iter().take_while(|_| !budget.is_spent()) {
                let rest = nogood.without(&Environment::from_iter([member]));
                if has_no_case(model, store, &rest, &budget.glance()) {
                    nogood = rest;
                }
            }
            nogoods.push(nogood.clone());
        });
        if budget.is_spent() {
            return false;
        }
    }
    true
}
