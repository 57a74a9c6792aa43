//! The rates at which a stream of cash flows is worth nothing.

use super::{Interval, Num};

/// Roots nearer than this share of their size are one root that rounding has split.
const SAME_ROOT: f64 = 1e-9;
/// No rate is told from zero more finely than this.
const FINEST_PIECE: f64 = 1e-17;
const MOST_TESTS: usize = 3000;
/// Enough to reach the last digit of a root that is above a thousandth.
const HALVINGS: usize = 64;
/// A fraction this near a root is tried, to see if it is the root exactly.
const NEAR_ROOT: f64 = 1e-12;
/// How far either side of a root the sign is tested: past the rounding, and short of the next root.
const SIGN_MARGIN: f64 = 1e-7;

/// Merges intervals that touch or nearly do, and sorts them.
pub fn clusters(mut pieces: Vec<Interval>, gap: f64) -> Vec<Interval> {
    pieces.sort_by_key(|piece| piece.lo);
    let mut merged: Vec<Interval> = Vec::new();
    for piece in pieces {
        match merged.last_mut() {
            Some(last)
                if piece.lo.nearest() - last.hi.nearest()
                    <= gap * piece.lo.nearest().abs().min(f64::MAX) =>
            {
                *last = last.hull(piece)
            }
            _ => merged.push(piece),
        }
    }
    merged
}

/// What a test says about a piece of the line.
pub(super) enum Piece {
    NoRoot,
    /// Holds roots throughout, or rounding hides any finer answer.
    Keep,
    Split,
}

/// The pieces of `within` that `test` cannot rule out.
pub(super) fn isolate(within: Interval, test: impl Fn(Interval) -> Piece) -> Vec<Interval> {
    let mut open = std::collections::VecDeque::from([within]);
    let mut kept = Vec::new();
    let mut tests = 0;
    while let Some(piece) = open.pop_front() {
        tests += 1;
        match (
            if piece.is_empty() {
                Piece::NoRoot
            } else {
                test(piece)
            },
            piece.bisect(),
        ) {
            (Piece::NoRoot, _) => {}
            (Piece::Split, Some(halves)) if tests < MOST_TESTS && piece.width() > FINEST_PIECE => {
                open.extend(halves)
            }
            _ => kept.push(piece),
        }
    }
    clusters(kept, SAME_ROOT)
}

/// A polynomial and its derivative, by Horner's rule; the constant comes first.
pub(super) fn horner(
    coefficients: impl DoubleEndedIterator<Item = Interval>,
    x: Interval,
) -> (Interval, Interval) {
    coefficients
        .rev()
        .fold((Interval::ZERO, Interval::ZERO), |(value, slope), c| {
            (value * x + c, slope * x + value)
        })
}

/// Whether the first coefficient that is not zero is positive, if the signs change just once. By Descartes' rule there
/// is then just one positive root, and that is the polynomial's sign before it.
fn sign_before_only_root(coefficients: &[Num]) -> Option<bool> {
    let mut signs: Vec<bool> = Vec::new();
    for coefficient in coefficients.iter().filter(|c| !c.is_zero()) {
        signs.push(coefficient.is_positive());
    }
    signs.dedup();
    let is_usable = signs.len() == 2 && coefficients.iter().all(|c| c.is_finite());
    if is_usable { Some(signs[0]) } else { None }
}

/// Encloses that root, or gives all that is above one if it lies there. Doubles find it, and intervals bear it out.
fn only_root(coefficients: &[Num], starts_positive: bool) -> Option<Interval> {
    let side_of = |x: f64| {
        let points = coefficients.iter().map(|&c| Interval::point(c));
        let (value, _) = horner(points, Interval::between(x, x));
        if starts_positive { value } else { -value }
    };
    if side_of(1.0).lo.is_positive() {
        return Some(Interval::POSITIVE + Interval::ONE);
    }
    let doubles: Vec<f64> = coefficients.iter().map(|c| c.nearest()).collect();
    let mut before = 0.0_f64;
    let mut after = 1.0;
    for _ in 0..HALVINGS {
        let middle = before.midpoint(after);
        let value = doubles.iter().rfold(0.0, |sum, c| sum * middle + c);
        if (value > 0.0) == starts_positive {
            before = middle;
        } else {
            after = middle;
        }
    }
    let mut margin = f64::EPSILON;
    while margin < NEAR_ROOT {
        let lo = after * (1.0 - margin);
        let hi = after * (1.0 + margin);
        if side_of(lo).lo.is_positive() && side_of(hi).hi.is_negative() {
            return Some(Interval::between(lo, hi));
        }
        margin *= 4.0;
    }
    None
}

