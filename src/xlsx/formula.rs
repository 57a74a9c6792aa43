//! A formula as a tree whose references are relative, so that a copied formula equals its original.

use formualizer_parse::parser::{
    ASTNode, ASTNodeType, BinaryOperator, ReferenceType, TableReference, UnaryOperator,
};
use formualizer_parse::{LiteralValue, Parser, ParserLimits};

use super::address::{Address, Area, LAST_COLUMN, LAST_ROW};
use super::book::Book;
use super::constant::{Constant, ErrorName};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Coordinate {
    Fixed(i64),
    Relative(i64),
}

#[derive(Clone, PartialEq, Debug)]
pub enum Formula {
    /// An argument that is left empty is a blank.
    Constant(Constant),
    /// The first row and column, and then the last. With no sheet it is the formula's own.
    Reference(Option<usize>, [Coordinate; 4]),
    /// In lower case.
    Name(Option<usize>, String),
    Table(Box<TableReference>),
    Unary(UnaryOperator, Box<Formula>),
    Binary(BinaryOperator, Box<[Formula; 2]>),
    /// In capitals, without the prefixes of the file format.
    Call(String, Vec<Formula>),
    /// A `LAMBDA` that is called where it is written, and then its arguments.
    Applied(Vec<Formula>),
    Array(Vec<Vec<Formula>>),
    /// The same area on several sheets.
    Across(Vec<Formula>),
    /// A cell of a data table: a formula's cell, and then each input cell with the value to put there.
    WhatIf(Vec<Formula>),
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

impl Coordinate {
    /// Its row or column, from a cell in the row or column `here`. The sheet is `size` across, and wraps round.
    fn place(self, here: u32, size: u32) -> i64 {
        match self {
            Coordinate::Fixed(place) => place,
            Coordinate::Relative(offset) => {
                (offset + i64::from(here) - 1).rem_euclid(size.into()) + 1
            }
        }
    }
}

/// The parser takes the comma in `Sales[Price, net]` to part two columns, and reads only `Sales[[Price, net]]`.
fn with_columns_bracketed(text: &str, book: &Book) -> String {
    let mut text = text.to_owned();
    for table in &book.tables {
        for column in table.columns.iter().filter(|column| column.contains(',')) {
            let mut escaped = String::new();
            for character in column.chars() {
                if matches!(character, '[' | ']' | '#' | '\'' | '@') {
                    escaped.push('\'');
                }
                escaped.push(character);
            }
            let name = &table.name;
            text = text.replace(
                &format!("{name}[{escaped}]"),
                &format!("{name}[[{escaped}]]"),
            );
        }
    }
    text
}

impl Formula {
    pub fn parse(text: &str, origin: Address, book: &Book) -> Formula {
        let text = format!("={}", text.trim_start_matches('='));
        let parse = |text: &str| Parser::builder().limits(limits()).parse(text);
        match parse(&text).or_else(|_| parse(&with_columns_bracketed(&text, book))) {
            Ok(tree) => Reader { origin, book }.formula(&tree),
            Err(_) => Formula::Unknown("its formula cannot be read"),
        }
    }

    /// The area, if this is a plain reference from the cell `here`.
    pub fn area(&self, here: Address) -> Option<Area> {
        let Formula::Reference(sheet, [top, left, bottom, right]) = self else {
            return None;
        };
        let corner = |row: &Coordinate, column: &Coordinate| {
            Address::at(
                sheet.unwrap_or(here.sheet),
                row.place(here.row, LAST_ROW),
                column.place(here.column, LAST_COLUMN),
            )
        };
        Some(Area::of(corner(top, left)?, corner(bottom, right)?))
    }

    /// The formulas that it is made of.
    pub fn parts(&self) -> &[Formula] {
        match self {
            Formula::Unary(_, inner) => std::slice::from_ref(inner),
            Formula::Binary(_, sides) => &sides[..],
            Formula::Call(_, parts)
            | Formula::Applied(parts)
            | Formula::Across(parts)
            | Formula::WhatIf(parts) => parts,
            _ => &[],
        }
    }

    /// Calls `visit` on this and on everything in it.
    pub fn each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Formula)) {
        visit(self);
        for part in self.parts() {
            part.each_part(visit);
        }
    }

    /// Whether this, or anything in it, passes a test.
    pub fn has_part(&self, test: &impl Fn(&Formula) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.has_part(test))
    }

    /// Whether it reads no cell. A function of the book's own may, and so may one that builds a reference.
    pub fn is_of_constants(&self, book: &Book) -> bool {
        !self.has_part(&|part| match part {
            Formula::Reference(..) | Formula::Name(..) | Formula::Table(_) => true,
            Formula::Call(name, _) => {
                name == "INDIRECT"
                    || book
                        .names
                        .iter()
                        .any(|own| own.name.to_uppercase() == *name)
            }
            _ => false,
        })
    }
}

/// Turns the parser's tree into a `Formula`.
struct Reader<'a> {
    origin: Address,
    book: &'a Book,
}

/// A row or a column as it is written. A whole column has no row.
struct Written {
    place: Option<u32>,
    is_fixed: bool,
}

fn written(place: impl Into<Option<u32>>, is_fixed: bool) -> Written {
    Written {
        place: place.into(),
        is_fixed,
    }
}

