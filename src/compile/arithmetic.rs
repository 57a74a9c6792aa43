//! Builds operation nodes: folds constants, balances long chains, and keeps track of units and angles.

use super::Compiler;
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::{self, Binary, Op, Unary};
use crate::model::{Literal, Network, Node, Number, Scope, Sort, VarId};
use crate::syntax::Expr;

const SHORT_CHAIN: usize = 8;
/// A longer sum gets subtotals, so that a change to one term is not added to all the others again.
const LONG_SUM: usize = 32;

impl Compiler<'_> {
    pub fn node(&mut self, number: Number) -> u32 {
        match number.node {
            Node::Operation(node) => node,
            Node::Constant { value, fuzzy: true } => self
                .model
                .network
                .unshared(Op::Constant(value.into(), number.unit)),
            Node::Constant { value, .. } => self
                .model
                .network
                .share(Op::Constant(value.into(), number.unit)),
        }
    }

    /// The operations that compute a number.
    pub fn steps(&mut self, number: Number) -> Vec<Op> {
        let node = self.node(number);
        let mut steps = Vec::new();
        self.model.network.unfold(node, &mut steps);
        steps
    }

    /// The number that some steps compute.
    pub fn number_from(&mut self, steps: &[Op]) -> Number {
        let mut nodes: Vec<u32> = Vec::new();
        for step in steps {
            nodes.push(match *step {
                Op::Bounded(inner, _) => nodes[inner as usize],
                Op::Constant(..) => self.model.network.unshared(step.clone()),
                _ => self
                    .model
                    .network
                    .share(step.map(|operand| nodes[operand as usize])),
            });
        }
        Number {
            node: Node::Operation(nodes[nodes.len() - 1]),
            unit: Unit::Plain,
            modular: false,
        }
    }

    /// `op` takes its operands by their places in `operands`.
    pub(super) fn operate(
        &mut self,
        op: Op,
        operands: &[Number],
        unit: Unit,
        modular: bool,
    ) -> Number {
        // A stream of flows may have several rates, and which one is meant is for the model to say.
        let is_irr = op.flows().is_some();
        let folded = if is_irr {
            None
        } else {
            self.folded(&op, operands)
        };
        let node = folded.unwrap_or_else(|| {
            let op = op.map(|at| self.node(operands[at as usize]));
            let network = &mut self.model.network;
            Node::Operation(if is_irr {
                network.unshared(op)
            } else {
                network.share(op)
            })
        });
        Number {
            node,
            unit,
            modular,
        }
    }

    /// The result of an operation, if its operands are all constants.
    fn folded(&self, op: &Op, operands: &[Number]) -> Option<Node> {
        let constants: smallvec::SmallVec<[Interval; 3]> = operands
            .iter()
            .map(|operand| operand.value())
            .collect::<Option<_>>()?;
        let mut value = op.apply(&constants, |_| Interval::ENTIRE);
        if self.is_for_a_workbook {
            value = op.rounded(value, &constants);
            // The step is kept, so that its error can be named.
            if value.is_empty() {
                return None;
            }
        }
        let has_a_range = operands
            .iter()
            .any(|operand| matches!(operand.node, Node::Constant { fuzzy: true, .. }));
        Some(Node::Constant {
            value,
            fuzzy: has_a_range && !value.is_point(),
        })
    }

    /// The number as a plain one or as an angle.
    pub(super) fn wrapped(&mut self, number: Number, modular: bool) -> Number {
        if number.modular == modular {
            return number;
        }
        self.operate(
            Op::Unary(
                if modular {
                    Unary::Turn
                } else {
                    Unary::Principal
                },
                0,
            ),
            &[number],
            number.unit,
            modular,
        )
    }

    pub fn unary(&mut self, op: Unary, x: Number) -> Number {
        self.operate(Op::Unary(op, 0), &[x], x.unit, x.modular)
    }

    #[inline]
    pub fn binary(&mut self, op: Binary, a: Number, b: Number) -> Number {
        let is_plain = |number: Number| number.unit == Unit::Plain && !number.modular;
        match (a.node, b.node) {
            (Node::Operation(first), Node::Operation(second))
                if first != second && is_plain(a) && is_plain(b) =>
            {
                Number {
                    node: Node::Operation(self.model.network.share(Op::Binary(op, first, second))),
                    ..a
                }
            }
            _ => self.binary_with_care(op, a, b),
        }
    }

    /// The same where there are units, angles, constants or a square to see to.
    fn binary_with_care(&mut self, op: Binary, a: Number, b: Number) -> Number {
        let is_whole = |number: Number| number.value().and_then(Interval::integer).is_some();
        let (modular, operands) = match op {
            Binary::Add | Binary::Subtract if a.modular || b.modular => {
                (true, [self.wrapped(a, true), self.wrapped(b, true)])
            }
            Binary::Multiply if (a.modular && is_whole(b)) || (b.modular && is_whole(a)) => {
                (true, [a, b])
            }
            _ => (false, [self.wrapped(a, false), self.wrapped(b, false)]),
        };
        if let (Binary::Multiply, Node::Operation(first), Node::Operation(second)) =
            (op, a.node, b.node)
            && first == second
        {
            return self.binary(
                Binary::Power,
                a,
                Number::constant(Interval::int(2), Unit::Plain),
            );
        }
        let is_factor = |number: Number| number.unit == Unit::Plain && number.value().is_some();
        let is_sum = matches!(op, Binary::Add | Binary::Subtract);
        // `1 - tax` and `rate + beta * premium` are percentages, but `price + 5%` is not.
        let is_share = |number: Number| {
            number.unit == Unit::Plain
                && self.model.as_variable(number).is_none()
                && number
                    .value()
                    .is_none_or(|value| op == Binary::Subtract && value == Interval::ONE)
        };
        let unit = match op {
            Binary::Within | Binary::Both => Unit::Plain,
            Binary::Subtract if a.unit == Unit::Date && b.unit == Unit::Date => Unit::Plain,
            _ if is_sum && a.unit == Unit::Date => Unit::Date,
            Binary::Divide if a.unit == Unit::Date => Unit::Plain,
            _ if is_sum
                && ((a.unit == Unit::Percent && is_share(b))
                    || (b.unit == Unit::Percent && is_share(a))) =>
            {
                Unit::Percent
            }
            Binary::Multiply if a.unit == Unit::Percent && b.unit == Unit::Percent => Unit::Percent,
            Binary::Add | Binary::Subtract | Binary::Min | Binary::Max if a.unit == b.unit => {
                a.unit
            }
            Binary::Divide if is_factor(b) => a.unit,
            Binary::Multiply if a.unit == Unit::Angle && is_factor(b) => Unit::Angle,
            Binary::Multiply if b.unit == Unit::Angle && is_factor(a) => Unit::Angle,
            _ if modular => Unit::Angle,
            _ => Unit::Plain,
        };
        self.operate(Op::Binary(op, 0, 1), &operands, unit, modular)
    }

    /// Joins `parts` with an operation or, where a part is marked, with its inverse. A long chain becomes a balanced
    /// tree (Fisher 1987), whose depth no longer grows with its length.
    pub(super) fn chain(&mut self, ops: [Binary; 2], parts: &[(bool, Number)]) -> Number {
        let [operation, inverse] = ops;
        // The whole has the sense of its first part, so the others are joined by whether they agree with that.
        let (first_mark, first) = parts[0];
        let joining = |mark: bool| {
            if mark == first_mark {
                operation
            } else {
                inverse
            }
        };
        if parts.len() <= SHORT_CHAIN {
            let mut whole = first;
            for &(mark, part) in &parts[1..] {
                whole = self.binary(joining(mark), whole, part);
            }
            return whole;
        }
        if operation == Binary::Add
            && parts.len() > LONG_SUM
            && parts.iter().all(|&(_, part)| self.is_polynomial(part))
        {
            let mut subtotals = Vec::new();
            for group in parts.chunks(SHORT_CHAIN) {
                let (mark, _) = group[0];
                let sum = self.chain(ops, group);
                subtotals.push((mark, self.subtotal(sum)));
            }
            return self.chain(ops, &subtotals);
        }
        // Dividing by `b / c` is not multiplying by `c / b` where `c` is zero, so divisors are kept apart.
        if inverse == Binary::Divide && parts.iter().any(|&(divides, _)| divides) {
            let mut factors = Vec::new();
            let mut divisors = Vec::new();
            for &(divides, part) in parts {
                let side = if divides { &mut divisors } else { &mut factors };
                side.push((false, part));
            }
            let above = self.chain(ops, &factors);
            let below = self.chain(ops, &divisors);
            return self.binary(Binary::Divide, above, below);
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (right_mark, _) = right[0];
        let left = self.chain(ops, left);
        let right = self.chain(ops, right);
        self.binary(joining(right_mark), left, right)
    }

    /// Whether a number is defined for all values of its variables, and is the same wherever it is written.
    fn is_polynomial(&self, number: Number) -> bool {
        fn is_plain(network: &Network, node: u32) -> bool {
            match *network.operation(node) {
                Op::Variable(var) => network[var].sort == Sort::Number && !network[var].is_cell,
                Op::Constant(ref value, _) => value.is_thin(),
                Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, a, b) => {
                    is_plain(network, a) && is_plain(network, b)
                }
                _ => false,
            }
        }
        match number.node {
            Node::Operation(node) => is_plain(&self.model.network, node),
            Node::Constant { value, .. } => value.is_thin(),
        }
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr; 3],
        scope: &mut Scope,
    ) -> Outcome<Number> {
        if scope.is_cell || self.is_a_switch(condition, scope) {
            let truth = self.truth(condition, scope)?;
            if let Some(known) = truth.value().and_then(Interval::integer) {
                return self.number(if known == 0 { otherwise } else { then }, scope);
            }
            let then = self.number(then, scope)?;
            let otherwise = self.number(otherwise, scope)?;
            return Ok(self.select(truth, then, otherwise));
        }
        let condition = self.term(condition, scope)?;
        // A branch that a loop never takes may name what does not exist, as in `if t = 1 then 0 else x[t-1]`.
        if condition.var == Literal::TRUE.var {
            return self.number(if condition.positive { then } else { otherwise }, scope);
        }
        let a = self.number(then, scope)?;
        let b = self.number(otherwise, scope)?;
        let modular = a.modular || b.modular;
        let unit = if a.value().is_some_and(Interval::is_zero) {
            b.unit
        } else {
            a.unit
        };
        let mut operands = [
            self.reference(condition.var),
            self.wrapped(a, modular),
            self.wrapped(b, modular),
        ];
        if !condition.positive {
            operands.swap(1, 2);
        }
        let seamless = self.is_seamless(condition.var, a, b);
        Ok(self.operate(
            Op::If {
                operands: [0, 1, 2],
                seamless,
            },
            &operands,
            unit,
            modular,
        ))
    }

    /// Whether two branches are sure to agree where a comparison turns, as in `if x > 0 then rate * x else 0`.
    fn is_seamless(&mut self, condition: VarId, a: Number, b: Number) -> bool {
        let Some(relation) = self
            .model
            .network
            .meaning(condition)
            .and_then(|meaning| meaning.relation())
            .cloned()
        else {
            return false;
        };
        let turn = if relation.gap.lo.is_finite() {
            relation.gap.lo
        } else {
            relation.gap.hi
        };
        let sides = relation.variables().collect::<Vec<_>>();
        if relation.gap.is_bounded() || sides.len() != relation.steps.len() {
            return false;
        }
        let branches = [self.model.as_variable(a), self.model.as_variable(b)];
        if let [left, right] = sides[..] {
            return turn.is_zero()
                && branches.contains(&Some(left))
                && branches.contains(&Some(right));
        }
        let at_turn = |var| {
            if var == sides[0] {
                Interval::point(turn)
            } else {
                Interval::ENTIRE
            }
        };
        let [a, b] =
            [a, b].map(|branch| operation::evaluate(&self.steps(branch), &mut Vec::new(), at_turn));
        a.is_point() && a == b
    }
}
