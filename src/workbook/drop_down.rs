//! A cell with a drop-down list of texts or whole numbers is a choice set.

use super::book::Saved;
use super::formula::Formula;
use super::item::Operand;
use super::translate::Translator;
use crate::interval::Interval;
use crate::model::{Address, Key, Map};
use crate::tms::Assumption;

fn typed_member(text: &str) -> Saved {
    let text = text.trim();
    text.parse()
        .map_or_else(|_| Saved::Text(text.to_owned()), Saved::Number)
}

impl Translator<'_> {
    /// The members of a cell's list, which are typed out or stand in a range.
    fn list_of(&mut self, address: Address) -> Option<Vec<Saved>> {
        let (cells, members) = self
            .book
            .lists
            .iter()
            .find(|(cells, _)| cells.contains(address))?;
        let formula = Formula::parse(members, cells.first, self.book);
        if let Formula::Constant(Saved::Text(list)) = &formula {
            return Some(list.split(',').map(typed_member).collect());
        }
        let area = match formula.area(address) {
            Some(area) => area,
            None if let Ok(Operand::Area(area)) = self.evaluate(&formula) => area,
            None => return None,
        };
        Some(
            self.book
                .filled(area)
                .iter()
                .map(|member| self.book.cells[member].saved.clone())
                .collect(),
        )
    }

    /// Declares the set, if the cell has a list with its `value` in it, and gives that selection.
    pub fn drop_down(&mut self, address: Address, value: Interval) -> Option<Assumption> {
        let mut alternatives = Map::<Key, Interval>::default();
        for member in self
            .list_of(address)?
            .iter()
            .filter(|member| **member != Saved::Nothing)
        {
            let number = self.constant(member).number.value()?;
            let key = match member {
                Saved::Text(text) => Key::Text(text.replace(char::is_control, " ").into()),
                _ => Key::Integer(number.integer()?),
            };
            // The formulas that read the cell were translated for one kind of value.
            let is_alike =
                self.workbook.text_of(number).is_some() == self.workbook.text_of(value).is_some();
            if is_alike && alternatives.values().all(|known| *known != number) {
                alternatives.insert(key, number);
            }
        }
        let saved = alternatives.values().position(|&number| number == value)?;
        let set = self
            .compiler
            .choice_for(self.workbook.cells[&address].var, alternatives);
        Some(self.compiler.model.selection(set, saved))
    }
}
