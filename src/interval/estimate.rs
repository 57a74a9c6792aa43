//! The same functions at one point, in plain doubles. They prove nothing, and are a hundred times
//! quicker. Where there is no result, they give a number that is not finite.

use super::Interval;
use super::finance::Finance;
use super::step::Whole;

/// A spreadsheet rounds the fifteen digits that it shows, so what is this near a half, for its size,
/// is that half.
const FIFTEEN_DIGITS: f64 = 2e-15;
/// Where a spreadsheet starts its search for a rate.
pub const USUAL_GUESS: f64 = 0.1;
const MOST_NEWTON_STEPS: usize = 60;
/// A step this short, for the size of the growth, is the last that Newton's method needs.
const LAST_STEP: f64 = 1e-12;
/// Where Newton's method fails, a change of sign is looked for at growths this many times apart, as
/// far either way as so many strides go.
const STRIDE: f64 = 1.25;
const MOST_STRIDES: i32 = 100;

impl Whole {
    pub fn estimate(self, x: f64) -> f64 {
        let half = (2.0 * x).round() / 2.0;
        let x = if (x - half).abs() <= FIFTEEN_DIGITS * x.abs() {
            half
        } else {
            x
        };
        match self {
            Whole::Below => x.floor(),
            Whole::TowardZero => x.trunc(),
            Whole::AwayFromZero => x.abs().ceil().copysign(x),
            Whole::Nearest => x.round(),
        }
    }
}

pub fn of_whole(x: f64, first: i64, last: i64, function: fn(i64) -> i64) -> f64 {
    let whole = x.floor();
    if !(first as f64..=last as f64).contains(&whole) {
        return f64::NAN;
    }
    function(whole as i64) as f64
}

/// For a function that is seldom in a hurry.
pub fn by_intervals(function: fn(&[Interval]) -> Interval, arguments: &[f64]) -> f64 {
    let points: Vec<Interval> = arguments.iter().map(|&x| Interval::between(x, x)).collect();
    of_interval(function(&points))
}

/// A double as an interval, which is empty if it is no number.
pub fn as_interval(x: f64) -> Interval {
    if x.is_finite() {
        Interval::between(x, x)
    } else {
        Interval::EMPTY
    }
}

pub fn of_interval(value: Interval) -> f64 {
    if value.is_empty() || !value.is_bounded() {
        return f64::NAN;
    }
    value.lo.nearest().midpoint(value.hi.nearest())
}

/// The last argument is the rank, from one.
pub fn ranked(arguments: &[f64]) -> f64 {
    let mut members = arguments.to_vec();
    let rank = members.pop().unwrap_or(0.0).floor();
    if rank < 1.0 || rank > members.len() as f64 {
        return f64::NAN;
    }
    *members
        .select_nth_unstable_by(rank as usize - 1, f64::total_cmp)
        .1
}

pub fn normal_distribution(z: f64) -> f64 {
    libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0
}

pub fn normal_inverse(p: f64) -> f64 {
    -std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p)
}

/// `((1 + rate)^periods - 1) / rate`.
fn annuity(rate: f64, periods: f64) -> f64 {
    if rate == 0.0 {
        periods
    } else {
        (periods * rate.ln_1p()).exp_m1() / rate
    }
}

impl Finance {
    pub fn estimate(self, arguments: &[f64]) -> f64 {
        if self == Finance::Irr {
            return rate_of_return(arguments, USUAL_GUESS);
        }
        let rate = arguments[0];
        if rate <= -1.0 {
            return f64::NAN;
        }
        let growth = 1.0 + rate;
        let timing = 1.0 + rate * arguments[arguments.len() - 1];
        match (self, &arguments[1..]) {
            (Finance::Pmt, &[n, pv, fv, _]) => {
                (pv / annuity(rate, -n) - fv / annuity(rate, n)) / timing
            }
            (Finance::Pv, &[n, pmt, fv, _]) => {
                pmt * timing * annuity(rate, -n) - fv * growth.powf(-n)
            }
            (Finance::Fv, &[n, pmt, pv, _]) => {
                -(pv * growth.powf(n) + pmt * timing * annuity(rate, n))
            }
            (Finance::Nper, &[pmt, pv, fv, _]) => {
                let at_no_interest = -(pv + fv) / (pmt * timing + pv * rate);
                if rate == 0.0 {
                    at_no_interest
                } else {
                    (rate * at_no_interest).ln_1p() / rate.ln_1p()
                }
            }
            (_, flows) => worth_of(flows, growth).value / growth,
        }
    }
}

