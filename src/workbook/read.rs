//! Reads the cells, names and tables of an .xlsx or .xlsm file.

use rustc_hash::FxHashMap;

use super::book::{Book, Cell, Content, DefinedName, Saved, Table};
use crate::fault::{Fault, Outcome};
use crate::import::package::{Package, damaged};
use crate::import::xml::{Element, Step};
use crate::interval::calendar::Date;
use crate::interval::decimal::Unit;
use crate::model::{Address, Area};

pub const MOST_CELLS: usize = 500_000;

pub fn too_many_cells() -> Fault {
    Fault::limit("a workbook may have 500,000 filled cells")
}

fn read_table(package: &mut Package, part: &str, sheet: usize) -> Outcome<Option<Table>> {
    let mut table: Option<Table> = None;
    package.walk(part, |step| match step {
        Step::Open("table", element) => table = table_of(element, sheet),
        Step::Open("tableColumn", element) if let Some(table) = &mut table => {
            table.columns.extend(element.get("name"))
        }
        _ => {}
    })?;
    Ok(table)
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

/// Reads one sheet's cells as they go by.
struct SheetReader<'a> {
    book: &'a mut Book,
    strings: &'a [String],
    units: &'a [Unit],
    address: Address,
    cell: Cell,
    /// The `t` of the cell, and the `t`, `ref` and `si` of its formula.
    kind: String,
    formula: [Option<String>; 3],
    masters: FxHashMap<String, Address>,
    followers: Vec<(Address, String)>,
    /// The cells and the members of a drop-down list that is being read.
    list: Option<[String; 2]>,
    fault: Option<String>,
}

impl SheetReader<'_> {
    fn open_cell(&mut self, element: &Element) {
        let place = element.get("r").map_or(self.address.moved(0, 1), |place| {
            Address::parse(self.address.sheet, &place)
        });
        match place {
            Some(address) => self.address = address,
            None => self.fault = Some("a cell is outside its sheet".to_owned()),
        }
        let unit = self
            .units
            .get(element.number("s").unwrap_or(0))
            .copied()
            .unwrap_or_default();
        self.cell = Cell {
            unit,
            ..Cell::default()
        };
        self.kind = element.get("t").unwrap_or_default();
    }

    fn value(&self, text: &str) -> Option<Saved> {
        Some(match &*self.kind {
            "str" | "inlineStr" => Saved::Text(text.to_owned()),
            _ if text.trim().is_empty() => Saved::Nothing,
            "s" => Saved::Text(
                self.strings
                    .get(text.trim().parse::<usize>().ok()?)?
                    .clone(),
            ),
            "b" => Saved::Truth(matches!(text.trim(), "1" | "true")),
            "e" => Saved::Error,
            "d" => Saved::Number(Date::parse(text.get(..10)?)?.number() as f64),
            _ => text.trim().parse().ok().map(|number: f64| {
                if number.is_finite() {
                    Saved::Number(number)
                } else {
                    Saved::Error
                }
            })?,
        })
    }

    fn close_formula(&mut self, text: &str) {
        let [kind, area, shared] = std::mem::take(&mut self.formula);
        let area = area
            .and_then(|area| Area::parse(self.address.sheet, &area))
            .map_or(self.address, |area| area.last);
        let area = Area::of(self.address, area);
        self.cell.content = match (kind.as_deref(), shared) {
            (Some("dataTable"), _) => Content::DataTable(area),
            (Some("array"), _) => Content::Array(text.to_owned(), area),
            (Some("shared"), Some(shared)) if text.is_empty() => {
                self.followers.push((self.address, shared));
                Content::Like(self.address)
            }
            (_, shared) => {
                self.masters
                    .extend(shared.map(|shared| (shared, self.address)));
                if text.is_empty() {
                    Content::Constant
                } else {
                    Content::Formula(text.to_owned())
                }
            }
        };
    }

    fn step(&mut self, step: Step) {
        match step {
            Step::Open("row", element) => {
                self.address = Address {
                    row: element
                        .number("r")
                        .unwrap_or(self.address.row.saturating_add(1)),
                    column: 0,
                    ..self.address
                };
                if matches!(element.get("hidden").as_deref(), Some("1" | "true"))
                    && let Some(row) = self.address.moved(0, 1)
                {
                    self.book.hide(row);
                }
            }
            Step::Open("c", element) => self.open_cell(element),
            Step::Open("dataValidation", element)
                if element.get("type").as_deref() == Some("list") =>
            {
                self.list = Some([element.get("sqref").unwrap_or_default(), String::new()]);
            }
            Step::Close("formula1", text) if let Some([_, members]) = &mut self.list => {
                text.clone_into(members)
            }
            Step::Close("sqref", text) if let Some([cells, _]) = &mut self.list => {
                text.clone_into(cells)
            }
            Step::Close("dataValidation", _) if let Some([cells, members]) = self.list.take() => {
                let areas = cells
                    .split_whitespace()
                    .filter_map(|area| Area::parse(self.address.sheet, area));
                self.book
                    .lists
                    .extend(areas.map(|area| (area, members.clone())));
            }
            Step::Open("f", element) => {
                self.formula = ["t", "ref", "si"].map(|name| element.get(name))
            }
            Step::Close("f", text) if self.address.column > 0 => self.close_formula(text),
            Step::Close("v", text) => match self.value(text) {
                Some(saved) => self.cell.saved = saved,
                None => {
                    self.fault = Some(format!(
                        "a cell in row {} has no value of its kind",
                        self.address.row
                    ))
                }
            },
            Step::Close("t", text) => match &mut self.cell.saved {
                Saved::Text(so_far) => *so_far += text,
                saved => *saved = Saved::Text(text.to_owned()),
            },
            Step::Close("c", _) => {
                let cell = std::mem::take(&mut self.cell);
                if (cell.saved != Saved::Nothing || cell.content != Content::Constant)
                    && self.book.cells.len() <= MOST_CELLS
                {
                    self.book.cells.insert(self.address, cell);
                }
            }
            _ => {}
        }
    }
}

