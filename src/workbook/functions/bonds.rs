//! Bonds and bills. The schedule of a bond's coupons is laid out for its dates, and its amounts and rates are live.

use super::entry::{Function, of_scalars, written};
use crate::interval::calendar::{Date, LAST_DAY, first_of, year_fraction};
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, error, frozen};
use crate::xlsx::ErrorName;

pub const FUNCTIONS: &[Function] = &[
    of_scalars("COUPDAYBS", 3..=4, |build, arguments| of_schedule(build, arguments, |coupons, _| coupons.days_before)).strict(),
    of_scalars("COUPDAYS", 3..=4, |build, arguments| of_schedule(build, arguments, |coupons, _| coupons.days_between)).strict(),
    of_scalars("COUPDAYSNC", 3..=4, |build, arguments| of_schedule(build, arguments, |coupons, _| coupons.days_after)).strict(),
    of_scalars("COUPNUM", 3..=4, |build, arguments| of_schedule(build, arguments, |coupons, _| coupons.left as f64)).strict(),
    of_scalars("COUPPCD", 3..=4, |build, arguments| of_schedule(build, arguments, |coupons, zero| (coupons.previous - zero) as f64)).strict(),
    of_scalars("COUPNCD", 3..=4, |build, arguments| of_schedule(build, arguments, |coupons, zero| (coupons.next - zero) as f64)).strict(),
    of_scalars("PRICE", 6..=7, price).strict(),
    of_scalars("YIELD", 6..=7, yield_to_maturity).strict(),
    of_scalars("DURATION", 5..=6, |build, arguments| duration(build, arguments, "weighted / total / often")).strict(),
    of_scalars("MDURATION", 5..=6, |build, arguments| duration(build, arguments, "weighted / total / (often + yield)")).strict(),
    of_scalars("ACCRINT", 6..=7, accrued).strict(),
    written("ACCRINTM", "issue, settlement, rate, par, basis = 0",
        "if issue >= settlement or rate <= 0 or par <= 0 then (,) else par * rate * yearfrac(issue, settlement, basis)").strict(),
    written("DISC", "settlement, maturity, price, redemption, basis = 0",
        "if settlement >= maturity or price <= 0 or redemption <= 0 then (,) else (1 - price / redemption) / yearfrac(settlement, maturity, basis)").strict(),
    written("INTRATE", "settlement, maturity, paid, redemption, basis = 0",
        "if settlement >= maturity or paid <= 0 or redemption <= 0 then (,) else (redemption / paid - 1) / yearfrac(settlement, maturity, basis)").strict(),
    written("YIELDDISC", "settlement, maturity, paid, redemption, basis = 0",
        "if settlement >= maturity or paid <= 0 or redemption <= 0 then (,) else (redemption / paid - 1) / yearfrac(settlement, maturity, basis)").strict(),
    written("PRICEDISC", "settlement, maturity, discount, redemption, basis = 0",
        "if settlement >= maturity or discount <= 0 or redemption <= 0 then (,) else redemption * (1 - discount * yearfrac(settlement, maturity, basis))").strict(),
    written("RECEIVED", "settlement, maturity, paid, discount, basis = 0",
        "if settlement >= maturity or paid <= 0 or discount <= 0 then (,) else paid / (1 - discount * yearfrac(settlement, maturity, basis))").strict(),
    of_scalars("TBILLPRICE", 3..=3, |build, arguments| {
        of_bill(build, arguments, "if x * days >= 360 then (,) else 100 * (1 - x * days / 360)")
    }).strict(),
    of_scalars("TBILLYIELD", 3..=3, |build, arguments| of_bill(build, arguments, "(100 / x - 1) * 360 / days")).strict(),
    of_scalars("TBILLEQ", 3..=3, |build, arguments| {
        // A bill of more than half a year is set against a bond that pays a coupon on the way.
        let formula = "if x * days >= 360 then (,) else if days <= 182 then 365 * x / (360 - x * days) \
            else (sqrt((days / year)^2 + (2 * days / year - 1) * x * days / (360 - x * days)) - days / year) / (days / year - 0.5)";
        of_bill(build, arguments, formula)
    }).strict(),
];

/// Days are counted in quarters where a rate is sought, since a period may have 91.25 of them.
const QUARTERS: f64 = 4.0;

/// Where a day of settlement stands among a bond's coupons.
struct Coupons {
    /// How many there are in a year.
    often: i64,
    previous: i64,
    next: i64,
    left: i64,
    days_before: f64,
    days_after: f64,
    days_between: f64,
}

