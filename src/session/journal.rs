//! The journal: a script to which each change is appended, and synced, before it is answered.
//!
//! Each entry is a statement and then a comment with the CRC-32 of all statements so far. A crash can only cut the
//! last entry short; anything else that is wrong is damage, and is left for a person to look at.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::Session;
use crate::fault::{Fault, Outcome, fail};
use crate::query::Audience;
use crate::syntax::{Source, Splitter};
use crate::text_file::{MOST_BYTES, decode};

const TITLE: &str = "# atms journal, format ";
/// Each format only adds statements to the one before, so an older journal is brought up to date by its header alone.
const FORMAT: u32 = 2;
const SEAL: &str = "#= ";

pub struct Journal {
    pub path: PathBuf,
    /// None until the first change, for a journal that is not to be made without one.
    file: Option<File>,
    length: u64,
    checksum: u32,
    /// Where its header has the digit of an older format, until the first change.
    old_digit: Option<u64>,
}

/// What a journal's bytes hold.
#[derive(Default)]
struct Contents {
    entries: Vec<Source>,
    /// Up to the end of the last whole entry.
    length: usize,
    checksum: u32,
    old_digit: Option<u64>,
}

fn extended(checksum: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(checksum);
    hasher.update(bytes);
    hasher.finalize()
}

fn seal(checksum: u32) -> String {
    format!("{SEAL}{checksum:08x}\n")
}

/// Whether what follows the last whole entry is the start of one more.
fn is_torn(tail: &str, checksum: u32) -> bool {
    // A whole seal that is not at the start of a line has lost the line break before it.
    if tail
        .rsplit_once(SEAL)
        .is_some_and(|(_, rest)| rest.len() == seal(0).len() - SEAL.len())
    {
        return false;
    }
    let mut splitter = Splitter::default();
    let mut end = 0;
    for line in tail
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
    {
        end += line.len();
        if splitter.push(line.trim_end()).is_some() {
            return seal(extended(checksum, &tail.as_bytes()[..end]))
                .starts_with(tail[end..].trim_end_matches(['\0', '\r']));
        }
    }
    true
}

fn parse(bytes: &[u8]) -> Outcome<Contents> {
    let mut lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let first = lines.next().unwrap_or_default();
    if (1..=FORMAT).any(|format| format!("{TITLE}{format}").as_bytes().starts_with(first)) {
        return Ok(Contents::default());
    }
    match String::from_utf8_lossy(first)
        .trim_start_matches('\u{feff}')
        .strip_prefix(TITLE)
        .map(|format| format.trim().parse::<u32>())
    {
        Some(Ok(1..=FORMAT)) if first.ends_with(b"\n") => {}
        Some(Ok(newer)) if newer > FORMAT => {
            fail!(
                "line 1: the journal has format {newer}, and this release reads only up to format {FORMAT}"
            )
        }
        Some(_) => fail!("line 1: the journal's header is damaged"),
        None => {
            return Err(Fault::new("line 1: this is not a journal")
                .hint("To run a script and go on from it, give it as a file: `atms FILE -i`."));
        }
    }
    let mut contents = Contents {
        length: first.len(),
        old_digit: first
            .iter()
            .rposition(|&byte| byte == b'1')
            .map(|at| at as u64),
        ..Contents::default()
    };
    let mut entry = Vec::new();
    let mut end = first.len();
    let mut start = 2;
    for (number, line) in (2..).zip(lines) {
        end += line.len();
        // A copy that has passed through another system may have other line ends.
        let line = line
            .strip_suffix(b"\r\n")
            .map_or(line.to_vec(), |line| [line, b"\n"].concat());
        if !line.starts_with(SEAL.as_bytes()) || !line.ends_with(b"\n") {
            entry.extend(line);
            continue;
        }
        contents.checksum = extended(contents.checksum, &entry);
        match String::from_utf8(std::mem::take(&mut entry)) {
            Ok(text) if line == seal(contents.checksum).as_bytes() => {
                contents.entries.push(Source {
                    text: text.trim_end().to_owned(),
                    line: start,
                })
            }
            _ => return Err(damaged(start)),
        }
        contents.length = end;
        start = number + 1;
    }
    if is_torn(&String::from_utf8_lossy(&entry), contents.checksum) {
        Ok(contents)
    } else {
        Err(damaged(start))
    }
}

fn damaged(line: usize) -> Fault {
    Fault::new(format!("line {line}: the journal is damaged, or was edited"))
        .hint("It has not been changed. It is also a script: `atms FILE --keep-going -i` runs what it can.")
}

