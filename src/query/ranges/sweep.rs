//! `sweep`: a column for each value of an input.

use crate::answer::{Body, Row, TableKind};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::{self, Unit};
use crate::interval::{Interval, Num, ROUNDING};
use crate::model::{self, Move, Operand, Scope, Sort, VarId};
use crate::query::Frame;
use crate::query::figure::figures_or_default;
use crate::query::ranges::columns::table;
use crate::syntax::{Axis, Expr, Kind};

/// A last step that only rounding keeps from the end is still taken.
const STEP_SLACK: f64 = 1e-9;

pub const MOST_COLUMNS: usize = 10_000;

/// From the low end of a range upward, as far as it goes.
fn steps_over(range: Interval, stride: Option<Interval>) -> Outcome<Vec<Interval>> {
    const USUAL_STEPS: Interval = Interval::int(4);
    let from = Interval::point(range.lo);
    let width = Interval::point(range.hi) - from;
    let usual = if range.is_point() {
        Interval::ONE
    } else {
        width / USUAL_STEPS
    };
    let stride = stride.unwrap_or(usual);
    if !stride.is_thin() || !stride.lo.is_positive() {
        fail!("the step must be one number above zero");
    }
    let count = ((width / stride).hi.nearest() + STEP_SLACK).floor();
    if count >= MOST_COLUMNS as f64 {
        return Err(Fault::limit("a sweep may have 10,000 columns"));
    }
    let mut points = Vec::new();
    for step in 0..=count as i64 {
        let point = from + stride * Interval::int(step);
        let slack = if point.is_point() { 0.0 } else { ROUNDING };
        if point.inflate(slack).meets(range) {
            points.push(point);
        }
    }
    Ok(points)
}

/// The values that a sweep gives a variable, and their unit.
pub fn sweep_points(
    frame: &mut Frame,
    var: VarId,
    over: Option<&Expr>,
    step: Option<&Expr>,
    scope: &mut Scope,
) -> Outcome<Vec<(Interval, Unit)>> {
    let model = frame.model_mut();
    let mut stride = None;
    let (range, unit) = match over {
        Some(Expr {
            kind: Kind::Set(members),
            ..
        }) => {
            return members
                .iter()
                .map(|member| model.compiler().constant(member, scope))
                .collect();
        }
        Some(Expr {
            kind: Kind::Range(ends),
            ..
        }) => {
            let first = model.compiler().integer(&ends[0], scope)?;
            let last = model.compiler().integer(&ends[1], scope)?;
            stride = Some(Interval::ONE);
            (
                Interval::closed(Num::int(first), Num::int(last)),
                Unit::Plain,
            )
        }
        Some(over) => model.compiler().constant(over, scope)?,
        None => {
            let own = model
                .current(var)
                .map(|input| model[input].value().number());
            (own.unwrap_or(Interval::ENTIRE), model.unit(var))
        }
    };
    if !range.is_bounded() || (over.is_none() && range.is_thin()) {
        let hint = format!("Write `sweep {} in LOW to HIGH step S`.", model.name(var));
        return Err(Fault::new("a sweep needs a range with two ends").hint(hint));
    }
    if let Some(step) = step {
        let (given, _) = model.compiler().constant(step, scope)?;
        stride = Some(given);
    }
    let points = steps_over(range, stride)?;
    Ok(points.into_iter().map(|point| (point, unit)).collect())
}

