//! A cell's type. One that may hold something other than a number has a *tag* beside its number: a small whole
//! number that says which type it is or, for a text, which text. A text's number is undefined, so that no text can
//! be taken for a figure. An error has neither a number nor a tag.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::id::Set;
use super::operand::Number;
use crate::interval::Interval;
use crate::interval::decimal::Unit;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Tag(u32);

impl Tag {
    pub const NUMBER: Tag = Tag(0);
    pub const TRUTH: Tag = Tag(1);
    pub const BLANK: Tag = Tag(2);
    const FIRST_TEXT: u32 = 3;

    /// The tag that a value is, where it is defined.
    pub fn of(value: Interval) -> Option<Tag> {
        u32::try_from(value.defined().integer()?).ok().map(Tag)
    }

    pub fn is_text(self) -> bool {
        self.0 >= Tag::FIRST_TEXT
    }

    pub fn interval(self) -> Interval {
        Interval::int(self.0.into())
    }

    pub fn number(self) -> Number {
        Number::constant(self.interval(), Unit::Tag)
    }

    fn place(self) -> Option<usize> {
        Some(self.0.checked_sub(Tag::FIRST_TEXT)? as usize)
    }
}

/// The texts that have tags.
#[derive(Clone, Default)]
pub struct Texts {
    all: Set<Arc<str>>,
    /// For each, the first that differs from it only in case.
    folded: Vec<Tag>,
    by_lower_case: FxHashMap<String, Tag>,
}

impl Texts {
    /// A text's tag, which is made if it is new.
    pub fn tag(&mut self, text: &str) -> Tag {
        if let Some(at) = self.all.get_index_of(text) {
            return Tag(at as u32 + Tag::FIRST_TEXT);
        }
        let tag = Tag(self.all.len() as u32 + Tag::FIRST_TEXT);
        self.all.insert(text.into());
        self.folded
            .push(*self.by_lower_case.entry(text.to_lowercase()).or_insert(tag));
        tag
    }

    pub fn text(&self, tag: Tag) -> Option<&Arc<str>> {
        self.all.get_index(tag.place()?)
    }

    /// The same for all texts that a spreadsheet takes to be equal.
    pub fn folded(&self, tag: Tag) -> Tag {
        tag.place().map_or(tag, |at| self.folded[at])
    }

    /// The known texts that differ from one only in case, and itself.
    pub fn spellings_of(&self, tag: Tag) -> Vec<Tag> {
        let all = (0..self.all.len()).map(|at| Tag(at as u32 + Tag::FIRST_TEXT));
        all.filter(|&other| self.folded(other) == self.folded(tag))
            .collect()
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn truncate(&mut self, count: usize) {
        for text in self.all.drain(count..) {
            let key = text.to_lowercase();
            if self
                .by_lower_case
                .get(&key)
                .is_some_and(|first| first.place() >= Some(count))
            {
                self.by_lower_case.remove(&key);
            }
        }
        self.folded.truncate(count);
    }
}
