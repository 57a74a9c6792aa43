//! Rates that are defined by an equation: that of an annuity, and that of dated flows.

use super::Interval;
use super::finance::Finance;

/// Rates are looked for from -99.99% up to a million per cent.
const LEAST_GROWTH: f64 = 1e-4;
const MOST_GROWTH: f64 = 1e4;
/// Enough halvings to reach the last digit, with many false starts.
const MOST_TRIALS: usize = 600;
/// How far outside the roots the signs are compared, as a share of one plus the rate.
const CLEAR_OF_THE_ROOTS: f64 = 1e-9;

/// The lowest growth factor, or the highest, that cannot be shown to leave some worth.
fn outermost(worth: &impl Fn(Interval) -> Interval, is_highest: bool) -> Option<f64> {
    let mut open = vec![(LEAST_GROWTH, MOST_GROWTH)];
    let mut trials = 0;
    while let Some((lo, hi)) = open.pop() {
        trials += 1;
        if !worth(Interval::between(lo, hi) - Interval::ONE).has_zero() {
            continue;
        }
        let middle = (lo * hi).sqrt();
        if trials > MOST_TRIALS || middle <= lo || middle >= hi {
            return Some(if is_highest { hi } else { lo });
        }
        open.extend(if is_highest { [(lo, middle), (middle, hi)] } else { [(middle, hi), (lo, middle)] });
    }
    None
}

/// The hull of the rates at which `worth` is zero. It is marked unless a change of sign shows that there always is one.
fn root(worth: impl Fn(Interval) -> Interval) -> Interval {
    let Some((lo, hi)) = outermost(&worth, false).zip(outermost(&worth, true)) else { return Interval::EMPTY };
    let at = |growth: f64| worth(Interval::between(growth, growth) - Interval::ONE);
    let signs = at(lo * (1.0 - CLEAR_OF_THE_ROOTS)) * at(hi * (1.0 + CLEAR_OF_THE_ROOTS));
    let rate = Interval::between(lo, hi) - Interval::ONE;
    rate.or_undefined(!signs.is_total() || !signs.hi.is_negative())
}

/// What the flows of `rate(nper, pmt, pv, fv, type)` are worth now, with the sign changed.
fn annuity_worth(arguments: &[Interval], rate: Interval) -> Interval {
    Finance::Pv.value(&[rate, arguments[0], arguments[1], arguments[3], arguments[4]]) - arguments[2]
}

pub fn annuity_rate(arguments: &[Interval]) -> Interval {
    root(|rate| annuity_worth(arguments, rate))
}

pub fn annuity_rate_slopes(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let inner = [rate, arguments[0], arguments[1], arguments[3], arguments[4]];
    let slopes = Finance::Pv.slopes(&inner, Finance::Pv.value(&inner));
    implicit(vec![slopes[1], slopes[2], -Interval::ONE, slopes[3], slopes[4], Interval::ZERO], slopes[0])
}

/// The payment and the present value that go with a rate.
pub fn annuity_needs(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let mut needed = vec![Interval::ENTIRE; arguments.len()];
    let payment = Finance::Pmt.value(&[rate, arguments[0], arguments[2], arguments[3], arguments[4]]);
    let present = annuity_worth(arguments, rate) + arguments[2];
    for (at, value) in [(1, payment), (2, present)] {
        if value.is_total() {
            needed[at] = value;
        }
    }
    needed
}

/// The slopes of a root, from those of its equation.
fn implicit(slopes: Vec<Interval>, in_rate: Interval) -> Vec<Interval> {
    let is_simple = in_rate.is_total() && !in_rate.has_zero();
    slopes.into_iter().map(|slope| if is_simple { -slope / in_rate } else { Interval::ENTIRE }).collect()
}

/// Each flow with its years from the first. The arguments are the flows, their days, and a guess.
fn dated(arguments: &[Interval]) -> impl Iterator<Item = (Interval, Interval)> + Clone {
    let (flows, days) = arguments.split_at(arguments.len() / 2);
    let years =
        |at: usize| if at == 0 { Interval::ZERO } else { (days[at].floor() - days[0].floor()) / Interval::int(365) };
    flows.iter().enumerate().map(move |(at, &flow)| (flow, years(at)))
}

pub fn dated_rate(arguments: &[Interval]) -> Interval {
    root(|rate| {
        dated(arguments).fold(Interval::ZERO, |sum, (flow, years)| sum + flow * (Interval::ONE + rate).pow(-years))
    })
}

pub fn dated_rate_slopes(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let growth = Interval::ONE + rate;
    let mut slopes: Vec<Interval> = dated(arguments).map(|(_, years)| growth.pow(-years)).collect();
    let in_rate = dated(arguments)
        .fold(Interval::ZERO, |sum, (flow, years)| sum - flow * years * growth.pow(-years - Interval::ONE));
    slopes = implicit(slopes, in_rate);
    slopes.resize(arguments.len(), Interval::ENTIRE);
    slopes
}
