//! What the grammar expected where it stopped, in a user's words; and the small rules that all others are made of.

use std::sync::Arc;

use chumsky::input::{MapExtra, Stream};
use chumsky::inspector::SimpleState;
use chumsky::label::LabelError;
use chumsky::prelude::*;
use chumsky::util::MaybeRef;
use smallvec::SmallVec;

use super::COMMANDS;
use super::token::{RESERVED, Token};
use crate::fault::{Fault, Span, nearest};

/// The grammar reads positions and looks their tokens up in its state, so that trying a token does not copy it.
pub type Tokens = Stream<std::ops::Range<usize>>;
pub type Extra = extra::Full<Expected, SimpleState<Vec<(Token, Span)>>, ()>;
pub type Rule<T> = Boxed<'static, 'static, Tokens, T, Extra>;

pub struct Expected {
    /// The position of the token that was found instead.
    at: usize,
    /// Descriptions such as "a value", and symbols such as `)`.
    wanted: SmallVec<[&'static str; 2]>,
}

impl chumsky::error::Error<'static, Tokens> for Expected {
    fn merge(mut self, other: Expected) -> Expected {
        self.wanted.extend(other.wanted);
        self
    }
}

impl LabelError<'static, Tokens, chumsky::DefaultExpected<'static, usize>> for Expected {
    fn expected_found<E>(_: E, _: Option<MaybeRef<'static, usize>>, span: SimpleSpan) -> Expected {
        Expected {
            at: span.start,
            wanted: SmallVec::new(),
        }
    }

    /// A token that has no label adds nothing, and most that are tried have none.
    fn merge_expected_found<E>(
        self,
        _: E,
        _: Option<MaybeRef<'static, usize>>,
        _: SimpleSpan,
    ) -> Expected {
        self
    }
}

impl LabelError<'static, Tokens, &'static str> for Expected {
    fn expected_found<E: IntoIterator<Item = &'static str>>(
        wanted: E,
        _: Option<MaybeRef<'static, usize>>,
        span: SimpleSpan,
    ) -> Expected {
        Expected {
            at: span.start,
            wanted: wanted.into_iter().collect(),
        }
    }

    fn label_with(&mut self, label: &'static str) {
        self.wanted = SmallVec::from_slice(&[label]);
    }
}

impl Expected {
    pub fn fault(self, text: &str, tokens: &[(Token, Span)]) -> Fault {
        let span = span_of(tokens, self.at);
        let mut wanted: Vec<String> = Vec::new();
        for label in self.wanted {
            let label = if label.contains(' ') {
                label.to_owned()
            } else {
                format!("`{label}`")
            };
            if !wanted.contains(&label) {
                wanted.push(label);
            }
        }
        let found = text.get(span.start..span.end).unwrap_or_default();
        let shown = if found.trim().is_empty() {
            "the end of the line".to_owned()
        } else {
            format!("`{found}`")
        };
        let message = match wanted.as_slice() {
            [] => format!("expected an operator or the end of the line, not {shown}"),
            [only] => format!("expected {only}, not {shown}"),
            [some @ .., last] => format!("expected {} or {last}, not {shown}", some.join(", ")),
        };
        let fault = Fault::new(message).at(span);
        let place = Place {
            before: text.get(..span.start).unwrap_or_default(),
            found,
            after: text.get(span.end..).unwrap_or_default(),
        };
        let quoting = match wanted.as_slice() {
            [only] if only.ends_with("in double quotes") => place.with_quotes(),
            _ => None,
        };
        match quoting.or_else(|| place.hint()) {
            Some(hint) => fault.hint(hint),
            None => fault,
        }
    }
}

/// A statement's text, round the token that was not expected.
struct Place<'a> {
    before: &'a str,
    found: &'a str,
    after: &'a str,
}

