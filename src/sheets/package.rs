//! Reads an .xlsx or .xlsm file (ECMA-376).

use super::book::{Book, Cell, Content, DefinedName, Saved, Table};
use super::xml::{Element, Step, walk};
use crate::data::{self, MOST_BYTES};
use crate::fault::{Fault, Outcome};
use crate::interval::calendar::Date;
use crate::interval::decimal::Unit;
use crate::model::{Address, Area};
use rustc_hash::FxHashMap;
use std::io::{Cursor, Read};

pub const MOST_CELLS: usize = 500_000;

struct Package<'a> {
    archive: zip::ZipArchive<Cursor<&'a [u8]>>,
    /// How much more may be unpacked.
    room: u64,
}

struct Relationship {
    id: String,
    kind: String,
    part: String,
}

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the workbook is damaged: {cause}"))
}

impl Package<'_> {
    fn walk(&mut self, part: &str, visit: impl FnMut(Step)) -> Outcome<()> {
        let mut bytes = Vec::new();
        let file = self.archive.by_name(part).map_err(|error| damaged(format!("{part}: {error}")))?;
        file.take(self.room).read_to_end(&mut bytes).map_err(damaged)?;
        self.room -= bytes.len() as u64;
        if self.room == 0 {
            return Err(Fault::limit("the workbook unpacks to 256 MB or more"));
        }
        walk(&data::decode(&bytes)?, visit).map_err(|cause| damaged(format!("{part}: {cause}")))
    }

    fn relationships(&mut self, part: &str) -> Outcome<Vec<Relationship>> {
        let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
        let list = resolved(folder, &format!("_rels/{file}.rels"));
        let mut found = Vec::new();
        if self.archive.index_for_name(&list).is_some() {
            self.walk(&list, |step| {
                if let Step::Open("Relationship", element) = step {
                    let get = |name| element.get(name).unwrap_or_default();
                    let kind = get("Type").rsplit('/').next().unwrap_or_default().to_owned();
                    found.push(Relationship { id: get("Id"), kind, part: resolved(folder, &get("Target")) });
                }
            })?;
        }
        Ok(found)
    }

    fn strings(&mut self, part: &str) -> Outcome<Vec<String>> {
        let mut strings: Vec<String> = Vec::new();
        let mut is_phonetic = false;
        self.walk(part, |step| match step {
            Step::Open("si", _) => strings.push(String::new()),
            Step::Open("rPh", _) => is_phonetic = true,
            Step::Close("rPh", _) => is_phonetic = false,
            Step::Close("t", text) if !is_phonetic => strings.last_mut().into_iter().for_each(|string| *string += text),
            _ => {}
        })?;
        Ok(strings)
    }

    /// The unit of each style.
    fn units(&mut self, part: &str) -> Outcome<Vec<Unit>> {
        let mut formats = FxHashMap::<u32, String>::default();
        let mut units = Vec::new();
        let mut is_of_cells = false;
        self.walk(part, |step| match step {
            Step::Open("numFmt", element) => formats.extend(element.number("numFmtId").zip(element.get("formatCode"))),
            Step::Open("cellXfs", _) => is_of_cells = true,
            Step::Close("cellXfs", _) => is_of_cells = false,
            Step::Open("xf", element) if is_of_cells => units.push(match element.number("numFmtId").unwrap_or(0) {
                id if formats.contains_key(&id) => unit_of(&formats[&id]),
                9 | 10 => Unit::Percent,
                14..=17 | 22 => Unit::Date,
                _ => Unit::Plain,
            }),
            _ => {}
        })?;
        Ok(units)
    }

    fn table(&mut self, part: &str, sheet: usize) -> Outcome<Option<Table>> {
        let mut table: Option<Table> = None;
        self.walk(part, |step| match step {
            Step::Open("table", element) => {
                table = element.get("ref").and_then(|area| Area::parse(sheet, &area)).map(|area| Table {
                    name: element.get("displayName").or(element.get("name")).unwrap_or_default(),
                    area,
                    header_rows: element.number("headerRowCount").unwrap_or(1).min(1),
                    total_rows: element.number("totalsRowCount").unwrap_or(0).min(1),
                    columns: Vec::new(),
                });
            }
            Step::Open("tableColumn", element) => {
                table.iter_mut().for_each(|table| table.columns.extend(element.get("name")))
            }
            _ => {}
        })?;
        Ok(table)
    }
}

