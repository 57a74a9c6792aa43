//! What the model knows of an open workbook: which variable each cell is, and what it is called.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::layout::{Layout, Retyped};
use super::tag::Tag;
use super::{Given, Map, Model, Number, Operand, Reading, Sort, Value, VarId, is_member};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::premise::Premise;
use crate::model::{Assumed, Constraint, Key};
use crate::syntax::{quoted, token};
use crate::tms::Assumption;
use crate::xlsx::{Address, Area, Constant, Spreadsheet};

#[derive(Clone, Debug)]
pub struct BookCell {
    pub var: VarId,
    /// The input or the selection that it was saved with. A formula has none.
    pub saved_input: Option<Assumption>,
    /// The premise that states its formula.
    pub premise: Option<usize>,
}

impl BookCell {
    pub fn is_as_in_file(&self, model: &Model) -> bool {
        match self.saved_input {
            Some(input) => model[input].believed,
            None => self
                .premise
                .is_some_and(|at| model.premises[at].is_in_force()),
        }
    }
}

/// A live cell whose result was not the saved one, though all that it reads was.
#[derive(Clone, Debug)]
pub struct Stale {
    pub cell: VarId,
    pub saved: String,
    pub computed: String,
}

/// Each part is shared between the copies that `undo` keeps.
#[derive(Clone, Debug)]
pub struct Workbook {
    /// `v2.`, for one that was opened `as v2`.
    pub prefix: String,
    pub file: Arc<Spreadsheet>,
    /// In the order of their variables.
    pub cells: Arc<Map<Address, BookCell>>,
    /// The other name of each cell that has two.
    pub aliases: Arc<Map<Arc<str>, VarId>>,
    /// The variable for the tag of each cell that has needed one.
    pub tags: Arc<Map<VarId, VarId>>,
    /// The other cells that formulas must be laid out again for, if the user gives them something: blanks, and running
    /// totals that the next one is made from.
    pub relied_on: Arc<FxHashSet<VarId>>,
    /// The places of the premises and of the assumptions that opening it made. Those after them are the user's.
    pub premises: Range<usize>,
    pub assumptions: Range<usize>,
    pub layout: Arc<Layout>,
    pub stale: Arc<[Stale]>,
    /// What it is for, the likeliest headline first.
    pub results: Arc<[VarId]>,
}

/// A cell as it is typed.
pub fn reference(prefix: &str, sheet: &str, address: Address) -> String {
    if token::is_word(sheet) && !sheet.contains('.') {
        format!("{prefix}{sheet}!{address}")
    } else {
        format!(
            "{prefix}'{}'!{address}",
            sheet.replace('\'', "''").replace(char::is_control, " ")
        )
    }
}

/// The places below `end` that are in none of some stretches, which are in order.
fn outside<'a>(
    stretches: impl Iterator<Item = &'a Range<usize>>,
    end: usize,
) -> impl Iterator<Item = usize> {
    let mut gaps = Vec::new();
    let mut start = 0;
    for stretch in stretches {
        gaps.push(start..stretch.start);
        start = stretch.end;
    }
    gaps.push(start..end);
    gaps.into_iter().flatten()
}

impl Workbook {
    pub fn reference(&self, address: Address) -> String {
        reference(&self.prefix, &self.file.book.sheets[address.sheet], address)
    }

    pub fn area(&self, reference: &str) -> Option<Area> {
        let (sheet, cells) = reference.strip_prefix(&self.prefix)?.rsplit_once('!')?;
        let quoted = sheet
            .strip_prefix('\'')
            .and_then(|sheet| sheet.strip_suffix('\''));
        let sheet = quoted.map_or_else(|| sheet.to_owned(), |sheet| sheet.replace("''", "'"));
        let book = &self.file.book;
        let as_shown = || {
            book.sheets
                .iter()
                .position(|known| known.replace(char::is_control, " ") == sheet)
        };
        Area::parse(book.sheet(&sheet).or_else(as_shown)?, cells)
    }

