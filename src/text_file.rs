//! Bytes to text, whatever the encoding.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::fault::{Fault, Outcome, fail};

pub const MOST_BYTES: u64 = 256_000_000;

pub fn read_bytes(path: &Path) -> Outcome<Vec<u8>> {
    let cannot =
        |error: std::io::Error| Fault::new(format!("cannot read {}: {error}", path.display()));
    let file = std::fs::File::open(path).map_err(cannot)?;
    let mut bytes = Vec::new();
    if file.metadata().map_err(cannot)?.len() >= MOST_BYTES
        || file
            .take(MOST_BYTES)
            .read_to_end(&mut bytes)
            .map_err(cannot)? as u64
            >= MOST_BYTES
    {
        return Err(Fault::limit(&format!(
            "{} is 256 MB or more",
            path.display()
        )));
    }
    Ok(bytes)
}

pub fn read_text(path: &Path) -> Outcome<String> {
    decode(&read_bytes(path)?).map_err(|fault| fault.within(&path.display().to_string()))
}

/// A code page seldom forms valid sequences by chance, so a file with more of those than faults is damaged UTF-8.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let faults = bytes
        .utf8_chunks()
        .filter(|chunk| !chunk.invalid().is_empty())
        .count();
    faults == 0
        || faults
            < bytes
                .utf8_chunks()
                .flat_map(|chunk| chunk.valid().chars())
                .filter(|c| !c.is_ascii())
                .count()
                / 2
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let zeros = |parity: usize| {
        bytes
            .iter()
            .take(2000)
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let quarter = bytes.len().min(2000) / 4;
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > quarter && even < odd / 4 + 1 => UTF_16LE,
        (even, odd) if even > quarter && odd < even / 4 + 1 => UTF_16BE,
        _ if is_mostly_utf8(bytes) => UTF_8,
        // A few lone accents or currency signs are too little to tell code pages apart by, and mostly mean this one.
        _ if !bytes
            .windows(3)
            .any(|run| run.iter().all(|byte| !byte.is_ascii()))
            && bytes
                .iter()
                .filter(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
                .count()
                < 400 =>
        {
            WINDOWS_1252
        }
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&bytes[..bytes.len().min(1 << 20)], true);
            detector.guess(None, Utf8Detection::Deny)
        }
    }
}

/// The text, with each line ended by `\n` alone.
pub fn decode(bytes: &[u8]) -> Outcome<String> {
    let (text, encoding, has_errors) = guess(bytes).decode(bytes);
    let line_of = |at: Option<usize>| text[..at.unwrap_or(0)].matches('\n').count() + 1;
    if text.contains('\0') {
        fail!(
            "this is not a text file: line {} has a zero byte",
            line_of(text.find('\0'))
        );
    }
    if has_errors {
        fail!(
            "line {} is not valid {}",
            line_of(text.find('\u{fffd}')),
            encoding.name()
        );
    }
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

/// A text with no character that a terminal would obey, but for tabs and line breaks.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let is_obeyed = |character: char| character.is_control() && !matches!(character, '\t' | '\n');
    if text.contains(is_obeyed) {
        Cow::Owned(text.replace("\r\n", "\n").replace(is_obeyed, "\u{fffd}"))
    } else {
        Cow::Borrowed(text)
    }
}

/// `a, b and 3 more`.
pub fn first_items(items: &[impl std::borrow::Borrow<str>], most: usize) -> String {
    if items.len() <= most {
        return items.join(", ");
    }
    format!(
        "{} and {} more",
        items[..most].join(", "),
        items.len() - most
    )
}

/// As many as a sentence can name.
pub fn first_few(items: &[impl std::borrow::Borrow<str>]) -> String {
    first_items(items, 6)
}

/// Where a path that a user has typed leads, from a folder.
pub fn path_from(folder: &Path, path: &str) -> PathBuf {
    match path.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => folder.join(path),
    }
}
