//! `open`, and translating a workbook again when a key that lays it out has changed.

use std::path::Path;
use std::sync::Arc;

use super::history::{Line, Record, Role, block};
use super::{Ran, Session};
use crate::answer::{Body, Opened};
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::model::{Model, Value};
use crate::query::marks::frozen::{guards, has_a_new_key, without_goals};
use crate::query::workbook::opened::opened;
use crate::syntax::{Word, quoted};
use crate::workbook::{self, Book, KeyValue, Keys};
use crate::{Answer, import};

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
        let book = Book::read(&import::read_bytes(&path)?).map_err(|fault| fault.within(name))?;
        let real = self.note_read(&path).to_string_lossy().into_owned();
        let head = format!(
            "workbook {}{}",
            quoted(&real),
            prefix.map_or_else(String::new, |prefix| format!(" as {prefix}"))
        );
        let lines: Vec<String> = book.lines().iter().map(|line| quoted(line)).collect();
        let text = block(&head, lines.iter().map(String::as_str));
        let opened = self.add_book(book, &real, prefix, &text)?;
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
        let book = Book::from_lines(lines.iter().map(|line| &**line))?;
        self.note_read(Path::new(path));
        self.add_book(book, path, prefix, text)
            .map(|_| Record::Verbatim(Role::Model))
    }

    fn add_book(
        &mut self,
        book: Book,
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
            let translated = workbook::translate(model, book, &prefix, &session.keys)?;
            session.add_to_script(Line {
                text: text.to_owned(),
                role: Role::Model,
            });
            if !session.keys.is_empty() {
                return Ok(Opened::default());
            }
            session.sync()?;
            let (opened, stale) = session
                .framed(|frame| Ok(opened(frame, &translated)))?
                .found;
            if let Some(workbook) = session
                .context
                .world
                .model
                .settings_mut()
                .workbooks
                .last_mut()
            {
                Arc::make_mut(workbook).suspicions.extend(stale);
            }
            session
                .seen
                .results
                .extend(opened.results.iter().map(|result| result.name.clone()));
            Ok(opened)
        })
    }

    /// Translates the workbooks again if a position, a size or a text that one was laid out for is now another.
    pub(super) fn follow_keys(&mut self) -> Outcome<()> {
        let world = &self.context.world;
        if world
            .model
            .settings
            .workbooks
            .iter()
            .all(|workbook| workbook.original.is_none())
        {
            return Ok(());
        }
        let apart = (!world.engine.is_consistent()).then(|| without_goals(&world.model));
        let values = match &apart {
            Some(store) if !store.is_consistent() => return Ok(()),
            Some(store) => &store.values,
            None => world.engine.values(),
        };
        if !guards(&world.model).any(|guard| has_a_new_key(guard, values)) {
            return Ok(());
        }
        self.keys = keys(&world.model, values);
        let outcome = self.build_again();
        self.keys.clear();
        outcome.and_then(|()| self.sync())
    }
}

/// The cells that have one value, and do not get it from the workbook's own formula.
fn keys(model: &Model, values: &[Value]) -> Keys {
    let mut keys = Keys::default();
    for cell in model
        .settings
        .workbooks
        .iter()
        .flat_map(|workbook| workbook.cells.values())
    {
        let has_a_new_formula = model.network.definitions(cell.var).nth(1).is_some();
        let is_set =
            cell.saved_input.is_some() || model.current(cell.var).is_some() || has_a_new_formula;
        let value = values[cell.var.at()].number();
        if is_set && value.is_thin() {
            let key = KeyValue {
                number: Interval::point(value.middle()),
                text: model.text_of(value).map(str::to_owned),
            };
            keys.insert(model.name(cell.var).to_owned(), key);
        }
    }
    keys
}
