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
}

impl Base {
    pub fn new(model: &Model) -> Base {
        Base {
            store: Store::new(model),
            premises: 0,
            batches: Vec::new(),
        }
    }

    /// Goes back to before the first thing that the model has taken back or changed.
    pub fn rewind(&mut self, model: &Model) {
        let low = model.touched.low_water.unwrap_or(model.checkpoint());
        let valid = model
            .touched
            .premises
            .iter()
            .copied()
            .fold(low.premises.count, usize::min);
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
