//! Functions that make an array, or rearrange one. Sizes and orders are laid out for the values that they now have.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::entry::{Call, Function, MANY, of_formulas};
use crate::model::Number;
use crate::workbook::build::{Attempt, Scalar, error, frozen, order_across_types};
use crate::workbook::translate::{Array, Key, Operand, Translator};
use crate::xlsx::{Constant, ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("TRANSPOSE", 1..=1, |translator, call| {
        Ok(translator.array(&call.arguments[0])?.transposed().into())
    }),
    of_formulas("SEQUENCE", 1..=4, sequence),
    of_formulas("VSTACK HSTACK", 1..=MANY, stack),
    of_formulas("TAKE DROP", 2..=3, trim),
    of_formulas("CHOOSEROWS CHOOSECOLS", 2..=MANY, choose_lines),
    of_formulas("TOCOL TOROW", 1..=3, flatten),
    of_formulas("WRAPROWS WRAPCOLS", 2..=3, wrap),
    of_formulas("EXPAND", 2..=4, expand),
    of_formulas("FILTER", 2..=3, filter),
    of_formulas("SORT", 1..=4, sort),
    of_formulas("SORTBY", 2..=MANY, sort_by),
    of_formulas("UNIQUE", 1..=3, unique),
];

/// An array that is read by position. A whole column is cut to its used part, which would move its far end.
fn whole_array(translator: &mut Translator, formula: &Formula) -> Attempt<Array> {
    let operand = translator.table(formula)?;
    let array = translator.array_of(&operand)?;
    if array.members.len() < operand.size() {
        return frozen("its array is too large");
    }
    Ok(Array::clone(&array))
}

fn turned(array: Array, is_turned: bool) -> Array {
    if is_turned { array.transposed() } else { array }
}

fn sequence(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let mut sizes = [0; 2];
    for (at, size) in sizes.iter_mut().enumerate() {
        *size = match call.whole_or(translator, at, 1)? {
            0 => return error(ErrorName::Calc),
            whole => usize::try_from(whole).or(error(ErrorName::Value))?,
        };
    }
    let count = sizes[0].saturating_mul(sizes[1]);
    translator.spend(count)?;
    let start = call.number_or(translator, 2, 1)?;
    let step = call.number_or(translator, 3, 1)?;
    let build = &mut translator.build;
    let [start, step] = [start, step].map(|number| build.repeatable(number));
    let mut members = Vec::with_capacity(count);
    for at in 0..count {
        let rise = build.multiply(step, Number::whole(at as i64));
        members.push(Scalar::Number(build.add(start, rise)));
    }
    Ok(Array {
        columns: sizes[1],
        members,
    }
    .into())
}

/// One array under another, or beside it. A narrower one is filled out with `#N/A`.
fn stack(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let is_sideways = call.name == "HSTACK";
    let mut arrays = Vec::new();
    for argument in call.arguments {
        arrays.push(turned(whole_array(translator, argument)?, is_sideways));
    }
    let columns = arrays.iter().map(|array| array.columns).max().unwrap_or(1);
    translator.spend(columns * arrays.iter().map(Array::rows).sum::<usize>())?;
    let mut members = Vec::new();
    for row in arrays
        .iter()
        .flat_map(|array| array.members.chunks(array.columns))
    {
        members.extend(row);
        members.extend(std::iter::repeat_n(
            Scalar::Error(ErrorName::NotAvailable),
            columns - row.len(),
        ));
    }
    Ok(turned(Array { columns, members }, is_sideways).into())
}

/// `TAKE` and `DROP`: so many rows and then columns, counted from the far end if negative.
fn trim(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let takes = call.name == "TAKE";
    let mut array = whole_array(translator, &call.arguments[0])?;
    for at in [1, 2] {
        let rows = array.rows() as i64;
        let count = call.whole_or(translator, at, if takes { rows } else { 0 })?;
        let is_counted = |row: usize| {
            if count < 0 {
                row as i64 >= rows.saturating_add(count)
            } else {
                (row as i64) < count
            }
        };
        let kept = array.with_rows((0..array.rows()).filter(|&row| is_counted(row) == takes));
        array = kept.ok_or(ErrorName::Calc)?.transposed();
    }
    Ok(array.into())
}

