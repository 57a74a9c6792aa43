//! One step of the interval Newton method on a system of relations.

use std::sync::Arc;

use super::revise::Finding;
use super::store::{Source, Store};
use crate::interval::linear::{self, Row};
use crate::interval::{Interval, Num};
use crate::model::operation::{self, Op, Unary};
use crate::model::{ConstraintId, Map, Model, Relation, Sort, Truth, Value, VarId};

/// How far, for its size, a centre may move to be a simple fraction.
const CENTRE_SLACK: f64 = 1e-3;

/// How a relation's difference changes with each of its variables.
type Slopes = Vec<(VarId, Interval)>;

pub(super) fn is_unknown(value: &Value) -> bool {
    matches!(value, Value::Number(value) if !value.is_thin())
}

/// A simple number near the middle, so that exact coefficients give exact answers.
pub fn centre(value: Interval) -> Interval {
    let middle = value.middle();
    let simple = if middle.is_exact() {
        middle
    } else {
        Num::simplest(
            middle.nearest(),
            (value.width() / 8.0).min(CENTRE_SLACK * middle.nearest().abs()),
        )
    };
    Interval::point(if value.contains(simple) {
        simple
    } else {
        middle
    })
}

/// Carries `adjoints` from each step back to its operands: reverse-mode differentiation on intervals.
pub fn gradient(
    steps: &[Op],
    range: std::ops::Range<usize>,
    results: &[Interval],
    adjoints: &mut [Interval],
) {
    for at in range.rev() {
        if !adjoints[at].is_zero() {
            steps[at].slopes(results, results[at], adjoints[at], |operand, slope| {
                adjoints[operand as usize] = adjoints[operand as usize] + slope
            });
        }
    }
}

/// A relation as a linear row in the unknowns' offsets from their centres, by the mean value theorem. `unknown` gives
/// an unknown's number and centre. Also gives the slope in every variable. `None` where the relation is not defined.
pub fn linearize(
    relation: &Relation,
    gap: Interval,
    value: impl Fn(VarId) -> Interval,
    unknown: impl Fn(VarId) -> Option<(usize, Interval)>,
) -> Option<(Row, Slopes)> {
    let mut results = Vec::new();
    let mut adjoints = vec![Interval::ZERO; relation.steps.len()];
    operation::evaluate(&relation.steps, &mut results, &value);
    if !relation.difference(&results).is_total()
        || relation.steps.iter().any(|step| step.hides_a_gap(&results))
    {
        return None;
    }
    adjoints[relation.left as usize] = Interval::ONE;
    if let Some(right) = relation.right() {
        adjoints[right] = -Interval::ONE;
    }
    gradient(&relation.steps, 0..results.len(), &results, &mut adjoints);
    let mut slopes = Map::<VarId, Interval>::default();
    for (step, slope) in relation.steps.iter().zip(adjoints) {
        if let Op::Variable(var) = step {
            slopes
                .entry(*var)
                .and_modify(|sum| *sum = *sum + slope)
                .or_insert(slope);
        }
    }
    let mut terms = Vec::new();
    for (&var, &slope) in &slopes {
        if let Some((number, _)) = unknown(var)
            && !slope.is_zero()
        {
            terms.push((number, slope));
        }
    }
    terms.sort_unstable_by_key(|&(number, _)| number);
    operation::evaluate(&relation.steps, &mut results, |var| match unknown(var) {
        Some((_, centre)) => centre,
        None => value(var),
    });
    let at_centre = relation.difference(&results);
    if !at_centre.is_total() {
        return None;
    }
    let row = Row {
        terms,
        right: gap - at_centre,
    };
    Some((row, slopes.into_iter().collect()))
}

/// What a Newton step is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// As many equations as unknowns.
    Solve,
    /// Any number of linear relations, for a contradiction or an input that they fix outright. Anything more would
    /// depend on the order of elimination, or on which formulas happen to be near.
    Determine,
}

