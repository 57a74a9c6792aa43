//! A numbered list that holds each key once.
//!
//! One hash table for a large model misses the cache at every step. So each key belongs to a group, such as the
//! bindings of one variable, and is looked for along that group's short list. Only a crowded group is hashed.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

const NONE: u32 = u32::MAX;
const CROWDED: u32 = u32::MAX - 1;
const MOST_LISTED: usize = 4;

#[derive(Clone)]
struct Entry<K, V> {
    key: K,
    value: V,
    group: u32,
    /// The group's entry before this one.
    previous: u32,
}

/// Equal keys must always come with the same group, and groups should be small numbers.
#[derive(Clone)]
pub struct Distinct<K, V = ()> {
    entries: Vec<Entry<K, V>>,
    /// Each group's latest entry.
    latest: Vec<u32>,
    crowded: HashTable<u32>,
}

impl<K, V> Default for Distinct<K, V> {
    fn default() -> Distinct<K, V> {
        Distinct {
            entries: Vec::new(),
            latest: Vec::new(),
            crowded: HashTable::new(),
        }
    }
}

impl<K, V> std::ops::Index<usize> for Distinct<K, V> {
    type Output = K;

    fn index(&self, at: usize) -> &K {
        &self.entries[at].key
    }
}

impl<K: Hash + Eq, V> Distinct<K, V> {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.entries.iter().map(|entry| &entry.key)
    }

    pub fn reserve(&mut self, more: usize) {
        self.entries.reserve(more);
    }

    /// The latest entry of a group that is not crowded.
    #[inline]
    pub fn latest_of(&self, group: u32) -> Option<usize> {
        self.latest
            .get(group as usize)
            .filter(|&&at| at < CROWDED)
            .map(|&at| at as usize)
    }

    fn listed(&self, latest: u32) -> impl Iterator<Item = u32> + '_ {
        let entry = |at: u32| if at < CROWDED { Some(at) } else { None };
        std::iter::successors(entry(latest), move |&at| {
            entry(self.entries[at as usize].previous)
        })
    }

    #[inline]
    pub fn position(&self, group: u32, key: &K) -> Option<usize> {
        let is_it = |at: &u32| self[*at as usize] == *key;
        let found = match *self.latest.get(group as usize)? {
            CROWDED => self
                .crowded
                .find(FxBuildHasher.hash_one(key), is_it)
                .copied(),
            latest => self.listed(latest).find(is_it),
        };
        found.map(|at| at as usize)
    }

    pub fn get(&self, group: u32, key: &K) -> Option<&V> {
        self.position(group, key).map(|at| &self.entries[at].value)
    }

    /// Adds a key that is not there yet, and gives its number.
    #[inline]
    pub fn push(&mut self, group: u32, key: K, value: V) -> usize {
        if self.latest.len() <= group as usize {
            self.latest
                .resize((group as usize + 1).next_multiple_of(64), NONE);
        }
        let at = self.entries.len() as u32;
        let previous = self.latest[group as usize];
        self.entries.push(Entry {
            key,
            value,
            group,
            previous,
        });
        self.latest[group as usize] = at;
        if previous == CROWDED || (previous != NONE && self.listed(at).count() > MOST_LISTED) {
            self.crowd(group);
        }
        at as usize
    }

    fn crowd(&mut self, group: u32) {
        let hash = |at: &u32| FxBuildHasher.hash_one(&self.entries[*at as usize].key);
        let mut at = std::mem::replace(&mut self.latest[group as usize], CROWDED);
        while at < CROWDED {
            self.crowded.insert_unique(hash(&at), at, hash);
            at = self.entries[at as usize].previous;
        }
    }

    /// Adds a key that is never found again, so that an equal one is another entry.
    pub fn push_hidden(&mut self, key: K, value: V) -> usize {
        self.entries.push(Entry {
            key,
            value,
            group: NONE,
            previous: NONE,
        });
        self.entries.len() - 1
    }

    pub fn is_hidden(&self, at: usize) -> bool {
        self.entries[at].group == NONE
    }

    pub fn truncate(&mut self, len: usize) {
        for (at, entry) in (len..self.entries.len())
            .zip(self.entries.drain(len.min(self.entries.len())..))
            .rev()
        {
            match self.latest.get_mut(entry.group as usize) {
                Some(&mut CROWDED) => {
                    let found = self
                        .crowded
                        .find_entry(FxBuildHasher.hash_one(&entry.key), |&other| {
                            other == at as u32
                        });
                    found.map(|found| found.remove()).ok();
                }
                Some(latest) => *latest = entry.previous,
                None => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Distinct;

    #[test]
    fn it_agrees_with_a_plain_list() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let mut distinct = Distinct::<u32>::default();
            let mut plain = Vec::new();
            for _ in 0..200 {
                let key = rng.u32(..60);
                let found = distinct.position(key % 7, &key);
                assert_eq!(found, plain.iter().position(|&other| other == Some(key)));
                match rng.u8(..12) {
                    0 => {
                        plain.truncate(rng.usize(..=plain.len()));
                        distinct.truncate(plain.len());
                    }
                    1 => {
                        assert_eq!(distinct.push_hidden(key, ()), plain.len());
                        plain.push(None);
                    }
                    _ if found.is_none() => {
                        assert_eq!(distinct.push(key % 7, key, ()), plain.len());
                        plain.push(Some(key));
                    }
                    _ => {}
                }
            }
        }
    }
}
