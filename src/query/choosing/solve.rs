//! `solve`, `minimize`, `maximize` and `repair`.

use crate::answer::{Case, Named, Names, Solution, Value};
use crate::budget::Spent;
use crate::choose::{Journey, Objective, Picks, Problem};
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::model::operation::Binary;
use crate::model::{Cell, ConstraintId, Form, Given, Literal, Model, Scope, SetId, VarId};
use crate::propagate::Store;
use crate::query::Frame;
use crate::query::choosing::decision::{Requirement, appraise};
use crate::query::choosing::searching::{cause, held, searching, selected};
use crate::render;
use crate::syntax::{Comparison, Expr, Goal, Kind};
use crate::tms::Environment;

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

/// What an optimiser is asked: a variable to make least or greatest, and terms that must hold in every case.
struct Aim {
    var: VarId,
    sign: Interval,
    required: Vec<Requirement>,
    /// The terms that tie the variables here to their formulas.
    definitions: Vec<Given>,
}

impl Aim {
    /// The variables that the search must keep track of.
    fn variables(&self) -> Vec<VarId> {
        let mut variables = vec![self.var];
        for requirement in &self.required {
            variables.extend(requirement.margin);
            variables.push(requirement.term.var);
        }
        variables
    }
}

/// A solution, and what is to land in the focus for it.
pub struct Chosen {
    pub solution: Solution,
    pub picks: Picks,
    pub decided: Vec<Given>,
}

fn aim(
    model: &mut Model,
    objective: &Expr,
    maximize: bool,
    required: &[Expr],
    scope: &mut Scope,
) -> Outcome<Aim> {
    let mut compiler = model.compiler();
    compiler.measure(objective, scope, &mut 0)?;
    let number = compiler.number(objective, scope)?;
    let (var, term) = compiler.cell(number, scope.text(objective.span));
    let sign = if maximize {
        -Interval::ONE
    } else {
        Interval::ONE
    };
    let mut aim = Aim {
        var,
        sign,
        required: Vec::new(),
        definitions: vec![term.given()],
    };
    let mut open: Vec<&Expr> = required.iter().rev().collect();
    while let Some(expr) = open.pop() {
        // Each part has a margin of its own, which the whole has not.
        if let Kind::And(parts) = &expr.kind {
            open.extend(parts.iter().rev());
            continue;
        }
        compiler.measure(expr, scope, &mut 0)?;
        let term = compiler.term(expr, scope)?;
        let mut margin = None;
        if let Kind::Compare(left, links) = &expr.kind
            && let [
                (
                    Comparison::Less
                    | Comparison::AtMost
                    | Comparison::Greater
                    | Comparison::AtLeast,
                    right,
                ),
            ] = &links[..]
        {
            let left = compiler.number(left, scope)?;
            let right = compiler.number(right, scope)?;
            let difference = if right.value().is_some() {
                left
            } else {
                compiler.binary(Binary::Subtract, left, right)
            };
            let (var, definition) = compiler.cell(difference, scope.text(expr.span));
            aim.definitions.push(definition.given());
            margin = Some(var);
        }
        aim.required.push(Requirement { term, margin });
    }
    Ok(aim)
}

/// The present selections, the user's first.
fn present(model: &Model) -> Picks {
    let mut present: Picks = model
        .set_order()
        .into_iter()
        .filter_map(|set| Some((set, model.selected(set)?)))
        .collect();
    present.sort_by_key(|&(set, _)| is_solvers(model, set));
    present
}

fn is_solvers(model: &Model, set: SetId) -> bool {
    model
        .current(model[set].var)
        .is_some_and(|selection| model[selection].by_solver)
}

fn optimize(
    problem: &mut Problem,
    aim: &Aim,
    decided: &[VarId],
    chosen: &mut Chosen,
) -> Result<Option<Picks>, Spent> {
    let model = problem.model;
    let budget = problem.budget;
    let parts = if problem.groups.is_empty() { 1 } else { 6 };
    let appraise = |store: &mut Store| {
        appraise(
            model,
            store,
            (aim.var, aim.sign),
            decided,
            &aim.required,
            &budget.share(parts),
        )
    };
    chosen.solution.optimal = Some(false);
    let Some(best) = problem.optimize(&Objective {
        var: aim.var,
        sign: aim.sign,
        appraise: &appraise,
    })?
    else {
        return Ok(None);
    };
    chosen.solution.objective = Some(Value::number(
        best.appraisal.value,
        model.format(model.unit(aim.var)),
    ));
    chosen.solution.optimal = Some(best.optimal);
    chosen.solution.complete = best.optimal;
    chosen.decided = best.appraisal.decided;
    chosen.decided.sort_by_key(|(var, _)| *var);
    Ok(Some(best.picks))
}

