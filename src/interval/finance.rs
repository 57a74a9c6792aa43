//! A spreadsheet's finance functions on intervals.
//!
//! `pmt`, `pv`, `fv` and `nper` each solve one equation for one of its terms:
//! `pv * (1 + rate)^nper + pmt * (1 + rate * type) * annuity(rate, nper) + fv = 0`.

use super::roots::{self, Piece, horner};
use super::{Interval, Num};

/// A rate this near -100% has no logarithm worth the name.
const NEAR_TOTAL_LOSS: f64 = 1e-15;
/// A bound this near the value at the centre, for its size, gains nothing from another cut.
const SETTLED: f64 = 1e-12;

const ONE: Interval = Interval::ONE;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Finance {
    Npv,
    Irr,
    Pmt,
    Pv,
    Fv,
    Nper,
}

/// The terms of the equation, in this order.
type Loan = [Interval; 6];
const RATE: usize = 0;
const NPER: usize = 1;
const PMT: usize = 2;
const PV: usize = 3;
const FV: usize = 4;
const TYPE: usize = 5;

/// Rates above -100%.
fn rates() -> Interval {
    Interval::POSITIVE - ONE
}

fn ends(x: Interval) -> [Interval; 2] {
    [Interval::point(x.lo), Interval::point(x.hi)]
}

/// `ln(1 + x) / x`, which falls steadily and is 1 at zero.
fn log_ratio(x: Interval) -> Interval {
    let x = x.restrict(rates());
    let at = |end: Num| match end {
        _ if end.is_zero() => ONE,
        _ if !end.is_finite() => Interval::ZERO,
        _ if end.nearest() <= -1.0 + NEAR_TOTAL_LOSS => ONE.or_more(),
        _ => Interval::point(end).ln_1p() / Interval::point(end),
    };
    if x.is_empty() {
        x
    } else {
        at(x.lo)
            .hull(at(x.hi))
            .meet(Interval::POSITIVE)
            .or_undefined(x.undefined)
    }
}

/// `((1 + rate)^n - 1) / rate`, which is `n` at a zero rate and monotone in each argument.
fn annuity(rate: Interval, n: Interval) -> Interval {
    let at = |rate: Interval, n: Interval| {
        if rate.is_zero() {
            return n;
        }
        let plain = ((ONE + rate).pow(n) - ONE) / rate;
        if plain.is_point() || rate.lo.nearest() < -0.5 {
            plain
        } else {
            plain.meet((n * rate.ln_1p()).exp_m1() / rate)
        }
    };
    if rate.is_bounded() && n.is_bounded() && rate.lo > Num::int(-1) {
        return ends(rate)
            .into_iter()
            .flat_map(|rate| ends(n).map(|n| at(rate, n)))
            .fold(Interval::EMPTY, Interval::hull);
    }
    // By the mean value theorem.
    let slope = n * (ONE + rate.hull(Interval::ZERO)).positive_pow(n - ONE);
    if rate.has_zero() {
        slope
    } else {
        slope.meet(((ONE + rate).positive_pow(n) - ONE) / rate)
    }
}

/// The plain enclosure of one term of the equation, given the others.
fn solve(loan: &Loan, unknown: usize) -> Interval {
    let [rate, n, pmt, pv, fv, due] = *loan;
    let growth = ONE + rate;
    let timing = ONE + rate * due;
    match unknown {
        FV => -(pv * growth.pow(n) + pmt * timing * annuity(rate, n)),
        PV => pmt * timing * annuity(rate, -n) - fv * growth.pow(-n),
        // With no greatest rate, the usual form is infinity over infinity.
        PMT if !rate.is_bounded()
            && rate.lo.is_positive()
            && n.lo.is_positive()
            && !due.lo.is_negative() =>
        {
            -(pv + (pv + fv) / (growth.pow(n) - ONE)) / (ONE / rate + due)
        }
        PMT => (pv / annuity(rate, -n) - fv / annuity(rate, n)) / timing,
        _ => {
            let at_zero_rate = -(pv + fv) / (pmt * timing + pv * rate);
            at_zero_rate * log_ratio(rate * at_zero_rate) / log_ratio(rate)
        }
    }
}

/// The slope of the equation's left side in each term.
fn balance_slopes(loan: &Loan) -> Loan {
    let [rate, n, pmt, pv, _, due] = *loan;
    let growth = (ONE + rate).pow(n);
    let timing = ONE + rate * due;
    let annuity = annuity(rate, n);
    let growth_slope = n * (ONE + rate).pow(n - ONE);
    let near_zero = n * (n - ONE) / Interval::int(2)
        * (ONE + rate.hull(Interval::ZERO)).pow(n - Interval::int(2));
    let annuity_slope = if rate.has_zero() {
        near_zero
    } else {
        near_zero.meet((growth_slope - annuity) / rate)
    };
    let by_rate = pv * growth_slope + pmt * (due * annuity + timing * annuity_slope);
    [
        by_rate,
        growth * log_ratio(rate) * (pv * rate + pmt * timing),
        timing * annuity,
        growth,
        ONE,
        pmt * rate * annuity,
    ]
}

