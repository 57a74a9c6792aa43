//! What is settled before the grammar runs: stray characters, thousands separators, brackets and their depth.

use logos::Logos;

use super::MOST_NESTING;
use super::split::help_topic;
use super::token::Token;
use crate::fault::{Fault, Outcome, Span, fail};

/// An open bracket.
struct Bracket {
    span: Span,
    is_brace: bool,
    /// Seen `=` or `:` on this line, so that a comma between digits cannot be a list's.
    has_values: bool,
    /// Operators here that nest what follows them, such as `-`, `^` and `if`.
    pending: usize,
    conditionals: usize,
}

/// The tokens that the grammar reads.
pub fn tokens(text: &str) -> Outcome<Vec<(Token, Span)>> {
    let mut tokens: Vec<(Token, Span)> = Vec::with_capacity(32);
    if help_topic(text).is_some() {
        return Ok(tokens);
    }
    let bracket = |span, is_brace| Bracket {
        span,
        is_brace,
        has_values: false,
        pending: 0,
        conditionals: 0,
    };
    let mut outer = Vec::new();
    let mut inner = bracket(Span::default(), true);
    let mut depth = 0;
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span {
            start: range.start,
            end: range.end,
        };
        let last = tokens.last();
        let touches = last.is_some_and(|last| last.1.end == span.start);
        let after_operand = last.is_some_and(|last| {
            !last.0.needs_more() && last.0.nesting() <= 0 && last.0 != Token::Newline
        });
        let token = match token.map_err(|()| stray(&text[range.clone()]).at(span))? {
            Token::Comment => continue,
            // A formula pasted from a spreadsheet.
            Token::Symbol("=") if last.is_none_or(|last| last.0 == Token::Symbol(":=")) => continue,
            Token::Newline if !inner.is_brace || outer.is_empty() || !after_operand => continue,
            Token::Symbol("[")
                if touches && after_operand && !matches!(last, Some((Token::Number(_), _))) =>
            {
                Token::Index
            }
            token => token,
        };
        match &token {
            Token::Number(_) if touches => thousands(
                text,
                &tokens,
                span,
                outer.is_empty() || (inner.is_brace && inner.has_values),
            )?,
            Token::Symbol("=" | "+=" | "-=" | "*=" | ":=" | "<" | ">" | "<=" | ">=") => {
                inner.has_values = true
            }
            Token::Symbol("^") => inner.pending += 1,
            Token::Symbol("-" | "+" | "!") if !after_operand => inner.pending += 1,
            Token::Symbol("," | "*" | "/" | "+" | "-") => inner.pending = 0,
            Token::Word(word) if matches!(&**word, "and" | "or") => inner.pending = 0,
            Token::Word(word) if &**word == "not" => inner.pending += 1,
            Token::Word(word) if matches!(&**word, "if" | "for") => inner.conditionals += 1,
            Token::Newline => inner = bracket(inner.span, true),
            _ => {}
        }
        if token.nesting() > 0 {
            depth += (inner.pending + inner.conditionals).max(1);
            outer.push(std::mem::replace(
                &mut inner,
                bracket(span, token == Token::Symbol("{")),
            ));
        } else if token.nesting() < 0 {
            let Some(enclosing) = outer.pop() else {
                fail!(span => "`{}` closes nothing", &text[range])
            };
            inner = enclosing;
            depth -= (inner.pending + inner.conditionals).max(1);
        }
        if token == Token::Symbol(",") && !inner.is_brace {
            inner.conditionals = 0;
        }
        if outer.len() > MOST_NESTING
            || depth + inner.pending + inner.conditionals > 4 * MOST_NESTING
        {
            return Err(Fault::limit("brackets, blocks and operators may nest 256 deep").at(span));
        }
        tokens.push((token, span));
    }
    if !outer.is_empty() {
        // The first is the one that has taken in all the lines after it.
        let first = outer.get(1).unwrap_or(&inner).span;
        fail!(first => "this `{}` is never closed", &text[first.start..first.end]);
    }
    Ok(tokens)
}

fn stray(text: &str) -> Fault {
    if text.starts_with(|c: char| c.is_ascii_digit()) && text.matches('-').count() == 2 {
        return Fault::new(format!("there is no date `{text}`"))
            .hint("A date is year-month-day. To subtract, leave spaces.");
    }
    let first = text.chars().next().unwrap_or_default();
    let hint = match first {
        '"' => {
            return Fault::new(
                "this text has no closing `\"` before a line break, tab or other control character",
            );
        }
        '\'' | '“' | '”' | '‘' | '’' => "Text goes in plain double quotes: \"like this\".",
        '%' => "A percentage has no space before its sign: `5%`.",
        '&' => "Write `and`.",
        '?' => "To see a value, type its name alone. `seek x for ...` finds one that meets a goal.",
        '|' => "Write `or`, or `abs(x)`.",
        '$' | '€' | '£' => "A currency sign goes straight before the digits: `$40`, `-$40`.",
        _ => "`help syntax` lists the operators.",
    };
    Fault::new(format!("`{}` has no meaning here", first.escape_debug())).hint(hint)
}

