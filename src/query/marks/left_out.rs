//! Cases left out. Where a formula stated with `=` is undefined there is no case, so an answer says
//! nothing of those inputs.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::answer::Proviso;
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::model::{ConstraintId, Map, Model, Sort, Value, VarId};
use crate::program::Stated;
use crate::propagate::{Source, Store, World};
use crate::query::Context;
use crate::query::case::{bearing_on, completed, named_case, place_text};

/// How far past what propagation has left of a variable a formula is tried, for the variable's size.
const JUST_OUTSIDE: f64 = 1e-9;
/// The most formulas that are looked into. Any others that may leave cases out are listed as they are.
const MOST_EXAMINED: usize = 20;
/// A change stays quick, and leaves anything longer to the queries.
const MOST_EXAMINED_ON_A_CHANGE: usize = 2;
const TIME_ON_A_CHANGE: Duration = Duration::from_millis(150);

/// A quick look: whether a formula in force may be undefined within its variables' values, or has
/// cut them short.
fn may_leave_out_cases(model: &Model, values: &[Value], id: ConstraintId) -> bool {
    let Some(relation) = model.network[id].enforced(values) else {
        return false;
    };
    let is_open = |var: VarId| !values[var.at()].is_fixed();
    let lacks_a_value =
        |var: VarId| values[var.at()].is_unbound() && model.network[var].sort == Sort::Number;
    if !relation.reads().any(is_open) || relation.reads().any(lacks_a_value) {
        return false;
    }
    let mut results = Vec::new();
    relation.evaluate(&mut results, |var| match values[var.at()] {
        Value::Number(value) if is_open(var) => {
            value.inflate(JUST_OUTSIDE * value.width().min(1.0))
        }
        ref other => other.number(),
    });
    !results[relation.formula()].is_total()
}

/// `None` if the formula is proved to be defined in every case that the model would have without it.
fn examine(
    model: &Model,
    focus_store: &Store,
    id: ConstraintId,
    budget: &Budget,
) -> Option<Proviso> {
    let term = model.network[id].term();
    let mut store = Store::new(model);
    for given in model.givens(&model.focus()).filter(|(var, _)| *var != term) {
        store.give(model, given, Source::Question);
    }
    store.settle(model);
    match decide::test_undefined(model, &mut store, term, budget) {
        Verdict::Possible(case) => {
            let stated = Stated::of(model, &store);
            let case = completed(model, &mut store, &stated, case);
            let bears = bearing_on(model, focus_store, &[term]);
            Some(proviso(
                model,
                id,
                &place_text(&named_case(model, focus_store, &case, &bears)),
            ))
        }
        Verdict::Impossible => None,
        Verdict::Unknown => Some(proviso(model, id, "")),
    }
}

fn proviso(model: &Model, id: ConstraintId, place: &str) -> Proviso {
    let subject = model.printer().statement_text(id);
    let failure = if place.is_empty() {
        "It may not be".to_owned()
    } else {
        format!("It is not at {place}")
    };
    Proviso {
        condition: format!("`{subject}` is defined"),
        advice: format!("{failure}. `:=` keeps such cases."),
        subject,
    }
}

/// The formulas that may leave out cases of what is `read`, other than those that are `known`.
pub fn provisos(
    world: &mut World,
    read: &[VarId],
    known: &Map<String, Proviso>,
    budget: &Budget,
) -> Vec<Proviso> {
    if world.model.network.partial.is_empty() || read.is_empty() {
        return Vec::new();
    }
    world.in_focus(|model, store| {
        let mut suspects = model.network.partial.clone();
        suspects
            .retain(|&id| store.is_consistent() && may_leave_out_cases(model, &store.values, id));
        if !suspects.is_empty() {
            let bears = bearing_on(model, store, read);
            suspects.retain(|&id| {
                bears[model.network[id].term().at()]
                    && !known.contains_key(&model.printer().statement_text(id))
            });
        }
        let mut provisos = Vec::new();
        for (at, id) in suspects.into_iter().enumerate() {
            if at < MOST_EXAMINED && !budget.is_long_spent() {
                provisos.extend(examine(model, store, id, &budget.half()));
            } else {
                provisos.push(proviso(model, id, ""));
            }
        }
        provisos
    })
}

/// Points out a formula that the last change has made leave cases out. Those that are `known` to do
/// so have been told of.
pub fn note_cases_left_out(context: &Context, known: &mut FxHashSet<ConstraintId>) {
    let World { model, engine, .. } = &context.world;
    if model.network.partial.is_empty() || !engine.is_consistent() {
        return;
    }
    let mut touched: BTreeSet<ConstraintId> = engine
        .moved
        .iter()
        .flat_map(|&var| &model.network[var].constraints)
        .copied()
        .collect();
    touched.retain(|id| model.network.partial.binary_search(id).is_ok());
    known.retain(|id| id.at() < model.network.constraints.len());
    let budget = Budget::new(TIME_ON_A_CHANGE, &context.interrupt);
    let mut examined = 0;
    for id in touched {
        if budget.is_spent() || examined == MOST_EXAMINED_ON_A_CHANGE {
            break;
        }
        if !may_leave_out_cases(model, engine.values(), id) {
            known.remove(&id);
        } else if !known.contains(&id) {
            examined += 1;
            if let Some(Proviso {
                condition, advice, ..
            }) = examine(model, engine.store(), id, &budget)
            {
                context.remarks.note(format!(
                    "From here on there are cases only where {condition}. {advice}"
                ));
                known.insert(id);
            }
        }
    }
}
