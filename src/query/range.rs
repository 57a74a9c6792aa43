//! `range`: the true range of a figure.

use std::time::Duration;

use super::case::{bearing_on, named_case, supposing};
use super::circle::note_circle;
use super::context::apart_from_conflicts;
use super::figure::numeric_figure;
use super::provided::add_provisos;
use super::{Audience, Context};
use crate::answer::{Body, Value};
use crate::budget::Budget;
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Literal, Number, Scope, Sort, VarId};
use crate::syntax::{Comparison, Expr};
use crate::{analyse, decide};

pub fn range(context: &mut Context, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let budget = context.budget();
    let (name, var, term) = numeric_figure(context, expr, scope)?;
    let is_read = context.audience != Audience::Program;
    add_provisos(context);
    let (body, is_partial) = apart_from_conflicts(context, |model, store, undisputed| {
        let (range, is_partial) = supposing(model, store, &[term.given()], |store| {
            (
                analyse::range(model, store, var, &budget),
                store.values[var.at()].may_be_undefined(),
            )
        });
        let is_plain = model.unit(var) == Unit::Angle && model.network[var].sort != Sort::Angle;
        let format = model.format(if is_plain {
            Unit::Plain
        } else {
            model.unit(var)
        });
        let bears = if is_read {
            bearing_on(model, store, var)
        } else {
            Vec::new()
        };
        let body = Body::Range {
            name,
            value: Value::number(range.value, format)
                .reaching((!range.tight).then_some(range.attained)),
            attained: Value::number(range.attained, format),
            tight: range.tight,
            lowest: named_case(model, store, &range.lowest, &bears),
            highest: named_case(model, store, &range.highest, &bears),
            consistent: undisputed.is_none(),
            stalled: !range.tight && budget.left() > model.options().time_limit / 10,
        };
        (body, is_partial)
    });
    note_circle(context, var, term);
    if is_partial && is_undefined_somewhere(context, var, term, &budget) {
        context
            .world
            .model
            .note("It has no value in some cases. This is its range over the others.".to_owned());
    }
    Ok(body)
}

/// Whether a cell is shown to be undefined in some case.
fn is_undefined_somewhere(
    context: &mut Context,
    var: VarId,
    term: Literal,
    budget: &Budget,
) -> bool {
    let mut compiler = context.world.model.compiler();
    let cell = compiler.reference(var);
    let probe = compiler.compare(
        cell,
        Comparison::Equal,
        Number::constant(Interval::pi(), Unit::Plain),
    );
    let budget = budget.at_most(Duration::from_millis(200));
    apart_from_conflicts(context, |model, store, _| {
        supposing(model, store, &[term.given()], |store| {
            decide::test_undefined(model, store, probe.var, &budget).is_possible() == Some(true)
        })
    })
}
