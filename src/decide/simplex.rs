//! The simplex method in exact fractions, in the form that suits clause learning (Dutertre and de Moura 2006).
//!
//! Each row says that a *basic* column equals a sum of the others. Bounds come and go, each with its reason. When a
//! row cannot be mended, the reasons for its columns' bounds are the proof that there is no solution.

use std::collections::BTreeMap;

use batsat::Lit;
use dashu_ratio::RBig;

use crate::budget::Budget;

/// After this many pivots, Bland's rule takes over, which cannot cycle.
const GREEDY_PIVOTS: usize = 100;

/// `real + tiny * δ`, for a positive δ as small as need be. It makes a strict bound an ordinary one.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Amount {
    pub real: RBig,
    pub tiny: RBig,
}

impl Amount {
    fn add(&mut self, times: &RBig, other: &Amount) {
        self.real += times * &other.real;
        if !other.tiny.is_zero() {
            self.tiny += times * &other.tiny;
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Side {
        if self == Side::Lower {
            Side::Upper
        } else {
            Side::Lower
        }
    }

    /// Whether `value` is on the wrong side of `limit`.
    fn is_past(self, value: &Amount, limit: &Amount) -> bool {
        if self == Side::Lower {
            value < limit
        } else {
            value > limit
        }
    }
}

#[derive(Clone)]
struct Bound {
    limit: Amount,
    reason: Lit,
}

#[derive(Default)]
struct Column {
    value: Amount,
    bounds: [Option<Bound>; 2],
    row: Option<usize>,
}

pub type Terms = BTreeMap<usize, RBig>;

struct Row {
    basic: usize,
    terms: Terms,
}

/// Why bounds cannot all hold.
pub enum Failure {
    /// These reasons contradict each other.
    Conflict(Vec<Lit>),
    OutOfTime,
}

#[derive(Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The bounds that have been replaced.
    trail: Vec<(usize, Side, Option<Bound>)>,
}

pub fn add_terms(terms: &mut Terms, times: &RBig, others: &Terms) {
    for (&column, factor) in others {
        let own = terms.entry(column).or_default();
        *own += times * factor;
        if own.is_zero() {
            terms.remove(&column);
        }
    }
}

impl Simplex {
    pub fn add_column(&mut self) -> usize {
        self.columns.push(Column::default());
        self.columns.len() - 1
    }

