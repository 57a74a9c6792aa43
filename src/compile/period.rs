//! Indices that are more than a word or a whole number: periods in their order, and variables.

use super::Compiler;
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::Unit;
use crate::model::{Binding, Key, Number, Operand, Scope, SetId, Sort};
use crate::syntax::{Expr, Kind, Name, Part, Word};

impl Compiler<'_> {
    /// The key that an expression spells, if it is a word, a text or a date that some index has.
    fn period(&mut self, expr: &Expr, scope: &mut Scope) -> Option<Key> {
        if self.model.settings.indices.is_empty() {
            return None;
        }
        let is_spelled = expr.as_word().is_some()
            || matches!(
                expr.kind,
                Kind::Text(_) | Kind::Number(_, Unit::Date) | Kind::Sum(_)
            );
        if !is_spelled {
            return None;
        }
        let key = self.text_key(expr, scope).ok()??;
        let mut orders = self.model.settings.indices.values();
        if orders.any(|order| order.contains(&key)) {
            Some(key)
        } else {
            None
        }
    }

    fn text_key(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Option<Key>> {
        if matches!(expr.kind, Kind::Sum(_)) {
            return self.shifted_period(expr, scope);
        }
        Ok(Some(self.key(expr, scope)?).filter(|key| matches!(key, Key::Text(_))))
    }

    /// What the indices agree on, of those for which `read` gives anything.
    fn agreed<T: PartialEq>(&self, what: &str, read: impl Fn(&[Key]) -> Option<T>) -> Outcome<T> {
        let mut readings = self
            .model
            .settings
            .indices
            .values()
            .filter_map(|order| read(order));
        let Some(first) = readings.next() else {
            return Err(
                Fault::new(format!("`{what}` is outside the order of its periods"))
                    .hint("`list` shows each index."),
            );
        };
        if readings.any(|other| other != first) {
            fail!(
                "`{what}` is not clear, since two indices have those periods in different orders"
            );
        }
        Ok(first)
    }

    /// `m - 1`, where `m` is a period.
    pub(super) fn shifted_period(
        &mut self,
        expr: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Option<Key>> {
        let Kind::Sum(terms) = &expr.kind else {
            return Ok(None);
        };
        let Some(start) = self.period(&terms[0].1, scope) else {
            return Ok(None);
        };
        let mut shift: i64 = 0;
        for (is_subtracted, term) in &terms[1..] {
            let step = self.integer(term, scope)?;
            shift = if *is_subtracted {
                shift.saturating_sub(step)
            } else {
                shift.saturating_add(step)
            };
        }
        let moved = |order: &[Key]| {
            order
                .get(
                    order
                        .iter()
                        .position(|key| *key == start)?
                        .checked_add_signed(shift as isize)?,
                )
                .cloned()
        };
        self.agreed(
            &format!(
                "{start} {} {}",
                if shift < 0 { '-' } else { '+' },
                shift.unsigned_abs()
            ),
            moved,
        )
        .map(Some)
        .map_err(|fault| fault.at(expr.span))
    }

    /// `Jan..Mar`.
    pub(super) fn run_of_periods(
        &mut self,
        ends: &[Expr; 2],
        scope: &mut Scope,
    ) -> Outcome<Option<Vec<Key>>> {
        let Some(first) = self.period(&ends[0], scope) else {
            return Ok(None);
        };
        let last = self.key(&ends[1], scope)?;
        let run = |order: &[Key]| {
            let from = order.iter().position(|key| *key == first)?;
            let to = order.iter().position(|key| *key == last)?;
            Some(order.get(from..=to).unwrap_or_default().to_vec())
        };
        self.agreed(&format!("{first}..{last}"), run)
            .map(Some)
            .map_err(|fault| fault.at(ends[1].span))
    }

    /// `rate[tier]`, where the index is a variable. `full` is what the name would be if it were only a word.
    pub(super) fn by_variable_index(
        &mut self,
        name: &Name,
        full: &str,
        scope: &mut Scope,
    ) -> Outcome<Option<Number>> {
        if !self
            .model
            .names
            .families()
            .contains(full.split('[').next().unwrap_or(full))
        {
            return Ok(None);
        }
        let indices = name.parts.iter().flat_map(|part| {
            if let Part::Indices(indices) = part {
                &indices[..]
            } else {
                &[]
            }
        });
        for word in indices.filter_map(Expr::as_word) {
            let variable = match scope.binding(word) {
                None => format!("{}{word}", scope.prefix),
                Some(Binding::Alias(other)) => other.to_string(),
                Some(_) => continue,
            };
            let picked = match self.model.sets.get_index_of(&*variable) {
                Some(set) => self.by_alternative(name, word, SetId::of(set), scope)?,
                None => self.by_number(name, word, &variable, scope)?,
            };
            if picked.is_some() {
                return Ok(picked);
            }
        }
        Ok(None)
    }

    /// The member for which `word` is `key`, if there is one.
    fn member_at(
        &mut self,
        name: &Name,
        word: &Word,
        key: Key,
        scope: &mut Scope,
    ) -> Option<Number> {
        let mut inner = Scope {
            is_query: true,
            ..scope.clone()
        };
        inner.bindings.push((word.clone(), Binding::Key(key)));
        let operand = self.name_operand(name, Sort::Number, &mut inner).ok()?;
        self.as_number(operand, name.span, scope).ok()
    }

    fn by_alternative(
        &mut self,
        name: &Name,
        word: &Word,
        set: SetId,
        scope: &mut Scope,
    ) -> Outcome<Option<Number>> {
        let keys: Vec<Key> = self.model[set].alternatives.keys().cloned().collect();
        let members: Vec<Option<Number>> = keys
            .iter()
            .map(|key| self.member_at(name, word, key.clone(), scope))
            .collect();
        if members.iter().all(Option::is_none) {
            return Ok(None);
        }
        if let Some(at) = members.iter().position(Option::is_none) {
            fail!(name.span => "`{}` has no member for the alternative `{}`", scope.text(name.span), keys[at]);
        }
        let members: Vec<Number> = members.into_iter().flatten().collect();
        self.among_alternatives(set, &keys, &members).map(Some)
    }

    fn among_alternatives(
        &mut self,
        set: SetId,
        keys: &[Key],
        members: &[Number],
    ) -> Outcome<Number> {
        let middle = keys.len() / 2;
        let early = if middle == 0 {
            None
        } else {
            self.one_of(
                &Operand::Set(set),
                &keys[..middle],
                Default::default(),
                &Scope::new("".into()),
            )?
        };
        let Some(early) = early else {
            return Ok(members[0]);
        };
        let is_early = self.truth_of(early);
        let before = self.among_alternatives(set, &keys[..middle], &members[..middle])?;
        let after = self.among_alternatives(set, &keys[middle..], &members[middle..])?;
        Ok(self.select(is_early, before, after))
    }

    fn by_number(
        &mut self,
        name: &Name,
        word: &Word,
        variable: &str,
        scope: &mut Scope,
    ) -> Outcome<Option<Number>> {
        let Some(&var) = self
            .model
            .names
            .get(variable)
            .filter(|&&var| self.model.network[var].sort == Sort::Number)
        else {
            return Ok(None);
        };
        let family = self.resolve(
            &Name {
                parts: Vec::new(),
                ..name.clone()
            },
            scope,
        )?;
        let members = self.model.family(&family).unwrap_or_default();
        let keys = members.iter().flat_map(|member| {
            member[family.len()..]
                .split(['[', ']', ','])
                .filter_map(|key| key.trim().parse().ok())
        });
        let mut thresholds = Vec::new();
        let mut values = vec![Number::UNDEFINED];
        let mut next = None;
        for key in keys.collect::<std::collections::BTreeSet<i64>>() {
            let Some(member) = self.member_at(name, word, Key::Integer(key), scope) else {
                continue;
            };
            if next == Some(key) {
                values.pop();
            } else {
                thresholds.push(Number::whole(key));
            }
            next = Some(key.saturating_add(1));
            thresholds.extend(next.map(Number::whole));
            values.extend([member, Number::UNDEFINED]);
        }
        let position = self.reference(var);
        Ok(next.map(|_| self.by_threshold(position, &thresholds, &values)))
    }
}
