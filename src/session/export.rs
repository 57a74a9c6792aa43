//! Statements that write files.

use super::Session;
use super::disk::{check_extension, extension_of};
use crate::answer::{Answer, Body};
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Naming, Scope};
use crate::query::changes::under;
use crate::query::choosing::solve::linear_program;
use crate::query::report::sections;
use crate::query::{self, Reader};
use crate::render;
use crate::syntax::{Goal, Query, Question};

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
