//! `range`: the true range of a figure.

use std::time::Duration;

use crate::answer::{Body, CellType, Value};
use crate::budget::Budget;
use crate::decide;
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Literal, Number, Scope, Sort, VarId};
use crate::query::case::{bearing_on, named_case};
use crate::query::figure::numeric_figure;
use crate::query::marks::excluded::note_ruled_out;
use crate::query::ranges::circle::note_circle;
use crate::query::ranges::true_range;
use crate::query::{Frame, cells};
use crate::syntax::{Comparison, Expr};

pub fn range(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let budget = frame.budget();
    let (name, var, term) = numeric_figure(frame, expr, scope)?;
    let is_read = frame.reader().is_a_person;
    let (mut body, is_partial) = frame.apart_from_conflicts(|model, store, undisputed| {
        let (range, is_partial) = store.supposing(model, &[term.given()], |store| {
            (
                true_range::range(model, store, var, &budget),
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
            bearing_on(model, store, &[var])
        } else {
            Vec::new()
        };
        let reached = if range.tight {
            None
        } else {
            Some(range.attained)
        };
        let body = Body::Range {
            name,
            value: cells::typed(
                model,
                &store.values,
                var,
                Value::number(range.value, format),
            )
            .reaching(reached),
            attained: Value::number(range.attained, format),
            tight: range.tight,
            lowest: named_case(model, store, &range.lowest, &bears),
            highest: named_case(model, store, &range.highest, &bears),
            consistent: undisputed.is_none(),
            stalled: !range.tight && budget.left() > model.options().time_limit / 10,
        };
        (body, is_partial)
    });
    note_circle(frame, var, term);
    if is_read {
        note_ruled_out(frame, var);
    }
    if let Body::Range { value, .. } = &mut body
        && is_partial
        && let Some((numbers, format)) =
            value.formatted().filter(|(numbers, _)| !numbers.is_empty())
    {
        match is_undefined_somewhere(frame, var, term, &budget) {
            Some(true) => {
                frame.note("It has no value in some cases. This is its range over the others.")
            }
            Some(false) if value.cell_type() == CellType::Mixed => {
                *value = Value::number(numbers, format).reaching(value.reached())
            }
            _ => {}
        }
    }
    Ok(body)
}

/// Whether a cell is undefined in some case; `None` if that is not settled.
pub fn is_undefined_somewhere(
    frame: &mut Frame,
    var: VarId,
    term: Literal,
    budget: &Budget,
) -> Option<bool> {
    let mut compiler = frame.model_mut().compiler();
    let cell = compiler.reference(var);
    let probe = compiler.compare(
        cell,
        Comparison::Equal,
        Number::constant(Interval::pi(), Unit::Plain),
    );
    let budget = budget.at_most(Duration::from_millis(200));
    frame.apart_from_conflicts(|model, store, _| {
        store.supposing(model, &[term.given()], |store| {
            decide::test_undefined(model, store, probe.var, &budget).is_possible()
        })
    })
}
