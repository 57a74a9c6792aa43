//! `range`: the true range of a figure.

use super::case::{bearing_on, named_case, with_cases};
use super::context::apart_from_conflicts;
use super::figure::numeric_figure;
use super::{Audience, Context};
use crate::answer::{Body, Value};
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Scope, Sort};
use crate::syntax::Expr;

pub fn range(context: &mut Context, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let ((name, var, term), budget) = (numeric_figure(context, expr, scope)?, context.budget());
    let is_read = context.audience != Audience::Program;
    Ok(apart_from_conflicts(context, |model, store, undisputed| {
        let environment = undisputed.cloned().unwrap_or_else(|| model.focus());
        let range = with_cases(model, store, &environment, &[term.given()], |cases| cases.range(var, true, &budget));
        let value = |value: Interval| {
            Value::number(
                value,
                model.format(
                    Some(model.unit(var))
                        .filter(|&unit| unit != Unit::Angle || model.network[var].sort == Sort::Angle)
                        .unwrap_or_default(),
                ),
            )
        };
        let bears = if is_read { bearing_on(model, store, var) } else { Vec::new() };
        let [lowest, highest] =
            [&range.lowest, &range.highest].map(|case| named_case(model, &environment, case, &bears));
        Body::Range {
            name,
            value: value(range.value),
            attained: value(range.attained),
            tight: range.tight,
            lowest,
            highest,
            consistent: undisputed.is_none(),
        }
    }))
}
