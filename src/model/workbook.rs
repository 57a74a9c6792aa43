//! What the model knows of an open workbook: which variable each cell is, and what its translation took for granted.

use std::any::Any;
use std::sync::Arc;

use super::operation::{Op, evaluate_rounded};
use super::{Map, Model, Number, Value, VarId};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::{FIRST_TEXT, Interval};
use crate::syntax::token;
use crate::tms::Assumption;

const LAST_ROW: u32 = 1_048_576;
const LAST_COLUMN: u32 = 16_384;

/// Rows and columns count from one. The order is down each column in turn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Address {
    pub sheet: usize,
    pub column: u32,
    pub row: u32,
}

/// A rectangle of one sheet.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Area {
    pub first: Address,
    pub last: Address,
}

impl Address {
    pub fn at(sheet: usize, row: i64, column: i64) -> Option<Address> {
        let row = u32::try_from(row)
            .ok()
            .filter(|row| (1..=LAST_ROW).contains(row))?;
        let column = u32::try_from(column)
            .ok()
            .filter(|column| (1..=LAST_COLUMN).contains(column))?;
        Some(Address { sheet, column, row })
    }

    /// `A1`.
    pub fn origin(sheet: usize) -> Address {
        Address {
            sheet,
            column: 1,
            row: 1,
        }
    }

    /// Sheet by sheet, and row by row.
    pub fn reading_order(self) -> (usize, u32, u32) {
        (self.sheet, self.row, self.column)
    }

    /// Reads `B7` or `$b$7`.
    pub fn parse(sheet: usize, text: &str) -> Option<Address> {
        let (letters, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let mut column: i64 = 0;
        for letter in letters.bytes().filter(|&byte| byte != b'$') {
            letter.is_ascii_alphabetic().then_some(())?;
            column = column.checked_mul(26)? + i64::from(letter.to_ascii_uppercase() - b'A' + 1);
        }
        Address::at(sheet, digits.parse().ok()?, column)
    }

    pub fn moved(self, down: i64, across: i64) -> Option<Address> {
        Address::at(
            self.sheet,
            i64::from(self.row).checked_add(down)?,
            i64::from(self.column).checked_add(across)?,
        )
    }

    pub fn letters(self) -> String {
        let places = std::iter::successors(Some(self.column), |rest| {
            Some((rest - 1) / 26).filter(|&rest| rest > 0)
        });
        let backward: Vec<char> = places
            .map(|rest| char::from(b'A' + ((rest - 1) % 26) as u8))
            .collect();
        backward.into_iter().rev().collect()
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}{}", self.letters(), self.row)
    }
}

impl Area {
    pub fn of(a: Address, b: Address) -> Area {
        Area {
            first: Address {
                row: a.row.min(b.row),
                column: a.column.min(b.column),
                ..a
            },
            last: Address {
                row: a.row.max(b.row),
                column: a.column.max(b.column),
                ..a
            },
        }
    }

    pub fn parse(sheet: usize, text: &str) -> Option<Area> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        Some(Area::of(
            Address::parse(sheet, first)?,
            Address::parse(sheet, last)?,
        ))
    }

    /// `None` if it would be empty, or run off its sheet.
    pub fn sized(first: Address, rows: usize, columns: usize) -> Option<Area> {
        let last = first.moved(rows.checked_sub(1)? as i64, columns.checked_sub(1)? as i64)?;
        Some(Area { first, last })
    }

    /// The least area that holds both.
    pub fn hull(self, other: Area) -> Area {
        Area {
            first: Area::of(self.first, other.first).first,
            last: Area::of(self.last, other.last).last,
        }
    }

    pub fn rows(self) -> usize {
        (self.last.row - self.first.row + 1) as usize
    }

    pub fn columns(self) -> usize {
        (self.last.column - self.first.column + 1) as usize
    }

    pub fn contains(self, address: Address) -> bool {
        address.sheet == self.first.sheet
            && (self.first.row..=self.last.row).contains(&address.row)
            && (self.first.column..=self.last.column).contains(&address.column)
    }

    /// Row by row.
    pub fn addresses(self) -> impl Iterator<Item = Address> {
        let row = move |row| {
            (self.first.column..=self.last.column).map(move |column| Address {
                row,
                column,
                ..self.first
            })
        };
        (self.first.row..=self.last.row).flat_map(row)
    }
}

