//! Statements that read and write files. What is read becomes plain statements, and those are what history keeps.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::history::{Record, Role, block};
use super::save::is_as_saved;
use super::workbook::parts_of_key;
use super::{Journal, Session, library};
use crate::answer::Body;
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Naming, Scope};
use crate::query::Reader;
use crate::query::changes::under;
use crate::query::choosing::solve::linear_program;
use crate::syntax::{self, Goal, MOST_NESTING, Query, Question, Splitter, Statement};
use crate::text_file::read_text;
use crate::xlsx::is_workbook;
use crate::{Answer, query, render};

/// What tells one saving of a file from the next.
#[derive(Clone, PartialEq)]
pub struct Stamp {
    modified: SystemTime,
    length: u64,
}

impl Stamp {
    pub fn of(file: &Path) -> Option<Stamp> {
        let about = file.metadata().ok()?;
        Some(Stamp {
            modified: about.modified().ok()?,
            length: about.len(),
        })
    }
}

impl Session {
    pub(super) fn path(&self, path: &str) -> PathBuf {
        match path.strip_prefix("~/").zip(std::env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.folder.join(path),
        }
    }

    /// Replaces a file whole, or leaves it as it was.
    pub(super) fn write_file(&mut self, path: &str, bytes: &[u8]) -> Outcome<Body> {
        let target = self.path(path);
        let target = target.canonicalize().unwrap_or(target);
        let is_own = self
            .journal
            .as_ref()
            .is_some_and(|journal| journal.path.canonicalize().is_ok_and(|own| own == target));
        if is_own || Journal::is_journal(&target) {
            fail!("{path} is a journal, and is not to be written over");
        }
        let is_script = target.extension().is_none_or(|extension| {
            !render::EXTENSIONS
                .iter()
                .chain(&["html", "htm"])
                .any(|kind| extension.eq_ignore_ascii_case(kind))
        });
        let is_hand_written = || {
            is_script
                && std::fs::read(&target).is_ok_and(|old| !old.is_empty() && !is_as_saved(&old))
        };
        let is_precious = target.is_file()
            && (self.files_read.contains_key(&target) || is_hand_written())
            && std::fs::read(&target).is_ok_and(|old| old != bytes);
        let mut backup = None;
        let mut write = || {
            let old = target.metadata().ok();
            if old
                .as_ref()
                .is_some_and(|old| !old.is_file() || old.permissions().readonly())
            {
                return Err(std::io::Error::other(
                    "it is read-only, or not an ordinary file",
                ));
            }
            let folder = target
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            let mut file =
                tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
            old.map_or(Ok(()), |old| {
                file.as_file().set_permissions(old.permissions())
            })?;
            file.write_all(bytes)?;
            file.as_file().sync_all()?;
            if is_precious {
                backup = Some(keep_a_copy(&target)?);
            }
            file.persist(&target)
                .map(drop)
                .map_err(|failure| failure.error)
        };
        write().map_err(|error| {
            Fault::new(format!(
                "cannot write {path}: {}",
                error
                    .to_string()
                    .split(" at path")
                    .next()
                    .unwrap_or_default()
            ))
        })?;
        if let Some(stamp) = self.files_read.get_mut(&target) {
            *stamp = Stamp::of(&target);
        }
        let kept = backup.map(|ending| format!("The old {path} is kept as {path}{ending}."));
        self.context.remarks.note_all(kept);
        Ok(self.ok(Some(format!("Wrote {path}."))))
    }

