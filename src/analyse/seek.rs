//! Goal seeking: every value of a variable that some case has. The range of the variable gives the first and the last;
//! a value between them that no case has splits the search in two.

use super::{Cases, Found};
use crate::budget::Budget;
use crate::interval::{Interval, Num, angle, roots};
use crate::model::{Literal, Value, VarId};
use crate::propagate::Source;
use std::collections::VecDeque;
use std::time::Duration;

const MOST_SOLUTIONS: usize = 1000;
/// Beyond this, formulas overflow and may never be decided, so little time is spent there.
const FAR: i64 = 1 << 40;
const FOR_FAR: Duration = Duration::from_millis(500);
/// Where bisection ends, and how near a pole it gets.
const HORIZON: f64 = 1e29;
const AT_A_POLE: f64 = 1e-12;
/// How many values inside a stretch are tried, evenly and then by size, before it is taken to have no gap.
const PROBES: i32 = 24;

#[derive(Default)]
pub struct Sought {
    /// In ascending order.
    pub solutions: Vec<Interval>,
    /// The stretches that could neither be confirmed nor ruled out.
    pub undecided: Vec<Interval>,
    /// Some more were left out, as beyond what any search could decide.
    pub has_blind_spots: bool,
}

struct Seeker<'a, 'b> {
    cases: &'a mut Cases<'b>,
    var: VarId,
    goal: Literal,
}

impl Seeker<'_, '_> {
    /// Runs `work` on the cases in which the variable lies in `within`, and the goal `holds` or fails.
    fn with<T>(&mut self, within: Interval, holds: bool, work: impl FnOnce(&mut Cases) -> T) -> T {
        let (model, given) = (self.cases.model, self.cases.given);
        self.cases.store.trying(|store| {
            store.give(model, &self.goal.is(holds).given(), Source::Question);
            store.suppose(model, &(self.var, store.values[self.var.at()].like(within)));
            work(&mut Cases::new(model, store, given))
        })
    }

    fn is_ruled_out(&mut self, x: Num, holds: bool, budget: &Budget) -> bool {
        self.with(Interval::point(x), holds, |cases| matches!(cases.find(&budget.share(20)), Found::Impossible))
    }

    fn is_only_approached(&mut self, span: Interval, budget: &Budget) -> bool {
        let within = (self.var, self.cases.store.values[self.var.at()].like(span));
        self.cases.is_only_approached(&[self.goal.given(), within], budget)
    }

    /// Whether a stretch only hugs infinity, or a value at which the goal is undefined. Terms overflow there.
    fn is_blind_spot(&mut self, span: Interval, budget: &Budget) -> bool {
        if !span.is_bounded() {
            return span.abs().lo.nearest() >= HORIZON;
        }
        let slack = AT_A_POLE * span.magnitude().max(1.0);
        let pole = if span.magnitude() <= slack { Num::ZERO } else { Num::simplest(span.middle().nearest(), slack) };
        span.width() <= slack && [true, false].into_iter().all(|holds| self.is_ruled_out(pole, holds, budget))
    }

    /// A value inside `span` that no case has.
    fn gap(&mut self, span: Interval, budget: &Budget) -> Option<Num> {
        let failing = match self.with(span, false, |cases| cases.find(&budget.share(20))) {
            Found::Case(case) => {
                case.into_iter().find(|given| given.0 == self.var).map(|given| given.1.number().middle())
            }
            _ => None,
        };
        // The golden ratio spreads the probes evenly and keeps them off round numbers, which solutions tend to be.
        let even = (1..=PROBES).map(|n| span.lo.nearest() + (f64::from(n) * 0.618_033_988_75).fract() * span.width());
        let by_size = (1..=PROBES).flat_map(|n| [-1.0, 1.0].map(|sign| sign * 0.0037 * 4f64.powi(n)));
        let probes =
            failing.into_iter().chain([Num::ZERO]).chain(even.chain(by_size).filter(|x| x.is_finite()).map(Num::float));
        let mut inside = probes.filter(|&x| span.lo < x && x < span.hi).take_while(|_| !budget.is_spent());
        inside.find(|&x| self.is_ruled_out(x, true, budget))
    }
}

pub fn seek(cases: &mut Cases, var: VarId, goal: Literal, budget: &Budget) -> Sought {
    let core = Interval::closed(-Num::int(FAR), Num::int(FAR));
    let mut open: VecDeque<Interval> = match cases.store.values[var.at()] {
        Value::Angle(_) => angle::circle().bisect().into_iter().flatten().collect(),
        _ => std::iter::once(core).chain(core.complement()).collect(),
    };
    let (mut seeker, mut sought) = (Seeker { cases, var, goal }, Sought::default());
    while let Some(piece) = open.pop_front() {
        let budget = &if piece.meets(core) { budget.clone() } else { budget.at_most(FOR_FAR) };
        let range = seeker.with(piece, true, |cases| cases.range(var, true, &budget.share(3)));
        let span = range.value.meet(piece);
        if span.is_empty() {
            continue;
        }
        let is_single = span.is_bounded() && span.width() <= 2e-6 * span.magnitude().max(1e-3);
        let is_cut_short = budget.is_spent() || sought.solutions.len() + open.len() >= MOST_SOLUTIONS;
        if let Some(gap) = (!is_single && !is_cut_short).then(|| seeker.gap(span, budget)).flatten() {
            open.extend(Interval::point(gap).complement().map(|side| side.meet(span)));
            continue;
        }
        let is_near = |proved: Num, reached: Num| {
            !proved.is_finite()
                || (proved.nearest() - reached.nearest()).abs() <= 1e-4 * proved.nearest().abs().max(0.1)
        };
        let has_ends = is_near(span.lo, range.attained.lo)
            && is_near(span.hi, range.attained.hi)
            && !is_cut_short
            && !budget.is_spent();
        let polished =
            seeker.with(span, true, |cases| cases.store.is_consistent().then(|| cases.store.values[var.at()].number()));
        if !range.attained.is_empty() && (is_single || (has_ends && !seeker.is_only_approached(span, budget))) {
            sought.solutions.extend(polished);
        } else if range.attained.is_empty() && polished.is_some_and(|span| seeker.is_blind_spot(span, budget)) {
            sought.has_blind_spots = true;
        } else {
            sought.undecided.extend(polished);
        }
    }
    Sought { solutions: joined(sought.solutions), undecided: roots::clusters(sought.undecided, 0.0), ..sought }
}

/// In order, with those that only `FAR` or rounding keeps apart as one.
fn joined(mut stretches: Vec<Interval>) -> Vec<Interval> {
    stretches.sort_by_key(|stretch| stretch.lo);
    stretches.dedup_by(|next, last| {
        let touches = next.lo <= last.hi && !(next.lo == last.hi && next.lo_open && last.hi_open);
        *last = if touches { last.hull(*next) } else { *last };
        touches
    });
    stretches
}
