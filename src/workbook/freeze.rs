//! A frozen cell keeps its saved value, which is right only while what it reads is as it was saved.

use super::formula::Formula;
use super::item::{Attempt, Obstacle, Operand};
use super::source::Source;
use super::translate::Translator;
use crate::interval::Interval;
use crate::model::operation::Op;
use crate::model::{Address, Pin, Rests, Set};

/// A cell that reads more than this many is taken to read them all.
const MOST_PRECEDENTS: usize = 2000;

impl Translator<'_> {
    /// The cells that a formula reads; `None` if that cannot be told from its text.
    fn precedents(&mut self, formula: &Formula) -> Attempt<Option<Set<Address>>> {
        let mut parts = Vec::new();
        formula.each_part(&mut |part| parts.push(part));
        let mut precedents = Set::default();
        for part in parts {
            match part {
                Formula::Name(_, name) if name.starts_with("_xlpm.") => {}
                Formula::Reference(..) | Formula::Name(..) | Formula::Table(_) => {
                    match self.evaluate(part) {
                        Ok(Operand::Area(area)) => precedents.extend(self.book.filled(area)),
                        Err(Obstacle::Deep(first)) => return Err(Obstacle::Deep(first)),
                        _ => return Ok(None),
                    }
                }
                Formula::Call(name, _)
                    if matches!(&**name, "OFFSET" | "INDIRECT" | "ANCHORARRAY") =>
                {
                    return Ok(None);
                }
                Formula::Call(name, _) if self.is_named_lambda(name) => return Ok(None),
                Formula::Unknown(_) => return Ok(None),
                _ => {}
            }
        }
        Ok((precedents.len() <= MOST_PRECEDENTS).then_some(precedents))
    }

    /// What the saved value of a cell with this source rests on.
    pub fn freeze(&mut self, source: &Source) -> Attempt<Rests> {
        let formula = match source {
            Source::Formula(formula) => formula,
            Source::Array(area, formula) => {
                self.frame.here = area.first;
                formula
            }
            Source::DataTable => return Ok(Rests::OnEveryInput),
        };
        let Some(precedents) = self.precedents(formula)? else {
            return Ok(Rests::OnEveryInput);
        };
        let mut pins = Vec::new();
        for address in precedents {
            let Some(var) = self.workbook.cells.get(&address).map(|cell| cell.var) else {
                continue;
            };
            self.mark_as_read(var);
            let value = self
                .constant(&self.book.cells[&address].saved)
                .number
                .value()
                .unwrap_or(Interval::EMPTY);
            pins.push(Pin {
                steps: [Op::Variable(var)].into(),
                value,
            });
        }
        Ok(Rests::On(pins))
    }
}
