//! Changes that depend on what the model computes: `lowest(E)`, `highest(E)` and `vary`.

use std::sync::Arc;

use crate::fault::{Fault, Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::variables_in;
use crate::model::{Given, Move, Scope, Shift, Value, VarId, as_typed};
use crate::query::figure::{figures, numeric_figure};
use crate::query::marks::reach::reached_from;
use crate::query::ranges::true_range;
use crate::query::{Frame, asking};
use crate::syntax::{Change, Expr, Focus, Search};
use crate::text_file::first_few;

/// Whole numbers up to this are counts or switches, and those in the other range years. `vary` leaves both alone.
const LARGEST_COUNT: i64 = 99;
const YEARS: std::ops::RangeInclusive<i64> = 1900..=2100;

/// The moves for some changes, each judged in the focus that those before it lead to.
pub fn moves(frame: &mut Frame, changes: &[Change], scope: &mut Scope) -> Outcome<Vec<Move>> {
    let mut moves = Vec::new();
    for change in changes {
        let Some(search) = &change.search else {
            let own = frame
                .model_mut()
                .compiler()
                .moves(std::slice::from_ref(change), scope)?;
            moves.extend(own);
            continue;
        };
        if change.remove {
            fail!(change.name.span => "this change cannot be retracted");
        }
        let givens = frame.supposing(|frame| {
            apply(frame, &moves)?;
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

/// Makes some moves. A shift of a computed figure needs that figure's value, which only a query can read.
pub fn apply(frame: &mut Frame, moves: &[Move]) -> Outcome<Vec<Move>> {
    let mut moves = frame.model().written_out(moves)?;
    for change in &mut moves {
        if let Move::Shift(shift) = change {
            read_computed(frame, Arc::make_mut(shift))?;
        }
        frame.model_mut().apply(std::slice::from_ref(change))?;
    }
    Ok(moves)
}

fn read_computed(frame: &mut Frame, shift: &mut Shift) -> Outcome<()> {
    let mut computed = shift.members.clone();
    computed.retain(|&var| frame.model().current(var).is_none());
    if computed.is_empty() {
        return Ok(());
    }
    for &var in &computed {
        frame.reads(var);
    }
    shift.computed = frame.on_inputs_alone(|model, values| {
        let mut found = Vec::new();
        for &var in &computed {
            let value = values[var.at()].number();
            if !values[var.at()].is_fixed() {
                let shown = model.printer().value_text(var, &values[var.at()]);
                let fault = Fault::new(format!(
                    "`{}` is {shown}, and a computed figure must be one number to be shifted",
                    model.name(var)
                ));
                return Err(fault.hint("Put `middle` before the shift, or shift an input."));
            }
            found.push((var, as_typed(value)));
        }
        Ok(found)
    })?;
    Ok(())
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
    let share = one_share(frame, by, scope)?;
    let mut givens = Vec::new();
    let mut passed_over = Vec::new();
    for figure in figures(frame, exprs, scope)? {
        let roots: Vec<VarId> = variables_in(&figure.steps).collect();
        let inputs = inputs_of(frame, &roots);
        let model = frame.model();
        for var in inputs {
            let Some(input) = model.current(var) else {
                continue;
            };
            let value = model[input].value();
            if roots == [var] || is_quantity(value.number(), model.unit(var)) {
                givens.push((
                    var,
                    value.like(value.number() * (Interval::ONE + share.hull(-share))),
                ));
            } else if !value.number().is_zero() {
                passed_over.push(var);
            }
        }
    }
    passed_over.retain(|var| givens.iter().all(|(varied, _)| varied != var));
    let names: Vec<String> = passed_over
        .iter()
        .map(|&var| frame.model().name(var).to_owned())
        .collect();
    if !names.is_empty() {
        frame.note(format!(
            "`vary` passes over small whole numbers, years and dates: {}. Name one to vary it.",
            first_few(&names)
        ));
    } else if givens.is_empty() {
        frame.note("There is no input to vary: `inputs` lists them, and one that is named is always varied.");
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
            apply(frame, &switching(moves, focus))?;
            frame.forget_reads();
        }
        work(frame, scope)
    })
}

/// The moves that lead to a focus. One in braces starts from nothing.
pub fn switching(mut moves: Vec<Move>, focus: &Focus) -> Vec<Move> {
    if focus.exact {
        moves.insert(0, Move::Clear(None));
    }
    moves
}

pub fn one_share(frame: &mut Frame, by: &Expr, scope: &mut Scope) -> Outcome<Interval> {
    let (share, _) = frame.model_mut().compiler().constant(by, scope)?;
    if !share.is_thin() || share.lo.is_negative() {
        fail!(by.span => "`by` needs one share that is not negative, such as 10%");
    }
    Ok(share)
}
