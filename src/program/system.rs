//! Equations that define some variables together, as circular interest does. They act as one step of a program: the
//! interval Newton method gives their values, and the implicit function theorem their slopes.

use crate::interval::Interval;
use crate::interval::linear::{self, Row};
use crate::model::operation::Op;
use crate::model::{ConstraintId, Map, Model, Relation, Value, VarId};
use crate::propagate::{centre, linearize};

const MOST_UNKNOWNS: usize = 400;
/// The least room that is left around the known bounds, to prove a solution in.
const LEAST_ROOM: f64 = 1e-9;

/// By how much of their widths the known bounds are widened, in turn.
const ROOMS: [f64; 4] = [f64::INFINITY, 0.01, 0.3, 2.0];
const MOST_NEWTON_STEPS: usize = 40;
/// A step that leaves more than this share of every width is the last.
const LITTLE_GAIN: f64 = 0.8;

fn widened(known: Interval, room: f64) -> Interval {
    if room.is_infinite() {
        return Interval::ENTIRE;
    }
    known.closure().inflate(room * known.width() + LEAST_ROOM)
}

/// Whether a relation is an equation between plain numbers, with no range written in it.
fn is_plain(relation: &Relation) -> bool {
    let is_range = |step: &Op| matches!(step, Op::Constant(range, _) if !range.is_thin());
    !relation.modular && !relation.is_cell() && !relation.steps.iter().any(is_range)
}

pub struct System {
    relations: Vec<Relation>,
    /// Each unknown, with an interval in which the equations have exactly one solution.
    unknowns: Map<VarId, Interval>,
    /// The step for each other variable.
    pub parameters: Map<VarId, usize>,
    /// The step of the first unknown; the others follow it.
    pub first: usize,
}

type Slopes = Vec<(VarId, Interval)>;

impl System {
    /// `None` unless there is just one solution for all values of the parameters.
    pub fn new(model: &Model, pairs: &[(ConstraintId, VarId)], values: &[Value]) -> Option<System> {
        if pairs.len() > MOST_UNKNOWNS {
            return None;
        }
        let mut system = System {
            relations: Vec::new(),
            unknowns: Map::default(),
            parameters: Map::default(),
            first: 0,
        };
        for &(id, var) in pairs {
            let relation = model.network[id]
                .relation()
                .filter(|relation| is_plain(relation))?;
            system.relations.push(relation.clone());
            system.unknowns.insert(var, Interval::ENTIRE);
        }
        for var in system.relations.iter().flat_map(Relation::variables) {
            if !system.unknowns.contains_key(&var) {
                system.parameters.insert(var, 0);
            }
        }
        let known = |var: VarId| values[var.at()].number();
        for room in ROOMS {
            let within: Vec<Interval> = pairs
                .iter()
                .map(|&(_, var)| widened(known(var), room))
                .collect();
            if system.has_one_solution(&within, &known) {
                for (unknown, proved) in system.unknowns.values_mut().zip(within) {
                    *unknown = proved;
                }
                return Some(system);
            }
        }
        None
    }

    /// The steps of its unknowns.
    pub fn steps(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.unknowns.len()
    }

    fn has_one_solution(&self, within: &[Interval], parameter: &dyn Fn(VarId) -> Interval) -> bool {
        let Some(image) = self.step(within, parameter) else {
            return false;
        };
        image
            .iter()
            .zip(within)
            .all(|(image, within)| image.is_bounded() && image.is_within(*within))
    }

    fn rows(
        &self,
        within: &[Interval],
        parameter: &dyn Fn(VarId) -> Interval,
    ) -> Option<Vec<(Row, Slopes)>> {
        let value = |var: VarId| {
            self.unknowns.get_index_of(&var).map_or_else(
                || {
                    if self.parameters.contains_key(&var) {
                        parameter(var)
                    } else {
                        Interval::ENTIRE
                    }
                },
                |at| within[at],
            )
        };
        let centres: Vec<Interval> = within.iter().copied().map(centre).collect();
        self.relations
            .iter()
            .map(|relation| {
                linearize(relation, relation.gap, value, |var| {
                    self.unknowns.get_index_of(&var).map(|at| (at, centres[at]))
                })
            })
            .collect()
    }

