//! Finds `sales[3, 12]` from its family and its whole indices. Spelling a name out costs several times as much, and a
//! loop names the same members over and over. This only remembers what the names say, so it may be emptied at any time.

use rustc_hash::FxHashMap;

use super::VarId;
use crate::syntax::Word;

/// Members whose first indices are neighbours lie side by side, so that a loop over many stays in the cache.
const RUN: usize = 16;

/// Where a member is kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Place {
    /// The indices, packed behind a leading one that tells `x[0]` from `x[0, 0]`.
    run: u64,
    offset: usize,
}

impl Place {
    const BITS: u32 = 21;

    /// Only up to three indices that are small and not negative have a place.
    #[inline]
    pub fn of(mut indices: impl Iterator<Item = Option<i64>>) -> Option<Place> {
        let small = |index: Option<i64>| {
            u64::try_from(index?)
                .ok()
                .filter(|&index| index < 1 << Place::BITS)
        };
        let first = small(indices.next()?)?;
        let mut run = (1 << Place::BITS) | (first / RUN as u64);
        for index in indices {
            if run.leading_zeros() < Place::BITS {
                return None;
            }
            run = (run << Place::BITS) | small(index)?;
        }
        Some(Place {
            run,
            offset: first as usize % RUN,
        })
    }
}

type Family = FxHashMap<u64, [Option<VarId>; RUN]>;

#[derive(Clone, Default)]
pub struct Members {
    families: FxHashMap<Word, Family>,
}

impl Members {
    #[inline]
    pub fn get(&self, family: &str, place: Place) -> Option<VarId> {
        self.families.get(family)?.get(&place.run)?[place.offset]
    }

    pub fn insert(&mut self, family: &Word, place: Place, var: VarId) {
        let members = match self.families.get_mut(family) {
            Some(members) => members,
            None => self.families.entry(family.clone()).or_default(),
        };
        members.entry(place.run).or_default()[place.offset] = Some(var);
    }

    pub fn clear(&mut self) {
        *self = Members::default();
    }
}

#[cfg(test)]
mod tests {
    use super::Place;

    #[test]
    fn no_two_members_share_a_place() {
        let edges = [
            -1,
            0,
            1,
            16,
            (1 << 21) - 1,
            1 << 21,
            (1 << 21) + 1,
            i64::MAX,
        ];
        let mut lists = vec![Vec::new()];
        for length in 0..4 {
            let longest: Vec<Vec<i64>> = lists
                .iter()
                .filter(|list| list.len() == length)
                .cloned()
                .collect();
            lists.extend(
                longest
                    .iter()
                    .flat_map(|list| edges.map(|edge| [&list[..], &[edge]].concat())),
            );
        }
        let all: Vec<Place> = lists
            .iter()
            .filter_map(|list| Place::of(list.iter().copied().map(Some)))
            .collect();
        let distinct: std::collections::HashSet<&Place> = all.iter().collect();
        assert_eq!(all.len(), 4 + 16 + 64);
        assert_eq!(distinct.len(), all.len());
    }
}
