//! References, names and operators, with a spreadsheet's rules for turning one kind of value into another.

use std::rc::Rc;

use formualizer_parse::parser::{
    BinaryOperator, SpecialItem, TableReference, TableRowSpecifier, TableSpecifier, UnaryOperator,
};

use super::book::{DefinedName, Table};
use super::formula::Formula;
use super::item::{Array, Attempt, Item, Kind, Operand, frozen};
use super::text::spelled_number;
use super::translate::Translator;
use crate::interval::decimal::Unit;
use crate::interval::{FIRST_TEXT, Interval};
use crate::model::operation::{Binary, Unary};
use crate::model::{Address, Area, Number};
use crate::syntax::Comparison;

const MOST_NAMES_DEEP: usize = 32;
/// A range with more rows or columns is cut to those that its sheet uses.
const LARGEST_UNCUT: usize = 2000;

/// A shorter sum is added from left to right, as a spreadsheet does it.
const LONG_SUM: usize = 100;

struct Term<'a> {
    formula: &'a Formula,
    is_subtracted: bool,
}

/// The terms of `a + b - c ...`, if there are very many.
fn long_sum(mut formula: &Formula) -> Option<Vec<Term<'_>>> {
    let mut terms = Vec::new();
    while let Formula::Binary(operator @ (BinaryOperator::Add | BinaryOperator::Subtract), sides) =
        formula
    {
        terms.push(Term {
            formula: &sides[1],
            is_subtracted: *operator == BinaryOperator::Subtract,
        });
        formula = &sides[0];
    }
    terms.push(Term {
        formula,
        is_subtracted: false,
    });
    terms.reverse();
    (terms.len() >= LONG_SUM).then_some(terms)
}

impl<'a> Translator<'a> {
    pub fn evaluate(&mut self, formula: &Formula) -> Attempt<Operand> {
        self.spend(1)?;
        Ok(match formula {
            Formula::Constant(saved) => self.constant(saved).into(),
            Formula::Reference(..) => formula
                .area(self.frame.here)
                .map_or(Item::ERROR.into(), Operand::Area),
            Formula::Name(sheet, name) => self.defined_name(*sheet, name)?,
            Formula::Table(table) => self
                .table_area(table)
                .map_or_else(|| frozen("its table is unknown"), Ok)
                .map(Operand::Area)?,
            Formula::Across(parts) => Operand::Union(
                parts
                    .iter()
                    .map(|part| self.evaluate(part))
                    .collect::<Attempt<_>>()?,
            ),
            Formula::External => return frozen("it reads another file"),
            Formula::Unknown(why) => return frozen(*why),
            Formula::Call(name, arguments) => self.call(name, arguments)?,
            Formula::Array(rows) => {
                let items = rows
                    .iter()
                    .flatten()
                    .map(|member| self.item(member))
                    .collect::<Attempt<_>>()?;
                Array {
                    columns: rows.first().map_or(1, Vec::len).max(1),
                    items,
                }
                .into()
            }
            Formula::Unary(UnaryOperator::Plus, inner) => self.evaluate(inner)?,
            Formula::Unary(UnaryOperator::Spill, inner) => self.spilled(inner)?,
            Formula::Unary(UnaryOperator::ImplicitIntersection, inner) => self.item(inner)?.into(),
            Formula::Unary(operator, inner) => {
                let operand = self.evaluate(inner)?;
                self.each(&[operand], |translator, items| {
                    let number = translator.number(items[0]);
                    Ok(Item::number(match operator {
                        UnaryOperator::Minus => translator.compiler.unary(Unary::Negate, number),
                        _ => translator
                            .compiler
                            .binary(Binary::Divide, number, Number::whole(100)),
                    }))
                })?
            }
            Formula::Binary(BinaryOperator::Add | BinaryOperator::Subtract, _)
                if let Some(terms) = long_sum(formula) =>
            {
                self.sum_of_terms(&terms)?
            }
            Formula::Binary(operator, sides) => {
                let sides = [self.evaluate(&sides[0])?, self.evaluate(&sides[1])?];
                match (operator, &sides) {
                    (BinaryOperator::Range, [Operand::Area(a), Operand::Area(b)]) => {
                        Operand::Area(a.hull(*b))
                    }
                    (BinaryOperator::Union, _) => Operand::Union(sides.into()),
                    (BinaryOperator::Range, _)
                        if let Some(area) = self.pinned_range(formula)? =>
                    {
                        Operand::Area(area)
                    }
                    (BinaryOperator::Range | BinaryOperator::Intersection, _) => {
                        return frozen("its range is worked out by a formula");
                    }
                    _ => self.each(&sides, |translator, items| {
                        translator.operate(*operator, items[0], items[1])
                    })?,
                }
            }
        })
    }

