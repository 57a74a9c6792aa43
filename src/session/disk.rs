//! The session's dealings with the user's files: where they are, which it has read, and writing one without loss.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::journal::Journal;
use crate::fault::{Fault, Outcome, fail};
use crate::model::Map;
use crate::render;
use crate::text_file::path_from;
use crate::xlsx::is_workbook;

/// What tells one saving of a file from the next.
#[derive(Clone, PartialEq)]
pub struct Stamp {
    modified: SystemTime,
    length: u64,
}

#[derive(Clone, Default)]
pub struct Disk {
    /// What relative paths start from.
    pub folder: PathBuf,
    /// The files that have been read, as they were then. They are not to be written over without a copy.
    read: Map<PathBuf, Option<Stamp>>,
}

impl Stamp {
    pub fn of(file: &Path) -> Option<Stamp> {
        let about = file.metadata().ok()?;
        Some(Stamp {
            modified: about.modified().ok()?,
            length: about.len(),
        })
    }
}

/// What ends a file that was written here, and shows whether anyone has edited it since.
fn seal(contents: &[u8]) -> String {
    format!("# Saved by atms ({:08x}).\n", crc32fast::hash(contents))
}

pub fn sealed_script(script: &str) -> Vec<u8> {
    [script, &seal(script.as_bytes())].concat().into_bytes()
}

/// The seal is the archive's comment, which a spreadsheet drops when it saves the file.
fn sealed_archive(archive: &[u8]) -> Vec<u8> {
    // An archive ends with the length of its comment.
    let Some(rest) = archive.strip_suffix(&[0, 0]) else {
        return archive.to_vec();
    };
    let mut sealed = [rest, &(seal(b"").len() as u16).to_le_bytes()].concat();
    sealed.extend(seal(&sealed).into_bytes());
    sealed
}

fn is_sealed(file: &[u8]) -> bool {
    let (contents, last) = file.split_at(file.len().saturating_sub(seal(b"").len()));
    last == seal(contents).as_bytes()
}

/// Whether a file is of a kind that people make, and that has a seal if it was made here.
fn takes_a_seal(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let mut exported = render::EXTENSIONS.iter().chain(&["html", "htm"]);
    is_workbook(path) || !exported.any(|kind| extension.eq_ignore_ascii_case(kind))
}

/// Copies a file to the first free one of `NAME.bak`, `NAME.bak2` and so on, and gives that ending. A copy that is
/// there already will do.
fn keep_a_copy(file: &Path) -> std::io::Result<String> {
    let mut number = 1;
    loop {
        let ending = if number == 1 {
            ".bak".to_owned()
        } else {
            format!(".bak{number}")
        };
        let mut name = file.as_os_str().to_owned();
        name.push(&ending);
        match std::fs::File::create_new(&name) {
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {
                if std::fs::read(&name).ok() == Some(std::fs::read(file)?) {
                    return Ok(ending);
                }
                number += 1;
            }
            copy => {
                let copy = copy?;
                std::fs::copy(file, &name)?;
                copy.sync_all()?;
                return Ok(ending);
            }
        }
    }
}

/// Replaces a file whole, or leaves it as it was. Gives the ending of the copy, if one `is_to_be_kept`.
fn replace(target: &Path, bytes: &[u8], is_to_be_kept: bool) -> std::io::Result<Option<String>> {
    let old = target.metadata().ok();
    if old
        .as_ref()
        .is_some_and(|old| !old.is_file() || old.permissions().readonly())
    {
        return Err(std::io::Error::other(
            "it is read-only, or not an ordinary file",
        ));
    }
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mut file =
        tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    let copy = if is_to_be_kept {
        Some(keep_a_copy(target)?)
    } else {
        None
    };
    file.persist(target).map_err(|failure| failure.error)?;
    Ok(copy)
}

impl Disk {
    pub fn path(&self, path: &str) -> PathBuf {
        path_from(&self.folder, path)
    }

    /// The one true path of a file.
    pub fn real_path(&self, path: &str) -> PathBuf {
        let path = self.path(path);
        path.canonicalize().unwrap_or(path)
    }

    /// Remembers that a file has been read, and gives its one true path.
    pub fn note_read(&mut self, path: &Path) -> PathBuf {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        self.read.insert(real.clone(), Stamp::of(&real));
        real
    }

    /// Whether something else has saved a file since this session read it.
    pub fn is_out_of_date(&self) -> bool {
        self.read
            .iter()
            .any(|(path, stamp)| Stamp::of(path) != *stamp)
    }

    /// Whether writing some bytes over a file would lose what cannot be made again.
    fn is_precious(&self, target: &Path, bytes: &[u8]) -> bool {
        let was_read = self.read.contains_key(target);
        if !target.is_file() || !(was_read || takes_a_seal(target)) {
            return false;
        }
        let Ok(old) = std::fs::read(target) else {
            return false;
        };
        old != bytes && (was_read || !(old.is_empty() || is_sealed(&old)))
    }

    /// Gives a note if the old file has been kept.
    pub fn write(
        &mut self,
        path: &str,
        bytes: &[u8],
        journal: Option<&Journal>,
    ) -> Outcome<Option<String>> {
        let target = self.real_path(path);
        let is_own = journal
            .is_some_and(|journal| journal.path.canonicalize().is_ok_and(|own| own == target));
        if is_own || Journal::is_journal(&target) {
            fail!("{path} is a journal, and is not to be written over");
        }
        let bytes = if is_workbook(&target) {
            &sealed_archive(bytes)
        } else {
            bytes
        };
        let copy = replace(&target, bytes, self.is_precious(&target, bytes)).map_err(|error| {
            let cause = error.to_string();
            Fault::new(format!(
                "cannot write {path}: {}",
                cause.split(" at path").next().unwrap_or_default()
            ))
        })?;
        if let Some(stamp) = self.read.get_mut(&target) {
            *stamp = Stamp::of(&target);
        }
        Ok(copy.map(|ending| format!("The old {path} is kept as {path}{ending}.")))
    }
}

/// Refuses a name whose extension is that of another kind of file than the `own` ones.
pub fn check_extension(path: &str, own: &[&str]) -> Outcome<()> {
    const OTHERS: [&str; 11] = [
        "atms", "html", "htm", "xls", "xlsm", "xlsb", "ods", "tsv", "pdf", "png", "docx",
    ];
    let extension = extension_of(path);
    if !own.contains(&&*extension)
        && (OTHERS.contains(&&*extension) || render::EXTENSIONS.contains(&&*extension))
    {
        return Err(
            Fault::new(format!("this is not written as .{extension}")).hint(format!(
                "End the name in .{}. `export` writes tables and pictures.",
                own[0]
            )),
        );
    }
    Ok(())
}

/// In lower case.
pub fn extension_of(path: &str) -> String {
    Path::new(path)
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}
