//! Functions of single numbers. `(,)` is `#NUM!`, and a division by zero is `#DIV/0!`.

use super::entry::{Function, Gives, of_formulas, of_scalars, written};
use crate::workbook::build::{Scalar, frozen};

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
    written("NORMSDIST", "z", "normsdist(z)"),
    written("NORMSINV NORM.S.INV", "p", "normsinv(p)"),
    written(
        "NORM.S.DIST",
        "z, is_below",
        "if is_below != 0 then normsdist(z) else exp(-(z^2) / 2) / sqrt(2 * pi)",
    ),
    written(
        "NORMINV NORM.INV",
        "p, mean, sd",
        "if sd <= 0 then (,) else mean + sd * normsinv(p)",
    ),
    written(
        "NORMDIST NORM.DIST",
        "x, mean, sd, is_below",
        "if sd <= 0 then (,) else if is_below != 0 then normsdist((x - mean) / sd) \
         else exp(-(((x - mean) / sd)^2) / 2) / sqrt(2 * pi) / sd",
    ),
    written(
        "LOGINV LOGNORM.INV",
        "p, mean, sd",
        "if sd <= 0 then (,) else exp(mean + sd * normsinv(p))",
    ),
    written(
        "STANDARDIZE",
        "x, mean, sd",
        "if sd <= 0 then (,) else (x - mean) / sd",
    ),
    of_formulas("RAND RANDBETWEEN RANDARRAY", 0..=5, |_, _| {
        frozen("it draws a random number")
    }),
];

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn numbers_are_as_in_a_spreadsheet() {
        agree(&[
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
