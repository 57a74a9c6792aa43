//! Another version of a workbook, in a model of its own.

use std::sync::Arc;

use crate::answer::Value;
use crate::fault::Fault;
use crate::model::{VarId, Workbook};
use crate::query::figure::{Figure, figure_of};
use crate::query::{Audience, Context, Frame, Marked, Outcome, Reader, framed};
use crate::text_file::read_bytes;
use crate::workbook;
use crate::workbook::{BetterNames, Opening};
use crate::xlsx::{Address, Book, Spreadsheet};

pub struct Version {
    context: Context,
    pub file: Arc<Spreadsheet>,
}

impl Version {
    pub fn read(frame: &Frame, path: &str) -> Outcome<Version> {
        let bytes = read_bytes(&frame.path(path))?;
        let book =
            Book::read(&bytes, frame.budget().interrupt()).map_err(|fault| fault.within(path))?;
        Version::of(frame, book).map_err(|fault| fault.within(path))
    }

    pub fn of(frame: &Frame, book: Book) -> Outcome<Version> {
        let budget = frame.budget();
        let mut context = Context::new(Audience::Program, budget.interrupt());
        let model = &mut context.world.model;
        model.settings_mut().options.digits = frame.model().options().digits;
        model.settings_mut().options.time_limit = budget.left();
        let file = Arc::new(Spreadsheet::of(book, budget.interrupt())?);
        let opening = Opening {
            prefix: "",
            better_names: BetterNames::AsKept,
            renamings: &[],
        };
        let (file, _) = workbook::open(model, file, &opening, &budget)?;
        context.sync(|_, _| Fault::new("its formulas contradict each other"))?;
        Ok(Version { context, file })
    }

    pub fn workbook(&self) -> &Workbook {
        &self.context.world.model.settings.workbooks[0]
    }

    pub fn name_at(&self, address: Address) -> Option<&str> {
        Some(
            self.context
                .world
                .model
                .name(self.workbook().variable_at(address)?),
        )
    }

    /// What some cells come to, where there are such cells.
    pub fn values(&mut self, addresses: &[Address]) -> Outcome<Marked<Vec<Option<Value>>>> {
        let variables: Vec<Option<VarId>> = addresses
            .iter()
            .map(|&address| self.workbook().variable_at(address))
            .collect();
        framed(&mut self.context, Reader::of(Audience::Program), |frame| {
            let figures: Vec<Option<Figure>> = variables
                .iter()
                .map(|var| var.map(|var| figure_of(frame, var)))
                .collect();
            Ok(frame.in_focus(|model, store| {
                figures
                    .iter()
                    .map(|figure| Some(figure.as_ref()?.value(model, &store.values)))
                    .collect()
            }))
        })
    }
}