/// Most streams pay out and then pay back. Their roots lie between that of their lowest flows and that of their highest.
fn zeros_of_one_turn(lowest: &[Num], highest: &[Num]) -> Option<Interval> {
    let starts_positive = sign_before_only_root(lowest)?;
    let root = only_root(lowest, starts_positive)?;
    if highest == lowest {
        return Some(root);
    }
    if sign_before_only_root(highest)? != starts_positive {
        return None;
    }
    Some(root.hull(only_root(highest, starts_positive)?))
}

/// The `x` in `within`, a part of (0, 1], at which some choice of coefficients gives zero.
fn zeros(coefficients: &[Interval], within: Interval) -> Vec<Interval> {
    let Some(first) = coefficients.iter().position(|c| !c.is_zero()) else {
        return vec![within];
    };
    let coefficients = &coefficients[first..];
    // For positive `x`, the lowest and highest coefficients bound all the rest.
    let lowest: Vec<Num> = coefficients.iter().map(|c| c.lo).collect();
    let highest: Vec<Num> = coefficients.iter().map(|c| c.hi).collect();
    if let Some(roots) = zeros_of_one_turn(&lowest, &highest) {
        let roots = roots.meet(within);
        return if roots.is_empty() {
            Vec::new()
        } else {
            vec![roots]
        };
    }
    isolate(within, |x| {
        let low = Enclosure::of(&lowest, x);
        let high = if highest == lowest {
            low
        } else {
            Enclosure::of(&highest, x)
        };
        if low.value.lo.is_positive() || high.value.hi.is_negative() {
            Piece::NoRoot
        } else if low.is_settled(-Interval::NON_NEGATIVE) && high.is_settled(Interval::NON_NEGATIVE)
        {
            Piece::Keep
        } else {
            Piece::Split
        }
    })
}

/// The values of a polynomial over a piece of the line.
#[derive(Clone, Copy)]
struct Enclosure {
    value: Interval,
    /// It is as wide as it is by rounding, so a smaller piece would tell no more.
    is_final: bool,
}

impl Enclosure {
    fn of(coefficients: &[Num], x: Interval) -> Enclosure {
        if !coefficients.iter().all(|c| c.is_finite()) {
            return Enclosure {
                value: Interval::ENTIRE,
                is_final: true,
            };
        }
        let points = coefficients.iter().map(|&c| Interval::point(c));
        let centre = Interval::point(x.middle());
        let (whole, slope) = horner(points.clone(), x);
        let (at_centre, _) = horner(points, centre);
        let spread = slope * (x - centre);
        Enclosure {
            value: whole.meet(at_centre + spread),
            is_final: spread.width() <= at_centre.width(),
        }
    }

    fn is_settled(self, side: Interval) -> bool {
        self.is_final || self.value.is_within(side)
    }
}

/// Every rate above -100% and in `within` at which `flows`, the first undiscounted, may sum to zero.
pub fn rates(flows: &[Interval], within: Interval) -> Vec<Interval> {
    if flows.iter().any(|flow| flow.is_empty()) {
        return Vec::new();
    }
    let one = Interval::ONE;
    let unit = Interval::UNIT.meet(Interval::POSITIVE);
    let growth = (within + one).meet(Interval::POSITIVE);
    // Both polynomials are taken where their argument is at most one, so that long streams cannot overflow.
    let reversed: Vec<Interval> = flows.iter().rev().copied().collect();
    let losses = zeros(&reversed, growth.meet(unit)).into_iter();
    let gains = zeros(flows, (one / growth).meet(unit))
        .into_iter()
        .map(|discount| one / discount);
    let growths = clusters(
        losses
            .chain(gains)
            .filter(|growth| !growth.is_empty())
            .collect(),
        SAME_ROOT,
    );
    let exactly = |rate: Interval| {
        let guess = Interval::point(Num::simplest(rate.middle().nearest(), NEAR_ROOT));
        let value = horner(flows.iter().copied(), one / (one + guess)).0;
        let slope = horner(flows.iter().copied(), one / (one + rate)).1;
        if value.is_zero() && !slope.has_zero() && guess.is_within(rate) {
            guess
        } else {
            rate
        }
    };
    growths
        .into_iter()
        .map(|growth| exactly((growth - one).meet(within).defined()))
        .filter(|rate| !rate.is_empty())
        .collect()
}

