//! Better names, for the cells whose plain name is none, or comes from a unit or from another block's label.
//!
//! These rules may change, since the names that they choose are kept with the book. A better name is never another
//! cell's plain one. It joins a plain family only as a better index for a member, or to fill a gap in a schedule.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::family_of;
use super::plain::{self, Schedule};
use super::years::Years;
use crate::import;
use crate::syntax::token;
use crate::workbook::labels::{self, Run};
use crate::xlsx::{Address, Spreadsheet};

/// A long label gives its first few words.
const MOST_WORDS: usize = 6;
/// A longer list with no labels is data, whose cells are best known by their places.
const LONGEST_LIST: usize = 120;

struct Chooser<'a> {
    file: &'a Spreadsheet,
    prefix: &'a str,
    plain: &'a FxHashMap<Address, String>,
    is_taken: &'a dyn Fn(&str) -> bool,
    /// The families that are in use, with the prefix.
    stems: FxHashSet<&'a str>,
    /// Without the prefix. Few books need them.
    plain_names: OnceCell<FxHashSet<&'a str>>,
    claimed: FxHashSet<String>,
    /// The cells whose names the file defines.
    defined: FxHashSet<Address>,
    called: BTreeMap<Address, Arc<str>>,
}

/// The name that a label gives, less what a long one adds in brackets or after a colon.
fn name_for(label: &str) -> Option<String> {
    let mut name = import::name_for(label);
    if label.len() > plain::LONGEST_LABEL {
        let mut parts = label.split(['(', ':', '[', '\n']);
        let head = import::name_for(parts.find(|part| !part.trim().is_empty())?);
        let words: Vec<&str> = head.split('_').take(MOST_WORDS).collect();
        name = words.join("_");
    }
    Some(name).filter(|name| token::is_word(name))
}

/// The figures that follow a label's own figures after an empty column. Another block may start there.
fn edges_of_blocks(runs: &[Run]) -> FxHashSet<Address> {
    let mut edges = FxHashSet::default();
    for run in runs.iter().filter(|run| run.label.is_some()) {
        for pair in run.figures.windows(2) {
            if pair[1].column > pair[0].column + 1 {
                edges.insert(pair[1]);
            }
        }
    }
    edges
}

