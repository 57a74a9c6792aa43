//! Which cell of one version of a workbook is the same *figure* as which of another. `reload` and `diff` ask.
//!
//! Three kinds of evidence are weighed, each correcting the one before: where a cell's row and column have gone, where
//! its label has, and where the formulas that read it now point.

mod align;
mod lines;
mod sheets;

pub use align::{Certainty, Partner};
use rustc_hash::{FxHashMap, FxHashSet};
use sheets::SheetMatch;

use super::labels;
use crate::xlsx::{Address, Area, Formula, Spreadsheet};

pub struct Matching {
    sheets: Vec<Option<SheetMatch>>,
    /// By their old addresses.
    cells: FxHashMap<Address, Partner<Address>>,
    /// The old address of each new one among those.
    origins: FxHashMap<Address, Address>,
}

/// The figures of one version, by their labels.
struct Labelled {
    label_of: FxHashMap<Address, String>,
    runs: FxHashMap<String, Vec<Vec<Address>>>,
}

impl Labelled {
    fn of(file: &Spreadsheet) -> Labelled {
        let mut labelled = Labelled {
            label_of: FxHashMap::default(),
            runs: FxHashMap::default(),
        };
        for run in (0..file.book.sheets.len()).flat_map(|sheet| labels::runs(file, sheet)) {
            // A label that a formula builds changes with the inputs.
            let typed = run.label.filter(|label| !file.sources.contains_key(label));
            let Some(text) = typed.and_then(|label| labels::text_at(&file.book, label)) else {
                continue;
            };
            let text = text.trim().to_lowercase();
            labelled
                .label_of
                .extend(run.figures.iter().map(|&figure| (figure, text.clone())));
            labelled.runs.entry(text).or_default().push(run.figures);
        }
        labelled
    }

    fn count(&self, label: &str) -> usize {
        self.runs.get(label).map_or(0, Vec::len)
    }
}

/// The single cells that a cell's formula refers to, in order. An area stands as `None`.
fn references(formula: &Formula, here: Address) -> Vec<Option<Address>> {
    let mut found = Vec::new();
    formula.each_part(&mut |part| {
        if let Some(area) = part.area(here) {
            found.push(Some(area.first).filter(|&first| first == area.last));
        }
    });
    found
}

fn entries(file: &Spreadsheet, run: &[Address]) -> Vec<u64> {
    run.iter()
        .map(|&figure| lines::entry(file, figure))
        .collect()
}

impl Matching {
    pub fn of(old: &Spreadsheet, new: &Spreadsheet) -> Matching {
        let mut matching = Matching {
            sheets: sheets::match_sheets(old, new),
            cells: FxHashMap::default(),
            origins: FxHashMap::default(),
        };
        matching.follow_lines(old, new);
        let labelled = [old, new].map(Labelled::of);
        matching.follow_labels(&labelled);
        matching.follow_formulas(old, new, &labelled);
        matching.doubt_inherited_labels(old, new, &labelled);
        matching
    }

    /// Where a figure is now.
    pub fn partner(&self, old: Address) -> Option<Partner<Address>> {
        self.cells.get(&old).copied()
    }

    /// Where a figure was.
    pub fn origin(&self, new: Address) -> Option<Address> {
        self.origins.get(&new).copied()
    }

    /// Where any cell is now, figure or not. One in a line that is empty or gone moves as the line before it did.
    pub fn place(&self, old: Address) -> Option<Address> {
        if let Some(partner) = self.partner(old) {
            return Some(partner.at);
        }
        let sheet = self.sheets[old.sheet].as_ref()?;
        let moved = |lines: &FxHashMap<u32, Partner<u32>>, place: u32| match lines.get(&place) {
            Some(partner) => i64::from(partner.at),
            None => {
                let before = lines
                    .iter()
                    .filter(|(other, _)| **other < place)
                    .max_by_key(|(other, _)| **other);
                i64::from(place)
                    + before.map_or(0, |(&other, partner)| {
                        i64::from(partner.at) - i64::from(other)
                    })
            }
        };
        Address::at(
            sheet.sheet.at,
            moved(&sheet.rows, old.row),
            moved(&sheet.columns, old.column),
        )
    }

    /// The least area that holds the figures of an old one, unless it also holds one that was outside.
    pub fn area(&self, old_file: &Spreadsheet, new_file: &Spreadsheet, old: Area) -> Option<Area> {
        let mut partners = old_file
            .book
            .within(old)
            .filter_map(|address| self.partner(address));
        let first = partners.next()?.at;
        let mut hull = Area::cell(first);
        for partner in partners {
            if partner.at.sheet != first.sheet {
                return None;
            }
            hull = hull.hull(Area::cell(partner.at));
        }
        let mut origins = new_file
            .book
            .within(hull)
            .filter_map(|address| self.origin(address));
        if origins.all(|origin| old.contains(origin)) {
            Some(hull)
        } else {
            None
        }
    }

    fn pair(&mut self, old: Address, at: Address, certainty: Certainty) {
        self.unpair(old);
        if let Some(rival) = self.origin(at) {
            self.unpair(rival);
        }
        self.cells.insert(old, Partner { at, certainty });
        self.origins.insert(at, old);
    }

    fn unpair(&mut self, old: Address) {
        if let Some(partner) = self.cells.remove(&old) {
            self.origins.remove(&partner.at);
        }
    }

    fn is_certain(&self, old: Address) -> bool {
        self.partner(old)
            .is_some_and(|partner| partner.certainty == Certainty::Certain)
    }