fn choose_lines(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let is_of_columns = call.name == "CHOOSECOLS";
    let array = turned(whole_array(translator, &call.arguments[0])?, is_of_columns);
    let rows = array.rows() as i64;
    let mut chosen = Vec::new();
    for argument in &call.arguments[1..] {
        for &place in &translator.array(argument)?.members {
            let place = translator.build.number(place);
            chosen.push(match translator.build.known_whole(place)? {
                place if (1..=rows).contains(&place) => place as usize - 1,
                place if (-rows..0).contains(&place) => (rows + place) as usize,
                _ => return error(ErrorName::Value),
            });
        }
    }
    translator.spend(chosen.len() * array.columns)?;
    Ok(turned(
        array.with_rows(chosen).ok_or(ErrorName::Value)?,
        is_of_columns,
    )
    .into())
}

fn flatten(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let array = Array::clone(&*translator.array(&call.arguments[0])?);
    let ignored = call.whole_or(translator, 1, 0)?;
    let mut members = turned(array, call.truth_or(translator, 2, false)?).members;
    if ignored != 0 {
        members.retain(|&member| match translator.build.as_it_stands(member) {
            Constant::Blank => ignored & 1 == 0,
            Constant::Error(_) => ignored & 2 == 0,
            _ => true,
        });
    }
    if members.is_empty() {
        return error(ErrorName::Calc);
    }
    Ok(turned(Array::column_of(members), call.name == "TOROW").into())
}

/// What fills the places of an array that its members do not.
fn padding(translator: &mut Translator, call: &Call, at: usize) -> Attempt<Scalar> {
    match call.given(at) {
        Some(formula) => translator.value(formula),
        None => Ok(Scalar::Error(ErrorName::NotAvailable)),
    }
}

fn wrap(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let line = whole_array(translator, &call.arguments[0])?;
    if line.rows() > 1 && line.columns > 1 {
        return error(ErrorName::Value);
    }
    let columns = match call.whole_or(translator, 1, 0)? {
        length if length < 1 => return error(ErrorName::Number),
        length => length as usize,
    };
    translator.spend(columns)?;
    let mut members = line.members;
    let size = members.len().next_multiple_of(columns);
    members.resize(size, padding(translator, call, 2)?);
    Ok(turned(Array { columns, members }, call.name == "WRAPCOLS").into())
}

fn expand(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let array = whole_array(translator, &call.arguments[0])?;
    let rows = call.whole_or(translator, 1, array.rows() as i64)?;
    let columns = call.whole_or(translator, 2, array.columns as i64)?;
    if rows < array.rows() as i64 || columns < array.columns as i64 {
        return error(ErrorName::Value);
    }
    let size = rows.saturating_mul(columns) as usize;
    translator.spend(size)?;
    let columns = columns as usize;
    let mut members = vec![padding(translator, call, 3)?; size];
    for row in 0..array.rows() {
        members[row * columns..][..array.columns].copy_from_slice(array.row(row));
    }
    Ok(Array { columns, members }.into())
}

fn filter(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let array = Array::clone(&*translator.array(&call.arguments[0])?);
    let tests = translator.array(&call.arguments[1])?;
    let is_of_columns = !(tests.columns == 1 && tests.rows() == array.rows());
    if is_of_columns && !(tests.rows() == 1 && tests.columns == array.columns) {
        return error(ErrorName::Value);
    }
    let mut kept = Vec::new();
    for (at, &test) in tests.members.iter().enumerate() {
        let truth = translator.build.condition(test);
        if translator.build.known_truth(truth)? {
            kept.push(at);
        }
    }
    match (turned(array, is_of_columns).with_rows(kept), call.given(2)) {
        (Some(kept), _) => Ok(turned(kept, is_of_columns).into()),
        (None, Some(otherwise)) => translator.table(otherwise),
        (None, None) => error(ErrorName::Calc),
    }
}

/// What rows are sorted by.
struct SortKey {
    values: Vec<Constant>,
    rises: bool,
}

