//! Cells that are frozen, or laid out for a key. They follow a what-if where they can, and an answer says where they do not.

use rustc_hash::FxHashSet;

use crate::answer::Proviso;
use crate::interval::Interval;
use crate::model::operation::variables_in;
use crate::model::{
    Constraint, Guard, Model, Pin, Reading, Relation, Rests, Value, VarId, Workbook,
};
use crate::propagate::structure::upstream;
use crate::propagate::{Source, Store, World};
use crate::query::cells::{is_near, reference};
use crate::tms::Environment;
use crate::workbook;

/// A saved value has fifteen digits, and may have come from sums in another order.
const AS_SAVED: f64 = 1e-9;

/// The pins of a guard that some values do not keep.
fn moved_pins<'a>(guard: &'a Guard, values: &[Value]) -> impl Iterator<Item = &'a Pin> {
    guard
        .pins()
        .iter()
        .filter(|pin| !is_near(pin.value_in(values), pin.value, AS_SAVED))
}

fn is_as_saved(model: &Model, workbook: &Workbook) -> bool {
    workbook.cells.values().all(|cell| match cell.saved_input {
        Some(input) => model[input].believed,
        None => model.current(cell.var).is_none(),
    })
}

/// The guards that some values do not keep. A cell that the user has overridden has no need of its own.
fn broken_guards<'a>(model: &'a Model, values: &[Value], frees_inputs: bool) -> Vec<&'a Guard> {
    let mut broken = Vec::new();
    for workbook in &model.settings.workbooks {
        let has_changed =
            std::cell::LazyCell::new(|| frees_inputs || !is_as_saved(model, workbook));
        let is_broken = |guard: &&Guard| match guard.rests {
            Rests::On(_) => moved_pins(guard, values).next().is_some(),
            Rests::OnEveryInput => *has_changed,
            Rests::OnNoValue => true,
        };
        broken.extend(workbook.guards.iter().filter(is_broken));
    }
    broken.retain(|guard| model.current(guard.cell).is_none());
    broken
}

/// Whether a formula that is live was laid out for a value, and now has another single one.
pub fn has_a_new_key(guard: &Guard, values: &[Value]) -> bool {
    let is_single = |value: Interval| value.is_thin() || value.is_empty();
    !guard.is_frozen && moved_pins(guard, values).any(|pin| is_single(pin.value_in(values)))
}

fn defines_a_cell(model: &Model, term: VarId) -> bool {
    model
        .network
        .meaning(term)
        .and_then(Constraint::relation)
        .is_some_and(Relation::is_cell)
}

/// What the cells are by their formulas and the inputs alone. A conflict leaves the store half worked out, and may
/// itself come from a layout that is out of date.
pub fn without_goals(model: &Model) -> Store {
    let mut store = Store::new(model);
    for (at, premise) in model
        .premises
        .iter()
        .enumerate()
        .filter(|(_, premise)| premise.is_in_force())
    {
        for given in premise
            .givens
            .iter()
            .filter(|(term, _)| defines_a_cell(model, *term))
        {
            store.give(model, given, Source::Premise(at));
        }
    }
    let mut inputs = model.ranked_assumptions(&model.focus());
    inputs.retain(|&assumption| model[assumption].sets.is_some());
    store.assume(model, &inputs);
    store
}

/// The values that the guards are judged by; `None` if even the inputs clash.
fn key_values(world: &mut World) -> Option<Vec<Value>> {
    let values = |store: &Store| store.is_consistent().then(|| store.values.clone());
    world
        .in_focus(|_, store| values(store))
        .or_else(|| values(&without_goals(&world.model)))
}

/// Makes the formulas that are laid out for their keys follow a what-if, until the model is rolled back.
pub fn follow_what_if(world: &mut World) {
    /// One such formula may give the key of another, this many times over.
    const MOST_PASSES: usize = 8;
    if world.engine.has_focus(&world.model)
        || world
            .model
            .settings
            .workbooks
            .iter()
            .all(|workbook| workbook.original.is_none())
    {
        return;
    }
    for _ in 0..MOST_PASSES {
        let Some(values) = key_values(world) else {
            return;
        };
        let mut has_followed = false;
        for (at, workbook) in world.model.settings.workbooks.clone().iter().enumerate() {
            let is_own = |guard: &Guard| {
                world.model.current(guard.cell).is_none()
                    && world.model.cell_reading(guard.cell) == Some(Reading::Spreadsheet)
            };
            let is_due = |&place: &usize| {
                has_a_new_key(&workbook.guards[place], &values) && is_own(&workbook.guards[place])
            };
            let due: Vec<usize> = (0..workbook.guards.len()).filter(is_due).collect();
            has_followed |=
                !due.is_empty() && workbook::follow(&mut world.model, at, &due, &values);
        }
        if !has_followed {
            return;
        }
    }
}

