//! Lessons. A lesson is a script whose comments direct it, and it runs in a session of its own.
//!
//! `#>` lines are said. `#?` lines set a task, and `#!` lines are its hint. The statements after a task, up to a blank
//! line, are its model answer and the `expect`s that check it. Any other statement is shown and run.

use std::collections::VecDeque;

use super::Session;
use super::library::LESSONS;
use crate::answer::{Answer, Body};
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Naming, Scope, VarId};
use crate::query::{Audience, Context};
use crate::render::{self, Style};
use crate::syntax::{self, Expr, Kind, Source, Splitter};
use crate::text_file::read_text;

#[derive(Default)]
struct Paragraph {
    prose: String,
    task: String,
    hint: String,
    statements: Vec<Source>,
    checks: Vec<Source>,
}

pub struct Lesson {
    pub session: Session,
    /// As the model answers leave it. The learner goes on from here after each task, whatever they did on the way.
    model: Session,
    paragraphs: VecDeque<Paragraph>,
    number: Option<usize>,
}

fn paragraphs(script: &str) -> VecDeque<Paragraph> {
    let mut all = VecDeque::new();
    let mut open = Paragraph::default();
    let mut splitter = Splitter::default();
    for line in script.lines().chain([""]) {
        match line.split_at_checked(2) {
            Some(("#>", text)) => open.prose += &format!("{}\n", text.trim()),
            Some(("#?", text)) => open.task += &format!("{} ", text.trim()),
            Some(("#!", text)) => open.hint += &format!("{} ", text.trim()),
            _ if line.trim().is_empty() && !splitter.is_in_brackets() => {
                all.push_back(std::mem::take(&mut open))
            }
            _ => {}
        }
        if let Some(source) = splitter.push(line) {
            if source.text.starts_with("expect ") {
                &mut open.checks
            } else {
                &mut open.statements
            }
            .push(source);
        }
    }
    all
}

impl Session {
    fn twin(&self, audience: Audience) -> Session {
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
        let (script, number) = match which.map(|which| (&which.kind, which)) {
            None => {
                let title = |script: &str| {
                    script
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches(['#', '>', ' '])
                        .to_owned()
                };
                let list: String = LESSONS
                    .iter()
                    .zip(1..)
                    .map(|(lesson, number)| format!("{number}. {}\n", title(lesson.1)))
                    .collect();
                return Ok(Body::Help {
                    text: format!(
                        "## Lessons\n\n{list}\n`tutorial 1` starts the first. A lesson leaves your own model alone."
                    ),
                });
            }
            Some(_) if self.script.is_in_a_file() => fail!("a loaded script cannot start a lesson"),
            Some((Kind::Text(path), _)) => (read_text(&self.disk.path(path))?, None),
            Some((_, which)) => {
                let number =
                    usize::try_from(self.context.world.model.compiler().integer(which, scope)?)
                        .unwrap_or(0);
                let lesson = LESSONS.get(number.wrapping_sub(1)).ok_or_else(|| {
                    Fault::new(format!("the lessons are numbered 1 to {}", LESSONS.len()))
                        .at(which.span)
                })?;
                (lesson.1.to_owned(), Some(number))
            }
        };
        let fresh = |audience| Session {
            context: Context::new(audience, &self.context.interrupt),
            disk: self.disk.clone(),
            ..Session::default()
        };
        self.lesson = Some(Box::new(Lesson {
            session: fresh(self.context.audience),
            model: fresh(Audience::Script),
            paragraphs: paragraphs(&script),
            number,
        }));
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
        let Some((lesson, done)) = self.lesson.as_mut().map(|lesson| {
            (
                lesson,
                Answer::new(
                    Body::Ok {
                        consistent: true,
                        effects: Box::default(),
                    },
                    source.line,
                ),
            )
        }) else {
            return self.execute(source);
        };
        let said = |text: Option<String>| Answer {
            lesson: text,
            ..done.clone()
        };
        match syntax::one_line(&source.text).as_str() {
            "hint" => return said(Some(lesson.hint())),
            "skip" => {
                let shown = lesson.run_paragraph();
                return said(self.continue_lesson(&shown));
            }
            "quit" | "exit" => {
                return said(self.lesson.take().map(|_| {
                    "You have left the lesson, and are back in your own session.".to_owned()
                }));
            }
            text if text == "tutorial" || text.starts_with("tutorial ") => {
                self.lesson = None;
                return self.execute(source);
            }
            _ => {}
        }
        let changes = lesson.session.context.changes;
        let mut answer = lesson.session.execute(source);
        let is_query = changes == lesson.session.context.changes && answer.error().is_none();
        answer.lesson = match lesson.judge(&answer, is_query) {
            Judgement::Exploring => None,
            Judgement::Right => {
                lesson.run_paragraph();
                self.continue_lesson("Right.\n\n")
            }
            Judgement::Elsewhere => Some(
                "Not there yet. That fits, but the model has changed in other ways too: `undo` takes those back."
                    .to_owned(),
            ),
            Judgement::Wrong => Some(format!("Not there yet. {}", lesson.hint())),
        };
        answer
    }
}

