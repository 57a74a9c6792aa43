//! Rates as a spreadsheet finds them. Where single numbers have several, it gives the one that Newton's method
//! reaches from a guess. Over ranges, the hull of them all still holds that one.

use super::finance::Finance;
use super::yields::{self, MARGINS};
use super::{Interval, estimate};

/// The one rate among the `hull` of all, if the arguments are single numbers and its sign change bears it out.
fn picked(
    hull: Interval,
    arguments: &[Interval],
    estimate: fn(&[f64]) -> f64,
    worth: impl Fn(Interval) -> Interval,
) -> Interval {
    let has_one = hull.is_empty() || (hull.is_total() && (Interval::ONE + hull).is_thin());
    if has_one || !arguments.iter().all(|argument| argument.is_thin()) {
        return hull;
    }
    let doubles: Vec<f64> = arguments
        .iter()
        .map(|argument| argument.middle().nearest())
        .collect();
    let growth = 1.0 + estimate(&doubles);
    if !growth.is_finite() {
        return hull;
    }
    for margin in MARGINS {
        let around =
            Interval::between(growth * (1.0 - margin), growth * (1.0 + margin)) - Interval::ONE;
        let signs = worth(Interval::point(around.lo)) * worth(Interval::point(around.hi));
        if signs.is_total() && signs.hi.is_negative() {
            return around;
        }
    }
    hull
}

fn without_guess<T>(arguments: &[T]) -> &[T] {
    &arguments[..arguments.len() - 1]
}

pub fn estimate_of_return(arguments: &[f64]) -> f64 {
    estimate::rate_of_return(without_guess(arguments), arguments[arguments.len() - 1])
}

/// The arguments are the flows, and a guess.
pub fn rate_of_return(arguments: &[Interval]) -> Interval {
    let flows = without_guess(arguments);
    let worth = |rate: Interval| Finance::Npv.value(&[&[rate], flows].concat());
    picked(
        Finance::Irr.value(flows),
        arguments,
        estimate_of_return,
        worth,
    )
}

pub fn slopes_of_return(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let mut slopes = Finance::Irr.slopes(without_guess(arguments), rate);
    // The guess can matter only where there is more than one rate to reach.
    let has_one = slopes[0].is_total() && slopes[0].is_bounded();
    slopes.push(if has_one {
        Interval::ZERO
    } else {
        Interval::ENTIRE
    });
    slopes
}

pub fn flows_needed(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let mut needed = Finance::Irr.project(without_guess(arguments), rate);
    needed.push(Interval::ENTIRE);
    needed
}

pub fn dated_rate(arguments: &[Interval]) -> Interval {
    let worth = |rate| yields::dated_worth(&yields::dated(arguments), Interval::ONE + rate);
    picked(
        yields::dated_rate(arguments),
        arguments,
        estimate::dated_rate,
        worth,
    )
}

pub fn annuity_rate(arguments: &[Interval]) -> Interval {
    let worth = |rate| yields::annuity_worth(arguments, rate);
    picked(
        yields::annuity_rate(arguments),
        arguments,
        estimate::annuity_rate,
        worth,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interval::Num;

    #[test]
    fn the_guess_picks_among_two_rates() {
        for (guess, tenths) in [(5, 1), (25, 2)] {
            let guess = Interval::point(Num::ratio(guess, 100));
            let rate = rate_of_return(&[
                Interval::int(-100),
                Interval::int(230),
                Interval::int(-132),
                guess,
            ]);
            assert!(
                rate.is_total() && rate.width() < 1e-9 && rate.contains(Num::ratio(tenths, 10)),
                "{rate:?}"
            );
        }
    }
}
