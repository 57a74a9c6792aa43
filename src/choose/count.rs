//! Counts solutions. Independent groups multiply, and so do the parts that a binary network falls into as it is solved.

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::binary::{Binary, ones};
use super::solver::Next;
use super::{Group, Problem};
use crate::budget::{Budget, in_parallel};

/// The most words that remembered counts may take.
const MOST_REMEMBERED: usize = 16_000_000;

/// Each step of the search copies two lists, which would otherwise be most of its cost.
type Short<T> = smallvec::SmallVec<[T; 16]>;

struct Counter<'a> {
    binary: &'a Binary,
    /// Where each set's domain starts in a flat list of words, and the end of the last.
    starts: Vec<usize>,
    neighbours: Vec<Vec<usize>>,
    /// No part can ever split off, so there is nothing to look for or to remember.
    is_clique: bool,
    budget: &'a Budget,
}

/// One core's own state.
#[derive(Default)]
struct Tally {
    known: FxHashMap<Vec<u64>, UBig>,
    words: usize,
    calls: u32,
    cut_short: bool,
}

impl Counter<'_> {
    fn domain<'d>(&self, domains: &'d [u64], i: usize) -> &'d [u64] {
        &domains[self.starts[i]..self.starts[i + 1]]
    }

    /// The solutions for the `rest` of the sets once `i` has `a`.
    fn given(
        &self,
        tally: &mut Tally,
        domains: &[u64],
        (i, a): (usize, usize),
        rest: &[usize],
    ) -> UBig {
        let mut domains = Short::from_slice(domains);
        for (j, relation) in rest
            .iter()
            .filter_map(|&j| Some((j, self.binary.relation(i, j)?)))
        {
            let domain = &mut domains[self.starts[j]..self.starts[j + 1]];
            for (word, allowed) in domain.iter_mut().zip(relation.row(a)) {
                *word &= allowed;
            }
            if domain.iter().all(|&word| word == 0) {
                return UBig::ZERO;
            }
        }
        if self.is_clique {
            return self.connected(tally, &domains, rest);
        }
        let mut unseen = rest.to_vec();
        let mut product = UBig::ONE;
        while !product.is_zero()
            && let Some(seed) = unseen.pop()
        {
            let mut part = vec![seed];
            let mut next = 0;
            while let Some(&member) = part.get(next) {
                for other in &self.neighbours[member] {
                    if let Ok(at) = unseen.binary_search(other) {
                        part.push(unseen.remove(at));
                    }
                }
                next += 1;
            }
            part.sort_unstable();
            product *= self.connected(tally, &domains, &part);
        }
        product
    }

    fn connected(&self, tally: &mut Tally, domains: &[u64], sets: &[usize]) -> UBig {
        let size = |i: usize| {
            self.domain(domains, i)
                .iter()
                .map(|word| word.count_ones())
                .sum::<u32>()
        };
        let Some(&i) = sets.iter().min_by_key(|&&i| size(i)) else {
            return UBig::ONE;
        };
        if sets.len() == 1 {
            return UBig::from(size(i));
        }
        tally.calls = tally.calls.wrapping_add(1);
        tally.cut_short |= tally.calls.is_multiple_of(256) && self.budget.is_spent();
        let mut key: Vec<u64> = Vec::new();
        if !self.is_clique {
            for &j in sets {
                key.push(j as u64);
                key.extend(self.domain(domains, j));
            }
        }
        if let Some(known) = tally.known.get(&key) {
            return known.clone();
        }
        if tally.cut_short {
            return UBig::ZERO;
        }
        let rest: Short<usize> = sets.iter().copied().filter(|&j| j != i).collect();
        let count: UBig = ones(self.domain(domains, i))
            .map(|a| self.given(tally, domains, (i, a), &rest))
            .sum();
        if !key.is_empty() && tally.words < MOST_REMEMBERED {
            tally.words += key.len() + 8;
            tally.known.insert(key, count.clone());
        }
        count
    }
}

fn count_binary(binary: &Binary, budget: &Budget) -> (UBig, bool) {
    let n = binary.sets.len();
    let neighbours: Vec<Vec<usize>> = (0..n)
        .map(|i| {
            (0..n)
                .filter(|&j| binary.relation(i, j).is_some())
                .collect()
        })
        .collect();
    let starts = std::iter::once(0)
        .chain(binary.domains.iter().scan(0, |end, domain| {
            Some(*end + domain.len()).inspect(|next| *end = *next)
        }))
        .collect();
    let counter = Counter {
        binary,
        starts,
        is_clique: neighbours.iter().all(|others| others.len() + 1 == n),
        neighbours,
        budget,
    };
    let domains = binary.domains.concat();
    let rest = (1..n).collect::<Vec<_>>();
    let first = binary.open(0);
    let shares: Vec<&[usize]> = first
        .chunks(first.len().div_ceil(if n > 4 { 2 } else { 1 }).max(1))
        .collect();
    let counts = in_parallel(&shares, |share, _| {
        let mut tally = Tally::default();
        (
            share
                .iter()
                .map(|&a| counter.given(&mut tally, &domains, (0, a), &rest))
                .sum::<UBig>(),
            !tally.cut_short,
        )
    });
    (
        counts.iter().map(|count| &count.0).sum(),
        counts.iter().all(|count| count.1),
    )
}

impl Problem<'_> {
    /// The number of solutions or, if the flag is false, how many there are at least.
    pub fn count(&mut self) -> (UBig, bool) {
        let mut product = UBig::ONE;
        let mut complete = true;
        let groups = self.groups.clone();
        for (at, group) in groups.iter().enumerate() {
            let hard = groups[at..]
                .iter()
                .take(64)
                .filter(|group| group.sets.len() > 1)
                .count();
            let (count, is_whole) = self.count_group(group, &self.budget.share(hard.min(4)));
            if count.is_zero() && is_whole {
                return (count, true);
            }
            product *= count;
            complete = complete && is_whole;
        }
        (product, complete)
    }

    fn count_group(&mut self, group: &Group, budget: &Budget) -> (UBig, bool) {
        if let Ok(binary) = self.binary(group, false) {
            return count_binary(&binary, budget);
        }
        let mut count = 0u64;
        let outcome = self.each_solution(
            group,
            &mut super::Solver::new(self.model, &group.sets, budget),
            &mut |_| {
                count += 1;
                if count.is_multiple_of(4096) {
                    budget.report(format!("{count} so far"));
                }
                Next::Continue
            },
        );
        (count.into(), outcome.is_ok() && self.unconfirmed.is_empty())
    }
}
