//! `open`, and translating a workbook again when a key that lays it out has changed.

use super::history::{Record, Role, block};
use super::{Ran, Session};
use crate::answer::{Body, Difference, Frozen, Named, Opened, Value};
use crate::data;
use crate::fault::{Fault, Outcome};
use crate::interval::Interval;
use crate::model::operation::evaluate_rounded;
use crate::model::{Model, Suspicion, VarId};
use crate::query::changes::is_quantity;
use crate::query::figure::upstream;
use crate::query::workbook::{NEARLY_AS_SAVED, broken_guards, is_near, reference};
use crate::sheets::{self, Book, Translated};
use crate::syntax::{Word, quoted};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::sync::Arc;

const MOST_NAMED: usize = 5;
/// Joins a workbook's path to the name that it was opened as. No path has it.
const AS: char = '\0';

/// What tells one opening from another: the same file may be open under two names.
fn key(path: &str, prefix: Option<&str>) -> String {
    prefix.map_or_else(|| path.to_owned(), |prefix| format!("{path}{AS}{prefix}"))
}

pub fn parts_of_key(key: &str) -> (&str, Option<&str>) {
    key.split_once(AS).map_or((key, None), |(path, prefix)| (path, Some(prefix)))
}

fn shown(model: &Model, var: VarId, value: Interval) -> Value {
    model.text_of(value).map_or_else(|| Value::number(value, model.format(model.unit(var))), Value::text)
}

impl Session {
    pub(super) fn open(&mut self, name: &str, prefix: Option<&str>) -> Outcome<Ran> {
        let path = self.path(name);
        let book = Book::read(&data::read_bytes(&path)?).map_err(|fault| fault.within(name))?;
        let real = self.note_read(&path).to_string_lossy().into_owned();
        let head =
            format!("workbook {}{}", quoted(&real), prefix.map_or_else(String::new, |prefix| format!(" as {prefix}")));
        let lines: Vec<String> = book.lines().iter().map(|line| quoted(line)).collect();
        let text = block(&head, lines.iter().map(String::as_str));
        let opened = self.add_book(&book, &real, prefix, &text)?;
        Ok(Ran { body: Some(Body::Workbook(opened)), record: Record::outcome(text, Role::Model) })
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
        self.add_book(&book, path, prefix, text).map(|_| Record::Verbatim(Role::Model))
    }

    fn add_book(&mut self, book: &Book, path: &str, prefix: Option<&str>, text: &str) -> Outcome<Opened> {
        self.restate(Path::new(&key(path, prefix)), |session| {
            let prefix = prefix.map_or_else(String::new, |prefix| format!("{prefix}."));
            let model = &mut session.context.world.model;
            if model.settings.workbooks.iter().any(|open| open.prefix == prefix) {
                return Err(Fault::new("another workbook is open under that name")
                    .hint("Add `as NAME` to have both, or `reset` first."));
            }
            let translated = sheets::translate(model, book, &prefix, &session.keys)?;
            session.add_to_script(super::history::Line { text: text.to_owned(), role: Role::Model });
            if !session.keys.is_empty() {
                return Ok(Opened::default());
            }
            session.sync()?;
            Ok(session.summary(&translated))
        })
    }

    fn summary(&mut self, translated: &Translated) -> Opened {
        let (opened, stale) = self.context.world.in_focus(|model, store| {
            let value = |var: VarId| store.values[var.at()].number();
            let workbook = model.settings.workbooks.last().expect("one has just been opened");
            let mut differing: Vec<(VarId, Interval)> = translated
                .saved
                .iter()
                .copied()
                .filter(|&(var, saved)| !is_near(value(var), saved, NEARLY_AS_SAVED))
                .collect();
            differing.sort_by_key(|(var, _)| *var);
            let difference = |&(var, saved): &(VarId, Interval)| Difference {
                cell: reference(model, var).unwrap_or_default(),
                saved: shown(model, var, saved),
                value: shown(model, var, value(var)),
            };
            // A cell that differs only because one before it does is no finding of its own.
            let all: FxHashSet<VarId> = differing.iter().map(|(var, _)| *var).collect();
            let is_first = |var: VarId| {
                model
                    .network
                    .formula_for(var, &store.values)
                    .is_none_or(|(_, formula)| !formula.reads().any(|read| all.contains(&read)))
            };
            let suspicion = |&(var, saved): &(VarId, Interval)| {
                let text = format!(
                    "was saved as {}, but its formula gives {}",
                    shown(model, var, saved),
                    shown(model, var, value(var))
                );
                Some(Suspicion { kind: "stale", address: model.place_of(var).filter(|_| is_first(var))?.1, text })
            };
            let [main_inputs, results] =
                main_figures(model, &store.values, workbook.cells.values().map(|cell| cell.var)).map(|figures| {
                    figures
                        .into_iter()
                        .map(|var| Named { name: model.name(var).to_owned(), value: shown(model, var, value(var)) })
                        .collect()
                });
            let opened = Opened {
                formulas: translated.formulas,
                inputs: translated.inputs,
                live: translated.formulas - translated.frozen.len(),
                frozen: translated
                    .frozen
                    .iter()
                    .map(|(address, why)| Frozen { cell: workbook.reference(*address), why: why.clone() })
                    .collect(),
                differ: differing.iter().map(difference).collect(),
                main_inputs,
                results,
            };
            (opened, differing.iter().filter_map(suspicion).collect::<Vec<_>>())
        });
        if let Some(workbook) =
            self.context.world.model.settings_mut().workbooks.last_mut().filter(|_| !stale.is_empty())
        {
            Arc::make_mut(workbook).suspicions.extend(stale);
        }
        opened
    }

