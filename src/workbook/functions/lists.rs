//! Sums, counts, leasts and greatests.

use super::entry::{Call, Function, MANY, of_formulas};
use super::information::passes;
use super::tally::{add_members, combined, each_member, flattened, member_of};
use crate::model::Number;
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::workbook::translate::{Array, Member, Operand, Tally, Translator, Wanted};
use crate::xlsx::{Address, ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("SUM", 1..=MANY, |translator, call| {
        tallied(translator, Tally::Sum, call)
    }),
    of_formulas("PRODUCT", 1..=MANY, |translator, call| {
        tallied(translator, Tally::Product, call)
    }),
    of_formulas("MIN", 1..=MANY, |translator, call| {
        tallied(translator, Tally::Min, call)
    }),
    of_formulas("MAX", 1..=MANY, |translator, call| {
        tallied(translator, Tally::Max, call)
    }),
    of_formulas("COUNT", 1..=MANY, |translator, call| {
        tallied(translator, Tally::Count, call)
    }),
    of_formulas("COUNTA", 1..=MANY, |translator, call| {
        tallied(translator, Tally::CountFilled, call)
    }),
    of_formulas("AVERAGE", 1..=MANY, average),
    of_formulas(
        "MINA MAXA AVERAGEA STDEVA STDEVPA VARA VARPA",
        1..=MANY,
        of_all_values,
    ),
    of_formulas("COUNTBLANK", 1..=1, count_blanks),
    of_formulas("SUMPRODUCT", 1..=MANY, sum_of_products),
    of_formulas("SUBTOTAL", 2..=MANY, subtotal),
    of_formulas("AGGREGATE", 3..=MANY, aggregate),
];

/// The functions of `SUBTOTAL` and `AGGREGATE`, by their codes from one.
const BY_CODE: [&str; 17] = [
    "AVERAGE",
    "COUNT",
    "COUNTA",
    "MAX",
    "MIN",
    "PRODUCT",
    "STDEV",
    "STDEVP",
    "SUM",
    "VAR",
    "VARP",
    "MEDIAN",
    "MODE",
    "LARGE",
    "SMALL",
    "PERCENTILE",
    "QUARTILE",
];

fn tallied(translator: &mut Translator, tally: Tally, call: &Call) -> Attempt<Operand> {
    let operands = flattened(translator, call.arguments)?;
    Ok(tally_of(translator, tally, &operands)?.into())
}

fn tally_of(translator: &mut Translator, tally: Tally, operands: &[Operand]) -> Attempt<Number> {
    let mut members = Vec::new();
    for operand in operands {
        match *operand {
            Operand::Value(scalar) => {
                members.push(written_in(&mut translator.build, tally, scalar))
            }
            _ => add_members(translator, tally, operand, &mut members)?,
        }
    }
    let whole = combined(&mut translator.build, tally, &members);
    Ok(whole.map_or(Number::whole(0), |whole| whole.value))
}

/// A value that is written among the arguments counts as whatever number it can be read as.
fn written_in(build: &mut Builder, tally: Tally, scalar: Scalar) -> Member {
    let number = build.number(scalar);
    Member::sure(match tally {
        Tally::CountFilled => Number::whole(1),
        Tally::Count => passes(build, Scalar::Number(number), |plain| {
            matches!(plain, Scalar::Number(_))
        }),
        _ => number,
    })
}

fn average(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let operands = flattened(translator, call.arguments)?;
    let total = tally_of(translator, Tally::Sum, &operands)?;
    // An error spoils the total anyway, so a member that can only be a number or an error counts for sure.
    let mut counts = Vec::new();
    for operand in &operands {
        match operand {
            Operand::Value(_) => counts.push(Number::whole(1)),
            _ => {
                let line = translator.line(operand)?;
                let is_sure =
                    |scalar: &Scalar| matches!(scalar, Scalar::Number(_) | Scalar::Error(_));
                counts.push(Number::whole(
                    line.iter().filter(|(_, scalar)| is_sure(scalar)).count() as i64,
                ));
                for &(_, scalar) in line.iter().filter(|(_, scalar)| !is_sure(scalar)) {
                    counts.extend(
                        member_of(&mut translator.build, Tally::Count, scalar)
                            .map(|member| member.value),
                    );
                }
            }
        }
    }
    let count = translator.build.sum(&counts);
    Ok(translator.build.divide(total, count).into())
}

/// `MAXA` and its like, to which a truth value in a range is one or zero, and a text is zero.
fn of_all_values(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let mut members = vec![Scalar::Blank];
    each_member(
        translator,
        call.arguments,
        |build, scalar, is_written_in| {
            let number = if is_written_in {
                build.number(scalar)
            } else {
                build.number_or_zero(scalar)
            };
            let is_blank = if is_written_in {
                Number::whole(0)
            } else {
                passes(build, scalar, |plain| matches!(plain, Scalar::Blank))
            };
            members.push(build.select(is_blank, Scalar::Blank, Scalar::Number(number)));
            Ok(())
        },
    )?;
    let plain_name = &call.name[..call.name.len() - 1];
    translator.call_on(plain_name, vec![Array::column_of(members).into()])
}

