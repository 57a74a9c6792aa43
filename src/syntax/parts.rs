//! The rules that several commands share: names, clauses, changes and foci.

use chumsky::prelude::*;

use super::expected::{Extra, Rule, Tokens, braced, key, list, quiet, span};
use super::expression::{expression, name};
use super::{Change, Clause, Expr, Focus, Kind, Name, Search};
use crate::syntax::{Operator, Shifting};

/// The rules that several commands share.
pub struct Parts {
    pub expr: Rule<Expr>,
    pub name: Rule<Name>,
    pub clause: Rule<Clause>,
    pub change: Rule<Change>,
    pub focus: Rule<Focus>,
}

/// A command word and what follows it.
pub fn after<T: 'static, U: 'static>(
    keyword: &'static str,
    rest: impl Parser<'static, Tokens, T, Extra> + 'static,
    make: impl Fn(T) -> U + 'static,
) -> Rule<U> {
    quiet(keyword).ignore_then(rest).map(make).boxed()
}

pub fn alone<T: Clone + 'static>(keyword: &'static str, command: T) -> Rule<T> {
    quiet(keyword).to(command).boxed()
}

/// `+= 2%` or `~ uniform(0, 1)`.
pub fn shift_or_draw(expr: &Rule<Expr>) -> Rule<(Operator, Expr)> {
    let shifting = choice((
        quiet("+=").to(Shifting::Plus),
        quiet("-=").to(Shifting::Minus),
        quiet("*=").to(Shifting::Times),
    ));
    let weight = expr
        .clone()
        .then_ignore(key(":"))
        .then(expr.clone())
        .map(|(alternative, weight)| [alternative, weight]);
    let weights = braced(weight.boxed(), ",").map_with(|pairs, at| Expr {
        kind: Kind::Weights(pairs),
        span: span(at),
    });
    let draw = quiet("~")
        .to(Operator::IsDrawn)
        .then(weights.or(expr.clone()));
    shifting
        .map(Operator::Shifts)
        .then(expr.clone())
        .or(draw)
        .boxed()
}

pub fn parts() -> Parts {
    let expr = expression();
    let name = name(expr.clone());
    let rule = quiet(",")
        .ignore_then(expr.clone())
        .repeated()
        .collect::<Vec<_>>()
        .then_ignore(quiet("->"))
        .then(expr.clone());
    let clause = expr
        .clone()
        .then(rule.or_not())
        .map_with(|(first, rule), at| match rule {
            Some((others, consequent)) => Clause {
                antecedents: std::iter::once(first).chain(others).collect(),
                consequent,
                span: span(at),
            },
            None => Clause {
                antecedents: Vec::new(),
                consequent: first,
                span: span(at),
            },
        });
    let clause = clause.boxed();
    let sign = quiet("-").to(true).or(quiet("+").or_not().to(false));
    let setting = quiet("=")
        .or(quiet("in"))
        .to(Operator::Is)
        .or(quiet(":=").to(Operator::Overrides));
    let value = setting.then(expr.clone()).or(shift_or_draw(&expr)).or_not();
    let plain = group((sign, name.clone(), value)).map(|(remove, name, value)| {
        let (operator, value) = value.unzip();
        Change {
            remove,
            value,
            operator: operator.unwrap_or(Operator::Is),
            ..Change::of(name)
        }
    });
    let bracketed = || expr.clone().delimited_by(quiet("("), key(")"));
    let search = choice((
        after("lowest", bracketed(), Search::Lowest),
        after("highest", bracketed(), Search::Highest),
        after(
            "vary",
            list(expr.clone()).then_ignore(key("by")).then(expr.clone()),
            |(figures, by)| Search::Vary { figures, by },
        ),
    ));
    let searched = search.map_with(|search, at| {
        let name = Name {
            head: "".into(),
            parts: Vec::new(),
            span: span(at),
        };
        Change {
            search: Some(search),
            ..Change::of(name)
        }
    });
    let change = searched.or(plain).boxed();
    let exact = braced(change.clone(), ",").map(|changes| Focus {
        exact: true,
        changes,
    });
    let focus = exact
        .or(list(change.clone()).map(|changes| Focus {
            exact: false,
            changes,
        }))
        .boxed();
    Parts {
        expr,
        name,
        clause,
        change,
        focus,
    }
}
