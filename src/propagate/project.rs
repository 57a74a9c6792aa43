//! Revises a relation: forward from the variables to its sides, then backward from what each side must be.

use smallvec::SmallVec;

use super::revise::{Finding, Mode, Reviser};
use super::tree;
use crate::function::Shape;
use crate::interval::finance::Finance;
use crate::interval::{Interval, ROUNDING, angle, project, roots};
use crate::model::lookup::Table;
use crate::model::operation::{Binary, Op};
use crate::model::{Reading, Relation, Truth, Value, VarId, operation};
use crate::propagate::backward::{Backward, Want};

/// Whether a formula only adds and multiplies what is unknown, as most do before the inputs are given. Either side may
/// then be anything.
fn is_blank(relation: &Relation, is_bound: impl Fn(VarId) -> bool) -> bool {
    relation.defines.is_some()
        && relation.steps.iter().all(|step| match step {
            Op::Variable(var) => !is_bound(*var),
            Op::Constant(value, _) => value.is_total() && !value.has_zero(),
            _ => matches!(
                step,
                Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, ..)
            ),
        })
        && relation.variables().nth(1).is_some()
}

/// Whether going backward through a step isolates the roots of a loan's equation, as it must where the rate is a range.
fn searches_for_a_rate(step: &Op, results: &[Interval]) -> bool {
    let Op::Call(function, operands) = step else {
        return false;
    };
    let takes_a_rate =
        matches!(function.shape(), Shape::Finance(finance) if finance != Finance::Irr);
    takes_a_rate && !results[operands[0] as usize].is_thin()
}

impl Reviser {
    pub(super) fn relation(
        &mut self,
        term: VarId,
        relation: &Relation,
        values: &[Value],
        mode: Mode,
    ) {
        if self.define_exactly(term, relation, values) {
            return;
        }
        if relation.is_cell() && !self.define_cell(term, relation, values) {
            return self.find_heard(term, relation);
        }
        let is_bound = |var: VarId| !values[var.at()].is_unbound();
        if mode == Mode::Narrowing && is_blank(relation, is_bound) {
            return;
        }
        let is_trivial = relation.gap.is_empty() || relation.gap.is_entire();
        let unbound = relation.variables().filter(|&var| !is_bound(var)).count();
        if !is_trivial && unbound > 1 && !tree::can_yield(relation, is_bound) {
            return;
        }

        self.wants.clear();
        self.solve(term, relation, values, mode);
        // `irr` has a value for each root, so it is worked out again among those that the relation allows.
        let is_limited_irr =
            |(step, want): (&Op, &Option<_>)| step.flows().is_some() && want.is_some();
        if !self.wants.is_empty() && relation.steps.iter().zip(&self.wants).any(is_limited_irr) {
            let first = self.findings.len();
            self.solve(term, relation, values, mode);
            for finding in &mut self.findings[first..] {
                (finding.own, finding.only) = (true, None);
            }
        }
        self.find_heard(term, relation);
    }

    /// The commonest revision: a spreadsheet's cell that nothing is known of gets a fraction. Says whether it did.
    fn define_exactly(&mut self, term: VarId, relation: &Relation, values: &[Value]) -> bool {
        if relation.reading == Reading::Spreadsheet
            && let Some(var) = relation.defines
            && values[term.at()].holds() == Some(true)
            && values[var.at()].is_unbound()
            && let Some(value) = relation.exact_value(&mut self.fractions, values)
        {
            self.find((var, Value::Number(value)), None);
            return true;
        }
        false
    }

    /// Gives a cell its formula's value. Says whether it must be defined, and so binds its inputs as an equation does.
    fn define_cell(&mut self, term: VarId, relation: &Relation, values: &[Value]) -> bool {
        let (Some(var), Some(true)) = (relation.defines, values[term.at()].holds()) else {
            return false;
        };
        let held = &values[var.at()];
        if !held.may_be_undefined() && relation.reading == Reading::Cell {
            return true;
        }
        let mut value = relation.formula_value(&mut self.results, values);
        let is_limited = !held.is_unbound();
        if is_limited && relation.reading == Reading::Spreadsheet && value.is_point() {
            value = onto(value, held.number(), &self.results);
        }
        let must_be_defined = !held.may_be_undefined();
        if must_be_defined && !(value.is_total() && value.is_within(held.number())) {
            return true;
        }
        self.findings.push(Finding {
            var,
            value: Value::of_cell(value),
            own: relation.repeats && relation.reads().any(|read| read == var),
            only: None,
        });
        false
    }

