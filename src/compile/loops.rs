//! Indices, and the loops over them.

use std::sync::Arc;

use super::{Compiler, Model};
use crate::fault::{Fault, MOST_EXPANDED, Outcome, fail, spend, too_large};
use crate::interval::calendar::{self, Date};
use crate::interval::decimal::Unit;
use crate::model::{Binding, Key, Map, Scope};
use crate::syntax::{Expr, Kind, Loop, Part};

/// Calls `body` once for each combination of the loops' variables. `host` is whatever holds the model.
pub fn repeat<H: AsMut<Model>>(
    host: &mut H,
    loops: &[Loop],
    scope: &mut Scope,
    body: &mut dyn FnMut(&mut H, &mut Scope) -> Outcome<()>,
) -> Outcome<()> {
    let outer = scope.bindings.len();
    let mut open = Vec::<std::vec::IntoIter<Key>>::new();
    let mut turns = 0;
    let mut turn = || loop {
        match loops.get(open.len()) {
            Some(next) => open.push(
                host.as_mut()
                    .compiler()
                    .keys(&next.over, scope)?
                    .into_iter(),
            ),
            None => body(host, scope)?,
        }
        let key = loop {
            let Some(innermost) = open.last_mut() else {
                return Ok(());
            };
            match innermost.next() {
                Some(key) => break key,
                None => {
                    open.pop();
                }
            }
        };
        let depth = open.len() - 1;
        scope.bindings.truncate(outer + depth + 1);
        match scope.bindings.get_mut(outer + depth) {
            Some((_, binding)) => *binding = Binding::Key(key),
            None => scope
                .bindings
                .push((loops[depth].variable.clone(), Binding::Key(key))),
        }
        turns += 1;
        if turns > 2 * MOST_EXPANDED {
            return Err(too_large());
        }
    };
    let outcome = turn();
    scope.bindings.truncate(outer);
    outcome
}

impl Compiler<'_> {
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
        match (
            &expr.kind,
            expr.as_word().map(|word| (word, scope.binding(word))),
        ) {
            (Kind::Text(text), _) | (_, Some((_, Some(Binding::Alias(text))))) => Ok(Key::of(text)),
            (Kind::Truth(truth), _) => Ok(Key::of(&truth.to_string())),
            (_, Some((_, Some(Binding::Key(key))))) => Ok(key.clone()),
            (_, Some((word, None))) => Ok(Key::Text(word.clone())),
            _ if let Some(integer) = scope.counted(expr) => Ok(Key::Integer(integer)),
            _ => {
                if let Some(period) = self.shifted_period(expr, scope)? {
                    return Ok(period);
                }
                let integer = self.integer(expr, scope)?;
                let is_date = self.constant(expr, scope)?.1 == Unit::Date
                    && (1..=calendar::LAST_DAY).contains(&integer);
                Ok(if is_date {
                    Key::of(&Date::of(integer).to_string())
                } else {
                    Key::Integer(integer)
                })
            }
        }
    }

    /// Whether `expr` is a range, a set or the name of one.
    #[inline]
    pub fn is_collection(&self, expr: &Expr, scope: &Scope) -> bool {
        matches!(expr.kind, Kind::Range(_) | Kind::Set(_))
            || (!self.model.settings.indices.is_empty() && self.named_index(expr, scope).is_some())
    }

    fn named_index(&self, expr: &Expr, scope: &Scope) -> Option<&Arc<[Key]>> {
        let word = expr.as_word()?;
        match scope.binding(word) {
            Some(Binding::Alias(name)) => self.model.settings.indices.get(name),
            Some(_) => None,
            None => self.model.settings.indices.get(word),
        }
    }

    /// The members of a range, a set, a named index or a choice set.
    pub fn keys(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Vec<Key>> {
        if let Some(keys) = self.named_index(expr, scope) {
            return Ok(keys.to_vec());
        }
        match &expr.kind {
            Kind::Range(ends) if let Some(periods) = self.run_of_periods(ends, scope)? => {
                Ok(periods)
            }
            Kind::Range(ends) if matches!(ends[0].kind, Kind::Number(_, Unit::Date)) => {
                let days = self.integer(&ends[0], scope)?
                    ..=self.integer(&ends[1], scope)?.min(calendar::LAST_DAY);
                Ok(days
                    .map(|day| Key::of(&Date::of(day).to_string()))
                    .collect())
            }
            Kind::Range(ends) => {
                let first = self.integer(&ends[0], scope)?;
                let last = self.integer(&ends[1], scope)?;
                if last.saturating_sub(first) >= MOST_EXPANDED as i64 - 1 {
                    return Err(too_large().at(expr.span));
                }
                Ok((first..=last).map(Key::Integer).collect())
            }
            Kind::Set(members) => {
                let mut keys = Map::default();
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
                    Fault::new(format!("there is no index or choice set `{name}`")).suggest(
                        &name,
                        self.model.settings.indices.keys().map(|known| &**known),
                    )
                };
                self.model
                    .sets
                    .get(&*name)
                    .map(|set| set.alternatives.keys().cloned().collect())
                    .ok_or_else(|| unknown().at(expr.span))
            }
            _ => Err(Fault::new(
                "expected a range such as `1..12`, a set such as `{a, b}`, or the name of an index",
            )
            .at(expr.span)),
        }
    }

    /// Adds to `total` the terms that the comprehensions and slices in `expr` expand to, without building them.
    /// Each counts at least one, so nothing is added only if there is none.
    pub fn measure(&mut self, expr: &Expr, scope: &mut Scope, total: &mut usize) -> Outcome<()> {
        let mut measure = |part: &Expr| self.measure(part, scope, total);
        match &expr.kind {
            Kind::Negative(inner) | Kind::Protected(inner) | Kind::Not(inner) => measure(inner),
            Kind::Power(parts) | Kind::In(parts) | Kind::Agree(parts) => {
                parts.iter().try_for_each(measure)
            }
            Kind::If(parts) => parts.iter().try_for_each(measure),
            Kind::Sum(parts) | Kind::Product(parts) => {
                parts.iter().try_for_each(|part| measure(&part.1))
            }
            Kind::Call(_, parts) | Kind::And(parts) | Kind::Or(parts) => {
                parts.iter().try_for_each(measure)
            }
            Kind::Compare(first, rest) => {
                measure(first).and_then(|()| rest.iter().try_for_each(|part| measure(&part.1)))
            }
            Kind::Each(item, loops) => {
                let start = *total;
                let mut has_no_list = false;
                repeat(self, loops, scope, &mut |compiler, scope| {
                    spend(total, 1)?;
                    let before = *total;
                    if !has_no_list {
                        compiler.measure(item, scope, total)?;
                    }
                    has_no_list = *total == before;
                    Ok(())
                })?;
                spend(total, usize::from(*total == start))
            }
            Kind::Name(name) => {
                let mut members: Option<usize> = None;
                for part in &name.parts {
                    let Part::Indices(indices) = part else {
                        continue;
                    };
                    for index in indices {
                        if self.is_collection(index, scope) {
                            members = Some(
                                members
                                    .unwrap_or(1)
                                    .saturating_mul(self.keys(index, scope)?.len()),
                            );
                        }
                    }
                }
                spend(total, members.map_or(0, |members| members.max(1)))
            }
            _ => Ok(()),
        }
    }
}
