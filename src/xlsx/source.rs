//! Where each cell's value comes from, once formulas are parsed, shared and spread over their areas.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::address::{Address, Area};
use super::book::{Book, Content, DataTable};
use super::formula::{Coordinate, Formula};
use super::read::{MOST_CELLS, too_many_cells};
use crate::budget::{Interrupt, in_parallel};
use crate::fault::Outcome;

#[derive(Clone, Debug)]
pub enum Source {
    Formula(Arc<Formula>),
    /// One of the cells that an array formula fills.
    Array(Arc<ArrayFormula>),
}

#[derive(Clone, Debug)]
pub struct ArrayFormula {
    pub formula: Formula,
    pub area: Area,
    pub spills: bool,
}

/// A book with its formulas parsed. Each cell that has a source, or that a formula names, is in the book.
#[derive(Clone, Debug)]
pub struct Spreadsheet {
    pub book: Book,
    pub sources: FxHashMap<Address, Source>,
    /// The cells that a formula or a defined name refers to on their own.
    pub named: FxHashSet<Address>,
}

impl Source {
    pub fn formula(&self) -> &Formula {
        match self {
            Source::Formula(formula) => formula,
            Source::Array(array) => &array.formula,
        }
    }

    /// The cell that the formula of the one at `address` counts its references from.
    pub fn origin(&self, address: Address) -> Address {
        match self {
            Source::Formula(_) => address,
            Source::Array(array) => array.area.first,
        }
    }
}

impl Spreadsheet {
    pub fn of(mut book: Book, interrupt: &Interrupt) -> Outcome<Spreadsheet> {
        let sources = sources(&book, interrupt)?;
        let named = named_cells(&book, &sources);
        for &address in sources.keys().chain(&named) {
            book.cells.entry(address).or_default();
        }
        book.cells.sort_keys();
        Ok(Spreadsheet {
            book,
            sources,
            named,
        })
    }

    /// A cell's own formula, unless it reads no cell.
    pub fn formula_at(&self, address: Address) -> Option<&Formula> {
        match self.sources.get(&address)? {
            Source::Formula(formula) if !formula.is_of_constants(&self.book) => Some(formula),
            _ => None,
        }
    }

    /// Whether a cell is a figure of the model. The other texts are labels.
    pub fn is_variable(&self, address: Address) -> bool {
        self.book.saved(address).as_text().is_none()
            || self.named.contains(&address)
            || self.sources.contains_key(&address)
    }

    /// The figures, in reading order.
    pub fn variables(&self) -> Vec<Address> {
        let all = (0..self.book.sheets.len()).flat_map(|sheet| self.book.in_reading_order(sheet));
        all.filter(|&address| self.is_variable(address)).collect()
    }

    /// Makes an array formula fill a larger area.
    pub fn grow(&mut self, array: &ArrayFormula, area: Area) -> Outcome<()> {
        let grown = Source::Array(Arc::new(ArrayFormula {
            area,
            ..array.clone()
        }));
        fill(&mut self.sources, area, &grown)?;
        for address in area.addresses() {
            self.book.cells.entry(address).or_default();
        }
        self.book.cells.sort_keys();
        Ok(())
    }
}

/// The formulas that are written out in their own cells.
fn own_formulas(book: &Book, interrupt: &Interrupt) -> Outcome<FxHashMap<Address, Source>> {
    /// Fewer are not worth another core.
    const BATCH: usize = 256;
    let mut texts = Vec::new();
    for (&address, cell) in &book.cells {
        if let Content::Formula(text) = &cell.content {
            texts.push((address, &**text));
        }
    }
    let batches: Vec<&[(Address, &str)]> = texts.chunks(BATCH).collect();
    let parsed = in_parallel(&batches, |batch, _| {
        let mut formulas = Vec::with_capacity(batch.len());
        for &(address, text) in batch.iter().take_while(|_| !interrupt.is_raised()) {
            let formula = Formula::parse(text, address, book);
            formulas.push((address, Source::Formula(Arc::new(formula))));
        }
        formulas
    });
    interrupt.check()?;
    let mut sources = FxHashMap::default();
    sources.reserve(texts.len());
    sources.extend(parsed.into_iter().flatten());
    Ok(sources)
}

fn sources(book: &Book, interrupt: &Interrupt) -> Outcome<FxHashMap<Address, Source>> {
    let mut sources = own_formulas(book, interrupt)?;
    for (&address, cell) in &book.cells {
        match &cell.content {
            Content::Constant | Content::Formula(_) => {}
            Content::Like(master) => {
                let lost = || {
                    Source::Formula(Arc::new(Formula::Unknown(
                        "the formula that it shares is missing",
                    )))
                };
                sources.insert(address, sources.get(master).cloned().unwrap_or_else(lost));
            }
            Content::Array(array) => {
                let source = Source::Array(Arc::new(ArrayFormula {
                    formula: Formula::parse(&array.formula, address, book),
                    area: array.area,
                    spills: array.spills,
                }));
                fill(&mut sources, array.area, &source)?;
            }
            Content::DataTable(table) => {
                fill(
                    &mut sources,
                    table.area,
                    &Source::Formula(Arc::new(what_if(table))),
                )?;
            }
        }
    }
    Ok(sources)
}

fn fill(sources: &mut FxHashMap<Address, Source>, area: Area, source: &Source) -> Outcome<()> {
    if sources.len() + area.rows() * area.columns() > MOST_CELLS {
        return Err(too_many_cells());
    }
    sources.extend(area.addresses().map(|member| (member, source.clone())));
    Ok(())
}

/// The formula that each cell of a data table stands for.
fn what_if(table: &DataTable) -> Formula {
    let cell = |row, column| Formula::Reference(None, [row, column, row, column]);
    let fixed = |place: u32| Coordinate::Fixed(place.into());
    let top = fixed(table.area.first.row - 1);
    let side = fixed(table.area.first.column - 1);
    let above = cell(top, Coordinate::Relative(0));
    let beside = cell(Coordinate::Relative(0), side);
    let input = |address: Address| cell(fixed(address.row), fixed(address.column));
    Formula::WhatIf(match (table.row_input, table.column_input) {
        (Some(row), Some(column)) => {
            vec![cell(top, side), input(row), above, input(column), beside]
        }
        (Some(row), None) => vec![beside, input(row), above],
        (None, Some(column)) => vec![above, input(column), beside],
        (None, None) => return Formula::Unknown("its data table has no input cell"),
    })
}

fn named_cells(book: &Book, sources: &FxHashMap<Address, Source>) -> FxHashSet<Address> {
    let mut named = FxHashSet::default();
    for (&address, source) in sources {
        // The headings of a data table stay labels.
        if source.origin(address) == address && !matches!(source.formula(), Formula::WhatIf(_)) {
            add_single_cells(source.formula(), address, &mut named);
        }
    }
    for name in &book.names {
        add_single_cells(
            &Formula::parse(&name.formula, name.origin(), book),
            name.origin(),
            &mut named,
        );
    }
    named
}

fn add_single_cells(formula: &Formula, here: Address, cells: &mut FxHashSet<Address>) {
    formula.each_part(&mut |part| {
        if let Some(area) = part.area(here)
            && area.is_one_cell()
        {
            cells.insert(area.first);
        }
    });
}
