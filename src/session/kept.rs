//! A workbook as the session keeps it, so that it can be opened again without its file.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use crate::budget::Interrupt;
use crate::fault::Outcome;
use crate::syntax::{Word, block, quoted};
use crate::workbook::Renaming;
use crate::xlsx::{Book, Spreadsheet};

const RENAME: &str = "rename | ";

enum Contents {
    Open(Arc<Spreadsheet>),
    /// Only `undo` can still want it, so it is kept as its lines, deflated.
    Packed(Vec<u8>),
}

/// All copies share their contents.
#[derive(Clone)]
pub struct KeptWorkbook {
    pub path: String,
    /// What followed `as`.
    pub name: Option<String>,
    pub renamings: Vec<Renaming>,
    contents: Arc<Mutex<Contents>>,
}

impl Contents {
    fn lines(&self) -> Vec<String> {
        match self {
            Contents::Open(file) => file.book.lines(),
            Contents::Packed(bytes) => {
                let mut text = String::new();
                DeflateDecoder::new(&bytes[..])
                    .read_to_string(&mut text)
                    .expect("it was packed here");
                text.lines().map(str::to_owned).collect()
            }
        }
    }
}

impl KeptWorkbook {
    pub fn new(path: &str, name: Option<&str>, file: Arc<Spreadsheet>) -> KeptWorkbook {
        KeptWorkbook {
            path: path.to_owned(),
            name: name.map(str::to_owned),
            renamings: Vec::new(),
            contents: Arc::new(Mutex::new(Contents::Open(file))),
        }
    }

    /// From the lines of a journal's block.
    pub fn from_lines(
        path: &str,
        name: Option<&str>,
        lines: &[Word],
        interrupt: &Interrupt,
    ) -> Outcome<KeptWorkbook> {
        let mut renamings = Vec::new();
        let mut own = Vec::with_capacity(lines.len());
        for line in lines {
            match line
                .strip_prefix(RENAME)
                .and_then(|names| names.rsplit_once(" | "))
            {
                Some((old, new)) => renamings.push(Renaming {
                    old: old.to_owned(),
                    new: new.to_owned(),
                }),
                None => own.push(&**line),
            }
        }
        let file = Spreadsheet::of(Book::from_lines(own.into_iter())?, interrupt)?;
        Ok(KeptWorkbook {
            renamings,
            ..KeptWorkbook::new(path, name, Arc::new(file))
        })
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// What the names of its cells start with.
    pub fn prefix(&self) -> String {
        prefix_for(self.name.as_deref())
    }

    /// The same contents, as a file that has just been read.
    pub fn saved_at(&self, path: &str) -> KeptWorkbook {
        KeptWorkbook {
            path: path.to_owned(),
            renamings: Vec::new(),
            ..self.clone()
        }
    }

    pub fn file(&self, interrupt: &Interrupt) -> Outcome<Arc<Spreadsheet>> {
        match &*self.contents() {
            Contents::Open(file) => Ok(file.clone()),
            packed => {
                let book = Book::from_lines(packed.lines().iter().map(String::as_str))?;
                Ok(Arc::new(Spreadsheet::of(book, interrupt)?))
            }
        }
    }

    pub fn has_contents_of(&self, other: &KeptWorkbook) -> bool {
        Arc::ptr_eq(&self.contents, &other.contents)
    }

    pub fn pack(&self) {
        let mut contents = self.contents();
        if let Contents::Open(file) = &*contents {
            let mut packer = DeflateEncoder::new(Vec::new(), Compression::default());
            let packed = packer
                .write_all(file.book.lines().join("\n").as_bytes())
                .and_then(|()| packer.finish());
            let mut bytes = packed.expect("writing to memory does not fail");
            bytes.shrink_to_fit();
            *contents = Contents::Packed(bytes);
        }
    }

    /// A command's word, with the path and the name.
    pub fn head(&self, word: &str) -> String {
        match &self.name {
            Some(name) => format!("{word} {} as {name}", quoted(&self.path)),
            None => format!("{word} {}", quoted(&self.path)),
        }
    }

    pub fn written_out(&self) -> String {
        let mut lines = self.contents().lines();
        lines.extend(
            self.renamings
                .iter()
                .map(|Renaming { old, new }| format!("{RENAME}{old} | {new}")),
        );
        block(
            &self.head("workbook"),
            lines.iter().map(|line| quoted(line)),
        )
    }
}

pub fn prefix_for(name: Option<&str>) -> String {
    name.map_or_else(String::new, |name| format!("{name}."))
}
