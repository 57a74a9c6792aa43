//! Which file each imported input came from. The script keeps that, so it is undone, journalled and resumed.

use rustc_hash::FxHashMap;

use super::line::{Line, Role};
use super::script::Script;
use crate::syntax::{Command, Word, block, quoted};
use crate::workbook::{Renaming, renamed};

/// One reading of a table of figures.
#[derive(Clone)]
pub struct Imported {
    pub path: Word,
    /// The file and the sheet, as a note names them.
    pub origin: Word,
    /// The statement that reads it again. It is empty for one that was in a loop.
    pub statement: Word,
    /// The inputs that it stated, or a checksum of the statement that declared its set.
    pub stated: Vec<Word>,
    /// Those that came after it.
    pub renamings: Vec<Renaming>,
}

pub fn checksum(statement: &str) -> Word {
    format!("{:08x}", crc32fast::hash(statement.as_bytes())).into()
}

impl Imported {
    pub fn new(path: &str, origin: &str, statement: &str) -> Imported {
        Imported {
            path: path.into(),
            origin: origin.into(),
            statement: statement.into(),
            stated: Vec::new(),
            renamings: Vec::new(),
        }
    }

    pub fn line(&self) -> Line {
        let texts = [&self.origin, &self.statement]
            .into_iter()
            .chain(&self.stated);
        let text = block(
            &format!("imported {}", quoted(&self.path)),
            texts.map(|text| quoted(text)),
        );
        Line::new(&text, Role::Imported)
    }

    fn of(line: &Line) -> Option<Imported> {
        if line.role != Role::Imported {
            return None;
        }
        let Command::Imported(path, texts) = line.command()? else {
            return None;
        };
        let [origin, statement, stated @ ..] = &texts[..] else {
            return None;
        };
        Some(Imported {
            stated: stated.to_vec(),
            ..Imported::new(&path, origin, statement)
        })
    }
}

/// Each reading, with whether it was typed.
fn all(script: &Script) -> Vec<(Imported, bool)> {
    let mut all: Vec<(Imported, bool)> = Vec::new();
    for stated in &script.lines {
        if let Some(mut imported) = Imported::of(&stated.line) {
            // Its file still has the names that it had at the first reading.
            if let Some((earlier, _)) = all
                .iter()
                .rfind(|(earlier, _)| earlier.statement == imported.statement)
            {
                imported.renamings.clone_from(&earlier.renamings);
            }
            all.push((imported, stated.origins.is_empty()));
        }
        if let Role::Renamed(renaming) = &stated.line.role {
            for (earlier, _) in &mut all {
                earlier.renamings.push(renaming.clone());
            }
        }
    }
    all
}

/// For the name of each input that was imported, where it came from.
pub fn origins(script: &Script) -> FxHashMap<String, Word> {
    let mut origins = FxHashMap::default();
    for (imported, _) in all(script) {
        for (name, value) in imported
            .stated
            .iter()
            .filter_map(|input| input.rsplit_once('='))
        {
            let name = renamed(name.to_owned(), &imported.renamings);
            origins.insert(format!("{name}={value}"), imported.origin.clone());
        }
    }
    origins
}

/// The last reading by each statement that was typed. A script's own are read again when it is.
pub fn typed(script: &Script) -> Vec<Imported> {
    let mut last: Vec<Imported> = Vec::new();
    for (imported, is_typed) in all(script) {
        if is_typed && !imported.statement.is_empty() {
            last.retain(|earlier| earlier.statement != imported.statement);
            last.push(imported);
        }
    }
    last
}
