//! What the shell says of a session that it has resumed.

use std::path::Path;

use super::Session;
use super::kept::KeptWorkbook;
use super::script::Origin;
use crate::model::{Model, Naming};
use crate::text_file::{first_items, read_bytes};
use crate::xlsx::Book;

const MOST_LISTED: usize = 8;

/// How the model differs from what its workbooks were saved with.
fn changes_from_saved(model: &Model) -> Vec<String> {
    let mut changes = Vec::new();
    for workbook in model.workbooks() {
        for cell in workbook
            .cells
            .values()
            .filter(|cell| !cell.is_as_in_file(model))
        {
            let name = model.name(cell.var);
            let var = model.sets.get(name).map_or(cell.var, |set| set.var);
            changes.push(match model.current(var) {
                Some(input) => model.shown_name(input, Naming::AsTyped),
                None if model.formula_premises(var).is_empty() => format!("{name} retracted"),
                None => format!("a formula for {name}"),
            });
        }
    }
    changes
}

impl Session {
    fn state_of_file(&self, kept: &KeptWorkbook) -> &'static str {
        let interrupt = &self.context.interrupt;
        let Ok(bytes) = read_bytes(Path::new(&kept.path)) else {
            return ", which is no longer there";
        };
        match (Book::read(&bytes, interrupt), kept.file(interrupt)) {
            (Ok(now), Ok(then)) if then.book.holds_the_same(&now) => "",
            _ => ", which has been edited since: `reload` takes that in",
        }
    }

    /// The open files, the changes from `saved`, and any conflict.
    pub(crate) fn recap(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for kept in self.script.workbooks() {
            lines.push(format!("Open: {}{}.", kept.path, self.state_of_file(kept)));
        }
        for origin in self.script.outermost_origins() {
            if let Origin::Script(path) = origin {
                lines.push(format!("Loaded: {}.", path.display()));
            }
        }
        let model = &self.context.world.model;
        let changes = changes_from_saved(model);
        if !changes.is_empty() {
            lines.push(format!(
                "Changed from `saved`: {}.",
                first_items(&changes, MOST_LISTED)
            ));
        } else if model.workbooks().next().is_some() {
            lines.push("Every cell is as it was saved.".to_owned());
        }
        match self.conflict_count() {
            0 => {}
            1 => lines
                .push("There is a conflict. `conflicts` shows it, with the ways out.".to_owned()),
            count => lines.push(format!(
                "There are {count} conflicts. `conflicts` shows them, with the ways out."
            )),
        }
        lines
    }
}
