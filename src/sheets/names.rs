//! A readable name for each cell: its defined name, or else the label to its left and the heading above it.

use super::book::{Book, Saved};
use super::formula::Formula;
use crate::data;
use crate::interval::calendar::{self, Date};
use crate::interval::decimal::Unit;
use crate::model::{Address, Model, Workbook};
use crate::syntax::{key_text, token};
use rustc_hash::{FxHashMap, FxHashSet};

/// A longer label is a sentence, and names nothing.
const LONGEST_LABEL: usize = 60;

fn label(book: &Book, address: Address) -> Option<String> {
    let Saved::Text(text) = &book.cells[&address].saved else { return None };
    let is_label = text.len() <= LONGEST_LABEL && text.chars().filter(|c| c.is_alphabetic()).count() > 1;
    is_label.then(|| data::name_for(text)).filter(|name| token::is_word(name))
}

/// What a cell would be as an index.
fn heading(book: &Book, address: Address) -> Option<String> {
    let cell = &book.cells[&address];
    match &cell.saved {
        Saved::Number(day) if cell.unit == Unit::Date && (1.0..=calendar::LAST_DAY as f64).contains(day) => {
            Some(key_text(&Date::of(*day as i64).to_string()))
        }
        Saved::Number(number) if number.fract() == 0.0 && number.abs() < 1e6 => Some(number.to_string()),
        Saved::Text(text) if let Some(year) = data::year(text) => Some(year.to_string()),
        _ => label(book, address),
    }
}

/// Whether a row heads the columns under it: with texts, dates or years, or by counting up.
fn is_header(book: &Book, row: &[Address]) -> bool {
    let number = |address: &Address| match book.cells[address].saved {
        Saved::Number(number) if book.cells[address].unit != Unit::Date => Some(number),
        _ => None,
    };
    let numbers: Vec<f64> = row.iter().filter_map(number).collect();
    let counts_up = numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
        && (numbers.len() > 2 || numbers.iter().all(|year| data::YEARS.contains(&(*year as i64))));
    counts_up && row.iter().filter(|&&address| heading(book, address).is_some()).count() > 2
}

struct Namer<'a> {
    workbook: &'a Workbook,
    model: &'a Model,
    book: &'a Book,
    stems: FxHashSet<String>,
    names: FxHashMap<Address, String>,
}

impl Namer<'_> {
    /// The first free one of a label, the label after its sheet, and that with its cell.
    fn claim(&mut self, label: &str, address: Address) -> Option<String> {
        let sheet = data::name_for(&self.book.sheets[address.sheet]);
        let stems =
            [label.to_owned(), format!("{sheet}.{label}"), format!("{label}_{}", address.to_string().to_lowercase())];
        let is_free = |stem: &String| {
            token::is_word(stem)
                && !self.stems.contains(stem)
                && !self.model.families.contains_key(&**stem)
                && !matches!(&**stem, "saved" | "middle" | "pi")
        };
        let stem = stems.into_iter().map(|stem| format!("{}{stem}", self.workbook.prefix)).find(is_free)?;
        self.stems.insert(stem.clone());
        let renamed = |stem: String, (old, new): &(String, String)| match stem.strip_prefix(&**old) {
            Some(rest) if rest.is_empty() || rest.starts_with('.') => format!("{new}{rest}"),
            _ => stem,
        };
        Some(self.book.renamings.iter().fold(stem, renamed))
    }

    /// Names the cells that follow one label.
    fn name_run(&mut self, label: &str, run: &[Address], headings: &FxHashMap<u32, String>) {
        let Some(stem) = run.first().and_then(|&first| self.claim(label, first)) else { return };
        let mut indices = FxHashSet::default();
        for &address in run {
            let index = headings.get(&address.column).filter(|index| indices.insert(*index)).cloned();
            let name = if run.len() == 1 {
                stem.clone()
            } else {
                format!("{stem}[{}]", index.unwrap_or_else(|| address.letters()))
            };
            self.names.insert(address, name);
        }
    }

    fn name_sheet(&mut self, sheet: usize, wanted: &FxHashSet<Address>) {
        let book = self.book;
        let mut addresses: Vec<Address> = book.on_sheet(sheet).map(|(&address, _)| address).collect();
        addresses.sort_by_key(|address| address.row);
        let mut headings = FxHashMap::default();
        for row in addresses.chunk_by(|a, b| a.row == b.row) {
            let mut current: Option<String> = None;
            let mut run = Vec::new();
            for &address in row {
                let is_wanted = wanted.contains(&address) && !self.names.contains_key(&address);
                match label(book, address).filter(|_| !is_wanted || current.is_none() || !run.is_empty()) {
                    // A unit or a remark between a label and its figures is passed over.
                    Some(_) if run.is_empty() && current.is_some() && row.len() > 4 => {}
                    Some(next) => {
                        current.iter().for_each(|label| self.name_run(label, &run, &headings));
                        current = Some(next);
                        run.clear();
                    }
                    None => run.extend((is_wanted && book.cells[&address] != Default::default()).then_some(address)),
                }
            }
            current.iter().for_each(|label| self.name_run(label, &run, &headings));
            if is_header(book, row) {
                let is_year = |index: &String| index.parse().is_ok_and(|year| data::YEARS.contains(&year));
                for &address in row {
                    // Years make better indices than the dates or the counts that often stand under them.
                    let follows_years = address.moved(-1, 0).is_some_and(|above| book.cells.contains_key(&above))
                        && headings.get(&address.column).is_some_and(is_year);
                    headings.extend(
                        heading(book, address)
                            .filter(|index| is_year(index) || !follows_years)
                            .map(|index| (address.column, index)),
                    );
                }
            }
        }
    }
}

pub fn readable(book: &Book, workbook: &Workbook, model: &Model, addresses: &[Address]) -> Vec<String> {
    let mut namer = Namer { workbook, model, book, stems: FxHashSet::default(), names: FxHashMap::default() };
    for defined in &book.names {
        let origin = defined.origin();
        let area = Formula::parse(&defined.formula, origin, book).area(origin);
        if let Some(area) = area.filter(|area| {
            area.first == area.last
                && !namer.names.contains_key(&area.first)
                && !defined.name.starts_with(['_', '\\'])
                && !defined.name.starts_with("solver_")
        }) {
            let name = namer.claim(&defined.name, area.first);
            namer.names.extend(name.map(|name| (area.first, name)));
        }
    }
    let wanted = addresses.iter().copied().collect();
    (0..book.sheets.len()).for_each(|sheet| namer.name_sheet(sheet, &wanted));
    addresses
        .iter()
        .map(|address| namer.names.remove(address).unwrap_or_else(|| workbook.reference(*address)))
        .collect()
}
