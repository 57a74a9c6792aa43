//! Pairs the sheets of two versions of a workbook, and then the rows and the columns of each pair.

use rustc_hash::{FxHashMap, FxHashSet};

use super::align::{Certainty, Partner, align};
use super::lines::{Direction, entries, lines};
use crate::xlsx::{Address, Spreadsheet};

/// Under another name, a sheet is the same if it has this share of what was typed on it.
const LEAST_LIKENESS: f64 = 0.5;

/// Where the lines of an old sheet are now.
pub struct SheetMatch {
    pub sheet: Partner<usize>,
    pub rows: FxHashMap<u32, Partner<u32>>,
    pub columns: FxHashMap<u32, Partner<u32>>,
}

fn likeness(old: &FxHashSet<u64>, new: &FxHashSet<u64>) -> f64 {
    old.intersection(new).count() as f64 / old.len().max(new.len()).max(1) as f64
}

fn pair_sheets(old: &Spreadsheet, new: &Spreadsheet) -> Vec<Option<Partner<usize>>> {
    let all_entries = |file: &Spreadsheet| -> Vec<FxHashSet<u64>> {
        (0..file.book.sheets.len())
            .map(|sheet| entries(file, sheet))
            .collect()
    };
    let old_entries = all_entries(old);
    let new_entries = all_entries(new);
    let mut partners = vec![None; old_entries.len()];
    let mut free: Vec<usize> = (0..new_entries.len()).collect();
    // A sheet keeps its name, unless it is no longer like itself and another is.
    for (sheet, own) in old_entries.iter().enumerate() {
        let is_like = |other: &FxHashSet<u64>| likeness(own, other) >= LEAST_LIKENESS;
        if let Some(at) = new.book.sheet(&old.book.sheets[sheet])
            && (is_like(&new_entries[at]) || !new_entries.iter().any(is_like))
        {
            partners[sheet] = Some(Partner {
                at,
                certainty: Certainty::Certain,
            });
            free.retain(|&other| other != at);
        }
    }
    for (sheet, own) in old_entries.iter().enumerate() {
        if partners[sheet].is_some() {
            continue;
        }
        let like = |&other: &usize| likeness(own, &new_entries[other]);
        let mut candidates: Vec<usize> = free
            .iter()
            .copied()
            .filter(|other| like(other) >= LEAST_LIKENESS)
            .collect();
        candidates.sort_by(|a, b| like(b).total_cmp(&like(a)));
        let certainty = match candidates[..] {
            [best, second, ..] if like(&best) == like(&second) => Certainty::Doubtful,
            _ => Certainty::Certain,
        };
        let by_name = new
            .book
            .sheet(&old.book.sheets[sheet])
            .filter(|at| free.contains(at));
        if let Some(at) = candidates.first().copied().or(by_name) {
            partners[sheet] = Some(Partner { at, certainty });
            free.retain(|&other| other != at);
        }
    }
    partners
}

/// Aligns the lines in one direction, by their cells in the lines of the other that are paired.
fn align_across(
    files: [&Spreadsheet; 2],
    sheets: [usize; 2],
    direction: Direction,
    crossing: &FxHashMap<u32, Partner<u32>>,
) -> FxHashMap<u32, Partner<u32>> {
    let taken: FxHashSet<u32> = crossing.values().map(|partner| partner.at).collect();
    let old = lines(files[0], sheets[0], direction, |place| {
        Some(crossing.get(&place)?.at)
    });
    let new = lines(files[1], sheets[1], direction, |place| {
        taken.get(&place).copied()
    });
    align(&old, &new)
}

impl SheetMatch {
    /// Rows are told by their labels first, whatever columns those are in. That is enough to tell the columns, which
    /// then tell the rows that have no label.
    fn of(files: [&Spreadsheet; 2], old: usize, sheet: Partner<usize>) -> SheetMatch {
        let sheets = [old, sheet.at];
        let rows_of = |version: usize| {
            lines(
                files[version],
                sheets[version],
                Direction::Rows,
                |_column| Some(0),
            )
        };
        let rough_rows = align(&rows_of(0), &rows_of(1));
        let columns = align_across(files, sheets, Direction::Columns, &rough_rows);
        let rows = align_across(files, sheets, Direction::Rows, &columns);
        SheetMatch {
            sheet,
            rows,
            columns,
        }
    }

    pub fn place(&self, address: Address) -> Option<Partner<Address>> {
        let row = self.rows.get(&address.row)?;
        let column = self.columns.get(&address.column)?;
        let is_certain =
            [self.sheet.certainty, row.certainty, column.certainty] == [Certainty::Certain; 3];
        Some(Partner {
            at: Address {
                sheet: self.sheet.at,
                row: row.at,
                column: column.at,
            },
            certainty: if is_certain {
                Certainty::Certain
            } else {
                Certainty::Doubtful
            },
        })
    }
}

/// For each old sheet.
pub fn match_sheets(old: &Spreadsheet, new: &Spreadsheet) -> Vec<Option<SheetMatch>> {
    let partners = pair_sheets(old, new).into_iter().enumerate();
    partners
        .map(|(sheet, partner)| Some(SheetMatch::of([old, new], sheet, partner?)))
        .collect()
}
