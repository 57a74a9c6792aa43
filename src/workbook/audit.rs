//! Mistakes that show in a workbook's layout.

use crate::model::{Model, Workbook};
use crate::xlsx::{Address, Formula};

pub struct Suspicion {
    pub kind: &'static str,
    pub address: Address,
    pub text: String,
}

struct Auditor<'a> {
    model: &'a Model,
    workbook: &'a Workbook,
}

impl Auditor<'_> {
    fn formula_at(&self, address: Option<Address>) -> Option<&Formula> {
        self.workbook.file.formula_at(address?)
    }

    fn is_input(&self, address: Address) -> bool {
        let is_given = self
            .workbook
            .cells
            .get(&address)
            .is_some_and(|cell| cell.saved_input.is_some());
        is_given && self.workbook.file.book.saved(address).as_number().is_some()
    }

    /// The formula that the cells on both sides share, if a third in line has it too.
    fn pattern_around(&self, address: Address) -> Option<&Formula> {
        let at = |across: i64| self.formula_at(address.moved(0, across));
        let pattern = at(-1).filter(|&left| at(1) == Some(left))?;
        let is_long = at(-2) == Some(pattern) || at(2) == Some(pattern) || self.is_input(address);
        let breaks = |down: i64| {
            let own = self.formula_at(address.moved(down, 0));
            own.is_some()
                && own == self.formula_at(Some(address))
                && own != self.formula_at(address.moved(down, 1))
        };
        if is_long && !breaks(-1) && !breaks(1) {
            Some(pattern)
        } else {
            None
        }
    }

    fn is_read(&self, address: Address) -> bool {
        self.workbook.file.named.contains(&address)
            || !self.model.network[self.workbook.cells[&address].var]
                .constraints
                .is_empty()
    }

    fn is_unused(&self, address: Address) -> bool {
        let name = self.model.name(self.workbook.cells[&address].var);
        let is_read_input = |down: i64| {
            address
                .moved(down, 0)
                .is_some_and(|other| self.is_input(other) && self.is_read(other))
        };
        !self.is_read(address)
            && !name.contains(['!', '['])
            && [-2, -1, 1, 2].into_iter().any(is_read_input)
    }
}

pub fn suspicions(model: &Model, workbook: &Workbook) -> Vec<Suspicion> {
    let auditor = Auditor { model, workbook };
    let mut found = Vec::new();
    for &address in workbook.cells.keys() {
        let own = auditor.formula_at(Some(address));
        let (kind, text) = match (auditor.is_input(address), auditor.pattern_around(address)) {
            (true, Some(_)) => ("overwritten", "is a constant in a row of like formulas"),
            (true, None) if auditor.is_unused(address) => {
                ("unused", "is an input that no formula reads")
            }
            (false, Some(pattern)) if own.is_some_and(|own| own != pattern) => {
                ("odd", "has another formula than the cells on both sides")
            }
            _ => continue,
        };
        found.push(Suspicion {
            kind,
            address,
            text: text.to_owned(),
        });
    }
    found
}
