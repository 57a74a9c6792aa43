//! The columns of a what-if table. Every figure in them is a true range.

use std::time::Duration;

use super::Context;
use super::case::supposing;
use super::figure::{Figure, cell, figures_or_default};
use super::guards::{add_frozen, follow_what_if};
use super::provided::add_provisos;
use super::show::shown;
use crate::answer::{Body, Named, Row, Table, TableKind, Value};
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::interval::decimal::{Format, Unit};
use crate::model::{Model, Move, Scope};
use crate::syntax::Expr;
use crate::{analyse, explain};

/// The figures in the model's focus, or `None` if no case satisfies it; and whether all are tight.
pub fn column(
    context: &mut Context,
    figures: &[Figure],
    budget: &Budget,
) -> (Option<Vec<Value>>, bool) {
    let cells: Vec<_> = figures.iter().map(|figure| cell(context, figure)).collect();
    let mut tight = true;
    let values = context.world.in_focus(|model, store| {
        if matches!(
            decide::test(model, store, &budget.attempt()),
            Verdict::Impossible
        ) {
            return None;
        }
        let mut values = Vec::new();
        for (at, figure) in figures.iter().enumerate() {
            let rough = figure.value(model, &store.values);
            let is_open = |(known, format): &(Interval, Format)| {
                !known.is_thin() && !known.is_empty() && format.unit != Unit::Angle
            };
            let Some(((var, term), (known, format))) =
                cells[at].zip(rough.formatted().filter(is_open))
            else {
                values.push(rough);
                continue;
            };
            if budget.is_spent() {
                tight = false;
                values.push(rough.reaching(Some(Interval::EMPTY)));
                continue;
            }
            let share = budget.share((figures.len() - at).min(4));
            let range = supposing(model, store, &[term.given()], |store| {
                analyse::range_alone(model, store, var, &share)
            });
            let is_tight = range.tight
                || (!range.value.is_bounded()
                    && !known.is_bounded()
                    && figure.lacks_an_input(model, &store.values));
            tight &= is_tight;
            values.push(
                Value::number(range.value.or_undefined(known.undefined), format)
                    .reaching((!is_tight).then_some(range.attained)),
            );
        }
        Some(values)
    });
    (values, tight)
}

/// Adds to each value what it is with every input at its middle.
pub fn with_middles(context: &mut Context, figures: &[Figure], values: Vec<Value>) -> Vec<Value> {
    let middles = context.world.model.middles();
    context.world.in_focus(|model, store| {
        supposing(model, store, &middles, |store| {
            let middle = |figure: &Figure| {
                figure
                    .value(model, &store.values)
                    .interval()
                    .filter(|value| value.is_thin() && store.is_consistent())
            };
            figures
                .iter()
                .zip(values)
                .map(|(figure, value)| {
                    value.with_middle(middle(figure).map(|middle| middle.lo.nearest()))
                })
                .collect()
        })
    })
}

/// As `show`, but with true ranges.
pub fn true_values(context: &mut Context, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let figures = figures_or_default(context, exprs, scope)?;
    let Some(values) = column(context, &figures, &context.budget()).0 else {
        return Ok(shown(context, &figures, false));
    };
    let values = with_middles(context, &figures, values);
    add_provisos(context);
    Ok(Body::Values {
        consistent: true,
        values: figures
            .into_iter()
            .zip(values)
            .map(|(figure, value)| Named {
                name: figure.name,
                value,
            })
            .collect(),
    })
}

pub fn why_inconsistent(context: &mut Context) -> String {
    context.world.traced(
        &context
            .world
            .model
            .ranked_assumptions(&context.world.model.focus()),
        |model, store| match store.is_consistent() {
            true => "no case satisfies the whole model".to_owned(),
            false => explain::clash_text(model, store),
        },
    )
}

/// A column for each list of moves from the present focus.
pub fn table(
    context: &mut Context,
    figures: Vec<Figure>,
    columns: Vec<(String, Vec<Move>)>,
    shape: TableKind,
) -> Outcome<Table> {
    let rows = figures
        .iter()
        .map(|figure| Row {
            name: figure.name.clone(),
            values: Vec::new(),
        })
        .collect();
    let mut table = Table {
        columns: Vec::new(),
        consistent: Vec::new(),
        rows,
        causes: Vec::new(),
        tight: true,
        complete: true,
        conflicts: None,
        fixes: None,
        shape,
    };
    let budget = context.budget();
    let count = columns.len();
    // Past the time limit a column is by propagation alone, and a little later the table ends.
    let last_call = Budget::new(budget.left() + Duration::from_secs(1), &context.interrupt);
    for (at, (heading, moves)) in columns.into_iter().enumerate() {
        if at > 1 && last_call.is_spent() {
            table.complete = false;
            break;
        }
        budget.report(format!("column {} of {count}", at + 1));
        let (values, tight, cause) = Model::supposing(context, |context| {
            context.world.model.apply(&moves)?;
            follow_what_if(context);
            let (values, tight) = column(context, &figures, &budget.share((count - at).min(8)));
            let values = values.map(|values| {
                if context.draws {
                    with_middles(context, &figures, values)
                } else {
                    values
                }
            });
            if values.is_some() && !budget.is_spent() {
                add_provisos(context);
            } else {
                add_frozen(context);
            }
            let cause = values.is_none().then(|| why_inconsistent(context));
            Ok::<_, Fault>((values, tight, cause))
        })?;
        table.columns.push(heading);
        table.consistent.push(values.is_some());
        table.causes.push(cause);
        table.tight &= tight;
        let mut values = values.into_iter().flatten();
        table
            .rows
            .iter_mut()
            .for_each(|row| row.values.push(values.next()));
    }
    Ok(table)
}
