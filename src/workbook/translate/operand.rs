//! What a part of a formula stands for.

use std::rc::Rc;

use crate::model::Number;
use crate::workbook::build::Scalar;
use crate::xlsx::{Area, ErrorName, Formula};

#[derive(Clone, Debug)]
pub enum Operand {
    Value(Scalar),
    Area(Area),
    /// One with a single member also stands for a cell that the inputs pick, since lists treat the two alike.
    Array(Rc<Array>),
    /// Several areas, as a function of lists takes them.
    Union(Rc<[Operand]>),
    Lambda(Rc<Lambda>),
}

#[derive(Clone, Debug)]
pub struct Array {
    pub columns: usize,
    /// Row by row. There is at least one.
    pub members: Vec<Scalar>,
}

#[derive(Debug)]
pub struct Lambda {
    /// A built-in function that is passed by name has none, and takes whatever it is given.
    pub parameters: Option<Vec<String>>,
    pub body: Formula,
    /// The names of `LET` that it was written among.
    pub locals: Vec<(String, Operand)>,
}

impl Array {
    pub fn column_of(members: Vec<Scalar>) -> Array {
        Array {
            columns: 1,
            members,
        }
    }

    pub fn rows(&self) -> usize {
        self.members.len() / self.columns
    }

    pub fn at(&self, row: usize, column: usize) -> Scalar {
        self.members[row * self.columns + column]
    }

    /// A single row or column is repeated to fill a larger shape. Any other is filled out with `#N/A`.
    pub fn stretched(&self, row: usize, column: usize) -> Scalar {
        let row = if self.rows() == 1 { 0 } else { row };
        let column = if self.columns == 1 { 0 } else { column };
        if row < self.rows() && column < self.columns {
            self.at(row, column)
        } else {
            Scalar::Error(ErrorName::NotAvailable)
        }
    }

    pub fn row(&self, at: usize) -> &[Scalar] {
        &self.members[at * self.columns..][..self.columns]
    }

    pub fn transposed(&self) -> Array {
        let mut members = Vec::with_capacity(self.members.len());
        for column in 0..self.columns {
            members.extend((0..self.rows()).map(|row| self.at(row, column)));
        }
        Array {
            columns: self.rows(),
            members,
        }
    }

    /// Some of its rows, in the order given; `None` if that is none.
    pub fn with_rows(&self, rows: impl IntoIterator<Item = usize>) -> Option<Array> {
        let members: Vec<Scalar> = rows
            .into_iter()
            .flat_map(|row| self.row(row))
            .copied()
            .collect();
        if members.is_empty() {
            None
        } else {
            Some(Array {
                columns: self.columns,
                members,
            })
        }
    }
}

impl Operand {
    pub fn rows(&self) -> usize {
        match self {
            Operand::Area(area) => area.rows(),
            Operand::Array(array) => array.rows(),
            _ => 1,
        }
    }

    pub fn columns(&self) -> usize {
        match self {
            Operand::Area(area) => area.columns(),
            Operand::Array(array) => array.columns,
            _ => 1,
        }
    }

    pub fn size(&self) -> usize {
        self.rows() * self.columns()
    }

    pub fn has_shape_of(&self, other: &Operand) -> bool {
        self.rows() == other.rows() && self.columns() == other.columns()
    }

    /// One of its rows, from zero.
    pub fn row(&self, at: usize) -> Operand {
        match self {
            Operand::Area(area) => Operand::Area(Area::of(
                area.member(at, 0),
                area.member(at, area.columns() - 1),
            )),
            Operand::Array(array) => Array {
                columns: array.columns,
                members: array.row(at).to_vec(),
            }
            .into(),
            other => other.clone(),
        }
    }

    pub fn column(&self, at: usize) -> Operand {
        match self {
            Operand::Area(area) => Operand::Area(Area::of(
                area.member(0, at),
                area.member(area.rows() - 1, at),
            )),
            Operand::Array(array) => {
                Array::column_of((0..array.rows()).map(|row| array.at(row, at)).collect()).into()
            }
            other => other.clone(),
        }
    }

    /// A value that came by way of a reference.
    pub fn referenced(scalar: Scalar) -> Operand {
        Array::column_of(vec![scalar]).into()
    }
}

impl From<Scalar> for Operand {
    fn from(scalar: Scalar) -> Operand {
        Operand::Value(scalar)
    }
}

impl From<Number> for Operand {
    fn from(number: Number) -> Operand {
        Operand::Value(Scalar::Number(number))
    }
}

impl From<Array> for Operand {
    fn from(array: Array) -> Operand {
        Operand::Array(Rc::new(array))
    }
}
