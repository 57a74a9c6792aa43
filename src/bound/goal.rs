//! Asks whether a figure stays above a level in the way that loses least. A ratio is asked as a sign: `a / b >= t` is
//! `a - t * b >= 0`. A rate of return is asked as the sign of the present value, and a `min` one operand at a time.

use crate::interval::yields::is_investment;
use crate::interval::{Bounds, Interval, ROUNDING};
use crate::model::operation::{Binary, Op};
use crate::program::affine::{Node, Tape, rate};

const MOST_GOALS: usize = 400;
/// How many products deep a ratio or a `max` is looked for.
const MOST_FACTORS: usize = 4;

/// That `sign * node`, times all the `factors` and over all the `divisors`, is at least `level`. Those are positive.
#[derive(Clone)]
struct Claim {
    node: usize,
    sign: f64,
    level: f64,
    factors: Vec<usize>,
    divisors: Vec<usize>,
}

/// How far a figure is taken apart. Going further loses less, but may ask more than is true.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Through products and ratios, to whatever is inside them.
    Inside,
    /// As far as the first ratio.
    FirstRatio,
}

/// What is known of the nodes: on the whole box, and at the best point so far.
pub struct Known<'a> {
    pub whole: &'a [Bounds],
    pub at_best: &'a [Bounds],
}

impl Claim {
    fn on(&self, node: usize) -> Claim {
        Claim {
            node,
            ..self.clone()
        }
    }

    fn is_bare(&self) -> bool {
        self.factors.is_empty() && self.divisors.is_empty()
    }

    /// Whether plain bounds already show it.
    fn is_plain(&self, whole: &[Bounds]) -> bool {
        let signed = Bounds::point(self.sign) * whole[self.node];
        let scaled = self
            .factors
            .iter()
            .fold(signed, |product, &factor| product * whole[factor]);
        self.divisors
            .iter()
            .fold(scaled, |ratio, &divisor| ratio * whole[divisor].power(-1.0))
            .lo
            >= self.level
    }
}

impl Tape {
    /// Nodes that, if none is ever below zero, show that `objective` is never below `level`. `None` if the only such is
    /// the objective itself, less the level.
    pub(super) fn goals(
        &mut self,
        objective: usize,
        level: f64,
        reach: Reach,
        known: &Known,
    ) -> Option<Vec<usize>> {
        let mut claims = vec![Claim {
            node: objective,
            sign: 1.0,
            level,
            factors: Vec::new(),
            divisors: Vec::new(),
        }];
        let mut goals = Vec::new();
        let mut is_better = false;
        while let Some(claim) = claims.pop() {
            if claim.is_plain(known.whole) {
                continue;
            }
            let may_go_on = goals.len() + claims.len() < MOST_GOALS
                && (reach == Reach::Inside || claim.is_bare());
            if may_go_on && let Some(parts) = self.parts_of(&claim, reach, known) {
                is_better |= matches!(self.node(claim.node), Node::Max(..));
                claims.extend(parts);
            } else if let Some(goal) = self.present_value_goal(&claim, known) {
                is_better = true;
                goals.push(goal);
            } else {
                is_better |= !claim.divisors.is_empty();
                goals.push(self.excess(&claim));
            }
        }
        if is_better { Some(goals) } else { None }
    }

    /// Claims on a node's operands that are enough for the claim on it.
    fn parts_of(&self, claim: &Claim, reach: Reach, known: &Known) -> Option<Vec<Claim>> {
        let part = match *self.node(claim.node) {
            Node::Same { plainer, .. } => claim.on(plainer),
            Node::Negate(a) => Claim {
                sign: -claim.sign,
                ..claim.on(a)
            },
            Node::Max(a, b) if claim.sign < 0.0 => return Some(vec![claim.on(a), claim.on(b)]),
            Node::Max(a, b) => claim.on(if known.at_best[a].lo >= known.at_best[b].lo {
                a
            } else {
                b
            }),
            Node::Multiply(a, b) => self
                .part_of_product(claim, a, b, reach, known)
                .or_else(|| self.part_of_product(claim, b, a, reach, known))?,
            Node::Other(Op::Binary(Binary::Otherwise, a, _))
                if known.whole[a as usize].is_total() =>
            {
                claim.on(a as usize)
            }
            Node::If {
                condition,
                then,
                otherwise,
                ..
            } if known.whole[condition].width() == 0.0 => {
                claim.on(if known.whole[condition].is_zero() {
                    otherwise
                } else {
                    then
                })
            }
            _ if claim.is_bare() => self.part_at_another_level(claim, known)?,
            _ => return None,
        };
        if part.level.is_finite() {
            Some(vec![part])
        } else {
            None
        }
    }

