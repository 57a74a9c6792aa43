//! A frozen cell keeps its saved value, which is right only while what it reads is as it was saved.

use super::translator::Translator;
use crate::interval::Interval;
use crate::model::{GuardKind, Pin, VarId};
use crate::workbook::build::{Scalar, exactly};
use crate::xlsx::{Address, Constant, ErrorName};

/// A cell that reads more than this many is taken to read them all.
const MOST_PRECEDENTS: usize = 2000;
/// A saved value has fifteen digits, and may have come from sums in another order.
const AS_SAVED: f64 = 1e-9;

impl Translator<'_> {
    /// What a cell that cannot be translated is instead.
    pub(super) fn freeze(&mut self, address: Address, why: String) -> Scalar {
        self.found.frozen.push((address, why));
        match self.file.book.saved(address) {
            Constant::Blank => Scalar::Error(ErrorName::Unknown),
            saved => self.build.scalar(saved),
        }
    }

    /// Comes last, when every cell has all the variables that it is going to.
    pub(super) fn guard_frozen_cells(&mut self) {
        let addresses: Vec<Address> = self
            .found
            .frozen
            .iter()
            .map(|&(address, _)| address)
            .collect();
        for address in addresses {
            let kind = match self.precedents(address) {
                _ if *self.file.book.saved(address) == Constant::Blank => {
                    GuardKind::FrozenWithNoValue
                }
                None => GuardKind::FrozenOnEveryInput,
                Some(precedents) => {
                    let mut cells = Vec::new();
                    for precedent in precedents {
                        self.add_as_saved(precedent, &mut cells);
                    }
                    self.build.pins.add(Pin::Cells(cells.into()));
                    GuardKind::Frozen
                }
            };
            self.guard(self.workbook.cells[&address].var, kind);
        }
    }

    /// The cells that a formula reads; `None` if that cannot be told from its text.
    fn precedents(&self, address: Address) -> Option<Vec<Address>> {
        let book = &self.file.book;
        let source = &self.file.sources[&address];
        let mut areas = Vec::new();
        if !book.add_areas_read(source.formula(), source.origin(address), &mut areas) {
            return None;
        }
        let precedents: Vec<Address> = areas
            .into_iter()
            .flat_map(|area| book.within(area))
            .take(MOST_PRECEDENTS + 1)
            .collect();
        if precedents.len() <= MOST_PRECEDENTS {
            Some(precedents)
        } else {
            None
        }
    }

    /// Adds what a cell's variables must be for it to be as it was saved.
    fn add_as_saved(&mut self, address: Address, cells: &mut Vec<(VarId, Interval)>) {
        let Some(cell) = self.workbook.variable_at(address) else {
            return;
        };
        self.found.read.grow_and_insert(cell.at());
        let tag = self.workbook.tags.get(&cell).copied();
        cells.push(match (self.file.book.saved(address), tag) {
            (Constant::Text(text), Some(tag)) => {
                (tag, self.build.compiler.model.texts.tag(text).interval())
            }
            (Constant::Text(text), None) if text.is_empty() => (cell, Interval::ZERO),
            (Constant::Text(_) | Constant::Error(_), _) => (cell, Interval::EMPTY),
            (Constant::Number(number), _) => (
                cell,
                exactly(*number).inflate(AS_SAVED * number.abs().max(1.0)),
            ),
            (Constant::Truth(holds), _) => (cell, Interval::int((*holds).into())),
            (Constant::Blank, _) => (cell, Interval::ZERO),
        });
    }
}
