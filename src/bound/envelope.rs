//! A tape's linear *envelope* on a box (McCormick 1976). Each node that is not linear becomes a column of its own, held
//! near its true value by straight lines. Coefficients are intervals, so any multipliers at all give a true bound.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::bound::limit::Limit;
use crate::interval::Bounds;
use crate::linear_solver::LinearProgram;
use crate::program::affine::{Evaluation, Node, Tape};

/// `constant + sum(coefficient * column)`.
#[derive(Clone)]
struct Sum {
    constant: Bounds,
    terms: BTreeMap<usize, Bounds>,
}

/// A sum that lies within some bounds in every case.
struct Side {
    sum: Sum,
    allowed: Bounds,
}

pub struct Envelope<'a> {
    tape: &'a Tape,
    evaluation: &'a Evaluation,
    /// Each node, in terms of the columns.
    sums: Vec<Sum>,
    /// The node that each column stands for. The inputs come first.
    columns: Vec<usize>,
    sides: Vec<Side>,
}

/// What a linear program has proved of a node.
pub struct Floor {
    pub value: f64,
    /// For each input, how fast the floor rises as the input leaves its better end.
    costs: Vec<Bounds>,
}

impl Sum {
    fn constant(constant: Bounds) -> Sum {
        Sum {
            constant,
            terms: BTreeMap::new(),
        }
    }

    fn column(column: usize) -> Sum {
        Sum {
            constant: Bounds::ZERO,
            terms: BTreeMap::from([(column, Bounds::ONE)]),
        }
    }

    fn plus(mut self, weight: Bounds, other: &Sum) -> Sum {
        self.constant = self.constant + weight * other.constant;
        for (&column, &coefficient) in &other.terms {
            let own = self.terms.entry(column).or_insert(Bounds::ZERO);
            *own = *own + weight * coefficient;
        }
        self
    }

    fn at(&self, point: &[f64]) -> f64 {
        let terms = self
            .terms
            .iter()
            .map(|(&column, coefficient)| coefficient.middle() * point[column]);
        self.constant.middle() + terms.sum::<f64>()
    }
}

impl Floor {
    /// The part of an input in which the node may be at most `ceiling`.
    pub fn narrowed(&self, at: usize, input: Bounds, ceiling: f64) -> Bounds {
        let cost = self.costs[at];
        if cost.has_zero() {
            return input;
        }
        let room = Bounds::point(ceiling) - Bounds::point(self.value);
        let least_term = Bounds::point((cost * input).lo);
        let furthest = (least_term + room) * cost.power(-1.0);
        if cost.lo > 0.0 {
            Bounds::new(input.lo, input.hi.min(furthest.hi))
        } else {
            Bounds::new(input.lo.max(furthest.lo), input.hi)
        }
    }
}

