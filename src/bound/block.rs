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

pub struct Block<'a> {
    relations: Vec<&'a Relation>,
    /// Each unknown, with an interval in which the equations have exactly one solution.
    unknowns: Map<VarId, Interval>,
    /// The step for each other variable.
    pub parameters: Map<VarId, usize>,
    /// The step of the first unknown; the others follow it.
    pub first: usize,
}

type Slopes = Vec<(VarId, Interval)>;

impl<'a> Block<'a> {
    /// `None` unless there is just one solution for all values of the parameters.
    pub fn new(
        model: &'a Model,
        pairs: &[(ConstraintId, VarId)],
        values: &[Value],
    ) -> Option<Block<'a>> {
        let is_plain = |relation: &&Relation| {
            !relation.modular
                && !relation.is_cell()
                && relation
                    .steps
                    .iter()
                    .all(|step| !matches!(step, Op::Constant(range, _) if !range.is_thin()))
        };
        let relations: Vec<&Relation> = pairs
            .iter()
            .map(|pair| {
                model.network[pair.0]
                    .relation()
                    .filter(|relation| is_plain(relation) && pairs.len() <= MOST_UNKNOWNS)
            })
            .collect::<Option<_>>()?;
        let unknowns: Map<VarId, Interval> = pairs
            .iter()
            .map(|pair| (pair.1, Interval::ENTIRE))
            .collect();
        let parameters = relations
            .iter()
            .flat_map(|relation| relation.variables())
            .filter(|var| !unknowns.contains_key(var))
            .map(|var| (var, 0))
            .collect();
        let mut block = Block {
            relations,
            unknowns,
            parameters,
            first: 0,
        };
        let known = |var: VarId| values[var.at()].number();
        let around = |share: f64| {
            pairs
                .iter()
                .map(|pair| {
                    known(pair.1)
                        .closure()
                        .inflate(share * known(pair.1).width() + LEAST_ROOM)
                })
                .collect()
        };
        let attempts: [Vec<Interval>; 4] = [
            vec![Interval::ENTIRE; pairs.len()],
            around(0.01),
            around(0.3),
            around(2.0),
        ];
        let is_proved = |within: &Vec<Interval>| {
            block.step(within, &known).is_some_and(|image| {
                image
                    .iter()
                    .zip(within)
                    .all(|(image, within)| image.is_bounded() && image.is_within(*within))
            })
        };
        let proved = attempts.into_iter().find(is_proved)?;
        block
            .unknowns
            .values_mut()
            .zip(proved)
            .for_each(|(unknown, proved)| *unknown = proved);
        Some(block)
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

    /// The Newton image of `within`, if the equations are regular there. A jump could leap over their only solution.
    fn step(
        &self,
        within: &[Interval],
        parameter: &dyn Fn(VarId) -> Interval,
    ) -> Option<Vec<Interval>> {
        let rows: Vec<Row> = self
            .rows(within, parameter)?
            .into_iter()
            .map(|row| row.0)
            .collect();
        rows.iter()
            .flat_map(|row| &row.terms)
            .all(|(_, slope)| slope.is_bounded())
            .then_some(())?;
        let (offsets, regular) = linear::solve(rows, &vec![Interval::ENTIRE; within.len()])?;
        regular.then(|| {
            offsets
                .into_iter()
                .zip(within)
                .map(|(offset, &within)| centre(within) + offset)
                .collect()
        })
    }

    /// The unknowns' values, given the `results` of the earlier steps.
    pub fn solve(&self, results: &[Interval]) -> Vec<Interval> {
        let parameter = |var: VarId| results[self.parameters[&var]].defined();
        let mut within = self.unknowns.values().copied().collect::<Vec<_>>();
        let mut is_proved = false;
        for _ in 0..40 {
            let Some(image) = self.step(&within, &parameter) else {
                break;
            };
            is_proved |= image
                .iter()
                .zip(&within)
                .all(|(image, within)| image.is_within(*within));
            let shrinks = image
                .iter()
                .zip(&within)
                .any(|(image, within)| image.meet(*within).width() < 0.8 * within.width());
            within
                .iter_mut()
                .zip(image)
                .for_each(|(within, image)| *within = within.meet(image));
            if !shrinks
                || within.iter().any(|value| value.is_empty())
                || within.iter().all(|value| value.is_point())
            {
                break;
            }
        }
        let doubtful = !is_proved
            || self
                .parameters
                .values()
                .any(|&step| results[step].undefined);
        within
            .into_iter()
            .map(|value| value.or_undefined(doubtful))
            .collect()
    }

    /// Passes the unknowns' adjoints on to the parameters.
    pub fn pass_back(&self, results: &[Interval], adjoints: &mut [Interval]) {
        let own = self.first..self.first + self.unknowns.len();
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
                    row.terms.iter().for_each(|&(unknown, slope)| {
                        transposed[unknown].terms.push((equation, slope))
                    });
                }
                let (weights, regular) =
                    linear::solve(transposed, &vec![Interval::ENTIRE; rows.len()])?;
                regular.then_some((rows, weights))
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
