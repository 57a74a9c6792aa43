//! What answers say of an open workbook: the cell behind a name, and the cells that no longer follow their inputs.

use super::Context;
use super::figure::{upstream, variables_in};
use crate::answer::{Answer, Proviso};
use crate::explain::Diagnosis;
use crate::interval::Interval;
use crate::model::{Constraint, Guard, Model, Pin, Reading, Relation, Rests, Value, VarId, Workbook};
use crate::sheets;
use crate::tms::Environment;
use rustc_hash::FxHashSet;

/// A saved value has fifteen digits, and may have come from sums in another order.
const AS_SAVED: f64 = 1e-9;

pub fn is_near(value: Interval, saved: Interval, share: f64) -> bool {
    if value.is_empty() || saved.is_empty() {
        return value.is_empty() == saved.is_empty();
    }
    !value.undefined && value.is_within(saved.inflate(share * saved.magnitude().max(1.0)))
}

pub fn reference(model: &Model, var: VarId) -> Option<String> {
    model.place_of(var).map(|(workbook, address)| workbook.reference(address))
}

pub fn add_cells(model: &Model, answer: &mut Answer) {
    if !model.settings.workbooks.is_empty() {
        let cell = |name: &String| {
            Some((name.clone(), reference(model, *model.names.get(&**name)?).filter(|cell| cell != name)?))
        };
        answer.cells = answer.names().into_iter().filter_map(cell).collect();
    }
}

/// The pins of a guard that some values do not keep.
fn moved_pins<'a>(guard: &'a Guard, values: &[Value]) -> impl Iterator<Item = &'a Pin> {
    guard.pins().iter().filter(|pin| !is_near(pin.value_in(values), pin.value, AS_SAVED))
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
        let has_changed = std::cell::LazyCell::new(|| frees_inputs || !is_as_saved(model, workbook));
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

/// Makes the formulas that are laid out for their keys follow a what-if, until the model is rolled back.
pub fn follow_what_if(context: &mut Context) {
    /// One such formula may give the key of another, this many times over.
    const MOST_PASSES: usize = 8;
    let world = &mut context.world;
    if world.model.settings.workbooks.iter().all(|workbook| workbook.original.is_none()) {
        return;
    }
    for _ in 0..MOST_PASSES {
        let Some(values) = world.in_focus(|_, store| store.is_consistent().then(|| store.values.clone())) else {
            return;
        };
        let mut has_followed = false;
        for (at, workbook) in world.model.settings.workbooks.clone().iter().enumerate() {
            let is_own = |guard: &Guard| {
                world.model.current(guard.cell).is_none()
                    && world.model.cell_reading(guard.cell) == Some(Reading::Spreadsheet)
            };
            let is_due =
                |&place: &usize| has_a_new_key(&workbook.guards[place], &values) && is_own(&workbook.guards[place]);
            let due: Vec<usize> = (0..workbook.guards.len()).filter(is_due).collect();
            has_followed |= !due.is_empty() && sheets::follow(&mut world.model, at, &due, &values);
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
        for pin in guards(model).filter(|guard| reached.contains(&guard.cell)).flat_map(Guard::pins) {
            roots.extend(variables_in(&pin.steps).filter(|var| !reached.contains(var)));
        }
    }
    reached
}

fn guards(model: &Model) -> impl Iterator<Item = &Guard> {
    model.settings.workbooks.iter().flat_map(|workbook| &workbook.guards)
}

/// Adds a proviso for each cell with a broken guard that the running query rests on.
pub fn add_frozen(context: &mut Context) {
    if guards(&context.world.model).next().is_none() {
        return;
    }
    let found: Vec<Proviso> = context.world.in_focus(|model, store| {
        let mut broken = broken_guards(model, &store.values, false);
        if !broken.is_empty() && !model.mentioned.is_empty() {
            let reached = reached_from(model, &store.values, model.mentioned.clone());
            broken.retain(|guard| reached.contains(&guard.cell));
        }
        provisos(model, &broken)
    });
    add_new(context, found);
}

/// The variables of the goals and the facts, which decide whether there is a case at all.
fn constrained(model: &Model) -> Vec<VarId> {
    let focus = model.focus();
    let goals = focus.iter().filter(|&&assumption| model[assumption].sets.is_none());
    let assumed = goals.flat_map(|&assumption| &model[assumption].givens);
    let stated = model.premises.iter().filter(|premise| premise.is_in_force()).flat_map(|premise| &premise.givens);
    let is_cell =
        |var: &VarId| model.network.meaning(*var).and_then(Constraint::relation).is_some_and(Relation::is_cell);
    assumed.chain(stated).map(|(var, _)| *var).filter(|var| !is_cell(var)).collect()
}

/// The same for a search for `asked`, which keeps only `environment`. No guarded cell follows what a search tries.
pub fn add_frozen_in_search(context: &mut Context, environment: &Environment, asked: &[VarId]) {
    let world = &mut context.world;
    if guards(&world.model).next().is_none() {
        return;
    }
    let roots = [&constrained(&world.model), asked].concat();
    let reached = world.in_focus(|model, store| reached_from(model, &store.values, roots));
    if !guards(&world.model).any(|guard| reached.contains(&guard.cell)) {
        return;
    }
    let frees_inputs = *environment != world.model.focus();
    let found = world.traced(environment, |model, store| {
        let mut broken = broken_guards(model, &store.values, frees_inputs);
        broken.retain(|guard| reached.contains(&guard.cell));
        provisos(model, &broken)
    });
    add_new(context, found);
}

/// The same for conflicts and their ways out, which may do without any assumption.
pub fn add_frozen_in_diagnosis(context: &mut Context, diagnosis: &Diagnosis) {
    let kept = if diagnosis.parts.is_empty() { context.world.model.focus() } else { Environment::default() };
    add_frozen_in_search(context, &kept, &[]);
}

fn provisos(model: &Model, broken: &[&Guard]) -> Vec<Proviso> {
    broken.iter().filter_map(|guard| Some(proviso(reference(model, guard.cell)?, guard))).collect()
}

fn add_new(context: &mut Context, found: Vec<Proviso>) {
    let mut known: FxHashSet<String> = context.provided.iter().map(|proviso| proviso.subject.clone()).collect();
    context.provided.extend(found.into_iter().filter(|proviso| known.insert(proviso.subject.clone())));
}

fn proviso(cell: String, guard: &Guard) -> Proviso {
    let (condition, advice) = match guard.rests {
        Rests::OnNoValue => ("is an error", "It is frozen, and was saved with no value."),
        _ if guard.is_frozen => ("keeps its saved value", "It is frozen, and does not follow what it reads."),
        _ => (
            "keeps its layout and its text",
            "It follows a key to one value, as in `sweep`, but not over a range or in a search. A spill grows only by a statement.",
        ),
    };
    Proviso { condition: format!("{cell} {condition}"), advice: advice.to_owned(), subject: cell }
}
