//! Solves a 0-1 program with microlp. Reduced costs first set aside the alternatives that cannot be in an optimum.

use super::Picks;
use super::linear::Linear;
use super::program::{self, Program, Row};
use crate::budget::Budget;
use crate::interval::Interval;
use microlp::{ComparisonOp, Error, OptimizationDirection, Problem};

/// microlp works to about 1e-7, so it can tell whole numbers apart only up to some such size.
const MOST_SPREAD: f64 = 2e6;

/// A place among the open alternatives of each set.
type Places = Vec<usize>;

pub enum Answer {
    /// With whether it is known to be optimal.
    Found(Picks, bool),
    Infeasible,
    Failed,
}

fn add_row(problem: &mut Problem, row: &Row, columns: &[Vec<Option<microlp::Variable>>]) {
    let scale = if row.is_whole { 1.0 } else { row.terms.iter().map(|term| term.2).fold(f64::MIN_POSITIVE, f64::max) };
    let terms: Vec<(microlp::Variable, f64)> =
        row.terms.iter().filter_map(|&(set, place, value)| Some((columns[set][place]?, value / scale))).collect();
    problem.add_constraint(terms, ComparisonOp::Le, row.limit / scale);
}

impl Program {
    /// The objective as a row: its terms are the costs, all at least zero.
    fn costs(&self) -> Option<Row> {
        let upper = Linear {
            constant: Interval::ZERO,
            parts: self
                .objective
                .parts
                .iter()
                .map(|(&set, part)| (set, part.iter().map(|value| Interval::point(value.hi)).collect()))
                .collect(),
        };
        let mut costs = program::row(&upper, false)?;
        let largest = costs.terms.iter().map(|term| term.2).fold(0.0, f64::max);
        if !costs.is_whole || largest > MOST_SPREAD {
            costs.terms.iter_mut().for_each(|term| term.2 *= 1e5 / largest);
            costs.is_whole = false;
        }
        Some(costs)
    }

    /// Whether every row's numbers are near enough in size for floating point to be believed.
    fn is_well_scaled(&self, costs: &Row) -> bool {
        let is_even = |row: &Row| {
            let (least, most) = row
                .terms
                .iter()
                .fold((f64::MAX, 0.0), |(least, most): (f64, f64), term| (least.min(term.2), most.max(term.2)));
            most <= MOST_SPREAD * least && most < 1e10
        };
        self.rows.iter().chain([costs]).all(is_even)
    }

    /// A lower bound on the cost, and how much each alternative adds to it. Any multipliers at all give a true bound.
    fn reduced_costs(&self, costs: &[Vec<f64>], budget: &Budget) -> Option<(f64, Vec<Vec<f64>>)> {
        let mut dual = Problem::new(OptimizationDirection::Maximize);
        let prices: Vec<microlp::Variable> = self.rows.iter().map(|row| dual.add_var(-row.limit, (0.0, 1e7))).collect();
        let mut columns: Vec<Vec<Vec<(microlp::Variable, f64)>>> =
            costs.iter().map(|set| vec![vec![(dual.add_var(1.0, (0.0, f64::INFINITY)), 1.0)]; set.len()]).collect();
        for (row, &price) in self.rows.iter().zip(&prices) {
            row.terms.iter().for_each(|&(set, place, value)| columns[set][place].push((price, -value)));
        }
        columns
            .into_iter()
            .flatten()
            .zip(costs.iter().flatten())
            .for_each(|(column, &cost)| dual.add_constraint(column, ComparisonOp::Le, cost));
        dual.set_time_limit(budget.left() / 4);
        let solution = dual.solve().ok()?.into_solution().ok()?;
        let (mut bound, mut reduced) = (0.0, costs.to_vec());
        for (row, &price) in self.rows.iter().zip(&prices) {
            let price = solution.var_value(price).max(0.0);
            bound -= price * row.limit;
            row.terms.iter().for_each(|&(set, place, value)| reduced[set][place] += price * value);
        }
        for set in &mut reduced {
            let least = set.iter().copied().fold(f64::MAX, f64::min);
            set.iter_mut().for_each(|cost| *cost -= least);
            bound += least;
        }
        Some((bound, reduced))
    }