    /// What a node is one over, if that is positive.
    fn divisor_in(&self, node: usize, known: &Known) -> Option<usize> {
        self.inverse_of(node)
            .filter(|&divisor| known.whole[divisor].lo > 0.0)
    }

    /// Whether there is a ratio or a `max` under a few products.
    fn has_parts(&self, node: usize, depth: usize) -> bool {
        match *self.node(node) {
            Node::Max(..) => true,
            Node::Negate(a) | Node::Same { plainer: a, .. } => self.has_parts(a, depth),
            Node::Multiply(a, b) => {
                depth > 0 && (self.has_parts(a, depth - 1) || self.has_parts(b, depth - 1))
            }
            _ => self.inverse_of(node).is_some(),
        }
    }

    /// A claim on `inner * factor` as one on `inner`.
    fn part_of_product(
        &self,
        claim: &Claim,
        inner: usize,
        factor: usize,
        reach: Reach,
        known: &Known,
    ) -> Option<Claim> {
        let mut part = claim.on(inner);
        if let Some(constant) = self.constants[factor].filter(|constant| !constant.has_zero()) {
            let size = Bounds::point(constant.lo.signum()) * constant;
            part.sign *= constant.lo.signum();
            part.level = (Bounds::point(claim.level) * size.power(-1.0)).hi;
        } else if let Some(divisor) = self.divisor_in(factor, known) {
            part.divisors.push(divisor);
        } else {
            // Of two positive operands, the one that picks among others is the one to look into.
            let is_worthwhile =
                self.has_parts(inner, MOST_FACTORS) && !matches!(self.node(factor), Node::Max(..));
            let is_other_way_better =
                self.constants[inner].is_some() || self.inverse_of(inner).is_some();
            if reach != Reach::Inside
                || known.whole[factor].lo <= 0.0
                || !is_worthwhile
                || is_other_way_better
            {
                return None;
            }
            part.factors.push(factor);
        }
        Some(part)
    }

    /// Undoes a constant that is added, or a root such as a rate of growth over several years.
    fn part_at_another_level(&self, claim: &Claim, known: &Known) -> Option<Claim> {
        let level = Bounds::point(claim.level);
        let sign = Bounds::point(claim.sign);
        let (node, needed) = match *self.node(claim.node) {
            Node::Add(a, b) if let Some(added) = self.constants[a] => (b, level - sign * added),
            Node::Add(a, b) => (a, level - sign * self.constants[b]?),
            Node::Subtract(a, b) => (a, level + sign * self.constants[b]?),
            Node::Power(a, exponent)
                if f64::from_bits(exponent) > 0.0
                    && known.whole[a].lo >= 0.0
                    && claim.sign * claim.level > 0.0 =>
            {
                let root = (sign * level).power(1.0 / f64::from_bits(exponent));
                (a, sign * root.inflate(ROUNDING * root.magnitude()))
            }
            _ => return None,
        };
        Some(Claim {
            level: needed.hi,
            ..claim.on(node)
        })
    }

    /// `sign * node * factors - level * divisors`.
    fn excess(&mut self, claim: &Claim) -> usize {
        let signed = if claim.sign < 0.0 {
            self.negate(claim.node)
        } else {
            claim.node
        };
        let top = claim
            .factors
            .iter()
            .fold(signed, |product, &factor| self.multiply(product, factor));
        let level = self.constant(Interval::between(claim.level, claim.level));
        let needed = claim
            .divisors
            .iter()
            .fold(level, |product, &divisor| self.multiply(product, divisor));
        self.subtract(top, needed)
    }

    /// For a claim on an investment's rate of return, what it is worth at that rate.
    fn present_value_goal(&mut self, claim: &Claim, known: &Known) -> Option<usize> {
        let Node::Other(op) = self.node(claim.node) else {
            return None;
        };
        let operands = self.node(claim.node).operands();
        let flows = rate::flows_of(
            op,
            &operands
                .iter()
                .map(|&operand| known.whole[operand])
                .collect::<Vec<_>>(),
        )?;
        let rate = claim.sign * claim.level;
        if !claim.is_bare() || rate <= -1.0 || !is_investment(&flows) {
            return None;
        }
        let growth = Interval::ONE + Interval::between(rate, rate);
        let mut worth = self.constant(Interval::ZERO);
        for (flow, amount) in flows.iter().zip(operands) {
            let discount = self.constant(growth.pow(-flow.years));
            let term = self.multiply(discount, amount);
            worth = self.add(worth, term);
        }
        Some(if claim.sign < 0.0 {
            self.negate(worth)
        } else {
            worth
        })
    }
}
