//! A component written out as one list of operations on its free inputs. Each equation is solved for one variable,
//! and whatever else must hold becomes a *check*.

use super::block::Block;
use super::{Case, Component, order};
use crate::interval::{Interval, angle, project};
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{ConstraintId, Form, Relation, Sort, Value, VarId};
use crate::propagate::{Store, gradient};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug)]
pub enum Need {
    Within(Interval),
    Outside(Interval),
    /// On an arc or, if false, off it.
    Arc(Interval, bool),
    Undefined,
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub step: usize,
    pub need: Need,
    /// The step whose size says how much rounding to expect.
    pub scale: usize,
}

impl Check {
    /// Whether it holds for every case in a box, for none, or neither is known.
    pub fn verdict(&self, results: &[Interval]) -> Option<bool> {
        let value = results[self.step];
        let (always, never) = match self.need {
            Need::Undefined => return (value.is_empty() || value.is_total()).then_some(value.is_empty()),
            _ if value.is_empty() => return Some(false),
            Need::Within(gap) => (value.is_within(gap), !value.meets(gap)),
            Need::Outside(gap) => (!value.meets(gap), value.is_within(gap)),
            Need::Arc(arc, true) => (angle::is_within(value, arc), angle::meet(value, arc).is_empty()),
            Need::Arc(arc, false) => (angle::meet(value, arc).is_empty(), angle::is_within(value, arc)),
        };
        if never { Some(false) } else { (always && !value.undefined).then_some(true) }
    }
}

pub struct Input {
    /// None for a range that is written inside a formula.
    pub var: Option<VarId>,
    pub step: usize,
    pub range: Interval,
}

/// An `Op::Variable` here holds the number of an input, not of a variable.
pub struct Program<'a> {
    pub steps: Vec<Op>,
    pub inputs: Vec<Input>,
    pub checks: Vec<Check>,
    blocks: Vec<Block<'a>>,
    pub objective: usize,
    pub firm: bool,
    step_of: Vec<u32>,
    /// The steps that read only inputs and constants. One such as `1 + rate` recurs in every period, and is made once.
    shared: FxHashMap<Op, u32>,
    /// What a case shows besides the inputs: the choices that led here, and given variables that are computed.
    settled: Case,
    reported: Vec<(VarId, Value)>,
}

const NONE: u32 = u32::MAX;
const MOST_TORN: usize = 40;

pub fn is_numeric(value: &Value) -> bool {
    matches!(value, Value::Number(_) | Value::Angle(_))
}

