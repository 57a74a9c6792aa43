//! Products and inverses of matrices. An inverse is laid out for the pivots that it now has.

use super::formula::Formula;
use super::item::{Array, Attempt, Item, Operand};
use super::translate::Translator;
use crate::function::Fold;
use crate::interval::Interval;
use crate::model::Number;
use crate::model::operation::{Binary, Unary};
use crate::syntax::Comparison;

/// A pivot serves until its column has a member this many times larger, which would cost as much in accuracy.
const MOST_OUTGROWN: i64 = 100;
/// What clearing one member adds to the network, with the variable that it needs.
const STEPS_FOR_A_MEMBER: usize = 6;

type Rows = Vec<Vec<Number>>;

impl Translator<'_> {
    /// Each member, or an error in place of one that is a blank or a text.
    fn only_numbers(&mut self, items: &[Item]) -> Vec<Number> {
        let mut numbers = Vec::new();
        for &item in items {
            let item = self.repeatable(item);
            let counts = self.counts(item);
            numbers.push(self.compiler.select(counts, item.number, Number::UNDEFINED));
        }
        numbers
    }

    pub fn matrix_product(&mut self, left: &Formula, right: &Formula) -> Attempt<Operand> {
        let left = self.as_array(left)?;
        let right = self.as_array(right)?;
        if left.columns != right.rows() {
            return Ok(Item::ERROR.into());
        }
        self.spend(left.items.len().saturating_mul(right.columns))?;
        let columns: Rows = (0..right.columns)
            .map(|at| self.only_numbers(&right.column(at)))
            .collect();
        let mut items = Vec::new();
        for at in 0..left.rows() {
            let row = self.only_numbers(&left.row(at));
            for column in &columns {
                let lists = [row.clone(), column.clone()];
                items.push(
                    self.compiler
                        .sum_of_products(&lists)
                        .map_or(Item::ERROR, Item::number),
                );
            }
        }
        Ok(Array {
            columns: right.columns,
            items,
        }
        .into())
    }

    /// The place of the largest of some numbers as things stand. `None` if all are zero, or one is an error.
    fn pivot(&mut self, column: &[Number]) -> Option<usize> {
        let mut sizes = Vec::new();
        for &member in column {
            let negative = self.compiler.unary(Unary::Negate, member);
            sizes.push(self.compiler.binary(Binary::Max, member, negative));
        }
        let largest = self.compiler.fold(Fold::Max, &sizes);
        let has_a_pivot = self
            .compiler
            .test(largest, Comparison::Greater, Number::whole(0));
        if self.pin(has_a_pivot) != Interval::ONE {
            return None;
        }
        let sizes_now: Vec<f64> = sizes
            .iter()
            .map(|&size| self.value_now(size).magnitude())
            .collect();
        let place = (0..sizes.len()).max_by(|&a, &b| sizes_now[a].total_cmp(&sizes_now[b]))?;
        let reach =
            self.compiler
                .binary(Binary::Multiply, sizes[place], Number::whole(MOST_OUTGROWN));
        let serves = self.compiler.test(reach, Comparison::Greater, largest);
        self.pin(serves);
        Some(place)
    }

    fn step(&mut self, operation: Binary, a: Number, b: Number) -> Number {
        let result = self.compiler.binary(operation, a, b);
        self.repeatable(Item::number(result)).number
    }

    /// Gauss-Jordan elimination, which leaves the inverse beside the matrix. Says whether there is one.
    fn eliminate(&mut self, rows: &mut Rows) -> bool {
        for at in 0..rows.len() {
            let column: Vec<Number> = rows[at..].iter().map(|row| row[at]).collect();
            let Some(place) = self.pivot(&column) else {
                return false;
            };
            rows.swap(at, at + place);
            let pivot = rows[at][at];
            let scaled: Vec<Number> = rows[at][at + 1..]
                .iter()
                .map(|&member| self.step(Binary::Divide, member, pivot))
                .collect();
            for row in rows.iter_mut() {
                let factor = row[at];
                for (member, &above) in row[at + 1..].iter_mut().zip(&scaled) {
                    let share = self.compiler.binary(Binary::Multiply, factor, above);
                    *member = self.step(Binary::Subtract, *member, share);
                }
            }
            rows[at][at + 1..].copy_from_slice(&scaled);
        }
        true
    }

    pub fn matrix_inverse(&mut self, matrix: &Formula) -> Attempt<Operand> {
        let matrix = self.as_array(matrix)?;
        let size = matrix.columns;
        if matrix.rows() != size {
            return Ok(Item::ERROR.into());
        }
        self.spend(STEPS_FOR_A_MEMBER * size.pow(3))?;
        let mut rows = Rows::new();
        for at in 0..size {
            let mut row = self.only_numbers(&matrix.row(at));
            row.extend((0..size).map(|column| Number::of_truth(column == at)));
            rows.push(row);
        }
        let has_inverse = self.eliminate(&mut rows);
        let member = |&number: &Number| {
            if has_inverse {
                Item::number(number)
            } else {
                Item::ERROR
            }
        };
        Ok(Array {
            columns: size,
            items: rows
                .iter()
                .flat_map(|row| &row[size..])
                .map(member)
                .collect(),
        }
        .into())
    }
}
