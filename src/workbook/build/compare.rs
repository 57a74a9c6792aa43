//! Comparisons. Any number is below any text, and any text below a truth value. A blank is the nothing of whatever it
//! meets.

use std::cmp::Ordering;

use super::Builder;
use super::scalar::Scalar;
use crate::interval::CANCELLED;
use crate::model::{Number, Tag};
use crate::syntax::Comparison;
use crate::workbook::spelling::text_order;
use crate::xlsx::Constant;

/// How two constants of one type compare; `None` if their types differ.
pub fn order_of(a: &Constant, b: &Constant) -> Option<Ordering> {
    match (a, b) {
        (Constant::Number(a), Constant::Number(b)) if (a - b).abs() <= CANCELLED * a.abs() => {
            Some(Ordering::Equal)
        }
        (Constant::Number(a), Constant::Number(b)) => a.partial_cmp(b),
        (Constant::Text(a), Constant::Text(b)) => Some(text_order(a, b)),
        (Constant::Truth(a), Constant::Truth(b)) => Some(a.cmp(b)),
        _ => None,
    }
}

/// The order of a sorted list: numbers, texts, truth values, errors and blanks.
pub fn order_across_types(a: &Constant, b: &Constant) -> Ordering {
    let rank = |constant: &Constant| match constant {
        Constant::Number(_) => 0,
        Constant::Text(_) => 1,
        Constant::Truth(_) => 2,
        Constant::Error(_) => 3,
        Constant::Blank => 4,
    };
    match (a, b) {
        (Constant::Number(a), Constant::Number(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
        _ => order_of(a, b).unwrap_or(rank(a).cmp(&rank(b))),
    }
}

fn rank(scalar: Scalar) -> u8 {
    match scalar {
        Scalar::Text(_) => 1,
        Scalar::Truth(_) => 2,
        _ => 0,
    }
}

impl Builder<'_> {
    pub fn compare(&mut self, left: Scalar, comparison: Comparison, right: Scalar) -> Number {
        let is_of_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        match (left, right) {
            // Beside a number or another blank, a blank is the zero that it holds.
            _ if self.is_a_number_or_blank(left) && self.is_a_number_or_blank(right) => {
                let left = self.bare_number(left);
                let right = self.bare_number(right);
                self.compiler.test(left, comparison, right)
            }
            (mixed @ Scalar::Mixed(_), Scalar::Text(text))
            | (Scalar::Text(text), mixed @ Scalar::Mixed(_))
                if is_of_equality =>
            {
                let holds = self.is_the_text(mixed, text);
                if comparison == Comparison::Equal {
                    holds
                } else {
                    self.compiler.negation(holds)
                }
            }
            _ => {
                let right = if self.tags(&left).len() > 1 {
                    self.repeatable_scalar(right)
                } else {
                    right
                };
                let left = if self.tags(&right).len() > 1 {
                    self.repeatable_scalar(left)
                } else {
                    left
                };
                self.by_tag(left, |builder, left| {
                    builder.by_tag(right, |builder, right| {
                        builder.compare_plain(left, comparison, right)
                    })
                })
            }
        }
    }

    fn is_a_number_or_blank(&self, scalar: Scalar) -> bool {
        matches!(
            self.tags(&scalar),
            [Tag::NUMBER] | [Tag::BLANK] | [Tag::NUMBER, Tag::BLANK]
        )
    }

    fn is_the_text(&mut self, scalar: Scalar, text: Tag) -> Number {
        let texts = &self.compiler.model.texts;
        let is_empty = self.text_of(text).is_empty();
        let is_equal =
            |&tag: &Tag| texts.folded(tag) == texts.folded(text) || (is_empty && tag == Tag::BLANK);
        let mut equals: Vec<Tag> = self
            .tags(&scalar)
            .iter()
            .copied()
            .filter(is_equal)
            .collect();
        if equals.is_empty() {
            equals.push(text);
        }
        let truths: Vec<Number> = equals
            .into_iter()
            .map(|tag| self.has_tag(scalar, tag))
            .collect();
        self.sum(&truths)
    }

    /// Of two values that are neither mixed nor errors.
    fn compare_plain(&mut self, left: Scalar, comparison: Comparison, right: Scalar) -> Number {
        let left = self.facing(left, right);
        let right = self.facing(right, left);
        let order = match (left, right) {
            (Scalar::Number(a), Scalar::Number(b)) | (Scalar::Truth(a), Scalar::Truth(b)) => {
                return self.compiler.test(a, comparison, b);
            }
            (Scalar::Text(a), Scalar::Text(b)) => text_order(&self.text_of(a), &self.text_of(b)),
            _ => rank(left).cmp(&rank(right)),
        };
        let holds = Number::of_truth(comparison.holds(order));
        let holds = self.unless_it_fails(right, holds);
        self.unless_it_fails(left, holds)
    }

    fn facing(&mut self, scalar: Scalar, other: Scalar) -> Scalar {
        match (scalar, other) {
            (Scalar::Blank, Scalar::Text(_)) => self.text(""),
            (Scalar::Blank, Scalar::Truth(_)) => Scalar::truth(false),
            (Scalar::Blank, _) => Scalar::whole(0),
            _ => scalar,
        }
    }
}
