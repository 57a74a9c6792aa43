//! Reads the cells, names and tables of a workbook's file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::address::{Address, Area};
use super::book::{Array, Book, Cell, Content, DataTable, DefinedName, Table};
use super::constant::{Constant, ErrorName};
use super::package::{Package, damaged};
use super::style::Style;
use super::xml::{Element, Step, unescaped};
use crate::budget::Interrupt;
use crate::fault::{Fault, Outcome};
use crate::interval::calendar::Date;

pub const MOST_CELLS: usize = 500_000;

pub fn too_many_cells() -> Fault {
    Fault::limit("a workbook may have 500,000 filled cells")
}

/// What all the sheets of a file share.
struct Shared {
    strings: Vec<Arc<str>>,
    styles: Vec<Style>,
    has_precision_as_displayed: bool,
}

impl Book {
    pub fn read(bytes: &[u8], interrupt: &Interrupt) -> Outcome<Book> {
        let mut package = Package::open(bytes, interrupt)?;
        let contents = package.contents()?;
        if contents.sheets.is_empty() {
            return Err(damaged("it has no sheet"));
        }
        let mut book = Book::default();
        for (at, sheet) in contents.sheets.iter().enumerate() {
            book.sheets.push(unescaped(&sheet.name).into_owned());
            if sheet.is_hidden {
                book.hidden_sheets.push(at);
            }
        }
        book.names = read_names(&mut package, &contents.main, book.sheets.len())?;
        book.counts_from_1904 = contents.counts_from_1904;
        let shared = Shared {
            strings: match &contents.strings {
                Some(part) => package.strings(part)?,
                None => Vec::new(),
            },
            styles: contents.styles,
            has_precision_as_displayed: contents.has_precision_as_displayed,
        };
        for (at, sheet) in contents.sheets.iter().enumerate() {
            if let Some(part) = &sheet.part {
                book.read_sheet(&mut package, part, at, &shared)?;
            }
        }
        book.cells.sort_keys();
        if contents.asks_to_be_calculated {
            book.drop_placeholders();
        }
        Ok(book)
    }

    /// A program that writes formulas and cannot calculate them saves each as zero.
    fn drop_placeholders(&mut self) {
        let is_formula = |cell: &Cell| cell.content != Content::Constant;
        if self
            .cells
            .values()
            .all(|cell| !is_formula(cell) || cell.saved == Constant::Number(0.0))
        {
            for cell in self.cells.values_mut().filter(|cell| is_formula(cell)) {
                cell.saved = Constant::Blank;
            }
        }
    }

    fn read_sheet(
        &mut self,
        package: &mut Package,
        part: &str,
        sheet: usize,
        shared: &Shared,
    ) -> Outcome<()> {
        let mut reader = SheetReader::new(self, shared, sheet);
        package.walk(part, |step| reader.step(step))?;
        reader.finish()?;
        for related in package.relationships(part)? {
            if related.kind == "table" {
                self.read_table(package, &related.part, sheet)?;
            }
        }
        Ok(())
    }

    fn read_table(&mut self, package: &mut Package, part: &str, sheet: usize) -> Outcome<()> {
        let mut table: Option<Table> = None;
        let mut is_filtered = false;
        package.walk(part, |step| match step {
            // An extension further on has an element of the same name.
            Step::Open("table", element) if table.is_none() => table = table_of(element, sheet),
            Step::Open("tableColumn", element) if let Some(table) = &mut table => {
                table.columns.extend(
                    element
                        .get("name")
                        .map(|name| unescaped(&name).into_owned()),
                );
            }
            Step::Open("filterColumn", element) => {
                is_filtered |= element.get("hiddenButton").is_none()
            }
            _ => {}
        })?;
        if let Some(table) = table {
            if is_filtered {
                self.filtered.push(table.area);
            }
            self.tables.push(table);
        }
        Ok(())
    }
}

fn read_names(package: &mut Package, main: &str, sheets: usize) -> Outcome<Vec<DefinedName>> {
    let mut names: Vec<DefinedName> = Vec::new();
    package.walk(main, |step| match step {
        Step::Open("definedName", element) => names.push(DefinedName {
            name: element.get("name").unwrap_or_default(),
            sheet: element.number("localSheetId"),
            formula: String::new(),
        }),
        Step::Close("definedName", text) if let Some(name) = names.last_mut() => {
            text.clone_into(&mut name.formula)
        }
        _ => {}
    })?;
    names.retain(|name| {
        !name.name.starts_with("_xlnm.") && name.sheet.is_none_or(|sheet| sheet < sheets)
    });
    names.sort_by_key(|name| name.sheet);
    Ok(names)
}

