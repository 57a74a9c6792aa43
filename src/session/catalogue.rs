//! `choice ... from`. What is read becomes a plain declaration, and that is what history keeps.

use super::Session;
use super::imported::{Imported, checksum};
use super::line::{Line, Record, Role};
use crate::fault::{Cause, Outcome, fail};
use crate::import::{Catalogue, Entry, Grid};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Binding, Key, Literal, Number, Scope};
use crate::syntax::{Expr, Kind, Name, quoted};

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
        let real = self.disk.note_read(&self.disk.path(path));
        let grid = Grid::read(&self.disk.path(path), sheet)?;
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
        let mut again = String::new();
        if scope.bindings.is_empty() && scope.prefix.is_empty() {
            again = format!("choice {set} from {}", quoted(&real.to_string_lossy()));
            again.extend(sheet.map(|sheet| format!(" sheet {}", quoted(sheet))));
            again.extend(filter.map(|filter| format!(" where {}", scope.text(filter.span))));
        }
        let imported = Imported {
            stated: vec![checksum(&text)],
            ..Imported::new(&real.to_string_lossy(), path, &again)
        };
        let mark = self.mark();
        if let Err(fault) = self.run_lines(std::slice::from_ref(&text), path) {
            let Cause::Redeclared(declared) = fault.0.cause else {
                return Err(fault);
            };
            self.go_back(mark);
            self.redeclare(declared, Line::new(&text, Role::Model), fault)?;
            self.add_to_script(imported.line());
        }
        self.context.remarks.note_all(catalogue.notes);
        Ok(Record::Lines(vec![
            Line::new(&text, Role::Model),
            imported.line(),
        ]))
    }
}
