//! What a cell can hold.

use std::sync::Arc;

#[derive(Clone, PartialEq, Debug, Default)]
pub enum Constant {
    #[default]
    Blank,
    Number(f64),
    Text(Arc<str>),
    Truth(bool),
    Error(ErrorName),
}

/// Each has the number that `ERROR.TYPE` gives it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum ErrorName {
    Null = 1,
    DivisionByZero = 2,
    Value = 3,
    Reference = 4,
    Name = 5,
    Number = 6,
    NotAvailable = 7,
    Spill = 9,
    /// One that the file does not name, or that only another program knows.
    Unknown = 12,
    Calc = 14,
}

const SPELLINGS: [(ErrorName, &str); 10] = [
    (ErrorName::Null, "#NULL!"),
    (ErrorName::DivisionByZero, "#DIV/0!"),
    (ErrorName::Value, "#VALUE!"),
    (ErrorName::Reference, "#REF!"),
    (ErrorName::Name, "#NAME?"),
    (ErrorName::Number, "#NUM!"),
    (ErrorName::NotAvailable, "#N/A"),
    (ErrorName::Spill, "#SPILL!"),
    (ErrorName::Unknown, "#UNKNOWN!"),
    (ErrorName::Calc, "#CALC!"),
];

impl ErrorName {
    pub fn all() -> impl Iterator<Item = ErrorName> {
        SPELLINGS.iter().map(|&(name, _)| name)
    }

    pub fn parse(text: &str) -> Option<ErrorName> {
        ErrorName::all().find(|name| name.spelling().eq_ignore_ascii_case(text))
    }

    pub fn spelling(self) -> &'static str {
        let found = SPELLINGS.iter().find(|(name, _)| *name == self);
        found.expect("each error has a spelling").1
    }
}

impl Constant {
    pub fn text(text: impl Into<Arc<str>>) -> Constant {
        Constant::Text(text.into())
    }

    pub fn as_number(&self) -> Option<f64> {
        match self {
            Constant::Number(number) => Some(*number),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Constant::Text(text) => Some(text),
            _ => None,
        }
    }
}
