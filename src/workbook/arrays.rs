//! Functions that make an array, or rearrange one. Sizes and filters are laid out for the values that they now have.

use std::rc::Rc;

use super::formula::Formula;
use super::item::{Array, Attempt, Item, Operand, frozen};
use super::translate::Translator;
use crate::model::Number;
use crate::model::operation::Binary;

/// One array under another. A narrower one is filled out with errors.
fn stacked(arrays: &[Array]) -> Array {
    let columns = arrays.iter().map(|array| array.columns).max().unwrap_or(1);
    let mut items = Vec::new();
    for row in arrays
        .iter()
        .flat_map(|array| array.items.chunks(array.columns))
    {
        items.extend(row);
        items.extend(std::iter::repeat_n(Item::ERROR, columns - row.len()));
    }
    Array { columns, items }
}

/// The rows that are kept; `None` if there are none.
fn rows_where(array: &Array, is_kept: impl Fn(usize) -> bool) -> Option<Array> {
    let rows = array
        .items
        .chunks(array.columns)
        .enumerate()
        .filter(|(at, _)| is_kept(*at));
    let items: Vec<Item> = rows.flat_map(|(_, row)| row).copied().collect();
    (!items.is_empty()).then_some(Array {
        columns: array.columns,
        items,
    })
}

impl Translator<'_> {
    fn sequence(&mut self, arguments: &[Formula]) -> Attempt<Operand> {
        let mut sizes = [0; 2];
        for (at, size) in sizes.iter_mut().enumerate() {
            let number = self.optional(arguments, at, 1)?;
            let Some(whole) = self.pinned_whole(number)?.filter(|&whole| whole > 0) else {
                return Ok(Item::ERROR.into());
            };
            *size = whole as usize;
        }
        self.spend(sizes[0].saturating_mul(sizes[1]))?;
        let start = self.optional(arguments, 2, 1)?;
        let step = self.optional(arguments, 3, 1)?;
        let member = |at: usize| {
            let rise = self
                .compiler
                .binary(Binary::Multiply, step, Number::whole(at as i64));
            Item::number(self.compiler.binary(Binary::Add, start, rise))
        };
        Ok(Array {
            columns: sizes[1],
            items: (0..sizes[0] * sizes[1]).map(member).collect(),
        }
        .into())
    }

    /// An array that is read by position. A whole column is cut to its used part, which would move its far end.
    fn whole_array(&mut self, formula: &Formula) -> Attempt<Rc<Array>> {
        let array = self.as_array(formula)?;
        match formula.area(self.frame.here) {
            Some(area) if area.rows() * area.columns() > array.items.len() => {
                frozen("its array is too large")
            }
            _ => Ok(array),
        }
    }

    fn stack(&mut self, arguments: &[Formula], is_sideways: bool) -> Attempt<Operand> {
        let turned = |array: &Array| {
            if is_sideways {
                array.transposed()
            } else {
                array.clone()
            }
        };
        let mut arrays = Vec::new();
        for argument in arguments {
            arrays.push(turned(&*self.whole_array(argument)?));
        }
        let widest = arrays.iter().map(|array| array.columns).max().unwrap_or(1);
        self.spend(arrays.iter().map(Array::rows).sum::<usize>() * widest)?;
        Ok(turned(&stacked(&arrays)).into())
    }

    /// `TAKE` and `DROP`: so many rows and then columns, counted from the far end if negative.
    fn trim(&mut self, arguments: &[Formula], takes: bool) -> Attempt<Operand> {
        let mut array = Array::clone(&*self.whole_array(&arguments[0])?);
        for at in [1, 2] {
            let rows = array.rows() as i64;
            let count = self.optional(arguments, at, if takes { rows } else { 0 })?;
            let Some(count) = self.pinned_whole(count)? else {
                return Ok(Item::ERROR.into());
            };
            let is_counted = |row: i64| {
                if count < 0 {
                    row >= rows + count
                } else {
                    row < count
                }
            };
            let Some(kept) = rows_where(&array, |row| is_counted(row as i64) == takes) else {
                return Ok(Item::ERROR.into());
            };
            array = kept.transposed();
        }
        Ok(array.into())
    }

    fn filter(
        &mut self,
        array: &Formula,
        tests: &Formula,
        otherwise: Option<&Formula>,
    ) -> Attempt<Operand> {
        let array = self.as_array(array)?;
        let tests = self.as_array(tests)?;
        let mut is_kept = Vec::new();
        for &test in &tests.items {
            let truth = self.condition(test);
            let Some(truth) = self.pin(truth).integer() else {
                return Ok(Item::ERROR.into());
            };
            is_kept.push(truth != 0);
        }
        let kept = if tests.columns == 1 && tests.rows() == array.rows() {
            rows_where(&array, |row| is_kept[row])
        } else if tests.rows() == 1 && tests.columns == array.columns {
            rows_where(&array.transposed(), |column| is_kept[column]).map(|kept| kept.transposed())
        } else {
            return frozen("its ranges differ in size");
        };
        match (kept, otherwise) {
            (Some(kept), _) => Ok(kept.into()),
            (None, Some(otherwise)) => self.evaluate(otherwise),
            (None, None) => Ok(Item::ERROR.into()),
        }
    }

    pub fn array_function(
        &mut self,
        name: &str,
        arguments: &[Formula],
    ) -> Attempt<Option<Operand>> {
        Ok(Some(match (name, arguments) {
            ("TRANSPOSE", [inner]) => self.as_array(inner)?.transposed().into(),
            ("SEQUENCE", [_, ..]) => self.sequence(arguments)?,
            ("VSTACK" | "HSTACK", [_, ..]) => self.stack(arguments, name == "HSTACK")?,
            ("TAKE" | "DROP", [_, _, ..]) => self.trim(arguments, name == "TAKE")?,
            ("FILTER", [array, tests, rest @ ..]) => self.filter(array, tests, rest.first())?,
            ("MMULT", [left, right]) => self.matrix_product(left, right)?,
            ("MINVERSE", [matrix]) => self.matrix_inverse(matrix)?,
            _ => return Ok(None),
        }))
    }
}
