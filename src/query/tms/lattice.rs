//! `lattice`: every environment of a few assumptions.

use crate::answer::{Lattice, Place};
use crate::decide;
use crate::fault::fail;
use crate::model::{Value, VarId};
use crate::query::figure::datum;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Expr;
use crate::tms::Environment;

/// The most assumptions in a lattice, which has two to that power environments.
const MOST_IN_LATTICE: usize = 6;

/// The assumptions to draw: all that matter if they are few, and otherwise the named ones or those
/// in conflict.
fn members(frame: &mut Frame) -> Outcome<Environment> {
    let focus = frame.model().focus();
    let suspects = match frame.undisputed() {
        Some(undisputed) => focus.without(&undisputed),
        None => Environment::default(),
    };
    let named = frame.model().named_assumptions();
    let all = named.union(&focus);
    let count = all.len();
    for members in [all, named, suspects] {
        if (1..=MOST_IN_LATTICE).contains(&members.len()) {
            return Ok(members);
        }
    }
    fail!("a lattice is drawn for 1 to {MOST_IN_LATTICE} assumptions, and there are {count}")
}

pub fn lattice(frame: &mut Frame, node: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let datum = node.map(|node| datum(frame, node, scope)).transpose()?;
    let members = members(frame)?;
    let focus = frame.model().focus();
    let held = focus.without(&members);
    let in_focus = focus.without(&held);
    if !held.is_empty() {
        frame.note(format!(
            "The other {} assumptions of the focus are held throughout.",
            held.len()
        ));
    }
    let budget = frame.budget();
    let naming = frame.reader().naming;
    let count = 1 << members.len();
    let mut environments = Vec::new();
    let mut unsettled = 0;
    frame.searching(&held, |model, store| {
        for bits in 0..count {
            let environment = with_bits(&members, bits);
            store.trying(|store| {
                store.assume(model, &environment);
                let has_a_case =
                    decide::test(model, store, &budget.share(count - bits)).is_possible();
                unsettled += usize::from(has_a_case.is_none());
                let consistent = has_a_case != Some(false);
                environments.push(Place {
                    members: model.names_of(&environment, naming),
                    consistent,
                    focus: environment == in_focus,
                    holds: consistent
                        && datum
                            .as_ref()
                            .is_some_and(|datum| holds(datum, &store.values)),
                });
            });
        }
    });
    if unsettled > 0 {
        frame.note(format!(
            "In {unsettled} of these, neither a case nor a conflict was found."
        ));
    }
    Ok(Body::Lattice(Lattice {
        assumptions: frame.names_of(&members),
        node: node.map(|node| scope.text(node.span)),
        environments,
    }))
}

fn with_bits(members: &Environment, bits: usize) -> Environment {
    let chosen = members
        .iter()
        .enumerate()
        .filter(|(at, _)| bits >> at & 1 == 1);
    chosen.map(|(_, &member)| member).collect()
}

/// Whether a variable has the value that is meant or, with none, any bounds.
fn holds((var, meant): &(VarId, Option<Value>), values: &[Value]) -> bool {
    match meant {
        Some(meant) => values[var.at()] == *meant,
        None => !values[var.at()].is_unbound(),
    }
}
