//! A component written out as one list of operations on its free inputs. Each equation is solved for one variable,
//! and whatever else must hold is a *check*.

use super::block::Block;
use super::check::{Check, Need};
use super::{Case, Interval, VarId};
use crate::affine::{Bounds, Circle, Evaluation, Tape};
use crate::interval::project::outside;
use crate::model::Value;
use crate::model::operation::{self, Binary, Op};
use crate::propagate::gradient;
use fixedbitset::FixedBitSet;
use std::cell::{Cell, OnceCell, RefCell};

#[derive(Clone)]
pub struct Input {
    /// None for a range that is written inside a formula.
    pub var: Option<VarId>,
    pub step: usize,
    /// Where it is searched: what propagation has left of it.
    pub range: Interval,
    /// What was stated of it. A root is looked for in this, since propagation may leave no room around one.
    pub allowed: Interval,
}

/// An `Op::Variable` here holds the number of an input, not of a variable.
#[derive(Default)]
pub struct Program<'a> {
    pub steps: Vec<Op>,
    /// The steps that come from a workbook, and are rounded as it does.
    pub rounded: FixedBitSet,
    pub inputs: Vec<Input>,
    pub checks: Vec<Check>,
    pub blocks: Vec<Block<'a>>,
    pub circles: Vec<Circle>,
    pub objective: usize,
    /// The terms that were asked to have no value.
    pub undefined: Vec<VarId>,
    /// A circle of cells is among its checks, and a solution of that need not be where iteration stops.
    pub has_doubtful_cases: bool,
    /// What a case shows besides the inputs: the choices that led here, and given variables that are computed.
    pub settled: Case,
    pub reported: Vec<Reported>,
    /// Each step's value on a box is tightened by its affine form.
    pub uses_forms: Cell<bool>,
    pub tape: OnceCell<Option<Tape>>,
    pub evaluation: RefCell<Evaluation>,
}

#[derive(Clone)]
pub struct Reported {
    pub var: VarId,
    pub step: usize,
    /// Any value of the variable's sort.
    pub sort: Value,
}

/// A sum or a product in doubles, if an operand is in doubles already.
#[inline]
fn roughly(step: &Op, results: &[Interval]) -> Option<Interval> {
    let Op::Binary(operation, a, b) = *step else {
        return None;
    };
    let [a, b] = [&results[a as usize], &results[b as usize]];
    if (a.is_exact() && b.is_exact()) || a.is_empty() || b.is_empty() {
        return None;
    }
    match operation {
        Binary::Add => Some((Bounds::of(*a) + Bounds::of(*b)).interval()),
        Binary::Multiply => Some((Bounds::of(*a) * Bounds::of(*b)).interval()),
        _ => None,
    }
}

