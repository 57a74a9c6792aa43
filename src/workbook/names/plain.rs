//! The plain name of each cell. These rules are released, so a change to them would break scripts.
//!
//! It is the cell's defined name, or else the label to its left and the heading above it. Where time
//! runs down the sheet, it is the column's label and the row's period.

use std::iter::{once, once_with};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::import;
use crate::interval::calendar::{self, Date};
use crate::interval::decimal::Unit;
use crate::syntax::{key_text, token};
use crate::xlsx::{Address, Book, Cell, Constant, Content};

/// A longer label is a sentence, and names nothing.
pub const LONGEST_LABEL: usize = 60;
/// Headings may have a spacer between them. Texts that are all further apart are the titles of separate blocks.
const WIDEST_HEADING: u32 = 2;
/// Fewer periods may count up by chance.
const FEWEST_PERIODS: usize = 4;
/// A schedule's totals may stand this many rows above its header.
const ROWS_FOR_TOTALS: i64 = 4;

fn label(book: &Book, address: Address) -> Option<String> {
    let Constant::Text(text) = &book.cells[&address].saved else {
        return None;
    };
    let is_label =
        text.len() <= LONGEST_LABEL && text.chars().filter(|c| c.is_alphabetic()).count() > 1;
    if !is_label {
        return None;
    }
    Some(import::name_for(text)).filter(|name| token::is_word(name))
}

/// What a cell would be as an index.
fn heading(book: &Book, address: Address) -> Option<String> {
    let cell = &book.cells[&address];
    match &cell.saved {
        Constant::Number(day)
            if cell.unit == Unit::Date && (1.0..=calendar::LAST_DAY as f64).contains(day) =>
        {
            Some(key_text(&Date::of(*day as i64).to_string()))
        }
        Constant::Number(number) if number.fract() == 0.0 && number.abs() < 1e6 => {
            Some(number.to_string())
        }
        Constant::Text(text) if let Some(year) = import::year(text) => Some(year.to_string()),
        _ => label(book, address),
    }
}

/// Whether a row heads the columns under it: with texts, dates or years, or by counting up.
fn is_header(book: &Book, row: &[Address]) -> bool {
    let number = |address: &Address| match book.cells[address].saved {
        Constant::Number(number) if book.cells[address].unit != Unit::Date => Some(number),
        _ => None,
    };
    let numbers: Vec<f64> = row.iter().filter_map(number).collect();
    let counts_up = numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
        && (numbers.len() > 2
            || numbers
                .iter()
                .all(|year| import::YEARS.contains(&(*year as i64))));
    if !counts_up {
        return false;
    }
    let headed: Vec<u32> = row
        .iter()
        .filter(|&&cell| heading(book, cell).is_some())
        .map(|cell| cell.column)
        .collect();
    let has_neighbours = headed
        .windows(2)
        .any(|pair| pair[1] - pair[0] <= WIDEST_HEADING);
    headed.len() > 2 && (has_neighbours || !numbers.is_empty())
}

/// A labelled column whose rows are periods, as in a loan's schedule.
pub struct Schedule {
    pub header: Address,
    pub label: String,
    /// The cells that count the periods.
    pub periods: Rc<[Address]>,
}

impl Schedule {
    pub fn all_on(book: &Book, sheet: usize) -> Vec<Schedule> {
        let addresses = book.in_reading_order(sheet);
        let rows = addresses.chunk_by(|a, b| a.row == b.row);
        rows.flat_map(|row| schedules(book, row)).collect()
    }

    /// Its cell in each period, with that as an index.
    pub fn members(&self, book: &Book) -> Vec<(Address, String)> {
        let mut members = Vec::new();
        for &period in self.periods.iter() {
            let address = Address {
                row: period.row,
                ..self.header
            };
            members.extend(heading(book, period).map(|index| (address, index)));
        }
        members
    }
}

/// The cells under a header, for as long as they count up or are rising dates.
fn periods_under(book: &Book, header: Address) -> Vec<Address> {
    let mut periods = Vec::new();
    let mut previous = None;
    while let Some(address) = header.moved(periods.len() as i64 + 1, 0)
        && let Some(cell) = book.cells.get(&address)
        && let Constant::Number(period) = cell.saved
        && heading(book, address).is_some()
        && previous.is_none_or(|previous| {
            period == previous + 1.0 || (cell.unit == Unit::Date && period >= previous + 1.0)
        })
    {
        periods.push(address);
        previous = Some(period);
    }
    periods
}