impl<'a> Program<'a> {
    /// `start` lists the sets, propositions and inputs that were open before any branching.
    pub fn new(component: &Component<'a>, store: &Store, undefined: &[VarId], start: &[VarId]) -> Program<'a> {
        let (network, values) = (&component.model.network, &store.values[..]);
        // An equation that cannot be solved becomes a check, and the rest are solved without it.
        let mut torn = Vec::new();
        let (mut program, solved) = loop {
            let (mut program, known) = (Program::empty(component, values), torn.len());
            let solved = program.solve_equations(component, values, &mut torn);
            if torn.len() == known || known >= MOST_TORN {
                break (program, solved);
            }
        };
        for &id in component.constraints {
            let (constraint, holds) = (&network[id], values[network[id].term().at()].holds());
            if let Some((relation, holds)) = constraint.relation().zip(holds).filter(|_| !solved[id.at()]) {
                let need = match holds {
                    _ if relation.modular => Need::Arc(relation.gap, holds),
                    true => Need::Within(relation.gap),
                    false if relation.gap.is_bounded() => Need::Outside(relation.gap),
                    false => Need::Within(project::outside(relation.gap, Interval::ENTIRE)),
                };
                program.check(component, relation, values, need);
            }
        }
        for relation in undefined.iter().filter_map(|&term| network.meaning(term)?.relation()) {
            program.check(component, relation, values, Need::Undefined);
        }
        let objective = match component.objective {
            Some(var) => program.variable(component, var, values),
            None => program.push(Op::constant(Interval::ZERO)),
        };
        let is_angle = component.objective.is_some_and(|var| network[var].sort == Sort::Angle);
        let objective = if is_angle { program.push(Op::Unary(Unary::Principal, objective)) } else { objective };
        program.objective =
            if component.sign == Interval::ONE { objective } else { program.push(Op::Unary(Unary::Negate, objective)) }
                as usize;
        program.settled = start
            .iter()
            .filter(|var| values[var.at()].is_fixed())
            .map(|&var| (var, values[var.at()].clone()))
            .collect();
        program
    }

    fn empty(component: &Component<'a>, values: &[Value]) -> Program<'a> {
        let network = &component.model.network;
        let size = component
            .constraints
            .iter()
            .filter_map(|&id| network[id].relation())
            .map(|relation| relation.steps.len() / 2)
            .sum();
        Program {
            steps: Vec::with_capacity(size),
            inputs: Vec::new(),
            checks: Vec::new(),
            blocks: Vec::new(),
            objective: 0,
            firm: component.firm,
            step_of: vec![NONE; values.len()],
            shared: FxHashMap::default(),
            settled: Case::new(),
            reported: Vec::new(),
        }
    }

    fn push(&mut self, step: Op) -> u32 {
        self.steps.push(step);
        self.steps.len() as u32 - 1
    }

    fn share(&mut self, step: Op) -> u32 {
        *self.shared.entry(step).or_insert_with_key(|step| {
            self.steps.push(step.clone());
            self.steps.len() as u32 - 1
        })
    }

    fn input(&mut self, var: Option<VarId>, range: Interval) -> u32 {
        self.inputs.push(Input { var, step: self.steps.len(), range: range.defined() });
        self.push(Op::Variable(VarId::of(self.inputs.len() - 1)))
    }

    /// The step for a variable. One that no equation has given a step is a constant, a condition or an input.
    fn variable(&mut self, component: &Component, var: VarId, values: &[Value]) -> u32 {
        if self.step_of[var.at()] == NONE {
            let value = &values[var.at()];
            self.step_of[var.at()] = match component.model.network.meaning(var).map(|meaning| &meaning.form) {
                _ if value.is_fixed() => self.push(Op::constant(value.number())),
                Some(Form::Relation(relation)) => {
                    let (difference, gap) =
                        (self.difference(component, relation, values).0, self.push(Op::constant(relation.gap)));
                    self.push(Op::Binary(Binary::Within, difference, gap))
                }
                Some(Form::All(literals)) => {
                    let one = self.push(Op::constant(Interval::ONE));
                    literals.iter().fold(one, |all, literal| {
                        let holds = self.variable(component, literal.var, values);
                        let holds =
                            if literal.positive { holds } else { self.push(Op::Binary(Binary::Subtract, one, holds)) };
                        self.push(Op::Binary(Binary::Multiply, all, holds))
                    })
                }
                _ if matches!(value, Value::Angle(arc) if arc.is_entire()) => self.input(Some(var), angle::circle()),
                _ => self.input(Some(var), value.number()),
            };
        }
        self.step_of[var.at()]
    }

    /// Copies a relation's steps, but for the variable that it is solved for, and gives the place of each.
    fn copy(
        &mut self,
        component: &Component,
        relation: &Relation,
        values: &[Value],
        solved_for: Option<VarId>,
    ) -> SmallVec<[u32; 16]> {
        let (mut places, mut recurring) = (SmallVec::<[u32; 16]>::new(), SmallVec::<[bool; 16]>::new());
        for step in &relation.steps {
            let (place, recurs) = match *step {
                Op::Variable(var) if Some(var) == solved_for => (NONE, false),
                Op::Variable(var) => {
                    let place = self.variable(component, var, values);
                    (place, matches!(self.steps[place as usize], Op::Variable(_) | Op::Constant(..)))
                }
                Op::Constant(ref range, _) if !range.is_thin() && !range.is_empty() => {
                    (self.input(None, **range), false)
                }
                Op::Bounded(inner, _) => (places[inner as usize], recurring[inner as usize]),
                _ => {
                    let mut recurs = true;
                    let step = step.map(|operand| {
                        recurs &= recurring[operand as usize];
                        places[operand as usize]
                    });
                    (if recurs { self.share(step) } else { self.push(step) }, recurs)
                }
            };
            places.push(place);
            recurring.push(recurs);
        }
        places
    }

    /// The steps for `left - right` and for `left`.
    fn difference(&mut self, component: &Component, relation: &Relation, values: &[Value]) -> (u32, u32) {
        let places = self.copy(component, relation, values, None);
        let left = places[relation.left as usize];
        (relation.right().map_or(left, |right| self.push(Op::Binary(Binary::Subtract, left, places[right]))), left)
    }

    fn check(&mut self, component: &Component, relation: &Relation, values: &[Value], need: Need) {
        let (step, scale) = self.difference(component, relation, values);
        self.checks.push(Check { step: step as usize, need, scale: scale as usize });
    }

    /// Gives a computed variable its step, with a check that it has a value and meets what is given for it.
    fn computed(&mut self, component: &Component, var: VarId, step: u32, value: &Value, is_partial: bool) {
        self.step_of[var.at()] = step;
        let is_attribute = || {
            component.model.network[var].constraints.iter().any(|&id| matches!(component.model.network[id].form, Form::Table(set) if component.model[set].numeric().any(|attribute| attribute.0 == var)))
        };
        let need = match value {
            Value::Angle(arc) if component.given[var.at()] => Some(Need::Arc(*arc, true)),
            _ if component.given[var.at()] || (!component.model.sets.is_empty() && is_attribute()) => {
                Some(Need::Within(value.number()))
            }
            _ => is_partial.then_some(Need::Within(Interval::ENTIRE)),
        };
        self.checks.extend(need.map(|need| Check { step: step as usize, need, scale: step as usize }));
        self.reported.extend(component.given[var.at()].then(|| (var, value.clone())));
    }

    /// Solves each equation that it can for a variable, in order. Says which constraints that has used up.
    fn solve_equations(
        &mut self,
        component: &Component<'a>,
        values: &[Value],
        torn: &mut Vec<ConstraintId>,
    ) -> Vec<bool> {
        let (network, mut solved) = (&component.model.network, vec![false; component.model.network.constraints.len()]);
        for pairs in order::blocks(component, values, torn) {
            let (id, var) = pairs[0];
            let is_solved = match network[id]
                .relation()
                .filter(|relation| pairs.len() == 1 && relation.defines == Some(var))
            {
                _ if pairs.iter().any(|(id, var)| network[*id].term() == *var) => false,
                Some(relation) => {
                    let step = self.copy(component, relation, values, Some(var))[relation.formula()];
                    self.computed(component, var, step, &values[var.at()], relation.steps.iter().any(Op::is_partial));
                    true
                }
                None => self.add_block(component, &pairs, values),
            };
            pairs.iter().for_each(|pair| solved[pair.0.at()] = is_solved);
            let equations =
                pairs.iter().filter(|(id, var)| !is_solved && pairs.len() > 1 && network[*id].term() != *var);
            torn.extend(
                equations
                    .max_by_key(|(id, var)| {
                        (
                            network.defined_by(*id).is_none_or(|own| values[own.at()].is_fixed()),
                            network.defined_by(*id) != Some(*var),
                            *id,
                        )
                    })
                    .map(|pair| pair.0),
            );
        }
        solved
    }

    /// Fails unless the equations have just one solution throughout. Their unknowns are then inputs like any other.
    fn add_block(&mut self, component: &Component<'a>, pairs: &[(ConstraintId, VarId)], values: &[Value]) -> bool {
        let Some(mut block) = Block::new(component.model, pairs, values) else { return false };
        block.parameters =
            block.parameters.keys().map(|&var| (var, self.variable(component, var, values) as usize)).collect();
        block.first = self.steps.len();
        for &(_, var) in pairs {
            let step = self.push(Op::constant(Interval::ENTIRE));
            self.computed(component, var, step, &values[var.at()], true);
        }
        self.blocks.push(block);
        true
    }

    pub fn evaluate(&self, inputs: &[Interval], results: &mut Vec<Interval>) {
        results.clear();
        results.reserve(self.steps.len());
        for block in self.blocks.iter().map(Some).chain([None]) {
            for step in &self.steps[results.len()..block.map_or(self.steps.len(), |block| block.first)] {
                results.push(step.apply(results, |input| inputs[input.at()]));
            }
            let solution = block.map(|block| block.solve(results));
            results.extend(solution.into_iter().flatten());
        }
    }

    /// The slope in each input of the sum of some steps, each times its weight.
    pub fn slopes(&self, results: &[Interval], weights: impl IntoIterator<Item = (usize, Interval)>) -> Vec<Interval> {
        let (mut adjoints, mut end) = (vec![Interval::ZERO; self.steps.len()], 0);
        for (step, weight) in weights {
            (adjoints[step], end) = (adjoints[step] + weight, end.max(step + 1));
        }
        for block in self.blocks.iter().rev().map(Some).chain([None]) {
            let start = block.map_or(0, |block| block.first).min(end);
            gradient(&self.steps, start..end, results, &mut adjoints);
            if let Some(block) = block {
                block.pass_back(results, &mut adjoints);
            }
            end = start;
        }
        self.inputs.iter().map(|input| adjoints[input.step]).collect()
    }

    pub fn case(&self, results: &[Interval]) -> Case {
        let inputs = self.inputs.iter().filter_map(|input| Some((input.var?, Value::Number(results[input.step]))));
        let computed =
            self.reported.iter().map(|(var, sort)| (*var, sort.like(results[self.step_of[var.at()] as usize])));
        self.settled.iter().cloned().chain(inputs).chain(computed).collect()
    }
}