fn known_day(build: &mut Builder, scalar: Scalar) -> Attempt<i64> {
    let number = build.number(scalar);
    let day = build.known_whole(number)?;
    if (0..=LAST_DAY - build.day_zero).contains(&day) {
        Ok(day + build.day_zero)
    } else {
        error(ErrorName::Number)
    }
}

/// The day so many months from another. One at the end of its month stays so.
fn months_from(day: i64, months: i64) -> i64 {
    let date = Date::of(day);
    let month = 12 * date.year + date.month - 1 + months;
    let last = first_of(month + 1) - 1;
    if Date::of(day + 1).day == 1 {
        last
    } else {
        last.min(first_of(month) + date.day - 1)
    }
}

/// By one of the five day counts.
fn days_from(start: i64, end: i64, basis: i64) -> f64 {
    match year_fraction(start, end, basis) {
        Some((days, _)) if basis == 0 || basis == 4 => days as f64,
        _ => (end - start) as f64,
    }
}

impl Coupons {
    /// `terms` are how often they come, and perhaps the day count.
    fn of(build: &mut Builder, dates: &[Scalar], terms: &[Scalar]) -> Attempt<Coupons> {
        let settlement = known_day(build, dates[0])?;
        let maturity = known_day(build, dates[1])?;
        let mut wholes = [0, 0];
        for (whole, &term) in wholes.iter_mut().zip(terms) {
            let number = build.number(term);
            *whole = build.known_whole(number)?;
        }
        let [often @ (1 | 2 | 4), basis @ 0..=4] = wholes else {
            return error(ErrorName::Number);
        };
        if settlement >= maturity {
            return error(ErrorName::Number);
        }
        let coupon = |back: i64| months_from(maturity, -back * 12 / often);
        let left = (1..).find(|&back| coupon(back) <= settlement).unwrap_or(1);
        let previous = coupon(left);
        let next = coupon(left - 1);
        let days_between = match basis {
            1 => (next - previous) as f64,
            3 => 365.0 / often as f64,
            _ => 360.0 / often as f64,
        };
        let days_before = days_from(previous, settlement, basis);
        let days_after = if basis == 0 {
            days_between - days_before
        } else {
            days_from(settlement, next, basis)
        };
        Ok(Coupons {
            often,
            previous,
            next,
            left,
            days_before,
            days_after,
            days_between,
        })
    }

    /// The names that the formulas of a price and a yield share. `past` is the share of this period that has gone.
    fn named(&self, build: &mut Builder) -> Vec<(&'static str, Number)> {
        let past = build.divide(
            build.constant_number(self.days_before),
            build.constant_number(self.days_between),
        );
        vec![
            ("often", Number::whole(self.often)),
            ("left", Number::whole(self.left)),
            ("past", past),
        ]
    }
}

fn of_schedule(
    build: &mut Builder,
    arguments: &[Scalar],
    figure: fn(&Coupons, i64) -> f64,
) -> Attempt<Scalar> {
    let coupons = Coupons::of(build, &arguments[..2], &arguments[2..])?;
    Ok(Scalar::Number(
        build.constant_number(figure(&coupons, build.day_zero)),
    ))
}

