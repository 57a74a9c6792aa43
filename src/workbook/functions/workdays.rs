//! Working days. The weekend and the holidays are laid out for the values that they now have.

use super::coupons::known_day;
use super::dates::day_of;
use super::entry::{Call, Function, of_formulas};
use super::tally::each_member;
use crate::interval::calendar::LAST_DAY;
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::workbook::translate::{Operand, Translator, Wanted};
use crate::xlsx::{Constant, ErrorName};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("NETWORKDAYS", 2..=3, working_days),
    of_formulas("NETWORKDAYS.INTL", 2..=4, working_days),
    of_formulas("WORKDAY", 2..=3, working_day),
    of_formulas("WORKDAY.INTL", 2..=4, working_day),
];

/// Whether each day of the week is worked. It starts with Saturday, as the count of days does.
type Week = [bool; 7];

const MONDAY: usize = 2;
/// The code of the usual weekend, Saturday and Sunday.
const USUAL_WEEKEND: Constant = Constant::Number(1.0);

struct Calendar {
    week: Week,
    /// Those that would be worked otherwise, in order.
    holidays: Vec<i64>,
}

/// From a weekend's code, or from seven digits of which the first is Monday's and a one is a day off.
fn week_of(weekend: &Constant) -> Result<Week, ErrorName> {
    let mut week = [true; 7];
    if let Some(digits) = weekend.as_text() {
        if digits.len() != week.len() || digits.contains(|digit| !matches!(digit, '0' | '1')) {
            return Err(ErrorName::Value);
        }
        for (at, digit) in digits.chars().enumerate() {
            week[(MONDAY + at) % 7] = digit == '0';
        }
        return Ok(week);
    }
    match weekend.as_number().unwrap_or_default() as usize {
        code @ 1..=7 => {
            week[code - 1] = false;
            week[code % 7] = false;
        }
        code @ 11..=17 => week[(code - 10) % 7] = false,
        _ => return Err(ErrorName::Number),
    }
    Ok(week)
}

impl Calendar {
    fn of(translator: &mut Translator, call: &Call) -> Attempt<Calendar> {
        let takes_a_weekend = call.name.ends_with(".INTL");
        let mut weekend = USUAL_WEEKEND;
        if takes_a_weekend && let Some(formula) = call.given(2) {
            let scalar = translator.value(formula)?;
            weekend = translator.build.known_constant(scalar)?;
        }
        let week = week_of(&weekend)?;
        let mut holidays = Vec::new();
        if let Some(list) = call.given(if takes_a_weekend { 3 } else { 2 }) {
            translator.as_an_array(|translator| {
                each_member(translator, std::slice::from_ref(list), |build, day, _| {
                    let day = build.without_truth(day);
                    holidays.push(known_day(build, day)?);
                    Ok(())
                })
            })?;
        }
        holidays.retain(|&day| week[day.rem_euclid(7) as usize]);
        holidays.sort_unstable();
        holidays.dedup();
        Ok(Calendar { week, holidays })
    }

    fn is_worked(&self, day: i64) -> bool {
        self.week[day.rem_euclid(7) as usize] && self.holidays.binary_search(&day).is_err()
    }

    /// The working days up to and with a day, counted from some day long ago.
    fn worked_by(&self, build: &mut Builder, day: Number) -> Attempt<Number> {
        let day = ("day", build.repeatable(day));
        let mut terms = Vec::new();
        for weekday in (0..7).filter(|&weekday| self.week[weekday as usize]) {
            let named = [day, ("weekday", Number::whole(weekday))];
            terms.push(build.written("int((day - weekday) / 7)", &named)?);
        }
        for &holiday in &self.holidays {
            let named = [day, ("holiday", Number::whole(holiday))];
            terms.push(build.written("if holiday <= day then -1 else 0", &named)?);
        }
        Ok(build.sum(&terms))
    }
}

/// Both ends count, and the answer is negative if they are the wrong way round.
fn working_days(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let ends = translator.operands(&call.arguments[..2], Wanted::Value)?;
    let calendar = Calendar::of(translator, call)?;
    translator.each(&ends, |translator, ends| {
        translator.spend(calendar.holidays.len())?;
        let build = &mut translator.build;
        let mut named = vec![("latest", Number::whole(LAST_DAY))];
        for (name, &end) in ["start", "end"].into_iter().zip(ends) {
            let end = build.without_truth(end);
            named.push((name, day_of(build, end)));
        }
        let eve = build.written("int(min(start, end)) - 1", &named)?;
        let last = build.written("int(max(start, end))", &named)?;
        named.push(("before", calendar.worked_by(build, eve)?));
        named.push(("after", calendar.worked_by(build, last)?));
        let count = "if min(start, end) < 0 or max(start, end) >= latest + 1 then (,) \
             else (after - before) * (if int(start) <= int(end) then 1 else -1)";
        build.written(count, &named).map(Scalar::Number)
    })
}

fn working_day(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let arguments = translator.operands(&call.arguments[..2], Wanted::Value)?;
    let calendar = Calendar::of(translator, call)?;
    if !calendar.week.contains(&true) {
        return error(ErrorName::Value);
    }
    translator.each(&arguments, |translator, arguments| {
        let build = &mut translator.build;
        let start = build.without_truth(arguments[0]);
        let mut day = known_day(build, start)?;
        let count = build.without_truth(arguments[1]);
        let count = build.number(count);
        let count = build.apply("int", vec![count])?;
        let mut left = build.known_whole(count)?;
        while left != 0 {
            day += left.signum();
            if !(build.day_zero..=LAST_DAY).contains(&day) {
                return error(ErrorName::Number);
            }
            if calendar.is_worked(day) {
                left -= left.signum();
            }
        }
        Ok(Scalar::whole((day - build.day_zero) as usize))
    })
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    /// Day 45658 is Wednesday, 1 January 2025.
    #[test]
    fn weekends_and_holidays_are_passed_over() {
        agree(&[
            ("NETWORKDAYS(45658,45687+A1,45677)", "22"),
            ("NETWORKDAYS(45687+A1,45658)", "-23"),
            ("NETWORKDAYS.INTL(45658,45687+A1,7)", "22"),
            ("NETWORKDAYS.INTL(45658,45687+A1,\"0111111\")", "4"),
            ("NETWORKDAYS(45658,45687+A1,B1)", "#VALUE!"),
            ("WORKDAY(45658,C1)", "45672"),
            ("WORKDAY.INTL(45658,4*A1,11,45659)", "45664"),
            ("WORKDAY.INTL(45658,A1,\"1111111\")", "#VALUE!"),
        ]);
    }
}
