//! The grammar of the queries.

use chumsky::prelude::*;

use super::expected::{Rule, braced, key, list, newline, quiet, text};
use super::parts::{Parts, after, alone};
use super::{Axis, Expectation, Goal, Query};
use crate::syntax::Margin;

pub fn query(
    Parts {
        expr,
        name,
        change,
        focus,
        ..
    }: &Parts,
) -> Rule<Query> {
    let expr = || expr.clone();
    let name = || name.clone();
    let exprs = || list(expr()).or_not().map(Option::unwrap_or_default);
    let figures = || {
        key(":")
            .ignore_then(list(expr()))
            .or_not()
            .map(Option::unwrap_or_default)
    };
    let introduced = |keyword| key(keyword).ignore_then(expr()).or_not();
    let axis = || {
        group((name(), introduced("in"), introduced("step"))).map(|(name, over, step)| Axis {
            name,
            over,
            step,
        })
    };
    let environments = braced(change.clone(), ",")
        .then_ignore(quiet(",").or_not())
        .repeated()
        .collect()
        .boxed();
    let listing = choice((
        alone("nogoods", Query::Nogoods),
        alone("conflicts", Query::Conflicts),
        alone("fixes", Query::Fixes(Vec::new())),
        alone("interpretations", Query::Interpretations),
        alone("extensions", Query::Extensions(None)),
    ));
    let margin = || {
        let among = key("among").ignore_then(list(name())).or_not();
        expr().then(among).map(|(term, among)| Margin {
            term,
            among: among.unwrap_or_default(),
        })
    };
    let ends = || {
        end()
            .or(quiet("under"))
            .or(newline())
            .or(quiet("}"))
            .rewind()
    };
    let expectation = choice((
        after(
            "label",
            name().then_ignore(key("is")).then(environments.clone()),
            |(name, label)| Expectation::Label(name, label),
        ),
        listing
            .then_ignore(quiet("is"))
            .then(environments)
            .then_ignore(ends())
            .map(|(query, sets)| Expectation::Sets(Box::new(query), sets)),
        after("conflict", ends(), |()| Expectation::Consistent(false)),
        after("consistent", ends(), |()| Expectation::Consistent(true)),
        expr()
            .then(introduced("is"))
            .map(|(what, value)| match value {
                Some(value) => Expectation::Value(what, value),
                None => Expectation::Term(what),
            }),
    ));
    let optimize = |keyword, maximize| {
        let required = key("where")
            .ignore_then(list(expr()))
            .or_not()
            .map(Option::unwrap_or_default);
        after(
            keyword,
            expr().then(required),
            move |(objective, required)| {
                Query::Choose(Goal::Optimize {
                    objective,
                    maximize,
                    required,
                })
            },
        )
    };
    choice(vec![
        after("show", exprs(), Query::Show),
        after("label", expr().or_not(), Query::Label),
        after(
            "why",
            expr().then(introduced("depth")),
            |(figure, depth)| Query::Why { figure, depth },
        ),
        after("table", exprs(), Query::Table),
        after("uses", expr(), Query::Uses),
        after("inputs", expr().or_not(), Query::Inputs),
        after("list", name().or_not(), Query::List),
        after(
            "probe",
            key("among").ignore_then(list(expr())).or_not(),
            |among| Query::Probe(among.unwrap_or_default()),
        ),
        alone("audit", Query::Audit),
        alone("graph", Query::Graph),
        after(
            "fixes",
            key("among").ignore_then(list(name())).or_not(),
            |among| Query::Fixes(among.unwrap_or_default()),
        ),
        after("tree", expr(), Query::Tree),
        after("lattice", expr().or_not(), Query::Lattice),
        after("solutions", expr().or_not(), Query::Solutions),
        after("options", name().or_not(), Query::Open),
        after("range", expr(), Query::Range),
        after("check", expr().or_not(), Query::Check),
        after(
            "whatif",
            focus.clone().then(figures()),
            |(focus, figures)| Query::Whatif(focus, figures),
        ),
        after(
            "compare",
            list(name()).then(figures()),
            |(scenarios, figures)| Query::Compare(scenarios, figures),
        ),
        after(
            "sweep",
            group((axis(), quiet(",").ignore_then(axis()).or_not(), figures())),
            |(first, second, figures)| Query::Sweep {
                first,
                second: second.map(Box::new),
                figures,
            },
        ),
        after("tornado", expr().then(introduced("by")), |(figure, by)| {
            Query::Tornado { figure, by }
        }),
        after("breakeven", margin(), Query::Breakeven),
        after("headroom", margin(), Query::Headroom),
        alone("scenarios", Query::Scenarios),
        after("simulate", exprs(), Query::Simulate),
        after("chance", expr(), Query::Chance),
        after(
            "bridge",
            text().then_ignore(key(":")).then(expr()),
            |(path, figure)| Query::BridgeTo(path, figure),
        ),
        after(
            "bridge",
            focus.clone().then_ignore(key(":")).then(expr()),
            |(focus, figure)| Query::Bridge(focus, figure),
        ),
        after("diff", text().then(figures()), |(path, figures)| {
            Query::Diff(path, figures)
        }),
        after(
            "extensions",
            key(":").ignore_then(expr()).or_not(),
            Query::Extensions,
        ),
        after(
            "seek",
            group((name(), introduced("in"), key("for").ignore_then(expr()))),
            |(name, within, relation)| Query::Seek {
                name,
                within,
                relation,
            },
        ),
        after("expect", expectation, Query::Expect),
        optimize("minimize", false),
        optimize("maximize", true),
        alone("solve", Query::Choose(Goal::Solve)),
        alone("repair", Query::Choose(Goal::Repair)),
        alone("focus", Query::Focus),
        alone("option", Query::Options),
        alone("nogoods", Query::Nogoods),
        alone("conflicts", Query::Conflicts),
        alone("interpretations", Query::Interpretations),
        alone("terms", Query::Terms),
        alone("choices", Query::Choices),
        alone("stats", Query::Stats),
        alone("count", Query::Count),
        alone("network", Query::Network),
    ])
    .boxed()
}
