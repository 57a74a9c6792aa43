//! `load` and `reload`. What is read becomes plain statements, and those are what history keeps.

use std::path::Path;

use super::line::{Line, Record, Text};
use super::respell::Respellings;
use super::restate::Moves;
use super::script::Origin;
use super::{Session, imported, library};
use crate::answer::Body;
use crate::fault::{Fault, Outcome, fail};
use crate::model::Scope;
use crate::syntax::{self, MOST_NESTING, Splitter, Statement, Successor, quoted};
use crate::text_file::read_text;
use crate::xlsx::is_workbook;

fn file_record(path: &Path, lines: Vec<Line>, moved: Respellings) -> Record {
    let text = Text::File {
        path: path.to_string_lossy().into_owned(),
        lines,
    };
    Record::Lines(vec![Line::of_file(text, moved)])
}

impl Session {
    pub(super) fn load(&mut self, name: &str) -> Outcome<Record> {
        let path = self.disk.path(name);
        if is_workbook(&path) {
            return Err(Fault::new(format!("{name} is a workbook, not a script"))
                .hint(format!("`open {}` brings it in.", quoted(name))));
        }
        let script = read_text(&path)?;
        let real = self.disk.note_read(&path);
        let origin = Origin::Script(real.clone());
        if self.script.origins.contains(&origin) {
            return Err(Fault::limit(&format!(
                "`load` may nest 256 deep, and {name} loads itself"
            )));
        }
        if self.script.origins.len() >= MOST_NESTING {
            return Err(Fault::limit("`load` may nest 256 deep"));
        }
        let edition = self.script.edition;
        let own_folder = path.parent().map(Path::to_owned).unwrap_or_default();
        let folder = std::mem::replace(&mut self.disk.folder, own_folder);
        let outcome = self.restate(origin, Moves::ToFind, |session| {
            session.as_one_step(|session| session.run_script(name, &script))
        });
        self.disk.folder = folder;
        let (lines, moved) = outcome?;
        if lines.is_empty() && self.script.edition == edition {
            return Ok(Record::Nothing);
        }
        Ok(file_record(&real, lines, moved))
    }

    fn run_script(&mut self, name: &str, script: &str) -> Outcome<()> {
        for source in Splitter::all(script) {
            let answer = self.answer(&source);
            match answer.body {
                Body::Quit => break,
                Body::Error(error) => {
                    let fault = error
                        .hint
                        .into_iter()
                        .fold(Fault::new(error.message), Fault::hint);
                    return Err(fault.within(&format!("{name}, line {}", source.line)));
                }
                Body::Ok { .. }
                    if answer.notes.is_empty()
                        && answer.answers.is_empty()
                        && answer.trace.is_empty() => {}
                _ => self.running.nested.push(answer),
            }
        }
        Ok(())
    }

    /// What a file stated, as the journal has it.
    pub(super) fn run_file(
        &mut self,
        path: &str,
        body: &[Statement],
        moved: Respellings,
        scope: &mut Scope,
    ) -> Outcome<Record> {
        let real = self.disk.note_read(Path::new(path));
        let (lines, moved) = self.restate(
            Origin::Script(real.clone()),
            Moves::Recorded(moved),
            |session| {
                let mut lines = Vec::new();
                for inner in body {
                    lines.extend(session.run_inner(inner, true, scope)?.lines(inner, scope));
                }
                Ok(lines)
            },
        )?;
        Ok(file_record(&real, lines, moved))
    }

    /// Runs statements that this program wrote. They have nothing to remark on.
    pub(super) fn run_text(&mut self, text: &str) -> Outcome<Record> {
        Ok(self
            .run_statement(&syntax::parse(text)?, &mut Scope::new(text.into()))?
            .record)
    }

    pub(super) fn load_library(&mut self, name: &str) -> Outcome<()> {
        for source in Splitter::all(library::library(name)?) {
            self.run_text(&source.text)?;
        }
        Ok(())
    }

    fn reload_script(&mut self, path: &Path) -> Outcome<Record> {
        if !path.exists() {
            return Err(Fault::new(format!("{} is no longer there", path.display()))
                .hint("Nothing has changed here. Put the file back, or `save` this session to keep what it stated."));
        }
        self.load(&path.to_string_lossy())
    }

    fn reload_workbook(&mut self, prefix: &str) -> Outcome<Record> {
        let Some(open) = self
            .script
            .workbooks()
            .find(|workbook| workbook.prefix() == prefix)
            .cloned()
        else {
            return Ok(Record::Nothing);
        };
        if !Path::new(&open.path).exists() {
            let name = open
                .name
                .map_or_else(String::new, |name| format!(" as {name}"));
            return Err(Fault::new(format!("{} is no longer there", open.path))
                .hint(format!("If it has moved, `reload \"NEW PATH\"{name}` reads it there, and keeps what you typed.")));
        }
        Ok(self.open_in_place(&open.path, open.name.as_deref())?.record)
    }

    /// Reads every file again, or a workbook's successor in its place.
    pub(super) fn reload(&mut self, successor: Option<&Successor>) -> Outcome<Record> {
        let origins = self.script.outermost_origins();
        let imports = imported::typed(&self.script);
        if (origins.is_empty() && imports.is_empty()) || self.script.is_in_a_file() {
            fail!("`reload` is for the shell, once a file has been loaded or opened");
        }
        if let Some(Successor { path, name }) = successor {
            if self.kept_workbook(name.as_deref()).is_none() {
                return Err(Fault::new("no workbook is open under that name")
                    .hint(format!("`open {}` brings it in.", quoted(path))));
            }
            return Ok(self.open_in_place(path, name.as_deref())?.record);
        }
        let mut lines = Vec::new();
        for origin in origins {
            let record = match &origin {
                Origin::Script(path) => self.reload_script(path)?,
                Origin::Workbook(prefix) => self.reload_workbook(prefix)?,
            };
            if let Record::Lines(more) = record {
                lines.extend(more);
            }
        }
        for imported in imports {
            lines.extend(self.import_again(&imported)?);
        }
        Ok(Record::Lines(lines))
    }
}
