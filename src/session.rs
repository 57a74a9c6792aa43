//! A session: a statement in, an answer out. A statement that fails changes nothing.

mod ask;
mod change;
mod choose;
mod effects;
mod expand;
mod expect;
mod files;
mod history;
mod journal;
mod library;
mod list;
mod look;
mod ranges;
mod report;
mod save;
mod show;
mod tables;
mod trouble;
mod tutorial;

pub use journal::Journal;
pub use library::{LIBRARIES, help_topics};

use crate::answer::{Answer, Body, Effects, Error, Value};
use crate::budget::{self, Budget, Interrupt, Spent};
use crate::explain::Diagnosis;
use crate::fault::{Fault, Outcome, Span};
use crate::model::{Checkpoint, Model, Scope};
use crate::propagate::World;
use crate::syntax::{self, Command, Source, Splitter};
use crate::tms::Environment;
use history::{History, Line, Record};
use std::path::PathBuf;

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

/// A model, its focus and its history.
///
/// ```
/// let mut session = atms::Session::new();
/// session.run("units = 900 to 1100\nrevenue = 20 * units")?;
/// assert_eq!(session.value("revenue")?.bounds(), Some((18_000.0, 22_000.0)));
/// # Ok::<(), atms::Error>(())
/// ```
#[derive(Default)]
pub struct Session {
    world: World,
    history: History,
    pub(crate) journal: Option<Journal>,
    pub(crate) audience: Audience,
    /// What relative paths start from.
    pub(crate) folder: PathBuf,
    pub(crate) interrupt: Interrupt,
    /// The scripts and the modules that are running, outermost first.
    loading: Vec<PathBuf>,
    using: Vec<syntax::Word>,
    /// The answers of the queries inside the running statement.
    nested: Vec<Answer>,
    /// These two hold until the next change.
    diagnosis: Option<(Environment, Diagnosis)>,
    offered_fixes: Option<Vec<Environment>>,
    /// The inputs that `import` has made.
    imported: rustc_hash::FxHashSet<String>,
    /// Counts the changes.
    changes: u64,
    seen: effects::Seen,
    lesson: Option<Box<tutorial::Lesson>>,
}

/// What running a statement gave.
struct Ran {
    /// None for a plain change.
    body: Option<Body>,
    record: Record,
}

impl Session {
    /// A session with an empty model and no journal.
    pub fn new() -> Session {
        Session::default()
    }

    /// Runs a script, and gives an answer for each statement.
    ///
    /// # Errors
    /// Stops at the first statement that fails. Those before it stand.
    pub fn run(&mut self, script: &str) -> Result<Vec<Answer>, Error> {
        let one = |source: &Source| match self.execute(source) {
            Answer { body: Body::Error(error), .. } => Err(error),
            answer => Ok(answer),
        };
        let all = || Splitter::all(script).iter().map(one).collect();
        let outcome = std::thread::scope(|scope| budget::roomy_thread().spawn_scoped(scope, all).map(budget::join));
        outcome.unwrap_or_else(|error| {
            Err(failure(
                Fault::new(format!("cannot start a thread: {error}")),
                &Source { text: String::new(), line: 1 },
            ))
        })
    }

    /// The value of one expression, as `show` gives it.
    ///
    /// # Errors
    /// If it is not one expression, or names what does not exist.
    pub fn value(&mut self, expression: &str) -> Result<Value, Error> {
        let source = Source { text: format!("show ({expression})").replace('\n', " "), line: 1 };
        match self.run(&source.text)?.pop().map(|answer| answer.body) {
            Some(Body::Values { mut values, .. }) if values.len() == 1 => Ok(values.remove(0).value),
            _ => Err(failure(Fault::new(format!("`{expression}` is not one value")), &source)),
        }
    }

    pub(crate) fn model(&self) -> &Model {
        self.lesson.as_ref().map_or(&self.world.model, |lesson| lesson.session.model())
    }

    /// Runs one statement from the user.
    pub(crate) fn execute(&mut self, source: &Source) -> Answer {
        self.interrupt.clear();
        if self.lesson.is_some() {
            return self.take_lesson(source);
        }
        let mut answer = self.answer(source);
        self.add_effects(&mut answer);
        answer.lesson = self.continue_lesson("");
        answer
    }

    fn answer(&mut self, source: &Source) -> Answer {
        let outer = (std::mem::take(&mut self.world.model.notes), std::mem::take(&mut self.nested));
        let outcome = self.step(source);
        let (notes, answers) =
            (std::mem::replace(&mut self.world.model.notes, outer.0), std::mem::replace(&mut self.nested, outer.1));
        let trace = std::mem::take(&mut self.world.engine.narration);
        match outcome {
            Ok(body) => Answer { notes, answers, trace, ..Answer::new(body, source.line) },
            Err(fault) => Answer::new(Body::Error(failure(fault, source)), source.line),
        }
    }

    /// Runs a statement as one step of history: whole, on disk and undoable, or not at all.
    fn step(&mut self, source: &Source) -> Outcome<Body> {
        let (statement, checkpoint) = (syntax::parse(&source.text)?, self.world.model.checkpoint());
        if matches!(statement.command, Command::Undo | Command::Redo) {
            return self.travel(matches!(statement.command, Command::Redo));
        }
        let mut scope = Scope::new(source.text.as_str().into());
        scope.line = source.line;
        let outcome = self.run_statement(&statement, &mut scope).and_then(|ran| {
            let lines = match ran.record {
                Record::Nothing => Vec::new(),
                Record::Verbatim(role) => vec![Line { text: source.text.trim().to_owned(), role }],
                Record::Lines(lines) => lines,
            };
            if !lines.is_empty() {
                self.sync().map_err(|fault| self.with_forget_hint(fault, checkpoint))?;
                if ran.body.is_none() && self.interrupt.is_raised() {
                    return Err(Spent.into());
                }
                self.note_premise(checkpoint);
                self.commit(checkpoint, lines)?;
            }
            Ok(ran.body.unwrap_or_else(|| self.ok(None)))
        });
        if outcome.is_err() {
            self.restore(checkpoint);
        }
        outcome.map_err(|fault| fault.at(statement.span))
    }

    fn restore(&mut self, checkpoint: Checkpoint) {
        if self.world.model.checkpoint() != checkpoint {
            self.world.model.rollback(checkpoint);
            self.sync().expect("the premises held at the checkpoint");
        }
    }

    /// Brings the engine up to date, unless the premises contradict each other.
    fn sync(&mut self) -> Outcome<()> {
        (self.diagnosis, self.offered_fixes) = (None, None);
        self.changes += 1;
        self.world.sync(trouble::refusal)
    }

    fn ok(&self, done: Option<String>) -> Body {
        Body::Ok {
            consistent: self.world.engine.is_consistent(),
            effects: Box::new(Effects { done, ..Default::default() }),
        }
    }

    fn budget(&self) -> Budget {
        Budget::new(self.world.model.options().time_limit, &self.interrupt)
    }
}

impl AsMut<Model> for Session {
    fn as_mut(&mut self) -> &mut Model {
        &mut self.world.model
    }
}

fn failure(fault: Fault, source: &Source) -> Error {
    let Span { start, end } =
        fault.0.span.filter(|span| source.text.get(span.start..span.end).is_some()).unwrap_or_default();
    let column = source.text[..start].rsplit('\n').next().map_or(0, |line| line.chars().count()) + 1;
    Error {
        message: fault.0.message,
        hint: fault.0.hint,
        column,
        line: source.line,
        source: source.text.clone(),
        span: start..end,
    }
}
