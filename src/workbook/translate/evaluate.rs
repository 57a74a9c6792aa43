//! From a formula to an operand, and from that to a value or an array.

use std::rc::Rc;

use formualizer_parse::parser::{BinaryOperator, UnaryOperator};

use super::operand::{Array, Operand};
use super::ranges::{KnownLine, Line};
use super::translator::{Translator, Wanted};
use crate::model::Number;
use crate::model::operation::Unary;
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Obstacle, Scalar, error, frozen};
use crate::workbook::spelling::spelled_number;
use crate::xlsx::{Address, Area, Constant, ErrorName, Formula};

/// A range with more rows or columns is cut to those that the workbook uses.
const LARGEST_UNCUT: usize = 5000;
/// A shorter sum is added from left to right, as a spreadsheet does it.
const LONG_SUM: usize = 100;
const LONGEST_TEXT: usize = 32_767;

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
    if terms.len() >= LONG_SUM {
        Some(terms)
    } else {
        None
    }
}

fn comparison_of(operator: BinaryOperator) -> Option<Comparison> {
    Some(match operator {
        BinaryOperator::Equal => Comparison::Equal,
        BinaryOperator::NotEqual => Comparison::Unequal,
        BinaryOperator::Less => Comparison::Less,
        BinaryOperator::LessEqual => Comparison::AtMost,
        BinaryOperator::Greater => Comparison::Greater,
        BinaryOperator::GreaterEqual => Comparison::AtLeast,
        _ => return None,
    })
}

fn operate(
    build: &mut Builder,
    operator: BinaryOperator,
    left: Scalar,
    right: Scalar,
) -> Attempt<Scalar> {
    if let Some(comparison) = comparison_of(operator) {
        return Ok(Scalar::Truth(build.compare(left, comparison, right)));
    }
    let operation = match operator {
        BinaryOperator::Add => Builder::add,
        BinaryOperator::Subtract => Builder::subtract,
        BinaryOperator::Multiply => Builder::multiply,
        BinaryOperator::Divide => Builder::divide,
        BinaryOperator::Power => Builder::power,
        _ => {
            let joined = format!("{}{}", build.known_text(left)?, build.known_text(right)?);
            return if joined.len() > LONGEST_TEXT {
                error(ErrorName::Value)
            } else {
                Ok(build.text(&joined))
            };
        }
    };
    let left = build.number(left);
    let right = build.number(right);
    Ok(Scalar::Number(operation(build, left, right)))
}