/// The hull of `rates`, marked undefined unless every choice of flows is sure to have one.
pub fn irr(flows: &[Interval], within: Interval) -> Interval {
    let roots = rates(flows, within);
    let worth = |rate: Num| {
        horner(
            flows.iter().copied(),
            Interval::ONE / (Interval::ONE + Interval::point(rate)),
        )
        .0
    };
    let changes_sign = |root: &Interval| {
        let around = root.inflate(SIGN_MARGIN * (1.0 + root.magnitude()));
        root.is_point()
            || (around.is_bounded()
                && around.lo > Num::int(-1)
                && (worth(around.lo) * worth(around.hi)).hi.is_negative())
    };
    // A root that only touches zero cannot be told from a near miss, so it keeps the mark.
    let undefined = !roots.iter().any(changes_sign) || flows.iter().any(|flow| flow.undefined);
    roots
        .into_iter()
        .fold(Interval::EMPTY, Interval::hull)
        .or_undefined(undefined)
}

pub fn polynomial_at(coefficients: &[Interval], x: Interval) -> Interval {
    horner(coefficients.iter().copied(), x).0
}

/// Every real root that some choice of coefficients has, unless they may be anywhere. The constant comes first.
pub fn of_polynomial(coefficients: &[Interval]) -> Option<Vec<Interval>> {
    let degree = coefficients
        .iter()
        .rposition(|coefficient| !coefficient.is_zero())?;
    let coefficients = &coefficients[..=degree];
    let is_usable = |coefficient: &Interval| coefficient.is_total() && coefficient.is_bounded();
    if coefficients[degree].closure().has_zero() || !coefficients.iter().all(is_usable) {
        return None;
    }
    if let [constant, slope] = *coefficients {
        return Some(vec![-constant / slope]);
    }
    // A positive root is one plus a rate of return of the coefficients, taken from the highest down.
    let mut found = Vec::new();
    if coefficients[0].has_zero() {
        found.push(Interval::ZERO);
    }
    for sign in [Interval::ONE, -Interval::ONE] {
        let flows: Vec<Interval> = (0..=degree)
            .rev()
            .map(|power| coefficients[power] * sign.powi(power as i64))
            .collect();
        found.extend(
            rates(&flows, Interval::ENTIRE)
                .into_iter()
                .map(|rate| sign * (rate + Interval::ONE)),
        );
    }
    Some(clusters(found, SAME_ROOT))
}

#[cfg(test)]
mod tests {
    use super::{Interval, Num, irr};

    /// A bond that is bought at par yields its coupon, however long it runs.
    #[test]
    fn a_stream_that_turns_once_has_the_rates_of_its_ends() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let lowest = rng.i64(1..400);
            let highest = lowest + rng.i64(0..3) * rng.i64(1..200);
            let coupon = Interval::closed(Num::int(lowest), Num::int(highest));
            let mut flows = vec![Interval::int(-1000)];
            flows.resize(rng.usize(1..400), coupon);
            flows.push(coupon + Interval::int(1000));
            if rng.bool() {
                flows = flows.into_iter().map(|flow| -flow).collect();
            }
            let expected = coupon / Interval::int(1000);
            let found = irr(&flows, Interval::ENTIRE);
            assert!(
                found.is_total() && expected.is_within(found),
                "{found:?} for {coupon:?}"
            );
            assert!(
                found.is_within(expected.inflate(1e-12)),
                "{found:?} for {coupon:?}"
            );
        }
    }

    #[test]
    fn a_range_of_flows_may_reach_from_a_loss_to_a_gain() {
        let proceeds = Interval::closed(Num::int(81), Num::int(121));
        let found = irr(
            &[Interval::int(-100), Interval::ZERO, proceeds],
            Interval::ENTIRE,
        );
        let expected = Interval::closed(Num::ratio(-1, 10), Num::ratio(1, 10));
        assert!(
            expected.is_within(found) && found.is_within(expected.inflate(1e-12)),
            "{found:?}"
        );
    }
}
