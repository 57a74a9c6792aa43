//! A store holds one value for each variable and narrows them to a fixed point. Its trail serves both to go back
//! (Fisher's save and restore) and to say why. It records no nodes, so searches and queries leave nothing behind.

use std::sync::Arc;

use super::agenda::Agenda;
use super::revise::{Finding, Mode, Reviser};
use crate::interval::Interval;
use crate::model::{Checkpoint, ConstraintId, Given, Model, Value, VarId};
use crate::tms::{Assumption, Environment};

const NONE: u32 = u32::MAX;
/// How often a constraint may narrow something before its cycle is solved as a whole.
const PATIENCE: u8 = 8;
const MOST_ROUNDS: u32 = 256;

/// How many variables may be read in going round cycles, after the first round.
const MOST_WORK_ON_CYCLES: usize = 4_000_000;
/// A search for a rate may take as long as reading this many.
const WORK_OF_A_SEARCH: usize = 200_000;

/// Where a value came from.
#[derive(Clone, PartialEq, Debug)]
pub enum Source {
    Premise(usize),
    Assumption(Assumption),
    /// Given by a query, for as long as it runs.
    Question,
    /// A search's own selection, by its depth.
    Decision(usize),
    Constraint(ConstraintId),
    /// Relations solved together.
    Cycle(Arc<[ConstraintId]>),
}

impl Source {
    /// The constraints that worked the value out.
    pub fn constraints(&self) -> &[ConstraintId] {
        match self {
            Source::Constraint(id) => std::slice::from_ref(id),
            Source::Cycle(ids) => ids,
            _ => &[],
        }
    }
}

/// One narrowing.
#[derive(Clone, Debug)]
pub struct Event {
    pub var: VarId,
    pub source: Source,
    old: Value,
    /// The variable's event before this one.
    previous: u32,
    /// How long the trail was when the values behind this were read.
    pub seen: u32,
    /// The new value rests on the old one too.
    own: bool,
    only: Option<VarId>,
    heard: Option<Arc<[VarId]>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub events: usize,
    stated: usize,
    variables: usize,
    constraints: usize,
}

#[derive(Clone)]
pub struct Store {
    pub values: Vec<Value>,
    pub trail: Vec<Event>,
    last: Vec<u32>,
    /// All that has been given but by premises, whether or not it narrowed anything.
    pub stated: Vec<Given>,
    /// It holds the focus too, without a trail for it.
    pub holds_focus: bool,
    constraints: usize,
    pub(super) agenda: Agenda,
    reviser: Reviser,
    /// Equations that may be part of a system.
    pub(super) seeds: Vec<ConstraintId>,
    pub(super) has_had_seed: bool,
    /// Those that have been. A change to any of them may change the whole system's solution.
    pub(super) in_systems: rustc_hash::FxHashSet<ConstraintId>,
    /// What the last event tried to give its variable, if that left it empty.
    pub clash: Option<Value>,
    /// If set, a clash only adds its variable here, and propagation goes on.
    pub tolerated: Option<Vec<VarId>>,
    /// If set, only these constraints run.
    pub mask: Option<fixedbitset::FixedBitSet>,
    /// Changes smaller than this share are dropped, once a cycle has been round a few times.
    threshold: f64,
    pub(super) work: usize,
}

/// Which circles are to be solved, by what they read from outside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inputs {
    Single,
    Any,
}

impl Store {
    pub fn new(model: &Model) -> Store {
        let mut store = Store {
            values: vec![Value::truth(true)],
            trail: Vec::new(),
            last: vec![NONE],
            stated: Vec::new(),
            holds_focus: false,
            constraints: 0,
            agenda: Agenda::default(),
            reviser: Reviser::default(),
            seeds: Vec::new(),
            has_had_seed: false,
            in_systems: Default::default(),
            clash: None,
            tolerated: None,
            mask: None,
            threshold: 0.0,
            work: 0,
        };
        store.grow(model);
        store
    }

    /// A copy that cannot go back, or say why, before the present.
    pub fn without_its_past(&self) -> Store {
        Store {
            values: self.values.clone(),
            trail: Vec::new(),
            last: vec![NONE; self.last.len()],
            stated: self.stated.clone(),
            agenda: self.agenda.clone(),
            reviser: Reviser::default(),
            seeds: Vec::new(),
            in_systems: self.in_systems.clone(),
            clash: self.clash.clone(),
            tolerated: None,
            mask: self.mask.clone(),
            ..*self
        }
    }

