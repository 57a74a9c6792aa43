//! Revises a relation: forward from the variables to its sides, then backward from what each side must be.

use smallvec::SmallVec;

use super::revise::{Finding, Mode, Reviser};
use super::tree;
use crate::function::{Arguments, Shape};
use crate::interval::{FIRST_TEXT, Interval, Num, ROUNDING, angle, project, roots};
use crate::model::lookup::Table;
use crate::model::operation::{self, Binary, Op, Unary};
use crate::model::{Reading, Relation, Truth, Value, VarId};

/// Whether a step's value is known only up to whole turns.
fn is_modular(steps: &[Op], at: u32, values: &[Value]) -> bool {
    match steps[at as usize] {
        Op::Variable(var) => matches!(values[var.at()], Value::Angle(_)),
        Op::Unary(Unary::Turn, _) => true,
        Op::Unary(Unary::Negate | Unary::Protect, a)
        | Op::Bounded(a, _)
        | Op::Binary(Binary::Add | Binary::Subtract, _, a)
        | Op::If {
            operands: [_, a, _],
            ..
        } => is_modular(steps, a, values),
        Op::Binary(Binary::Multiply, a, b) => [(a, b), (b, a)].iter().any(|&(factor, other)| {
            matches!(steps[factor as usize], Op::Constant(..)) && is_modular(steps, other, values)
        }),
        _ => false,
    }
}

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

