//! Asks whether a figure stays above a level in the way that loses least. A ratio is asked as a sign: `a / b >= t` is
//! `a - t * b >= 0`. A rate of return is asked as the sign of the present value, and a `min` one operand at a time.

use super::tape::Node;
use super::{Bounds, Tape, rate};
use crate::interval::{Interval, ROUNDING};

const MOST_GOALS: usize = 400;

/// That `sign` times a node is at least `level`.
#[derive(Clone, Copy)]
struct Claim {
    node: usize,
    sign: f64,
    level: f64,
}

/// What is known of the nodes: on the whole box, and at the best point so far.
pub struct Known<'a> {
    pub whole: &'a [Bounds],
    pub at_best: &'a [Bounds],
}

impl Tape {
    /// Nodes that, if none is ever below zero, show that `objective` is never below `level`. `None` if the only such is
    /// the objective itself, less the level.
    pub(super) fn goals(&mut self, objective: usize, level: f64, known: &Known) -> Option<Vec<usize>> {
        let mut claims = vec![Claim { node: objective, sign: 1.0, level }];
        let mut goals = Vec::new();
        let mut is_better = false;
        while let Some(claim) = claims.pop() {
            if (Bounds::point(claim.sign) * known.whole[claim.node]).lo >= claim.level {
                continue;
            }
            if let Some(parts) = self.parts_of(claim, known).filter(|_| goals.len() + claims.len() < MOST_GOALS) {
                is_better |= matches!(self.node(claim.node), Node::Max(..));
                claims.extend(parts);
            } else if let Some(goal) = self.as_sign(claim, known) {
                is_better = true;
                goals.push(goal);
            } else {
                let one = self.constant(Interval::ONE);
                goals.push(self.excess(claim, claim.node, one));
            }
        }
        is_better.then_some(goals)
    }

    /// Claims on a node's operands that are enough for the claim on it.
    fn parts_of(&self, claim: Claim, known: &Known) -> Option<Vec<Claim>> {
        let level = Bounds::point(claim.level);
        let sign = Bounds::point(claim.sign);
        let with_constant = |a: usize, b: usize| {
            self.constants[a].map(|constant| (b, constant)).or(self.constants[b].map(|constant| (a, constant)))
        };
        let part = match *self.node(claim.node) {
            Node::Negate(a) => Claim { node: a, sign: -claim.sign, ..claim },
            Node::Max(a, b) if claim.sign < 0.0 => {
                return Some(vec![Claim { node: a, ..claim }, Claim { node: b, ..claim }]);
            }
            Node::Max(a, b) => Claim { node: if known.at_best[a].lo >= known.at_best[b].lo { a } else { b }, ..claim },
            Node::Add(a, b) => with_constant(a, b).map(|(node, constant)| Claim {
                node,
                level: (level - sign * constant).hi,
                ..claim
            })?,
            Node::Subtract(a, b) => Claim { node: a, level: (level + sign * self.constants[b]?).hi, ..claim },
            Node::Multiply(a, b) => {
                let (node, factor) = with_constant(a, b).filter(|(_, factor)| !factor.has_zero())?;
                let size = Bounds::point(factor.lo.signum()) * factor;
                Claim { node, sign: claim.sign * factor.lo.signum(), level: (level * size.power(-1.0)).hi }
            }
            // A root, such as a rate of growth over several years.
            Node::Power(a, exponent)
                if f64::from_bits(exponent) > 0.0 && known.whole[a].lo >= 0.0 && claim.sign * claim.level > 0.0 =>
            {
                let root = (sign * level).power(1.0 / f64::from_bits(exponent));
                Claim { node: a, level: (sign * root.inflate(ROUNDING * root.magnitude())).hi, ..claim }
            }
            _ => return None,
        };
        part.level.is_finite().then(|| vec![part])
    }

    /// `sign * top - level * bottom`.
    fn excess(&mut self, claim: Claim, top: usize, bottom: usize) -> usize {
        let signed = if claim.sign < 0.0 { self.negate(top) } else { top };
        let level = self.constant(Interval::between(claim.level, claim.level));
        let needed = self.multiply(level, bottom);
        self.subtract(signed, needed)
    }

    fn as_sign(&mut self, claim: Claim, known: &Known) -> Option<usize> {
        match self.node(claim.node).clone() {
            Node::Multiply(a, b) => [(b, a), (a, b)].into_iter().find_map(|(inverse, top)| match *self.node(inverse) {
                Node::Power(bottom, exponent) if f64::from_bits(exponent) == -1.0 && known.whole[bottom].lo > 0.0 => {
                    Some(self.excess(claim, top, bottom))
                }
                _ => None,
            }),
            Node::Other(op) => {
                let flows: Vec<usize> = op.flows()?.iter().map(|&flow| flow as usize).collect();
                let rate = claim.sign * claim.level;
                if rate <= -1.0
                    || !rate::is_investment(&flows.iter().map(|&flow| known.whole[flow]).collect::<Vec<_>>())
                {
                    return None;
                }
                let growth = Interval::ONE + Interval::between(rate, rate);
                let mut worth = self.constant(Interval::ZERO);
                for (period, flow) in flows.into_iter().enumerate() {
                    let discount = self.constant(growth.powi(-(period as i64)));
                    let term = self.multiply(discount, flow);
                    worth = self.add(worth, term);
                }
                Some(if claim.sign < 0.0 { self.negate(worth) } else { worth })
            }
            _ => None,
        }
    }
}
