//! The best decisions against a few cases of the uncertain inputs. That is no worse than the best against all of them,
//! so its bound holds for those too.
//!
//! The program is copied once for each case, with that case's numbers put in, and the copies share the decisions.

use super::best::Best;
use super::{Extreme, strategy};
use crate::budget::Budget;
use crate::interval::{Interval, Num};
use crate::model::operation::{Binary, Op};
use crate::model::{Form, Literal, Model, Value, VarId};
use crate::program::{Builder, Case, Check, Circle, Component, Input, Need, Program};

pub struct Decisions<'a> {
    component: Component<'a>,
    program: Program,
    /// The checks from this one on must hold in every case. Those before it say what a case is.
    first_requirement: usize,
    decided: &'a [VarId],
}

/// Where each step of the program is in one copy.
struct Copy {
    places: Vec<usize>,
}

impl Copy {
    fn of_check(&self, check: &Check) -> Check {
        Check {
            step: self.places[check.step],
            scale: self.places[check.scale],
            ..*check
        }
    }
}

impl Builder<'_, '_> {
    fn require(&mut self, literal: Literal, model: &Model) {
        match model
            .network
            .meaning(literal.var)
            .map(|meaning| &meaning.form)
        {
            Some(Form::Relation(relation)) => {
                self.check(relation, Need::of(relation, literal.positive))
            }
            Some(Form::All(parts)) if literal.positive => {
                parts.iter().for_each(|&part| self.require(part, model))
            }
            _ => self.require_all(&[literal], true),
        }
    }

    fn require_all(&mut self, literals: &[Literal], holds: bool) {
        let step = self.all(literals) as usize;
        let need = Need::Within(Interval::point(Num::ratio(1, 2)).complement()[usize::from(holds)]);
        self.program.checks.push(Check {
            step,
            need,
            scale: step,
        });
    }

    /// Rules and `or` are otherwise branched on, which a copy cannot be.
    fn add_logic(&mut self, component: &Component, values: &[Value]) {
        for constraint in component
            .constraints
            .iter()
            .map(|&id| &component.model.network[id])
        {
            match (&constraint.form, values[constraint.term().at()].holds()) {
                (Form::All(literals), Some(false)) => self.require_all(literals, false),
                (
                    Form::Rule {
                        antecedents,
                        consequent,
                    },
                    Some(true),
                ) => self.require_all(&[&antecedents[..], &[consequent.is(false)]].concat(), false),
                _ => {}
            }
        }
    }
}

