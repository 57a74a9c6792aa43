//! What answers say of an open workbook: the cell behind a name, and the cells that no longer follow their inputs.

use super::Context;
use super::figure::{upstream, variables_in};
use crate::answer::{Answer, Proviso};
use crate::interval::Interval;
use crate::model::operation::evaluate_rounded;
use crate::model::{Guard, Model, Value, VarId};
use rustc_hash::FxHashSet;

/// A saved value has fifteen digits, and may have come from sums in another order.
const AS_SAVED: f64 = 1e-9;
/// Where a circle was stopped, or a rate searched for, a spreadsheet is only this near.
pub const NEARLY_AS_SAVED: f64 = 1e-6;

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

/// The guards that some values do not keep. One with no steps is kept only by the saved inputs.
pub fn broken_guards<'a>(model: &'a Model, values: &[Value]) -> Vec<&'a Guard> {
    let mut broken = Vec::new();
    for workbook in &model.settings.workbooks {
        let is_as_saved = std::cell::LazyCell::new(|| {
            workbook
                .cells
                .values()
                .all(|cell| cell.saved_input.map_or(model.current(cell.var).is_none(), |input| model[input].believed))
        });
        let is_kept = |guard: &&Guard| match &*guard.steps {
            [] => *is_as_saved,
            steps => is_near(evaluate_rounded(steps, |var| values[var.at()].number()), guard.value, AS_SAVED),
        };
        broken.extend(workbook.guards.iter().filter(|guard| !is_kept(guard)));
    }
    broken
}

/// Adds a proviso for each such cell that the running query rests on.
pub fn add_frozen(context: &mut Context) {
    if context.world.model.settings.workbooks.iter().all(|workbook| workbook.guards.is_empty()) {
        return;
    }
    let found: Vec<Proviso> = context.world.in_focus(|model, store| {
        let mut broken = broken_guards(model, &store.values);
        if !broken.is_empty() && !model.mentioned.is_empty() {
            let mut reached = FxHashSet::default();
            let mut roots = model.mentioned.clone();
            while !roots.is_empty() {
                reached.extend(upstream(model, &store.values, roots.into_iter()));
                let guards = model.settings.workbooks.iter().flat_map(|workbook| &workbook.guards);
                let read =
                    guards.filter(|guard| reached.contains(&guard.cell)).flat_map(|guard| variables_in(&guard.steps));
                roots = read.filter(|var| !reached.contains(var)).collect();
            }
            broken.retain(|guard| reached.contains(&guard.cell));
        }
        broken.retain(|guard| model.current(guard.cell).is_none());
        broken.dedup_by_key(|guard| guard.cell);
        broken.into_iter().filter_map(|guard| Some(proviso(reference(model, guard.cell)?, guard.is_frozen))).collect()
    });
    let mut known: FxHashSet<String> = context.provided.iter().map(|proviso| proviso.subject.clone()).collect();
    context.provided.extend(found.into_iter().filter(|proviso| known.insert(proviso.subject.clone())));
}

fn proviso(cell: String, is_frozen: bool) -> Proviso {
    let (condition, advice) = if is_frozen {
        ("keeps its saved value", "It is frozen, and what it reads has changed.")
    } else {
        (
            "keeps its layout and its text",
            "It follows a key that is given one value by a statement, but not a range or a what-if.",
        )
    };
    Proviso { condition: format!("{cell} {condition}"), advice: advice.to_owned(), subject: cell }
}
