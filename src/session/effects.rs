//! What a change has brought about, for a person to read: new values, watched figures and new conflicts.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Session;
use crate::answer::{self, Answer, Body, Effects, Explanation, Named};
use crate::model::{ConstraintId, Labelling, Model, Sort, Value, VarId};
use crate::query;
use crate::query::figure::{Figure, figure_of, watched};
use crate::query::margins::breakeven::{Effort, ways_out};
use crate::query::ranges::columns::column;
use crate::query::tms::explanation::explain_diagnosis;
use crate::query::{Audience, Context, Frame, Reader};
use crate::tms::Environment;

const MOST_LISTED: usize = 6;
/// These keep the shell at typing speed. The queries themselves take as long as they need.
const FOR_CONFLICTS: Duration = Duration::from_millis(300);
const FOR_MOVES: Duration = Duration::from_millis(700);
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
}

impl Seen {
    fn value_of(&self, model: &Model, var: VarId) -> Option<&Value> {
        let by_place = self.values.get(var.at());
        by_place.or_else(|| self.named.get(model.name(var)))
    }

    /// What is left of it once the `old` model's variables are gone.
    pub fn outliving(&self, old: &Model) -> Seen {
        let mut named = self.named.clone();
        for (name, var) in old.names.iter() {
            named.extend(
                self.values
                    .get(var.at())
                    .map(|value| (name.clone(), value.clone())),
            );
        }
        Seen {
            named,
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
        if self.context.audience != Audience::Shell {
            return;
        }
        self.context.started = std::time::Instant::now();
        if self.context.world.engine.is_consistent() {
            self.seen.values = self.context.world.engine.values().to_vec();
        } else if let Ok(diagnosis) = self.framed(|frame| Ok(frame.diagnosis(FOR_CONFLICTS))) {
            self.seen.conflicts = diagnosis.found.conflicts().cloned().collect();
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
    seen.changes = context.changes;
    let is_shell = context.audience == Audience::Shell;
    let was_consistent = context.was_consistent();
    let clashes = if context.world.engine.is_consistent() {
        None
    } else {
        Some(context.world.engine.clashes())
    };
    let has_same_clashes =
        std::mem::replace(&mut seen.clashes, clashes) == clashes && clashes.is_some();
    if !is_shell && was_consistent {
        seen.conflicts.clear();
        return;
    }
    if !is_shell && has_same_clashes {
        return;
    }
    let mut unread = Effects::default();
    let effects = if let Body::Ok { effects, .. } = &mut answer.body {
        &mut **effects
    } else {
        &mut unread
    };
    let remarks = context.remarks.clone();
    let (marked, _) = remarks.apart(|| {
        query::framed(context, Reader::of(context.audience), |frame| {
            // The shell takes a brief deeper look than the change did.
            if was_consistent
                && frame.has_a_case(&frame.budget().at_most(FOR_WATCHED)) != Some(false)
            {
                seen.conflicts.clear();
                add_values(frame, seen, effects);
            } else {
                add_conflicts(frame, seen, effects, is_shell);
            }
            Ok(())
        })
    });
    // A change has told of the cases that it leaves out already.
    if !context.world.model.settings.workbooks.is_empty()
        && let Ok(mut marked) = marked
    {
        marked.provided.retain(|new| {
            answer
                .provided
                .iter()
                .all(|known| known.subject != new.subject)
        });
        answer.provided.append(&mut marked.provided);
    }
}

fn add_conflicts(frame: &mut Frame, seen: &mut Seen, effects: &mut Effects, is_shell: bool) {
    let mut diagnosis = frame.diagnosis(FOR_CONFLICTS);
    let conflicts: Vec<Environment> = diagnosis.conflicts().cloned().collect();
    let known = std::mem::replace(&mut seen.conflicts, conflicts.clone());
    let has_new = conflicts.iter().any(|conflict| !known.contains(conflict));
    if !has_new && (!is_shell || conflicts == known) {
        return;
    }
    // What the reader has been told of already comes last, unless one of those has gone.
    if known.iter().all(|conflict| conflicts.contains(conflict)) {
        for part in &mut diagnosis.parts {
            part.conflicts
                .sort_by_key(|conflict| known.contains(conflict));
        }
        diagnosis
            .parts
            .sort_by_key(|part| known.contains(&part.conflicts[0]));
        effects.known_groups = diagnosis
            .parts
            .iter()
            .filter(|part| known.contains(&part.conflicts[0]))
            .count();
    }
    let moves = ways_out(
        frame,
        &diagnosis,
        None,
        Effort::Guesses,
        &frame.budget().at_most(FOR_MOVES),
    );
    effects.explanation = Some(Explanation {
        moves,
        ..explain_diagnosis(frame, &diagnosis)
    });
}

/// Whether a variable is one that the user has named, and would want to hear of.
fn is_shown(model: &Model, values: &[Value], var: VarId) -> bool {
    match model.network[var].sort {
        Sort::Number | Sort::Angle => model.names.contains_key(model.name(var)),
        Sort::Proposition => var.at() > 0 && !model.assumptions.contains_key(model.name(var)),
        Sort::Choice(_) => {
            model
                .set_of(var)
                .is_some_and(|set| model[set].number().is_none())
                && values[var.at()].is_fixed()
        }
        _ => false,
    }
}

fn changed_variables(model: &Model, seen: &Seen, values: &[Value]) -> Vec<VarId> {
    let mut changed = Vec::new();
    for (at, value) in values.iter().enumerate() {
        let var = VarId::of(at);
        let has_changed = match seen.value_of(model, var) {
            Some(old) => old != value,
            None => !value.is_unbound(),
        };
        // What was just typed is no news.
        let is_typed = || {
            model
                .current(var)
                .is_some_and(|input| model[input].value() == value)
        };
        if has_changed && is_shown(model, values, var) && !is_typed() {
            changed.push(var);
        }
    }
    changed
}

/// What a workbook's cell was, if that was one number. Wider bounds were only propagated, and may have been loose.
fn earlier_number(model: &Model, seen: &Seen, var: VarId) -> Option<answer::Value> {
    let (workbook, _) = model.place_of(var)?;
    let earlier = seen.value_of(model, var)?.number();
    if workbook.layout.truths.contains(&var) || !earlier.is_total() || !earlier.is_thin() {
        return None;
    }
    Some(answer::Value::number(
        earlier,
        model.format(model.unit(var)),
    ))
}

fn add_values(frame: &mut Frame, seen: &mut Seen, effects: &mut Effects) {
    let values = frame.in_focus(|_, store| store.values.clone());
    let mut changed = changed_variables(frame.model(), seen, &values);
    let figures = watched(frame).unwrap_or_default();
    if !figures.is_empty() {
        let (ranges, _) = column(frame, &figures, &frame.budget().at_most(FOR_WATCHED));
        for (figure, value) in figures.into_iter().zip(ranges.into_iter().flatten()) {
            effects.watched.push(Named {
                name: figure.name,
                value,
            });
        }
    }
    let model = frame.model();
    changed.retain(|&var| {
        effects
            .watched
            .iter()
            .all(|watched| watched.name != model.name(var))
    });
    if !model.settings.workbooks.is_empty() {
        // A script ends with its results, but a workbook may have them anywhere.
        let results: Vec<VarId> = model
            .workbooks()
            .flat_map(|workbook| workbook.results.iter().copied())
            .collect();
        changed.sort_by_cached_key(|&var| {
            let from_the_last = results.iter().rev().position(|&result| result == var);
            (from_the_last, Reverse(Labelling::of(model.name(var))))
        });
    }
    effects.unlisted = changed.len().saturating_sub(MOST_LISTED);
    for &var in &changed[effects.unlisted..] {
        if let Some(earlier) = earlier_number(model, seen, var) {
            effects.earlier.insert(model.name(var).to_owned(), earlier);
        }
    }
    let figures: Vec<Figure> = changed[effects.unlisted..]
        .iter()
        .map(|&var| figure_of(frame, var))
        .collect();
    let (ranges, _) = column(frame, &figures, &frame.budget().at_most(FOR_WATCHED));
    for (figure, value) in figures.into_iter().zip(ranges.into_iter().flatten()) {
        effects.changed.push(Named {
            name: figure.name,
            value,
        });
    }
    seen.values = values;
    seen.named.clear();
}
