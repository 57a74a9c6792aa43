//! A formula as a tree whose references are relative, so that a copied formula equals its original.

use formualizer_parse::parser::{
    ASTNode, ASTNodeType, BinaryOperator, ReferenceType, TableReference, UnaryOperator,
};
use formualizer_parse::{LiteralValue, Parser, ParserLimits};

use super::book::{Book, Saved};
use crate::model::{Address, Area};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Coordinate {
    Fixed(i64),
    Relative(i64),
}

#[derive(Clone, PartialEq, Debug)]
pub enum Formula {
    Constant(Saved),
    /// The first row and column, and then the last. With no sheet it is the formula's own.
    Reference(Option<usize>, [Coordinate; 4]),
    Name(Option<usize>, String),
    Table(TableReference),
    Unary(UnaryOperator, Box<Formula>),
    Binary(BinaryOperator, Box<[Formula; 2]>),
    /// In capitals, without the prefixes of the file format.
    Call(String, Vec<Formula>),
    Array(Vec<Vec<Formula>>),
    /// The same area on several sheets.
    Across(Vec<Formula>),
    /// A reference to another file.
    External,
    /// Why it cannot be translated.
    Unknown(&'static str),
}

/// Room for all that a spreadsheet allows: 8,192 characters, and calls 64 deep with some operators at each level.
fn limits() -> ParserLimits {
    ParserLimits::default()
        .with_ast_height(4200)
        .with_pratt_frames(600)
}

impl Formula {
    pub fn parse(text: &str, origin: Address, book: &Book) -> Formula {
        match Parser::builder()
            .limits(limits())
            .parse(format!("={}", text.trim_start_matches('=')))
        {
            Ok(tree) => Formula::of(&tree, origin, book),
            Err(_) => Formula::Unknown("its formula cannot be read"),
        }
    }

    fn of(node: &ASTNode, origin: Address, book: &Book) -> Formula {
        let inner = |node: &ASTNode| Formula::of(node, origin, book);
        match &node.node_type {
            ASTNodeType::Literal(LiteralValue::Number(number)) if number.is_finite() => {
                Formula::Constant(Saved::Number(*number))
            }
            ASTNodeType::Literal(LiteralValue::Int(number)) => {
                Formula::Constant(Saved::Number(*number as f64))
            }
            ASTNodeType::Literal(LiteralValue::Text(text)) => {
                Formula::Constant(Saved::Text(text.clone()))
            }
            ASTNodeType::Literal(LiteralValue::Boolean(holds)) => {
                Formula::Constant(Saved::Truth(*holds))
            }
            ASTNodeType::Literal(LiteralValue::Error(_)) => Formula::Constant(Saved::Error),
            ASTNodeType::Literal(LiteralValue::Empty) | ASTNodeType::Omitted => {
                Formula::Constant(Saved::Nothing)
            }
            ASTNodeType::Reference { reference, .. } => Formula::reference(reference, origin, book),
            ASTNodeType::UnaryOp { op, expr } => Formula::Unary(*op, Box::new(inner(expr))),
            ASTNodeType::BinaryOp { op, left, right } => {
                Formula::Binary(*op, Box::new([inner(left), inner(right)]))
            }
            ASTNodeType::Function { name, args } => {
                let name = name
                    .to_uppercase()
                    .replace("_XLFN.", "")
                    .replace("_XLWS.", "");
                Formula::Call(name, args.iter().map(inner).collect())
            }
            ASTNodeType::Array(rows) => Formula::Array(
                rows.iter()
                    .map(|row| row.iter().map(inner).collect())
                    .collect(),
            ),
            ASTNodeType::Literal(_) | ASTNodeType::Call { .. } => {
                Formula::Unknown("it calls a function of its own")
            }
        }
    }

