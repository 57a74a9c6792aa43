//! `expect`: fails unless something is certainly so.

use std::collections::BTreeSet;

use crate::answer::Body;
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::Format;
use crate::interval::{Interval, Num, angle};
use crate::model::{Operand, Scope};
use crate::query::check::{BothWays, Example};
use crate::query::figure::one_figure;
use crate::query::label::label;
use crate::query::{Frame, Query};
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

pub fn expect(frame: &mut Frame, expectation: &Expectation, scope: &mut Scope) -> Outcome<Body> {
    // An `expect` that holds says nothing.
    let (outcome, _) = frame.remarks().apart(|| match expectation {
        Expectation::Consistent(wanted) => expect_verdict(frame, *wanted),
        Expectation::Term(term) => expect_term(frame, term, scope),
        Expectation::Value(what, wanted) => expect_value(frame, what, wanted, scope),
        Expectation::Label(name, wanted) => expect_label(frame, name, wanted, scope),
        Expectation::Sets(query, wanted) => expect_sets(frame, query, wanted, scope),
    });
    outcome?;
    Ok(Body::Ok {
        consistent: frame.is_consistent(),
        effects: Box::default(),
    })
}

fn expect_verdict(frame: &mut Frame, wants_a_case: bool) -> Outcome<()> {
    let budget = if wants_a_case {
        frame.budget().attempt()
    } else {
        frame.budget()
    };
    match (wants_a_case, frame.has_a_case(&budget)) {
        (true, Some(false)) => Err(Fault::new(
            "expected a consistent focus, but there is a conflict",
        )
        .hint("See `conflicts`.")),
        (false, Some(true)) => fail!("expected a conflict, but the focus is consistent"),
        (false, None) => fail!("expected a conflict, but none was found"),
        _ => Ok(()),
    }
}

pub fn expect_term(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<()> {
    let term = frame.model_mut().compiler().term(expr, scope)?;
    let verdict = match frame.apart_from_conflicts(|_, store, _| term.holds(&store.values)) {
        Some(true) => return Ok(()),
        Some(false) => "it is false",
        None => match BothWays::of(frame, term, &frame.budget()) {
            BothWays {
                failing: Example::RuledOut,
                holding: Example::Found(_),
            } => return Ok(()),
            BothWays {
                failing: Example::Found(_),
                ..
            } => "there is a case in which it is false",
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
    frame: &mut Frame,
    what: &Expr,
    wanted: &Expr,
    scope: &mut Scope,
) -> Outcome<()> {
    let figure = one_figure(frame, what, scope)?;
    let found = frame.apart_from_conflicts(|model, store, _| figure.value(model, &store.values));
    let text = scope.text(wanted.span);
    let model = frame.model_mut();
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

type Sets = BTreeSet<BTreeSet<String>>;

fn as_sets<'a, N: AsRef<str> + 'a>(environments: impl IntoIterator<Item = &'a Vec<N>>) -> Sets {
    let as_set = |members: &Vec<N>| {
        members
            .iter()
            .map(|name| name.as_ref().to_owned())
            .collect()
    };
    environments.into_iter().map(as_set).collect()
}

fn wanted_sets(frame: &mut Frame, wanted: &[Vec<Change>], scope: &mut Scope) -> Outcome<Sets> {
    let mut sets = Sets::new();
    for changes in wanted {
        let members = frame
            .model_mut()
            .compiler()
            .assumptions_named(changes, scope)?;
        sets.insert(frame.names_of(&members).into_iter().collect());
    }
    Ok(sets)
}

fn expect_label(
    frame: &mut Frame,
    name: &Name,
    wanted: &[Vec<Change>],
    scope: &mut Scope,
) -> Outcome<()> {
    let node = Expr {
        kind: Kind::Name(name.clone()),
        span: name.span,
    };
    let Body::Label {
        nodes, complete, ..
    } = label(frame, Some(&node), scope)?
    else {
        unreachable!("`label` gives a label")
    };
    let node = match &nodes[..] {
        [only] => Some(only),
        several => several.iter().find(|node| node.active),
    };
    let found = as_sets(node.iter().flat_map(|node| &node.label));
    let subject = format!("the label of {} is", scope.text(name.span));
    compare(
        &subject,
        &found,
        complete,
        &wanted_sets(frame, wanted, scope)?,
    )
    .map_err(|fault| fault.at(name.span))
}

fn expect_sets(
    frame: &mut Frame,
    query: &Query,
    wanted: &[Vec<Change>],
    scope: &mut Scope,
) -> Outcome<()> {
    let wanted = wanted_sets(frame, wanted, scope)?;
    let (subject, found, complete) = match crate::query::answer(frame, query, scope)? {
        Body::Nogoods {
            nogoods, complete, ..
        } => ("nogoods", nogoods, complete),
        Body::Conflicts {
            conflicts,
            complete,
            ..
        } => ("conflicts", conflicts, complete),
        Body::Fixes {
            fixes,
            unconfirmed,
            complete,
            ..
        } => ("fixes", fixes, complete && unconfirmed.is_empty()),
        Body::Interpretations {
            interpretations,
            complete,
        } => ("interpretations", interpretations, complete),
        Body::Extensions(found) => ("extensions", found.extensions, found.complete),
        _ => unreachable!("the grammar has no other query here"),
    };
    compare(
        &format!("the {subject} are"),
        &as_sets(&found),
        complete,
        &wanted,
    )
}

/// A failure counts what is wrong and names none of it, so that a sheet can mark itself without
/// giving its answers away.
fn compare(subject: &str, found: &Sets, is_complete: bool, wanted: &Sets) -> Outcome<()> {
    if found == wanted && is_complete {
        return Ok(());
    }
    if found == wanted {
        fail!("{subject} not known in full, since a limit was reached");
    }
    let missing = found.difference(wanted).count();
    let (too_large, extra): (Vec<_>, Vec<_>) = wanted
        .difference(found)
        .partition(|set| found.iter().any(|own| own.is_subset(set)));
    let mut faults = Vec::new();
    for (count, fault) in [
        (missing, "missing"),
        (extra.len(), "extra"),
        (too_large.len(), "not minimal"),
    ] {
        match count {
            0 => {}
            1 => faults.push(format!("1 set is {fault}")),
            _ => faults.push(format!("{count} sets are {fault}")),
        }
    }
    fail!("{subject} not as expected: {}", faults.join(", "))
}
