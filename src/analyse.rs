//! True ranges. Propagation treats each use of an uncertain input apart; here an input has one value in each *case*.
//!
//! `branch` splits on what is discrete, `program` writes the rest out as a function of the inputs, and `bound`
//! minimises that by pinning, centred forms and bisection. Each bound is proved, and comes with a case near it.

mod best;
mod block;
mod bound;
mod branch;
mod local;
mod order;
mod program;
mod seek;

pub use local::inside;
pub use seek::{Sought, seek};

use crate::budget::{Budget, in_parallel};
use crate::interval::{Interval, Num};
use crate::model::{ConstraintId, Given, Map, Model, Value, VarId};
use crate::propagate::{Source, Store, structure};
use crate::search::Problem;
use std::collections::BTreeSet;
use std::sync::Mutex;

/// The most combinations of alternatives that are tried one by one without asking whether the model is linear.
const MOST_TRIED: usize = 5000;

/// A value for each uncertain input and each unselected set.
pub type Case = Vec<Given>;

/// The least value of an objective.
#[derive(Clone, Debug)]
pub struct Extreme {
    /// No case is below this. It is infinite if there is no case at all.
    pub proved: Num,
    /// The best case found, with the objective's value there.
    pub attained: Option<(Interval, Case)>,
}

#[derive(Clone, Debug)]
pub struct Range {
    pub value: Interval,
    pub attained: Interval,
    pub tight: bool,
    pub lowest: Case,
    pub highest: Case,
}

pub enum Found {
    Case(Case),
    Impossible,
    Unknown,
}

/// The cases that a settled store allows.
pub struct Cases<'a> {
    model: &'a Model,
    store: &'a mut Store,
    /// The variables that are given a value.
    given: &'a [bool],
    /// Only firm cases count: see `is_only_approached`.
    firm: bool,
}

/// Constraints that share no unknown with any others.
pub struct Component<'a> {
    model: &'a Model,
    given: &'a [bool],
    constraints: &'a [ConstraintId],
    objective: Option<VarId>,
    /// The objective is minimised after multiplying by this.
    sign: Interval,
    firm: bool,
}