fn count_blanks(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let range = translator.operand(&call.arguments[0], Wanted::Members)?;
    let line = translator.line(&range)?;
    let build = &mut translator.build;
    let empty = build.text("");
    let mut counts = vec![Number::whole((range.size() - line.len()) as i64)];
    for &(_, scalar) in line
        .iter()
        .filter(|(_, scalar)| !matches!(scalar, Scalar::Number(_)))
    {
        let is_empty = build.compare(scalar, Comparison::Equal, empty);
        counts.push(build.otherwise(is_empty, Number::whole(0)));
    }
    Ok(build.sum(&counts).into())
}

fn sum_of_products(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let tables: Vec<Operand> = call
        .arguments
        .iter()
        .map(|argument| translator.table(argument))
        .collect::<Attempt<_>>()?;
    let mut products: Vec<Vec<Number>> = Vec::new();
    for table in &tables {
        let array = translator.array_of(table)?;
        if products.is_empty() {
            products.resize(array.members.len(), Vec::new());
        }
        let is_turned = table.rows() != tables[0].rows() && table.columns() != tables[0].columns();
        if array.members.len() != products.len() || is_turned {
            return error(ErrorName::Value);
        }
        for (factors, &scalar) in products.iter_mut().zip(&array.members) {
            let member = member_of(&mut translator.build, Tally::Sum, scalar);
            factors.push(member.map_or(Number::whole(0), |member| member.value));
        }
    }
    let build = &mut translator.build;
    let mut terms: Vec<Number> = products
        .iter()
        .map(|factors| build.product(factors))
        .collect();
    terms.retain(|term| !term.value().is_some_and(|value| value.is_zero()));
    Ok(build.sum(&terms).into())
}

fn is_a_subtotal(translator: &Translator, address: Address) -> bool {
    let is_one = |part: &Formula| matches!(part, Formula::Call(name, _) if name == "SUBTOTAL" || name == "AGGREGATE");
    translator
        .file
        .sources
        .get(&address)
        .is_some_and(|source| source.formula().has_part(&is_one))
}

/// What `SUBTOTAL` and `AGGREGATE` leave out, besides the rows that a filter has hidden.
struct LeftOut {
    hidden_rows: bool,
    subtotals: bool,
    errors: bool,
}

fn remaining(
    translator: &mut Translator,
    ranges: &[Formula],
    left_out: &LeftOut,
) -> Attempt<Operand> {
    let mut members = vec![Scalar::Blank];
    for operand in flattened(translator, ranges)? {
        let Operand::Area(area) = operand else {
            members.extend(translator.array_of(&operand)?.members.iter());
            continue;
        };
        let book = &translator.file.book;
        for address in book.filled(area) {
            translator.spend(1)?;
            let is_hidden = if left_out.hidden_rows {
                book.is_hidden(address)
            } else {
                book.is_filtered_out(address)
            };
            if !(is_hidden || (left_out.subtotals && is_a_subtotal(translator, address))) {
                members.push(translator.cell(address)?);
            }
        }
    }
    if left_out.errors {
        for member in &mut members {
            *member = translator.build.unless_error(*member, Scalar::Blank);
        }
    }
    Ok(Array::column_of(members).into())
}

fn subtotal(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let code @ (1..=11 | 101..=111) = call.whole_or(translator, 0, 0)? else {
        return error(ErrorName::Value);
    };
    let left_out = LeftOut {
        hidden_rows: code > 100,
        subtotals: true,
        errors: false,
    };
    let members = remaining(translator, &call.arguments[1..], &left_out)?;
    translator.call_on(BY_CODE[(code % 100 - 1) as usize], vec![members])
}

fn aggregate(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    /// The functions from this code on take one list and a number.
    const FIRST_WITH_A_NUMBER: i64 = 14;
    let code = call.whole_or(translator, 0, 0)?;
    let options = call.whole_or(translator, 1, 0)?;
    if !(1..=BY_CODE.len() as i64).contains(&code) || !(0..8).contains(&options) {
        return call.untranslated();
    }
    let left_out = LeftOut {
        hidden_rows: options & 1 != 0,
        errors: options & 2 != 0,
        subtotals: options & 4 == 0,
    };
    let (lists, rest) = call.arguments[2..].split_at(if code < FIRST_WITH_A_NUMBER {
        call.arguments.len() - 2
    } else {
        1
    });
    let mut arguments =
        vec![translator.as_an_array(|translator| remaining(translator, lists, &left_out))?];
    arguments.extend(translator.operands(rest, Wanted::Value)?);
    translator.call_on(BY_CODE[code as usize - 1], arguments)
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn a_list_passes_over_what_is_no_number_unless_it_is_written_in() {
        agree(&[
            ("SUM(A1:C3)", "46"),
            ("SUM(A1,\"7\",TRUE)", "9"),
            ("AVERAGE(C1:C3,)", "13.3333333333333"),
            ("MAX(-A1,)", "0"),
            ("MIN(B1:B3)", "0"),
            ("COUNT(A1:C3,\"x\",\"2\")", "6"),
            ("COUNTA(A1:C3)", "8"),
            ("COUNTBLANK(A1:C4)", "4"),
            ("AVERAGEA(A1:B1)", "0.5"),
            ("SUMPRODUCT(A1:A3,C1:C3)", "100"),
            ("SUMPRODUCT(A1:A3,C1:C2)", "#VALUE!"),
            ("AGGREGATE(14,6,C1:C3/(A1:A3-1),1)", "15"),
        ]);
    }
}
