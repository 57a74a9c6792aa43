//! Bonds that pay coupons. Each is laid out for its dates, and its amounts and rates are live.

use super::coupons::{Basis, Schedule, Settlement, ends_its_month, known_day};
use super::entry::{Function, Named, named_numbers, of_scalars};
use crate::interval::calendar::Date;
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, error, frozen};
use crate::xlsx::ErrorName;

pub const FUNCTIONS: &[Function] = &[
    of_scalars("PRICE", 6..=7, |build, arguments| {
        let settlement = Settlement::of(build, &arguments[..2], &arguments[5..])?;
        Bond::regular(&settlement).price(build, &arguments[2..])
    })
    .strict(),
    of_scalars("YIELD", 6..=7, regular_yield).strict(),
    of_scalars("ODDFPRICE", 8..=9, |build, arguments| {
        Bond::with_odd_first(build, arguments)?.price(build, &arguments[4..])
    })
    .strict(),
    of_scalars("ODDFYIELD", 8..=9, |build, arguments| {
        Bond::with_odd_first(build, arguments)?.yearly_yield(build, &arguments[4..])
    })
    .strict(),
    of_scalars("ODDLPRICE", 7..=8, |build, arguments| {
        Bond::with_odd_last(build, arguments)?.price(build, &arguments[3..])
    })
    .strict(),
    of_scalars("ODDLYIELD", 7..=8, |build, arguments| {
        Bond::with_odd_last(build, arguments)?.yearly_yield(build, &arguments[3..])
    })
    .strict(),
    of_scalars("DURATION", 5..=6, |build, arguments| {
        duration(build, arguments, "weighted / total / often")
    })
    .strict(),
    of_scalars("MDURATION", 5..=6, |build, arguments| {
        duration(build, arguments, "weighted / total / (often + yield)")
    })
    .strict(),
    of_scalars("ACCRINT", 6..=8, accrued_interest),
];

/// Days are counted in quarters where a rate is sought, since a period may have 91.25 of them.
const QUARTERS: f64 = 4.0;
/// No month is shorter.
const DAYS_IN_FEBRUARY: i64 = 28;

/// What the buyer of a bond has to come. Amounts are in coupons, and times in periods.
struct Bond {
    often: i64,
    /// What the seller has earned of the next coupon.
    accrued: f64,
    next_coupon: f64,
    /// Until that is paid.
    wait: f64,
    /// How many whole coupons follow it.
    later: i64,
    days_in_a_period: f64,
}

/// The schedule about an odd coupon. Near the end of a month, Excel counts odd periods by rules that it does not publish.
fn odd_schedule(build: &mut Builder, anchor: i64, terms: &[Scalar]) -> Attempt<Schedule> {
    let schedule = Schedule::of(build, anchor, terms)?;
    if Date::of(anchor).day > DAYS_IN_FEBRUARY || ends_its_month(anchor) {
        return frozen("its odd coupon falls at the end of a month");
    }
    Ok(schedule)
}

impl Bond {
    fn regular(settlement: &Settlement) -> Bond {
        let past = settlement.days_before() / settlement.days_between();
        Bond {
            often: settlement.schedule.often,
            accrued: past,
            next_coupon: 1.0,
            wait: 1.0 - past,
            later: settlement.left() - 1,
            days_in_a_period: settlement.days_between(),
        }
    }

