//! The parts of an .xlsx or .xlsm file (ECMA-376): XML files in an archive, which lead to each other by relationships.

use std::io::{Cursor, Read};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::xml::{Step, walk};
use crate::budget::{Interrupt, Spent};
use crate::fault::{Fault, Outcome};
use crate::text_file::{MOST_BYTES, decode};
use crate::xlsx::style::Style;
use crate::xlsx::xml::unescaped;

pub struct Package<'a> {
    archive: zip::ZipArchive<Cursor<&'a [u8]>>,
    /// How much more may be unpacked.
    room: u64,
    interrupt: Interrupt,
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
    pub styles: Vec<Style>,
    pub counts_from_1904: bool,
    pub has_precision_as_displayed: bool,
    pub asks_to_be_calculated: bool,
}

pub struct Sheet {
    pub name: String,
    /// A chart or a sheet of macros has none.
    pub part: Option<String>,
    pub is_hidden: bool,
}

pub fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the workbook is damaged: {cause}"))
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8], interrupt: &Interrupt) -> Outcome<Package<'a>> {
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
                interrupt: interrupt.clone(),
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
        let mut counts_from_1904 = false;
        let mut has_precision_as_displayed = false;
        let mut asks_to_be_calculated = false;
        self.walk(&main, |step| match step {
            Step::Open("sheet", element) => {
                listed.push(
                    ["name", "id", "state"]
                        .map(|attribute| element.get(attribute).unwrap_or_default()),
                );
            }
            Step::Open("workbookPr", element) => counts_from_1904 |= element.is_set("date1904"),
            Step::Open("calcPr", element) => {
                asks_to_be_calculated = element.is_set("fullCalcOnLoad");
                has_precision_as_displayed =
                    element.get("fullPrecision").is_some() && !element.is_set("fullPrecision");
            }
            _ => {}
        })?;
        let mut sheets = Vec::new();
        for [name, id, state] in listed {
            let Some(found) = related.iter().find(|found| found.id == id) else {
                return Err(damaged(format!("the sheet {name} is missing")));
            };
            sheets.push(Sheet {
                name,
                part: if found.kind == "worksheet" {
                    Some(found.part.clone())
                } else {
                    None
                },
                is_hidden: matches!(&*state, "hidden" | "veryHidden"),
            });
        }
        let part_of = |kind: &str| {
            related
                .iter()
                .find(|found| found.kind == kind)
                .map(|found| found.part.clone())
        };
        let styles = match part_of("styles") {
            Some(part) => self.styles(&part)?,
            None => Vec::new(),
        };
        Ok(Contents {
            main,
            sheets,
            strings: part_of("sharedStrings"),
            styles,
            counts_from_1904,
            has_precision_as_displayed,
            asks_to_be_calculated,
        })
    }

    pub fn walk(&mut self, part: &str, visit: impl FnMut(Step)) -> Outcome<()> {
        let text = self.text(part)?;
        walk(&text, &self.interrupt, visit).map_err(|cause| damaged(format!("{part}: {cause}")))?;
        if self.interrupt.is_raised() {
            return Err(Spent.into());
        }
        Ok(())
    }

    pub fn text(&mut self, part: &str) -> Outcome<String> {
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
        decode(&bytes)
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

    pub fn strings(&mut self, part: &str) -> Outcome<Vec<Arc<str>>> {
        let mut strings = Vec::new();
        let mut string = String::new();
        let mut is_phonetic = false;
        self.walk(part, |step| match step {
            Step::Open("si", _) => string.clear(),
            Step::Close("si", _) => strings.push(unescaped(&string).into()),
            Step::Open("rPh", _) => is_phonetic = true,
            Step::Close("rPh", _) => is_phonetic = false,
            Step::Close("t", text) if !is_phonetic => string += text,
            _ => {}
        })?;
        Ok(strings)
    }

    fn styles(&mut self, part: &str) -> Outcome<Vec<Style>> {
        let mut formats = FxHashMap::<u32, String>::default();
        let mut styles = Vec::new();
        let mut is_of_cells = false;
        self.walk(part, |step| match step {
            Step::Open("numFmt", element) => {
                formats.extend(element.number("numFmtId").zip(element.get("formatCode")))
            }
            Step::Open("cellXfs", _) => is_of_cells = true,
            Step::Close("cellXfs", _) => is_of_cells = false,
            Step::Open("xf", element) if is_of_cells => {
                let id = element.number("numFmtId").unwrap_or(0);
                styles.push(
                    formats
                        .get(&id)
                        .map_or_else(|| Style::built_in(id), |format| Style::of(format)),
                );
            }
            _ => {}
        })?;
        Ok(styles)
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