/// The schedules that a row of texts heads. A block after a blank column may have periods of its own.
fn schedules(book: &Book, row: &[Address]) -> Vec<Schedule> {
    let mut schedules = Vec::new();
    let mut periods: Option<Rc<[Address]>> = None;
    let texts: Vec<Address> = row
        .iter()
        .copied()
        .filter(|cell| matches!(book.cells[cell].saved, Constant::Text(_)))
        .collect();
    for mut block in texts.chunk_by(|a, b| a.column + 1 == b.column) {
        let own = periods_under(book, block[0]);
        if own.len() >= FEWEST_PERIODS {
            periods = Some(own.into());
            block = &block[1..];
        }
        let Some(periods) = &periods else { continue };
        for &header in block {
            schedules.extend(label(book, header).map(|label| Schedule {
                header,
                label,
                periods: periods.clone(),
            }));
        }
    }
    schedules
}

struct Namer<'a> {
    prefix: &'a str,
    /// Whether the model has a family of this name already.
    is_taken: &'a dyn Fn(&str) -> bool,
    book: &'a Book,
    stems: FxHashSet<String>,
    names: FxHashMap<Address, String>,
    /// The label of a schedule, for each formula that may be its total.
    totals: FxHashMap<Address, String>,
}

impl Namer<'_> {
    /// The first of a label's stems that is free.
    fn claim(&mut self, label: &str, address: Address) -> Option<String> {
        let is_free = |stem: &String| {
            may_be_a_name(stem) && !self.stems.contains(stem) && !(self.is_taken)(stem)
        };
        let stem = stems_for(self.book, label, address)
            .map(|stem| [self.prefix, &stem].concat())
            .find(is_free)?;
        self.stems.insert(stem.clone());
        Some(stem)
    }

    /// Names the cells that follow one label.
    fn name_run(&mut self, label: &str, run: &[Address], headings: &FxHashMap<u32, String>) {
        let Some(stem) = run.first().and_then(|&first| self.claim(label, first)) else {
            return;
        };
        let mut indices = FxHashSet::default();
        for &address in run {
            let heading = self.totals.get(&address).or(headings.get(&address.column));
            let index = heading.filter(|index| indices.insert(*index)).cloned();
            let name = if run.len() == 1 {
                stem.clone()
            } else {
                format!("{stem}[{}]", index.unwrap_or_else(|| address.letters()))
            };
            self.names.insert(address, name);
        }
    }

    fn note_totals(&mut self, schedule: &Schedule) {
        let above = (1..=ROWS_FOR_TOTALS).filter_map(|rows| schedule.header.moved(-rows, 0));
        for address in above.filter(|address| {
            self.book
                .cells
                .get(address)
                .is_some_and(|cell| cell.content != Content::Constant)
        }) {
            self.totals.insert(address, schedule.label.clone());
        }
    }

    fn name_schedule(&mut self, schedule: &Schedule, wanted: &FxHashSet<Address>) {
        let mut members = schedule.members(self.book);
        members
            .retain(|(address, _)| wanted.contains(address) && !self.names.contains_key(address));
        if !members.is_empty()
            && let Some(stem) = self.claim(&schedule.label, schedule.header)
        {
            self.names.extend(
                members
                    .into_iter()
                    .map(|(address, index)| (address, format!("{stem}[{index}]"))),
            );
        }
    }

    /// Names the cells that follow a label in their row, and gives the sheet's schedules.
    fn name_sheet(&mut self, sheet: usize, wanted: &FxHashSet<Address>) -> Vec<Schedule> {
        let book = self.book;
        let addresses = book.in_reading_order(sheet);
        let rows = addresses.chunk_by(|a, b| a.row == b.row);
        let schedules: Vec<Schedule> = rows.clone().flat_map(|row| schedules(book, row)).collect();
        for schedule in &schedules {
            self.note_totals(schedule);
        }
        let mut headings = FxHashMap::default();
        for row in rows {
            let heads_a_schedule = schedules
                .binary_search_by_key(&row[0].row, |schedule| schedule.header.row)
                .is_ok();
            self.name_row(row, heads_a_schedule, wanted, &headings);
            if is_header(book, row) {
                take_headings(book, row, &mut headings);
            }
        }
        schedules
    }

    fn name_row(
        &mut self,
        row: &[Address],
        heads_a_schedule: bool,
        wanted: &FxHashSet<Address>,
        headings: &FxHashMap<u32, String>,
    ) {
        let book = self.book;
        let mut current: Option<String> = None;
        let mut run = Vec::new();
        for &address in row {
            let is_column_label = heads_a_schedule && book.saved(address).as_text().is_some();
            let is_wanted =
                wanted.contains(&address) && !is_column_label && !self.names.contains_key(&address);
            let is_a_figure = is_wanted && current.is_some() && run.is_empty();
            match label(book, address) {
                // A unit or a remark between a label and its figures is passed over.
                Some(_) if !is_a_figure && run.is_empty() && current.is_some() && row.len() > 4 => {
                }
                Some(next) if !is_a_figure => {
                    if let Some(label) = current.replace(next) {
                        self.name_run(&label, &run, headings);
                    }
                    run.clear();
                }
                _ if is_wanted && book.cells[&address] != Cell::default() => run.push(address),
                _ => {}
            }
        }
        if let Some(label) = current {
            self.name_run(&label, &run, headings);
        }
    }
}

