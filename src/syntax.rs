//! Text to syntax trees: `split` finds where statements end, `token` reads words and numbers, and `expression` and
//! `statement` hold the grammar.

mod check;
mod commands;
mod expected;
mod expression;
mod parts;
mod queries;
mod split;
mod statement;
pub mod token;
mod tree;
mod word;

use std::cell::RefCell;
use std::sync::Arc;

use chumsky::Parser;
use chumsky::input::Stream;
use chumsky::inspector::SimpleState;
pub use commands::COMMANDS;
use rustc_hash::FxHashMap;
pub use split::{Source, Splitter};
pub use tree::*;

use crate::fault::{Outcome, Span, fail};

/// How deep brackets, blocks, `load` and `use` may nest.
pub const MOST_NESTING: usize = 256;

thread_local! {
    static GRAMMAR: expected::Rule<Statement> = statement::statement();
}

/// Reads one statement.
pub fn parse(text: &str) -> Outcome<Statement> {
    parse_among(text, &|_| false)
}

/// Reads one statement, for a model in which some words are names.
pub fn parse_among(text: &str, is_named: &dyn Fn(&str) -> bool) -> Outcome<Statement> {
    let mut tokens = check::tokens(text)?;
    check::mark_logical_calls(&mut tokens);
    check::mark_names(&mut tokens, is_named);
    if let Some(topic) = split::help_topic(text) {
        let span = Span {
            start: 0,
            end: text.len(),
        };
        return Ok(Statement {
            command: Command::Help(topic.to_owned()),
            span,
        });
    }
    let positions = Stream::from_iter(0..tokens.len());
    let mut tokens = SimpleState(tokens);
    let parsed = GRAMMAR.with(|grammar| {
        grammar
            .parse_with_state(positions, &mut tokens)
            .into_result()
    });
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
        Command::Ask(Question {
            query: Query::Show(mut shown),
            under: None,
        }) if shown.len() == 1 => Ok(shown.remove(0)),
        Command::Clause(clause) if clause.antecedents.is_empty() => Ok(clause.consequent),
        _ => fail!("`{text}` is not one expression"),
    }
}

/// An index or an alternative as it is typed: bare if it is a word or an integer, and otherwise in quotes.
pub fn key_text(key: &str) -> String {
    let is_integer = key.parse::<i64>().is_ok_and(|n| n.to_string() == key);
    if is_integer || token::is_word(key) {
        key.to_owned()
    } else {
        quoted(key)
    }
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Some statements in braces, after a head.
pub fn block(head: &str, statements: impl Iterator<Item = impl AsRef<str>>) -> String {
    let mut text = format!("{head} {{\n");
    for statement in statements {
        for line in statement.as_ref().lines() {
            text.extend(["  ", line, "\n"]);
        }
    }
    text + "}"
}

/// Source text without its comments and line breaks.
pub fn one_line(text: &str) -> String {
    if !text.contains(['\n', '#']) {
        return text.trim().to_owned();
    }
    let without_comment = |line| {
        let comment = <token::Token as logos::Logos>::lexer(line)
            .spanned()
            .find(|token| token.0 == Ok(token::Token::Comment));
        line[..comment.map_or(line.len(), |comment| comment.1.start)].trim()
    };
    text.lines()
        .map(without_comment)
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// What to type for a word that other programs have as a command.
pub fn instead_of(word: &str) -> Option<&'static str> {
    Some(match word {
        "ls" | "dir" | "vars" | "variables" | "who" => {
            "`show` lists the values, and `list` the model."
        }
        "clear" | "cls" | "new" | "restart" => {
            "`reset` empties the model. Ctrl-L clears the screen."
        }
        "delete" | "del" | "remove" | "rm" | "drop" | "unset" => {
            "`forget x` drops a formula, and `retract x` an input."
        }
        "edit" | "change" | "set" | "let" | "update" => {
            "`x := ...` replaces a formula, and `list x` shows it. After editing a loaded file, `reload`."
        }
        _ => return None,
    })
}

/// A note on `(1,200)` or `sum(1,200)`, where the comma parts two numbers but may have been meant as part of one.
pub fn thousands_note(text: &str) -> Option<String> {
    let has_comma_in_digits = text
        .as_bytes()
        .windows(5)
        .any(|five| five[1] == b',' && five[2..].iter().chain(&five[..1]).all(u8::is_ascii_digit));
    if !has_comma_in_digits {
        return None;
    }
    let tokens = check::tokens(text).ok()?;
    let mut brackets = Vec::new();
    for (at, (token, span)) in tokens.iter().enumerate() {
        match token.nesting() {
            1 => brackets.push(token),
            -1 => drop(brackets.pop()),
            _ => {}
        }
        let [
            ..,
            (token::Token::Number(_), first),
            (token::Token::Symbol(","), _),
        ] = &tokens[..at]
        else {
            continue;
        };
        let head = &text[first.start..first.end];
        let tail = &text[span.start..span.end];
        let is_group = first.end + 1 == span.start
            && head.len() <= 3
            && tail.bytes().take_while(u8::is_ascii_digit).count() == 3;
        if is_group && brackets.last() == Some(&&token::Token::Symbol("(")) {
            return Some(format!(
                "`{head},{tail}` is two numbers. If the comma is a thousands separator, write `{head}_{tail}`."
            ));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_command_word_is_still_a_name() {
        assert!(matches!(
            parse("table = 3").unwrap().command,
            Command::Clause(_)
        ));
        assert!(matches!(parse("reset").unwrap().command, Command::Reset));
        for text in ["reset", "table - 1"] {
            let command = parse_among(text, &|_| true).unwrap().command;
            assert!(
                matches!(
                    command,
                    Command::Ask(Question {
                        query: Query::Show(_),
                        ..
                    })
                ),
                "{text}"
            );
        }
    }

    #[test]
    fn a_spreadsheets_logic_is_read_in_any_case() {
        for text in [
            "IF(a > 1, 2, 3)",
            "if(a > 1, 2, 3)",
            "=If(AND(a <> 1, b), 2, 3)",
            "if (a > 1) then 2 else 3",
        ] {
            assert!(
                matches!(expression(text).unwrap().kind, Kind::If(_)),
                "{text}"
            );
        }
    }

    #[test]
    fn a_comma_between_digits_is_pointed_out() {
        assert!(thousands_note("neg = (1,200)").is_some());
        assert!(thousands_note("x = max(1, 200) + q[1,200]").is_none());
    }
}
