//! The rows of a 0-1 program, in whole numbers wherever the model's own numbers allow.

use std::collections::BTreeMap;

use super::linear::Linear;
use crate::interval::{Num, ROUNDING, Round, gcd};

/// Whole coefficients stay below this, so that their sums are exact in doubles.
const LARGEST_WHOLE: u64 = 1 << 44;
const LARGEST_DENOMINATOR: u64 = 1 << 40;

/// What one alternative adds to a row. It is never negative.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub set: usize,
    /// Among the set's open alternatives.
    pub place: usize,
    pub factor: f64,
}

/// The terms of the selected alternatives add up to at most `limit`.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<Term>,
    pub limit: f64,
    /// Scaled to whole numbers, so that no rounding is involved.
    pub is_whole: bool,
}

/// The largest fraction that goes a whole number of times into each of `numbers`.
fn common_unit(numbers: &[Num]) -> Option<Num> {
    let mut denominator = 1;
    for number in numbers {
        let (_, own) = number.fraction()?;
        denominator = (denominator / gcd(denominator, own))
            .checked_mul(own)
            .filter(|&common| common < LARGEST_DENOMINATOR)?;
    }
    let mut divisor = 0;
    for number in numbers {
        let whole = number
            .mul(Num::int(denominator as i64), Round::Down)
            .integer()?
            .unsigned_abs();
        divisor = gcd(divisor, Some(whole).filter(|&whole| whole < LARGEST_WHOLE)?);
    }
    Some(Num::ratio(divisor.max(1) as i64, denominator))
}

impl Row {
    /// `quantity <= 0`, or `< 0`, with each uncertain number at its lower end.
    pub fn of(quantity: &Linear, is_strict: bool) -> Option<Row> {
        let mut limit = -quantity.constant.lo;
        let mut places = Vec::new();
        let mut factors = Vec::new();
        for (&set, part) in &quantity.parts {
            // Exactly one alternative holds, so the least can move to the other side, which leaves more zeros.
            let least = part
                .iter()
                .map(|value| value.lo)
                .min()
                .filter(|least| least.is_finite())?;
            limit = limit.add(-least, Round::Up);
            for (place, value) in part
                .iter()
                .enumerate()
                .filter(|(_, value)| value.lo != least)
            {
                places.push((set, place));
                factors.push(value.lo.add(-least, Round::Down));
            }
        }
        let unit = common_unit(&factors);
        let scaled = |x: Num, round: Round| unit.map_or(x, |unit| x.div(unit, round));
        let limit = Some(scaled(limit, Round::Up)).filter(|limit| limit.is_finite())?;
        let limit = match (unit, limit.integer()) {
            (Some(_), Some(whole)) => whole as f64 - f64::from(u8::from(is_strict)),
            (Some(_), None) => limit.to_f64(Round::Up).floor(),
            (None, _) => limit.to_f64(Round::Up),
        };
        let term = |((set, place), factor): ((usize, usize), Num)| Term {
            set,
            place,
            factor: scaled(factor, Round::Down).to_f64(Round::Down),
        };
        Some(Row {
            terms: places.into_iter().zip(factors).map(term).collect(),
            limit,
            is_whole: unit.is_some(),
        })
    }

    /// The limit, with room for what adding up rounded terms may gain.
    pub fn generous_limit(&self) -> f64 {
        if self.is_whole {
            self.limit
        } else {
            self.limit + ROUNDING * self.limit.abs()
        }
    }

    /// That only so many sets can add anything at all, if that is fewer than there are. A knapsack whose values follow
    /// its weights is hopeless without it.
    pub fn cardinality(&self) -> Option<Row> {
        let mut least = BTreeMap::<usize, f64>::new();
        for term in &self.terms {
            least
                .entry(term.set)
                .and_modify(|least| *least = least.min(term.factor))
                .or_insert(term.factor);
        }
        let mut sizes: Vec<f64> = least.into_values().collect();
        sizes.sort_by(f64::total_cmp);
        let mut total = 0.0;
        let fitting = sizes.iter().take_while(|&&size| {
            total += size;
            total <= self.generous_limit()
        });
        let count = fitting.count();
        let terms = self
            .terms
            .iter()
            .map(|term| Term {
                factor: 1.0,
                ..*term
            })
            .collect();
        let is_weighted = self.terms.iter().any(|term| term.factor != 1.0);
        if sizes.len() <= 4 || count >= sizes.len() || !is_weighted {
            return None;
        }
        Some(Row {
            terms,
            limit: count as f64,
            is_whole: true,
        })
    }
}
