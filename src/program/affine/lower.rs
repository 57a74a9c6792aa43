//! From the network's steps to a tape. Finance functions are written out, so that their rate is one symbol throughout.

use super::tape::Node;
use super::{Evaluation, Tape};
use crate::function::{Callee, Shape};
use crate::interval::finance::Finance;
use crate::interval::{Interval, Num, Round};
use crate::model::operation::{Binary, Op, Unary};
use crate::program::{Bounds, Circle};

/// Nearer zero than this, the written-out annuity loses too much by cancellation.
const CLEAR_OF_ZERO: f64 = 1e-5;

impl Tape {
    /// `Op::Variable` holds the number of an input, and `known` what propagation knows of each step. `None` unless each
    /// circle of equations is shown to have exactly one solution for all `inputs`.
    pub fn new(
        steps: &[Op],
        known: &[Interval],
        circles: &[Circle],
        inputs: &[Bounds],
    ) -> Option<Tape> {
        let mut tape = Tape {
            inputs: inputs.len(),
            ..Tape::default()
        };
        for at in 0..inputs.len() {
            tape.push(Node::Input(at));
        }
        let mut circles = circles.iter().peekable();
        for (at, step) in steps.iter().enumerate() {
            let circle = circles.peek().filter(|circle| circle.span.start <= at);
            let is_tear =
                circle.is_some_and(|circle| at < circle.span.start + circle.results.len());
            let node = if is_tear {
                tape.push(Node::Tear(at))
            } else {
                tape.lower(step, at, known)
            };
            tape.node_of.push(node);
            if let Some(circle) = circles.next_if(|circle| circle.span.end == at + 1) {
                let results = circle
                    .results
                    .iter()
                    .map(|&result| tape.node_of[result])
                    .collect();
                tape.circles.push(Circle {
                    span: tape.node_of[circle.span.start]..tape.len(),
                    results,
                    ..circle.clone()
                });
            }
        }
        let is_proved = Evaluation::default().prove_circles(&mut tape, inputs);
        if is_proved { Some(tape) } else { None }
    }

    fn lower(&mut self, step: &Op, at: usize, known: &[Interval]) -> usize {
        if let Some(row) = step.picked(known) {
            return self.node_of[row as usize];
        }
        let moved = step.map(|operand| self.node_of[operand as usize] as u32);
        let operands: Vec<usize> = moved
            .operands()
            .iter()
            .map(|&operand| operand as usize)
            .collect();
        let first = || known[step.operands()[0] as usize];
        let lowered = match (&moved, &operands[..]) {
            (Op::Variable(input), _) => Some(input.at()),
            (Op::Constant(value, _), _) => Some(self.constant(**value)),
            (Op::Bounded(..) | Op::Unary(Unary::Protect | Unary::Turn, _), &[a]) => Some(a),
            (Op::Unary(Unary::Negate, _), &[a]) => Some(self.negate(a)),
            (Op::Binary(Binary::Add, ..), &[a, b]) => Some(self.add(a, b)),
            (Op::Binary(Binary::Subtract, ..), &[a, b]) => Some(self.subtract(a, b)),
            // Workbooks switch lines off with flags, which would hide a sweep behind them.
            (Op::Binary(Binary::Multiply, ..), _) if known[at] == Interval::ZERO => {
                Some(self.constant(Interval::ZERO))
            }
            (&Op::If { .. }, &[condition, then, otherwise])
                if let Some(truth) = self.constants[condition]
                    && truth.is_total()
                    && truth.width() == 0.0 =>
            {
                Some(if truth.is_zero() { otherwise } else { then })
            }
            (Op::Binary(Binary::Multiply, ..), &[a, b]) => Some(self.multiply(a, b)),
            (Op::Binary(Binary::Divide, ..), &[a, b]) => Some(self.divide(a, b)),
            (Op::Binary(Binary::Max, ..), &[a, b]) => Some(self.max(a, b)),
            (Op::Binary(Binary::Min, ..), &[a, b]) => Some(self.min(a, b)),
            (Op::Binary(Binary::Power, ..), &[a, b]) => {
                self.exponent(b).map(|exponent| self.power(a, exponent))
            }
            (&Op::If { seamless, .. }, &[condition, then, otherwise]) => {
                Some(self.push(Node::If {
                    condition,
                    then,
                    otherwise,
                    seamless,
                }))
            }
            (Op::Binary(Binary::Within, ..), &[tested, gap]) => self.test(tested, gap),
            (Op::Call(function, _), _) => self.lower_call(*function, &operands, first()),
            _ => None,
        };
        lowered.unwrap_or_else(|| self.push(Node::Other(moved)))
    }

