//! The parts of an .xlsx or .xlsm file (ECMA-376): XML files in an archive, which lead to each other by relationships.

use std::io::{Cursor, Read};

use rustc_hash::FxHashMap;

use super::text::{MOST_BYTES, decode};
use super::xml::{Step, walk};
use crate::fault::{Fault, Outcome};
use crate::interval::decimal::Unit;

pub struct Package<'a> {
    archive: zip::ZipArchive<Cursor<&'a [u8]>>,
    /// How much more may be unpacked.
    room: u64,
}

pub struct Relationship {
    pub id: String,
    pub kind: String,
    pub part: String,
}

/// Which parts a workbook has.
pub struct Contents {
    pub main: String,
    pub sheets: Vec<Sheet>,
    pub strings: Option<String>,
    /// The unit of each style.
    pub units: Vec<Unit>,
}

pub struct Sheet {
    pub name: String,
    /// A chart or a sheet of macros has none.
    pub part: Option<String>,
}

pub fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the workbook is damaged: {cause}"))
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Outcome<Package<'a>> {
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            let hint = "Save a copy as .xlsx, with no password. `import` takes the figures of an .xls file.";
            return Err(
                Fault::new("the workbook is encrypted, or in the old .xls format").hint(hint),
            );
        }
        match zip::ZipArchive::new(Cursor::new(bytes)) {
            Ok(archive) => Ok(Package {
                archive,
                room: MOST_BYTES,
            }),
            Err(_) => Err(
                Fault::new("this is not an .xlsx workbook, or it is damaged")
                    .hint("`load` runs a script, and `import` reads a table."),
            ),
        }
    }

    pub fn contents(&mut self) -> Outcome<Contents> {
        let is_main =
            |found: &Relationship| found.kind == "officeDocument" && found.part.ends_with(".xml");
        let Some(Relationship { part: main, .. }) =
            self.relationships("")?.into_iter().find(is_main)
        else {
            return Err(Fault::new("only .xlsx and .xlsm workbooks can be opened")
                .hint("`import` takes the figures of others."));
        };
        let related = self.relationships(&main)?;
        let mut listed = Vec::new();
        self.walk(&main, |step| {
            if let Step::Open("sheet", element) = step {
                listed.push(
                    ["name", "id"].map(|attribute| element.get(attribute).unwrap_or_default()),
                );
            }
        })?;
        let mut sheets = Vec::new();
        for [name, id] in listed {
            let Some(found) = related.iter().find(|found| found.id == id) else {
                return Err(damaged(format!("the sheet {name} is missing")));
            };
            sheets.push(Sheet {
                name,
                part: (found.kind == "worksheet").then(|| found.part.clone()),
            });
        }
        let part_of = |kind: &str| {
            related
                .iter()
                .find(|found| found.kind == kind)
                .map(|found| found.part.clone())
        };
        let units = match part_of("styles") {
            Some(part) => self.units(&part)?,
            None => Vec::new(),
        };
        Ok(Contents {
            main,
            sheets,
            strings: part_of("sharedStrings"),
            units,
        })
    }

    pub fn walk(&mut self, part: &str, visit: impl FnMut(Step)) -> Outcome<()> {
        let mut bytes = Vec::new();
        let file = self
            .archive
            .by_name(part)
            .map_err(|error| damaged(format!("{part}: {error}")))?;
        file.take(self.room)
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        self.room -= bytes.len() as u64;
        if self.room == 0 {
            return Err(Fault::limit("the workbook unpacks to 256 MB or more"));
        }
        walk(&decode(&bytes)?, visit).map_err(|cause| damaged(format!("{part}: {cause}")))
    }

    pub fn relationships(&mut self, part: &str) -> Outcome<Vec<Relationship>> {
        let (folder, file) = part.rsplit_once('/').unwrap_or(("", part));
        let list = resolved(folder, &format!("_rels/{file}.rels"));
        let mut found = Vec::new();
        if self.archive.index_for_name(&list).is_some() {
            self.walk(&list, |step| {
                if let Step::Open("Relationship", element) = step {
                    let get = |name| element.get(name).unwrap_or_default();
                    let kind = get("Type")
                        .rsplit('/')
                        .next()
                        .unwrap_or_default()
                        .to_owned();
                    found.push(Relationship {
                        id: get("Id"),
                        kind,
                        part: resolved(folder, &get("Target")),
                    });
                }
            })?;
        }
        Ok(found)
    }

    pub fn strings(&mut self, part: &str) -> Outcome<Vec<String>> {
        let mut strings: Vec<String> = Vec::new();
        let mut is_phonetic = false;
        self.walk(part, |step| match step {
            Step::Open("si", _) => strings.push(String::new()),
            Step::Open("rPh", _) => is_phonetic = true,
            Step::Close("rPh", _) => is_phonetic = false,
            Step::Close("t", text) if !is_phonetic => strings
                .last_mut()
                .into_iter()
                .for_each(|string| *string += text),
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
            Step::Open("numFmt", element) => {
                formats.extend(element.number("numFmtId").zip(element.get("formatCode")))
            }
            Step::Open("cellXfs", _) => is_of_cells = true,
            Step::Close("cellXfs", _) => is_of_cells = false,
            Step::Open("xf", element) if is_of_cells => {
                units.push(match element.number("numFmtId").unwrap_or(0) {
                    id if formats.contains_key(&id) => unit_of(&formats[&id]),
                    9 | 10 => Unit::Percent,
                    14..=17 | 22 => Unit::Date,
                    _ => Unit::Plain,
                })
            }
            _ => {}
        })?;
        Ok(units)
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
    if code.contains('%') {
        Unit::Percent
    } else if code.contains(['y', 'd']) || code.contains("mmm") {
        Unit::Date
    } else {
        Unit::Plain
    }
}
