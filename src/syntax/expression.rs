//! The grammar of expressions, from the loosest operator to the tightest:
//!
//! ```text
//! <->   or xor   and   not   = != < <= > >= in   to ..   + -   * /   ±   prefix - + !   ^
//! atom = number | text | name | call | (expr) | interval | {set} | if expr then expr else expr
//! name = word ([expr, ...] | .word)*
//! call = word(argument, ...)      argument = expr (for word in expr, ...)?
//! ```

use chumsky::pratt::{infix, left, none, prefix, right};
use chumsky::prelude::*;

use super::expected::{Rule, braced, key, list, mark, quiet, span, token, word};
use super::token::Token;
use super::{Comparison, Expr, Kind, Loop, Name, Part, Word};
use crate::fault::Span;
use crate::interval::Interval;
use crate::interval::decimal::Unit;

pub fn name(expr: Rule<Expr>) -> Rule<Name> {
    let indices = list(expr)
        .delimited_by(mark(|token| matches!(token, Token::Index)), key("]"))
        .map(Part::Indices);
    let part = indices.or(token(|token| {
        if let Token::Suffix(suffix) = token {
            Some(Part::Suffix(suffix.clone()))
        } else {
            None
        }
    }));
    word()
        .then(part.repeated().collect())
        .map_with(|(head, parts), at| Name {
            head,
            parts,
            span: span(at),
        })
        .boxed()
}

pub fn loops(expr: Rule<Expr>) -> Rule<Vec<Loop>> {
    list(
        word()
            .then_ignore(key("in"))
            .then(expr)
            .map(|(variable, over)| Loop { variable, over }),
    )
}

fn literal(token: &Token) -> Option<Kind> {
    match token {
        Token::Number((value, unit)) => Some(Kind::Number(*value, *unit)),
        Token::Text(text) => Some(Kind::Text(text.clone())),
        Token::Word(word) if matches!(&**word, "true" | "false") => {
            Some(Kind::Truth(&**word == "true"))
        }
        Token::Word(word) if &**word == "inf" => Some(Kind::Infinity),
        _ => None,
    }
}

/// A call, unless it is a spreadsheet's way to write logic.
fn call(function: Word, mut arguments: Vec<Expr>) -> Kind {
    let is = |name: &str| function.eq_ignore_ascii_case(name);
    match arguments.len() {
        3 if is("if") => Kind::If(Box::new([0; 3].map(|_| arguments.remove(0)))),
        2 if is("if") => {
            let zero = Expr {
                kind: Kind::Number(Interval::ZERO, Unit::Plain),
                span: arguments[1].span,
            };
            Kind::If(Box::new([arguments.remove(0), arguments.remove(0), zero]))
        }
        1 if is("not") => Kind::Not(Box::new(arguments.remove(0))),
        1.. if is("and") => Kind::And(arguments),
        1.. if is("or") => Kind::Or(arguments),
        _ => Kind::Call(function, arguments),
    }
}

fn atom(expr: Rule<Expr>) -> Rule<Expr> {
    let argument = expr
        .clone()
        .then(quiet("for").ignore_then(loops(expr.clone())).or_not())
        .map_with(|(item, loops), at| match loops {
            Some(loops) => Expr {
                kind: Kind::Each(Box::new(item), loops),
                span: span(at),
            },
            None => item,
        });
    let arguments = argument
        .separated_by(key(","))
        .allow_trailing()
        .collect()
        .delimited_by(quiet("("), key(")"));
    let call = word()
        .then(arguments)
        .map(|(function, arguments)| call(function, arguments));
    let empty = quiet("(")
        .then(quiet(","))
        .then(key(")"))
        .to(Kind::Number(Interval::EMPTY, Unit::Plain));
    let upper = key(",")
        .or(quiet(";"))
        .ignore_then(expr.clone())
        .then(key("]").to(false).or(key(")").to(true)));
    let between =
        |lo, lo_open, (hi, hi_open)| Kind::Between(Box::new([lo, hi]), [lo_open, hi_open]);
    let round = quiet("(")
        .ignore_then(expr.clone())
        .then(key(")").to(None).or(upper.clone().map(Some)));
    let round = round.map(move |(first, upper): (Expr, _)| match upper {
        Some(upper) => between(first, true, upper),
        None => first.kind,
    });
    let square = quiet("[")
        .ignore_then(expr.clone())
        .then(upper)
        .map(move |(lo, upper)| between(lo, false, upper));
    let branch = |keyword| key(keyword).ignore_then(expr.clone());
    let conditional = group((branch("if"), branch("then"), branch("else")))
        .map(|parts| Kind::If(Box::new(parts.into())));
    let set = braced(expr.clone(), ",").map(Kind::Set);
    choice((
        token(literal),
        call,
        name(expr.clone()).map(Kind::Name),
        empty,
        round,
        square,
        conditional,
        set,
    ))
    .map_with(|kind, at| Expr {
        kind,
        span: span(at),
    })
    .labelled("a value")
    .boxed()
}

