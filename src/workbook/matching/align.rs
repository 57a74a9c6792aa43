//! Pairs the rows of two versions of a sheet, or its columns.
//!
//! Lines that are the only ones of their kind in both versions are paired first, wherever they are, so that sorting
//! loses nothing. Those of them that keep their order cut the rest into gaps, in which more lines are the only ones of
//! their kind (Heckel 1978). What is left is paired by its place.

use rustc_hash::{FxHashMap, FxHashSet};

/// Gaps are cut into smaller ones this many times over, which bounds the work.
const DEEPEST: usize = 8;

/// A row or a column, as hashes of what it holds.
#[derive(Default)]
pub struct Line {
    /// The number of the row or the column.
    pub place: u32,
    /// All its texts, and the first of them.
    pub labels: Option<u64>,
    pub first_label: Option<u64>,
    /// Each number and each formula.
    pub figures: Vec<u64>,
    /// The same, as one hash in which all numbers are alike.
    pub shape: u64,
    /// All that it holds, and that again with the formulas' results.
    pub content: u64,
    pub with_results: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Certainty {
    Certain,
    /// Another would fit as well.
    Doubtful,
}

/// Where something is in the new version.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Partner<T> {
    pub at: T,
    pub certainty: Certainty,
}

/// Lines that are not yet paired, by their positions.
#[derive(Default)]
struct Gap {
    old: Vec<usize>,
    new: Vec<usize>,
}

struct Aligner<'a> {
    old: &'a [Line],
    new: &'a [Line],
    partners: Vec<Option<Partner<usize>>>,
    is_taken: Vec<bool>,
}

/// For each key that just one of some lines has, that line.
fn only_holders<K: Iterator<Item = u64>>(
    lines: &[usize],
    keys: impl Fn(usize) -> K,
) -> FxHashMap<u64, usize> {
    let mut holders = FxHashMap::default();
    let mut shared = FxHashSet::default();
    for &line in lines {
        for key in keys(line) {
            if *holders.entry(key).or_insert(line) != line {
                shared.insert(key);
            }
        }
    }
    holders.retain(|key, _| !shared.contains(key));
    holders
}

/// The most pairs that rise in both members. They rise in the first already.
fn longest_rising(pairs: &[[usize; 2]]) -> Vec<[usize; 2]> {
    // For each length, the pair that ends a run of that length lowest.
    let mut ends: Vec<usize> = Vec::new();
    let mut before = Vec::with_capacity(pairs.len());
    for (at, pair) in pairs.iter().enumerate() {
        let length = ends.partition_point(|&end| pairs[end][1] < pair[1]);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        if length == ends.len() {
            ends.push(at);
        } else {
            ends[length] = at;
        }
    }
    let backward = std::iter::successors(ends.last().copied(), |&at| before[at]);
    let mut run: Vec<[usize; 2]> = backward.map(|at| pairs[at]).collect();
    run.reverse();
    run
}

