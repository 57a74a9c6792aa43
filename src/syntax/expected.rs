//! What the grammar expected where it stopped, in a user's words; and the small rules that all others are made of.

use super::COMMANDS;
use super::token::{RESERVED, Token};
use crate::fault::{Fault, Span, nearest};
use chumsky::input::{MappedInput, Stream};
use chumsky::label::LabelError;
use chumsky::prelude::*;
use chumsky::util::MaybeRef;
use smallvec::SmallVec;
use std::sync::Arc;

pub type Tokens = MappedInput<'static, Token, SimpleSpan, Stream<std::vec::IntoIter<(Token, SimpleSpan)>>>;
pub type Extra = extra::Err<Expected>;
pub type Rule<T> = Boxed<'static, 'static, Tokens, T, Extra>;

pub struct Expected {
    span: SimpleSpan,
    at_end: bool,
    /// Descriptions such as "a value", and symbols such as `)`.
    wanted: SmallVec<[&'static str; 2]>,
}

impl chumsky::error::Error<'static, Tokens> for Expected {
    fn merge(mut self, other: Expected) -> Expected {
        self.wanted.extend(other.wanted);
        self
    }
}

impl LabelError<'static, Tokens, chumsky::DefaultExpected<'static, Token>> for Expected {
    fn expected_found<E>(_: E, found: Option<MaybeRef<'static, Token>>, span: SimpleSpan) -> Expected {
        Expected { span, at_end: found.is_none(), wanted: SmallVec::new() }
    }

    /// A token that has no label adds nothing, and most that are tried have none.
    fn merge_expected_found<E>(self, _: E, _: Option<MaybeRef<'static, Token>>, _: SimpleSpan) -> Expected {
        self
    }
}

impl LabelError<'static, Tokens, &'static str> for Expected {
    fn expected_found<E: IntoIterator<Item = &'static str>>(
        wanted: E,
        found: Option<MaybeRef<'static, Token>>,
        span: SimpleSpan,
    ) -> Expected {
        Expected { span, at_end: found.is_none(), wanted: wanted.into_iter().collect() }
    }

    fn label_with(&mut self, label: &'static str) {
        self.wanted = SmallVec::from_slice(&[label]);
    }
}

impl Expected {
    pub fn fault(self, text: &str) -> Fault {
        let mut wanted: Vec<String> = Vec::new();
        for label in self.wanted {
            let label = if label.contains(' ') { label.to_owned() } else { format!("`{label}`") };
            if !wanted.contains(&label) {
                wanted.push(label);
            }
        }
        let found = text.get(self.span.into_range()).unwrap_or_default();
        let shown = if found.trim().is_empty() { "the end of the line".to_owned() } else { format!("`{found}`") };
        let message = match wanted.as_slice() {
            [] => format!("expected an operator or the end of the line, not {shown}"),
            [only] => format!("expected {only}, not {shown}"),
            [some @ .., last] => format!("expected {} or {last}, not {shown}", some.join(", ")),
        };
        let fault = Fault::new(message).at(Span { start: self.span.start, end: self.span.end });
        let before = text.get(..self.span.start).unwrap_or_default();
        let first = before.trim();
        let starts_name = !self.at_end && found.starts_with(|c: char| c.is_alphabetic() || c == '(');
        if RESERVED.contains(&found) && text[self.span.end..].trim_start().starts_with('=') {
            fault.hint(format!("`{found}` is reserved, so it cannot be a name."))
        } else if let Some(command) = first.split_whitespace().next().filter(|word| COMMANDS.contains(word)) {
            fault.hint(format!("`help {command}` shows how to write it."))
        } else if let Some(command) =
            nearest(first, COMMANDS, 2).filter(|_| first.len() > 2 && first.chars().all(char::is_alphabetic))
        {
            fault.hint(format!("Did you mean `{command}`?"))
        } else if starts_name && before.ends_with(|c: char| c.is_ascii_digit() || c == ')') {
            fault.hint("To multiply, write `*`. A number may end in k, M, B, % or deg.")
        } else if starts_name && first.ends_with(char::is_alphabetic) && !RESERVED.contains(&found) {
            fault.hint("A name has no spaces: write `unit_price`.")
        } else if first.is_empty() && found == "=" {
            fault.hint("A formula starts with its name: `total = a + b`.")
        } else {
            fault
        }
    }
}

pub fn span(span: SimpleSpan) -> Span {
    Span { start: span.start, end: span.end }
}

/// A symbol or a keyword, which an error does not offer.
pub fn quiet(text: &'static str) -> impl Parser<'static, Tokens, (), Extra> + Copy {
    select! {
        Token::Symbol(symbol) if symbol == text => (),
        Token::Word(word) if *word == *text => (),
    }
}

/// A symbol or a keyword.
pub fn key(text: &'static str) -> impl Parser<'static, Tokens, (), Extra> + Copy {
    quiet(text).labelled(text)
}

pub fn word() -> impl Parser<'static, Tokens, Arc<str>, Extra> + Copy {
    select! { Token::Word(word) if !RESERVED.contains(&&*word) => word }.labelled("a name")
}

pub fn text() -> impl Parser<'static, Tokens, Arc<str>, Extra> + Copy {
    select! { Token::Text(text) => text }.labelled("text in double quotes")
}

/// One or more, with commas between.
pub fn list<T: 'static>(item: impl Parser<'static, Tokens, T, Extra> + 'static) -> Rule<Vec<T>> {
    item.separated_by(quiet(",")).at_least(1).collect().boxed()
}

/// Items in braces, separated by `between` or by line ends.
pub fn braced<T: 'static>(item: Rule<T>, between: &'static str) -> Rule<Vec<T>> {
    let gap = quiet(between).or(just(Token::Newline).ignored()).repeated().at_least(1);
    item.separated_by(gap).allow_trailing().collect().delimited_by(key("{"), key("}")).boxed()
}
