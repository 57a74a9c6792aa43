//! Functions of single numbers. Those that the language's own table lacks are written here in the language.

use super::item::{Attempt, Item, frozen};
use super::translate::Translator;
use crate::model::Number;
use crate::model::operation::Binary;

/// The days from the start of 1900 to that of 1904.
const DAYS_TO_1904: i64 = 1462;

/// The formula for a call with so many arguments, which it knows as `a`, `b` and so on.
fn formula_of(name: &str, arguments: usize) -> Option<&'static str> {
    Some(match (name, arguments) {
        ("FLOOR.MATH" | "FLOOR.PRECISE", 1) => "int(a)",
        ("FLOOR.MATH" | "FLOOR.PRECISE", 2) => "floor(a, abs(b))",
        ("CEILING.MATH" | "CEILING.PRECISE", 1) => "ceiling(a)",
        ("CEILING.MATH" | "CEILING.PRECISE", 2) => "ceiling(a, abs(b))",
        ("MROUND", 2) => "if b = 0 then 0 else if a * b < 0 then (,) else b * round(a / b)",
        ("QUOTIENT", 2) => "trunc(a / b)",
        ("EVEN", 1) => "2 * roundup(a / 2)",
        ("ODD", 1) => {
            "if a < 0 then 2 * roundup((a - 1) / 2) + 1 else 2 * roundup((a + 1) / 2) - 1"
        }
        ("ISODD", 1) => "mod(trunc(a), 2)",
        ("ISEVEN", 1) => "1 - mod(trunc(a), 2)",
        ("RRI", 3) => "(c / b)^(1 / a) - 1",
        ("PDURATION", 3) => "if a <= 0 then (,) else (ln(c) - ln(b)) / ln(1 + a)",
        ("ISPMT", 4) => "d * a * (b / c - 1)",
        ("NORM.S.INV", 1) => "normsinv(a)",
        ("NORM.S.DIST", 2) => "if b != 0 then normsdist(a) else exp(-(a^2) / 2) / sqrt(2 * pi)",
        ("NORM.INV" | "NORMINV", 3) => "if c <= 0 then (,) else b + c * normsinv(a)",
        ("NORM.DIST" | "NORMDIST", 4) => {
            "if d != 0 then normsdist((a - b) / c) else exp(-(((a - b) / c)^2) / 2) / sqrt(2 * pi) / c"
        }
        ("WEEKDAY", 1) => "mod(int(a) - 1, 7) + 1",
        ("WEEKDAY", 2) => {
            "if b = 1 then mod(int(a) - 1, 7) + 1 else if b = 2 then mod(int(a) - 2, 7) + 1 \
             else if b = 3 then mod(int(a) - 2, 7) else if b >= 11 and b <= 17 then mod(int(a) - int(b) + 9, 7) + 1 else (,)"
        }
        _ => return None,
    })
}

/// The weekdays up to a day. Day zero was a Saturday.
const WEEKDAYS_SO_FAR: &str = "5 * int(a / 7) + max(0, mod(int(a), 7) - 1)";
/// The whole months from one day to a later one.
const WHOLE_MONTHS: &str =
    "if b < a then (,) else _months(b) - _months(a) - (if day(b) < day(a) then 1 else 0)";

