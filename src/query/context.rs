//! What a query may read, and the conflicts that are remembered from one to the next.

use std::time::Duration;

use super::Body;
use super::guards::follow_what_if;
use crate::answer::{Names, Proviso};
use crate::budget::{Budget, Interrupt};
use crate::explain::{self, Diagnosis};
use crate::fault::Outcome;
use crate::model::{Model, Move, Scope, VarId};
use crate::propagate::{Store, World};
use crate::syntax::Focus;
use crate::tms::Environment;
use crate::{Answer, decide};

/// Who reads the answers, which decides how much a change has to say.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Audience {
    /// Only whether the focus is consistent.
    #[default]
    Program,
    /// New conflicts too.
    Script,
    /// Changed values and watched figures too.
    Shell,
}

#[derive(Default)]
pub struct Context {
    pub world: World,
    pub audience: Audience,
    pub interrupt: Interrupt,
    /// These two hold until the next change.
    pub diagnosis: Option<(Environment, Diagnosis)>,
    pub offered_fixes: Option<Vec<Environment>>,
    /// Variables around which the exact linear test has found a conflict, or has yet to look.
    unchecked: Vec<VarId>,
    has_linear_conflict: bool,
    /// What the running query takes for granted, and what it has to tell if the trace is on.
    pub provided: Vec<Proviso>,
    pub trace: Vec<String>,
    /// The running query's answer is for a chart.
    pub draws: bool,
    /// Counts the changes.
    pub changes: u64,
}

impl Context {
    pub fn new(audience: Audience, interrupt: &Interrupt) -> Context {
        Context {
            audience,
            interrupt: interrupt.clone(),
            ..Context::default()
        }
    }

    pub fn name_inputs_for_audience(&mut self) {
        self.world.model.names_as_typed = self.audience != Audience::Program;
    }

    pub fn budget(&self) -> Budget {
        Budget::new(self.world.model.options().time_limit, &self.interrupt)
    }

    /// Follows a change with the exact test of the linear relations that it has touched.
    pub fn test_linear_relations(&mut self) {
        let world = &self.world;
        let variables = world.model.network.variables.len();
        if !world.may_hide_a_conflict() {
            self.has_linear_conflict = false;
            return;
        }
        self.unchecked.extend(&world.engine.moved);
        self.unchecked.retain(|var| var.at() < variables);
        self.unchecked.sort_unstable();
        self.unchecked.dedup();
        if world.engine.is_consistent() {
            let budget = Budget::new(TIME_FOR_LINEAR_TEST, &self.interrupt);
            self.has_linear_conflict = decide::linear_conflict(
                &world.model,
                world.engine.values(),
                &self.unchecked,
                &budget,
            );
            self.unchecked.retain(|_| self.has_linear_conflict);
        }
    }

    /// Whether the last change left no conflict that could be found at once.
    pub fn was_consistent(&self) -> bool {
        self.world.engine.is_consistent() && !self.has_linear_conflict
    }

    /// The same for the model as it now stands, which a query may have changed.
    pub fn is_consistent(&mut self) -> bool {
        if !self.world.is_consistent() {
            return false;
        }
        if self.world.engine.has_focus(&self.world.model) {
            return !self.has_linear_conflict;
        }
        let budget = Budget::new(TIME_FOR_LINEAR_TEST, &self.interrupt);
        let everything: Vec<VarId> = (0..self.world.model.network.variables.len())
            .map(VarId::of)
            .collect();
        !self.world.in_focus(|model, store| {
            decide::linear_conflict(model, &store.values, &everything, &budget)
        })
    }

    /// A context with the same model, for a lesson to try things in.
    pub fn twin(&self, audience: Audience) -> Context {
        Context {
            world: self.world.clone(),
            unchecked: self.unchecked.clone(),
            has_linear_conflict: self.has_linear_conflict,
            changes: self.changes,
            ..Context::new(audience, &self.interrupt)
        }
    }
}

impl AsMut<Model> for Context {
    fn as_mut(&mut self) -> &mut Model {
        &mut self.world.model
    }
}

pub fn named(model: &Model, environments: &[Environment]) -> Vec<Names> {
    environments
        .iter()
        .map(|environment| model.names_of(environment))
        .collect()
}

/// How many candidate fixes are tried in search of further conflicts.
pub const MOST_CANDIDATES: usize = 20_000;

const TIME_FOR_LINEAR_TEST: Duration = Duration::from_secs(3);

pub fn diagnose_with(
    context: &mut Context,
    focus: &Environment,
    allowed: Option<&Environment>,
    most: usize,
    budget: &Budget,
) -> Diagnosis {
    let mut diagnosis = context.world.traced(&[], |model, store| {
        explain::diagnose(model, store, focus, allowed, most, budget)
    });
    try_without_overrides(context, &mut diagnosis, focus, budget);
    diagnosis
}

