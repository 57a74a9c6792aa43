//! What differs between two versions of a workbook. A figure that has only moved is no change, nor is a formula whose
//! references have moved with it.

use std::mem::discriminant;

use crate::workbook::matching::Matching;
use crate::xlsx::{Address, Area, Formula, LAST_COLUMN, LAST_ROW, Spreadsheet};

pub struct Difference {
    pub kind: &'static str,
    pub old: Option<Address>,
    pub new: Option<Address>,
    /// It is a defined name's formula that differs, and no cell.
    pub defined_name: Option<String>,
}

struct Comparer<'a> {
    old: &'a Spreadsheet,
    new: &'a Spreadsheet,
    matching: &'a Matching,
}

impl Comparer<'_> {
    fn is_same_area(&self, old: Area, new: Area) -> bool {
        let has_moved_there = |from: Address, to: Address| {
            let Some(place) = self.matching.place(from) else {
                return false;
            };
            // A whole column or row ends where the sheet does, whatever is inserted.
            let is_same_row =
                place.row == to.row || (from.row == to.row && old.rows() == LAST_ROW as usize);
            let is_same_column = place.column == to.column
                || (from.column == to.column && old.columns() == LAST_COLUMN as usize);
            place.sheet == to.sheet && is_same_row && is_same_column
        };
        if has_moved_there(old.first, new.first) && has_moved_there(old.last, new.last) {
            return true;
        }
        // A list whose end was deleted, or that was sorted, still has the figures that it had.
        !old.is_one_cell() && self.matching.area(self.old, self.new, old) == Some(new)
    }

    fn is_same(
        &self,
        old: &Formula,
        old_origin: Address,
        new: &Formula,
        new_origin: Address,
    ) -> bool {
        let is_same_kind = match (old, new) {
            (Formula::Reference(..), Formula::Reference(..)) => {
                return old
                    .area(old_origin)
                    .zip(new.area(new_origin))
                    .is_some_and(|(old, new)| self.is_same_area(old, new));
            }
            (Formula::Name(_, a), Formula::Name(_, b))
            | (Formula::Call(a, _), Formula::Call(b, _)) => a == b,
            (Formula::Unary(a, _), Formula::Unary(b, _)) => a == b,
            (Formula::Binary(a, _), Formula::Binary(b, _)) => a == b,
            _ if old.parts().is_empty() => old == new,
            _ => discriminant(old) == discriminant(new),
        };
        let mut pairs = old.parts().iter().zip(new.parts());
        is_same_kind
            && old.parts().len() == new.parts().len()
            && pairs.all(|(a, b)| self.is_same(a, old_origin, b, new_origin))
    }

    fn kind_of_change(&self, old: Address, new: Address) -> Option<&'static str> {
        let (is_same, kind) = match (self.old.sources.get(&old), self.new.sources.get(&new)) {
            (None, None) => (
                self.old.book.saved(old) == self.new.book.saved(new),
                "input",
            ),
            (Some(a), Some(b))
                if a.formula()
                    .has_part(&|part| matches!(part, Formula::External | Formula::Unknown(_))) =>
            {
                let shown = self.new.book.formula_text(new);
                (
                    self.old.book.formula_text(old) == shown
                        || (old != new && self.is_same(a.formula(), old, b.formula(), new)),
                    "formula",
                )
            }
            (Some(a), Some(b)) => (
                self.is_same(a.formula(), a.origin(old), b.formula(), b.origin(new)),
                "formula",
            ),
            _ => (false, "formula"),
        };
        if is_same { None } else { Some(kind) }
    }

    fn redefined_names(&self) -> Vec<Difference> {
        let mut found = Vec::new();
        for old in self
            .old
            .book
            .names
            .iter()
            .filter(|name| name.sheet.is_none())
        {
            let Some(new) = self
                .new
                .book
                .names
                .iter()
                .find(|new| new.name == old.name && new.sheet.is_none())
            else {
                continue;
            };
            if !self.is_same(
                &self.old.book.meaning(old),
                old.origin(),
                &self.new.book.meaning(new),
                new.origin(),
            ) {
                found.push(Difference {
                    kind: "formula",
                    old: None,
                    new: None,
                    defined_name: Some(old.name.clone()),
                });
            }
        }
        found
    }
}

/// In the reading order of the new version, and then what is gone.
pub fn differences(old: &Spreadsheet, new: &Spreadsheet, matching: &Matching) -> Vec<Difference> {
    let comparer = Comparer { old, new, matching };
    let is_filled = |file: &Spreadsheet, address: Address| !file.book.cells[&address].is_empty();
    let mut found = Vec::new();
    for address in new.variables() {
        let origin = matching.origin(address);
        let kind = match origin {
            Some(origin) => comparer.kind_of_change(origin, address),
            None if is_filled(new, address) => Some("added"),
            None => None,
        };
        found.extend(kind.map(|kind| Difference {
            kind,
            old: origin,
            new: Some(address),
            defined_name: None,
        }));
    }
    found.extend(comparer.redefined_names());
    for address in old.variables() {
        if matching.partner(address).is_none() && is_filled(old, address) {
            found.push(Difference {
                kind: "removed",
                old: Some(address),
                new: None,
                defined_name: None,
            });
        }
    }
    found
}
