//! Loops and modules: what their variables stand for.

use std::sync::Arc;

use super::{Number, Place, Unit};
use crate::fault::Span;
use crate::model::{Key, Remarks};
use crate::syntax::{self, Expr, Kind, Name, Part, Word};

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
    pub remarks: Remarks,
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
            remarks: Remarks::default(),
            spare: String::new(),
        }
    }

    /// A scope for other text that the same statement leads to, such as a module's.
    pub fn beside(&self, source: Arc<str>) -> Scope {
        Scope {
            remarks: self.remarks.clone(),
            ..Scope::new(source)
        }
    }

    #[inline]
    pub fn binding(&self, word: &str) -> Option<&Binding> {
        // Most loops have a variable of one letter, which needs no call to compare.
        let is_it = |known: &str| match (known.as_bytes(), word.as_bytes()) {
            ([known], [word]) => known == word,
            (known, word) => known == word,
        };
        self.bindings
            .iter()
            .rev()
            .find(|binding| is_it(&binding.0))
            .map(|binding| &binding.1)
    }

    /// The value of an index as simple as `t - 1`, for which nothing need be compiled.
    #[inline]
    pub fn counted(&self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
            Kind::Name(name) if name.parts.is_empty() => match self.binding(&name.head)? {
                Binding::Key(Key::Integer(n)) => Some(*n),
                _ => None,
            },
            Kind::Number(value, unit) if *unit != Unit::Date => value.integer(),
            Kind::Sum(terms) => self.counted_sum(terms),
            _ => None,
        }
    }

    fn counted_sum(&self, terms: &[(bool, Expr)]) -> Option<i64> {
        terms.iter().try_fold(0_i64, |sum, (is_subtracted, term)| {
            let term = self.counted(term)?;
            if *is_subtracted {
                sum.checked_sub(term)
            } else {
                sum.checked_add(term)
            }
        })
    }

    /// The place of a name such as `sales[p, t - 1]`, in a loop that leaves `sales` meaning what it says.
    #[inline]
    pub fn place_of(&self, name: &Name) -> Option<Place> {
        let [Part::Indices(indices)] = &name.parts[..] else {
            return None;
        };
        if self.bindings.is_empty()
            || self.is_query
            || !self.prefix.is_empty()
            || self.binding(&name.head).is_some()
        {
            return None;
        }
        Place::of(indices.iter().map(|index| self.counted(index)))
    }

    /// The text at `span` on one line, without comments.
    pub fn text(&self, span: Span) -> String {
        syntax::one_line(self.source.get(span.start..span.end).unwrap_or_default())
    }

    /// The same, unless a loop or a module makes it mean something else.
    pub fn typed(&self, span: Span) -> Option<Arc<str>> {
        if self.bindings.is_empty() && self.prefix.is_empty() {
            Some(self.text(span).into())
        } else {
            None
        }
    }

    /// The loop variables with their values, each as `form` writes it.
    pub fn position(&self, form: fn(&str, String) -> String) -> String {
        let keys = self.bindings.iter().filter_map(|(word, binding)| {
            if let Binding::Key(key) = binding {
                Some(form(word, key.typed()))
            } else {
                None
            }
        });
        keys.collect::<Vec<_>>().join(", ")
    }
}
