//! Graph algorithms on numbered vertices. None recurses, since a user's chain may be any length.

/// The strongly connected components reachable from `roots`, each after all that it leads to (Tarjan 1972).
pub fn components<I: Iterator<Item = usize>>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    let mut number = vec![UNSEEN; count];
    let mut found = Vec::new();
    let mut open = Vec::new();
    let mut seen = 0;
    let mut path: Vec<(usize, u32, I)> = Vec::new();
    for root in roots {
        let mut entering = if number[root] == UNSEEN {
            Some(root)
        } else {
            None
        };
        loop {
            if let Some(vertex) = entering.take() {
                seen += 1;
                number[vertex] = seen;
                open.push(vertex);
                path.push((vertex, seen, next(vertex)));
            }
            let Some((vertex, lowest, edges)) = path.last_mut() else {
                break;
            };
            match edges.next() {
                Some(to) if number[to] == UNSEEN => entering = Some(to),
                Some(to) => *lowest = number[to].min(*lowest),
                None => {
                    let vertex = *vertex;
                    let lowest = *lowest;
                    path.pop();
                    if lowest == number[vertex] {
                        let component = open.split_off(
                            open.iter().rposition(|&other| other == vertex).unwrap_or(0),
                        );
                        for &member in &component {
                            number[member] = DONE;
                        }
                        found.push(component);
                    } else if let Some(parent) = path.last_mut() {
                        parent.1 = parent.1.min(lowest);
                    }
                }
            }
        }
    }
    found
}

/// The strongly connected components once the edges into some vertices are cut.
fn components_without(next: &[Vec<usize>], tears: &[usize]) -> Vec<Vec<usize>> {
    components(next.len(), 0..next.len(), |at| {
        next[at].iter().copied().filter(|to| !tears.contains(to))
    })
}

/// The first of those that still has a cycle.
fn cycle_without(next: &[Vec<usize>], tears: &[usize]) -> Option<Vec<usize>> {
    let reads_itself = |at: usize| next[at].contains(&at) && !tears.contains(&at);
    let mut groups = components_without(next, tears).into_iter();
    groups.find(|group| group.len() > 1 || reads_itself(group[0]))
}

/// A few vertices whose outgoing edges are the only way round any cycle, and an order in which each vertex comes after
/// the others that it leads to. Only those that `may_tear` are chosen.
pub fn tear(next: &[Vec<usize>], may_tear: impl Fn(usize) -> bool) -> (Vec<usize>, Vec<usize>) {
    /// Beyond this many vertices, it takes too long to try each alone.
    const MOST_TRIED: usize = 200;
    let mut readers = vec![0; next.len()];
    for &to in next.iter().flatten() {
        readers[to] += 1;
    }
    let mut tears = Vec::new();
    while let Some(members) = cycle_without(next, &tears) {
        let mut candidates = members.clone();
        candidates.retain(|&at| may_tear(at));
        candidates.sort_by_key(|&at| (std::cmp::Reverse(readers[at] * next[at].len()), at));
        let Some(mut best) = candidates.first().copied() else {
            break;
        };
        if members.len() <= MOST_TRIED {
            // One that opens the whole cycle alone is better still.
            for candidate in candidates {
                let left = cycle_without(next, &[&tears[..], &[candidate]].concat());
                if left.is_none_or(|left| !members.contains(&left[0])) {
                    best = candidate;
                    break;
                }
            }
        }
        tears.push(best);
    }
    let order = components_without(next, &tears).concat();
    (tears, order)
}

/// Disjoint sets of numbers.
pub struct Partition(Vec<u32>);

impl Partition {
    pub fn new(count: usize) -> Partition {
        Partition((0..count as u32).collect())
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    /// Puts all of `members` in one set.
    pub fn join(&mut self, members: impl IntoIterator<Item = usize>) {
        let mut oldest: Option<usize> = None;
        for member in members {
            let root = self.find(member);
            let other = oldest.unwrap_or(root);
            // The older root stays one, or a chain of formulas would make a chain here too.
            self.0[root.max(other)] = root.min(other) as u32;
            oldest = Some(root.min(other));
        }
    }
}

/// Declares a typed index into an arena.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn at(self) -> usize {
                self.0 as usize
            }

            #[inline]
            pub fn of(index: usize) -> $name {
                $name(index as u32)
            }
        }
    };
}
pub(crate) use id;