    /// Bounds have no open ends, so a gap is cut down to the doubles that are in it. That decides just the same.
    fn test(&mut self, tested: usize, gap: usize) -> Option<usize> {
        let Node::Constant(gap) = *self.node(gap) else {
            return None;
        };
        let inward = |end: Num, is_open: bool, round: Round| {
            let double = end.to_f64(round);
            if is_open && double.is_finite() && Num::float(double) == end {
                round.step(double)
            } else {
                double
            }
        };
        let lo = inward(gap.lo, gap.lo_open, Round::Up);
        let hi = inward(gap.hi, gap.hi_open, Round::Down);
        if lo > hi {
            return None;
        }
        let gap = self.constant(Interval::between(lo, hi));
        Some(self.push(Node::Other(Op::Binary(
            Binary::Within,
            tested as u32,
            gap as u32,
        ))))
    }

    /// The value of a node that is one number other than zero, if a double stands for it well.
    fn exponent(&self, node: usize) -> Option<f64> {
        let Node::Constant(value) = *self.node(node) else {
            return None;
        };
        let exponent = value.lo.nearest();
        let is_whole_alike = value.integer().is_some() == (exponent.fract() == 0.0);
        if value.is_point() && value.is_total() && exponent != 0.0 && is_whole_alike {
            Some(exponent)
        } else {
            None
        }
    }

    fn lower_call(
        &mut self,
        function: Callee,
        operands: &[usize],
        first: Interval,
    ) -> Option<usize> {
        let is_rate = first.lo > Num::int(-1);
        match function.shape() {
            Shape::Size => {
                let negative = self.negate(operands[0]);
                Some(self.max(operands[0], negative))
            }
            Shape::Root => Some(self.power(operands[0], 0.5)),
            Shape::Finance(Finance::Npv) if is_rate => {
                Some(self.present_value(operands[0], &operands[1..]))
            }
            Shape::Finance(function) if is_rate && first.abs().lo.nearest() > CLEAR_OF_ZERO => {
                self.loan(function, operands)
            }
            _ => None,
        }
    }

    fn present_value(&mut self, rate: usize, flows: &[usize]) -> usize {
        let one = self.constant(Interval::ONE);
        let growth = self.add(one, rate);
        let mut value = self.constant(Interval::ZERO);
        for (period, &flow) in flows.iter().enumerate() {
            let discount = self.power(growth, -1.0 - period as f64);
            let worth = self.multiply(flow, discount);
            value = self.add(value, worth);
        }
        value
    }

    /// Solves `pv + pmt * annuity + fv * discount = 0` for one of its terms.
    fn loan(&mut self, function: Finance, operands: &[usize]) -> Option<usize> {
        let &[rate, periods, first, second, due] = operands else {
            return None;
        };
        let periods = self.exponent(periods)?;
        let is_due = self.constants[due].filter(|due| due.lo == due.hi)? != Bounds::ZERO;
        let one = self.constant(Interval::ONE);
        let growth = self.add(one, rate);
        let discount = self.power(growth, -periods);
        let repaid = self.subtract(one, discount);
        let annuity = self.divide(repaid, rate);
        let annuity = if is_due {
            self.multiply(annuity, growth)
        } else {
            annuity
        };
        let (factor, divisor) = match function {
            Finance::Pmt => (one, annuity),
            Finance::Pv => (annuity, one),
            Finance::Fv => (annuity, discount),
            _ => return None,
        };
        let first = self.multiply(first, factor);
        let second = match self.constants[second] {
            Some(Bounds::ZERO) => second,
            _ if function == Finance::Fv => second,
            _ => self.multiply(second, discount),
        };
        let total = self.add(first, second);
        let quotient = self.divide(total, divisor);
        Some(self.negate(quotient))
    }
}