    fn reference(reference: &ReferenceType, origin: Address, book: &Book) -> Formula {
        let coordinates = |ends: [Option<u32>; 4], are_fixed: [bool; 4]| {
            std::array::from_fn(|at| match ends[at] {
                None => Coordinate::Fixed([1, 1, 1_048_576, 16_384][at]),
                Some(end) if are_fixed[at] => Coordinate::Fixed(end.into()),
                Some(end) => Coordinate::Relative(
                    i64::from(end) - i64::from([origin.row, origin.column][at % 2]),
                ),
            })
        };
        let on = |sheet: &Option<String>, corners| match sheet {
            None => Formula::Reference(None, corners),
            Some(name) => book.sheet(name).map_or(Formula::External, |sheet| {
                Formula::Reference(Some(sheet), corners)
            }),
        };
        let across =
            |first: &str, last: &str, corners| match book.sheet(first).zip(book.sheet(last)) {
                Some((first, last)) => Formula::Across(
                    (first..=last)
                        .map(|sheet| Formula::Reference(Some(sheet), corners))
                        .collect(),
                ),
                None => Formula::External,
            };
        match *reference {
            ReferenceType::Cell {
                ref sheet,
                row,
                col,
                row_abs,
                col_abs,
            } => on(
                sheet,
                coordinates(
                    [row, col, row, col].map(Some),
                    [row_abs, col_abs, row_abs, col_abs],
                ),
            ),
            ReferenceType::Cell3D {
                ref sheet_first,
                ref sheet_last,
                row,
                col,
                row_abs,
                col_abs,
            } => across(
                sheet_first,
                sheet_last,
                coordinates(
                    [row, col, row, col].map(Some),
                    [row_abs, col_abs, row_abs, col_abs],
                ),
            ),
            ReferenceType::Range {
                ref sheet,
                start_row,
                start_col,
                end_row,
                end_col,
                start_row_abs,
                start_col_abs,
                end_row_abs,
                end_col_abs,
            } => on(
                sheet,
                coordinates(
                    [start_row, start_col, end_row, end_col],
                    [start_row_abs, start_col_abs, end_row_abs, end_col_abs],
                ),
            ),
            ReferenceType::Range3D {
                ref sheet_first,
                ref sheet_last,
                start_row,
                start_col,
                end_row,
                end_col,
                start_row_abs,
                start_col_abs,
                end_row_abs,
                end_col_abs,
            } => across(
                sheet_first,
                sheet_last,
                coordinates(
                    [start_row, start_col, end_row, end_col],
                    [start_row_abs, start_col_abs, end_row_abs, end_col_abs],
                ),
            ),
            ReferenceType::External(_) => Formula::External,
            ReferenceType::Table(ref table) => Formula::Table(table.clone()),
            ReferenceType::NamedRange(ref name) => match name.rsplit_once('!') {
                Some((sheet, name)) => book
                    .sheet(sheet.trim_matches('\''))
                    .map_or(Formula::External, |sheet| {
                        Formula::Name(Some(sheet), name.to_lowercase())
                    }),
                None => Formula::Name(None, name.to_lowercase()),
            },
        }
    }

    /// The area, if this is a plain reference from the cell `here`.
    pub fn area(&self, here: Address) -> Option<Area> {
        let Formula::Reference(sheet, corners) = self else {
            return None;
        };
        let place = |at: usize| match corners[at] {
            Coordinate::Fixed(place) => place,
            Coordinate::Relative(offset) => offset + i64::from([here.row, here.column][at % 2]),
        };
        let sheet = sheet.unwrap_or(here.sheet);
        Some(Area::of(
            Address::at(sheet, place(0), place(1))?,
            Address::at(sheet, place(2), place(3))?,
        ))
    }

    /// Calls `visit` on this and on everything in it.
    pub fn each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Formula)) {
        visit(self);
        match self {
            Formula::Unary(_, inner) => inner.each_part(visit),
            Formula::Binary(_, sides) => sides.iter().for_each(|side| side.each_part(visit)),
            Formula::Call(_, parts) | Formula::Across(parts) => {
                parts.iter().for_each(|part| part.each_part(visit))
            }
            _ => {}
        }
    }

    /// Whether it reads no cell.
    pub fn is_of_constants(&self) -> bool {
        let mut reads = false;
        self.each_part(&mut |part| {
            reads |= matches!(
                part,
                Formula::Reference(..) | Formula::Name(..) | Formula::Table(_)
            )
        });
        !reads
    }
}
