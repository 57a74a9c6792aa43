//! `bridge`: how a figure gets from its value here to its value in another focus.

use rustc_hash::FxHashMap;

use crate::answer::{Bridge, BridgeStep};
use crate::fault::{Fault, fail};
use crate::interval::TIGHT;
use crate::model::{Map, Move, Operand, VarId};
use crate::query::figure::{Figure, one_figure};
use crate::query::movable::is_pinned;
use crate::query::ranges::columns::column;
use crate::query::{Body, Frame, Outcome, Scope, changes};
use crate::sample::{Calculator, Departure};
use crate::syntax::{Expr, Focus};
/// Shapley values need the figure for every subset of the steps.
const MOST_FOR_SHAPLEY: usize = 10;

/// A changed input, or a shifted row.
pub struct Step {
    pub name: String,
    pub cell: Option<String>,
    pub moves: Vec<Move>,
}

/// The figure with the steps at some places taken, if it is then one number.
fn value_after(
    frame: &mut Frame,
    figure: &Figure,
    steps: &[Step],
    taken: &[usize],
) -> Outcome<Option<f64>> {
    frame.supposing(|frame| {
        for &at in taken {
            frame.model_mut().apply(&steps[at].moves)?;
        }
        let mut value = frame
            .on_inputs_alone(|model, values| figure.value(model, values))
            .interval();
        // What the formulas do not give, a goal or a search may.
        if value.is_some_and(|value| !value.is_single() && !value.is_empty()) {
            let (values, _) = column(
                frame,
                std::slice::from_ref(figure),
                &frame.budget().glance(),
            );
            value = values.and_then(|values| values[0].interval());
        }
        Ok(value
            .filter(|value| value.is_single() && value.is_total())
            .map(|value| value.middle().nearest()))
    })
}

fn members_of(subset: usize, count: usize) -> Vec<usize> {
    (0..count).filter(|at| subset >> at & 1 == 1).collect()
}

/// The figure for every subset in doubles, if each step only gives inputs other numbers and no layout could change.
fn in_doubles(frame: &mut Frame, figure: &Figure, steps: &[Step]) -> Option<Vec<f64>> {
    let model = frame.model();
    let mut moving = Vec::new();
    let mut departures: Vec<Departure> = Vec::new();
    for step in steps {
        let mut departure = Departure::new();
        for change in &step.moves {
            let &Move::Believe(input) = change else {
                return None;
            };
            let var = model[input].sets?;
            let crate::model::Value::Number(value) = model[input].value() else {
                return None;
            };
            if !value.is_thin() || !model.input_value(var)?.is_thin() || is_pinned(model, var) {
                return None;
            }
            departure.push((moving.len(), value.middle().nearest()));
            moving.push(var);
        }
        departures.push(departure);
    }
    let output = figure.variable()?;
    let point = |subset| {
        members_of(subset, steps.len())
            .into_iter()
            .flat_map(|at| departures[at].clone())
            .collect()
    };
    let points: Vec<Departure> = (0..1 << steps.len()).map(point).collect();
    Some(
        frame
            .on_inputs_alone(|model, values| Calculator::new(model, values, &moving, &[output]))
            .at(&points)
            .concat(),
    )
}

fn by_subsets(
    frame: &mut Frame,
    figure: &Figure,
    steps: &[Step],
    ends: [f64; 2],
) -> Outcome<Option<Vec<f64>>> {
    /// With this few steps the store is quick enough, and keeps its fractions.
    const FEW: usize = 4;
    if steps.len() > FEW
        && let Some(mut values) = in_doubles(frame, figure, steps)
    {
        let last = values.len() - 1;
        let agrees = |found: f64, end: f64| (found - end).abs() <= TIGHT * end.abs().max(TIGHT);
        if agrees(values[0], ends[0])
            && agrees(values[last], ends[1])
            && values.iter().all(|value| value.is_finite())
        {
            [values[0], values[last]] = ends;
            return Ok(Some(values));
        }
    }
    let budget = frame.budget().half();
    let mut values = Vec::new();
    for subset in 0..1 << steps.len() {
        match value_after(frame, figure, steps, &members_of(subset, steps.len()))? {
            Some(value) if !budget.is_spent() => values.push(value),
            _ => return Ok(None),
        }
    }
    Ok(Some(values))
}

/// What each step adds, on average over every order of taking them (Shapley 1953).
fn shapley(values: &[f64], count: usize) -> Vec<f64> {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let mut effects = vec![0.0; count];
    for (subset, value) in values.iter().enumerate() {
        let size = subset.count_ones() as usize;
        for (at, effect) in effects
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| subset >> at & 1 == 0)
        {
            let orders = factorial(size) * factorial(count - size - 1);
            *effect += orders * (values[subset | 1 << at] - value);
        }
    }
    effects
        .into_iter()
        .map(|effect| effect / factorial(count))
        .collect()
}

