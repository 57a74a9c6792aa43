//! What a workbook holds.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::address::{Address, Area};
use super::constant::Constant;
use crate::interval::decimal::Unit;

#[derive(Clone, PartialEq, Debug, Default)]
pub enum Content {
    #[default]
    Constant,
    Formula(Box<str>),
    /// The formula of another cell, moved here.
    Like(Address),
    /// The first cell of a formula that fills an area.
    Array(Box<Array>),
    /// The first cell of a what-if table.
    DataTable(Box<DataTable>),
}

#[derive(Clone, PartialEq, Debug)]
pub struct Array {
    pub formula: String,
    pub area: Area,
    /// Its area grows and shrinks with its result.
    pub spills: bool,
}

#[derive(Clone, PartialEq, Debug)]
pub struct DataTable {
    pub area: Area,
    /// The cell that takes each value of the row above the table.
    pub row_input: Option<Address>,
    /// The cell that takes each value of the column to its left.
    pub column_input: Option<Address>,
}

#[derive(Clone, PartialEq, Debug, Default)]
pub struct Cell {
    pub saved: Constant,
    pub unit: Unit,
    /// What its result is rounded to, in a workbook that has its precision as displayed.
    pub places: Option<i8>,
    pub content: Content,
}

#[derive(Clone, PartialEq, Debug)]
pub struct DefinedName {
    pub name: String,
    /// The only sheet on which it is known.
    pub sheet: Option<usize>,
    pub formula: String,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Table {
    pub name: String,
    pub area: Area,
    pub header_rows: u32,
    pub total_rows: u32,
    pub columns: Vec<String>,
}

#[derive(Clone, PartialEq, Debug, Default)]
pub struct Book {
    pub sheets: Vec<String>,
    pub hidden_sheets: Vec<usize>,
    /// In the order of their addresses, which whoever adds to them must restore.
    pub cells: IndexMap<Address, Cell, FxBuildHasher>,
    pub names: Vec<DefinedName>,
    pub tables: Vec<Table>,
    /// Drop-down lists, each with the formula for its members.
    pub lists: Vec<(Area, String)>,
    /// Runs of hidden rows, in order, each as its first column.
    pub hidden: Vec<Area>,
    /// The areas in which a filter is what hides rows.
    pub filtered: Vec<Area>,
    pub counts_from_1904: bool,
    /// The readable names that were chosen over the plain ones when it was opened.
    pub called: BTreeMap<Address, Arc<str>>,
}

impl Cell {
    pub fn is_empty(&self) -> bool {
        self.saved == Constant::Blank && self.content == Content::Constant
    }
}

impl DefinedName {
    /// The cell that its relative references count from.
    pub fn origin(&self) -> Address {
        Address::origin(self.sheet.unwrap_or(0))
    }
}

impl Book {
    pub fn sheet(&self, name: &str) -> Option<usize> {
        let exact = self.sheets.iter().position(|sheet| sheet == name);
        exact.or_else(|| {
            let name = name.to_lowercase();
            self.sheets
                .iter()
                .position(|sheet| sheet.to_lowercase() == name)
        })
    }

    /// Whether a book that has just been read has all that this one was read with, and nothing else.
    pub fn holds_the_same(&self, read: &Book) -> bool {
        let is_filled = |(_, cell): &(&Address, &Cell)| !cell.is_empty();
        let same_names = self.names.len() == read.names.len()
            && self.names.iter().all(|name| read.names.contains(name));
        same_names
            && (&self.sheets, &self.hidden_sheets) == (&read.sheets, &read.hidden_sheets)
            && (&self.tables, &self.lists) == (&read.tables, &read.lists)
            && (&self.hidden, &self.filtered) == (&read.hidden, &read.filtered)
            && self.counts_from_1904 == read.counts_from_1904
            && self
                .cells
                .iter()
                .filter(is_filled)
                .eq(read.cells.iter().filter(is_filled))
    }

    pub fn saved(&self, address: Address) -> &Constant {
        self.cells
            .get(&address)
            .map_or(&Constant::Blank, |cell| &cell.saved)
    }

    pub fn on_sheet(&self, sheet: usize) -> impl Iterator<Item = (&Address, &Cell)> {
        self.cells[self.place_of(Address::origin(sheet))..self.place_of(Address::origin(sheet + 1))]
            .iter()
    }

    /// How many cells come before an address.
    fn place_of(&self, address: Address) -> usize {
        self.cells
            .get_index_of(&address)
            .unwrap_or_else(|| self.cells.partition_point(|&other, _| other < address))
    }

    /// The cells of a sheet, row by row.
    pub fn in_reading_order(&self, sheet: usize) -> Vec<Address> {
        let mut addresses: Vec<Address> =
            self.on_sheet(sheet).map(|(&address, _)| address).collect();
        addresses.sort_by_key(|address| address.row);
        addresses
    }

    pub fn hide(&mut self, row: Address) {
        match self.hidden.last_mut() {
            Some(run) if run.last.moved(1, 0) == Some(row) => run.last = row,
            _ => self.hidden.push(Area::cell(row)),
        }
    }

    pub fn is_hidden(&self, address: Address) -> bool {
        let row = Address {
            column: 1,
            ..address
        };
        let place = self.hidden.partition_point(|run| run.last < row);
        self.hidden.get(place).is_some_and(|run| run.contains(row))
    }

    pub fn is_filtered_out(&self, address: Address) -> bool {
        let has_the_row = |area: &Area| {
            area.contains(Address {
                column: area.first.column,
                ..address
            })
        };
        self.is_hidden(address) && self.filtered.iter().any(has_the_row)
    }

    /// The cells of an area that hold anything, column by column. An empty stretch costs nothing.
    pub fn within(&self, area: Area) -> impl Iterator<Item = Address> {
        let next_column = move |column: u32| {
            let (next, _) = self.cells.get_index(self.place_of(Address {
                column,
                ..area.first
            }))?;
            if *next <= area.last {
                Some(next.column)
            } else {
                None
            }
        };
        let columns = std::iter::successors(next_column(area.first.column), move |column| {
            next_column(column + 1)
        });
        columns.flat_map(move |column| {
            let top = Address {
                column,
                ..area.first
            };
            let bottom = Address {
                column,
                ..area.last
            };
            self.cells[self.place_of(top)..]
                .keys()
                .copied()
                .take_while(move |&address| address <= bottom)
        })
    }

    /// The same, row by row.
    pub fn filled(&self, area: Area) -> Vec<Address> {
        let mut found: Vec<Address> = self.within(area).collect();
        found.sort_by_key(|address| address.row);
        found
    }

    /// A sheet's own name hides the workbook's.
    pub fn defined_name(&self, sheet: usize, name: &str) -> Option<&DefinedName> {
        let is_spelled_so = |known: &str| {
            known.eq_ignore_ascii_case(name)
                || (!known.is_ascii() && known.to_lowercase() == name.to_lowercase())
        };
        let within = |scope| {
            self.names
                .iter()
                .find(|known| known.sheet == scope && is_spelled_so(&known.name))
        };
        within(Some(sheet)).or_else(|| within(None))
    }
}
