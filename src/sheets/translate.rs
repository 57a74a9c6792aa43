//! A workbook to a model: each constant an input, and each formula a cell.

use super::book::{Book, Cell, Content, Saved};
use super::formula::Formula;
use super::item::{Array, Attempt, Item, Kind, Obstacle, Operand, frozen};
use super::{audit, names, read};
use crate::compile::Compiler;
use crate::fault::{Fault, Outcome};
use crate::interval::decimal::{Decimal, Unit};
use crate::interval::{FIRST_TEXT, Interval};
use crate::model::operation::Op;
use crate::model::{
    Address, Area, BookCell, Guard, Key, Map, Model, Move, Node, Number, Reading, Sort, Value, VarId, Workbook,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// Cells are translated as they are read, this many deep; a longer chain is taken in stages.
const MOST_DEPTH: usize = 40;
const MOST_STEPS_IN_A_FORMULA: usize = 400_000;
/// The most steps and members of ranges in all, which keeps a workbook within memory.
const MOST_WORK: usize = 12_000_000;
/// A part that is larger, and is needed more than once, gets a variable of its own.
const LARGEST_REPEATED: usize = 8;

/// The values of inputs and overrides, by name, each with its text if it is one. Empty for the saved ones.
pub type Keys = FxHashMap<String, (Interval, Option<String>)>;

#[derive(Default)]
pub struct Translated {
    pub formulas: usize,
    pub inputs: usize,
    pub frozen: Vec<(Address, String)>,
    /// Each live formula's variable, with the value that the file has for it.
    pub saved: Vec<(VarId, Interval)>,
}

/// Where a cell's value comes from.
#[derive(Clone)]
pub enum Source {
    Formula(Rc<Formula>),
    /// A member of the array formula that fills this area.
    Array(Area, Rc<Formula>),
    DataTable,
}

pub struct Translator<'a> {
    pub compiler: Compiler<'a>,
    pub book: &'a Book,
    pub workbook: Workbook,
    pub sources: &'a Map<Address, Source>,
    keys: &'a Keys,
    /// What each cell's variable may hold, once it is translated or under way.
    kinds: FxHashMap<Address, Kind>,
    /// The value of each variable as things stand.
    values: FxHashMap<VarId, Interval>,
    parts: FxHashMap<u32, Number>,
    pub arrays: FxHashMap<Address, (Rc<Array>, Vec<Guard>)>,
    pub read: FxHashSet<Address>,
    pub frame: Frame,
    /// The last row and column of each sheet.
    pub used: Vec<(u32, u32)>,
    depth: usize,
    work: usize,
    /// Spills that are larger than they were saved.
    grown: Vec<Area>,
    translated: Translated,
}

/// The formula that is being translated.
#[derive(Clone)]
pub struct Frame {
    pub here: Address,
    /// A range stands for all its members, and not for the one in line with the cell.
    pub is_array: bool,
    /// The names of `LET`.
    pub locals: Vec<(String, Operand)>,
    pub guards: Vec<Guard>,
    pub names_deep: usize,
}

/// A number as it was typed, if fifteen digits give it.
pub fn exactly(number: f64) -> Interval {
    let typed = Decimal::parse(&number.to_string()).map(|decimal| decimal.value()).filter(|value| value.is_point());
    typed.filter(|_| number.to_string().len() <= 17).unwrap_or(Interval::between(number, number))
}

fn sources(book: &Book, grown: &[Area]) -> Outcome<Map<Address, Source>> {
    let mut sources = Map::default();
    for (&address, cell) in &book.cells {
        if let Content::Formula(text) = &cell.content {
            sources.insert(address, Source::Formula(Rc::new(Formula::parse(text, address, book))));
        }
    }
    for (&address, cell) in &book.cells {
        let (area, source) = match &cell.content {
            Content::Like(master) => {
                let lost = || Source::Formula(Rc::new(Formula::Unknown("the formula that it shares is missing")));
                (Area::of(address, address), sources.get(master).cloned().unwrap_or_else(lost))
            }
            Content::Array(text, area) => {
                let area = grown.iter().rev().find(|grown| grown.first == area.first).unwrap_or(area);
                (*area, Source::Array(*area, Rc::new(Formula::parse(text, address, book))))
            }
            Content::DataTable(area) => (*area, Source::DataTable),
            Content::Constant | Content::Formula(_) => continue,
        };
        if sources.len() + area.rows() * area.columns() > read::MOST_CELLS {
            return Err(Fault::limit("a workbook may have 500,000 filled cells"));
        }
        sources.extend(area.addresses().map(|member| (member, source.clone())));
    }
    sources.sort_unstable_by_key(|address, _| (address.sheet, address.row, address.column));
    Ok(sources)
}