    /// The Newton image of `within`, if the equations are regular there. A jump could leap over
    /// their only solution.
    fn step(
        &self,
        within: &[Interval],
        parameter: &dyn Fn(VarId) -> Interval,
    ) -> Option<Vec<Interval>> {
        let rows: Vec<Row> = self
            .rows(within, parameter)?
            .into_iter()
            .map(|(row, _)| row)
            .collect();
        if !rows
            .iter()
            .flat_map(|row| &row.terms)
            .all(|(_, slope)| slope.is_bounded())
        {
            return None;
        }
        let (offsets, is_regular) = linear::solve(rows, &vec![Interval::ENTIRE; within.len()])?;
        if !is_regular {
            return None;
        }
        Some(
            offsets
                .into_iter()
                .zip(within)
                .map(|(offset, &within)| centre(within) + offset)
                .collect(),
        )
    }

    /// The unknowns' values, given the result of each earlier step.
    pub fn solve(&self, result_of: impl Fn(usize) -> Interval) -> Vec<Interval> {
        let parameter = |var: VarId| result_of(self.parameters[&var]).defined();
        let mut within: Vec<Interval> = self.unknowns.values().copied().collect();
        let mut is_proved = false;
        for _ in 0..MOST_NEWTON_STEPS {
            let Some(image) = self.step(&within, &parameter) else {
                break;
            };
            let mut is_inside = true;
            let mut has_shrunk = false;
            for (value, image) in within.iter_mut().zip(image) {
                let narrowed = value.meet(image);
                is_inside &= image.is_within(*value);
                has_shrunk |= narrowed.width() < LITTLE_GAIN * value.width();
                *value = narrowed;
            }
            is_proved |= is_inside;
            let has_no_solution = within.iter().any(|value| value.is_empty());
            if !has_shrunk || has_no_solution || within.iter().all(|value| value.is_point()) {
                break;
            }
        }
        let mut parameters = self.parameters.values();
        let is_doubtful = !is_proved || parameters.any(|&step| result_of(step).undefined);
        for value in &mut within {
            *value = value.or_undefined(is_doubtful);
        }
        within
    }

    /// Passes the unknowns' adjoints on to the parameters.
    pub fn pass_back(&self, results: &[Interval], adjoints: &mut [Interval]) {
        let own = self.steps();
        if adjoints[own.clone()]
            .iter()
            .all(|adjoint| adjoint.is_zero())
        {
            return;
        }
        let weighted = self
            .rows(&results[own.clone()], &|var| results[self.parameters[&var]])
            .and_then(|rows| {
                let mut transposed: Vec<Row> = adjoints[own]
                    .iter()
                    .map(|&right| Row {
                        terms: Vec::new(),
                        right,
                    })
                    .collect();
                for (equation, (row, _)) in rows.iter().enumerate() {
                    for &(unknown, slope) in &row.terms {
                        transposed[unknown].terms.push((equation, slope));
                    }
                }
                let (weights, regular) =
                    linear::solve(transposed, &vec![Interval::ENTIRE; rows.len()])?;
                if regular { Some((rows, weights)) } else { None }
            });
        let Some((rows, weights)) = weighted else {
            return self
                .parameters
                .values()
                .for_each(|&step| adjoints[step] = Interval::ENTIRE);
        };
        for ((_, slopes), weight) in rows.into_iter().zip(weights) {
            for (step, slope) in slopes
                .into_iter()
                .filter_map(|(var, slope)| Some((*self.parameters.get(&var)?, slope)))
            {
                adjoints[step] = adjoints[step] - weight * slope;
            }
        }
    }
}