impl<'a> Envelope<'a> {
    /// `evaluation` is the tape's on the box.
    pub fn new(
        tape: &'a Tape,
        evaluation: &'a Evaluation,
        objective: usize,
        limits: &[Limit],
    ) -> Envelope<'a> {
        let mut envelope = Envelope {
            tape,
            evaluation,
            sums: Vec::new(),
            columns: Vec::new(),
            sides: Vec::new(),
        };
        let is_unread = tape.unread_by(limits.iter().map(|limit| limit.node).chain([objective]));
        for (at, is_unread) in is_unread.into_iter().enumerate() {
            if is_unread && at >= tape.inputs {
                envelope.sums.push(Sum::constant(Bounds::ENTIRE));
            } else if let Some(sum) = envelope.linear(at) {
                envelope.sums.push(sum);
            } else {
                envelope.add_column(at);
            }
        }
        for limit in limits {
            envelope.add_side(limit.node, &[], Bounds::of(limit.allowed));
        }
        envelope
    }

    fn is_regular(&self, node: usize) -> bool {
        let bounds = self.evaluation.bounds[node];
        bounds.is_total() && bounds.is_bounded()
    }

    fn linear(&self, at: usize) -> Option<Sum> {
        if !self.is_regular(at) {
            return None;
        }
        if let Some(constant) = self.tape.constants[at] {
            return Some(Sum::constant(constant));
        }
        let scaled = |weight: Bounds, node: usize| {
            Sum::constant(Bounds::ZERO).plus(weight, &self.sums[node])
        };
        match *self.tape.node(at) {
            Node::Negate(a) => Some(scaled(-Bounds::ONE, a)),
            Node::Add(a, b) => Some(self.sums[a].clone().plus(Bounds::ONE, &self.sums[b])),
            Node::Subtract(a, b) => Some(self.sums[a].clone().plus(-Bounds::ONE, &self.sums[b])),
            Node::Multiply(a, b) if self.sums[a].terms.is_empty() => {
                Some(scaled(self.sums[a].constant, b))
            }
            Node::Multiply(a, b) if self.sums[b].terms.is_empty() => {
                Some(scaled(self.sums[b].constant, a))
            }
            _ => None,
        }
    }

    /// Says that `node - sum(weight * operand)` is always `allowed`.
    fn add_side(&mut self, node: usize, weights: &[(usize, Bounds)], allowed: Bounds) {
        let mut sum = self.sums[node].clone();
        for &(operand, weight) in weights {
            sum = sum.plus(-weight, &self.sums[operand]);
        }
        let is_finite = sum
            .terms
            .values()
            .chain([&sum.constant])
            .all(|x| x.is_total() && x.is_bounded());
        if is_finite && !allowed.is_empty() {
            self.sides.push(Side { sum, allowed });
        }
    }

    /// A node that may have no value gets no sides, since a case need not use it.
    fn add_column(&mut self, at: usize) {
        self.sums.push(Sum::column(self.columns.len()));
        self.columns.push(at);
        if !self.is_regular(at) {
            return;
        }
        let node = self.tape.node(at);
        match *node {
            Node::Multiply(a, b) => return self.add_product(at, a, b),
            Node::Power(base, _) => {
                let base = self.evaluation.bounds[base];
                self.add_tangent(at, base.lo);
                self.add_tangent(at, base.hi);
            }
            Node::Max(a, b) => {
                self.add_side(at, &[(a, Bounds::ONE)], Bounds::new(0.0, f64::INFINITY));
                self.add_side(at, &[(b, Bounds::ONE)], Bounds::new(0.0, f64::INFINITY));
            }
            _ => {}
        }
        if let Some(line) = self.evaluation.line(at, node) {
            let weights: Vec<_> = line
                .weights
                .iter()
                .map(|&(node, weight)| (node, Bounds::point(weight)))
                .collect();
            self.add_side(at, &weights, line.offset);
        }
    }

    /// At each corner of the operands' box, `(a - corner_a) * (b - corner_b)` has a known sign.
    fn add_product(&mut self, at: usize, a: usize, b: usize) {
        let of_a = self.evaluation.bounds[a];
        let of_b = self.evaluation.bounds[b];
        for corner_a in [of_a.lo, of_a.hi].map(Bounds::point) {
            for corner_b in [of_b.lo, of_b.hi].map(Bounds::point) {
                let is_positive = (corner_a.lo == of_a.lo) == (corner_b.lo == of_b.lo);
                let allowed = half_line(is_positive) - corner_a * corner_b;
                self.add_side(at, &[(a, corner_b), (b, corner_a)], allowed);
            }
        }
    }

    /// A power that bends one way lies on one side of each of its tangents.
    fn add_tangent(&mut self, at: usize, x: f64) {
        let Node::Power(base, bits) = *self.tape.node(at) else {
            return;
        };
        let exponent = f64::from_bits(bits);
        let within = self.evaluation.bounds[base];
        let bends_up = if exponent % 2.0 == 0.0 {
            true
        } else if within.lo >= 0.0 {
            !(0.0..=1.0).contains(&exponent)
        } else if within.hi <= 0.0 {
            false
        } else {
            return;
        };
        let x = Bounds::point(x.max(within.lo).min(within.hi));
        let value = x.power(exponent);
        let power = Bounds::point(exponent).inflate(f64::EPSILON * exponent.abs());
        let slope = if x.is_zero() && exponent > 1.0 {
            Bounds::ZERO
        } else {
            power * value * x.power(-1.0)
        };
        self.add_side(
            at,
            &[(base, slope)],
            half_line(bends_up) + value - slope * x,
        );
    }

    /// Adds each power's tangent at a point of the linear program, and says whether there was any.
    pub fn cut_at(&mut self, point: &[f64]) -> bool {
        let known = self.sides.len();
        for node in self.columns.clone() {
            if let Node::Power(base, _) = *self.tape.node(node)
                && self.is_regular(node)
            {
                self.add_tangent(node, self.sums[base].at(point));
            }
        }
        self.sides.len() > known
    }

    /// Only cases in which `node` is at most `ceiling` matter from now on.
    pub fn cap(&mut self, node: usize, ceiling: f64) {
        self.add_side(node, &[], Bounds::new(f64::NEG_INFINITY, ceiling));
    }

    fn bounds_of(&self, column: usize) -> Bounds {
        let bounds = self.evaluation.bounds[self.columns[column]];
        if bounds.is_empty() {
            Bounds::ZERO
        } else {
            bounds.defined()
        }
    }

    /// The program that makes `goal` least. Its columns are measured from their middles.
    fn program(&self, goal: &Sum) -> LinearProgram {
        let middles = self.middles();
        let mut program = LinearProgram::default();
        for (at, &middle) in middles.iter().enumerate() {
            let cost = goal.terms.get(&at).map_or(0.0, |cost| cost.middle());
            program.add_column(cost, middle, self.bounds_of(at));
        }
        for side in &self.sides {
            let moving = side
                .sum
                .terms
                .iter()
                .filter(|(at, _)| self.bounds_of(**at).width() > 0.0);
            let terms = moving.map(|(&at, coefficient)| (at, coefficient.middle()));
            program.add_row(terms, side.sum.at(&middles), side.allowed);
        }
        program
    }

    fn middles(&self) -> Vec<f64> {
        (0..self.columns.len())
            .map(|column| self.bounds_of(column).middle())
            .collect()
    }

    /// A value for each column, at which a node is least.
    pub fn lowest_point(&self, node: usize, time: Duration) -> Option<Vec<f64>> {
        let offsets = self.program(&self.sums[node]).solve(time)?;
        Some(
            self.middles()
                .into_iter()
                .zip(offsets)
                .map(|(middle, offset)| middle + offset)
                .collect(),
        )
    }

    /// A lower bound on `sign * node`, wherever the limits are met.
    pub fn floor(&self, node: usize, sign: Bounds, time: Duration) -> Floor {
        let mut lagrangian = Sum::constant(Bounds::ZERO).plus(sign, &self.sums[node]);
        let multipliers = self
            .program(&lagrangian)
            .multipliers(time)
            .unwrap_or_default();
        for (side, multiplier) in self.sides.iter().zip(multipliers) {
            let end = if multiplier > 0.0 {
                side.allowed.hi
            } else {
                side.allowed.lo
            };
            if multiplier != 0.0 && end.is_finite() {
                let multiplier = Bounds::point(multiplier);
                lagrangian = lagrangian.plus(multiplier, &side.sum);
                lagrangian.constant = lagrangian.constant - multiplier * Bounds::point(end);
            }
        }
        // Each term's least is added as a point, so that `narrowed` can take it out again.
        let mut value = lagrangian.constant;
        for (&column, &cost) in &lagrangian.terms {
            let least = (cost * self.bounds_of(column)).lo;
            value = value + Bounds::new(least, f64::INFINITY);
        }
        let cost_of = |input: usize| {
            lagrangian
                .terms
                .get(&input)
                .copied()
                .unwrap_or(Bounds::ZERO)
        };
        Floor {
            value: if value.lo.is_nan() {
                f64::NEG_INFINITY
            } else {
                value.lo
            },
            costs: (0..self.tape.inputs).map(cost_of).collect(),
        }
    }

    /// For each input, how far the columns that read it are from their true values at a point.
    pub fn blame(&self, point: &[f64]) -> Vec<f64> {
        let mut blame = vec![0.0; self.tape.len()];
        for (column, &node) in self.columns.iter().enumerate().skip(self.tape.inputs) {
            let value_of = |operand: usize| self.sums[operand].at(point);
            let truth = match *self.tape.node(node) {
                Node::Multiply(a, b) => value_of(a) * value_of(b),
                Node::Power(a, exponent) => value_of(a).powf(f64::from_bits(exponent)),
                Node::Max(a, b) => value_of(a).max(value_of(b)),
                Node::Same { plainer, .. } => value_of(plainer),
                Node::Other(ref op) => self
                    .evaluation
                    .other(op, |operand| Bounds::point(value_of(operand)))
                    .middle(),
                _ => f64::NAN,
            };
            let bounds = self.bounds_of(column);
            let error = if self.is_regular(node) {
                (point[column] - truth).abs() / bounds.magnitude()
            } else {
                1.0
            };
            blame[node] = if bounds.width() > 0.0 {
                error.min(1.0)
            } else {
                0.0
            };
        }
        for node in (self.tape.inputs..self.tape.len()).rev() {
            for operand in self.tape.node(node).operands() {
                blame[operand] += blame[node];
            }
        }
        blame.truncate(self.tape.inputs);
        blame
    }
}

fn half_line(is_positive: bool) -> Bounds {
    if is_positive {
        Bounds::new(0.0, f64::INFINITY)
    } else {
        Bounds::new(f64::NEG_INFINITY, 0.0)
    }
}
