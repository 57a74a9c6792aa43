//! Cases left out. Where a formula stated with `=` is undefined there is no case, so an answer about "every case" says
//! nothing of those inputs.

use super::range::completed;
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::model::{ConstraintId, Model, Sort, Value, VarId};
use crate::program::{Case, Stated};
use crate::propagate::{Source, Store};
use crate::tms::Environment;

/// How far past what propagation has left of a variable a formula is tried, for the variable's size.
const JUST_OUTSIDE: f64 = 1e-9;

pub struct Proviso {
    /// Inputs at which the formula is undefined, if some were found.
    pub example: Option<Case>,
}

/// A quick look: whether a formula in force may be undefined within its variables' values, or has cut them short.
pub fn may_leave_out_cases(model: &Model, values: &[Value], id: ConstraintId) -> bool {
    let Some(relation) = model.network[id].enforced(values) else {
        return false;
    };
    let is_open = |var: VarId| !values[var.at()].is_fixed();
    if !relation.reads().any(is_open)
        || relation
            .reads()
            .any(|var| values[var.at()].is_unbound() && model.network[var].sort == Sort::Number)
    {
        return false;
    }
    let mut results = Vec::new();
    relation.evaluate(&mut results, |var| match values[var.at()] {
        Value::Number(value) if is_open(var) => {
            value.inflate(JUST_OUTSIDE * value.width().min(1.0))
        }
        ref other => other.number(),
    });
    !results[relation.formula()].is_total()
}

/// `None` if the formula is proved to be defined in every case that the model would have without it.
pub fn proviso(
    model: &Model,
    focus: &Environment,
    id: ConstraintId,
    budget: &Budget,
) -> Option<Proviso> {
    let term = model.network[id].term();
    let mut store = Store::new(model);
    for given in model.givens(focus).filter(|(var, _)| *var != term) {
        store.give(model, given, Source::Question);
    }
    store.settle(model);
    match decide::test_undefined(model, &mut store, term, budget) {
        Verdict::Possible(case) => {
            let stated = Stated::of(model, &store);
            Some(Proviso {
                example: Some(completed(model, &mut store, &stated, case)),
            })
        }
        Verdict::Impossible => None,
        Verdict::Unknown => Some(Proviso { example: None }),
    }
}
