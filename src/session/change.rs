//! Runs a statement, by handing it to whatever deals with its kind.

use std::path::Path;

use super::line::{Record, Role};
use super::{Ran, Session, library};
use crate::answer::Body;
use crate::fault::{Outcome, fail};
use crate::model::Scope;
use crate::session::kept::KeptWorkbook;
use crate::session::line::has_outcome;
use crate::session::respell::Respellings;
use crate::syntax::{Alternatives, Change, Command, Focus, Statement};

impl Session {
    pub(super) fn run_statement(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
    ) -> Outcome<Ran> {
        self.context.folder.clone_from(&self.disk.folder);
        self.dispatch(statement, scope)
            .map_err(|fault| fault.at(statement.span))
    }

    fn dispatch(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Ran> {
        Ok(match &statement.command {
            Command::Ask(question) => self.ask(question, scope)?,
            Command::Export(path, question) => Ran {
                answer: Some(self.export(path, question, scope)?),
                record: Record::Nothing,
            },
            Command::Save(path) => Ran::answer(self.save(path)?),
            Command::Report(path) => Ran::answer(self.report(path)?),
            Command::Help(topic) => Ran::answer(Body::Help {
                text: library::help(topic)?,
            }),
            Command::Tutorial(which) => Ran::answer(self.start_lesson(which.as_ref(), scope)?),
            Command::Quit => Ran::answer(Body::Quit),
            Command::More => self.more()?,
            Command::Memo(path, lines) => Ran {
                answer: Some(self.memo(path, lines, scope)?),
                record: Record::Nothing,
            },
            Command::ExportWorkbook { path, name, under } => Ran {
                answer: Some(self.export_workbook(path, name.as_deref(), under.as_ref(), scope)?),
                record: Record::Nothing,
            },
            Command::Open { path, prefix } => self.open(path, prefix.as_deref())?,
            Command::Fix(number) => self.fix(number, scope)?,
            _ => Ran::change(self.record_change(statement, scope)?),
        })
    }

    /// Runs a change that has no answer of its own.
    fn record_change(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Record> {
        let is_repeated = !scope.bindings.is_empty() || !self.running.using.is_empty();
        match &statement.command {
            Command::Undo | Command::Redo => fail!("`undo` and `redo` cannot be inside a block"),
            Command::Reload(_) | Command::Reset | Command::Rename { .. } if is_repeated => {
                fail!("`reload`, `reset` and `rename` cannot be inside a loop or a module")
            }
            Command::Reload(successor) => self.reload(successor.as_ref()),
            Command::Reset => {
                self.retire();
                Ok(Record::Verbatim(Role::Model))
            }
            Command::Rename { old, new } => {
                self.rename(old, new)?;
                Ok(Record::Verbatim(Role::Model))
            }
            Command::Load {
                name,
                is_library: false,
            } => self.load(name),
            Command::File { path, body, moved } => {
                self.run_file(path, body, Respellings::of(moved), scope)
            }
            Command::Workbook {
                path,
                prefix,
                lines,
                moved,
            } => {
                let workbook = KeptWorkbook::from_lines(
                    path,
                    prefix.as_deref(),
                    lines,
                    &self.context.interrupt,
                )?;
                self.run_workbook(workbook, Respellings::of(moved))
            }
            Command::Import(request) => self.import(request),
            Command::Imported(path, _) => {
                self.disk.note_read(Path::new(&**path));
                Ok(Record::Verbatim(Role::Imported))
            }
            Command::Choice(
                name,
                Alternatives::File {
                    path,
                    sheet,
                    filter,
                },
            ) => self.choice_from(name, path, sheet.as_deref(), filter.as_ref(), scope),
            Command::Focus(Focus { changes, .. }) | Command::Scenario(_, Some(changes))
                if has_outcome(&statement.command) =>
            {
                self.searched_change(&statement.command, changes, scope)
            }
            Command::For(..) | Command::Do(_) => self.run_block(statement, scope),
            command => Ok(Record::Verbatim(self.state(command, scope)?)),
        }
    }

    /// A change with `lowest`, `highest` or `vary` in it, which is recorded by the inputs that it comes to.
    fn searched_change(
        &mut self,
        command: &Command,
        changes: &[Change],
        scope: &mut Scope,
    ) -> Outcome<Record> {
        self.sync()?;
        let texts = self
            .framed(|frame| {
                let moves = crate::query::changes::moves(frame, changes, scope)?;
                Ok(moves
                    .iter()
                    .map(|change| frame.model().printer().move_text(change))
                    .collect::<Vec<String>>())
            })?
            .found;
        let list = texts.join(", ");
        let (text, role) = match command {
            Command::Scenario(name, _) => (
                format!(
                    "scenario {}: {{{list}}}",
                    self.context.world.model.compiler().resolve(name, scope)?
                ),
                Role::Model,
            ),
            Command::Focus(focus) if focus.exact => (format!("focus {{{list}}}"), Role::Focus),
            _ if texts.is_empty() => return Ok(Record::Nothing),
            _ => (format!("focus {list}"), Role::Focus),
        };
        self.run_text(&text)?;
        Ok(Record::outcome(&text, role))
    }
}