    pub fn is_consistent(&self) -> bool {
        self.clash.is_none()
    }

    pub(super) fn is_behind(&self, model: &Model) -> bool {
        self.values.len() < model.network.variables.len()
            || self.constraints < model.network.constraints.len()
    }

    pub(super) fn is_beyond(&self, checkpoint: Checkpoint) -> bool {
        self.values.len() > checkpoint.network.variables
            || self.constraints > checkpoint.network.constraints
    }

    /// Makes room for so many variables and constraints, and no more.
    pub(super) fn fit(&mut self, model: &Model, variables: usize, constraints: usize) {
        self.values.truncate(variables);
        self.values.extend(
            model.network.variables[self.values.len()..variables]
                .iter()
                .map(|variable| variable.unbound()),
        );
        self.last.resize(variables, NONE);
        self.agenda.resize(constraints);
        self.constraints = constraints;
    }

    /// Makes room for so many more events.
    pub(super) fn reserve(&mut self, events: usize) {
        self.trail.reserve(events);
    }

    /// Takes in what the model has gained.
    pub fn grow(&mut self, model: &Model) {
        let known = self.constraints;
        self.fit(
            model,
            model.network.variables.len(),
            model.network.constraints.len(),
        );
        for id in known..self.constraints {
            self.agenda.wake(ConstraintId::of(id));
        }
    }

    /// A point to come back to. The store must be settled.
    pub fn mark(&self) -> Mark {
        Mark {
            events: self.trail.len(),
            stated: self.stated.len(),
            variables: self.values.len(),
            constraints: self.constraints,
        }
    }

    pub fn rollback(&mut self, mark: Mark) {
        self.agenda.clear();
        self.seeds.clear();
        if mark.events < self.trail.len() {
            self.clash = None;
        }
        for event in self.trail.drain(mark.events..).rev() {
            self.values[event.var.at()] = event.old;
            self.last[event.var.at()] = event.previous;
        }
        self.values.truncate(mark.variables);
        self.stated.truncate(mark.stated);
        self.last.truncate(mark.variables);
        self.constraints = mark.constraints;
    }

    /// Runs `work`, and takes back whatever it did.
    pub fn trying<T>(&mut self, work: impl FnOnce(&mut Store) -> T) -> T {
        let mark = self.mark();
        let result = work(self);
        self.rollback(mark);
        result
    }

    /// Runs `work` with some more values given and settled, and takes all of that back.
    pub fn supposing<T>(
        &mut self,
        model: &Model,
        givens: &[Given],
        work: impl FnOnce(&mut Store) -> T,
    ) -> T {
        self.trying(|store| {
            for given in givens {
                store.give(model, given, Source::Question);
            }
            store.settle(model);
            work(store)
        })
    }

    pub fn give(&mut self, model: &Model, (var, value): &Given, source: Source) {
        if !matches!(source, Source::Premise(_)) {
            self.stated.push((*var, value.clone()));
        }
        self.narrow(
            model,
            &Finding {
                var: *var,
                value: value.clone(),
                own: false,
                only: None,
            },
            source,
            self.trail.len(),
            None,
        );
    }

    /// Takes back all that is known of a variable, so that it is worked out again.
    pub(super) fn forget(&mut self, model: &Model, var: VarId) {
        let old = std::mem::replace(&mut self.values[var.at()], model.network[var].unbound());
        let previous = std::mem::replace(&mut self.last[var.at()], self.trail.len() as u32);
        let seen = self.trail.len() as u32;
        self.trail.push(Event {
            var,
            source: Source::Question,
            old,
            previous,
            seen,
            own: false,
            only: None,
            heard: None,
        });
        self.agenda.wake_readers(&model.network, var, None);
    }

    /// Gives a value and settles. Says whether the store is still consistent.
    pub fn decide(&mut self, model: &Model, given: &Given, depth: usize) -> bool {
        self.give(model, given, Source::Decision(depth));
        self.settle(model)
    }

    /// Gives a value for a query's sake, and settles. Says whether the store is still consistent.
    pub fn suppose(&mut self, model: &Model, given: &Given) -> bool {
        self.give(model, given, Source::Question);
        self.settle(model)
    }

