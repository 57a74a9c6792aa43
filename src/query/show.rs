//! `show`: values by propagation, with advice on what is missing or may be narrower.

use rustc_hash::FxHashSet;

use crate::answer::{Body, Named};
use crate::fault::Outcome;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, roots};
use crate::model::operation::{self, Op};
use crate::model::{self, Form, Model, Scope, Sort, VarId};
use crate::query::Frame;
use crate::query::figure::{Figure, figure_of, figures, formulas};
use crate::query::ranges::circle::circle_note;
use crate::query::show::operation::variables_in;
use crate::syntax::Expr;

/// Whether something uncertain reaches a figure by more than one path. Gives up, with no, when `steps_left` runs out.
pub fn has_two_paths(
    model: &Model,
    values: &[model::Value],
    figure: &Figure,
    steps_left: &mut usize,
) -> bool {
    let mut open: Vec<VarId> = variables_in(&figure.steps).collect();
    let mut seen = FxHashSet::default();
    while let Some(var) = open.pop().filter(|_| *steps_left > 0) {
        *steps_left -= 1;
        if values[var.at()].is_fixed()
            || values[var.at()].is_unbound() && model.network[var].sort == Sort::Number
        {
            continue;
        }
        if !seen.insert(var) {
            return true;
        }
        let source = model
            .network
            .definitions(var)
            .map(|id| &model.network[id])
            .find(|definition| definition.enforced(values).is_some())
            .or(model.network.meaning(var));
        let table = || {
            model.network[var].constraints.iter().take(3).map(|&id| &model.network[id]).find(|constraint| matches!(constraint.form, Form::Table(set) if model[set].numeric().any(|attribute| attribute.0 == var)))
        };
        match source.and_then(|source| source.relation()) {
            Some(relation) => open.extend(relation.variables().filter(|&other| other != var)),
            None => open.extend(table().map(|table| table.term())),
        }
    }
    false
}

/// For a figure that has no bounds, a note on the variables behind it that have no value.
pub fn missing_inputs(model: &Model, values: &[model::Value], figure: &Figure) -> Option<String> {
    let is_unbound =
        |var: &VarId| model.network[*var].sort == Sort::Number && values[var.at()].is_unbound();
    let mut open: Vec<VarId> = variables_in(&figure.steps).filter(is_unbound).collect();
    let mut seen = FxHashSet::default();
    let mut missing: Vec<VarId> = Vec::new();
    while let Some(var) = open
        .pop()
        .filter(|_| seen.len() < 10_000 && missing.len() < 5)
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
            None => missing.extend((model.name(var) != figure.name).then_some(var)),
        }
    }
    let names: Vec<String> = missing
        .iter()
        .map(|&var| format!("`{}`", model.name(var)))
        .collect();
    let has_value = |var: VarId| {
        model.current(var).is_some_and(|input| {
            model[input]
                .givens
                .iter()
                .any(|given| !given.1.is_unbound())
        })
    };
    let is_in_conflict = missing.iter().all(|&var| has_value(var));
    (!missing.is_empty()).then(|| match is_in_conflict {
        true => format!(
            "{} rests on inputs that are in a conflict: {}.",
            figure.name,
            names.join(", ")
        ),
        false => format!("{} needs a value for {}.", figure.name, names.join(", ")),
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
            notes.extend((rates.len() > 1).then(|| {
                format!(
                    "`irr` has {} solutions: {}. Its value is the hull of those that the model allows.",
                    rates.len(),
                    texts.join(", ")
                )
            }));
            notes.extend(
                rates
                    .is_empty()
                    .then(|| "`irr` has no solution above -100%.".to_owned()),
            );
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

/// The figures by propagation, with advice if they are `is_read` by a person.
pub fn shown(frame: &mut Frame, figures: &[Figure], is_read: bool) -> Body {
    let budget = frame.budget();
    let (body, notes) = frame.apart_from_conflicts(|model, store, undisputed| {
        let mut notes: Vec<String> = figures
            .iter()
            .take(100)
            .flat_map(|figure| irr_notes(model, &store.values, figure))
            .collect();
        let mut steps_left: usize = 300_000;
        notes.extend(
            figures
                .iter()
                .rev()
                .take(20)
                .filter(|_| is_read)
                .find_map(|figure| missing_inputs(model, &store.values, figure)),
        );
        let variables = figures
            .iter()
            .flat_map(|figure| variables_in(&figure.steps));
        notes.extend(circle_note(model, store, variables, &budget));
        let wide = figures
            .iter()
            .rev()
            .filter(|_| is_read)
            .find(|figure| has_two_paths(model, &store.values, figure, &mut steps_left));
        notes.extend(wide.map(|figure| {
            format!(
                "Something uncertain reaches this by more than one path, so `range {}` may be narrower.",
                figure.name
            )
        }));
        let values = figures
            .iter()
            .map(|figure| Named {
                name: figure.name.clone(),
                value: figure.value(model, &store.values),
            })
            .collect();
        (
            Body::Values {
                consistent: undisputed.is_none(),
                values,
            },
            notes,
        )
    });
    for note in notes {
        frame.note(note);
    }
    body
}
