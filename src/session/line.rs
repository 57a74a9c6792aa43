//! Each change as the statements that repeat it, for `undo`, the journal and `save`.

use std::borrow::Cow;
use std::sync::Arc;

use super::kept::KeptWorkbook;
use super::respell::Respellings;
use crate::fault::Outcome;
use crate::model::Scope;
use crate::syntax::{self, Alternatives, Command, Focus, Query, Statement, block, quoted};
use crate::workbook::Renaming;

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
    Renamed(Renaming),
    /// It changes nothing, but says which file some inputs came from.
    Imported,
}

/// A workbook's text is long, so it is written out only when it is needed.
#[derive(Clone)]
pub enum Text {
    Plain(Arc<str>),
    Workbook(KeptWorkbook),
    /// What a script stated.
    File {
        path: String,
        lines: Vec<Line>,
    },
}

/// A statement that needs no file and no search.
#[derive(Clone)]
pub struct Line {
    pub text: Text,
    pub role: Role,
    /// For a file that was read again, what became of the names in the statements after it.
    pub moved: Option<Box<Respellings>>,
}

/// How to repeat a statement.
pub enum Record {
    /// It changed nothing.
    Nothing,
    Verbatim(Role),
    /// By its outcome.
    Lines(Vec<Line>),
}

impl Line {
    pub fn new(text: &str, role: Role) -> Line {
        Line {
            text: Text::Plain(text.into()),
            role,
            moved: None,
        }
    }

    /// For a file that has been read, and has `moved` some names.
    pub fn of_file(text: Text, moved: Respellings) -> Line {
        let moved = if moved.is_empty() {
            None
        } else {
            Some(Box::new(moved))
        };
        Line {
            text,
            role: Role::Model,
            moved,
        }
    }

    /// Its text, unless that is a whole file's.
    pub fn plain(&self) -> Option<&str> {
        match &self.text {
            Text::Plain(text) => Some(text),
            Text::Workbook(_) | Text::File { .. } => None,
        }
    }

    pub fn command(&self) -> Option<Command> {
        Some(syntax::parse(self.plain()?).ok()?.command)
    }

    pub fn written_out(&self) -> Cow<'_, str> {
        let mut text = match &self.text {
            Text::Plain(text) => return Cow::Borrowed(text),
            Text::Workbook(workbook) => workbook.written_out(),
            Text::File { path, lines } => block(
                &format!("file {}", quoted(path)),
                lines.iter().map(Line::written_out),
            ),
        };
        if let Some(moved) = &self.moved {
            text += &moved.written_out();
        }
        Cow::Owned(text)
    }

    /// What the user typed, as far as its first line says.
    pub fn title(&self) -> String {
        match &self.text {
            Text::File { path, .. } => format!("load {}", quoted(path)),
            Text::Workbook(workbook) => workbook.head("open"),
            Text::Plain(text) => match text.split_once('\n') {
                Some((first, _)) => format!("{first} ..."),
                None => text.to_string(),
            },
        }
    }
}

impl Record {
    pub fn outcome(text: &str, role: Role) -> Record {
        Record::Lines(vec![Line::new(text, role)])
    }

    /// As lines that stand on their own, outside any loop.
    pub fn lines(&self, statement: &Statement, scope: &Scope) -> Vec<Line> {
        match self {
            Record::Nothing => Vec::new(),
            Record::Lines(lines) => lines.clone(),
            Record::Verbatim(role) => {
                let turn = scope.position(|word, key| format!("{word} in {{{key}}}"));
                let mut text = without_queries(statement, &scope.source).unwrap_or_default();
                if !turn.is_empty() {
                    text = format!("for {turn}: {text}");
                }
                vec![Line::new(&text, role.clone())]
            }
        }
    }
}

/// Some lines as one statement.
pub fn as_one(lines: &[Line]) -> Outcome<String> {
    let text = match lines {
        [only] if !matches!(only.text, Text::File { .. }) => {
            return Ok(only.written_out().into_owned());
        }
        [only] => only.written_out().into_owned(),
        _ => block("do", lines.iter().map(Line::written_out)),
    };
    // Wrapping adds a level of nesting, and the journal must never hold what it could not read back.
    syntax::parse(&text).map_err(|fault| fault.within("as it would stand in the journal"))?;
    Ok(text)
}

/// Whether a statement, or one inside it, is such that `test` holds.
pub fn contains(statement: &Statement, test: &dyn Fn(&Command) -> bool) -> bool {
    match &statement.command {
        command if test(command) => true,
        Command::For(_, body) | Command::Do(body) => body.iter().any(|inner| contains(inner, test)),
        _ => false,
    }
}

pub fn is_query(command: &Command) -> bool {
    matches!(
        command,
        Command::Ask(_)
            | Command::More
            | Command::Memo(..)
            | Command::ExportWorkbook { .. }
            | Command::Export(..)
            | Command::Save(_)
            | Command::Report(..)
    )
}

/// Whether a command's effect depends on a file or on a search, so that only its outcome can be recorded.
pub fn has_outcome(command: &Command) -> bool {
    match command {
        Command::Focus(Focus { changes, .. }) | Command::Scenario(_, Some(changes)) => {
            changes.iter().any(|change| change.search.is_some())
        }
        Command::Ask(question) => matches!(question.query, Query::Choose(_)),
        Command::Load { is_library, .. } => !is_library,
        Command::Open { .. }
        | Command::Workbook { .. }
        | Command::File { .. }
        | Command::Reload(_)
        | Command::Import(_)
        | Command::Choice(_, Alternatives::File { .. })
        | Command::Fix(_) => true,
        _ => false,
    }
}

/// A statement's text, less the queries in its loops. `None` if nothing else is left.
fn without_queries(statement: &Statement, source: &str) -> Option<String> {
    let start = statement.span.start;
    if !contains(statement, &is_query) {
        return Some(source[start..statement.span.end].to_owned());
    }
    let (head_end, body) = match &statement.command {
        Command::For(loops, body) => (loops.last()?.over.span.end, body),
        Command::Do(body) => (start + "do".len(), body),
        _ => return None,
    };
    let kept: Vec<String> = body
        .iter()
        .filter_map(|inner| without_queries(inner, source))
        .collect();
    if kept.is_empty() {
        None
    } else {
        Some(block(&source[start..head_end], kept.iter()))
    }
}
