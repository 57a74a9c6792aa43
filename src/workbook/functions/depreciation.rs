//! Depreciation.

use super::entry::{Function, named_numbers, of_scalars, written};
use crate::interval::estimate;
use crate::workbook::build::{Attempt, Builder, Scalar, error, frozen};
use crate::xlsx::ErrorName;

pub const FUNCTIONS: &[Function] = &[
    written("SLN", "cost, salvage, life", "sln(cost, salvage, life)"),
    written(
        "SYD",
        "cost, salvage, life, per",
        "syd(cost, salvage, life, per)",
    ),
    written(
        "DDB",
        "cost, salvage, life, per, factor = 2",
        "if cost < 0 or salvage < 0 or factor <= 0 or per <= 0 then (,) \
         else ddb(cost, salvage, life, max(per, 1), factor)",
    ),
    of_scalars("DB", 4..=5, fixed_declining),
    of_scalars("VDB", 5..=7, variable_declining),
];

/// `VDB` is written out period by period, for fifty years of months at the most.
const MOST_PERIODS: f64 = 600.0;

/// `DB`, whose first year may have fewer months.
fn fixed_declining(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let mut arguments = arguments.to_vec();
    arguments.resize(5, Scalar::whole(12));
    let names = ["cost", "salvage", "life", "per", "months"];
    let mut named = named_numbers(build, &names, &arguments);
    let rate = "if cost = 0 then 0 else round(1 - (salvage / cost)^(1 / life), 3)";
    named.push(("rate", build.written(rate, &named)?));
    let charge = "if cost < 0 or per <= 0 or per > life + (if months < 12 then 1 else 0) \
             or months < 1 or months >= 13 then (,) \
         else if per < 2 then cost * rate * int(months) / 12 \
         else cost * (1 - rate * int(months) / 12) * (1 - rate)^(int(per) - 2) * rate \
             * (if int(per) > life then 1 - int(months) / 12 else 1)";
    build.written(charge, &named).map(Scalar::Number)
}

fn known_time(build: &mut Builder, scalar: Scalar) -> Attempt<f64> {
    let number = build.number(scalar);
    Ok(estimate::of_interval(build.known(number)?))
}

/// `VDB`, which changes to a straight line once that charges more. It is laid out for its start and its end. Periods are
/// counted from the start, so that a start of one half gives the tables of the half-year convention.
fn variable_declining(build: &mut Builder, arguments: &[Scalar]) -> Attempt<Scalar> {
    let start = known_time(build, arguments[3])?;
    let end = known_time(build, arguments[4])?;
    if start < 0.0 || end < start {
        return error(ErrorName::Number);
    }
    if end > MOST_PERIODS {
        return frozen("its VDB has too many periods");
    }
    let mut named = named_numbers(build, &["cost", "salvage", "life"], arguments);
    let mut options = [Scalar::whole(2), Scalar::whole(0)];
    options[..arguments.len() - 5].copy_from_slice(&arguments[5..]);
    named.extend(named_numbers(build, &["factor", "never_changes"], &options));

    let mut book_value = build.number(arguments[0]);
    let mut charges = Vec::new();
    let mut time = 0.0;
    while time < end {
        let is_the_stub = time == 0.0 && start.fract() > 0.0;
        let length = if is_the_stub { start.fract() } else { 1.0 };
        let this_period = [
            ("value", book_value),
            ("time", build.constant_number(time)),
            ("length", build.constant_number(length.min(end - time))),
        ];
        let charge = "min(value - salvage, length * max(value * factor / life, \
             if never_changes = 0 then (value - salvage) / (life - time) else 0))";
        let charge = build.written(charge, &[&named[..], &this_period].concat())?;
        let charge = build.repeatable(charge);
        time += length;
        // The middle of the period is clear of any rounding in its ends.
        if time - length / 2.0 > start {
            charges.push(charge);
        }
        let left = build.subtract(book_value, charge);
        book_value = build.repeatable(left);
    }
    let total = build.sum(&charges);
    named.extend([("total", total), ("end", build.constant_number(end))]);
    let checked = "if cost < 0 or salvage > cost or factor < 0 or end > life then (,) else total";
    build.written(checked, &named).map(Scalar::Number)
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn a_declining_balance_changes_to_a_straight_line() {
        agree(&[
            ("VDB(100*A1,0,5,0,2)", "64"),
            ("VDB(100*A1,0,5,3,4)", "10.8"),
            ("VDB(100*A1,0,5,3,4,2,TRUE)", "8.64"),
            // The five-year table of MACRS.
            ("VDB(100*A1,0,5,0,0.5)", "20"),
            ("VDB(100*A1,0,5,0.5,1.5)", "32"),
            ("VDB(100*A1,0,5,2.5,3.5)", "11.52"),
            ("VDB(100*A1,0,5,4.5,5)", "5.76"),
            ("VDB(100*A1,0,5,4,6)", "#NUM!"),
        ]);
    }
}
