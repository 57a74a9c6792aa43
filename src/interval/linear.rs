//! Gaussian elimination on sparse rows of intervals.

use super::Interval;

/// Among pivots of like relative width, this much favours the one that is not tiny.
const SIZE_PREFERENCE: f64 = 1e-3;

/// The most rows that are cancelled upward as well as down, which fills a sparse system in.
pub const MOST_REDUCED: usize = 64;

/// `sum(coefficient * unknown) = right`, with the terms in order of their unknowns.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<(usize, Interval)>,
    pub right: Interval,
}

impl Row {
    fn coefficient(&self, unknown: usize) -> Option<Interval> {
        let at = self
            .terms
            .binary_search_by_key(&unknown, |&(own, _)| own)
            .ok()?;
        let (_, coefficient) = self.terms[at];
        Some(coefficient)
    }

    /// The right side less the terms, but for one that is `spared`.
    fn remainder(&self, spared: Option<usize>, values: &[Interval]) -> Interval {
        let mut rest = self.right;
        for &(unknown, coefficient) in &self.terms {
            if Some(unknown) != spared {
                rest = rest - coefficient * values[unknown];
            }
        }
        rest
    }

    /// Subtracts the multiple of `pivot` that cancels `unknown`.
    fn eliminate(&mut self, unknown: usize, pivot: &Row, lead: Interval) {
        let Some(mine) = self.coefficient(unknown) else {
            return;
        };
        let times = mine / lead;
        for &(other, coefficient) in &pivot.terms {
            match self.terms.binary_search_by_key(&other, |term| term.0) {
                Ok(at) => self.terms[at].1 = self.terms[at].1 - times * coefficient,
                Err(at) => self.terms.insert(at, (other, -(times * coefficient))),
            }
        }
        self.terms
            .retain(|&(other, coefficient)| other != unknown && !coefficient.is_zero());
        self.right = self.right - times * pivot.right;
    }
}

/// How safe it is to divide by: zero if it may be zero, and best when narrow for its size.
fn pivot_quality(lead: Interval) -> f64 {
    if lead.closure().has_zero() || !lead.is_bounded() {
        return 0.0;
    }
    lead.abs().lo.nearest() / lead.magnitude() + SIZE_PREFERENCE * lead.magnitude().min(1.0)
}

/// A row that has been solved for an unknown.
struct Pivot {
    unknown: usize,
    /// The unknown's coefficient.
    lead: Interval,
    row: Row,
}

/// Takes the best row for an unknown out of `rows`: one with a bounded right side, then the better lead, then the first.
fn take_pivot(rows: &mut Vec<Row>, unknown: usize) -> Option<Pivot> {
    let mut best = None;
    let mut best_quality = (false, 0.0);
    for (at, row) in rows.iter().enumerate() {
        let Some(lead) = row.coefficient(unknown) else {
            continue;
        };
        let quality = (row.right.is_bounded(), pivot_quality(lead));
        if pivot_quality(lead) > 0.0 && quality > best_quality {
            best = Some((at, lead));
            best_quality = quality;
        }
    }
    let (at, lead) = best?;
    Some(Pivot {
        unknown,
        lead,
        row: rows.remove(at),
    })
}

fn cancel_downward(rows: &mut Vec<Row>, unknowns: usize) -> Vec<Pivot> {
    /// A system that has filled in this far is left as it is, which still encloses its solutions.
    const MOST_WORK: usize = 4_000_000;
    let mut pivots = Vec::new();
    let mut work = 0;
    for unknown in 0..unknowns {
        let Some(pivot) = take_pivot(rows, unknown) else {
            continue;
        };
        for row in rows.iter_mut() {
            if row.coefficient(unknown).is_some() {
                work += pivot.row.terms.len();
                row.eliminate(unknown, &pivot.row, pivot.lead);
            }
        }
        pivots.push(pivot);
        if work > MOST_WORK {
            break;
        }
    }
    pivots
}

fn cancel_upward(mut pivots: &mut [Pivot]) {
    while let [above @ .., last] = pivots {
        for pivot in above.iter_mut() {
            pivot.row.eliminate(last.unknown, &last.row, last.lead);
        }
        pivots = above;
    }
}

/// Encloses every solution that lies in `known`. Also says whether there was a pivot for every unknown, in which
/// case the enclosure owes nothing to `known` and every matrix in the rows is regular. `None` if there is no solution.
pub fn solve(mut rows: Vec<Row>, known: &[Interval]) -> Option<(Vec<Interval>, bool)> {
    let mut pivots = cancel_downward(&mut rows, known.len());
    let is_regular = pivots.len() == known.len();
    // With unknowns left free, cancelling upward too is what shows that `x + y + z = 9, x + y = 4` fixes `z`.
    if !is_regular && pivots.len() <= MOST_REDUCED {
        cancel_upward(&mut pivots);
    }
    let mut found = known.to_vec();
    for Pivot { unknown, lead, row } in pivots.into_iter().rev() {
        let value = (row.remainder(Some(unknown), &found) / lead).defined();
        found[unknown] = if is_regular {
            value
        } else {
            value.meet(known[unknown])
        };
    }
    let has_no_solution = found.iter().any(|value| value.is_empty())
        || rows
            .iter()
            .any(|row| !row.remainder(None, &found).has_zero());
    if has_no_solution {
        None
    } else {
        Some((found, is_regular))
    }
}

/// As `solve`, but for a small system each right side is carried as a symbol and so used once for each unknown. With
/// exact coefficients that gives the hull of the solutions, whatever the order of the rows.
pub fn enclose(mut rows: Vec<Row>, mut known: Vec<Interval>) -> Option<Vec<Interval>> {
    let unknowns = known.len();
    let is_small = rows.len() <= MOST_REDUCED;
    for row in rows
        .iter_mut()
        .filter(|row| is_small && !row.right.is_thin())
    {
        row.terms.push((known.len(), -Interval::ONE));
        known.push(std::mem::replace(&mut row.right, Interval::ZERO));
    }
    solve(rows, &known).map(|(found, _)| found[..unknowns].to_vec())
}