/// All that some variables rest on, through formulas and through the values that they were laid out for.
pub fn reached_from(model: &Model, values: &[Value], mut roots: Vec<VarId>) -> FxHashSet<VarId> {
    let mut reached = FxHashSet::default();
    while !roots.is_empty() {
        reached.extend(upstream(model, values, roots.drain(..)));
        for pin in guards(model)
            .filter(|guard| reached.contains(&guard.cell))
            .flat_map(Guard::pins)
        {
            roots.extend(variables_in(&pin.steps).filter(|var| !reached.contains(var)));
        }
    }
    reached
}

pub fn guards(model: &Model) -> impl Iterator<Item = &Guard> {
    model
        .settings
        .workbooks
        .iter()
        .flat_map(|workbook| &workbook.guards)
}

/// A proviso for each cell with a broken guard that some variables rest on.
pub fn in_focus(world: &mut World, read: &[VarId], rests_on_goals: bool) -> Vec<Proviso> {
    if guards(&world.model).next().is_none() {
        return Vec::new();
    }
    world.in_focus(|model, store| {
        if store.is_consistent() {
            provisos_for(model, &store.values, read, rests_on_goals, false)
        } else {
            provisos_for(model, &without_goals(model).values, read, true, false)
        }
    })
}

fn provisos_for(
    model: &Model,
    values: &[Value],
    read: &[VarId],
    rests_on_goals: bool,
    frees_inputs: bool,
) -> Vec<Proviso> {
    let mut broken = broken_guards(model, values, frees_inputs);
    if !broken.is_empty() {
        let reached = rested_on(model, values, read, rests_on_goals || read.is_empty());
        broken.retain(|guard| reached.contains(&guard.cell));
    }
    provisos(model, &broken)
}

/// All that some variables rest on. A goal is part of that if it may narrow any of it.
fn rested_on(
    model: &Model,
    values: &[Value],
    read: &[VarId],
    rests_on_goals: bool,
) -> FxHashSet<VarId> {
    let mut reached = reached_from(model, values, read.to_vec());
    let behind_goals = reached_from(model, values, constrained(model));
    let may_be_narrowed = |var: &VarId| {
        model.input_value(*var).is_none_or(|input| !input.is_thin())
            && model.network.formula_for(*var, values).is_none()
    };
    if rests_on_goals || behind_goals.intersection(&reached).any(may_be_narrowed) {
        reached.extend(behind_goals);
    }
    reached
}

/// The variables of the goals and the facts, which decide whether there is a case at all.
fn constrained(model: &Model) -> Vec<VarId> {
    let focus = model.focus();
    let goals = focus
        .iter()
        .filter(|&&assumption| model[assumption].sets.is_none());
    let assumed = goals.flat_map(|&assumption| &model[assumption].givens);
    let stated = model
        .premises
        .iter()
        .filter(|premise| premise.is_in_force())
        .flat_map(|premise| &premise.givens);
    assumed
        .chain(stated)
        .map(|(var, _)| *var)
        .filter(|&var| !defines_a_cell(model, var))
        .collect()
}

/// The provisos of a search that keeps only `environment`. No guarded cell follows what it tries.
pub fn in_search(world: &mut World, environment: &Environment, read: &[VarId]) -> Vec<Proviso> {
    if guards(&world.model).next().is_none() {
        return Vec::new();
    }
    let frees_inputs = *environment != world.model.focus();
    world.traced(environment, |model, store| {
        provisos_for(model, &store.values, read, true, frees_inputs)
    })
}

fn provisos(model: &Model, broken: &[&Guard]) -> Vec<Proviso> {
    broken
        .iter()
        .filter_map(|guard| Some(proviso(reference(model, guard.cell)?, guard)))
        .collect()
}

fn proviso(cell: String, guard: &Guard) -> Proviso {
    let (condition, advice) = match guard.rests {
        Rests::OnNoValue => ("is an error", "It is frozen, and was saved with no value."),
        _ if guard.is_frozen => (
            "keeps its saved value",
            "It is frozen, and does not follow what it reads.",
        ),
        _ => (
            "keeps its layout and its text",
            "It follows a key to one value, as in `sweep`, but not over a range or in a search. A spill grows only by a statement.",
        ),
    };
    Proviso {
        condition: format!("{cell} {condition}"),
        advice: advice.to_owned(),
        subject: cell,
    }
}
