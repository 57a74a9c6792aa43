//! Choice sets (Croker and Dhar 1988): alternatives, of which exactly one holds, and their attributes.

use super::operation::Op;
use super::{Form, Key, Literal, Map, Model, Number, Operand, Scope, SetId, Sort, Value, VarId};
use crate::fault::{Fault, Outcome, Span, fail};
use crate::interval::Interval;
use crate::interval::decimal::{self, Unit};
use crate::syntax::{Comparison, Expr, Kind, Name, Word};
use std::sync::Arc;

/// One alternative's value for one attribute.
#[derive(Clone, PartialEq, Debug)]
pub enum Cell {
    Blank,
    Number(Interval),
    Text(Key),
    /// How to compute it, and the term that equates the attribute with that.
    Formula(Box<[Op]>, Literal),
}

impl Cell {
    pub fn key(&self) -> Option<Key> {
        match self {
            Cell::Text(key) => Some(key.clone()),
            Cell::Number(value) => Some(Key::of(&decimal::literal(*value, Unit::Plain))),
            Cell::Blank | Cell::Formula(..) => None,
        }
    }
}

#[derive(Clone, PartialEq, Debug)]
pub struct Attribute {
    /// Empty for the number that a set of integers also is.
    pub name: Word,
    /// A text attribute has no variable: terms on it are terms on the set.
    pub var: Option<VarId>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Debug)]
pub struct ChoiceSet {
    pub name: Arc<str>,
    pub var: VarId,
    pub alternatives: Map<Key, ()>,
    pub attributes: Vec<Attribute>,
}

impl ChoiceSet {
    pub fn number(&self) -> Option<VarId> {
        self.attributes.last().filter(|attribute| attribute.name.is_empty())?.var
    }

    pub fn key(&self, alternative: usize) -> &Key {
        self.alternatives.get_index(alternative).expect("a domain is as large as its set").0
    }

    pub fn only(&self, alternative: usize) -> Value {
        Value::domain_of(self.alternatives.len(), [alternative])
    }

    pub fn alternative(&self, key: &Key) -> Outcome<usize> {
        self.alternatives.get_index_of(key).ok_or_else(|| {
            let known: Vec<String> = self.alternatives.keys().map(Key::to_string).collect();
            let some = format!(
                "It has {}{}.",
                known[..known.len().min(8)].join(", "),
                if known.len() > 8 { " and more" } else { "" }
            );
            Fault::new(format!("`{}` has no alternative `{key}`", self.name))
                .hint(some)
                .suggest(&key.to_string(), known.iter().filter(|_| matches!(key, Key::Text(_))).map(String::as_str))
        })
    }

    /// The attributes that are numbers, each with its variable.
    pub fn numeric(&self) -> impl Iterator<Item = (VarId, &[Cell])> {
        self.attributes.iter().filter_map(|attribute| Some((attribute.var?, &attribute.cells[..])))
    }
}

impl Model {
    pub fn set(&mut self, name: &Name, scope: &mut Scope) -> Outcome<SetId> {
        let full = self.resolve(name, scope)?;
        let unknown = || {
            Fault::new(format!("there is no choice set `{full}`"))
                .hint("`choices` lists them.")
                .suggest(&full, self.sets.keys().map(|set| &**set))
        };
        self.sets.get_index_of(&*full).map(SetId::of).ok_or_else(|| unknown().at(name.span))
    }

    /// The set whose open alternatives `var` holds.
    pub fn set_of(&self, var: VarId) -> Option<SetId> {
        self.network.meaning(var).and_then(|table| if let Form::Table(set) = table.form { Some(set) } else { None })
    }

    pub(super) fn text_attribute(&self, name: &str) -> Option<Operand> {
        name.match_indices('.').take_while(|_| !self.sets.is_empty()).find_map(|(at, _)| {
            let (set, _, found) = self.sets.get_full(&name[..at])?;
            Some(Operand::Attribute(
                SetId::of(set),
                found.attributes.iter().position(|attribute| *attribute.name == name[at + 1..])?,
            ))
        })
    }

