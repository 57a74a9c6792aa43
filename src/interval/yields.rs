//! Rates that are defined by an equation: that of an annuity, and that of dated flows.

use super::finance::Finance;
use super::{Interval, Num, TIGHT};

/// Rates are looked for from -99.99% up to a hundred million per cent.
const LEAST_GROWTH: f64 = 1e-4;
const MOST_GROWTH: f64 = 1e6;
/// Enough halvings to reach the last digit, with many false starts.
const MOST_TRIALS: usize = 600;
/// Where the flows are ranges, the ends of their rate are not sought more finely than this share of one plus the rate.
const FINE_FOR_A_RANGE: f64 = 1e-7;
/// How far outside the roots the signs are compared, as a share of one plus the rate.
const CLEAR_OF_THE_ROOTS: f64 = 1e-9;

/// How far either side of an estimate its sign is tested: the nearer if rounding allows, and else the further.
pub const MARGINS: [f64; 3] = [1e-14, 1e-12, 1e-9];

/// The lowest growth factor, or the highest, that cannot be shown to leave some worth.
fn outermost(worth: &impl Fn(Interval) -> Interval, is_highest: bool) -> Option<f64> {
    let end = if is_highest {
        MOST_GROWTH
    } else {
        LEAST_GROWTH
    };
    let at_the_end = worth(Interval::between(end, end) - Interval::ONE);
    if at_the_end.has_zero() {
        return Some(end);
    }
    let finest = if at_the_end.width() > TIGHT * at_the_end.magnitude() {
        FINE_FOR_A_RANGE
    } else {
        0.0
    };
    let mut open = vec![(LEAST_GROWTH, MOST_GROWTH)];
    let mut trials = 0;
    while let Some((lo, hi)) = open.pop() {
        trials += 1;
        if !worth(Interval::between(lo, hi) - Interval::ONE).has_zero() {
            continue;
        }
        let middle = (lo * hi).sqrt();
        if trials > MOST_TRIALS || hi - lo <= finest * lo || middle <= lo || middle >= hi {
            return Some(if is_highest { hi } else { lo });
        }
        open.extend(if is_highest {
            [(lo, middle), (middle, hi)]
        } else {
            [(middle, hi), (lo, middle)]
        });
    }
    None
}

/// The hull of the rates at which `worth` is zero. It is marked unless a change of sign shows that there always is one.
fn root(worth: impl Fn(Interval) -> Interval) -> Interval {
    let Some((lo, hi)) = outermost(&worth, false).zip(outermost(&worth, true)) else {
        return Interval::EMPTY;
    };
    let at = |growth: f64| worth(Interval::between(growth, growth) - Interval::ONE);
    let signs = at(lo * (1.0 - CLEAR_OF_THE_ROOTS)) * at(hi * (1.0 + CLEAR_OF_THE_ROOTS));
    let rate = Interval::between(lo, hi) - Interval::ONE;
    rate.or_undefined(!signs.is_total() || !signs.hi.is_negative())
}

/// What the flows of `rate(nper, pmt, pv, fv, type)` are worth now, with the sign changed.
pub fn annuity_worth(arguments: &[Interval], rate: Interval) -> Interval {
    Finance::Pv.value(&[rate, arguments[0], arguments[1], arguments[3], arguments[4]])
        - arguments[2]
}

pub fn annuity_rate(arguments: &[Interval]) -> Interval {
    root(|rate| annuity_worth(arguments, rate))
}

pub fn annuity_rate_slopes(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let inner = [rate, arguments[0], arguments[1], arguments[3], arguments[4]];
    let slopes = Finance::Pv.slopes(&inner, Finance::Pv.value(&inner));
    implicit(
        vec![
            slopes[1],
            slopes[2],
            -Interval::ONE,
            slopes[3],
            slopes[4],
            Interval::ZERO,
        ],
        slopes[0],
    )
}

/// The payment and the present value that go with a rate.
pub fn annuity_needs(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let mut needed = vec![Interval::ENTIRE; arguments.len()];
    let payment =
        Finance::Pmt.value(&[rate, arguments[0], arguments[2], arguments[3], arguments[4]]);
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
    slopes
        .into_iter()
        .map(|slope| {
            if is_simple {
                -slope / in_rate
            } else {
                Interval::ENTIRE
            }
        })
        .collect()
}

/// A flow, and how long after the first it comes.
#[derive(Clone, Copy)]
pub struct DatedFlow {
    pub amount: Interval,
    pub years: Interval,
}

