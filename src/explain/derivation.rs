//! A derivation in the user's own names and numbers.

use serde::Serialize;

use crate::model::{Form, Model, Naming, Relation, Sort, VarId};
use crate::propagate::{Source, Store};

#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub name: String,
    /// The formula or the rule as typed; or the assumption or the premise that gave the value.
    pub by: String,
    /// The formula with its numbers put in.
    pub working: Option<String>,
    pub value: String,
    /// Stated outright, not derived.
    pub given: bool,
    /// The names of the steps that it rests on.
    #[serde(skip)]
    pub reads: Vec<String>,
}

/// Who is behind an event, in a few words.
pub fn author(model: &Model, store: &Store, at: usize, naming: Naming) -> String {
    match &store.trail[at].source {
        Source::Premise(premise) => format!("premise {}", premise + 1),
        Source::Assumption(assumption) => model.shown_name(*assumption, naming),
        Source::Question | Source::Decision(_) => "the question".to_owned(),
        Source::Constraint(id) => match model.network[*id].form {
            Form::Table(set) => format!("choice {}", model[set].name),
            _ => model.printer().statement_text(*id),
        },
        Source::Cycle(ids) => {
            const MOST_NAMED: usize = 4;
            let named: Vec<String> = ids
                .iter()
                .take(MOST_NAMED)
                .map(|&id| model.printer().statement_text(id))
                .collect();
            match ids.len() - named.len() {
                0 => format!("{} together", named.join("; ")),
                more => format!("{} and {more} more together", named.join("; ")),
            }
        }
    }
}

pub fn relation_of<'a>(model: &'a Model, store: &Store, at: usize) -> Option<&'a Relation> {
    if let Source::Constraint(id) = store.trail[at].source {
        model.network[id].relation()
    } else {
        None
    }
}

fn read_names(model: &Model, store: &Store, at: usize) -> Vec<String> {
    let is_shown = |var: &VarId| !matches!(model.network[*var].sort, Sort::Rule | Sort::Bounds);
    store
        .reads(model, at)
        .into_iter()
        .filter(is_shown)
        .map(|var| model.printer().variable_text(var))
        .collect()
}

/// A longer formula is not shown with its numbers put in.
pub const LONGEST_WORKED: usize = 400;

fn is_given(source: &Source) -> bool {
    matches!(
        source,
        Source::Premise(_) | Source::Assumption(_) | Source::Question | Source::Decision(_)
    )
}

/// Whether an event only says that a formula, a rule or an assumption is in force.
fn is_routine(model: &Model, store: &Store, at: usize) -> bool {
    let event = &store.trail[at];
    match model.network[event.var].sort {
        Sort::Term => is_given(&event.source),
        Sort::Proposition => {
            is_given(&event.source)
                && author(model, store, at, Naming::AsTyped) == model.name(event.var)
        }
        _ => false,
    }
}

/// The relation behind an event, with the numbers that it had then.
fn working(model: &Model, store: &Store, at: usize) -> Option<String> {
    let event = &store.trail[at];
    let Source::Constraint(id) = event.source else {
        return None;
    };
    let relation = model.network[id].relation()?;
    if !(2..LONGEST_WORKED).contains(&relation.steps.len()) {
        return None;
    }
    let printer = model.printer();
    let number = |var: VarId| match store.value_at(var, event.seen as usize) {
        value if var == event.var || value.is_unbound() => printer.variable_text(var),
        value => printer.value_text(var, value),
    };
    if relation.defines == Some(event.var) {
        return Some(printer.formula_text(&relation.steps, relation.formula(), &number));
    }
    let term = model.network[id].term();
    let holds = term == event.var || store.value_at(term, at).holds() != Some(false);
    Some(printer.relation_text(relation, holds, model.network[term].unit, &number))
}

/// The steps among `events` that a reader needs: not that a formula is in force, and not the clash itself.
pub fn steps(model: &Model, store: &Store, events: &[usize], naming: Naming) -> Vec<Step> {
    let mut steps = Vec::new();
    for &at in events {
        let var = store.trail[at].var;
        let value = store.value_at(var, at + 1);
        let is_hidden =
            matches!(model.network[var].sort, Sort::Bounds | Sort::Rule) || value.is_empty();
        if is_hidden || (events.last() != Some(&at) && is_routine(model, store, at)) {
            continue;
        }
        let given = is_given(&store.trail[at].source);
        steps.push(Step {
            name: model.printer().variable_text(var),
            by: author(model, store, at, naming),
            working: working(model, store, at),
            value: model.printer().value_text(var, value),
            given,
            reads: if given {
                Vec::new()
            } else {
                read_names(model, store, at)
            },
        });
    }
    steps
}
