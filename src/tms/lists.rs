//! Many short lists in one allocation. A node's two lists grow at every change, and as vectors of their own they would
//! be most of what a change to a large model costs.

use super::JustificationId;

const END: u32 = u32::MAX;

/// Where one list starts and ends.
#[derive(Clone, Copy)]
pub struct List {
    first: u32,
    last: u32,
}

impl Default for List {
    fn default() -> List {
        List {
            first: END,
            last: END,
        }
    }
}

#[derive(Clone, Copy)]
struct Link {
    member: JustificationId,
    next: u32,
}

#[derive(Clone, Default)]
pub struct Lists {
    links: Vec<Link>,
}

impl Lists {
    #[inline]
    pub fn push(&mut self, list: &mut List, member: JustificationId) {
        let at = self.links.len() as u32;
        match self.links.get_mut(list.last as usize) {
            Some(last) => last.next = at,
            None => list.first = at,
        }
        list.last = at;
        self.links.push(Link { member, next: END });
    }

    /// In the order in which they were pushed.
    #[inline]
    pub fn members(&self, list: List) -> impl Iterator<Item = JustificationId> {
        let mut at = list.first;
        std::iter::from_fn(move || {
            let link = self.links.get(at as usize)?;
            at = link.next;
            Some(link.member)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{JustificationId, List, Lists};

    #[test]
    fn lists_that_grow_by_turns_stay_apart() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut lists = Lists::default();
        let mut pairs = vec![(List::default(), Vec::new()); 20];
        for member in (0..60).map(JustificationId::of) {
            let (list, plain) = &mut pairs[rng.usize(..20)];
            lists.push(list, member);
            plain.push(member);
        }
        for (list, plain) in pairs {
            assert_eq!(lists.members(list).collect::<Vec<_>>(), plain);
        }
    }
}
