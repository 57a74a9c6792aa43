//! Dates and times.

use super::entry::{Constants, Function, Gives, of_constants, of_formulas, of_scalars, written};
use crate::interval::calendar::{Date, LAST_DAY, first_of};
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, error, frozen};
use crate::workbook::spelling::moment;
use crate::xlsx::{Constant, ErrorName};

pub const FUNCTIONS: &[Function] = &[
    written("DATE", "y, m, d", "date(y, m, d)").giving(Gives::Date),
    written("YEAR", "date", "year(date)"),
    written("MONTH", "date", "month(date)"),
    written("DAY", "date", "day(date)"),
    written("EDATE", "date, months", "edate(date, months)")
        .giving(Gives::Date)
        .strict(),
    written("EOMONTH", "date, months", "eomonth(date, months)")
        .giving(Gives::Date)
        .strict(),
    written(
        "DAYS",
        "end, start",
        "if end < 0 or start < 0 then (,) else days(end, start)",
    ),
    written(
        "YEARFRAC",
        "start, end, basis = 0",
        "yearfrac(start, end, basis)",
    )
    .strict(),
    of_scalars("DAYS360", 2..=3, days_of_360),
    of_scalars("DATEDIF", 3..=3, time_between),
    written(
        "WEEKDAY",
        "date, kind = 1",
        "if date < 0 then (,) \
         else if int(kind) = 1 or int(kind) = 2 then mod(int(date) - int(kind), 7) + 1 \
         else if int(kind) = 3 then mod(int(date) - 2, 7) \
         else if kind >= 11 and kind < 18 then mod(int(date) - int(kind) + 9, 7) + 1 else (,)",
    ),
    of_constants("WEEKNUM", 1..=2, |arguments| {
        week_number(arguments, arguments.count_or(1, 1)?)
    })
    .strict(),
    of_constants("ISOWEEKNUM", 1..=1, |arguments| {
        week_number(arguments, ISO_WEEKS)
    }),
    written(
        "TIME",
        "h, m, s",
        "if 3600 * trunc(h) + 60 * trunc(m) + trunc(s) < 0 then (,) else mod(3600 * trunc(h) + 60 * trunc(m) + trunc(s), 86400) / 86400",
    ),
    written(
        "HOUR",
        "x",
        "if x < 0 then (,) else int(mod(round(86400 * x), 86400) / 3600)",
    ),
    written(
        "MINUTE",
        "x",
        "if x < 0 then (,) else int(mod(round(86400 * x), 3600) / 60)",
    ),
    written(
        "SECOND",
        "x",
        "if x < 0 then (,) else mod(round(86400 * x), 60)",
    ),
    of_constants("DATEVALUE", 1..=1, |arguments| {
        Ok(Constant::Number(spelled_moment(arguments)?.floor()))
    }),
    of_constants("TIMEVALUE", 1..=1, |arguments| {
        Ok(Constant::Number(spelled_moment(arguments)?.fract()))
    }),
    of_formulas("TODAY NOW", 0..=0, |_, _| frozen("it reads today's date")),
];

/// The kind of `WEEKNUM` in which a week belongs to the year of its Thursday.
const ISO_WEEKS: usize = 21;

fn spelled_moment(arguments: &Constants) -> Result<f64, ErrorName> {
    let text = arguments.all[0].as_text().ok_or(ErrorName::Value)?;
    moment(text.trim(), arguments.day_zero).ok_or(ErrorName::Value)
}

/// A day as the language counts it.
pub fn day_of(build: &mut Builder, scalar: Scalar) -> Number {
    let number = build.number(scalar);
    let day = if build.day_zero == 0 {
        number
    } else {
        build.add(number, Number::whole(build.day_zero))
    };
    build.repeatable(day)
}

fn days_of_360(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let is_european = arguments
        .get(2)
        .map_or(Number::whole(0), |&method| build.condition(method));
    let mut named = vec![
        ("start", day_of(build, arguments[0])),
        ("end", day_of(build, arguments[1])),
        ("is_european", is_european),
    ];
    let first =
        "if is_european = 0 and int(start) = eomonth(start, 0) then 30 else min(30, day(start))";
    named.push(("first", build.written(first, &named)?));
    let days = "30 * (_months(end) - _months(start)) + (if is_european = 0 and first < 30 then day(end) else min(30, day(end))) - first";
    build.written(days, &named).map(Scalar::Number)
}

fn time_between(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let mut named = vec![
        ("start", day_of(build, arguments[0])),
        ("end", day_of(build, arguments[1])),
    ];
    let months = "if int(end) < int(start) then (,) else _months(end) - _months(start) - (if day(end) < day(start) then 1 else 0)";
    named.push(("months", build.written(months, &named)?));
    let formula = match &*build.known_text(arguments[2])?.to_lowercase() {
        "d" => "if int(end) < int(start) then (,) else int(end) - int(start)",
        "m" => "months",
        "y" => "int(months / 12)",
        "ym" => "mod(months, 12)",
        "md" => "int(end) - (_first(_months(start) + months) + day(start) - 1)",
        "yd" => "int(end) - edate(start, 12 * int(months / 12))",
        _ => return error(ErrorName::Number),
    };
    build.written(formula, &named).map(Scalar::Number)
}

fn week_number(arguments: &Constants, kind: usize) -> Result<Constant, ErrorName> {
    let day = arguments.number(0)? as i64 + arguments.day_zero;
    // Day one was a Sunday.
    let first_weekday = match kind {
        _ if !(0..=LAST_DAY).contains(&day) => return Err(ErrorName::Number),
        1 | 17 => 1,
        2 => 2,
        kind @ 11..=16 => kind as i64 - 9,
        ISO_WEEKS => {
            let thursday = day - (day - 2).rem_euclid(7) + 3;
            return Ok(Constant::Number(
                ((thursday - first_of(12 * Date::of(thursday).year)) / 7 + 1) as f64,
            ));
        }
        _ => return Err(ErrorName::Number),
    };
    let week_of = |day: i64| (day - first_weekday).div_euclid(7);
    Ok(Constant::Number(
        (week_of(day) - week_of(first_of(12 * Date::of(day).year)) + 1) as f64,
    ))
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn days_are_counted_as_in_a_spreadsheet() {
        agree(&[
            ("DATE(2025,A2+12,0)", "46053"),
            ("EOMONTH(\"15-Jan-21\",A1)", "44255"),
            ("DAYS360(45716,45747)", "30"),
            ("DATEDIF(44211,45747,\"ym\")", "2"),
            ("WEEKNUM(45658+6,2)", "2"),
            ("ISOWEEKNUM(45657*A1)", "1"),
            ("EOMONTH(DATE(9999,12,A1),0)", "2958465"),
            ("YEAR(-A1)", "#NUM!"),
        ]);
    }
}