fn table_of(element: &Element, sheet: usize) -> Option<Table> {
    Some(Table {
        name: element
            .get("displayName")
            .or(element.get("name"))
            .unwrap_or_default(),
        area: Area::parse(sheet, &element.get("ref")?)?,
        header_rows: element.number("headerRowCount").unwrap_or(1).min(1),
        total_rows: element.number("totalsRowCount").unwrap_or(0).min(1),
        columns: Vec::new(),
    })
}

/// What the attributes of a formula say.
enum FormulaKind {
    Own,
    /// With the number of its group.
    Shared(String),
    Array(Area),
    DataTable(DataTable),
}

impl FormulaKind {
    fn of(element: &Element, address: Address) -> FormulaKind {
        let Some(kind) = element.get("t") else {
            return FormulaKind::Own;
        };
        let written = element
            .get("ref")
            .and_then(|area| Area::parse(address.sheet, &area));
        let area = Area::of(address, written.map_or(address, |area| area.last));
        match &*kind {
            "shared" => element
                .get("si")
                .map_or(FormulaKind::Own, FormulaKind::Shared),
            "array" => FormulaKind::Array(area),
            "dataTable" => FormulaKind::DataTable(data_table(element, area)),
            _ => FormulaKind::Own,
        }
    }
}

fn data_table(element: &Element, area: Area) -> DataTable {
    let input = |name: &str| Address::parse(area.first.sheet, &element.get(name)?);
    let mut table = DataTable {
        area,
        row_input: None,
        column_input: None,
    };
    if element.is_set("del1") || element.is_set("del2") {
        return table;
    }
    if element.is_set("dt2D") {
        if input("r1").is_some() && input("r2").is_some() {
            table.row_input = input("r1");
            table.column_input = input("r2");
        }
    } else if element.is_set("dtr") {
        table.row_input = input("r1");
    } else {
        table.column_input = input("r1");
    }
    table
}

/// A drop-down list that is being read.
struct List {
    cells: String,
    members: String,
}

/// Reads one sheet's cells as they go by.
struct SheetReader<'a> {
    book: &'a mut Book,
    shared: &'a Shared,
    cells: Vec<(Address, Cell)>,
    address: Address,
    cell: Cell,
    /// The `t` of the cell.
    kind: String,
    /// The cell has the metadata of a dynamic array.
    spills: bool,
    formula: FormulaKind,
    masters: FxHashMap<String, Address>,
    followers: Vec<(Address, String)>,
    list: Option<List>,
    filter: Option<Area>,
    is_phonetic: bool,
    fault: Option<String>,
}

