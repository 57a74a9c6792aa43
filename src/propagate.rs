//! Propagation. Fisher's network computes (`revise`, `store`, `cycle`) and ACP records (`engine`).
//!
//! The model and its focus are the state. The engine is a cache of what follows from them, so history cannot change
//! an answer, and old bindings can be dropped.

mod agenda;
mod bindings;
pub mod circle;
mod consumer;
mod cycle;
mod digest;
mod engine;
mod logic;
mod narrate;
mod newton;
mod project;
pub mod rational;
mod reflection;
mod revise;
mod store;
pub mod structure;
mod table;
pub mod tree;

pub use bindings::{Binding, Justified};
pub use engine::Engine;
pub use newton::{centre, gradient, linearize};
pub use store::{Mark, Source, Store};

use crate::budget;
use crate::model::{Checkpoint, Model, Touched};
use crate::tms::Assumption;

/// With this many new premises, checking them is worth a second core.
const LARGE_BATCH: usize = 2000;

/// A model together with what follows from it.
#[derive(Clone)]
pub struct World {
    pub model: Model,
    pub engine: Engine,
    /// What follows from the premises alone. Any other environment is tried on top of it, and taken off again.
    base: Store,
    /// For each batch of changes to `base`: how many premises it held before, and where it stood.
    batches: Vec<(usize, Mark)>,
    premises: usize,
    /// The focus on top of `base`, for a model whose recorded bindings a query cannot use.
    afresh: Option<(Checkpoint, Store)>,
}

impl Default for World {
    fn default() -> World {
        let model = Model::default();
        World {
            engine: Engine::new(&model),
            base: Store::new(&model),
            batches: Vec::new(),
            premises: 0,
            afresh: None,
            model,
        }
    }
}

impl World {
    /// Catches up with changes to the model. If the premises contradict each other, `refuse` is given the store that
    /// shows how, and the model must be rolled back.
    pub fn sync<E>(&mut self, refuse: impl FnOnce(&Model, &Store) -> E) -> Result<(), E> {
        self.afresh.take_if(|afresh| {
            afresh.0 != self.model.checkpoint() || self.model.touched.low_water.is_some()
        });
        if self
            .model
            .touched
            .changed_kind
            .is_some_and(|var| var.at() < self.base.values.len())
        {
            self.start_again();
        }
        self.rewind_base();
        let touched = std::mem::take(&mut self.model.touched);
        let known = self.premises;
        let World {
            model,
            engine,
            base,
            batches,
            premises,
            ..
        } = self;
        let model = &*model;
        let news = model.premises.len() - known;
        let mut settle_base = || {
            if news > 0 || base.is_behind(model) {
                batches.push((
                    std::mem::replace(premises, model.premises.len()),
                    base.mark(),
                ));
                base.grow(model);
                base.reserve(news);
                for (at, premise) in model
                    .premises
                    .iter()
                    .enumerate()
                    .skip(known)
                    .filter(|premise| premise.1.is_in_force())
                {
                    premise
                        .givens
                        .iter()
                        .for_each(|given| base.give(model, given, Source::Premise(at)));
                }
            }
            base.settle(model)
        };
        let (holds, is_synced) = match news >= LARGE_BATCH {
            true => (
                budget::side_by_side(&mut settle_base, || engine.sync(model, &touched)),
                true,
            ),
            false => (settle_base(), false),
        };
        match (holds, is_synced) {
            (true, false) => self.engine.sync(&self.model, &touched),
            (false, false) => self.model.touched = touched,
            (_, true) => {}
        }
        if holds {
            Ok(())
        } else {
            Err(refuse(&self.model, &self.base))
        }
    }

    /// Drops all that was worked out, which may have taken for granted that a variable has a value.
    fn start_again(&mut self) {
        let World { engine, base, .. } = World::default();
        self.engine = engine;
        self.base = base;
        self.batches.clear();
        self.premises = 0;
        self.afresh = None;
        self.model.touched = Touched::default();
    }

