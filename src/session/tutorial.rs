//! Takes a learner through a lesson, in a session of its own.

use std::collections::VecDeque;

use super::lesson::{Paragraph, paragraphs, title};
use super::library::{LESSONS, WORKBOOK};
use super::marking::{Attempt, Mark, mark};
use crate::fault::fail;
use crate::model::Scope;
use crate::render::{self, Style};
use crate::session::{Audience, Body, Context, Fault, Outcome};
use crate::syntax::{Expr, Kind, Source};
use crate::text_file::read_text;
use crate::{Answer, Session, syntax};

const WAYS_ON: &str = "`hint` helps, `skip` shows the answer, and `quit` leaves the lesson.";

pub struct Lesson {
    pub session: Session,
    /// As the model answers leave it. The learner goes on from here after each task, whatever they did on the way.
    model: Session,
    paragraphs: VecDeque<Paragraph>,
    /// None for a lecturer's own.
    number: Option<usize>,
    /// Holds the workbook that a lesson opens, for as long as it lasts.
    _folder: Option<tempfile::TempDir>,
}

fn contents() -> String {
    let mut list = String::new();
    for (number, (_, script)) in (1..).zip(LESSONS) {
        list += &format!("{number}. {}\n", title(script));
    }
    format!(
        "## Lessons\n\n{list}\n`tutorial 1` starts the first. A lesson leaves your own model alone."
    )
}

fn folder_with_workbook() -> std::io::Result<tempfile::TempDir> {
    let (name, bytes) = WORKBOOK;
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join(name), bytes)?;
    Ok(folder)
}

impl Session {
    pub(super) fn twin(&self, audience: Audience) -> Session {
        let mut twin = Session {
            context: self.context.twin(audience),
            history: self.history.clone(),
            script: self.script.clone(),
            disk: self.disk.clone(),
            ..Session::default()
        };
        twin.catch_up();
        twin
    }

    pub(crate) fn is_in_lesson(&self) -> bool {
        self.lesson.is_some()
    }

    pub(super) fn start_lesson(
        &mut self,
        which: Option<&Expr>,
        scope: &mut Scope,
    ) -> Outcome<Body> {
        let Some(which) = which else {
            return Ok(Body::Help { text: contents() });
        };
        if self.script.is_in_a_file() {
            fail!("a loaded script cannot start a lesson");
        }
        let mut disk = self.disk.clone();
        let mut folder = None;
        let mut number = None;
        let script = if let Kind::Text(path) = &which.kind {
            read_text(&self.disk.path(path))?
        } else {
            let wanted =
                usize::try_from(self.context.world.model.compiler().integer(which, scope)?)
                    .unwrap_or(0);
            let Some((_, script)) = LESSONS.get(wanted.wrapping_sub(1)) else {
                fail!(which.span => "the lessons are numbered 1 to {}", LESSONS.len());
            };
            if script.contains(WORKBOOK.0) {
                let made = folder_with_workbook().map_err(|error| {
                    Fault::new(format!("the lesson's workbook cannot be written: {error}"))
                })?;
                disk.folder = made.path().to_owned();
                folder = Some(made);
            }
            number = Some(wanted);
            (*script).to_owned()
        };
        let fresh = |audience| Session {
            context: Context::new(audience, &self.context.interrupt),
            disk: disk.clone(),
            ..Session::default()
        };
        let lesson = Lesson {
            session: fresh(self.context.audience),
            model: fresh(Audience::Script),
            paragraphs: paragraphs(&script),
            number,
            _folder: folder,
        };
        self.lesson = Some(Box::new(lesson));
        Ok(self.ok(None))
    }

    /// Goes on to the lesson's next task, and ends the lesson if there is none.
    pub(super) fn continue_lesson(&mut self, said: &str) -> Option<String> {
        let lesson = self.lesson.as_mut()?;
        let text = format!("{said}{}", lesson.advance());
        self.lesson.take_if(|lesson| lesson.paragraphs.is_empty());
        Some(text)
    }

    pub(super) fn take_lesson(&mut self, source: &Source) -> Answer {
        let line = syntax::one_line(&source.text);
        if line == "tutorial" || line.starts_with("tutorial ") {
            self.lesson = None;
        }
        let Some(lesson) = &mut self.lesson else {
            return self.execute(source);
        };
        let said = match line.as_str() {
            "hint" => Some(lesson.hint()),
            "skip" => {
                let shown = lesson.run_paragraph();
                self.continue_lesson(&shown)
            }
            "quit" | "exit" => {
                self.lesson = None;
                Some("You have left the lesson, and are back in your own session.".to_owned())
            }
            _ => {
                let (mut answer, is_right) = lesson.attempt(source);
                if is_right {
                    answer.lesson = self.continue_lesson("Right.\n\n");
                }
                return answer;
            }
        };
        Answer {
            lesson: said,
            ..Answer::new(
                Body::Ok {
                    consistent: true,
                    effects: Box::default(),
                },
                source.line,
            )
        }
    }
}

impl Lesson {
    fn hint(&self) -> String {
        format!(
            "{}`skip` shows the answer, and `quit` leaves the lesson.",
            self.paragraphs.front().map_or("", |task| &task.hint)
        )
    }

    /// Runs a learner's statement, and says whether it meets the task.
    fn attempt(&mut self, source: &Source) -> (Answer, bool) {
        let changes = self.session.context.changes;
        let mut answer = self.session.execute(source);
        let attempt = Attempt {
            source,
            answer: &answer,
            has_changed_the_model: changes != self.session.context.changes,
        };
        let task = &self.paragraphs[0];
        answer.lesson = match mark(task, &attempt, &self.session, &self.model) {
            Mark::Right => {
                self.run_paragraph();
                return (answer, true);
            }
            Mark::Exploring => None,
            Mark::Slip => Some(format!("That did not run, so try again. {WAYS_ON}")),
            Mark::Astray if task.statements.len() > 1 => Some(format!(
                "Not there yet: this takes more than one statement. `undo` takes one back, {WAYS_ON}"
            )),
            Mark::Astray => Some(format!("Not there yet. `undo` takes that back, {WAYS_ON}")),
            Mark::Wrong => Some(format!("Not there yet. {WAYS_ON}")),
        };
        (answer, false)
    }

    /// Runs the next paragraph's statements, and gives them with their answers.
    fn run_paragraph(&mut self) -> String {
        let mut transcript = String::new();
        for statement in self.paragraphs.pop_front().unwrap_or_default().statements {
            transcript += &render::echo(&statement.text);
            transcript += &render::text(&self.model.execute(&statement), &Style::PLAIN);
        }
        if transcript.is_empty() {
            transcript
        } else {
            format!("```\n{transcript}```\n\n")
        }
    }

    fn advance(&mut self) -> String {
        let mut text = String::new();
        while let Some(paragraph) = self.paragraphs.front() {
            text += &format!("{}\n", paragraph.prose);
            if !paragraph.task.is_empty() {
                self.session = self.model.twin(self.session.context.audience);
                return format!("{text}**Your turn.** {}", paragraph.task);
            }
            text += &self.run_paragraph();
        }
        text += "That is the end of the lesson, and you are back in your own session.";
        if let Some(number) = self.number
            && number < LESSONS.len()
        {
            text += &format!(" `tutorial {}` is the next.", number + 1);
        }
        text
    }
}
