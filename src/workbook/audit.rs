//! Mistakes that show in a workbook's layout.

use super::book::Saved;
use super::formula::Formula;
use super::source::Source;
use super::translate::Translator;
use crate::model::{Address, Suspicion};

impl Translator<'_> {
    fn formula_at(&self, address: Option<Address>) -> Option<&Formula> {
        match self.sources.get(&address?)? {
            Source::Formula(formula) if !formula.is_of_constants() => Some(formula),
            _ => None,
        }
    }

    fn is_input(&self, address: Address) -> bool {
        self.workbook
            .cells
            .get(&address)
            .is_some_and(|cell| cell.saved_input.is_some())
            && matches!(self.book.cells[&address].saved, Saved::Number(_))
    }

    /// The formula that the cells on both sides share, if a third in line has it too.
    fn pattern_around(&self, address: Address) -> Option<&Formula> {
        let at = |across: i64| self.formula_at(address.moved(0, across));
        let pattern = at(-1).filter(|&left| at(1) == Some(left))?;
        let is_long = at(-2) == Some(pattern) || at(2) == Some(pattern) || self.is_input(address);
        // Where the row above or below breaks at the same place, the column is a subtotal.
        let breaks = |down: i64| {
            let own = self.formula_at(address.moved(down, 0));
            own.is_some()
                && own == self.formula_at(Some(address))
                && own != self.formula_at(address.moved(down, 1))
        };
        (is_long && !breaks(-1) && !breaks(1)).then_some(pattern)
    }

    fn is_unused(&self, address: Address) -> bool {
        let name = self.compiler.model.name(self.workbook.cells[&address].var);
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

pub fn suspicions(translator: &Translator) -> Vec<Suspicion> {
    let mut found = Vec::new();
    for &address in translator.workbook.cells.keys() {
        let pattern = translator.pattern_around(address);
        let own = translator.formula_at(Some(address));
        let (kind, text) = match (translator.is_input(address), pattern) {
            (true, Some(_)) => ("overwritten", "is a constant in a row of like formulas"),
            (true, None) if translator.is_unused(address) => {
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
