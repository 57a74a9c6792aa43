//! Choice sets (Croker and Dhar 1988): alternatives, of which exactly one holds, and their attributes.

use std::sync::Arc;

use super::operation::Op;
use super::{Form, Key, Literal, Map, Model, SetId, Value, VarId};
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::interval::decimal::{self, Unit};
use crate::syntax::Word;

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
        self.attributes
            .last()
            .filter(|attribute| attribute.name.is_empty())?
            .var
    }

    pub fn key(&self, alternative: usize) -> &Key {
        self.alternatives
            .get_index(alternative)
            .expect("a domain is as large as its set")
            .0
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
            let fault =
                Fault::new(format!("`{}` has no alternative `{key}`", self.name)).hint(some);
            if matches!(key, Key::Text(_)) {
                fault.suggest(&key.to_string(), known.iter().map(String::as_str))
            } else {
                fault
            }
        })
    }

    /// The attributes that are numbers, each with its variable.
    pub fn numeric(&self) -> impl Iterator<Item = (VarId, &[Cell])> {
        self.attributes
            .iter()
            .filter_map(|attribute| Some((attribute.var?, &attribute.cells[..])))
    }
}

impl Model {
    /// The set whose open alternatives `var` holds.
    pub fn set_of(&self, var: VarId) -> Option<SetId> {
        self.network.meaning(var).and_then(|table| {
            if let Form::Table(set) = table.form {
                Some(set)
            } else {
                None
            }
        })
    }

    /// The set that a variable is an attribute of, and its value for each alternative.
    pub fn attribute_of(&self, var: VarId) -> Option<(SetId, &[Cell])> {
        if self.sets.is_empty() {
            return None;
        }
        for &id in &self.network[var].constraints {
            if let Form::Table(set) = self.network[id].form
                && let Some((_, cells)) = self[set].numeric().find(|&(own, _)| own == var)
            {
                return Some((set, cells));
            }
        }
        None
    }
}
