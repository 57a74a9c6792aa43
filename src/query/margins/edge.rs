//! The nearest value of one input at which there is a case of what is sought.

use crate::bound::Extreme;
use crate::budget::Budget;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, Num, TIGHT};
use crate::model::{Literal, Model, VarId, as_typed};
use crate::program::{Component, Parts, Stated};
use crate::propagate::Store;
use crate::query::Frame;
use crate::query::margins::question::{Lever, shortened, test_with, with_inputs};
use crate::{bound, decide};

/// An input is looked at from zero to this many times its value.
const FARTHEST: f64 = 10.0;
/// An edge is given to within this share of itself, which leaves some of `TIGHT` to spare.
const PRECISION: f64 = 0.4 * TIGHT;
/// A guess in doubles is this near the edge, so a round number within it may be the edge itself.
const GUESSED: f64 = 1e-10;
/// The end of a stretch is rounded outward to this many digits, so that it is an exact decimal.
const END_DIGITS: usize = 12;
/// A typed move may overshoot by this share of its size.
const OVERSHOOT: f64 = 0.01;

/// One input on its way up or down.
#[derive(Clone, Copy)]
pub struct Side {
    pub lever: Lever,
    pub end: f64,
}

impl Side {
    /// Toward zero, and away from it.
    pub fn both(model: &Model, lever: Lever) -> [Side; 2] {
        let now = lever.now();
        let mut far = FARTHEST * now;
        if model.unit(lever.var) == Unit::Percent && now.abs() < 1.0 {
            far = far.clamp(-1.0 + PRECISION, 1.0 - PRECISION);
        }
        [0.0, far].map(|end| Side { lever, end })
    }

    pub fn is_up(self) -> bool {
        self.end > self.lever.now()
    }

    pub fn length(self) -> f64 {
        (self.end - self.lever.now()).abs()
    }

    pub fn at(self, distance: f64) -> f64 {
        if self.is_up() {
            self.lever.now() + distance
        } else {
            self.lever.now() - distance
        }
    }

    pub fn distance_to(self, value: Interval) -> f64 {
        (value.middle().nearest() - self.lever.now()).abs()
    }

    fn slack(self, distance: f64) -> f64 {
        PRECISION
            * self
                .at(distance)
                .abs()
                .max(GUESSED * self.lever.now().abs())
    }

    /// What is tried for an edge that seems to be at some distance: a round number, and then one a little beyond.
    pub fn candidates(self, distance: f64) -> [Interval; 2] {
        const ROUND_DIGITS: usize = 9;
        const FULL_DIGITS: usize = 8;
        let before = self.at(distance - GUESSED * self.at(distance).abs());
        let beyond = self.at((distance + self.slack(distance) / 2.0).min(self.length()));
        [
            shortened(before, ROUND_DIGITS, self.is_up()),
            shortened(beyond, FULL_DIGITS, self.is_up()),
        ]
    }
}

pub struct Search {
    pub sought: Literal,
    pub budget: Budget,
}

impl Search {
    pub fn holds_at(&self, frame: &mut Frame, side: Side, value: Interval) -> bool {
        let verdict = test_with(
            frame,
            &[(side.lever.var, value)],
            self.sought,
            &self.budget.glance(),
        );
        verdict.is_possible() == Some(true)
    }

    pub fn verified(&self, frame: &mut Frame, side: Side, distance: f64) -> Option<Interval> {
        side.candidates(distance)
            .into_iter()
            .find(|&value| self.holds_at(frame, side, value))
    }

    /// Whether propagation shows that there is no case wherever some inputs are moved to, even all at once.
    pub fn are_idle(&self, frame: &mut Frame, levers: &[Lever]) -> bool {
        let mut stretches = Vec::new();
        for &lever in levers {
            let [_, away] = Side::both(frame.model(), lever);
            let far = shortened(away.end, END_DIGITS, away.is_up());
            stretches.push((lever.var, Interval::ZERO.hull(lever.value).hull(far)));
        }
        let has_a_case = frame.unless_marked(|frame| {
            with_inputs(frame, &stretches, self.sought, |_, store| {
                store.is_consistent()
            })
        });
        has_a_case == Some(false)
    }

