//! `list` and `choices`: the model as it stands.

use crate::answer::{Alternative, Assumed, Body, Listing, Premise, Scenario, Set, Value};
use crate::model::{Attribute, Cell, Key, Model, Move, Options, SetId};
use crate::propagate::Store;
use crate::query::{Frame, Outcome, Scope};
use crate::syntax::Name;
use crate::tms::Assumption;

pub fn some_keys<'a>(keys: impl ExactSizeIterator<Item = &'a Key>) -> String {
    let more = if keys.len() > 12 {
        format!(", ... {} more", keys.len() - 12)
    } else {
        String::new()
    };
    keys.take(12).map(Key::typed).collect::<Vec<_>>().join(", ") + &more
}

/// How an assumption is listed. An input's earlier values, and a default that is not in use, are not.
fn assumption_text(model: &Model, assumption: Assumption) -> Option<String> {
    let assumed = &model[assumption];
    let name = model.assumption_name(assumption);
    if !assumed.believed && (assumed.sets.is_some() || model.settings.defaults.contains_key(name)) {
        return None;
    }
    if assumed.sets.is_some() {
        return Some(model.printer().assumption_typed(assumption));
    }
    let assertions = model.printer().assertions(assumption);
    Some(if assertions.is_empty() {
        format!("assume {name}")
    } else {
        format!("assume {name}: {}", assertions.join("; "))
    })
}

/// The statements that declare something other than a premise, a set or an assumption.
fn declarations(model: &Model) -> Vec<String> {
    let settings = &model.settings;
    let mut lines = Vec::new();
    for (name, keys) in &settings.indices {
        lines.push(format!("index {name} = {{{}}}", some_keys(keys.iter())));
    }
    for function in settings.functions.values() {
        lines.push(function.text.clone());
    }
    for (&doubted, chance) in &settings.doubts {
        lines.push(format!(
            "doubt {} = {chance}",
            model.assumption_name(doubted)
        ));
    }
    for (name, module) in &settings.modules {
        lines.push(format!("module {name}({})", module.parameters.join(", ")));
    }
    for (&set, weights) in &settings.weights {
        let weighing = Move::Weigh(set, weights.clone());
        lines.push(model.printer().move_text(&weighing));
    }
    for (&[a, b], correlation) in &settings.correlations {
        let (a, b) = (model.name(a), model.name(b));
        lines.push(format!("correlate {a}, {b} = {correlation}"));
    }
    for default in settings.defaults.values() {
        lines.push(default.text.clone());
    }
    for Scenario { name, changes } in scenarios(model) {
        lines.push(format!("scenario {name}: {}", changes.join(", ")));
    }
    lines
}

/// The statements that say how the user wants to be answered.
fn preferences(model: &Model) -> Vec<String> {
    let settings = &model.settings;
    let mut lines = Vec::new();
    if !settings.watched.is_empty() {
        let watched = settings.watched.iter();
        let figures: Vec<String> = watched
            .map(|(figure, scope)| scope.text(figure.span))
            .collect();
        lines.push(format!("watch {}", figures.join(", ")));
    }
    if !settings.preferred_sets.is_empty() {
        let preferred = settings.preferred_sets.iter();
        let names: Vec<&str> = preferred.map(|&set| &*model[set].name).collect();
        lines.push(format!("prefer {}", names.join(", ")));
    }
    for (&set, order) in &settings.preferred_alternatives {
        let keys = some_keys(order.iter().map(|&at| model[set].key(at)));
        lines.push(format!("prefer {} = {keys}", model[set].name));
    }
    let usual = Options::default().listed();
    for (name, value) in settings.options.listed() {
        if !usual.contains(&(name, value.clone())) {
            lines.push(format!("option {name} = {value}"));
        }
    }
    lines
}

pub fn listing(model: &Model) -> Listing {
    let mut listing = Listing::default();
    for (at, premise) in model.premises.iter().enumerate() {
        if !premise.forgotten {
            listing.premises.push(Premise {
                number: at + 1,
                text: model.printer().premise_text(at),
            });
        }
    }
    for set in model.sets.values() {
        let keys = some_keys(set.alternatives.keys());
        listing
            .sets
            .push(format!("choice {} {{ {keys} }}", set.name));
    }
    for assumption in model.all_assumptions() {
        if let Some(text) = assumption_text(model, assumption) {
            listing.assumptions.push(Assumed {
                text,
                believed: model[assumption].believed,
            });
        }
    }
    listing.others = [declarations(model), preferences(model)].concat();
    listing
}

