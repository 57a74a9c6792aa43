//! The order in which cells are translated: each when it is first read.

use std::sync::Arc;

use super::translator::{MOST_WORK, Progress, Site, Translated, Translator};
use crate::budget::Spent;
use crate::fault::{Fault, Outcome};
use crate::model::{GuardKind, Layout, Number, Watched, Workbook};
use crate::workbook::build::{Attempt, Obstacle, Scalar};
use crate::xlsx::{Address, Area, Formula, Source};

/// Formulas wait for each other this many deep. A longer chain is taken in stages.
const MOST_DEPTH: usize = 40;
/// The clock is looked at once for this many cells.
const CELLS_FOR_A_LOOK: usize = 64;

impl Translator<'_> {
    /// Translates every cell, and gives the workbook with its new layout.
    pub fn translate_all(mut self) -> Outcome<(Workbook, Translated)> {
        let addresses: Vec<Address> = self.workbook.cells.keys().copied().collect();
        let tables = self.hold_back_tables();
        for (at, &address) in addresses.iter().enumerate() {
            if at % CELLS_FOR_A_LOOK == 0 && self.budget.is_long_spent() {
                return Err(Spent.into());
            }
            self.in_stages(address);
            if self.work > MOST_WORK {
                return Err(Fault::limit(
                    "a workbook's formulas may have 30,000,000 steps, with their ranges written out",
                ));
            }
        }
        self.wake_tables(&tables);
        self.guard_frozen_cells();
        Ok(self.finish())
    }

    fn finish(mut self) -> (Workbook, Translated) {
        let mut guards = std::mem::take(&mut self.found.guards);
        for guard in &mut guards {
            if guard.kind == GuardKind::Caption && self.found.read.contains(guard.cell.at()) {
                guard.kind = GuardKind::LaidOut;
            }
        }
        self.found
            .frozen
            .sort_by_key(|(address, _)| address.reading_order());
        // A total that the user has overridden is still watched, for when it is its formula again.
        if !self
            .found
            .relied_on
            .iter()
            .all(|cell| self.workbook.relied_on.contains(cell))
        {
            Arc::make_mut(&mut self.workbook.relied_on).extend(&self.found.relied_on);
        }
        let mut truths = Arc::new(std::mem::take(&mut self.found.truths));
        if truths == self.workbook.layout.truths {
            truths = self.workbook.layout.truths.clone();
        }
        let pins = self.build.pins.into_all();
        self.workbook.layout = Arc::new(Layout {
            retyped: self.build.compiler.model.retyped(&self.workbook),
            watched: Watched::by(&pins),
            pins,
            guards,
            truths,
        });
        (self.workbook, self.found)
    }

    /// Translates a cell, and first all that it reads, however far back that goes.
    pub(super) fn in_stages(&mut self, address: Address) {
        if self.pass.progress.contains_key(&address) {
            return;
        }
        let mut waiting = vec![address];
        while let Some(next) = waiting.pop() {
            if matches!(self.pass.progress.get(&next), Some(Progress::Done(_))) {
                continue;
            }
            if let Err(Obstacle::Deep(first)) = self.define(next) {
                // They stay under way while they wait, so that a long circle ends.
                waiting.extend(self.pass.put_off.drain(..).rev());
                waiting.push(first);
            }
        }
    }

    /// A cell, as a formula that reads it has it.
    pub fn cell(&mut self, address: Address) -> Attempt<Scalar> {
        let Some(var) = self.workbook.variable_at(address) else {
            return Ok(self.build.scalar(self.file.book.saved(address)));
        };
        self.found.read.grow_and_insert(var.at());
        match self.pass.progress.get(&address) {
            Some(Progress::Done(scalar) | Progress::UnderWay(Some(scalar))) => Ok(*scalar),
            Some(Progress::UnderWay(None)) => {
                let assumed = self.assume(address);
                self.pass
                    .progress
                    .insert(address, Progress::UnderWay(Some(assumed)));
                Ok(assumed)
            }
            None if self.depth >= MOST_DEPTH && self.file.sources.contains_key(&address) => {
                Err(Obstacle::Deep(address))
            }
            None => self.define(address),
        }
    }

    /// If this cell is a running total of an area: the total in the cell before it, and the cells that that leaves out.
    pub fn total_before(&mut self, area: Area) -> Attempt<Option<(Number, Area)>> {
        let here = self.site.here;
        let file = self.file;
        let Some(own @ Formula::Call(name, arguments)) = file.formula_at(here) else {
            return Ok(None);
        };
        let is_just_the_sum =
            name == "SUM" && matches!(&arguments[..], [only] if only.area(here) == Some(area));
        if !is_just_the_sum
            || self.pass.copying.is_some()
            || file.book.cells[&here].places.is_some()
        {
            return Ok(None);
        }
        for (down, across) in [(1, 0), (0, 1)] {
            let Some(before) = here
                .moved(-down, -across)
                .filter(|&before| file.formula_at(before) == Some(own))
            else {
                continue;
            };
            let shorter = area
                .last
                .moved(-down, -across)
                .map(|last| Area { last, ..area });
            let cell = &self.workbook.cells[&before];
            if arguments[0].area(before) == shorter && cell.is_as_in_file(self.build.compiler.model)
            {
                self.found.relied_on.push(cell.var);
                let total = self.cell(before)?;
                let rest = Area::of(
                    if down == 1 {
                        area.member(area.rows() - 1, 0)
                    } else {
                        area.member(0, area.columns() - 1)
                    },
                    area.last,
                );
                return Ok(Some((self.build.number(total), rest)));
            }
        }
        Ok(None)
    }

    fn define(&mut self, address: Address) -> Attempt<Scalar> {
        self.pass
            .progress
            .entry(address)
            .or_insert(Progress::UnderWay(None));
        let outcome = self.at_its_own_site(address, |translator| {
            if translator.pass.copying.is_some() {
                translator.define_copy(address)
            } else {
                translator.define_original(address)
            }
        });
        match outcome {
            Ok(scalar) => drop(self.pass.progress.insert(address, Progress::Done(scalar))),
            Err(_) => self.pass.put_off.push(address),
        }
        outcome
    }

    /// Runs `work` as the formula of a cell, apart from the one that has led to it.
    pub(super) fn at_its_own_site<T>(
        &mut self,
        address: Address,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let name = self
            .workbook
            .variable_at(address)
            .and_then(|var| self.build.compiler.model.network[var].name.clone());
        let owner = std::mem::replace(&mut self.build.owner, name.unwrap_or_default());
        let site = std::mem::replace(&mut self.site, Site::at(address));
        let pins = std::mem::take(&mut self.build.pins.of_formula);
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        self.build.pins.of_formula = pins;
        self.site = site;
        self.build.owner = owner;
        result
    }

    fn define_original(&mut self, address: Address) -> Attempt<Scalar> {
        if let Some(input) = self.input(address)? {
            self.found.inputs += usize::from(!self.file.book.cells[&address].is_empty());
            self.found.formulas += usize::from(self.file.sources.contains_key(&address));
            return Ok(input);
        }
        let file = self.file;
        let Some(source) = file.sources.get(&address) else {
            // An error that was typed in.
            let saved = self.build.scalar(file.book.saved(address));
            return Ok(self.state(address, saved, Default::default()));
        };
        let result = match source.formula() {
            Formula::WhatIf(_) => Ok(self.dormant(address)),
            _ => self.result(address, source),
        };
        let scalar = match result {
            Ok(scalar) => scalar,
            Err(Obstacle::Untranslatable(why)) => self.freeze(address, why),
            Err(deep) => return Err(deep),
        };
        self.found.formulas += 1;
        Ok(self.state(address, scalar, Default::default()))
    }

    /// What a cell's formula gives. No fork and no error gets past it.
    pub(super) fn result(&mut self, address: Address, source: &Source) -> Attempt<Scalar> {
        let scalar = match source {
            Source::Array(array) => self.member_of_spill(address, array)?,
            Source::Formula(formula) => {
                let operand =
                    self.in_each_case(&mut |translator| translator.value(formula).map(Into::into))?;
                let scalar = self.one_value(&operand)?;
                self.build.as_result(scalar)
            }
        };
        let number = self.build.bare_number(scalar);
        self.spend(self.build.size(number))?;
        self.as_displayed(address, scalar)
    }

    fn as_displayed(&mut self, address: Address, scalar: Scalar) -> Attempt<Scalar> {
        let Some(places) = self.file.book.cells[&address].places else {
            return Ok(scalar);
        };
        let number = self.build.bare_number(scalar);
        let rounded = self
            .build
            .apply("round", vec![number, Number::whole(places.into())])?;
        Ok(match scalar {
            Scalar::Number(_) => Scalar::Number(rounded),
            Scalar::Mixed(at) => self.build.new_mixed(crate::workbook::build::Mixed {
                number: rounded,
                ..self.build.mixed(at)
            }),
            other => other,
        })
    }
}