    pub fn address_of(&self, var: VarId) -> Option<Address> {
        let at = self
            .cells
            .binary_search_by_key(&var, |_, cell| cell.var)
            .ok()?;
        Some(*self.cells.get_index(at)?.0)
    }

    /// Whether a cell has the input or the formula that the file gives it, and not one of the user's.
    pub fn is_as_in_file(&self, model: &Model, cell: VarId) -> bool {
        self.address_of(cell)
            .is_some_and(|address| self.cells[&address].is_as_in_file(model))
    }

    pub fn is_as_saved(&self, model: &Model) -> bool {
        self.cells.values().all(|cell| cell.is_as_in_file(model))
    }

    pub fn variable_at(&self, address: Address) -> Option<VarId> {
        self.cells.get(&address).map(|cell| cell.var)
    }
}

impl Model {
    pub fn workbooks(&self) -> impl DoubleEndedIterator<Item = &Workbook> {
        self.settings.workbooks.iter().map(|workbook| &**workbook)
    }

    pub fn workbook_mut(&mut self, at: usize) -> &mut Workbook {
        Arc::make_mut(&mut self.settings_mut().workbooks[at])
    }

    /// The premises in force, but for those that opening a workbook made.
    pub fn users_premises(&self) -> impl Iterator<Item = &Premise> {
        let others = outside(
            self.workbooks().map(|workbook| &workbook.premises),
            self.premises.len(),
        );
        others
            .map(|at| &self.premises[at])
            .filter(|premise| premise.is_in_force())
    }

    /// The assumptions, but for those that opening a workbook made.
    pub fn users_assumptions(&self) -> impl Iterator<Item = &Assumed> {
        let others = outside(
            self.workbooks().map(|workbook| &workbook.assumptions),
            self.assumptions.len(),
        );
        others.map(|at| &self.assumptions[at])
    }

    pub fn area_of(&self, reference: &str) -> Option<(&Workbook, Area)> {
        self.workbooks()
            .rev()
            .find_map(|workbook| Some((workbook, workbook.area(reference)?)))
    }

    pub fn place_of(&self, var: VarId) -> Option<(&Workbook, Address)> {
        self.workbooks()
            .find_map(|workbook| Some((workbook, workbook.address_of(var)?)))
    }

    pub fn cell_of(&self, var: VarId) -> Option<&BookCell> {
        self.place_of(var)
            .map(|(workbook, address)| &workbook.cells[&address])
    }

    /// A variable's cell, as it is typed.
    pub fn reference_of(&self, var: VarId) -> Option<String> {
        self.place_of(var)
            .map(|(workbook, address)| workbook.reference(address))
    }

    /// The variable of the cell with this name, which may be a drop-down's.
    pub fn cell_named(&self, name: &str) -> Option<VarId> {
        let var = *self.names.get(name)?;
        self.place_of(var).map(|_| var)
    }

    /// Where a circle of cells starts a variable from.
    pub fn start_of(&self, var: VarId) -> f64 {
        let saved = self
            .place_of(var)
            .and_then(|(workbook, address)| workbook.file.book.saved(address).as_number());
        saved.unwrap_or(0.0)
    }

    pub fn name_of_cell(&self, reference: &str) -> Option<&str> {
        let (workbook, area) = self
            .area_of(reference)
            .filter(|(_, area)| area.is_one_cell())?;
        Some(self.name(workbook.variable_at(area.first)?))
    }

    /// The name that answers use for a cell that has this other one.
    pub fn name_for_alias(&self, alias: &str) -> Option<&str> {
        let var = self
            .workbooks()
            .find_map(|workbook| workbook.aliases.get(alias))?;
        if self.names.contains_key(alias) {
            None
        } else {
            Some(self.name(*var))
        }
    }

