//! Array formulas. One that *spills* grows and shrinks with its result.

use std::rc::Rc;

use super::operand::{Array, Operand};
use super::translator::{Spill, Translator, Wanted};
use crate::workbook::build::{Attempt, Obstacle, Scalar, frozen};
use crate::xlsx::{Address, Area, ArrayFormula, ErrorName, Formula, Source};

impl Translator<'_> {
    /// An array formula is worked out once for all its cells, or again if a circle leads back to one of them.
    fn spill(&mut self, array: &ArrayFormula) -> Attempt<Rc<Array>> {
        /// Cells wait for each other far less deep than this.
        const MOST_DEPTH: usize = 200;
        let first = array.area.first;
        if !self.pass.spills.contains_key(&first) {
            if self.depth > MOST_DEPTH {
                return frozen("its array reads itself");
            }
            let spill = self.at_its_own_site(first, |translator| translator.work_out(array))?;
            self.pass.spills.insert(first, spill);
        }
        let spill = &self.pass.spills[&first];
        self.build.pins.of_formula.pins.extend(&spill.pins);
        spill.array.clone().or_else(frozen)
    }

    fn work_out(&mut self, formula: &ArrayFormula) -> Attempt<Spill> {
        let array = loop {
            match self.array(&formula.formula) {
                // Arrays of different sizes cannot be joined.
                Err(Obstacle::Fork(fork)) => self.build.settle(&fork),
                Err(Obstacle::Error(error)) => break Ok(Rc::new(Array::column_of(vec![error]))),
                Err(Obstacle::Untranslatable(why)) => break Err(why),
                Err(deep) => return Err(deep),
                Ok(array) if formula.spills && !self.make_room(formula.area, &array) => {
                    break Ok(Rc::new(Array::column_of(vec![Scalar::Error(
                        ErrorName::Spill,
                    )])));
                }
                Ok(array) => break Ok(array),
            }
        };
        Ok(Spill {
            array,
            pins: std::mem::take(&mut self.build.pins.of_formula.pins),
        })
    }

    /// Asks for another pass if an array is larger than its area. Says whether the cells that it needs are free.
    fn make_room(&mut self, area: Area, array: &Array) -> bool {
        let Some(needed) = Area::sized(area.first, array.rows(), array.columns) else {
            return false;
        };
        let larger = needed.hull(area);
        let is_free = |address: Address| {
            area.contains(address)
                || (self.file.book.cells[&address].is_empty()
                    && !self.file.sources.contains_key(&address))
        };
        let has_room = larger == area || self.file.book.within(larger).all(is_free);
        if has_room && larger != area && self.pass.copying.is_none() {
            self.found.grown.push(larger);
        }
        has_room
    }

    /// One cell of an array formula. A spill that has shrunk leaves blanks, and a fixed array is stretched.
    pub(super) fn member_of_spill(
        &mut self,
        address: Address,
        formula: &ArrayFormula,
    ) -> Attempt<Scalar> {
        let array = self.spill(formula)?;
        let row = (address.row - formula.area.first.row) as usize;
        let column = (address.column - formula.area.first.column) as usize;
        if formula.spills && (row >= array.rows() || column >= array.columns) {
            return Ok(Scalar::Blank);
        }
        Ok(self.build.as_result(array.stretched(row, column)))
    }

    /// `A1#`.
    pub fn spilled(&mut self, anchor: &Formula) -> Attempt<Operand> {
        let Operand::Area(anchor) = self.operand(anchor, Wanted::Reference)? else {
            return frozen("its spill has no cell");
        };
        let file = self.file;
        let Some(Source::Array(formula)) = file.sources.get(&anchor.first) else {
            let has_a_formula = file.sources.contains_key(&anchor.first);
            return Ok(if has_a_formula {
                Operand::Area(anchor)
            } else {
                Scalar::Error(ErrorName::Reference).into()
            });
        };
        let area = formula.area;
        if anchor.first != area.first {
            return Ok(Scalar::Error(ErrorName::Reference).into());
        }
        if !formula.spills {
            return Ok(Operand::Area(area));
        }
        let array = match self.spill(formula) {
            Err(Obstacle::Untranslatable(_)) => return Ok(Operand::Area(area)),
            array => array?,
        };
        let last = area.member(
            array.rows().min(area.rows()) - 1,
            array.columns.min(area.columns()) - 1,
        );
        Ok(Operand::Area(Area::of(area.first, last)))
    }
}
