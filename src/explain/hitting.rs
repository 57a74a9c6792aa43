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
        for &member in conflict {
            containing.entry(member).or_default().push(at);
        }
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
    /// The conflicts that are still to be hit, less what is banned, the smallest first.
    fn open_conflicts(&self) -> Vec<Vec<Assumption>> {
        let mut open = Vec::new();
        for (conflict, &hits) in self.conflicts.iter().zip(&self.hits) {
            if hits == 0 {
                open.push(
                    conflict
                        .iter()
                        .copied()
                        .filter(|member| !self.banned.contains(member))
                        .collect(),
                );
            }
        }
        open.sort_by_key(Vec::len);
        open
    }

    /// Whether each of the chosen is the only one in some conflict, and so is needed.
    fn is_minimal(&self) -> bool {
        self.chosen
            .iter()
            .all(|chosen| self.containing[chosen].iter().any(|&at| self.hits[at] == 1))
    }

    fn extend(&mut self) -> ControlFlow<()> {
        let open = self.open_conflicts();
        let Some(candidates) = open.first() else {
            // A smaller set has been visited in an earlier round.
            if self.chosen.len() < self.size {
                return ControlFlow::Continue(());
            }
            return (self.visit)(self.chosen.iter().copied().collect());
        };
        if candidates.is_empty() {
            return ControlFlow::Continue(());
        }
        let least = self.chosen.len() + count_disjoint(&open);
        if least > self.size {
            self.next_size = Some(self.next_size.map_or(least, |size| size.min(least)));
            return ControlFlow::Continue(());
        }
        let candidates = candidates.clone();
        drop(open);
        for &member in &candidates {
            if self.budget.is_spent() {
                return ControlFlow::Break(());
            }
            self.chosen.push(member);
            for &at in &self.containing[&member] {
                self.hits[at] += 1;
            }
            if self.is_minimal() {
                self.extend()?;
            }
            for &at in &self.containing[&member] {
                self.hits[at] -= 1;
            }
            self.chosen.pop();
            self.banned.insert(member);
        }
        for member in &candidates {
            self.banned.remove(member);
        }
        ControlFlow::Continue(())
    }
}

/// How many conflicts with nothing in common are found by taking them in order. Those need a member each.
fn count_disjoint(conflicts: &[Vec<Assumption>]) -> usize {
    let mut taken = FxHashSet::default();
    let mut count = 0;
    for conflict in conflicts {
        if conflict.iter().all(|member| !taken.contains(member)) {
            taken.extend(conflict.iter().copied());
            count += 1;
        }
    }
    count
}
