//! Securities that pay once, at maturity, and prices that are quoted in fractions.

use super::entry::{Function, named_numbers, of_scalars, written};
use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar};

pub const FUNCTIONS: &[Function] = &[
    written(
        "ACCRINTM",
        "issue, settlement, rate, par, basis = 0",
        "if issue >= settlement or rate <= 0 or par <= 0 then (,) \
         else par * rate * yearfrac(issue, settlement, basis)",
    )
    .strict(),
    written(
        "DISC",
        "settlement, maturity, price, redemption, basis = 0",
        "if settlement >= maturity or price <= 0 or redemption <= 0 then (,) \
         else (1 - price / redemption) / yearfrac(settlement, maturity, basis)",
    )
    .strict(),
    written(
        "INTRATE YIELDDISC",
        "settlement, maturity, paid, redemption, basis = 0",
        "if settlement >= maturity or paid <= 0 or redemption <= 0 then (,) \
         else (redemption / paid - 1) / yearfrac(settlement, maturity, basis)",
    )
    .strict(),
    written(
        "PRICEDISC",
        "settlement, maturity, discount, redemption, basis = 0",
        "if settlement >= maturity or discount <= 0 or redemption <= 0 then (,) \
         else redemption * (1 - discount * yearfrac(settlement, maturity, basis))",
    )
    .strict(),
    written(
        "RECEIVED",
        "settlement, maturity, paid, discount, basis = 0",
        "if settlement >= maturity or paid <= 0 or discount <= 0 then (,) \
         else paid / (1 - discount * yearfrac(settlement, maturity, basis))",
    )
    .strict(),
    of_scalars("PRICEMAT", 5..=6, |build, arguments| {
        let price = "if rate < 0 or x < 0 then (,) \
             else 100 * ((1 + term * rate) / (1 + (term - past) * x) - past * rate)";
        of_note(build, arguments, price)
    })
    .strict(),
    of_scalars("YIELDMAT", 5..=6, |build, arguments| {
        let yearly = "if rate < 0 or x <= 0 then (,) \
             else ((1 + term * rate) / (x / 100 + past * rate) - 1) / (term - past)";
        of_note(build, arguments, yearly)
    })
    .strict(),
    of_scalars("TBILLPRICE", 3..=3, |build, arguments| {
        let price = "if x * days >= 360 then (,) else 100 * (1 - x * days / 360)";
        of_bill(build, arguments, price)
    })
    .strict(),
    of_scalars("TBILLYIELD", 3..=3, |build, arguments| {
        of_bill(build, arguments, "(100 / x - 1) * 360 / days")
    })
    .strict(),
    of_scalars("TBILLEQ", 3..=3, |build, arguments| {
        // A bill of more than half a year is set against a bond that pays a coupon on the way.
        let equivalent = "if x * days >= 360 then (,) \
             else if days <= 182 then 365 * x / (360 - x * days) \
             else (sqrt((days / year)^2 + (2 * days / year - 1) * x * days / (360 - x * days)) \
                 - days / year) / (days / year - 0.5)";
        of_bill(build, arguments, equivalent)
    })
    .strict(),
    of_scalars("DOLLARDE", 2..=2, |build, arguments| {
        of_quote(build, arguments, "whole + (x - whole) * scale / parts")
    })
    .strict(),
    of_scalars("DOLLARFR", 2..=2, |build, arguments| {
        of_quote(build, arguments, "whole + (x - whole) * parts / scale")
    })
    .strict(),
];

/// A formula of a note's `rate`, its yield or price `x`, and the years of its `term` and of what is `past`.
fn of_note(build: &mut Builder, arguments: &[Scalar], formula: &'static str) -> Attempt<Scalar> {
    let mut arguments = arguments.to_vec();
    arguments.resize(6, Scalar::whole(0));
    let names = ["settlement", "maturity", "issue", "rate", "x", "basis"];
    let mut named = named_numbers(build, &names, &arguments);
    named.push(("zero", Number::whole(build.day_zero)));
    let past = "if int(issue) >= int(settlement) or int(settlement) >= int(maturity) then (,) \
         else yearfrac(issue + zero, settlement + zero, basis)";
    let past = build.written(past, &named)?;
    named.push(("past", build.repeatable(past)));
    // Counted in actual days, the whole term has the year of the part that is past.
    let term = "if int(basis) = 1 then past * days(maturity, issue) / days(settlement, issue) \
         else yearfrac(issue + zero, maturity + zero, basis)";
    named.push(("term", build.written(term, &named)?));
    build.written(formula, &named).map(Scalar::Number)
}

/// A formula of a bill's `days` to run, the days in its `year`, and its discount or price `x`.
fn of_bill(build: &mut Builder, arguments: &[Scalar], formula: &'static str) -> Attempt<Scalar> {
    let mut named = named_numbers(build, &["settlement", "maturity", "given"], arguments);
    named.push(("zero", Number::whole(build.day_zero)));
    let days = "if int(settlement) >= int(maturity) \
         or int(maturity) + zero > edate(settlement + zero, 12) then (,) \
         else int(maturity) - int(settlement)";
    let days = build.written(days, &named)?;
    named.push(("days", build.repeatable(days)));
    let amount = build.written("if given <= 0 then (,) else given", &named)?;
    named.push(("x", amount));
    named.push(("year", build.written("max(365, days)", &named)?));
    build.written(formula, &named).map(Scalar::Number)
}

/// A formula of a price `x`, its `whole` dollars, the `parts` of a dollar, and the power of ten that is their `scale`.
fn of_quote(build: &mut Builder, arguments: &[Scalar], formula: &'static str) -> Attempt<Scalar> {
    let mut named = named_numbers(build, &["x", "given"], arguments);
    let parts = "if given < 0 then (,) else if given < 1 then _error(2) else int(given)";
    let parts = build.written(parts, &named)?;
    let parts = build.known_whole(parts)?;
    let digits = (parts - 1).checked_ilog10().map_or(0, |power| power + 1);
    named.push(("parts", Number::whole(parts)));
    named.push(("scale", build.constant_number(10_f64.powi(digits as i32))));
    named.push(("whole", build.written("trunc(x)", &named)?));
    build.written(formula, &named).map(Scalar::Number)
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn notes_and_quotes_have_their_worked_values() {
        agree(&[
            // 110 is due in half a year at 20% a year, and 5 has accrued.
            (
                "PRICEMAT(DATE(2025,7,1),DATE(2026,1,1),DATE(2025,1,1),0.1*A1,0.2)",
                "95",
            ),
            (
                "YIELDMAT(DATE(2025,7,1),DATE(2026,1,1),DATE(2025,1,1),0.1*A1,95)",
                "0.2",
            ),
            ("DOLLARDE(99.08*A1,32)", "99.25"),
            ("DOLLARFR(99.25*A1,8)", "99.2"),
            ("DOLLARDE(A1,0)", "#DIV/0!"),
        ]);
    }
}