fn resolved(folder: &str, target: &str) -> String {
    let start = if target.starts_with('/') { "" } else { folder };
    let mut pieces = Vec::new();
    for piece in start.split('/').chain(target.split('/')) {
        match piece {
            "" | "." => {}
            ".." => drop(pieces.pop()),
            _ => pieces.push(piece),
        }
    }
    pieces.join("/")
}

fn unit_of(format: &str) -> Unit {
    let mut code = String::new();
    let mut characters = format.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => drop(characters.find(|&end| end == '"')),
            '[' => drop(characters.find(|&end| end == ']')),
            '\\' | '_' | '*' => drop(characters.next()),
            _ => code.push(character.to_ascii_lowercase()),
        }
    }
    match () {
        () if code.contains('%') => Unit::Percent,
        () if code.contains(['y', 'd']) || code.contains("mmm") => Unit::Date,
        () => Unit::Plain,
    }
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
        let place =
            element.get("r").map_or(self.address.moved(0, 1), |place| Address::parse(self.address.sheet, &place));
        match place {
            Some(address) => self.address = address,
            None => self.fault = Some("a cell is outside its sheet".to_owned()),
        }
        let unit = self.units.get(element.number("s").unwrap_or(0)).copied().unwrap_or_default();
        self.cell = Cell { unit, ..Cell::default() };
        self.kind = element.get("t").unwrap_or_default();
    }

    fn value(&self, text: &str) -> Option<Saved> {
        Some(match &*self.kind {
            "str" | "inlineStr" => Saved::Text(text.to_owned()),
            _ if text.trim().is_empty() => Saved::Nothing,
            "s" => Saved::Text(self.strings.get(text.trim().parse::<usize>().ok()?)?.clone()),
            "b" => Saved::Truth(matches!(text.trim(), "1" | "true")),
            "e" => Saved::Error,
            "d" => Saved::Number(Date::parse(text.get(..10)?)?.number() as f64),
            _ => text
                .trim()
                .parse()
                .ok()
                .map(|number: f64| if number.is_finite() { Saved::Number(number) } else { Saved::Error })?,
        })
    }

    fn close_formula(&mut self, text: &str) {
        let [kind, area, shared] = std::mem::take(&mut self.formula);
        let area = area.and_then(|area| Area::parse(self.address.sheet, &area)).map_or(self.address, |area| area.last);
        let area = Area::of(self.address, area);
        self.cell.content = match (kind.as_deref(), shared) {
            (Some("dataTable"), _) => Content::DataTable(area),
            (Some("array"), _) => Content::Array(text.to_owned(), area),
            (Some("shared"), Some(shared)) if text.is_empty() => {
                self.followers.push((self.address, shared));
                Content::Like(self.address)
            }
            (_, shared) => {
                self.masters.extend(shared.map(|shared| (shared, self.address)));
                if text.is_empty() { Content::Constant } else { Content::Formula(text.to_owned()) }
            }
        };
    }

    fn step(&mut self, step: Step) {
        match step {
            Step::Open("row", element) => {
                self.address = Address {
                    row: element.number("r").unwrap_or(self.address.row.saturating_add(1)),
                    column: 0,
                    ..self.address
                }
            }
            Step::Open("c", element) => self.open_cell(element),
            Step::Open("dataValidation", element) if element.get("type").as_deref() == Some("list") => {
                self.list = Some([element.get("sqref").unwrap_or_default(), String::new()]);
            }
            Step::Close("formula1", text) if let Some([_, members]) = &mut self.list => text.clone_into(members),
            Step::Close("sqref", text) if let Some([cells, _]) = &mut self.list => text.clone_into(cells),
            Step::Close("dataValidation", _) if let Some([cells, members]) = self.list.take() => {
                let areas = cells.split_whitespace().filter_map(|area| Area::parse(self.address.sheet, area));
                self.book.lists.extend(areas.map(|area| (area, members.clone())));
            }
            Step::Open("f", element) => self.formula = ["t", "ref", "si"].map(|name| element.get(name)),
            Step::Close("f", text) if self.address.column > 0 => self.close_formula(text),
            Step::Close("v", text) => match self.value(text) {
                Some(saved) => self.cell.saved = saved,
                None => self.fault = Some(format!("a cell in row {} has no value of its kind", self.address.row)),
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
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            let hint = "Save a copy as .xlsx, with no password. `import` takes the figures of an .xls file.";
            return Err(Fault::new("the workbook is encrypted, or in the old .xls format").hint(hint));
        }
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| {
            Fault::new("this is not an .xlsx workbook, or it is damaged")
                .hint("`load` runs a script, and `import` reads a table.")
        })?;
        let mut package = Package { archive, room: MOST_BYTES };
        let main = package
            .relationships("")?
            .into_iter()
            .find(|part| part.kind == "officeDocument" && part.part.ends_with(".xml"));
        let main = main
            .ok_or_else(|| {
                Fault::new("only .xlsx and .xlsm workbooks can be opened").hint("`import` takes the figures of others.")
            })?
            .part;
        let mut book = Book::default();
        let ids = book.read_contents(&mut package, &main)?;
        let parts = package.relationships(&main)?;
        let part = |kind: &str| parts.iter().find(|part| part.kind == kind);
        let strings = part("sharedStrings").map(|part| package.strings(&part.part)).transpose()?.unwrap_or_default();
        let units = part("styles").map(|part| package.units(&part.part)).transpose()?.unwrap_or_default();
        for (sheet, id) in ids.iter().enumerate() {
            let part = parts
                .iter()
                .find(|part| part.id == *id)
                .ok_or_else(|| damaged(format!("the sheet {} is missing", book.sheets[sheet])))?;
            if part.kind == "worksheet" {
                book.read_sheet(&mut package, &part.part, sheet, &strings, &units)?;
            }
        }
        if book.sheets.is_empty() {
            return Err(damaged("it has no sheet"));
        }
        Ok(book)
    }

    /// Reads the sheets' names and the defined names, and gives the id of each sheet's part.
    fn read_contents(&mut self, package: &mut Package, main: &str) -> Outcome<Vec<String>> {
        let mut ids = Vec::new();
        package.walk(main, |step| match step {
            Step::Open("workbookPr", element) => {
                self.counts_from_1904 |= matches!(element.get("date1904").as_deref(), Some("1" | "true"))
            }
            Step::Open("sheet", element) => {
                self.sheets.push(element.get("name").unwrap_or_default());
                ids.push(element.get("id").unwrap_or_default());
            }
            Step::Open("definedName", element) => self.names.push(DefinedName {
                name: element.get("name").unwrap_or_default(),
                sheet: element.number("localSheetId"),
                formula: String::new(),
            }),
            Step::Close("definedName", text) => {
                self.names.last_mut().into_iter().for_each(|name| text.clone_into(&mut name.formula))
            }
            _ => {}
        })?;
        self.names.retain(|name| !name.name.starts_with("_xlnm.") && name.sheet.is_none_or(|sheet| sheet < ids.len()));
        self.names.sort_by_key(|name| name.sheet);
        Ok(ids)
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
            address: Address { sheet, column: 0, row: 0 },
            cell: Cell::default(),
            kind: String::new(),
            formula: Default::default(),
            masters: FxHashMap::default(),
            followers: Vec::new(),
            list: None,
            fault: None,
        };
        package.walk(part, |step| reader.step(step))?;
        let SheetReader { masters, followers, fault, .. } = reader;
        if let Some(cause) = fault {
            return Err(damaged(format!("{}: {cause}", self.sheets[sheet])));
        }
        if self.cells.len() > MOST_CELLS {
            return Err(Fault::limit("a workbook may have 500,000 filled cells"));
        }
        for (address, shared) in followers {
            if let Some((cell, &master)) = self.cells.get_mut(&address).zip(masters.get(&shared)) {
                cell.content = Content::Like(master);
            }
        }
        for table in package.relationships(part)?.into_iter().filter(|part| part.kind == "table") {
            self.tables.extend(package.table(&table.part, sheet)?);
        }
        Ok(())
    }
}
