//! Changes that depend on what the model computes: `lowest(E)`, `highest(E)` and `vary`.

use super::Context;
use super::case::supposing;
use super::context::asking;
use super::figure::{figures, numeric_figure, variables_in};
use super::guards::{add_frozen_in_search, reached_from};
use crate::analyse;
use crate::fault::{Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Given, Model, Move, Scope, Value, VarId};
use crate::syntax::{Change, Expr, Search};

/// Whole numbers up to this are counts or switches, and those in the other range years. `vary` leaves both alone.
const LARGEST_COUNT: i64 = 99;
const YEARS: std::ops::RangeInclusive<i64> = 1900..=2100;

/// The moves for some changes, each judged in the focus that those before it lead to.
pub fn moves(context: &mut Context, changes: &[Change], scope: &mut Scope) -> Outcome<Vec<Move>> {
    let mut moves = Vec::new();
    for change in changes {
        let Some(search) = &change.search else {
            moves.extend(
                context
                    .world
                    .model
                    .compiler()
                    .moves(std::slice::from_ref(change), scope)?,
            );
            continue;
        };
        if change.remove {
            fail!(change.name.span => "this change cannot be retracted");
        }
        let givens = Model::supposing(context, |context| {
            context.world.model.apply(&moves)?;
            asking(scope, |scope| match search {
                Search::Lowest(figure) => extreme(context, figure, false, scope),
                Search::Highest(figure) => extreme(context, figure, true, scope),
                Search::Vary { figures, by } => varied(context, figures, by, scope),
            })
        })?;
        let model = &mut context.world.model;
        for (var, value) in givens {
            let overrides = model
                .current(var)
                .is_some_and(|input| model[input].overrides);
            moves.push(Move::Believe(match model.set_of(var).zip(value.only()) {
                Some((set, alternative)) => model.selection(set, alternative),
                None => model.setting((var, value), model.unit(var), None, overrides),
            }));
        }
    }
    Ok(moves)
}

fn extreme(
    context: &mut Context,
    figure: &Expr,
    is_highest: bool,
    scope: &mut Scope,
) -> Outcome<Vec<Given>> {
    let budget = context.budget();
    let (name, var, term) = numeric_figure(context, figure, scope)?;
    add_frozen_in_search(context, &context.world.model.focus(), &[var, term.var]);
    let (range, case) = context.world.in_focus(|model, store| {
        let range = supposing(model, store, &[term.given()], |store| {
            analyse::range(model, store, var, &budget)
        });
        let is_free = |(var, value): &Given| {
            let is_named = model.names.contains_key(model.name(*var))
                && !model.sets.contains_key(model.name(*var));
            let is_number = is_named && matches!(value, Value::Number(_) | Value::Angle(_));
            let is_input = model.current(*var).is_some()
                || model.network.formula_for(*var, &store.values).is_none();
            !store.values[var.at()].is_fixed()
                && (model.set_of(*var).is_some() || (is_number && is_input))
        };
        let case = if is_highest {
            &range.highest
        } else {
            &range.lowest
        };
        let case: Vec<Given> = case
            .iter()
            .filter(|given| is_free(given))
            .cloned()
            .collect();
        (range, case)
    });
    if range.attained.is_empty() {
        fail!(figure.span => "no case was found in which `{name}` has a value");
    }
    if !range.tight {
        context.world.model.note(format!(
            "This is the furthest case found for {name}, which may not be its extreme."
        ));
    }
    Ok(case)
}

/// The inputs that some variables rest on.
pub fn inputs_of(context: &mut Context, roots: &[VarId]) -> Vec<VarId> {
    context.world.in_focus(|model, store| {
        let mut inputs: Vec<VarId> = reached_from(model, &store.values, roots.to_vec())
            .into_iter()
            .collect();
        inputs.retain(|&var| {
            model.current(var).is_some()
                && model.set_of(var).is_none()
                && model.text_of(store.values[var.at()].number()).is_none()
        });
        inputs.sort_unstable();
        inputs
    })
}

/// Whether an input is a quantity that could be somewhat more or less.
pub fn is_quantity(value: Interval, unit: Unit) -> bool {
    let is_label = value.integer().is_some_and(|n| {
        n == 0 || (unit != Unit::Percent && (n.abs() <= LARGEST_COUNT || YEARS.contains(&n)))
    });
    !is_label && unit != Unit::Date && value.is_bounded()
}

fn varied(
    context: &mut Context,
    exprs: &[Expr],
    by: &Expr,
    scope: &mut Scope,
) -> Outcome<Vec<Given>> {
    let (share, _) = context.world.model.compiler().constant(by, scope)?;
    if !share.is_thin() || share.lo.is_negative() {
        fail!(by.span => "`vary` needs one share that is not negative, such as 10%");
    }
    let mut givens = Vec::new();
    for figure in figures(context, exprs, scope)? {
        let roots: Vec<VarId> = variables_in(&figure.steps).collect();
        let inputs = inputs_of(context, &roots);
        let model = &context.world.model;
        for (var, input) in inputs
            .into_iter()
            .filter_map(|var| Some((var, model.current(var)?)))
        {
            let value = &model[input].givens[0].1;
            if roots == [var] || is_quantity(value.number(), model.unit(var)) {
                givens.push((
                    var,
                    value.like(value.number() * (Interval::ONE + share.hull(-share))),
                ));
            }
        }
    }
    if givens.is_empty() {
        context
            .world
            .model
            .note("There is no input to vary: `inputs` lists them, and one that is named is always varied.".to_owned());
    }
    Ok(givens)
}