impl<'a> SheetReader<'a> {
    fn new(book: &'a mut Book, shared: &'a Shared, sheet: usize) -> SheetReader<'a> {
        SheetReader {
            book,
            shared,
            cells: Vec::new(),
            address: Address {
                sheet,
                column: 0,
                row: 0,
            },
            cell: Cell::default(),
            kind: String::new(),
            spills: false,
            formula: FormulaKind::Own,
            masters: FxHashMap::default(),
            followers: Vec::new(),
            list: None,
            filter: None,
            is_phonetic: false,
            fault: None,
        }
    }

    fn step(&mut self, step: Step) {
        let sheet = self.address.sheet;
        match step {
            Step::Open("c", element) => self.open_cell(element),
            Step::Close("c", _) => self.close_cell(),
            Step::Close("v", text) => match self.value(text) {
                Some(saved) => self.cell.saved = saved,
                None => {
                    self.fault = Some(format!(
                        "a cell in row {} has no value of its kind",
                        self.address.row
                    ))
                }
            },
            Step::Open("f", element) => self.formula = FormulaKind::of(element, self.address),
            Step::Close("f", text) if let Some(list) = &mut self.list => {
                text.clone_into(&mut list.members)
            }
            Step::Close("f", text) if self.address.column > 0 => self.close_formula(text),
            Step::Open("row", element) => self.open_row(element),
            Step::Open("rPh", _) => self.is_phonetic = true,
            Step::Close("rPh", _) => self.is_phonetic = false,
            Step::Close("t", text) if !self.is_phonetic => {
                let so_far = self.cell.saved.as_text().unwrap_or_default();
                self.cell.saved = Constant::text(so_far.to_owned() + &unescaped(text));
            }
            Step::Open("dataValidation", element)
                if element.get("type").as_deref() == Some("list") =>
            {
                self.list = Some(List {
                    cells: element.get("sqref").unwrap_or_default(),
                    members: String::new(),
                });
            }
            Step::Close("formula1", text) if let Some(list) = &mut self.list => {
                text.clone_into(&mut list.members)
            }
            Step::Close("sqref", text) if let Some(list) = &mut self.list => {
                text.clone_into(&mut list.cells)
            }
            Step::Close("dataValidation", _) if let Some(list) = self.list.take() => {
                for area in list
                    .cells
                    .split_whitespace()
                    .filter_map(|area| Area::parse(sheet, area))
                {
                    self.book.lists.push((area, list.members.clone()));
                }
            }
            Step::Open("autoFilter", element) => {
                self.filter = element
                    .get("ref")
                    .and_then(|area| Area::parse(sheet, &area));
            }
            Step::Open("filterColumn", _) => self.book.filtered.extend(self.filter.take()),
            _ => {}
        }
    }

    fn open_row(&mut self, element: &Element) {
        self.address.row = element
            .number("r")
            .unwrap_or(self.address.row.saturating_add(1));
        self.address.column = 0;
        if element.is_set("hidden")
            && let Some(row) = self.address.moved(0, 1)
        {
            self.book.hide(row);
        }
    }

    fn open_cell(&mut self, element: &Element) {
        let mut place = self.address.moved(0, 1);
        let mut style = 0;
        self.kind.clear();
        self.spills = false;
        element.each_attribute(|name, value| match name {
            "r" => place = Address::parse(self.address.sheet, value),
            "s" => style = value.parse().unwrap_or(0),
            "t" => self.kind.push_str(value),
            "cm" => self.spills = true,
            _ => {}
        });
        match place {
            Some(address) => self.address = address,
            None => self.fault = Some("a cell is outside its sheet".to_owned()),
        }
        let style = self.shared.styles.get(style).copied().unwrap_or_default();
        self.cell = Cell {
            unit: style.unit,
            ..Cell::default()
        };
        if self.shared.has_precision_as_displayed {
            self.cell.places = style.places;
        }
    }

    fn close_cell(&mut self) {
        let cell = std::mem::take(&mut self.cell);
        if !cell.is_empty() && self.cells.len() <= MOST_CELLS {
            self.cells.push((self.address, cell));
        }
    }

    fn value(&self, text: &str) -> Option<Constant> {
        let trimmed = text.trim();
        Some(match &*self.kind {
            "str" | "inlineStr" => Constant::text(unescaped(text)),
            _ if trimmed.is_empty() => Constant::Blank,
            "s" => Constant::Text(
                self.shared
                    .strings
                    .get(trimmed.parse::<usize>().ok()?)?
                    .clone(),
            ),
            "b" => Constant::Truth(matches!(trimmed, "1" | "true")),
            "e" => Constant::Error(ErrorName::parse(trimmed).unwrap_or(ErrorName::Unknown)),
            "d" => Constant::Number(Date::parse(text.get(..10)?)?.number() as f64),
            _ => match trimmed.parse::<f64>().ok()? {
                number if number.is_finite() => Constant::Number(number),
                _ => Constant::Error(ErrorName::Number),
            },
        })
    }

    fn close_formula(&mut self, text: &str) {
        self.cell.content = match std::mem::replace(&mut self.formula, FormulaKind::Own) {
            FormulaKind::DataTable(table) => Content::DataTable(Box::new(table)),
            FormulaKind::Array(area) => Content::Array(Box::new(Array {
                formula: text.to_owned(),
                area,
                spills: self.spills,
            })),
            FormulaKind::Shared(group) if text.is_empty() => {
                self.followers.push((self.address, group));
                Content::Like(self.address)
            }
            FormulaKind::Shared(group) => {
                self.masters.insert(group, self.address);
                Content::Formula(text.into())
            }
            FormulaKind::Own if text.is_empty() => Content::Constant,
            FormulaKind::Own => Content::Formula(text.into()),
        };
    }

    fn finish(mut self) -> Outcome<()> {
        if let Some(cause) = self.fault {
            return Err(damaged(format!(
                "{}: {cause}",
                self.book.sheets[self.address.sheet]
            )));
        }
        if self.book.cells.len() + self.cells.len() > MOST_CELLS {
            return Err(too_many_cells());
        }
        self.cells.sort_by_key(|(address, _)| address.column);
        self.book.cells.extend(self.cells);
        for (address, group) in self.followers {
            if let Some(cell) = self.book.cells.get_mut(&address)
                && let Some(&master) = self.masters.get(&group)
            {
                cell.content = Content::Like(master);
            }
        }
        Ok(())
    }
}
