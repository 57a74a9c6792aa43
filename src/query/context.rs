//! What the queries of a session work on, and what they leave for the next one.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::budget::{Budget, Interrupt};
use crate::decide;
use crate::explain::Diagnosis;
use crate::fault::Fault;
use crate::model::{Key, Model, Remarks, VarId};
use crate::propagate::{Store, World};
use crate::query::{Outcome, Scope};
use crate::tms::Environment;

const TIME_FOR_LINEAR_TEST: Duration = Duration::from_secs(3);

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

/// What has been found out about one focus. It holds until the next change.
#[derive(Clone, Default)]
pub struct Findings {
    /// Whether there is a case, and how long was allowed for finding out.
    pub has_a_case: Option<(Option<bool>, Duration)>,
    pub diagnosis: Option<Diagnosis>,
    /// As they were numbered for `fix N`.
    pub offered_fixes: Option<Vec<Environment>>,
}

/// Selections that had no solution, and the assumptions that were believed then. All are kept by name.
#[derive(Clone, PartialEq)]
pub struct Learned {
    pub selections: Vec<(Arc<str>, Key)>,
    pub believed: Arc<[String]>,
}

pub struct Context {
    pub world: World,
    pub audience: Audience,
    pub interrupt: Interrupt,
    /// When the running statement began, and what it has to remark on.
    pub started: Instant,
    pub remarks: Remarks,
    pub findings: Findings,
    /// What the solver has learned. A change may outdate any of it, so it is tested again when it is asked for.
    pub learned: Vec<Learned>,
    /// What the running statement's relative paths start from.
    pub folder: PathBuf,
    /// Variables around which the exact linear test has found a conflict, or has yet to look.
    unchecked: Vec<VarId>,
    has_linear_conflict: bool,
    /// Counts the changes.
    pub changes: u64,
}

impl Default for Context {
    fn default() -> Context {
        Context::new(Audience::default(), &Interrupt::default())
    }
}

impl Context {
    pub fn new(audience: Audience, interrupt: &Interrupt) -> Context {
        Context {
            world: World::default(),
            audience,
            interrupt: interrupt.clone(),
            started: Instant::now(),
            remarks: Remarks::default(),
            findings: Findings::default(),
            learned: Vec::new(),
            folder: PathBuf::new(),
            unchecked: Vec::new(),
            has_linear_conflict: false,
            changes: 0,
        }
    }

    /// What is left of the running statement's time.
    pub fn budget(&self) -> Budget {
        Budget::until(
            self.started + self.world.model.options().time_limit,
            &self.interrupt,
        )
    }

    /// A scope for the running statement, or for text that it leads to.
    pub fn scope(&self, source: &str) -> Scope {
        Scope {
            remarks: self.remarks.clone(),
            ..Scope::new(source.into())
        }
    }

    /// Brings the engine up to date, and tests the linear relations that the change has touched.
    /// `refuse` says why, if the premises contradict each other.
    pub fn sync(&mut self, refuse: impl FnOnce(&Model, &Store) -> Fault) -> Outcome<()> {
        self.findings = Findings::default();
        self.changes += 1;
        self.world.sync(refuse)?;
        self.test_linear_relations();
        Ok(())
    }

    fn test_linear_relations(&mut self) {
        let world = &self.world;
        if !world.may_hide_a_linear_conflict() {
            self.has_linear_conflict = false;
            return;
        }
        self.unchecked.extend(&world.engine.moved);
        self.unchecked
            .retain(|var| var.at() < world.model.network.variables.len());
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
            if !self.has_linear_conflict {
                self.unchecked.clear();
            }
        }
    }

    /// Whether the last change left no conflict that could be found at once.
    pub fn was_consistent(&self) -> bool {
        self.world.engine.is_consistent() && !self.has_linear_conflict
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
