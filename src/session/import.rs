//! `import`. What is read becomes plain statements, and those are what history keeps.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Session;
use super::imported::{self, Imported, checksum};
use super::line::{Line, Record, Role};
use crate::fault::{Outcome, fail};
use crate::import::{self, Grid, Import, Input, listing};
use crate::model::{Model, Scope};
use crate::syntax::{self, Command, ImportRequest, Word, quoted};
use crate::workbook::renamed;

/// A name for the index that keeps some periods in order, such as `periods.jan_to_mar`.
fn order_name(order: &[String]) -> String {
    format!(
        "periods.{}",
        import::name_for(&format!("{} to {}", order[0], order[order.len() - 1]))
    )
}

/// What a user should know who imports a workbook that has formulas.
fn formula_notes(grid: &Grid, path: &str) -> Vec<String> {
    let mut notes = Vec::new();
    notes.extend(listing(
        "Blank, as their formulas were saved with no value",
        &grid.unsaved,
    ));
    if grid.has_formulas {
        notes.push(format!(
            "`import` takes only the saved figures. `open {}` keeps the formulas.",
            quoted(path)
        ));
    }
    notes
}

/// The statement that reads a table again, from any folder.
fn statement_for(request: &ImportRequest, path: &str) -> String {
    let mut text = format!("import {}", quoted(path));
    text.extend(
        request
            .sheet
            .as_ref()
            .map(|sheet| format!(" sheet {}", quoted(sheet))),
    );
    text.extend(
        request
            .prefix
            .as_ref()
            .map(|prefix| format!(" as {prefix}")),
    );
    if request.rounded {
        text += " rounded";
    }
    text
}

/// Where the model's inputs came from.
struct Provenance<'a> {
    model: &'a Model,
    origins: FxHashMap<String, Word>,
}

impl Provenance<'_> {
    /// The name of the assumption that is now a variable's input.
    fn input_of(&self, name: &str) -> Option<&str> {
        let input = self.model.current(*self.model.names.get(name)?)?;
        Some(self.model.assumption_name(input))
    }

    /// The file and sheet that a variable's input came from, unless it was typed.
    fn origin_of(&self, name: &str) -> Option<&str> {
        Some(self.origins.get(self.input_of(name)?)?)
    }

    /// Whether a variable is new, or is as a file left it.
    fn is_left_to(&self, name: &str, origin: &str) -> bool {
        match self.model.names.get(name) {
            Some(&var) if self.model.assumptions.latest(var).is_some() => {
                self.origin_of(name) == Some(origin)
            }
            Some(&var) => self.model.formula_premises(var).is_empty(),
            None => true,
        }
    }

    fn replacement_note(&self, inputs: &[Input], origin: &str) -> Option<String> {
        let is_from_elsewhere =
            |name: &String| self.origin_of(name).is_some_and(|other| other != origin);
        let replaced: Vec<String> = inputs
            .iter()
            .map(|input| input.name.clone())
            .filter(is_from_elsewhere)
            .collect();
        let other = self.origin_of(replaced.first()?)?;
        let note = listing(&format!("Replaced what came from {other}"), &replaced)?;
        Some(format!("{note} To keep both, `undo` and add `as NAME`."))
    }

    /// The statements that bring a table's figures in. What they do beyond that is added to its notes.
    fn statements(&self, import: &mut Import, origin: &str) -> Vec<String> {
        // A corrected file may have a blank where the earlier one had a figure. What the user typed is left alone.
        let blanked = import
            .blanks
            .iter()
            .filter(|name| self.input_of(name).is_some())
            .cloned();
        let (stale, typed): (Vec<String>, Vec<String>) =
            blanked.partition(|name| self.origin_of(name).is_some());
        import
            .notes
            .extend(self.replacement_note(&import.inputs, origin));
        import
            .notes
            .extend(listing("Retracted, as their cells are now blank", &stale));
        import.notes.extend(listing(
            "Left as they were, though their cells are blank",
            &typed,
        ));

        let mut texts: Vec<String> = import.inputs.iter().map(Input::to_string).collect();
        texts.extend(stale.iter().map(|name| format!("retract {name}")));
        for order in &import.orders {
            texts.push(format!(
                "index {} = {{{}}}",
                order_name(order),
                order.join(", ")
            ));
        }
        texts
    }
}

