//! Goal seeking: every value of a variable that some case has. The range of the variable gives the first and the last;
//! a value between them that no case has splits the search in two.

use std::collections::VecDeque;
use std::time::Duration;

use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::interval::{Interval, Num, TIGHT, angle, roots};
use crate::model::{Literal, Model, Value, VarId};
use crate::propagate::{Source, Store};
use crate::query::ranges::true_range::range;

const MOST_SOLUTIONS: usize = 1000;
/// Beyond this, formulas overflow and may never be decided, so little time is spent there.
const FAR: i64 = 1 << 40;
const TIME_FOR_FAR: Duration = Duration::from_millis(500);
/// How far from its usual value a variable is searched first, and next, for its size. Neither is a round number, since
/// a solution on the edge of a stretch is harder to prove.
const REACHES: [f64; 2] = [0.913, 11.37];
/// Where bisection ends, and how near a pole it gets.
const HORIZON: f64 = 1e29;
const AT_A_POLE: f64 = 1e-12;
/// How many values inside a stretch are tried, evenly and then by size, before it is taken to have no gap.
const PROBES: i32 = 24;
/// The golden ratio spreads the probes evenly and keeps them off round numbers, which solutions tend to be.
const GOLDEN: f64 = 0.618_033_988_75;
const SMALLEST_PROBE: f64 = 0.0037;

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
    fn with<T>(
        &mut self,
        within: Interval,
        holds: bool,
        work: impl FnOnce(&Model, &mut Store) -> T,
    ) -> T {
        let model = self.model;
        self.store.trying(|store| {
            store.give(model, &self.goal.is(holds).given(), Source::Question);
            store.suppose(model, &(self.var, store.values[self.var.at()].like(within)));
            work(model, store)
        })
    }

    fn test(&mut self, within: Interval, holds: bool, budget: &Budget) -> Verdict {
        self.with(within, holds, |model, store| {
            decide::test(model, store, &budget.glance())
        })
    }

    fn is_ruled_out(&mut self, x: Num, holds: bool, budget: &Budget) -> bool {
        matches!(
            self.test(Interval::point(x), holds, budget),
            Verdict::Impossible
        )
    }

    /// Whether a stretch only hugs infinity, or a value at which the goal is undefined. Terms overflow there.
    fn is_blind_spot(&mut self, span: Interval, budget: &Budget) -> bool {
        if !span.is_bounded() {
            return span.abs().lo.nearest() >= HORIZON;
        }
        let slack = AT_A_POLE * span.magnitude().max(1.0);
        let pole = if span.magnitude() <= slack {
            Num::ZERO
        } else {
            Num::simplest(span.middle().nearest(), slack)
        };
        let hugs_it = span.width() <= slack && span.closure().meets(Interval::point(pole));
        hugs_it
            && [true, false]
                .into_iter()
                .all(|holds| self.is_ruled_out(pole, holds, budget))
    }

    /// Tries values inside `span`, starting with one at which the goal can fail.
    fn probe(&mut self, span: Interval, budget: &Budget) -> Probed {
        let failing = match self.test(span, false, budget) {
            Verdict::Possible(case) => case
                .into_iter()
                .find(|(var, _)| *var == self.var)
                .map(|(_, value)| value.number().middle()),
            _ => None,
        };
        let mut confirmed = 0;
        let mut doubted = 0;
        for x in failing
            .into_iter()
            .chain(probes(span))
            .filter(|&x| span.lo < x && x < span.hi)
        {
            if budget.is_spent() {
                return Probed::Doubtful;
            }
            match self.test(Interval::point(x), true, budget) {
                Verdict::Impossible => return Probed::Gap(x),
                Verdict::Possible(_) => confirmed += 1,
                Verdict::Unknown => doubted += 1,
            }
        }
        if confirmed > doubted {
            Probed::Whole
        } else {
            Probed::Doubtful
        }
    }
}

/// Values that are spread evenly over a stretch, and then by their distance from its point nearest zero.
fn probes(span: Interval) -> Vec<Num> {
    let mut probes = vec![0.0];
    probes.extend(
        (1..=PROBES).map(|n| span.lo.nearest() + (f64::from(n) * GOLDEN).fract() * span.width()),
    );
    let start = Num::ZERO.clamp(span.lo, span.hi).nearest();
    for distance in (1..=PROBES).map(|n| SMALLEST_PROBE * 4f64.powi(n)) {
        probes.extend([start - distance, start + distance]);
    }
    probes
        .into_iter()
        .filter(|x| x.is_finite())
        .map(Num::float)
        .collect()
}

fn reaches(proved: Num, reached: Num) -> bool {
    !proved.is_finite()
        || (proved.nearest() - reached.nearest()).abs()
            <= NEAR_AN_END * proved.nearest().abs().max(0.1)
}

