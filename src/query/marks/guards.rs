//! The cells that an answer cannot vouch for: those that are frozen, laid out for other values, or not as saved.

use rustc_hash::FxHashSet;

use super::layout::pin_states;
use super::reach::{constrained, on_inputs_alone, reached_from, without_goals};
use crate::answer::Proviso;
use crate::model::{GuardKind, Model, PinState, Value, VarId, Workbook};
use crate::propagate::World;
use crate::tms::Environment;

/// A cell that may not be what a spreadsheet would make it.
struct Doubt {
    cell: VarId,
    condition: &'static str,
    advice: String,
}

/// What an answer is about.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub read: &'a [VarId],
    /// It says whether there is a case.
    pub rests_on_goals: bool,
}

fn doubt_of(cell: VarId, kind: GuardKind) -> Doubt {
    let (condition, advice) = match kind {
        GuardKind::FrozenWithNoValue => {
            ("is an error", "It is frozen, and was saved with no value.")
        }
        GuardKind::Frozen | GuardKind::FrozenOnEveryInput => (
            "keeps its saved value",
            "It is frozen, and does not follow what it reads.",
        ),
        GuardKind::Dormant | GuardKind::Awake => (
            "keeps its saved value",
            "There was no time to work out its data table.",
        ),
        GuardKind::LaidOut | GuardKind::Caption => (
            "keeps its layout and its text",
            "It follows a key to one value or to a few, but not over this range or in this search.",
        ),
    };
    Doubt {
        cell,
        condition,
        advice: advice.to_owned(),
    }
}

fn doubts(model: &Model, workbook: &Workbook, values: &[Value], frees_inputs: bool) -> Vec<Doubt> {
    let states = pin_states(model, workbook, values);
    let has_changed = std::cell::LazyCell::new(|| frees_inputs || !workbook.is_as_saved(model));
    let mut doubts = Vec::new();
    for guard in &workbook.layout.guards {
        let is_broken = match guard.kind {
            GuardKind::FrozenOnEveryInput | GuardKind::Dormant => *has_changed,
            GuardKind::FrozenWithNoValue => true,
            _ => guard.pins.iter().any(|&pin| states[pin] != PinState::Holds),
        };
        if is_broken {
            doubts.push(doubt_of(guard.cell, guard.kind));
        }
    }
    for stale in workbook.stale.iter() {
        let advice = format!(
            "It was saved as {}, where its formula gives {}: the file is stale, or is misread.",
            stale.saved, stale.computed
        );
        doubts.push(Doubt {
            cell: stale.cell,
            condition: "is read rightly",
            advice,
        });
    }
    doubts.retain(|doubt| workbook.is_as_in_file(model, doubt.cell));
    doubts
}

fn has_any(model: &Model) -> bool {
    model
        .workbooks()
        .any(|workbook| !workbook.layout.guards.is_empty() || !workbook.stale.is_empty())
}

/// A proviso for each doubtful cell that an answer in the focus rests on.
pub fn in_focus(world: &mut World, mut subject: Subject) -> Vec<Proviso> {
    let has_stale = world
        .model
        .workbooks()
        .any(|workbook| !workbook.stale.is_empty());
    if !has_any(&world.model) || (world.is_known_to_be_laid_out() && !has_stale) {
        return Vec::new();
    }
    subject.rests_on_goals |= subject.read.is_empty()
        || (world.engine.has_focus(&world.model) && !world.engine.is_consistent());
    on_inputs_alone(world, |model, store| {
        provisos(model, &store.values, subject, false)
    })
}

/// The same for a search that keeps only `environment`.
pub fn in_search(model: &Model, environment: &Environment, read: &[VarId]) -> Vec<Proviso> {
    if !has_any(model) {
        return Vec::new();
    }
    let values = without_goals(model, environment).values;
    provisos(
        model,
        &values,
        Subject {
            read,
            rests_on_goals: true,
        },
        *environment != model.focus(),
    )
}

fn provisos(model: &Model, values: &[Value], subject: Subject, frees_inputs: bool) -> Vec<Proviso> {
    let mut all: Vec<Doubt> = model
        .workbooks()
        .flat_map(|workbook| doubts(model, workbook, values, frees_inputs))
        .collect();
    if !all.is_empty() {
        let reached = rested_on(model, values, subject);
        all.retain(|doubt| reached.contains(&doubt.cell));
    }
    let mut provisos = Vec::new();
    for Doubt {
        cell,
        condition,
        advice,
    } in all
    {
        let subject = model.reference_of(cell).unwrap_or_default();
        provisos.push(Proviso {
            condition: format!("{subject} {condition}"),
            advice,
            subject,
        });
    }
    provisos
}

/// All that an answer rests on. A goal is part of that if it may narrow any of it.
fn rested_on(model: &Model, values: &[Value], subject: Subject) -> FxHashSet<VarId> {
    let mut reached = reached_from(model, values, subject.read.to_vec());
    let behind_goals = reached_from(model, values, constrained(model));
    let may_be_narrowed = |var: &VarId| {
        !values[var.at()].is_fixed() && model.network.formula_for(*var, values).is_none()
    };
    if subject.rests_on_goals || behind_goals.intersection(&reached).any(may_be_narrowed) {
        reached.extend(behind_goals);
    }
    reached
}