impl<'a> Cases<'a> {
    pub fn new(model: &'a Model, store: &'a mut Store, given: &'a [bool]) -> Cases<'a> {
        Cases { model, store, given, firm: false }
    }

    /// The constraints that bear on `objective`, and the other components.
    fn components(&self, objective: Option<VarId>) -> (Vec<ConstraintId>, Vec<Vec<ConstraintId>>) {
        let mut kept = self.given.to_vec();
        if let Some(var) = objective {
            kept[var.at()] = true;
        }
        let fixed: Vec<bool> = self.store.values.iter().map(Value::is_fixed).collect();
        let (live, is_fixed) = (structure::live(self.model, &self.store.values, &kept), |var: VarId| fixed[var.at()]);
        let (mut partition, mut components) =
            (structure::partition(self.model, &live, is_fixed), Map::<usize, Vec<ConstraintId>>::default());
        for id in live {
            if let Some(var) = structure::links(self.model, id, &is_fixed).next() {
                components.entry(partition.find(var.at())).or_default().push(id);
            }
        }
        let own = objective.and_then(|var| components.swap_remove(&partition.find(var.at())));
        (own.unwrap_or_default(), components.into_values().collect())
    }

    fn find_in(&mut self, components: &[Vec<ConstraintId>], budget: &Budget) -> Found {
        let Cases { model, given, firm, .. } = *self;
        let (mut case, mut is_whole) = (Case::new(), true);
        for (at, constraints) in components.iter().enumerate() {
            let component = Component { model, given, constraints, objective: None, sign: Interval::ONE, firm };
            match component.minimize(self.store, &budget.share((components.len() - at).min(2))) {
                Extreme { attained: Some((_, part)), .. } => case.extend(part),
                Extreme { proved, .. } if proved == Num::INF => return Found::Impossible,
                _ => is_whole = false,
            }
        }
        if is_whole { Found::Case(case) } else { Found::Unknown }
    }

    /// Adds a value for each input that no constraint reads.
    fn completed(&self, case: Case) -> Case {
        let mut case: Map<VarId, _> = case.into_iter().collect();
        for var in (0..self.given.len()).map(VarId::of).filter(|var| self.given[var.at()]) {
            let value = &self.store.values[var.at()];
            if program::is_numeric(value) {
                case.entry(var).or_insert_with(|| value.like(local::inside(value.number(), value.number().middle())));
            }
        }
        case.sort_unstable_keys();
        case.into_iter().collect()
    }

    /// A case that satisfies the whole model.
    pub fn find(&mut self, budget: &Budget) -> Found {
        if !self.store.is_consistent() {
            return Found::Impossible;
        }
        match self.find_in(&self.components(None).1, budget) {
            Found::Case(case) => Found::Case(self.completed(case)),
            other => other,
        }
    }

    /// Whether `goal` seems to be met only because rounding hides the last of the way, as `x / (x + 1) = 1` is far out.
    /// A firm case meets each constraint for certain, or at a root that stands out from the values around it. A model
    /// with an identity in it has no firm case at all, and then gives no ground for doubt.
    pub fn is_only_approached(&mut self, goal: &[Given], budget: &Budget) -> bool {
        type Parts = BTreeSet<Vec<(ConstraintId, Option<bool>)>>;
        let Cases { model, given, .. } = *self;
        let parts = |store: &mut Store| -> Parts {
            let components = Cases::new(model, store, given).components(None).1;
            let with_truth = |&id: &ConstraintId| (id, store.values[model.network[id].term().at()].holds());
            components.iter().map(|part| part.iter().map(with_truth).collect()).collect()
        };
        // Only the components that the goal changes are searched.
        let has_firm_case = |store: &mut Store, own: &Parts, other: &Parts| {
            let changed: Vec<_> = own.difference(other).map(|part| part.iter().map(|item| item.0).collect()).collect();
            matches!(Cases { model, store, given, firm: true }.find_in(&changed, &budget.share(4)), Found::Case(_))
        };
        let before = parts(self.store);
        let (is_firm, after) = self.store.trying(|store| {
            goal.iter().for_each(|given| store.give(model, given, Source::Question));
            store.settle(model);
            let after = parts(store);
            (has_firm_case(store, &after, &before), after)
        });
        !is_firm && (budget.is_spent() || has_firm_case(self.store, &before, &after))
    }

    /// Where there are too many selections to try and all is linear in them, the 0-1 program finds the ends.
    fn linear_extremes(&mut self, var: VarId, constraints: &[ConstraintId], budget: &Budget) -> Option<[Extreme; 2]> {
        let (model, given) = (self.model, self.given);
        let sizes =
            constraints.iter().map(|&id| self.store.values[model.network[id].term().at()].open().count().max(1));
        (sizes.fold(1, usize::saturating_mul) > MOST_TRIED).then_some(())?;
        let mut kept = given.to_vec();
        kept[var.at()] = true;
        let mut end = |sign: Interval| {
            let picks = Problem::new(model, self.store, &kept, &budget.share(2)).linear_optimum(var, sign)?;
            let selections: Case = picks.into_iter().map(|(set, at)| (model[set].var, model[set].only(at))).collect();
            self.store.trying(|store| {
                selections.iter().all(|selection| store.suppose(model, selection)).then_some(())?;
                let Extreme { proved, attained } =
                    Component { model, given, constraints, objective: Some(var), sign, firm: false }
                        .minimize(store, budget);
                attained.map(|(value, case)| Extreme { proved, attained: Some((value, [case, selections].concat())) })
            })
        };
        Some([end(Interval::ONE)?, end(-Interval::ONE)?])
    }

    fn extremes(&mut self, var: VarId, constraints: &[ConstraintId], budget: &Budget) -> [Extreme; 2] {
        let (model, given) = (self.model, self.given);
        let least = |sign: Interval, store: &mut Store, budget: &Budget| {
            Component { model, given, constraints, objective: Some(var), sign, firm: false }.minimize(store, budget)
        };
        // A second core needs a store of its own, which is dear to copy for a small part of a large model.
        if constraints.len() < self.store.values.len() / 50 || constraints.len() < 4 {
            return [least(Interval::ONE, self.store, &budget.share(2)), least(-Interval::ONE, self.store, budget)];
        }
        let mut copy = self.store.clone();
        let stores = [(Interval::ONE, Mutex::new(&mut *self.store)), (-Interval::ONE, Mutex::new(&mut copy))];
        let extremes = in_parallel(&stores, |(sign, store), left| {
            least(*sign, &mut store.lock().expect("each store has one user"), &budget.share(left))
        });
        extremes.try_into().expect("there is one result for each item")
    }

    /// The range of a variable. Without `whole`, parts of the model that do not bear on it are taken on trust.
    pub fn range(&mut self, var: VarId, whole: bool, budget: &Budget) -> Range {
        let (known, nothing) = (self.store.values[var.at()].number(), || Range {
            value: Interval::EMPTY,
            attained: Interval::EMPTY,
            tight: true,
            lowest: Case::new(),
            highest: Case::new(),
        });
        if !self.store.is_consistent() {
            return nothing();
        }
        if known.is_thin() && !whole {
            return Range { value: known, attained: known, ..nothing() };
        }
        let (own, others) = self.components(Some(var));
        let rest = if whole { self.find_in(&others, &budget.share(2)) } else { Found::Case(Case::new()) };
        // Looking for any case at all pins more than looking for the best, so it is the quicker way to find that there is none.
        let has_checks = own.iter().any(|&id| self.model.network.defined_by(id).is_none_or(|var| self.given[var.at()]));
        if has_checks
            && own.len() > 50
            && matches!(self.find_in(std::slice::from_ref(&own), &budget.share(10)), Found::Impossible)
        {
            return nothing();
        }
        let [low, high] = self.linear_extremes(var, &own, budget).unwrap_or_else(|| self.extremes(var, &own, budget));
        let value = Interval::closed(low.proved, -high.proved).meet(known);
        let ends = match (rest, low.attained, high.attained) {
            (Found::Impossible, ..) => return nothing(),
            _ if value.is_empty() => return nothing(),
            (Found::Case(rest), low, high) => [low, high.map(|(at, case)| (-at, case))]
                .map(|end| end.map(|(at, case)| (at, self.completed([case, rest.clone()].concat())))),
            (Found::Unknown, ..) => [None, None],
        };
        let (Some((least, lowest)), Some((most, highest))) =
            (ends[0].clone().or(ends[1].clone()), ends[1].clone().or(ends[0].clone()))
        else {
            return Range { value, tight: false, ..nothing() };
        };
        let attained = least.hull(most).defined();
        let is_near = |proved: Num, reached: Num| {
            (proved.nearest() - reached.nearest()).abs()
                <= 1e-6 * reached.nearest().abs().max(1e-3 * attained.magnitude()).max(1e-6)
        };
        Range {
            value,
            attained,
            tight: is_near(value.lo, attained.lo) && is_near(value.hi, attained.hi),
            lowest,
            highest,
        }
    }
}