impl Translator<'_> {
    pub fn written_out(&mut self, formula: &'static str, numbers: &[Number]) -> Attempt<Item> {
        let numbers: Vec<Number> = numbers
            .iter()
            .map(|&number| self.repeatable(Item::number(number)).number)
            .collect();
        self.compiler
            .written_out(formula, &numbers)
            .map(Item::number)
            .or_else(|fault| frozen(fault.0.message))
    }

    /// A day as the language counts it, from 1900.
    fn day_from_1900(&mut self, day: Number) -> Number {
        if self.book.counts_from_1904 {
            self.compiler
                .binary(Binary::Add, day, Number::whole(DAYS_TO_1904))
        } else {
            day
        }
    }

    pub fn numeric(&mut self, name: &str, mut numbers: Vec<Number>) -> Attempt<Item> {
        let dates = match name {
            "YEAR" | "MONTH" | "DAY" | "EDATE" | "EOMONTH" | "WEEKDAY" => 1,
            "YEARFRAC" | "DAYS360" | "NETWORKDAYS" => 2,
            _ => 0,
        };
        for date in numbers.iter_mut().take(dates) {
            *date = self.day_from_1900(*date);
        }
        if let Some(formula) = formula_of(name, numbers.len()) {
            let result = self.written_out(formula, &numbers)?;
            return Ok(if matches!(name, "ISODD" | "ISEVEN") {
                Item::truth(result.number)
            } else {
                result
            });
        }
        match (name, &numbers[..]) {
            ("DAYS360", &[start, end]) => self.days_of_360(start, end, Number::whole(0)),
            ("DAYS360", &[start, end, is_european]) => self.days_of_360(start, end, is_european),
            ("NETWORKDAYS", &[start, end]) => self.weekdays(start, end),
            ("DB", [_, _, _, _]) => self.fixed_declining(&numbers, Number::whole(12)),
            ("DB", [terms @ .., months]) if terms.len() == 4 => {
                self.fixed_declining(terms, *months)
            }
            ("DATE" | "EDATE" | "EOMONTH", _) if self.book.counts_from_1904 => {
                let day = self.apply(name, numbers)?.number;
                Ok(Item::number(self.compiler.binary(
                    Binary::Subtract,
                    day,
                    Number::whole(DAYS_TO_1904),
                )))
            }
            _ => self.apply(name, numbers),
        }
    }

    fn days_of_360(&mut self, start: Number, end: Number, is_european: Number) -> Attempt<Item> {
        let first = "if c = 0 and int(a) = eomonth(a, 0) then 30 else min(30, day(a))";
        let first = self.written_out(first, &[start, end, is_european])?.number;
        let days = "30 * (_months(b) - _months(a)) + (if c = 0 and d < 30 then day(b) else min(30, day(b))) - d";
        self.written_out(days, &[start, end, is_european, first])
    }

    /// Both ends count, and the answer is negative if they are the wrong way round.
    fn weekdays(&mut self, start: Number, end: Number) -> Attempt<Item> {
        let before = self.written_out("min(a, b) - 1", &[start, end])?.number;
        let last = self.written_out("max(a, b)", &[start, end])?.number;
        let before = self.written_out(WEEKDAYS_SO_FAR, &[before])?.number;
        let all = self.written_out(WEEKDAYS_SO_FAR, &[last])?.number;
        self.written_out(
            "if int(a) <= int(b) then c - d else d - c",
            &[start, end, all, before],
        )
    }

    /// `DB`, whose `terms` are the cost, the salvage, the life and the period. The first year has so many `months`.
    fn fixed_declining(&mut self, terms: &[Number], months: Number) -> Attempt<Item> {
        let rate = self
            .written_out("round(1 - (b / a)^(1 / c), 3)", terms)?
            .number;
        let charge = "if d < 1 or d > c + 1 or e < 1 or e > 12 then (,) else if d < 2 then a * b * int(e) / 12 \
             else a * (1 - b * int(e) / 12) * (1 - b)^(int(d) - 2) * b * (if d > c then 1 - int(e) / 12 else 1)";
        self.written_out(charge, &[terms[0], rate, terms[2], terms[3], months])
    }

    /// `DATEDIF`.
    pub fn time_between(&mut self, start: Item, end: Item, unit: Item) -> Attempt<Item> {
        let days = [start, end].map(|day| {
            let day = self.number(day);
            self.day_from_1900(day)
        });
        let months = self.written_out(WHOLE_MONTHS, &days)?;
        match self
            .spelling(unit)
            .unwrap_or_default()
            .to_lowercase()
            .as_str()
        {
            "d" => self.written_out("if b < a then (,) else int(b) - int(a)", &days),
            "m" => Ok(months),
            "y" => self.written_out("int(a / 12)", &[months.number]),
            "ym" => self.written_out("mod(a, 12)", &[months.number]),
            _ => frozen("this form of DATEDIF is not translated"),
        }
    }
}
