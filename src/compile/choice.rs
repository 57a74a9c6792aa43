//! `choice` statements: alternatives and their attributes.

use std::sync::Arc;

use super::Compiler;
use crate::fault::{Cause, Declared, Fault, Outcome, Span, fail, spend};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{
    Attribute, Cell, ChoiceSet, Form, Key, Map, Number, Operand, Scope, SetId, Sort, VarId,
};
use crate::syntax::{Comparison, Expr, Kind, Name, Word};

impl Compiler<'_> {
    pub fn set(&mut self, name: &Name, scope: &mut Scope) -> Outcome<SetId> {
        let full = self.resolve(name, scope)?;
        let unknown = || {
            Fault::new(format!("there is no choice set `{full}`"))
                .hint("`choices` lists them.")
                .suggest(&full, self.model.sets.keys().map(|set| &**set))
        };
        self.model
            .sets
            .get_index_of(&*full)
            .map(SetId::of)
            .ok_or_else(|| unknown().at(name.span))
    }

    pub(super) fn text_attribute(&self, name: &str) -> Option<Operand> {
        if self.model.sets.is_empty() {
            return None;
        }
        name.match_indices('.').find_map(|(at, _)| {
            let (set, _, found) = self.model.sets.get_full(&name[..at])?;
            Some(Operand::Attribute(
                SetId::of(set),
                found
                    .attributes
                    .iter()
                    .position(|attribute| *attribute.name == name[at + 1..])?,
            ))
        })
    }

    /// Declares a set from its alternatives, each with its attributes as typed.
    pub fn declare_choice(
        &mut self,
        name: &Name,
        rows: Vec<(Key, &[(Word, Expr)])>,
        scope: &mut Scope,
    ) -> Outcome<()> {
        let full: Arc<str> = self.resolve(name, scope)?.into();
        if let Some(at) = self.model.sets.get_index_of(&full)
            && !self.model.sets[at]
                .alternatives
                .keys()
                .eq(rows.iter().map(|(key, _)| key))
        {
            return Err(Fault::new(format!("`{full}` is already a choice set"))
                .caused_by(Cause::Redeclared(Declared::Set(at)))
                .at(name.span));
        }
        let mut alternatives = Map::default();
        let mut columns = Map::<Word, Vec<Option<&Expr>>>::default();
        for (at, (key, attributes)) in rows.iter().enumerate() {
            if alternatives.insert(key.clone(), ()).is_some() {
                fail!(name.span => "`{full}` has the alternative `{key}` twice");
            }
            for (attribute, value) in *attributes {
                if columns
                    .entry(attribute.clone())
                    .or_insert_with(|| vec![None; rows.len()])[at]
                    .replace(value)
                    .is_some()
                {
                    fail!(value.span => "`{key}` has the attribute `{attribute}` twice");
                }
            }
            spend(&mut 0, columns.len() * rows.len())?;
        }
        let mut attributes = Vec::new();
        for (attribute, values) in columns {
            attributes.push(self.attribute(
                &format!("{full}.{attribute}"),
                attribute,
                &values,
                scope,
            )?);
        }
        let numbers: Option<Vec<Cell>> = rows
            .iter()
            .map(|row| {
                if let Key::Integer(n) = row.0 {
                    Some(Cell::Number(Interval::int(n)))
                } else {
                    None
                }
            })
            .collect();
        match numbers {
            _ if rows.is_empty() => fail!(name.span => "`{full}` has no alternatives"),
            Some(cells) => {
                let var = self.numeric_variable(&full, name.span, scope)?;
                self.model.set_unit(var, Unit::Whole);
                attributes.push(Attribute {
                    name: "".into(),
                    var: Some(var),
                    cells,
                });
            }
            None if self.model.names.contains_key(&full)
                && !self.model.sets.contains_key(&full) =>
            {
                return Err(Fault::new(format!("`{full}` is already a variable"))
                    .hint("Declare a choice set before the lines that use it.")
                    .at(name.span));
            }
            None => self.join_family(&full, scope),
        }
        match self.model.sets.get(&full) {
            Some(old)
                if old.alternatives.keys().eq(alternatives.keys())
                    && old.attributes == attributes =>
            {
                Ok(())
            }
            Some(_) => {
                let at = self.model.sets.get_index_of(&full).unwrap_or_default();
                Err(Fault::new(format!("`{full}` is already a choice set"))
                    .caused_by(Cause::Redeclared(Declared::Set(at)))
                    .at(name.span))
            }
            None => {
                self.add_set(ChoiceSet {
                    name: full,
                    var: VarId::of(self.model.network.variables.len()),
                    alternatives,
                    attributes,
                });
                Ok(())
            }
        }
    }

    /// A set by a variable's own name, whose alternatives are the values that it may have. If it is the tag of a
    /// cell, they are texts, and the set is no number.
    pub fn choice_for(&mut self, var: VarId, values: Map<Key, Interval>) -> SetId {
        let name = if self.model.unit(var) == Unit::Tag {
            "(text)"
        } else {
            ""
        };
        let cells = values.values().copied().map(Cell::Number).collect();
        self.add_set(ChoiceSet {
            name: self.model.name(var).into(),
            var: VarId::of(self.model.network.variables.len()),
            alternatives: values.into_keys().map(|key| (key, ())).collect(),
            attributes: vec![Attribute {
                name: name.into(),
                var: Some(var),
                cells,
            }],
        });
        SetId::of(self.model.sets.len() - 1)
    }

    fn add_set(&mut self, set: ChoiceSet) {
        let mut scope = vec![self.model.network.variable(
            Some(set.name.clone()),
            Sort::Choice(set.alternatives.len() as u32),
        )];
        for (var, cells) in set.numeric() {
            scope.push(var);
            for cell in cells {
                if let Cell::Formula(_, term) = cell {
                    scope.extend(
                        self.model
                            .network
                            .meaning(term.var)
                            .into_iter()
                            .flat_map(|meaning| &meaning.scope),
                    );
                }
            }
        }
        self.model
            .network
            .constrain(scope, Form::Table(SetId::of(self.model.sets.len())));
        // The set may take the name of a member.
        self.model.names.members.clear();
        self.model.sets.insert(set.name.clone(), set);
    }

    pub(super) fn numeric_variable(
        &mut self,
        name: &str,
        span: Span,
        scope: &Scope,
    ) -> Outcome<VarId> {
        let var = self.variable(name, Sort::Number, span, scope)?;
        if self.model.network[var].sort != Sort::Number {
            fail!(span => "`{name}` is already used as something other than a plain number");
        }
        Ok(var)
    }

    fn attribute(
        &mut self,
        full: &str,
        name: Word,
        values: &[Option<&Expr>],
        scope: &mut Scope,
    ) -> Outcome<Attribute> {
        let text = |value: &Expr| matches!(value.kind, Kind::Text(_) | Kind::Truth(_));
        let span = values
            .iter()
            .flatten()
            .next()
            .map_or(Span::default(), |value| value.span);
        let var = match values.iter().flatten().any(|value| text(value)) {
            true if self.model.names.contains_key(full) => {
                fail!(span => "`{full}` is already used as a number, so it cannot be text")
            }
            true => None,
            false => Some(self.numeric_variable(
                full,
                span,
                &Scope {
                    prefix: full.to_owned(),
                    ..Scope::new(scope.source.clone())
                },
            )?),
        };
        let mut cells = Vec::new();
        for value in values {
            cells.push(match (value, var) {
                (None, _) => Cell::Blank,
                (Some(value), None) if text(value) || value.as_word().is_some() => {
                    Cell::Text(self.key(value, scope)?)
                }
                (Some(value), None) => Cell::Number(self.constant(value, scope)?.0.defined()),
                (Some(value), Some(var)) => self
                    .number(value, scope)
                    .map(|number| self.numeric_cell(var, number))?,
            });
        }
        Ok(Attribute { name, var, cells })
    }

    fn numeric_cell(&mut self, var: VarId, number: Number) -> Cell {
        let number = self.wrapped(number, false);
        if number.unit == Unit::Percent {
            self.model.set_unit(var, Unit::Percent);
        }
        let attribute = self.reference(var);
        match number.value() {
            Some(value) => Cell::Number(value.defined()),
            None => Cell::Formula(
                self.steps(number).into(),
                self.compare(attribute, Comparison::Equal, number),
            ),
        }
    }
}
