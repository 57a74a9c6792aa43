//! Statements that write files.

use std::path::Path;

use super::Session;
use super::disk::{check_extension, extension_of};
use crate::answer::{Answer, Body, Passage};
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Naming, Scope};
use crate::query::changes::under;
use crate::query::choosing::solve::linear_program;
use crate::query::memo::passages;
use crate::query::report::sections;
use crate::query::workbook::case::workbook_case;
use crate::query::{self, Reader};
use crate::render;
use crate::render::counted;
use crate::session::Statement;
use crate::session::kept::KeptWorkbook;
use crate::syntax::{Focus, Goal, Query, Question};
use crate::text_file::read_bytes;
use crate::xlsx::{Book, copy};

impl Session {
    pub(super) fn write_file(&mut self, path: &str, bytes: &[u8]) -> Outcome<Body> {
        let kept = self.disk.write(path, bytes, self.journal.as_ref())?;
        self.context.remarks.note_all(kept);
        Ok(self.ok(Some(format!("Wrote {path}."))))
    }

    fn export_program(
        &mut self,
        path: &str,
        question: &Question,
        scope: &mut Scope,
    ) -> Outcome<Answer> {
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
        Ok(Answer {
            provided: marked.provided,
            ..Answer::new(done, 0)
        })
    }

    pub(super) fn export(
        &mut self,
        path: &str,
        question: &Question,
        scope: &mut Scope,
    ) -> Outcome<Answer> {
        let extension = extension_of(path);
        if !render::EXTENSIONS.contains(&&*extension) {
            return Err(
                Fault::new(format!("cannot tell what kind of file {path} should be")).hint(
                    format!("End its name in one of .{}.", render::EXTENSIONS.join(" .")),
                ),
            );
        }
        if extension == "lp" {
            return self.export_program(path, question, scope);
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

    /// Writes a copy of an open workbook's file, with a focus in its cells.
    pub(super) fn export_workbook(
        &mut self,
        path: &str,
        name: Option<&str>,
        focus: Option<&Focus>,
        scope: &mut Scope,
    ) -> Outcome<Answer> {
        let only = self.script.workbooks().next().filter(|first| {
            name.is_none()
                && self
                    .script
                    .workbooks()
                    .all(|other| other.name == first.name)
        });
        let Some(kept) = self.kept_workbook(name).or(only).cloned() else {
            let fault = Fault::new(name.map_or("no workbook is open".to_owned(), |name| {
                format!("no workbook is open as `{name}`")
            }));
            return Err(fault.hint("`open \"FILE.xlsx\"` brings one in. One that was opened `as NAME` is `workbook NAME`."));
        };
        let source = self.unchanged_source(&kept)?;
        let at = self
            .context
            .world
            .model
            .workbooks()
            .position(|open| open.prefix == kept.prefix())
            .expect("a kept workbook is open");
        let marked =
            self.framed(|frame| under(frame, focus, scope, |frame, _| workbook_case(frame, at)))?;
        let mut case = marked.found;
        case.remarks.extend(
            marked
                .provided
                .iter()
                .map(|proviso| format!("Provided that {}. {}", proviso.condition, proviso.advice)),
        );
        let original = Path::new(&kept.path)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let done = format!(
            "Wrote {path}, with {} changed. Its last sheet lists them.",
            counted(case.changes.len(), "cell")
        );
        let listing = copy::Listing {
            title: format!("How this case differs from {original}"),
            changes: case.changes,
            remarks: case.remarks,
        };
        let copy = copy::copy(&source, &case.edits, &listing, &self.context.interrupt)?;
        let extension = if copy.has_macros { "xlsm" } else { "xlsx" };
        if extension_of(path) != extension {
            fail!(
                "a copy of {original} must end in .{extension}, or a spreadsheet will not open it"
            );
        }
        self.write_file(path, &copy.bytes)?;
        Ok(Answer {
            provided: marked.provided,
            ..Answer::new(self.ok(Some(done)), 0)
        })
    }

    /// The bytes of a workbook's file, if it still holds what was opened.
    fn unchanged_source(&self, kept: &KeptWorkbook) -> Outcome<Vec<u8>> {
        let interrupt = &self.context.interrupt;
        let hint =
            "A copy is made from the file itself. `reload \"NEW PATH\"` says where it is now.";
        let bytes = read_bytes(Path::new(&kept.path)).map_err(|fault| fault.hint(hint))?;
        let book = Book::read(&bytes, interrupt).map_err(|fault| fault.within(&kept.path))?;
        if !kept.file(interrupt)?.book.holds_the_same(&book) {
            return Err(
                Fault::new(format!("{} has changed since it was opened", kept.path))
                    .hint("`reload` takes the changes in."),
            );
        }
        Ok(bytes)
    }

    pub(super) fn memo(
        &mut self,
        path: &str,
        lines: &[Statement],
        scope: &mut Scope,
    ) -> Outcome<Answer> {
        let extension = extension_of(path);
        if !["html", "htm", "md", "xlsx"].contains(&&*extension) {
            return Err(Fault::new(format!("a memo cannot be written as {path}"))
                .hint("End its name in .html, .md or .xlsx."));
        }
        let offered = self.context.findings.offered_fixes.take();
        let passages = query::framed(&mut self.context, Reader::PICTURE, |frame| {
            passages(frame, lines, scope)
        });
        self.context.findings.offered_fixes = offered;
        let mut passages = passages?.found;
        for passage in &mut passages {
            if let Passage::Answer(_, answer) = passage {
                answer.saved = super::saved_inputs(&self.context.world.model);
            }
        }
        let stem = Path::new(path)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let memo = render::memo(&stem, &passages, &extension)?;
        for (name, picture) in memo.pictures {
            self.write_file(
                &Path::new(path).with_file_name(name).to_string_lossy(),
                picture.as_bytes(),
            )?;
        }
        Ok(Answer::new(self.write_file(path, &memo.bytes)?, 0))
    }

    pub(super) fn report(&mut self, path: &str) -> Outcome<Body> {
        check_extension(path, &["html", "htm"])?;
        let offered = self.context.findings.offered_fixes.take();
        let remarks = self.context.remarks.clone();
        let (sections, _) =
            remarks.apart(|| query::framed(&mut self.context, Reader::PICTURE, sections));
        self.context.findings.offered_fixes = offered;
        let title = std::path::Path::new(path)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        self.write_file(path, render::page(&title, &sections?.found).as_bytes())
    }
}