    fn follow_lines(&mut self, old: &Spreadsheet, new: &Spreadsheet) {
        for &address in old
            .book
            .cells
            .keys()
            .filter(|&&address| old.is_variable(address))
        {
            let sheet = self.sheets[address.sheet].as_ref();
            if let Some(Partner { at, certainty }) = sheet.and_then(|sheet| sheet.place(address))
                && new.book.cells.contains_key(&at)
                && new.is_variable(at)
            {
                self.pair(address, at, certainty);
            }
        }
    }

    /// Mends the pairs of a block that has moved on its own, beside another or to another sheet.
    fn follow_labels(&mut self, [old, new]: &[Labelled; 2]) {
        for (&address, label) in &old.label_of {
            let Some(now) = self
                .partner(address)
                .and_then(|partner| new.label_of.get(&partner.at))
            else {
                continue;
            };
            // After a rewording, the old label is rarer than it was and the new one commoner.
            let is_reworded =
                new.count(label) < old.count(label) && new.count(now) > old.count(now);
            if now != label && !is_reworded {
                self.unpair(address);
            }
        }
        for (label, runs) in &old.runs {
            let mut lost = runs
                .iter()
                .filter(|run| run.iter().all(|&figure| self.partner(figure).is_none()));
            let candidates = new.runs.get(label).into_iter().flatten();
            let mut found =
                candidates.filter(|run| run.iter().all(|&figure| self.origin(figure).is_none()));
            if let (Some(from), None) = (lost.next(), lost.next())
                && let (Some(to), None) = (found.next(), found.next())
                && from.len() == to.len()
            {
                for (&from, &to) in from.iter().zip(to) {
                    self.pair(from, to, Certainty::Certain);
                }
            }
        }
    }

    /// A line may have been reworded, and its label given to a new one. If no formula reads it, nothing tells that
    /// from a line that was retyped beside a copy of what it was.
    fn doubt_inherited_labels(
        &mut self,
        old: &Spreadsheet,
        new: &Spreadsheet,
        [before, after]: &[Labelled; 2],
    ) {
        let mut newcomers: FxHashMap<Vec<u64>, Vec<&str>> = FxHashMap::default();
        for (label, runs) in &after.runs {
            for run in runs {
                if run.iter().all(|&figure| self.origin(figure).is_none()) {
                    newcomers.entry(entries(new, run)).or_default().push(label);
                }
            }
        }
        for (label, runs) in &before.runs {
            for run in runs {
                let Some(lookalikes) = newcomers.get(&entries(old, run)) else {
                    continue;
                };
                if !lookalikes
                    .iter()
                    .any(|other| other.contains(label.as_str()))
                {
                    continue;
                }
                for &figure in run {
                    if let Some(Partner { at, .. }) = self.partner(figure)
                        && !old.named.contains(&figure)
                        && lines::entry(old, figure) != lines::entry(new, at)
                    {
                        self.pair(figure, at, Certainty::Doubtful);
                    }
                }
            }
        }
    }

    /// For each cell that some formula read, the cells that those formulas read in its place, if they are otherwise
    /// the same.
    fn read_instead(
        &self,
        old: &Spreadsheet,
        new: &Spreadsheet,
    ) -> FxHashMap<Address, FxHashSet<Address>> {
        let mut instead: FxHashMap<Address, FxHashSet<Address>> = FxHashMap::default();
        for (&reader, partner) in self
            .cells
            .iter()
            .filter(|(reader, _)| self.is_certain(**reader))
        {
            let Some((before, after)) = old.formula_at(reader).zip(new.formula_at(partner.at))
            else {
                continue;
            };
            if lines::skeleton(before) != lines::skeleton(after) {
                continue;
            }
            for (from, to) in references(before, reader)
                .into_iter()
                .zip(references(after, partner.at))
            {
                if let Some((from, to)) = from.zip(to) {
                    instead.entry(from).or_default().insert(to);
                }
            }
        }
        instead
    }

    /// A spreadsheet moves a formula's references with the cells, so they show where a figure went.
    fn follow_formulas(&mut self, old: &Spreadsheet, new: &Spreadsheet, labelled: &[Labelled; 2]) {
        let mut evidence: Vec<[Address; 2]> = Vec::new();
        for (from, targets) in self.read_instead(old, new) {
            if targets.len() == 1 {
                evidence.extend(targets.into_iter().map(|to| [from, to]));
            }
        }
        evidence.sort_unstable();
        for [from, to] in evidence {
            let is_anothers = self
                .origin(to)
                .is_some_and(|origin| origin != from && self.is_certain(origin));
            match self.partner(from) {
                _ if is_anothers => {}
                // Either its label was given to a new figure, or its readers were pointed at one.
                Some(Partner {
                    at,
                    certainty: Certainty::Certain,
                }) if at != to => {
                    if lines::entry(old, from) == lines::entry(new, to) {
                        self.pair(from, at, Certainty::Doubtful);
                    }
                }
                _ => self.pair(from, to, Certainty::Certain),
            }
        }
        // A figure under another label, which is no longer read, has most likely been replaced.
        for &address in &old.named {
            if let Some(Partner { at, .. }) = self.partner(address)
                && !new.named.contains(&at)
                && labelled[0].label_of.get(&address) != labelled[1].label_of.get(&at)
            {
                self.pair(address, at, Certainty::Doubtful);
            }
        }
    }
}
