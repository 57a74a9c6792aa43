//! Products and inverses of matrices. An inverse is laid out for the pivots that it now has.

use super::entry::{Call, Function, of_formulas};
use crate::function::Fold;
use crate::interval::Interval;
use crate::model::{Number, Tag};
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::workbook::translate::{Array, Operand, Translator};
use crate::xlsx::ErrorName;

pub const FUNCTIONS: &[Function] = &[
    of_formulas("MMULT", 2..=2, product),
    of_formulas("MINVERSE", 1..=1, inverse),
];

/// A pivot serves until its column has a member this many times larger, which would cost as much in accuracy.
const MOST_OUTGROWN: i64 = 100;
/// What clearing one member adds to the network, with the variable that it needs.
const STEPS_FOR_A_MEMBER: usize = 6;

type Rows = Vec<Vec<Number>>;

/// Each member, or an error in place of one that is no number.
fn rows_of(build: &mut Builder, array: &Array) -> Rows {
    let mut rows = Rows::new();
    for row in array.members.chunks(array.columns) {
        let mut numbers = Vec::new();
        for &member in row {
            let mut number = build.bare_number(member);
            if !matches!(member, Scalar::Number(_)) {
                let is_a_number = build.has_tag(member, Tag::NUMBER);
                let error = build.error(ErrorName::Value);
                number = build.compiler.select(is_a_number, number, error);
            }
            numbers.push(build.repeatable(number));
        }
        rows.push(numbers);
    }
    rows
}

fn product(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let left = translator.array(&call.arguments[0])?;
    let right = translator.array(&call.arguments[1])?;
    if left.columns != right.rows() {
        return error(ErrorName::Value);
    }
    translator.spend(left.members.len().saturating_mul(right.columns))?;
    let build = &mut translator.build;
    let columns = rows_of(build, &right.transposed());
    let mut members = Vec::new();
    for row in rows_of(build, &left) {
        for column in &columns {
            let terms: Vec<Number> = row
                .iter()
                .zip(column)
                .map(|(&a, &b)| build.multiply(a, b))
                .collect();
            members.push(Scalar::Number(build.sum(&terms)));
        }
    }
    Ok(Array {
        columns: right.columns,
        members,
    }
    .into())
}

/// The place of the largest of some numbers as things stand.
fn pivot(build: &mut Builder, column: &[Number]) -> Attempt<usize> {
    let sizes: Vec<Number> = column
        .iter()
        .map(|&member| build.apply("abs", vec![member]))
        .collect::<Attempt<_>>()?;
    let largest = build.compiler.fold(Fold::Max, &sizes);
    let has_a_pivot = build
        .compiler
        .test(largest, Comparison::Greater, Number::whole(0));
    if !build.known_truth(has_a_pivot)? {
        return error(ErrorName::Number);
    }
    let sizes_now: Vec<f64> = sizes
        .iter()
        .map(|&size| build.standing(size).value.magnitude())
        .collect();
    let place = (0..sizes.len())
        .max_by(|&a, &b| sizes_now[a].total_cmp(&sizes_now[b]))
        .unwrap_or(0);
    let reach = build.multiply(sizes[place], Number::whole(MOST_OUTGROWN));
    let serves = build.compiler.test(reach, Comparison::Greater, largest);
    build.pin_within(serves, Interval::ONE);
    Ok(place)
}

/// Gauss-Jordan elimination, which leaves the inverse beside the matrix.
fn eliminate(build: &mut Builder, rows: &mut Rows) -> Attempt<()> {
    for at in 0..rows.len() {
        let column: Vec<Number> = rows[at..].iter().map(|row| row[at]).collect();
        rows.swap(at, at + pivot(build, &column)?);
        let mut scaled = Vec::new();
        for &member in &rows[at][at + 1..] {
            let share = build.divide(member, rows[at][at]);
            scaled.push(build.repeatable(share));
        }
        for row in rows.iter_mut() {
            let factor = row[at];
            for (member, &above) in row[at + 1..].iter_mut().zip(&scaled) {
                let share = build.multiply(factor, above);
                let rest = build.subtract(*member, share);
                *member = build.repeatable(rest);
            }
        }
        rows[at][at + 1..].copy_from_slice(&scaled);
    }
    Ok(())
}

fn inverse(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let matrix = translator.array(&call.arguments[0])?;
    let size = matrix.columns;
    if matrix.rows() != size {
        return error(ErrorName::Value);
    }
    translator.spend(STEPS_FOR_A_MEMBER * size.pow(3))?;
    let mut rows = rows_of(&mut translator.build, &matrix);
    for (at, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| Number::of_truth(column == at)));
    }
    eliminate(&mut translator.build, &mut rows)?;
    let members = rows
        .iter()
        .flat_map(|row| &row[size..])
        .map(|&number| Scalar::Number(number))
        .collect();
    Ok(Array {
        columns: size,
        members,
    }
    .into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn matrices_multiply_and_invert() {
        agree(&[
            ("MMULT(TRANSPOSE(A1:A3),A1:A3)", "14"),
            ("MMULT(A1:B1,A1:A2)", "#VALUE!"),
            ("INDEX(MINVERSE({0,2;4,0}*A1),1,2)", "0.25"),
            ("MINVERSE({1,2;2,4}*A1)", "#NUM!"),
        ]);
    }
}