/// A part of a function's arguments, with a lower bound there.
#[derive(Clone)]
struct Part {
    least: Num,
    args: Vec<Interval>,
    /// The argument to split, unless the bound is as good as it will get.
    to_split: Option<usize>,
}

/// Says whether any argument was pinned.
fn pin_monotone(args: &mut [Interval], slopes: &[Interval]) -> bool {
    let mut has_pinned = false;
    for (arg, slope) in args.iter_mut().zip(slopes) {
        let may_fall = slope.lo.is_negative();
        let may_rise = slope.hi.is_positive();
        if arg.is_point() || (may_fall && may_rise) {
            continue;
        }
        *arg = Interval::point(if may_fall { arg.hi } else { arg.lo });
        has_pinned = true;
    }
    has_pinned
}

impl Finance {
    /// The term that it solves for.
    fn term(self) -> usize {
        match self {
            Finance::Nper => NPER,
            Finance::Pmt => PMT,
            Finance::Pv => PV,
            Finance::Fv | Finance::Npv | Finance::Irr => FV,
        }
    }

    /// A spreadsheet's arguments are the other five terms in order.
    fn loan(self, args: &[Interval], result: Interval) -> Loan {
        std::array::from_fn(|term| {
            if term == self.term() {
                result
            } else {
                args[term - usize::from(term > self.term())]
            }
        })
    }

    fn plain(self, args: &[Interval]) -> Interval {
        match self {
            Finance::Irr => roots::irr(args, Interval::ENTIRE),
            Finance::Npv => {
                let discount = ONE / (ONE + args[RATE]);
                discount * horner(args[1..].iter().copied(), discount).0
            }
            _ => solve(&self.loan(args, Interval::ENTIRE), self.term()),
        }
    }

    /// The slope in each argument, where the result lies in `result`.
    pub fn slopes(self, args: &[Interval], result: Interval) -> Vec<Interval> {
        let powers = |discount: Interval| {
            std::iter::successors(Some(ONE), move |&power| Some(power * discount))
        };
        match self {
            Finance::Irr => {
                let discount = ONE / (ONE + result);
                let by_rate = discount.powi(2) * horner(args.iter().copied(), discount).1;
                powers(discount)
                    .take(args.len())
                    .map(|power| power / by_rate)
                    .collect()
            }
            Finance::Npv => {
                let discount = ONE / (ONE + args[RATE]);
                let (value, slope) = horner(args[1..].iter().copied(), discount);
                let by_rate = -discount.powi(2) * (value + discount * slope);
                std::iter::once(by_rate)
                    .chain(powers(discount).skip(1))
                    .take(args.len())
                    .collect()
            }
            _ => {
                let slopes = balance_slopes(&self.loan(args, result));
                (0..6)
                    .filter(|&term| term != self.term())
                    .map(|term| -slopes[term] / slopes[self.term()])
                    .collect()
            }
        }
    }

    /// The function's value. The rate occurs many times in each formula, so the plain enclosure is then tightened.
    pub fn value(self, args: &[Interval]) -> Interval {
        if self == Finance::Irr {
            return self.plain(args);
        }
        let mut args = args.to_vec();
        args[RATE] = args[RATE].restrict(rates());
        if args.iter().any(|arg| arg.is_empty()) {
            return Interval::EMPTY;
        }
        let plain = self
            .plain(&args)
            .or_undefined(args.iter().any(|arg| arg.undefined));
        let has_corners = args.iter().all(|arg| arg.is_bounded()) && args[RATE].lo > Num::int(-1);
        if plain.is_empty() || !has_corners || args.iter().all(|arg| arg.is_thin()) {
            return plain;
        }
        let args: Vec<Interval> = args.into_iter().map(Interval::closure).collect();
        plain.meet(Interval::closed(
            self.least(&args, ONE),
            -self.least(&args, -ONE),
        ))
    }

    /// Pins each argument that acts one way at its worse end, for as long as any does, and bounds what is left.
    fn part(self, mut args: Vec<Interval>, sign: Interval) -> Part {
        loop {
            let value = self.plain(&args);
            let mut slopes = self.slopes(&args, value);
            for slope in &mut slopes {
                *slope = *slope * sign;
            }
            let least = (value * sign).lo;
            if !value.is_total() || !slopes.iter().all(|slope| slope.is_total()) {
                return Part {
                    least,
                    args,
                    to_split: Some(RATE),
                };
            }
            if !pin_monotone(&mut args, &slopes) {
                return self.by_mean_value(args, &slopes, sign, least);
            }
        }
    }

