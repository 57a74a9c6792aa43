//! What an answer takes for granted: that formulas stated with `=` are defined.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::Context;
use super::case::{bearing_on, named_case};
use super::guards::add_frozen;
use crate::analyse;
use crate::answer::Proviso;
use crate::budget::Budget;
use crate::model::{ConstraintId, Model};
use crate::program::Case;
use crate::propagate::Store;

/// The most formulas that are looked into. Any others that may leave cases out are listed as they are.
const MOST_EXAMINED: usize = 20;
/// A change stays quick, and leaves anything longer to the queries.
const MOST_EXAMINED_ON_A_CHANGE: usize = 2;
const TIME_ON_A_CHANGE: Duration = Duration::from_millis(150);

fn describe(model: &Model, store: &Store, id: ConstraintId, example: Option<&Case>) -> Proviso {
    let subject = model.printer().statement_text(id);
    let place = example
        .map(|case| {
            named_case(
                model,
                store,
                case,
                &bearing_on(model, store, model.network[id].term()),
            )
            .bearing
        })
        .unwrap_or_default();
    let place: Vec<String> = place
        .iter()
        .map(|named| format!("{} = {}", named.name, named.value))
        .collect();
    let failure = if place.is_empty() {
        "It may not be".to_owned()
    } else {
        format!("It is not at {}", place.join(", "))
    };
    Proviso {
        condition: format!("`{subject}` is defined"),
        advice: format!("{failure}. `:=` keeps such cases."),
        subject,
    }
}

/// Adds the provisos of the focus to the running query's answer.
pub fn add_provisos(context: &mut Context) {
    add_frozen(context);
    if context.world.model.network.partial.is_empty() {
        return;
    }
    let budget = context.budget().glance();
    let focus = context.world.model.focus();
    let found: Vec<Proviso> = context.world.in_focus(|model, store| {
        let suspects = model.network.partial.iter().filter(|&&id| {
            store.is_consistent() && analyse::may_leave_out_cases(model, &store.values, id)
        });
        let examine = |(at, &id): (usize, &ConstraintId)| {
            let is_examined = at < MOST_EXAMINED && !budget.is_spent();
            let example = if is_examined {
                analyse::proviso(model, &focus, id, &budget.half())?.example
            } else {
                None
            };
            Some(describe(model, store, id, example.as_ref()))
        };
        suspects.enumerate().filter_map(examine).collect()
    });
    for proviso in found {
        if context
            .provided
            .iter()
            .all(|known| known.subject != proviso.subject)
        {
            context.provided.push(proviso);
        }
    }
}

/// Points out a formula that the last change has made leave cases out. Those that are `known` to have been told of.
pub fn note_cases_left_out(context: &mut Context, known: &mut FxHashSet<ConstraintId>) {
    let world = &context.world;
    let model = &world.model;
    if model.network.partial.is_empty() || !world.engine.is_consistent() {
        return;
    }
    let touched: BTreeSet<ConstraintId> = world
        .engine
        .moved
        .iter()
        .flat_map(|&var| &model.network[var].constraints)
        .copied()
        .collect();
    let budget = Budget::new(TIME_ON_A_CHANGE, &context.interrupt);
    let mut notes = Vec::new();
    let mut examined = 0;
    known.retain(|id| id.at() < model.network.constraints.len());
    for id in touched
        .into_iter()
        .filter(|id| model.network.partial.binary_search(id).is_ok())
    {
        if budget.is_spent() || examined == MOST_EXAMINED_ON_A_CHANGE {
            break;
        }
        if !analyse::may_leave_out_cases(model, world.engine.values(), id) {
            known.remove(&id);
        } else if !known.contains(&id) {
            examined += 1;
            if let Some(found) = analyse::proviso(model, &model.focus(), id, &budget) {
                let proviso = describe(model, world.engine.store(), id, found.example.as_ref());
                notes.push(format!(
                    "From here on there are cases only where {}. {}",
                    proviso.condition, proviso.advice
                ));
                known.insert(id);
            }
        }
    }
    context.world.model.notes.extend(notes);
}
