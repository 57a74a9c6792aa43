//! `import` and `choice ... from`. What is read becomes plain statements, and those are what history keeps.

use super::Session;
use super::history::{Line, Record, Role};
use crate::fault::{Cause, Outcome, fail};
use crate::import::{self, Catalogue, Entry, Grid, Import, Input, listing};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Binding, Key, Literal, Number, Scope};
use crate::syntax::{Expr, Kind, Name, quoted};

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

fn binding_of(entry: &Entry) -> Binding {
    match entry {
        Entry::Figure(figure) => Binding::Constant(Number::constant(figure.value(), Unit::Plain)),
        Entry::Text(text) => Binding::Key(Key::Text(text.as_str().into())),
        Entry::Blank => Binding::Alias("a blank".into()),
    }
}

/// A scope in which each attribute stands for one of `values`.
fn row_scope(outer: &Scope, catalogue: &Catalogue, values: impl Iterator<Item = Binding>) -> Scope {
    let mut scope = Scope {
        is_query: true,
        ..outer.clone()
    };
    let names = catalogue
        .attributes
        .iter()
        .map(|attribute| attribute.name.as_str().into());
    scope.bindings.extend(names.zip(values));
    scope
}

impl Session {
    fn run_lines(&mut self, texts: Vec<String>, path: &str) -> Outcome<Record> {
        let mut lines = Vec::new();
        for text in texts {
            match self
                .run_text(&text)
                .map_err(|fault| fault.within(&format!("reading {path}")))?
            {
                Record::Verbatim(Role::Premise(_)) => {
                    fail!("`{text}` would not be an input (reading {path})")
                }
                Record::Verbatim(role) => lines.push(Line { text, role }),
                _ => fail!("`{text}` would not be a change (reading {path})"),
            }
        }
        Ok(Record::Lines(lines))
    }

    /// The name of the assumption that is now a variable's input.
    fn input_of(&self, name: &str) -> Option<&str> {
        let model = &self.context.world.model;
        let input = model.current(*model.names.get(name)?)?;
        Some(model.assumption_name(input))
    }

