//! A value as an answer gives it.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use crate::interval::decimal::{Decimal, Format, USUAL_DIGITS, Unit};
use crate::interval::{Interval, Num, Round};
use crate::syntax::quoted;
use crate::text_file::harmless;
use crate::xlsx::ErrorName;

/// An interval, a truth value, an alternative or a text.
#[derive(Clone, Debug)]
pub struct Value {
    kind: Kind,
    cell_type: CellType,
    /// The texts and the errors that it may be instead of a number.
    also: Vec<String>,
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

#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum CellType {
    Number,
    Text,
    Truth,
    Blank,
    Error,
    /// Its cases differ in type.
    Mixed,
}

impl Value {
    fn of(kind: Kind, cell_type: CellType) -> Value {
        Value {
            kind,
            cell_type,
            also: Vec::new(),
            reached: None,
            middle: None,
        }
    }

    pub(crate) fn number(value: Interval, format: Format) -> Value {
        Value::of(
            Kind::Number(value, format),
            if value.is_empty() {
                CellType::Error
            } else {
                CellType::Number
            },
        )
    }

    /// As a bare number or text of JSON.
    pub(crate) fn plain(&self) -> serde_json::Value {
        match self.interval() {
            Some(number) if !number.is_empty() => number.middle().nearest().into(),
            _ => self.to_string().into(),
        }
    }

    pub(crate) fn in_format(mut self, format: Format) -> Value {
        if let Kind::Number(_, own) = &mut self.kind {
            *own = format;
        }
        self
    }

    /// A number that was worked out in doubles, and that claims nothing exact.
    pub(crate) fn estimate(x: f64, format: Format) -> Value {
        if !x.is_finite() {
            return Value::number(Interval::EMPTY, format);
        }
        Value::number(
            Decimal::of(Num::float(x))
                .rounded(format.digits, None)
                .value(),
            format,
        )
    }

    pub(crate) fn text(text: impl Into<String>) -> Value {
        Value::of(
            Kind::Text(harmless(&text.into()).into_owned()),
            CellType::Text,
        )
    }

    /// Of a term, which may be unknown.
    pub(crate) fn truth(text: &str) -> Value {
        Value::of(Kind::Text(text.to_owned()), CellType::Truth)
    }

    pub(crate) fn of_a_cell(self, cell_type: CellType, also: Vec<String>) -> Value {
        Value {
            cell_type,
            also: also
                .iter()
                .map(|text| harmless(text).into_owned())
                .collect(),
            ..self
        }
    }

    pub(crate) fn cell_type(&self) -> CellType {
        self.cell_type
    }

    /// As it is shown, but with a text in quotes.
    pub(crate) fn quoted(&self) -> String {
        if self.cell_type == CellType::Text {
            quoted(&self.to_string())
        } else {
            self.to_string()
        }
    }

    /// For somebody who has never seen the language: `12,400` and `4% to 6%`, to a few digits.
    pub(crate) fn for_a_reader(&self) -> String {
        self.spelled(|format, value| {
            /// A memo has no use for more, unless `option digits` has asked for them.
            const DIGITS: usize = 4;
            let digits = if format.digits == USUAL_DIGITS {
                DIGITS
            } else {
                format.digits
            };
            let end = |end: Num, round| {
                Format { digits, ..format }
                    .end(end, round)
                    .replace('_', ",")
                    .replace('~', "")
            };
            if value.is_single() && value.is_total() {
                let whole_digits = value.magnitude().log10().ceil().clamp(0.0, 15.0) as usize;
                end(
                    Decimal::of(value.middle())
                        .rounded(digits.max(whole_digits), None)
                        .value()
                        .middle(),
                    None,
                )
            } else if value.is_bounded() && !value.is_empty() && format.unit != Unit::Angle {
                let doubt = if value.undefined {
                    ", or undefined"
                } else {
                    ""
                };
                format!(
                    "{} to {}{doubt}",
                    end(value.lo, Some(Round::Down)),
                    end(value.hi, Some(Round::Up))
                )
            } else {
                format.brief(value)
            }
        })
    }

    pub(crate) fn is_a_text_or_an_error(&self) -> bool {
        self.cell_type == CellType::Text || !self.also.is_empty()
    }

    /// In words, with `numbers` for its numbers.
    fn spelled(&self, numbers: impl Fn(Format, Interval) -> String) -> String {
        const MOST_LISTED: usize = 4;
        let (value, format) = match &self.kind {
            Kind::Text(text) => return text.clone(),
            Kind::Number(value, format) => (*value, *format),
        };
        let mut parts = match (self.cell_type, value.integer()) {
            (CellType::Truth, Some(0)) => vec!["FALSE".to_owned()],
            (CellType::Truth, Some(_)) => vec!["TRUE".to_owned()],
            (CellType::Truth, None) => vec!["TRUE".to_owned(), "FALSE".to_owned()],
            (CellType::Blank, _) => vec!["blank".to_owned()],
            _ if self.also.is_empty() => return numbers(format, value),
            _ if value.is_empty() => Vec::new(),
            _ => vec![numbers(format, value.defined())],
        };
        for other in self.also.iter().take(MOST_LISTED) {
            parts.push(if ErrorName::parse(other).is_some() {
                other.clone()
            } else {
                quoted(other)
            });
        }
        if self.also.len() > MOST_LISTED {
            parts.push(format!("{} more", self.also.len() - MOST_LISTED));
        }
        parts.join(" or ")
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
        out.pad(&self.spelled(Format::brief))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match &self.kind {
            Kind::Text(text) => map.serialize_entry("text", text)?,
            Kind::Number(value, format) => {
                // A program that reads a truth value or a blank as a number finds it as it always has.
                let is_a_number = matches!(self.cell_type, CellType::Truth | CellType::Blank);
                let text = if is_a_number {
                    format.outward(*value)
                } else {
                    self.spelled(Format::outward)
                };
                let end = |end: Num| {
                    if end.is_finite() {
                        Some(end.nearest() + 0.0)
                    } else {
                        None
                    }
                };
                map.serialize_entry("text", &text)?;
                map.serialize_entry("lo", &end(value.lo))?;
                map.serialize_entry("hi", &end(value.hi))?;
                let is_exact = [value.lo, value.hi]
                    .iter()
                    .all(|end| end.is_exact() || !end.is_finite());
                for (key, flag) in [
                    ("lo_open", value.lo_open),
                    ("hi_open", value.hi_open),
                    (
                        "undefined",
                        value.undefined || (value.is_empty() && !self.also.is_empty()),
                    ),
                    ("empty", value.is_empty()),
                    ("exact", is_exact),
                ] {
                    map.serialize_entry(key, &flag)?;
                }
            }
        }
        map.serialize_entry("type", &self.cell_type)?;
        if self.cell_type == CellType::Mixed {
            map.serialize_entry("also", &self.also)?;
        }
        map.end()
    }
}
