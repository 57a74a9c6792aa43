//! `open`, and translating a workbook again when a key that lays it out has changed.

use std::path::Path;
use std::sync::Arc;

use super::kept::{KeptWorkbook, prefix_for};
use super::line::{Line, Record, Text};
use super::respell::Respellings;
use super::restate::Moves;
use super::script::Origin;
use super::{Ran, Session};
use crate::answer::{Answer, Body, Opened};
use crate::budget::Budget;
use crate::fault::{Fault, Outcome};
use crate::query::marks::layout::{self, Concern};
use crate::query::workbook::opened::opened;
use crate::syntax::quoted;
use crate::text_file::read_bytes;
use crate::workbook::{self, BetterNames, Opening};
use crate::xlsx::{Book, Spreadsheet};

impl Session {
    /// The workbook that is open under a name, or under none.
    pub(super) fn kept_workbook(&self, name: Option<&str>) -> Option<&KeptWorkbook> {
        self.script
            .workbooks()
            .find(|workbook| workbook.name.as_deref() == name)
    }

    pub(super) fn open(&mut self, path: &str, name: Option<&str>) -> Outcome<Ran> {
        let real = self.disk.real_path(path);
        // One whose file has gone is taken to have moved here.
        if let Some(open) = self.kept_workbook(name)
            && Path::new(&open.path) != real
            && Path::new(&open.path).exists()
        {
            let hint = format!(
                "Add `as NAME` to have both. `reload {}` puts it in the other's place, and keeps what you typed.",
                quoted(path)
            );
            return Err(Fault::new("another workbook is open under that name").hint(hint));
        }
        self.open_in_place(path, name)
    }

    /// Opens a file in the place of whichever has the same name.
    pub(super) fn open_in_place(&mut self, path: &str, name: Option<&str>) -> Outcome<Ran> {
        let interrupt = self.context.interrupt.clone();
        let book = Book::read(&read_bytes(&self.disk.path(path))?, &interrupt)
            .map_err(|fault| fault.within(path))?;
        let real = self
            .disk
            .note_read(&self.disk.path(path))
            .to_string_lossy()
            .into_owned();
        let origin = Origin::Workbook(prefix_for(name));
        let ((workbook, opened), moved) = match self.kept_workbook(name) {
            Some(open) if open.file(&interrupt)?.book.holds_the_same(&book) => {
                let same = open.saved_at(&real);
                self.restate(origin, Moves::ToFind, |session| {
                    Ok((same.clone(), session.open_again(&same)?))
                })?
            }
            _ => {
                let file = Spreadsheet::of(book, &interrupt).map_err(|fault| fault.within(path))?;
                self.restate(origin, Moves::ToFind, |session| {
                    session.open_first(&real, name, file)
                })?
            }
        };
        Ok(Ran {
            answer: Some(Answer::new(Body::Workbook(opened), 0)),
            record: Record::Lines(vec![Line::of_file(Text::Workbook(workbook), moved)]),
        })
    }

    /// What a workbook held, as a journal has it.
    pub(super) fn run_workbook(
        &mut self,
        workbook: KeptWorkbook,
        moved: Respellings,
    ) -> Outcome<Record> {
        self.disk.note_read(Path::new(&workbook.path));
        let origin = Origin::Workbook(workbook.prefix());
        let (_, moved) = self.restate(origin, Moves::Recorded(moved), |session| {
            session.open_again(&workbook)
        })?;
        Ok(Record::Lines(vec![Line::of_file(
            Text::Workbook(workbook),
            moved,
        )]))
    }

    fn open_first(
        &mut self,
        path: &str,
        name: Option<&str>,
        file: Spreadsheet,
    ) -> Outcome<(KeptWorkbook, Opened)> {
        let opening = Opening {
            prefix: &prefix_for(name),
            better_names: BetterNames::ToChoose,
            renamings: &[],
        };
        let (file, opened) = self.add_workbook(Arc::new(file), &opening)?;
        let kept = KeptWorkbook::new(path, name, file);
        self.add_to_script(Line::of_file(
            Text::Workbook(kept.clone()),
            Respellings::default(),
        ));
        Ok((kept, opened))
    }

    pub(super) fn open_again(&mut self, kept: &KeptWorkbook) -> Outcome<Opened> {
        let opening = Opening {
            prefix: &kept.prefix(),
            better_names: BetterNames::AsKept,
            renamings: &kept.renamings,
        };
        let (_, opened) = self.add_workbook(kept.file(&self.context.interrupt)?, &opening)?;
        self.add_to_script(Line::of_file(
            Text::Workbook(kept.clone()),
            Respellings::default(),
        ));
        Ok(opened)
    }

    /// Also gives the file back, with the names that were chosen.
    fn add_workbook(
        &mut self,
        file: Arc<Spreadsheet>,
        opening: &Opening,
    ) -> Outcome<(Arc<Spreadsheet>, Opened)> {
        let model = &mut self.context.world.model;
        if model.workbooks().any(|open| open.prefix == opening.prefix) {
            return Err(Fault::new("another workbook is open under that name"));
        }
        let (file, translated) = workbook::open(
            model,
            file,
            opening,
            &Budget::unlimited(&self.context.interrupt),
        )?;
        self.context.interrupt.check()?;
        self.settle()?;
        self.context.interrupt.check()?;
        let summary = self.framed(|frame| Ok(opened(frame, &translated)))?.found;
        let model = &mut self.context.world.model;
        let workbook = model.workbook_mut(model.settings.workbooks.len() - 1);
        workbook.stale = summary.stale.into();
        workbook.results = summary.results.into();
        Ok((file, summary.opened))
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

    /// Brings the engine and the workbooks' layouts up to date.
    pub(super) fn settle(&mut self) -> Outcome<()> {
        self.sync()?;
        self.follow_keys()
    }
}
