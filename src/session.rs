//! A session: a statement in, an answer out. A statement that fails changes nothing.

mod advice;
mod ask;
mod catalogue;
mod change;
mod disk;
mod effects;
mod expand;
mod export;
mod follow;
mod history;
mod import;
mod imported;
mod journal;
mod kept;
mod lesson;
mod library;
mod line;
mod load;
mod marking;
mod rebuild;
mod recap;
mod rename;
mod respell;
mod restate;
mod save;
mod script;
mod state;
mod tutorial;
mod workbook;

use std::sync::Arc;

use advice::{note_names, note_premise, refusal, with_forget_hint};
use disk::Disk;
pub use disk::Stamp;
use history::History;
pub use journal::Journal;
pub use library::{LIBRARIES, help_topics};
use line::{Line, Record};
use rustc_hash::FxHashSet;
use script::{Mark, Script};

use crate::answer::{Answer, Body, Effects, Error, Value};
use crate::budget::{self, Spent};
use crate::fault::{Fault, Outcome, Span};
use crate::model::{Model, Naming};
use crate::query::cells::add_cells;
use crate::query::marks::left_out::note_cases_left_out;
use crate::query::{self, Audience, Context, Frame, Marked, Reader};
use crate::syntax::{self, Command, Source, Splitter, Statement};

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
    script: Script,
    history: History,
    pub(crate) disk: Disk,
    pub(crate) journal: Option<Journal>,
    running: Running,
    seen: effects::Seen,
    /// The last answer that a person may have been shown only a part of.
    last_answer: Option<Answer>,
    lesson: Option<Box<tutorial::Lesson>>,
}

/// What running a statement gave.
struct Ran {
    /// None for a plain change.
    answer: Option<Answer>,
    record: Record,
}

/// Where the running statement has got to.
#[derive(Default)]
struct Running {
    /// The modules that it is inside, outermost first.
    using: Vec<syntax::Word>,
    /// The answers of the queries inside it.
    nested: Vec<Answer>,
    /// It is running a line of the script again.
    is_replaying: bool,
}

impl Ran {
    fn answer(body: Body) -> Ran {
        Ran {
            answer: Some(Answer::new(body, 0)),
            record: Record::Nothing,
        }
    }

    fn change(record: Record) -> Ran {
        Ran {
            answer: None,
            record,
        }
    }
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
        if self.context.audience != Audience::Program && answer.may_be_folded() {
            answer.saved = saved_inputs(&self.context.world.model);
            self.last_answer = Some(answer.clone());
        }
        answer.lesson = self.continue_lesson("");
        answer
    }

    fn answer(&mut self, source: &Source) -> Answer {
        self.context.started = std::time::Instant::now();
        let outer_answers = std::mem::take(&mut self.running.nested);
        let (outcome, notes) = self.context.remarks.clone().apart(|| self.step(source));
        let answers = std::mem::replace(&mut self.running.nested, outer_answers);
        let mut trace = std::mem::take(&mut self.context.world.engine.narration);
        match outcome {
            Ok(mut answer) => {
                // A search's own steps say more than what the engine then does with its solution.
                if !answer.trace.is_empty() {
                    trace = std::mem::take(&mut answer.trace);
                }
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
            let model = &self.context.world.model;
            model.has_name(word) || model.settings.functions.contains_key(word)
        })?;
        self.context
            .remarks
            .note_all(syntax::thousands_note(&source.text));
        let mark = self.mark();
        self.script.begin_statement();
        let outcome = match statement.command {
            Command::Undo => self.undo().and_then(|done| self.changed(Some(done))),
            Command::Redo => self.redo().and_then(|done| self.changed(Some(done))),
            _ => self.run_and_commit(&statement, source, mark),
        };
        if outcome.is_err() && self.go_back(mark) {
            self.sync().expect("the premises held at the checkpoint");
        }
        self.script.end_statement();
        outcome.map_err(|fault| fault.at(statement.span))
    }

    fn run_and_commit(
        &mut self,
        statement: &Statement,
        source: &Source,
        mark: Mark,
    ) -> Outcome<Answer> {
        let mut scope = self.context.scope(&source.text);
        scope.line = source.line;
        let ran = self.run_recorded(statement, &mut scope)?;
        // After an edit, the model is another than the one that the checkpoint was taken in.
        let before = if self.script.edition == mark.edition {
            mark
        } else {
            self.mark()
        }
        .checkpoint;
        note_names(&self.context, statement, &source.text, before);
        let lines = match ran.record {
            Record::Nothing => Vec::new(),
            Record::Verbatim(role) => vec![Line::new(source.text.trim(), role)],
            Record::Lines(lines) => lines,
        };
        if !lines.is_empty() {
            self.sync()
                .map_err(|fault| with_forget_hint(&self.context, fault, before))?;
            if ran.answer.is_none() && self.context.interrupt.is_raised() {
                return Err(Spent.into());
            }
            note_premise(&mut self.context, before);
            self.follow_keys()?;
            advice::note_assumption(&mut self.context, statement);
            note_cases_left_out(&self.context, &mut self.seen.provided);
            self.commit(mark, lines)?;
        }
        match ran.answer {
            Some(answer) => Ok(answer),
            None => self.changed(None),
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

/// The names of the inputs that are as a workbook has them, each as an answer may spell it.
fn saved_inputs(model: &Model) -> Arc<FxHashSet<String>> {
    let saved = model
        .all_assumptions()
        .filter(|&assumption| model[assumption].is_saved);
    Arc::new(
        saved
            .map(|input| model.shown_name(input, Naming::AsTyped))
            .collect(),
    )
}
