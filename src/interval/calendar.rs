//! Dates as a spreadsheet has them: days counted from the start of 1900, which it takes for a leap year.

/// The day number of 1 March 1900. Before it, a spreadsheet's count is one short of the calendar's.
const AFTER_THE_FALSE_LEAP_DAY: i64 = 61;
/// The day number of 31 December 9999.
pub const LAST_DAY: i64 = 2_958_465;
/// Days from 1 March of the year zero to day zero.
const EPOCH: i64 = 693_899;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

/// The day number of the first of a month, where January of the year zero is month zero.
pub fn first_of(months: i64) -> i64 {
    // With years that start in March, the leap day is a year's last.
    let year = (months - 2).div_euclid(12);
    let month = (months - 2).rem_euclid(12);
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let number = 365 * year + leap_days + (153 * month + 2) / 5 - EPOCH;
    number - i64::from(number < AFTER_THE_FALSE_LEAP_DAY)
}

pub fn last_of(months: i64) -> i64 {
    first_of(months + 1) - 1
}

/// The month that a day number is in, counted as for `first_of`.
pub fn month_of(number: i64) -> i64 {
    let mut months = 1900 * 12 + (number * 4800).div_euclid(146_097) + 1;
    while first_of(months) > number.max(1) {
        months -= 1;
    }
    months
}

impl Date {
    pub fn of(number: i64) -> Date {
        let months = month_of(number);
        Date {
            year: months / 12,
            month: months % 12 + 1,
            day: number - first_of(months) + 1,
        }
    }

    pub fn number(self) -> i64 {
        first_of(12 * self.year + self.month - 1) + self.day - 1
    }

    /// Reads `2024-01-31`, if there is such a day.
    pub fn parse(text: &str) -> Option<Date> {
        let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() else {
            return None;
        };
        let part =
            |range: std::ops::Range<usize>| Some(i64::from(text.get(range)?.parse::<u16>().ok()?));
        let date = Date {
            year: part(0..4)?,
            month: part(5..7)?,
            day: part(8..10)?,
        };
        if date.year >= 1900 && Date::of(date.number()) == date {
            Some(date)
        } else {
            None
        }
    }

    fn is_end_of_february(self) -> bool {
        self.month == 2 && Date::of(self.number() + 1).month == 3
    }
}

impl std::fmt::Display for Date {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

/// The years from one day to a later one as a numerator and a denominator, by one of a spreadsheet's five day counts.
pub fn year_fraction(from: i64, to: i64, basis: i64) -> Option<(i64, i64)> {
    let start = Date::of(from);
    let end = Date::of(to);
    let in_months_of_thirty = |first: i64, last: i64| {
        360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first
    };
    Some(match basis {
        0 => {
            let first = if start.is_end_of_february() {
                30
            } else {
                start.day.min(30)
            };
            let is_cut = (end.day == 31 && start.day >= 30)
                || (start.is_end_of_february() && end.is_end_of_february());
            (
                in_months_of_thirty(first, if is_cut { 30 } else { end.day }),
                360,
            )
        }
        1 if end.year == start.year
            || (end.year, end.month, end.day) <= (start.year + 1, start.month, start.day) =>
        {
            let has_leap_day = [start.year, end.year].into_iter().any(|year| {
                let last_of_february = first_of(12 * year + 2) - 1;
                Date::of(last_of_february).day == 29
                    && (start.year == end.year || (from..=to).contains(&last_of_february))
            });
            (to - from, 365 + i64::from(has_leap_day))
        }
        1 => (
            (to - from) * (end.year - start.year + 1),
            first_of(12 * (end.year + 1)) - first_of(12 * start.year),
        ),
        2 => (to - from, 360),
        3 => (to - from, 365),
        4 => (in_months_of_thirty(start.day.min(30), end.day.min(30)), 360),
        _ => return None,
    })
}

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_numbers_are_a_spreadsheets() {
        for (text, number) in [
            ("1900-01-01", 1),
            ("1900-03-01", 61),
            ("2024-01-31", 45_322),
            ("9999-12-31", LAST_DAY),
        ] {
            assert_eq!(Date::parse(text).map(Date::number), Some(number));
            assert_eq!(Date::of(number).to_string(), text);
        }
        assert_eq!(Date::parse("2023-02-29"), None);
    }

    #[test]
    fn every_day_comes_back() {
        for number in (1..LAST_DAY).step_by(17) {
            let date = Date::of(number);
            assert!(
                (1..=31).contains(&date.day) && date.number() == number,
                "{number}"
            );
        }
    }
}