impl Reviser {
    pub(super) fn relation(
        &mut self,
        term: VarId,
        relation: &Relation,
        values: &[Value],
        mode: Mode,
    ) {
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
            self.findings[first..]
                .iter_mut()
                .for_each(|finding| (finding.own, finding.only) = (true, None));
        }
        self.find_heard(term, relation);
    }

    /// Gives a cell its formula's value. Says whether it must be defined, and so binds its inputs as an equation does.
    fn define_cell(&mut self, term: VarId, relation: &Relation, values: &[Value]) -> bool {
        let Some(var) = relation
            .defines
            .filter(|_| values[term.at()].holds() == Some(true))
        else {
            return false;
        };
        let held = &values[var.at()];
        if !held.may_be_undefined() && relation.reading == Reading::Cell {
            return true;
        }
        let mut value = relation.formula_value(&mut self.results, values);
        if relation.reading == Reading::Spreadsheet && value.is_point() {
            value = onto(value, held.number(), &self.results);
        }
        let fits = value.is_total() && value.is_within(held.number());
        if !held.may_be_undefined() && !fits {
            return true;
        }
        self.findings.push(Finding {
            var,
            value: Value::of_cell(value),
            own: relation.reads().any(|read| read == var),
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
        if if holds { never } else { always } {
            self.findings
                .extend((!is_decided).then(|| impossible(term)));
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
        self.aim(relation, (allowed, !holds && gap.is_bounded()));
        self.backward(term, relation, values, mode);
    }

    /// The variable that a formula defines, if it allows all of the formula's value. It then has nothing to tell the
    /// formula's inputs.
    fn passed_on(
        &self,
        term: VarId,
        relation: &Relation,
        values: &[Value],
        mode: Mode,
    ) -> Option<VarId> {
        let var = relation
            .defines
            .filter(|_| values[term.at()].holds() == Some(true) && mode != Mode::Everything)?;
        let value = self.results[relation.formula()];
        let held = values[var.at()].number();
        let fits = value.is_total() && (held.is_entire() || value.is_within(held));
        (fits && (mode != (Mode::Recording { derived: false }) || value != held)).then_some(var)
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
                (Some(flows), Some(Some((within, _)))) => {
                    roots::irr(&operation::gather(flows, &self.results), *within)
                }
                _ => step.apply(&self.results, |var| values[var.at()].number()),
            });
        }
    }

    /// Sets what each side must be for their difference to be `allowed`.
    fn aim(&mut self, relation: &Relation, (allowed, own): (Interval, bool)) {
        self.wants.clear();
        self.wants.resize(relation.steps.len(), None);
        // Narrowing the inputs may settle a condition inside, or leave nothing that fits.
        self.again = relation.steps.len() > 1;
        let left = relation.left as usize;
        let Some(right) = relation.right() else {
            return self.wants[left] = Some((allowed, own));
        };
        let sides = if allowed.is_zero() {
            [self.results[right], self.results[left]]
        } else {
            [self.results[right] + allowed, self.results[left] - allowed]
        };
        (self.wants[left], self.wants[right]) = (
            Some((sides[0].defined(), own)),
            Some((sides[1].defined(), own)),
        );
    }

    fn backward(&mut self, term: VarId, relation: &Relation, values: &[Value], mode: Mode) {
        for (at, step) in relation.steps.iter().enumerate().rev() {
            let Some((want, own)) = self.wants[at] else {
                continue;
            };
            let result = self.results[at];
            if want.is_empty() {
                return self.findings.push(impossible(term));
            }
            if !result.undefined
                && (want.is_entire() || (mode == Mode::Narrowing && result.is_within(want)))
            {
                continue;
            }
            let results = &self.results;
            let wants = &mut self.wants;
            // What an operand must be is first worked out as if nothing were known of it, which keeps labels small.
            let mut pass =
                |operand: u32, needs_own: bool, project: &dyn Fn(Interval) -> Interval| {
                    let free = project(Interval::ENTIRE).defined();
                    let known = results[operand as usize].defined();
                    let tight = if needs_own {
                        project(known).defined()
                    } else {
                        free
                    };
                    wants[operand as usize] =
                        Some(if !needs_own || free.meet(known).is_within(tight) {
                            (free, own)
                        } else {
                            (tight, true)
                        });
                };
            let value = |operand: u32| results[operand as usize].defined();
            match *step {
                Op::Unary(Unary::Protect, a)
                    if !result.meets(want) && !is_modular(&relation.steps, a, values) =>
                {
                    return self.findings.push(impossible(term));
                }
                Op::Constant(..) | Op::Unary(Unary::Protect, _) => {}
                Op::Binary(Binary::Within, a, gap) => {
                    match (want.contains(Num::ZERO), want.contains(Num::ONE)) {
                        (true, true) => pass(a, false, &|_| Interval::ENTIRE),
                        (true, false) => {
                            pass(a, true, &|within| project::outside(value(gap), within))
                        }
                        (false, true) => pass(a, false, &|_| value(gap)),
                        (false, false) => return self.findings.push(impossible(term)),
                    }
                }
                Op::Binary(Binary::Otherwise, a, b)
                    if !value(a).meets(want) && !results[a as usize].is_total() =>
                {
                    pass(b, false, &|_| want)
                }
                Op::Binary(Binary::Otherwise, a, b)
                    if results[a as usize].is_total() || !value(b).meets(want) =>
                {
                    pass(a, false, &|_| want)
                }
                Op::Binary(Binary::Otherwise | Binary::Both, ..) => {}
                Op::Variable(var) => self.findings.push(Finding {
                    var,
                    value: values[var.at()].like(want),
                    own: own || relation.repeats,
                    only: None,
                }),
                Op::Bounded(a, _) => pass(a, false, &|_| want),
                Op::Call(function, ref operands)
                    if function.shape() == Shape::Periodic
                        && is_modular(&relation.steps, operands[0], values) =>
                {
                    let a = operands[0];
                    let project = |within| (function.primitive().project)(&[within], want)[0];
                    wants[a as usize] = Some((
                        if value(a).width() < std::f64::consts::TAU {
                            project(value(a))
                        } else {
                            angle::shortest(project)
                        },
                        true,
                    ));
                }
                Op::Unary(Unary::Principal, a) => {
                    wants[a as usize] = Some((want.meet(result).defined(), true))
                }
                Op::Unary(Unary::Negate, a) => pass(a, false, &|_| -want),
                Op::Unary(Unary::Turn, a) => {
                    pass(a, true, &|within| project::repeated(want, within))
                }
                Op::Call(function, ref operands) if operands.len() == 1 => {
                    pass(operands[0], true, &|within| {
                        (function.primitive().project)(&[within], want)[0]
                    })
                }
                Op::Binary(Binary::Multiply, ..)
                    if is_modular(&relation.steps, at as u32, values) => {}
                Op::Binary(Binary::Multiply, a, b)
                    if !result.undefined && (value(a).is_zero() || value(b).is_zero()) => {}
                Op::Binary(op, a, b) => {
                    let splits = matches!(op, Binary::Multiply | Binary::Divide | Binary::Power);
                    let is_open = |operand: u32| {
                        !matches!(relation.steps[operand as usize], Op::Constant(..))
                    };
                    if is_open(a) {
                        pass(
                            a,
                            splits && (op != Binary::Multiply || value(b).has_zero()),
                            &|within| first_operand(op, want, value(b), within),
                        );
                    }
                    if is_open(b) {
                        pass(
                            b,
                            splits && (op != Binary::Multiply || value(a).has_zero()),
                            &|within| second_operand(op, want, value(a), within),
                        );
                    }
                }
                Op::If {
                    operands: [condition, then, otherwise],
                    ..
                } => match value(condition).integer() {
                    Some(taken) => {
                        pass(if taken == 0 { otherwise } else { then }, false, &|_| want);
                        pass(condition, false, &|_| Interval::ENTIRE);
                    }
                    None if is_modular(&relation.steps, then, values) => {}
                    None if !value(then).meets(want) => {
                        wants[condition as usize] = Some((Interval::ZERO, own))
                    }
                    None if !value(otherwise).meets(want) => {
                        wants[condition as usize] = Some((Interval::ONE, own))
                    }
                    None => pass(condition, false, &|_| Interval::ENTIRE),
                },
                Op::Call(function, ref operands) => {
                    let arguments: Arguments =
                        operands.iter().map(|&operand| value(operand)).collect();
                    let needed = (function.primitive().project)(&arguments, want);
                    operands.iter().zip(needed).for_each(|(&operand, needed)| {
                        wants[operand as usize] = Some((needed.defined(), true))
                    });
                }
                Op::Lookup(lookup, ref operands) => {
                    let table = Table::of(operands, results);
                    wants[operands[0] as usize] = Some((lookup.project(table, want), true));
                    if let Some(row) = lookup.picked(table) {
                        wants[row as usize] = Some((want, own));
                    }
                }
            }
        }
    }

    /// Leaves out the variables that only a branch not taken, a row not reached or a product with zero would read.
    fn find_heard(&mut self, term: VarId, relation: &Relation) {
        let value = |operand: u32| self.results[operand as usize];
        let ignored = |step: &Op| match *step {
            Op::If {
                operands: [condition, then, otherwise],
                ..
            } => value(condition)
                .integer()
                .map(|taken| if taken == 0 { then } else { otherwise }),
            Op::Binary(Binary::Multiply, a, b) if value(a).is_zero() || value(b).is_zero() => {
                Some(if value(a).is_zero() { b } else { a })
            }
            _ => None,
        };
        let ignores = |step: &Op| matches!(step, Op::Lookup(..)) || ignored(step).is_some();
        if self.findings.is_empty() || !relation.steps.iter().any(ignores) {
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
                    let ignored =
                        ignored(step).filter(|_| is_total || matches!(step, Op::If { .. }));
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

fn impossible(term: VarId) -> Finding {
    Finding {
        var: term,
        value: Value::Truth(Truth::Both),
        own: true,
        only: None,
    }
}

fn first_operand(op: Binary, want: Interval, other: Interval, within: Interval) -> Interval {
    match op {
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

fn second_operand(op: Binary, want: Interval, other: Interval, within: Interval) -> Interval {
    match op {
        Binary::Subtract => other - want,
        Binary::Divide => project::divisor(want, other, within),
        Binary::Power => project::exponent(want, other, within),
        _ => first_operand(op, want, other, within),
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
    let largest = sizes.filter(|&size| size < FIRST_TEXT).fold(0.0, f64::max);
    if (nearest - value).magnitude() <= ROUNDING * largest {
        nearest
    } else {
        value
    }
}