    /// Looks at the whole stretch short of `reach`. Gives an edge in it if there is one, and says whether it is proved
    /// that there is none nearer.
    pub fn nearer_than(
        &self,
        frame: &mut Frame,
        side: Side,
        reach: f64,
        budget: &Budget,
    ) -> (Option<Interval>, bool) {
        let var = side.lever.var;
        let stop = if reach < side.length() {
            side.at(reach - 2.0 * side.slack(reach))
        } else {
            side.end
        };
        if (stop > side.lever.now()) != side.is_up() {
            return (None, true);
        }
        let stretch = side
            .lever
            .value
            .hull(shortened(stop, END_DIGITS, side.is_up()));
        let sign = if side.is_up() {
            Interval::ONE
        } else {
            -Interval::ONE
        };
        let extreme = with_inputs(frame, &[(var, stretch)], self.sought, |model, store| {
            least(model, store, var, sign, budget)
        });
        let Some(attained) = extreme.attained else {
            return (None, extreme.proved == Num::INF);
        };
        let distance = side.distance_to(attained.value * sign);
        let is_least =
            attained.value.hi.nearest() - extreme.proved.nearest() <= 2.0 * side.slack(distance);
        let exactly = as_typed(attained.value * sign);
        let mut edge = self.verified(frame, side, distance);
        if edge.is_none() && self.holds_at(frame, side, exactly) {
            edge = Some(exactly);
        }
        (edge, is_least && edge.is_some())
    }

    /// The same for the whole way to zero, a power of ten at a time. Next to a division by zero nothing can be proved,
    /// so the last billionth is left out, though zero itself is not.
    pub fn toward_zero(
        &self,
        frame: &mut Frame,
        side: Side,
        budget: &Budget,
    ) -> (Option<Interval>, bool) {
        const POWERS: usize = 9;
        let mut lever = side.lever;
        for _ in 0..POWERS {
            let next = lever.value / Interval::int(10);
            let found = self.nearer_than(
                frame,
                Side {
                    lever,
                    end: next.middle().nearest(),
                },
                f64::INFINITY,
                budget,
            );
            if found != (None, true) {
                return found;
            }
            lever.value = next;
        }
        match test_with(frame, &[(lever.var, Interval::ZERO)], self.sought, budget).is_possible() {
            Some(true) => (Some(Interval::ZERO), true),
            verdict => (None, verdict.is_some()),
        }
    }

    /// The edge with as few digits as will do, rounded to its far side.
    pub fn short_form(&self, frame: &mut Frame, side: Side, edge: Interval) -> Interval {
        let distance = side.distance_to(edge);
        for digits in 3..7 {
            let short = shortened(side.at(distance * (1.0 - GUESSED)), digits, side.is_up());
            if side.distance_to(short) <= (distance * (1.0 + OVERSHOOT)).min(side.length()) {
                let is_verified =
                    short == edge || (!self.budget.is_spent() && self.holds_at(frame, side, short));
                return if is_verified { short } else { edge };
            }
        }
        edge
    }
}

/// The least value of `sign * var` over the cases of a store.
fn least(model: &Model, store: &mut Store, var: VarId, sign: Interval, budget: &Budget) -> Extreme {
    let nothing = Extreme {
        proved: Num::INF,
        attained: None,
    };
    // Showing that there is no case at all is the quicker, and the more usual.
    if decide::test(model, store, &budget.half()).is_possible() == Some(false) {
        return nothing;
    }
    let stated = Stated::of(model, store);
    let parts = Parts::of(model, store, &stated, &[var]);
    bound::minimize(
        &Component::new(model, &stated, &parts.own).minimizing(var, sign),
        store,
        budget,
    )
}
