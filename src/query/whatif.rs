//! `whatif` and `compare`: other foci beside this one.

use std::time::Duration;

use super::Context;
use super::columns::table;
use super::context::{diagnose, named, under};
use super::figure::{Figure, figures_or_default};
use crate::answer::{Body, TableKind};
use crate::explain::MOST_FIXES;
use crate::fault::Outcome;
use crate::model::{Move, Scope};
use crate::syntax::{Change, Expr, Focus, Name};

pub fn whatif(
    context: &mut Context,
    changes: &Focus,
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let figures = figures_or_default(context, exprs, scope)?;
    let mut moves = super::changes::moves(context, &changes.changes, scope)?;
    moves.splice(..0, changes.exact.then_some(Move::Clear(None)));
    let mut table = table(
        context,
        figures,
        vec![("now".to_owned(), Vec::new()), ("then".to_owned(), moves)],
        TableKind::Comparison,
    )?;
    (table.conflicts, table.fixes) = under(context, Some(changes), scope, |context, _| {
        let diagnosis = diagnose(context, Duration::from_secs(3));
        let model = &context.world.model;
        let fixes: Vec<_> = diagnosis
            .fixes(model, MOST_FIXES)
            .0
            .into_iter()
            .filter(|fix| !fix.is_empty() && diagnosis.confirms(fix))
            .collect();
        Ok((
            Some(named(
                model,
                &diagnosis.conflicts().cloned().collect::<Vec<_>>(),
            )),
            Some(named(model, &fixes)),
        ))
    })?;
    Ok(Body::Table(table))
}

pub fn compare(
    context: &mut Context,
    scenarios: &[Name],
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let mut columns = Vec::new();
    for name in scenarios {
        let model = &mut context.world.model;
        columns.push((
            model.compiler().resolve(name, scope)?,
            model.compiler().moves(&[Change::of(name.clone())], scope)?,
        ));
    }
    figures_or_default(context, exprs, scope)
        .and_then(|figures| comparison(context, figures, columns))
}

pub fn comparison(
    context: &mut Context,
    figures: Vec<Figure>,
    mut columns: Vec<(String, Vec<Move>)>,
) -> Outcome<Body> {
    columns.insert(0, ("now".to_owned(), Vec::new()));
    table(context, figures, columns, TableKind::Comparison).map(Body::Table)
}
