//! Notes on a circle that leaves a figure in doubt: it has several solutions, or does not settle.

use std::time::Duration;

use crate::budget::Budget;
use crate::interval::Interval;
use crate::model::{Literal, Model, VarId};
use crate::propagate::Store;
use crate::propagate::circle::{Circle, circles};
use crate::query::Frame;
use crate::query::ranges::roots;

/// A note is not worth waiting for.
const TIME_FOR_A_NOTE: Duration = Duration::from_millis(200);
const MOST_SOLUTIONS_NAMED: usize = 4;

fn several_solutions(
    model: &Model,
    store: &mut Store,
    var: VarId,
    budget: &Budget,
) -> Option<String> {
    let sought = roots::seek(
        model,
        store,
        var,
        Literal::TRUE,
        &budget.at_most(TIME_FOR_A_NOTE),
    );
    let format = model.format(model.unit(var));
    let is_single = sought
        .solutions
        .iter()
        .all(|&solution| Interval::is_single(solution));
    if sought.solutions.len() < 2 && is_single {
        return None;
    }
    let some: Vec<String> = sought
        .solutions
        .iter()
        .take(MOST_SOLUTIONS_NAMED)
        .map(|&solution| format.brief(solution))
        .collect();
    let name = model.name(var);
    let when = if model.middles().is_empty() {
        ""
    } else {
        "With each input at its middle, "
    };
    Some(format!(
        "The circle through `{name}` has several solutions, and all of them count. {when}`{name}` may be {}. \
A bound picks one, and `:=` takes the one that a spreadsheet would.",
        some.join(" or ")
    ))
}

/// Whether all that a circle reads from outside is one number, and it is not.
fn is_left_open(circle: &Circle, store: &Store) -> bool {
    circle.has_certain_inputs(&store.values)
        && circle
            .formulas
            .keys()
            .any(|var| !store.values[var.at()].is_fixed())
}

/// A note on the first circle behind some figures that single inputs do not give single values.
pub fn circle_note(
    model: &Model,
    store: &mut Store,
    figures: impl Iterator<Item = VarId>,
    budget: &Budget,
) -> Option<String> {
    if !model.network.may_have_a_circle() {
        return None;
    }
    let is_open = |var: VarId, _: &_| !store.values[var.at()].is_fixed();
    let behind = circles(model, &store.values, figures, is_open);
    if behind.is_empty() {
        return None;
    }
    store.supposing(model, &model.middles(), |store| {
        let circle = behind
            .iter()
            .find(|circle| store.is_consistent() && is_left_open(circle, store))?;
        let (&var, (_, formula)) = circle.formulas.first()?;
        if formula.is_cell() {
            return Some(format!(
                "The circle through `{}` does not settle: its numbers keep moving each time round.",
                model.name(var)
            ));
        }
        several_solutions(model, store, var, budget)
    })
}

/// The same for one figure of the running query, which `term` puts in force.
pub fn note_circle(frame: &mut Frame, var: VarId, term: Literal) {
    if !frame.model().network.may_have_a_circle() {
        return;
    }
    let budget = frame.budget();
    let note = frame.in_focus(|model, store| {
        store.supposing(model, &[term.given()], |store| {
            circle_note(model, store, [var].into_iter(), &budget)
        })
    });
    frame.remarks().note_all(note);
}