    /// The file and sheet that a variable's input came from, unless it was typed.
    fn origin_of(&self, name: &str) -> Option<&str> {
        self.imported.get(self.input_of(name)?).map(String::as_str)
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

    pub(super) fn import(
        &mut self,
        path: &str,
        sheet: Option<&str>,
        prefix: Option<&str>,
        rounded: bool,
    ) -> Outcome<Record> {
        self.note_read(&self.path(path));
        let grid = Grid::read(&self.path(path), sheet)?;
        let prefix = prefix.map_or_else(String::new, |prefix| format!("{prefix}."));
        let import = match Import::of(&grid, &prefix, rounded) {
            Ok(import) => import,
            Err(fault) if grid.has_formulas => {
                return Err(fault
                    .within(path)
                    .hint(formula_notes(&grid, path).join(" ")));
            }
            Err(fault) => return Err(fault.within(path)),
        };
        let origin =
            sheet.map_or_else(|| path.to_owned(), |sheet| format!("{path}, sheet {sheet}"));

        // A corrected file may have a blank where the earlier one had a figure. What the user typed is left alone.
        let blanked = import
            .blanks
            .into_iter()
            .filter(|name| self.input_of(name).is_some());
        let (stale, typed): (Vec<String>, Vec<String>) =
            blanked.partition(|name| self.origin_of(name).is_some());
        let mut notes = import.notes;
        notes.extend(self.replacement_note(&import.inputs, &origin));
        notes.extend(formula_notes(&grid, path));
        notes.extend(listing("Retracted, as their cells are now blank", &stale));
        notes.extend(listing(
            "Left as they were, though their cells are blank",
            &typed,
        ));

        let mut texts: Vec<String> = import.inputs.iter().map(Input::to_string).collect();
        texts.extend(stale.iter().map(|name| format!("retract {name}")));
        texts.extend(
            import
                .orders
                .iter()
                .map(|order| format!("index {} = {{{}}}", order_name(order), order.join(", "))),
        );
        let record = self.run_lines(texts, path)?;

        for input in &import.inputs {
            if let Some(assumption) = self.input_of(&input.name) {
                self.imported.insert(assumption.to_owned(), origin.clone());
            }
        }
        self.context.remarks.note_all(notes);
        Ok(record)
    }

    /// The filter's truth for one row. A comparison that cannot be made, because a cell is blank, is unknown.
    fn verdict(&mut self, filter: &Expr, scope: &mut Scope, strict: bool) -> Outcome<Option<bool>> {
        match &filter.kind {
            Kind::Not(inner) => Ok(self.verdict(inner, scope, strict)?.map(|holds| !holds)),
            Kind::And(parts) | Kind::Or(parts) => {
                let decisive = matches!(filter.kind, Kind::Or(_));
                let mut verdicts = Vec::new();
                for part in parts {
                    verdicts.push(self.verdict(part, scope, strict)?);
                }
                if verdicts.contains(&Some(decisive)) {
                    return Ok(Some(decisive));
                }
                Ok(if verdicts.contains(&None) {
                    None
                } else {
                    Some(!decisive)
                })
            }
            _ => match self.framed(|frame| {
                let literal = frame.model_mut().compiler().term(filter, scope)?;
                if literal.var == Literal::TRUE.var {
                    return Ok(Some(literal.positive));
                }
                Ok(frame.apart_from_conflicts(|_, store, _| literal.holds(&store.values)))
            }) {
                Ok(marked) => Ok(marked.found),
                Err(fault) if strict => Err(fault),
                Err(_) => Ok(None),
            },
        }
    }

    /// Shows the filter's own mistakes, on a row with nothing blank.
    fn check_filter(&mut self, filter: &Expr, catalogue: &Catalogue, scope: &Scope) -> Outcome<()> {
        let number = Binding::Constant(Number::constant(Interval::ONE, Unit::Plain));
        let text = Binding::Key(Key::of("some text"));
        let sample = catalogue
            .attributes
            .iter()
            .map(|attribute| if attribute.is_number { &number } else { &text });
        let names: Vec<&str> = catalogue
            .attributes
            .iter()
            .map(|attribute| &*attribute.name)
            .collect();
        match self.verdict(
            filter,
            &mut row_scope(scope, catalogue, sample.cloned()),
            true,
        ) {
            Ok(_) => Ok(()),
            Err(fault) => Err(fault.hint(format!("The columns are {}.", names.join(", ")))),
        }
    }

    fn keep_where(
        &mut self,
        filter: &Expr,
        catalogue: &mut Catalogue,
        scope: &Scope,
    ) -> Outcome<()> {
        self.check_filter(filter, catalogue, scope)?;
        let before = catalogue.rows.len();
        for row in std::mem::take(&mut catalogue.rows) {
            let mut scope = row_scope(scope, catalogue, row.iter().map(binding_of));
            if self.verdict(filter, &mut scope, false)? == Some(true) {
                catalogue.rows.push(row);
            }
        }
        catalogue.notes.push(format!(
            "`where` kept {} of {before} rows.",
            catalogue.rows.len()
        ));
        Ok(())
    }

    pub(super) fn choice_from(
        &mut self,
        name: &Name,
        path: &str,
        sheet: Option<&str>,
        filter: Option<&Expr>,
        scope: &mut Scope,
    ) -> Outcome<Record> {
        let set = self.context.world.model.compiler().resolve(name, scope)?;
        self.note_read(&self.path(path));
        let grid = Grid::read(&self.path(path), sheet)?;
        let mut catalogue = Catalogue::of(&grid).map_err(|fault| fault.within(path))?;
        if let Some(filter) = filter {
            self.keep_where(filter, &mut catalogue, scope)?;
        }
        if catalogue.rows.is_empty() {
            let wanted = if filter.is_some() {
                "for which the condition is certain"
            } else {
                "below its header"
            };
            fail!("{path} has no row {wanted}, so `{set}` would have no alternatives");
        }
        let text = catalogue.statement(&set);
        let mark = self.mark();
        let record = match self.run_lines(vec![text.clone()], path) {
            Err(fault) if let Cause::Redeclared(declared) = fault.0.cause => {
                self.go_back(mark);
                self.redeclare(
                    declared,
                    Line {
                        text: text.clone(),
                        role: Role::Model,
                    },
                    fault,
                )?;
                Record::outcome(text, Role::Model)
            }
            outcome => outcome?,
        };
        self.context.remarks.note_all(catalogue.notes);
        Ok(record)
    }
}
