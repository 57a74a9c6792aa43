//! Goal seeking: every value of a variable that some case has. The range of the variable gives the first and the last;
//! a value between them that no case has splits the search in two.

use super::{Cases, Found};
use crate::budget::Budget;
use crate::interval::{Interval, Num, angle, roots};
use crate::model::{Value, VarId};
use std::collections::VecDeque;
use std::time::Duration;

const MOST_SOLUTIONS: usize = 1000;
/// Beyond this, formulas overflow and may never be decided, so little time is spent there.
const FAR: i64 = 1 << 40;
const FOR_FAR: Duration = Duration::from_millis(500);
/// How many values inside a stretch are tried before it is taken to have no gap.
const PROBES: u32 = 24;

impl Cases<'_> {
    /// Runs `work` on the cases in which `var` lies in `within`.
    fn within<T>(&mut self, var: VarId, within: Interval, work: impl FnOnce(&mut Cases) -> T) -> T {
        self.store.trying(|store| {
            store.decide(self.model, &(var, store.values[var.at()].like(within)), 0);
            work(&mut Cases { model: self.model, store, given: self.given })
        })
    }

    /// A value inside `span` that no case has.
    fn gap(&mut self, var: VarId, span: Interval, budget: &Budget) -> Option<Num> {
        let (lo, hi) = (span.lo.nearest(), span.hi.nearest());
        // The golden ratio spreads the probes evenly and keeps them off round numbers, which solutions tend to be.
        let probe = |n: u32| {
            let (share, far) = ((f64::from(n) * 0.618_033_988_75).fract(), 0.037 * 3f64.powi(n as i32));
            Num::float(match (lo.is_finite(), hi.is_finite()) {
                (true, true) => lo + share * (hi - lo),
                (true, false) => lo + far,
                (false, true) => hi - far,
                (false, false) => far.sqrt() * (share - 0.5),
            })
        };
        (1..=PROBES).map(probe).filter(|&x| span.contains(x)).find(|&x| {
            !budget.is_spent()
                && self
                    .within(var, Interval::point(x), |cases| matches!(cases.find(&budget.share(20)), Found::Impossible))
        })
    }
}

/// The solutions in ascending order, and the stretches that could neither be confirmed nor ruled out.
pub fn seek(cases: &mut Cases, var: VarId, budget: &Budget) -> (Vec<Interval>, Vec<Interval>) {
    let core = Interval::closed(-Num::int(FAR), Num::int(FAR));
    let is_angle = matches!(cases.store.values[var.at()], Value::Angle(_));
    let mut open: VecDeque<Interval> = if is_angle {
        angle::circle().bisect().into_iter().flatten().collect()
    } else {
        std::iter::once(core).chain(core.complement()).collect()
    };
    let (mut found, mut undecided) = (Vec::new(), Vec::new());
    while let Some(piece) = open.pop_front() {
        let budget = &if piece.meets(core) { budget.clone() } else { budget.at_most(FOR_FAR) };
        let range = cases.within(var, piece, |cases| cases.range(var, true, &budget.share(3)));
        let span = range.value.meet(piece);
        if span.is_empty() {
            continue;
        }
        let is_single = span.is_bounded() && span.width() <= 2e-6 * span.magnitude().max(1e-3);
        let is_cut_short = budget.is_spent() || found.len() + open.len() >= MOST_SOLUTIONS;
        if let Some(gap) = (!is_single && !is_cut_short).then(|| cases.gap(var, span, budget)).flatten() {
            open.extend(Interval::point(gap).complement().map(|side| side.meet(span)));
            continue;
        }
        let is_near = |proved: Num, reached: Num| {
            !proved.is_finite()
                || (proved.nearest() - reached.nearest()).abs() <= 1e-4 * proved.nearest().abs().max(1e-1)
        };
        let is_reached = is_single
            || (is_near(span.lo, range.attained.lo)
                && is_near(span.hi, range.attained.hi)
                && !is_cut_short
                && !budget.is_spent());
        let polished =
            cases.within(var, span, |cases| cases.store.is_consistent().then(|| cases.store.values[var.at()].number()));
        if is_reached && !range.attained.is_empty() { &mut found } else { &mut undecided }.extend(polished);
    }
    (roots::clusters(found, 0.0), roots::clusters(undecided, 0.0))
}
