//! Functions that ask what type a value is.

use super::entry::{Call, Function, of_formulas, of_scalars};
use crate::model::{Errors, Number};
use crate::workbook::build::{Attempt, Builder, Scalar};
use crate::workbook::translate::{Operand, Translator, Wanted};
use crate::xlsx::ErrorName;

pub const FUNCTIONS: &[Function] = &[
    of_scalars("ISNUMBER", 1..=1, |build, value| {
        is(build, value[0], |plain| matches!(plain, Scalar::Number(_)))
    }),
    of_scalars("ISTEXT", 1..=1, |build, value| {
        is(build, value[0], |plain| matches!(plain, Scalar::Text(_)))
    }),
    of_scalars("ISNONTEXT", 1..=1, |build, value| {
        is(build, value[0], |plain| !matches!(plain, Scalar::Text(_)))
    }),
    of_scalars("ISLOGICAL", 1..=1, |build, value| {
        is(build, value[0], |plain| matches!(plain, Scalar::Truth(_)))
    }),
    of_scalars("ISBLANK", 1..=1, |build, value| {
        is(build, value[0], |plain| matches!(plain, Scalar::Blank))
    }),
    of_scalars("ISERROR", 1..=1, |build, value| {
        Ok(Scalar::Truth(build.is_error(value[0])))
    }),
    of_scalars("ISNA", 1..=1, |build, value| {
        Ok(is_error_of_kind(build, value[0], true))
    }),
    of_scalars("ISERR", 1..=1, |build, value| {
        Ok(is_error_of_kind(build, value[0], false))
    }),
    of_scalars("ERROR.TYPE", 1..=1, error_type),
    of_scalars("NA", 0..=0, |_, _| {
        Ok(Scalar::Error(ErrorName::NotAvailable))
    }),
    of_scalars("N", 1..=1, |build, value| {
        Ok(Scalar::Number(build.number_or_zero(value[0])))
    }),
    of_scalars("T", 1..=1, |build, value| {
        let is_text = by_type(build, value[0], |plain| {
            matches!(plain, Scalar::Text(_)).into()
        });
        let empty = build.text("");
        let text = if build.tags(&value[0]).iter().any(|tag| tag.is_text()) {
            value[0]
        } else {
            empty
        };
        Ok(build.select(is_text, text, empty))
    }),
    of_formulas("TYPE", 1..=1, |translator, call| {
        let operand = translator.table(&call.arguments[0])?;
        if operand.size() > 1 {
            return Ok(Scalar::whole(64).into());
        }
        let scalar = translator.one_value(&operand)?;
        let code = by_type(&mut translator.build, scalar, type_code);
        Ok(translator.build.otherwise(code, Number::whole(16)).into())
    }),
    of_formulas("ISREF", 1..=1, |translator, call| {
        let operand = translator.operand(&call.arguments[0], Wanted::Reference)?;
        Ok(Scalar::truth(matches!(operand, Operand::Area(_) | Operand::Union(_))).into())
    }),
    of_formulas("SHEET", 0..=1, sheet_number),
    of_formulas("ISFORMULA", 1..=1, |translator, call| {
        let area = translator.area(&call.arguments[0])?;
        Ok(Scalar::truth(translator.file.sources.contains_key(&area.first)).into())
    }),
];

fn sheet_number(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let sheet = match call.given(0) {
        None => translator.site.here.sheet,
        Some(formula) => match translator.operand(formula, Wanted::Reference)? {
            Operand::Area(area) => area.first.sheet,
            _ => return call.untranslated(),
        },
    };
    Ok(Scalar::whole(sheet + 1).into())
}

fn type_code(plain: Scalar) -> i64 {
    match plain {
        Scalar::Text(_) => 2,
        Scalar::Truth(_) => 4,
        _ => 1,
    }
}

/// A whole number for whichever type a value has. It is undefined for an error.
pub fn by_type(build: &mut Builder, scalar: Scalar, number: impl Fn(Scalar) -> i64) -> Number {
    let result = build.by_tag(scalar, |_, plain| Number::whole(number(plain)));
    match scalar {
        Scalar::Number(_) | Scalar::Truth(_) => build.unless_it_fails(scalar, result),
        _ => result,
    }
}

/// Whether a value passes a test of its type, which an error is put to as well.
pub fn passes(build: &mut Builder, scalar: Scalar, test: impl Fn(Scalar) -> bool) -> Number {
    let for_an_error = Number::of_truth(test(Scalar::Error(ErrorName::Value)));
    if matches!(
        scalar,
        Scalar::Number(_) | Scalar::Truth(_) | Scalar::Error(_)
    ) && for_an_error.node == Number::of_truth(test(scalar)).node
    {
        return for_an_error;
    }
    let holds = by_type(build, scalar, |plain| test(plain).into());
    build.otherwise(holds, for_an_error)
}

/// Whether `#N/A` is the only error that a value can be. If not, it is taken never to be that.
pub fn is_only_not_available(build: &mut Builder, scalar: Scalar) -> bool {
    let not_available = Errors::of(ErrorName::NotAvailable);
    let errors = build.errors_now(scalar);
    let is_only = errors == Errors::NONE || not_available.is_within(errors);
    build.pin_errors(
        scalar,
        if is_only {
            not_available
        } else {
            Errors::all_but(ErrorName::NotAvailable)
        },
    );
    is_only
}

fn is(build: &mut Builder, scalar: Scalar, test: fn(Scalar) -> bool) -> Attempt<Scalar> {
    Ok(Scalar::Truth(passes(build, scalar, test)))
}

fn is_error_of_kind(build: &mut Builder, scalar: Scalar, is_not_available: bool) -> Scalar {
    if is_only_not_available(build, scalar) == is_not_available {
        Scalar::Truth(build.is_error(scalar))
    } else {
        Scalar::truth(false)
    }
}

fn error_type(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let code = Scalar::whole(build.error_name(arguments[0]) as usize);
    let is_error = build.is_error(arguments[0]);
    Ok(build.select(is_error, code, Scalar::Error(ErrorName::NotAvailable)))
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn each_type_and_each_error_is_told_apart() {
        agree(&[
            ("ISBLANK(INDEX(C1:C3,A2))", "TRUE"),
            ("ISNUMBER(IF(A1=1,\"1\",1))", "FALSE"),
            ("ISERR(1/(A1-1))", "TRUE"),
            ("ISERR(IF(A1=1,NA(),1))", "FALSE"),
            ("ERROR.TYPE(SQRT(-A1))", "6"),
            ("TYPE(A1=1)", "4"),
            ("N(B1)+N(A1=1)", "1"),
        ]);
    }
}
