//! `sweep`: a column for each value of an input.

use super::Context;
use super::columns::table;
use super::figure::figures_or_default;
use crate::answer::{Body, TableKind};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::{self, Unit};
use crate::interval::{Interval, Num};
use crate::model::{self, Move, Operand, Scope, Sort, VarId};
use crate::syntax::{Expr, Kind, Name};

/// A last step that only rounding keeps from the end is still taken.
const STEP_SLACK: f64 = 1e-9;

pub const MOST_COLUMNS: usize = 10_000;

/// The values that a sweep gives a variable, and their unit.
pub fn sweep_points(
    context: &mut Context,
    var: VarId,
    over: Option<&Expr>,
    step: Option<&Expr>,
    scope: &mut Scope,
) -> Outcome<Vec<(Interval, Unit)>> {
    let model = &mut context.world.model;
    let (range, unit, usual) = match over.map(|over| (&over.kind, over)) {
        Some((Kind::Set(members), _)) => {
            return members.iter().map(|member| model.compiler().constant(member, scope)).collect();
        }
        Some((Kind::Range(ends), _)) => (
            Interval::closed(
                Num::int(model.compiler().integer(&ends[0], scope)?),
                Num::int(model.compiler().integer(&ends[1], scope)?),
            ),
            Unit::Plain,
            Some(Interval::ONE),
        ),
        Some((_, over)) => model.compiler().constant(over, scope).map(|(range, unit)| (range, unit, None))?,
        None => (
            model.current(var).map_or(Interval::ENTIRE, |input| model[input].givens[0].1.number()),
            model.unit(var),
            None,
        ),
    };
    if !range.is_bounded() || (over.is_none() && range.is_thin()) {
        return Err(Fault::new("a sweep needs a range with two ends")
            .hint(format!("Write `sweep {} in LOW to HIGH step S`.", model.name(var))));
    }
    let (from, width) = (Interval::point(range.lo), Interval::point(range.hi) - Interval::point(range.lo));
    let stride = step
        .map(|step| model.compiler().constant(step, scope))
        .transpose()?
        .map(|step| step.0)
        .or(usual)
        .unwrap_or(if range.is_point() { Interval::ONE } else { width / Interval::int(4) });
    if !stride.is_thin() || !stride.lo.is_positive() {
        fail!("the step must be one number above zero");
    }
    let count = ((width / stride).hi.nearest() + STEP_SLACK).floor();
    if count >= MOST_COLUMNS as f64 {
        return Err(Fault::limit("a sweep may have 10,000 columns"));
    }
    Ok((0..=count as i64)
        .map(|n| (from + stride * Interval::int(n), unit))
        .filter(|point| point.0.inflate(if point.0.is_point() { 0.0 } else { crate::interval::ROUNDING }).meets(range))
        .collect())
}

pub fn sweep(
    context: &mut Context,
    name: &Name,
    over: Option<&Expr>,
    step: Option<&Expr>,
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let (figures, model) = (figures_or_default(context, exprs, scope)?, &mut context.world.model);
    let (full, mut columns) = (model.compiler().resolve(name, scope)?, Vec::new());
    match model.compiler().named(&full, Sort::Number, name.span, scope)? {
        Operand::Set(set) => {
            let keys = match over {
                Some(over) if model.compiler().is_collection(over, scope) && step.is_none() => {
                    model.compiler().keys(over, scope)?
                }
                Some(_) => {
                    let points = sweep_points(context, context.world.model[set].var, over, step, scope)?;
                    points.into_iter().filter_map(|point| point.0.integer()).map(model::Key::Integer).collect()
                }
                None => model[set].alternatives.keys().cloned().collect(),
            };
            let model = &mut context.world.model;
            for key in keys {
                columns.push((
                    key.to_string(),
                    vec![Move::Believe(model[set].alternative(&key).map(|at| model.selection(set, at))?)],
                ));
            }
        }
        operand => {
            let var = if let Operand::Number(number) = operand { model.as_variable(number) } else { None };
            let Some(var) = var else { fail!(name.span => "`{full}` is neither a number nor a choice set") };
            for (point, unit) in sweep_points(context, var, over, step, scope)? {
                let model = &mut context.world.model;
                let input = model.input((var, model.network[var].unbound().like(point)), unit, None);
                let heading =
                    if point.is_exact() { decimal::literal(point, unit) } else { model.format(unit).brief(point) };
                columns.push((heading, vec![Move::Believe(input)]));
            }
        }
    }
    table(context, figures, columns, TableKind::Sweep(full)).map(Body::Table)
}
