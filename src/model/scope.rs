//! Loops and modules: what their variables stand for, and how far they may expand.

use super::{Model, Number};
use crate::fault::{Fault, Outcome, Span, fail};
use crate::syntax::{self, Expr, Kind, Loop, Part, Word};
use std::sync::Arc;

/// The most statements, terms or alternatives that one statement may expand to.
pub const MOST_EXPANDED: usize = 2_000_000;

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
    /// The line on which `source` starts.
    pub line: usize,
    /// Space for a name that is being looked up.
    pub spare: String,
}

impl Scope {
    pub fn new(source: Arc<str>) -> Scope {
        Scope { source, bindings: Vec::new(), prefix: String::new(), is_query: false, line: 1, spare: String::new() }
    }

    #[inline]
    pub fn binding(&self, word: &str) -> Option<&Binding> {
        self.bindings.iter().rev().find(|binding| *binding.0 == *word).map(|binding| &binding.1)
    }

    /// The value of an index as simple as `t - 1`, for which nothing need be compiled.
    fn counted(&self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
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

pub fn too_large() -> Fault {
    Fault::limit("one statement may expand to 2,000,000 statements, terms or alternatives")
}

impl Model {
    pub fn integer(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<i64> {
        if let Some(integer) = scope.counted(expr) {
            return Ok(integer);
        }
        match self.constant(expr, scope)?.0.integer() {
            Some(integer) => Ok(integer),
            None => fail!(expr.span => "`{}` is not a whole number", scope.text(expr.span)),
        }
    }

    pub fn key(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Key> {
        match (&expr.kind, expr.as_word().map(|word| (word, scope.binding(word)))) {
            (Kind::Text(text), _) | (_, Some((_, Some(Binding::Alias(text))))) => Ok(Key::of(text)),
            (Kind::Truth(truth), _) => Ok(Key::of(&truth.to_string())),
            (_, Some((_, Some(Binding::Key(key))))) => Ok(key.clone()),
            (_, Some((word, None))) => Ok(Key::Text(word.clone())),
            _ => self.integer(expr, scope).map(Key::Integer),
        }
    }

    /// Whether `expr` is a range, a set or the name of one.
    #[inline]
    pub fn is_collection(&self, expr: &Expr, scope: &Scope) -> bool {
        matches!(expr.kind, Kind::Range(_) | Kind::Set(_))
            || (!self.settings.indices.is_empty() && self.named_index(expr, scope).is_some())
    }

    fn named_index(&self, expr: &Expr, scope: &Scope) -> Option<&Arc<[Key]>> {
        let word = expr.as_word()?;
        match scope.binding(word) {
            Some(Binding::Alias(name)) => self.settings.indices.get(name),
            Some(_) => None,
            None => self.settings.indices.get(word),
        }
    }

    /// The members of a range, a set, a named index or a choice set.
    pub fn keys(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Vec<Key>> {
        if let Some(keys) = self.named_index(expr, scope) {
            return Ok(keys.to_vec());
        }
        match &expr.kind {
            Kind::Range(ends) => {
                let (first, last) = (self.integer(&ends[0], scope)?, self.integer(&ends[1], scope)?);
                if last.saturating_sub(first) >= MOST_EXPANDED as i64 - 1 {
                    return Err(too_large().at(expr.span));
                }
                Ok((first..=last).map(Key::Integer).collect())
            }
            Kind::Set(members) => {
                let mut keys = super::Map::default();
                for member in members {
                    let more = if matches!(member.kind, Kind::Range(_)) {
                        self.keys(member, scope)?
                    } else {
                        vec![self.key(member, scope)?]
                    };
                    keys.extend(more.into_iter().map(|key| (key, ())));
                    if keys.len() >= MOST_EXPANDED {
                        return Err(too_large().at(expr.span));
                    }
                }
                Ok(keys.into_keys().collect())
            }
            Kind::Name(name) => {
                let name = self.resolve(name, scope)?;
                let unknown = || {
                    Fault::new(format!("there is no index or choice set `{name}`"))
                        .suggest(&name, self.settings.indices.keys().map(|known| &**known))
                };
                self.sets
                    .get(&*name)
                    .map(|set| set.alternatives.keys().cloned().collect())
                    .ok_or_else(|| unknown().at(expr.span))
            }
            _ => Err(Fault::new("expected a range such as `1..12`, a set such as `{a, b}`, or the name of an index")
                .at(expr.span)),
        }
    }

    /// Calls `body` once for each combination of the loops' variables. `host` is whatever holds the model.
    pub fn repeat<H: AsMut<Model>>(
        host: &mut H,
        loops: &[Loop],
        scope: &mut Scope,
        body: &mut dyn FnMut(&mut H, &mut Scope) -> Outcome<()>,
    ) -> Outcome<()> {
        let (outer, mut open, mut turns) = (scope.bindings.len(), Vec::<std::vec::IntoIter<Key>>::new(), 0);
        let mut turn = || loop {
            match loops.get(open.len()) {
                Some(next) => open.push(host.as_mut().keys(&next.over, scope)?.into_iter()),
                None => body(host, scope)?,
            }
            let key = loop {
                let Some(innermost) = open.last_mut() else { return Ok(()) };
                match innermost.next() {
                    Some(key) => break key,
                    None => {
                        open.pop();
                    }
                }
            };
            scope.bindings.truncate(outer + open.len() - 1);
            scope.bindings.push((loops[open.len() - 1].variable.clone(), Binding::Key(key)));
            turns += 1;
            if turns > 2 * MOST_EXPANDED {
                return Err(too_large());
            }
        };
        let outcome = turn();
        scope.bindings.truncate(outer);
        outcome
    }

    /// Adds to `total` the terms that the comprehensions and slices in `expr` expand to, without building them.
    pub fn measure(&mut self, expr: &Expr, scope: &mut Scope, total: &mut usize) -> Outcome<()> {
        let mut measure = |part: &Expr| self.measure(part, scope, total);
        match &expr.kind {
            Kind::Negative(inner) | Kind::Protected(inner) | Kind::Not(inner) => measure(inner),
            Kind::Power(parts) | Kind::In(parts) => parts.iter().try_for_each(measure),
            Kind::If(parts) => parts.iter().try_for_each(measure),
            Kind::Sum(parts) | Kind::Product(parts) => parts.iter().try_for_each(|part| measure(&part.1)),
            Kind::Call(_, parts) | Kind::And(parts) | Kind::Or(parts) => parts.iter().try_for_each(measure),
            Kind::Compare(first, rest) => {
                measure(first).and_then(|()| rest.iter().try_for_each(|part| measure(&part.1)))
            }
            Kind::Each(item, loops) => Model::repeat(self, loops, scope, &mut |model, scope| {
                Model::spend(total, 1)?;
                model.measure(item, scope, total)
            }),
            Kind::Name(name) => {
                let mut members: usize = 1;
                for part in &name.parts {
                    let Part::Indices(indices) = part else { continue };
                    for index in indices {
                        if self.is_collection(index, scope) {
                            members = members.saturating_mul(self.keys(index, scope)?.len());
                        }
                    }
                }
                Model::spend(total, if members > 1 { members } else { 0 })
            }
            _ => Ok(()),
        }
    }

    pub fn spend(total: &mut usize, more: usize) -> Outcome<()> {
        *total = total.saturating_add(more);
        if *total >= MOST_EXPANDED { Err(too_large()) } else { Ok(()) }
    }
}

impl AsMut<Model> for Model {
    fn as_mut(&mut self) -> &mut Model {
        self
    }
}