    /// Declares a set from its alternatives, each with its attributes as typed.
    pub fn declare_choice(&mut self, name: &Name, rows: Vec<(Key, &[(Word, Expr)])>, scope: &mut Scope) -> Outcome<()> {
        let full: Arc<str> = self.resolve(name, scope)?.into();
        let (mut alternatives, mut columns) = (Map::default(), Map::<Word, Vec<Option<&Expr>>>::default());
        for (at, (key, attributes)) in rows.iter().enumerate() {
            if alternatives.insert(key.clone(), ()).is_some() {
                fail!(name.span => "`{full}` has the alternative `{key}` twice");
            }
            for (attribute, value) in *attributes {
                if columns.entry(attribute.clone()).or_insert_with(|| vec![None; rows.len()])[at]
                    .replace(value)
                    .is_some()
                {
                    fail!(value.span => "`{key}` has the attribute `{attribute}` twice");
                }
            }
            Model::spend(&mut 0, columns.len() * rows.len())?;
        }
        let mut attributes = Vec::new();
        for (attribute, values) in columns {
            attributes.push(self.attribute(&format!("{full}.{attribute}"), attribute, &values, scope)?);
        }
        let numbers: Option<Vec<Cell>> = rows
            .iter()
            .map(|row| if let Key::Integer(n) = row.0 { Some(Cell::Number(Interval::int(n))) } else { None })
            .collect();
        match numbers {
            _ if rows.is_empty() => fail!(name.span => "`{full}` has no alternatives"),
            Some(cells) => {
                let var = self.numeric_variable(&full, name.span, scope)?;
                self.set_unit(var, Unit::Whole);
                attributes.push(Attribute { name: "".into(), var: Some(var), cells });
            }
            None if self.names.contains_key(&full) && !self.sets.contains_key(&full) => {
                return Err(Fault::new(format!("`{full}` is already a variable"))
                    .hint("Declare a choice set before the lines that use it.")
                    .at(name.span));
            }
            None => self.join_family(&full, scope),
        }
        match self.sets.get(&full) {
            Some(old) if old.alternatives.keys().eq(alternatives.keys()) && old.attributes == attributes => Ok(()),
            Some(_) => Err(Fault::new(format!("`{full}` is already a choice set"))
                .hint("`undo` back to it, or give this one another name. An attribute that is to change can be an input: `cost = rent`.")
                .at(name.span)),
            None => {
                self.add_set(ChoiceSet {
                    name: full,
                    var: VarId::of(self.network.variables.len()),
                    alternatives,
                    attributes,
                });
                Ok(())
            }
        }
    }

    fn add_set(&mut self, set: ChoiceSet) {
        let mut scope =
            vec![self.network.variable(Some(set.name.clone()), Sort::Choice(set.alternatives.len() as u32))];
        for (var, cells) in set.numeric() {
            scope.push(var);
            for cell in cells {
                if let Cell::Formula(_, term) = cell {
                    scope.extend(self.network.meaning(term.var).into_iter().flat_map(|meaning| &meaning.scope));
                }
            }
        }
        self.network.constrain(scope, Form::Table(SetId::of(self.sets.len())));
        self.sets.insert(set.name.clone(), set);
    }

    pub(super) fn numeric_variable(&mut self, name: &str, span: Span, scope: &Scope) -> Outcome<VarId> {
        let var = self.variable(name, Sort::Number, span, scope)?;
        if self.network[var].sort != Sort::Number {
            fail!(span => "`{name}` is already used as something other than a plain number");
        }
        Ok(var)
    }

    fn attribute(&mut self, full: &str, name: Word, values: &[Option<&Expr>], scope: &mut Scope) -> Outcome<Attribute> {
        let text = |value: &Expr| matches!(value.kind, Kind::Text(_) | Kind::Truth(_));
        let span = values.iter().flatten().next().map_or(Span::default(), |value| value.span);
        let var = match values.iter().flatten().any(|value| text(value)) {
            true if self.names.contains_key(full) => {
                fail!(span => "`{full}` is already used as a number, so it cannot be text")
            }
            true => None,
            false => Some(self.numeric_variable(
                full,
                span,
                &Scope { prefix: full.to_owned(), ..Scope::new(scope.source.clone()) },
            )?),
        };
        let mut cells = Vec::new();
        for value in values {
            cells.push(match (value, var) {
                (None, _) => Cell::Blank,
                (Some(value), None) if text(value) || value.as_word().is_some() => Cell::Text(self.key(value, scope)?),
                (Some(value), None) => Cell::Number(self.constant(value, scope)?.0.defined()),
                (Some(value), Some(var)) => self.number(value, scope).map(|number| self.numeric_cell(var, number))?,
            });
        }
        Ok(Attribute { name, var, cells })
    }

    fn numeric_cell(&mut self, var: VarId, number: Number) -> Cell {
        let number = self.wrapped(number, false);
        if number.unit == Unit::Percent {
            self.set_unit(var, Unit::Percent);
        }
        let attribute = self.reference(var);
        match number.value() {
            Some(value) => Cell::Number(value.defined()),
            None => Cell::Formula(self.steps(number).into(), self.compare(attribute, Comparison::Equal, number)),
        }
    }
}