impl<'a> Decisions<'a> {
    /// `None` if the model has open propositions, or equations that are no formulas.
    pub fn new(
        component: Component<'a>,
        values: &[Value],
        decided: &'a [VarId],
        required: &[Literal],
    ) -> Option<Decisions<'a>> {
        let mut first_requirement = 0;
        let program = Builder::complete(&component, values, |builder| {
            builder.add_logic(&component, values);
            first_requirement = builder.program.checks.len();
            for &literal in required {
                builder.require(literal, component.model);
            }
            builder.add_objective();
        });
        let is_number = |input: &Input| {
            input
                .var
                .is_none_or(|var| matches!(values[var.at()], Value::Number(_)))
        };
        if !program.systems.is_empty() || !program.inputs.iter().all(is_number) {
            return None;
        }
        Some(Decisions {
            component,
            program,
            first_requirement,
            decided,
        })
    }

    fn is_decided(&self, input: &Input) -> bool {
        input.var.is_some_and(|var| self.decided.contains(&var))
    }

    /// Marks the steps that read an uncertain input.
    fn uncertain_steps(&self) -> Vec<bool> {
        let mut uncertain: Vec<bool> = Vec::new();
        for (at, step) in self.program.steps.iter().enumerate() {
            uncertain.push(match step.variable() {
                Some(input) => !self.is_decided(&self.program.inputs[input.at()]),
                None => {
                    self.program
                        .circles
                        .iter()
                        .any(|circle| circle.span.contains(&at))
                        || step
                            .operands()
                            .iter()
                            .any(|&operand| uncertain[operand as usize])
                }
            });
        }
        uncertain
    }

    /// Adds a copy for one case or, without one, a copy whose uncertain inputs may be anything.
    fn add_copy(
        &self,
        master: &mut Program,
        case: Option<&Case>,
        first: Option<&Copy>,
        uncertain: &[bool],
    ) -> Copy {
        let mut places: Vec<usize> = Vec::new();
        for (at, step) in self.program.steps.iter().enumerate() {
            if let Some(first) = first
                && !uncertain[at]
            {
                places.push(first.places[at]);
                continue;
            }
            let place = master.steps.len();
            let input = step
                .variable()
                .map(|input| &self.program.inputs[input.at()]);
            let value = input
                .filter(|input| !self.is_decided(input))
                .and_then(|input| case?.iter().find(|(var, _)| Some(*var) == input.var));
            master.steps.push(match (input, value) {
                (_, Some((_, value))) => Op::constant(value.number()),
                (Some(input), None) => {
                    master.inputs.push(Input {
                        step: place,
                        var: if self.is_decided(input) {
                            input.var
                        } else {
                            None
                        },
                        ..input.clone()
                    });
                    Op::Variable(VarId::of(master.inputs.len() - 1))
                }
                (None, _) => step.map(|operand| places[operand as usize] as u32),
            });
            master.rounded.grow(place + 1);
            master.rounded.set(place, self.program.rounded.contains(at));
            places.push(place);
        }
        for circle in &self.program.circles {
            let span = places[circle.span.start]..places[circle.span.end - 1] + 1;
            master.circles.push(Circle {
                span,
                results: circle
                    .results
                    .iter()
                    .map(|&result| places[result])
                    .collect(),
                ..circle.clone()
            });
        }
        Copy { places }
    }

    /// The least that the objective's worse end can be, given that it must allow for these `cases`. The case that comes
    /// with it has only the decisions.
    pub fn best_against(&self, cases: &[Case], budget: &Budget) -> Extreme {
        let uncertain = self.uncertain_steps();
        let (facts, requirements) = self.program.checks.split_at(self.first_requirement);
        let is_conditional = |check: &&Check| {
            uncertain[check.step] && !matches!(check.need, Need::Within(gap) if gap.is_entire())
        };
        let conditions: Vec<&Check> = facts.iter().filter(is_conditional).collect();

        // Where a decision bears on which cases there are, there must be some, and a given case may not be one.
        let anchor = if conditions.is_empty() {
            cases.first()
        } else {
            None
        };
        let mut master = Program::default();
        let first = self.add_copy(&mut master, anchor, None, &uncertain);
        master.checks.extend(
            self.program
                .checks
                .iter()
                .map(|check| first.of_check(check)),
        );
        let mut objectives = vec![first.places[self.program.objective()]];
        for case in &cases[usize::from(anchor.is_some())..] {
            let copy = self.add_copy(&mut master, Some(case), Some(&first), &uncertain);
            let guards: Vec<Check> = conditions
                .iter()
                .map(|check| copy.of_check(check))
                .collect();
            for check in requirements.iter().filter(|check| uncertain[check.step]) {
                let step = guarded(
                    &mut master,
                    &guards,
                    copy.places[check.step],
                    first.places[check.step],
                );
                master.checks.push(Check {
                    step,
                    ..copy.of_check(check)
                });
            }
            objectives.push(guarded(
                &mut master,
                &guards,
                copy.places[self.program.objective()],
                objectives[0],
            ));
        }
        let mut worst = objectives[0];
        for &other in objectives[1..]
            .iter()
            .filter(|&&other| other != objectives[0])
        {
            master
                .steps
                .push(Op::Binary(Binary::Max, worst as u32, other as u32));
            worst = master.steps.len() - 1;
        }
        master.outputs.push(worst);
        if !master.circles.is_empty() && master.tape().is_none() {
            return Extreme {
                proved: Num::NEG_INF,
                attained: None,
            };
        }
        let mut best = Best::default();
        let proved = strategy::minimize(&self.component, &master, None, &mut best, budget);
        Extreme {
            proved: best.value().map_or(proved, |value| proved.min(value)),
            attained: best.attained,
        }
    }
}

/// A step that is `step` where all the `guards` hold, and `otherwise` elsewhere.
fn guarded(master: &mut Program, guards: &[Check], mut step: usize, otherwise: usize) -> usize {
    for guard in guards {
        let (gap, branches) = match guard.need {
            Need::Within(gap) => (gap, [step, otherwise]),
            Need::Outside(gap) => (gap, [otherwise, step]),
            Need::Arc(..) | Need::Undefined => return otherwise,
        };
        let next = master.steps.len() as u32;
        master.steps.push(Op::constant(gap));
        master
            .steps
            .push(Op::Binary(Binary::Within, guard.step as u32, next));
        master.steps.push(Op::If {
            operands: [next + 1, branches[0] as u32, branches[1] as u32],
            seamless: false,
        });
        step = master.steps.len() - 1;
    }
    step
}
