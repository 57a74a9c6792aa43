//! The frame that opens and closes every query.
//!
//! A query can reach the model's values only through its frame. So it has the statement's one
//! deadline, hears one verdict on the focus, and changes nothing; and whatever it looks at, the
//! frame adds the marks that this calls for.

mod verdict;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use super::context::Learned;
use super::marks::left_out;
use crate::answer::{Answer, Names, Proviso};
use crate::budget::{self, Budget};
use crate::model::{Checkpoint, Map, Model, Naming, Remarks, SetId, Value, VarId};
use crate::propagate::{Engine, Store};
use crate::query::context::Findings;
use crate::query::marks::guards::Subject;
use crate::query::marks::{guards, layout, reach};
use crate::query::{Audience, Body, Context, Outcome, Scope};
use crate::text_file::path_from;
use crate::tms::{Assumption, Environment};

/// Even the quickest query may spend this long on its marks.
const LEAST_TIME_FOR_MARKS: Duration = Duration::from_millis(100);

/// Whom an answer is for.
#[derive(Clone, Copy)]
pub struct Reader {
    /// It wants advice, and causes in words.
    pub is_a_person: bool,
    /// It will be drawn, with each figure's middle.
    pub draws: bool,
    pub naming: Naming,
}

impl Reader {
    pub const PICTURE: Reader = Reader {
        is_a_person: true,
        draws: true,
        naming: Naming::AsTyped,
    };

    pub fn of(audience: Audience) -> Reader {
        let is_a_person = audience != Audience::Program;
        Reader {
            is_a_person,
            draws: false,
            naming: if is_a_person {
                Naming::AsTyped
            } else {
                Naming::Exact
            },
        }
    }
}

/// What a query has found, and what that takes for granted.
pub struct Marked<T> {
    pub found: T,
    pub provided: Vec<Proviso>,
    pub trace: Vec<String>,
}

impl Marked<Body> {
    pub fn answer(self, line: usize) -> Answer {
        Answer {
            provided: self.provided,
            trace: self.trace,
            ..Answer::new(self.found, line)
        }
    }
}

pub struct Frame<'a> {
    context: &'a mut Context,
    reader: Reader,
    budget: Budget,
    /// The variables that the answer is about. With none, it is about the focus as a whole.
    read: Vec<VarId>,
    /// What has been looked at since the last `supposing` began.
    looked: Looked,
    /// The beliefs that the context's findings are about.
    findings_for: Checkpoint,
    provided: Map<String, Proviso>,
    /// What the query has to tell, if the trace is on.
    pub trace: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct Looked {
    at_values: bool,
    /// The answer says whether there is a case, so it rests on every goal.
    at_goals: bool,
    /// The layouts follow these beliefs, for so many variables that were read.
    followed: Option<(Checkpoint, usize)>,
}

/// Runs a query in a frame of its own.
pub fn framed<T>(
    context: &mut Context,
    reader: Reader,
    work: impl FnOnce(&mut Frame) -> Outcome<T>,
) -> Outcome<Marked<T>> {
    context.world.prepare();
    context.remarks.take_read();
    let budget = context.budget();
    let mut frame = Frame::new(context, reader, budget);
    let found = frame.supposing(work)?;
    Ok(Marked {
        found,
        provided: frame.provided.into_values().collect(),
        trace: frame.trace,
    })
}

impl AsMut<Model> for Frame<'_> {
    fn as_mut(&mut self) -> &mut Model {
        self.model_mut()
    }
}

