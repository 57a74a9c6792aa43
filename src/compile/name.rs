//! Names: from `sales[r, t]` to `sales[east, 3]`, and from that to a variable.

use super::Compiler;
use crate::fault::{self, Outcome, Span, fail, spend};
use crate::model::{Binding, Key, Scope, Sort, VarId};
use crate::syntax::{Name, Part, token};
use std::sync::Arc;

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
    let (first, rest) = name.head.split_at(name.head.bytes().position(|byte| byte == b'.').unwrap_or(name.head.len()));
    let mut text = std::mem::take(&mut scope.spare);
    text.clear();
    text.reserve(name.head.len() + 16);
    match scope.binding(first) {
        None if scope.prefix.is_empty() => text.push_str(first),
        None => text.extend([&scope.prefix, first]),
        Some(Binding::Alias(other)) => text.push_str(other),
        Some(Binding::Key(Key::Text(word))) if token::is_word(word) => text.extend([&scope.prefix, &**word]),
        Some(_) => fail!(name.span => "`{first}` stands for a constant here, so it cannot be a name"),
    }
    Ok(if rest.is_empty() { text } else { text + rest })
}

impl Compiler<'_> {
    /// The full name, with its indices worked out.
    pub fn resolve(&mut self, name: &Name, scope: &mut Scope) -> Outcome<String> {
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
        Ok(text)
    }

    /// The names in a slice such as `x[1..12]`, or in a family such as `cash`; `None` for any other name.
    pub fn members(&mut self, name: &Name, scope: &mut Scope) -> Outcome<Option<Vec<String>>> {
        let is_sliced = |part: &Part| matches!(part, Part::Indices(indices) if indices.iter().any(|index| self.is_collection(index, scope)));
        if !name.parts.iter().any(is_sliced) {
            let is_constant = name.parts.is_empty()
                && matches!(scope.binding(&name.head), Some(Binding::Key(Key::Integer(_)) | Binding::Constant(_)));
            let is_member = matches!(name.parts.last(), Some(Part::Indices(_)));
            return Ok(if is_constant || is_member {
                None
            } else {
                self.resolve(name, scope).map(|name| self.model.family(&name))?
            });
        }
        let mut names = vec![head(name, scope)?];
        for part in &name.parts {
            let Part::Indices(indices) = part else {
                names
                    .iter_mut()
                    .for_each(|text| text.extend(if let Part::Suffix(suffix) = part { Some(&**suffix) } else { None }));
                continue;
            };
            for (at, index) in indices.iter().enumerate() {
                let keys = if self.is_collection(index, scope) {
                    self.keys(index, scope)?
                } else {
                    vec![self.key(index, scope)?]
                };
                spend(&mut 0, names.len().saturating_mul(keys.len()))?;
                let extended = |text: &String, key| {
                    let mut text = text.clone();
                    push_key(&mut text, at, key);
                    text
                };
                names = names.iter().flat_map(|text| keys.iter().map(|key| extended(text, key))).collect();
            }
            names.iter_mut().for_each(|text| text.push(']'));
        }
        Ok(Some(names))
    }

    /// The variable of this name. It is made if it is new, unless this is a query.
    pub(super) fn variable(&mut self, name: &str, sort: Sort, span: Span, scope: &Scope) -> Outcome<VarId> {
        self.model.names.get(name).copied().map_or_else(|| self.new_variable(name, sort, span, scope), Ok)
    }

    pub(super) fn new_variable(&mut self, name: &str, sort: Sort, span: Span, scope: &Scope) -> Outcome<VarId> {
        if scope.is_query {
            return Err(self.model.unknown(name).at(span));
        }
        let name: Arc<str> = name.into();
        self.join_family(&name, scope);
        let var = self.model.network.variable(Some(name.clone()), sort);
        self.model.names.insert(name, var);
        Ok(var)
    }

    /// Records a new name's family, and points out one that looks like a slip of the finger.
    pub(super) fn join_family(&mut self, name: &str, scope: &Scope) {
        let family = &name[..name.bytes().position(|byte| byte == b'[').unwrap_or(name.len())];
        if self.model.families.contains_key(family) {
            return;
        }
        let letters = |name: &str| name.chars().filter(|c| !c.is_ascii_digit()).collect::<String>();
        if scope.prefix.is_empty()
            && self.model.families.len() < 1000
            && (self.model.families.len() < 100 || !family.ends_with(|c: char| c.is_ascii_digit()))
            && family.chars().filter(|c| c.is_alphabetic()).count() >= 4
        {
            // `cost_a` beside `cost_b`, or `q1` beside `q2`, is a series and no slip.
            let stem =
                |name: &str| name.rfind(['_', '.']).filter(|at| name.len() - at <= 3).map(|at| name[..at].to_owned());
            let near = fault::nearest(family, self.model.families.keys().map(|known| &**known), 1);
            if let Some(near) = near
                .filter(|near| letters(near) != letters(family) && (stem(near).is_none() || stem(near) != stem(family)))
            {
                self.model.note(format!("`{family}` is a new name. Did you mean `{near}`? If so, `undo`."));
            }
        }
        self.model.families.insert(family.into(), ());
    }
}
