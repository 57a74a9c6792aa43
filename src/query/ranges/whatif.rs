//! `whatif` and `compare`: other foci beside this one.

use crate::answer::{Body, TableKind};
use crate::explain::MOST_FIXES;
use crate::fault::Outcome;
use crate::model::{Move, Scope};
use crate::query::figure::{Figure, figures_or_default};
use crate::query::ranges::columns::table;
use crate::query::{Frame, changes};
use crate::syntax::{Change, Expr, Focus, Name};

pub fn whatif(
    frame: &mut Frame,
    changes: &Focus,
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let mut moves = changes::moves(frame, &changes.changes, scope)?;
    if changes.exact {
        moves.insert(0, Move::Clear(None));
    }
    frame.forget_reads();
    let figures = figures_or_default(frame, exprs, scope)?;
    let columns = vec![
        ("now".to_owned(), Vec::new()),
        ("then".to_owned(), moves.clone()),
    ];
    let mut table = table(frame, figures, columns, TableKind::Comparison)?;
    let mut conflicts = Vec::new();
    let mut fixes = Vec::new();
    if table.consistent.last() == Some(&false) {
        frame.model_mut().apply(&moves)?;
        let diagnosis = frame.quick_diagnosis();
        let (mut found, _) = diagnosis.fixes(frame.model(), MOST_FIXES);
        found.retain(|fix| !fix.is_empty() && diagnosis.confirms(fix));
        conflicts = frame.named(diagnosis.conflicts());
        fixes = frame.named(&found);
    }
    table.conflicts = Some(conflicts);
    table.fixes = Some(fixes);
    Ok(Body::Table(table))
}

pub fn compare(
    frame: &mut Frame,
    scenarios: &[Name],
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let mut columns = Vec::new();
    for name in scenarios {
        let model = frame.model_mut();
        columns.push((
            model.compiler().resolve(name, scope)?,
            model.compiler().moves(&[Change::of(name.clone())], scope)?,
        ));
    }
    figures_or_default(frame, exprs, scope).and_then(|figures| comparison(frame, figures, columns))
}

pub fn comparison(
    frame: &mut Frame,
    figures: Vec<Figure>,
    mut columns: Vec<(String, Vec<Move>)>,
) -> Outcome<Body> {
    columns.insert(0, ("now".to_owned(), Vec::new()));
    table(frame, figures, columns, TableKind::Comparison).map(Body::Table)
}
