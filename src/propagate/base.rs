//! What follows from the premises alone. Any environment is tried on top of it, and taken off again.

use super::store::{Mark, Source, Store};
use crate::propagate::Model;

#[derive(Clone)]
pub struct Base {
    pub store: Store,
    /// How many of the model's premises it holds.
    pub premises: usize,
    /// For each batch of changes: how many premises it held before, and where the store stood.
    batches: Vec<(usize, Mark)>,
    /// Whether formulas were solved as systems, as they are once any one of them closes a cycle.
    has_systems: bool,
}

impl Base {
    pub fn new(model: &Model) -> Base {
        Base {
            store: Store::new(model),
            premises: 0,
            batches: Vec::new(),
            has_systems: false,
        }
    }

    /// Goes back to before the first thing that the model has taken back or changed.
    pub fn rewind(&mut self, model: &Model) {
        let low = model.touched.low_water.unwrap_or(model.checkpoint());
        let touched = model.touched.premises.iter().copied();
        let mut valid = touched.fold(low.premises.count, usize::min);
        // Otherwise what follows would depend on whether the formulas came one by one or all together.
        if self.has_systems != model.network.has_closing_formula() {
            self.has_systems = !self.has_systems;
            valid = 0;
        }
        while self.premises > valid || self.store.is_beyond(low) || !self.store.is_consistent() {
            let Some((premises, mark)) = self.batches.pop() else {
                break;
            };
            self.store.rollback(mark);
            self.premises = premises;
        }
    }

    /// Takes in the premises that it does not hold yet. Says whether they can all hold.
    pub fn catch_up(&mut self, model: &Model) -> bool {
        let known = self.premises;
        if known < model.premises.len() || self.store.is_behind(model) {
            self.batches.push((known, self.store.mark()));
            self.premises = model.premises.len();
            self.store.grow(model);
            self.store.reserve(self.premises - known);
        }
        for (at, premise) in model.premises.iter().enumerate().skip(known) {
            if premise.is_in_force() {
                for given in &premise.givens {
                    self.store.give(model, given, Source::Premise(at));
                }
            }
        }
        self.store.settle(model)
    }

    pub fn settled(mut self, model: &Model) -> Store {
        self.catch_up(model);
        self.store
    }
}
