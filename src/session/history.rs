//! History: each change as the statements that repeat it, for `undo`, the journal and `save`.

use super::Session;
use super::rebuild::Mark;
use crate::fault::{Outcome, fail};
use crate::model::Scope;
use crate::syntax::{self, Command, Statement};

/// What a statement is for, so that `save` can leave out those that later ones make pointless.
#[derive(Clone, PartialEq, Debug)]
pub enum Role {
    Model,
    /// It adds just this premise.
    Premise(usize),
    Forget,
    /// It only switches the focus.
    Focus,
    /// A later statement with the same key replaces it.
    Sets(String),
    /// No statement: it records a renaming, which a file that is loaded again must undergo too.
    Renamed {
        old: String,
        new: String,
    },
}

/// A statement that needs no file and no search.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub role: Role,
}

/// How to repeat a statement.
pub enum Record {
    /// It changed nothing.
    Nothing,
    Verbatim(Role),
    /// By its outcome.
    Lines(Vec<Line>),
}

#[derive(Clone)]
pub struct Entry {
    before: Mark,
    pub lines: Vec<Line>,
}

#[derive(Clone, Default)]
pub struct History {
    pub done: Vec<Entry>,
    undone: Vec<Entry>,
}

impl Line {
    pub fn command(&self) -> Option<Command> {
        syntax::parse(&self.text)
            .ok()
            .map(|statement| statement.command)
    }
}

impl Entry {
    /// What the user typed, as far as one short line can say it.
    fn title(&self) -> String {
        let first = &self.lines[0];
        match first.command() {
            Some(Command::File(path, _)) => format!("load {}", syntax::quoted(&path)),
            Some(Command::Workbook {
                path, prefix: None, ..
            }) => format!("open {}", syntax::quoted(&path)),
            Some(Command::Workbook {
                path,
                prefix: Some(prefix),
                ..
            }) => {
                format!("open {} as {prefix}", syntax::quoted(&path))
            }
            _ => {
                let is_cut = self.lines.len() > 1 || first.text.contains('\n');
                format!(
                    "{}{}",
                    first.text.lines().next().unwrap_or_default(),
                    if is_cut { " ..." } else { "" }
                )
            }
        }
    }
}

impl Record {
    pub fn outcome(text: String, role: Role) -> Record {
        Record::Lines(vec![Line { text, role }])
    }

    /// As lines that stand on their own, outside any loop.
    pub fn lines(&self, statement: &Statement, scope: &Scope) -> Vec<Line> {
        match self {
            Record::Nothing => Vec::new(),
            Record::Lines(lines) => lines.clone(),
            Record::Verbatim(role) => {
                let turn = scope.position(|word, key| format!("{word} in {{{key}}}"));
                let text = without_queries(statement, &scope.source).unwrap_or_default();
                vec![Line {
                    text: if turn.is_empty() {
                        text
                    } else {
                        format!("for {turn}: {text}")
                    },
                    role: role.clone(),
                }]
            }
        }
    }
}

/// Whether a statement, or one inside it, is such that `test` holds.
pub fn contains(statement: &Statement, test: &dyn Fn(&Command) -> bool) -> bool {
    test(&statement.command)
        || matches!(&statement.command, Command::For(_, body) | Command::Do(body) if body.iter().any(|inner| contains(inner, test)))
}

pub fn is_query(command: &Command) -> bool {
    matches!(
        command,
        Command::Ask(_) | Command::Export(..) | Command::Save(_) | Command::Report(_)
    )
}

/// A statement's text, less the queries in its loops. `None` if nothing else is left.
fn without_queries(statement: &Statement, source: &str) -> Option<String> {
    match &statement.command {
        _ if !contains(statement, &is_query) => {
            Some(source[statement.span.start..statement.span.end].to_owned())
        }
        Command::For(_, body) | Command::Do(body) => {
            let head_end = if let Command::For(loops, _) = &statement.command {
                loops.last()?.over.span.end
            } else {
                statement.span.start + "do".len()
            };
            let kept: Vec<String> = body
                .iter()
                .filter_map(|inner| without_queries(inner, source))
                .collect();
            (!kept.is_empty()).then(|| {
                block(
                    &source[statement.span.start..head_end],
                    kept.iter().map(String::as_str),
                )
            })
        }
        _ => None,
    }
}

pub fn block<'a>(head: &str, statements: impl Iterator<Item = &'a str>) -> String {
    format!(
        "{head} {{\n{}}}",
        statements
            .flat_map(str::lines)
            .flat_map(|line| ["  ", line, "\n"])
            .collect::<String>()
    )
}

fn as_one(lines: &[Line]) -> Outcome<String> {
    if let [only] = lines
        && !only.text.starts_with("file \"")
    {
        return Ok(only.text.clone());
    }
    // Wrapping adds a level of nesting, and the journal must never hold what it could not read back.
    let text = if let [only] = lines {
        only.text.clone()
    } else {
        block("do", lines.iter().map(|line| &*line.text))
    };
    syntax::parse(&text)
        .map(|_| text)
        .map_err(|fault| fault.within("as it would stand in the journal"))
}

impl Session {
    fn write_journal(&mut self, text: impl FnOnce() -> Outcome<String>) -> Outcome<()> {
        self.journal
            .as_mut()
            .filter(|_| self.loading.is_empty())
            .map_or(Ok(()), |journal| journal.append(&text()?))
    }

    pub(super) fn commit(&mut self, before: Mark, lines: Vec<Line>) -> Outcome<()> {
        self.write_journal(|| as_one(&lines))?;
        self.history.done.push(Entry { before, lines });
        self.history.undone.clear();
        Ok(())
    }

    /// `undo`, or `redo` if `forward`.
    pub(super) fn travel(&mut self, forward: bool) -> Outcome<String> {
        let (word, stack) = if forward {
            ("redo", &self.history.undone)
        } else {
            ("undo", &self.history.done)
        };
        let Some(entry) = stack.last().cloned() else {
            fail!("there is nothing to {word}")
        };
        let repeat = |session: &mut Session| {
            for line in entry.lines.iter().filter(|_| forward) {
                session.run_recorded(
                    &syntax::parse(&line.text)?,
                    &mut Scope::new(line.text.as_str().into()),
                )?;
            }
            if forward {
                session.sync()?;
                session.follow_keys()?;
            }
            session.write_journal(|| Ok(word.to_owned()))
        };
        let before = self.mark();
        repeat(self).inspect_err(|_| self.restore(before))?;
        self.context.remarks.take_notes();
        let done = format!(
            "{} `{}`.",
            if forward { "Redid" } else { "Undid" },
            entry.title()
        );
        if forward {
            self.history.undone.pop();
            self.history.done.push(Entry { before, ..entry });
        } else {
            self.go_back(entry.before);
            self.history.undone.extend(self.history.done.pop());
        }
        self.sync()?;
        Ok(done)
    }

    /// Runs `work` on a history of its own, and gives the lines of what it leaves done.
    pub(super) fn as_one_step(
        &mut self,
        work: impl FnOnce(&mut Session) -> Outcome<()>,
    ) -> Outcome<Vec<Line>> {
        let outer = std::mem::take(&mut self.history);
        let outcome = work(self);
        let inner = std::mem::replace(&mut self.history, outer);
        outcome.map(|()| {
            inner
                .done
                .into_iter()
                .flat_map(|entry| entry.lines)
                .collect()
        })
    }
}
