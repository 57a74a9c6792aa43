//! The work queue. It sweeps up and down the constraints like a lift, so a chain of formulas takes one pass whichever
//! way round it was typed, and a wide sum waits for all its terms.

use crate::model::{ConstraintId, Network, VarId};

#[derive(Clone, Default)]
pub struct Agenda {
    /// A bit for each constraint that waits, and above it a bit for each word that has any.
    queued: Vec<u64>,
    occupied: Vec<u64>,
    waiting: usize,
    /// Where the sweep stands, and which way it goes.
    place: usize,
    downward: bool,
    /// How often each constraint has narrowed something in this round, and which have.
    visits: Vec<u8>,
    visited: Vec<ConstraintId>,
    /// Those that went round too often, and wait for the next round.
    stalled: Vec<ConstraintId>,
}

impl Agenda {
    pub fn resize(&mut self, constraints: usize) {
        // Never smaller, so that the sweep's place stays inside.
        self.queued
            .resize(self.queued.len().max(constraints.div_ceil(64)), 0);
        self.occupied.resize(self.queued.len().div_ceil(64), 0);
        self.visits.resize(constraints, 0);
    }

    #[inline]
    pub fn wake(&mut self, id: ConstraintId) {
        let word = id.at() / 64;
        self.waiting += usize::from(!self.is_waiting(id));
        self.queued[word] |= 1 << (id.at() % 64);
        self.occupied[word / 64] |= 1 << (word % 64);
    }

    #[inline]
    pub fn wake_readers(&mut self, network: &Network, var: VarId, except: Option<ConstraintId>) {
        for &id in network[var]
            .constraints
            .iter()
            .filter(|&&id| Some(id) != except)
        {
            self.wake(id);
        }
    }

    /// The first bit that the sweep meets in one word, from bit `at` on. Bits are numbered through all of `words`.
    #[inline]
    fn in_word(&self, words: &[u64], at: usize) -> Option<usize> {
        let word = words.get(at / 64)?;
        let rest = if self.downward {
            word << (63 - at % 64)
        } else {
            word >> (at % 64)
        };
        let gap = if self.downward {
            rest.leading_zeros()
        } else {
            rest.trailing_zeros()
        } as usize;
        if rest == 0 {
            return None;
        }
        Some(if self.downward { at - gap } else { at + gap })
    }

    /// The first bit of the word that follows `word` in this sweep.
    fn after(&self, word: usize) -> Option<usize> {
        if self.downward {
            (64 * word).checked_sub(1)
        } else {
            Some(64 * (word + 1))
        }
    }

    /// The nearest constraint that is still to come in this sweep.
    #[inline]
    fn ahead(&self) -> Option<usize> {
        self.in_word(&self.queued, self.place).or_else(|| {
            let word = std::iter::successors(Some(self.after(self.place / 64)? / 64), |word| {
                self.after(word / 64)
            })
            .take_while(|&word| word < self.queued.len())
            .find_map(|word| self.in_word(&self.occupied, word))?;
            self.in_word(&self.queued, 64 * word + if self.downward { 63 } else { 0 })
        })
    }

    /// The next constraint that has narrowed something fewer than `patience` times.
    #[inline]
    pub fn next(&mut self, patience: u8) -> Option<ConstraintId> {
        while self.waiting > 0 {
            let Some(at) = self.ahead() else {
                self.downward = !self.downward;
                continue;
            };
            let word = at / 64;
            self.queued[word] ^= 1 << (at % 64);
            self.occupied[word / 64] ^= u64::from(self.queued[word] == 0) << (word % 64);
            self.place = at;
            self.waiting -= 1;
            match self.visits[at] {
                visits if visits < patience => return Some(ConstraintId::of(at)),
                u8::MAX => {}
                _ => {
                    self.visits[at] = u8::MAX;
                    self.stalled.push(ConstraintId::of(at));
                }
            }
        }
        self.place = 0;
        self.downward = false;
        None
    }

    #[inline]
    pub fn is_waiting(&self, id: ConstraintId) -> bool {
        self.queued[id.at() / 64] >> (id.at() % 64) & 1 == 1
    }

    pub fn count_visit(&mut self, id: ConstraintId) {
        if self.visits[id.at()] == 0 {
            self.visited.push(id);
        }
        self.visits[id.at()] += 1;
    }

    /// Ends a round, and gives the constraints that stalled in it.
    pub fn end_round(&mut self) -> Vec<ConstraintId> {
        for id in self.visited.drain(..) {
            self.visits[id.at()] = 0;
        }
        std::mem::take(&mut self.stalled)
    }

    pub fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    pub fn clear(&mut self) {
        while self.next(u8::MAX).is_some() {}
        self.end_round();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{Agenda, ConstraintId};

    #[test]
    fn it_sweeps_as_a_lift_over_a_sorted_set_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in [1, 63, 64, 65, 300, 4096, 4097, 20_000] {
            let mut agenda = Agenda::default();
            let mut waiting = BTreeSet::new();
            let mut place = 0;
            let mut downward = false;
            agenda.resize(size);
            for _ in 0..5000 {
                if rng.bool() {
                    let near = (place + rng.usize(..130)).saturating_sub(65).min(size - 1);
                    let at = [0, size - 1, near, rng.usize(..size)][rng.usize(..4)];
                    agenda.wake(ConstraintId::of(at));
                    waiting.insert(at);
                    continue;
                }
                let above = waiting.range(place..).next();
                let below = waiting.range(..=place).next_back();
                downward = below.is_some() && (downward || above.is_none());
                let expected = if downward { below } else { above }.copied();
                assert_eq!(agenda.next(1).map(ConstraintId::at), expected);
                place = expected.unwrap_or(0);
                waiting.remove(&place);
                assert_eq!(agenda.is_empty(), waiting.is_empty());
            }
        }
    }
}
