//! Dates and times.

use super::entry::{
    Call, Constants, Function, Gives, of_constants, of_formulas, of_scalars, written,
};
use super::tally::numbers;
use crate::interval::calendar::{Date, LAST_DAY, first_of};
use crate::interval::estimate;
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, error, frozen};
use crate::workbook::spelling::moment;
use crate::workbook::translate::{Operand, Translator, Wanted};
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
        "if date < 0 then (,) else if kind = 1 then mod(int(date) - 1, 7) + 1 else if kind = 2 then mod(int(date) - 2, 7) + 1 \
         else if kind = 3 then mod(int(date) - 2, 7) else if kind >= 11 and kind <= 17 then mod(int(date) - int(kind) + 9, 7) + 1 else (,)",
    ),
    of_constants("WEEKNUM", 1..=2, week_number).strict(),
    of_formulas("NETWORKDAYS", 2..=3, working_days),
    of_formulas("WORKDAY", 2..=3, working_day),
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

/// The weekdays up to a day. Day zero was a Saturday.
const WEEKDAYS_SO_FAR: &str = "5 * int(day / 7) + max(0, mod(int(day), 7) - 1)";

fn spelled_moment(arguments: &Constants) -> Result<f64, ErrorName> {
    let text = arguments.all[0].as_text().ok_or(ErrorName::Value)?;
    moment(text.trim(), arguments.day_zero).ok_or(ErrorName::Value)
}

/// A day as the language counts it.
fn day_of(build: &mut Builder, scalar: Scalar) -> Number {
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

fn week_number(arguments: &Constants) -> Result<Constant, ErrorName> {
    let day = arguments.number(0)? as i64 + arguments.day_zero;
    // Day one was a Sunday.
    let first_weekday = match arguments.count_or(1, 1)? {
        _ if !(0..=LAST_DAY).contains(&day) => return Err(ErrorName::Number),
        1 | 17 => 1,
        2 => 2,
        kind @ 11..=16 => kind as i64 - 9,
        21 => {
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

/// The holidays that fall on weekdays, in order.
fn holidays(translator: &mut Translator, call: &Call) -> Attempt<Vec<i64>> {
    let mut days = Vec::new();
    if call.given(2).is_some() {
        for holiday in
            translator.as_an_array(|translator| numbers(translator, &call.arguments[2..]))?
        {
            days.push(
                estimate::of_interval(translator.build.known(holiday)?) as i64
                    + translator.build.day_zero,
            );
        }
    }
    days.retain(|&day| is_a_weekday(day));
    days.sort_unstable();
    days.dedup();
    Ok(days)
}

fn is_a_weekday(day: i64) -> bool {
    day.rem_euclid(7) > 1
}

/// Both ends count, and the answer is negative if they are the wrong way round.
fn working_days(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let ends = translator.operands(&call.arguments[..2], Wanted::Value)?;
    let holidays = holidays(translator, call)?;
    translator.each(&ends, |translator, ends| {
        translator.spend(holidays.len())?;
        let build = &mut translator.build;
        let named = [
            ("start", day_of(build, ends[0])),
            ("end", day_of(build, ends[1])),
        ];
        let mut so_far = Vec::new();
        for bound in ["int(min(start, end)) - 1", "int(max(start, end))"] {
            let day = build.written(bound, &named)?;
            let day = build.repeatable(day);
            let mut terms = vec![build.written(WEEKDAYS_SO_FAR, &[("day", day)])?];
            for &holiday in &holidays {
                terms.push(build.written(
                    "if holiday <= day then -1 else 0",
                    &[("day", day), ("holiday", Number::whole(holiday))],
                )?);
            }
            so_far.push(build.sum(&terms));
        }
        let count = build.subtract(so_far[1], so_far[0]);
        let formula = "count * (if int(start) <= int(end) then 1 else -1)";
        build
            .written(formula, &[named[0], named[1], ("count", count)])
            .map(Scalar::Number)
    })
}

fn working_day(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let arguments = translator.operands(&call.arguments[..2], Wanted::Value)?;
    let holidays = holidays(translator, call)?;
    translator.each(&arguments, |translator, arguments| {
        let build = &mut translator.build;
        let start = day_of(build, arguments[0]);
        let mut day = build.known_whole(start)?;
        let count = build.number(arguments[1]);
        let mut left = build.known_whole(count)?;
        while left != 0 && (0..=LAST_DAY).contains(&day) {
            day += left.signum();
            if is_a_weekday(day) && holidays.binary_search(&day).is_err() {
                left -= left.signum();
            }
        }
        if !(build.day_zero..=LAST_DAY).contains(&day) {
            return error(ErrorName::Number);
        }
        Ok(Scalar::whole((day - build.day_zero) as usize))
    })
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
            ("NETWORKDAYS(45658,45687+A1,45677)", "22"),
            ("WORKDAY(45658,C1)", "45672"),
            ("DATEDIF(44211,45747,\"ym\")", "2"),
            ("WEEKNUM(45658+6,2)", "2"),
            ("YEAR(-A1)", "#NUM!"),
        ]);
    }
}
