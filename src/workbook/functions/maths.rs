//! Functions of single numbers. `(,)` is `#NUM!`, and a division by zero is `#DIV/0!`.

use super::entry::{Constants, Function, Gives, of_constants, of_formulas, of_scalars, written};
use crate::workbook::build::{Scalar, frozen};
use crate::xlsx::{Constant, ErrorName};

pub const FUNCTIONS: &[Function] = &[
    written("PI", "", "pi"),
    written("ABS", "x", "abs(x)"),
    written("SIGN", "x", "sign(x)"),
    written("SQRT", "x", "sqrt(x)"),
    written("SQRTPI", "x", "sqrt(x * pi)").strict(),
    written("EXP", "x", "exp(x)"),
    written("LN", "x", "ln(x)"),
    written("LOG", "x, base = 10", "log(x, base)"),
    written("LOG10", "x", "log10(x)"),
    of_scalars("POWER", 2..=2, |build, arguments| {
        let base = build.number(arguments[0]);
        let exponent = build.number(arguments[1]);
        Ok(Scalar::Number(build.power(base, exponent)))
    }),
    written("SIN", "x", "sin(x)"),
    written("COS", "x", "cos(x)"),
    written("TAN", "x", "tan(x)"),
    written("ATAN", "x", "atan(x)"),
    written(
        "ATAN2",
        "x, y",
        "if x > 0 then atan(y / x) else if x = 0 then y / abs(y) * pi / 2 else atan(y / x) + (if y < 0 then -pi else pi)",
    ),
    written("ASIN", "x", "2 * atan(x / (1 + sqrt(1 - x^2)))"),
    written("ACOS", "x", "pi / 2 - 2 * atan(x / (1 + sqrt(1 - x^2)))"),
    written("SINH", "x", "(exp(x) - exp(-x)) / 2"),
    written("COSH", "x", "(exp(x) + exp(-x)) / 2"),
    written("TANH", "x", "sign(x) * (2 / (1 + exp(-2 * abs(x))) - 1)"),
    written("RADIANS", "x", "x * pi / 180"),
    written("DEGREES", "x", "x * 180 / pi"),
    written("INT", "x", "int(x)"),
    written("ROUND", "x, digits = 0", "round(x, digits)"),
    written("ROUNDUP", "x, digits = 0", "roundup(x, digits)"),
    written(
        "ROUNDDOWN TRUNC",
        "x, digits = 0",
        "if digits > 300 then x else rounddown(x, digits)",
    ),
    written(
        "MROUND",
        "x, step",
        "if step = 0 then 0 * x else if x / step < 0 then (,) else step * round(x / step)",
    )
    .strict(),
    written(
        "FLOOR",
        "x, step = 1",
        "if x = 0 then 0 * step else floor(x, step)",
    ),
    written(
        "CEILING",
        "x, step = 1",
        "if step = 0 then 0 * x else ceiling(x, step)",
    ),
    written(
        "FLOOR.MATH",
        "x, step = 1, toward_zero = 0",
        "if step = 0 then 0 * x else if toward_zero = 0 then floor(x, abs(step)) else abs(step) * trunc(x / abs(step))",
    ),
    written(
        "CEILING.MATH",
        "x, step = 1, away = 0",
        "if step = 0 then 0 * x else if away = 0 then ceiling(x, abs(step)) else abs(step) * roundup(x / abs(step))",
    ),
    written(
        "FLOOR.PRECISE",
        "x, step = 1",
        "if step = 0 then 0 * x else floor(x, abs(step))",
    ),
    written(
        "CEILING.PRECISE ISO.CEILING",
        "x, step = 1",
        "if step = 0 then 0 * x else ceiling(x, abs(step))",
    ),
    written("MOD", "x, divisor", "mod(x, divisor)"),
    written("QUOTIENT", "x, divisor", "trunc(x / divisor)").strict(),
    written("EVEN", "x", "2 * roundup(x / 2)"),
    written(
        "ODD",
        "x",
        "if x < 0 then 2 * roundup((x - 1) / 2) + 1 else 2 * roundup((x + 1) / 2) - 1",
    ),
    written("ISODD", "x", "mod(trunc(x), 2)")
        .giving(Gives::Truth)
        .strict(),
    written("ISEVEN", "x", "1 - mod(trunc(x), 2)")
        .giving(Gives::Truth)
        .strict(),
    of_constants("FACT", 1..=1, |arguments| {
        let count = counted(arguments, 0)?;
        ways(count, count, Order::Counts)
    }),
    of_constants("PERMUT", 2..=2, |arguments| {
        ways(
            counted(arguments, 0)?,
            counted(arguments, 1)?,
            Order::Counts,
        )
    }),
    of_constants("COMBIN", 2..=2, |arguments| {
        ways(counted(arguments, 0)?, counted(arguments, 1)?, Order::Any)
    }),
    of_formulas("RAND RANDBETWEEN RANDARRAY", 0..=5, |_, _| {
        frozen("it draws a random number")
    }),
];

#[derive(PartialEq)]
enum Order {
    Counts,
    Any,
}

fn counted(arguments: &Constants, at: usize) -> Result<u64, ErrorName> {
    match arguments.number(at)? {
        count if count < 0.0 => Err(ErrorName::Number),
        count => Ok(count as u64),
    }
}

/// The ways to pick some things from so many.
fn ways(things: u64, picked: u64, order: Order) -> Result<Constant, ErrorName> {
    let left = things.checked_sub(picked).ok_or(ErrorName::Number)?;
    let factors = match order {
        Order::Counts => picked,
        Order::Any => picked.min(left),
    };
    let mut ways = 1.0;
    for done in 0..factors {
        ways *= (things - done) as f64;
        if order == Order::Any {
            ways /= (done + 1) as f64;
        }
        if ways.is_infinite() {
            return Err(ErrorName::Number);
        }
    }
    Ok(Constant::Number(ways.round()))
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn numbers_are_as_in_a_spreadsheet() {
        agree(&[
            ("COMBIN(C1,A3)", "120"),
            ("PERMUT(C1,A3)", "720"),
            ("FACT(171*A1)", "#NUM!"),
            ("ROUND(6*ASIN(A1/2)/PI(),12)", "1"),
            ("(-8*A1)^(1/A3)", "-2"),
            ("POWER(-32*A1,0.2)", "-2"),
            ("(-8*A1)^(1/A2)", "#NUM!"),
            ("(-8*A1)^(2/A3)", "#NUM!"),
            ("ROUND(2.675,2)", "2.68"),
            ("MROUND(-7,2)", "#NUM!"),
            ("MOD(-3,2)", "1"),
            ("MOD(A1,0)", "#DIV/0!"),
            ("FLOOR.MATH(-5.5,2,1)", "-4"),
            ("0^(A1-1)", "#NUM!"),
            ("SQRT(-A1)", "#NUM!"),
            ("ISODD(TRUE)", "#VALUE!"),
            ("\"-3%\"*100", "-3"),
        ]);
    }
}
