//! `seek`: the values of an input that meet a goal.

use crate::answer::{Body, Value};
use crate::fault::{Outcome, fail};
use crate::interval::Interval;
use crate::model::{self, Operand, Scope, Sort};
use crate::query::Frame;
use crate::query::ranges::roots;
use crate::query::ranges::roots::Sought;
use crate::syntax::{Expr, Name};
use crate::tms::Assumption;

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
    // With a goal that reads nothing else, the unknown may be new.
    let is_new = !model.names.contains_key(&*full) && model.family(&full).is_none();
    let own_scope = Scope {
        is_query: !is_new || !scope.text(relation.span).contains(&full),
        ..scope.clone()
    };
    let var = match model
        .compiler()
        .named(&full, Sort::Number, name.span, &own_scope)?
    {
        Operand::Number(number) => model.as_variable(number),
        _ => None,
    };
    let Some(var) = var else {
        fail!(name.span => "`{full}` is not a variable that holds a number; `sweep` tries each alternative of a set")
    };
    let goal = model.compiler().term(relation, scope)?;
    let range = within.map_or(Ok(Interval::ENTIRE), |within| {
        model
            .compiler()
            .constant(within, scope)
            .map(|range| range.0)
    })?;
    // It takes the place of the variable's input or formula, and a workbook is laid out for all of it.
    let free = model.changed_input(
        (var, model.network[var].unbound().like(range)),
        model.unit(var),
        None,
    );
    model.believe(free, false);
    // Both are given values as the search goes on.
    let extra = [
        (var, model.network[var].unbound().like(range)),
        (goal.var, model.network[goal.var].unbound()),
    ];
    let environment = model.focus();
    let format = model.format(model.unit(var));
    let is_uncertain = |&assumption: &Assumption| {
        model[assumption]
            .givens
            .iter()
            .any(|(_, value)| matches!(value, model::Value::Number(_)) && !value.is_fixed())
    };
    let has_uncertainty = environment
        .iter()
        .any(|other| *other != free && is_uncertain(other));
    let is_equation = model
        .network
        .meaning(goal.var)
        .and_then(|meaning| meaning.relation())
        .is_some_and(|relation| relation.gap.is_point());
    let (
        Sought {
            solutions,
            undecided,
            has_blind_spots,
        },
        failing,
    ) = frame.searching(&environment, |model, store| {
        store.supposing(model, &extra, |store| {
            let asks_both_ways = has_uncertainty && !is_equation;
            let sought = roots::seek(
                model,
                store,
                var,
                goal,
                &budget.share(1 + usize::from(asks_both_ways)),
            );
            (
                sought,
                asks_both_ways.then(|| roots::seek(model, store, var, goal.is(false), &budget)),
            )
        })
    });
    let always = failing
        .map(|failing| without(&solutions, &[failing.solutions, failing.undecided].concat()));
    if has_blind_spots && solutions.is_empty() {
        frame.note(
            "Values over 1e29 in size, and those within 1e-12 of a division by zero, are not all ruled out.".to_owned(),
        );
    }
    if within.is_none() && undecided.iter().any(|stretch| !stretch.is_bounded()) {
        frame.note(format!(
            "To search less, say where: `seek {full} in [0, 100] for ...`."
        ));
    }
    let is_wide = solutions
        .iter()
        .any(|&solution| !Interval::is_single(solution));
    if has_uncertainty && (is_wide || !undecided.is_empty()) {
        let meaning = if is_wide {
            "Each of these values meets the goal in some case of the other inputs."
        } else {
            "Other inputs are uncertain."
        };
        frame.note(format!("{meaning} For one answer, add `under middle`."));
    }
    let values = |stretches: Vec<Interval>| {
        stretches
            .into_iter()
            .map(|stretch| Value::number(stretch, format))
            .collect()
    };
    Ok(Body::Seek {
        name: full,
        complete: undecided.is_empty(),
        solutions: values(solutions),
        undecided: values(undecided),
        always: always.map(values),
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
