//! Changes that depend on what the model computes: `lowest(E)`, `highest(E)` and `vary`.

use crate::fault::{Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::variables_in;
use crate::model::{Given, Move, Scope, Value, VarId};
use crate::query::figure::{figures, numeric_figure};
use crate::query::marks::reach::reached_from;
use crate::query::ranges::true_range;
use crate::query::{Frame, asking};
use crate::syntax::{Change, Expr, Focus, Search};

/// Whole numbers up to this are counts or switches, and those in the other range years. `vary` leaves both alone.
const LARGEST_COUNT: i64 = 99;
const YEARS: std::ops::RangeInclusive<i64> = 1900..=2100;

/// The moves for some changes, each judged in the focus that those before it lead to.
pub fn moves(frame: &mut Frame, changes: &[Change], scope: &mut Scope) -> Outcome<Vec<Move>> {
    let mut moves = Vec::new();
    for change in changes {
        let Some(search) = &change.search else {
            moves.extend(
                frame
                    .model_mut()
                    .compiler()
                    .moves(std::slice::from_ref(change), scope)?,
            );
            continue;
        };
        if change.remove {
            fail!(change.name.span => "this change cannot be retracted");
        }
        let givens = frame.supposing(|frame| {
            frame.model_mut().apply(&moves)?;
            asking(scope, |scope| match search {
                Search::Lowest(figure) => extreme(frame, figure, false, scope),
                Search::Highest(figure) => extreme(frame, figure, true, scope),
                Search::Vary { figures, by } => varied(frame, figures, by, scope),
            })
        })?;
        let model = frame.model_mut();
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
    frame: &mut Frame,
    figure: &Expr,
    is_highest: bool,
    scope: &mut Scope,
) -> Outcome<Vec<Given>> {
    let budget = frame.budget();
    let (name, var, term) = numeric_figure(frame, figure, scope)?;
    let (range, case) = frame.searching(&frame.model().focus(), |model, store| {
        let range = store.supposing(model, &[term.given()], |store| {
            true_range::range(model, store, var, &budget)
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
        frame.note(format!(
            "This is the furthest case found for {name}, which may not be its extreme."
        ));
    }
    Ok(case)
}

/// The inputs that some variables rest on.
pub fn inputs_of(frame: &mut Frame, roots: &[VarId]) -> Vec<VarId> {
    frame.in_focus(|model, store| {
        let mut inputs: Vec<VarId> = reached_from(model, &store.values, roots.to_vec())
            .into_iter()
            .collect();
        inputs.retain(|&var| {
            model.current(var).is_some()
                && model.set_of(var).is_none()
                && store.values[var.at()] != Value::Undefined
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

fn varied(frame: &mut Frame, exprs: &[Expr], by: &Expr, scope: &mut Scope) -> Outcome<Vec<Given>> {
    let (share, _) = frame.model_mut().compiler().constant(by, scope)?;
    if !share.is_thin() || share.lo.is_negative() {
        fail!(by.span => "`vary` needs one share that is not negative, such as 10%");
    }
    let mut givens = Vec::new();
    for figure in figures(frame, exprs, scope)? {
        let roots: Vec<VarId> = variables_in(&figure.steps).collect();
        let inputs = inputs_of(frame, &roots);
        let model = frame.model();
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
        frame.note("There is no input to vary: `inputs` lists them, and one that is named is always varied.".to_owned());
    }
    Ok(givens)
}

/// Runs `work` in another focus, or in this one. The caller takes the change back.
pub fn under<T>(
    frame: &mut Frame,
    focus: Option<&Focus>,
    scope: &mut Scope,
    work: impl FnOnce(&mut Frame, &mut Scope) -> Outcome<T>,
) -> Outcome<T> {
    asking(scope, |scope| {
        if let Some(focus) = focus {
            let moves = moves(frame, &focus.changes, scope)?;
            frame.model_mut().compiler().switch(moves, focus)?;
            frame.forget_reads();
        }
        work(frame, scope)
    })
}
