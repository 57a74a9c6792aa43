//! `lattice`: every environment of a few assumptions.

use super::Context;
use super::figure::datum;
use super::label::known_nogoods;
use crate::answer::{Body, Lattice, Place};
use crate::fault::{Fault, Outcome};
use crate::model::Scope;
use crate::syntax::Expr;
use crate::tms::{Assumption, Environment};

/// The most assumptions in a lattice, which has two to that power environments.
pub const MOST_IN_LATTICE: usize = 6;

/// The assumptions to draw: all that matter if they are few, and otherwise the named ones or those in conflict.
pub fn lattice_members(context: &mut Context) -> Outcome<Environment> {
    let suspects: Environment = known_nogoods(context)
        .iter()
        .flat_map(|nogood| nogood.iter().copied())
        .collect();
    let model = &context.world.model;
    let named: Environment = model
        .all_assumptions()
        .filter(|&assumption| model[assumption].sets.is_none())
        .collect();
    let all = named.union(&model.focus());
    let few = [all.clone(), named, suspects]
        .into_iter()
        .find(|members| (1..=MOST_IN_LATTICE).contains(&members.len()));
    few.ok_or_else(|| {
        Fault::new(format!(
            "a lattice is drawn for 1 to {MOST_IN_LATTICE} assumptions, and there are {}",
            all.len()
        ))
    })
}

pub fn lattice(context: &mut Context, node: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let datum = node.map(|node| datum(context, node, scope)).transpose()?;
    let members = lattice_members(context)?;
    let focus = context.world.model.focus();
    let name = node.map(|node| scope.text(node.span));
    let background = focus.without(&members);
    if !background.is_empty() {
        context.world.model.note(format!(
            "The other {} assumptions of the focus are held throughout.",
            background.len()
        ));
    }
    Ok(context.world.traced(&background, |model, store| {
        let place = |bits: usize| {
            let environment: Vec<Assumption> = (0..members.len())
                .filter(|at| bits >> at & 1 == 1)
                .map(|at| members[at])
                .collect();
            store.trying(|store| {
                let consistent = store.assume(model, &environment);
                let holds = datum.as_ref().is_some_and(|(var, value)| {
                    value
                        .as_ref()
                        .map_or(!store.values[var.at()].is_unbound(), |value| {
                            store.values[var.at()] == *value
                        })
                });
                Place {
                    members: model.names_of(&environment),
                    consistent,
                    focus: *focus.without(&background) == environment,
                    holds: holds && consistent,
                }
            })
        };
        Body::Lattice(Lattice {
            assumptions: model.names_of(&members),
            node: name,
            environments: (0..1 << members.len()).map(place).collect(),
        })
    }))
}
