//! `show`: values by propagation, with advice on what is missing or may be narrower.

use rustc_hash::FxHashSet;

use crate::answer::{Body, Named};
use crate::fault::Outcome;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, roots};
use crate::model;
use crate::model::operation::{self, Op};
use crate::model::{Model, Scope, Sort, VarId};
use crate::query::Frame;
use crate::query::figure::{Figure, figure_of, figures, formulas};
use crate::query::ranges::circle::circle_note;
use crate::query::show::operation::variables_in;
use crate::syntax::Expr;

/// Whether something uncertain reaches a figure by more than one path. Gives up, with no, when `steps_left` runs out.
fn has_two_paths(
    model: &Model,
    values: &[model::Value],
    figure: &Figure,
    steps_left: &mut usize,
) -> bool {
    let mut open: Vec<VarId> = variables_in(&figure.steps).collect();
    let mut seen = FxHashSet::default();
    while *steps_left > 0
        && let Some(var) = open.pop()
    {
        *steps_left -= 1;
        let value = &values[var.at()];
        if value.is_fixed() || (value.is_unbound() && model.network[var].sort == Sort::Number) {
            continue;
        }
        if !seen.insert(var) {
            return true;
        }
        let formula = model
            .network
            .definitions(var)
            .find_map(|id| model.network[id].enforced(values));
        match formula.or_else(|| model.network.meaning(var)?.relation()) {
            Some(relation) => open.extend(relation.variables().filter(|&other| other != var)),
            None => open.extend(model.attribute_of(var).map(|(set, _)| model[set].var)),
        }
    }
    false
}

/// For a figure that has no bounds, a note on the variables behind it that have no value.
pub fn missing_inputs(model: &Model, values: &[model::Value], figure: &Figure) -> Option<String> {
    const MOST_FOLLOWED: usize = 10_000;
    const MOST_NAMED: usize = 5;
    let is_unbound =
        |var: &VarId| model.network[*var].sort == Sort::Number && values[var.at()].is_unbound();
    let mut open: Vec<VarId> = variables_in(&figure.steps).filter(is_unbound).collect();
    let mut seen = FxHashSet::default();
    let mut missing: Vec<VarId> = Vec::new();
    while seen.len() < MOST_FOLLOWED
        && missing.len() < MOST_NAMED
        && let Some(var) = open.pop()
    {
        match model
            .network
            .definitions(var)
            .find_map(|id| model.network[id].enforced(values))
        {
            Some(formula) => open.extend(
                formula
                    .variables()
                    .filter(|other| *other != var && is_unbound(other) && seen.insert(*other)),
            ),
            // A distribution with no ends is a value all the same.
            None if model
                .current(var)
                .is_some_and(|input| model[input].distribution.is_some()) => {}
            None if model.name(var) != figure.name => missing.push(var),
            None => {}
        }
    }
    if missing.is_empty() {
        return None;
    }
    let names: Vec<String> = missing
        .iter()
        .map(|&var| format!("`{}`", model.name(var)))
        .collect();
    let has_an_input = |&var: &VarId| {
        model
            .current(var)
            .is_some_and(|input| !model[input].value().is_unbound())
    };
    Some(if missing.iter().all(has_an_input) {
        format!(
            "{} rests on inputs that are in a conflict: {}.",
            figure.name,
            names.join(", ")
        )
    } else {
        format!("{} needs a value for {}.", figure.name, names.join(", "))
    })
}

/// A note for each `irr` in a figure that has several solutions.
pub fn irr_notes(model: &Model, values: &[model::Value], figure: &Figure) -> Vec<String> {
    let mut own = Vec::new();
    operation::evaluate(&figure.steps, &mut own, |var| values[var.at()].number());
    let defined = variables_in(&figure.steps)
        .flat_map(|var| formulas(model, values, var))
        .map(|(relation, results)| (&relation.steps[..], results));
    let mut notes = Vec::new();
    for (steps, results) in defined.chain([(&figure.steps[..], own)]) {
        for flows in steps.iter().filter_map(Op::flows) {
            let rates = roots::rates(
                &flows
                    .iter()
                    .map(|&flow| results[flow as usize])
                    .collect::<Vec<_>>(),
                Interval::ENTIRE,
            );
            let texts: Vec<String> = rates
                .iter()
                .map(|&rate| model.format(Unit::Percent).brief(rate))
                .collect();
            match rates.len() {
                0 => notes.push("`irr` has no solution above -100%.".to_owned()),
                1 => {}
                count => notes.push(format!("`irr` has {count} solutions: {}. Its value is the hull of those that the model allows.", texts.join(", "))),
            }
        }
    }
    notes
}

pub fn show(frame: &mut Frame, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let mut figures = figures(frame, exprs, scope)?;
    if exprs.is_empty() {
        let model = frame.model();
        let mut all: Vec<VarId> = model
            .names
            .values()
            .copied()
            .chain(
                model
                    .sets
                    .values()
                    .filter(|set| set.number().is_none())
                    .map(|set| set.var),
            )
            .collect();
        all.sort_unstable();
        // A drop-down of texts is both a cell and a set.
        all.retain(|&var| {
            model.set_of(var).is_some()
                || model
                    .sets
                    .get(model.name(var))
                    .is_none_or(|set| set.number().is_some())
        });
        figures = all.into_iter().map(|var| figure_of(frame, var)).collect();
    }
    Ok(shown(frame, &figures, frame.reader().is_a_person))
}

/// What a person may want to know of why some figures are so wide.
fn advice(model: &Model, values: &[model::Value], figures: &[Figure]) -> [Option<String>; 2] {
    const MOST_ASKED: usize = 20;
    const MOST_STEPS: usize = 300_000;
    let missing = figures
        .iter()
        .rev()
        .take(MOST_ASKED)
        .find_map(|figure| missing_inputs(model, values, figure));
    let mut steps_left = MOST_STEPS;
    let wide = figures
        .iter()
        .rev()
        .find(|figure| has_two_paths(model, values, figure, &mut steps_left));
    let wide = wide.map(|figure| format!("Something uncertain reaches this by more than one path, so `range {}` may be narrower.", figure.name));
    [missing, wide]
}

/// The figures by propagation, with advice if they are `is_read` by a person.
pub fn shown(frame: &mut Frame, figures: &[Figure], is_read: bool) -> Body {
    const MOST_WITH_RATES: usize = 100;
    let budget = frame.budget();
    let remarks = frame.remarks();
    frame.apart_from_conflicts(|model, store, undisputed| {
        for figure in figures.iter().take(MOST_WITH_RATES) {
            remarks.note_all(irr_notes(model, &store.values, figure));
        }
        let [missing, wide] = if is_read {
            advice(model, &store.values, figures)
        } else {
            [None, None]
        };
        let variables = figures
            .iter()
            .flat_map(|figure| variables_in(&figure.steps));
        remarks.note_all(missing);
        remarks.note_all(circle_note(model, store, variables, &budget));
        remarks.note_all(wide);
        let named = |figure: &Figure| Named {
            name: figure.name.clone(),
            value: figure.value(model, &store.values),
        };
        Body::Values {
            consistent: undisputed.is_none(),
            values: figures.iter().map(named).collect(),
        }
    })
}
