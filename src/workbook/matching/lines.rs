//! What the rows and the columns of a sheet hold, in a form that moving a cell does not change.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashSet, FxHasher};

use super::align::Line;
use crate::xlsx::{Address, Constant, Formula, Spreadsheet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Rows,
    Columns,
}

fn hash_of(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

fn hash_of_constant(constant: &Constant) -> u64 {
    match constant {
        Constant::Blank => 0,
        Constant::Number(number) => hash_of(number.to_bits()),
        Constant::Text(text) => hash_of(text.trim().to_lowercase()),
        Constant::Truth(holds) => hash_of((holds, "truth")),
        Constant::Error(name) => hash_of(name),
    }
}

/// A hash of all of a formula but where its references lead.
pub fn skeleton(formula: &Formula) -> u64 {
    let mut hasher = FxHasher::default();
    formula.each_part(&mut |part| {
        std::mem::discriminant(part).hash(&mut hasher);
        part.parts().len().hash(&mut hasher);
        match part {
            Formula::Constant(constant) => hash_of_constant(constant).hash(&mut hasher),
            Formula::Name(_, name) | Formula::Call(name, _) => name.hash(&mut hasher),
            Formula::Unary(operator, _) => (*operator as u8).hash(&mut hasher),
            Formula::Binary(operator, _) => (*operator as u8).hash(&mut hasher),
            _ => {}
        }
    });
    hasher.finish()
}

/// A hash of what was typed in a cell.
pub fn entry(file: &Spreadsheet, address: Address) -> u64 {
    match file.sources.get(&address) {
        Some(source) => skeleton(source.formula()),
        None => hash_of_constant(file.book.saved(address)),
    }
}

/// The lines of a sheet that hold anything. `across` names each line that crosses them, or leaves it out.
///
/// Each hash is a sum over the cells, so it does not depend on the order of the lines that cross.
pub fn lines(
    file: &Spreadsheet,
    sheet: usize,
    direction: Direction,
    across: impl Fn(u32) -> Option<u32>,
) -> Vec<Line> {
    let mut lines: BTreeMap<u32, Line> = BTreeMap::new();
    for (&address, cell) in file
        .book
        .on_sheet(sheet)
        .filter(|(_, cell)| !cell.is_empty())
    {
        let [place, crossing] = match direction {
            Direction::Rows => [address.row, address.column],
            Direction::Columns => [address.column, address.row],
        };
        let line = lines.entry(place).or_default();
        line.place = place;
        let Some(crossing) = across(crossing) else {
            continue;
        };
        let is_typed = !file.sources.contains_key(&address);
        let entry = hash_of((crossing, entry(file, address)));
        if is_typed && cell.saved.as_text().is_some() {
            line.labels = Some(line.labels.unwrap_or(0).wrapping_add(entry));
            if direction == Direction::Rows {
                line.first_label.get_or_insert(entry);
            }
        } else {
            line.figures.push(entry);
            line.shape = line.shape.wrapping_add(if is_typed {
                hash_of((crossing, "number"))
            } else {
                entry
            });
        }
        line.content = line.content.wrapping_add(entry);
        line.with_results = line
            .with_results
            .wrapping_add(hash_of((entry, hash_of_constant(&cell.saved))));
    }
    lines.into_values().collect()
}

/// The different things that were typed on a sheet.
pub fn entries(file: &Spreadsheet, sheet: usize) -> FxHashSet<u64> {
    let filled = file
        .book
        .on_sheet(sheet)
        .filter(|(_, cell)| !cell.is_empty());
    filled.map(|(&address, _)| entry(file, address)).collect()
}