impl Place<'_> {
    /// The statement again, for a file's name that was typed bare.
    fn with_quotes(&self) -> Option<String> {
        let rest = format!("{}{}", self.found, self.after);
        let (name, rest) = rest.split_at(rest.find([' ', ':', '\n']).unwrap_or(rest.len()));
        if !name.contains('.') || name.contains('"') || self.before.contains('\n') {
            return None;
        }
        let rest = rest.lines().next().unwrap_or_default();
        Some(format!(
            "Write `{}\"{name}\"{rest}`.",
            self.before.trim_start()
        ))
    }

    /// The word that is being given a value, if any is.
    fn assigned(&self) -> Option<&str> {
        if self.found == "=" {
            Some(self.before.trim())
        } else if self.after.trim_start().starts_with('=') {
            Some(self.found)
        } else {
            None
        }
    }

    fn hint(&self) -> Option<String> {
        let start = self.before.trim();
        let first_word = start.split_whitespace().next().unwrap_or_default();
        if let Some(word) = self.assigned().filter(|word| RESERVED.contains(word)) {
            return Some(format!("`{word}` is reserved, so it cannot be a name."));
        }
        if let Some(advice) = super::instead_of(first_word) {
            return Some(advice.to_owned());
        }
        if COMMANDS.contains(&first_word) {
            return Some(format!("`help {first_word}` shows how to write it."));
        }
        let is_one_word = start.len() > 2 && start.chars().all(char::is_alphabetic);
        if is_one_word
            && start != "trace"
            && let Some(command) = nearest(start, COMMANDS.iter().copied(), 2)
        {
            return Some(format!("Did you mean `{command}`?"));
        }
        let starts_name = self
            .found
            .starts_with(|c: char| c.is_alphabetic() || c == '(');
        let hint = if start == "trace" {
            "The trace is an option: `option trace = on`."
        } else if starts_name
            && self
                .before
                .ends_with(|c: char| c.is_ascii_digit() || c == ')')
        {
            "To multiply, write `*`. A number may end in k, M, B, x, %, bps or deg."
        } else if starts_name
            && start.ends_with(char::is_alphabetic)
            && !RESERVED.contains(&self.found)
        {
            "A name has no spaces: write `unit_price`."
        } else if start.is_empty() && self.found == "=" {
            "A formula starts with its name: `total = a + b`."
        } else {
            return None;
        };
        Some(hint.to_owned())
    }
}

/// Past the last token, this is the place just after it.
fn span_of(tokens: &[(Token, Span)], at: usize) -> Span {
    let end = || tokens.last().map_or(0, |last| last.1.end);
    tokens.get(at).map_or_else(
        || Span {
            start: end(),
            end: end(),
        },
        |token| token.1,
    )
}

/// The text that a rule has read.
pub fn span(read: &mut MapExtra<'static, '_, Tokens, Extra>) -> Span {
    let positions = read.span();
    let tokens = read.state();
    Span {
        start: span_of(tokens, positions.start).start,
        end: span_of(tokens, positions.end.saturating_sub(1)).end,
    }
}

/// A token that `read` makes something of.
pub fn token<T>(
    read: impl Fn(&Token) -> Option<T> + Copy,
) -> impl Parser<'static, Tokens, T, Extra> + Copy {
    chumsky::primitive::select(move |at: usize, extra: &mut MapExtra<Tokens, Extra>| {
        read(&extra.state()[at].0)
    })
}

/// A token that passes a test.
pub fn mark(
    test: impl Fn(&Token) -> bool + Copy,
) -> impl Parser<'static, Tokens, (), Extra> + Copy {
    token(move |token| test(token).then_some(()))
}

pub fn newline() -> impl Parser<'static, Tokens, (), Extra> + Copy {
    mark(|token| matches!(token, Token::Newline))
}

/// A symbol or a keyword, which an error does not offer.
pub fn quiet(text: &'static str) -> impl Parser<'static, Tokens, (), Extra> + Copy {
    mark(move |token| token.spelling() == Some(text))
}

/// A symbol or a keyword.
pub fn key(text: &'static str) -> impl Parser<'static, Tokens, (), Extra> + Copy {
    quiet(text).labelled(text)
}

pub fn word() -> impl Parser<'static, Tokens, Arc<str>, Extra> + Copy {
    token(|token| match token {
        Token::Word(word) if !RESERVED.contains(&&**word) => Some(word.clone()),
        Token::Name(word) => Some(word.clone()),
        _ => None,
    })
    .labelled("a name")
}

pub fn text() -> impl Parser<'static, Tokens, Arc<str>, Extra> + Copy {
    token(|token| {
        if let Token::Text(text) = token {
            Some(text.clone())
        } else {
            None
        }
    })
    .labelled("text in double quotes")
}

/// One or more, with commas between.
pub fn list<T: 'static>(item: impl Parser<'static, Tokens, T, Extra> + 'static) -> Rule<Vec<T>> {
    item.separated_by(quiet(",")).at_least(1).collect().boxed()
}

/// Items in braces, separated by `between` or by line ends.
pub fn braced<T: 'static>(item: Rule<T>, between: &'static str) -> Rule<Vec<T>> {
    let gap = quiet(between).or(newline()).repeated().at_least(1);
    item.separated_by(gap)
        .allow_trailing()
        .collect()
        .delimited_by(key("{"), key("}"))
        .boxed()
}