    /// Adds the terms in halves, so that the depth of the sum does not grow with its length.
    fn sum_of_terms(&mut self, terms: &[Term]) -> Attempt<Operand> {
        if let [only] = terms {
            return self.evaluate(only.formula);
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        let operator = if left[0].is_subtracted == right[0].is_subtracted {
            BinaryOperator::Add
        } else {
            BinaryOperator::Subtract
        };
        let sides = [self.sum_of_terms(left)?, self.sum_of_terms(right)?];
        self.each(&sides, |translator, items| {
            translator.operate(operator, items[0], items[1])
        })
    }

    /// `A1:INDEX(...)`, for the positions that its ends now have.
    fn pinned_range(&mut self, formula: &Formula) -> Attempt<Option<Area>> {
        let Formula::Binary(_, ends) = formula else {
            return Ok(None);
        };
        let first = self.reference(&ends[0])?;
        let last = self.reference(&ends[1])?;
        Ok(first.zip(last).map(|(a, b)| a.hull(b)))
    }

    pub fn item(&mut self, formula: &Formula) -> Attempt<Item> {
        self.evaluate(formula)
            .and_then(|operand| self.scalar(&operand))
    }

    /// Evaluates an argument that is an array whatever formula it is in.
    pub fn as_array(&mut self, formula: &Formula) -> Attempt<Rc<Array>> {
        let was_array = std::mem::replace(&mut self.frame.is_array, true);
        let array = self
            .evaluate(formula)
            .and_then(|operand| self.array(&operand));
        self.frame.is_array = was_array;
        array
    }

    fn defined_name(&mut self, sheet: Option<usize>, name: &str) -> Attempt<Operand> {
        if let Some((_, local)) = self
            .frame
            .locals
            .iter()
            .rev()
            .find(|(known, _)| known == name)
        {
            return Ok(local.clone());
        }
        let Some(defined) = self.definition(sheet, name) else {
            let table = self.table_area(&TableReference {
                name: name.to_owned(),
                specifier: None,
            });
            return table.map_or_else(
                || frozen(format!("the name {name} is not defined")),
                |area| Ok(Operand::Area(area)),
            );
        };
        self.inside_name(defined, Self::evaluate)
    }

    /// A sheet's own name hides the workbook's.
    pub fn definition(&self, sheet: Option<usize>, name: &str) -> Option<&'a DefinedName> {
        let names = &self.book.names;
        let is_it = |known: &str| {
            known.eq_ignore_ascii_case(name) || (!known.is_ascii() && known.to_lowercase() == name)
        };
        let within = |scope| {
            names
                .iter()
                .find(|known| known.sheet == scope && is_it(&known.name))
        };
        within(Some(sheet.unwrap_or(self.frame.here.sheet))).or_else(|| within(None))
    }

    /// Runs `work` on a name's formula, which sees none of the caller's local names.
    pub fn inside_name(
        &mut self,
        defined: &DefinedName,
        work: impl FnOnce(&mut Self, &Formula) -> Attempt<Operand>,
    ) -> Attempt<Operand> {
        if self.frame.names_deep >= MOST_NAMES_DEEP {
            return frozen("a name is defined by itself");
        }
        let formula = Formula::parse(
            &defined.formula,
            Address::origin(self.frame.here.sheet),
            self.book,
        );
        let locals = std::mem::take(&mut self.frame.locals);
        self.frame.names_deep += 1;
        let operand = work(self, &formula);
        self.frame.names_deep -= 1;
        self.frame.locals = locals;
        operand
    }