/// The length of the further groups of three digits, each after a comma, that a text starts with.
fn more_groups(text: &str) -> usize {
    let mut length = 0;
    while let Some(rest) = text[length..].strip_prefix(',')
        && rest.bytes().take_while(u8::is_ascii_digit).count() == 3
    {
        length += ",000".len();
    }
    length
}

/// Refuses `1,200` where the comma could be a thousands separator.
fn thousands(
    text: &str,
    before: &[(Token, Span)],
    group: Span,
    outside_brackets: bool,
) -> Outcome<()> {
    let [.., (Token::Number(_), first), (Token::Symbol(","), comma)] = before else {
        return Ok(());
    };
    let head = &text[first.start..first.end];
    let tail = &text[group.start..group.end];
    let digits = head.trim_start_matches(['$', '€', '£']);
    let is_grouped = first.end == comma.start
        && digits.len() <= 3
        && digits.bytes().all(|byte| byte.is_ascii_digit())
        && tail.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if is_grouped && (outside_brackets || tail.starts_with('0') || digits != head) {
        let whole = Span {
            start: first.start,
            end: group.end + more_groups(&text[group.end..]),
        };
        let typed = &text[whole.start..whole.end];
        let fault = Fault::new(format!("`{typed}` has a thousands separator")).hint(format!(
            "Write `{}` or `{}`; a list needs a space after its comma.",
            typed.replace(',', ""),
            typed.replace(',', "_")
        ));
        return Err(fault.at(whole));
    }
    Ok(())
}

/// Spells `if(a, b, c)`, `and(...)` and `or(...)` in capitals, as the functions that they are.
pub fn mark_logical_calls(tokens: &mut [(Token, Span)]) {
    for at in 1..tokens.len() {
        if tokens[at].0 != Token::Symbol("(") {
            continue;
        }
        let before = tokens[..at - 1].last().map(|(token, _)| token);
        let starts_operand = before.is_none_or(|token| token.needs_more() || token.nesting() > 0)
            || (at == 2
                && tokens[1].1.end == tokens[2].1.start
                && tokens[0]
                    .0
                    .spelling()
                    .is_some_and(|word| matches!(word, "show" | "check" | "expect")));
        let name = match tokens[at - 1].0.spelling() {
            Some("if") if commas_within(&tokens[at..]) == 2 => "IF",
            Some("and") if starts_operand => "AND",
            Some("or") if starts_operand => "OR",
            _ => continue,
        };
        tokens[at - 1].0 = Token::Word(name.into());
    }
}

/// The commas of the bracket that `tokens` start with.
fn commas_within(tokens: &[(Token, Span)]) -> usize {
    let mut depth = 0;
    let mut commas = 0;
    for (token, _) in tokens {
        depth += token.nesting();
        commas += usize::from(depth == 1 && *token == Token::Symbol(","));
        if depth == 0 {
            break;
        }
    }
    commas
}

/// No word is reserved: `table - 1` is arithmetic, and `reset` alone shows the variable if there is one.
pub fn mark_names(tokens: &mut [(Token, Span)], is_named: &dyn Fn(&str) -> bool) {
    const COMMANDS: [&str; 18] = [
        "breakeven",
        "workbook",
        "chance",
        "extensions",
        "headroom",
        "more",
        "scenarios",
        "simulate",
        "audit",
        "explore",
        "graph",
        "inputs",
        "label",
        "probe",
        "reload",
        "reset",
        "table",
        "uses",
    ];
    for at in 0..tokens.len() {
        let starts_statement = at == 0
            || matches!(
                tokens[at - 1].0,
                Token::Newline | Token::Symbol("{" | ";" | ":")
            );
        let Token::Word(word) = &tokens[at].0 else {
            continue;
        };
        if !starts_statement || !COMMANDS.contains(&&**word) {
            continue;
        }
        let is_name = match tokens.get(at + 1).map(|(next, _)| next) {
            Some(Token::Symbol("+" | "-")) => &**word != "label",
            // A function of the user's own may have the name.
            Some(Token::Symbol("(")) => is_named(word),
            None | Some(Token::Newline | Token::Symbol("}" | ";")) => is_named(word),
            Some(next) => next.spelling() == Some("under") && is_named(word),
        };
        if is_name {
            tokens[at].0 = Token::Name(word.clone());
        }
    }
}
