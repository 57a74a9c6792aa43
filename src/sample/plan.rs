//! How the samples that have selected the same alternatives are worked out.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::budget::{Budget, Spent};
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::model::operation::Op;
use crate::model::{ConstraintId, Form, Model, Value, VarId};
use crate::program::doubles::{LANES, Machine, Schedule};
use crate::program::{Component, Parts, Program, Stated};
use crate::propagate::Store;
use crate::sample::Draw;
use crate::sample::draw::{Draws, fill};

/// An input, and what the assumptions have left of its range. A draw outside that is dropped.
pub struct Gate {
    pub draw: Arc<Draw>,
    pub open: Interval,
}

pub struct Plan {
    pub program: Program,
    /// For each input of the program that is drawn.
    pub draws: Vec<Option<Arc<Draw>>>,
    pub gates: Vec<Gate>,
    /// The program says all that there is to say. Otherwise the store works out one sample at a time.
    pub is_whole: bool,
}

/// The constraints that the figures rest on, and those that may drop a sample.
pub fn constraints(
    model: &Model,
    store: &Store,
    stated: &Stated,
    figures: &[VarId],
) -> Vec<ConstraintId> {
    let parts = Parts::of(model, store, stated, figures);
    let may_drop = |&id: &ConstraintId| {
        let constraint = &model.network[id];
        match (model.network.defined_by(id), constraint.relation()) {
            (Some(var), Some(relation)) => {
                stated.is_given(var)
                    || (!relation.is_cell() && relation.steps.iter().any(Op::is_partial))
            }
            _ => {
                !matches!(constraint.form, Form::Table(_))
                    && store.values[constraint.term().at()].is_fixed()
            }
        }
    };
    let mut all = parts.own;
    for part in parts.others {
        if part.iter().any(may_drop) {
            all.extend(part);
        }
    }
    all
}

/// Whether a constraint says something that a program has no step for.
fn needs_the_store(model: &Model, values: &[Value], id: ConstraintId) -> bool {
    let constraint = &model.network[id];
    let is_stated = values[constraint.term().at()].is_fixed();
    match constraint.form {
        Form::Relation(_) | Form::Table(_) => false,
        _ => {
            is_stated
                && constraint
                    .scope
                    .iter()
                    .any(|var| !values[var.at()].is_fixed())
        }
    }
}

impl Plan {
    pub fn new(
        model: &Model,
        store: &Store,
        figures: &[VarId],
        draws: &mut Draws,
    ) -> Outcome<Plan> {
        let values = &store.values;
        let stated = Stated::of(model, store);
        let constraints = constraints(model, store, &stated, figures);
        let program = Program::computing(
            &Component::new(model, &stated, &constraints),
            values,
            figures,
        );
        let mut plan = Plan {
            draws: Vec::new(),
            gates: Vec::new(),
            is_whole: !constraints
                .iter()
                .any(|&id| needs_the_store(model, values, id)),
            program,
        };
        let mut unnamed = 0;
        for input in &plan.program.inputs {
            let draw = match input.var.and_then(|var| Some((var, model.current(var)?))) {
                Some((var, current)) => Some(draws.of_input(model, var, current)?),
                None => draws.of_range(model, input.var, unnamed, input.allowed),
            };
            unnamed += usize::from(input.var.is_none());
            match &draw {
                Some(draw) if input.var.is_none_or(|var| model.current(var).is_none()) => {
                    plan.gates.push(Gate {
                        draw: draw.clone(),
                        open: input.range,
                    });
                }
                Some(_) => {}
                None => plan.is_whole = false,
            }
            plan.draws.push(draw);
        }
        let in_scope: FxHashSet<VarId> = constraints
            .iter()
            .flat_map(|&id| model.network[id].scope.iter().copied())
            .collect();
        for &input in model.focus().iter() {
            let Some(var) = model[input].sets else {
                continue;
            };
            let range = model[input].value();
            let is_computed = plan
                .program
                .reported
                .iter()
                .any(|reported| reported.var == var);
            if !range.is_a_number() || range.is_fixed() {
                continue;
            }
            // An input is drawn even if an equation gives it a value, though the two will then hardly agree.
            plan.is_whole &= !is_computed;
            if values[var.at()] != *range || (!plan.is_whole && in_scope.contains(&var)) {
                plan.gates.push(Gate {
                    draw: draws.of_input(model, var, input)?,
                    open: values[var.at()].number(),
                });
            }
        }
        Ok(plan)
    }

    /// Works out some samples. Each gets a fate, and a value for each figure.
    pub fn run(&self, samples: &[u32], budget: &Budget) -> Result<Worked, Spent> {
        let figures = self.program.outputs.len();
        let mut wanted = self.program.outputs.clone();
        wanted.extend(
            self.program
                .checks
                .iter()
                .flat_map(|check| [check.step, check.scale]),
        );
        let schedule = Schedule::new(&self.program, &wanted);
        let mut machine = Machine::new(&schedule);
        let mut worked = Worked {
            fates: Vec::new(),
            values: vec![Vec::new(); figures],
        };
        for block in samples.chunks(LANES) {
            if budget.is_long_spent() {
                return Err(Spent);
            }
            for (draw, values) in self.draws.iter().zip(&mut machine.inputs) {
                if let Some(draw) = draw {
                    fill(draw, block, values);
                    // The spare lanes must not keep a circle going.
                    let first = values[0];
                    values[block.len()..].fill(first);
                }
            }
            machine.run();
            for (figure, values) in worked.values.iter_mut().enumerate() {
                values.extend_from_slice(&machine.output(figure)[..block.len()]);
            }
            worked
                .fates
                .extend_from_slice(&self.fates(&machine, block)[..block.len()]);
        }
        Ok(worked)
    }

    fn fates(&self, machine: &Machine, block: &[u32]) -> [Fate; LANES] {
        let mut fates = [Fate::Kept; LANES];
        for (at, check) in self.program.checks.iter().enumerate() {
            let first = self.program.outputs.len() + 2 * at;
            let values = machine.output(first);
            let scales = machine.output(first + 1);
            for lane in 0..LANES {
                if !check.holds_at(values[lane], scales[lane]) {
                    fates[lane] = Fate::Dropped;
                }
            }
        }
        for (lane, &sample) in block.iter().enumerate() {
            if machine.is_unsettled[lane] {
                fates[lane] = Fate::Unsettled;
            }
            if !self.passes_the_gates(sample) {
                fates[lane] = Fate::Dropped;
            }
        }
        fates
    }

    pub fn passes_the_gates(&self, sample: u32) -> bool {
        self.gates.iter().all(|gate| {
            (gate.open.lo.nearest()..=gate.open.hi.nearest()).contains(&gate.draw.value(sample))
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Kept,
    Dropped,
    /// Doubles could not tell.
    Unsettled,
}

pub struct Worked {
    pub fates: Vec<Fate>,
    /// For each figure, its value in each sample.
    pub values: Vec<Vec<f64>>,
}
