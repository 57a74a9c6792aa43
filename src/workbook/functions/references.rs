//! Functions that build a reference, or ask about one. They are laid out for the places that they now have.

use formualizer_parse::parser::BinaryOperator;

use super::entry::{Call, Constants, Function, of_constants, of_formulas};
use crate::syntax::token;
use crate::workbook::build::{Attempt, Scalar, error, frozen};
use crate::workbook::translate::{Array, Operand, Translator, Wanted};
use crate::xlsx::{Address, Area, Constant, ErrorName, Formula, Source};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("OFFSET", 3..=5, offset),
    of_formulas("INDIRECT", 1..=2, indirect),
    of_formulas("ROW COLUMN", 0..=1, place),
    of_formulas("ROWS COLUMNS", 1..=1, |translator, call| {
        let operand = translator
            .as_an_array(|translator| translator.operand(&call.arguments[0], Wanted::Reference))?;
        if let Operand::Value(Scalar::Error(name)) = operand {
            return error(name);
        }
        Ok(Scalar::whole(if call.name == "ROWS" {
            operand.rows()
        } else {
            operand.columns()
        })
        .into())
    }),
    of_constants("ADDRESS", 2..=5, address),
    of_formulas("ANCHORARRAY", 1..=1, |translator, call| {
        translator.spilled(&call.arguments[0])
    }),
    of_formulas("SINGLE", 1..=1, |translator, call| {
        let operand = translator.table(&call.arguments[0])?;
        translator.one_value(&operand).map(Operand::referenced)
    }),
    // The cell shows its label, and the link is not followed.
    of_formulas("HYPERLINK", 1..=2, |translator, call| {
        translator.operand(&call.arguments[call.arguments.len() - 1], Wanted::Value)
    }),
];

fn offset(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let start = translator.area(&call.arguments[0])?;
    let mut sizes = [0, 0, start.rows() as i64, start.columns() as i64];
    for (at, size) in sizes.iter_mut().enumerate() {
        let Some(argument) = call.given(at + 1) else {
            continue;
        };
        let operand = translator.operand(argument, Wanted::Value)?;
        if translator.is_several(&operand) {
            return call.untranslated();
        }
        let scalar = translator.one_value(&operand)?;
        let number = translator.build.number(scalar);
        *size = translator.build.known_whole(number)?;
    }
    let [down, across, rows, columns] = sizes;
    if rows == 0 || columns == 0 {
        return error(ErrorName::Reference);
    }
    let first = start
        .first
        .moved(down, across)
        .ok_or(ErrorName::Reference)?;
    let last = first
        .moved(rows - rows.signum(), columns - columns.signum())
        .ok_or(ErrorName::Reference)?;
    Ok(Operand::Area(Area::of(first, last)))
}

fn indirect(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let text = translator.operand(&call.arguments[0], Wanted::Value)?;
    if translator.is_several(&text) || !call.truth_or(translator, 1, true)? {
        return call.untranslated();
    }
    let text = translator.one_value(&text)?;
    let text = translator.build.known_text(text)?;
    let book = &translator.file.book;
    let here = translator.site.here;
    match Formula::parse(&text, here, book) {
        Formula::External if text.contains('[') => frozen("it reads another file"),
        Formula::Name(sheet, name)
            if book
                .defined_name(sheet.unwrap_or(here.sheet), &name)
                .is_none()
                && book.table(&name, here).is_none() =>
        {
            error(ErrorName::Reference)
        }
        formula @ (Formula::Reference(..) | Formula::Name(..) | Formula::Table(_)) => {
            translator.operand(&formula, Wanted::Reference)
        }
        formula @ Formula::Binary(BinaryOperator::Range, _) => {
            translator.operand(&formula, Wanted::Reference)
        }
        _ => error(ErrorName::Reference),
    }
}

fn place(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let here = translator.site.here;
    let area = match (call.arguments.first(), translator.file.sources.get(&here)) {
        (Some(formula), _) => translator.area(formula)?,
        (None, Some(Source::Array(array))) if !array.spills => array.area,
        (None, _) => Area::cell(here),
    };
    let is_of_rows = call.name == "ROW";
    let places = if is_of_rows {
        area.first.row..=area.last.row
    } else {
        area.first.column..=area.last.column
    };
    if !translator.site.is_array || places.start() == places.end() {
        return Ok(Scalar::whole(*places.start() as usize).into());
    }
    let used = translator.used_part(area)?;
    let count = if is_of_rows {
        used.rows()
    } else {
        used.columns()
    };
    translator.spend(count)?;
    let members: Vec<Scalar> = places
        .take(count)
        .map(|place| Scalar::whole(place as usize))
        .collect();
    Ok(Array {
        columns: if is_of_rows { 1 } else { count },
        members,
    }
    .into())
}

fn address(arguments: &Constants) -> Result<Constant, ErrorName> {
    let is_given = |at: usize| {
        arguments
            .all
            .get(at)
            .is_some_and(|argument| *argument != Constant::Blank)
    };
    let cell = Address::at(0, arguments.number(0)? as i64, arguments.number(1)? as i64)
        .ok_or(ErrorName::Value)?;
    let (is_row_fixed, is_column_fixed) = match if is_given(2) {
        arguments.count_or(2, 1)?
    } else {
        1
    } {
        1 => (true, true),
        2 => (true, false),
        3 => (false, true),
        4 => (false, false),
        _ => return Err(ErrorName::Value),
    };
    let place = if !is_given(3) || arguments.number(3)? != 0.0 {
        let sign = |is_fixed: bool| if is_fixed { "$" } else { "" };
        format!(
            "{}{}{}{}",
            sign(is_column_fixed),
            cell.letters(),
            sign(is_row_fixed),
            cell.row
        )
    } else {
        let part = |place: u32, is_fixed: bool| {
            if is_fixed {
                place.to_string()
            } else {
                format!("[{place}]")
            }
        };
        format!(
            "R{}C{}",
            part(cell.row, is_row_fixed),
            part(cell.column, is_column_fixed)
        )
    };
    Ok(Constant::text(match arguments.text(4) {
        _ if arguments.all.len() < 5 => place,
        sheet if sheet.is_empty() || token::is_word(&sheet) => format!("{sheet}!{place}"),
        sheet => format!("'{}'!{place}", sheet.replace('\'', "''")),
    }))
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn a_formula_may_give_a_reference() {
        agree(&[
            ("SUM(A1:OFFSET(A1,A2,0))", "6"),
            ("SUM(OFFSET(A3,0,0,-A2))", "5"),
            ("OFFSET(A1,-A1,0)", "#REF!"),
            ("INDIRECT(\"B\"&A2)", "south"),
            ("INDIRECT(ADDRESS(A3,3))", "30"),
            ("SUM(A1:C1 C1:C3)", "10"),
            ("SUMPRODUCT(ROW(A2:A4))", "9"),
        ]);
    }
}
