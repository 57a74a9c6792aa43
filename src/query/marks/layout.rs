//! Keeps each workbook laid out for what is believed.

use rustc_hash::FxHashSet;

use super::reach::{constrained, goals_may_narrow, on_inputs_alone, reached_from, without_goals};
use crate::budget::Budget;
use crate::fault::Outcome;
use crate::model::{GuardKind, Model, Pin, PinState, Value, VarId, Workbook};
use crate::propagate::{Guards, Store, World};
use crate::tms::{Assumption, Environment};
use crate::workbook;

/// One formula that is laid out may give the key of another, this many times over.
pub const MOST_PASSES: usize = 8;

/// Whose guards are to hold.
#[derive(Clone, Copy)]
pub enum Concern<'a> {
    /// A query's, which has read these variables.
    Reading(&'a [VarId]),
    /// All but those that wait until they are asked for.
    Change,
}

/// A workbook that is to be laid out again.
struct Due {
    workbook: usize,
    awake: FxHashSet<VarId>,
    values: Vec<Value>,
}

pub fn pin_states(model: &Model, workbook: &Workbook, values: &[Value]) -> Vec<PinState> {
    let pins = &workbook.layout.pins;
    let about_errors = pins.iter().filter(|pin| matches!(pin, Pin::Errors { .. }));
    let errors = model.errors_of_all(about_errors.flat_map(Pin::variables), values);
    let errors_of = |var: VarId| errors.get(&var).copied().unwrap_or_default();
    pins.iter()
        .map(|pin| pin.state(|var| values[var.at()].number(), errors_of))
        .collect()
}

/// Whether any workbook has a layout that could go out of date.
pub fn has_guards(model: &Model) -> bool {
    model.workbooks().any(|workbook| {
        !workbook.layout.guards.is_empty() || model.retyped(workbook) != workbook.layout.retyped
    })
}

/// How the guards stand with some values.
enum State {
    AllHold,
    /// Some do not, but those need not be mended now, or cannot be.
    NoneDue,
    Due(Due),
}

impl State {
    fn of(model: &Model, store: &Store, concern: Concern) -> State {
        if !store.is_consistent() {
            return State::NoneDue;
        }
        let values = &store.values;
        let reached = std::cell::LazyCell::new(|| {
            let read = if let Concern::Reading(read) = concern {
                read
            } else {
                &[]
            };
            reached_from(model, values, [read, &constrained(model)].concat())
        });
        let mut all_hold = true;
        for (at, workbook) in model.workbooks().enumerate() {
            let states = pin_states(model, workbook, values);
            let mut is_due = model.retyped(workbook) != workbook.layout.retyped;
            let mut awake = FxHashSet::default();
            all_hold &= states.iter().all(|&state| state == PinState::Holds);
            for guard in &workbook.layout.guards {
                all_hold &= matches!(
                    guard.kind,
                    GuardKind::LaidOut | GuardKind::Caption | GuardKind::Frozen
                );
                let has_moved = !guard.kind.is_frozen()
                    && guard.pins.iter().any(|&pin| states[pin] == PinState::Moved);
                let is_of_a_table = matches!(guard.kind, GuardKind::Dormant | GuardKind::Awake);
                if !(has_moved || is_of_a_table) || !workbook.is_as_in_file(model, guard.cell) {
                    continue;
                }
                let cannot_wait =
                    guard.kind == GuardKind::LaidOut && matches!(concern, Concern::Change);
                if cannot_wait || reached.contains(&guard.cell) {
                    is_due |= guard.kind != GuardKind::Awake;
                    if is_of_a_table {
                        awake.insert(guard.cell);
                    }
                }
            }
            if is_due {
                return State::Due(Due {
                    workbook: at,
                    awake,
                    values: values.clone(),
                });
            }
        }
        if all_hold {
            State::AllHold
        } else {
            State::NoneDue
        }
    }
}

/// Says whether the workbook has been laid out.
fn lay_out(model: &mut Model, state: State, budget: &Budget) -> Outcome<bool> {
    let State::Due(due) = state else {
        return Ok(false);
    };
    let checkpoint = model.checkpoint();
    let touched = model.touched.clone();
    let outcome = workbook::lay_out(model, due.workbook, &due.values, &due.awake, budget);
    if outcome.is_err() {
        model.rollback(checkpoint);
        model.touched = touched;
    }
    outcome.map(|()| true)
}

/// Whether the guards held before the last change, and that has reached none of their pins.
fn is_undisturbed(world: &World) -> bool {
    let model = &world.model;
    let Some(moved) = world.moved_since_guards_held() else {
        return false;
    };
    let is_as_it_was = |workbook: &Workbook| {
        !workbook.layout.watched.has_any(moved)
            && model.retyped(workbook) == workbook.layout.retyped
    };
    !goals_may_narrow(model) && model.workbooks().all(is_as_it_was)
}

/// Lays out one workbook again, if any needs it for the focus. Says whether one did.
pub fn follow_once(world: &mut World, concern: Concern, budget: &Budget) -> Outcome<bool> {
    if world.is_known_to_be_laid_out() || !has_guards(&world.model) {
        return Ok(false);
    }
    let state = if is_undisturbed(world) {
        State::AllHold
    } else {
        on_inputs_alone(world, |model, store| State::of(model, store, concern))
    };
    if matches!(state, State::AllHold) && matches!(concern, Concern::Change) {
        world.guards = Guards::Hold;
    }
    lay_out(&mut world.model, state, budget)
}

/// Follows a query's what-if, until the model is rolled back. Where time runs out, the guards mark the answer.
pub fn follow(world: &mut World, read: &[VarId], budget: &Budget) {
    for _ in 0..MOST_PASSES {
        if budget.is_long_spent()
            || !follow_once(world, Concern::Reading(read), budget).unwrap_or(false)
        {
            return;
        }
    }
}

/// Lays the workbooks out for each alternative of the sets that a search in `environment` may select from.
pub fn follow_search(
    world: &mut World,
    environment: &Environment,
    read: &[VarId],
    budget: &Budget,
) {
    let model = &mut world.model;
    let focus = model.focus();
    let is_a_selection = |assumption: Assumption| {
        model[assumption]
            .sets
            .is_some_and(|var| model.set_of(var).is_some())
    };
    let kept: Environment = focus
        .iter()
        .copied()
        .filter(|&one| !is_a_selection(one) || environment.contains(&one))
        .collect();
    if kept == focus || !has_guards(model) {
        return;
    }
    for _ in 0..MOST_PASSES {
        let state = State::of(model, &without_goals(model, &kept), Concern::Reading(read));
        if budget.is_long_spent() || !lay_out(model, state, budget).unwrap_or(false) {
            return;
        }
    }
}
