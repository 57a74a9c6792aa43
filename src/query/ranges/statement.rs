//! `table`: families laid out as a financial statement.

use super::columns::column;
use crate::answer::{Body, Row, Table, TableKind, Value};
use crate::fault::{Outcome, fail};
use crate::model::{Key, Map, Model, Scope, split_member};
use crate::query::Frame;
use crate::query::figure::figures_or_default;
use crate::query::ranges::columns::{why_inconsistent, with_middles};
use crate::syntax::Expr;

/// Whole numbers go in their order, and periods in that of an index that has them all.
fn sort_columns(model: &Model, columns: &mut [String]) {
    let place_in =
        |order: &[Key], column: &String| order.iter().position(|key| key.to_string() == *column);
    let periods = || columns.iter().filter(|column| !column.is_empty());
    if periods().all(|column| column.parse::<i64>().is_ok()) {
        columns.sort_by_key(|column| column.parse::<i64>().ok());
    } else if let Some(order) = model
        .settings
        .indices
        .values()
        .find(|order| periods().all(|column| place_in(order, column).is_some()))
    {
        columns.sort_by_key(|column| place_in(order, column));
    }
}

pub fn statement(frame: &mut Frame, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let figures = figures_or_default(frame, exprs, scope)?;
    let (values, tight) = column(frame, &figures, &frame.budget());
    let Some(mut values) = values else {
        fail!("the focus is inconsistent: {}", why_inconsistent(frame))
    };
    if frame.reader().draws {
        values = with_middles(frame, &figures, values);
    }
    let mut families = Map::<String, Map<String, Value>>::default();
    for (figure, value) in figures.iter().zip(values) {
        let (family, index) = split_member(&figure.name);
        families.entry(family).or_default().insert(index, value);
    }
    let indices: Map<&String, ()> = families
        .values()
        .flat_map(Map::keys)
        .map(|index| (index, ()))
        .collect();
    let mut columns: Vec<String> = indices.into_keys().cloned().collect();
    sort_columns(frame.model(), &mut columns);
    let row = |(name, members): (String, Map<String, Value>)| Row {
        name,
        values: columns
            .iter()
            .map(|index| members.get(index).cloned())
            .collect(),
    };
    Ok(Body::Table(Table {
        rows: families.into_iter().map(row).collect(),
        consistent: vec![true; columns.len()],
        causes: vec![None; columns.len()],
        columns,
        tight,
        complete: true,
        conflicts: None,
        fixes: None,
        shape: TableKind::Statement,
    }))
}