enum Judgement {
    Right,
    /// It meets the task, but in a model that the learner has changed.
    Elsewhere,
    Wrong,
    /// A query of another kind than the task's is no attempt.
    Exploring,
}

/// What is believed, and the value of each name that has one.
fn standing(session: &Session) -> std::collections::BTreeSet<String> {
    let world = &session.context.world;
    let model = &world.model;
    let values = world.engine.values();
    let has_value = |var: &&VarId| world.engine.is_consistent() && !values[var.at()].is_unbound();
    let known = model
        .names
        .values()
        .filter(has_value)
        .map(|&var| model.printer().given_text(&(var, values[var.at()].clone())));
    model
        .names_of(&model.focus(), Naming::Exact)
        .into_iter()
        .chain(known)
        .collect()
}

impl Lesson {
    fn hint(&self) -> String {
        format!(
            "{}`skip` shows the answer, and `quit` leaves the lesson.",
            self.paragraphs.front().map_or("", |task| &task.hint)
        )
    }

    /// A task with checks is met when they all pass, and one without when the answer is the model's. In a built-in lesson
    /// the model must also be as the model answer leaves it.
    fn judge(&mut self, answer: &Answer, is_query: bool) -> Judgement {
        let Some(task) = self.paragraphs.front().filter(|_| answer.error().is_none()) else {
            return Judgement::Wrong;
        };
        let start = if self.number.is_some() {
            &self.model
        } else {
            &self.session
        };
        let mut trial = start.twin(Audience::Program);
        let wanted = task
            .statements
            .iter()
            .map(|statement| trial.execute(statement))
            .last();
        let plain = |answer: &Answer| Answer::new(answer.body.clone(), 0).to_json();
        let fits = match &wanted {
            _ if matches!(answer.body, Body::Help { .. }) => false,
            _ if !task.checks.is_empty() => task
                .checks
                .iter()
                .all(|check| self.session.answer(check).error().is_none()),
            wanted => wanted
                .as_ref()
                .is_some_and(|wanted| plain(wanted) == plain(answer)),
        };
        let is_same_kind = wanted.is_some_and(|wanted| {
            std::mem::discriminant(&wanted.body) == std::mem::discriminant(&answer.body)
        });
        match fits {
            true if self.number.is_none() || standing(&trial) == standing(&self.session) => {
                Judgement::Right
            }
            true => Judgement::Elsewhere,
            false if is_query && !is_same_kind => Judgement::Exploring,
            false => Judgement::Wrong,
        }
    }

    /// Runs the next paragraph's statements, and gives them with their answers.
    fn run_paragraph(&mut self) -> String {
        let statements = self
            .paragraphs
            .pop_front()
            .map(|paragraph| paragraph.statements)
            .unwrap_or_default();
        let shown = |statement: &Source| {
            render::echo(&statement.text)
                + &render::text(&self.model.execute(statement), &Style::PLAIN)
        };
        let transcript: String = statements.iter().map(shown).collect();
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
                return format!("{text}**Your turn.** {}", self.paragraphs[0].task);
            }
            text += &self.run_paragraph();
        }
        let next = self
            .number
            .filter(|&number| number < LESSONS.len())
            .map_or_else(String::new, |number| {
                format!(" `tutorial {}` is the next.", number + 1)
            });
        format!("{text}That is the end of the lesson, and you are back in your own session.{next}")
    }
}
