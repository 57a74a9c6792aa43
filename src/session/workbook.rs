//! `open`, and translating a workbook again when a key that lays it out has changed.

use std::path::Path;
use std::sync::Arc;

use super::history::{Line, Record, Role, block};
use super::{Ran, Session};
use crate::answer::{Body, Opened};
use crate::budget::Budget;
use crate::fault::{Fault, Outcome};
use crate::query::marks::layout::{self, Concern};
use crate::query::workbook::opened::opened;
use crate::syntax::{Word, quoted};
use crate::text_file::read_bytes;
use crate::workbook::BetterNames;
use crate::xlsx::{Book, Spreadsheet};
use crate::{Answer, workbook};

/// Joins a workbook's path to the name that it was opened as. No path has it.
const AS: char = '\0';

/// What tells one opening from another: the same file may be open under two names.
fn key(path: &str, prefix: Option<&str>) -> String {
    prefix.map_or_else(|| path.to_owned(), |prefix| format!("{path}{AS}{prefix}"))
}

pub fn parts_of_key(key: &str) -> (&str, Option<&str>) {
    key.split_once(AS)
        .map_or((key, None), |(path, prefix)| (path, Some(prefix)))
}

impl Session {
    pub(super) fn open(&mut self, name: &str, prefix: Option<&str>) -> Outcome<Ran> {
        let path = self.path(name);
        let book = Book::read(&read_bytes(&path)?, &self.context.interrupt)
            .map_err(|fault| fault.within(name))?;
        let book = Spreadsheet::of(book).map_err(|fault| fault.within(name))?;
        let real = self.note_read(&path).to_string_lossy().into_owned();
        let head = format!(
            "workbook {}{}",
            quoted(&real),
            prefix.map_or_else(String::new, |prefix| format!(" as {prefix}"))
        );
        let lines: Vec<String> = book.book.lines().iter().map(|line| quoted(line)).collect();
        let text = block(&head, lines.iter().map(String::as_str));
        let opened = self.add_book(book, BetterNames::ToChoose, &real, prefix, &text)?;
        Ok(Ran {
            answer: Some(Answer::new(Body::Workbook(opened), 0)),
            record: Record::outcome(text, Role::Model),
        })
    }

    pub(super) fn run_workbook(
        &mut self,
        path: &str,
        prefix: Option<&str>,
        lines: &[Word],
        text: &str,
    ) -> Outcome<Record> {
        let book = Spreadsheet::of(Book::from_lines(lines.iter().map(|line| &**line))?)?;
        self.note_read(Path::new(path));
        self.add_book(book, BetterNames::AsKept, path, prefix, text)
            .map(|_| Record::Verbatim(Role::Model))
    }

    fn add_book(
        &mut self,
        book: Spreadsheet,
        better_names: BetterNames,
        path: &str,
        prefix: Option<&str>,
        text: &str,
    ) -> Outcome<Opened> {
        self.restate(Path::new(&key(path, prefix)), |session| {
            let prefix = prefix.map_or_else(String::new, |prefix| format!("{prefix}."));
            let model = &mut session.context.world.model;
            if model
                .settings
                .workbooks
                .iter()
                .any(|open| open.prefix == prefix)
            {
                return Err(Fault::new("another workbook is open under that name")
                    .hint("Add `as NAME` to have both, or `reset` first."));
            }
            let budget = Budget::unlimited(&session.context.interrupt);
            let translated = workbook::open(model, Arc::new(book), better_names, &prefix, &budget)?;
            session.add_to_script(Line {
                text: text.to_owned(),
                role: Role::Model,
            });
            session.sync()?;
            session.follow_keys()?;
            let summary = session
                .framed(|frame| Ok(opened(frame, &translated)))?
                .found;
            let model = &mut session.context.world.model;
            let workbook = model.workbook_mut(model.settings.workbooks.len() - 1);
            workbook.stale = summary.stale.into();
            workbook.results = summary.results.into();
            Ok(summary.opened)
        })
    }

    /// Lays the workbooks out again if a position, a size or a text that one was laid out for is now another.
    pub(super) fn follow_keys(&mut self) -> Outcome<()> {
        let budget = Budget::unlimited(&self.context.interrupt);
        for _ in 0..layout::MOST_PASSES {
            if !layout::follow_once(&mut self.context.world, Concern::Change, &budget)? {
                break;
            }
            self.sync()?;
        }
        Ok(())
    }
}