    /// The cells that have a name in a family, each with that name, in reading order.
    pub fn cells_of_family(&self, family: &str) -> Vec<(&str, VarId)> {
        let mut members = Vec::new();
        for workbook in self.workbooks() {
            let aliases = workbook.aliases.iter().map(|(alias, &var)| (&**alias, var));
            members.extend(aliases.filter(|(alias, _)| is_member(alias, family)));
            if self.names.families().contains(family) {
                let named = workbook
                    .cells
                    .values()
                    .map(|cell| (self.name(cell.var), cell.var));
                members.extend(named.filter(|(name, _)| is_member(name, family)));
            }
        }
        // A cell may have two names in one family, and then the one that answers use is kept.
        members.sort_by_key(|&(name, var)| (var, name != self.name(var)));
        members.dedup_by_key(|&mut (_, var)| var);
        members
    }

    /// Whether some cell that answers call otherwise has a name in a family.
    pub fn has_alias_in(&self, family: &str) -> bool {
        self.workbooks().any(|workbook| {
            workbook
                .aliases
                .keys()
                .any(|alias| is_member(alias, family))
        })
    }

    /// The names of the numbers in `Model!B7:F7`; `None` for one cell.
    pub fn cells_in(&self, reference: &str) -> Outcome<Option<Vec<String>>> {
        let Some((workbook, area)) = self
            .area_of(reference)
            .filter(|(_, area)| !area.is_one_cell())
        else {
            return Ok(None);
        };
        let mut names = Vec::new();
        for address in workbook.file.book.filled(area) {
            if let Some(cell) = workbook.cells.get(&address)
                && (cell.saved_input.is_none()
                    || workbook.file.book.saved(address).as_text().is_none())
            {
                names.push(self.name(cell.var).to_owned());
            }
        }
        if names.is_empty() {
            fail!("`{reference}` holds no number");
        }
        Ok(Some(names))
    }

    /// The value of a cell that is no variable: a label, or a blank.
    pub fn unused_cell(&self, reference: &str, is_query: bool) -> Outcome<Operand> {
        let Some((workbook, area)) = self.area_of(reference) else {
            let sheets: Vec<&str> = self
                .workbooks()
                .flat_map(|workbook| &workbook.file.book.sheets)
                .map(String::as_str)
                .collect();
            let hint = if sheets.is_empty() {
                "`open \"FILE.xlsx\"` comes first.".to_owned()
            } else {
                format!("The sheets are {}.", sheets.join(", "))
            };
            return Err(Fault::new(format!("no open workbook has `{reference}`")).hint(hint));
        };
        if !area.is_one_cell() {
            fail!("`{reference}` is several cells, where one is needed");
        }
        if !is_query {
            fail!(
                "`{reference}` is a label or a blank that no formula names, so it is no part of the model"
            );
        }
        Ok(match workbook.file.book.saved(area.first).as_text() {
            Some(text) => Operand::Text(Key::Text(text.into())),
            None => Operand::Number(Number::whole(0)),
        })
    }

    pub fn tag_variable(&self, var: VarId) -> Option<VarId> {
        self.workbooks()
            .find_map(|workbook| workbook.tags.get(&var).copied())
    }

    /// A new variable for a cell's tag.
    pub fn new_tag_variable(&mut self, cell: VarId) -> VarId {
        let tag = self
            .network
            .variable(self.network[cell].name.clone(), Sort::Number);
        self.network.variables[tag.at()].unit = Unit::Tag;
        self.network.variables[tag.at()].is_cell = true;
        tag
    }

    /// The variable for a cell's tag, which is made if it has none yet.
    pub fn require_tag_variable(&mut self, cell: VarId) -> Option<VarId> {
        let at = self
            .workbooks()
            .position(|workbook| workbook.address_of(cell).is_some())?;
        if self.tag_variable(cell).is_none() {
            let tag = self.new_tag_variable(cell);
            Arc::make_mut(&mut self.workbook_mut(at).tags).insert(cell, tag);
        }
        self.tag_variable(cell)
    }