impl Store {
    fn operand(&self, model: &Model, var: VarId) -> Interval {
        if model.network[var].sort == Sort::Bounds {
            Interval::ENTIRE
        } else {
            self.values[var.at()].number()
        }
    }

    fn row(
        &self,
        model: &Model,
        id: ConstraintId,
        centres: &Map<VarId, Interval>,
    ) -> Option<(Row, Slopes)> {
        let is_protected = |step: &Op| matches!(step, Op::Unary(Unary::Protect, _));
        let relation = model.network[id]
            .relation()
            .filter(|relation| !relation.steps.iter().any(is_protected))?;
        let unknown = |var: VarId| centres.get_full(&var).map(|found| (found.0, *found.2));
        linearize(
            relation,
            self.gap(model, id)?,
            |var| self.operand(model, var),
            unknown,
        )
    }

    /// The uncertain variables that enter several of the relations, and all of them linearly. As columns of the system
    /// they count once, and cancel where they should.
    fn shared_parameters(
        &self,
        model: &Model,
        ids: &[ConstraintId],
        centres: &Map<VarId, Interval>,
    ) -> Vec<VarId> {
        let mut uses = Map::<VarId, (usize, bool)>::default();
        for (var, slope) in ids
            .iter()
            .filter_map(|&id| self.row(model, id, centres))
            .flat_map(|row| row.1)
        {
            if !centres.contains_key(&var) && is_unknown(&self.values[var.at()]) {
                let (count, is_linear) = uses.entry(var).or_insert((0, true));
                *count += 1;
                *is_linear = *is_linear && slope.is_thin();
            }
        }
        uses.into_iter()
            .filter(|&(_, (count, is_linear))| count > 1 && is_linear)
            .map(|entry| entry.0)
            .collect()
    }

    pub(super) fn newton(
        &mut self,
        model: &Model,
        ids: &[ConstraintId],
        unknowns: &[VarId],
        aim: Aim,
    ) {
        let mut centres = Map::<VarId, Interval>::default();
        for &var in unknowns {
            centres.insert(var, centre(self.operand(model, var)));
        }
        if aim == Aim::Solve && (2..=linear::MOST_REDUCED).contains(&ids.len()) {
            for var in self.shared_parameters(model, ids, &centres) {
                centres.insert(var, centre(self.operand(model, var)));
            }
        }
        let mut used = Vec::new();
        let mut rows = Vec::new();
        for &id in ids {
            if let Some((row, _)) = self.row(model, id, &centres)
                && (aim == Aim::Solve || row.terms.iter().all(|(_, slope)| slope.is_thin()))
            {
                used.push(id);
                rows.push(row);
            }
        }
        if used.is_empty() || !self.is_consistent() {
            return;
        }
        let mut offsets = Vec::new();
        for (&var, &centre) in &centres {
            offsets.push(self.operand(model, var) - centre);
        }
        let mut findings = Vec::new();
        match linear::enclose(rows, offsets) {
            Some(found) => {
                for ((&var, &centre), offset) in centres.iter().zip(found).take(unknowns.len()) {
                    findings.push((var, Value::Number(centre + offset)));
                }
            }
            None => findings.push((model.network[used[0]].term(), Value::Truth(Truth::Both))),
        }
        if aim != Aim::Solve {
            findings.retain(|(var, value)| value.is_fixed() && !self.has_a_formula(model, *var));
        }
        let used = Arc::<[ConstraintId]>::from(used);
        let seen = self.trail.len();
        for (var, value) in findings {
            let finding = Finding {
                var,
                value,
                own: true,
                only: None,
            };
            self.narrow(model, &finding, Source::Cycle(used.clone()), seen, None);
        }
        self.drain(model);
    }

    fn has_a_formula(&self, model: &Model, var: VarId) -> bool {
        let mut definitions = model.network.definitions(var);
        definitions.any(|id| model.network[id].enforced(&self.values).is_some())
    }
}