impl Chooser<'_> {
    fn plain_family(&self, address: Address) -> Option<&str> {
        let name = self.plain.get(&address)?;
        Some(family_of(&name[self.prefix.len()..]))
    }

    /// Whether a cell's plain name is made from this one, with or without its sheet or its place.
    fn is_named_for(&self, address: Address, name: &str) -> bool {
        let Some(family) = self.plain_family(address) else {
            return false;
        };
        let own = family.rsplit('.').next().unwrap_or(family);
        let is_a_place = |rest: &str| Address::parse(0, rest.trim_start_matches('_')).is_some();
        own.strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || is_a_place(rest))
    }

    /// The first of a name's stems that is free. A hidden sheet leaves the bare name to the others.
    fn claim(&mut self, name: &str, address: Address) -> Option<String> {
        let book = &self.file.book;
        let is_hidden = book.hidden_sheets.contains(&address.sheet);
        let mut stems = plain::stems_for(book, name, address).skip(usize::from(is_hidden));
        let stem = stems.find(|stem| self.is_free(stem))?;
        self.claimed.insert(stem.clone());
        Some(stem)
    }

    fn is_free(&self, stem: &str) -> bool {
        let whole = [self.prefix, stem].concat();
        plain::may_be_a_name(stem)
            && !self.claimed.contains(stem)
            && !self.stems.contains(&*whole)
            && !(self.is_taken)(&whole)
    }

    /// Names some figures for a label. Each has its index, which a figure that is alone does without.
    fn call(&mut self, label: Address, members: &[(Address, String)]) {
        let name = labels::text_at(&self.file.book, label).and_then(name_for);
        let Some(stem) = name.and_then(|name| self.claim(&name, members[0].0)) else {
            return;
        };
        for (address, index) in members {
            let name = match members.len() {
                1 => stem.clone(),
                _ => format!("{stem}[{index}]"),
            };
            self.called.insert(*address, name.into());
        }
    }

    /// Whether a run's plain names will do: they come from its label, or from the heading of a schedule.
    fn is_well_named(&self, figures: &[Address], label: &str) -> bool {
        if labels::is_unit(label) {
            return true;
        }
        let Some(name) = name_for(label) else {
            return true;
        };
        let is_hidden = self.file.book.hidden_sheets.contains(&figures[0].sheet);
        let takes_the_bare_name = self.plain_family(figures[0]) == Some(&name);
        !(is_hidden && takes_the_bare_name)
            && figures
                .iter()
                .all(|&figure| self.is_named_for(figure, &name))
    }

    /// Indexes a row by the years above it. An index that is only a column's letters shows that those were missed, and
    /// then its other indices are left over from some earlier header.
    fn index_by_years(&mut self, figures: &[Address], years: &Years) {
        let dated = years.over(figures);
        let has_letters = |&figure: &Address| {
            self.name_so_far(figure)
                .ends_with(&format!("[{}]", figure.letters()))
        };
        if !dated.keys().any(has_letters) {
            return;
        }
        for figure in figures {
            if let Some(year) = dated.get(figure)
                && let Some((stem, _)) = self.name_so_far(*figure).split_once('[')
            {
                let better = format!("{stem}[{year}]");
                let is_in_use = figures
                    .iter()
                    .any(|&other| self.name_so_far(other) == better);
                if !is_in_use && !self.is_a_plain_name(&better) {
                    self.called.insert(*figure, better.into());
                }
            }
        }
    }

    fn is_a_plain_name(&self, name: &str) -> bool {
        let all = self.plain_names.get_or_init(|| {
            let names = self.plain.values();
            names.map(|name| &name[self.prefix.len()..]).collect()
        });
        all.contains(name)
    }

    /// Without the prefix.
    fn name_so_far(&self, address: Address) -> &str {
        match (self.called.get(&address), self.plain.get(&address)) {
            (Some(better), _) => better,
            (None, Some(plain)) => &plain[self.prefix.len()..],
            (None, None) => "",
        }
    }

    fn name_run(&mut self, label: Address, figures: &[Address], headings: &FxHashMap<u32, String>) {
        let text = labels::text_at(&self.file.book, label).unwrap_or_default();
        if figures.is_empty() || self.is_well_named(figures, text) {
            return;
        }
        let mut indices = FxHashSet::default();
        let mut members = Vec::new();
        for &figure in figures {
            let heading = headings
                .get(&figure.column)
                .filter(|index| indices.insert(*index));
            members.push((figure, heading.cloned().unwrap_or_else(|| figure.letters())));
        }
        self.call(label, &members);
    }

    /// Names a figure for the text on its right, or else a list of them for the text above.
    fn name_unlabelled(
        &mut self,
        first: Address,
        unlabelled: &FxHashSet<Address>,
        taken_labels: &FxHashSet<Address>,
    ) {
        let book = &self.file.book;
        let is_a_label = |address: &Address| {
            !taken_labels.contains(address)
                && labels::text_at(book, *address).is_some_and(|text| !labels::is_unit(text))
        };
        if let Some(right) = first.moved(0, 1).filter(is_a_label) {
            return self.call(right, &[(first, String::new())]);
        }
        let Some(heading) = labels::heading_above(book, first).filter(is_a_label) else {
            return;
        };
        let mut members = Vec::new();
        while let Some(next) = first.moved(members.len() as i64, 0)
            && unlabelled.contains(&next)
        {
            if members.len() == LONGEST_LIST {
                return;
            }
            members.push((next, (members.len() + 1).to_string()));
        }
        self.call(heading, &members);
    }

    /// Names a schedule by its own heading, in the rows too where the labels beside it have claimed it.
    fn name_schedule(&mut self, schedule: &Schedule) {
        let mut members = schedule.members(&self.file.book);
        members.retain(|(address, _)| {
            self.file.is_variable(*address) && !self.defined.contains(address)
        });
        let (own, claimed): (Vec<_>, Vec<_>) = members
            .into_iter()
            .partition(|(address, _)| self.is_named_for(*address, &schedule.label));
        if claimed.is_empty() {
            return;
        }
        let stem = match own.first() {
            Some(&(address, _)) => self.plain_family(address).map(str::to_owned),
            None => self.claim(&schedule.label, schedule.header),
        };
        let Some(stem) = stem else { return };
        for (address, index) in claimed {
            let name = format!("{stem}[{index}]");
            if !self.is_a_plain_name(&name) {
                self.called.insert(address, name.into());
            }
        }
    }

    fn name_sheet(&mut self, sheet: usize) {
        let runs = labels::runs(self.file, sheet);
        let edges = edges_of_blocks(&runs);
        if !edges.is_empty() {
            for schedule in Schedule::all_on(&self.file.book, sheet) {
                if schedule.periods.iter().any(|period| edges.contains(period)) {
                    self.name_schedule(&schedule);
                }
            }
        }
        let mut headings = plain::Headings::of(&self.file.book, sheet);
        let years = Years::on(&self.file.book, sheet);
        let mut unlabelled = Vec::new();
        for Run { label, figures } in &runs {
            let mut figures = figures.clone();
            figures.retain(|figure| {
                !self.defined.contains(figure) && !self.called.contains_key(figure)
            });
            match label {
                Some(label) => {
                    self.name_run(*label, &figures, headings.above(label.row));
                    self.index_by_years(&figures, &years);
                }
                None => unlabelled.extend(
                    figures
                        .iter()
                        .filter(|figure| !self.plain.contains_key(figure)),
                ),
            }
        }
        let taken_labels = runs.iter().filter_map(|run| run.label).collect();
        let all: FxHashSet<Address> = unlabelled.iter().copied().collect();
        for figure in unlabelled {
            if !self.called.contains_key(&figure) {
                self.name_unlabelled(figure, &all, &taken_labels);
            }
        }
    }
}

/// The better names, without the prefix. `plain` has each cell's plain name, with it.
pub fn names(
    file: &Spreadsheet,
    prefix: &str,
    plain: &FxHashMap<Address, String>,
    is_taken: &dyn Fn(&str) -> bool,
) -> BTreeMap<Address, Arc<str>> {
    let book = &file.book;
    let mut chooser = Chooser {
        file,
        prefix,
        plain,
        is_taken,
        stems: plain.values().map(|name| family_of(name)).collect(),
        plain_names: OnceCell::new(),
        claimed: FxHashSet::default(),
        defined: plain::defined_cells(book)
            .map(|(address, _)| address)
            .collect(),
        called: BTreeMap::new(),
    };
    let mut sheets: Vec<usize> = (0..book.sheets.len()).collect();
    sheets.sort_by_key(|sheet| book.hidden_sheets.contains(sheet));
    for sheet in sheets {
        chooser.name_sheet(sheet);
    }
    chooser.called
}
