//! Goal seeking: every value of a variable that some case has. The range of the variable gives the first and the last;
//! a value between them that no case has splits the search in two.

use super::range::range;
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::interval::{Interval, Num, TIGHT, angle, roots};
use crate::model::{Literal, Model, Value, VarId};
use crate::propagate::{Source, Store};
use std::collections::VecDeque;
use std::time::Duration;

const MOST_SOLUTIONS: usize = 1000;
/// Beyond this, formulas overflow and may never be decided, so little time is spent there.
const FAR: i64 = 1 << 40;
const TIME_FOR_FAR: Duration = Duration::from_millis(500);
/// Where bisection ends, and how near a pole it gets.
const HORIZON: f64 = 1e29;
const AT_A_POLE: f64 = 1e-12;
/// How many values inside a stretch are tried, evenly and then by size, before it is taken to have no gap.
const PROBES: i32 = 24;
/// The golden ratio spreads the probes evenly and keeps them off round numbers, which solutions tend to be.
const GOLDEN: f64 = 0.618_033_988_75;
const SMALLEST_PROBE: f64 = 0.0037;
/// Below this size, a stretch is no longer judged in proportion.
const LEAST_SIZE: f64 = 1e-3;
/// A stretch has its ends if cases come this near them, for their size.
const NEAR_AN_END: f64 = 1e-4;

#[derive(Default)]
pub struct Sought {
    /// In ascending order.
    pub solutions: Vec<Interval>,
    /// The stretches that could neither be confirmed nor ruled out.
    pub undecided: Vec<Interval>,
    /// Some more were left out, as beyond what any search could decide.
    pub has_blind_spots: bool,
}

impl Sought {
    /// Whether a stretch is one solution, as far as a tight range can tell.
    pub fn is_single(stretch: Interval) -> bool {
        stretch.is_bounded() && stretch.width() <= 2.0 * TIGHT * stretch.magnitude().max(LEAST_SIZE)
    }
}

/// What the values that were tried inside a stretch say of it.
#[derive(PartialEq)]
enum Probed {
    /// No case has this one.
    Gap(Num),
    Whole,
    Doubtful,
}

struct Seeker<'a> {
    model: &'a Model,
    store: &'a mut Store,
    var: VarId,
    goal: Literal,
}

impl Seeker<'_> {
    /// Runs `work` on the cases in which the variable lies in `within`, and the goal `holds` or fails.
    fn with<T>(&mut self, within: Interval, holds: bool, work: impl FnOnce(&Model, &mut Store) -> T) -> T {
        let model = self.model;
        self.store.trying(|store| {
            store.give(model, &self.goal.is(holds).given(), Source::Question);
            store.suppose(model, &(self.var, store.values[self.var.at()].like(within)));
            work(model, store)
        })
    }

    fn test(&mut self, within: Interval, holds: bool, budget: &Budget) -> Verdict {
        self.with(within, holds, |model, store| decide::test(model, store, &budget.share(20)))
    }

    fn is_ruled_out(&mut self, x: Num, holds: bool, budget: &Budget) -> bool {
        matches!(self.test(Interval::point(x), holds, budget), Verdict::Impossible)
    }

    /// Whether a stretch only hugs infinity, or a value at which the goal is undefined. Terms overflow there.
    fn is_blind_spot(&mut self, span: Interval, budget: &Budget) -> bool {
        if !span.is_bounded() {
            return span.abs().lo.nearest() >= HORIZON;
        }
        let slack = AT_A_POLE * span.magnitude().max(1.0);
        let pole = if span.magnitude() <= slack { Num::ZERO } else { Num::simplest(span.middle().nearest(), slack) };
        let hugs_it = span.width() <= slack && span.closure().meets(Interval::point(pole));
        hugs_it && [true, false].into_iter().all(|holds| self.is_ruled_out(pole, holds, budget))
    }

    /// Tries values inside `span`, starting with one at which the goal can fail.
    fn probe(&mut self, span: Interval, budget: &Budget) -> Probed {
        let failing = match self.test(span, false, budget) {
            Verdict::Possible(case) => {
                case.into_iter().find(|(var, _)| *var == self.var).map(|(_, value)| value.number().middle())
            }
            _ => None,
        };
        let mut confirmed = 0;
        let mut doubted = 0;
        for x in failing.into_iter().chain(probes(span)).filter(|&x| span.lo < x && x < span.hi) {
            if budget.is_spent() {
                return Probed::Doubtful;
            }
            match self.test(Interval::point(x), true, budget) {
                Verdict::Impossible => return Probed::Gap(x),
                Verdict::Possible(_) => confirmed += 1,
                Verdict::Unknown => doubted += 1,
            }
        }
        if confirmed > doubted { Probed::Whole } else { Probed::Doubtful }
    }
}

/// Values that are spread evenly over a stretch, and then by their distance from its point nearest zero.
fn probes(span: Interval) -> Vec<Num> {
    let mut probes = vec![0.0];
    probes.extend((1..=PROBES).map(|n| span.lo.nearest() + (f64::from(n) * GOLDEN).fract() * span.width()));
    let start = Num::ZERO.clamp(span.lo, span.hi).nearest();
    for distance in (1..=PROBES).map(|n| SMALLEST_PROBE * 4f64.powi(n)) {
        probes.extend([start - distance, start + distance]);
    }
    probes.into_iter().filter(|x| x.is_finite()).map(Num::float).collect()
}

fn reaches(proved: Num, reached: Num) -> bool {
    !proved.is_finite() || (proved.nearest() - reached.nearest()).abs() <= NEAR_AN_END * proved.nearest().abs().max(0.1)
}

pub fn seek(model: &Model, store: &mut Store, var: VarId, goal: Literal, budget: &Budget) -> Sought {
    let core = Interval::closed(-Num::int(FAR), Num::int(FAR));
    let mut open: VecDeque<Interval> = match store.values[var.at()] {
        Value::Angle(_) => angle::circle().bisect().into_iter().flatten().collect(),
        _ => std::iter::once(core).chain(core.complement()).collect(),
    };
    let mut seeker = Seeker { model, store, var, goal };
    let mut sought = Sought::default();
    while let Some(piece) = open.pop_front() {
        let budget = &if piece.meets(core) { budget.clone() } else { budget.at_most(TIME_FOR_FAR) };
        let range = seeker.with(piece, true, |model, store| range(model, store, var, &budget.share(3)));
        let span = range.value.meet(piece);
        if span.is_empty() {
            continue;
        }
        let is_single = Sought::is_single(span);
        let is_cut_short = budget.is_spent() || sought.solutions.len() + open.len() >= MOST_SOLUTIONS;
        let probed = if is_single || is_cut_short { Probed::Doubtful } else { seeker.probe(span, budget) };
        if let Probed::Gap(gap) = probed {
            // A root at an end of the span can be proved only with some room around it.
            let roomy = span.inflate(TIGHT * span.magnitude().min(FAR as f64)).meet(piece);
            open.extend(Interval::point(gap).complement().map(|side| side.meet(roomy)));
            continue;
        }
        let has_ends = reaches(span.lo, range.attained.lo) && reaches(span.hi, range.attained.hi);
        let polished =
            seeker.with(span, true, |_, store| store.is_consistent().then(|| store.values[var.at()].number()));
        if !range.attained.is_empty() && (is_single || (has_ends && probed == Probed::Whole)) {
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
