//! What a change has brought about, for a person to read: new values, watched figures and new conflicts.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Session;
use crate::answer::{Answer, Body, Effects, Named};
use crate::decide::{self, Verdict};
use crate::model::{ConstraintId, Labelling, Model, Sort, Value, VarId};
use crate::query::columns::column;
use crate::query::context::diagnose;
use crate::query::explanation::explain_diagnosis;
use crate::query::figure::{figure_of, watched};
use crate::query::guards::{add_frozen, add_frozen_in_diagnosis};
use crate::query::{Audience, Context};
use crate::tms::Environment;

const MOST_LISTED: usize = 6;
/// These keep the shell at typing speed. The queries themselves take as long as they need.
const FOR_CONFLICTS: Duration = Duration::from_millis(300);
const FOR_WATCHED: Duration = Duration::from_millis(150);

/// What the reader was last told of.
#[derive(Clone, Default)]
pub struct Seen {
    changes: u64,
    /// From the last consistent focus.
    values: Vec<Value>,
    /// The same by name, if the model has been built again since.
    named: FxHashMap<Arc<str>, Value>,
    clashes: Option<u64>,
    conflicts: Vec<Environment>,
    /// The formulas that are known to leave cases out.
    pub provided: FxHashSet<ConstraintId>,
    /// What `open` gave as the main results of the workbooks.
    pub results: FxHashSet<String>,
}

impl Seen {
    /// What is left of it once the `old` model's variables are gone.
    pub fn outliving(&self, old: &Model) -> Seen {
        let mut named = self.named.clone();
        for (name, var) in &old.names {
            named.extend(
                self.values
                    .get(var.at())
                    .map(|value| (name.clone(), value.clone())),
            );
        }
        Seen {
            named,
            results: self.results.clone(),
            ..Seen::default()
        }
    }
}

impl Session {
    /// How many conflicts the focus is known to have.
    pub(crate) fn conflict_count(&self) -> usize {
        match &self.lesson {
            Some(lesson) => lesson.session.conflict_count(),
            None if self.context.was_consistent() => self.seen.conflicts.len(),
            None => self.seen.conflicts.len().max(1),
        }
    }

    /// Differs whenever the model that the user is talking to may.
    pub(crate) fn change_count(&self) -> (bool, u64) {
        self.lesson
            .as_ref()
            .map_or((false, self.context.changes), |lesson| {
                (true, lesson.session.context.changes)
            })
    }

    /// Takes the present state as seen.
    pub(crate) fn catch_up(&mut self) {
        self.seen.changes = self.context.changes;
        if self.context.audience == Audience::Shell && self.context.world.engine.is_consistent() {
            self.seen.values = self.context.world.engine.values().to_vec();
        } else if self.context.audience == Audience::Shell {
            self.seen.conflicts = diagnose(&mut self.context, FOR_CONFLICTS)
                .conflicts()
                .cloned()
                .collect();
        }
    }
}
pub fn add_effects(context: &mut Context, seen: &mut Seen, answer: &mut Answer) {
    if context.audience == Audience::Program
        || seen.changes == context.changes
        || answer.error().is_some()
    {
        return;
    }
    let mut unread = Effects::default();
    let effects = if let Body::Ok { effects, .. } = &mut answer.body {
        &mut **effects
    } else {
        &mut unread
    };
    if !context.was_consistent() || (context.audience == Audience::Shell && has_no_case(context)) {
        add_conflicts(context, seen, effects);
    } else {
        seen.clashes = None;
        seen.conflicts = Vec::new();
        if context.audience == Audience::Shell {
            Model::supposing(context, |context| add_values(context, seen, effects));
            context.world.model.notes.clear();
        }
    }
    let mut provisos = std::mem::take(&mut context.provided);
    provisos.retain(|new| {
        answer
            .provided
            .iter()
            .all(|known| known.subject != new.subject)
    });
    answer.provided.append(&mut provisos);
    seen.changes = context.changes;
}

