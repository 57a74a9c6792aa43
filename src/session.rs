//! A session: a statement in, an answer out. A statement that fails changes nothing.

use crate::query;
use crate::query::cells::add_cells;
use crate::query::marks::left_out::note_cases_left_out;
use crate::query::{Frame, Marked, Reader};
mod advice;
mod ask;
mod change;

mod effects;
mod expand;

mod files;
mod history;
mod import;
mod journal;
mod library;

mod rebuild;
mod rename;
mod save;
mod workbook;

mod tutorial;

use std::path::PathBuf;

pub use files::Stamp;
use history::{History, Line, Record};
pub use journal::Journal;
pub use library::{LIBRARIES, help_topics};

use crate::answer::{Answer, Body, Effects, Error, Value};
use crate::budget::{self, Spent};
use crate::fault::{Fault, Outcome, Span};
use crate::model::{Checkpoint, Map, Model};
use crate::query::Context;
use crate::session::advice::{note_premise, refusal, with_forget_hint};
use crate::syntax::{self, Command, Source, Splitter};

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
    pub(crate) context: Context,
    history: History,
    /// The lines that build the model, and the models that edits have replaced.
    script: Vec<rebuild::Stated>,
    retired: Vec<rebuild::Retired>,
    is_replaying: bool,

    /// The files that have been read, as they were then. They are not to be written over without a copy.
    files_read: Map<PathBuf, Option<Stamp>>,
    pub(crate) journal: Option<Journal>,

    /// What relative paths start from.
    pub(crate) folder: PathBuf,

    /// The scripts and the modules that are running, outermost first.
    loading: Vec<PathBuf>,
    using: Vec<syntax::Word>,
    /// The answers of the queries inside the running statement.
    nested: Vec<Answer>,

    /// The inputs that `import` has made, each with its file and sheet.
    imported: rustc_hash::FxHashMap<String, String>,

    seen: effects::Seen,
    lesson: Option<Box<tutorial::Lesson>>,
}