fn attribute_value(model: &Model, attribute: &Attribute, at: usize) -> Option<Value> {
    match (&attribute.cells[at], attribute.var) {
        (Cell::Number(value), Some(var)) => {
            Some(Value::number(*value, model.format(model.unit(var))))
        }
        (Cell::Formula(steps, _), _) => {
            let printer = model.printer();
            let text =
                printer.formula_text(steps, steps.len() - 1, &|var| printer.variable_text(var));
            Some(Value::text(text))
        }
        (cell, _) => Some(Value::text(cell.key()?.to_string())),
    }
}

fn described(model: &Model, store: &Store, id: SetId) -> Set {
    let set = &model[id];
    let mut attributes: Vec<&Attribute> = set.attributes.iter().collect();
    attributes.retain(|attribute| !attribute.name.is_empty());
    let mut alternatives = Vec::new();
    for at in 0..set.alternatives.len() {
        let values = attributes
            .iter()
            .map(|attribute| attribute_value(model, attribute, at));
        alternatives.push(Alternative {
            name: set.key(at).to_string(),
            values: values.collect(),
            open: model.selected(id).is_some() || store.values[set.var.at()].allows(at),
        });
    }
    let selected_by = match model.current(set.var) {
        Some(selection) if model[selection].by_solver => Some("solver"),
        Some(_) => Some("user"),
        None => None,
    };
    Set {
        name: set.name.to_string(),
        selected_by,
        attributes: attributes
            .iter()
            .map(|attribute| attribute.name.to_string())
            .collect(),
        alternatives,
    }
}

pub fn choices(frame: &mut Frame) -> Body {
    frame.apart_from_conflicts(|model, store, _| {
        let mut selected = Vec::new();
        let mut sets = Vec::new();
        for id in (0..model.sets.len()).map(SetId::of) {
            let key = model.selected(id).map(|at| model[id].key(at).to_string());
            selected.push((model[id].name.to_string(), key));
            sets.push(described(model, store, id));
        }
        Body::Choices {
            selected: selected.into_iter().collect(),
            sets,
        }
    })
}

/// `list x`: the formulas and the input of a variable, or of each member of a family.
pub fn formulas_for(frame: &mut Frame, name: &Name, scope: &mut Scope) -> Outcome<Body> {
    let model = frame.model_mut();
    let mut listing = Listing::default();
    if let Some(function) = model.settings.functions.get(&name.head) {
        listing.others.push(function.text.clone());
        return Ok(Body::List(listing));
    }
    for var in model.compiler().variables_named(name, scope)? {
        for at in model.formula_premises(var) {
            listing.premises.push(Premise {
                number: at + 1,
                text: model.printer().premise_text(at),
            });
        }
        let input = model
            .current(var)
            .map(|input| model.printer().assumption_typed(input));
        listing.assumptions.extend(input.map(|text| Assumed {
            text,
            believed: true,
        }));
    }
    if listing == Listing::default() {
        listing.others.push(format!(
            "{} has no formula and no input",
            scope.text(name.span)
        ));
    }
    Ok(Body::List(listing))
}

pub fn focus(frame: &mut Frame) -> Body {
    Body::Focus {
        focus: frame.names_of(&frame.model().focus()),
        consistent: frame.is_consistent(),
    }
}

pub fn scenarios(model: &Model) -> Vec<Scenario> {
    let mut scenarios = Vec::new();
    for (name, moves) in &model.settings.scenarios {
        let mut changes: Vec<String> = moves
            .iter()
            .map(|change| model.printer().move_text(change))
            .collect();
        if let Some(Move::Clear(_)) = moves.first() {
            changes[1..].sort();
            changes = vec![format!("{{{}}}", changes[1..].join(", "))];
        }
        scenarios.push(Scenario {
            name: name.to_string(),
            changes,
        });
    }
    scenarios
}