impl Book {
    pub fn read(bytes: &[u8]) -> Outcome<Book> {
        let mut package = Package::open(bytes)?;
        let contents = package.contents()?;
        if contents.sheets.is_empty() {
            return Err(damaged("it has no sheet"));
        }
        let mut book = Book {
            sheets: contents
                .sheets
                .iter()
                .map(|sheet| sheet.name.clone())
                .collect(),
            ..Book::default()
        };
        book.read_names(&mut package, &contents.main)?;
        let strings = match &contents.strings {
            Some(part) => package.strings(part)?,
            None => Vec::new(),
        };
        for (at, sheet) in contents.sheets.iter().enumerate() {
            if let Some(part) = &sheet.part {
                book.read_sheet(&mut package, part, at, &strings, &contents.units)?;
            }
        }
        Ok(book)
    }

    /// Reads the defined names, and which day the dates count from.
    fn read_names(&mut self, package: &mut Package, main: &str) -> Outcome<()> {
        package.walk(main, |step| match step {
            Step::Open("workbookPr", element) => {
                self.counts_from_1904 |=
                    matches!(element.get("date1904").as_deref(), Some("1" | "true"))
            }

            Step::Open("definedName", element) => self.names.push(DefinedName {
                name: element.get("name").unwrap_or_default(),
                sheet: element.number("localSheetId"),
                formula: String::new(),
            }),
            Step::Close("definedName", text) => self
                .names
                .last_mut()
                .into_iter()
                .for_each(|name| text.clone_into(&mut name.formula)),
            _ => {}
        })?;
        self.names.retain(|name| {
            !name.name.starts_with("_xlnm.")
                && name.sheet.is_none_or(|sheet| sheet < self.sheets.len())
        });
        self.names.sort_by_key(|name| name.sheet);
        Ok(())
    }

    fn read_sheet(
        &mut self,
        package: &mut Package,
        part: &str,
        sheet: usize,
        strings: &[String],
        units: &[Unit],
    ) -> Outcome<()> {
        let mut reader = SheetReader {
            book: self,
            strings,
            units,
            address: Address {
                sheet,
                column: 0,
                row: 0,
            },
            cell: Cell::default(),
            kind: String::new(),
            formula: Default::default(),
            masters: FxHashMap::default(),
            followers: Vec::new(),
            list: None,
            fault: None,
        };
        package.walk(part, |step| reader.step(step))?;
        let SheetReader {
            masters,
            followers,
            fault,
            ..
        } = reader;
        if let Some(cause) = fault {
            return Err(damaged(format!("{}: {cause}", self.sheets[sheet])));
        }
        if self.cells.len() > MOST_CELLS {
            return Err(too_many_cells());
        }
        for (address, shared) in followers {
            if let Some((cell, &master)) = self.cells.get_mut(&address).zip(masters.get(&shared)) {
                cell.content = Content::Like(master);
            }
        }
        for table in package
            .relationships(part)?
            .into_iter()
            .filter(|part| part.kind == "table")
        {
            self.tables.extend(read_table(package, &table.part, sheet)?);
        }
        Ok(())
    }
}
