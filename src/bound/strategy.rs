//! Which bounder is set on a program, and for how long.
//!
//! Exact fractions go first, since they settle most small models to the last digit. Affine forms in
//! doubles then take on the large ones. What is left has checks in the way, and needs both, with
//! linear programs.

use super::{quick, spatial};
use crate::bound::best::Best;
use crate::bound::boxes::Boxes;
use crate::bound::tuning::{
    FEW_INPUTS, MOST_CONDITIONS, MOST_EXACT_STEPS, PATIENT_BOXES, TIME_FOR_EACH_INEQUALITY,
};
use crate::budget::Budget;
use crate::interval::project::outside;
use crate::interval::{Interval, Num};
use crate::model::operation::{Binary, Op};
use crate::program::{Check, Component, Need, Program};
use crate::propagate::Store;

/// A lower bound on the program's objective. `best` is improved along the way.
pub fn minimize(
    component: &Component,
    program: &Program,
    store: Option<&mut Store>,
    best: &mut Best,
    budget: &Budget,
) -> Num {
    let mut boxes = Boxes::new(component, program, store, best);
    let first = boxes.search(Num::NEG_INF, most_exact_boxes(program), &budget.attempt());
    let mut floor = first.floor();
    if boxes.is_settled_by(floor) || (first.open == Num::INF && program.inputs.is_empty()) {
        return floor;
    }
    boxes.use_forms();
    let Some(undecided) = boxes.undecided(&program.whole()) else {
        return Num::INF;
    };
    let has_limits = undecided.iter().any(is_a_limit);
    let has_equations = undecided
        .iter()
        .any(|check| check.target(&boxes.results).is_some());
    if has_limits && let Some([holding, failing]) = split_on_a_condition(program, &boxes.results) {
        let first = minimize(
            component,
            &holding,
            boxes.store.as_deref_mut(),
            boxes.best,
            &budget.half(),
        );
        let second = minimize(
            component,
            &failing,
            boxes.store.as_deref_mut(),
            boxes.best,
            budget,
        );
        return floor.max(first.min(second));
    }
    if boxes.best.attained.is_none() && component.objective.is_none() {
        let share = if has_equations {
            budget.glance()
        } else {
            budget.half()
        };
        if quick::refutes(program, &undecided, boxes.best, &share) {
            return Num::INF;
        }
    }
    if !has_equations && !boxes.is_settled_by(floor) {
        let share = if has_limits {
            budget.glance()
        } else {
            budget.clone()
        };
        let found = quick::minimize(program, &undecided, boxes.best, &share);
        floor = floor.max(found);
        if !has_limits && found > Num::NEG_INF && boxes.best.attained.is_some() {
            return floor;
        }
    }
    if has_limits
        && component.objective.is_some()
        && !boxes.is_settled_by(floor)
        && let Some(store) = &mut boxes.store
    {
        floor = floor.max(spatial::minimize(
            component,
            program,
            store,
            boxes.best,
            &budget.half(),
        ));
    }
    if !boxes.is_settled_by(floor) {
        floor = by_halves_of_an_equation(&mut boxes, program, floor, budget);
    }
    if boxes.is_settled_by(floor) {
        return floor;
    }
    boxes.search(floor, usize::MAX, budget).floor()
}

fn most_exact_boxes(program: &Program) -> usize {
    if !program.circles.is_empty() {
        return 0;
    }
    (MOST_EXACT_STEPS / program.steps.len()).min(PATIENT_BOXES)
}

/// Whether a check asks for more than that its step has a value.
fn is_a_limit(check: &Check) -> bool {
    !matches!(check.need, Need::Within(gap) if gap.is_entire())
}

/// Nothing can be pinned against an equation, but much can against either half of it, and one half
/// usually binds.
fn by_halves_of_an_equation(
    boxes: &mut Boxes,
    program: &Program,
    mut floor: Num,
    budget: &Budget,
) -> Num {
    let mut equations = Vec::new();
    for (at, check) in program.checks.iter().enumerate() {
        if let Need::Within(gap) = check.need
            && gap.is_thin()
        {
            equations.push((at, gap));
        }
    }
    if let [(at, gap)] = equations[..]
        && program.inputs.len() > FEW_INPUTS
    {
        for half in [gap.or_less(), gap.or_more()] {
            boxes.relaxed = Some((at, half));
            let share = budget.attempt().at_most(TIME_FOR_EACH_INEQUALITY);
            floor = floor.max(boxes.search(floor, usize::MAX, &share).floor());
        }
        boxes.relaxed = None;
    }
    floor
}

/// The program where a condition holds, and where it fails. Boxes cannot follow a slanting edge
/// between two branches, but a linear program can once it is a check.
fn split_on_a_condition(program: &Program, results: &[Interval]) -> Option<[Program; 2]> {
    let mut open = Vec::new();
    for (at, step) in program.steps.iter().enumerate() {
        if let Op::Binary(Binary::Within, tested, gap) = *step
            && results[at] == Interval::UNIT
        {
            open.push((at, tested as usize, results[gap as usize]));
        }
    }
    let &(at, tested, gap) = open.first()?;
    let is_plain = program.systems.is_empty() && program.circles.is_empty();
    if !is_plain || open.len() > MOST_CONDITIONS || gap.is_bounded() {
        return None;
    }
    Some([
        with_condition(program, at, tested, Interval::ONE, gap),
        with_condition(
            program,
            at,
            tested,
            Interval::ZERO,
            outside(gap, Interval::ENTIRE),
        ),
    ])
}

/// The program with the condition `at` replaced by a `truth`, and a check on what it `tested`.
fn with_condition(
    program: &Program,
    at: usize,
    tested: usize,
    truth: Interval,
    allowed: Interval,
) -> Program {
    let mut steps = program.steps.clone();
    steps[at] = Op::constant(truth);
    let mut checks = program.checks.clone();
    checks.push(Check {
        step: tested,
        need: Need::Within(allowed),
        scale: tested,
    });
    Program {
        steps,
        checks,
        rounded: program.rounded.clone(),
        inputs: program.inputs.clone(),
        outputs: program.outputs.clone(),
        has_doubtful_cases: program.has_doubtful_cases,
        settled: program.settled.clone(),
        reported: program.reported.clone(),
        ..Program::default()
    }
}