    fn rewind_base(&mut self) {
        let touched = &self.model.touched;
        let low: Checkpoint = touched.low_water.unwrap_or(self.model.checkpoint());
        let valid = touched
            .premises
            .iter()
            .copied()
            .fold(low.premises, usize::min);
        while self.premises > valid || self.base.is_beyond(low) || !self.base.is_consistent() {
            let Some((premises, mark)) = self.batches.pop() else {
                break;
            };
            self.base.rollback(mark);
            self.premises = premises;
        }
    }

    /// Runs `work` on what follows from the premises and `environment`, with every derivation on the trail.
    pub fn traced<T>(
        &mut self,
        environment: &[Assumption],
        work: impl FnOnce(&Model, &mut Store) -> T,
    ) -> T {
        let model = &self.model;
        if !model.touched.premises.is_empty() {
            // The question has set a formula aside, so what follows from the premises is not what `base` has.
            let mut store = Store::new(model);
            for (at, premise) in model
                .premises
                .iter()
                .enumerate()
                .filter(|(_, premise)| premise.is_in_force())
            {
                premise
                    .givens
                    .iter()
                    .for_each(|given| store.give(model, given, Source::Premise(at)));
            }
            store.settle(model);
            store.assume(model, environment);
            return work(model, &mut store);
        }
        self.base.trying(|store| {
            store.grow(model);
            store.assume(model, environment);
            work(model, store)
        })
    }

    /// Works out, once for all queries, a focus that has to be solved afresh.
    pub fn prepare(&mut self) {
        let model = &self.model;
        let engine = &self.engine;
        if self.afresh.is_none()
            && self.is_settled()
            && !self.base.is_behind(model)
            && engine.rests_on_system()
        {
            let mut store = self.base.clone();
            store.assume(model, &model.focus());
            self.afresh = Some((model.checkpoint(), store));
        }
    }

    fn is_settled(&self) -> bool {
        self.engine.is_consistent() && self.engine.has_focus(&self.model)
    }

    /// Whether there is more to the model than formulas that pass values on, and so room for a conflict that propagation
    /// does not see.
    pub fn may_hide_a_conflict(&self) -> bool {
        self.model.network.has_comparison() || self.engine.store.has_had_seed
    }

    /// The focus's values, if they are at hand. What an earlier focus learnt of a system of equations may be more
    /// than this one would, so then the engine's will not do.
    fn ready(&mut self) -> Option<(&Model, &mut Store)> {
        match (self.is_settled(), &mut self.afresh) {
            (true, Some((_, store))) => Some((&self.model, store)),
            (true, None) if !self.engine.rests_on_system() => {
                Some((&self.model, &mut self.engine.store))
            }
            _ => None,
        }
    }

    /// As `traced` for the focus, but without a trail if its values are at hand.
    pub fn in_focus<T>(&mut self, work: impl FnOnce(&Model, &mut Store) -> T) -> T {
        let Some((model, store)) = self.ready() else {
            return self.traced(&self.model.focus(), work);
        };
        store.trying(|store| {
            store.grow(model);
            store.settle(model);
            work(model, store)
        })
    }

    pub fn is_consistent(&mut self) -> bool {
        let has_clash = self.engine.has_focus(&self.model) && !self.engine.is_consistent();
        let known = self.ready().map(|ready| ready.1.is_consistent());
        !has_clash && known.unwrap_or_else(|| self.in_focus(|_, store| store.is_consistent()))
    }

    /// The engine as it would be with the model as it now stands, which a query may have changed.
    pub fn engine_here(&self) -> std::borrow::Cow<'_, Engine> {
        let mut engine = std::borrow::Cow::Borrowed(&self.engine);
        if !engine.has_focus(&self.model) || engine.store.is_behind(&self.model) {
            engine.to_mut().sync(
                &self.model,
                &Touched {
                    low_water: None,
                    ..self.model.touched.clone()
                },
            );
        }
        engine
    }
}
