//! A binary constraint network as 0/1 matrices, and path consistency on it (van Beek 1992).

use crate::budget::{Budget, Spent};
use crate::model::SetId;

/// About a second of path consistency.
const MOST_CLOSING_STEPS: f64 = 2e9;

/// Rows of bits, end to end.
#[derive(Clone, PartialEq, Debug)]
pub struct Matrix {
    words: usize,
    bits: Vec<u64>,
}

pub fn ones(bits: &[u64]) -> impl Iterator<Item = usize> + '_ {
    bits.iter().enumerate().flat_map(|(at, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|&rest| rest != 0);
        rests.map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

pub fn has(bits: &[u64], at: usize) -> bool {
    bits[at / 64] >> (at % 64) & 1 == 1
}

pub fn bits_of(size: usize, members: impl IntoIterator<Item = usize>) -> Vec<u64> {
    let mut bits = vec![0; size.div_ceil(64)];
    for at in members {
        bits[at / 64] |= 1 << (at % 64);
    }
    bits
}

impl Matrix {
    #[inline]
    pub fn row(&self, at: usize) -> &[u64] {
        &self.bits[at * self.words..][..self.words]
    }

    fn clear(&mut self, row: usize, column: usize) {
        self.bits[row * self.words + column / 64] &= !(1 << (column % 64));
    }
}

/// Sets are numbered by their places here, and alternatives as they were declared.
#[derive(Clone, Debug)]
pub struct Binary {
    pub sets: Vec<SetId>,
    pub sizes: Vec<usize>,
    pub domains: Vec<Vec<u64>>,
    /// `R_ij` at `i * n + j`; none where every pair is allowed.
    relations: Vec<Option<Matrix>>,
}

impl Binary {
    pub fn new(sets: Vec<SetId>, sizes: Vec<usize>, domains: Vec<Vec<u64>>) -> Binary {
        Binary {
            relations: vec![None; sets.len() * sets.len()],
            sets,
            sizes,
            domains,
        }
    }

    #[inline]
    pub fn relation(&self, i: usize, j: usize) -> Option<&Matrix> {
        self.relations[i * self.sets.len() + j].as_ref()
    }

    pub fn allows(&self, i: usize, a: usize) -> bool {
        has(&self.domains[i], a)
    }

    pub fn allows_pair(&self, (i, a): (usize, usize), (j, b): (usize, usize)) -> bool {
        self.relation(i, j)
            .is_none_or(|relation| has(relation.row(a), b))
    }

    pub fn open(&self, i: usize) -> Vec<usize> {
        ones(&self.domains[i]).collect()
    }

    pub fn is_consistent(&self) -> bool {
        self.domains
            .iter()
            .all(|domain| ones(domain).next().is_some())
    }

    /// Why the next set cannot have `alternative`: the earlier pick that forbids it or, if none, that nothing allows it.
    pub fn objection(&self, picks: &[(SetId, usize)], alternative: usize) -> Option<Option<usize>> {
        let next = (picks.len(), alternative);
        if self.allows(next.0, next.1) {
            (0..picks.len())
                .find(|&at| !self.allows_pair((at, picks[at].1), next))
                .map(Some)
        } else {
            Some(None)
        }
    }

    pub fn forbid(&mut self, first: (usize, usize), second: (usize, usize)) {
        for ((i, a), (j, b)) in [(first, second), (second, first)] {
            let universal = || Matrix {
                words: self.domains[j].len(),
                bits: self.domains[j].repeat(self.sizes[i]),
            };
            self.relations[i * self.sets.len() + j]
                .get_or_insert_with(universal)
                .clear(a, b);
        }
    }

    pub fn remove(&mut self, i: usize, a: usize) {
        self.domains[i][a / 64] &= !(1 << (a % 64));
        for j in 0..self.sets.len() {
            if let Some(relation) = &mut self.relations[j * self.sets.len() + i] {
                for b in 0..self.sizes[j] {
                    relation.clear(b, a);
                }
            }
        }
    }

    /// Path consistency takes about the cube of the sets times the square of their sizes.
    pub fn is_worth_closing(&self) -> bool {
        let values: f64 = self
            .domains
            .iter()
            .map(|domain| ones(domain).count() as f64)
            .sum();
        values * values * self.sets.len() as f64 <= MOST_CLOSING_STEPS
    }

    /// Removes the values that some other set has no partner for, and says whether there were any.
    fn prune(&mut self) -> bool {
        let mut pruned = false;
        for i in 0..self.sets.len() {
            for a in self.open(i) {
                if (0..self.sets.len())
                    .filter_map(|j| self.relation(i, j))
                    .any(|relation| relation.row(a).iter().all(|&word| word == 0))
                {
                    self.remove(i, a);
                    pruned = true;
                }
            }
        }
        pruned
    }

    /// `R_ij <- R_ij & R_ik . R_kj` until nothing changes.
    pub fn make_path_consistent(&mut self, budget: &Budget) -> Result<(), Spent> {
        let n = self.sets.len();
        // The pass in which each relation last changed. A path with no recent change has nothing new to say.
        let mut changed_in = vec![0; n * n];
        let mut lacking = Vec::new();
        for pass in 1.. {
            let mut pruned = false;
            while self.is_consistent() && self.prune() {
                pruned = true;
            }
            if !self.is_consistent() || (!pruned && !changed_in.contains(&(pass - 1))) {
                break;
            }
            for (k, i) in (0..n).flat_map(|k| (0..n).map(move |i| (k, i))) {
                budget.check()?;
                if self.relation(i, k).is_none() {
                    continue;
                }
                for j in i + 1..n {
                    if pruned || changed_in[i * n + k].max(changed_in[k * n + j]) >= pass - 1 {
                        self.lacking_path(i, k, j, &mut lacking);
                        for (a, b) in lacking.drain(..) {
                            self.forbid((i, a), (j, b));
                            changed_in[i * n + j] = pass;
                            changed_in[j * n + i] = pass;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The pairs of `i` and `j` that no value of `k` goes with.
    fn lacking_path(&self, i: usize, k: usize, j: usize, lacking: &mut Vec<(usize, usize)>) {
        let Some((there, onward)) = self.relation(i, k).zip(self.relation(k, j)) else {
            return;
        };
        for a in ones(&self.domains[i]) {
            for (word, &allowed) in self
                .relation(i, j)
                .map_or(&self.domains[j][..], |relation| relation.row(a))
                .iter()
                .enumerate()
            {
                let mut unsupported = allowed;
                for (at, &middles) in there.row(a).iter().enumerate() {
                    let mut rest = middles;
                    // From both ends inward, since in an ordered relation one of the ends supports nearly everything.
                    while rest != 0 && unsupported != 0 {
                        let low = rest.trailing_zeros() as usize;
                        let high = 63 - rest.leading_zeros() as usize;
                        unsupported &=
                            !(onward.row(64 * at + low)[word] | onward.row(64 * at + high)[word]);
                        rest &= !(1 << low | 1 << high);
                    }
                }
                if unsupported != 0 {
                    lacking.extend(ones(&[unsupported]).map(|b| (a, 64 * word + b)));
                }
            }
        }
    }
}
