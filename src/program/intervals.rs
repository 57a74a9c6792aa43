//! The evaluator in intervals. It is the one that proves: every other is checked against it.

use super::Program;
use super::affine::{Evaluation, Tape};
use crate::interval::{Bounds, Interval};
use crate::model::operation::{Binary, Op};

/// What the affine evaluator has found of the steps.
struct Forms<'a> {
    tape: &'a Tape,
    evaluation: &'a Evaluation,
}

impl Program {
    /// Leaves bounds on each step in `results`.
    pub fn evaluate(&self, inputs: &[Interval], results: &mut Vec<Interval>) {
        if self.circles.is_empty() {
            self.run(inputs, None, results);
        } else {
            // Only the affine evaluator can go round a circle.
            self.evaluate_with_forms(inputs, &mut Evaluation::default(), results);
        }
    }

    /// The same, with each step tightened by its affine form.
    pub fn evaluate_with_forms(
        &self,
        inputs: &[Interval],
        evaluation: &mut Evaluation,
        results: &mut Vec<Interval>,
    ) {
        let tape = self.run_tape(inputs, evaluation);
        self.run(inputs, tape.map(|tape| Forms { tape, evaluation }), results);
    }

    /// Runs the affine evaluator, if the program has a tape.
    pub fn run_tape(&self, inputs: &[Interval], evaluation: &mut Evaluation) -> Option<&Tape> {
        let tape = self.tape()?;
        let inputs: Vec<Bounds> = inputs.iter().copied().map(Bounds::of).collect();
        evaluation.run(tape, &inputs);
        Some(tape)
    }

    fn run(&self, inputs: &[Interval], forms: Option<Forms>, results: &mut Vec<Interval>) {
        let is_point = inputs.iter().all(|input| input.is_point());
        let is_rough = forms.is_none() && self.is_rough();
        let mut systems = self.systems.iter().peekable();
        results.clear();
        results.reserve(self.steps.len());
        while let Some(step) = self.steps.get(results.len()) {
            let at = results.len();
            if let Some(system) = systems.next_if(|system| system.first == at) {
                results.extend(system.solve(|step| results[step]));
                continue;
            }
            if is_rough && let Some(value) = roughly(step, results) {
                results.push(value);
                continue;
            }
            let mut value = step.apply(results, |input| self.as_read(inputs[input.at()]));
            if let Some(Forms { tape, evaluation }) = forms {
                let bounds = evaluation.bounds[tape.node_of[at]].interval();
                value = self.tightened(at, value, bounds, is_point);
            }
            if self.rounded.contains(at) {
                value = step.rounded(value, results);
            }
            results.push(value);
        }
    }

    fn as_read(&self, input: Interval) -> Interval {
        if input.is_point() || !self.is_rough() {
            input
        } else {
            Bounds::of(input).interval()
        }
    }

    /// A step's value, given the `bounds` that the affine evaluator has for it.
    fn tightened(&self, at: usize, value: Interval, bounds: Interval, is_point: bool) -> Interval {
        let is_tear = value.is_entire()
            && self
                .circles
                .iter()
                .any(|circle| circle.tears().contains(&at));
        if is_tear && is_point && bounds.is_total() && self.rounded.contains(at) {
            Interval::point(bounds.middle())
        } else if is_tear {
            bounds
        } else if !is_point && !value.is_thin() && value.meets(bounds) {
            value.meet(bounds)
        } else {
            value
        }
    }
}

/// A sum or a product in doubles, if an operand is in doubles already.
#[inline]
fn roughly(step: &Op, results: &[Interval]) -> Option<Interval> {
    let Op::Binary(operation, a, b) = *step else {
        return None;
    };
    let a = &results[a as usize];
    let b = &results[b as usize];
    if (a.is_exact() && b.is_exact()) || a.is_empty() || b.is_empty() {
        return None;
    }
    match operation {
        Binary::Add => Some((Bounds::of(*a) + Bounds::of(*b)).interval()),
        Binary::Multiply => Some((Bounds::of(*a) * Bounds::of(*b)).interval()),
        _ => None,
    }
}
