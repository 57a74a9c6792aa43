//! Values whose type the inputs decide: making them, and reading them as a number or a truth value.

use std::rc::Rc;

use super::Builder;
use super::scalar::{Mixed, Scalar};
use crate::compile::Compiler;
use crate::interval::Interval;
use crate::model::lookup::Lookup;
use crate::model::{Number, Tag};
use crate::syntax::Comparison;
use crate::workbook::spelling::spelled_number;
use crate::xlsx::{Constant, ErrorName};

/// A tree of conditions costs more than one step does, but `range` and the solver can reason about each of them.
const LONGEST_TREE: usize = 32;

impl Builder<'_> {
    pub fn scalar(&mut self, constant: &Constant) -> Scalar {
        match constant {
            Constant::Blank => Scalar::Blank,
            Constant::Number(number) if number.is_finite() => {
                Scalar::Number(self.constant_number(*number))
            }
            Constant::Number(_) => Scalar::Error(ErrorName::Number),
            Constant::Text(text) => self.text(text),
            Constant::Truth(holds) => Scalar::truth(*holds),
            Constant::Error(name) => Scalar::Error(*name),
        }
    }

    pub fn text(&mut self, text: &str) -> Scalar {
        Scalar::Text(self.compiler.model.texts.tag(text))
    }

    pub fn text_of(&self, tag: Tag) -> std::sync::Arc<str> {
        self.compiler
            .model
            .texts
            .text(tag)
            .cloned()
            .unwrap_or_default()
    }

    pub fn new_mixed(&mut self, mixed: Mixed) -> Scalar {
        self.mixed.push(mixed);
        Scalar::Mixed(self.mixed.len() - 1)
    }

    pub fn mixed(&self, at: usize) -> Mixed {
        self.mixed[at].clone()
    }

    /// The types and the texts that it may be, besides an error.
    pub fn tags<'s>(&'s self, scalar: &'s Scalar) -> &'s [Tag] {
        match scalar {
            Scalar::Blank => &[Tag::BLANK],
            Scalar::Number(_) => &[Tag::NUMBER],
            Scalar::Truth(_) => &[Tag::TRUTH],
            Scalar::Text(tag) => std::slice::from_ref(tag),
            Scalar::Error(_) => &[],
            Scalar::Mixed(at) => &self.mixed[*at].tags,
        }
    }

    pub fn tag(&mut self, scalar: Scalar) -> Number {
        match scalar {
            Scalar::Blank => Tag::BLANK.number(),
            Scalar::Number(number) => self.unless_an_error(number, Tag::NUMBER.number()),
            Scalar::Truth(number) => self.unless_an_error(number, Tag::TRUTH.number()),
            Scalar::Text(tag) => tag.number(),
            Scalar::Error(name) => self.error(name),
            Scalar::Mixed(at) => self.mixed[at].tag,
        }
    }

    /// Its number, which no text has.
    pub fn bare_number(&mut self, scalar: Scalar) -> Number {
        match scalar {
            Scalar::Blank => Number::whole(0),
            Scalar::Number(number) | Scalar::Truth(number) => number,
            Scalar::Text(_) => self.error(ErrorName::Value),
            Scalar::Error(name) => self.error(name),
            Scalar::Mixed(at) => self.mixed[at].number,
        }
    }

    /// Its number, or zero for a text. It is undefined only for an error.
    pub fn number_or_zero(&mut self, scalar: Scalar) -> Number {
        match scalar {
            Scalar::Text(_) => Number::whole(0),
            Scalar::Mixed(at) if self.mixed[at].tags.iter().any(|tag| tag.is_text()) => {
                let Mixed { tag, number, tags } = self.mixed(at);
                let zero = self.unless_an_error(tag, Number::whole(0));
                if tags[0].is_text() {
                    zero
                } else {
                    self.otherwise(number, zero)
                }
            }
            _ => self.bare_number(scalar),
        }
    }

    /// As arithmetic takes it. A text is an error, unless it spells a number.
    pub fn number(&mut self, scalar: Scalar) -> Number {
        if let Scalar::Number(number) = scalar {
            return number;
        }
        let bare = self.bare_number(scalar);
        let day_zero = self.day_zero;
        self.with_texts_read(scalar, bare, |text| spelled_number(text, day_zero))
    }

    /// As the functions of the Analysis ToolPak take it, to which a truth value is an error.
    pub fn without_truth(&mut self, scalar: Scalar) -> Scalar {
        if !self.tags(&scalar).contains(&Tag::TRUTH) {
            return scalar;
        }
        let is_truth = self.has_tag(scalar, Tag::TRUTH);
        self.select(is_truth, Scalar::Error(ErrorName::Value), scalar)
    }

    /// As `IF` takes it.
    pub fn condition(&mut self, scalar: Scalar) -> Number {
        let bare = self.bare_number(scalar);
        // A cell that was saved as a truth value may have been given any number.
        if matches!(scalar, Scalar::Truth(_)) && self.compiler.model.as_variable(bare).is_none() {
            return bare;
        }
        let holds = self
            .compiler
            .test(bare, Comparison::Unequal, Number::whole(0));
        self.with_texts_read(scalar, holds, |text| match &*text.to_lowercase() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            _ => None,
        })
    }

    /// `usual`, but for each text that has a reading.
    fn with_texts_read(
        &mut self,
        scalar: Scalar,
        usual: Number,
        reading: impl Fn(&str) -> Option<f64>,
    ) -> Number {
        let mut result = usual;
        for text in self.tags(&scalar).to_vec() {
            if text.is_text()
                && let Some(number) = reading(&self.text_of(text))
            {
                let is_it = self.has_tag(scalar, text);
                result = self
                    .compiler
                    .select(is_it, self.constant_number(number), result);
            }
        }
        result
    }

    /// Whether it is of one type, or is one text. That is undefined for an error.
    pub fn has_tag(&mut self, scalar: Scalar, wanted: Tag) -> Number {
        match scalar {
            Scalar::Mixed(at) if self.mixed[at].tags.contains(&wanted) || wanted.is_text() => {
                let tag = self.repeatable(self.mixed[at].tag);
                self.compiler.test(tag, Comparison::Equal, wanted.number())
            }
            _ => {
                let holds = Number::of_truth(self.tags(&scalar) == [wanted]);
                self.unless_it_fails(scalar, holds)
            }
        }
    }

    /// `result`, but an error wherever `scalar` is one.
    pub fn unless_it_fails(&mut self, scalar: Scalar, result: Number) -> Number {
        match scalar {
            Scalar::Blank | Scalar::Text(_) => result,
            Scalar::Number(number) | Scalar::Truth(number) => self.unless_an_error(number, result),
            Scalar::Error(name) => self.error(name),
            Scalar::Mixed(at) => self.unless_an_error(self.mixed[at].tag, result),
        }
    }

    pub fn is_error(&mut self, scalar: Scalar) -> Number {
        if let Scalar::Error(_) = scalar {
            return Number::whole(1);
        }
        let no = self.unless_it_fails(scalar, Number::whole(0));
        self.otherwise(no, Number::whole(1))
    }

    /// What `work` gives for whichever type or text it turns out to be. `work` meets no mixed value and no error.
    pub fn by_tag(
        &mut self,
        scalar: Scalar,
        mut work: impl FnMut(&mut Self, Scalar) -> Number,
    ) -> Number {
        let tags = match scalar {
            Scalar::Mixed(at) => self.mixed[at].tags.clone(),
            Scalar::Error(name) => return self.error(name),
            _ => return work(self, scalar),
        };
        let mut results = Vec::with_capacity(tags.len());
        for &tag in tags.iter() {
            let narrowed = match tag {
                Tag::NUMBER => Scalar::Number(self.number_or_zero(scalar)),
                Tag::TRUTH => Scalar::Truth(self.number_or_zero(scalar)),
                Tag::BLANK => Scalar::Blank,
                text => Scalar::Text(text),
            };
            results.push(work(self, narrowed));
        }
        // Most of many texts give the same as the last does, and need no test of their own.
        let usual = results.pop().unwrap_or(Number::UNDEFINED);
        let mut merged = None;
        for (&tag, result) in tags.iter().zip(results) {
            if result.node != usual.node {
                let is_it = self.has_tag(scalar, tag);
                merged = Some(self.compiler.select(is_it, result, merged.unwrap_or(usual)));
            }
        }
        merged.unwrap_or_else(|| self.unless_it_fails(scalar, usual))
    }

    /// One of some values. `pick` makes the choice, among their numbers and again among their tags.
    pub fn one_of(
        &mut self,
        members: &[Scalar],
        pick: impl Fn(&mut Compiler, &[Number]) -> Number,
    ) -> Scalar {
        let mut tags: Vec<Tag> = members
            .iter()
            .flat_map(|member| self.tags(member))
            .copied()
            .collect();
        tags.sort_unstable();
        tags.dedup();
        let numbers: Vec<Number> = members
            .iter()
            .map(|&member| self.bare_number(member))
            .collect();
        let number = pick(&mut self.compiler, &numbers);
        match tags[..] {
            [] | [Tag::NUMBER] => Scalar::Number(number),
            [Tag::TRUTH] => Scalar::Truth(number),
            _ => {
                let of_members: Vec<Number> =
                    members.iter().map(|&member| self.tag(member)).collect();
                let tag = pick(&mut self.compiler, &of_members);
                self.new_mixed(Mixed {
                    tag,
                    number,
                    tags: Rc::from(tags),
                })
            }
        }
    }

    pub fn select(&mut self, truth: Number, then: Scalar, otherwise: Scalar) -> Scalar {
        match truth.value().and_then(Interval::integer) {
            Some(0) => otherwise,
            Some(_) => then,
            None => self.one_of(&[then, otherwise], |compiler, arms| {
                compiler.select(truth, arms[0], arms[1])
            }),
        }
    }

    /// The member at a position that counts from `first`. Before them all it is `#VALUE!`, and after them `beyond`.
    pub fn at_position(
        &mut self,
        position: Number,
        first: i64,
        members: &[Scalar],
        beyond: Scalar,
    ) -> Scalar {
        let position = self.repeatable(position);
        let end = first + members.len() as i64;
        if let Some(known) = position.value().and_then(|value| value.floor().integer()) {
            let member =
                usize::try_from(known - first).map(|at| members.get(at).copied().unwrap_or(beyond));
            return member.unwrap_or(Scalar::Error(ErrorName::Value));
        }
        if members.len() <= LONGEST_TREE {
            let thresholds: Vec<Number> = (first..=end).map(Number::whole).collect();
            let arms = [&[Scalar::Error(ErrorName::Value)], members, &[beyond]].concat();
            return self.one_of(&arms, |compiler, arms| {
                compiler.by_threshold(position, &thresholds, arms)
            });
        }
        let from_one = if first == 1 {
            position
        } else {
            self.add(position, Number::whole(1 - first))
        };
        let member = self.one_of(members, |compiler, rows| {
            compiler.look_up(Lookup::Row, from_one, rows)
        });
        if let Scalar::Error(ErrorName::Reference) = beyond {
            return member;
        }
        let is_inside = self
            .compiler
            .test(position, Comparison::Less, Number::whole(end));
        self.select(is_inside, member, beyond)
    }

    /// `first` or, where that is an error, `second`.
    pub fn unless_error(&mut self, first: Scalar, second: Scalar) -> Scalar {
        match first {
            Scalar::Error(_) => second,
            Scalar::Number(_) | Scalar::Truth(_) => {
                self.one_of(&[first, second], |compiler, arms| {
                    compiler.binary(crate::model::operation::Binary::Otherwise, arms[0], arms[1])
                })
            }
            _ => {
                let fails = self.is_error(first);
                let Scalar::Mixed(at) = self.select(fails, second, first) else {
                    return first;
                };
                // Where it may fail, the tag that is selected would seem to as well.
                let tags = [first, second].map(|scalar| self.tag(scalar));
                let tag = self.otherwise(tags[0], tags[1]);
                self.new_mixed(Mixed {
                    tag,
                    ..self.mixed(at)
                })
            }
        }
    }

    /// The same value, made cheap to repeat.
    pub fn repeatable_scalar(&mut self, scalar: Scalar) -> Scalar {
        match scalar {
            Scalar::Number(number) => Scalar::Number(self.repeatable(number)),
            Scalar::Truth(number) => Scalar::Truth(self.repeatable(number)),
            Scalar::Mixed(at) => {
                let Mixed { tag, number, tags } = self.mixed(at);
                let tag = self.repeatable(tag);
                let number = self.repeatable(number);
                self.new_mixed(Mixed { tag, number, tags })
            }
            _ => scalar,
        }
    }

    /// What a cell shows for it: a formula's result is never a blank.
    pub fn as_result(&mut self, scalar: Scalar) -> Scalar {
        match scalar {
            Scalar::Blank => Scalar::whole(0),
            Scalar::Mixed(at) if self.mixed[at].tags.contains(&Tag::BLANK) => {
                let Mixed { tag, number, tags } = self.mixed(at);
                let others = tags
                    .iter()
                    .copied()
                    .filter(|&tag| tag != Tag::NUMBER && tag != Tag::BLANK);
                let tags: Rc<[Tag]> = [Tag::NUMBER].into_iter().chain(others).collect();
                if tags.len() == 1 {
                    return Scalar::Number(number);
                }
                let tag = self.repeatable(tag);
                let is_blank = self
                    .compiler
                    .test(tag, Comparison::Equal, Tag::BLANK.number());
                let tag = self.compiler.select(is_blank, Tag::NUMBER.number(), tag);
                self.new_mixed(Mixed { tag, number, tags })
            }
            _ => scalar,
        }
    }
}