/// Adds a workbook to a model. A lookup by position or a spill is laid out for the values that its `keys` have.
pub fn translate(model: &mut Model, book: &Book, prefix: &str, keys: &Keys) -> Outcome<Translated> {
    const MOST_PASSES: usize = 6;
    let mut grown = Vec::new();
    for pass in 1.. {
        let checkpoint = model.checkpoint();
        let sources = sources(book, &grown)?;
        let mut book = book.clone();
        let named = named_cells(&book, &sources);
        for &address in sources.keys().chain(&named) {
            book.cells.entry(address).or_default();
        }
        let mut translator = Translator::new(model, &book, &sources, prefix, keys);
        translator.declare(&named);
        translator.translate_all()?;
        if translator.grown.is_empty() || pass == MOST_PASSES {
            return Ok(translator.finish());
        }
        grown.append(&mut translator.grown);
        model.rollback(checkpoint);
    }
    unreachable!("the last pass returns")
}

/// The cells that a formula or a defined name refers to on their own.
fn named_cells(book: &Book, sources: &Map<Address, Source>) -> FxHashSet<Address> {
    let mut named = FxHashSet::default();
    let mut add = |formula: &Formula, here: Address| {
        formula.each_part(&mut |part| {
            named.extend(part.area(here).filter(|area| area.first == area.last).map(|area| area.first))
        });
    };
    for (&address, source) in sources {
        match source {
            Source::Formula(formula) => add(formula, address),
            Source::Array(area, formula) if area.first == address => add(formula, address),
            _ => {}
        }
    }
    for name in &book.names {
        let origin = Address { sheet: name.sheet.unwrap_or(0), row: 1, column: 1 };
        add(&Formula::parse(&name.formula, origin, book), origin);
    }
    named
}