impl std::fmt::Display for Area {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}", self.first, self.last)
    }
}

#[derive(Clone, Debug)]
pub struct BookCell {
    pub var: VarId,
    /// The input or the selection that it was saved with. A formula has none.
    pub saved_input: Option<Assumption>,
    /// Where a circle starts it from.
    pub start: f64,
    /// Formulas that read it were translated for a text, and not for a number.
    pub is_text: bool,
}

/// A value that a cell's translation took for granted.
#[derive(Clone, Debug)]
pub struct Pin {
    pub steps: Arc<[Op]>,
    pub value: Interval,
}

#[derive(Clone, Debug)]
pub enum Rests {
    On(Vec<Pin>),
    /// What it reads is not known, so any change may matter.
    OnEveryInput,
    /// It is frozen, and was saved with no value.
    OnNoValue,
}

/// A cell whose translation holds only while some values do.
#[derive(Clone, Debug)]
pub struct Guard {
    pub cell: VarId,
    pub rests: Rests,
    /// The cell is frozen, so translating it again would not help.
    pub is_frozen: bool,
}

impl Pin {
    pub fn value_in(&self, values: &[Value]) -> Interval {
        evaluate_rounded(&self.steps, |var| values[var.at()].number())
    }
}

impl Guard {
    pub fn pins(&self) -> &[Pin] {
        match &self.rests {
            Rests::On(pins) => pins,
            Rests::OnEveryInput | Rests::OnNoValue => &[],
        }
    }
}

/// A mistake that `audit` reports.
#[derive(Clone, Debug)]
pub struct Suspicion {
    pub kind: &'static str,
    pub address: Address,
    pub text: String,
}

#[derive(Clone, Debug, Default)]
pub struct Workbook {
    /// `v2.`, for one that was opened `as v2`.
    pub prefix: String,
    pub sheets: Vec<String>,
    /// In the order of their variables.
    pub cells: Map<Address, BookCell>,
    /// Labels and the keys of tables, which are no variables.
    pub labels: Map<Address, Interval>,
    /// The texts of this workbook and of those before it, by their lower case. A text is a number beyond all others.
    pub texts: Map<String, String>,
    pub guards: Vec<Guard>,
    pub suspicions: Vec<Suspicion>,
    /// What the translator needs to go over a guarded cell again. Only it knows the type.
    pub original: Option<Arc<dyn Any + Send + Sync>>,
}

impl Workbook {
    /// A cell as it is typed.
    pub fn reference(&self, address: Address) -> String {
        let sheet = &self.sheets[address.sheet];
        if token::is_word(sheet) && !sheet.contains('.') {
            format!("{}{sheet}!{address}", self.prefix)
        } else {
            format!("{}'{}'!{address}", self.prefix, sheet.replace('\'', "''"))
        }
    }

    fn area(&self, reference: &str) -> Option<Area> {
        let (sheet, cells) = reference.strip_prefix(&self.prefix)?.rsplit_once('!')?;
        let quoted = sheet
            .strip_prefix('\'')
            .and_then(|sheet| sheet.strip_suffix('\''));
        let sheet = quoted
            .map_or_else(|| sheet.to_owned(), |sheet| sheet.replace("''", "'"))
            .to_lowercase();
        Area::parse(
            self.sheets
                .iter()
                .position(|known| known.to_lowercase() == sheet)?,
            cells,
        )
    }

    /// The number for a text, which is made if it is new.
    pub fn add_text(&mut self, text: &str) -> Interval {
        let entry = self.texts.entry(text.to_lowercase());
        let code = Workbook::code(entry.index());
        entry.or_insert_with(|| text.to_owned());
        code
    }

    fn code(at: usize) -> Interval {
        let code = FIRST_TEXT * (at + 2) as f64;
        Interval::between(code, code)
    }

    pub fn text_of(&self, value: Interval) -> Option<&str> {
        let place = (value.lo.nearest() / FIRST_TEXT).round() - 2.0;
        (place >= 0.0 && value.is_thin())
            .then(|| self.texts.get_index(place as usize))?
            .map(|(_, text)| &**text)
    }
}

impl Model {
    fn area_of(&self, reference: &str) -> Option<(&Workbook, Area)> {
        self.settings
            .workbooks
            .iter()
            .rev()
            .find_map(|workbook| Some((&**workbook, workbook.area(reference)?)))
    }

