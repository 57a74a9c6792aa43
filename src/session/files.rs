//! Statements that read and write files. What is read becomes plain statements, and those are what history keeps.

use super::history::{Line, Record, Role};
use super::{Journal, Session, library};
use crate::answer::Body;
use crate::data::{self, Catalogue, Entry, Grid, Import};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Binding, Key, Model, Number, Scope};
use crate::query::columns::true_values;
use crate::query::context::{apart_from_conflicts, marked, under};
use crate::query::query;
use crate::query::solve::linear_program;
use crate::render;
use crate::syntax::{self, Expr, Goal, Kind, MOST_NESTING, Name, Query, Question, Splitter};
use std::io::Write;
use std::path::{Path, PathBuf};

impl Session {
    pub(super) fn path(&self, path: &str) -> PathBuf {
        match path.strip_prefix("~/").zip(std::env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.folder.join(path),
        }
    }

    /// Replaces a file whole, or leaves it as it was.
    pub(super) fn write_file(&self, path: &str, bytes: &[u8]) -> Outcome<Body> {
        let target = self.path(path);
        let target = target.canonicalize().unwrap_or(target);
        let is_own =
            self.journal.as_ref().is_some_and(|journal| journal.path.canonicalize().is_ok_and(|own| own == target));
        if is_own || Journal::is_journal(&target) {
            fail!("{path} is a journal, and is not to be written over");
        }
        let write = || {
            let old = target.metadata().ok();
            if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
                return Err(std::io::Error::other("it is read-only, or not an ordinary file"));
            }
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
            old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
            file.write_all(bytes)?;
            file.as_file().sync_all()?;
            file.persist(&target).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|error| {
            Fault::new(format!(
                "cannot write {path}: {}",
                error.to_string().split(" at path").next().unwrap_or_default()
            ))
        })?;
        Ok(self.ok(Some(format!("Wrote {path}."))))
    }

    pub(super) fn load(&mut self, name: &str) -> Outcome<Vec<Line>> {
        let path = self.path(name);
        let (script, real) = (data::read_text(&path)?, path.canonicalize().unwrap_or_else(|_| path.clone()));
        if self.loading.len() >= MOST_NESTING || self.loading.contains(&real) {
            return Err(Fault::limit(&format!(
                "`load` may nest 256 deep{}",
                if self.loading.contains(&real) { format!(", and {name} loads itself") } else { String::new() }
            )));
        }
        let folder = std::mem::replace(&mut self.folder, path.parent().map(Path::to_owned).unwrap_or_default());
        self.loading.push(real);
        let lines = self.as_one_step(|session| {
            for source in Splitter::all(&script) {
                let answer = session.answer(&source);
                match answer.body {
                    Body::Quit => break,
                    Body::Error(error) => {
                        return Err(error
                            .hint
                            .into_iter()
                            .fold(Fault::new(error.message), Fault::hint)
                            .within(&format!("{name}, line {}", source.line)));
                    }
                    Body::Ok { .. }
                        if answer.notes.is_empty() && answer.answers.is_empty() && answer.trace.is_empty() => {}
                    _ => session.nested.push(answer),
                }
            }
            Ok(())
        });
        self.loading.pop();
        self.folder = folder;
        lines
    }

    /// Runs statements that this program wrote.
    fn run_text(&mut self, text: &str) -> Outcome<Record> {
        let notes = self.context.world.model.notes.len();
        let ran = self.run_statement(&syntax::parse(text)?, &mut Scope::new(text.into()))?;
        self.context.world.model.notes.truncate(notes);
        Ok(ran.record)
    }

    pub(super) fn load_library(&mut self, name: &str) -> Outcome<()> {
        Splitter::all(library::library(name)?).iter().try_for_each(|source| self.run_text(&source.text).map(drop))
    }

    fn run_lines(&mut self, texts: Vec<String>, path: &str) -> Outcome<Record> {
        let line =
            |text: String| match self.run_text(&text).map_err(|fault| fault.within(&format!("reading {path}")))? {
                Record::Verbatim(Role::Premise(_)) => fail!("`{text}` would not be an input (reading {path})"),
                Record::Verbatim(role) => Ok(Line { text, role }),
                _ => fail!("`{text}` would not be a change (reading {path})"),
            };
        texts.into_iter().map(line).collect::<Outcome<_>>().map(Record::Lines)
    }

    pub(super) fn import(
        &mut self,
        path: &str,
        sheet: Option<&str>,
        prefix: Option<&str>,
        rounded: bool,
    ) -> Outcome<Record> {
        let grid = Grid::read(&self.path(path), sheet)?;
        let import = Import::of(&grid, &prefix.map_or_else(String::new, |prefix| format!("{prefix}.")), rounded)
            .map_err(|fault| fault.within(path))?;
        let model = &self.context.world.model;
        // A corrected file may have a blank where the earlier one had a figure. What the user typed is left alone.
        let input_of =
            |model: &Model, name: &str| Some(model.assumption_name(model.current(*model.names.get(name)?)?).to_owned());
        let (stale, kept): (Vec<String>, Vec<String>) = import
            .blanks
            .iter()
            .filter(|name| input_of(model, name).is_some())
            .cloned()
            .partition(|name| input_of(model, name).is_some_and(|input| self.imported.contains(&input)));
        let texts = import
            .inputs
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .chain(stale.iter().map(|name| format!("retract {name}")))
            .collect();
        let record = self.run_lines(texts, path)?;
        self.imported.extend(import.inputs.iter().filter_map(|input| input_of(&self.context.world.model, &input.0)));
        let lists = [
            data::listing("Retracted, as their cells are now blank", &stale),
            data::listing("Left as they were, though their cells are blank", &kept),
        ];
        self.context.world.model.notes.extend(import.notes.into_iter().chain(lists.into_iter().flatten()));
        Ok(record)
    }

    /// The filter's truth for one row. A comparison that cannot be made, because a cell is blank, is unknown.
    fn verdict(&mut self, filter: &Expr, scope: &mut Scope, strict: bool) -> Outcome<Option<bool>> {
        match &filter.kind {
            Kind::Not(inner) => Ok(self.verdict(inner, scope, strict)?.map(|holds| !holds)),
            Kind::And(parts) | Kind::Or(parts) => {
                let (decisive, verdicts) = (
                    matches!(filter.kind, Kind::Or(_)),
                    parts.iter().map(|part| self.verdict(part, scope, strict)).collect::<Outcome<Vec<_>>>()?,
                );
                Ok(if verdicts.contains(&Some(decisive)) {
                    Some(decisive)
                } else {
                    Some(!decisive).filter(|_| !verdicts.contains(&None))
                })
            }
            _ => Model::supposing(self, |session| match session.context.world.model.compiler().term(filter, scope) {
                Ok(literal) if literal.var.at() == 0 => Ok(Some(literal.positive)),
                Ok(literal) => {
                    Ok(apart_from_conflicts(&mut session.context, |_, store, _| literal.holds(&store.values)))
                }
                Err(fault) if strict => Err(fault),
                Err(_) => Ok(None),
            }),
        }
    }

    pub(super) fn choice_from(
        &mut self,
        name: &Name,
        path: &str,
        sheet: Option<&str>,
        filter: Option<&Expr>,
        scope: &mut Scope,
    ) -> Outcome<Record> {
        let (set, grid) =
            (self.context.world.model.compiler().resolve(name, scope)?, Grid::read(&self.path(path), sheet)?);
        let mut catalogue = Catalogue::of(&grid).map_err(|fault| fault.within(path))?;
        if let Some(filter) = filter {
            let number = |value: Interval| Binding::Constant(Number::constant(value, Unit::Plain));
            let scope_of = |bindings: Vec<Binding>| {
                let names = catalogue.attributes.iter().map(|attribute| attribute.0.as_str().into());
                Scope {
                    bindings: scope.bindings.iter().cloned().chain(names.zip(bindings)).collect(),
                    is_query: true,
                    ..scope.clone()
                }
            };
            // A row with nothing blank shows the filter's own mistakes.
            let sample = catalogue
                .attributes
                .iter()
                .map(|attribute| if attribute.1 { number(Interval::ONE) } else { Binding::Key(Key::of("some text")) })
                .collect();
            let columns = format!(
                "The columns are {}.",
                catalogue.attributes.iter().map(|attribute| &*attribute.0).collect::<Vec<_>>().join(", ")
            );
            self.verdict(filter, &mut scope_of(sample), true).map_err(|fault| fault.hint(columns))?;
            let (before, mut kept) = (catalogue.rows.len(), Vec::new());
            for row in std::mem::take(&mut catalogue.rows) {
                let binding = |entry: &Entry| match entry {
                    Entry::Figure(figure) => number(figure.value()),
                    Entry::Text(text) => Binding::Key(Key::Text(text.as_str().into())),
                    Entry::Blank => Binding::Alias("a blank".into()),
                };
                if self.verdict(filter, &mut scope_of(row.iter().map(binding).collect()), false)? == Some(true) {
                    kept.push(row);
                }
            }
            catalogue.notes.push(format!("`where` kept {} of {before} rows.", kept.len()));
            catalogue.rows = kept;
        }
        if catalogue.rows.is_empty() {
            fail!(
                "{path} has no row{}, so `{set}` would have no alternatives",
                if filter.is_some() { " for which the condition is certain" } else { " below its header" }
            );
        }
        let record = self.run_lines(vec![catalogue.statement(&set)], path)?;
        self.context.world.model.notes.extend(catalogue.notes);
        Ok(record)
    }

    pub(super) fn export(&mut self, path: &str, question: &Question, scope: &mut Scope) -> Outcome<Body> {
        let extension =
            Path::new(path).extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default();
        if !render::EXTENSIONS.contains(&&*extension) {
            return Err(Fault::new(format!("cannot tell what kind of file {path} should be"))
                .hint(format!("End its name in one of .{}.", render::EXTENSIONS.join(" ."))));
        }
        self.context.draws = extension == "svg";
        let bytes = under(&mut self.context, question.under.as_ref(), scope, |context, scope| {
            match (&question.query, &*extension) {
                (Query::Choose(Goal::Optimize { objective, maximize, required }), "lp") if required.is_empty() => {
                    linear_program(context, objective, *maximize, scope).map(String::into_bytes)
                }
                (_, "lp") => fail!("only `minimize` and `maximize`, with no `where`, can be written as .lp"),
                (Query::Show(figures), "svg") => true_values(context, figures, scope)
                    .and_then(|body| render::export(&marked(context, body, scope.line), &extension)),
                (asked, _) => query(context, asked, scope)
                    .and_then(|body| render::export(&marked(context, body, scope.line), &extension)),
            }
        });
        self.context.draws = false;
        self.write_file(path, &bytes?)
    }
}
