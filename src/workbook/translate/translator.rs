//! The state of one pass over a workbook.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::operand::{Array, Operand};
use super::ranges::Ranges;
use crate::budget::Budget;
use crate::model::{Errors, Givens, Guard, Model, Tag, Value, VarId, Workbook};
use crate::workbook::build::{Attempt, Builder, Scalar, frozen};
use crate::workbook::spelling::DAYS_TO_1904;
use crate::xlsx::{Address, Area, Formula, Spreadsheet};

/// The most steps and members of ranges in one formula, and in all, which keeps a workbook within memory.
const MOST_WORK_IN_A_FORMULA: usize = 2_000_000;
pub const MOST_WORK: usize = 30_000_000;

/// What an argument is wanted as.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Wanted {
    Value,
    /// The cells of a range, or the members of an array.
    Members,
    /// An area, by its place.
    Reference,
}

/// Calls a function of the table by its name; `None` if there is no such function.
pub type Caller = fn(&mut Translator, &str, &[Formula], Wanted) -> Option<Attempt<Operand>>;

pub struct Translator<'a> {
    pub build: Builder<'a>,
    pub file: &'a Spreadsheet,
    pub site: Site,
    pub ranges: Ranges,
    pub(super) caller: Caller,
    pub(super) workbook: Workbook,
    pub(super) pass: Pass,
    /// What the user's inputs and formulas make the variables. There is nothing yet when a workbook is opened.
    pub(super) values: &'a [Value],
    /// The errors of the cells that may be undefined there.
    pub(super) errors_before: FxHashMap<VarId, Errors>,
    pub(super) retyped: FxHashMap<VarId, Tag>,
    /// The cells of data tables that have been asked for.
    pub(super) awake: &'a FxHashSet<VarId>,
    pub(super) found: Translated,
    pub(super) budget: &'a Budget,
    /// How many formulas are under way, each waiting for the next.
    pub(super) depth: usize,
    pub(super) work: usize,
}

/// The formula that is being translated.
pub struct Site {
    pub here: Address,
    /// A range stands for all its members, and not for the one in line with the cell.
    pub is_array: bool,
    /// The names of `LET` and `LAMBDA`.
    pub locals: Vec<(String, Operand)>,
    /// How many names and functions of the workbook's own it is inside.
    pub names_deep: usize,
    work: usize,
}

/// How far the cells have got.
#[derive(Default)]
pub struct Pass {
    pub progress: FxHashMap<Address, Progress>,
    /// The cells that gave up their turn to one that they read, the deepest first.
    pub put_off: Vec<Address>,
    /// The result of each array formula, by its first cell.
    pub spills: FxHashMap<Address, Spill>,
    /// What each formula came to, if a data table will need to know.
    pub results: Option<FxHashMap<Address, Scalar>>,
    /// It is for a cell of a data table, and makes copies of the cells that its inputs reach.
    pub copying: Option<Copying>,
}

#[derive(Clone, Copy)]
pub enum Progress {
    /// With what it has been taken for, if a circle has led back to it.
    UnderWay(Option<Scalar>),
    Done(Scalar),
}

pub struct Spill {
    /// Or why it is frozen.
    pub array: Result<Rc<Array>, String>,
    pub pins: Vec<usize>,
}

pub struct Copying {
    /// The cells as they are outside the table.
    pub originals: Rc<Pass>,
    /// The terms that put the copies' formulas in force.
    pub givens: Givens,
    pub pins: Vec<usize>,
    /// Nothing that the table's inputs may reach has been left as it is outside.
    pub is_faithful: bool,
}

/// What a pass has found.
#[derive(Default)]
pub struct Translated {
    pub formulas: usize,
    pub inputs: usize,
    pub frozen: Vec<(Address, String)>,
    /// The areas that spills need, and do not have yet.
    pub grown: Vec<Area>,
    pub(super) guards: Vec<Guard>,
    pub(super) read: fixedbitset::FixedBitSet,
    pub(super) truths: FxHashSet<VarId>,
    pub(super) relied_on: Vec<VarId>,
}

impl Site {
    pub fn at(here: Address) -> Site {
        Site {
            here,
            is_array: false,
            locals: Vec::new(),
            names_deep: 0,
            work: 0,
        }
    }
}

/// What a pass is for.
pub struct Occasion<'a> {
    pub values: &'a [Value],
    pub awake: &'a FxHashSet<VarId>,
    pub budget: &'a Budget,
}

impl<'a> Translator<'a> {
    pub fn new(
        model: &'a mut Model,
        workbook: Workbook,
        file: &'a Spreadsheet,
        occasion: &Occasion<'a>,
        caller: Caller,
    ) -> Translator<'a> {
        let retyped = model
            .retyped(&workbook)
            .into_iter()
            .map(|retyped| (retyped.cell, retyped.tag))
            .collect();
        let cells = workbook
            .cells
            .values()
            .map(|cell| cell.var)
            .chain(workbook.tags.values().copied());
        let errors_before = model.errors_of_all(
            cells.filter(|var| var.at() < occasion.values.len()),
            occasion.values,
        );
        Translator {
            errors_before,
            build: Builder::new(
                model,
                if file.book.counts_from_1904 {
                    DAYS_TO_1904
                } else {
                    0
                },
            ),
            file,
            site: Site::at(Address::origin(0)),
            ranges: Ranges::of(file),
            caller,
            workbook,
            pass: Pass::default(),
            values: occasion.values,
            retyped,
            awake: occasion.awake,
            found: Translated::default(),
            budget: occasion.budget,
            depth: 0,
            work: 0,
        }
    }

    pub fn spend(&mut self, work: usize) -> Attempt<()> {
        if self.site.work.saturating_add(work) > MOST_WORK_IN_A_FORMULA || self.work > MOST_WORK {
            return frozen("it is too large");
        }
        self.site.work += work;
        self.work += work;
        Ok(())
    }

    /// An area as it is typed.
    pub fn name_of(&self, area: Area) -> String {
        format!("{}:{}", self.workbook.reference(area.first), area.last)
    }
}
