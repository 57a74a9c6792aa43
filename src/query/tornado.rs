//! `tornado`: how far each input alone moves a figure.

use super::Context;
use super::columns::why_inconsistent;
use super::figure::numeric_figure;
use super::provided::add_provisos;
use crate::answer::{Body, Row, Table, TableKind, Value};
use crate::budget::Budget;
use crate::fault::Outcome;
use crate::interval::{Interval, Num};
use crate::model::{self, Given, Map, Model, Scope, VarId};
use crate::propagate::{Source, Store};
use crate::syntax::Expr;
use crate::{analyse, interval};

/// Gives each input its middle, except for one at a time, which `visit` is called with. Halving the list shares most
/// of the propagation between the calls.
pub fn each_alone(
    model: &Model,
    store: &mut Store,
    middles: &[Given],
    budget: &Budget,
    visit: &mut dyn FnMut(&mut Store, VarId),
) {
    match middles {
        _ if budget.is_spent() => {}
        [] => {}
        [only] => visit(store, only.0),
        _ => {
            let (front, back) = middles.split_at(middles.len() / 2);
            for (held, free) in [(back, front), (front, back)] {
                store.trying(|store| {
                    held.iter()
                        .for_each(|given| store.give(model, given, Source::Question));
                    store.settle(model);
                    each_alone(model, store, free, budget, visit);
                });
            }
        }
    }
}

pub fn tornado(context: &mut Context, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let (name, var, term) = numeric_figure(context, expr, scope)?;
    Ok(tornado_of(context, name, var, term))
}

pub fn tornado_of(context: &mut Context, name: String, var: VarId, term: model::Literal) -> Body {
    let budget = context.budget();
    let focus = context.world.model.focus();
    add_provisos(context);
    let cause = (!context.is_consistent()).then(|| why_inconsistent(context));
    context.world.in_focus(|model, store| {
        let mut inputs = Map::<VarId, Interval>::default();
        for (input, value) in model
            .givens(&model.ranked_assumptions(&focus))
            .filter(|given| matches!(given.1, model::Value::Number(_) | model::Value::Angle(_)))
        {
            inputs
                .entry(*input)
                .and_modify(|range| *range = range.meet(value.number()))
                .or_insert(value.number());
        }
        inputs.retain(|&input, range| range.is_bounded() && !range.is_thin() && input != var);
        let format = model.format(model.unit(var));
        let mut tight = true;
        let point = |input: VarId, x: Num| {
            (
                input,
                model.network[input]
                    .unbound()
                    .like(interval::inside(inputs[&input], x)),
            )
        };
        let mut value_with = |store: &mut Store, givens: &[Given]| {
            store.trying(|store| {
                givens
                    .iter()
                    .chain([&term.given()])
                    .for_each(|given| store.give(model, given, Source::Question));
                let range = store
                    .settle(model)
                    .then(|| analyse::range_alone(model, store, var, &budget.glance()))?;
                tight &= range.tight;
                Some(Value::number(range.value, format)).filter(|_| !range.value.is_empty())
            })
        };
        let middles: Vec<Given> = inputs
            .iter()
            .map(|(&input, range)| point(input, range.middle()))
            .collect();
        let mut rows = Vec::new();
        let centre = value_with(store, &middles);
        each_alone(model, store, &middles, &budget, &mut |store, input| {
            rows.push((
                input,
                [inputs[&input].lo, inputs[&input].hi]
                    .map(|end| value_with(store, &[point(input, end)])),
            ))
        });
        let swing = |ends: &[Option<Value>; 2]| {
            ends.iter()
                .flatten()
                .filter_map(Value::interval)
                .map(|end| end.middle().nearest())
                .reduce(|a, b| (a - b).abs())
                .filter(|_| ends.iter().all(Option::is_some))
                .unwrap_or(-1.0)
        };
        rows.sort_by(|a, b| swing(&b.1).total_cmp(&swing(&a.1)));
        Body::Table(Table {
            columns: vec!["low".to_owned(), "high".to_owned()],
            consistent: vec![cause.is_none(); 2],
            causes: vec![cause; 2],
            tight,
            complete: rows.len() == inputs.len(),
            conflicts: None,
            fixes: None,
            shape: TableKind::Tornado(
                name,
                centre,
                rows.iter()
                    .map(|row| Value::number(inputs[&row.0], model.format(model.unit(row.0))))
                    .collect(),
            ),
            rows: rows
                .into_iter()
                .map(|(input, ends)| Row {
                    name: model.name(input).to_owned(),
                    values: ends.into(),
                })
                .collect(),
        })
    })
}
