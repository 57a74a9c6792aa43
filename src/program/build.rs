//! Writes a component out as a program.

mod equations;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::equations::Solving;
use super::check::{Check, Need};
use super::{Component, Interval, VarId, is_entailed, order};
use crate::function::Arguments;
use crate::interval::angle;
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{Cell, Form, Literal, Network, Reading, Relation, Sort, Value};
use crate::program::{Input, Program, Reported};

/// The most equations that are given up on, one attempt after another, before all the rest are too.
const MOST_TORN: usize = 40;

pub struct Builder<'a, 'v> {
    component: Component<'a>,
    values: &'v [Value],
    pub program: Program,
    step_of: Vec<Option<u32>>,
    /// The steps that read only inputs and constants. One such as `1 + rate` recurs in every period, and is made once.
    shared: FxHashMap<Op, u32>,
    /// The constraints that have been used up in giving variables their steps.
    solved: FixedBitSet,
    /// Whether the steps that are being added are a workbook's.
    is_rounding: bool,
}

impl Program {
    /// `start` lists the sets, propositions and inputs that were open before any branching.
    pub fn new(
        component: &Component,
        values: &[Value],
        undefined: &[VarId],
        start: &[VarId],
    ) -> Program {
        let mut program =
            Builder::complete(component, values, |builder| builder.add_question(undefined));
        let settled = start.iter().filter(|var| values[var.at()].is_certain());
        program.settled = settled
            .map(|&var| (var, values[var.at()].clone()))
            .collect();
        program.undefined = undefined.to_vec();
        program
    }

    /// The program that works out some variables in doubles, which can go round any circle. The component's objective
    /// plays no part.
    pub fn computing(component: &Component, values: &[Value], outputs: &[VarId]) -> Program {
        let mut builder = Builder::with_equations(component, values, Solving::Circles);
        builder.add_checks();
        for &var in outputs {
            let step = builder.variable(var);
            builder.program.outputs.push(step as usize);
        }
        builder.program
    }

    /// The same program with nothing solved but its formulas. Each other equation is a check, and its unknown an input.
    pub fn flattened(&self, component: &Component, values: &[Value]) -> Program {
        let mut builder = Builder::with_equations(component, values, Solving::Formulas);
        builder.add_checks();
        builder.add_question(&self.undefined);
        Program {
            settled: self.settled.clone(),
            ..builder.program
        }
    }
}

impl<'a, 'v> Builder<'a, 'v> {
    /// The program of a component's constraints, with whatever `finish` adds.
    pub fn complete(
        component: &Component<'a>,
        values: &'v [Value],
        mut finish: impl FnMut(&mut Builder),
    ) -> Program {
        let mut build = |solving: Solving| {
            let mut builder = Builder::with_equations(component, values, solving);
            builder.add_checks();
            finish(&mut builder);
            builder.program
        };
        let program = build(Solving::Circles);
        if program.circles.is_empty() || program.tape().is_some() {
            program
        } else {
            build(Solving::Systems)
        }
    }

    /// An equation that cannot be solved is *torn*: it becomes a check, and the rest are solved without it.
    fn with_equations(
        component: &Component<'a>,
        values: &'v [Value],
        solving: Solving,
    ) -> Builder<'a, 'v> {
        let mut torn = Vec::new();
        loop {
            let mut builder = Builder {
                component: *component,
                values,
                program: Program {
                    steps: Vec::with_capacity(3 * component.constraints.len()),
                    ..Program::default()
                },
                step_of: vec![None; values.len()],
                shared: FxHashMap::default(),
                solved: FixedBitSet::with_capacity(component.model.network.constraints.len()),
                is_rounding: false,
            };
            let known = torn.len();
            for pairs in order::blocks(component, values, &torn) {
                if !builder.solve(&pairs, solving) {
                    torn.extend(builder.equation_to_tear(&pairs));
                }
            }
            if torn.len() == known || known >= MOST_TORN {
                return builder;
            }
        }
    }