    /// From the arguments of `ODDFPRICE`.
    fn with_odd_first(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Bond> {
        let day = known_day(build, arguments[0])?;
        let maturity = known_day(build, arguments[1])?;
        let issue = known_day(build, arguments[2])?;
        let first = known_day(build, arguments[3])?;
        let schedule = odd_schedule(build, first, &arguments[7..])?;
        if !(issue < day && day < first && first < maturity) {
            return error(ErrorName::Number);
        }
        let later = schedule.period_of(maturity);
        if schedule.coupon(later) != maturity {
            return frozen("its first coupon is out of step with its maturity");
        }
        let settlement = Settlement::on(day, schedule);
        let length = settlement.days_between();
        let mut bond = Bond {
            often: schedule.often,
            accrued: schedule.days(issue, day) / length,
            next_coupon: schedule.days(issue, first) / length,
            wait: schedule.days(day, first) / length,
            later,
            days_in_a_period: length,
        };
        if bond.next_coupon < 1.0 {
            return Ok(bond);
        }
        // A long first coupon is counted by the periods that it would have had.
        let opening = schedule.period_of(issue);
        let whole_periods = (-opening - 1) as f64;
        let opening_days = schedule.days_within(opening, issue, first);
        bond.next_coupon = opening_days / schedule.length(opening) + whole_periods;
        bond.accrued = 0.0;
        for period in opening..0 {
            bond.accrued += schedule.days_within(period, issue, day) / schedule.length(period);
        }
        let days_to_next = match schedule.basis {
            Basis::Actual360 | Basis::Actual365 => settlement.days_after(),
            _ => length - settlement.days_before(),
        };
        bond.wait = days_to_next / length + (settlement.left() - 1) as f64;
        Ok(bond)
    }

    /// From the arguments of `ODDLPRICE`.
    fn with_odd_last(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Bond> {
        let day = known_day(build, arguments[0])?;
        let maturity = known_day(build, arguments[1])?;
        let last = known_day(build, arguments[2])?;
        let schedule = odd_schedule(build, last, &arguments[6..])?;
        if !(last < day && day < maturity) {
            return error(ErrorName::Number);
        }
        let periods_between = |start: i64, end: i64| {
            let mut periods = 0.0;
            for period in 0..=schedule.period_of(maturity) {
                let length = schedule.days_within(period, last, i64::MAX);
                periods += schedule.days_within(period, start, end) / length;
            }
            periods
        };
        Ok(Bond {
            often: schedule.often,
            accrued: periods_between(last, day),
            next_coupon: periods_between(last, maturity),
            wait: periods_between(day, maturity),
            later: 0,
            days_in_a_period: schedule.length(0),
        })
    }

    /// Its terms by name, with a `rate` and some other `amounts`, and the `coupon` that the rate makes.
    fn named(
        &self,
        build: &mut Builder,
        names: &[&'static str],
        amounts: &[Scalar],
    ) -> Attempt<Named> {
        let mut named = named_numbers(build, names, amounts);
        named.extend([
            ("often", Number::whole(self.often)),
            ("accrued", build.constant_number(self.accrued)),
            ("next", build.constant_number(self.next_coupon)),
            ("wait", build.constant_number(self.wait)),
            ("later", Number::whole(self.later)),
        ]);
        named.push(("coupon", build.written("100 * rate / often", &named)?));
        Ok(named)
    }

    /// In its last period, a bond earns simple interest.
    fn price(&self, build: &mut Builder, amounts: &[Scalar]) -> Attempt<Scalar> {
        let mut named = self.named(build, &["rate", "yield", "redemption"], amounts)?;
        let worth = if self.later == 0 {
            "(coupon * next + redemption) / (1 + wait * yield / often)"
        } else {
            "(coupon * next - pv(yield / often, later, coupon, redemption)) / (1 + yield / often)^wait"
        };
        named.push(("worth", build.written(worth, &named)?));
        let price =
            "if rate < 0 or yield < 0 or redemption <= 0 then (,) else worth - coupon * accrued";
        build.written(price, &named).map(Scalar::Number)
    }

    fn yearly_yield(&self, build: &mut Builder, amounts: &[Scalar]) -> Attempt<Scalar> {
        let mut named = self.named(build, &["rate", "price", "redemption"], amounts)?;
        let paid =
            "if rate < 0 or price <= 0 or redemption <= 0 then (,) else price + coupon * accrued";
        named.push(("paid", build.written(paid, &named)?));
        if self.later == 0 {
            let simple = "((coupon * next + redemption) / paid - 1) * often / wait";
            return build.written(simple, &named).map(Scalar::Number);
        }
        let mut flows = vec![
            build.written("-paid", &named)?,
            build.written("coupon * next", &named)?,
        ];
        let coupon = build.written("coupon", &named)?;
        flows.extend(std::iter::repeat_n(coupon, self.later as usize - 1));
        flows.push(build.written("coupon + redemption", &named)?);
        let period = QUARTERS * self.days_in_a_period;
        let mut days = vec![Number::whole(0)];
        for count in 0..=self.later {
            days.push(build.constant_number((period * (self.wait + count as f64)).round()));
        }
        named.push(("dated", build.apply("_xirr", [flows, days].concat())?));
        named.push(("period", build.constant_number(period)));
        let compounded = "often * ((1 + dated)^(period / 365) - 1)";
        build.written(compounded, &named).map(Scalar::Number)
    }
}

fn regular_yield(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let settlement = Settlement::of(build, &arguments[..2], &arguments[5..])?;
    let mut bond = Bond::regular(&settlement);
    // Only here does Excel count the days that are left, and not those that have gone.
    if bond.later == 0 {
        bond.wait = settlement.days_after() / settlement.days_between();
    }
    bond.yearly_yield(build, &arguments[2..])
}

/// A formula of the present value of a bond's flows, in `total` and `weighted` by their times in periods.
fn duration(build: &mut Builder, arguments: &[Scalar], formula: &'static str) -> Attempt<Scalar> {
    let bond = Bond::regular(&Settlement::of(build, &arguments[..2], &arguments[4..])?);
    let mut named = bond.named(build, &["rate", "yield"], &arguments[2..])?;
    let mut values = Vec::new();
    let mut weighted = Vec::new();
    for count in 0..=bond.later {
        let own = [&named[..], &[("count", Number::whole(count))]].concat();
        let value = "(coupon + (if count = later then 100 else 0)) / (1 + yield / often)^count";
        let value = build.written(value, &own)?;
        let time = build.written("wait + count", &own)?;
        values.push(value);
        weighted.push(build.multiply(time, value));
    }
    named.push(("values", build.sum(&values)));
    named.push(("weighted", build.sum(&weighted)));
    let total = "if rate < 0 or yield < 0 then (,) else values";
    named.push(("total", build.written(total, &named)?));
    build.written(formula, &named).map(Scalar::Number)
}

/// The coupons that are earned from an issue to a day, as `ACCRINT` counts them on a schedule that is anchored at the
/// first coupon. Unless it counts `from_issue`, the whole periods before the last count for nothing.
fn coupons_earned(schedule: Schedule, issue: i64, day: i64, from_issue: bool) -> f64 {
    let latest = if from_issue {
        schedule.period_of(day - 1).max(-1)
    } else {
        -1
    };
    let start = issue.max(schedule.coupon(latest));
    let mut earned = schedule.days(start, day) / schedule.length(-1);
    for period in schedule.period_of(issue)..latest {
        if issue > schedule.coupon(period) {
            earned += schedule.days(issue, schedule.coupon(period + 1)) / schedule.length(period);
        } else if from_issue {
            earned += 1.0;
        }
    }
    earned
}

fn accrued_interest(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let mut from_issue = true;
    if let Some(&method) = arguments.get(7) {
        let truth = build.condition(method);
        from_issue = build.known_truth(truth)?;
    }
    let mut arguments = arguments.to_vec();
    for argument in &mut arguments {
        *argument = build.without_truth(*argument);
    }
    let issue = known_day(build, arguments[0])?;
    let first = known_day(build, arguments[1])?;
    let day = known_day(build, arguments[2])?;
    let schedule = Schedule::of(build, first, &arguments[5..])?;
    if issue >= day {
        return error(ErrorName::Number);
    }
    let earned = coupons_earned(schedule, issue, day, from_issue);
    let mut named = named_numbers(build, &["rate", "par"], &arguments[3..]);
    named.push(("earned", build.constant_number(earned)));
    named.push(("often", Number::whole(schedule.often)));
    let interest = "if rate <= 0 or par <= 0 then (,) else par * rate / often * earned";
    build.written(interest, &named).map(Scalar::Number)
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn a_bonds_price_and_yield_undo_each_other() {
        agree(&[
            (
                "ROUND(PRICE(45672,47498,0.04,0.05*A1,100,2,0),6)",
                "95.623968",
            ),
            (
                "ROUND(YIELD(45700,47498,0.04,PRICE(45700,47498,0.04,0.06*A1,100,4,3),100,4,3),9)",
                "0.06",
            ),
            ("ROUND(DURATION(45672,46402,0,0.05,1),9)", "2"),
            ("PRICE(47498,45672,0.04,0.05,100,2)", "#NUM!"),
        ]);
    }

    #[test]
    fn an_odd_coupon_is_paid_in_proportion() {
        // At no yield, the price is the coupons for the time that is left: 15 months, and 9.
        agree(&[
            (
                "ROUND(ODDFPRICE(DATE(2025,4,1),DATE(2026,7,1),DATE(2025,3,1),DATE(2025,7,1),0.08*A1,0,100,2),9)",
                "110",
            ),
            (
                "ROUND(ODDLPRICE(DATE(2025,2,1),DATE(2025,11,1),DATE(2025,1,1),0.08*A1,0,100,2),9)",
                "106",
            ),
            (
                "ROUND(ODDFYIELD(45700,47484,45600,46023,0.04,ODDFPRICE(45700,47484,45600,46023,0.04,0.07*A1,100,2,1),100,2,1),9)",
                "0.07",
            ),
            (
                "ODDLPRICE(DATE(2025,2,1),DATE(2025,11,1),DATE(2024,12,31),0.08*A1,0,100,2)",
                "frozen: its odd coupon falls at the end of a month",
            ),
        ]);
    }

    #[test]
    fn interest_accrues_by_periods() {
        agree(&[
            (
                "ACCRINT(DATE(2025,1,1),DATE(2025,7,1),DATE(2025,4,1),0.08*A1,1000,2)",
                "20",
            ),
            // 90 days of a half-year that has 181.
            (
                "ROUND(ACCRINT(DATE(2025,1,1),DATE(2025,7,1),DATE(2025,4,1),0.08*A1,1000,2,1),6)",
                "19.889503",
            ),
        ]);
    }
}