impl Aligner<'_> {
    fn pair(&mut self, old: usize, new: usize, certainty: Certainty) {
        self.partners[old] = Some(Partner { at: new, certainty });
        self.is_taken[new] = true;
    }

    fn unpaired(&self, gap: &Gap) -> Gap {
        Gap {
            old: gap
                .old
                .iter()
                .copied()
                .filter(|&old| self.partners[old].is_none())
                .collect(),
            new: gap
                .new
                .iter()
                .copied()
                .filter(|&new| !self.is_taken[new])
                .collect(),
        }
    }

    fn pair_unique(&mut self, gap: &Gap, key: fn(&Line) -> Option<u64>) {
        let gap = self.unpaired(gap);
        let in_new = only_holders(&gap.new, |new| key(&self.new[new]).into_iter());
        for (key, old) in only_holders(&gap.old, |old| key(&self.old[old]).into_iter()) {
            if let Some(&new) = in_new.get(&key) {
                self.pair(old, new, Certainty::Certain);
            }
        }
    }

    fn pair_by_labels(&mut self, gap: &Gap) {
        self.pair_unique(gap, |line| line.labels.and(Some(line.content)));
        self.pair_unique(gap, |line| line.labels);
        self.pair_unique(gap, |line| line.first_label);
    }

    /// Pairs a line with the one that has most of the figures that tell it from the others.
    fn pair_by_figures(&mut self, gap: &Gap) {
        let gap = self.unpaired(gap);
        let in_old = only_holders(&gap.old, |old| self.old[old].figures.iter().copied());
        let in_new = only_holders(&gap.new, |new| self.new[new].figures.iter().copied());
        // One number that has gone to another line is as likely to have been typed there.
        let least = if gap.old.len() == gap.new.len() { 2 } else { 1 };
        for &old in &gap.old {
            let mut votes: FxHashMap<usize, usize> = FxHashMap::default();
            let mut telling = 0;
            for figure in self.old[old]
                .figures
                .iter()
                .filter(|figure| in_old.contains_key(figure))
            {
                telling += 1;
                if let Some(&new) = in_new.get(figure) {
                    *votes.entry(new).or_default() += 1;
                }
            }
            let winner = votes
                .into_iter()
                .find(|&(_, count)| 2 * count > telling && count >= least);
            if let Some((new, _)) = winner
                && !self.is_taken[new]
            {
                self.pair(old, new, Certainty::Certain);
            }
        }
    }

    fn pair_by_place(&mut self, gap: &Gap) {
        if gap.old.len() == gap.new.len() {
            for (&old, &new) in gap.old.iter().zip(&gap.new) {
                let has_same_labels = self.old[old].labels == self.new[new].labels;
                if has_same_labels || self.old[old].figures == self.new[new].figures {
                    self.pair(old, new, Certainty::Certain);
                } else if self.old[old].shape == self.new[new].shape {
                    self.pair(old, new, Certainty::Doubtful);
                }
            }
            return;
        }
        self.pair_while_alike(gap.old.iter().zip(&gap.new));
        let rest = self.unpaired(gap);
        self.pair_while_alike(rest.old.iter().rev().zip(rest.new.iter().rev()));
    }

    fn pair_while_alike<'g>(&mut self, pairs: impl Iterator<Item = (&'g usize, &'g usize)>) {
        for (&old, &new) in pairs {
            if self.old[old].labels != self.new[new].labels
                || self.old[old].shape != self.new[new].shape
            {
                return;
            }
            self.pair(old, new, Certainty::Doubtful);
        }
    }

    /// The smaller gaps between the pairs of a gap that keep their order.
    fn cut(&self, gap: &Gap) -> Vec<Gap> {
        let paired = gap
            .old
            .iter()
            .filter_map(|&old| Some([old, self.partners[old]?.at]));
        let anchors = longest_rising(&paired.collect::<Vec<_>>());
        let mut gaps: Vec<Gap> = (0..=anchors.len()).map(|_| Gap::default()).collect();
        let rest = self.unpaired(gap);
        for old in rest.old {
            gaps[anchors.partition_point(|anchor| anchor[0] < old)]
                .old
                .push(old);
        }
        for new in rest.new {
            gaps[anchors.partition_point(|anchor| anchor[1] < new)]
                .new
                .push(new);
        }
        gaps.retain(|gap| !gap.old.is_empty() && !gap.new.is_empty());
        gaps
    }

    fn align(&mut self, gap: &Gap, depth: usize) {
        let has_paired =
            |aligner: &Aligner| gap.old.iter().any(|&old| aligner.partners[old].is_some());
        self.pair_by_labels(gap);
        if !has_paired(self) {
            self.pair_by_figures(gap);
        }
        if !has_paired(self) && gap.old.len() != gap.new.len() {
            self.pair_unique(gap, |line| Some(line.with_results));
        }
        if !has_paired(self) || depth == DEEPEST {
            return self.pair_by_place(&self.unpaired(gap));
        }
        for smaller in self.cut(gap) {
            self.align(&smaller, depth + 1);
        }
    }
}

/// For the place of each old line that has a partner, the place of that.
pub fn align(old: &[Line], new: &[Line]) -> FxHashMap<u32, Partner<u32>> {
    let mut aligner = Aligner {
        old,
        new,
        partners: vec![None; old.len()],
        is_taken: vec![false; new.len()],
    };
    let whole = Gap {
        old: (0..old.len()).collect(),
        new: (0..new.len()).collect(),
    };
    aligner.align(&whole, 0);
    let mut places = FxHashMap::default();
    for (line, partner) in old.iter().zip(aligner.partners) {
        if let Some(Partner { at, certainty }) = partner {
            places.insert(
                line.place,
                Partner {
                    at: new[at].place,
                    certainty,
                },
            );
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_rising_run_passes_over_a_line_that_moved() {
        let pairs = [[0, 0], [1, 4], [2, 1], [3, 2], [4, 3]];
        assert_eq!(longest_rising(&pairs), [[0, 0], [2, 1], [3, 2], [4, 3]]);
    }
}
