//! The work queue. It sweeps up and down the constraints like a lift, so a chain of formulas takes one pass whichever
//! way round it was typed, and a wide sum waits for all its terms.

use crate::model::{ConstraintId, Network, VarId};
use std::collections::BinaryHeap;

#[derive(Clone, Default)]
pub struct Agenda {
    /// Still to come in this sweep, by a key that is largest for the next.
    ahead: BinaryHeap<u32>,
    behind: Vec<u32>,
    downward: bool,
    last: Option<u32>,
    queued: Vec<bool>,
    /// How often each constraint has narrowed something in this round, and which have.
    visits: Vec<u8>,
    visited: Vec<ConstraintId>,
    /// Those that went round too often, and wait for the next round.
    stalled: Vec<ConstraintId>,
}

impl Agenda {
    pub fn resize(&mut self, constraints: usize) {
        self.queued.resize(constraints, false);
        self.visits.resize(constraints, 0);
    }

    fn key(&self, id: u32) -> u32 {
        if self.downward { id } else { !id }
    }

    #[inline]
    pub fn wake(&mut self, id: ConstraintId) {
        if !std::mem::replace(&mut self.queued[id.at()], true) {
            let key = self.key(id.0);
            if self.last.is_none_or(|last| key <= last) { self.ahead.push(key) } else { self.behind.push(id.0) }
        }
    }

    #[inline]
    pub fn wake_readers(&mut self, network: &Network, var: VarId, except: Option<ConstraintId>) {
        network[var].constraints.iter().filter(|&&id| Some(id) != except).for_each(|&id| self.wake(id));
    }

    /// The next constraint that has narrowed something fewer than `patience` times.
    #[inline]
    pub fn next(&mut self, patience: u8) -> Option<ConstraintId> {
        loop {
            if self.ahead.is_empty() {
                self.downward = !self.downward && !self.behind.is_empty();
                let flip = if self.downward { 0 } else { u32::MAX };
                self.ahead.extend(self.behind.drain(..).map(|id| id ^ flip));
            }
            self.last = self.ahead.pop();
            let id = ConstraintId(self.key(self.last?));
            self.queued[id.at()] = false;
            match self.visits[id.at()] {
                visits if visits < patience => return Some(id),
                u8::MAX => {}
                _ => {
                    self.visits[id.at()] = u8::MAX;
                    self.stalled.push(id);
                }
            }
        }
    }

    pub fn is_waiting(&self, id: ConstraintId) -> bool {
        self.queued[id.at()]
    }

    pub fn count_visit(&mut self, id: ConstraintId) {
        self.visited.extend((self.visits[id.at()] == 0).then_some(id));
        self.visits[id.at()] += 1;
    }

    /// Ends a round, and gives the constraints that stalled in it.
    pub fn end_round(&mut self) -> Vec<ConstraintId> {
        self.visited.drain(..).for_each(|id| self.visits[id.at()] = 0);
        std::mem::take(&mut self.stalled)
    }

    pub fn is_empty(&self) -> bool {
        self.ahead.is_empty() && self.behind.is_empty()
    }

    pub fn clear(&mut self) {
        while self.next(u8::MAX).is_some() {}
        self.end_round();
    }
}
