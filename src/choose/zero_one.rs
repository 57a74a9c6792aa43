//! Solves a 0-1 program, with a proof.
//!
//! The linear solver advises a price for each row. Whatever the prices, they give a lower bound on the cost, and say how
//! much each alternative adds to that bound: its *reduced cost*. Anything better than the best so far has small reduced
//! costs, so few selections are left to go through. Where too many are, the problem is split and priced again.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::linear::Linear;
use super::program::ZeroOne;
use super::row::{Row, Term};
use super::{Budget, Picks, SetId, Spent};
use crate::interval::{Bounds, Interval, ROUNDING};
use crate::linear_solver::LinearProgram;

/// How many selections are gone through under one set of prices before the problem is split.
const MOST_STEPS: usize = 400_000;
/// With no more rows than this, two ways to the same totals are told apart by their cost alone.
const MOST_REMEMBERED_ROWS: usize = 4;
/// What the sums behind a bound may lose, as a share of the sizes in them.
const SUM_ROUNDING: f64 = 1e-13;

/// A place among the open alternatives of each set.
type Places = Vec<usize>;
/// For each set, the places that are still allowed.
type Allowed = Vec<Vec<usize>>;

pub enum Answer {
    Found { picks: Picks, is_optimal: bool },
    Infeasible,
    Failed,
}

struct Search<'a> {
    rows: Vec<&'a Row>,
    costs: Vec<Vec<f64>>,
    /// What each alternative adds to which rows.
    adds: Vec<Vec<Vec<(usize, f64)>>>,
    /// The least by which one cost can beat another, if they are whole numbers.
    step: Option<f64>,
    best: Option<(f64, Places)>,
    budget: &'a Budget,
}

/// An alternative, once the rows are priced.
struct Choice {
    place: usize,
    reduced: f64,
    /// For each row that its set is in, how much more it adds than the least that the set can, and how much less than the most.
    moves: Vec<Move>,
}

struct Move {
    row: usize,
    above_least: f64,
    below_most: f64,
}

/// A walk through the selections whose reduced costs are small enough.
struct Walk {
    /// Each set with its choices, cheapest first.
    levels: Vec<(usize, Vec<Choice>)>,
    prices: Vec<f64>,
    bound: f64,
    /// For each row: its limit less the least that it can now come to, and less the most.
    room: Vec<f64>,
    unused: Vec<f64>,
    places: Places,
    cheapest: FxHashMap<(usize, [u64; MOST_REMEMBERED_ROWS]), f64>,
    steps: usize,
}