    pub fn place_of(&self, var: VarId) -> Option<(&Workbook, Address)> {
        self.settings.workbooks.iter().find_map(|workbook| {
            let at = workbook
                .cells
                .binary_search_by_key(&var, |_, cell| cell.var)
                .ok()?;
            Some((&**workbook, *workbook.cells.get_index(at)?.0))
        })
    }

    pub fn cell_of(&self, var: VarId) -> Option<&BookCell> {
        self.place_of(var)
            .map(|(workbook, address)| &workbook.cells[&address])
    }

    /// Where a circle of cells starts a variable from.
    pub fn start_of(&self, var: VarId) -> f64 {
        self.cell_of(var).map_or(0.0, |cell| cell.start)
    }

    pub fn name_of_cell(&self, reference: &str) -> Option<&str> {
        let (workbook, area) = self
            .area_of(reference)
            .filter(|(_, area)| area.first == area.last)?;
        workbook
            .cells
            .get(&area.first)
            .map(|cell| self.name(cell.var))
    }

    /// The names of the numbers in `Model!B7:F7`; `None` for one cell.
    pub fn cells_in(&self, reference: &str) -> Outcome<Option<Vec<String>>> {
        let Some((workbook, area)) = self
            .area_of(reference)
            .filter(|(_, area)| area.first != area.last)
        else {
            return Ok(None);
        };
        let mut cells: Vec<_> = workbook
            .cells
            .iter()
            .filter(|(address, cell)| area.contains(**address) && !cell.is_text)
            .collect();
        if cells.is_empty() {
            fail!("`{reference}` holds no number");
        }
        cells.sort_by_key(|(address, _)| (address.row, address.column));
        Ok(Some(
            cells
                .into_iter()
                .map(|(_, cell)| self.name(cell.var).to_owned())
                .collect(),
        ))
    }

    /// The value of a cell that is no variable: a label, or a blank.
    pub fn unused_cell(&self, reference: &str, is_query: bool) -> Outcome<Number> {
        let Some((workbook, area)) = self.area_of(reference) else {
            let sheets: Vec<&str> = self
                .settings
                .workbooks
                .iter()
                .flat_map(|workbook| &workbook.sheets)
                .map(String::as_str)
                .collect();
            let hint = if sheets.is_empty() {
                "`open \"FILE.xlsx\"` comes first.".to_owned()
            } else {
                format!("The sheets are {}.", sheets.join(", "))
            };
            return Err(Fault::new(format!("no open workbook has `{reference}`")).hint(hint));
        };
        if area.first != area.last {
            fail!("`{reference}` is several cells, where one is needed");
        }
        if !is_query {
            fail!(
                "`{reference}` is a label or a blank that no formula names, so it is no part of the model"
            );
        }
        Ok(Number::constant(
            workbook
                .labels
                .get(&area.first)
                .copied()
                .unwrap_or(Interval::ZERO),
            Default::default(),
        ))
    }

    pub fn text_of(&self, value: Interval) -> Option<&str> {
        self.settings.workbooks.last()?.text_of(value)
    }

    pub fn code_of(&self, text: &str) -> Option<Interval> {
        self.settings
            .workbooks
            .last()?
            .texts
            .get_index_of(&text.to_lowercase())
            .map(Workbook::code)
    }

    pub fn code_for_cell(&self, var: VarId, text: &str) -> Outcome<Interval> {
        match (self.cell_of(var).is_some_and(|cell| cell.is_text), text) {
            (false, "TRUE") => Ok(Interval::ONE),
            (false, "FALSE") => Ok(Interval::ZERO),
            (false, _) => fail!(
                "`{}` holds a number, so it cannot be given a text",
                self.name(var)
            ),
            (true, _) => self.code_of(text).ok_or_else(|| {
                Fault::new(format!("the text \"{text}\" is nowhere in the workbook"))
            }),
        }
    }

    /// Refuses a number for a cell whose readers expect a text.
    pub fn check_takes_a_number(&self, var: VarId) -> Outcome<()> {
        if self.cell_of(var).is_some_and(|cell| cell.is_text) {
            fail!(
                "`{}` holds a text, so it cannot be given a number",
                self.name(var)
            );
        }
        Ok(())
    }
}
