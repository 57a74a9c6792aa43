//! `report`: the answers that make up one page on the present model.

use super::Context;
use super::columns::true_values;
use super::conflicts::fixes;
use super::figure::{cell, figures_or_default};
use super::list::{choices, listing};
use super::tornado::tornado_of;
use super::whatif::comparison;
use crate::answer::{Body, Named, Value};
use crate::fault::Outcome;
use crate::model::{Move, Scope};
use crate::tms::Assumption;
use std::time::Duration;

pub fn sections(context: &mut Context) -> Outcome<Vec<(String, Body)>> {
    let (scope, mut sections) = (&mut Scope { is_query: true, ..Scope::new("".into()) }, Vec::new());
    // The page is several queries, which share the time of one or two.
    let share = context.world.model.options().time_limit / 3;
    context.world.model.settings_mut().options.time_limit = share.max(Duration::from_millis(100));
    let title = if context.world.is_consistent() { "Figures" } else { "Figures, from what is in no conflict" };
    if !context.world.is_consistent() {
        sections.push(("Conflicts".to_owned(), fixes(context, &[], scope)?));
    }
    sections.push((title.to_owned(), true_values(context, &[], scope)?));
    let columns: Vec<(String, Vec<Move>)> = context
        .world
        .model
        .settings
        .scenarios
        .keys()
        .map(|name| (name.to_string(), vec![Move::Scenario(name.clone())]))
        .collect();
    if !columns.is_empty() {
        sections.push((
            "Scenarios".to_owned(),
            figures_or_default(context, &[], scope).and_then(|figures| comparison(context, figures, columns))?,
        ));
    }
    let figures = figures_or_default(context, &[], scope)?;
    if let Some((figure, (var, term))) = figures
        .iter()
        .rev()
        .find_map(|figure| Some((figure, cell(context, figure)?)))
        .filter(|_| context.world.is_consistent())
    {
        sections.push((format!("What moves {}", figure.name), tornado_of(context, figure.name.clone(), var, term)));
    }
    let model = &context.world.model;
    let inputs = model
        .ranked_assumptions(&model.focus())
        .into_iter()
        .filter(|&input| model[input].sets.is_some_and(|var| model.set_of(var).is_none()));
    let input = |input: Assumption| Named {
        name: model.name(model[input].givens[0].0).to_owned(),
        value: Value::number(model[input].givens[0].1.number(), model.format(model[input].unit)),
    };
    sections.push(("Inputs".to_owned(), Body::Values { consistent: true, values: inputs.map(input).collect() }));
    sections.push(("Selections".to_owned(), choices(context)));
    sections.push(("The model".to_owned(), Body::List(listing(&context.world.model))));
    Ok(sections)
}
