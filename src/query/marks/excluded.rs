//! The cases that a named assumption rules out, of which a reader should hear.

use std::time::Duration;

use crate::model::{Given, Literal, Move, Sort, VarId};
use crate::query::Frame;
use crate::query::case::bearing_on;
use crate::query::check::{Example, case_where};
use crate::query::margins::question::bearing_inputs;
use crate::query::marks::reach::only_defines;
use crate::text_file::first_items;
use crate::tms::Assumption;

/// It is only a remark, so it gets little time.
const TIME: Duration = Duration::from_millis(120);

/// A note with a case that the rest of the focus allows and this assumption does not, if one is soon found.
pub fn ruled_out_by(frame: &mut Frame, assumption: Assumption) -> Option<String> {
    let model = frame.model();
    let is_a_limit =
        |given: &&Given| model.network[given.0].sort == Sort::Term && !only_defines(model, given);
    let limits: Vec<Literal> = model[assumption]
        .givens
        .iter()
        .filter(is_a_limit)
        .filter_map(|(var, value)| Some(Literal::of(*var).is(value.holds()?)))
        .collect();
    let budget = frame.budget().at_most(TIME);
    let place = frame.supposing(|frame| {
        frame.model_mut().apply(&[Move::Retract(assumption)]).ok()?;
        for limit in limits {
            // Where there are no inputs, an assumption states a fact rather than cutting cases off.
            let inputs = bearing_inputs(frame, &[limit.var]);
            if !inputs.iter().any(|&var| {
                frame
                    .model()
                    .input_value(var)
                    .is_some_and(|value| !value.is_thin())
            }) {
                continue;
            }
            if let Example::Found(case) = case_where(frame, limit.is(false), &budget) {
                let parts: Vec<String> = case
                    .bearing
                    .iter()
                    .map(|named| format!("{} = {}", named.name, named.value))
                    .collect();
                return Some(first_items(&parts, 3));
            }
        }
        None
    })?;
    let name = frame.model().assumption_name(assumption);
    Some(format!(
        "{name} rules out some cases, such as {place}. Add `under -{name}` to a query to have them."
    ))
}

/// The same for the first of the goals that bear on a variable.
pub fn note_ruled_out(frame: &mut Frame, var: VarId) {
    const MOST_TRIED: usize = 3;
    let mut goals = frame.model().named_assumptions().to_vec();
    goals.retain(|&goal| frame.model()[goal].believed);
    if goals.is_empty() || !frame.is_consistent() {
        return;
    }
    frame.in_focus(|model, store| {
        let bears = bearing_on(model, store, &[var]);
        goals.retain(|&goal| model[goal].givens.iter().any(|(own, _)| bears[own.at()]));
    });
    let note = goals
        .into_iter()
        .take(MOST_TRIED)
        .find_map(|goal| ruled_out_by(frame, goal));
    frame.remarks().note_all(note);
}