    /// A column that equals a sum of those from `add_column`. All rows come before any bound.
    pub fn add_row(&mut self, terms: Terms) -> usize {
        let basic = self.add_column();
        self.columns[basic].row = Some(self.rows.len());
        self.rows.push(Row { basic, terms });
        basic
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn rollback(&mut self, mark: usize) {
        for (column, side, old) in self.trail.drain(mark..).rev() {
            self.columns[column].bounds[side as usize] = old;
        }
    }

    fn bound(&self, column: usize, side: Side) -> Option<&Bound> {
        self.columns[column].bounds[side as usize].as_ref()
    }

    pub fn assert(
        &mut self,
        column: usize,
        side: Side,
        limit: Amount,
        reason: Lit,
    ) -> Result<(), Failure> {
        if self
            .bound(column, side)
            .is_some_and(|old| !side.is_past(&old.limit, &limit))
        {
            return Ok(());
        }
        if let Some(other) = self
            .bound(column, side.opposite())
            .filter(|other| side.is_past(&other.limit, &limit))
        {
            return Err(Failure::Conflict(vec![reason, other.reason]));
        }
        if self.columns[column].row.is_none() && side.is_past(&self.columns[column].value, &limit) {
            let mut change = limit.clone();
            change.add(&RBig::NEG_ONE, &self.columns[column].value);
            self.shift(column, &change);
        }
        let old = self.columns[column].bounds[side as usize].replace(Bound { limit, reason });
        self.trail.push((column, side, old));
        Ok(())
    }

    /// Moves a column that is not basic, and all that follows it.
    fn shift(&mut self, column: usize, change: &Amount) {
        self.columns[column].value.add(&RBig::ONE, change);
        for row in &self.rows {
            if let Some(factor) = row.terms.get(&column) {
                self.columns[row.basic].value.add(factor, change);
            }
        }
    }

    fn violated_side(&self, column: usize) -> Option<Side> {
        let is_violated = |side: &Side| {
            self.bound(column, *side)
                .is_some_and(|bound| side.is_past(&self.columns[column].value, &bound.limit))
        };
        [Side::Lower, Side::Upper].into_iter().find(is_violated)
    }

    /// Pivots until every bound is met.
    pub fn check(&mut self, budget: &Budget) -> Result<(), Failure> {
        for pivots in 0.. {
            let is_greedy = pivots < GREEDY_PIVOTS + self.rows.len();
            let violated = self
                .rows
                .iter()
                .enumerate()
                .filter_map(|(at, row)| Some((at, self.violated_side(row.basic)?)));
            let order = |&(at, _): &(usize, Side)| {
                if is_greedy {
                    self.rows[at].terms.len()
                } else {
                    self.rows[at].basic
                }
            };
            let Some((at, side)) = violated.min_by_key(order) else {
                break;
            };
            if budget.is_spent() {
                return Err(Failure::OutOfTime);
            }
            let row = &self.rows[at];
            // To lift the row, a column with a positive factor must rise, which its upper bound may stop.
            let stopping = |column: usize, factor: &RBig| {
                self.bound(
                    column,
                    if *factor > RBig::ZERO {
                        side.opposite()
                    } else {
                        side
                    },
                )
            };
            let can_move = |(column, factor): &(&usize, &RBig)| {
                stopping(**column, factor)
                    .is_none_or(|bound| bound.limit != self.columns[**column].value)
            };
            let crowding = |column: usize| {
                if is_greedy {
                    self.rows
                        .iter()
                        .filter(|row| row.terms.contains_key(&column))
                        .count()
                } else {
                    column
                }
            };
            let own = self
                .bound(row.basic, side)
                .expect("a bound that is violated is there");
            let Some((&entering, factor)) = row
                .terms
                .iter()
                .filter(can_move)
                .min_by_key(|(column, _)| crowding(**column))
            else {
                let bounds = row
                    .terms
                    .iter()
                    .filter_map(|(&column, factor)| stopping(column, factor));
                return Err(Failure::Conflict(
                    bounds.chain([own]).map(|bound| bound.reason).collect(),
                ));
            };
            let inverse = RBig::ONE / factor;
            let mut change = Amount::default();
            change.add(&inverse, &own.limit);
            change.add(&-inverse, &self.columns[row.basic].value);
            self.shift(entering, &change);
            self.pivot(at, entering);
        }
        Ok(())
    }

    fn pivot(&mut self, at: usize, entering: usize) {
        let leaving = std::mem::replace(&mut self.rows[at].basic, entering);
        let mut old = std::mem::take(&mut self.rows[at].terms);
        let factor = old
            .remove(&entering)
            .expect("the entering column is in the row");
        old.insert(leaving, RBig::NEG_ONE);
        let mut solved = Terms::new();
        add_terms(&mut solved, &(RBig::NEG_ONE / factor), &old);
        for row in &mut self.rows {
            if let Some(times) = row.terms.remove(&entering) {
                add_terms(&mut row.terms, &times, &solved);
            }
        }
        self.rows[at].terms = solved;
        self.columns[leaving].row = None;
        self.columns[entering].row = Some(at);
    }

    /// Each column's value, for a δ that is small enough. Every bound must be met.
    pub fn solution(&self) -> Vec<RBig> {
        let mut delta = RBig::ONE;
        for column in &self.columns {
            for bound in column.bounds.iter().flatten() {
                let room = &column.value.real - &bound.limit.real;
                let used = &bound.limit.tiny - &column.value.tiny;
                if &room * &used > RBig::ZERO {
                    delta = delta.min(room / used);
                }
            }
        }
        self.columns
            .iter()
            .map(|column| &column.value.real + &column.value.tiny * &delta)
            .collect()
    }
}