    fn solve(&mut self, term: VarId, relation: &Relation, values: &[Value], mode: Mode) {
        self.forward(relation, values);
        let passed_on = self.passed_on(term, relation, values, mode);
        // Sides that overlap, one of them more than a point, neither prove their equation nor refute it.
        if let Some(var) =
            passed_on.filter(|var| !relation.modular && !values[var.at()].number().is_point())
        {
            return self.pass_on(var, relation, values);
        }
        let difference = relation.difference(&self.results);
        let gap = relation.gap;
        let (always, never) = match relation.modular {
            true => (
                !difference.is_empty() && !gap.is_empty() && angle::is_within(difference, gap),
                angle::meet(difference, gap).is_empty(),
            ),
            false => (difference.is_within(gap), !difference.meets(gap)),
        };
        let is_decided = difference.is_total() && (always || never) && !relation.is_cell();
        if is_decided {
            self.find((term, Value::truth(always)), None);
        }
        let Some(holds) = values[term.at()].holds() else {
            return;
        };
        let is_refuted = if holds { never } else { always };
        if is_refuted && !is_decided {
            self.findings.push(impossible(term));
        }
        if is_refuted {
            return;
        }
        if let Some(var) = passed_on {
            return self.pass_on(var, relation, values);
        }
        let allowed = match holds {
            _ if is_decided && mode == Mode::Narrowing => return,
            true => gap,
            false if relation.modular => Interval::ENTIRE,
            false if gap.is_bounded() => project::outside(gap, difference),
            false => project::outside(gap, Interval::ENTIRE),
        };
        self.aim(relation, allowed, !holds && gap.is_bounded());
        self.backward(term, relation, values, mode);
    }

    /// The variable that a formula defines, if it allows all of the formula's value. It then has
    /// nothing to tell the formula's inputs.
    fn passed_on(
        &self,
        term: VarId,
        relation: &Relation,
        values: &[Value],
        mode: Mode,
    ) -> Option<VarId> {
        let var = relation.defines?;
        if values[term.at()].holds() != Some(true) || mode == Mode::Everything {
            return None;
        }
        let value = self.results[relation.formula()];
        let held = values[var.at()].number();
        let fits = value.is_total() && (held.is_entire() || value.is_within(held));
        // The same value from elsewhere is a reason for the inputs, which is worth a binding.
        let has_another_source = mode == Mode::Recording { derived: false } && value == held;
        if fits && !has_another_source {
            Some(var)
        } else {
            None
        }
    }

    fn pass_on(&mut self, var: VarId, relation: &Relation, values: &[Value]) {
        let value = values[var.at()].like(self.results[relation.formula()]);
        self.find((var, value), None);
    }

    fn forward(&mut self, relation: &Relation, values: &[Value]) {
        self.results.clear();
        if self.wants.is_empty() {
            return relation.evaluate(&mut self.results, |var| values[var.at()].number());
        }
        for (at, step) in relation.steps.iter().enumerate() {
            self.results.push(match (step.flows(), self.wants.get(at)) {
                (Some(flows), Some(Some(want))) => {
                    roots::irr(&operation::gather(flows, &self.results), want.value)
                }
                _ => step.apply(&self.results, |var| values[var.at()].number()),
            });
        }
    }

    /// Sets what each side must be for their difference to be `allowed`.
    fn aim(&mut self, relation: &Relation, allowed: Interval, own: bool) {
        self.wants.clear();
        self.wants.resize(relation.steps.len(), None);
        // Narrowing the inputs may settle a condition inside, or leave nothing that fits.
        self.again = relation.steps.len() > 1;
        let left = relation.left as usize;
        let Some(right) = relation.right() else {
            self.wants[left] = Some(Want {
                value: allowed,
                own,
            });
            return;
        };
        let mut of_left = self.results[right];
        let mut of_right = self.results[left];
        if !allowed.is_zero() {
            of_left = of_left + allowed;
            of_right = of_right - allowed;
        }
        self.wants[left] = Some(Want {
            value: of_left.defined(),
            own,
        });
        self.wants[right] = Some(Want {
            value: of_right.defined(),
            own,
        });
    }