impl Search<'_> {
    /// A cost must be below this to be worth finding.
    fn cutoff(&self) -> f64 {
        match &self.best {
            Some((cost, _)) => cost - self.step.map_or(ROUNDING * cost.abs(), |step| 0.999 * step),
            None => {
                self.costs
                    .iter()
                    .map(|costs| costs.iter().copied().fold(0.0, f64::max))
                    .sum::<f64>()
                    * (1.0 + ROUNDING)
                    + 1.0
            }
        }
    }

    fn prices(&self, allowed: &Allowed) -> Vec<f64> {
        let mut linear = LinearProgram::default();
        let mut terms = vec![Vec::new(); self.rows.len()];
        let mut columns_of_sets = Vec::new();
        for (set, places) in allowed.iter().enumerate() {
            let mut own = Vec::new();
            for &place in places {
                let column =
                    linear.add_column(self.costs[set][place], 0.0, Bounds::new(0.0, f64::INFINITY));
                own.push((column, 1.0));
                for &(row, factor) in &self.adds[set][place] {
                    terms[row].push((column, factor));
                }
            }
            columns_of_sets.push(own);
        }
        for (row, terms) in self.rows.iter().zip(terms) {
            linear.add_row(terms, 0.0, Bounds::new(f64::NEG_INFINITY, row.limit));
        }
        for columns in columns_of_sets {
            linear.add_row(columns, 0.0, Bounds::ONE);
        }
        let multipliers = linear
            .multipliers(self.budget.left() / 4)
            .unwrap_or_default();
        (0..self.rows.len())
            .map(|row| multipliers.get(row).map_or(0.0, |price| price.max(0.0)))
            .collect()
    }

    /// What an alternative costs, with what it adds to the rows at their prices.
    fn priced(&self, set: usize, place: usize, prices: &[f64]) -> f64 {
        let mut on_rows = 0.0;
        for &(row, factor) in &self.adds[set][place] {
            on_rows += prices[row] * factor;
        }
        self.costs[set][place] + on_rows
    }

    fn added_to(&self, row: usize, set: usize, place: usize) -> f64 {
        let own = self.adds[set][place].iter().find(|(own, _)| *own == row);
        own.map_or(0.0, |&(_, factor)| factor)
    }

    /// Gives a set's choices their moves, and takes what the set must add, and may add, off each row's room.
    fn add_moves(&self, set: usize, choices: &mut [Choice], walk: &mut Walk) {
        let mut rows = BTreeSet::new();
        for choice in choices.iter() {
            rows.extend(self.adds[set][choice.place].iter().map(|&(row, _)| row));
        }
        for row in rows {
            let added: Vec<f64> = choices
                .iter()
                .map(|choice| self.added_to(row, set, choice.place))
                .collect();
            let least = added.iter().copied().fold(f64::INFINITY, f64::min);
            let most = added.iter().copied().fold(0.0, f64::max);
            walk.room[row] -= least;
            walk.unused[row] -= most;
            for (choice, added) in choices.iter_mut().zip(added) {
                choice.moves.push(Move {
                    row,
                    above_least: added - least,
                    below_most: most - added,
                });
            }
        }
    }

    fn walk(&self, allowed: &Allowed) -> Walk {
        let limits: Vec<f64> = self.rows.iter().map(|row| row.generous_limit()).collect();
        let mut walk = Walk {
            levels: Vec::new(),
            prices: self.prices(allowed),
            bound: 0.0,
            room: limits.clone(),
            unused: limits,
            places: vec![0; allowed.len()],
            cheapest: FxHashMap::default(),
            steps: 0,
        };
        // The size of all that goes into the bound, which sets how far rounding may have moved it.
        let mut size = 0.0;
        for (price, limit) in walk.prices.iter().zip(&walk.room) {
            walk.bound -= price * limit;
            size += (price * limit).abs();
        }
        for (set, places) in allowed.iter().enumerate() {
            let costs: Vec<f64> = places
                .iter()
                .map(|&place| self.priced(set, place, &walk.prices))
                .collect();
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            walk.bound += least;
            size += costs.iter().copied().fold(0.0, f64::max);
            let mut choices = Vec::new();
            for (&place, cost) in places.iter().zip(costs) {
                choices.push(Choice {
                    place,
                    reduced: cost - least,
                    moves: Vec::new(),
                });
            }
            self.add_moves(set, &mut choices, &mut walk);
            choices.sort_by(|a, b| a.reduced.total_cmp(&b.reduced));
            walk.levels.push((set, choices));
        }
        // The sets with the least doubt go first.
        let regret = |choices: &[Choice]| {
            choices
                .get(1)
                .map_or(f64::INFINITY, |second| second.reduced)
        };
        walk.levels
            .sort_by(|(_, a), (_, b)| regret(b).total_cmp(&regret(a)));
        walk.bound -= SUM_ROUNDING * size * (allowed.len() + self.rows.len()) as f64;
        walk
    }

    /// Goes through the selections from `depth` on whose bound stays below `ceiling`. `Err` if it runs out of steps.
    fn descend(
        &mut self,
        walk: &mut Walk,
        levels: &[(usize, Vec<Choice>)],
        bound: f64,
        cost: f64,
        ceiling: &mut f64,
    ) -> Result<(), Spent> {
        let Some(((set, choices), deeper)) = levels.split_first() else {
            if cost < self.cutoff() {
                self.best = Some((cost, walk.places.clone()));
                *ceiling = ceiling.min(self.cutoff());
            }
            return Ok(());
        };
        walk.steps += 1;
        if walk.steps > MOST_STEPS || (walk.steps.is_multiple_of(4096) && self.budget.is_spent()) {
            return Err(Spent);
        }
        if self.rows.len() <= MOST_REMEMBERED_ROWS {
            let totals =
                std::array::from_fn(|row| walk.room.get(row).map_or(0, |room| room.to_bits()));
            let cheapest = walk
                .cheapest
                .entry((levels.len(), totals))
                .or_insert(f64::INFINITY);
            if cost >= *cheapest {
                return Ok(());
            }
            *cheapest = cost;
        }
        for choice in choices {
            if bound + choice.reduced >= *ceiling {
                break;
            }
            let mut fits = true;
            let mut next = bound + choice.reduced;
            for step in &choice.moves {
                // What is sure to be left unused of a row was counted on at its price.
                let unused = walk.unused[step.row];
                next +=
                    walk.prices[step.row] * ((unused + step.below_most).max(0.0) - unused.max(0.0));
                fits &= step.above_least <= walk.room[step.row];
            }
            if !fits || next >= *ceiling {
                continue;
            }
            let before: SmallVec<[[f64; 2]; 8]> = choice
                .moves
                .iter()
                .map(|step| [walk.room[step.row], walk.unused[step.row]])
                .collect();
            for step in &choice.moves {
                walk.room[step.row] -= step.above_least;
                walk.unused[step.row] += step.below_most;
            }
            walk.places[*set] = choice.place;
            let outcome = self.descend(
                walk,
                deeper,
                next,
                cost + self.costs[*set][choice.place],
                ceiling,
            );
            for (step, [room, unused]) in choice.moves.iter().zip(before) {
                walk.room[step.row] = room;
                walk.unused[step.row] = unused;
            }
            outcome?;
        }
        Ok(())
    }

    /// Settles a part of the problem, or else gives two smaller parts.
    fn settle(&mut self, allowed: Allowed) -> Option<[Allowed; 2]> {
        let mut walk = self.walk(&allowed);
        let levels = std::mem::take(&mut walk.levels);
        let bound = walk.bound;
        if walk.room.iter().any(|&room| room < 0.0) {
            return None;
        }
        let mut reduced: Vec<f64> = levels
            .iter()
            .flat_map(|(_, choices)| choices)
            .map(|choice| choice.reduced)
            .collect();
        reduced.sort_by(f64::total_cmp);
        let mut reach = (reduced[(levels.len() + levels.len() / 4 + 2).min(reduced.len() - 1)])
            .max((self.cutoff() - bound) / 4096.0);
        while bound < self.cutoff() {
            let mut ceiling = (bound + reach).min(self.cutoff());
            walk.cheapest.clear();
            if self
                .descend(&mut walk, &levels, bound, 0.0, &mut ceiling)
                .is_err()
            {
                break;
            }
            if ceiling >= self.cutoff() {
                return None;
            }
            reach *= 1.5;
        }
        let mut rest = allowed;
        for (set, choices) in &levels {
            rest[*set] = choices
                .iter()
                .filter(|choice| bound + choice.reduced < self.cutoff())
                .map(|choice| choice.place)
                .collect();
        }
        if rest.iter().any(Vec::is_empty) {
            return None;
        }
        // The set that the prices leave most in doubt either takes its cheapest alternative, or does not.
        let Some(&(set, _)) = levels.iter().rev().find(|(set, _)| rest[*set].len() > 1) else {
            return Some([rest, Vec::new()]);
        };
        let mut taken = rest.clone();
        taken[set] = vec![rest[set].remove(0)];
        Some([rest, taken])
    }
}