pub fn add_conflicts(context: &mut Context, seen: &mut Seen, effects: &mut Effects) {
    let clashes = Some(context.world.engine.clashes());
    if std::mem::replace(&mut seen.clashes, clashes) == clashes
        && context.audience == Audience::Script
        && !context.world.engine.is_consistent()
    {
        return;
    }
    let diagnosis = diagnose(context, FOR_CONFLICTS);
    let conflicts: Vec<Environment> = diagnosis.conflicts().cloned().collect();
    let is_news = conflicts
        .iter()
        .any(|conflict| !seen.conflicts.contains(conflict))
        || (context.audience == Audience::Shell && conflicts != seen.conflicts);
    // What the reader has been told of already is left out, unless one of those has gone.
    let mut news = diagnosis.clone();
    if seen.conflicts.iter().all(|known| conflicts.contains(known)) {
        news.parts.iter_mut().for_each(|part| {
            part.conflicts
                .sort_by_key(|conflict| seen.conflicts.contains(conflict))
        });
        news.parts
            .sort_by_key(|part| seen.conflicts.contains(&part.conflicts[0]));
        effects.known_groups = news
            .parts
            .iter()
            .filter(|part| seen.conflicts.contains(&part.conflicts[0]))
            .count();
    }
    if is_news {
        add_frozen_in_diagnosis(context, &diagnosis);
    }
    effects.explanation = is_news.then(|| explain_diagnosis(context, &news));
    seen.conflicts = conflicts;
}

pub fn add_values(context: &mut Context, seen: &mut Seen, effects: &mut Effects) {
    let model = &context.world.model;
    let values = context.world.engine.values().to_vec();
    let is_shown = |var: VarId| match model.network[var].sort {
        Sort::Number | Sort::Angle => model.names.contains_key(model.name(var)),
        Sort::Proposition => var.at() > 0 && !model.assumptions.contains_key(model.name(var)),
        Sort::Choice(_) => {
            model
                .set_of(var)
                .is_some_and(|set| model[set].number().is_none())
                && values[var.at()].is_fixed()
        }
        _ => false,
    };
    let has_changed = |var: VarId| {
        let old = seen
            .values
            .get(var.at())
            .or_else(|| seen.named.get(model.name(var)));
        old.map_or(!values[var.at()].is_unbound(), |old| {
            *old != values[var.at()]
        })
    };
    // What was just typed is no news.
    let is_typed = |var: VarId| {
        model
            .current(var)
            .is_some_and(|input| model[input].givens[0].1 == values[var.at()])
    };
    let changed: Vec<VarId> = (0..values.len())
        .map(VarId::of)
        .filter(|&var| has_changed(var) && is_shown(var) && !is_typed(var))
        .collect();
    context.world.model.mentioned.clear();
    if !context.world.model.settings.watched.is_empty() {
        let figures = watched(context).unwrap_or_default();
        let ranges = column(context, &figures, &context.budget().at_most(FOR_WATCHED)).0;
        effects.watched = figures
            .into_iter()
            .zip(ranges.into_iter().flatten())
            .map(|(figure, value)| Named {
                name: figure.name,
                value,
            })
            .collect();
    }
    let mut changed: Vec<VarId> = changed
        .into_iter()
        .filter(|&var| {
            effects
                .watched
                .iter()
                .all(|watched| watched.name != context.world.model.name(var))
        })
        .collect();
    let model = &context.world.model;
    if !model.settings.workbooks.is_empty() {
        // A script ends with its results, but a workbook may have them anywhere.
        changed.sort_by_cached_key(|&var| {
            (
                seen.results.contains(model.name(var)),
                Reverse(Labelling::of(model.name(var))),
            )
        });
    }
    effects.unlisted = changed.len().saturating_sub(MOST_LISTED);
    for &var in &changed[effects.unlisted..] {
        context.world.model.mentioned.push(var);
        let figure = figure_of(context, var);
        effects.changed.push(Named {
            value: figure.value(&context.world.model, &values),
            name: figure.name,
        });
    }
    if !context.world.model.mentioned.is_empty() {
        add_frozen(context);
    }
    seen.values = values;
    seen.named.clear();
}

/// The shell's brief deeper look.
fn has_no_case(context: &mut Context) -> bool {
    let budget = context.budget().at_most(FOR_WATCHED);
    context.world.may_hide_a_conflict()
        && context.world.in_focus(|model, store| {
            matches!(decide::test(model, store, &budget), Verdict::Impossible)
        })
}
