//! A workbook to a model: each constant an input, and each formula a cell.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::book::{Book, Saved};
use super::follow::Original;
use super::item::{Attempt, Item, Kind, Obstacle, Operand, frozen};
use super::source::{Source, named_cells, sources};
use super::spill::Spill;
use super::{audit, names};
use crate::compile::Compiler;
use crate::fault::{Fault, Outcome};
use crate::interval::decimal::{Decimal, Unit};
use crate::interval::{FIRST_TEXT, Interval};
use crate::model::operation::{Op, evaluate_rounded};
use crate::model::{
    Address, Area, BookCell, Guard, Map, Model, Move, Node, Number, Pin, Reading, Rests, Sort,
    Value, VarId, Workbook,
};
use crate::syntax::quoted;
use crate::tms::Assumption;

/// Cells are translated as they are read, this many deep; a longer chain is taken in stages.
pub const MOST_DEPTH: usize = 40;
const MOST_STEPS_IN_A_FORMULA: usize = 400_000;
/// The most steps and members of ranges in all, which keeps a workbook within memory.
const MOST_WORK: usize = 12_000_000;
/// A part that is larger, and is needed more than once, gets a variable of its own.
const LARGEST_REPEATED: usize = 8;
/// A spill that grows may make another grow, this many times over.
const MOST_PASSES: usize = 6;
/// Fifteen digits, a point and a zero before it. A longer number is a result that was pasted, not one that was typed.
const LONGEST_TYPED: usize = 17;

/// The value of an input or an override, with its text if it is one.
pub struct KeyValue {
    pub number: Interval,
    pub text: Option<String>,
}

/// By name. Empty for the saved values.
pub type Keys = FxHashMap<String, KeyValue>;

#[derive(Default)]
pub struct Translated {
    pub formulas: usize,
    pub inputs: usize,
    pub frozen: Vec<(Address, String)>,
    /// Each live formula's variable, with the value that the file has for it.
    pub saved: Vec<(VarId, Interval)>,
}

/// What is known of one of the workbook's variables so far.
#[derive(Clone, Copy)]
pub struct Progress {
    /// What it may hold, once it is translated or under way.
    pub kind: Option<Kind>,
    /// As things stand.
    pub value: Interval,
    is_read: bool,
}

pub struct Translator<'a> {
    pub compiler: Compiler<'a>,
    pub book: &'a Book,
    pub workbook: Workbook,
    pub sources: &'a Map<Address, Source>,
    keys: &'a Keys,
    /// The keys are not the saved ones, so a spill may be larger than it was.
    pub may_grow: bool,
    /// By variable.
    pub progress: Vec<Progress>,
    /// The variable that stands for each node that was made `repeatable`.
    parts: FxHashMap<u32, Number>,
    pub spills: FxHashMap<Address, Spill>,
    /// Spills that are larger than they were saved.
    pub grown: Vec<Area>,
    pub frame: Frame,
    /// For each sheet, the corner of what it uses.
    pub corners: Vec<Address>,
    /// The members of ranges that a translation stopped short of.
    unread: Vec<Address>,
    depth: usize,
    work: usize,
    translated: Translated,
}

/// A cell that waits to be translated.
enum Turn {
    First(Address),
    /// It has been put off until the cells that it reads are done.
    Again(Address),
}

/// The formula that is being translated.
pub struct Frame {
    pub here: Address,
    /// A range stands for all its members, and not for the one in line with the cell.
    pub is_array: bool,
    /// The names of `LET` and `LAMBDA`.
    pub locals: Vec<(String, Operand)>,
    pub pins: Vec<Pin>,
    pub names_deep: usize,
}

impl Frame {
    pub fn at(here: Address) -> Frame {
        Frame {
            here,
            is_array: false,
            locals: Vec::new(),
            pins: Vec::new(),
            names_deep: 0,
        }
    }
}

/// A number as it was typed, if it may have been.
fn exactly(number: f64) -> Interval {
    if number == f64::from(number as i32) {
        return Interval::int(number as i64);
    }
    let text = number.to_string();
    if text.len() <= LONGEST_TYPED
        && let Some(typed) = Decimal::parse(&text)
        && typed.value().is_point()
    {
        return typed.value();
    }
    Interval::between(number, number)
}