/// The arguments are the flows, their days, and a guess.
pub fn dated(arguments: &[Interval]) -> Vec<DatedFlow> {
    let (amounts, days) = arguments.split_at(arguments.len() / 2);
    let years = |at: usize| {
        if at == 0 {
            Interval::ZERO
        } else {
            (days[at].floor() - days[0].floor()) / Interval::int(365)
        }
    };
    amounts
        .iter()
        .enumerate()
        .map(|(at, &amount)| DatedFlow {
            amount,
            years: years(at),
        })
        .collect()
}

/// Whether, in every case, something is paid out before anything comes back and nothing after. By Descartes's rule of
/// signs, such flows have at most one rate of return, and are worth more than nothing just below it.
pub fn is_investment(flows: &[DatedFlow]) -> bool {
    let is_known = flows
        .iter()
        .all(|flow| flow.amount.is_total() && flow.years.is_total() && flow.years.is_point());
    let is_in_order = flows.is_sorted_by(|earlier, later| earlier.years.hi <= later.years.lo);
    let mut amounts = flows
        .iter()
        .map(|flow| flow.amount)
        .skip_while(|amount| amount.is_zero())
        .peekable();
    let starts_out = amounts.peek().is_some_and(|first| first.hi.is_negative());
    // The one flow at which the sign turns may have either.
    let mut later = amounts
        .skip_while(|amount| !amount.hi.is_positive())
        .skip(1);
    is_known && is_in_order && starts_out && later.all(|amount| !amount.lo.is_negative())
}

pub fn dated_worth(flows: &[DatedFlow], growth: Interval) -> Interval {
    let paid = flows
        .iter()
        .filter(|flow| flow.amount != Interval::ZERO || !flow.years.is_total());
    let force = growth.ln();
    paid.fold(Interval::ZERO, |sum, flow| {
        sum + flow.amount * (-flow.years * force).exp()
    })
}

/// About where an investment is worth nothing, with each amount at one `end`: by Newton's method, kept inside a bracket.
fn estimated_growth(flows: &[DatedFlow], end: fn(Interval) -> Num) -> f64 {
    const MOST_STEPS: usize = 80;
    let mut below = LEAST_GROWTH.ln();
    let mut above = MOST_GROWTH.ln();
    let mut force: f64 = 0.0;
    for _ in 0..MOST_STEPS {
        let mut worth = 0.0;
        let mut slope = 0.0;
        for flow in flows {
            let years = flow.years.lo.nearest();
            let present = end(flow.amount).nearest() * (-force * years).exp();
            worth += present;
            slope -= years * present;
        }
        if worth > 0.0 {
            below = force
        } else {
            above = force
        }
        let next = force - worth / slope;
        if (next - force).abs() <= f64::EPSILON {
            break;
        }
        force = if below < next && next < above {
            next
        } else {
            below.midpoint(above)
        };
    }
    force.exp()
}

/// The one rate of an investment, if the signs on either side of the estimates bear them out.
fn investment_rate(flows: &[DatedFlow]) -> Option<Interval> {
    let worth_at = |growth: f64| dated_worth(flows, Interval::between(growth, growth));
    let least = estimated_growth(flows, |amount| amount.lo);
    let most = estimated_growth(flows, |amount| amount.hi);
    let lo = MARGINS
        .into_iter()
        .map(|margin| least * (1.0 - margin))
        .find(|&lo| worth_at(lo).lo.is_positive())?;
    let hi = MARGINS
        .into_iter()
        .map(|margin| most * (1.0 + margin))
        .find(|&hi| worth_at(hi).hi.is_negative())?;
    if LEAST_GROWTH <= lo && hi <= MOST_GROWTH {
        Some(Interval::between(lo, hi) - Interval::ONE)
    } else {
        None
    }
}

pub fn dated_rate(arguments: &[Interval]) -> Interval {
    let flows = dated(arguments);
    if is_investment(&flows)
        && let Some(rate) = investment_rate(&flows)
    {
        return rate;
    }
    root(|rate| dated_worth(&flows, Interval::ONE + rate))
}

pub fn dated_rate_slopes(arguments: &[Interval], rate: Interval) -> Vec<Interval> {
    let growth = Interval::ONE + rate;
    let mut discounts = Vec::new();
    let mut in_rate = Interval::ZERO;
    for flow in dated(arguments) {
        let discount = growth.pow(-flow.years);
        in_rate = in_rate - flow.amount * flow.years * discount;
        discounts.push(discount);
    }
    let mut slopes = implicit(discounts, in_rate / growth);
    slopes.resize(arguments.len(), Interval::ENTIRE);
    slopes
}
