//! A copy of a workbook's file with some cells changed and a last sheet that lists them.
//!
//! Only the XML of those cells is patched. Every other part is copied as it is, since a library that rebuilds a file
//! loses charts and styles.

mod listing;
mod markup;
mod parts;
mod sheet;

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

pub use listing::{Listed, Listing};
use rustc_hash::FxHashMap;
pub use sheet::Edit;

use crate::budget::Interrupt;
use crate::fault::{Fault, Outcome};
use crate::xlsx::package::{Package, damaged};
use crate::xlsx::{Address, Book, Constant, Content};

/// A part's new text, or none if it is to go.
type Patches = BTreeMap<String, Option<String>>;

pub struct Copy {
    pub bytes: Vec<u8>,
    pub has_macros: bool,
}

pub fn copy(
    source: &[u8],
    edits: &BTreeMap<Address, Edit>,
    listing: &Listing,
    interrupt: &Interrupt,
) -> Outcome<Copy> {
    let mut package = Package::open(source, interrupt)?;
    let contents = package.contents()?;
    let mut patches = Patches::new();
    let mut styles = FxHashMap::default();
    for (at, sheet) in contents.sheets.iter().enumerate() {
        interrupt.check()?;
        let own = edits.range(Address::origin(at)..Address::origin(at + 1));
        let own: BTreeMap<(u32, u32), &Edit> = own
            .map(|(address, edit)| ((address.row, address.column), edit))
            .collect();
        if let Some(part) = &sheet.part
            && !own.is_empty()
        {
            let patched = sheet::patched(&package.text(part)?, at, own, &mut styles);
            patches.insert(
                part.clone(),
                Some(patched.map_err(|cause| damaged(format!("{part}: {cause}")))?),
            );
        }
    }
    let has_macros = parts::add_sheet(
        &mut package,
        &contents,
        |namespace| listing.xml(namespace, &styles),
        &mut patches,
    )?;
    let bytes = repacked(source, patches)
        .map_err(|error| Fault::new(format!("the copy cannot be made: {error}")))?;
    check_constants(&Book::read(&bytes, interrupt)?, edits)?;
    Ok(Copy { bytes, has_macros })
}

/// In a damaged sheet, a patch may land where no reader looks. So the copy is read back before it is given out.
fn check_constants(copy: &Book, edits: &BTreeMap<Address, Edit>) -> Outcome<()> {
    for (address, edit) in edits {
        let Edit::Constant(wanted) = edit else {
            continue;
        };
        let cell = copy.cells.get(address).cloned().unwrap_or_default();
        let is_as_wanted = match (wanted, &cell.saved) {
            (Constant::Number(wanted), Constant::Number(found)) => {
                found == wanted || cell.places.is_some()
            }
            (Constant::Number(_), _) => false,
            _ => true,
        };
        if !is_as_wanted || cell.content != Content::Constant {
            let sheet = &copy.sheets[address.sheet];
            return Err(damaged(format!(
                "{sheet}!{address} cannot be changed in a copy"
            )));
        }
    }
    Ok(())
}

fn repacked(source: &[u8], mut patches: Patches) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(source))?;
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut patched = Vec::new();
    for at in 0..archive.len() {
        let file = archive.by_index_raw(at)?;
        let name = file.name()?.into_owned();
        match patches.remove(&name) {
            None => writer.raw_copy_file(file)?,
            Some(text) => patched.push((name, text)),
        }
    }
    let options =
        zip::write::SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
    for (name, text) in patched.into_iter().chain(patches) {
        if let Some(text) = text {
            writer.start_file(name, options)?;
            writer.write_all(markup::declared_as_utf8(&text).as_bytes())?;
        }
    }
    Ok(writer.finish()?.into_inner())
}
