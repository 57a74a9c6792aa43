//! Names: from `sales[r, t]` to `sales[east, 3]`, and from that to a variable.

use super::{Binding, Edit, Key, Model, Scope, Sort, VarId};
use crate::fault::{self, Fault, Outcome, Span, fail};
use crate::interval::decimal::{Format, Unit};
use crate::syntax::{COMMANDS, Name, Part, token};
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

impl Model {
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
                self.resolve(name, scope).map(|name| self.family(&name))?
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
                Model::spend(&mut 0, names.len().saturating_mul(keys.len()))?;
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

    /// The members of the family `name`, unless that is itself a variable or a set.
    fn family(&self, name: &str) -> Option<Vec<String>> {
        if self.names.contains_key(name)
            || self.sets.contains_key(name)
            || name.ends_with(']')
            || !self.families.contains_key(name)
        {
            return None;
        }
        let sets = self.sets.keys().filter(|set| !self.names.contains_key(*set));
        let mut members: Vec<String> = self
            .names
            .keys()
            .chain(sets)
            .filter(|member| is_member(member, name))
            .map(|member| member.to_string())
            .collect();
        if members.iter().any(|member| member.ends_with(']')) {
            members.retain(|member| member.ends_with(']'));
        }
        // Members with one whole index read best in its order, whatever the order they were first used in.
        let period = |member: &String| member[name.len()..].trim_matches(['[', ']']).parse::<i64>().ok();
        if members.iter().all(|member| period(member).is_some()) {
            members.sort_by_key(period);
        }
        Some(members).filter(|members| !members.is_empty())
    }

    /// The variable of this name. It is made if it is new, unless this is a query.
    pub(super) fn variable(&mut self, name: &str, sort: Sort, span: Span, scope: &Scope) -> Outcome<VarId> {
        self.names.get(name).copied().map_or_else(|| self.new_variable(name, sort, span, scope), Ok)
    }

    pub(super) fn new_variable(&mut self, name: &str, sort: Sort, span: Span, scope: &Scope) -> Outcome<VarId> {
        if scope.is_query {
            return Err(self.unknown(name).at(span));
        }
        let name: Arc<str> = name.into();
        self.join_family(&name, scope);
        let var = self.network.variable(Some(name.clone()), sort);
        self.names.insert(name, var);
        Ok(var)
    }

    /// Records a new name's family, and points out one that looks like a slip of the finger.
    pub(super) fn join_family(&mut self, name: &str, scope: &Scope) {
        let family = &name[..name.bytes().position(|byte| byte == b'[').unwrap_or(name.len())];
        if self.families.contains_key(family) {
            return;
        }
        let letters = |name: &str| name.chars().filter(|c| !c.is_ascii_digit()).collect::<String>();
        if scope.prefix.is_empty()
            && self.families.len() < 1000
            && (self.families.len() < 100 || !family.ends_with(|c: char| c.is_ascii_digit()))
            && family.chars().filter(|c| c.is_alphabetic()).count() >= 4
        {
            // `cost_a` beside `cost_b`, or `q1` beside `q2`, is a series and no slip.
            let stem =
                |name: &str| name.rfind(['_', '.']).filter(|at| name.len() - at <= 3).map(|at| name[..at].to_owned());
            let near = fault::nearest(family, self.families.keys().map(|known| &**known), 1);
            if let Some(near) = near
                .filter(|near| letters(near) != letters(family) && (stem(near).is_none() || stem(near) != stem(family)))
            {
                self.note(format!("`{family}` is a new name. Did you mean `{near}`? If so, `undo`."));
            }
        }
        self.families.insert(family.into(), ());
    }

    pub fn unknown(&self, name: &str) -> Fault {
        let known = self
            .names
            .keys()
            .chain(self.sets.keys())
            .chain(self.families.keys())
            .chain(self.assumptions.keys())
            .chain(self.settings.scenarios.keys());
        let fault = Fault::new(format!("nothing is named `{name}`"))
            .suggest(name, known.map(|known| &**known).filter(|known| *known != name));
        match fault.0.hint {
            _ if COMMANDS.contains(&name) => Fault::new(format!("`{name}` needs something after it"))
                .hint(format!("`help {name}` shows how to write it.")),
            Some(_) => fault,
            None => fault.suggest(name, COMMANDS),
        }
    }

    /// The names without their indices.
    pub fn families(&self) -> impl Iterator<Item = &Arc<str>> {
        self.families.keys()
    }

    pub fn name(&self, var: VarId) -> &str {
        self.network[var].name.as_deref().unwrap_or("")
    }

    pub(super) fn set_unit(&mut self, var: VarId, unit: Unit) {
        let old = std::mem::replace(&mut self.network.variables[var.at()].unit, unit);
        self.edits.extend((old != unit).then_some(Edit::Unit(var, old)));
    }

    pub fn unit(&self, var: VarId) -> Unit {
        match self.network[var].sort {
            Sort::Angle => Unit::Angle,
            _ => self.latest.get(&var).map_or(self.network[var].unit, |&input| self[input].unit),
        }
    }

    pub fn format(&self, unit: Unit) -> Format {
        Format { digits: self.options().digits, unit }
    }
}

/// Whether `name` is `family[...]`, with or without more after it.
pub fn is_member(name: &str, family: &str) -> bool {
    name.strip_prefix(family).is_some_and(|rest| rest.starts_with('['))
}