/// Takes a header's cells as the indices of their columns.
fn take_headings(book: &Book, row: &[Address], headings: &mut FxHashMap<u32, String>) {
    let is_year = |index: &String| {
        index
            .parse()
            .is_ok_and(|year| import::YEARS.contains(&year))
    };
    for &address in row {
        // Years make better indices than the dates or the counts that often stand under them.
        let follows_years = address
            .moved(-1, 0)
            .is_some_and(|above| book.cells.contains_key(&above))
            && headings.get(&address.column).is_some_and(is_year);
        if let Some(index) = heading(book, address)
            && (is_year(&index) || !follows_years)
        {
            headings.insert(address.column, index);
        }
    }
}

/// The indices that a sheet's headers give to its columns, for one row after another.
pub struct Headings<'a> {
    book: &'a Book,
    addresses: Vec<Address>,
    /// How many of the addresses are in rows that have been taken in.
    taken: usize,
    by_column: FxHashMap<u32, String>,
}

impl Headings<'_> {
    pub fn of(book: &Book, sheet: usize) -> Headings<'_> {
        Headings {
            book,
            addresses: book.in_reading_order(sheet),
            taken: 0,
            by_column: FxHashMap::default(),
        }
    }

    /// By column. The rows must be asked for in order.
    pub fn above(&mut self, row: u32) -> &FxHashMap<u32, String> {
        let rows = self.addresses[self.taken..].chunk_by(|a, b| a.row == b.row);
        for cells in rows.take_while(|cells| cells[0].row < row) {
            if is_header(self.book, cells) {
                take_headings(self.book, cells, &mut self.by_column);
            }
            self.taken += cells.len();
        }
        &self.by_column
    }
}

/// What a label's family may be called: the label, the label after its sheet, and the label with its cell.
pub fn stems_for(book: &Book, label: &str, address: Address) -> impl Iterator<Item = String> {
    let after_sheet = move || format!("{}.{label}", import::name_for(&book.sheets[address.sheet]));
    let with_cell = move || format!("{label}_{}", address.to_string().to_lowercase());
    once(label.to_owned())
        .chain(once_with(after_sheet))
        .chain(once_with(with_cell))
}

pub fn may_be_a_name(stem: &str) -> bool {
    token::is_word(stem) && !matches!(stem, "saved" | "middle" | "pi")
}

/// Each name that the user has defined for one cell.
pub fn defined_cells(book: &Book) -> impl Iterator<Item = (Address, &str)> {
    book.names.iter().filter_map(|defined| {
        if defined.name.starts_with(['_', '\\']) || defined.name.starts_with("solver_") {
            return None;
        }
        let area = book.meaning(defined).area(defined.origin())?;
        if area.is_one_cell() {
            Some((area.first, &*defined.name))
        } else {
            None
        }
    })
}

/// The names of those of some cells that have labels.
pub fn names(
    book: &Book,
    prefix: &str,
    is_taken: &dyn Fn(&str) -> bool,
    addresses: &[Address],
) -> FxHashMap<Address, String> {
    let mut namer = Namer {
        prefix,
        is_taken,
        book,
        stems: FxHashSet::default(),
        names: FxHashMap::default(),
        totals: FxHashMap::default(),
    };
    for (address, defined) in defined_cells(book) {
        if !namer.names.contains_key(&address)
            && let Some(name) = namer.claim(defined, address)
        {
            namer.names.insert(address, name);
        }
    }
    let wanted = addresses.iter().copied().collect();
    // A row's label has first claim to a name, on every sheet.
    let schedules: Vec<Schedule> = (0..book.sheets.len())
        .flat_map(|sheet| namer.name_sheet(sheet, &wanted))
        .collect();
    for schedule in &schedules {
        namer.name_schedule(schedule, &wanted);
    }
    namer.names
}