fn joined(left: Expr, right: Expr, join: impl FnOnce(Expr, Expr) -> Kind) -> Expr {
    Expr {
        span: Span {
            start: left.span.start,
            end: right.span.end,
        },
        kind: join(left, right),
    }
}

fn pushed<T>(mut chain: Vec<T>, item: T) -> Vec<T> {
    chain.push(item);
    chain
}

fn operate(operator: &str, left: Expr, right: Expr) -> Kind {
    let inverse = matches!(operator, "-" | "/");
    match (operator, left) {
        (
            "+" | "-",
            Expr {
                kind: Kind::Sum(terms),
                ..
            },
        ) => Kind::Sum(pushed(terms, (inverse, right))),
        ("+" | "-", left) => Kind::Sum(vec![(false, left), (inverse, right)]),
        (
            "*" | "/",
            Expr {
                kind: Kind::Product(factors),
                ..
            },
        ) => Kind::Product(pushed(factors, (inverse, right))),
        ("*" | "/", left) => Kind::Product(vec![(false, left), (inverse, right)]),
        (
            "and",
            Expr {
                kind: Kind::And(terms),
                ..
            },
        ) => Kind::And(pushed(terms, right)),
        ("and", left) => Kind::And(vec![left, right]),
        (
            "or",
            Expr {
                kind: Kind::Or(terms),
                ..
            },
        ) => Kind::Or(pushed(terms, right)),
        ("or", left) => Kind::Or(vec![left, right]),
        ("<->", left) => Kind::Agree(Box::new([left, right])),
        ("xor", left) => Kind::Not(Box::new(joined(left, right, |left, right| {
            operate("<->", left, right)
        }))),
        ("^", left) => Kind::Power(Box::new([left, right])),
        ("±", left) => Kind::PlusMinus(Box::new([left, right])),
        ("to", left) => Kind::Between(Box::new([left, right]), [false; 2]),
        ("..", left) => Kind::Range(Box::new([left, right])),
        ("in", left) => Kind::In(Box::new([left, right])),
        ("not in", left) => Kind::Not(Box::new(joined(left, right, |left, right| {
            operate("in", left, right)
        }))),
        (_, left) => {
            let comparison = match operator {
                "=" => Comparison::Equal,
                "!=" => Comparison::Unequal,
                "<" => Comparison::Less,
                "<=" => Comparison::AtMost,
                ">" => Comparison::Greater,
                _ => Comparison::AtLeast,
            };
            match left.kind {
                Kind::Compare(first, rest) => {
                    Kind::Compare(first, pushed(rest, (comparison, right)))
                }
                _ => Kind::Compare(Box::new(left), vec![(comparison, right)]),
            }
        }
    }
}

pub fn expression() -> Rule<Expr> {
    let any_of = |operators: &'static [&'static str]| {
        token(move |token| {
            token
                .spelling()
                .and_then(|text| operators.iter().copied().find(|operator| *operator == text))
        })
    };
    let binary =
        |operator, left, right| joined(left, right, |left, right| operate(operator, left, right));
    let unary = |operator: &str, operand: Expr, span: Span| {
        let kind = match operator {
            "-" => Kind::Negative(Box::new(operand)),
            "!" => Kind::Protected(Box::new(operand)),
            "not" => Kind::Not(Box::new(operand)),
            _ => operand.kind,
        };
        Expr { kind, span }
    };
    recursive(|expr| {
        let level = |power, operators| {
            infix(power, any_of(operators), move |left, operator, right, _| {
                binary(operator, left, right)
            })
        };
        let membership = quiet("not")
            .then(quiet("in"))
            .to("not in")
            .or(any_of(&["in"]));
        // Most indices and ends of intervals are a number alone, for which no operator need be tried.
        let alone = token(literal).map_with(|kind, at| Expr {
            kind,
            span: span(at),
        });
        let closing = mark(|token| matches!(token, Token::Symbol("," | "]" | ")")));
        alone
            .then_ignore(closing.rewind())
            .or(atom(expr.boxed()).pratt((
                prefix(9, any_of(&["-", "+", "!"]), move |operator, operand, at| {
                    unary(operator, operand, span(at))
                }),
                prefix(3, any_of(&["not"]), move |operator, operand, at| {
                    unary(operator, operand, span(at))
                }),
                level(left(6), &["+", "-"]),
                level(left(7), &["*", "/"]),
                level(left(4), &["=", "!=", "<", "<=", ">", ">="]),
                level(right(10), &["^"]),
                level(none(8), &["±"]),
                level(none(5), &["to", ".."]),
                infix(none(4), membership, move |left, operator, right, _| {
                    binary(operator, left, right)
                }),
                level(left(2), &["and"]),
                level(left(1), &["or", "xor"]),
                level(left(0), &["<->"]),
            )))
    })
    .boxed()
}