impl Session {
    fn provenance(&self) -> Provenance<'_> {
        Provenance {
            model: &self.context.world.model,
            origins: imported::origins(&self.script),
        }
    }

    pub(super) fn run_lines(&mut self, texts: &[String], path: &str) -> Outcome<Vec<Line>> {
        let mut lines = Vec::new();
        for text in texts {
            match self
                .run_text(text)
                .map_err(|fault| fault.within(&format!("reading {path}")))?
            {
                Record::Verbatim(Role::Premise(_)) => {
                    fail!("`{text}` would not be an input (reading {path})")
                }
                Record::Verbatim(role) => lines.push(Line::new(text, role)),
                _ => fail!("`{text}` would not be a change (reading {path})"),
            }
        }
        Ok(lines)
    }

    /// Also gives what a user should know if the file has formulas.
    fn read_table(&self, request: &ImportRequest) -> Outcome<(Import, Vec<String>)> {
        let path = &request.path;
        let grid = Grid::read(&self.disk.path(path), request.sheet.as_deref())?;
        let prefix = request
            .prefix
            .as_ref()
            .map_or_else(String::new, |prefix| format!("{prefix}."));
        let notes = formula_notes(&grid, path);
        match Import::of(&grid, &prefix, request.rounded) {
            Ok(import) => Ok((import, notes)),
            Err(fault) if grid.has_formulas => Err(fault.within(path).hint(notes.join(" "))),
            Err(fault) => Err(fault.within(path)),
        }
    }

    /// States a table's figures, and records that they are its.
    fn state_table(&mut self, import: &mut Import, mut imported: Imported) -> Outcome<Vec<Line>> {
        let texts = self.provenance().statements(import, &imported.origin);
        let mut lines = self.run_lines(&texts, &imported.origin)?;
        let provenance = Provenance {
            model: &self.context.world.model,
            origins: FxHashMap::default(),
        };
        imported.stated = import
            .inputs
            .iter()
            .filter_map(|input| provenance.input_of(&input.name))
            .map(Word::from)
            .collect();
        lines.push(imported.line());
        Ok(lines)
    }

    pub(super) fn import(&mut self, request: &ImportRequest) -> Outcome<Record> {
        let path = &request.path;
        let real = self.disk.note_read(&self.disk.path(path));
        let real = real.to_string_lossy();
        let (mut import, about_formulas) = self.read_table(request)?;
        let origin = request.sheet.as_ref().map_or_else(
            || path.to_string(),
            |sheet| format!("{path}, sheet {sheet}"),
        );
        let imported = Imported::new(&real, &origin, &statement_for(request, &real));
        let lines = self.state_table(&mut import, imported)?;
        self.context
            .remarks
            .note_all(import.notes.into_iter().chain(about_formulas));
        Ok(Record::Lines(lines))
    }

    /// Takes in the figures of a table as it is now, but for those that have been given something else since.
    fn import_table_again(
        &mut self,
        request: &ImportRequest,
        earlier: &Imported,
    ) -> Outcome<Vec<Line>> {
        let (mut import, _) = self.read_table(request)?;
        for name in import
            .inputs
            .iter_mut()
            .map(|input| &mut input.name)
            .chain(&mut import.blanks)
        {
            *name = renamed(std::mem::take(name), &earlier.renamings);
        }
        let provenance = self.provenance();
        import
            .inputs
            .retain(|input| provenance.is_left_to(&input.name, &earlier.origin));
        import
            .blanks
            .retain(|name| provenance.is_left_to(name, &earlier.origin));
        import.notes.clear();
        let lines = self.state_table(&mut import, earlier.clone())?;
        for line in &lines {
            self.add_to_script(line.clone());
        }
        self.context.remarks.note_all(import.notes);
        Ok(lines)
    }

    pub(super) fn import_again(&mut self, earlier: &Imported) -> Outcome<Vec<Line>> {
        let origin = &earlier.origin;
        if !Path::new(&*earlier.path).exists() {
            self.context.remarks.note(format!(
                "{origin} is no longer there, so its figures stay as they were."
            ));
            return Ok(Vec::new());
        }
        self.disk.note_read(Path::new(&*earlier.path));
        let statement = syntax::parse(&earlier.statement)?;
        if let Command::Import(request) = &statement.command {
            return self.import_table_again(request, earlier);
        }
        let mut texts = self
            .script
            .lines
            .iter()
            .filter_map(|stated| stated.line.plain());
        if !texts.any(|text| earlier.stated == [checksum(text)]) {
            self.context.remarks.note(format!(
                "{origin} was not read again, since its set has been edited here."
            ));
            return Ok(Vec::new());
        }
        let mut scope = Scope::new(earlier.statement.clone());
        Ok(self
            .run_recorded(&statement, &mut scope)?
            .record
            .lines(&statement, &scope))
    }
}
