//! `conflicts`, `fixes` and `interpretations`.

use std::time::Duration;

use super::explanation::explained_if_read;
use super::probe::probabilities;
use crate::answer::Explanation;
use crate::explain::{self, MOST_CANDIDATES, MOST_FIXES};
use crate::query::margins::breakeven::{Effort, ways_out};
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::{Change, Name};
use crate::tms::Environment;

/// The most names that a list of interpretations may hold.
const MOST_NAMES: usize = 1_000_000;

pub fn conflicts(frame: &mut Frame) -> Body {
    let diagnosis = frame.diagnosis(Duration::MAX);
    let mut explanation = explained_if_read(frame, &diagnosis);
    if frame.reader().is_a_person {
        explanation.moves = ways_out(frame, &diagnosis, None, Effort::Guesses, &frame.budget());
    }
    Body::Conflicts {
        conflicts: frame.named(diagnosis.conflicts()),
        complete: diagnosis.complete,
        explanation,
    }
}

pub fn fixes(frame: &mut Frame, among: &[Name], scope: &mut Scope) -> Outcome<Body> {
    let allowed = allowed(frame, among, scope)?;
    // In a workbook the moves matter more than the hundredth fix, so they keep half of the time.
    let has_workbook = frame.model().workbooks().next().is_some();
    let time = if has_workbook {
        frame.budget().half()
    } else {
        frame.budget().most()
    };
    let diagnosis = frame.diagnose(&frame.model().focus(), allowed.as_ref(), MOST_FIXES, &time);
    let (mut fixes, complete) = diagnosis.fixes(frame.model(), MOST_FIXES);
    fixes.retain(|fix| !fix.is_empty());
    let has_doubts = !frame.model().settings.doubts.is_empty();
    let mut ranked: Vec<(f64, Environment)> = probabilities(frame.model(), &fixes)
        .into_iter()
        .zip(fixes)
        .collect();
    if has_doubts {
        ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    }
    let mut confirmed = Vec::new();
    let mut unconfirmed = Vec::new();
    let mut chances = Vec::new();
    for (chance, fix) in &ranked {
        if diagnosis.confirms(fix) {
            confirmed.push(frame.names_of(fix));
            chances.push(*chance);
        } else {
            unconfirmed.push(frame.names_of(fix));
        }
    }
    frame.offer(ranked.into_iter().map(|(_, fix)| fix).collect());
    let naming = frame.reader().naming;
    let graph = frame.on_premises(|model, store| {
        explain::retraction_graph(
            model,
            store,
            diagnosis.conflicts(),
            allowed.as_ref(),
            naming,
        )
    });
    let moves = ways_out(
        frame,
        &diagnosis,
        allowed.as_ref(),
        Effort::Proofs,
        &frame.budget().half(),
    );
    let explanation = Explanation {
        moves: moves.clone(),
        ..explained_if_read(frame, &diagnosis)
    };
    Ok(Body::Fixes {
        moves,
        likeliest: if has_doubts {
            confirmed.first().cloned()
        } else {
            None
        },
        probabilities: if has_doubts { Some(chances) } else { None },
        fixes: confirmed,
        unconfirmed,
        graph,
        complete,
        explanation,
    })
}

/// What may be retracted, if not everything.
fn allowed(frame: &mut Frame, among: &[Name], scope: &mut Scope) -> Outcome<Option<Environment>> {
    if among.is_empty() {
        return Ok(None);
    }
    let changes: Vec<Change> = among
        .iter()
        .map(|name| Change {
            remove: true,
            ..Change::of(name.clone())
        })
        .collect();
    let allowed = frame
        .model_mut()
        .compiler()
        .assumptions_named(&changes, scope)?;
    Ok(Some(allowed.into_iter().collect()))
}

pub fn interpretations(frame: &mut Frame) -> Body {
    let model = frame.model();
    let named = model.named_assumptions();
    let most = model.options().label_limit.min(MOST_CANDIDATES);
    let diagnosis = frame.diagnose(
        &named.union(&model.focus()),
        Some(&named),
        most,
        &frame.budget(),
    );
    let (mut fixes, complete) =
        diagnosis.fixes(frame.model(), most.min(MOST_NAMES / named.len().max(1)));
    let count = fixes.len();
    fixes.retain(|fix| diagnosis.confirms(fix));
    if fixes.len() < count {
        frame.note(format!(
            "{} more could be neither confirmed nor ruled out.",
            count - fixes.len()
        ));
    }
    let interpretations = fixes
        .iter()
        .map(|fix| frame.names_of(&named.without(fix)))
        .collect();
    Body::Interpretations {
        interpretations,
        complete,
    }
}
