//! Why a premise is refused, and what a new one may have done against its author's wishes.

use super::{Checkpoint, Fault, Model};
use crate::explain;
use crate::propagate::{Source, Store};
use crate::query::{Audience, Context};

/// Why a premise is refused.
pub fn refusal(model: &Model, store: &Store) -> Fault {
    let mut premises: Vec<usize> = store
        .refutation(model, 0)
        .into_iter()
        .filter_map(|at| {
            if let Source::Premise(premise) = store.trail[at].source {
                Some(premise)
            } else {
                None
            }
        })
        .collect();
    premises.sort_unstable();
    premises.dedup();
    let cause = explain::clash_text(model, store);
    if premises.len() <= 1 {
        return Fault::new(format!("this can never hold: {cause}"));
    }
    let others: Vec<String> = premises[..premises.len() - 1]
        .iter()
        .take(8)
        .map(|&at| format!("{} `{}`", at + 1, model.printer().premise_text(at)))
        .collect();
    Fault::new(format!("this contradicts the premises: {cause}")).hint(format!(
        "It clashes with premise {}. `forget N` removes a premise; `assume` makes something retractable.",
        others.join(", ")
    ))
}

/// Advice, if a premise added since `before` is a second formula for its variable, or a formula for an input.
pub fn second_formula(context: &Context, before: Checkpoint) -> Option<String> {
    let model = &context.world.model;
    let (term, _) = model.premises.get(before.premises.count)?.givens.first()?;
    let relation = model
        .network
        .meaning(*term)?
        .relation()
        .filter(|relation| !relation.is_cell())?;
    let var = relation.defines.filter(|_| relation.formula() > 0)?;
    let name = model.name(var);
    if model.current(var).is_some() && model.set_of(var).is_none() {
        return Some(format!(
            "`{name}` keeps its input too, and both must hold. To replace that, write `{name} := ...`."
        ));
    }
    model.network.definitions(var).nth(1)?;
    let old = model
        .formula_premises(var)
        .into_iter()
        .find(|&at| at < before.premises.count)?;
    Some(format!(
        "A second formula for `{name}` adds to the first, `{}`. To replace that one, write `{name} := ...`.",
        model.printer().premise_text(old)
    ))
}

pub fn with_forget_hint(context: &Context, fault: Fault, before: Checkpoint) -> Fault {
    second_formula(context, before)
        .into_iter()
        .fold(fault, Fault::hint)
}

/// Points out the two things that a new premise most often does against its author's wishes.
pub fn note_premise(context: &mut Context, before: Checkpoint) {
    let advice = second_formula(context, before)
        .or_else(|| assumed_goal(context, before).filter(|_| context.world.engine.is_consistent()));
    context.remarks.note_all(advice);
}

/// Advice in the shell, if a premise added since `before` puts a bound on something that is computed.
pub fn assumed_goal(context: &Context, before: Checkpoint) -> Option<String> {
    let model = &context.world.model;
    let network = &context.world.model.network;
    let premise = model
        .premises
        .get(before.premises.count)
        .filter(|_| context.audience == Audience::Shell)?;
    let relation = network
        .meaning(premise.givens.first()?.0)?
        .relation()
        .filter(|relation| relation.steps.len() == 1 && !relation.gap.is_bounded())?;
    network.definitions(relation.variables().next()?).next()?;
    Some(format!(
        "This is now a premise. To test it instead, `undo` and then `check {}`.",
        premise.text.as_ref()?
    ))
}
