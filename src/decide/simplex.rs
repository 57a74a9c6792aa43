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

/// How the row and the column of a pivot are chosen.
#[derive(Clone, Copy)]
enum Rule {
    /// Those that leave the fewest terms to work out.
    Greedy,
    /// Those with the lowest numbers.
    Bland,
}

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
            let rule = if pivots < GREEDY_PIVOTS + self.rows.len() {
                Rule::Greedy
            } else {
                Rule::Bland
            };
            let Some((at, side)) = self.violated_row(rule) else {
                break;
            };
            if budget.is_spent() {
                return Err(Failure::OutOfTime);
            }
            let Some(entering) = self.entering_column(&self.rows[at], side, rule) else {
                return Err(Failure::Conflict(self.reasons(&self.rows[at], side)));
            };
            self.move_onto_bound(at, side, entering);
            self.pivot(at, entering);
        }
        Ok(())
    }

    /// A row whose basic column is past a bound, and the side of that bound.
    fn violated_row(&self, rule: Rule) -> Option<(usize, Side)> {
        let rows = self.rows.iter().enumerate();
        let violated = rows.filter_map(|(at, row)| Some((at, self.violated_side(row.basic)?)));
        violated.min_by_key(|&(at, _)| match rule {
            Rule::Greedy => self.rows[at].terms.len(),
            Rule::Bland => self.rows[at].basic,
        })
    }

    /// The bound that a column would run into, on the way to mending a row on one `side`. To lift
    /// the row, a column with a positive factor must rise, which its upper bound may stop.
    fn stopping(&self, column: usize, factor: &RBig, side: Side) -> Option<&Bound> {
        self.bound(
            column,
            if *factor > RBig::ZERO {
                side.opposite()
            } else {
                side
            },
        )
    }

    /// A column of the row that has room to mend it.
    fn entering_column(&self, row: &Row, side: Side, rule: Rule) -> Option<usize> {
        let mut movable = Vec::new();
        for (&column, factor) in &row.terms {
            let stop = self.stopping(column, factor, side);
            if stop.is_none_or(|bound| bound.limit != self.columns[column].value) {
                movable.push(column);
            }
        }
        movable.into_iter().min_by_key(|column| match rule {
            Rule::Greedy => self
                .rows
                .iter()
                .filter(|row| row.terms.contains_key(column))
                .count(),
            Rule::Bland => *column,
        })
    }

    /// Why a row cannot be mended: its own bound, and those that stop its columns.
    fn reasons(&self, row: &Row, side: Side) -> Vec<Lit> {
        let stops = row
            .terms
            .iter()
            .filter_map(|(&column, factor)| self.stopping(column, factor, side));
        stops
            .chain(self.bound(row.basic, side))
            .map(|bound| bound.reason)
            .collect()
    }

    /// Moves the entering column just so far that the row meets its bound.
    fn move_onto_bound(&mut self, at: usize, side: Side, entering: usize) {
        let row = &self.rows[at];
        let bound = self
            .bound(row.basic, side)
            .expect("a bound that is violated is there");
        let inverse = RBig::ONE / &row.terms[&entering];
        let mut change = Amount::default();
        change.add(&inverse, &bound.limit);
        change.add(&-inverse, &self.columns[row.basic].value);
        self.shift(entering, &change);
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