    fn table_area(&self, reference: &TableReference) -> Option<Area> {
        let here = self.frame.here;
        let is_it = |table: &&Table| {
            if reference.name.is_empty() {
                table.area.contains(here)
            } else {
                table.name.eq_ignore_ascii_case(&reference.name)
            }
        };
        let table = self.book.tables.iter().find(is_it)?;
        let Area { first, last } = table.area;
        let data = [
            first.row + table.header_rows,
            last.row.saturating_sub(table.total_rows).max(1),
        ];
        let column = |name: &str| {
            Some(
                first.column
                    + table
                        .columns
                        .iter()
                        .position(|known| known.trim().eq_ignore_ascii_case(name.trim()))?
                        as u32,
            )
        };
        let mut rows = Vec::new();
        let mut columns = Vec::new();
        let mut open: Vec<&TableSpecifier> = reference.specifier.iter().collect();
        while let Some(specifier) = open.pop() {
            use TableSpecifier as Part;
            match specifier {
                Part::Combination(parts) => open.extend(parts.iter().map(|part| &**part)),
                Part::Column(name) => columns.push(column(name)?),
                Part::ColumnRange(from, to) => columns.extend([column(from)?, column(to)?]),
                Part::All | Part::SpecialItem(SpecialItem::All) => {
                    rows.extend([first.row, last.row])
                }
                Part::Data | Part::SpecialItem(SpecialItem::Data) => rows.extend(data),
                Part::Headers | Part::SpecialItem(SpecialItem::Headers) => rows.push(first.row),
                Part::Totals | Part::SpecialItem(SpecialItem::Totals) => rows.push(last.row),
                Part::Row(TableRowSpecifier::Current) | Part::SpecialItem(SpecialItem::ThisRow) => {
                    rows.push(here.row)
                }
                Part::Row(_) => return None,
            }
        }
        let start = Address {
            row: rows.iter().copied().min().unwrap_or(data[0]),
            column: columns.iter().copied().min().unwrap_or(first.column),
            ..first
        };
        let end = Address {
            row: rows.into_iter().max().unwrap_or(data[1]),
            column: columns.into_iter().max().unwrap_or(last.column),
            ..first
        };
        Some(Area::of(start, end))
    }

    /// One value. Of a range, it is the member in line with the formula's own cell.
    pub fn scalar(&mut self, operand: &Operand) -> Attempt<Item> {
        match operand {
            Operand::Item(item) => Ok(*item),
            Operand::Array(array) => Ok(array.items.first().copied().unwrap_or(Item::ERROR)),
            Operand::Union(_) => Ok(Item::ERROR),
            Operand::Area(area) => {
                let here = self.frame.here;
                let row = if area.rows() == 1 {
                    area.first.row
                } else {
                    here.row
                };
                let column = if area.columns() == 1 {
                    area.first.column
                } else {
                    here.column
                };
                let address = Address {
                    row,
                    column,
                    ..area.first
                };
                if area.contains(address) {
                    self.cell(address)
                } else {
                    Ok(Item::ERROR)
                }
            }
        }
    }

    pub fn array(&mut self, operand: &Operand) -> Attempt<Rc<Array>> {
        match operand {
            Operand::Array(array) => Ok(array.clone()),
            Operand::Item(item) => Ok(Rc::new(Array::of_one(*item))),
            Operand::Union(_) => frozen("it reads several areas as one array"),
            Operand::Area(area) => {
                let mut area = *area;
                if area.rows().max(area.columns()) > LARGEST_UNCUT {
                    let Address {
                        row: rows,
                        column: columns,
                        ..
                    } = self.corners[area.first.sheet];
                    area.last.row = area.last.row.min(rows.max(area.first.row));
                    area.last.column = area.last.column.min(columns.max(area.first.column));
                }
                self.spend(area.rows() * area.columns())?;
                let items = self.cells(area.addresses())?;
                Ok(Rc::new(Array {
                    columns: area.columns(),
                    items,
                }))
            }
        }
    }

    /// Applies a function of single values: once or, to arrays, member by member.
    pub fn each(
        &mut self,
        operands: &[Operand],
        mut apply: impl FnMut(&mut Self, &[Item]) -> Attempt<Item>,
    ) -> Attempt<Operand> {
        let is_array = self.frame.is_array;
        let is_several = |operand: &Operand| match operand {
            Operand::Area(area) => is_array && area.first != area.last,
            other => matches!(other, Operand::Array(_)),
        };
        if !operands.iter().any(is_several) {
            let items: Vec<Item> = operands
                .iter()
                .map(|operand| self.scalar(operand))
                .collect::<Attempt<_>>()?;
            return apply(self, &items).map(Operand::Item);
        }
        let mut arrays = Vec::new();
        for operand in operands {
            let single = if is_several(operand) {
                operand.clone()
            } else {
                self.scalar(operand)
                    .map(|item| self.repeatable(item))?
                    .into()
            };
            arrays.push(self.array(&single)?);
        }
        let rows = arrays.iter().map(|array| array.rows()).max().unwrap_or(1);
        let columns = arrays.iter().map(|array| array.columns).max().unwrap_or(1);
        self.spend(rows * columns)?;
        let mut items = Vec::new();
        for at in 0..rows * columns {
            let members: Vec<Item> = arrays
                .iter()
                .map(|array| {
                    array
                        .stretched(at / columns, at % columns)
                        .unwrap_or(Item::ERROR)
                })
                .collect();
            items.push(apply(self, &members)?);
        }
        Ok(Array { columns, items }.into())
    }