fn literal(value: &LiteralValue) -> Formula {
    Formula::Constant(match value {
        LiteralValue::Number(number) if number.is_finite() => Constant::Number(*number),
        LiteralValue::Int(number) => Constant::Number(*number as f64),
        LiteralValue::Text(text) => Constant::text(&**text),
        LiteralValue::Boolean(holds) => Constant::Truth(*holds),
        LiteralValue::Error(error) => {
            Constant::Error(ErrorName::parse(&error.kind.to_string()).unwrap_or(ErrorName::Unknown))
        }
        LiteralValue::Empty => Constant::Blank,
        _ => return Formula::Unknown("it has a constant that cannot be read"),
    })
}

impl Reader<'_> {
    fn all(&self, nodes: &[ASTNode]) -> Vec<Formula> {
        nodes.iter().map(|node| self.formula(node)).collect()
    }

    fn formula(&self, node: &ASTNode) -> Formula {
        match &node.node_type {
            ASTNodeType::Literal(value) => literal(value),
            ASTNodeType::Omitted => Formula::Constant(Constant::Blank),
            ASTNodeType::Reference { reference, .. } => self.reference(reference),
            ASTNodeType::UnaryOp { op, expr } => Formula::Unary(*op, Box::new(self.formula(expr))),
            ASTNodeType::BinaryOp { op, left, right } => {
                Formula::Binary(*op, Box::new([self.formula(left), self.formula(right)]))
            }
            ASTNodeType::Function { name, args } => {
                let name = name.to_uppercase();
                match name
                    .trim_start_matches("_XLFN.")
                    .trim_start_matches("_XLWS.")
                {
                    "MULTIPLE.OPERATIONS" if matches!(args.len(), 3 | 5) => {
                        Formula::WhatIf(self.all(args))
                    }
                    name => Formula::Call(name.to_owned(), self.all(args)),
                }
            }
            ASTNodeType::Array(rows) => {
                Formula::Array(rows.iter().map(|row| self.all(row)).collect())
            }
            ASTNodeType::Call { callee, args } => {
                Formula::Applied([vec![self.formula(callee)], self.all(args)].concat())
            }
        }
    }

    fn corners(&self, ends: [Written; 4]) -> [Coordinate; 4] {
        let whole_sheet = [1, 1, LAST_ROW, LAST_COLUMN];
        let origin = [self.origin.row, self.origin.column];
        std::array::from_fn(|at| match ends[at].place {
            None => Coordinate::Fixed(whole_sheet[at].into()),
            Some(place) if ends[at].is_fixed => Coordinate::Fixed(place.into()),
            Some(place) => Coordinate::Relative(i64::from(place) - i64::from(origin[at % 2])),
        })
    }

    fn reference(&self, reference: &ReferenceType) -> Formula {
        let ends = match *reference {
            ReferenceType::Cell {
                row,
                col,
                row_abs,
                col_abs,
                ..
            }
            | ReferenceType::Cell3D {
                row,
                col,
                row_abs,
                col_abs,
                ..
            } => [
                written(row, row_abs),
                written(col, col_abs),
                written(row, row_abs),
                written(col, col_abs),
            ],
            ReferenceType::Range {
                start_row,
                start_col,
                end_row,
                end_col,
                start_row_abs,
                start_col_abs,
                end_row_abs,
                end_col_abs,
                ..
            }
            | ReferenceType::Range3D {
                start_row,
                start_col,
                end_row,
                end_col,
                start_row_abs,
                start_col_abs,
                end_row_abs,
                end_col_abs,
                ..
            } => [
                written(start_row, start_row_abs),
                written(start_col, start_col_abs),
                written(end_row, end_row_abs),
                written(end_col, end_col_abs),
            ],
            ReferenceType::External(_) => return Formula::External,
            ReferenceType::Table(ref table) => return Formula::Table(Box::new(table.clone())),
            ReferenceType::NamedRange(ref name) => return self.name(name),
        };
        self.on_its_sheets(reference, self.corners(ends))
            .unwrap_or(Formula::External)
    }

    fn on_its_sheets(
        &self,
        reference: &ReferenceType,
        corners: [Coordinate; 4],
    ) -> Option<Formula> {
        Some(match reference {
            ReferenceType::Cell {
                sheet: Some(sheet), ..
            }
            | ReferenceType::Range {
                sheet: Some(sheet), ..
            } => Formula::Reference(Some(self.book.sheet(sheet)?), corners),
            ReferenceType::Cell3D {
                sheet_first,
                sheet_last,
                ..
            }
            | ReferenceType::Range3D {
                sheet_first,
                sheet_last,
                ..
            } => {
                let sheets = self.book.sheet(sheet_first)?..=self.book.sheet(sheet_last)?;
                Formula::Across(
                    sheets
                        .map(|sheet| Formula::Reference(Some(sheet), corners))
                        .collect(),
                )
            }
            _ => Formula::Reference(None, corners),
        })
    }

    fn name(&self, name: &str) -> Formula {
        let Some((sheet, name)) = name.rsplit_once('!') else {
            return Formula::Name(None, name.to_lowercase());
        };
        match self.book.sheet(sheet.trim_matches('\'')) {
            Some(sheet) => Formula::Name(Some(sheet), name.to_lowercase()),
            None => Formula::External,
        }
    }
}
