//! `seek`: the values of an input that meet a goal.

use crate::answer::{Body, Value};
use crate::fault::{Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{self, Constraint, Literal, Model, Operand, Scope, Sort, VarId};
use crate::query::Frame;
use crate::query::ranges::roots;
use crate::query::ranges::roots::Sought;
use crate::syntax::{Expr, Name};
use crate::tms::Assumption;

/// The variable that is sought. With a goal that reads nothing else, it may be new.
fn unknown(
    model: &mut Model,
    name: &Name,
    full: &str,
    relation: &Expr,
    scope: &Scope,
) -> Outcome<VarId> {
    let is_new = !model.names.contains_key(full) && model.family(full).is_none();
    let own_scope = Scope {
        is_query: !is_new || !scope.text(relation.span).contains(full),
        ..scope.clone()
    };
    if let Operand::Number(number) =
        model
            .compiler()
            .named(full, Sort::Number, name.span, &own_scope)?
        && let Some(var) = model.as_variable(number)
    {
        return Ok(var);
    }
    fail!(name.span => "`{full}` is not a variable that holds a number; `sweep` tries each alternative of a set")
}

fn is_uncertain(model: &Model, assumption: Assumption) -> bool {
    let mut givens = model[assumption].givens.iter();
    givens.any(|(_, value)| matches!(value, model::Value::Number(_)) && !value.is_fixed())
}

fn is_equation(model: &Model, goal: Literal) -> bool {
    let relation = model
        .network
        .meaning(goal.var)
        .and_then(Constraint::relation);
    relation.is_some_and(|relation| relation.gap.is_point())
}

/// What a reader should know of solutions that other inputs have blurred.
fn note_uncertainty(frame: &Frame, sought: &Sought) {
    let meaning = if sought
        .solutions
        .iter()
        .any(|solution| !solution.is_single())
    {
        "Each of these values meets the goal in some case of the other inputs."
    } else if !sought.undecided.is_empty() {
        "Other inputs are uncertain."
    } else {
        return;
    };
    frame.note(format!("{meaning} For one answer, add `under middle`."));
}

pub fn seek(
    frame: &mut Frame,
    name: &Name,
    within: Option<&Expr>,
    relation: &Expr,
    scope: &mut Scope,
) -> Outcome<Body> {
    let budget = frame.budget();
    let model = frame.model_mut();
    let full = model.compiler().resolve(name, scope)?;
    let var = unknown(model, name, &full, relation, scope)?;
    let goal = model.compiler().term(relation, scope)?;
    let (range, _) = match within {
        Some(within) => model.compiler().constant(within, scope)?,
        None => (Interval::ENTIRE, Unit::Plain),
    };
    // It takes the place of the variable's input or formula, and a workbook is laid out for all of it.
    let anywhere = (var, model.network[var].unbound().like(range));
    let free = model.changed_input(anywhere.clone(), model.unit(var), None);
    model.believe(free, false);
    // Both are given values as the search goes on.
    let extra = [anywhere, (goal.var, model.network[goal.var].unbound())];
    let environment = model.focus();
    let format = model.format(model.unit(var));
    let has_uncertainty = environment
        .iter()
        .any(|&other| other != free && is_uncertain(model, other));
    let asks_both_ways = has_uncertainty && !is_equation(model, goal);

    let mut always = None;
    let sought = frame.searching(&environment, |model, store| {
        store.supposing(model, &extra, |store| {
            if !asks_both_ways {
                return roots::seek(model, store, var, goal, &budget);
            }
            let sought = roots::seek(model, store, var, goal, &budget.half());
            let failing = roots::seek(model, store, var, goal.is(false), &budget);
            let may_fail = [failing.solutions, failing.undecided].concat();
            always = Some(without(&sought.solutions, &may_fail));
            sought
        })
    });

    if sought.has_blind_spots && sought.solutions.is_empty() {
        frame.note("Values over 1e29 in size, and those within 1e-12 of a division by zero, are not all ruled out.");
    }
    if within.is_none() && sought.undecided.iter().any(|stretch| !stretch.is_bounded()) {
        frame.note(format!(
            "To search less, say where: `seek {full} in [0, 100] for ...`."
        ));
    }
    if has_uncertainty {
        note_uncertainty(frame, &sought);
    }
    let values = |stretches: &[Interval]| {
        stretches
            .iter()
            .map(|&stretch| Value::number(stretch, format))
            .collect()
    };
    Ok(Body::Seek {
        name: full,
        complete: sought.undecided.is_empty(),
        solutions: values(&sought.solutions),
        undecided: values(&sought.undecided),
        always: always.as_deref().map(values),
    })
}

/// What is left of some stretches without others.
fn without(stretches: &[Interval], others: &[Interval]) -> Vec<Interval> {
    let mut left = stretches.to_vec();
    for other in others {
        left = left
            .iter()
            .flat_map(|stretch| other.complement().map(|side| stretch.meet(side)))
            .filter(|part| !part.is_empty())
            .collect();
    }
    left
}
