//! Minimal hitting sets, smallest first: the sets that take a member from every conflict (Reiter 1987).

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::Budget;
use crate::tms::{Assumption, Environment};

struct Search<'a> {
    conflicts: &'a [Vec<Assumption>],
    containing: FxHashMap<Assumption, Vec<usize>>,
    /// How many of the chosen are in each conflict.
    hits: Vec<u32>,
    chosen: Vec<Assumption>,
    /// Already tried in an earlier branch, so that no set is reached twice.
    banned: FxHashSet<Assumption>,
    size: usize,
    /// The least size that a branch cut short would need.
    next_size: Option<usize>,
    budget: &'a Budget,
    visit: &'a mut dyn FnMut(Environment) -> ControlFlow<()>,
}

/// Calls `visit` on each minimal hitting set. Breaks if `visit` does, or when the budget is spent.
pub fn each(
    conflicts: &[Vec<Assumption>],
    budget: &Budget,
    visit: &mut dyn FnMut(Environment) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut containing = FxHashMap::<Assumption, Vec<usize>>::default();
    for (at, conflict) in conflicts.iter().enumerate() {
        conflict
            .iter()
            .for_each(|&member| containing.entry(member).or_default().push(at));
    }
    let mut search = Search {
        conflicts,
        containing,
        hits: vec![0; conflicts.len()],
        chosen: Vec::new(),
        banned: FxHashSet::default(),
        size: 0,
        next_size: Some(0),
        budget,
        visit,
    };
    while let Some(size) = search.next_size.take() {
        search.size = size;
        search.extend()?;
    }
    ControlFlow::Continue(())
}

impl Search<'_> {
    fn extend(&mut self) -> ControlFlow<()> {
        let mut open: Vec<Vec<Assumption>> = (0..self.hits.len())
            .filter(|&at| self.hits[at] == 0)
            .map(|at| {
                self.conflicts[at]
                    .iter()
                    .copied()
                    .filter(|member| !self.banned.contains(member))
                    .collect()
            })
            .collect();
        open.sort_by_key(Vec::len);
        // Conflicts with nothing in common need a member each.
        let mut packed = FxHashSet::default();
        let is_apart = |conflict: &&Vec<Assumption>| {
            conflict.iter().all(|member| !packed.contains(member))
                && conflict.iter().all(|&member| packed.insert(member))
        };
        let least = self.chosen.len() + open.iter().filter(is_apart).count();
        let candidates = match open.into_iter().next() {
            None if self.chosen.len() == self.size => {
                return (self.visit)(self.chosen.iter().copied().collect());
            }
            Some(candidates) if !candidates.is_empty() => candidates,
            _ => return ControlFlow::Continue(()),
        };
        if least > self.size {
            self.next_size = Some(self.next_size.map_or(least, |size| size.min(least)));
            return ControlFlow::Continue(());
        }
        for &member in &candidates {
            if self.budget.is_spent() {
                return ControlFlow::Break(());
            }
            self.chosen.push(member);
            self.containing[&member]
                .iter()
                .for_each(|&at| self.hits[at] += 1);
            if self
                .chosen
                .iter()
                .all(|chosen| self.containing[chosen].iter().any(|&at| self.hits[at] == 1))
            {
                self.extend()?;
            }
            self.containing[&member]
                .iter()
                .for_each(|&at| self.hits[at] -= 1);
            self.chosen.pop();
            self.banned.insert(member);
        }
        for member in &candidates {
            self.banned.remove(member);
        }
        ControlFlow::Continue(())
    }
}
