//! `report`: the answers that make up one page on the present model.

use std::time::Duration;

use super::Context;
use super::columns::true_values;
use super::conflicts::fixes;
use super::context::marked;
use super::figure::{Figure, cell, figures_or_default};
use super::list::{choices, listing};
use super::tornado::tornado_of;
use super::whatif::comparison;
use crate::Answer;
use crate::answer::{Body, Named, Value};
use crate::fault::Outcome;
use crate::model::{Map, Move, Scope, split_member};
use crate::tms::Assumption;

const MOST_TORNADOES: usize = 12;

pub fn sections(context: &mut Context) -> Outcome<Vec<(String, Answer)>> {
    let scope = &mut Scope {
        is_query: true,
        ..Scope::new("".into())
    };
    let mut sections = Vec::new();
    // The page is several queries, which share the time of one or two.
    let share = context.world.model.options().time_limit / 3;
    context.world.model.settings_mut().options.time_limit = share.max(Duration::from_millis(100));
    let title = if context.world.is_consistent() {
        "Figures"
    } else {
        "Figures, from what is in no conflict"
    };
    if !context.world.is_consistent() {
        sections.push((
            "Conflicts".to_owned(),
            Answer::new(fixes(context, &[], scope)?, 1),
        ));
    }
    context.draws = true;
    let figures = true_values(context, &[], scope)?;
    sections.push((title.to_owned(), marked(context, figures, 1)));
    let columns: Vec<(String, Vec<Move>)> = context
        .world
        .model
        .settings
        .scenarios
        .keys()
        .map(|name| (name.to_string(), vec![Move::Scenario(name.clone())]))
        .collect();
    if !columns.is_empty() {
        let scenarios = figures_or_default(context, &[], scope)
            .and_then(|figures| comparison(context, figures, columns))?;
        sections.push(("Scenarios".to_owned(), marked(context, scenarios, 1)));
    }
    context.draws = false;
    // A family's last member stands for it. With nothing watched, the last figure stands for the model.
    let figures = figures_or_default(context, &[], scope)?;
    let numbers = figures.iter().filter(|figure| !figure.steps.is_empty());
    let last_members: Map<String, &Figure> = numbers
        .map(|figure| (split_member(&figure.name).0, figure))
        .collect();
    let most = if context.world.model.settings.watched.is_empty() {
        1
    } else {
        MOST_TORNADOES
    };
    for figure in last_members
        .values()
        .skip(last_members.len().saturating_sub(most))
    {
        if let Some((var, term)) = cell(context, figure).filter(|_| context.world.is_consistent()) {
            let tornado = tornado_of(context, figure.name.clone(), var, term);
            sections.push((
                format!("What moves {}", figure.name),
                marked(context, tornado, 1),
            ));
        }
    }
    let model = &context.world.model;
    let inputs = model
        .ranked_assumptions(&model.focus())
        .into_iter()
        .filter(|&input| {
            model[input]
                .sets
                .is_some_and(|var| model.set_of(var).is_none())
        });
    let input = |input: Assumption| Named {
        name: model.name(model[input].givens[0].0).to_owned(),
        value: Value::number(
            model[input].givens[0].1.number(),
            model.format(model[input].unit),
        ),
    };
    let inputs = Body::Values {
        consistent: true,
        values: inputs.map(input).collect(),
    };
    sections.push(("Inputs".to_owned(), Answer::new(inputs, 1)));
    sections.push(("Selections".to_owned(), Answer::new(choices(context), 1)));
    sections.push((
        "The model".to_owned(),
        Answer::new(Body::List(listing(&context.world.model)), 1),
    ));
    Ok(sections)
}
