//! Array formulas. One whose size rests on an input *spills*, and grows or shrinks with it.

use std::rc::Rc;

use super::book::Cell;
use super::formula::Formula;
use super::item::{Array, Attempt, Item, Kind, Obstacle, Operand, frozen};
use super::source::Source;
use super::translate::{Frame, MOST_DEPTH, Translator};
use crate::model::{Address, Area, Pin};

/// The result of an array formula, with the values that it was laid out for.
pub struct Spill {
    /// Or why it is frozen.
    array: Result<Rc<Array>, String>,
    pins: Vec<Pin>,
}

impl Translator<'_> {
    /// An array formula is worked out once for all its cells.
    fn spill(&mut self, area: Area, formula: &Formula) -> Attempt<Rc<Array>> {
        if !self.spills.contains_key(&area.first) {
            let frame = Frame {
                is_array: true,
                names_deep: self.frame.names_deep + 1,
                ..Frame::at(area.first)
            };
            if frame.names_deep > MOST_DEPTH {
                return frozen("its spill reads itself");
            }
            let outer = std::mem::replace(&mut self.frame, frame);
            let array = self.as_array(formula);
            let pins = std::mem::replace(&mut self.frame, outer).pins;
            let may_have_grown = !pins.is_empty() && self.may_grow;
            let array = match array {
                Ok(array) if may_have_grown && !self.make_room(area, &array) => {
                    Ok(Rc::new(Array::of_one(Item::ERROR)))
                }
                Ok(array) => Ok(array),
                Err(Obstacle::Untranslatable(why)) => Err(why),
                Err(deep) => return Err(deep),
            };
            self.spills.insert(area.first, Spill { array, pins });
        }
        let spill = &self.spills[&area.first];
        let array = spill.array.clone().or_else(frozen)?;
        self.frame.pins.extend(spill.pins.iter().cloned());
        Ok(array)
    }

    /// Asks for another pass if an array is larger than its area. Says whether the cells that it needs are free.
    fn make_room(&mut self, area: Area, array: &Array) -> bool {
        let Some(larger) = Area::sized(
            area.first,
            array.rows().max(area.rows()),
            array.columns.max(area.columns()),
        ) else {
            return false;
        };
        if larger == area {
            return true;
        }
        let is_free = |address: Address| {
            area.contains(address) || self.book.cells[&address] == Cell::default()
        };
        let has_room = self.book.filled(larger).into_iter().all(is_free);
        if has_room {
            self.grown.push(larger);
        }
        has_room
    }

    /// One cell of an array formula. A spill that has shrunk leaves blanks. A fixed array is stretched, or else has errors.
    pub fn member_of_spill(
        &mut self,
        address: Address,
        area: Area,
        formula: &Formula,
    ) -> Attempt<Item> {
        let array = self.spill(area, formula)?;
        let row = (address.row - area.first.row) as usize;
        let column = (address.column - area.first.column) as usize;
        let is_outside = row >= array.rows() || column >= array.columns;
        if is_outside && !self.frame.pins.is_empty() {
            return Ok(self.text(""));
        }
        let item = array.stretched(row, column).unwrap_or(Item::ERROR);
        Ok(if item.kind == Kind::Optional {
            Item::number(self.number(item))
        } else {
            item
        })
    }

    /// `A1#`.
    pub fn spilled(&mut self, anchor: &Formula) -> Attempt<Operand> {
        let Operand::Area(anchor) = self.evaluate(anchor)? else {
            return frozen("its spill has no cell");
        };
        let Some(Source::Array(area, formula)) = self.sources.get(&anchor.first) else {
            return Ok(Operand::Area(anchor));
        };
        let array = match self.spill(*area, formula) {
            Err(Obstacle::Untranslatable(_)) => return Ok(Operand::Area(*area)),
            array => array?,
        };
        let filled = Area::sized(
            area.first,
            array.rows().min(area.rows()),
            array.columns.min(area.columns()),
        );
        Ok(Operand::Area(filled.unwrap_or(anchor)))
    }
}
