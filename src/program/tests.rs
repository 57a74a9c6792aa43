//! One set of tests that every evaluator passes, on random piecewise formulas with and without a
//! circle. The truth is each step on its own, at one point, in the network's own arithmetic.

use dashu_ratio::RBig;
use fastrand::Rng;

use super::affine::{Evaluation, Tape};
use super::doubles::{LANES, Machine, Schedule};
use super::{Bounds, Circle, exact, polynomial};
use crate::budget;
use crate::function::Callee;
use crate::interval::{Interval, Num, estimate};
use crate::model::VarId;
use crate::model::operation::{self, Binary, Op};
use crate::program::{Input, Program};

pub const INPUTS: usize = 3;

fn constant(top: i64, bottom: u64) -> Op {
    Op::constant(Interval::point(Num::ratio(top, bottom)))
}

pub fn add_random_step(steps: &mut Vec<Op>, rng: &mut Rng) {
    let next = steps.len() as u32;
    let [a, b, c] = [(); 3].map(|()| rng.u32(next.saturating_sub(6)..next));
    let binaries = [
        Binary::Add,
        Binary::Subtract,
        Binary::Multiply,
        Binary::Divide,
        Binary::Min,
        Binary::Max,
    ];
    match rng.u8(..10) {
        0 => steps.push(constant(rng.i64(-30..30), 7)),
        1 => steps.extend([
            constant(rng.i64(-4..7), rng.u64(1..4)),
            Op::Binary(Binary::Power, a, next),
        ]),
        2 => steps.push(Op::Call(
            Callee::named(["abs", "sqrt", "sin", "ln"][rng.usize(..4)]).unwrap(),
            [a].into(),
        )),
        3 => steps.extend([
            Op::constant(Interval::POSITIVE),
            Op::Binary(Binary::Within, a, next),
            Op::If {
                operands: [next + 1, b, c],
                seamless: false,
            },
        ]),
        _ => steps.push(Op::Binary(binaries[rng.usize(..6)], a, b)),
    }
}

/// Adds `t = max(a, b - t) / 3`, and gives its circle.
fn add_circle(steps: &mut Vec<Op>, rng: &mut Rng) -> Circle {
    let tear = steps.len() as u32;
    steps.extend([
        Op::constant(Interval::ENTIRE),
        Op::Binary(Binary::Subtract, rng.u32(..tear), tear),
        Op::Binary(Binary::Max, rng.u32(..tear), tear + 1),
        constant(3, 1),
        Op::Binary(Binary::Divide, tear + 2, tear + 3),
    ]);
    Circle {
        span: tear as usize..steps.len(),
        results: vec![steps.len() - 1],
        within: vec![Bounds::ENTIRE],
        start: None,
    }
}

/// Each step at a point, in the network's own arithmetic. The circle's solution is `max(a / 3, b / 4)`.
pub fn truth(steps: &[Op], circle: Option<&Circle>, point: &[f64]) -> Vec<Interval> {
    let input = |var: VarId| Interval::between(point[var.at()], point[var.at()]);
    let mut results = Vec::new();
    operation::evaluate(steps, &mut results, input);
    let Some(tear) = circle.map(|circle| circle.span.start) else {
        return results;
    };
    let operand = |step: usize| results[steps[step].operands()[0] as usize];
    let mut solved = steps.to_vec();
    solved[tear] = Op::constant(
        (operand(tear + 2) / Interval::int(3)).max(operand(tear + 1) / Interval::int(4)),
    );
    operation::evaluate(&solved, &mut results, input);
    results
}

/// A random program, and some points in its box.
struct Trial {
    program: Program,
    points: Vec<[f64; INPUTS]>,
}

fn random_trial(rng: &mut Rng) -> Trial {
    let mut program = Program::default();
    for at in 0..INPUTS {
        let low = f64::from(rng.i8(-16..32)) / 8.0;
        let range = Interval::between(low, low + f64::from(rng.u8(1..16)) / 8.0);
        program.steps.push(Op::Variable(VarId::of(at)));
        program.inputs.push(Input {
            var: None,
            step: at,
            range,
            allowed: range,
        });
    }
    for turn in 0..10 {
        if turn == 4 && rng.bool() {
            program.circles.push(add_circle(&mut program.steps, rng));
        }
        add_random_step(&mut program.steps, rng);
    }
    // A range that is written in a formula has no one value at a point, unless it is tested for.
    let mut has_a_range: Vec<bool> = Vec::new();
    for step in &program.steps {
        let mut operands = step.operands();
        if matches!(step, Op::Binary(Binary::Within, ..)) {
            operands.pop();
        }
        has_a_range.push(
            is_a_range(step)
                || operands
                    .iter()
                    .any(|&operand| has_a_range[operand as usize]),
        );
        if let Some(circle) = program.circles.first()
            && has_a_range.len() == circle.span.start + 1
        {
            has_a_range[circle.span.start] = has_a_range[..circle.span.start].contains(&true);
        }
    }
    program.outputs = (0..program.steps.len())
        .filter(|&at| !has_a_range[at])
        .collect();
    let mut member =
        |range: Interval| range.lo.nearest() + range.width() * f64::from(rng.u8(..=16)) / 16.0;
    let points = (0..6)
        .map(|_| std::array::from_fn(|at| member(program.inputs[at].range)))
        .collect();
    Trial { program, points }
}