    /// Gives what some assumptions assert and settles. Says whether the store is still consistent.
    pub fn assume(&mut self, model: &Model, assumptions: &[Assumption]) -> bool {
        for &assumption in assumptions {
            for given in &model[assumption].givens {
                self.give(model, given, Source::Assumption(assumption));
            }
        }
        self.settle(model)
    }

    /// Says whether anything changed.
    pub(super) fn narrow(
        &mut self,
        model: &Model,
        finding: &Finding,
        source: Source,
        seen: usize,
        heard: Option<Arc<[VarId]>>,
    ) -> bool {
        let var = finding.var;
        let old = &self.values[finding.var.at()];
        if self.clash.is_some() || old.is_within(&finding.value) {
            return false;
        }
        let new = old.meet(&finding.value);
        if new == *old || self.is_negligible(old, &new) {
            return false;
        }
        if new.is_empty() {
            if let Some(tolerated) = &mut self.tolerated {
                tolerated.push(var);
                if let Source::Constraint(id) = source {
                    tolerated.push(model.network[id].term());
                }
                return false;
            }
            self.clash = Some(finding.value.clone());
        }
        let own = finding.own || new != finding.value;
        let except = if let Source::Constraint(id) = source {
            Some(id)
        } else {
            None
        };
        let previous = std::mem::replace(&mut self.last[var.at()], self.trail.len() as u32);
        let old = std::mem::replace(&mut self.values[var.at()], new);
        self.trail.push(Event {
            var,
            source,
            old,
            previous,
            seen: seen as u32,
            own,
            only: finding.only,
            heard,
        });
        self.agenda.wake_readers(&model.network, var, except);
        true
    }

    /// Whether a change is too small to go round a cycle again for.
    fn is_negligible(&self, old: &Value, new: &Value) -> bool {
        let is_alike = new.is_a_number() && old.may_be_undefined() == new.may_be_undefined();
        self.threshold > 0.0 && is_alike && !moves(old.number(), new.number(), self.threshold)
    }

    /// Runs the agenda dry, but for the constraints that stall.
    pub(super) fn drain(&mut self, model: &Model) {
        let mut reviser = std::mem::take(&mut self.reviser);
        while self.is_consistent()
            && let Some(id) = self.agenda.next(PATIENCE)
        {
            if self
                .mask
                .as_ref()
                .is_some_and(|mask| !mask.contains(id.at()))
            {
                continue;
            }
            reviser.revise(model, id, &self.values, Mode::Narrowing);
            self.work += model.network[id].scope.len() + WORK_OF_A_SEARCH * reviser.searches;
            if self.take_in(model, id, &reviser) {
                self.agenda.count_visit(id);
                if reviser.again {
                    self.agenda.wake(id);
                }
            }
            if self.is_seed(model, id, self.has_derived(model, id)) {
                self.seeds.push(id);
            }
        }
        self.reviser = reviser;
    }

    /// Narrows by what a constraint has found. Says whether anything changed.
    fn take_in(&mut self, model: &Model, id: ConstraintId, reviser: &Reviser) -> bool {
        let seen = self.trail.len();
        let heard = if reviser.heard.is_empty() {
            None
        } else {
            Some(Arc::from(&reviser.heard[..]))
        };
        let mut has_changed = false;
        for finding in &reviser.findings {
            has_changed |= self.narrow(model, finding, Source::Constraint(id), seen, heard.clone());
        }
        has_changed
    }

    /// Whether a formula's variable has just the value that the formula gave it.
    fn has_derived(&self, model: &Model, id: ConstraintId) -> bool {
        let Some(latest) = model
            .network
            .defined_by(id)
            .and_then(|var| self.latest(var))
        else {
            return false;
        };
        self.trail[latest].source == Source::Constraint(id) && !self.trail[latest].own
    }

