//! Names: from `sales[r, t]` to `sales[east, 3]`, and from that to a variable.

use std::sync::Arc;

use super::Compiler;
use crate::fault::{self, Outcome, Span, fail, spend};
use crate::model::{Binding, Key, Scope, Sort, VarId};
use crate::syntax::{Expr, Name, Part, token};

fn push_key(text: &mut String, at: usize, key: &Key) {
    if at == 0 {
        text.push('[')
    } else {
        text.push_str(", ")
    }
    match key {
        Key::Integer(n) => text.push_str(itoa::Buffer::new().format(*n)),
        Key::Text(_) => text.push_str(&key.typed()),
    }
}

fn head(name: &Name, scope: &mut Scope) -> Outcome<String> {
    let (first, rest) = name.head.split_at(
        name.head
            .bytes()
            .position(|byte| byte == b'.')
            .unwrap_or(name.head.len()),
    );
    let mut text = std::mem::take(&mut scope.spare);
    text.clear();
    text.reserve(name.head.len() + 16);
    match scope.binding(first) {
        None if scope.prefix.is_empty() => text.push_str(first),
        None => text.extend([&scope.prefix, first]),
        Some(Binding::Alias(other)) => text.push_str(other),
        Some(Binding::Key(Key::Text(word))) if token::is_word(word) => {
            text.extend([&scope.prefix, &**word])
        }
        Some(_) => {
            fail!(name.span => "`{first}` stands for a constant here, so it cannot be a name")
        }
    }
    Ok(if rest.is_empty() { text } else { text + rest })
}

/// A name without an ending of one or two characters, such as `_a`.
fn stem_of(name: &str) -> Option<&str> {
    let at = name.rfind(['_', '.'])?;
    if name.len() - at <= 3 {
        Some(&name[..at])
    } else {
        None
    }
}

/// As `cost_a` and `cost_b` are, or `q1` and `q2`.
fn are_of_a_series(first: &str, second: &str) -> bool {
    let without_digits = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    without_digits(first) == without_digits(second)
        || (stem_of(first).is_some() && stem_of(first) == stem_of(second))
}