fn add_numbers(
    build: &mut Builder,
    named: &mut Vec<(&'static str, Number)>,
    names: &[&'static str],
    arguments: &[Scalar],
) {
    for (&name, &argument) in names.iter().zip(arguments) {
        let number = build.number(argument);
        named.push((name, build.repeatable(number)));
    }
}

fn price(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let mut named = Coupons::of(build, &arguments[..2], &arguments[5..])?.named(build);
    add_numbers(
        build,
        &mut named,
        &["rate", "yield", "redemption"],
        &arguments[2..],
    );
    let formula = "if rate < 0 or yield < 0 or redemption <= 0 then (,) else -100 * rate / often * past + (if left = 1 \
        then (redemption + 100 * rate / often) / (1 + (1 - past) * yield / often) \
        else -pv(yield / often, left, 100 * rate / often, redemption) * (1 + yield / often)^past)";
    build.written(formula, &named).map(Scalar::Number)
}

fn yield_to_maturity(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let coupons = Coupons::of(build, &arguments[..2], &arguments[5..])?;
    let mut named = coupons.named(build);
    add_numbers(
        build,
        &mut named,
        &["rate", "price", "redemption"],
        &arguments[2..],
    );
    let coupon = build.written("100 * rate / often", &named)?;
    named.push(("coupon", coupon));
    let paid = build.written(
        "if rate < 0 or price <= 0 or redemption <= 0 then (,) else -(price + coupon * past)",
        &named,
    )?;
    let last = build.written("redemption + coupon", &named)?;
    named.extend([("paid", paid), ("last", last)]);
    if coupons.left == 1 {
        let rest = build.constant_number(coupons.days_after / coupons.days_between);
        named.push(("rest", rest));
        return build
            .written("(-last / paid - 1) * often / rest", &named)
            .map(Scalar::Number);
    }
    let mut flows = vec![paid];
    flows.extend(std::iter::repeat_n(coupon, coupons.left as usize - 1));
    flows.extend([last, Number::whole(0)]);
    for count in 1..=coupons.left {
        flows.push(build.constant_number(
            QUARTERS * (count as f64 * coupons.days_between - coupons.days_before),
        ));
    }
    named.push(("dated", build.apply("_xirr", flows)?));
    named.push((
        "period",
        build.constant_number(QUARTERS * coupons.days_between),
    ));
    build
        .written("often * ((1 + dated)^(period / 365) - 1)", &named)
        .map(Scalar::Number)
}

/// A formula of the present value of a bond's flows, in `total` and `weighted` by their times in periods.
fn duration(build: &mut Builder, arguments: &[Scalar], formula: &'static str) -> Attempt<Scalar> {
    let coupons = Coupons::of(build, &arguments[..2], &arguments[4..])?;
    let mut named = coupons.named(build);
    add_numbers(build, &mut named, &["rate", "yield"], &arguments[2..]);
    let mut values = Vec::new();
    let mut weighted = Vec::new();
    for count in 1..=coupons.left {
        let own = [&named[..], &[("count", Number::whole(count))]].concat();
        let value = build.written(
            "(rate / often + (if count = left then 1 else 0)) / (1 + yield / often)^count",
            &own,
        )?;
        let time = build.written("count - past", &own)?;
        values.push(value);
        weighted.push(build.multiply(time, value));
    }
    let total = build.sum(&values);
    let total = build.written(
        "if rate < 0 or yield < 0 then (,) else total",
        &[&named[..], &[("total", total)]].concat(),
    )?;
    named.extend([("total", total), ("weighted", build.sum(&weighted))]);
    build.written(formula, &named).map(Scalar::Number)
}

/// `ACCRINT`, where every period is as long as the others.
fn accrued(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    /// No month is shorter.
    const DAYS_IN_FEBRUARY: i64 = 28;
    let basis = arguments
        .get(6)
        .map_or(Number::whole(0), |&basis| build.number(basis));
    if (1..=3).contains(&build.known_whole(basis)?)
        || Date::of(known_day(build, arguments[1])?).day >= DAYS_IN_FEBRUARY
    {
        return frozen("its ACCRINT has periods of different lengths");
    }
    let mut named = vec![("basis", Number::whole(0))];
    add_numbers(
        build,
        &mut named,
        &[
            "issue",
            "first",
            "settlement",
            "rate",
            "par",
            "often",
            "basis",
        ],
        arguments,
    );
    let formula = "if issue >= settlement or rate <= 0 or par <= 0 or (often != 1 and often != 2 and often != 4) then (,) \
        else par * rate * yearfrac(issue, settlement, basis)";
    build.written(formula, &named).map(Scalar::Number)
}

/// A formula of a bill's `days` to run, the days in its `year`, and its discount or price `x`.
fn of_bill(build: &mut Builder, arguments: &[Scalar], formula: &'static str) -> Attempt<Scalar> {
    let mut named = vec![("zero", Number::whole(build.day_zero))];
    add_numbers(
        build,
        &mut named,
        &["settlement", "maturity", "given"],
        arguments,
    );
    let days = "if int(settlement) >= int(maturity) or int(maturity) + zero > edate(settlement + zero, 12) then (,) else int(maturity) - int(settlement)";
    let days = build.written(days, &named)?;
    let days = build.repeatable(days);
    let amount = build.written("if given <= 0 then (,) else given", &named)?;
    let year = build.written("max(365, days)", &[("days", days)])?;
    build
        .written(formula, &[("days", days), ("x", amount), ("year", year)])
        .map(Scalar::Number)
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
            ("COUPNUM(45672,47498,2)", "10"),
            ("ROUND(DURATION(45672,46402,0,0.05,1),9)", "2"),
            ("PRICE(47498,45672,0.04,0.05,100,2)", "#NUM!"),
        ]);
    }
}
