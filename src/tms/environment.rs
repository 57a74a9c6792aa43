//! An environment is a set of assumptions; a label is a set of environments, none of which contains another.

use smallvec::SmallVec;

use super::Assumption;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Environment(SmallVec<[Assumption; 4]>);

impl FromIterator<Assumption> for Environment {
    fn from_iter<I: IntoIterator<Item = Assumption>>(assumptions: I) -> Environment {
        let mut members: SmallVec<[Assumption; 4]> = assumptions.into_iter().collect();
        // The stable sort merges sorted runs in one pass, which is what a union gives it.
        members.sort();
        members.dedup();
        Environment(members)
    }
}

impl std::ops::Deref for Environment {
    type Target = [Assumption];

    fn deref(&self) -> &[Assumption] {
        &self.0
    }
}

impl Environment {
    pub fn has(&self, assumption: Assumption) -> bool {
        self.binary_search(&assumption).is_ok()
    }

    pub fn union(&self, other: &Environment) -> Environment {
        self.iter().chain(other.iter()).copied().collect()
    }

    pub fn without(&self, other: &Environment) -> Environment {
        self.iter()
            .copied()
            .filter(|&assumption| !other.has(assumption))
            .collect()
    }

    pub fn is_subset(&self, other: &Environment) -> bool {
        self.len() <= other.len() && self.iter().all(|&assumption| other.has(assumption))
    }

    pub fn meets(&self, other: &Environment) -> bool {
        self.iter().any(|&assumption| other.has(assumption))
    }
}

/// A branch of a trie of environments, in first-child, next-sibling form; zero is no branch.
#[derive(Clone, Copy)]
struct Branch {
    assumption: Assumption,
    child: u32,
    sibling: u32,
    ends_here: bool,
}

/// Minimal environments, smallest first.
#[derive(Clone, Default)]
pub struct Label {
    environments: Vec<Environment>,
    /// Holds `environments[..indexed]`, so that a subsumption test does not scan them all.
    trie: Vec<Branch>,
    indexed: usize,
}

impl Label {
    /// The minimal ones among `environments`.
    pub fn minimal(mut environments: Vec<Environment>) -> Label {
        environments.sort_unstable_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
        environments.dedup();
        let mut label = Label::default();
        for environment in environments {
            // Only a smaller environment can subsume, so those of one size need no tests among themselves.
            if label
                .environments
                .last()
                .is_some_and(|last| last.len() < environment.len())
            {
                label.index();
            }
            if !label.trie_subsumes(&environment) {
                label.environments.push(environment);
            }
        }
        label
    }

    /// Makes `subsumes` quick.
    pub fn index(&mut self) {
        let root = Branch {
            assumption: Assumption(0),
            child: 0,
            sibling: 0,
            ends_here: false,
        };
        if self.trie.is_empty() {
            self.trie.push(root);
        }
        for environment in &self.environments[self.indexed..] {
            let mut at = 0;
            for &assumption in environment.iter() {
                let mut next = self.trie[at].child as usize;
                while next != 0 && self.trie[next].assumption != assumption {
                    next = self.trie[next].sibling as usize;
                }
                if next == 0 {
                    next = self.trie.len();
                    self.trie.push(Branch {
                        assumption,
                        sibling: self.trie[at].child,
                        ..root
                    });
                    self.trie[at].child = next as u32;
                }
                at = next;
            }
            self.trie[at].ends_here = true;
        }
        self.indexed = self.environments.len();
    }

    fn trie_subsumes(&self, environment: &Environment) -> bool {
        let mut open: SmallVec<[&Branch; 16]> = self.trie.first().into_iter().collect();
        while let Some(branch) = open.pop() {
            if branch.ends_here {
                return true;
            }
            let mut next = branch.child as usize;
            while next != 0 {
                if environment.has(self.trie[next].assumption) {
                    open.push(&self.trie[next]);
                }
                next = self.trie[next].sibling as usize;
            }
        }
        false
    }

    /// Whether `environment` contains one of these.
    pub fn subsumes(&self, environment: &Environment) -> bool {
        self.trie_subsumes(environment)
            || self.environments[self.indexed..]
                .iter()
                .any(|own| own.is_subset(environment))
    }

    pub fn environments(&self) -> &[Environment] {
        &self.environments
    }

    pub fn into_environments(self) -> Vec<Environment> {
        self.environments
    }
}
