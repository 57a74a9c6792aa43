//! `LET` and `LAMBDA`. A function is written out at each call.

use std::rc::Rc;

use super::entry::{Call, Function, MANY, of_formulas};
use crate::workbook::build::{Attempt, Scalar, error};
use crate::workbook::translate::{Array, Lambda, Operand, Translator, Wanted};
use crate::xlsx::{ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("LET", 3..=MANY, with_names),
    of_formulas("LAMBDA", 1..=MANY, lambda),
    of_formulas("BYROW BYCOL", 2..=2, by_lines),
    of_formulas("MAP", 2..=MANY, map),
    of_formulas("SCAN REDUCE", 3..=3, accumulate),
    of_formulas("MAKEARRAY", 3..=3, make_array),
];

fn name_of<'a>(call: &Call, formula: &'a Formula) -> Attempt<&'a String> {
    match formula {
        Formula::Name(None, name) => Ok(name),
        _ => call.untranslated(),
    }
}

fn with_names(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let (pairs, result) = call.arguments.split_at(call.arguments.len() - 1);
    translator.with_locals(translator.site.locals.clone(), |translator| {
        for pair in pairs.chunks(2) {
            let [name, value] = pair else {
                return call.untranslated();
            };
            let value = translator.table(value)?;
            translator.bind(name_of(call, name)?, value);
        }
        translator.as_an_array(|translator| translator.operand(&result[0], call.wanted))
    })
}

fn lambda(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let (parameters, body) = call.arguments.split_at(call.arguments.len() - 1);
    let parameters = parameters
        .iter()
        .map(|parameter| name_of(call, parameter).cloned())
        .collect::<Attempt<_>>()?;
    let locals = translator.site.locals.clone();
    Ok(Operand::Lambda(Rc::new(Lambda {
        parameters: Some(parameters),
        body: body[0].clone(),
        locals,
    })))
}

/// The function that is a call's last argument.
fn function_of(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    translator.operand(&call.arguments[call.arguments.len() - 1], Wanted::Value)
}

/// One member of a result, which a spreadsheet does not allow to be an array itself.
fn member_from(
    translator: &mut Translator,
    function: &Operand,
    arguments: Vec<Operand>,
) -> Attempt<Scalar> {
    let result = translator.invoke(function, arguments)?;
    if result.size() > 1 {
        return error(ErrorName::Calc);
    }
    let scalar = translator.one_value(&result)?;
    Ok(translator.build.repeatable_scalar(scalar))
}

fn by_lines(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let table = translator.table(&call.arguments[0])?;
    let function = function_of(translator, call)?;
    let is_by_rows = call.name == "BYROW";
    let mut members = Vec::new();
    for at in 0..if is_by_rows {
        table.rows()
    } else {
        table.columns()
    } {
        let line = if is_by_rows {
            table.row(at)
        } else {
            table.column(at)
        };
        members.push(member_from(translator, &function, vec![line])?);
    }
    Ok(Array {
        columns: if is_by_rows { 1 } else { members.len() },
        members,
    }
    .into())
}

fn map(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let function = function_of(translator, call)?;
    let mut arrays = Vec::new();
    for argument in &call.arguments[..call.arguments.len() - 1] {
        arrays.push(Operand::Array(translator.array(argument)?));
    }
    translator.each(&arrays, |translator, members| {
        member_from(
            translator,
            &function,
            members.iter().copied().map(Operand::referenced).collect(),
        )
    })
}

/// `REDUCE` gives what a function has made of all the members, and `SCAN` what it had made after each.
fn accumulate(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let Some(start) = call.given(0) else {
        return call.untranslated();
    };
    let mut so_far = translator.table(start)?;
    let array = translator.array(&call.arguments[1])?;
    let function = function_of(translator, call)?;
    let mut members = Vec::new();
    for &member in &array.members {
        let arguments = vec![so_far, Operand::referenced(member)];
        if call.name == "REDUCE" {
            so_far = translator.invoke(&function, arguments)?;
        } else {
            members.push(member_from(translator, &function, arguments)?);
            so_far = members[members.len() - 1].into();
        }
    }
    Ok(if members.is_empty() {
        so_far
    } else {
        Array {
            columns: array.columns,
            members,
        }
        .into()
    })
}

fn make_array(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let rows = call.whole_or(translator, 0, 0)?;
    let columns = call.whole_or(translator, 1, 0)?;
    if rows < 1 || columns < 1 {
        return error(ErrorName::Value);
    }
    let function = function_of(translator, call)?;
    let mut members = Vec::new();
    for row in 1..=rows as usize {
        for column in 1..=columns as usize {
            members.push(member_from(
                translator,
                &function,
                vec![Scalar::whole(row).into(), Scalar::whole(column).into()],
            )?);
        }
    }
    Ok(Array {
        columns: columns as usize,
        members,
    }
    .into())
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn functions_of_a_workbooks_own_are_written_out() {
        agree(&[
            ("LET(x,A2,f,LAMBDA(y,x*y),f(A3)+x)", "8"),
            ("LAMBDA(a,b,a-b)(A3,A1)", "2"),
            ("SUM(MAP(A1:A3,LAMBDA(v,v*v)))", "14"),
            ("SUM(SCAN(0,A1:A3,LAMBDA(s,v,s+v)))", "10"),
            ("MAX(BYROW(A1:C3,_xleta.SUM))", "33"),
        ]);
    }
}
