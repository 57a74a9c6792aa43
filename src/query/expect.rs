//! `expect`: fails unless something is certainly so.

use std::collections::BTreeSet;

use super::Context;
use super::check::both_ways;
use super::context::apart_from_conflicts;
use super::figure::one_figure;
use super::label::label;
use crate::answer::Body;
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::Format;
use crate::interval::{Interval, Num, angle};
use crate::model::{Operand, Scope};
use crate::syntax::{Change, Expectation, Expr, Kind, Name};

/// `expect ... is` allows this much, for the size of the value.
const RELATIVE_SLACK: f64 = 1e-9;
/// A rounded result this near zero is zero.
const ABSOLUTE_SLACK: f64 = 1e-12;

pub fn is_close(a: Num, b: Num) -> bool {
    a == b
        || (a.is_finite()
            && b.is_finite()
            && (a.nearest() - b.nearest()).abs()
                <= (RELATIVE_SLACK * a.nearest().abs().max(b.nearest().abs()))
                    .max(if a.is_exact() { 0.0 } else { ABSOLUTE_SLACK }))
}

/// Whether `found` is the interval `wanted`. An end that was written with `~` may be anywhere within its last digit.
pub fn agrees(found: Interval, wanted: Interval, rough_ends: Option<[Interval; 2]>) -> bool {
    let ends_match = |end: Num, open: bool, other: Num, other_open: bool| {
        is_close(end, other) && (open == other_open || !end.is_exact() || !other.is_exact())
    };
    match rough_ends {
        _ if found.is_empty() || wanted.is_empty() => found.is_empty() == wanted.is_empty(),
        Some(ends) => [found.lo, found.hi]
            .into_iter()
            .zip(ends)
            .all(|(end, within)| {
                within.contains(end) || is_close(end, within.lo) || is_close(end, within.hi)
            }),
        None => {
            ends_match(found.lo, found.lo_open, wanted.lo, wanted.lo_open)
                && ends_match(found.hi, found.hi_open, wanted.hi, wanted.hi_open)
        }
    }
}

pub fn expect(context: &mut Context, expectation: &Expectation, scope: &mut Scope) -> Outcome<()> {
    match expectation {
        Expectation::Consistent(wanted) if context.world.is_consistent() == *wanted => Ok(()),
        Expectation::Consistent(true) => Err(Fault::new(
            "expected a consistent focus, but there is a conflict",
        )
        .hint("See `conflicts`.")),
        Expectation::Consistent(false) => fail!("expected a conflict, but the focus is consistent"),
        Expectation::Term(term) => expect_term(context, term, scope),
        Expectation::Value(what, wanted) => expect_value(context, what, wanted, scope),
        Expectation::Label(name, wanted) => expect_label(context, name, wanted, scope),
    }?;
    context.world.model.notes.clear();
    Ok(())
}

pub fn expect_term(context: &mut Context, expr: &Expr, scope: &mut Scope) -> Outcome<()> {
    let term = context.world.model.compiler().term(expr, scope)?;
    let verdict = match apart_from_conflicts(context, |_, store, _| term.holds(&store.values)) {
        Some(true) => return Ok(()),
        Some(false) => "it is false",
        None => match both_ways(context, term).map(|way| way.0) {
            [Some(false), Some(true)] => return Ok(()),
            [Some(true), _] => "there is a case in which it is false",
            _ => "that is not certain",
        },
    };
    Err(
        Fault::new(format!("expected {}, but {verdict}", scope.text(expr.span)))
            .hint(format!("`check {}` says more.", scope.text(expr.span)))
            .at(expr.span),
    )
}

pub fn expect_value(
    context: &mut Context,
    what: &Expr,
    wanted: &Expr,
    scope: &mut Scope,
) -> Outcome<()> {
    let figure = one_figure(context, what, scope)?;
    let found = apart_from_conflicts(context, |model, store, _| {
        figure.value(model, &store.values)
    });
    let text = scope.text(wanted.span);
    let model = &mut context.world.model;
    let is_so = match (found.interval(), &figure.operand) {
        (Some(found), Operand::Number(number)) if !text.eq_ignore_ascii_case("unknown") => {
            let range = model.compiler().constant(wanted, scope)?.0;
            let rough_ends = match &wanted.kind {
                _ if !text.contains('~') => None,
                Kind::Between(ends, _) if range.is_bounded() => Some([
                    model.compiler().constant(&ends[0], scope)?.0,
                    model.compiler().constant(&ends[1], scope)?.0,
                ]),
                _ => Some([range; 2]),
            };
            agrees(
                found,
                if number.modular {
                    angle::normal(range)
                } else {
                    range
                },
                rough_ends,
            )
        }
        (Some(found), _) => !found.is_thin(),
        (None, Operand::Term(_)) => found.to_string().eq_ignore_ascii_case(&text),
        (None, _) => found.to_string() == model.compiler().key(wanted, scope)?.to_string(),
    };
    let precise = found.formatted().map_or_else(
        || found.to_string(),
        |(value, format)| {
            Format {
                digits: 12,
                ..format
            }
            .brief(value)
        },
    );
    if is_so {
        Ok(())
    } else {
        fail!(wanted.span => "expected {} to be {text}, but it is {precise}", figure.name)
    }
}

pub fn expect_label(
    context: &mut Context,
    name: &Name,
    wanted: &[Vec<Change>],
    scope: &mut Scope,
) -> Outcome<()> {
    let Body::Label {
        nodes, complete, ..
    } = label(
        context,
        Some(&Expr {
            kind: Kind::Name(name.clone()),
            span: name.span,
        }),
        scope,
    )?
    else {
        return Ok(());
    };
    let node = nodes
        .iter()
        .find(|node| node.active)
        .or(nodes.first().filter(|_| nodes.len() == 1));
    let found: BTreeSet<BTreeSet<String>> = node
        .iter()
        .flat_map(|node| &node.label)
        .map(|environment| environment.iter().map(ToString::to_string).collect())
        .collect();
    let model = &mut context.world.model;
    let wanted = wanted
        .iter()
        .map(|changes| {
            model
                .compiler()
                .assumptions_named(changes, scope)
                .map(|members| model.names_of(&members).into_iter().collect())
        })
        .collect::<Outcome<BTreeSet<BTreeSet<String>>>>()?;
    let shown: Vec<String> = found
        .iter()
        .take(20)
        .map(|environment| {
            format!(
                "{{{}}}",
                environment.iter().cloned().collect::<Vec<_>>().join(", ")
            )
        })
        .collect();
    match found == wanted && complete {
        true => Ok(()),
        false => {
            fail!(name.span => "the label of {} is {}{}", scope.text(name.span), if shown.is_empty() { "empty".to_owned() } else { shown.join(" ") }, if complete { "" } else { ", and more" })
        }
    }
}
