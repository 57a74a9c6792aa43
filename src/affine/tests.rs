//! Random piecewise formulas, with and without a circle: no sampled point lies outside a node's bounds or form.

use super::{Bounds, Circle, Envelope, Evaluation, Limit, Tape};
use crate::function::Callee;
use crate::interval::{Interval, Num};
use crate::model::VarId;
use crate::model::operation::{self, Binary, Op};
use dashu_ratio::RBig;
use fastrand::Rng;
use std::time::Duration;

const INPUTS: usize = 3;

fn constant(top: i64, bottom: u64) -> Op {
    Op::constant(Interval::point(Num::ratio(top, bottom)))
}

fn add_random_step(steps: &mut Vec<Op>, rng: &mut Rng) {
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
fn truth(steps: &[Op], circle: Option<&Circle>, point: &[f64]) -> Vec<Interval> {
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

#[test]
fn no_sampled_point_lies_outside_a_form() {
    let mut rng = Rng::with_seed(13);
    let mut circles_tested = 0;
    for round in 0..1500 {
        let mut steps: Vec<Op> = (0..INPUTS).map(|at| Op::Variable(VarId::of(at))).collect();
        (0..4).for_each(|_| add_random_step(&mut steps, &mut rng));
        let circle = (round % 2 == 0).then(|| add_circle(&mut steps, &mut rng));
        (0..6).for_each(|_| add_random_step(&mut steps, &mut rng));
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
fn no_point_that_meets_a_limit_is_below_an_envelope_or_outside_its_narrowed_box() {
    let mut rng = Rng::with_seed(1976);
    let time = Duration::from_secs(60);
    let mut gains = 0;
    for round in 0..1500 {
        let mut steps: Vec<Op> = (0..INPUTS).map(|at| Op::Variable(VarId::of(at))).collect();
        (0..8).for_each(|_| add_random_step(&mut steps, &mut rng));
        let lows = [(); INPUTS].map(|()| 6.0 * rng.f64() - 2.0);
        let inputs = lows.map(|low| Bounds::new(low, low + 3.0 * rng.f64()));
        let tape = Tape::new(&steps, &vec![Interval::ENTIRE; steps.len()], &[], &inputs).unwrap();
        let mut evaluation = Evaluation::default();
        evaluation.run(&tape, &inputs);

        let last = steps.len() - 1;
        let limited = rng.usize(INPUTS..last);
        let objective = tape.node_of[last];
        let allowed = Interval::between(
            evaluation.bounds[tape.node_of[limited]].middle(),
            f64::INFINITY,
        );
        let limit = Limit {
            node: tape.node_of[limited],
            allowed,
        };
        let mut envelope = Envelope::new(&tape, &evaluation, objective, &[limit]);
        if let Some(point) = envelope.lowest_point(objective, time) {
            envelope.cut_at(&point);
        }
        let floor = envelope.floor(objective, Bounds::ONE, time);
        gains += usize::from(floor.value > evaluation.bounds[objective].lo);

        for _ in 0..20 {
            let point =
                inputs.map(|input| (input.lo + 1.2 * rng.f64() * input.width()).min(input.hi));
            let values = truth(&steps, None, &point);
            if !values[last].is_total()
                || !values[limited].is_total()
                || !values[limited].is_within(allowed)
            {
                continue;
            }
            let value = Bounds::of(values[last]).hi;
            assert!(floor.value <= value, "round {round}: {steps:?}");
            for at in (0..INPUTS).filter(|_| floor.value.is_finite() && value.is_finite()) {
                let narrowed = floor.narrowed(at, inputs[at], value);
                assert!(
                    Bounds::point(point[at]).is_within(narrowed),
                    "round {round}: {steps:?}"
                );
            }
        }
    }
    assert!(gains > 100, "{gains}");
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
    assert_eq!(tape.dependence()[tape.node_of[4]].bends & 0b011, 0b010);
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