impl SortKey {
    fn of(translator: &mut Translator, members: &[Scalar], order: i64) -> Attempt<SortKey> {
        if order.unsigned_abs() != 1 {
            return error(ErrorName::Value);
        }
        let values = members
            .iter()
            .map(|&member| translator.build.as_it_stands(member))
            .collect();
        Ok(SortKey {
            values,
            rises: order > 0,
        })
    }

    /// Blanks come last either way.
    fn order(&self, first: usize, second: usize) -> Ordering {
        let [a, b] = [&self.values[first], &self.values[second]];
        let order = order_across_types(a, b);
        if self.rises || [a, b].contains(&&Constant::Blank) {
            order
        } else {
            order.reverse()
        }
    }
}

fn sorted(array: &Array, keys: &[SortKey]) -> Attempt<Array> {
    if keys.iter().any(|key| key.values.len() != array.rows()) {
        return error(ErrorName::Value);
    }
    let mut rows: Vec<usize> = (0..array.rows()).collect();
    for key in keys.iter().rev() {
        rows.sort_by(|&first, &second| key.order(first, second));
    }
    Ok(array.with_rows(rows).ok_or(ErrorName::Calc)?)
}

fn sort(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let is_of_columns = call.truth_or(translator, 3, false)?;
    let array = turned(whole_array(translator, &call.arguments[0])?, is_of_columns);
    if call.arguments[1..]
        .iter()
        .any(|argument| matches!(argument, Formula::Array(_)))
    {
        return call.untranslated();
    }
    let column = call.whole_or(translator, 1, 1)?;
    if !(1..=array.columns as i64).contains(&column) {
        return error(ErrorName::Value);
    }
    let order = call.whole_or(translator, 2, 1)?;
    let key = SortKey::of(
        translator,
        array.transposed().row(column as usize - 1),
        order,
    )?;
    Ok(turned(sorted(&array, &[key])?, is_of_columns).into())
}

fn sort_by(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let mut keys = Vec::new();
    let mut is_of_columns = false;
    for at in (1..call.arguments.len()).step_by(2) {
        let by = whole_array(translator, &call.arguments[at])?;
        is_of_columns = by.columns > 1;
        let order = call.whole_or(translator, at + 1, 1)?;
        keys.push(SortKey::of(translator, &by.members, order)?);
    }
    let array = turned(whole_array(translator, &call.arguments[0])?, is_of_columns);
    Ok(turned(sorted(&array, &keys)?, is_of_columns).into())
}

fn unique(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let is_of_columns = call.truth_or(translator, 1, false)?;
    let only_once = call.truth_or(translator, 2, false)?;
    let array = turned(
        Array::clone(&*translator.array(&call.arguments[0])?),
        is_of_columns,
    );
    let mut alike = FxHashMap::<Vec<Key>, Vec<usize>>::default();
    for row in 0..array.rows() {
        let key = array
            .row(row)
            .iter()
            .map(|&member| Key::of(&translator.build.as_it_stands(member)))
            .collect();
        alike.entry(key).or_default().push(row);
    }
    let mut rows: Vec<usize> = alike
        .values()
        .filter(|rows| !only_once || rows.len() == 1)
        .map(|rows| rows[0])
        .collect();
    rows.sort_unstable();
    Ok(turned(array.with_rows(rows).ok_or(ErrorName::Calc)?, is_of_columns).into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn arrays_are_made_and_rearranged() {
        agree(&[
            ("CONCAT(WRAPCOLS(A1:A3,2,\"-\"))", "132-"),
            ("CONCAT(EXPAND(A1:A2,3,2,0))", "102000"),
            ("SUM(SEQUENCE(A3,2,10,-1))", "45"),
            ("INDEX(SORT(A1:B3,2),1,1)", "3"),
            ("CONCAT(FILTER(B1:B3,A1:A3<3))", "northsouth"),
            ("SUM(FILTER(A1:A3,A1:A3>3))", "#CALC!"),
            ("ROWS(UNIQUE(VSTACK(A1:A3,A2)))", "3"),
            ("SUM(TAKE(A1:C3,-2,1))", "5"),
            ("CONCAT(CHOOSECOLS(A1:C1,-1,1))", "101"),
        ]);
    }
}