impl Program<'_> {
    pub fn whole(&self) -> Vec<Interval> {
        self.inputs.iter().map(|input| input.range).collect()
    }

    /// The same steps in doubles. There is none with a block, or with a circle that may not have one solution.
    pub fn tape(&self) -> Option<&Tape> {
        let make = || {
            let whole = self.whole();
            let mut known = Vec::new();
            operation::evaluate(&self.steps, &mut known, |input| whole[input.at()]);
            Tape::new(
                &self.steps,
                &known,
                &self.circles,
                &whole.into_iter().map(Bounds::of).collect::<Vec<_>>(),
            )
        };
        self.tape
            .get_or_init(|| self.blocks.is_empty().then(make).flatten())
            .as_ref()
    }

    /// Runs the tape on a box, and leaves the outcome in `evaluation`.
    pub fn run_tape(&self, inputs: impl Iterator<Item = Interval>) -> Option<&Tape> {
        let tape = self.tape()?;
        self.evaluation
            .borrow_mut()
            .run(tape, &inputs.map(Bounds::of).collect::<Vec<_>>());
        Some(tape)
    }

    fn is_tear(&self, step: usize) -> bool {
        self.circles.iter().any(|circle| {
            (circle.span.start..circle.span.start + circle.results.len()).contains(&step)
        })
    }

    /// A long program that only computes loses its exact fractions early, and is much quicker without them.
    fn is_rough(&self) -> bool {
        const LONG: usize = 6000;
        self.steps.len() > LONG
            && self.checks.is_empty()
            && self.blocks.is_empty()
            && self.rounded.is_clear()
    }

    fn as_read(&self, input: Interval) -> Interval {
        if input.is_point() || !self.is_rough() {
            input
        } else {
            Bounds::of(input).interval()
        }
    }

    pub fn evaluate(&self, inputs: &[Interval], results: &mut Vec<Interval>) {
        let is_point = inputs.iter().all(|input| input.is_point());
        let wants_tape = !self.circles.is_empty() || (self.uses_forms.get() && !is_point);
        let tape = wants_tape
            .then(|| self.run_tape(inputs.iter().copied()))
            .flatten();
        let evaluation = self.evaluation.borrow();
        let is_rough = tape.is_none() && self.is_rough();
        let mut blocks = self.blocks.iter().peekable();
        results.clear();
        results.reserve(self.steps.len());
        while let Some(step) = self.steps.get(results.len()) {
            let at = results.len();
            if let Some(block) = blocks.next_if(|block| block.first == at) {
                results.extend(block.solve(results));
                continue;
            }
            if is_rough && let Some(value) = roughly(step, results) {
                results.push(value);
                continue;
            }
            let mut value = step.apply(results, |input| self.as_read(inputs[input.at()]));
            let is_rounded = self.rounded.contains(at);
            if let Some(bounds) = tape.map(|tape| evaluation.bounds[tape.node_of[at]].interval()) {
                if value.is_entire() && self.is_tear(at) {
                    value = if is_rounded && is_point && bounds.is_total() {
                        Interval::point(bounds.middle())
                    } else {
                        bounds
                    };
                } else if !is_point && !value.is_thin() && value.meets(bounds) {
                    value = value.meet(bounds);
                }
            }
            results.push(if is_rounded {
                step.rounded(value, results)
            } else {
                value
            });
        }
    }

    /// Whether slopes tell all of how the steps change on this box.
    pub fn has_slopes(&self, results: &[Interval]) -> bool {
        !self.steps.iter().any(|step| step.hides_a_gap(results))
    }

    /// The program where a condition holds, and where it fails. Boxes cannot follow a slanting edge between two branches,
    /// but a linear program can once it is a check. `None` unless there are just a few such conditions.
    pub fn split_on_a_condition(&self, results: &[Interval]) -> Option<[Program<'static>; 2]> {
        const MOST_CONDITIONS: usize = 5;
        let is_open = |at: &usize| {
            matches!(self.steps[*at], Op::Binary(Binary::Within, ..))
                && results[*at] == Interval::UNIT
        };
        let open: Vec<usize> = (0..self.steps.len()).filter(is_open).collect();
        let is_plain =
            self.blocks.is_empty() && self.circles.is_empty() && open.len() <= MOST_CONDITIONS;
        let at = *open.first().filter(|_| is_plain)?;
        let [tested, gap] = self.steps[at].operands()[..] else {
            return None;
        };
        let gap = Some(results[gap as usize]).filter(|gap| !gap.is_bounded())?;
        let branch = |holds: bool| {
            let mut steps = self.steps.clone();
            steps[at] = Op::constant(Interval::int(i64::from(holds)));
            let need = Need::Within(if holds {
                gap
            } else {
                outside(gap, Interval::ENTIRE)
            });
            let mut checks = self.checks.clone();
            checks.push(Check {
                step: tested as usize,
                need,
                scale: tested as usize,
            });
            Program {
                steps,
                checks,
                rounded: self.rounded.clone(),
                inputs: self.inputs.clone(),
                objective: self.objective,
                has_doubtful_cases: self.has_doubtful_cases,
                settled: self.settled.clone(),
                reported: self.reported.clone(),
                ..Program::default()
            }
        };
        Some([branch(true), branch(false)])
    }

    /// The slope in each input of the sum of some steps, each times its weight.
    pub fn slopes(
        &self,
        results: &[Interval],
        weights: impl IntoIterator<Item = (usize, Interval)>,
    ) -> Vec<Interval> {
        if !self.circles.is_empty() {
            let unknown = || vec![Interval::ENTIRE; self.inputs.len()];
            return self
                .slopes_by_tape(results, weights)
                .unwrap_or_else(unknown);
        }
        if self.is_rough() {
            return self.rough_slopes(results, weights);
        }
        let mut adjoints = vec![Interval::ZERO; self.steps.len()];
        let mut end = 0;
        for (step, weight) in weights {
            adjoints[step] = adjoints[step] + weight;
            end = end.max(step + 1);
        }
        for block in self.blocks.iter().rev().map(Some).chain([None]) {
            let start = block.map_or(0, |block| block.first).min(end);
            gradient(&self.steps, start..end, results, &mut adjoints);
            if let Some(block) = block {
                block.pass_back(results, &mut adjoints);
            }
            end = start;
        }
        self.inputs
            .iter()
            .map(|input| adjoints[input.step])
            .collect()
    }

    /// The same in doubles.
    fn rough_slopes(
        &self,
        results: &[Interval],
        weights: impl IntoIterator<Item = (usize, Interval)>,
    ) -> Vec<Interval> {
        let mut adjoints = vec![Bounds::ZERO; self.steps.len()];
        for (step, weight) in weights {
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

    fn slopes_by_tape(
        &self,
        results: &[Interval],
        weights: impl IntoIterator<Item = (usize, Interval)>,
    ) -> Option<Vec<Interval>> {
        let tape = self.run_tape(self.inputs.iter().map(|input| results[input.step]))?;
        let mut total = vec![Interval::ZERO; self.inputs.len()];
        for (step, weight) in weights {
            for (sum, slope) in total
                .iter_mut()
                .zip(self.evaluation.borrow().slopes(tape, tape.node_of[step])?)
            {
                *sum = *sum + weight * slope.interval();
            }
        }
        Some(total)
    }

    pub fn case(&self, results: &[Interval]) -> Case {
        let inputs = self
            .inputs
            .iter()
            .filter_map(|input| Some((input.var?, Value::Number(results[input.step]))));
        let computed = self
            .reported
            .iter()
            .map(|reported| (reported.var, reported.sort.like(results[reported.step])));
        self.settled
            .iter()
            .cloned()
            .chain(inputs)
            .chain(computed)
            .collect()
    }
}
