//! `why`: one derivation of a value.

use super::extensions;
use crate::explain;
use crate::fault::fail;
use crate::model::{Literal, Operand, Sort, VarId};
use crate::propagate::Source;
use crate::query::figure::{Figure, one_figure};
use crate::query::ranges::circle::note_circle;
use crate::query::show::missing_inputs;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Expr;
use crate::tms::Environment;

const USUAL_DEPTH: usize = 2;
/// The most fixes that are tried, for a consistent part of the focus in which a proposition holds.
const MOST_PARTS: usize = 20;

pub fn why(
    frame: &mut Frame,
    expr: &Expr,
    depth: Option<&Expr>,
    scope: &mut Scope,
) -> Outcome<Body> {
    let depth = match depth {
        Some(depth) => frame.model_mut().compiler().integer(depth, scope)?.max(0) as usize,
        None => USUAL_DEPTH,
    };
    let figure = one_figure(frame, expr, scope)?;
    let model = frame.model_mut();
    let (var, term) = match figure.operand {
        Operand::Number(number) => model.compiler().cell(number, figure.name.clone()),
        Operand::Term(literal) => (literal.var, Literal::TRUE),
        Operand::Set(set) | Operand::Attribute(set, _) => (model[set].var, Literal::TRUE),
        Operand::Text(_) => fail!(expr.span => "text needs no reason"),
    };
    let environment = part_in_which_it_holds(frame, var)
        .or_else(|| extension_for(frame, &figure))
        .or_else(|| without_the_goal(frame, &figure))
        .unwrap_or_else(|| undisputed_part(frame, &figure));
    note_circle(frame, var, term);
    let naming = frame.reader().naming;
    let ranked = frame.model().ranked_assumptions(&environment);
    Ok(frame.within(&ranked, |model, store| {
        let value = figure.value(model, &store.values);
        store.give(model, &term.given(), Source::Premise(model.premises.len()));
        store.settle(model);
        let events = store.derivation(model, store.latest(var), 0);
        Body::Why {
            name: figure.name,
            value,
            rests_on: model.names_of(&store.assumptions_in(&events), naming),
            steps: explain::steps(model, store, &events, naming),
            graph: explain::derivation_graph(model, store, &events, naming),
            depth,
        }
    }))
}

/// Whoever asks of a workbook's figure while it misses a goal wants to know what the inputs make of it.
fn without_the_goal(frame: &mut Frame, figure: &Figure) -> Option<Environment> {
    let Operand::Number(number) = figure.operand else {
        return None;
    };
    frame.model().place_of(frame.model().as_variable(number)?)?;
    let goal = frame.goal_in_the_way()?;
    let model = frame.model();
    let name = model.assumption_name(goal);
    frame.note(format!("This leaves {name} aside, which is in conflict."));
    Some(model.focus().without(&Environment::from_iter([goal])))
}

/// What is in no conflict, with a note if that leaves the figure without a value.
fn undisputed_part(frame: &mut Frame, figure: &Figure) -> Environment {
    let remarks = frame.remarks();
    frame.apart_from_conflicts(|model, store, undisputed| {
        remarks.note_all(missing_inputs(model, &store.values, figure));
        undisputed.cloned().unwrap_or_else(|| model.focus())
    })
}

/// For a proposition that rests on a disputed assumption, a consistent part of the focus that
/// derives it.
fn part_in_which_it_holds(frame: &mut Frame, var: VarId) -> Option<Environment> {
    if frame.model().network[var].sort != Sort::Proposition {
        return None;
    }
    let undisputed = frame.undisputed()?;
    if holds_in(frame, &undisputed, var) {
        return None;
    }
    let focus = frame.model().focus();
    let (fixes, _) = frame.quick_diagnosis().fixes(frame.model(), MOST_PARTS);
    for fix in fixes {
        let part = focus.without(&fix);
        if holds_in(frame, &part, var) {
            frame.note("The focus is inconsistent. This holds in a consistent part of it.");
            return Some(part);
        }
    }
    None
}

fn holds_in(frame: &mut Frame, environment: &Environment, proposition: VarId) -> bool {
    frame.within(environment, |_, store| {
        store.values[proposition.at()].holds() == Some(true)
    })
}

/// For a term that only defaults derive, the focus with those of an extension that has it.
fn extension_for(frame: &mut Frame, figure: &Figure) -> Option<Environment> {
    let Operand::Term(term) = figure.operand else {
        return None;
    };
    if frame.model().settings.defaults.is_empty()
        || frame.in_focus(|_, store| term.holds(&store.values).is_some())
    {
        return None;
    }
    let (found, _) = extensions::find(frame, term);
    let extension = found.iter().find(|extension| extension.has_term)?;
    let having = found.iter().filter(|extension| extension.has_term).count();
    let names = frame.names_of(&extension.applied).join(", ");
    frame.note(format!(
        "This is by default, in the extension {{{names}}}. It holds in {having} of {}.",
        found.len()
    ));
    Some(frame.model().focus().union(&extension.applied))
}