fn is_a_range(step: &Op) -> bool {
    matches!(step, Op::Constant(value, _) if !value.is_thin())
}

fn as_intervals(point: &[f64]) -> Vec<Interval> {
    point.iter().map(|&x| Interval::between(x, x)).collect()
}

fn results_on(program: &Program, inputs: &[Interval]) -> Vec<Interval> {
    let mut results = Vec::new();
    program.evaluate(inputs, &mut results);
    results
}

/// What an evaluator says of each step at a point. It may say nothing of some.
type Evaluator = fn(&Program, &[f64]) -> Vec<Option<Interval>>;

fn by_intervals(program: &Program, _: &[f64]) -> Vec<Option<Interval>> {
    results_on(program, &program.whole())
        .into_iter()
        .map(Some)
        .collect()
}

fn by_forms(program: &Program, _: &[f64]) -> Vec<Option<Interval>> {
    let mut results = Vec::new();
    program.evaluate_with_forms(&program.whole(), &mut Evaluation::default(), &mut results);
    results.into_iter().map(Some).collect()
}

/// The mean value theorem, from the box's lowest corner.
fn by_slopes(program: &Program, point: &[f64]) -> Vec<Option<Interval>> {
    let whole = program.whole();
    let corner: Vec<Interval> = whole
        .iter()
        .map(|input| Interval::point(input.lo))
        .collect();
    let on_box = results_on(program, &whole);
    let mut said = Vec::new();
    for (step, mut value) in results_on(program, &corner).into_iter().enumerate() {
        for (at, slope) in program.slopes(&on_box, step).into_iter().enumerate() {
            value = value + slope * (Interval::between(point[at], point[at]) - corner[at]);
        }
        said.push(if on_box[step].is_total() {
            Some(value)
        } else {
            None
        });
    }
    said
}

fn by_fractions(program: &Program, point: &[f64]) -> Vec<Option<Interval>> {
    let exact = exact::evaluate(
        program,
        &results_on(program, &as_intervals(point)),
        program.steps.len(),
    );
    exact
        .iter()
        .map(|value| value.as_ref().map(exact::interval_of))
        .collect()
}

fn by_polynomials(program: &Program, point: &[f64]) -> Vec<Option<Interval>> {
    let mut inputs = as_intervals(point);
    inputs[0] = program.inputs[0].range;
    let results = results_on(program, &inputs);
    let x = RBig::try_from(point[0]).unwrap();
    let value = |step| {
        Some(exact::interval_of(
            &polynomial::evaluate(program, step, 0, &results)?.at(&x),
        ))
    };
    (0..program.steps.len()).map(value).collect()
}

fn by_doubles(program: &Program, point: &[f64]) -> Vec<Option<Interval>> {
    // Every third step only, so that slots are used again.
    let wanted: Vec<usize> = program.outputs.iter().copied().rev().step_by(3).collect();
    let schedule = Schedule::new(program, &wanted);
    let mut machine = Machine::new(&schedule);
    for (input, &x) in machine.inputs.iter_mut().zip(point) {
        input.fill(x);
    }
    machine.run();
    let mut said = vec![None; program.steps.len()];
    for (at, &step) in wanted.iter().enumerate() {
        let value = machine.output(at)[LANES - 1];
        said[step] = Some(estimate::as_interval(value).inflate(1e-7 * value.abs().max(1.0)));
    }
    said
}

#[test]
fn every_evaluator_holds_the_value_at_a_point() {
    let evaluators: [(&str, Evaluator); 6] = [
        ("intervals", by_intervals),
        ("forms", by_forms),
        ("slopes", by_slopes),
        ("fractions", by_fractions),
        ("polynomials", by_polynomials),
        ("doubles", by_doubles),
    ];
    for (name, evaluator) in evaluators {
        let mut rng = Rng::with_seed(23);
        let mut compared = 0;
        for round in 0..300 {
            let Trial { program, points } = random_trial(&mut rng);
            if program.tape().is_none() {
                continue;
            }
            for point in points {
                let truth = truth(&program.steps, program.circles.first(), &point);
                let said = evaluator(&program, &point);
                for &step in &program.outputs {
                    let Some(said) = said[step] else { continue };
                    let place = format!("{name}, round {round}, step {step} at {point:?}");
                    if truth[step].is_empty() {
                        assert!(!said.is_total(), "{place} has no value, but gets {said:?}");
                    } else if truth[step].is_total() {
                        assert!(
                            said.meets(truth[step]),
                            "{place}: {said:?} misses {:?}",
                            truth[step]
                        );
                        compared += 1;
                    }
                }
            }
        }
        assert!(compared > 5000, "{name} spoke of only {compared} values");
    }
}

