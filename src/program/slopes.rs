//! The evaluator of slopes. It carries an *adjoint* from each step back to its operands, so one pass
//! gives the slope in every input.

use super::Program;
use super::affine::Evaluation;
use crate::interval::{Bounds, Interval};
use crate::model::operation::{Binary, Op};
use crate::propagate::gradient;

/// A step, and what it is multiplied by.
pub type Weight = (usize, Interval);

impl Program {
    /// Whether slopes tell all of how the steps change on this box.
    pub fn has_slopes(&self, results: &[Interval]) -> bool {
        !self.steps.iter().any(|step| step.hides_a_gap(results))
    }

    /// A step's slope in each input, on the box that has these `results`.
    pub fn slopes(&self, results: &[Interval], step: usize) -> Vec<Interval> {
        self.slopes_of_sum(results, &[(step, Interval::ONE)])
    }

    pub fn slopes_of_sum(&self, results: &[Interval], weights: &[Weight]) -> Vec<Interval> {
        if !self.circles.is_empty() {
            let slopes = self.slopes_by_tape(results, weights);
            return slopes.unwrap_or_else(|| vec![Interval::ENTIRE; self.inputs.len()]);
        }
        if self.is_rough() {
            return self.rough_slopes(results, weights);
        }
        let mut adjoints = vec![Interval::ZERO; self.steps.len()];
        let mut end = 0;
        for &(step, weight) in weights {
            adjoints[step] = adjoints[step] + weight;
            end = end.max(step + 1);
        }
        for system in self.systems.iter().rev() {
            let start = system.first.min(end);
            gradient(&self.steps, start..end, results, &mut adjoints);
            system.pass_back(results, &mut adjoints);
            end = start;
        }
        gradient(&self.steps, 0..end, results, &mut adjoints);
        self.inputs
            .iter()
            .map(|input| adjoints[input.step])
            .collect()
    }

    /// The same in doubles.
    fn rough_slopes(&self, results: &[Interval], weights: &[Weight]) -> Vec<Interval> {
        let mut adjoints = vec![Bounds::ZERO; self.steps.len()];
        for &(step, weight) in weights {
            adjoints[step] = adjoints[step] + Bounds::of(weight);
        }
        for (at, step) in self.steps.iter().enumerate().rev() {
            let own = adjoints[at];
            let mut add = |operand: u32, slope: Bounds| {
                adjoints[operand as usize] = adjoints[operand as usize] + slope
            };
            match *step {
                _ if own.is_zero() => {}
                Op::Binary(operation @ (Binary::Add | Binary::Subtract), a, b) => {
                    add(a, own);
                    add(b, if operation == Binary::Add { own } else { -own });
                }
                Op::Binary(Binary::Multiply, a, b) if !results[at].is_empty() => {
                    add(a, own * Bounds::of(results[b as usize].defined()));
                    add(b, own * Bounds::of(results[a as usize].defined()));
                }
                _ => step.slopes(results, results[at], own.interval(), |operand, slope| {
                    add(operand, Bounds::of(slope))
                }),
            }
        }
        self.inputs
            .iter()
            .map(|input| adjoints[input.step].interval())
            .collect()
    }

    fn slopes_by_tape(&self, results: &[Interval], weights: &[Weight]) -> Option<Vec<Interval>> {
        let inputs: Vec<Interval> = self
            .inputs
            .iter()
            .map(|input| results[input.step])
            .collect();
        let mut evaluation = Evaluation::default();
        let tape = self.run_tape(&inputs, &mut evaluation)?;
        let mut total = vec![Interval::ZERO; self.inputs.len()];
        for &(step, weight) in weights {
            let slopes = evaluation.slopes(tape, tape.node_of[step])?;
            for (sum, slope) in total.iter_mut().zip(slopes) {
                *sum = *sum + weight * slope.interval();
            }
        }
        Some(total)
    }
}
