//! The live cells whose results are not the saved ones.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::answer::{CellType, Difference, Value};
use crate::graph;
use crate::interval::{Interval, estimate};
use crate::model::{self, GuardKind, Map, Model, Stale, Tag, VarId, Workbook};
use crate::query::cells::typed;
use crate::xlsx::{Address, Constant, ErrorName};

/// A rate that a spreadsheet has searched for is only this near, for its size or for one.
const NEARLY_AS_SAVED: f64 = 1e-6;
/// What rounding leaves of terms that cancel, for their size.
const LEFT_BY_ROUNDING: f64 = 1e-12;
/// A spreadsheet stops going round a circle once nothing moves by a thousandth, which leaves a few times that.
const LEFT_BY_A_CIRCLE: f64 = 5e-3;
const SHARE_LEFT_BY_A_CIRCLE: f64 = 1e-5;

#[derive(Default)]
pub struct Differences {
    pub all: Vec<Difference>,
    /// Those that rest on no other.
    pub first: Vec<Stale>,
    /// How many formulas give the error that they were saved as.
    pub errors: usize,
}

struct Comparer<'a> {
    model: &'a Model,
    values: &'a [model::Value],
    workbook: &'a Workbook,
}

impl Comparer<'_> {
    /// What a variable's formula and its tag's read.
    fn reads(&self, var: VarId) -> Vec<VarId> {
        let formula = self.model.network.formula_for(var, self.values);
        let mut reads: Vec<VarId> = formula
            .into_iter()
            .flat_map(|(_, formula)| formula.reads())
            .collect();
        reads.extend(self.workbook.tags.get(&var));
        reads
    }

    fn value(&self, var: VarId) -> Value {
        let numbers = Value::number(
            self.values[var.at()].number(),
            self.model.format(self.model.unit(var)),
        );
        typed(self.model, self.values, var, numbers)
    }

    fn text(&self, var: VarId) -> Option<&str> {
        let tag = Tag::of(self.values[self.workbook.tags.get(&var)?.at()].number())?;
        self.model.texts.text(tag).map(|text| &**text)
    }

    fn is_an_error(&self, var: VarId) -> bool {
        self.values[var.at()] == model::Value::Undefined && self.text(var).is_none()
    }

    fn saved_value(&self, var: VarId, saved: &Constant) -> Value {
        let number =
            |value: Interval| Value::number(value, self.model.format(self.model.unit(var)));
        match saved {
            Constant::Text(text) => Value::text(&**text),
            Constant::Truth(holds) => {
                number(Interval::int((*holds).into())).of_a_cell(CellType::Truth, Vec::new())
            }
            Constant::Error(name) => {
                number(Interval::EMPTY).of_a_cell(CellType::Error, vec![name.spelling().to_owned()])
            }
            other => number(estimate::as_interval(other.as_number().unwrap_or_default())),
        }
    }

    fn is_near(&self, var: VarId, saved: f64, rests_on_a_circle: bool) -> bool {
        let value = self.values[var.at()].number();
        let is_within = |margin: f64| {
            value.is_total() && value.is_within(estimate::as_interval(saved).inflate(margin))
        };
        if is_within(NEARLY_AS_SAVED * saved.abs().max(1.0)) {
            return true;
        }
        let terms = self
            .reads(var)
            .into_iter()
            .map(|read| self.values[read.at()].number())
            .filter(|term| term.is_bounded());
        let largest = terms.map(Interval::magnitude).fold(0.0, f64::max);
        is_within(LEFT_BY_ROUNDING * largest)
            || (rests_on_a_circle
                && is_within(LEFT_BY_A_CIRCLE.max(SHARE_LEFT_BY_A_CIRCLE * saved.abs())))
    }

    /// Other programs save a blank as an empty text, an error as its name, and a truth value as a number.
    fn is_as_saved(&self, var: VarId, saved: &Constant, rests_on_a_circle: bool) -> bool {
        match saved {
            Constant::Blank => true,
            Constant::Number(number) if self.is_near(var, *number, rests_on_a_circle) => true,
            Constant::Number(number) => *number == 0.0 && self.text(var) == Some(""),
            Constant::Truth(holds) => self.is_near(var, u8::from(*holds).into(), false),
            Constant::Error(_) => self.is_an_error(var),
            Constant::Text(text) => match self.text(var) {
                Some(own) => own.replace('\r', "") == text.replace('\r', ""),
                None if self.is_an_error(var) => ErrorName::parse(text).is_some(),
                None => text.is_empty() && self.values[var.at()].number().is_zero(),
            },
        }
    }
}

/// The cells that have formulas, less those that keep their saved values.
fn live_cells(workbook: &Workbook) -> Map<VarId, Address> {
    let mut kept_as_saved = FxHashSet::default();
    for guard in &workbook.layout.guards {
        if guard.kind.is_frozen() || guard.kind == GuardKind::Dormant {
            kept_as_saved.insert(guard.cell);
        }
    }
    let mut live = Map::default();
    for (&address, cell) in workbook.cells.iter() {
        if workbook.file.sources.contains_key(&address) && !kept_as_saved.contains(&cell.var) {
            live.insert(cell.var, address);
        }
    }
    live
}

/// What a variable is on, or reads, however far back.
#[derive(Clone, Copy, Default)]
struct Upstream {
    has_a_circle: bool,
    has_a_difference: bool,
}

pub fn differences(model: &Model, values: &[model::Value], workbook: &Workbook) -> Differences {
    let comparer = Comparer {
        model,
        values,
        workbook,
    };
    let live = live_cells(workbook);
    let reads = |var: usize| comparer.reads(VarId::of(var)).into_iter().map(VarId::at);
    let mut upstream_of = vec![Upstream::default(); values.len()];
    let mut first = BTreeMap::new();
    let mut later = BTreeMap::new();
    let mut found = Differences::default();
    for members in graph::components(values.len(), live.keys().map(|var| var.at()), reads) {
        let mut upstream = Upstream::default();
        for read in members.iter().flat_map(|&member| reads(member)) {
            upstream.has_a_circle |= upstream_of[read].has_a_circle || read == members[0];
            upstream.has_a_difference |= upstream_of[read].has_a_difference;
        }
        for var in members.iter().copied().map(VarId::of) {
            let Some(&address) = live.get(&var) else {
                continue;
            };
            let saved = workbook.file.book.saved(address);
            if comparer.is_as_saved(var, saved, upstream.has_a_circle) {
                found.errors += usize::from(matches!(saved, Constant::Error(_)));
                continue;
            }
            let difference = Difference {
                cell: workbook.reference(address),
                saved: comparer.saved_value(var, saved),
                value: comparer.value(var),
            };
            let list = if upstream.has_a_difference {
                &mut later
            } else {
                &mut first
            };
            list.insert(var, difference);
            upstream.has_a_difference = true;
        }
        for member in members {
            upstream_of[member] = upstream;
        }
    }
    for (&cell, difference) in &first {
        found.first.push(Stale {
            cell,
            saved: difference.saved.quoted(),
            computed: difference.value.quoted(),
        });
    }
    found.all = first.into_values().chain(later.into_values()).collect();
    found
}