impl<'a> Translator<'a> {
    fn new(
        model: &'a mut Model,
        book: &'a Book,
        sources: &'a Map<Address, Source>,
        prefix: &str,
        keys: &'a Keys,
    ) -> Translator<'a> {
        let texts = model.settings.workbooks.last().map(|last| last.texts.clone()).unwrap_or_default();
        let here = Address { sheet: 0, row: 1, column: 1 };
        Translator {
            compiler: model.compiler(),
            book,
            workbook: Workbook { prefix: prefix.to_owned(), sheets: book.sheets.clone(), texts, ..Workbook::default() },
            sources,
            keys,
            kinds: FxHashMap::default(),
            values: FxHashMap::default(),
            parts: FxHashMap::default(),
            arrays: FxHashMap::default(),
            read: FxHashSet::default(),
            frame: Frame { here, is_array: false, locals: Vec::new(), guards: Vec::new(), names_deep: 0 },
            used: (0..book.sheets.len())
                .map(|sheet| {
                    book.on_sheet(sheet).fold((1, 1), |(rows, columns), (address, _)| {
                        (address.row.max(rows), address.column.max(columns))
                    })
                })
                .collect(),
            depth: 0,
            work: 0,
            grown: Vec::new(),
            translated: Translated::default(),
        }
    }

    pub fn constant(&mut self, saved: &Saved) -> Item {
        match saved {
            Saved::Nothing => Item::blank(),
            Saved::Number(number) if number.abs() < FIRST_TEXT => {
                Item::number(Number::constant(exactly(*number), Unit::Plain))
            }
            Saved::Truth(holds) => Item::truth(Number::whole(i64::from(*holds))),
            Saved::Text(text) => self.text(text),
            Saved::Number(_) | Saved::Error => Item::ERROR,
        }
    }

    pub fn text(&mut self, text: &str) -> Item {
        let entry = self.workbook.texts.entry(text.to_lowercase());
        let code = Workbook::code(entry.index());
        entry.or_insert_with(|| text.to_owned());
        Item { number: Number::constant(code, Unit::Plain), kind: Kind::Text }
    }

    /// Makes a variable for each number, formula and cell that is referred to on its own.
    fn declare(&mut self, named: &FxHashSet<Address>) {
        let is_variable = |address: &Address, cell: &Cell| {
            !matches!(cell.saved, Saved::Text(_)) || named.contains(address) || self.sources.contains_key(address)
        };
        let mut addresses: Vec<Address> = self
            .book
            .cells
            .iter()
            .filter(|(address, cell)| is_variable(address, cell))
            .map(|(&address, _)| address)
            .collect();
        addresses.sort_unstable_by_key(|address| (address.sheet, address.row, address.column));
        let names = names::readable(self.book, &self.workbook, self.compiler.model, &addresses);
        for (address, name) in addresses.into_iter().zip(names) {
            let cell = &self.book.cells[&address];
            let name: Arc<str> = name.into();
            let model = &mut *self.compiler.model;
            let var = model.network.variable(Some(name.clone()), Sort::Number);
            model.network.variables[var.at()].unit =
                if cell.unit == Unit::Date && self.book.counts_from_1904 { Unit::Plain } else { cell.unit };
            model.network.variables[var.at()].is_cell =
                self.sources.contains_key(&address) || cell.saved == Saved::Error;
            if !name.contains('!') {
                model.families.insert(name.split('[').next().unwrap_or(&name).into(), ());
            }
            model.names.insert(name, var);
            let start = if let Saved::Number(number) = cell.saved { number } else { 0.0 };
            self.workbook.cells.insert(address, BookCell { var, saved_input: None, start, is_text: false });
        }
        for (address, cell) in &self.book.cells {
            if let (Saved::Text(text), false) = (&cell.saved, self.workbook.cells.contains_key(address)) {
                let code = self.text(text).number.value().unwrap_or(Interval::ZERO);
                self.workbook.labels.insert(*address, code);
            }
        }
    }

    fn translate_all(&mut self) -> Outcome<()> {
        for at in 0..self.workbook.cells.len() {
            let mut waiting: Vec<Address> =
                self.workbook.cells.get_index(at).map(|(&address, _)| address).into_iter().collect();
            if self.kinds.contains_key(&waiting[0]) {
                continue;
            }
            while let Some(&address) = waiting.last() {
                match self.define(address) {
                    Err(Obstacle::Deep(first)) => {
                        // While it waits it counts as under way, so that a long circle ends.
                        self.take_as_saved(address);
                        waiting.push(first);
                    }
                    _ => drop(waiting.pop()),
                }
                if self.work > MOST_WORK {
                    return Err(Fault::limit(
                        "a workbook's formulas may have 12,000,000 steps, with their ranges written out",
                    ));
                }
            }
        }
        Ok(())
    }

    pub fn spend(&mut self, work: usize) -> Attempt<()> {
        if work > MOST_STEPS_IN_A_FORMULA || self.work > MOST_WORK {
            return frozen("it is too large");
        }
        self.work += work;
        Ok(())
    }

    /// A cell, as a formula that reads it has it.
    pub fn cell(&mut self, address: Address) -> Attempt<Item> {
        let Some(var) = self.workbook.cells.get(&address).map(|cell| cell.var) else {
            let label = self.workbook.labels.get(&address);
            return Ok(label.map_or(Item::blank(), |&code| Item {
                number: Number::constant(code, Unit::Plain),
                kind: Kind::Text,
            }));
        };
        self.read.insert(address);
        if !self.kinds.contains_key(&address) {
            if self.depth >= MOST_DEPTH {
                return Err(Obstacle::Deep(address));
            }
            self.define(address)?;
        }
        Ok(Item { number: self.compiler.reference(var), kind: self.kinds[&address] })
    }

    fn take_as_saved(&mut self, address: Address) -> Item {
        let item = self.constant(&self.book.cells[&address].saved);
        let is_formula = self.sources.contains_key(&address);
        self.kinds.insert(address, if is_formula && item.kind == Kind::Blank { Kind::Number } else { item.kind });
        self.values.insert(self.workbook.cells[&address].var, item.number.value().unwrap_or(Interval::EMPTY));
        item
    }

    fn define(&mut self, address: Address) -> Attempt<()> {
        let saved = self.take_as_saved(address);
        let Some(source) = self.sources.get(&address) else {
            self.state(address, saved, true);
            return Ok(());
        };
        let frame = Frame { here: address, is_array: false, locals: Vec::new(), guards: Vec::new(), names_deep: 0 };
        let outer = std::mem::replace(&mut self.frame, frame);
        self.depth += 1;
        let outcome = match self.formula_item(address, source) {
            Err(Obstacle::Untranslatable(why)) => self.freeze(source).map(|()| Err(why)),
            other => other.map(Ok),
        };
        self.depth -= 1;
        let guards = std::mem::replace(&mut self.frame, outer).guards;
        let Ok(outcome) = outcome else {
            self.kinds.remove(&address);
            return outcome.map(drop);
        };
        let var = self.workbook.cells[&address].var;
        self.workbook.guards.extend(guards.into_iter().map(|guard| Guard {
            cell: var,
            is_frozen: outcome.is_err(),
            ..guard
        }));
        let has_no_value = self.book.cells[&address].saved == Saved::Nothing;
        match outcome {
            Ok(item) => {
                let is_input = matches!(source, Source::Formula(formula) if formula.is_of_constants());
                let item = if item.kind == Kind::Blank { Item::number(item.number) } else { item };
                self.translated.formulas += 1;
                self.translated.saved.extend(saved.number.value().filter(|_| !has_no_value).map(|value| (var, value)));
                self.state(address, item, is_input);
            }
            Err(why) => {
                self.translated.formulas += 1;
                self.translated.frozen.push((address, why));
                self.state(address, if has_no_value { Item::ERROR } else { saved }, false);
            }
        }
        Ok(())
    }

    fn formula_item(&mut self, address: Address, source: &Source) -> Attempt<Item> {
        let item = match source {
            Source::DataTable => return frozen("it is part of a data table"),
            Source::Formula(formula) => self.evaluate(formula).and_then(|operand| self.scalar(&operand))?,
            Source::Array(area, formula) => {
                let array = self.spill(*area, formula)?;
                let row = (address.row - area.first.row) as usize;
                let column = (address.column - area.first.column) as usize;
                // A spill that has shrunk leaves blanks. A fixed array is stretched, or else has errors.
                let has_shrunk = !self.frame.guards.is_empty() && (row >= array.rows() || column >= array.columns);
                let item = if has_shrunk { self.text("") } else { array.stretched(row, column).unwrap_or(Item::ERROR) };
                if item.kind == Kind::Optional { Item::number(self.number(item)) } else { item }
            }
        };
        if let Node::Operation(node) = item.number.node {
            self.spend(self.compiler.model.network.size(node))?;
        }
        Ok(item)
    }

    /// The result of an array formula, which is worked out once for all its cells.
    pub fn spill(&mut self, area: Area, formula: &Formula) -> Attempt<Rc<Array>> {
        if !self.arrays.contains_key(&area.first) {
            let frame = Frame {
                here: area.first,
                is_array: true,
                locals: Vec::new(),
                guards: Vec::new(),
                names_deep: self.frame.names_deep + 1,
            };
            if frame.names_deep > MOST_DEPTH {
                return frozen("its spill reads itself");
            }
            let outer = std::mem::replace(&mut self.frame, frame);
            let array = self.evaluate(formula).and_then(|operand| self.array(&operand));
            let guards = std::mem::replace(&mut self.frame, outer).guards;
            let array = array?;
            if !guards.is_empty()
                && (array.rows() > area.rows() || array.columns > area.columns())
                && !self.keys.is_empty()
            {
                let last = area
                    .first
                    .moved(array.rows().max(area.rows()) as i64 - 1, array.columns.max(area.columns()) as i64 - 1);
                let larger = last.map(|last| Area::of(area.first, last));
                let is_free = |address: Address| area.contains(address) || self.book.cells[&address] == Cell::default();
                match larger.filter(|&larger| self.book.filled(larger).into_iter().all(is_free)) {
                    Some(larger) => self.grown.push(larger),
                    None => return Ok(Rc::new(Array { columns: 1, items: vec![Item::ERROR] })),
                }
            }
            self.arrays.insert(area.first, (array, guards));
        }
        let (array, guards) = &self.arrays[&area.first];
        self.frame.guards.extend(guards.iter().cloned());
        Ok(array.clone())
    }

    /// Guards a frozen cell with the saved value of each cell that its formula names.
    fn freeze(&mut self, source: &Source) -> Attempt<()> {
        self.frame.guards.clear();
        let (here, formula) = match source {
            Source::Formula(formula) => (self.frame.here, formula),
            Source::Array(area, formula) => (area.first, formula),
            Source::DataTable => {
                self.frame.guards.push(Guard {
                    cell: crate::model::Literal::TRUE.var,
                    steps: Box::new([]),
                    value: Interval::EMPTY,
                    is_frozen: true,
                });
                return Ok(());
            }
        };
        self.frame.here = here;
        let mut parts = Vec::new();
        formula.each_part(&mut |part| parts.push(part));
        let mut precedents = FxHashSet::default();
        let mut reads_anything = false;
        for part in parts {
            match part {
                Formula::Reference(..) | Formula::Name(..) | Formula::Table(_) => match self.evaluate(part) {
                    Ok(Operand::Area(area)) => precedents.extend(self.book.filled(area)),
                    Err(Obstacle::Deep(first)) => return Err(Obstacle::Deep(first)),
                    _ => reads_anything |= !matches!(part, Formula::Name(_, name) if name.starts_with("_xlpm.")),
                },
                Formula::Call(name, _) => reads_anything |= matches!(&**name, "OFFSET" | "INDIRECT" | "ANCHORARRAY"),
                Formula::Unknown(why) => reads_anything |= !why.contains("another file"),
                _ => {}
            }
        }
        self.frame.guards.clear();
        if reads_anything || precedents.len() > 2000 {
            return self.freeze(&Source::DataTable);
        }
        for address in precedents {
            if let Some(var) = self.workbook.cells.get(&address).map(|cell| cell.var) {
                self.read.insert(address);
                let value = self.constant(&self.book.cells[&address].saved).number.value().unwrap_or(Interval::EMPTY);
                self.frame.guards.push(Guard {
                    cell: var,
                    steps: Box::new([Op::Variable(var)]),
                    value,
                    is_frozen: true,
                });
            }
        }
        Ok(())
    }

    pub fn value_now(&mut self, number: Number) -> (Vec<Op>, Interval) {
        let steps = self.compiler.steps(number);
        let value = crate::model::operation::evaluate_rounded(&steps, |var| {
            self.values.get(&var).copied().unwrap_or(Interval::ZERO)
        });
        (steps, value)
    }

    /// The value that something has as things stand. The cell's translation then holds only while it does.
    pub fn pin(&mut self, number: Number) -> Interval {
        number.value().unwrap_or_else(|| {
            let (steps, value) = self.value_now(number);
            self.frame.guards.push(Guard {
                cell: crate::model::Literal::TRUE.var,
                steps: steps.into(),
                value,
                is_frozen: false,
            });
            value
        })
    }

    /// The same number, made cheap to repeat.
    pub fn repeatable(&mut self, item: Item) -> Item {
        let Node::Operation(node) = item.number.node else { return item };
        if self.compiler.model.network.size(node) <= LARGEST_REPEATED
            || self.spend(self.compiler.model.network.size(node)).is_err()
        {
            return item;
        }
        if !self.parts.contains_key(&node) {
            let name = format!("(part of {})", self.workbook.reference(self.frame.here));
            let var = self.compiler.model.network.variable(Some(name.into()), Sort::Number);
            self.compiler.model.network.variables[var.at()].is_cell = true;
            self.add_formula(var, item.number);
            let part = self.compiler.reference(var);
            self.parts.insert(node, part);
        }
        Item { number: self.parts[&node], ..item }
    }

    fn add_formula(&mut self, var: VarId, number: Number) {
        let (_, value) = self.value_now(number);
        let term = self.compiler.cell_term(var, number, Reading::Spreadsheet);
        self.compiler.model.add_premise(smallvec::smallvec![term.given()], None);
        self.values.insert(var, value);
    }

    fn state(&mut self, address: Address, item: Item, is_input: bool) {
        let var = self.workbook.cells[&address].var;
        self.kinds.insert(address, item.kind);
        self.workbook.cells[&address].is_text = item.kind == Kind::Text && is_input;
        match item.number.value().filter(|value| is_input && !value.is_empty()) {
            Some(value) => {
                let value = if value.is_point() { value } else { Interval::point(value.middle()) };
                let input = self.drop_down(address, value).unwrap_or_else(|| {
                    let typed = self
                        .workbook
                        .text_of(value)
                        .map(|text| crate::syntax::quoted(&text.replace(char::is_control, " ")).into());
                    let model = &mut *self.compiler.model;
                    let typed = typed.or_else(|| (!value.is_exact()).then(|| value.lo.nearest().to_string().into()));
                    model.input((var, Value::Number(value)), model.unit(var), typed)
                });
                self.compiler.model.believe(input, false);
                self.workbook.cells[&address].saved_input = Some(input);
                self.translated.inputs += usize::from(item.kind != Kind::Blank);
                self.values.insert(var, value);
            }
            None => self.add_formula(var, item.number),
        }
        if let Some((number, text)) = self.keys.get(self.compiler.model.name(var)) {
            let key = text.as_ref().and_then(|text| self.text(text).number.value()).unwrap_or(*number);
            self.values.insert(var, key);
        }
    }

    /// Makes a cell whose list has texts or whole numbers a choice set, and gives the saved selection.
    fn drop_down(&mut self, address: Address, value: Interval) -> Option<crate::tms::Assumption> {
        let (area, members) = self.book.lists.iter().find(|(area, _)| area.contains(address))?;
        let members: Vec<Saved> = match Formula::parse(members, area.first, self.book) {
            Formula::Constant(Saved::Text(list)) => list
                .split(',')
                .map(str::trim)
                .map(|member| member.parse().map_or_else(|_| Saved::Text(member.to_owned()), Saved::Number))
                .collect(),
            formula => {
                let Ok(Operand::Area(area)) =
                    formula.area(address).map(Operand::Area).map_or_else(|| self.evaluate(&formula), Ok)
                else {
                    return None;
                };
                self.book.filled(area).iter().map(|member| self.book.cells[member].saved.clone()).collect()
            }
        };
        let mut alternatives = Map::<Key, Interval>::default();
        for member in members.iter().filter(|member| **member != Saved::Nothing) {
            let number = self.constant(member).number.value()?;
            let key = if let Saved::Text(text) = member {
                Key::Text(text.replace(char::is_control, " ").into())
            } else {
                Key::Integer(number.integer()?)
            };
            if self.workbook.text_of(number).is_some() == self.workbook.text_of(value).is_some()
                && alternatives.values().all(|known| *known != number)
            {
                alternatives.insert(key, number);
            }
        }
        let saved = alternatives.values().position(|&number| number == value)?;
        let set = self.compiler.choice_for(self.workbook.cells[&address].var, alternatives);
        Some(self.compiler.model.selection(set, saved))
    }

    fn finish(mut self) -> Translated {
        self.workbook.suspicions = audit::suspicions(&self);
        let settings = self.compiler.model.settings_mut();
        settings.workbooks.push(Arc::new(self.workbook));
        settings.scenarios.insert("saved".into(), Arc::new([Move::Saved]));
        self.translated.frozen.sort_by_key(|(address, _)| (address.sheet, address.row, address.column));
        self.translated
    }
}