/// A heading and a move for each value of an axis.
fn stops(frame: &mut Frame, axis: &Axis, scope: &mut Scope) -> Outcome<Vec<(String, Vec<Move>)>> {
    let over = axis.over.as_ref();
    let step = axis.step.as_ref();
    let model = frame.model_mut();
    let full = model.compiler().resolve(&axis.name, scope)?;
    let mut stops = Vec::new();
    match model
        .compiler()
        .named(&full, Sort::Number, axis.name.span, scope)?
    {
        Operand::Set(set) => {
            let keys = match over {
                Some(over) if model.compiler().is_collection(over, scope) && step.is_none() => {
                    model.compiler().keys(over, scope)?
                }
                Some(_) => {
                    let points = sweep_points(frame, frame.model()[set].var, over, step, scope)?;
                    points
                        .into_iter()
                        .filter_map(|(point, _)| point.integer())
                        .map(model::Key::Integer)
                        .collect()
                }
                None => model[set].alternatives.keys().cloned().collect(),
            };
            let model = frame.model_mut();
            for key in keys {
                let alternative = model[set].alternative(&key)?;
                stops.push((
                    key.to_string(),
                    vec![Move::Believe(model.selection(set, alternative))],
                ));
            }
        }
        operand => {
            let var = if let Operand::Number(number) = operand {
                model.as_variable(number)
            } else {
                None
            };
            let Some(var) = var else {
                fail!(axis.name.span => "`{full}` is neither a number nor a choice set")
            };
            let overrides = model.cell_reading(var).is_some();
            for (point, unit) in sweep_points(frame, var, over, step, scope)? {
                let model = frame.model_mut();
                let input = model.setting(
                    (var, model.network[var].unbound().like(point)),
                    unit,
                    None,
                    overrides,
                );
                let is_literal = point.is_exact() && unit != Unit::Date;
                let heading = if is_literal {
                    decimal::literal(point, unit)
                } else {
                    model.format(unit).brief(point)
                };
                stops.push((heading, vec![Move::Believe(input)]));
            }
        }
    }
    Ok(stops)
}

pub fn sweep(frame: &mut Frame, axis: &Axis, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let figures = figures_or_default(frame, exprs, scope)?;
    let columns = stops(frame, axis, scope)?;
    let name = frame.model_mut().compiler().resolve(&axis.name, scope)?;
    table(frame, figures, columns, TableKind::Sweep(name)).map(Body::Table)
}

/// One figure, with a row for each value of one input and a column for each of another.
pub fn grid(
    frame: &mut Frame,
    down: &Axis,
    across: &Axis,
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let figures = figures_or_default(frame, exprs, scope)?;
    let [figure] = &figures[..] else {
        fail!("a grid shows one figure; name it after a colon")
    };
    let mut compiler = frame.model_mut().compiler();
    let names = [
        compiler.resolve(&down.name, scope)?,
        compiler.resolve(&across.name, scope)?,
    ];
    if names[0] == names[1] {
        fail!(across.name.span => "a grid needs two different inputs");
    }
    let shape = TableKind::Grid {
        figure: figure.name.clone(),
        axes: names,
    };
    let rows = stops(frame, down, scope)?;
    let columns = stops(frame, across, scope)?;
    if rows.len() * columns.len() > MOST_COLUMNS {
        return Err(Fault::limit("a grid may have 10,000 cells"));
    }
    let mut cells = Vec::new();
    for (row, first) in &rows {
        cells.extend(
            columns.iter().map(|(column, second)| {
                (format!("{row}, {column}"), [&first[..], second].concat())
            }),
        );
    }
    let mut grid = table(frame, figures, cells, shape)?;
    let width = columns.len().max(1);
    let values = std::mem::take(&mut grid.rows[0].values);
    grid.rows = rows
        .into_iter()
        .zip(values.chunks_exact(width))
        .map(|((name, _), values)| Row {
            name,
            values: values.to_vec(),
        })
        .collect();
    grid.consistent = (0..columns.len())
        .map(|at| grid.rows.iter().all(|row| row.values[at].is_some()))
        .collect();
    grid.causes = (0..columns.len())
        .map(|at| {
            grid.causes
                .iter()
                .skip(at)
                .step_by(width)
                .flatten()
                .next()
                .cloned()
        })
        .collect();
    grid.columns = columns.into_iter().map(|(heading, _)| heading).collect();
    Ok(Body::Table(grid))
}