impl Translator<'_> {
    pub fn operand(&mut self, formula: &Formula, wanted: Wanted) -> Attempt<Operand> {
        self.spend(1)?;
        let here = self.site.here;
        match formula {
            Formula::Constant(constant) => Ok(self.build.scalar(constant).into()),
            Formula::Reference(..) => Ok(area_or_error(formula.area(here))),
            Formula::Table(table) if self.file.book.table(&table.name, here).is_none() => {
                frozen("its table is unknown")
            }
            Formula::Table(table) => Ok(area_or_error(self.file.book.table_area(table, here))),
            Formula::Name(sheet, name) => self.named(*sheet, name, wanted),
            Formula::Across(parts) => Ok(Operand::Union(self.operands(parts, wanted)?.into())),
            Formula::External => frozen("it reads another file"),
            Formula::Unknown(why) => frozen(*why),
            Formula::WhatIf(_) => frozen("its data table is inside a formula"),
            Formula::Array(rows) => {
                let members: Vec<Scalar> = rows
                    .iter()
                    .flatten()
                    .map(|member| self.value(member))
                    .collect::<Attempt<_>>()?;
                match rows.first() {
                    Some(row) if !row.is_empty() && members.len() == rows.len() * row.len() => {
                        Ok(Array {
                            columns: row.len(),
                            members,
                        }
                        .into())
                    }
                    _ => frozen("its array is not a rectangle"),
                }
            }
            Formula::Unary(operator, inner) => self.unary(*operator, inner, wanted),
            Formula::Binary(BinaryOperator::Add | BinaryOperator::Subtract, _)
                if let Some(terms) = long_sum(formula) =>
            {
                self.sum_of_terms(&terms)
            }
            Formula::Binary(
                operator @ (BinaryOperator::Range
                | BinaryOperator::Union
                | BinaryOperator::Intersection),
                sides,
            ) => self.as_wanted(wanted, &mut |translator| {
                translator.on_references(*operator, sides)
            }),
            Formula::Binary(operator, sides) => {
                let sides = [
                    self.operand(&sides[0], Wanted::Value)?,
                    self.operand(&sides[1], Wanted::Value)?,
                ];
                self.binary(*operator, &sides)
            }
            Formula::Call(name, arguments) => self.as_wanted(wanted, &mut |translator| {
                translator.call(name, arguments, wanted)
            }),
            Formula::Applied(parts) => self.as_wanted(wanted, &mut |translator| {
                let function = translator.operand(&parts[0], Wanted::Value)?;
                let arguments = translator.operands(&parts[1..], Wanted::Members)?;
                translator.invoke(&function, arguments)
            }),
        }
    }

    pub fn operands(&mut self, formulas: &[Formula], wanted: Wanted) -> Attempt<Vec<Operand>> {
        formulas
            .iter()
            .map(|formula| self.operand(formula, wanted))
            .collect()
    }

    /// Runs `work` in each of its cases. Where one value is wanted, that is taken from each, so that they can be joined.
    fn as_wanted(
        &mut self,
        wanted: Wanted,
        work: &mut dyn FnMut(&mut Self) -> Attempt<Operand>,
    ) -> Attempt<Operand> {
        self.in_each_case(&mut |translator| match work(translator)? {
            Operand::Area(area)
                if wanted == Wanted::Value && (area.is_one_cell() || !translator.site.is_array) =>
            {
                translator
                    .one_value(&Operand::Area(area))
                    .map(Operand::Value)
            }
            Operand::Array(array) if wanted == Wanted::Value && array.members.len() == 1 => {
                Ok(array.members[0].into())
            }
            other => Ok(other),
        })
    }

    /// Runs `work`, and again for each case if it forks. A fork whose results are not single values is passed on.
    pub fn in_each_case(
        &mut self,
        work: &mut dyn FnMut(&mut Self) -> Attempt<Operand>,
    ) -> Attempt<Operand> {
        let fork = match work(self) {
            Err(Obstacle::Error(error)) => return Ok(error.into()),
            Err(Obstacle::Fork(fork)) => fork,
            outcome => return outcome,
        };
        let mut results = Vec::new();
        for &case in &fork.cases {
            self.build.decide(&fork, case);
            let result = self.in_each_case(work);
            self.build.pins.of_formula.decisions.pop();
            match result? {
                Operand::Value(result) => results.push(result),
                _ => return Err(Obstacle::Fork(fork)),
            }
        }
        Ok(self.build.join(&fork, &results).into())
    }

    fn unary(
        &mut self,
        operator: UnaryOperator,
        inner: &Formula,
        wanted: Wanted,
    ) -> Attempt<Operand> {
        match operator {
            UnaryOperator::Plus => self.operand(inner, wanted),
            UnaryOperator::Spill => self.spilled(inner),
            UnaryOperator::ImplicitIntersection => self.value(inner).map(Operand::referenced),
            _ => {
                let operand = self.operand(inner, Wanted::Value)?;
                self.each(&[operand], |translator, members| {
                    let number = translator.build.number(members[0]);
                    Ok(Scalar::Number(match operator {
                        UnaryOperator::Minus => {
                            translator.build.compiler.unary(Unary::Negate, number)
                        }
                        _ => translator.build.divide(number, Number::whole(100)),
                    }))
                })
            }
        }
    }

    fn binary(&mut self, operator: BinaryOperator, sides: &[Operand; 2]) -> Attempt<Operand> {
        self.each(sides, |translator, sides| {
            operate(&mut translator.build, operator, sides[0], sides[1])
        })
    }

    /// Adds the terms in halves, so that the depth of the sum does not grow with its length.
    fn sum_of_terms(&mut self, terms: &[Term]) -> Attempt<Operand> {
        if let [only] = terms {
            return self.operand(only.formula, Wanted::Value);
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        let are_alike = left[0].is_subtracted == right[0].is_subtracted;
        let sides = [self.sum_of_terms(left)?, self.sum_of_terms(right)?];
        self.binary(
            if are_alike {
                BinaryOperator::Add
            } else {
                BinaryOperator::Subtract
            },
            &sides,
        )
    }

    fn on_references(
        &mut self,
        operator: BinaryOperator,
        sides: &[Formula; 2],
    ) -> Attempt<Operand> {
        if operator == BinaryOperator::Union {
            return Ok(Operand::Union(
                self.operands(sides, Wanted::Reference)?.into(),
            ));
        }
        let first = self.area(&sides[0])?;
        let second = self.area(&sides[1])?;
        match operator {
            _ if first.first.sheet != second.first.sheet => error(ErrorName::Value),
            BinaryOperator::Range => Ok(Operand::Area(first.hull(second))),
            _ => Ok(Operand::Area(first.overlap(second).ok_or(ErrorName::Null)?)),
        }
    }

    /// The area that a formula refers to.
    pub fn area(&mut self, formula: &Formula) -> Attempt<Area> {
        match self.operand(formula, Wanted::Reference)? {
            Operand::Area(area) => Ok(area),
            Operand::Value(scalar) => self
                .build
                .known_constant(scalar)
                .and(error(ErrorName::Value)),
            Operand::Union(_) => frozen("it takes several areas for one"),
            _ => error(ErrorName::Value),
        }
    }

    /// A formula's one value.
    pub fn value(&mut self, formula: &Formula) -> Attempt<Scalar> {
        let operand = self.operand(formula, Wanted::Value)?;
        self.one_value(&operand)
    }

    pub fn number(&mut self, formula: &Formula) -> Attempt<Number> {
        let scalar = self.value(formula)?;
        Ok(self.build.number(scalar))
    }

    /// Of a range, it is the member in line with the formula's own cell.
    pub fn one_value(&mut self, operand: &Operand) -> Attempt<Scalar> {
        match operand {
            Operand::Value(scalar) => Ok(*scalar),
            Operand::Array(array) => Ok(array.members[0]),
            Operand::Union(_) => Ok(Scalar::Error(ErrorName::Value)),
            Operand::Lambda(_) => Ok(Scalar::Error(ErrorName::Calc)),
            Operand::Area(area) => {
                let here = self.site.here;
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
                    Ok(Scalar::Error(ErrorName::Value))
                }
            }
        }
    }

    /// An argument that is worked out as an array, whatever formula it is in. A reference stays one.
    pub fn table(&mut self, formula: &Formula) -> Attempt<Operand> {
        self.as_an_array(|translator| translator.operand(formula, Wanted::Members))
    }

    /// Runs `work` as if the formula were an array formula.
    pub fn as_an_array<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_array = std::mem::replace(&mut self.site.is_array, true);
        let result = work(self);
        self.site.is_array = was_array;
        result
    }

    pub fn array(&mut self, formula: &Formula) -> Attempt<Rc<Array>> {
        let operand = self.table(formula)?;
        self.array_of(&operand)
    }

    /// A very long range is cut short where only blanks are left.
    pub fn array_of(&mut self, operand: &Operand) -> Attempt<Rc<Array>> {
        match operand {
            Operand::Array(array) => Ok(array.clone()),
            Operand::Union(_) => frozen("it reads several areas as one array"),
            Operand::Area(area) => {
                let area = self.used_part(*area)?;
                self.spend(area.rows() * area.columns())?;
                let members = area
                    .addresses()
                    .map(|address| self.cell(address))
                    .collect::<Attempt<_>>()?;
                Ok(Rc::new(Array {
                    columns: area.columns(),
                    members,
                }))
            }
            other => Ok(Rc::new(Array::column_of(vec![self.one_value(other)?]))),
        }
    }

    pub fn used_part(&self, area: Area) -> Attempt<Area> {
        let cut = |length: usize, used: usize| {
            if length > LARGEST_UNCUT {
                length.min(used + 1)
            } else {
                length
            }
        };
        let rows = cut(area.rows(), self.ranges.used_rows);
        let columns = cut(area.columns(), self.ranges.used_columns);
        let part = Area::of(area.first, area.member(rows - 1, columns - 1));
        if rows < area.rows()
            && self
                .file
                .book
                .within(Area::of(area.member(rows, 0), area.last))
                .next()
                .is_some()
        {
            return frozen("it is too large");
        }
        Ok(part)
    }

    /// What a range or an array holds, less its empty cells.
    pub fn line(&mut self, operand: &Operand) -> Attempt<Rc<Line>> {
        let Operand::Area(area) = *operand else {
            let array = self.array_of(operand)?;
            return Ok(Rc::new(array.members.iter().copied().enumerate().collect()));
        };
        if let Some(line) = self.ranges.lines.get(&area) {
            return Ok(line.clone());
        }
        let addresses = self.file.book.filled(area);
        self.spend(addresses.len())?;
        let mut line = Vec::with_capacity(addresses.len());
        for address in addresses {
            let place = (address.row - area.first.row) as usize * area.columns()
                + (address.column - area.first.column) as usize;
            line.push((place, self.cell(address)?));
        }
        let line = Rc::new(line);
        self.ranges.keep_line(area, &line);
        Ok(line)
    }

    /// The same as constants, which are pinned; `None` if any member has several values as things stand.
    pub fn known_line(&mut self, operand: &Operand) -> Attempt<Option<Rc<KnownLine>>> {
        if let Operand::Area(area) = operand
            && let Some(known) = self.ranges.known.get(area)
        {
            let Some((line, pins)) = known else {
                return Ok(None);
            };
            self.build.pins.of_formula.pins.extend(pins);
            return Ok(Some(line.clone()));
        }
        let line = self.line(operand)?;
        let mut known = None;
        if line.iter().all(|&(_, member)| self.build.is_single(member)) {
            let earlier = self.build.pins.of_formula.pins.len();
            let members = self.build.in_one_pin(|build| {
                line.iter()
                    .map(|&(place, member)| (place, build.as_it_stands(member)))
                    .collect()
            });
            let day_zero = self.build.day_zero;
            let as_a_number = |constant: &Constant| {
                spelled_number(constant.as_text()?, day_zero).map(Constant::Number)
            };
            let pins = self.build.pins.of_formula.pins[earlier..].to_vec();
            known = Some((Rc::new(KnownLine::of(members, as_a_number)), pins));
        }
        if let Operand::Area(area) = operand {
            self.ranges.known.insert(*area, known.clone());
        }
        Ok(known.map(|(line, _)| line))
    }

    /// Whether an operand is taken member by member, where a single value is wanted.
    pub fn is_several(&self, operand: &Operand) -> bool {
        operand.size() > 1 && (self.site.is_array || matches!(operand, Operand::Array(_)))
    }

    /// Applies a function of single values: once or, to arrays, member by member.
    pub fn each(
        &mut self,
        operands: &[Operand],
        mut apply: impl FnMut(&mut Self, &[Scalar]) -> Attempt<Scalar>,
    ) -> Attempt<Operand> {
        if !operands.iter().any(|operand| self.is_several(operand)) {
            let scalars: smallvec::SmallVec<[Scalar; 3]> = operands
                .iter()
                .map(|operand| self.one_value(operand))
                .collect::<Attempt<_>>()?;
            return self
                .in_each_case(&mut |translator| apply(translator, &scalars).map(Operand::Value));
        }
        let mut arrays = Vec::new();
        for operand in operands {
            if self.is_several(operand) {
                arrays.push(self.array_of(operand)?);
            } else {
                let scalar = self.one_value(operand)?;
                arrays.push(Rc::new(Array::column_of(vec![
                    self.build.repeatable_scalar(scalar),
                ])));
            }
        }
        let rows = arrays.iter().map(|array| array.rows()).max().unwrap_or(1);
        let columns = arrays.iter().map(|array| array.columns).max().unwrap_or(1);
        self.spend(rows * columns)?;
        let mut members = Vec::with_capacity(rows * columns);
        for at in 0..rows * columns {
            let scalars: Vec<Scalar> = arrays
                .iter()
                .map(|array| array.stretched(at / columns, at % columns))
                .collect();
            let result = self
                .in_each_case(&mut |translator| apply(translator, &scalars).map(Operand::Value))?;
            members.push(self.one_value(&result)?);
        }
        Ok(Array { columns, members }.into())
    }
}

fn area_or_error(area: Option<Area>) -> Operand {
    area.map_or(Scalar::Error(ErrorName::Reference).into(), Operand::Area)
}