impl Frame<'_> {
    fn new(context: &mut Context, reader: Reader, budget: Budget) -> Frame<'_> {
        Frame {
            findings_for: context.world.model.checkpoint(),
            context,
            reader,
            budget,
            read: Vec::new(),
            looked: Looked::default(),
            provided: Map::default(),
            trace: Vec::new(),
        }
    }

    pub fn model(&self) -> &Model {
        &self.context.world.model
    }

    /// Whatever is done to it is taken back when the frame closes.
    pub fn model_mut(&mut self) -> &mut Model {
        &mut self.context.world.model
    }

    pub fn reader(&self) -> Reader {
        self.reader
    }

    /// What is left until the deadline.
    pub fn budget(&self) -> Budget {
        self.budget.clone()
    }

    pub fn remarks(&self) -> Remarks {
        self.context.remarks.clone()
    }

    pub fn path(&self, path: &str) -> PathBuf {
        path_from(&self.context.folder, path)
    }

    pub fn note(&self, note: impl Into<String>) {
        self.context.remarks.note(note);
    }

    pub fn names_of(&self, assumptions: &[Assumption]) -> Names {
        self.model().names_of(assumptions, self.reader.naming)
    }

    pub fn named<'e>(&self, environments: impl IntoIterator<Item = &'e Environment>) -> Vec<Names> {
        environments
            .into_iter()
            .map(|environment| self.names_of(environment))
            .collect()
    }

    /// Says that the answer is about a variable. The compiler says so of each one that is named.
    pub fn reads(&mut self, var: VarId) {
        self.read.push(var);
    }

    /// Says that the answer is not about what has been read so far.
    pub fn forget_reads(&mut self) {
        self.context.remarks.take_read();
        self.read.clear();
        self.looked = Looked::default();
    }

    pub fn add_proviso(&mut self, proviso: Proviso) {
        self.provided
            .entry(proviso.subject.clone())
            .or_insert(proviso);
    }

    /// Runs `work`, marks what it has looked at, and takes back whatever it did to the model.
    pub fn supposing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = std::time::Instant::now();
        let before = self.model().checkpoint();
        let outer = std::mem::take(&mut self.looked);
        self.refresh_findings();
        let mut kept = std::mem::take(&mut self.context.findings);
        let result = Model::supposing(self, |frame| {
            frame.context.findings = kept.clone();
            let result = work(frame);
            frame.mark(started.elapsed());
            if frame.findings_for.has_beliefs_of(&before) {
                kept = std::mem::take(&mut frame.context.findings);
            }
            result
        });
        self.context.findings = kept;
        self.findings_for = before;
        self.looked = outer;
        self.read.retain(|var| var.at() < before.network.variables);
        result
    }

    /// Runs `work` as a trial, which is given up, marks and all, if it would add a proviso.
    pub fn unless_marked<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let known = self.provided.len();
        let result = self.supposing(work);
        if self.provided.len() > known {
            self.provided.truncate(known);
            return None;
        }
        Some(result)
    }

    /// Maps `work` over `items` on several cores, keeping their order. Each core has a copy of the model, and its marks are
    /// added here. `work` is told about how many items its core has left.
    pub fn in_parallel<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        work: impl Fn(&mut Frame, &T, usize) -> R + Sync,
    ) -> Vec<R> {
        /// More copies of a large model would cost more memory than they save time.
        const MOST_COPIES: usize = 4;
        self.read.extend(self.context.remarks.take_read());
        let cores = budget::cores().min(MOST_COPIES).min(items.len());
        let next = AtomicUsize::new(0);
        let shares = budget::in_parallel(&vec![(); cores], |(), _| {
            let mut context = self.context.twin(self.context.audience);
            context.remarks = self.remarks();
            let mut frame = Frame::new(&mut context, self.reader, self.budget());
            frame.read.clone_from(&self.read);
            let mut results = Vec::new();
            loop {
                let at = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(at) else {
                    return (results, frame.provided);
                };
                results.push((
                    at,
                    work(&mut frame, item, (items.len() - at).div_ceil(cores)),
                ));
            }
        });
        let mut results = BTreeMap::new();
        let mut provisos = BTreeMap::new();
        for (share, provided) in shares {
            results.extend(share);
            provisos.extend(provided);
        }
        for proviso in provisos.into_values() {
            self.add_proviso(proviso);
        }
        results.into_values().collect()
    }

    /// Runs one of the queries that a statement is made of, with a `budget` and marks of its own.
    pub fn part<T>(
        &mut self,
        reader: Reader,
        budget: Budget,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Marked<T>> {
        let budget = std::mem::replace(&mut self.budget, budget);
        let reader = std::mem::replace(&mut self.reader, reader);
        let outer = std::mem::take(&mut self.provided);
        self.forget_reads();
        let found = self.supposing(work);
        self.budget = budget;
        self.reader = reader;
        let provided = std::mem::replace(&mut self.provided, outer)
            .into_values()
            .collect();
        Ok(Marked {
            found: found?,
            provided,
            trace: std::mem::take(&mut self.trace),
        })
    }

    /// Runs `work` on what follows from the focus.
    pub fn in_focus<T>(&mut self, work: impl FnOnce(&Model, &mut Store) -> T) -> T {
        self.look();
        self.context.world.in_focus(work)
    }

    /// Runs `work` on what follows from a part of the focus, or from other assumptions, with every
    /// derivation on the trail.
    pub fn within<T>(
        &mut self,
        environment: &[Assumption],
        work: impl FnOnce(&Model, &mut Store) -> T,
    ) -> T {
        self.look();
        self.context.world.traced(environment, work)
    }

    /// Runs `work` on what the formulas make of the inputs, whatever the goals say.
    pub fn on_inputs_alone<T>(&mut self, mut work: impl FnMut(&Model, &[Value]) -> T) -> T {
        self.look();
        reach::on_inputs_alone(&mut self.context.world, |model, store| {
            work(model, &store.values)
        })
    }

    /// The same for a search, which may give what `environment` leaves open any value.
    pub fn searching<T>(
        &mut self,
        environment: &Environment,
        work: impl FnOnce(&Model, &mut Store) -> T,
    ) -> T {
        self.look();
        self.looked.at_goals = true;
        layout::follow_search(
            &mut self.context.world,
            environment,
            &self.read,
            &self.budget,
        );
        for proviso in guards::in_search(self.model(), environment, &self.read) {
            self.add_proviso(proviso);
        }
        self.context.world.traced(environment, work)
    }

    /// Runs `work` on what follows from the premises alone, for it to try environments on.
    pub fn on_premises<T>(&mut self, work: impl FnOnce(&Model, &mut Store) -> T) -> T {
        self.looked.at_goals = true;
        self.within(&[], work)
    }

    /// What the TMS has recorded.
    pub fn engine(&mut self) -> (&Model, Cow<'_, Engine>) {
        self.look();
        (self.model(), self.context.world.engine_here())
    }

    /// Remembers the fixes as they are numbered, for `fix N`.
    pub fn offer(&mut self, fixes: Vec<Environment>) {
        self.findings().offered_fixes = Some(fixes);
    }

    /// Keeps the nogoods that a search in `environment` has learned, as Croker and Dhar's TMS does.
    pub fn learn(&mut self, nogoods: &[Vec<(SetId, usize)>], environment: &Environment) {
        const MOST_KEPT: usize = 1000;
        if nogoods.is_empty() {
            return;
        }
        let model = &self.context.world.model;
        let believed: Arc<[String]> = model.names_of(environment, Naming::Exact).into();
        for picks in nogoods {
            let selections = picks
                .iter()
                .map(|&(set, at)| (model[set].name.clone(), model[set].key(at).clone()))
                .collect();
            self.context.learned.push(Learned {
                selections,
                believed: believed.clone(),
            });
        }
        let surplus = self.context.learned.len().saturating_sub(MOST_KEPT);
        self.context.learned.drain(..surplus);
    }

    pub fn learned(&self) -> &[Learned] {
        &self.context.learned
    }

    fn findings(&mut self) -> &mut Findings {
        self.refresh_findings();
        &mut self.context.findings
    }

    /// Drops what was found, if the query has changed what is believed since.
    fn refresh_findings(&mut self) {
        let now = self.model().checkpoint();
        if !now.has_beliefs_of(&self.findings_for) {
            self.context.findings = Findings::default();
            self.findings_for = now;
        }
    }

    /// Comes before each look at the values. A formula that is laid out for a key follows it here.
    fn look(&mut self) {
        self.read.extend(self.context.remarks.take_read());
        self.looked.at_values = true;
        let is_up_to_date = self.looked.followed.is_some_and(|(beliefs, read)| {
            read == self.read.len() && beliefs.has_beliefs_of(&self.model().checkpoint())
        });
        if !is_up_to_date {
            layout::follow(&mut self.context.world, &self.read, &self.budget);
            self.looked.followed = Some((self.model().checkpoint(), self.read.len()));
        }
    }

    /// Adds the provisos of what has been looked at, which took this long.
    fn mark(&mut self, took: Duration) {
        if !self.looked.at_values {
            return;
        }
        let world = &mut self.context.world;
        let budget = self.budget.glance().at_most(took.max(LEAST_TIME_FOR_MARKS));
        let mut provisos = guards::in_focus(
            world,
            Subject {
                read: &self.read,
                rests_on_goals: self.looked.at_goals,
            },
        );
        provisos.extend(left_out::provisos(
            world,
            &self.read,
            &self.provided,
            &budget,
        ));
        for proviso in provisos {
            self.add_proviso(proviso);
        }
    }
}

/// Runs `work` in a scope where a new name is a mistake.
pub fn asking<T>(scope: &mut Scope, work: impl FnOnce(&mut Scope) -> T) -> T {
    let was_query = std::mem::replace(&mut scope.is_query, true);
    let result = work(scope);
    scope.is_query = was_query;
    result
}
