//! The words, numbers and symbols of the language.

use std::sync::Arc;

use logos::{Lexer, Logos};

use super::word::{is_name, suffix_length, word_length};
use crate::interval::calendar::Date;
use crate::interval::decimal::{Decimal, Unit};
use crate::interval::{Interval, Num};

pub const RESERVED: [&str; 13] = [
    "and", "or", "not", "in", "to", "if", "then", "else", "for", "under", "true", "false", "inf",
];

/// A symbol in its plainest form: `<=` for `≤`.
type Spelling = &'static str;

#[derive(Logos, Clone, PartialEq, Debug)]
#[logos(skip r"[ \t\r\x0c\u{a0}\u{feff}\u{2009}\u{202f}]+")]
pub enum Token {
    #[regex(
        r"(~-?)?[$€£]?([0-9][0-9_]*(\.[0-9][0-9_]*)?|\.[0-9][0-9_]*)([eE][-+]?[0-9]+)?(k|K|M|MM|B|x|bps|%|deg|°)?",
        number
    )]
    #[regex(r"(19|20|21)[0-9][0-9]-[01][0-9]-[0-3][0-9]", date)]
    Number((Interval, Unit)),
    #[regex(r"[A-Za-z_']|[^\x00-\x7f]", |lexer| rest_of_token(lexer, word_length), priority = 1)]
    #[token("∞", |_| Arc::from("inf"))]
    #[token("¬", |_| Arc::from("not"))]
    Word(Arc<str>),
    /// A command's word where it can only be a name.
    Name(Arc<str>),
    /// The rest of a name after an index, as in `q[2].cost`.
    #[token(".", |lexer| rest_of_token(lexer, suffix_length))]
    Suffix(Arc<str>),
    #[regex(r#""([^"\\\p{Cc}]|\\[^\p{Cc}])*""#, text)]
    Text(Arc<str>),
    #[regex(
        r"[-+*/^=<>!,;:(){}\[\]±≤≥≠→×−÷~]|\+=|-=|\*=|<=|>=|!=|==|->|:=|<>|<->|\+/-|\.\.",
        symbol
    )]
    Symbol(Spelling),
    #[regex(r"#[^\n]*", allow_greedy = true)]
    Comment,
    #[token("\n")]
    Newline,
    /// A `[` that touches a name, and so opens its indices.
    Index,
}

/// Takes a token whose first character has been read, and which is as long as `length_of` says.
fn rest_of_token(
    lexer: &mut Lexer<Token>,
    length_of: fn(&str) -> Option<usize>,
) -> Option<Arc<str>> {
    let length = length_of(&lexer.source()[lexer.span().start..])?;
    lexer.bump(length - lexer.slice().len());
    Some(lexer.slice().into())
}

fn number(lexer: &mut Lexer<Token>) -> Option<(Interval, Unit)> {
    let text = lexer.slice().trim_start_matches(['~', '-', '$', '€', '£']);
    let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let (shift, unit) = match text[digits.len()..].trim_start_matches('_') {
        "k" | "K" => (3, Unit::Plain),
        "M" | "MM" => (6, Unit::Plain),
        "bps" => (-4, Unit::Percent),
        "B" => (9, Unit::Plain),
        "%" => (-2, Unit::Percent),
        "deg" | "°" => (0, Unit::Angle),
        _ => (0, Unit::Plain),
    };
    let mut value = match digits.parse::<i64>() {
        Ok(whole) if shift == 0 => Interval::int(whole),
        _ => Decimal::parse(digits)?.shifted(shift).value(),
    };
    if lexer.slice().starts_with('~') {
        value = value + rounding(digits, shift)?;
    }
    if unit == Unit::Angle {
        value = value / Interval::point(Num::int(180)) * Interval::pi();
    }
    Some((
        if lexer.slice().starts_with("~-") {
            -value
        } else {
            value
        },
        unit,
    ))
}

fn date(lexer: &mut Lexer<Token>) -> Option<(Interval, Unit)> {
    Date::parse(lexer.slice()).map(|date| (Interval::int(date.number()), Unit::Date))
}

/// Half a unit of the last digit, either way.
pub fn rounding(digits: &str, shift: i32) -> Option<Interval> {
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let places = mantissa.split_once('.').map_or(0, |parts| {
        parts.1.chars().filter(char::is_ascii_digit).count()
    });
    let half = Decimal::parse(&format!("0.5e{exponent}"))?
        .shifted(shift - places as i32)
        .value();
    Some(half.hull(-half))
}

fn text(lexer: &mut Lexer<Token>) -> Arc<str> {
    let mut characters = lexer.slice()[1..lexer.slice().len() - 1].chars().peekable();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        // Any other backslash is itself, so that a Windows path can be typed as it is.
        let escaped =
            characters.next_if(|&next| character == '\\' && (next == '"' || next == '\\'));
        text.push(escaped.unwrap_or(character));
    }
    text.into()
}

fn symbol(lexer: &mut Lexer<Token>) -> Option<&'static str> {
    const PLAIN: [&str; 30] = [
        "+=", "-=", "*=", "~", "[", "]", ",", "=", "+", "-", "*", "/", "(", ")", ":", "<=", ">=",
        "<", ">", "{", "}", "^", "!", ";", "!=", "->", "..", "±", ":=", "<->",
    ];
    Some(match lexer.slice() {
        "≤" => "<=",
        "≥" => ">=",
        "≠" | "<>" => "!=",
        "→" => "->",
        "×" => "*",
        "÷" => "/",
        "−" => "-",
        "==" => "=",
        "+/-" => "±",
        other => PLAIN.into_iter().find(|plain| *plain == other)?,
    })
}

impl Token {
    /// 1 for an opening bracket, -1 for a closing one.
    pub fn nesting(&self) -> i32 {
        match self {
            Token::Symbol("(" | "[" | "{") | Token::Index => 1,
            Token::Symbol(")" | "]" | "}") => -1,
            _ => 0,
        }
    }

    /// The text of a symbol or a word.
    pub fn spelling(&self) -> Option<&str> {
        match self {
            Token::Symbol(symbol) => Some(symbol),
            Token::Word(word) => Some(word),
            _ => None,
        }
    }

    /// Whether a line that ends with this goes on.
    pub fn needs_more(&self) -> bool {
        match self {
            Token::Symbol(_) => self.nesting() == 0,
            Token::Word(word) => RESERVED[..10].contains(&&**word),
            _ => false,
        }
    }
}

/// Whether `text` can be typed as a name without indices.
pub fn is_word(text: &str) -> bool {
    is_name(text) && !RESERVED.contains(&text)
}
