//! The days on which a bond pays. They are laid out for the dates, the frequency and the day count that it now has.

use super::entry::{Function, of_scalars};
use crate::interval::calendar::{Date, LAST_DAY, first_of, last_of, month_of, year_fraction};
use crate::workbook::build::{Attempt, Builder, Scalar, error};
use crate::xlsx::ErrorName;

pub const FUNCTIONS: &[Function] = &[
    of_scalars("COUPDAYBS", 3..=4, |build, arguments| {
        of_settlement(build, arguments, Settlement::days_before)
    })
    .strict(),
    of_scalars("COUPDAYS", 3..=4, |build, arguments| {
        of_settlement(build, arguments, Settlement::days_between)
    })
    .strict(),
    of_scalars("COUPDAYSNC", 3..=4, |build, arguments| {
        of_settlement(build, arguments, Settlement::days_after)
    })
    .strict(),
    of_scalars("COUPNUM", 3..=4, |build, arguments| {
        of_settlement(build, arguments, |settlement| settlement.left() as f64)
    })
    .strict(),
    of_scalars("COUPPCD", 3..=4, |build, arguments| {
        coupon_day(build, arguments, 0)
    })
    .strict(),
    of_scalars("COUPNCD", 3..=4, |build, arguments| {
        coupon_day(build, arguments, 1)
    })
    .strict(),
];

/// The five day counts.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    American30 = 0,
    Actual = 1,
    Actual360 = 2,
    Actual365 = 3,
    European30 = 4,
}

/// Coupons at equal steps before and after one of them, the *anchor*. Period zero starts there.
#[derive(Clone, Copy)]
pub struct Schedule {
    anchor: i64,
    /// How many there are in a year.
    pub often: i64,
    pub basis: Basis,
}

/// Where a day stands in a schedule.
pub struct Settlement {
    pub schedule: Schedule,
    day: i64,
    period: i64,
}

fn known_whole(build: &mut Builder, scalar: Scalar) -> Attempt<i64> {
    let number = build.number(scalar);
    build.known_whole(number)
}

/// A date, as the language counts it.
pub fn known_day(build: &mut Builder, scalar: Scalar) -> Attempt<i64> {
    let day = known_whole(build, scalar)?;
    if !(0..=LAST_DAY - build.day_zero).contains(&day) {
        return error(ErrorName::Number);
    }
    Ok(day + build.day_zero)
}

pub fn ends_its_month(day: i64) -> bool {
    Date::of(day + 1).day == 1
}

impl Schedule {
    /// `terms` are how often the coupons come, and perhaps the day count.
    pub fn of(build: &mut Builder, anchor: i64, terms: &[Scalar]) -> Attempt<Schedule> {
        let often = known_whole(build, terms[0])?;
        let code = match terms.get(1) {
            Some(&code) => known_whole(build, code)?,
            None => 0,
        };
        let basis = match code {
            0 => Basis::American30,
            1 => Basis::Actual,
            2 => Basis::Actual360,
            3 => Basis::Actual365,
            4 => Basis::European30,
            _ => return error(ErrorName::Number),
        };
        if !matches!(often, 1 | 2 | 4) {
            return error(ErrorName::Number);
        }
        Ok(Schedule {
            anchor,
            often,
            basis,
        })
    }

    /// The day on which a period starts. If the anchor ends its month, so does every coupon.
    pub fn coupon(self, period: i64) -> i64 {
        let month = month_of(self.anchor) + period * 12 / self.often;
        let last = last_of(month);
        if ends_its_month(self.anchor) {
            last
        } else {
            last.min(first_of(month) + Date::of(self.anchor).day - 1)
        }
    }

    pub fn period_of(self, day: i64) -> i64 {
        let by_months = (month_of(day) - month_of(self.anchor)).div_euclid(12 / self.often);
        if self.coupon(by_months) > day {
            by_months - 1
        } else {
            by_months
        }
    }

    /// The days that a period is taken to have.
    pub fn length(self, period: i64) -> f64 {
        match self.basis {
            Basis::Actual => self.days(self.coupon(period), self.coupon(period + 1)),
            Basis::Actual365 => 365.0 / self.often as f64,
            _ => 360.0 / self.often as f64,
        }
    }

    /// The days from one to another, which are negative if they are the wrong way round.
    pub fn days(self, start: i64, end: i64) -> f64 {
        let has_months_of_thirty = matches!(self.basis, Basis::American30 | Basis::European30);
        match year_fraction(start, end, self.basis as i64) {
            Some((days, _)) if has_months_of_thirty => days as f64,
            _ => (end - start) as f64,
        }
    }

    /// The days of a period that lie between two others.
    pub fn days_within(self, period: i64, start: i64, end: i64) -> f64 {
        let start = start.max(self.coupon(period));
        let end = end.min(self.coupon(period + 1));
        self.days(start, end).max(0.0)
    }
}

impl Settlement {
    pub fn on(day: i64, schedule: Schedule) -> Settlement {
        Settlement {
            schedule,
            day,
            period: schedule.period_of(day),
        }
    }

    /// Of a bond whose schedule runs back from its maturity. `dates` are the settlement and the maturity.
    pub fn of(build: &mut Builder, dates: &[Scalar], terms: &[Scalar]) -> Attempt<Settlement> {
        let day = known_day(build, dates[0])?;
        let maturity = known_day(build, dates[1])?;
        let schedule = Schedule::of(build, maturity, terms)?;
        if day >= maturity {
            return error(ErrorName::Number);
        }
        Ok(Settlement::on(day, schedule))
    }

    /// The coupons still to come, up to and with the anchor.
    pub fn left(&self) -> i64 {
        -self.period
    }

    pub fn days_before(&self) -> f64 {
        let previous = self.schedule.coupon(self.period);
        self.schedule.days(previous, self.day)
    }

    pub fn days_between(&self) -> f64 {
        self.schedule.length(self.period)
    }

    pub fn days_after(&self) -> f64 {
        if self.schedule.basis == Basis::American30 {
            return self.days_between() - self.days_before();
        }
        let next = self.schedule.coupon(self.period + 1);
        self.schedule.days(self.day, next)
    }
}

fn of_settlement(
    build: &mut Builder,
    arguments: &[Scalar],
    figure: fn(&Settlement) -> f64,
) -> Attempt<Scalar> {
    let settlement = Settlement::of(build, &arguments[..2], &arguments[2..])?;
    Ok(Scalar::Number(build.constant_number(figure(&settlement))))
}

/// The coupon at or before the settlement, or one that is `later` than that.
fn coupon_day(build: &mut Builder, arguments: &[Scalar], later: i64) -> Attempt<Scalar> {
    let settlement = Settlement::of(build, &arguments[..2], &arguments[2..])?;
    let day = settlement.schedule.coupon(settlement.period + later) - build.day_zero;
    Ok(Scalar::Number(build.constant_number(day as f64)))
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn coupons_run_back_from_the_maturity() {
        agree(&[
            ("COUPNUM(45672,47498,2)", "10"),
            (
                "COUPPCD(DATE(2025,3,15),DATE(2030,8,31),2)=DATE(2025,2,28)",
                "TRUE",
            ),
            ("COUPDAYS(DATE(2025,3,15),DATE(2030,8,31),2,1)", "184"),
            ("COUPDAYSNC(DATE(2025,3,15),DATE(2030,7,1),4,3)", "17"),
            ("COUPNUM(45672,47498,3)", "#NUM!"),
        ]);
    }
}
