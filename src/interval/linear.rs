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
        self.terms
            .binary_search_by_key(&unknown, |term| term.0)
            .ok()
            .map(|at| self.terms[at].1)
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

/// Encloses every solution that lies in `known`. Also says whether there was a pivot for every unknown, in which
/// case the enclosure owes nothing to `known` and every matrix in the rows is regular. `None` if there is no solution.
pub fn solve(mut rows: Vec<Row>, known: &[Interval]) -> Option<(Vec<Interval>, bool)> {
    let mut pivots: Vec<(usize, Interval, Row)> = Vec::new();
    let mut work = 0;
    for unknown in 0..known.len() {
        let leads = rows
            .iter()
            .enumerate()
            .filter_map(|(at, row)| Some((at, row.coefficient(unknown)?)));
        let quality = |&(at, lead): &(usize, Interval)| {
            (
                rows[at].right.is_bounded(),
                pivot_quality(lead),
                usize::MAX - at,
            )
        };
        let usable = leads.filter(|lead| pivot_quality(lead.1) > 0.0);
        let Some((at, lead)) = usable.max_by(|a, b| {
            quality(a)
                .partial_cmp(&quality(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        }) else {
            continue;
        };
        let pivot = rows.remove(at);
        for row in rows
            .iter_mut()
            .filter(|row| row.coefficient(unknown).is_some())
        {
            work += pivot.terms.len();
            row.eliminate(unknown, &pivot, lead);
        }
        pivots.push((unknown, lead, pivot));
        if work > 4_000_000 {
            break;
        }
    }
    let regular = pivots.len() == known.len();
    // With unknowns left free, cancelling upward too is what shows that `x + y + z = 9, x + y = 4` fixes `z`.
    if !regular && pivots.len() <= MOST_REDUCED {
        for at in (0..pivots.len()).rev() {
            let (above, [(unknown, lead, pivot), ..]) = pivots.split_at_mut(at) else {
                continue;
            };
            above
                .iter_mut()
                .for_each(|row| row.2.eliminate(*unknown, pivot, *lead));
        }
    }
    let mut found = known.to_vec();
    let rest = |row: &Row, skip: Option<usize>, found: &[Interval]| {
        row.terms
            .iter()
            .filter(|term| Some(term.0) != skip)
            .fold(row.right, |rest, &(other, c)| rest - c * found[other])
    };
    for (unknown, lead, row) in pivots.iter().rev() {
        let value = (rest(row, Some(*unknown), &found) / *lead).defined();
        found[*unknown] = if regular {
            value
        } else {
            value.meet(known[*unknown])
        };
    }
    let solvable = found.iter().all(|value| !value.is_empty())
        && rows.iter().all(|row| rest(row, None, &found).has_zero());
    solvable.then_some((found, regular))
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
