//! `whatif` and `compare`: other foci beside this one.

use crate::answer::{Body, TableKind};
use crate::explain::MOST_FIXES;
use crate::fault::{Fault, Outcome};
use crate::model::{Model, Move, Scope};
use crate::query::figure::{Figure, figures_or_default};
use crate::query::ranges::columns::table;
use crate::query::{Frame, changes};
use crate::syntax::{Change, Expr, Focus, Name};
use crate::tms::Assumption;

pub fn whatif(
    frame: &mut Frame,
    changes: &Focus,
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let moves = changes::switching(changes::moves(frame, &changes.changes, scope)?, changes);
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
        changes::apply(frame, &moves)?;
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

/// The inputs that a scenario has changed, if it is in focus: applying it again would change nothing.
fn changes_in_focus(model: &Model, moves: &[Move]) -> Option<Vec<Assumption>> {
    let mut changed = Vec::new();
    for change in moves {
        let &Move::Believe(assumption) = change else {
            return None;
        };
        if !model[assumption].believed {
            return None;
        }
        let sets = model[assumption].sets;
        let mut earlier = model.assumptions.values().take(assumption.at());
        if model[assumption].overrides
            || (sets.is_some() && earlier.any(|other| other.sets == sets))
        {
            changed.push(assumption);
        }
    }
    Some(changed)
}

/// Says which columns carry changes of a scenario that is in focus, since each starts from there.
fn note_carried(frame: &mut Frame, columns: &[(String, Vec<Move>)]) -> Outcome<()> {
    for (in_focus, moves) in frame.model().settings.scenarios.clone() {
        let changed = changes_in_focus(frame.model(), &moves).unwrap_or_default();
        for (column, moves) in columns.iter().filter(|(column, _)| **column != *in_focus) {
            let mut carried = changed.clone();
            frame.supposing(|frame| {
                let model = frame.model_mut();
                let own: Vec<Move> = changed.iter().copied().map(Move::Retract).collect();
                let mut moves = model.written_out(moves)?;
                // A shift starts from what is carried.
                moves.retain(|change| !matches!(change, Move::Shift(_)));
                model.apply(&[own, moves].concat())?;
                carried.retain(|&change| {
                    model[change]
                        .sets
                        .is_some_and(|var| model.current(var).is_none())
                });
                Ok::<_, Fault>(())
            })?;
            if !carried.is_empty() {
                let carried = frame.names_of(&carried).join(", ");
                frame.note(format!("Each column starts from the present focus, so {column} also has {carried}, from {in_focus}."));
            }
        }
    }
    Ok(())
}

pub fn compare(
    frame: &mut Frame,
    scenarios: &[Name],
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Body> {
    let mut columns = Vec::new();
    for name in scenarios {
        let mut compiler = frame.model_mut().compiler();
        let heading = compiler.resolve(name, scope)?;
        columns.push((heading, compiler.moves(&[Change::of(name.clone())], scope)?));
    }
    note_carried(frame, &columns)?;
    let figures = figures_or_default(frame, exprs, scope)?;
    comparison(frame, figures, columns)
}

pub fn comparison(
    frame: &mut Frame,
    figures: Vec<Figure>,
    mut columns: Vec<(String, Vec<Move>)>,
) -> Outcome<Body> {
    columns.insert(0, ("now".to_owned(), Vec::new()));
    table(frame, figures, columns, TableKind::Comparison).map(Body::Table)
}