    /// Propagates to a fixed point, or as near as a slow cycle gets. Says whether the store is consistent.
    pub fn settle(&mut self, model: &Model) -> bool {
        let mut most_work = usize::MAX;
        let mut solving = true;
        for round in 1..=MOST_ROUNDS {
            self.drain(model);
            let stalled = self.agenda.end_round();
            let seeds = std::mem::take(&mut self.seeds);
            if self.clash.is_some()
                || (stalled.is_empty() && seeds.is_empty())
                || self.work > most_work
            {
                break;
            }
            if round == 1 {
                most_work = self.work + MOST_WORK_ON_CYCLES;
            } else {
                self.threshold = model.options().tolerance;
            }
            if solving || round.is_power_of_two() {
                solving = self.solve_systems(model, &seeds, &stalled);
            } else {
                // One whose inputs have only now become single numbers must not be left open.
                solving = self.solve_circles(model, &seeds, Inputs::Single);
            }
            for id in stalled {
                self.agenda.wake(id);
            }
            if self.agenda.is_empty() && !solving {
                break;
            }
        }
        self.agenda.clear();
        self.seeds.clear();
        self.threshold = 0.0;
        self.clash.is_none()
    }

    /// The event that gave a variable its present value.
    pub fn latest(&self, var: VarId) -> Option<usize> {
        self.before(var, self.trail.len())
    }

    /// The variable's last event among the first `end`.
    pub fn before(&self, var: VarId, end: usize) -> Option<usize> {
        self.events_of(var).find(|&at| at < end)
    }

    fn events_of(&self, var: VarId) -> impl Iterator<Item = usize> + '_ {
        let found = |at: u32| if at == NONE { None } else { Some(at as usize) };
        std::iter::successors(found(self.last[var.at()]), move |&at| {
            found(self.trail[at].previous)
        })
    }

    /// A variable's value after the first `end` events.
    pub fn value_at(&self, var: VarId, end: usize) -> &Value {
        self.events_of(var)
            .take_while(|&at| at >= end)
            .last()
            .map_or(&self.values[var.at()], |next| &self.trail[next].old)
    }

    /// The variables that an event read, its own aside.
    pub fn reads(&self, model: &Model, at: usize) -> Vec<VarId> {
        let event = &self.trail[at];
        let mut reads = match (&event.source, event.only) {
            (_, Some(only)) => vec![only],
            (Source::Constraint(id), _) => model.network[*id].scope.to_vec(),
            (Source::Cycle(ids), _) => ids
                .iter()
                .flat_map(|&id| &model.network[id].scope)
                .copied()
                .collect(),
            _ => Vec::new(),
        };
        reads.retain(|var| {
            *var != event.var
                && event
                    .heard
                    .as_ref()
                    .is_none_or(|heard| heard.binary_search(var).is_ok())
        });
        reads
    }

    /// The events that an event rests on directly.
    pub fn antecedents(&self, model: &Model, at: usize) -> Vec<usize> {
        let event = &self.trail[at];
        let mut antecedents: Vec<usize> = self
            .reads(model, at)
            .into_iter()
            .filter_map(|var| self.before(var, event.seen as usize))
            .collect();
        if event.own && event.previous != NONE {
            antecedents.push(event.previous as usize);
        }
        antecedents.sort_unstable();
        antecedents.dedup();
        antecedents
    }

    /// All that some events rest on, themselves included, in the order it happened. Stops at the first `floor` events.
    pub fn derivation(
        &self,
        model: &Model,
        events: impl IntoIterator<Item = usize>,
        floor: usize,
    ) -> Vec<usize> {
        let mut open: std::collections::BinaryHeap<usize> = events.into_iter().collect();
        let mut found: Vec<usize> = Vec::new();
        while let Some(at) = open.pop().filter(|&at| at >= floor) {
            if found.last() != Some(&at) {
                found.push(at);
                open.extend(self.antecedents(model, at));
            }
        }
        found.reverse();
        found
    }

    /// The derivation of the clash, if there is one.
    pub fn refutation(&self, model: &Model, floor: usize) -> Vec<usize> {
        self.derivation(
            model,
            self.clash.as_ref().map(|_| self.trail.len() - 1),
            floor,
        )
    }

    pub fn assumptions_in(&self, events: &[usize]) -> Environment {
        events
            .iter()
            .filter_map(|&at| {
                if let Source::Assumption(assumption) = self.trail[at].source {
                    Some(assumption)
                } else {
                    None
                }
            })
            .collect()
    }
}

/// Whether an end moves by more than `threshold` of its size.
fn moves(old: Interval, new: Interval, threshold: f64) -> bool {
    let far = |a: f64, b: f64| a != b && (a - b).abs() >= threshold * a.abs().max(b.abs());
    new.is_empty()
        || new.is_point()
        || far(old.lo.nearest(), new.lo.nearest())
        || far(old.hi.nearest(), new.hi.nearest())
}