/// Adds a workbook to a model. A lookup by position or a spill is laid out for the values that its `keys` have.
pub fn translate(
    model: &mut Model,
    mut book: Book,
    prefix: &str,
    keys: &Keys,
) -> Outcome<Translated> {
    let mut grown = Vec::new();
    let mut passes = 0;
    loop {
        let checkpoint = model.checkpoint();
        let sources = sources(&book, &grown)?;
        let named = named_cells(&book, &sources);
        for &address in sources.keys().chain(&named) {
            book.cells.entry(address).or_default();
        }
        let mut translator = Translator::new(model, &book, &sources, prefix, keys);
        translator.declare(&named);
        translator.translate_all()?;
        passes += 1;
        if translator.grown.is_empty() || passes == MOST_PASSES {
            translator.workbook.suspicions = audit::suspicions(&translator);
            let Translator {
                mut workbook,
                mut translated,
                progress,
                ..
            } = translator;
            if workbook.guards.iter().any(|guard| !guard.is_frozen) {
                workbook.original = Some(Arc::new(Original {
                    book,
                    sources,
                    progress,
                }));
            }

            let settings = model.settings_mut();
            settings.workbooks.push(Arc::new(workbook));
            settings
                .scenarios
                .insert("saved".into(), Arc::new([Move::Saved]));
            translated
                .frozen
                .sort_by_key(|(address, _)| address.reading_order());
            return Ok(translated);
        }
        grown.append(&mut translator.grown);
        model.rollback(checkpoint);
    }
}

