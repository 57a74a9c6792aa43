//! `seek`: the values of an input that meet a goal.

use super::Context;
use super::case::with_cases;
use crate::analyse::{self, Sought};
use crate::answer::{Body, Value};
use crate::fault::{Outcome, fail};
use crate::interval::Interval;
use crate::model::{Operand, Scope, Sort};
use crate::syntax::{Expr, Name};

pub fn seek(
    context: &mut Context,
    name: &Name,
    within: Option<&Expr>,
    relation: &Expr,
    scope: &mut Scope,
) -> Outcome<Body> {
    let (budget, model) = (context.budget(), &mut context.world.model);
    let full = model.compiler().resolve(name, scope)?;
    let var = match model.compiler().named(&full, Sort::Number, name.span, scope)? {
        Operand::Number(number) => model.as_variable(number),
        _ => None,
    };
    let Some(var) = var else {
        fail!(name.span => "`{full}` is not a variable that holds a number; `sweep` tries each alternative of a set")
    };
    let goal = model.compiler().term(relation, scope)?;
    let range =
        within.map_or(Ok(Interval::ENTIRE), |within| model.compiler().constant(within, scope).map(|range| range.0))?;
    // Both are given values as the search goes on.
    let extra = [(var, model.network[var].unbound().like(range)), (goal.var, model.network[goal.var].unbound())];
    let (environment, format) =
        (model.focus().without(&model.current(var).into_iter().collect()), model.format(model.unit(var)));
    let Sought { solutions, undecided, has_blind_spots } = context.world.traced(&environment, |model, store| {
        with_cases(model, store, &environment, &extra, |cases| analyse::seek(cases, var, goal, &budget))
    });
    if has_blind_spots && solutions.is_empty() {
        context.world.model.note(
            "Values over 1e29 in size, and those within 1e-12 of a division by zero, are not all ruled out.".to_owned(),
        );
    }
    if solutions.iter().any(|solution| solution.width() > 1e-4 * solution.magnitude().clamp(1e-3, 1e300)) {
        context
            .world
            .model
            .note("In a range of solutions, each value meets the goal for some case of the other inputs.".to_owned());
    }
    let values =
        |stretches: Vec<Interval>| stretches.into_iter().map(|stretch| Value::number(stretch, format)).collect();
    Ok(Body::Seek {
        name: full,
        complete: undecided.is_empty(),
        solutions: values(solutions),
        undecided: values(undecided),
    })
}
