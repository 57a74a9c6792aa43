//! Data tables. Each cell of one is a formula under other values of its inputs, so it needs a copy of all that lies
//! between the two. That is a model's worth for every cell, so a cell stays dormant until it is asked for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::translator::{Copying, Pass, Progress, Translator};
use crate::model::{GuardKind, Sort, VarId};
use crate::workbook::build::{Attempt, Mixed, Obstacle, Scalar, frozen};
use crate::xlsx::{Address, Constant, Formula, Source};

/// Whether two values are built alike.
fn is_same(translator: &Translator, a: Scalar, b: Scalar) -> bool {
    match (a, b) {
        (Scalar::Number(a), Scalar::Number(b)) | (Scalar::Truth(a), Scalar::Truth(b)) => {
            a.node == b.node
        }
        (Scalar::Mixed(a), Scalar::Mixed(b)) => {
            let [a, b] = [a, b].map(|at| translator.build.mixed(at));
            a.tag.node == b.tag.node && a.number.node == b.number.node
        }
        (Scalar::Text(a), Scalar::Text(b)) => a == b,
        (Scalar::Error(a), Scalar::Error(b)) => a == b,
        (Scalar::Blank, Scalar::Blank) => true,
        _ => false,
    }
}

impl Translator<'_> {
    /// What a cell of a table is until it is asked for.
    pub(super) fn dormant(&mut self, address: Address) -> Scalar {
        self.guard(self.workbook.cells[&address].var, GuardKind::Dormant);
        match self.file.book.saved(address) {
            Constant::Blank => Scalar::whole(0),
            saved => self.build.scalar(saved),
        }
    }

    /// The cells that have been asked for. They come last, and until then they are under way.
    pub(super) fn hold_back_tables(&mut self) -> Vec<Address> {
        let mut tables: Vec<Address> = self
            .awake
            .iter()
            .filter_map(|&cell| self.workbook.address_of(cell))
            .collect();
        tables.sort_unstable();
        for &address in &tables {
            self.pass.progress.insert(address, Progress::UnderWay(None));
        }
        if !tables.is_empty() {
            self.pass.results = Some(FxHashMap::default());
        }
        tables
    }

    pub(super) fn wake_tables(&mut self, tables: &[Address]) {
        if tables.is_empty() {
            return;
        }
        let originals = Rc::new(std::mem::take(&mut self.pass));
        for &address in tables {
            self.pass
                .progress
                .insert(address, originals.progress[&address]);
            self.at_its_own_site(address, |translator| translator.wake(address, &originals));
        }
    }

    fn wake(&mut self, address: Address, originals: &Rc<Pass>) {
        let cell = self.workbook.cells[&address].var;
        self.found.formulas += 1;
        if self.budget.is_spent() {
            let saved = self.dormant(address);
            self.state(address, saved, Default::default());
            return;
        }
        let copying = Copying {
            originals: originals.clone(),
            givens: Default::default(),
            pins: Vec::new(),
            is_faithful: true,
        };
        let outer = std::mem::replace(
            &mut self.pass,
            Pass {
                copying: Some(copying),
                ..Pass::default()
            },
        );
        let afresh = self.ranges.afresh();
        let ranges = std::mem::replace(&mut self.ranges, afresh);
        let result = self.under_other_inputs(address);
        self.ranges = ranges;
        let copying = std::mem::replace(&mut self.pass, outer)
            .copying
            .expect("it has just been set");
        match result {
            Ok(result) if copying.is_faithful => {
                self.guard(cell, GuardKind::Awake);
                self.build.pins.of_formula.pins = copying.pins;
                self.state(address, result, copying.givens);
            }
            _ => {
                let saved = self.freeze(
                    address,
                    "its data table rests on a formula that cannot be copied".to_owned(),
                );
                self.state(address, saved, Default::default());
            }
        }
    }

    fn under_other_inputs(&mut self, address: Address) -> Attempt<Scalar> {
        let file = self.file;
        let Formula::WhatIf(parts) = file.sources[&address].formula() else {
            return frozen("it is no data table");
        };
        let mut cells = Vec::new();
        for part in parts {
            cells.push(self.area(part)?.first);
        }
        for pair in cells[1..].chunks_exact(2) {
            let value = self.original(pair[1]);
            self.pass.progress.insert(pair[0], Progress::Done(value));
        }
        if self.workbook.cells.contains_key(&cells[0]) {
            self.in_stages(cells[0]);
        }
        let result = match self.pass.progress.get(&cells[0]) {
            Some(Progress::Done(result)) => *result,
            _ => self.original(cells[0]),
        };
        Ok(self.build.as_result(result))
    }

    fn copying(&mut self) -> &mut Copying {
        self.pass
            .copying
            .as_mut()
            .expect("only a data table makes copies")
    }

    /// A cell as it is outside the table.
    fn original(&mut self, address: Address) -> Scalar {
        match self.copying().originals.progress.get(&address).copied() {
            Some(Progress::Done(scalar) | Progress::UnderWay(Some(scalar))) => scalar,
            Some(Progress::UnderWay(None)) => Scalar::Number(
                self.build
                    .compiler
                    .reference(self.workbook.cells[&address].var),
            ),
            None => self.build.scalar(self.file.book.saved(address)),
        }
    }

    fn new_copy(&mut self, of: VarId) -> VarId {
        let model = &mut *self.build.compiler.model;
        let name = format!("(the table's {})", model.name(of));
        let copy = model.network.variable(Some(name.into()), Sort::Number);
        model.network.variables[copy.at()].unit = model.network[of].unit;
        model.network.variables[copy.at()].is_cell = true;
        copy
    }

    /// The copy of a cell that a circle has led back to.
    pub(super) fn assume_copy(&mut self, address: Address) -> Scalar {
        let cell = self.workbook.cells[&address].var;
        let copy = self.new_copy(cell);
        if let Some(standing) = self.build.now.of(cell) {
            self.build.now.set(
                copy,
                crate::workbook::build::Standing {
                    formula: None,
                    ..standing
                },
            );
        }
        let number = self.build.compiler.reference(copy);
        if self.found.truths.contains(&cell) {
            Scalar::Truth(number)
        } else {
            Scalar::Number(number)
        }
    }

    pub(super) fn define_copy(&mut self, address: Address) -> Attempt<Scalar> {
        let file = self.file;
        let cell = self.workbook.cells[&address].clone();
        let model = &*self.build.compiler.model;
        let has_the_users_formula =
            model.cell_reading(cell.var) == Some(crate::model::Reading::Cell);
        let is_in_force = cell
            .premise
            .is_some_and(|at| model.premises[at].is_in_force());
        self.copying().is_faithful &= !has_the_users_formula;
        let source = file
            .sources
            .get(&address)
            .filter(|source| !matches!(source.formula(), Formula::WhatIf(_)));
        let source = match source {
            Some(source) if is_in_force => source,
            _ => return Ok(self.original(address)),
        };
        let result = match self.result(address, source) {
            Err(Obstacle::Untranslatable(_)) => return self.frozen_copy(address, source),
            result => result?,
        };
        self.hold_to_assumption(address, result);
        let pins = std::mem::take(&mut self.build.pins.of_formula.pins);
        self.copying().pins.extend(pins);
        let before = self
            .copying()
            .originals
            .results
            .as_ref()
            .and_then(|results| results.get(&address).copied());
        let assumed = match self.pass.progress[&address] {
            Progress::UnderWay(Some(Scalar::Number(number) | Scalar::Truth(number))) => {
                self.build.compiler.model.as_variable(number)
            }
            _ => None,
        };
        if assumed.is_none() && before.is_some_and(|before| is_same(self, before, result)) {
            return Ok(self.original(address));
        }
        let copy = assumed.unwrap_or_else(|| self.new_copy(cell.var));
        Ok(self.state_copy(copy, result))
    }

    fn state_copy(&mut self, copy: VarId, result: Scalar) -> Scalar {
        let number = self.build.bare_number(result);
        let given = self.formula_given(copy, number);
        self.copying().givens.push(given);
        let number = self.build.compiler.reference(copy);
        match result {
            Scalar::Number(_) => Scalar::Number(number),
            Scalar::Truth(_) => Scalar::Truth(number),
            Scalar::Mixed(at) => {
                let Mixed { tag, tags, .. } = self.build.mixed(at);
                let tag = self.build.repeatable(tag);
                self.build.new_mixed(Mixed { tag, number, tags })
            }
            constant => constant,
        }
    }

    /// A frozen cell serves a table only if the table's inputs do not reach it.
    fn frozen_copy(&mut self, address: Address, source: &Source) -> Attempt<Scalar> {
        let book = &self.file.book;
        let mut areas = Vec::new();
        let mut is_unreached =
            book.add_areas_read(source.formula(), source.origin(address), &mut areas);
        for precedent in areas.into_iter().flat_map(|area| book.within(area)) {
            let copy = self.cell(precedent)?;
            let original = self.original(precedent);
            is_unreached &= is_same(self, copy, original);
        }
        self.copying().is_faithful &= is_unreached;
        Ok(self.original(address))
    }
}