pub fn choose(frame: &mut Frame, goal: &Goal, scope: &mut Scope) -> Outcome<Chosen> {
    let environment = held(frame, |_| matches!(goal, Goal::Repair));
    let budget = frame.budget();
    let model = frame.model_mut();
    let aim = match goal {
        Goal::Optimize {
            objective,
            maximize,
            required,
        } => Some(aim(model, objective, *maximize, required, scope)?),
        Goal::Solve | Goal::Repair => None,
    };
    let mut decided = Vec::new();
    let mut asked = Vec::new();
    if let Some(aim) = &aim {
        for (&var, &range) in &model.settings.decided {
            if environment.has(range) {
                decided.push(var);
            }
        }
        asked = [aim.variables(), decided.clone()].concat();
    }
    let definitions = aim.as_ref().map_or(&[][..], |aim| &aim.definitions);
    let present = present(model);

    let mut chosen = Chosen {
        solution: Solution {
            complete: true,
            ..Solution::default()
        },
        picks: Picks::new(),
        decided: Vec::new(),
    };
    let mut journey = Journey::default();
    let outcome = searching(
        frame,
        &environment,
        &asked,
        definitions,
        &budget,
        |problem, has_a_basis| {
            let mut outcome = match (goal, &aim) {
                (_, Some(aim)) => optimize(problem, aim, &decided, &mut chosen),
                (Goal::Repair, _) => problem.repair(&present).map(|found| {
                    let (picks, is_least) = found?;
                    chosen.solution.complete = is_least;
                    Some(picks)
                }),
                _ => problem.solve(),
            };
            if let (Ok(Some(picks)), false) = (&outcome, has_a_basis) {
                problem.unconfirmed.push(picks.clone());
                outcome = Err(Spent);
            }
            chosen.solution.unconfirmed = problem
                .unconfirmed
                .iter()
                .map(|picks| selected(problem.model, picks))
                .collect();
            journey = std::mem::take(&mut problem.journey);
            outcome
        },
    );
    let solution = &mut chosen.solution;
    solution.backtracks = journey.backtracks;
    solution.nogoods = journey.nogoods;
    solution.complete &= !journey.has_skipped && solution.unconfirmed.is_empty();
    frame.trace = journey.trace;
    frame.learn(&journey.learned, &environment);
    match outcome.unwrap_or(Ok(None)) {
        Ok(Some(picks)) => chosen.picks = picks,
        Ok(None) => {
            solution.optimal = None;
            solution.conflict = obstacle(frame, &environment, aim.as_ref());
            solution.complete = !budget.is_spent();
            return Ok(chosen);
        }
        Err(Spent) => {
            *solution = Solution {
                complete: false,
                objective: None,
                optimal: aim.map(|_| false),
                ..solution.clone()
            };
            chosen.decided.clear();
            return Ok(chosen);
        }
    }
    let repaired = if matches!(goal, Goal::Repair) {
        Some(&present)
    } else {
        None
    };
    describe_solution(frame, &mut chosen, aim.as_ref(), repaired);
    Ok(chosen)
}

/// The conflict that leaves no solution, unless it is only the terms after `where` that do.
fn obstacle(frame: &mut Frame, environment: &Environment, aim: Option<&Aim>) -> Option<Names> {
    let budget = frame.budget();
    if aim.is_some_and(|aim| !aim.required.is_empty()) {
        let may_be_solvable = searching(frame, environment, &[], &[], &budget, |problem, _| {
            problem.is_solvable() != Ok(false)
        });
        if may_be_solvable == Some(true) {
            frame.note(
                "Nothing that can be chosen makes the terms after `where` hold in every case.",
            );
            return None;
        }
    }
    let definition = aim.and_then(|aim| aim.definitions.first().cloned());
    let given = definition.unwrap_or(Literal::TRUE.given());
    Some(cause(frame, environment, &given, &budget))
}

fn describe_solution(
    frame: &Frame,
    chosen: &mut Chosen,
    aim: Option<&Aim>,
    repaired: Option<&Picks>,
) {
    let model = frame.model();
    let Chosen {
        solution,
        picks,
        decided,
    } = chosen;
    let names = |picks: Picks| selected(model, &picks).into_keys().collect();
    solution.found = true;
    solution.selected = selected(model, picks);
    solution.changed = repaired.map(|before| {
        names(
            before
                .iter()
                .copied()
                .filter(|pick| !picks.contains(pick))
                .collect(),
        )
    });
    solution.kept = names(
        present(model)
            .into_iter()
            .filter(|pick| picks.contains(pick) && !is_solvers(model, pick.0))
            .collect(),
    );
    let named = |(var, value): &Given| Named {
        name: model.name(*var).to_owned(),
        value: Value::number(value.number(), model.format(model.unit(*var))),
    };
    solution.decided = aim.map(|_| Case {
        bearing: decided.iter().map(named).collect(),
        others: Vec::new(),
    });
    solution.objective_name = aim.map_or("", |aim| model.name(aim.var)).to_owned();
    let blanks = blanks(model, picks);
    if !blanks.is_empty() {
        frame.note(format!(
            "This solution rests on what is blank, and so unknown: {}.",
            blanks.join(", ")
        ));
    }
    if solution
        .objective
        .as_ref()
        .and_then(Value::interval)
        .is_some_and(|value| !value.is_thin())
    {
        frame.note(
            "This counts each uncertain input at its worse end. If one is yours to choose, say so with `decide`."
                .to_owned(),
        );
    }
}

pub fn linear_program(
    frame: &mut Frame,
    objective: &Expr,
    maximize: bool,
    scope: &mut Scope,
) -> Outcome<String> {
    let aim = aim(frame.model_mut(), objective, maximize, &[], scope)?;
    let environment = held(frame, |_| false);
    let budget = frame.budget();
    let written = searching(
        frame,
        &environment,
        &[aim.var],
        &aim.definitions,
        &budget,
        |problem, _| match problem.program(&problem.whole(), aim.var, aim.sign) {
            Some(program) => program.omitted.as_ref().map_or_else(
                || Ok(render::lp(problem.model, &program, maximize)),
                |omitted| Err(format!("`{omitted}`")),
            ),
            None => Err("the objective".to_owned()),
        },
    );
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