fn open_locked(path: &Path) -> Outcome<File> {
    let cannot = |error: std::io::Error| Fault::new(format!("cannot open the journal: {error}"));
    let mut options = OpenOptions::new();
    // A model is as private as the history of what was typed.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
        .map_err(cannot)?;
    match file.try_lock() {
        _ if !file.metadata().map_err(cannot)?.is_file() => {
            fail!("a journal must be an ordinary file")
        }
        Err(TryLockError::WouldBlock) => fail!("the journal is in use by another process"),
        Err(TryLockError::Error(error)) if error.kind() != std::io::ErrorKind::Unsupported => {
            Err(cannot(error))
        }
        _ => Ok(file),
    }
}

impl Journal {
    /// A journal whose file is made at the first change.
    pub fn pending(path: PathBuf) -> Journal {
        Journal {
            path,
            file: None,
            length: 0,
            checksum: 0,
            old_digit: None,
        }
    }

    pub fn is_written(&self) -> bool {
        self.length > 0
    }

    pub(super) fn is_journal(path: &Path) -> bool {
        let mut start = Vec::new();
        path.is_file()
            && File::open(path)
                .and_then(|file| file.take(3 * TITLE.len() as u64).read_to_end(&mut start))
                .is_ok()
            && (String::from_utf8_lossy(&start)
                .trim_start_matches('\u{feff}')
                .starts_with(TITLE)
                || decode(&start[..start.len() / 2 * 2]).is_ok_and(|text| text.starts_with(TITLE)))
    }

    pub(super) fn append(&mut self, statement: &str) -> Outcome<()> {
        let failed = |cause: String| {
            Fault::new(format!(
                "cannot write the journal {}: {cause}",
                self.path.display()
            ))
            .hint("The statement has not been run. Nothing earlier is lost.")
        };
        let mut text = String::new();
        for line in statement.lines() {
            // A user's comment must not pass for a seal.
            if line.starts_with(SEAL) {
                text.push(' ');
            }
            text += line.trim_end_matches('\r');
            text.push('\n');
        }
        let checksum = extended(self.checksum, text.as_bytes());
        let mut entry = text + &seal(checksum);
        if self.length == 0 {
            entry = format!("{TITLE}{FORMAT}\n{entry}");
        }
        if self.length + entry.len() as u64 >= MOST_BYTES {
            return Err(Fault::limit("a journal may grow to 256 MB")
                .hint("`save` the model, and start a new session from that."));
        }
        let folder = self
            .path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let file = match self.file.take() {
            Some(file) => file,
            None => std::fs::create_dir_all(folder)
                .map_err(|error| failed(error.to_string()))
                .and_then(|()| open_locked(&self.path).map_err(|fault| failed(fault.0.message)))?,
        };
        let file = self.file.insert(file);
        if let Some(at) = self.old_digit {
            let written = file
                .seek(SeekFrom::Start(at))
                .and_then(|_| write!(file, "{FORMAT}"));
            written.map_err(|error| failed(error.to_string()))?;
            self.old_digit = None;
        }
        if let Err(error) = file
            .seek(SeekFrom::Start(self.length))
            .and_then(|_| file.write_all(entry.as_bytes()))
            .and_then(|()| file.sync_data())
        {
            // If even this fails, the next entry overwrites the piece, or the next reader drops it.
            file.set_len(self.length).ok();
            return Err(failed(error.to_string()));
        }
        if self.length == 0 {
            // A new file lasts only once its folder does. Not every system can sync a folder.
            File::open(folder).and_then(|folder| folder.sync_all()).ok();
        }
        self.length += entry.len() as u64;
        self.checksum = checksum;
        Ok(())
    }
}

impl Session {
    /// Replays a journal, making it if it is missing, and keeps it for later changes. Gives a note if its last entry
    /// was torn.
    pub(crate) fn open_journal(&mut self, path: &Path) -> Outcome<Option<String>> {
        let mut file = open_locked(path)?;
        let mut bytes = Vec::new();
        let cannot = |error: std::io::Error| Fault::new(error.to_string());
        if file.metadata().map_err(cannot)?.len() >= MOST_BYTES {
            return Err(Fault::limit("a file may have 256 MB"));
        }
        file.read_to_end(&mut bytes).map_err(cannot)?;
        let contents = parse(&bytes)?;
        let audience = std::mem::replace(&mut self.context.audience, Audience::Program);
        for entry in &contents.entries {
            if let Some(error) = self.execute(entry).error() {
                fail!("{error}");
            }
        }
        self.context.audience = audience;
        self.catch_up();
        let torn = String::from_utf8_lossy(&bytes[contents.length..])
            .lines()
            .next()
            .map(|line| line.escape_debug().take(200).collect::<String>());
        file.set_len(contents.length as u64).map_err(cannot)?;
        self.journal = Some(Journal {
            path: path.to_owned(),
            file: Some(file),
            length: contents.length as u64,
            checksum: contents.checksum,
            old_digit: contents.old_digit,
        });
        Ok(torn.map(|text| {
            format!(
                "Dropped the last entry of {}, which was cut short: {text}",
                path.display()
            )
        }))
    }
}
