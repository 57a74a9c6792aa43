//! Retracting an override brings a formula back, so such a fix is tried again on the model that it
//! would leave.

use crate::budget::Budget;
use crate::decide;
use crate::explain::Diagnosis;
use crate::model::{Model, Move};
use crate::propagate::World;
use crate::tms::Environment;

pub fn try_without_overrides(
    world: &mut World,
    diagnosis: &mut Diagnosis,
    focus: &Environment,
    budget: &Budget,
) {
    let all_suspects = diagnosis.suspects();
    for part in &mut diagnosis.parts {
        let held = focus.without(&all_suspects.without(&part.suspects()));
        for fix in part.unconfirmed.clone() {
            if budget.is_spent() || !fix.iter().any(|&member| world.model[member].overrides) {
                continue;
            }
            let Some(has_a_case) = has_a_case_without(world, &held, &fix, budget) else {
                continue;
            };
            part.unconfirmed.retain(|other| *other != fix);
            if !has_a_case {
                // With more retracted it may yet be one, which is not looked for.
                part.fixes.retain(|other| *other != fix);
                diagnosis.complete = false;
            }
        }
    }
}

fn has_a_case_without(
    world: &mut World,
    held: &Environment,
    fix: &Environment,
    budget: &Budget,
) -> Option<bool> {
    let moves: Vec<Move> = fix.iter().copied().map(Move::Retract).collect();
    Model::supposing(world, |world| {
        world.model.apply(&moves).ok()?;
        world.traced(&held.without(fix), |model, store| {
            decide::test(model, store, &budget.attempt()).is_possible()
        })
    })
}
