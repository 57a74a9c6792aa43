//! `conflicts`, `fixes` and `interpretations`.

use std::time::Duration;

use super::Context;
use super::context::{MOST_CANDIDATES, diagnose, diagnose_with, named};
use super::explanation::explained_if_read;
use super::guards::add_frozen_in_diagnosis;
use crate::answer::Body;
use crate::explain::{self, MOST_FIXES};
use crate::fault::Outcome;
use crate::model::Scope;
use crate::syntax::{Change, Name};
use crate::tms::Environment;

pub fn conflicts(context: &mut Context) -> Body {
    let diagnosis = diagnose(context, Duration::MAX);
    add_frozen_in_diagnosis(context, &diagnosis);
    let conflicts: Vec<Environment> = diagnosis.conflicts().cloned().collect();
    Body::Conflicts {
        conflicts: named(&context.world.model, &conflicts),
        complete: diagnosis.complete,
        explanation: explained_if_read(context, &diagnosis),
    }
}

pub fn fixes(context: &mut Context, among: &[Name], scope: &mut Scope) -> Outcome<Body> {
    let changes: Vec<Change> = among
        .iter()
        .map(|name| Change {
            remove: true,
            ..Change::of(name.clone())
        })
        .collect();
    let allowed: Environment = context
        .world
        .model
        .compiler()
        .assumptions_named(&changes, scope)?
        .into_iter()
        .collect();
    let diagnosis = diagnose_with(
        context,
        &context.world.model.focus(),
        Some(&allowed).filter(|_| !among.is_empty()),
        MOST_FIXES,
        &context.budget(),
    );
    add_frozen_in_diagnosis(context, &diagnosis);
    let (mut fixes, complete) = diagnosis.fixes(&context.world.model, MOST_FIXES);
    fixes.retain(|fix| !fix.is_empty());
    let has_doubts = !context.world.model.settings.doubts.is_empty();
    let mut ranked: Vec<(f64, Environment)> =
        super::probe::probabilities(&context.world.model, &fixes)
            .into_iter()
            .zip(fixes)
            .collect();
    if has_doubts {
        ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    }
    let probabilities = has_doubts.then(|| {
        ranked
            .iter()
            .filter(|(_, fix)| diagnosis.confirms(fix))
            .map(|(chance, _)| *chance)
            .collect()
    });
    let fixes: Vec<Environment> = ranked.into_iter().map(|(_, fix)| fix).collect();
    let allowed = Some(&allowed).filter(|_| !among.is_empty());
    let graph = context.world.traced(&[], |model, store| {
        explain::retraction_graph(model, store, diagnosis.conflicts(), allowed)
    });
    let (confirmed, unconfirmed): (Vec<Environment>, Vec<Environment>) = fixes
        .iter()
        .cloned()
        .partition(|fix| diagnosis.confirms(fix));
    context.offered_fixes = Some(fixes);
    let model = &context.world.model;
    let fixes = named(model, &confirmed);
    let unconfirmed = named(model, &unconfirmed);
    let likeliest = fixes.first().filter(|_| has_doubts).cloned();
    Ok(Body::Fixes {
        fixes,
        unconfirmed,
        likeliest,
        probabilities,
        graph,
        complete,
        explanation: explained_if_read(context, &diagnosis),
    })
}

pub fn interpretations(context: &mut Context) -> Body {
    let model = &context.world.model;
    let all: Environment = model
        .all_assumptions()
        .filter(|&assumption| model[assumption].sets.is_none())
        .collect();
    let most = model.options().label_limit.min(MOST_CANDIDATES);
    let diagnosis = diagnose_with(
        context,
        &all.union(&model.focus()),
        Some(&all),
        most,
        &context.budget(),
    );
    add_frozen_in_diagnosis(context, &diagnosis);
    let (mut fixes, complete) =
        diagnosis.fixes(&context.world.model, most.min(4_000_000 / all.len().max(1)));
    let count = fixes.len();
    fixes.retain(|fix| diagnosis.confirms(fix));
    if fixes.len() < count {
        context.world.model.note(format!(
            "{} more could be neither confirmed nor ruled out.",
            count - fixes.len()
        ));
    }
    Body::Interpretations {
        interpretations: named(
            &context.world.model,
            &fixes.iter().map(|fix| all.without(fix)).collect::<Vec<_>>(),
        ),
        complete,
    }
}