    pub fn is_text(&mut self, item: Item) -> Number {
        match item.kind {
            Kind::Either | Kind::Optional => self.compiler.test(
                item.number,
                Comparison::Greater,
                Number::constant(Interval::between(FIRST_TEXT, FIRST_TEXT), Unit::Plain),
            ),
            kind => Number::of_truth(kind == Kind::Text),
        }
    }

    /// As arithmetic takes it. A text is an error, unless it spells a number.
    pub fn number(&mut self, item: Item) -> Number {
        match item.kind {
            Kind::Text => {
                let value = self.pin(item.number);
                self.workbook
                    .text_of(value)
                    .and_then(spelled_number)
                    .map_or(Number::UNDEFINED, |value| {
                        Number::constant(value, Unit::Plain)
                    })
            }
            Kind::Either | Kind::Optional => {
                let item = self.repeatable(item);
                let is_text = self.is_text(item);
                self.compiler.select(
                    is_text,
                    if item.kind == Kind::Optional {
                        Number::whole(0)
                    } else {
                        Number::UNDEFINED
                    },
                    item.number,
                )
            }
            _ => item.number,
        }
    }

    pub fn condition(&mut self, item: Item) -> Number {
        if item.kind == Kind::Truth && self.compiler.model.as_variable(item.number).is_none() {
            return item.number;
        }
        let number = self.number(item);
        self.compiler
            .test(number, Comparison::Unequal, Number::whole(0))
    }

    pub fn select(&mut self, truth: Number, then: Item, otherwise: Item) -> Item {
        let kind = match truth.value().and_then(Interval::integer) {
            Some(known) => return if known == 0 { otherwise } else { then },
            None if then.is_error() => otherwise.kind,
            None if otherwise.is_error() => then.kind,
            None => then.kind.or(otherwise.kind),
        };
        Item {
            number: self.compiler.select(truth, then.number, otherwise.number),
            kind,
        }
    }

    /// A blank that meets a text is the empty text.
    fn facing(&mut self, item: Item, other: Item) -> Item {
        if item.kind == Kind::Optional {
            return Item::number(self.number(item));
        }
        if item.kind != Kind::Blank || !matches!(other.kind, Kind::Text | Kind::Either) {
            return item;
        }
        let is_blank = self
            .compiler
            .test(item.number, Comparison::Equal, Number::whole(0));
        let meets_text = self.is_text(other);
        let is_empty_text = self.compiler.join(&[is_blank, meets_text], true);
        let empty = self.text("");
        self.select(is_empty_text, empty, item)
    }

    pub fn compare(&mut self, left: Item, comparison: Comparison, right: Item) -> Number {
        let [left, right] = [self.facing(left, right), self.facing(right, left)];
        let is_order = !matches!(comparison, Comparison::Equal | Comparison::Unequal);
        let may_be_text = |item: Item| matches!(item.kind, Kind::Text | Kind::Either);
        if is_order && may_be_text(left) && may_be_text(right) {
            let texts = [left, right].map(|side| self.is_text(side));
            let both = self.compiler.join(&texts, true);
            if self.pin(both) == Interval::ONE {
                let order = self
                    .spelling(left)
                    .map(|text| text.to_lowercase())
                    .cmp(&self.spelling(right).map(|text| text.to_lowercase()));
                return self.compiler.test(
                    Number::whole(order as i64),
                    comparison,
                    Number::whole(0),
                );
            }
        }
        self.compiler.test(left.number, comparison, right.number)
    }

    fn operate(&mut self, operator: BinaryOperator, left: Item, right: Item) -> Attempt<Item> {
        let mut compare = |comparison| Ok(Item::truth(self.compare(left, comparison, right)));
        let operation = match operator {
            BinaryOperator::Equal => return compare(Comparison::Equal),
            BinaryOperator::NotEqual => return compare(Comparison::Unequal),
            BinaryOperator::Less => return compare(Comparison::Less),
            BinaryOperator::LessEqual => return compare(Comparison::AtMost),
            BinaryOperator::Greater => return compare(Comparison::Greater),
            BinaryOperator::GreaterEqual => return compare(Comparison::AtLeast),
            BinaryOperator::Add => Binary::Add,
            BinaryOperator::Subtract => Binary::Subtract,
            BinaryOperator::Multiply => Binary::Multiply,
            BinaryOperator::Divide => Binary::Divide,
            BinaryOperator::Power => Binary::Power,
            _ => return self.text_function("CONCATENATE", &[left, right]),
        };
        let left = self.number(left);
        let right = self.number(right);
        Ok(Item::number(self.compiler.binary(operation, left, right)))
    }
}