/// What running a statement gave.
struct Ran {
    /// None for a plain change.
    answer: Option<Answer>,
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
            Answer {
                body: Body::Error(error),
                ..
            } => Err(error),
            answer => Ok(answer),
        };
        let all = || Splitter::all(script).iter().map(one).collect();
        let outcome = std::thread::scope(|scope| {
            budget::roomy_thread()
                .spawn_scoped(scope, all)
                .map(budget::join)
        });
        outcome.unwrap_or_else(|error| {
            Err(failure(
                Fault::new(format!("cannot start a thread: {error}")),
                &Source {
                    text: String::new(),
                    line: 1,
                },
            ))
        })
    }

    /// The value of one expression, as `show` gives it.
    ///
    /// # Errors
    /// If it is not one expression, or names what does not exist.
    pub fn value(&mut self, expression: &str) -> Result<Value, Error> {
        let source = Source {
            text: format!("show ({expression})").replace('\n', " "),
            line: 1,
        };
        match self.run(&source.text)?.pop().map(|answer| answer.body) {
            Some(Body::Values { mut values, .. }) if values.len() == 1 => {
                Ok(values.remove(0).value)
            }
            _ => Err(failure(
                Fault::new(format!("`{expression}` is not one value")),
                &source,
            )),
        }
    }

    pub(crate) fn model(&self) -> &Model {
        self.lesson
            .as_ref()
            .map_or(&self.context.world.model, |lesson| lesson.session.model())
    }

    /// Runs one statement from the user.
    pub(crate) fn execute(&mut self, source: &Source) -> Answer {
        self.context.interrupt.clear();
        if self.lesson.is_some() {
            return self.take_lesson(source);
        }
        let mut answer = self.answer(source);
        effects::add_effects(&mut self.context, &mut self.seen, &mut answer);
        add_cells(&self.context.world.model, &mut answer);
        answer.lesson = self.continue_lesson("");
        answer
    }

    fn answer(&mut self, source: &Source) -> Answer {
        self.context.started = std::time::Instant::now();
        let outer_answers = std::mem::take(&mut self.nested);
        let (outcome, notes) = self.context.remarks.clone().apart(|| self.step(source));
        let answers = std::mem::replace(&mut self.nested, outer_answers);
        let mut trace = std::mem::take(&mut self.context.world.engine.narration);
        match outcome {
            Ok(mut answer) => {
                trace.append(&mut answer.trace);
                Answer {
                    notes,
                    answers,
                    trace,
                    line: source.line,
                    ..answer
                }
            }
            Err(fault) => Answer::new(Body::Error(failure(fault, source)), source.line),
        }
    }

    /// Runs a statement as one step of history: whole, on disk and undoable, or not at all.
    fn step(&mut self, source: &Source) -> Outcome<Answer> {
        let statement = syntax::parse_among(&source.text, &|word| {
            self.context.world.model.has_name(word)
        })?;

        let mark = self.mark();
        let checkpoint = mark.checkpoint;
        self.context
            .remarks
            .note_all(syntax::thousands_note(&source.text));
        if matches!(statement.command, Command::Undo | Command::Redo) {
            let done = self.travel(matches!(statement.command, Command::Redo))?;
            return self.changed(Some(done));
        }
        let mut scope = self.context.scope(&source.text);
        scope.line = source.line;
        let outcome = self.run_recorded(&statement, &mut scope).and_then(|ran| {
            let lines = match ran.record {
                Record::Nothing => Vec::new(),
                Record::Verbatim(role) => vec![Line {
                    text: source.text.trim().to_owned(),
                    role,
                }],
                Record::Lines(lines) => lines,
            };
            if !lines.is_empty() {
                // After an edit, the model is another than the one that the checkpoint was taken in.
                let checkpoint = if self.retired.len() == mark.retired {
                    checkpoint
                } else {
                    self.context.world.model.checkpoint()
                };
                self.sync()
                    .map_err(|fault| with_forget_hint(&self.context, fault, checkpoint))?;
                if ran.answer.is_none() && self.context.interrupt.is_raised() {
                    return Err(Spent.into());
                }
                note_premise(&mut self.context, checkpoint);
                self.follow_keys()?;
                note_cases_left_out(&mut self.context, &mut self.seen.provided);
                self.commit(mark, lines)?;
            }
            match ran.answer {
                Some(answer) => Ok(answer),
                None => self.changed(None),
            }
        });
        if outcome.is_err() {
            self.restore(mark);
        }
        outcome.map_err(|fault| fault.at(statement.span))
    }

    fn restore(&mut self, mark: rebuild::Mark) {
        if self.go_back(mark) {
            self.sync().expect("the premises held at the checkpoint");
        }
    }

    /// Brings the engine up to date, unless the premises contradict each other.
    fn sync(&mut self) -> Outcome<()> {
        self.context.sync(refusal)
    }

    /// Runs a query for this session's audience.
    fn framed<T>(&mut self, work: impl FnOnce(&mut Frame) -> Outcome<T>) -> Outcome<Marked<T>> {
        let reader = Reader::of(self.context.audience);
        query::framed(&mut self.context, reader, work)
    }

    /// The answer to a change. A conflict may come from a frozen cell, so it has the marks of one.
    fn changed(&mut self, done: Option<String>) -> Outcome<Answer> {
        let mut answer = Answer::new(self.ok(done), 0);
        if !self.context.was_consistent() && !self.context.world.model.settings.workbooks.is_empty()
        {
            answer.provided = self.framed(|frame| Ok(frame.is_consistent()))?.provided;
        }
        Ok(answer)
    }

    fn ok(&self, done: Option<String>) -> Body {
        Body::Ok {
            consistent: self.context.was_consistent(),
            effects: Box::new(Effects {
                done,
                ..Default::default()
            }),
        }
    }
}

impl AsMut<Model> for Session {
    fn as_mut(&mut self) -> &mut Model {
        &mut self.context.world.model
    }
}

fn failure(fault: Fault, source: &Source) -> Error {
    let Span { start, end } = fault
        .0
        .span
        .filter(|span| source.text.get(span.start..span.end).is_some())
        .unwrap_or_default();
    let column = source.text[..start]
        .rsplit('\n')
        .next()
        .map_or(0, |line| line.chars().count())
        + 1;
    Error {
        message: fault.0.message,
        hint: fault.0.hint,
        column,
        line: source.line,
        source: source.text.clone(),
        span: start..end,
    }
}