    fn backward(&mut self, term: VarId, relation: &Relation, values: &[Value], mode: Mode) {
        for (at, step) in relation.steps.iter().enumerate().rev() {
            let Some(want) = self.wants[at] else { continue };
            let result = self.results[at];
            let is_met =
                want.value.is_entire() || (mode == Mode::Narrowing && result.is_within(want.value));
            if is_met && !result.undefined && !want.value.is_empty() {
                continue;
            }
            self.searches += usize::from(searches_for_a_rate(step, &self.results));
            let mut backward = Backward {
                steps: &relation.steps,
                results: &self.results,
                values,
                wants: &mut self.wants,
                want,
            };
            if want.value.is_empty() || !backward.through(at) {
                return self.findings.push(impossible(term));
            }
            if let Op::Variable(var) = *step {
                let value = values[var.at()].like(want.value);
                self.findings.push(Finding {
                    var,
                    value,
                    own: want.own || relation.repeats,
                    only: None,
                });
            }
        }
    }

    /// Leaves out the variables that only a branch not taken, a row not reached or a product with zero would read.
    fn find_heard(&mut self, term: VarId, relation: &Relation) {
        let may_ignore = |step: &Op| match step {
            Op::Lookup(..) => true,
            Op::If { .. } => ignored_by(step, &self.results).is_some(),
            Op::Binary(Binary::Multiply, ..) => {
                !relation.is_cell() && ignored_by(step, &self.results).is_some()
            }
            _ => false,
        };
        if self.findings.is_empty() || !relation.steps.iter().any(may_ignore) {
            return;
        }
        let is_total = !relation.is_cell() && !relation.steps.iter().any(Op::is_partial);
        let mut open: SmallVec<[u32; 16]> = relation
            .right()
            .map(|right| right as u32)
            .into_iter()
            .collect();
        open.push(relation.left);
        self.heard.push(term);
        while let Some(at) = open.pop() {
            match &relation.steps[at as usize] {
                Op::Variable(var) => self.heard.push(*var),
                Op::Bounded(inner, var) => {
                    self.heard.push(*var);
                    open.push(*inner);
                }
                Op::Lookup(lookup, operands) => {
                    open.push(operands[0]);
                    open.extend_from_slice(lookup.rows_read(Table::of(operands, &self.results)));
                }
                step => {
                    // Zero times what is undefined is undefined.
                    let counts = is_total || matches!(step, Op::If { .. });
                    let ignored = if counts {
                        ignored_by(step, &self.results)
                    } else {
                        None
                    };
                    open.extend(
                        step.operands()
                            .into_iter()
                            .filter(|&operand| Some(operand) != ignored),
                    );
                }
            }
        }
        self.heard.sort_unstable();
        self.heard.dedup();
    }
}

/// The branch that a condition does not take, or the factor beside a zero.
fn ignored_by(step: &Op, results: &[Interval]) -> Option<u32> {
    let value = |operand: u32| results[operand as usize];
    match *step {
        Op::If {
            operands: [condition, then, otherwise],
            ..
        } => {
            let taken = value(condition).integer()?;
            Some(if taken == 0 { then } else { otherwise })
        }
        Op::Binary(Binary::Multiply, a, b) if value(a).is_zero() => Some(b),
        Op::Binary(Binary::Multiply, a, b) if value(b).is_zero() => Some(a),
        _ => None,
    }
}

fn impossible(term: VarId) -> Finding {
    Finding {
        var: term,
        value: Value::Truth(Truth::Both),
        own: true,
        only: None,
    }
}

/// A spreadsheet's number, moved onto the end of `held` if only rounding has taken it past.
fn onto(value: Interval, held: Interval, results: &[Interval]) -> Interval {
    if held.is_empty() || value.is_within(held) {
        return value;
    }
    let nearest = Interval::point(value.lo.clamp(held.lo, held.hi));
    let sizes = results
        .iter()
        .filter(|result| result.is_point())
        .map(|result| result.magnitude());
    let largest = sizes.fold(0.0, f64::max);
    if (nearest - value).magnitude() <= ROUNDING * largest {
        nearest
    } else {
        value
    }
}
