//! `list` and `choices`: the model as it stands.

use crate::answer::{Alternative, Assumed, Body, Listing, Premise, Scenario, Set, Value};
use crate::model::{Attribute, Cell, Key, Model, Move, Options, SetId};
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

pub fn listing(model: &Model) -> Listing {
    let settings = &model.settings;
    let commas = |items: Vec<String>| items.join(", ");
    let assumed = |assumption: Assumption| {
        let text = match (
            model[assumption].sets,
            model.printer().assertions(assumption),
        ) {
            (Some(_), _) if !model[assumption].believed => return None,
            _ if !model[assumption].believed
                && settings
                    .defaults
                    .contains_key(model.assumption_name(assumption)) =>
            {
                return None;
            }
            (Some(_), _) => model.printer().assumption_typed(assumption),
            (None, assertions) => format!(
                "assume {}{}{}",
                model.assumption_name(assumption),
                if assertions.is_empty() { "" } else { ": " },
                assertions.join("; ")
            ),
        };
        Some(Assumed {
            text,
            believed: model[assumption].believed,
        })
    };
    let mut others: Vec<String> = settings
        .indices
        .iter()
        .map(|(name, keys)| format!("index {name} = {{{}}}", some_keys(keys.iter())))
        .collect();
    others.extend(
        settings
            .functions
            .values()
            .map(|function| function.text.clone()),
    );
    others.extend(
        settings.doubts.iter().map(|(&doubted, chance)| {
            format!("doubt {} = {chance}", model.assumption_name(doubted))
        }),
    );
    others.extend(
        settings
            .modules
            .iter()
            .map(|(name, module)| format!("module {name}({})", module.parameters.join(", "))),
    );
    for (&set, weights) in &settings.weights {
        others.push(
            model
                .printer()
                .move_text(&Move::Weigh(set, weights.clone())),
        );
    }
    for ([a, b], correlation) in &settings.correlations {
        others.push(format!(
            "correlate {}, {} = {correlation}",
            model.name(*a),
            model.name(*b)
        ));
    }
    others.extend(
        settings
            .defaults
            .values()
            .map(|default| default.text.clone()),
    );
    for Scenario { name, changes } in scenarios(model) {
        others.push(format!("scenario {name}: {}", commas(changes)));
    }
    others.extend((!settings.watched.is_empty()).then(|| {
        format!(
            "watch {}",
            commas(
                settings
                    .watched
                    .iter()
                    .map(|(figure, scope)| scope.text(figure.span))
                    .collect()
            )
        )
    }));
    others.extend((!settings.preferred_sets.is_empty()).then(|| {
        format!(
            "prefer {}",
            commas(
                settings
                    .preferred_sets
                    .iter()
                    .map(|&set| model[set].name.to_string())
                    .collect()
            )
        )
    }));
    others.extend(settings.preferred_alternatives.iter().map(|(&set, order)| {
        format!(
            "prefer {} = {}",
            model[set].name,
            some_keys(order.iter().map(|&at| model[set].key(at)))
        )
    }));
    let changed = settings
        .options
        .listed()
        .into_iter()
        .zip(Options::default().listed())
        .filter(|(now, default)| now != default);
    others.extend(changed.map(|((name, value), _)| format!("option {name} = {value}")));
    Listing {
        premises: (0..model.premises.len())
            .filter(|&at| !model.premises[at].forgotten)
            .map(|at| Premise {
                number: at + 1,
                text: model.printer().premise_text(at),
            })
            .collect(),
        sets: model
            .sets
            .values()
            .map(|set| {
                format!(
                    "choice {} {{ {} }}",
                    set.name,
                    some_keys(set.alternatives.keys())
                )
            })
            .collect(),
        assumptions: model.all_assumptions().filter_map(assumed).collect(),
        others,
    }
}

pub fn choices(frame: &mut Frame) -> Body {
    frame.apart_from_conflicts(|model, store, _| {
        let all = || (0..model.sets.len()).map(SetId::of);
        let describe = |id: SetId| {
            let set = &model[id];
            let attributes = || {
                model[id]
                    .attributes
                    .iter()
                    .filter(|attribute| !attribute.name.is_empty())
            };
            let value =
                |attribute: &Attribute, at: usize| match (&attribute.cells[at], attribute.var) {
                    (Cell::Number(value), Some(var)) => {
                        Some(Value::number(*value, model.format(model.unit(var))))
                    }
                    (Cell::Formula(steps, _), _) => {
                        Some(Value::text(model.printer().formula_text(
                            steps,
                            steps.len() - 1,
                            &|var| model.printer().variable_text(var),
                        )))
                    }
                    (cell, _) => cell.key().map(|key| Value::text(key.to_string())),
                };
            let is_open =
                |at: usize| model.selected(id).is_some() || store.values[set.var.at()].allows(at);
            Set {
                name: set.name.to_string(),
                selected_by: model.current(set.var).map(|selection| {
                    if model[selection].by_solver {
                        "solver"
                    } else {
                        "user"
                    }
                }),
                attributes: attributes()
                    .map(|attribute| attribute.name.to_string())
                    .collect(),
                alternatives: (0..set.alternatives.len())
                    .map(|at| Alternative {
                        name: set.key(at).to_string(),
                        values: attributes().map(|attribute| value(attribute, at)).collect(),
                        open: is_open(at),
                    })
                    .collect(),
            }
        };
        Body::Choices {
            selected: all()
                .map(|set| {
                    (
                        model[set].name.to_string(),
                        model.selected(set).map(|at| model[set].key(at).to_string()),
                    )
                })
                .collect(),
            sets: all().map(describe).collect(),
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