    pub(super) fn load(&mut self, name: &str) -> Outcome<Record> {
        let path = self.path(name);
        if is_workbook(&path) {
            return Err(Fault::new(format!("{name} is a workbook, not a script"))
                .hint(format!("`open {}` brings it in.", syntax::quoted(name))));
        }
        let script = read_text(&path)?;
        let real = self.note_read(&path);
        if self.loading.contains(&real) {
            return Err(Fault::limit(&format!(
                "`load` may nest 256 deep, and {name} loads itself"
            )));
        }
        if self.loading.len() >= MOST_NESTING {
            return Err(Fault::limit("`load` may nest 256 deep"));
        }
        let folder = std::mem::replace(
            &mut self.folder,
            path.parent().map(Path::to_owned).unwrap_or_default(),
        );
        let retired = self.retired.len();
        let lines = self.restate(&real, |session| {
            session.as_one_step(|session| session.run_script(name, &script))
        });
        self.folder = folder;
        let lines = lines?;
        if lines.is_empty() && self.retired.len() == retired {
            return Ok(Record::Nothing);
        }
        let head = format!("file {}", syntax::quoted(&real.to_string_lossy()));
        Ok(Record::outcome(
            block(&head, lines.iter().map(|line| &*line.text)),
            Role::Model,
        ))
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
                _ => self.nested.push(answer),
            }
        }
        Ok(())
    }

    /// Remembers that a file has been read, and gives its one true path.
    pub(crate) fn note_read(&mut self, path: &Path) -> PathBuf {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        self.files_read.insert(real.clone(), Stamp::of(&real));
        real
    }

    /// Whether something else has saved a file since this session read it.
    pub(crate) fn is_out_of_date(&self) -> bool {
        self.files_read
            .iter()
            .any(|(path, stamp)| Stamp::of(path) != *stamp)
    }

    /// What a file stated, as the journal has it.
    pub(super) fn run_file(
        &mut self,
        path: &str,
        body: &[Statement],
        scope: &mut Scope,
    ) -> Outcome<()> {
        let real = self.note_read(Path::new(path));
        self.restate(&real, |session| {
            body.iter()
                .try_for_each(|inner| session.run_inner(inner, true, scope).map(drop))
        })
    }

    pub(super) fn reload(&mut self) -> Outcome<Record> {
        let files = self.loaded_files();
        if files.is_empty() || !self.loading.is_empty() {
            fail!("`reload` is for the shell, once a file has been loaded or opened");
        }
        let mut lines = Vec::new();
        for file in files {
            let name = file.to_string_lossy();
            let (path, prefix) = parts_of_key(&name);
            let record = if is_workbook(Path::new(path)) {
                self.open(path, prefix)?.record
            } else {
                self.load(&name)?
            };
            if let Record::Lines(more) = record {
                lines.extend(more);
            }
        }
        Ok(Record::Lines(lines))
    }

    /// Runs statements that this program wrote. They have nothing to remark on.
    pub(super) fn run_text(&mut self, text: &str) -> Outcome<Record> {
        Ok(self
            .run_statement(&syntax::parse(text)?, &mut Scope::new(text.into()))?
            .record)
    }

    pub(super) fn load_library(&mut self, name: &str) -> Outcome<()> {
        Splitter::all(library::library(name)?)
            .iter()
            .try_for_each(|source| self.run_text(&source.text).map(drop))
    }

    pub(super) fn export(
        &mut self,
        path: &str,
        question: &Question,
        scope: &mut Scope,
    ) -> Outcome<Answer> {
        let extension = Path::new(path)
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase())
            .unwrap_or_default();
        if !render::EXTENSIONS.contains(&&*extension) {
            return Err(
                Fault::new(format!("cannot tell what kind of file {path} should be")).hint(
                    format!("End its name in one of .{}.", render::EXTENSIONS.join(" .")),
                ),
            );
        }
        if extension == "lp" {
            let Query::Choose(Goal::Optimize {
                objective,
                maximize,
                required,
            }) = &question.query
            else {
                fail!("only `minimize` and `maximize` can be written as .lp");
            };
            if !required.is_empty() {
                fail!("only `minimize` and `maximize`, with no `where`, can be written as .lp");
            }
            let focus = question.under.as_ref();
            let marked = self.framed(|frame| {
                under(frame, focus, scope, |frame, scope| {
                    linear_program(frame, objective, *maximize, scope)
                })
            })?;
            let done = self.write_file(path, marked.found.as_bytes())?;
            return Ok(Answer {
                provided: marked.provided,
                ..Answer::new(done, 0)
            });
        }
        // A table may be read by a program, so only a picture names inputs as they were typed.
        let reader = match &*extension {
            "svg" => Reader::PICTURE,
            _ => Reader {
                naming: Naming::Exact,
                ..Reader::of(self.context.audience)
            },
        };
        let marked = query::framed(&mut self.context, reader, |frame| {
            query::ask(frame, question, scope)
        })?;
        let answer = marked.answer(scope.line);
        let done = self.write_file(path, &render::export(&answer, &extension)?)?;
        Ok(Answer {
            provided: answer.provided,
            ..Answer::new(done, 0)
        })
    }
}

/// Copies a file to the first free one of `NAME.bak`, `NAME.bak2` and so on, and gives that ending.
fn keep_a_copy(file: &Path) -> std::io::Result<String> {
    let mut number = 1;
    loop {
        let ending = if number == 1 {
            ".bak".to_owned()
        } else {
            format!(".bak{number}")
        };
        let mut name = file.as_os_str().to_owned();
        name.push(&ending);
        match std::fs::File::create_new(&name) {
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => number += 1,
            copy => {
                let copy = copy?;
                std::fs::copy(file, &name)?;
                return copy.sync_all().map(|()| ending);
            }
        }
    }
}

/// Refuses a name whose extension is that of another kind of file than the `own` ones.
pub fn check_extension(path: &str, own: &[&str]) -> Outcome<()> {
    const OTHERS: [&str; 11] = [
        "atms", "html", "htm", "xls", "xlsm", "xlsb", "ods", "tsv", "pdf", "png", "docx",
    ];
    let extension = Path::new(path)
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    if !own.contains(&&*extension)
        && (OTHERS.contains(&&*extension) || render::EXTENSIONS.contains(&&*extension))
    {
        return Err(
            Fault::new(format!("this is not written as .{extension}")).hint(format!(
                "End the name in .{}. `export` writes tables and pictures.",
                own[0]
            )),
        );
    }
    Ok(())
}