/// What some flows are worth at a growth, and its slope in that.
#[derive(Clone, Copy, Default)]
struct Worth {
    value: f64,
    slope: f64,
}

fn worth_of(flows: &[f64], growth: f64) -> Worth {
    let discount = 1.0 / growth;
    let mut value = 0.0;
    let mut in_discount = 0.0;
    for flow in flows.iter().rev() {
        in_discount = in_discount * discount + value;
        value = value * discount + flow;
    }
    Worth {
        value,
        slope: -in_discount * discount * discount,
    }
}

fn changes_sign(flows: &[f64]) -> bool {
    flows.iter().any(|&flow| flow > 0.0) && flows.iter().any(|&flow| flow < 0.0)
}

/// The rate that a spreadsheet finds from a guess.
pub fn rate_of_return(flows: &[f64], guess: f64) -> f64 {
    if !changes_sign(flows) {
        return f64::NAN;
    }
    root(guess, |growth| worth_of(flows, growth))
}

/// The arguments are the flows, their days, and a guess.
pub fn dated_rate(arguments: &[f64]) -> f64 {
    let (flows, days) = arguments.split_at(arguments.len() / 2);
    if !changes_sign(flows) {
        return f64::NAN;
    }
    root(guess_or_usual(arguments[arguments.len() - 1]), |growth| {
        let force = growth.ln();
        let mut worth = Worth::default();
        for (&flow, day) in flows.iter().zip(days).filter(|(flow, _)| **flow != 0.0) {
            let years = (day.floor() - days[0].floor()) / 365.0;
            let present = flow * (-force * years).exp();
            worth.value += present;
            worth.slope -= years * present / growth;
        }
        worth
    })
}

/// `rate(nper, pmt, pv, fv, type, guess)`.
pub fn annuity_rate(arguments: &[f64]) -> f64 {
    /// The slope is taken over this share of the growth.
    const STEP: f64 = 1e-7;
    let &[periods, pmt, pv, fv, due, guess] = arguments else {
        return f64::NAN;
    };
    // A spreadsheet works with what is left at the end, which decides the root that it reaches.
    let value = |growth: f64| Finance::Fv.estimate(&[growth - 1.0, periods, pmt, pv, due]) - fv;
    root(guess_or_usual(guess), |growth| {
        let here = value(growth);
        Worth {
            value: here,
            slope: (value(growth * (1.0 + STEP)) - here) / (growth * STEP),
        }
    })
}

fn guess_or_usual(guess: f64) -> f64 {
    if guess == 0.0 { USUAL_GUESS } else { guess }
}

/// The rate at which something is worth nothing: the one that Newton's method reaches from a guess,
/// or else the nearest to it.
fn root(guess: f64, worth: impl Fn(f64) -> Worth) -> f64 {
    let start = if guess > -1.0 {
        1.0 + guess
    } else {
        1.0 + USUAL_GUESS
    };
    let mut growth = start;
    for _ in 0..MOST_NEWTON_STEPS {
        let Worth { value, slope } = worth(growth);
        let next = growth - value / slope;
        if !next.is_finite() {
            break;
        }
        if (next - growth).abs() <= LAST_STEP * growth {
            return next - 1.0;
        }
        growth = if next > 0.0 { next } else { growth / 2.0 };
    }
    for stride in 0..MOST_STRIDES {
        for way in [STRIDE, 1.0 / STRIDE] {
            let near = start * way.powi(stride);
            if worth(near).value * worth(near * way).value <= 0.0 {
                return bisected(near, near * way, &worth) - 1.0;
            }
        }
    }
    f64::NAN
}

fn bisected(mut near: f64, mut far: f64, worth: &impl Fn(f64) -> Worth) -> f64 {
    let is_positive = worth(near).value > 0.0;
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = near.midpoint(far);
        if (worth(middle).value > 0.0) == is_positive {
            near = middle;
        } else {
            far = middle;
        }
    }
    near
}
