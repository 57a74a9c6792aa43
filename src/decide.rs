//! The one test of a focus, with three answers: a verified case, a proof that there is none, or unknown. Everything
//! that says "conflict", "fix" or "solution" asks it, after propagation has had the first look.
//!
//! Rules, selections and linear relations are decided exactly: `encode` writes them as clauses, and clause learning
//! works with the `simplex` method in exact fractions. What is not linear goes to the search on boxes.

mod clauses;
mod encode;
mod linear;
mod quick;
mod selections;
mod simplex;
mod sum;
mod theory;

use std::time::Duration;

pub use quick::linear_conflict;

use crate::bound;
use crate::bound::Extreme;
use crate::budget::Budget;
use crate::decide::clauses::Encoder;
use crate::interval::Num;
use crate::model::{ConstraintId, Model, VarId};
use crate::program::{Case, Component, Parts, Stated, is_entailed};
use crate::propagate::Store;

/// Beyond this many constraints, a case is looked for by other means before exact fractions are tried.
const LARGE: usize = 1000;
/// Most cases of a model that is not linear are found at once.
const FIRST_LOOK: Duration = Duration::from_millis(100);

/// # A worked example
///
/// No three numbers are each below the next. Propagation cannot see that, since none of them has a
/// bound to pass on. Here `x - y`, `y - z` and `z - x` become rows of the simplex method, each with
/// the bound `< 0`. The rows add up to zero, so one of them cannot be mended, and the reasons for
/// its bounds are the proof. Without `C` the method finds values, and those are the case.
///
/// ```
/// let mut session = atms::Session::new();
/// session.run(
///     "assume A: x < y
///      assume B: y < z
///      assume C: z < x
///      expect conflicts is {A, B, C}
///      expect consistent under -C",
/// )?;
/// # Ok::<(), atms::Error>(())
/// ```
#[derive(Clone, Debug)]
pub enum Verdict {
    Possible(Case),
    Impossible,
    Unknown,
}

impl Verdict {
    pub fn is_possible(&self) -> Option<bool> {
        match self {
            Verdict::Possible(_) => Some(true),
            Verdict::Impossible => Some(false),
            Verdict::Unknown => None,
        }
    }

    fn of(extreme: Extreme) -> Verdict {
        match extreme.attained {
            Some(attained) => Verdict::Possible(attained.case),
            None if extreme.proved == Num::INF => Verdict::Impossible,
            None => Verdict::Unknown,
        }
    }
}

/// Whether a settled store has a case.
pub fn test(model: &Model, store: &mut Store, budget: &Budget) -> Verdict {
    if !store.is_consistent() {
        return Verdict::Impossible;
    }
    let stated = Stated::of(model, store);
    let parts = Parts::of(model, store, &stated, &[]);
    test_parts(model, store, &stated, &parts.others, budget)
}

/// Whether there is a case in which a term's relation has no value.
pub fn test_undefined(model: &Model, store: &mut Store, term: VarId, budget: &Budget) -> Verdict {
    let is_relation = model
        .network
        .meaning(term)
        .is_some_and(|meaning| meaning.relation().is_some());
    if !store.is_consistent() || !is_relation || store.values[term.at()].is_fixed() {
        return Verdict::Impossible;
    }
    let stated = Stated::of(model, store);
    let parts = Parts::of(model, store, &stated, &[term]);
    test_component(
        &Component {
            undefined: &[term],
            ..Component::new(model, &stated, &parts.own)
        },
        store,
        budget,
    )
}

/// The same for some parts of it.
pub fn test_parts(
    model: &Model,
    store: &mut Store,
    stated: &Stated,
    parts: &[Vec<ConstraintId>],
    budget: &Budget,
) -> Verdict {
    let mut whole = Case::new();
    let mut is_unknown = false;
    for (at, constraints) in parts.iter().enumerate() {
        let is_last = at + 1 == parts.len();
        let share = if is_last {
            budget.clone()
        } else {
            budget.half()
        };
        match test_component(&Component::new(model, stated, constraints), store, &share) {
            Verdict::Possible(case) => whole.extend(case),
            Verdict::Impossible => return Verdict::Impossible,
            Verdict::Unknown => is_unknown = true,
        }
    }
    if is_unknown {
        Verdict::Unknown
    } else {
        Verdict::Possible(whole)
    }
}

pub fn test_component(component: &Component, store: &mut Store, budget: &Budget) -> Verdict {
    let asks_for_no_value = !component.undefined.is_empty();
    if component.constraints.len() <= LARGE && !asks_for_no_value {
        let encoder = Encoder::of(
            component.model,
            &store.values,
            component.constraints,
            budget,
        );
        if encoder.is_exact {
            return encoder.solve(budget);
        }
    }
    let first_look = Verdict::of(bound::minimize(
        component,
        store,
        &budget.attempt().at_most(FIRST_LOOK),
    ));
    if first_look.is_possible().is_some() {
        return first_look;
    }
    let encoder = Encoder::of(
        component.model,
        &store.values,
        component.constraints,
        budget,
    );
    // Clauses that say less than the constraints do can only show that there is no case.
    let is_exact = encoder.is_exact && !asks_for_no_value;
    match encoder.solve(&if is_exact {
        budget.half()
    } else {
        budget.glance()
    }) {
        Verdict::Impossible => Verdict::Impossible,
        Verdict::Possible(case) if is_exact => Verdict::Possible(case),
        _ => Verdict::of(bound::minimize(component, store, budget)),
    }
}

/// Whether some constraints of a settled store can all hold, for callers that ask often and need no case.
pub fn is_possible(
    model: &Model,
    store: &mut Store,
    constraints: &[ConstraintId],
    budget: &Budget,
) -> Option<bool> {
    if !store.is_consistent() {
        return Some(false);
    }
    let mut results = Vec::new();
    let open: Vec<ConstraintId> = constraints
        .iter()
        .copied()
        .filter(|&id| !is_entailed(model, id, &store.values, &mut results))
        .collect();
    if quick::is_settled_by_propagation(model, &store.values, &open) {
        return Some(true);
    }
    let stated = Stated::of(model, store);
    test_component(&Component::new(model, &stated, constraints), store, budget).is_possible()
}