fn sequential(frame: &mut Frame, figure: &Figure, steps: &[Step], from: f64) -> Outcome<Vec<f64>> {
    let mut effects = Vec::new();
    let mut before = from;
    for (at, step) in steps.iter().enumerate() {
        if frame.budget().is_long_spent() {
            return Err(Fault::limit("there was no time for every step")
                .hint("`option time_limit = 60` allows more."));
        }
        let Some(after) = value_after(frame, figure, steps, &(0..=at).collect::<Vec<_>>())? else {
            fail!(
                "`{}` is not one number on the way, once {} has changed",
                figure.name,
                step.name
            );
        };
        effects.push(after - before);
        before = after;
    }
    Ok(effects)
}

pub fn across(frame: &mut Frame, figure: &Figure, steps: &[Step]) -> Outcome<Bridge> {
    let Operand::Number(number) = figure.operand else {
        fail!("`{}` is not a number", figure.name)
    };
    let mut ends = [0.0; 2];
    for (end, (taken, place)) in ends
        .iter_mut()
        .zip([(0, "now"), (steps.len(), "after the changes")])
    {
        let Some(value) = value_after(frame, figure, steps, &(0..taken).collect::<Vec<_>>())?
        else {
            let fault = Fault::new(format!(
                "`{}` is not one number {place}, and a bridge needs one at each end",
                figure.name
            ));
            return Err(fault.hint(
                "`under middle` puts each range at its middle, and `whatif` compares ranges.",
            ));
        };
        *end = value;
    }
    let subsets = if steps.len() <= MOST_FOR_SHAPLEY {
        by_subsets(frame, figure, steps, ends)?
    } else {
        None
    };
    let (effects, method) = match subsets {
        Some(values) => (shapley(&values, steps.len()), "shapley"),
        None => (sequential(frame, figure, steps, ends[0])?, "sequential"),
    };
    let mut found = Vec::new();
    for (step, effect) in steps.iter().zip(effects) {
        found.push(BridgeStep {
            name: step.name.clone(),
            cell: step.cell.clone(),
            effect,
        });
    }
    found.sort_by(|a, b| b.effect.abs().total_cmp(&a.effect.abs()));
    let format = frame.model().format(number.unit);
    Ok(Bridge {
        name: figure.name.clone(),
        from: ends[0],
        to: ends[1],
        steps: found,
        method,
        format,
    })
}

/// What some moves come to, as steps that can be taken in any order. The focus is left as it was.
fn steps_of(frame: &mut Frame, moves: &[Move]) -> Outcome<Vec<Step>> {
    let before = frame.model().focus();
    let mut rows = FxHashMap::<VarId, String>::default();
    for change in changes::apply(frame, moves)? {
        if let Move::Shift(shift) = change
            && shift.members.len() > 1
        {
            rows.extend(shift.members.iter().map(|&var| (var, shift.name.clone())));
        }
    }
    let model = frame.model_mut();
    let after = model.focus();
    let gained = after.without(&before);
    let lost = before.without(&after);
    let mut steps = Map::<String, Step>::default();
    for &assumption in gained.iter().chain(lost.iter()) {
        let var = model[assumption].sets;
        let is_gained = gained.has(assumption);
        if !is_gained && var.is_some_and(|var| model.current(var).is_some()) {
            continue;
        }
        let (name, cell) = match var {
            Some(var) if let Some(row) = rows.get(&var) => (row.clone(), None),
            Some(var) => (
                model.name(var).to_owned(),
                model
                    .cell_named(model.name(var))
                    .and_then(|cell| model.reference_of(cell)),
            ),
            None => (model.assumption_name(assumption).to_owned(), None),
        };
        let step = steps.entry(name.clone()).or_insert(Step {
            name,
            cell,
            moves: Vec::new(),
        });
        step.moves.push(if is_gained {
            Move::Believe(assumption)
        } else {
            Move::Retract(assumption)
        });
    }
    let back: Vec<Move> = gained
        .iter()
        .copied()
        .map(Move::Retract)
        .chain(lost.iter().copied().map(Move::Believe))
        .collect();
    model.apply(&back)?;
    Ok(steps.into_values().collect())
}

pub fn bridge(frame: &mut Frame, focus: &Focus, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let moves = changes::switching(changes::moves(frame, &focus.changes, scope)?, focus);
    let steps = steps_of(frame, &moves)?;
    frame.forget_reads();
    let figure = one_figure(frame, expr, scope)?;
    across(frame, &figure, &steps).map(Body::Bridge)
}
