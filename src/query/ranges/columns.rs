//! The columns of a what-if table. Every figure in them is a true range.

use crate::answer::{Body, Named, Row, Table, TableKind, Value};
use crate::budget::Budget;
use crate::explain;
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::interval::decimal::{Format, Unit};
use crate::model::{Move, Scope};
use crate::query::figure::{Figure, cell, figures_or_default};
use crate::query::range::is_undefined_somewhere;
use crate::query::ranges::true_range;
use crate::query::show::shown;
use crate::query::{Frame, changes};
use crate::syntax::Expr;

/// The figures in the model's focus, or `None` if no case satisfies it; and whether all are tight.
pub fn column(
    frame: &mut Frame,
    figures: &[Figure],
    budget: &Budget,
) -> (Option<Vec<Value>>, bool) {
    let cells: Vec<_> = figures.iter().map(|figure| cell(frame, figure)).collect();
    let mut tight = true;
    if frame.has_a_case(&budget.attempt()) == Some(false) {
        return (None, tight);
    }
    let mut values = frame.in_focus(|model, store| {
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
            let range = store.supposing(model, &[term.given()], |store| {
                true_range::range_alone(model, store, var, &share)
            });
            let is_tight = range.tight
                || (!range.value.is_bounded()
                    && !known.is_bounded()
                    && figure.lacks_an_input(model, &store.values));
            tight &= is_tight;
            let numbers = Value::number(range.value.or_undefined(known.undefined), format);
            let reached = if is_tight { None } else { Some(range.attained) };
            values.push(
                figure
                    .typed(model, &store.values, numbers)
                    .reaching(reached),
            );
        }
        values
    });

    for (value, cell) in values.iter_mut().zip(cells) {
        // Propagation often cannot rule out an error that no case has.
        if let Some((var, term)) = cell
            && let Some((numbers, format)) = value.formatted()
            && numbers.undefined
            && !numbers.is_empty()
            && !budget.is_spent()
            && is_undefined_somewhere(frame, var, term, &budget.attempt()) == Some(false)
        {
            *value = Value::number(numbers.defined(), format).reaching(value.reached());
        }
    }
    (Some(values), tight)
}

/// Adds to each value what it is with every input at its middle.
pub fn with_middles(frame: &mut Frame, figures: &[Figure], values: Vec<Value>) -> Vec<Value> {
    let middles = frame.model().middles();
    frame.in_focus(|model, store| {
        store.supposing(model, &middles, |store| {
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
pub fn true_values(frame: &mut Frame, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let figures = figures_or_default(frame, exprs, scope)?;
    let Some(values) = column(frame, &figures, &frame.budget()).0 else {
        return Ok(shown(frame, &figures, false));
    };
    let values = with_middles(frame, &figures, values);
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

pub fn why_inconsistent(frame: &mut Frame) -> String {
    frame.within(
        &frame.model().ranked_assumptions(&frame.model().focus()),
        |model, store| match store.is_consistent() {
            true => "no case satisfies the whole model".to_owned(),
            false => explain::clash_text(model, store),
        },
    )
}

/// A column for each list of moves from the present focus.
pub fn table(
    frame: &mut Frame,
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
    let budget = frame.budget();
    let count = columns.len();

    for (at, (heading, moves)) in columns.into_iter().enumerate() {
        // Past the time limit a column is by propagation alone, and a little later the table ends.
        if at > 1 && budget.is_long_spent() {
            table.complete = false;
            break;
        }
        budget.report(format!("column {} of {count}", at + 1));
        let (values, tight, cause) = frame.supposing(|frame| {
            changes::apply(frame, &moves)?;

            let (values, tight) = column(frame, &figures, &budget.share((count - at).min(8)));
            let values = values.map(|values| {
                if frame.reader().draws {
                    with_middles(frame, &figures, values)
                } else {
                    values
                }
            });

            let cause = if values.is_none() {
                Some(why_inconsistent(frame))
            } else {
                None
            };
            Ok::<_, Fault>((values, tight, cause))
        })?;
        table.columns.push(heading);
        table.consistent.push(values.is_some());
        table.causes.push(cause);
        table.tight &= tight;
        let mut values = values.into_iter().flatten();
        for row in &mut table.rows {
            row.values.push(values.next());
        }
    }
    Ok(table)
}
