//! One step backward: what an operation's operands must be, for its result to be what is wanted.

use crate::function::{Arguments, Callee, Shape};
use crate::interval::{Interval, Num, angle, project};
use crate::model::Value;
use crate::model::lookup::Table;
use crate::model::operation::{Binary, Op, Unary};

/// What a step must be.
#[derive(Clone, Copy)]
pub struct Want {
    pub value: Interval,
    /// This rests on what was known of the step itself.
    pub own: bool,
}

pub struct Backward<'a> {
    pub steps: &'a [Op],
    pub results: &'a [Interval],
    pub values: &'a [Value],
    pub wants: &'a mut [Option<Want>],
    /// What is wanted of the step that is being gone through.
    pub want: Want,
}

impl Backward<'_> {
    /// Sets what is wanted of a step's operands. Says whether the step can be what is wanted.
    #[inline]
    pub fn through(&mut self, at: usize) -> bool {
        let want = self.want.value;
        match self.steps[at] {
            Op::Constant(..) | Op::Variable(_) | Op::Binary(Binary::Both, ..) => {}
            Op::Unary(Unary::Protect, a) => {
                return self.results[at].meets(want) || self.is_modular(a);
            }
            Op::Bounded(a, _) => self.pass(a, want),
            Op::Unary(Unary::Negate, a) => self.pass(a, -want),
            Op::Unary(Unary::Principal, a) => self.pass_own(a, want.meet(self.results[at])),
            Op::Unary(Unary::Turn, a) => self.project(a, |within| project::repeated(want, within)),
            Op::Binary(Binary::Within, a, gap) => return self.through_test(a, self.value(gap)),
            Op::Binary(Binary::Otherwise, a, b) => self.through_otherwise(a, b),
            Op::Binary(Binary::Multiply, ..) if self.is_modular(at as u32) => {}
            Op::Binary(Binary::Multiply, a, b)
                if !self.results[at].undefined
                    && (self.value(a).is_zero() || self.value(b).is_zero()) => {}
            Op::Binary(operation, a, b) => self.through_arithmetic(operation, a, b),
            Op::If { operands, .. } => self.through_condition(operands),
            Op::Call(function, ref operands) => self.through_call(function, operands),
            Op::Lookup(lookup, ref operands) => {
                let table = Table::of(operands, self.results);
                self.pass_own(operands[0], lookup.project(table, want));
                if let Some(row) = lookup.picked(table) {
                    self.pass(row, want);
                }
            }
        }
        true
    }

    fn value(&self, operand: u32) -> Interval {
        self.results[operand as usize].defined()
    }

    fn pass(&mut self, operand: u32, value: Interval) {
        self.wants[operand as usize] = Some(Want {
            value: value.defined(),
            own: self.want.own,
        });
    }

    fn pass_own(&mut self, operand: u32, value: Interval) {
        self.wants[operand as usize] = Some(Want {
            value: value.defined(),
            own: true,
        });
    }

    /// Passes on a projection that may gain from where the operand lies. It is first worked out as
    /// if nothing were known of that, which keeps labels small.
    fn project(&mut self, operand: u32, within: impl Fn(Interval) -> Interval) {
        let free = within(Interval::ENTIRE).defined();
        let tight = within(self.value(operand)).defined();
        if free.meet(self.value(operand)).is_within(tight) {
            self.pass(operand, free);
        } else {
            self.pass_own(operand, tight);
        }
    }

    fn through_test(&mut self, tested: u32, gap: Interval) -> bool {
        let may_fail = self.want.value.contains(Num::ZERO);
        let may_hold = self.want.value.contains(Num::ONE);
        match (may_fail, may_hold) {
            (true, true) => self.pass(tested, Interval::ENTIRE),
            (true, false) => self.project(tested, |within| project::outside(gap, within)),
            (false, true) => self.pass(tested, gap),
            (false, false) => return false,
        }
        true
    }

    fn through_otherwise(&mut self, first: u32, other: u32) {
        let want = self.want.value;
        let is_defined = self.results[first as usize].is_total();
        if !is_defined && !self.value(first).meets(want) {
            self.pass(other, want);
        } else if is_defined || !self.value(other).meets(want) {
            self.pass(first, want);
        }
    }

    fn through_arithmetic(&mut self, operation: Binary, a: u32, b: u32) {
        let want = self.want.value;
        for (operand, other, inverse) in [(a, b, first_operand as Inverse), (b, a, second_operand)]
        {
            if matches!(self.steps[operand as usize], Op::Constant(..)) {
                continue;
            }
            let other = self.value(other);
            // These may leave two pieces, of which the operand's own value picks one.
            let may_split = matches!(operation, Binary::Divide | Binary::Power)
                || (operation == Binary::Multiply && other.has_zero());
            if may_split {
                self.project(operand, |within| inverse(operation, want, other, within));
            } else {
                self.pass(operand, inverse(operation, want, other, Interval::ENTIRE));
            }
        }
    }

    fn through_condition(&mut self, [condition, then, otherwise]: [u32; 3]) {
        let want = self.want.value;
        match self.value(condition).integer() {
            Some(truth) => {
                self.pass(if truth == 0 { otherwise } else { then }, want);
                self.pass(condition, Interval::ENTIRE);
            }
            None if self.is_modular(then) => {}
            None if !self.value(then).meets(want) => self.pass(condition, Interval::ZERO),
            None if !self.value(otherwise).meets(want) => self.pass(condition, Interval::ONE),
            None => self.pass(condition, Interval::ENTIRE),
        }
    }

    fn through_call(&mut self, function: Callee, operands: &[u32]) {
        let want = self.want.value;
        let project = function.primitive().project;
        if let &[only] = operands {
            let within = |within: Interval| project(&[within], want)[0];
            if function.shape() != Shape::Periodic || !self.is_modular(only) {
                self.project(only, within);
            } else if self.value(only).width() < std::f64::consts::TAU {
                self.pass_own(only, within(self.value(only)));
            } else {
                self.pass_own(only, angle::shortest(within));
            }
            return;
        }
        let arguments: Arguments = operands
            .iter()
            .map(|&operand| self.value(operand))
            .collect();
        for (&operand, needed) in operands.iter().zip(project(&arguments, want)) {
            self.pass_own(operand, needed);
        }
    }

    /// Whether a step's value is known only up to whole turns.
    fn is_modular(&self, at: u32) -> bool {
        let is_constant = |operand: u32| matches!(self.steps[operand as usize], Op::Constant(..));
        match self.steps[at as usize] {
            Op::Variable(var) => matches!(self.values[var.at()], Value::Angle(_)),
            Op::Unary(Unary::Turn, _) => true,
            Op::Unary(Unary::Negate | Unary::Protect, a)
            | Op::Bounded(a, _)
            | Op::Binary(Binary::Add | Binary::Subtract, _, a)
            | Op::If {
                operands: [_, a, _],
                ..
            } => self.is_modular(a),
            Op::Binary(Binary::Multiply, a, b) => {
                (is_constant(a) && self.is_modular(b)) || (is_constant(b) && self.is_modular(a))
            }
            _ => false,
        }
    }
}

/// One operand, given the result that is wanted, the other operand, and where it lies itself.
type Inverse = fn(Binary, Interval, Interval, Interval) -> Interval;

fn first_operand(operation: Binary, want: Interval, other: Interval, within: Interval) -> Interval {
    match operation {
        Binary::Add => want - other,
        Binary::Subtract => want + other,
        Binary::Multiply => project::factor(want, other, within),
        Binary::Divide => (want * project::outside(Interval::ZERO, other)).meet(within),
        Binary::Power => project::base(want, other, within),
        Binary::Max => project::max(want, other),
        Binary::Min => -project::max(-want, -other),
        Binary::Within | Binary::Both | Binary::Otherwise => within,
    }
}

fn second_operand(
    operation: Binary,
    want: Interval,
    other: Interval,
    within: Interval,
) -> Interval {
    match operation {
        Binary::Subtract => other - want,
        Binary::Divide => project::divisor(want, other, within),
        Binary::Power => project::exponent(want, other, within),
        _ => first_operand(operation, want, other, within),
    }
}
