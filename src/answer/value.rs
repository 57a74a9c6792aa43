//! A value as an answer gives it.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::interval::decimal::Format;
use crate::interval::{Interval, Num, Round};

/// An interval, a truth value, an alternative or a text.
#[derive(Clone, Debug)]
pub struct Value {
    kind: Kind,
    /// What cases were found to reach, if that is short of the bounds.
    reached: Option<Interval>,
    /// The value with every input at its middle, for a chart.
    middle: Option<f64>,
}

#[derive(Clone, Debug)]
enum Kind {
    Number(Interval, Format),
    Text(String),
}

impl Value {
    pub(crate) fn number(value: Interval, format: Format) -> Value {
        Value {
            kind: Kind::Number(value, format),
            reached: None,
            middle: None,
        }
    }

    pub(crate) fn text(text: impl Into<String>) -> Value {
        Value {
            kind: Kind::Text(text.into()),
            reached: None,
            middle: None,
        }
    }

    pub(crate) fn reaching(self, reached: Option<Interval>) -> Value {
        Value { reached, ..self }
    }

    pub(crate) fn with_middle(self, middle: Option<f64>) -> Value {
        Value { middle, ..self }
    }

    pub(crate) fn reached(&self) -> Option<Interval> {
        self.reached
    }

    pub(crate) fn middle(&self) -> Option<f64> {
        self.middle
    }

    pub(crate) fn interval(&self) -> Option<Interval> {
        self.formatted().map(|number| number.0)
    }

    pub(crate) fn formatted(&self) -> Option<(Interval, Format)> {
        if let Kind::Number(value, format) = self.kind {
            Some((value, format))
        } else {
            None
        }
    }

    /// A lower and an upper bound, rounded outward and perhaps infinite; `None` if this is no number, or is empty.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.interval()
            .filter(|value| !value.is_empty())
            .map(|value| (value.lo.to_f64(Round::Down), value.hi.to_f64(Round::Up)))
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.kind {
            Kind::Number(value, format) => out.pad(&format.brief(*value)),
            Kind::Text(text) => out.pad(text),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match &self.kind {
            Kind::Text(text) => map.serialize_entry("text", text)?,
            Kind::Number(value, format) => {
                let end = |end: Num| end.is_finite().then(|| end.nearest() + 0.0);
                map.serialize_entry("text", &format.outward(*value))?;
                map.serialize_entry("lo", &end(value.lo))?;
                map.serialize_entry("hi", &end(value.hi))?;
                let is_exact = [value.lo, value.hi]
                    .iter()
                    .all(|end| end.is_exact() || !end.is_finite());
                for (key, flag) in [
                    ("lo_open", value.lo_open),
                    ("hi_open", value.hi_open),
                    ("undefined", value.undefined),
                    ("empty", value.is_empty()),
                    ("exact", is_exact),
                ] {
                    map.serialize_entry(key, &flag)?;
                }
            }
        }
        map.end()
    }
}
