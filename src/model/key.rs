//! Indices and alternatives.

use crate::syntax::{self, Word};

/// An index or an alternative.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Key {
    Integer(i64),
    Text(Word),
}

impl Key {
    /// `"7"` is the same key as `7`.
    pub fn of(text: &str) -> Key {
        text.parse()
            .ok()
            .filter(|n: &i64| n.to_string() == text)
            .map_or_else(|| Key::Text(text.into()), Key::Integer)
    }

    /// As it must be typed.
    pub fn typed(&self) -> String {
        syntax::key_text(&self.to_string())
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Key::Integer(n) => n.fmt(out),
            Key::Text(text) => text.fmt(out),
        }
    }
}
