//! Why a premise is refused, and what a new one may have done against its author's wishes.

use super::respell::mentions;
use super::{Fault, Model};
use crate::explain;
use crate::fault::nearest;
use crate::import::listing;
use crate::model::{Checkpoint, VarId};
use crate::propagate::{Source, Store};
use crate::query::marks::excluded::ruled_out_by;
use crate::query::{self, Audience, Context, Reader};
use crate::session::{Command, Statement};
use crate::tms::Assumption;
use crate::workbook::family_of;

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
    let var = relation.defines?;
    if relation.formula() == 0 {
        return None;
    }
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
    let mut advice = second_formula(context, before);
    if advice.is_none() && context.world.engine.is_consistent() {
        advice = assumed_goal(context, before);
    }
    context.remarks.note_all(advice);
}

/// Advice in the shell, if a premise added since `before` puts a bound on something that is computed.
pub fn assumed_goal(context: &Context, before: Checkpoint) -> Option<String> {
    let model = &context.world.model;
    let network = &context.world.model.network;
    if context.audience != Audience::Shell {
        return None;
    }
    let premise = model.premises.get(before.premises.count)?;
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

/// A name this long may have two slips in it, and a shorter one only one.
const LONG_NAME: usize = 8;

/// Advice, if an input since `before` is for a new name that is near a workbook's.
fn slip(model: &Model, before: Checkpoint) -> Option<String> {
    let mut new_inputs = (before.network.variables..model.network.variables.len()).map(VarId::of);
    let var = new_inputs
        .find(|&var| model.assumptions.latest(var).is_some() && model.place_of(var).is_none())?;
    let name = model.name(var);
    let mut known = Vec::new();
    for workbook in model.workbooks() {
        known.extend(workbook.cells.values().map(|cell| model.name(cell.var)));
        known.extend(workbook.aliases.keys().map(|alias| &**alias));
    }
    known.extend(
        known
            .clone()
            .into_iter()
            .filter(|known| known.contains('['))
            .map(family_of),
    );
    let slips = if name.len() < LONG_NAME { 1 } else { 2 };
    let is_its_ending = |known: &&str| {
        known
            .strip_suffix(name)
            .is_some_and(|start| start.ends_with('.'))
    };
    let meant = nearest(name, known.iter().copied(), slips)
        .or_else(|| known.iter().copied().find(is_its_ending))?;
    Some(format!(
        "`{name}` is a new name, which the workbook does not read. If you meant `{meant}`, `undo` takes this back."
    ))
}

/// Advice, if a name is a hidden sheet's cell though a visible sheet has the same label.
fn hidden_namesake(model: &Model, name: &str) -> Option<String> {
    let (workbook, address) = model.place_of(model.cell_named(model.name_for_alias(name)?)?)?;
    let hidden = &workbook.file.book.hidden_sheets;
    if !hidden.contains(&address.sheet) {
        return None;
    }
    let ending = format!(".{}", &name[workbook.prefix.len()..]);
    let mut visible = workbook
        .cells
        .iter()
        .filter(|(other, _)| !hidden.contains(&other.sheet));
    let (&other, cell) = visible.find(|(_, cell)| model.name(cell.var).ends_with(&ending))?;
    Some(format!(
        "`{name}` is {}, on a hidden sheet. {} is `{}`.",
        workbook.reference(address),
        workbook.reference(other),
        model.name(cell.var)
    ))
}

/// Advice, if `focus saved` leaves some cells unlike the file's.
fn formulas_that_stay(model: &Model) -> Option<String> {
    let mut replaced = Vec::new();
    for cell in model
        .workbooks()
        .flat_map(|workbook| workbook.cells.values())
    {
        if cell.premise.is_some_and(|at| model.premises[at].forgotten) {
            replaced.push(model.name(cell.var).to_owned());
        }
    }
    listing(
        "These keep the formulas that you gave them, which are no part of a focus",
        &replaced,
    )
}

/// Points out a name that is most likely not the cell that its author meant.
pub fn note_names(context: &Context, statement: &Statement, text: &str, before: Checkpoint) {
    let model = &context.world.model;
    if model.workbooks().next().is_none()
        || matches!(
            statement.command,
            Command::Workbook { .. } | Command::File { .. }
        )
    {
        return;
    }
    if matches!(
        statement.command,
        Command::Clause(_) | Command::Define { .. } | Command::Focus(_) | Command::Scenario(..)
    ) {
        context.remarks.note_all(slip(model, before));
        for input in model.assumptions.values().skip(before.assumptions.count) {
            if let Some(var) = input.sets
                && input.typed.is_some()
            {
                let advice = model.missing_percent_sign(var, input.value().number(), input.unit);
                context.remarks.note_all(advice);
            }
        }
    }
    if let Command::Focus(focus) = &statement.command
        && focus
            .changes
            .iter()
            .any(|change| &*change.name.head == "saved")
    {
        context.remarks.note_all(formulas_that_stay(model));
    }
    if model
        .workbooks()
        .any(|workbook| !workbook.file.book.hidden_sheets.is_empty())
    {
        for mention in mentions(text) {
            context
                .remarks
                .note_all(hidden_namesake(model, &mention.spelling()));
        }
    }
}

/// Says so if the assumption that a statement has made cuts some of the cases off.
pub fn note_assumption(context: &mut Context, statement: &Statement) {
    let Command::AssumeThat(name, _) = &statement.command else {
        return;
    };
    let model = &context.world.model;
    let named = name
        .as_ref()
        .and_then(|name| model.assumptions.get_index_of(&*name.head));
    let Some(at) = named.or(model.assumptions.len().checked_sub(1)) else {
        return;
    };
    if context.audience == Audience::Shell && context.was_consistent() {
        let note = query::framed(context, Reader::of(context.audience), |frame| {
            Ok(ruled_out_by(frame, Assumption::of(at)))
        });
        context
            .remarks
            .note_all(note.ok().and_then(|marked| marked.found));
    }
}
