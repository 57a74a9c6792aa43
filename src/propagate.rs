//! Propagation. Fisher's network computes (`revise`, `store`, `cycle`) and ACP records (`engine`).
//!
//! The model and its focus are the state. The engine is a cache of what follows from them, so history cannot change
//! an answer, and old bindings can be dropped.

use self::base::Base;
mod agenda;
mod amend;
mod backward;
mod base;
mod bindings;
pub mod circle;
mod consumer;
mod converge;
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

pub use bindings::{Binding, Justified, Shadowing};
pub use engine::Engine;
pub use newton::{centre, gradient, linearize};
pub use store::{Mark, Source, Store};

use crate::budget;
use crate::model::{Checkpoint, Model, Touched, VarId};
use crate::tms::Assumption;

/// With this many new premises, checking them is worth a second core.
const LARGE_BATCH: usize = 2000;
const LEAST_AMENDED: usize = 100;

/// A model together with what follows from it.
#[derive(Clone)]
pub struct World {
    pub model: Model,
    pub engine: Engine,
    base: Base,
    /// The focus on top of `base`, for a model whose recorded bindings a query cannot use.
    afresh: Option<(Checkpoint, Store)>,
    pub guards: Guards,
}

/// When every guard of the workbooks was last found to hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Guards {
    /// For the focus that the engine has.
    Hold,
    /// For the one before, and the model is the same but for its assumptions.
    HeldBefore,
    Unknown,
}

impl Default for World {
    fn default() -> World {
        let model = Model::default();
        World {
            engine: Engine::new(&model),
            base: Base::new(&model),
            afresh: None,
            guards: Guards::Unknown,
            model,
        }
    }
}

impl AsMut<Model> for World {
    fn as_mut(&mut self) -> &mut Model {
        &mut self.model
    }
}

impl World {
    /// Catches up with changes to the model. If the premises contradict each other, `refuse` is
    /// given the store that shows how, and the model must be rolled back.
    pub fn sync<E>(&mut self, refuse: impl FnOnce(&Model, &Store) -> E) -> Result<(), E> {
        let is_still_known = self.guards == Guards::Hold && self.has_only_changed_beliefs();
        self.guards = if is_still_known {
            Guards::HeldBefore
        } else {
            Guards::Unknown
        };
        let model = &self.model;
        self.afresh.take_if(|(made_at, _)| {
            *made_at != model.checkpoint() || model.touched.low_water.is_some()
        });
        if model
            .touched
            .changed_kind
            .is_some_and(|var| var.at() < self.base.store.values.len())
        {
            self.start_again();
        }
        let World {
            model,
            engine,
            base,
            ..
        } = self;
        base.rewind(model);
        let is_large = model.premises.len() - base.premises >= LARGE_BATCH;
        let holds = if is_large {
            let (holds, ()) = budget::side_by_side(
                || base.catch_up(model),
                || engine.sync(model, &model.touched),
            );
            holds
        } else {
            base.catch_up(model)
        };
        if holds && !is_large {
            engine.sync(model, &model.touched);
        }
        if holds || is_large {
            model.touched = Touched::default();
        }
        if holds {
            Ok(())
        } else {
            Err(refuse(model, &base.store))
        }
    }

    fn has_only_changed_beliefs(&self) -> bool {
        let touched = &self.model.touched;
        touched.low_water.is_none()
            && touched.changed_kind.is_none()
            && touched.premises.is_empty()
            && self.base.premises == self.model.premises.len()
            && !self.base.store.is_behind(&self.model)
    }

    /// Drops all that was worked out, which may have taken for granted that a variable has a value.
    fn start_again(&mut self) {
        let World { engine, base, .. } = World::default();
        self.engine = engine;
        self.base = base;

        self.afresh = None;
        self.model.touched = Touched::default();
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
            let mut store = Base::new(model).settled(model);
            store.assume(model, environment);
            return work(model, &mut store);
        }
        self.base.store.trying(|store| {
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
            && !self.base.store.is_behind(model)
            && engine.rests_on_system()
        {
            let mut store = self.base.store.clone();
            store.assume(model, &model.focus());
            self.afresh = Some((model.checkpoint(), store));
        }
    }

    fn is_settled(&self) -> bool {
        self.engine.is_consistent() && self.engine.has_focus(&self.model)
    }

    /// Whether no guard of a workbook need be looked at.
    pub fn is_known_to_be_laid_out(&self) -> bool {
        self.guards == Guards::Hold && self.engine.has_focus(&self.model)
    }

    /// The only variables whose values in the focus may differ from when the guards held, if that is known.
    pub fn moved_since_guards_held(&self) -> Option<&[VarId]> {
        let is_known = self.guards == Guards::HeldBefore
            && self.is_settled()
            && !self.engine.rests_on_system();
        if is_known {
            Some(&self.engine.moved)
        } else {
            None
        }
    }

    /// Whether there is more to the model than Horn clauses and formulas that pass values on, and
    /// so room for a conflict that propagation does not see.
    pub fn may_hide_a_conflict(&self) -> bool {
        let network = &self.model.network;
        self.may_hide_a_linear_conflict() || network.has_case_split() || !network.partial.is_empty()
    }

    pub fn may_hide_a_linear_conflict(&self) -> bool {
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

    /// As `traced` for the focus, but without a trail if its values are at hand, or nearly.
    pub fn in_focus<T>(&mut self, work: impl FnOnce(&Model, &mut Store) -> T) -> T {
        if let Some((model, store)) = self.ready() {
            return store.trying(|store| {
                store.grow(model);
                store.settle(model);
                work(model, store)
            });
        }
        if self.can_amend() {
            let mark = self.engine.store.mark();
            let is_consistent = self.engine.amend_store(&self.model);
            // A conflict needs its whole derivation, and a system must be solved from the start.
            let has_met_a_system = std::mem::take(&mut self.engine.store.has_had_seed);
            if is_consistent && !has_met_a_system {
                let result = work(&self.model, &mut self.engine.store);
                self.engine.store.rollback(mark);
                return result;
            }
            self.engine.store.rollback(mark);
        }
        self.traced(&self.model.focus(), work)
    }

    /// Whether a what-if can start from the engine's values. In a small model that would gain nothing.
    fn can_amend(&self) -> bool {
        let touched = &self.model.touched;
        let is_large = self.model.network.constraints.len() >= LEAST_AMENDED;
        is_large
            && touched.changed_kind.is_none()
            && self.engine.is_consistent()
            && !self.engine.rests_on_system()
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