    fn network(&self) -> &'a Network {
        &self.component.model.network
    }

    fn add_checks(&mut self) {
        for &id in self.component.constraints {
            if self.solved.contains(id.at()) {
                continue;
            }
            let constraint = &self.network()[id];
            let holds = self.values[constraint.term().at()].holds();
            let Some((relation, holds)) = constraint.relation().zip(holds) else {
                continue;
            };
            if let Some(var) = relation.cell() {
                // An open variable may have been narrowed by this very formula, which must then still hold.
                let is_settled = relation
                    .reads()
                    .all(|read| self.values[read.at()].is_fixed())
                    && is_entailed(self.component.model, id, self.values, &mut Vec::new());
                if self.values[var.at()] == Value::Undefined || is_settled {
                    continue;
                }
                self.program.has_doubtful_cases |= !self.values[var.at()].is_certain();
            }
            self.check(relation, Need::of(relation, holds));
        }
    }

    fn add_question(&mut self, undefined: &[VarId]) {
        for relation in undefined
            .iter()
            .filter_map(|&term| self.component.model.network.meaning(term)?.relation())
        {
            self.check(relation, Need::Undefined);
        }
        self.add_objective();
    }

    pub fn add_objective(&mut self) {
        let mut objective = match self.component.objective {
            Some(var) => self.variable(var),
            None => self.push(Op::constant(Interval::ZERO)),
        };
        if self
            .component
            .objective
            .is_some_and(|var| self.network()[var].sort == Sort::Angle)
        {
            objective = self.push(Op::Unary(Unary::Principal, objective));
        }
        if self.component.sign != Interval::ONE {
            objective = self.push(Op::Unary(Unary::Negate, objective));
        }
        self.program.outputs.push(objective as usize);
    }

    pub fn push(&mut self, step: Op) -> u32 {
        // No box is small enough to show that `x - x` is zero. A product keeps it undefined where `x` is.
        if let Op::Binary(Binary::Subtract, a, b) = step
            && a == b
        {
            let zero = self.push(Op::constant(Interval::ZERO));
            return self.push(Op::Binary(Binary::Multiply, zero, a));
        }
        let at = self.program.steps.len();
        if self.is_rounding {
            self.program.rounded.grow_and_insert(at);
        }
        self.program.steps.push(step);
        at as u32
    }

    /// The step itself or, if its operands are single numbers and so is its result, that.
    fn folded(&self, step: Op) -> Op {
        let point = |&operand: &u32| match &self.program.steps[operand as usize] {
            Op::Constant(value, _) if value.is_point() || value.is_empty() => Some(**value),
            _ => None,
        };
        let Some(operands) = step
            .operands()
            .iter()
            .map(point)
            .collect::<Option<Arguments>>()
        else {
            return step;
        };
        let plain = step.in_order();
        let value = plain.apply(&operands, |_| Interval::ENTIRE);
        let value = if self.is_rounding {
            plain.rounded(value, &operands)
        } else {
            value
        };
        if value.is_point() || value.is_empty() {
            Op::constant(value)
        } else {
            step
        }
    }

    fn share(&mut self, step: Op) -> u32 {
        if let Some(&known) = self.shared.get(&step) {
            return known;
        }
        let at = self.push(self.folded(step.clone()));
        self.shared.insert(step, at);
        at
    }

    fn input(&mut self, var: Option<VarId>, range: Interval, allowed: Interval) -> u32 {
        let inputs = &mut self.program.inputs;
        inputs.push(Input {
            var,
            step: self.program.steps.len(),
            range: range.defined(),
            allowed: allowed.defined(),
        });
        let number = VarId::of(inputs.len() - 1);
        self.push(Op::Variable(number))
    }

    /// What has been stated of a number, outright or as an attribute of a selected alternative.
    fn stated_bounds(&self, var: VarId) -> Option<Interval> {
        let outright = self.component.stated.bounds(var);
        let model = self.component.model;
        let Some((set, cells)) = model.attribute_of(var) else {
            return outright;
        };
        let from_set = match self.values[model[set].var.at()].only().map(|at| &cells[at]) {
            Some(Cell::Number(value)) => *value,
            Some(_) => return outright,
            None => self.values[var.at()].number(),
        };
        Some(from_set.meet(outright.unwrap_or(Interval::ENTIRE)))
    }

    /// The step for a variable. One that no equation has given a step is a constant, a condition or an input.
    pub fn variable(&mut self, var: VarId) -> u32 {
        if let Some(step) = self.step_of[var.at()] {
            return step;
        }
        let value = &self.values[var.at()];
        let step = match self.network().meaning(var).map(|meaning| &meaning.form) {
            _ if value.is_certain() => self.push(Op::constant(value.number())),
            Some(Form::Relation(relation)) => {
                let (difference, _) = self.difference(relation);
                let gap = self.push(Op::constant(relation.gap));
                self.push(Op::Binary(Binary::Within, difference, gap))
            }
            Some(Form::All(literals)) => self.all(literals),
            _ => self.open_variable(var),
        };
        self.step_of[var.at()] = Some(step);
        step
    }

    fn open_variable(&mut self, var: VarId) -> u32 {
        let value = &self.values[var.at()];
        let stated = self.stated_bounds(var);
        // It was given as one number, which had to be rounded.
        if let Some(stated) = stated
            && stated.is_thin()
        {
            return self.push(Op::constant(stated));
        }
        if !matches!(value, Value::Angle(_)) {
            return self.input(
                Some(var),
                value.number(),
                stated.unwrap_or(Interval::ENTIRE),
            );
        }
        let arc = if value.is_unbound() {
            angle::circle()
        } else {
            value.number()
        };
        let allowed = if stated.is_some() {
            arc
        } else {
            Interval::ENTIRE
        };
        self.input(Some(var), arc, allowed)
    }

    /// A step that is one where all of `literals` hold, and zero where one fails.
    pub fn all(&mut self, literals: &[Literal]) -> u32 {
        let one = self.push(Op::constant(Interval::ONE));
        let mut all = one;
        for literal in literals {
            let holds = self.variable(literal.var);
            let holds = if literal.positive {
                holds
            } else {
                self.push(Op::Binary(Binary::Subtract, one, holds))
            };
            all = self.push(Op::Binary(Binary::Both, all, holds));
        }
        all
    }

    /// Copies some of a relation's steps, and gives the place of each.
    fn copy(&mut self, relation: &Relation, span: std::ops::Range<usize>) -> SmallVec<[u32; 16]> {
        let mut places = SmallVec::<[u32; 16]>::new();
        let mut recurring = SmallVec::<[bool; 16]>::new();
        for step in &relation.steps[span.clone()] {
            self.is_rounding = relation.reading == Reading::Spreadsheet;
            let place_of = |operand: u32| operand as usize - span.start;
            let (place, recurs) = match *step {
                Op::Variable(var) => {
                    let place = self.variable(var);
                    let found = &self.program.steps[place as usize];
                    (place, matches!(found, Op::Variable(_) | Op::Constant(..)))
                }
                Op::Constant(ref range, _)
                    if !range.is_thin() && !range.is_empty() && !is_gap(relation, step) =>
                {
                    (self.input(None, **range, **range), false)
                }
                Op::Bounded(inner, _) => (places[place_of(inner)], recurring[place_of(inner)]),
                _ => {
                    let mut recurs = true;
                    let step = step.map(|operand| {
                        recurs &= recurring[place_of(operand)];
                        places[place_of(operand)]
                    });
                    let place = if recurs {
                        self.share(step)
                    } else {
                        self.push(step)
                    };
                    (place, recurs)
                }
            };
            places.push(place);
            recurring.push(recurs);
        }
        places
    }

    fn formula(&mut self, relation: &Relation) -> u32 {
        let last = relation.formula();
        let first = if last == relation.left as usize { 0 } else { 1 };
        self.copy(relation, first..last + 1)[last - first]
    }

    /// The steps for `left - right` and for `left`.
    fn difference(&mut self, relation: &Relation) -> (u32, u32) {
        let places = self.copy(relation, 0..relation.steps.len());
        let left = places[relation.left as usize];
        let Some(right) = relation.right() else {
            return (left, left);
        };
        let difference = self.push(Op::Binary(Binary::Subtract, left, places[right]));
        (difference, left)
    }

    pub fn check(&mut self, relation: &Relation, need: Need) {
        let (step, scale) = self.difference(relation);
        self.program.checks.push(Check {
            step: step as usize,
            need,
            scale: scale as usize,
        });
    }

    /// Gives a computed variable its step, with a check that it meets what is given for it or, if need be, has a value.
    fn computed(&mut self, var: VarId, step: u32, needs_a_value: bool) {
        self.step_of[var.at()] = Some(step);
        let step = step as usize;
        let value = &self.values[var.at()];
        let need = match self.stated_bounds(var) {
            Some(arc) if matches!(value, Value::Angle(_)) => Some(Need::Arc(arc, true)),
            Some(bounds) => Some(Need::Within(bounds)),
            None if needs_a_value => Some(Need::Within(Interval::ENTIRE)),
            None => None,
        };
        self.program.checks.extend(need.map(|need| Check {
            step,
            need,
            scale: step,
        }));
        if self.component.stated.is_given(var) {
            self.program.reported.push(Reported {
                var,
                step,
                sort: value.clone(),
            });
        }
    }

    fn define(&mut self, var: VarId, relation: &Relation) -> u32 {
        let step = self.formula(relation);
        let is_partial = |step: &Op| {
            step.is_partial()
                || step
                    .variable()
                    .is_some_and(|read| self.network()[read].is_cell)
        };
        self.computed(
            var,
            step,
            !relation.is_cell() && relation.steps.iter().any(is_partial),
        );
        step
    }
}

/// Whether a constant step is the interval that a comparison inside a formula tests for, and so no uncertain number.
fn is_gap(relation: &Relation, constant: &Op) -> bool {
    for step in &relation.steps {
        if let Op::Binary(Binary::Within, _, gap) = *step
            && std::ptr::eq(&relation.steps[gap as usize], constant)
        {
            return true;
        }
    }
    false
}