    /// Translates the workbooks again if a position, a size or a text that one was laid out for is now another.
    pub(super) fn follow_keys(&mut self) -> Outcome<()> {
        let world = &self.context.world;
        let values = world.engine.values();
        let has_moved = |guard: &&crate::model::Guard| {
            !guard.is_frozen && evaluate_rounded(&guard.steps, |var| values[var.at()].number()).is_thin()
        };
        if world.model.settings.workbooks.is_empty()
            || !world.engine.is_consistent()
            || !broken_guards(&world.model, values).iter().any(has_moved)
        {
            return Ok(());
        }
        let cells = world.model.settings.workbooks.iter().flat_map(|workbook| workbook.cells.values());
        let key = |cell: &crate::model::BookCell| {
            let is_set = cell.saved_input.is_some()
                || world.model.current(cell.var).is_some()
                || world.model.network.definitions(cell.var).nth(1).is_some();
            let value = Some(values[cell.var.at()].number()).filter(|value| is_set && value.is_thin())?;
            Some((
                world.model.name(cell.var).to_owned(),
                (Interval::point(value.middle()), world.model.text_of(value).map(str::to_owned)),
            ))
        };
        self.keys = cells.filter_map(key).collect();
        let outcome = self.build_again();
        self.keys.clear();
        outcome.and_then(|()| self.sync())
    }
}

/// The named inputs that reach furthest, and the named results that rest on the longest chains of formulas.
fn main_figures(model: &Model, values: &[crate::model::Value], cells: impl Iterator<Item = VarId>) -> [Vec<VarId>; 2] {
    let order = upstream(model, values, cells);
    let reads =
        |var: VarId| model.network.formula_for(var, values).into_iter().flat_map(|(_, formula)| formula.reads());
    let mut depth = FxHashMap::<VarId, usize>::default();
    let mut reach = FxHashMap::<VarId, usize>::default();
    for &var in &order {
        depth.insert(var, reads(var).map(|read| depth.get(&read).map_or(1, |depth| depth + 1)).max().unwrap_or(0));
    }
    for &var in order.iter().rev() {
        let own = reach.get(&var).map_or(1, |reach| reach + 1);
        for read in reads(var) {
            let furthest = reach.entry(read).or_default();
            *furthest = own.max(*furthest);
        }
    }
    let best = |score: &dyn Fn(VarId) -> usize| {
        let is_figure = |var: &VarId| {
            !model.name(*var).contains('!')
                && is_quantity(values[var.at()].number(), model.unit(*var))
                && model.text_of(values[var.at()].number()).is_none()
        };
        let mut figures: Vec<VarId> = order.iter().copied().filter(|&var| score(var) > 0).filter(is_figure).collect();
        figures.sort_by_key(|&var| (model.name(var).contains('['), std::cmp::Reverse(score(var))));
        let mut families = FxHashSet::default();
        figures.retain(|&var| families.insert(model.name(var).split('[').next()));
        figures.truncate(MOST_NAMED);
        figures
    };
    [
        best(&|var| {
            if depth[&var] == 0 && model.current(var).is_some() { reach.get(&var).copied().unwrap_or(0) } else { 0 }
        }),
        best(&|var| if reach.get(&var).is_none_or(|&reach| reach < 2) { depth[&var] } else { 0 }),
    ]
}