/// Retracting an override brings a formula back, so such a fix is tried again on the model that it would leave.
fn try_without_overrides(
    context: &mut Context,
    diagnosis: &mut Diagnosis,
    focus: &Environment,
    budget: &Budget,
) {
    let all_suspects = diagnosis.suspects();
    for part in &mut diagnosis.parts {
        let own: Environment = part
            .conflicts
            .iter()
            .flat_map(|conflict| conflict.iter().copied())
            .collect();
        let held = focus.without(&all_suspects.without(&own));
        for fix in part.unconfirmed.clone() {
            let moves: Vec<Move> = fix
                .iter()
                .copied()
                .filter(|&member| context.world.model[member].overrides)
                .map(Move::Retract)
                .collect();
            if moves.is_empty() || budget.is_spent() {
                continue;
            }
            let has_a_case = Model::supposing(context, |context| {
                context.world.model.apply(&moves).ok()?;
                context.world.traced(&held.without(&fix), |model, store| {
                    decide::test(model, store, &budget.attempt()).is_possible()
                })
            });
            part.unconfirmed
                .retain(|other| *other != fix || has_a_case.is_none());
            if has_a_case == Some(false) {
                // With more retracted it may yet be one, which is not looked for.
                part.fixes.retain(|other| *other != fix);
                diagnosis.complete = false;
            }
        }
    }
}

/// The conflicts of the focus, as many as can be found within `patience`.
pub fn diagnose(context: &mut Context, patience: Duration) -> Diagnosis {
    let focus = context.world.model.focus();
    match &context.diagnosis {
        Some((known, diagnosis))
            if *known == focus && (diagnosis.complete || patience <= Duration::from_secs(2)) =>
        {
            diagnosis.clone()
        }

        _ => {
            let diagnosis = diagnose_with(
                context,
                &focus,
                None,
                MOST_CANDIDATES,
                &context.budget().at_most(patience),
            );
            context.diagnosis = Some((focus, diagnosis.clone()))
                .filter(|_| diagnosis.complete || patience >= Duration::from_secs(2));
            diagnosis
        }
    }
}

/// Runs `work` in another focus, or this one, and then takes back whatever it did to the model.
pub fn under<T>(
    context: &mut Context,
    focus: Option<&Focus>,
    scope: &mut Scope,
    work: impl FnOnce(&mut Context, &mut Scope) -> Outcome<T>,
) -> Outcome<T> {
    context.world.model.mentioned.clear();
    if focus.is_none() {
        context.world.prepare();
    }
    Model::supposing(context, |context| {
        asking(scope, |scope| {
            if let Some(focus) = focus {
                let moves = super::changes::moves(context, &focus.changes, scope)?;
                context.world.model.compiler().switch(moves, focus)?;
                follow_what_if(context);
                context.world.model.mentioned.clear();
            }
            // An assumption made for a query may have its number taken by another afterwards.
            let kept = focus.map(|_| (context.diagnosis.take(), context.offered_fixes.take()));
            let outcome = work(context, scope);
            if let Some(kept) = kept {
                (context.diagnosis, context.offered_fixes) = kept;
            }
            outcome
        })
    })
}

/// Runs `work` on what follows from the focus or, if that is inconsistent, from the assumptions that are in no
/// conflict. Those are then passed along.
pub fn apart_from_conflicts<T>(
    context: &mut Context,
    work: impl FnOnce(&Model, &mut Store, Option<&Environment>) -> T,
) -> T {
    match undisputed(context) {
        None => context
            .world
            .in_focus(|model, store| work(model, store, None)),
        Some(undisputed) => context.world.traced(
            &context.world.model.ranked_assumptions(&undisputed),
            |model, store| work(model, store, Some(&undisputed)),
        ),
    }
}

pub fn undisputed(context: &mut Context) -> Option<Environment> {
    if context.is_consistent() {
        return None;
    }
    let suspects = diagnose(context, std::time::Duration::from_secs(2)).suspects();
    context.world.model.note("The focus is inconsistent, so this is what follows from the assumptions that are in no conflict. See `conflicts`.".to_owned());
    Some(context.world.model.focus().without(&suspects))
}

/// Runs `work` in a scope where a new name is a mistake.
pub fn asking<T>(scope: &mut Scope, work: impl FnOnce(&mut Scope) -> T) -> T {
    let was_query = std::mem::replace(&mut scope.is_query, true);
    let result = work(scope);
    scope.is_query = was_query;
    result
}

/// An answer with what its query has taken for granted.
pub fn marked(context: &mut Context, body: Body, line: usize) -> Answer {
    Answer {
        provided: std::mem::take(&mut context.provided),
        ..Answer::new(body, line)
    }
}