impl ZeroOne {
    /// The objective as a row: its terms are the costs, all at least zero.
    fn costs(&self) -> Option<Row> {
        let upper = |(&set, part): (&usize, &Vec<Interval>)| {
            (
                set,
                part.iter().map(|value| Interval::point(value.hi)).collect(),
            )
        };
        Row::of(
            &Linear {
                constant: Interval::ZERO,
                parts: self.objective.parts.iter().map(upper).collect(),
            },
            false,
        )
    }

    pub fn solve(&self, budget: &Budget) -> Answer {
        if self.sets.is_empty() {
            return Answer::Failed;
        }
        let Some(objective) = self.costs() else {
            return Answer::Failed;
        };
        let implied: Vec<Row> = self.rows.iter().filter_map(Row::cardinality).collect();
        let mut search = Search {
            rows: self.rows.iter().chain(&implied).collect(),
            costs: self
                .sets
                .iter()
                .map(|set| vec![0.0; set.open.len()])
                .collect(),
            adds: self
                .sets
                .iter()
                .map(|set| vec![Vec::new(); set.open.len()])
                .collect(),
            step: if objective.is_whole { Some(1.0) } else { None },
            best: None,
            budget,
        };
        for term in &objective.terms {
            search.costs[term.set][term.place] = term.factor;
        }
        for (at, row) in search.rows.iter().enumerate() {
            for term in &row.terms {
                search.adds[term.set][term.place].push((at, term.factor));
            }
        }
        let mut waiting: Vec<Allowed> = vec![
            self.sets
                .iter()
                .map(|set| (0..set.open.len()).collect())
                .collect(),
        ];
        while let Some(allowed) = waiting.pop_if(|_| !budget.is_spent()) {
            waiting.extend(
                search
                    .settle(allowed)
                    .into_iter()
                    .flatten()
                    .filter(|part| !part.is_empty()),
            );
        }
        match search.best {
            Some((_, places)) => {
                let picks = self
                    .sets
                    .iter()
                    .zip(places)
                    .filter_map(|(set, place)| Some((set.id?, set.open[place])))
                    .collect();
                Answer::Found {
                    picks,
                    is_optimal: waiting.is_empty(),
                }
            }
            None if waiting.is_empty() => Answer::Infeasible,
            None => Answer::Failed,
        }
    }

    /// Rules out one combination of alternatives.
    pub fn exclude(&mut self, picks: &Picks) {
        let term = |(set, &(_, pick)): (usize, &(SetId, usize))| {
            Some(Term {
                set,
                place: self.sets[set].open.iter().position(|&open| open == pick)?,
                factor: 1.0,
            })
        };
        let terms: Vec<Term> = picks.iter().enumerate().filter_map(term).collect();
        self.rows.push(Row {
            limit: terms.len() as f64 - 1.0,
            terms,
            is_whole: true,
        });
    }
}
