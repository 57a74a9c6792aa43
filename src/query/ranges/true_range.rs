//! The true range of a variable.

use std::sync::Mutex;

use crate::bound;
use crate::bound::{Attained, Extreme};
use crate::budget::{Budget, in_parallel};
use crate::choose::Problem;
use crate::decide::{self, Verdict};
use crate::interval::{Interval, Num, TIGHT};
use crate::model::{Model, VarId};
use crate::program::{Case, Component, Parts, Stated};
use crate::propagate::Store;
use crate::query::case::completed;

/// The most combinations of alternatives that are tried one by one without asking whether the model is linear.
const MOST_TRIED: usize = 5000;
/// An end near zero is judged against this share of the other end, and a range near zero against `TIGHT` itself.
const NEAR_ZERO: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Range {
    /// Proved to hold every case.
    pub value: Interval,
    /// From the lowest case that was found to the highest.
    pub attained: Interval,
    pub tight: bool,
    pub lowest: Case,
    pub highest: Case,
}

impl Range {
    fn without_cases(value: Interval, tight: bool) -> Range {
        Range {
            value,
            attained: Interval::EMPTY,
            tight,
            lowest: Case::new(),
            highest: Case::new(),
        }
    }

    fn empty() -> Range {
        Range::without_cases(Interval::EMPTY, true)
    }
}

/// Where there are too many selections to try and all is linear in them, the 0-1 program finds the ends.
fn linear_extremes(
    own: Component,
    var: VarId,
    store: &mut Store,
    budget: &Budget,
) -> Option<[Extreme; 2]> {
    let model = own.model;
    let sizes = own.constraints.iter().map(|&id| {
        store.values[model.network[id].term().at()]
            .open()
            .count()
            .max(1)
    });
    if sizes.fold(1, usize::saturating_mul) <= MOST_TRIED {
        return None;
    }
    let mut end = |sign: Interval| {
        let picks = Problem::new(model, store, &[var], &budget.half()).linear_optimum(var, sign)?;
        let selections: Case = picks
            .into_iter()
            .map(|(set, at)| (model[set].var, model[set].only(at)))
            .collect();
        store.trying(|store| {
            if !selections
                .iter()
                .all(|selection| store.suppose(model, selection))
            {
                return None;
            }
            let mut extreme = bound::minimize(&own.minimizing(var, sign), store, budget);
            extreme.attained.as_mut()?.case.extend(selections);
            Some(extreme)
        })
    };
    Some([end(Interval::ONE)?, end(-Interval::ONE)?])
}

fn extremes(own: Component, var: VarId, store: &mut Store, budget: &Budget) -> [Extreme; 2] {
    let least = |sign: Interval, store: &mut Store, budget: &Budget| {
        bound::minimize(&own.minimizing(var, sign), store, budget)
    };
    // A second core needs a store of its own, which is dear to copy for a small part of a large model.
    if own.constraints.len() < store.values.len() / 50 || own.constraints.len() < 2 {
        return [
            least(Interval::ONE, store, &budget.half()),
            least(-Interval::ONE, store, budget),
        ];
    }
    let mut copy = store.without_its_past();
    let ends = [
        (Interval::ONE, Mutex::new(store)),
        (-Interval::ONE, Mutex::new(&mut copy)),
    ];
    let extremes = in_parallel(&ends, |(sign, store), left| {
        least(
            *sign,
            &mut store.lock().expect("each store has one user"),
            &budget.share(left),
        )
    });
    extremes
        .try_into()
        .expect("there is one result for each item")
}

/// The range of a variable over the cases of the whole model.
pub fn range(model: &Model, store: &mut Store, var: VarId, budget: &Budget) -> Range {
    range_among(model, store, var, true, budget)
}

/// The same, with the parts of the model that do not bear on it taken on trust.
pub fn range_alone(model: &Model, store: &mut Store, var: VarId, budget: &Budget) -> Range {
    let known = &store.values[var.at()];
    if known.is_fixed() && store.is_consistent() {
        return Range {
            attained: known.number(),
            ..Range::without_cases(known.number(), true)
        };
    }
    range_among(model, store, var, false, budget)
}

fn range_among(
    model: &Model,
    store: &mut Store,
    var: VarId,
    tests_the_rest: bool,
    budget: &Budget,
) -> Range {
    if !store.is_consistent() {
        return Range::empty();
    }
    let known = store.values[var.at()].number();
    let stated = Stated::of(model, store);
    let parts = Parts::of(model, store, &stated, &[var]);
    let others = if tests_the_rest {
        &parts.others[..]
    } else {
        &[]
    };
    let rest = decide::test_parts(model, store, &stated, others, &budget.half());
    let own = Component::new(model, &stated, &parts.own);
    // Looking for any case at all is the quicker way to find that there is none.
    let any = if parts.has_checks {
        decide::test_component(&own, store, &budget.glance())
    } else {
        Verdict::Unknown
    };
    if matches!(rest, Verdict::Impossible) || matches!(any, Verdict::Impossible) {
        return Range::empty();
    }

    let at_corners = if parts.has_checks {
        None
    } else {
        bound::extremes_at_corners(own, var, store)
    };
    let [low, high] = at_corners
        .or_else(|| linear_extremes(own, var, store, budget))
        .unwrap_or_else(|| extremes(own, var, store, budget));
    let value = Interval::closed(low.proved, -high.proved).meet(known);
    if value.is_empty() {
        return Range::empty();
    }
    let high = high.attained.map(|attained| Attained {
        value: -attained.value,
        ..attained
    });
    let mut found: Vec<Attained> = low.attained.into_iter().chain(high).collect();
    if let (Verdict::Possible(case), true) = (any, found.is_empty()) {
        let value = case
            .iter()
            .find(|(other, _)| *other == var)
            .map(|(_, value)| value.number());
        found.extend(value.map(|value| Attained { value, case }));
    }
    let (Verdict::Possible(rest), Some(lowest), Some(highest)) =
        (rest, found.first(), found.last())
    else {
        return Range::without_cases(value, false);
    };
    let attained = lowest.value.hull(highest.value).defined();
    let is_near = |proved: Num, reached: Num| {
        let size = reached
            .nearest()
            .abs()
            .max(NEAR_ZERO * attained.magnitude())
            .max(TIGHT);
        (proved.nearest() - reached.nearest()).abs() <= TIGHT * size
    };
    let mut whole =
        |end: &Attained| completed(model, store, &stated, [&end.case[..], &rest].concat());
    Range {
        value,
        attained,
        tight: is_near(value.lo, attained.lo) && is_near(value.hi, attained.hi),
        lowest: whole(lowest),
        highest: whole(highest),
    }
}
