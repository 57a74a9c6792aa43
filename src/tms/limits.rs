//! What cuts the label algorithm short. Every environment that is kept is still right; only some may be missing.

use super::Environment;
use crate::budget::Budget;

/// The most assumptions that one label may hold, over all its environments.
const MOST_MEMBERS: usize = 4_000_000;
/// Once one label is cut, a sample of this many is all that is left to give of the others.
const SAMPLE: usize = 1000;
/// Unions are made minimal only afterwards, so this many times the room is let in.
const SURPLUS: usize = 4;

pub struct Limits {
    most_environments: usize,
    pub budget: Budget,
    /// False once an environment has been dropped.
    pub complete: bool,
}

impl Limits {
    pub fn new(most_environments: usize, budget: Budget) -> Limits {
        Limits {
            most_environments,
            budget,
            complete: true,
        }
    }

    /// How many environments of this size a label may keep.
    fn room(&self, size: usize) -> usize {
        if self.budget.is_spent() {
            1
        } else if self.complete {
            self.most_environments
                .min(MOST_MEMBERS / size.max(1))
                .max(1)
        } else {
            self.most_environments.min(SAMPLE)
        }
    }

    /// Keeps as much of a minimal label as there is room for.
    pub fn trim(&mut self, mut label: Vec<Environment>) -> Vec<Environment> {
        let room = self.room(label.first().map_or(0, |smallest| smallest.len()));
        self.complete &= label.len() <= room;
        label.truncate(room);
        label
    }

    /// Takes those of `unions` that are `wanted`, as far as there is room for environments of about this size.
    pub fn gather(
        &mut self,
        mut unions: impl Iterator<Item = Environment>,
        size: usize,
        wanted: impl FnMut(&Environment) -> bool,
    ) -> Vec<Environment> {
        let room = SURPLUS * self.room(size);
        let gathered = unions
            .by_ref()
            .take(SURPLUS * room)
            .filter(wanted)
            .take(room)
            .collect();
        self.complete &= unions.next().is_none();
        gathered
    }

    /// Whether so many environments should be made minimal before any more are added.
    pub fn is_crowded(&self, count: usize) -> bool {
        count > SURPLUS * self.most_environments
    }

    /// Whether to pass over the rest of a node's justifications, once it has some environments.
    pub fn has_had_enough(&mut self, count: usize) -> bool {
        let is_late = count > 0 && self.budget.is_spent();
        self.complete &= !is_late;
        is_late
    }

    /// Whether to stop going round nodes that justify one another. Labels that have been cut may never settle.
    pub fn has_circled_enough(&self, updates_left: &mut usize) -> bool {
        *updates_left -= usize::from(!self.complete);
        *updates_left == 0
    }
}
