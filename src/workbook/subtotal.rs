//! `SUBTOTAL`: another function of lists, over ranges without their own subtotals.

use super::formula::Formula;
use super::item::{Array, Attempt, Item, Operand, frozen};
use super::source::Source;
use super::translate::Translator;
use crate::model::Address;

/// By their codes, from one. A code that is a hundred more also leaves out the rows that were hidden by hand.
const FUNCTIONS: [&str; 11] = [
    "AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "SUM", "VAR", "VARP",
];

impl Translator<'_> {
    fn is_subtotal(&self, address: Address) -> bool {
        let mut is_subtotal = false;
        if let Some(Source::Formula(formula) | Source::Array(_, formula)) =
            self.sources.get(&address)
        {
            formula.each_part(&mut |part| {
                is_subtotal |= matches!(part, Formula::Call(name, _) if name == "SUBTOTAL")
            });
        }
        is_subtotal
    }

    pub fn subtotal(&mut self, code: &Formula, ranges: &[Formula]) -> Attempt<Operand> {
        let code = self.item(code)?;
        let code = self.number(code);
        let Some(code @ (1..=11 | 101..=111)) = self.pinned_whole(code)? else {
            return Ok(Item::ERROR.into());
        };
        let mut addresses = Vec::new();
        for range in ranges {
            let Operand::Area(area) = self.evaluate(range)? else {
                return frozen("its SUBTOTAL is not of a range");
            };
            addresses.extend(self.book.filled(area));
        }
        self.spend(addresses.len())?;
        // The file does not say whether a filter or a hand has hidden a row, and the lower codes tell them apart.
        if code < 100
            && addresses
                .iter()
                .any(|&address| self.book.is_hidden(address))
        {
            return frozen("its SUBTOTAL is over hidden rows");
        }
        addresses.retain(|&address| !self.is_subtotal(address) && !self.book.is_hidden(address));
        let mut items = self.cells(addresses.into_iter())?;
        items.push(Item::blank());
        self.call_built_in(
            FUNCTIONS[(code % 100 - 1) as usize],
            vec![Array { columns: 1, items }.into()],
        )
    }
}
