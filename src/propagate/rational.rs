//! Circles of formulas that only add, multiply and divide. Followed round from one of its variables, such a circle is a
//! ratio of polynomials in that variable, so all its solutions can be found with no bounds to start from.

use super::revise::Finding;
use super::store::{Source, Store};
use crate::interval::polynomial::{product, sum};
use crate::interval::{Interval, roots};
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{ConstraintId, Map, Model, Relation, Value, VarId};

const MOST_DEGREE: usize = 12;
const MOST_FORMULAS: usize = 30;

/// The constant comes first.
type Polynomial = Vec<Interval>;

#[derive(Clone)]
struct Ratio {
    top: Polynomial,
    bottom: Polynomial,
}

impl Ratio {
    fn whole(top: Polynomial) -> Ratio {
        Ratio {
            top,
            bottom: vec![Interval::ONE],
        }
    }

    fn constant(&self) -> Option<Interval> {
        match (&self.top[..], &self.bottom[..]) {
            (&[top], &[bottom]) => Some(top / bottom),
            _ => None,
        }
    }

    fn times(&self, other: &Ratio) -> Ratio {
        Ratio {
            top: product(&self.top, &other.top),
            bottom: product(&self.bottom, &other.bottom),
        }
    }

    fn plus(&self, other: &Ratio) -> Ratio {
        let top = sum(
            &product(&self.top, &other.bottom),
            &product(&other.top, &self.bottom),
        );
        Ratio {
            top,
            bottom: product(&self.bottom, &other.bottom),
        }
    }

    fn negated(&self) -> Ratio {
        self.times(&Ratio::whole(vec![-Interval::ONE]))
    }

    fn inverted(&self) -> Ratio {
        match self.constant() {
            Some(constant) => Ratio::whole(vec![Interval::ONE / constant]),
            None => Ratio {
                top: self.bottom.clone(),
                bottom: self.top.clone(),
            },
        }
    }

    fn power(&self, exponent: i64) -> Option<Ratio> {
        let count = usize::try_from(exponent.unsigned_abs())
            .ok()
            .filter(|&count| count <= MOST_DEGREE)?;
        let base = if exponent < 0 {
            self.inverted()
        } else {
            self.clone()
        };
        Some(
            (0..count).fold(Ratio::whole(vec![Interval::ONE]), |power, _| {
                power.times(&base)
            }),
        )
    }
}

fn formula_ratio(relation: &Relation, variable: impl Fn(VarId) -> Ratio) -> Option<Ratio> {
    let mut results: Vec<Ratio> = Vec::new();
    let mut constants: Vec<Interval> = Vec::new();
    for step in &relation.steps {
        let at = |operand: u32| &results[operand as usize];
        let result = match *step {
            Op::Variable(var) => variable(var),
            Op::Bounded(a, _) => at(a).clone(),
            _ if step
                .operands()
                .iter()
                .all(|&operand| at(operand).constant().is_some()) =>
            {
                Ratio::whole(vec![step.apply(&constants, |_| Interval::ENTIRE)])
            }
            Op::Unary(Unary::Negate, a) => at(a).negated(),
            Op::Binary(Binary::Add, a, b) => at(a).plus(at(b)),
            Op::Binary(Binary::Subtract, a, b) => at(a).plus(&at(b).negated()),
            Op::Binary(Binary::Multiply, a, b) => at(a).times(at(b)),
            Op::Binary(Binary::Divide, a, b) => at(a).times(&at(b).inverted()),
            Op::Binary(Binary::Power, a, b) => at(a).power(at(b).constant()?.integer()?)?,
            _ => return None,
        };
        if result.top.len().max(result.bottom.len()) > MOST_DEGREE + 1 {
            return None;
        }
        constants.push(result.constant().unwrap_or(Interval::ENTIRE));
        results.push(result);
    }
    Some(results.swap_remove(relation.formula()))
}

/// Every value of `start` at which equations hold that, but for one, are formulas for the other `unknowns`. `None` if
/// they are not such, or if that cannot be told.
pub fn solutions(
    relations: &[&Relation],
    unknowns: &[VarId],
    start: VarId,
    values: &[Value],
) -> Option<Vec<Interval>> {
    if relations.len() > MOST_FORMULAS {
        return None;
    }
    let mut known = Map::default();
    known.insert(start, Ratio::whole(vec![Interval::ZERO, Interval::ONE]));
    let ratio = |relation: &Relation, known: &Map<VarId, Ratio>| {
        formula_ratio(relation, |var| {
            known
                .get(&var)
                .cloned()
                .unwrap_or_else(|| Ratio::whole(vec![values[var.at()].number()]))
        })
    };
    let mut waiting = relations.to_vec();
    while waiting.len() > 1 {
        let is_ready = |relation: &&Relation| {
            let is_new = relation
                .defines
                .is_some_and(|var| unknowns.contains(&var) && !known.contains_key(&var));
            is_new
                && relation
                    .reads()
                    .all(|var| known.contains_key(&var) || !unknowns.contains(&var))
        };
        let relation = waiting.remove(waiting.iter().position(is_ready)?);
        known.insert(relation.defines?, ratio(relation, &known)?);
    }
    let closing = waiting
        .pop()
        .filter(|closing| closing.gap.is_zero() && closing.right().is_some())?;
    let side = |root: usize| Relation {
        steps: closing.steps[..=root].into(),
        left: root as u32,
        defines: None,
        ..closing.clone()
    };
    let left = ratio(&side(closing.left as usize), &known)?;
    let right = ratio(&side(closing.steps.len() - 1), &known)?;
    let difference = left.plus(&right.negated());
    let is_defined = |root: &Interval| {
        !root.is_point() || !roots::polynomial_at(&difference.bottom, *root).is_zero()
    };
    Some(
        roots::of_polynomial(&difference.top)?
            .into_iter()
            .filter(is_defined)
            .collect(),
    )
}

impl Store {
    /// Bounds equations that Newton's method has left open by the hull of their roots.
    pub(super) fn solve_by_roots(
        &mut self,
        model: &Model,
        ids: &[ConstraintId],
        unknowns: &[VarId],
    ) {
        let is_plain = |relation: &&Relation| !relation.modular && !relation.is_cell();
        let relations = ids
            .iter()
            .map(|&id| model.network[id].enforced(&self.values).filter(is_plain));
        let Some(relations) = relations.collect::<Option<Vec<_>>>() else {
            return;
        };
        let is_circle = relations.len() > 1 || relations.iter().all(|relation| relation.repeats);
        if !is_circle
            || unknowns
                .iter()
                .all(|var| self.values[var.at()].number().is_bounded())
        {
            return;
        }
        let found = unknowns
            .iter()
            .find_map(|&var| Some((var, solutions(&relations, unknowns, var, &self.values)?)));
        if let Some((var, roots)) = found {
            let held = self.values[var.at()].number();
            let hull = roots
                .into_iter()
                .fold(Interval::EMPTY, |hull, root| hull.hull(root.meet(held)));
            let finding = Finding {
                var,
                value: Value::Number(hull.defined()),
                own: true,
                only: None,
            };
            self.narrow(
                model,
                &finding,
                Source::Cycle(ids.into()),
                self.trail.len(),
                None,
            );
            self.drain(model);
        }
    }
}