/// The stretches in the order of their search: around the variable's `usual` value, and then ever further out.
fn pieces(allowed: &Value, usual: Option<Interval>) -> VecDeque<Interval> {
    if matches!(allowed, Value::Angle(_)) {
        return angle::circle().bisect().into_iter().flatten().collect();
    }
    let is_far_wider = |usual: &Interval| allowed.number().width() > REACHES[1] * usual.magnitude();
    let usual = usual.filter(|usual| usual.is_bounded() && !usual.is_zero() && is_far_wider(usual));
    let mut rings = Vec::new();
    if let Some(usual) = usual {
        rings.extend(REACHES.map(|reach| {
            usual
                .closure()
                .inflate(reach * usual.magnitude())
                .meet(core())
        }));
    }
    let mut pieces = VecDeque::new();
    let mut inner = Interval::EMPTY;
    for ring in rings.into_iter().chain([core(), Interval::ENTIRE]) {
        if inner.is_empty() {
            pieces.push_back(ring);
        } else {
            pieces.extend(inner.complement().map(|side| side.meet(ring)));
        }
        inner = ring;
    }
    pieces
}

fn core() -> Interval {
    Interval::closed(-Num::int(FAR), Num::int(FAR))
}

pub fn seek(
    model: &Model,
    store: &mut Store,
    var: VarId,
    goal: Literal,
    budget: &Budget,
) -> Sought {
    let usual = model
        .current(var)
        .map(|input| model[input].givens[0].1.number());
    let mut sought = Sought::default();
    let mut pieces = pieces(&store.values[var.at()], usual);
    let is_staged = pieces.len() > 1 + core().complement().len();
    let mut seeker = Seeker {
        model,
        store,
        var,
        goal,
    };
    let limit = budget;
    let mut budget = budget.clone();
    while let Some(piece) = pieces.pop_front() {
        if limit.is_long_spent() {
            seeker.give_up(piece, &mut sought);
            continue;
        }
        let share = if is_staged {
            budget.share(pieces.len().clamp(1, 2))
        } else {
            budget.clone()
        };
        seeker.search(piece, &mut sought, &share);
        // A search that has found a solution and been beaten elsewhere is unlikely to become complete.
        if is_staged && !sought.solutions.is_empty() && !sought.undecided.is_empty() {
            budget = budget.at_most(TIME_FOR_FAR);
        }
    }
    Sought {
        solutions: joined(sought.solutions),
        undecided: roots::clusters(sought.undecided, 0.0),
        ..sought
    }
}

impl Seeker<'_> {
    fn give_up(&self, piece: Interval, sought: &mut Sought) {
        let allowed = &self.store.values[self.var.at()];
        let left = if matches!(allowed, Value::Angle(_)) {
            piece
        } else {
            piece.meet(allowed.number())
        };
        if !left.is_empty() {
            sought.undecided.push(left);
        }
    }

    fn search(&mut self, piece: Interval, sought: &mut Sought, budget: &Budget) {
        let var = self.var;
        let mut open = VecDeque::from([piece]);
        while let Some(piece) = open.pop_front() {
            if budget.is_long_spent() {
                self.give_up(piece, sought);
                continue;
            }
            let budget = &if piece.meets(core()) {
                budget.clone()
            } else {
                budget.at_most(TIME_FOR_FAR)
            };
            let range = self.with(piece, true, |model, store| {
                range(model, store, var, &budget.attempt())
            });
            let span = range.value.meet(piece);
            if span.is_empty() {
                continue;
            }
            let is_single = Interval::is_single(span);
            let is_cut_short =
                budget.is_spent() || sought.solutions.len() + open.len() >= MOST_SOLUTIONS;
            let probed = if is_single || is_cut_short {
                Probed::Doubtful
            } else {
                self.probe(span, budget)
            };
            if let Probed::Gap(gap) = probed {
                // A root at an end of the span can be proved only with some room around it.
                let roomy = span
                    .inflate(TIGHT * span.magnitude().min(FAR as f64))
                    .meet(piece);
                open.extend(
                    Interval::point(gap)
                        .complement()
                        .map(|side| side.meet(roomy)),
                );
                continue;
            }
            let has_ends =
                reaches(span.lo, range.attained.lo) && reaches(span.hi, range.attained.hi);
            let polished = self.with(span, true, |_, store| {
                if store.is_consistent() {
                    Some(store.values[var.at()].number())
                } else {
                    None
                }
            });
            if !range.attained.is_empty() && (is_single || (has_ends && probed == Probed::Whole)) {
                sought.solutions.extend(polished);
            } else if range.attained.is_empty()
                && polished.is_some_and(|span| self.is_blind_spot(span, budget))
            {
                sought.has_blind_spots = true;
            } else {
                sought.undecided.extend(polished);
            }
        }
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_start_at_the_usual_value_and_hold_each_number_once() {
        for usual in [0.05, -3e6, 9e11, 1e20] {
            let pieces = pieces(
                &Value::Number(Interval::ENTIRE),
                Some(Interval::between(usual, usual)),
            );
            assert!(usual > FAR as f64 || pieces[0].meets(Interval::between(usual, usual)));
            let ends = pieces
                .iter()
                .filter(|piece| !piece.is_empty())
                .flat_map(|piece| [piece.lo, piece.hi]);
            for x in ends.filter(|end| end.is_finite()).chain([
                Num::ZERO,
                Num::float(-1e25),
                Num::float(1e25),
            ]) {
                assert_eq!(
                    pieces
                        .iter()
                        .filter(|piece| piece.meets(Interval::point(x)))
                        .count(),
                    1,
                    "{x:?}"
                );
            }
        }
    }
}
