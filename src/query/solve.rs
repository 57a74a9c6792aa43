//! `solve`, `minimize`, `maximize` and `repair`.

use super::Context;
use super::searching::{cause, held, searching, selected};
use crate::analyse::Cases;
use crate::answer::{Solution, Value};
use crate::budget::Spent;
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::model::{Cell, ConstraintId, Form, Literal, Model, Scope, SetId, VarId};
use crate::propagate::Store;
use crate::render;
use crate::search::{Objective, Picks};
use crate::syntax::{Expr, Goal};

/// The blank attributes of a solution that some constraint reads.
pub fn blanks(model: &Model, picks: &Picks) -> Vec<String> {
    let mut blanks = Vec::new();
    for &(id, at) in picks {
        let set = &model[id];
        let reads_text = |constraint: &ConstraintId| match &model.network[*constraint].form {
            Form::Member { allowing, .. } => allowing[0][at] && allowing[1][at],
            Form::Same { sets, keys } => keys[usize::from(sets[1] == id)][at].is_none(),
            _ => false,
        };
        let is_read = |var: Option<VarId>| {
            var.map_or_else(
                || model.network[set.var].constraints.iter().any(reads_text),
                |var| model.network[var].constraints.len() > 1,
            )
        };
        blanks.extend(
            set.attributes
                .iter()
                .filter(|attribute| attribute.cells[at] == Cell::Blank && is_read(attribute.var))
                .map(|attribute| format!("{}.{}", set.name, attribute.name)),
        );
    }
    blanks
}

pub fn objective_cell(context: &mut Context, expr: &Expr, scope: &mut Scope) -> Outcome<(VarId, Literal)> {
    let model = &mut context.world.model;
    model.compiler().measure(expr, scope, &mut 0)?;
    model.compiler().number(expr, scope).map(|number| model.compiler().cell(number, scope.text(expr.span)))
}

pub fn choose(context: &mut Context, goal: &Goal, scope: &mut Scope) -> Outcome<(Solution, Picks)> {
    let (environment, budget) = (held(context, |_| matches!(goal, Goal::Repair)), context.budget());
    let asked = if let Goal::Optimize { objective, .. } = goal {
        objective_cell(context, objective, scope)?
    } else {
        (Literal::TRUE.var, Literal::TRUE)
    };
    let model = &context.world.model;
    let mut present: Picks =
        model.set_order().into_iter().filter_map(|set| Some((set, model.selected(set)?))).collect();
    let is_solvers = |set: SetId| model.current(model[set].var).is_some_and(|selection| model[selection].by_solver);
    present.sort_by_key(|pick| is_solvers(pick.0));
    let (mut solution, users): (Solution, Picks) = (
        Solution { complete: true, ..Solution::default() },
        present.iter().copied().filter(|pick| !is_solvers(pick.0)).collect(),
    );
    let outcome = searching(context, &environment, asked, &budget, |problem, given| {
        let model = problem.model;
        let outcome = match goal {
            Goal::Solve => problem.solve(),
            Goal::Repair => problem.repair(&present).map(|found| {
                let (picks, proved) = found?;
                solution.complete = proved;
                Some(picks)
            }),
            Goal::Optimize { maximize, .. } => {
                let range =
                    |store: &mut Store| Cases::new(model, store, given).range(asked.0, false, &budget.share(10)).value;
                problem.optimize(&Objective { var: asked.0, maximize: *maximize, range: &range }).map(|best| {
                    let best = best?;
                    (solution.objective, solution.optimal, solution.complete) = (
                        Some(Value::number(best.value, model.format(model.unit(asked.0)))),
                        Some(best.optimal),
                        best.optimal,
                    );
                    Some(best.picks)
                })
            }
        };
        solution.backtracks = problem.backtracks;
        outcome
    });
    solution.objective_name = context.world.model.name(asked.0).to_owned();
    let picks = match outcome.unwrap_or(Ok(None)) {
        Ok(Some(picks)) => picks,
        Ok(None) => {
            solution.conflict = Some(cause(context, &environment, &asked.1.given(), &budget));
            return Ok((Solution { complete: !budget.is_spent(), ..solution }, Picks::new()));
        }
        Err(Spent) => {
            return Ok((
                Solution {
                    complete: false,
                    optimal: matches!(goal, Goal::Optimize { .. }).then_some(false),
                    ..solution
                },
                Picks::new(),
            ));
        }
    };
    let model = &mut context.world.model;
    let names = |picks: Picks| selected(model, &picks).into_keys().collect();
    solution.changed = matches!(goal, Goal::Repair)
        .then(|| names(present.iter().copied().filter(|pick| !picks.contains(pick)).collect()));
    (solution.found, solution.selected, solution.kept) =
        (true, selected(model, &picks), names(users.into_iter().filter(|pick| picks.contains(pick)).collect()));
    let blanks = blanks(model, &picks);
    if !blanks.is_empty() {
        model.note(format!("This solution rests on what is blank, and so unknown: {}.", blanks.join(", ")));
    }
    Ok((solution, picks))
}

pub fn linear_program(context: &mut Context, objective: &Expr, maximize: bool, scope: &mut Scope) -> Outcome<String> {
    let (asked, sign) =
        (objective_cell(context, objective, scope)?, if maximize { -Interval::ONE } else { Interval::ONE });
    let written = searching(context, &held(context, |_| false), asked, &context.budget(), |problem, _| {
        match problem.program(&problem.whole(), asked.0, sign) {
            Some(program) => program.omitted.as_ref().map_or_else(
                || Ok(render::lp(problem.model, &program, maximize)),
                |omitted| Err(format!("`{omitted}`")),
            ),
            None => Err("the objective".to_owned()),
        }
    });
    match written {
        Some(written) => written.map_err(|what| {
            Fault::new(format!(
                "{what} is uncertain, or not linear in the selections, so there is no 0-1 program to write"
            ))
        }),
        None => {
            Err(Fault::new("the focus is inconsistent, so there is no 0-1 program to write").hint("See `conflicts`."))
        }
    }
}
