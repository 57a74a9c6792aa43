//! Text to syntax trees: `split` finds where statements end, `token` reads words and numbers, and `expression` and
//! `statement` hold the grammar.

mod check;
mod expected;
mod expression;
mod split;
mod statement;
pub mod token;
mod tree;

pub use split::{Source, Splitter};
pub use statement::COMMANDS;
pub use tree::*;

use crate::fault::{Outcome, Span, fail};
use chumsky::Parser;
use chumsky::input::Stream;
use chumsky::inspector::SimpleState;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::Arc;

/// How deep brackets, blocks, `load` and `use` may nest.
pub const MOST_NESTING: usize = 256;

thread_local! {
    static GRAMMAR: expected::Rule<Statement> = statement::statement();
}

/// Reads one statement.
pub fn parse(text: &str) -> Outcome<Statement> {
    let tokens = check::tokens(text)?;
    if let Some(topic) = split::help_topic(text) {
        let span = Span { start: 0, end: text.len() };
        return Ok(Statement { command: Command::Help(topic.to_owned()), span });
    }
    let (positions, mut tokens) = (Stream::from_iter(0..tokens.len()), SimpleState(tokens));
    let parsed = GRAMMAR.with(|grammar| grammar.parse_with_state(positions, &mut tokens).into_result());
    parsed.map_err(|mut errors| errors.swap_remove(0).fault(text, &tokens))
}

/// The tree of a formula that is part of the program. Each is read once.
pub fn formula(text: &'static str) -> Arc<Expr> {
    thread_local! {
        static READ: RefCell<FxHashMap<&'static str, Arc<Expr>>> = RefCell::default();
    }
    let read = || Arc::new(expression(text).expect("the program's own formulas are well formed"));
    READ.with_borrow_mut(|known| known.entry(text).or_insert_with(read).clone())
}

/// Reads one expression.
pub fn expression(text: &str) -> Outcome<Expr> {
    match parse(text)?.command {
        Command::Ask(Question { query: Query::Show(mut shown), under: None }) if shown.len() == 1 => {
            Ok(shown.remove(0))
        }
        Command::Clause(clause) if clause.antecedents.is_empty() => Ok(clause.consequent),
        _ => fail!("`{text}` is not one expression"),
    }
}

/// An index or an alternative as it is typed: bare if it is a word or an integer, and otherwise in quotes.
pub fn key_text(key: &str) -> String {
    let is_integer = key.parse::<i64>().is_ok_and(|n| n.to_string() == key);
    if is_integer || token::is_word(key) { key.to_owned() } else { quoted(key) }
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Source text without its comments and line breaks.
pub fn one_line(text: &str) -> String {
    if !text.contains(['\n', '#']) {
        return text.trim().to_owned();
    }
    let without_comment = |line| {
        let comment =
            <token::Token as logos::Logos>::lexer(line).spanned().find(|token| token.0 == Ok(token::Token::Comment));
        line[..comment.map_or(line.len(), |comment| comment.1.start)].trim()
    };
    text.lines().map(without_comment).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
}