    /// The assumption that a cell, which has its tag in the variable `tag`, holds a text.
    pub fn text_input(
        &mut self,
        cell: VarId,
        tag: VarId,
        text: &str,
        overrides: bool,
    ) -> Assumption {
        let sign = if overrides { ":=" } else { "=" };
        let name = format!(
            "{}{sign}{}",
            self.name(cell),
            quoted(&text.replace(char::is_control, " "))
        );
        let givens: [Given; 2] = [
            (cell, Value::Undefined),
            (tag, Value::Number(self.texts.tag(text).interval())),
        ];
        let input = self.record(
            name.into(),
            Some(cell),
            givens.into_iter().collect(),
            Unit::Plain,
        );
        self.assumptions.describe(input).overrides = overrides;
        input
    }

    /// What `cell = "text"` means. The empty text makes a cell that was saved blank so again.
    pub fn text_change(&mut self, cell: VarId, text: &str) -> Outcome<Assumption> {
        let (workbook, address) = self.place_of(cell).expect("only a cell is given a text");
        let saved = workbook.file.book.saved(address).clone();
        let saved_input = workbook.cells[&address].saved_input;
        let overrides = self.cell_reading(cell).is_some();
        match (saved, saved_input, text) {
            (Constant::Blank, Some(blank), "") => return Ok(blank),
            (Constant::Text(saved), Some(input), _) if *saved == *text => return Ok(input),
            (Constant::Text(_), ..) => {}
            (_, _, "TRUE" | "FALSE") => {
                let truth = Value::Number(Interval::int((text == "TRUE").into()));
                return Ok(self.changed_input(
                    (cell, truth),
                    Unit::Plain,
                    Some(text.to_lowercase().into()),
                ));
            }
            (Constant::Number(_) | Constant::Truth(_), ..) if self.tag_variable(cell).is_none() => {
                fail!(
                    "`{}` holds a number, so it cannot be given a text",
                    self.name(cell)
                )
            }
            _ => self.make_cell(cell),
        }
        let tag = self.require_tag_variable(cell).expect("it is a cell");
        Ok(self.text_input(cell, tag, text, overrides))
    }

    /// Refuses a number for an input that was saved as a text, unless that text is a stand-in for a number.
    pub fn check_takes_a_number(&self, var: VarId) -> Outcome<()> {
        if let Some((workbook, address)) = self.place_of(var)
            && workbook.cells[&address].saved_input.is_some()
            && let Some(text) = workbook.file.book.saved(address).as_text()
            && text.chars().filter(|c| c.is_alphabetic()).count() > "na".len()
        {
            fail!(
                "`{}` holds a text, so it cannot be given a number",
                self.name(var)
            );
        }
        Ok(())
    }

    /// The cells to which the user has given something of their own, where that may be of another type.
    pub fn retyped(&self, workbook: &Workbook) -> Vec<Retyped> {
        let mut retyped = Vec::new();
        for assumed in self
            .users_assumptions()
            .filter(|assumed| assumed.believed && !assumed.is_saved)
        {
            retyped.extend(assumed.sets.map(|cell| Retyped {
                cell,
                tag: assumed.tag(),
            }));
        }
        for premise in self.users_premises() {
            for (term, _) in &premise.givens {
                let relation = self.network.meaning(*term).and_then(Constraint::relation);
                if let Some(relation) =
                    relation.filter(|relation| relation.reading == Reading::Cell)
                {
                    retyped.extend(relation.defines.map(|cell| Retyped {
                        cell,
                        tag: Tag::NUMBER,
                    }));
                }
            }
        }
        retyped.retain(|retyped| {
            workbook.tags.contains_key(&retyped.cell) || workbook.relied_on.contains(&retyped.cell)
        });
        retyped
    }
}