impl Compiler<'_> {
    /// The full name, with its indices worked out.
    pub fn resolve(&mut self, name: &Name, scope: &mut Scope) -> Outcome<String> {
        if name.head.contains('!') {
            return Ok(self
                .model
                .name_of_cell(&name.head)
                .unwrap_or(&name.head)
                .to_owned());
        }
        let mut text = head(name, scope)?;
        for part in &name.parts {
            match part {
                Part::Suffix(suffix) => text.push_str(suffix),
                Part::Indices(indices) => {
                    for (at, index) in indices.iter().enumerate() {
                        push_key(&mut text, at, &self.key(index, scope)?);
                    }
                    text.push(']');
                }
            }
        }
        Ok(self.model.name_for_alias(&text).map_or(text, str::to_owned))
    }

    /// The names in a slice such as `x[1..12]`, or in a family such as `cash`; `None` for any other name.
    pub fn members(&mut self, name: &Name, scope: &mut Scope) -> Outcome<Option<Vec<String>>> {
        if name.head.contains('!') {
            let cells = self.model.cells_in(&name.head);
            return cells.map_err(|fault| fault.at(name.span));
        }
        for part in &name.parts {
            if let Part::Indices(indices) = part
                && indices.iter().any(|index| self.is_collection(index, scope))
            {
                return self.slice(name, scope).map(Some);
            }
        }
        let is_constant = name.parts.is_empty()
            && matches!(
                scope.binding(&name.head),
                Some(Binding::Key(Key::Integer(_)) | Binding::Constant(_) | Binding::List(_))
            );
        let is_member = matches!(name.parts.last(), Some(Part::Indices(_)));
        if is_constant || is_member {
            return Ok(None);
        }
        let family = self.resolve(name, scope)?;
        Ok(self.model.family(&family))
    }

    fn slice(&mut self, name: &Name, scope: &mut Scope) -> Outcome<Vec<String>> {
        let mut names = vec![head(name, scope)?];
        for part in &name.parts {
            let ending = match part {
                Part::Suffix(suffix) => &**suffix,
                Part::Indices(indices) => {
                    for (at, index) in indices.iter().enumerate() {
                        names = self.with_each_key(&names, at, index, scope)?;
                    }
                    "]"
                }
            };
            for text in &mut names {
                text.push_str(ending);
            }
        }
        for text in &mut names {
            if let Some(name) = self.model.name_for_alias(text) {
                name.clone_into(text);
            }
        }
        Ok(names)
    }

    /// Each of some unfinished names, followed by each key of the index at a place in its brackets.
    fn with_each_key(
        &mut self,
        names: &[String],
        at: usize,
        index: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Vec<String>> {
        let keys = if self.is_collection(index, scope) {
            self.keys(index, scope)?
        } else {
            vec![self.key(index, scope)?]
        };
        spend(&mut 0, names.len().saturating_mul(keys.len()))?;
        let mut longer = Vec::new();
        for name in names {
            for key in &keys {
                let mut text = name.clone();
                push_key(&mut text, at, key);
                longer.push(text);
            }
        }
        Ok(longer)
    }

    /// The variable that a name stands for, or those of a family or a slice.
    pub fn variables_named(&mut self, name: &Name, scope: &mut Scope) -> Outcome<Vec<VarId>> {
        let names = match self.members(name, scope)? {
            Some(members) => members,
            None => vec![self.resolve(name, scope)?],
        };
        let model = &*self.model;
        let variable = |full: &String| {
            let var = model
                .sets
                .get(&**full)
                .map(|set| set.var)
                .or(model.names.get(&**full).copied());
            var.ok_or_else(|| model.unknown(full).at(name.span))
        };
        names.iter().map(variable).collect()
    }

    /// The variable of this name. It is made if it is new, unless this is a query.
    pub(super) fn variable(
        &mut self,
        name: &str,
        sort: Sort,
        span: Span,
        scope: &Scope,
    ) -> Outcome<VarId> {
        match self.model.names.get(name) {
            Some(&known) => Ok(known),
            None => self.new_variable(name, sort, span, scope),
        }
    }

    pub(super) fn new_variable(
        &mut self,
        name: &str,
        sort: Sort,
        span: Span,
        scope: &Scope,
    ) -> Outcome<VarId> {
        if scope.is_query {
            return Err(self.model.unknown(name).at(span));
        }
        let name: Arc<str> = name.into();
        self.join_family(&name, scope);
        self.note_missing_alternative(&name, scope);
        let var = self.model.network.variable(Some(name.clone()), sort);
        self.model.names.insert(name, var);
        Ok(var)
    }

    /// `site.york.rent` looks like an alternative's attribute, but is a variable of its own.
    fn note_missing_alternative(&self, name: &str, scope: &Scope) {
        if self.model.sets.is_empty() {
            return;
        }
        let Some((owner, attribute)) = name.rsplit_once('.') else {
            return;
        };
        let Some((set, alternative)) = owner.rsplit_once('.') else {
            return;
        };
        if let Some(known) = self.model.sets.get(set) {
            let fault = if known.alternatives.contains_key(&Key::of(alternative)) {
                "is not changed by this".to_owned()
            } else {
                format!("has no alternative `{alternative}`")
            };
            scope.remarks.note(format!("`{name}` is a new variable: `{set}` {fault}. To set an alternative's {attribute}, declare `choice {set} {{ ... }}` again."));
        }
    }

    /// Records a new name's family, and points out one that looks like a slip of the finger.
    pub(super) fn join_family(&mut self, name: &str, scope: &Scope) {
        let family = name.split_once('[').map_or(name, |(family, _)| family);
        if self.model.names.families().contains(family) {
            return;
        }
        if let Some(meant) = self.meant_by(family, scope) {
            scope.remarks.note(format!(
                "`{family}` is a new name. Did you mean `{meant}`? If so, `undo`."
            ));
        }
        self.model.names.add_family(family);
    }

    /// The family that a new one may be a slip for.
    fn meant_by(&self, family: &str, scope: &Scope) -> Option<&str> {
        /// A model with more families was written by a program, and so was a numbered name among this many.
        const MOST_TYPED: usize = 1000;
        const MOST_NUMBERED: usize = 100;
        /// Any two shorter names are near each other.
        const FEWEST_LETTERS: usize = 4;
        let known = self.model.names.families();
        let is_numbered = family.ends_with(|c: char| c.is_ascii_digit());
        let most_known = if is_numbered {
            MOST_NUMBERED
        } else {
            MOST_TYPED
        };
        if !scope.prefix.is_empty() || known.len() >= most_known {
            return None;
        }
        let letters = family.chars().filter(|c| c.is_alphabetic()).count();
        if letters < FEWEST_LETTERS || is_defined_in(&scope.source, family) {
            return None;
        }
        let near = fault::nearest(family, known.iter().map(|known| &**known), 1)?;
        if are_of_a_series(near, family) {
            None
        } else {
            Some(near)
        }
    }
}

/// Whether a statement gives a name a value or a formula, as opposed to only reading it.
fn is_defined_in(source: &str, family: &str) -> bool {
    source.match_indices(family).any(|(at, _)| {
        let before = source[..at].trim_end_matches(' ');
        let starts = before.is_empty()
            || before.ends_with([':', '{', ';', '\n'])
            || ["choice", "decide", "angle"]
                .iter()
                .any(|word| before.ends_with(word));
        let mut after = &source[at + family.len()..];
        if after.starts_with('[') {
            after = after.split_once(']').map_or(after, |(_, rest)| rest);
        }
        let is_set = ["=", ":=", "in ", "{", "from "]
            .iter()
            .any(|sign| after.trim_start().starts_with(sign));
        (starts && is_set) || (before.ends_with("assume") && after.starts_with(':'))
    })
}