impl<'a> Translator<'a> {
    pub fn new(
        model: &'a mut Model,
        book: &'a Book,
        sources: &'a Map<Address, Source>,
        prefix: &str,
        keys: &'a Keys,
    ) -> Translator<'a> {
        let texts = model
            .settings
            .workbooks
            .last()
            .map(|last| last.texts.clone())
            .unwrap_or_default();
        Translator {
            compiler: model.compiler(),
            book,
            workbook: Workbook {
                prefix: prefix.to_owned(),
                sheets: book.sheets.clone(),
                texts,
                ..Workbook::default()
            },
            sources,
            keys,
            may_grow: !keys.is_empty(),
            progress: Vec::new(),
            parts: FxHashMap::default(),
            spills: FxHashMap::default(),
            grown: Vec::new(),
            frame: Frame::at(Address::origin(0)),
            corners: (0..book.sheets.len())
                .map(|sheet| book.corner(sheet))
                .collect(),
            unread: Vec::new(),
            depth: 0,
            work: 0,
            translated: Translated::default(),
        }
    }

    pub fn progress(&mut self, var: VarId) -> &mut Progress {
        if self.progress.len() <= var.at() {
            self.progress.resize(
                var.at() + 1,
                Progress {
                    kind: None,
                    value: Interval::ZERO,
                    is_read: false,
                },
            );
        }
        &mut self.progress[var.at()]
    }

    pub fn mark_as_read(&mut self, var: VarId) {
        self.progress(var).is_read = true;
    }

    /// Whether a formula reads a cell.
    pub fn is_read(&self, address: Address) -> bool {
        self.workbook
            .cells
            .get(&address)
            .is_some_and(|cell| self.progress[cell.var.at()].is_read)
    }

    pub fn constant(&mut self, saved: &Saved) -> Item {
        match saved {
            Saved::Nothing => Item::blank(),
            Saved::Number(number) if number.abs() < FIRST_TEXT => {
                Item::number(Number::constant(exactly(*number), Unit::Plain))
            }
            Saved::Truth(holds) => Item::truth(Number::of_truth(*holds)),
            Saved::Text(text) => self.text(text),
            Saved::Number(_) | Saved::Error => Item::ERROR,
        }
    }

    pub fn text(&mut self, text: &str) -> Item {
        Item::text(self.workbook.add_text(text))
    }

    /// Makes a variable for each number, formula and cell that is referred to on its own. The other texts are labels.
    fn declare(&mut self, named: &FxHashSet<Address>) {
        let mut addresses = Vec::new();
        for (&address, cell) in &self.book.cells {
            match &cell.saved {
                Saved::Text(text)
                    if !named.contains(&address) && !self.sources.contains_key(&address) =>
                {
                    let code = self.workbook.add_text(text);
                    self.workbook.labels.insert(address, code);
                }
                _ => addresses.push(address),
            }
        }
        addresses.sort_unstable_by_key(|address| address.reading_order());
        let names = names::readable(self.book, &self.workbook, self.compiler.model, &addresses);
        for (address, name) in addresses.into_iter().zip(names) {
            self.declare_cell(address, name.into());
        }
    }

    fn declare_cell(&mut self, address: Address, name: Arc<str>) {
        let cell = &self.book.cells[&address];
        let model = &mut *self.compiler.model;
        let var = model.network.variable(Some(name.clone()), Sort::Number);
        let variable = &mut model.network.variables[var.at()];
        // The language's dates count from 1900, so others stay day numbers.
        variable.unit = if cell.unit == Unit::Date && self.book.counts_from_1904 {
            Unit::Plain
        } else {
            cell.unit
        };
        variable.is_cell = self.sources.contains_key(&address) || cell.saved == Saved::Error;
        let family = name.split('[').next().unwrap_or(&name);
        if !name.contains('!') && !model.names.families().contains(family) {
            model.names.add_family(family);
        }
        model.names.insert(name, var);
        let start = if let Saved::Number(number) = cell.saved {
            number
        } else {
            0.0
        };
        self.workbook.cells.insert(
            address,
            BookCell {
                var,
                saved_input: None,
                start,
                is_text: false,
            },
        );
    }

    fn translate_all(&mut self) -> Outcome<()> {
        let cells: Vec<Address> = self.workbook.cells.keys().copied().collect();
        let mut waiting = Vec::new();
        for address in cells {
            waiting.push(Turn::First(address));
            while let Some(turn) = waiting.pop() {
                let address = match turn {
                    Turn::First(address) if self.is_started(address) => continue,
                    Turn::First(address) | Turn::Again(address) => address,
                };
                if let Err(Obstacle::Deep(first)) = self.define(address) {
                    // While it waits it counts as under way, so that a long circle ends.
                    self.take_as_saved(address);
                    waiting.push(Turn::Again(address));
                    waiting.extend(self.unread.drain(..).rev().chain([first]).map(Turn::First));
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

    fn is_started(&mut self, address: Address) -> bool {
        self.workbook
            .cells
            .get(&address)
            .map(|cell| cell.var)
            .is_none_or(|var| self.progress(var).kind.is_some())
    }

    /// The cells of a range. If one must be translated first, so are the rest, or a long sum would start again for each.
    pub fn cells(&mut self, mut addresses: impl Iterator<Item = Address>) -> Attempt<Vec<Item>> {
        let items: Attempt<Vec<Item>> = addresses
            .by_ref()
            .map(|address| self.cell(address))
            .collect();
        if items.is_err() {
            self.unread.extend(addresses);
        }
        items
    }

    /// A cell, as a formula that reads it has it.
    pub fn cell(&mut self, address: Address) -> Attempt<Item> {
        let Some(var) = self.workbook.cells.get(&address).map(|cell| cell.var) else {
            return Ok(self
                .workbook
                .labels
                .get(&address)
                .map_or(Item::blank(), |&code| Item::text(code)));
        };
        self.mark_as_read(var);
        if self.progress(var).kind.is_none() {
            if self.depth >= MOST_DEPTH {
                return Err(Obstacle::Deep(address));
            }
            self.define(address)?;
        }
        let kind = self.progress(var).kind.unwrap_or(Kind::Number);
        Ok(Item {
            number: self.compiler.reference(var),
            kind,
        })
    }

    /// Until its formula is translated, a cell on a circle is taken to be what it was saved as.
    fn take_as_saved(&mut self, address: Address) -> Item {
        let item = self.constant(&self.book.cells[&address].saved);
        let is_unsaved_formula = item.kind == Kind::Blank && self.sources.contains_key(&address);
        let progress = self.progress(self.workbook.cells[&address].var);
        progress.kind = Some(if is_unsaved_formula {
            Kind::Number
        } else {
            item.kind
        });
        progress.value = item.number.value().unwrap_or(Interval::EMPTY);
        item
    }

    fn define(&mut self, address: Address) -> Attempt<()> {
        let saved = self.take_as_saved(address);
        let Some(source) = self.sources.get(&address) else {
            self.state(address, saved, true);
            return Ok(());
        };
        let outer = std::mem::replace(&mut self.frame, Frame::at(address));
        self.depth += 1;
        let outcome = self.define_formula(address, source, saved);
        self.depth -= 1;
        self.frame = outer;
        match outcome {
            Ok(()) => self.translated.formulas += 1,
            Err(_) => self.progress(self.workbook.cells[&address].var).kind = None,
        }
        outcome
    }

    fn define_formula(&mut self, address: Address, source: &Source, saved: Item) -> Attempt<()> {
        let var = self.workbook.cells[&address].var;
        let was_saved = saved.kind != Kind::Blank;
        match self.formula_item(address, source) {
            Ok(item) => {
                let pins = std::mem::take(&mut self.frame.pins);
                if !pins.is_empty() {
                    self.workbook.guards.push(Guard {
                        cell: var,
                        rests: Rests::On(pins),
                        is_frozen: false,
                    });
                }
                if was_saved && let Some(value) = saved.number.value() {
                    self.translated.saved.push((var, value));
                }
                let is_input =
                    matches!(source, Source::Formula(formula) if formula.is_of_constants());
                self.state(
                    address,
                    if item.kind == Kind::Blank {
                        Item::number(item.number)
                    } else {
                        item
                    },
                    is_input,
                );
            }
            Err(Obstacle::Untranslatable(why)) => {
                let rests = if was_saved {
                    self.freeze(source)?
                } else {
                    Rests::OnNoValue
                };
                self.workbook.guards.push(Guard {
                    cell: var,
                    rests,
                    is_frozen: true,
                });
                self.translated.frozen.push((address, why));
                self.state(address, if was_saved { saved } else { Item::ERROR }, false);
            }
            Err(deep) => return Err(deep),
        }
        Ok(())
    }

    pub fn formula_item(&mut self, address: Address, source: &Source) -> Attempt<Item> {
        let item = match source {
            Source::DataTable => return frozen("it is part of a data table"),
            Source::Formula(formula) => self.item(formula)?,
            Source::Array(area, formula) => self.member_of_spill(address, *area, formula)?,
        };
        if let Node::Operation(node) = item.number.node {
            self.spend(self.compiler.model.network.size(node))?;
        }
        Ok(item)
    }

    fn value_of(&self, steps: &[Op]) -> Interval {
        evaluate_rounded(steps, |var| {
            self.progress
                .get(var.at())
                .map_or(Interval::ZERO, |progress| progress.value)
        })
    }

    pub fn value_now(&mut self, number: Number) -> Interval {
        let steps = self.compiler.steps(number);
        self.value_of(&steps)
    }

    /// The value that something has as things stand. The cell's translation then holds only while it does.
    pub fn pin(&mut self, number: Number) -> Interval {
        if let Some(constant) = number.value() {
            return constant;
        }
        let steps = self.compiler.steps(number);
        let value = self.value_of(&steps);
        self.frame.pins.push(Pin {
            steps: steps.into(),
            value,
        });
        value
    }

    /// The same number, made cheap to repeat.
    pub fn repeatable(&mut self, item: Item) -> Item {
        let Node::Operation(node) = item.number.node else {
            return item;
        };
        let size = self.compiler.model.network.size(node);
        if !self.parts.contains_key(&node) {
            if size <= LARGEST_REPEATED || self.spend(size).is_err() {
                return item;
            }
            let name = format!("(part of {})", self.workbook.reference(self.frame.here));
            let var = self
                .compiler
                .model
                .network
                .variable(Some(name.into()), Sort::Number);
            self.compiler.model.network.variables[var.at()].is_cell = true;
            self.add_formula(var, item.number);
            let part = self.compiler.reference(var);
            self.parts.insert(node, part);
        }
        Item {
            number: self.parts[&node],
            ..item
        }
    }

    pub fn add_formula(&mut self, var: VarId, number: Number) {
        self.progress(var).value = self.value_now(number);
        let term = self.compiler.cell_term(var, number, Reading::Spreadsheet);
        self.compiler
            .model
            .premises
            .add(smallvec::smallvec![term.given()], None);
    }

    fn input(&mut self, var: VarId, value: Interval) -> Assumption {
        let typed = match self.workbook.text_of(value) {
            Some(text) => Some(quoted(&text.replace(char::is_control, " ")).into()),
            None if value.is_exact() => None,
            None => Some(value.lo.nearest().to_string().into()),
        };
        let model = &mut *self.compiler.model;
        model.input((var, Value::Number(value)), model.unit(var), typed)
    }

    /// Gives a cell its input or its formula.
    fn state(&mut self, address: Address, item: Item, is_input: bool) {
        let var = self.workbook.cells[&address].var;
        self.progress(var).kind = Some(item.kind);
        if is_input
            && let Some(value) = item.number.value()
            && !value.is_empty()
        {
            let value = if value.is_point() {
                value
            } else {
                Interval::point(value.middle())
            };
            let input = self
                .drop_down(address, value)
                .unwrap_or_else(|| self.input(var, value));
            self.compiler.model.assumptions.describe(input).is_saved = true;
            self.compiler.model.believe(input, false);
            let cell = &mut self.workbook.cells[&address];
            cell.saved_input = Some(input);
            cell.is_text = item.kind == Kind::Text;
            self.translated.inputs += usize::from(item.kind != Kind::Blank);
            self.progress(var).value = value;
        } else {
            self.add_formula(var, item.number);
        }
        if let Some(key) = self.keys.get(self.compiler.model.name(var)) {
            self.progress(var).value = key
                .text
                .as_ref()
                .map_or(key.number, |text| self.workbook.add_text(text));
        }
    }
}