    /// Improves on a bound that is `known`, by the mean-value form.
    fn by_mean_value(
        self,
        args: Vec<Interval>,
        slopes: &[Interval],
        sign: Interval,
        known: Num,
    ) -> Part {
        let centre: Vec<Interval> = args
            .iter()
            .map(|arg| Interval::point(arg.middle()))
            .collect();
        let at_centre = self.plain(&centre) * sign;
        let mut form = at_centre;
        let mut widest = 0.0;
        let mut to_split = None;
        for (at, &slope) in slopes.iter().enumerate() {
            let spread = slope * (args[at] - centre[at]);
            form = form + spread;
            if spread.width() > 0.0 && spread.width() >= widest {
                widest = spread.width();
                to_split = Some(at);
            }
        }
        let least = known.max(form.lo);
        if at_centre.hi.nearest() - least.nearest() <= SETTLED * at_centre.magnitude() {
            to_split = None;
        }
        Part {
            least,
            args,
            to_split,
        }
    }

    /// A lower bound on `sign` times the function. The part with the lowest bound is split, again and again.
    fn least(self, args: &[Interval], sign: Interval) -> Num {
        const MOST_SPLITS: usize = 160;
        let mut open = vec![self.part(args.to_vec(), sign)];
        for _ in 0..MOST_SPLITS {
            open.sort_by_key(|part| std::cmp::Reverse(part.least));
            let Some(Part {
                args,
                to_split: Some(at),
                ..
            }) = open.last().cloned()
            else {
                break;
            };
            let Some(halves) = args[at].bisect() else {
                break;
            };
            open.pop();
            for half in halves {
                let mut args = args.clone();
                args[at] = half;
                open.push(self.part(args, sign));
            }
        }
        open.iter()
            .map(|part| part.least)
            .min()
            .unwrap_or(Num::NEG_INF)
    }

    /// What each argument must be for the result to land in `want`.
    pub fn project(self, args: &[Interval], want: Interval) -> Vec<Interval> {
        match self {
            Finance::Irr => flows_worth_nothing(args, want),
            Finance::Npv => {
                let flows = [&[-want], &args[1..]].concat();
                let rate = roots::irr(&flows, args[RATE]).defined();
                [&[rate], &flows_worth_nothing(&flows, rate)[1..]].concat()
            }
            _ => {
                let loan = self.loan(args, want);
                let terms = (0..6).filter(|&term| term != self.term());
                terms.map(|term| project_term(&loan, term)).collect()
            }
        }
    }
}

fn project_term(loan: &Loan, term: usize) -> Interval {
    let function = match term {
        RATE => return project_rate(loan),
        TYPE => return Interval::ENTIRE,
        NPER => Finance::Nper,
        PMT => Finance::Pmt,
        PV => Finance::Pv,
        _ => Finance::Fv,
    };
    let [rate, n, pmt, pv, _, due] = *loan;
    // Where the formula would divide zero by zero, any value fits.
    let is_free = (term == PMT && n.has_zero())
        || (term == NPER && (pmt * (ONE + rate * due) + pv * rate).has_zero());
    if is_free {
        Interval::ENTIRE
    } else {
        function
            .value(&[&loan[..term], &loan[term + 1..]].concat())
            .defined()
    }
}

fn project_rate(loan: &Loan) -> Interval {
    let within = loan[RATE].meet(rates()).defined();
    if within.is_thin() || loan[1..].iter().any(|term| term.is_entire()) {
        return within;
    }
    let test = |rate: Interval| {
        let at = |rate: Interval| [rate, loan[NPER], loan[PMT], loan[PV], loan[FV], loan[TYPE]];
        let centre = Interval::point(rate.middle());
        let at_centre = loan[FV] - solve(&at(centre), FV);
        let spread = balance_slopes(&at(rate))[RATE] * (rate - centre);
        let centred = if at_centre.is_total() && spread.is_total() {
            at_centre + spread
        } else {
            Interval::ENTIRE
        };
        let inside = |end: Interval| !end.is_empty() && solve(&at(end), FV).meets(loan[FV]);
        if !centred.has_zero()
            || [FV, PV]
                .iter()
                .any(|&term| !solve(&at(rate), term).meets(loan[term]))
        {
            Piece::NoRoot
        } else if ends(rate).into_iter().all(inside) {
            Piece::Keep
        } else {
            Piece::Split
        }
    };
    roots::isolate(within, test)
        .into_iter()
        .fold(Interval::EMPTY, Interval::hull)
}

/// What each flow must be, given the others, for all of them to be worth nothing at `rate`.
fn flows_worth_nothing(flows: &[Interval], rate: Interval) -> Vec<Interval> {
    let growth = ONE + rate.meet(rates());
    let mut earlier = Interval::ZERO;
    let mut later = Interval::ZERO;
    let mut needed = vec![Interval::ZERO; flows.len()];
    for (at, mirror) in (0..flows.len()).zip((0..flows.len()).rev()) {
        needed[at] = needed[at] - earlier;
        needed[mirror] = needed[mirror] - later;
        earlier = (earlier + flows[at]) * growth;
        later = (later + flows[mirror]) / growth;
    }
    needed.into_iter().map(Interval::defined).collect()
}
