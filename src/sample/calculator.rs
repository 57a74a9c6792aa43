//! What the formulas make of other values for some inputs, as a spreadsheet would work it out.

use rustc_hash::FxHashMap;

use crate::interval::Interval;
use crate::model::operation::{Binary, Op};
use crate::model::{Model, Relation, Value, VarId};
use crate::program::doubles::{Block, LANES, Machine, Schedule};
use crate::program::{Component, Program, Stated};
use crate::propagate::structure::upstream;

pub struct Calculator {
    program: Program,
    /// For each input of the program, its place among those that move, if it is one of them.
    places: Vec<Option<usize>>,
    /// What those are now.
    present: Vec<f64>,
}

/// A point, by the inputs that are not at their present values there.
pub type Departure = Vec<(usize, f64)>;

impl Calculator {
    /// `values` are what the formulas make of the inputs now. Any other uncertain input is taken at its middle.
    pub fn new(model: &Model, values: &[Value], moving: &[VarId], outputs: &[VarId]) -> Calculator {
        let present = moving
            .iter()
            .map(|var| values[var.at()].number().middle().nearest())
            .collect();
        let mut ranges: Vec<(VarId, Interval)> =
            moving.iter().map(|&var| (var, Interval::ENTIRE)).collect();
        let places: FxHashMap<VarId, usize> = moving.iter().copied().zip(0..).collect();
        let mut open = values.to_vec();
        let mut formulas = Vec::new();
        for var in upstream(model, values, outputs.iter().copied()) {
            if !places.contains_key(&var)
                && model.network.formula_for(var, values).is_none()
                && values[var.at()].is_a_number()
            {
                ranges.push((var, values[var.at()].number()));
            }
            formulas.extend(model.network.formula_for(var, values).map(|(id, _)| id));
        }
        let is_reached = downstream(model, values, moving);
        for (at, value) in open.iter_mut().enumerate() {
            if is_reached[at] {
                *value = model.network[VarId::of(at)].unbound();
            }
        }
        formulas.retain(|&id| {
            model
                .network
                .defined_by(id)
                .is_some_and(|var| !open[var.at()].is_certain())
        });
        formulas.sort_unstable();
        let stated = Stated::of_ranges(values.len(), &ranges);
        let program =
            Program::computing(&Component::new(model, &stated, &formulas), &open, outputs);
        let places = program
            .inputs
            .iter()
            .map(|input| places.get(&input.var?).copied())
            .collect();
        Calculator {
            program,
            places,
            present,
        }
    }

    pub fn present(&self) -> &[f64] {
        &self.present
    }

    /// Each output at each point.
    pub fn at(&self, points: &[Departure]) -> Vec<Vec<f64>> {
        self.steps_at(&self.program.outputs, points)
    }

    /// How far the first output moves as each input does by a small share. It is zero where that cannot be told.
    pub fn influences(&self) -> Vec<f64> {
        const NUDGE: f64 = 0.01;
        let mut points = vec![Departure::new()];
        for (at, value) in self.present.iter().enumerate() {
            points.push(vec![(at, value * (1.0 + NUDGE))]);
        }
        let results = self.at(&points);
        let mut influences = Vec::new();
        for nudged in &results[1..] {
            let change = (nudged[0] - results[0][0]).abs();
            influences.push(if change.is_finite() { change } else { 0.0 });
        }
        influences
    }

    /// At each point, the difference between the two sides of each comparison that the outputs are made of.
    pub fn margins_at(&self, points: &[Departure]) -> Vec<Vec<f64>> {
        let mut differences = Vec::new();
        let mut open = self.program.outputs.clone();
        while let Some(at) = open.pop() {
            match self.program.steps[at] {
                Op::Binary(Binary::Within, difference, _) => differences.push(difference as usize),
                Op::Binary(Binary::Both | Binary::Subtract, a, b) => {
                    open.extend([a as usize, b as usize])
                }
                _ => {}
            }
        }
        self.steps_at(&differences, points)
    }

    fn steps_at(&self, steps: &[usize], points: &[Departure]) -> Vec<Vec<f64>> {
        let schedule = Schedule::new(&self.program, steps);
        let mut machine = Machine::new(&schedule);
        let mut input_for = vec![None; self.present.len()];
        for (input, place) in self.places.iter().enumerate() {
            if let Some(place) = place {
                input_for[*place] = Some(input);
            }
        }
        let mut results = Vec::with_capacity(points.len());
        for block in points.chunks(LANES) {
            for (at, input) in self.program.inputs.iter().enumerate() {
                let value = match self.places[at] {
                    Some(place) => self.present[place],
                    None if input.range.is_bounded() => input.range.middle().nearest(),
                    None => f64::NAN,
                };
                machine.inputs[at] = [value; LANES];
            }
            for (lane, moved) in block.iter().enumerate() {
                for &(place, value) in moved {
                    if let Some(input) = input_for[place] {
                        machine.inputs[input][lane] = value;
                    }
                }
            }
            machine.run();
            let outputs: Vec<Block> = (0..steps.len()).map(|at| machine.output(at)).collect();
            for lane in 0..block.len() {
                results.push(outputs.iter().map(|output| output[lane]).collect());
            }
        }
        results
    }
}

/// Marks some variables, and each formula and condition that reads them, however indirectly.
fn downstream(model: &Model, values: &[Value], from: &[VarId]) -> Vec<bool> {
    let mut is_reached = vec![false; values.len()];
    let mut open = from.to_vec();
    while let Some(var) = open.pop() {
        if std::mem::replace(&mut is_reached[var.at()], true) {
            continue;
        }
        for &id in &model.network[var].constraints {
            let constraint = &model.network[id];
            match constraint.relation().and_then(|relation| relation.defines) {
                Some(defined) if constraint.enforced(values).is_some() => open.push(defined),
                _ if constraint.is_unconditional()
                    || constraint.relation().is_some_and(Relation::is_cell) => {}
                _ => open.push(constraint.term()),
            }
        }
    }
    is_reached
}
