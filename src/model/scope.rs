//! Loops and modules: what their variables stand for.

use super::{Model, Number, Unit};
use crate::fault::Span;
use crate::syntax::{self, Expr, Kind, Word};
use std::sync::Arc;

/// An index or an alternative.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Key {
    Integer(i64),
    Text(Word),
}

impl Key {
    /// `"7"` is the same key as `7`.
    pub fn of(text: &str) -> Key {
        text.parse().ok().filter(|n: &i64| n.to_string() == text).map_or_else(|| Key::Text(text.into()), Key::Integer)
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

#[derive(Clone, Debug)]
pub enum Binding {
    Key(Key),
    /// A parameter that stands for a name, and so for its whole dotted family.
    Alias(Word),
    Constant(Number),
    /// The list that a built-in function was given.
    List(Arc<[Number]>),
}

#[derive(Clone, Debug)]
pub struct Scope {
    /// The text that spans refer to.
    pub source: Arc<str>,
    pub bindings: Vec<(Word, Binding)>,
    /// What local names start with, such as `car.`.
    pub prefix: String,
    /// A query may not bring in new names.
    pub is_query: bool,
    /// Conditions are steps of the formula, so that it is undefined where they are, and only there.
    pub is_cell: bool,
    /// The user's functions that are being written out.
    pub calling: Vec<Word>,
    /// The line on which `source` starts.
    pub line: usize,
    /// Space for a name that is being looked up.
    pub spare: String,
}

impl Scope {
    pub fn new(source: Arc<str>) -> Scope {
        Scope {
            source,
            bindings: Vec::new(),
            prefix: String::new(),
            is_query: false,
            is_cell: false,
            calling: Vec::new(),
            line: 1,
            spare: String::new(),
        }
    }

    #[inline]
    pub fn binding(&self, word: &str) -> Option<&Binding> {
        // Most names differ from most loop variables at the first letter, which is far cheaper to compare.
        let is_it = |known: &str| known.as_bytes().first() == word.as_bytes().first() && known == word;
        self.bindings.iter().rev().find(|binding| is_it(&binding.0)).map(|binding| &binding.1)
    }

    /// The value of an index as simple as `t - 1`, for which nothing need be compiled.
    pub fn counted(&self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
            Kind::Number(_, Unit::Date) => None,
            Kind::Number(value, _) => value.integer(),
            Kind::Sum(terms) => terms.iter().try_fold(0_i64, |sum, (is_subtracted, term)| {
                let term = self.counted(term)?;
                if *is_subtracted { sum.checked_sub(term) } else { sum.checked_add(term) }
            }),
            _ => match self.binding(expr.as_word()?)? {
                Binding::Key(Key::Integer(n)) => Some(*n),
                _ => None,
            },
        }
    }

    /// The text at `span` on one line, without comments.
    pub fn text(&self, span: Span) -> String {
        syntax::one_line(self.source.get(span.start..span.end).unwrap_or_default())
    }

    /// The same, unless a loop or a module makes it mean something else.
    pub fn typed(&self, span: Span) -> Option<Arc<str>> {
        (self.bindings.is_empty() && self.prefix.is_empty()).then(|| self.text(span).into())
    }

    /// The loop variables with their values, each as `form` writes it.
    pub fn position(&self, form: fn(&str, String) -> String) -> String {
        let keys = self.bindings.iter().filter_map(|(word, binding)| {
            if let Binding::Key(key) = binding { Some(form(word, key.typed())) } else { None }
        });
        keys.collect::<Vec<_>>().join(", ")
    }
}

impl AsMut<Model> for Model {
    fn as_mut(&mut self) -> &mut Model {
        self
    }
}