    /// Solves with only the alternatives that are `kept`. `Ok(None)` if that has no solution.
    fn solve_core(
        &self,
        costs: &[Vec<f64>],
        cut: Option<&Row>,
        kept: impl Fn(usize, usize) -> bool,
        budget: &Budget,
    ) -> Result<Option<(Places, bool)>, ()> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let columns: Vec<Vec<Option<microlp::Variable>>> = costs
            .iter()
            .enumerate()
            .map(|(set, costs)| {
                costs
                    .iter()
                    .enumerate()
                    .map(|(place, &cost)| kept(set, place).then(|| problem.add_binary_var(cost)))
                    .collect()
            })
            .collect();
        columns.iter().for_each(|set| {
            problem.add_constraint(
                set.iter().flatten().map(|&column| (column, 1.0)).collect::<Vec<_>>(),
                ComparisonOp::Eq,
                1.0,
            )
        });
        self.rows.iter().chain(cut).for_each(|row| add_row(&mut problem, row, &columns));
        // Short slices of time let Ctrl-C through.
        let slice = || budget.left().min(std::time::Duration::from_millis(200));
        problem.set_time_limit(slice());
        let mut outcome = problem.solve();
        loop {
            match outcome {
                Ok(unfinished) if !unfinished.is_optimal() && !budget.is_spent() => outcome = unfinished.resume(),
                Ok(finished) => {
                    let solution = finished.solution().ok_or(())?;
                    let places = columns.iter().map(|set| {
                        set.iter().position(|column| column.is_some_and(|column| solution.var_value(column) > 0.5))
                    });
                    return Ok(Some((places.collect::<Option<Places>>().ok_or(())?, finished.is_optimal())));
                }
                Err(Error::Infeasible) => return Ok(None),
                Err(_) => return Err(()),
            }
        }
    }

    pub fn solve(&self, budget: &Budget) -> Answer {
        let Some(objective) = self.costs() else { return Answer::Failed };
        let mut costs: Vec<Vec<f64>> = self.sets.iter().map(|set| vec![0.0; set.1.len()]).collect();
        objective.terms.iter().for_each(|&(set, place, cost)| costs[set][place] = cost);
        let (bound, reduced) = self.reduced_costs(&costs, budget).unwrap_or_else(|| (0.0, costs.clone()));
        let mut sorted: Vec<f64> = reduced.concat();
        sorted.sort_by(f64::total_cmp);
        let (mut room, mut best) = (sorted.get(2 * costs.len() + 10).copied().unwrap_or(f64::INFINITY), None::<Places>);
        let (trusted, step) = (self.is_well_scaled(&objective), if objective.is_whole { 1.0 } else { 0.0 });
        let cost = |places: &Places| places.iter().zip(&costs).map(|(&place, costs)| costs[place]).sum::<f64>();
        let proved = loop {
            let cut = best.as_ref().map(|best| Row { limit: cost(best) - step, ..objective.clone() });
            let is_kept = |set: usize, place: usize| reduced[set][place] <= room + 1e-6 * (1.0 + bound.abs());
            match self.solve_core(&costs, cut.as_ref(), is_kept, budget) {
                Ok(Some((places, optimal))) => {
                    best = Some(places);
                    if !optimal {
                        break false;
                    }
                }
                Ok(None) => {}
                Err(()) => break false,
            }
            // Anything better has no alternative whose reduced cost is more than the gap.
            let gap = best.as_ref().map_or(f64::INFINITY, |best| cost(best) - step - bound);
            if gap <= room {
                break trusted;
            }
            room = gap;
        };
        match best {
            Some(places) => Answer::Found(
                self.sets.iter().zip(places).filter_map(|((set, open), place)| Some(((*set)?, open[place]))).collect(),
                proved,
            ),
            None if proved => Answer::Infeasible,
            None => Answer::Failed,
        }
    }

    /// Rules out one combination of alternatives.
    pub fn exclude(&mut self, picks: &Picks) {
        let terms: Vec<(usize, usize, f64)> = picks
            .iter()
            .zip(&self.sets)
            .enumerate()
            .filter_map(|(at, (pick, set))| Some((at, set.1.iter().position(|&open| open == pick.1)?, 1.0)))
            .collect();
        self.rows.push(Row { limit: terms.len() as f64 - 1.0, terms, is_whole: true });
    }
}