#[test]
fn threads_can_share_a_program() {
    let Trial { program, points } = random_trial(&mut Rng::with_seed(1));
    let alone: Vec<_> = points
        .iter()
        .map(|point| results_on(&program, &as_intervals(point)))
        .collect();
    let shared = budget::in_parallel(&points, |point, _| {
        results_on(&program, &as_intervals(point))
    });
    assert_eq!(shared, alone);
}

#[test]
fn no_sampled_point_lies_outside_a_form() {
    let mut rng = Rng::with_seed(13);
    let mut circles_tested = 0;
    for round in 0..1500 {
        let mut steps: Vec<Op> = (0..INPUTS).map(|at| Op::Variable(VarId::of(at))).collect();
        for _ in 0..4 {
            add_random_step(&mut steps, &mut rng);
        }
        let circle = (round % 2 == 0).then(|| add_circle(&mut steps, &mut rng));
        for _ in 0..6 {
            add_random_step(&mut steps, &mut rng);
        }
        let lows = [(); INPUTS].map(|()| 6.0 * rng.f64() - 2.0);
        let inputs = lows.map(|low| Bounds::new(low, low + 3.0 * rng.f64().powi(3)));
        let Some(tape) = Tape::new(
            &steps,
            &vec![Interval::ENTIRE; steps.len()],
            circle.as_slice(),
            &inputs,
        ) else {
            continue;
        };
        circles_tested += usize::from(circle.is_some());
        let mut evaluation = Evaluation::default();
        evaluation.run(&tape, &inputs);
        for _ in 0..8 {
            let point = inputs.map(|input| {
                [
                    input.lo,
                    input.hi,
                    (input.lo + rng.f64() * input.width()).min(input.hi),
                ][rng.usize(..3)]
            });
            for (step, value) in truth(&steps, circle.as_ref(), &point)
                .into_iter()
                .enumerate()
            {
                let node = tape.node_of[step];
                assert!(
                    !value.is_empty() || !evaluation.bounds[node].is_total(),
                    "round {round}: {steps:?}"
                );
                if !value.is_total() || !value.is_bounded() {
                    continue;
                }
                let mut form = evaluation.forms[node].clone();
                let mut at_point = Bounds::ZERO;
                for (at, symbol) in evaluation
                    .symbol_of
                    .iter()
                    .enumerate()
                    .filter_map(|(at, symbol)| Some((at, (*symbol)?)))
                {
                    let share = (Bounds::point(point[at]) - Bounds::point(inputs[at].middle()))
                        * Bounds::point(inputs[at].radius()).power(-1.0);
                    at_point = at_point
                        + share
                            * Bounds::point(
                                form.coefficients
                                    .get_mut(symbol)
                                    .map_or(0.0, std::mem::take),
                            );
                }
                form.finish();
                let enclosure = (form.bounds() + at_point).meet(evaluation.bounds[node]);
                assert!(
                    enclosure.interval().meets(value),
                    "round {round}, step {step}: {value:?} {enclosure:?} {steps:?}"
                );
            }
        }
    }
    assert!(circles_tested > 300);
}

#[test]
fn dividing_by_a_ratio_keeps_a_formula_straight_in_what_is_divided() {
    let mut steps: Vec<Op> = (0..INPUTS).map(|at| Op::Variable(VarId::of(at))).collect();
    steps.extend([
        Op::Binary(Binary::Divide, 1, 2),
        Op::Binary(Binary::Divide, 0, 3),
    ]);
    let tape = Tape::new(
        &steps,
        &[Interval::ENTIRE; 5],
        &[],
        &[Bounds::new(1.0, 2.0); INPUTS],
    )
    .unwrap();
    let dependence = tape.dependence()[tape.node_of[4]];
    assert!(!dependence.may_bend(0) && dependence.may_bend(1));
}

#[test]
fn a_product_holds_each_corner_and_little_more_whatever_the_signs() {
    let exact = |x: f64| RBig::try_from(x).unwrap();
    let ends = [-7.3, -1.0, -0.1, 0.0, 0.3, 1.0, 9.7];
    let all: Vec<Bounds> = (0..ends.len())
        .flat_map(|first| {
            ends[first..]
                .iter()
                .map(move |&last| Bounds::new(ends[first], last))
        })
        .collect();
    for (a, b) in all.iter().flat_map(|&a| all.iter().map(move |&b| (a, b))) {
        let mut corners = [(a.lo, b.lo), (a.lo, b.hi), (a.hi, b.lo), (a.hi, b.hi)]
            .map(|(x, y)| exact(x) * exact(y));
        corners.sort();
        let [least, _, _, greatest] = corners;
        let product = a * b;
        for spare in [least - exact(product.lo), exact(product.hi) - greatest] {
            assert!(
                RBig::ZERO <= spare && spare < exact(1e-13),
                "{a:?} * {b:?} = {product:?}"
            );
        }
    }
}
