//! One property test for every primitive in the table, on random boxes of arguments.

use fastrand::Rng;

use super::{Arguments, Callee, Definition, FUNCTIONS};
use crate::function::Shape;
use crate::interval::{Interval, Num};

/// Boxes of rates, small counts, sums of money and dates, so that each function meets some that it is defined on.
fn random_argument(rng: &mut Rng) -> Interval {
    let (low, width, denominator) = match rng.u8(..6) {
        0 => (rng.i64(-5..30), rng.i64(0..10), 100),
        1 => (rng.i64(0..5), rng.i64(0..3), 1),
        2 => (rng.i64(-40..40), rng.i64(0..30), 8),
        3 => (rng.i64(-900..900), rng.i64(0..200), 1),
        4 => (rng.i64(45_000..46_000), rng.i64(0..70), 1),
        _ => (rng.i64(0..14), 0, 1),
    };
    Interval::closed(
        Num::ratio(low, denominator),
        Num::ratio(low + width, denominator),
    )
}

/// Random arguments seldom have a rate, so those functions get a loan or an investment.
fn argument_for(function: &str, at: usize, count: usize, rng: &mut Rng) -> Interval {
    let mut near =
        |low: i64| Interval::int(low) + Interval::int(rng.i64(0..3)).hull(Interval::ZERO);
    match (function.trim_start_matches('_'), at) {
        ("irr", _) if function == "_irr" && at == count - 1 => Interval::ZERO,
        ("rate", 0) => near(12),
        ("rate", 1) => near(-100),
        ("rate", 2) => near(900),
        ("rate", _) => Interval::ZERO,
        ("xirr" | "irr", 0) => near(-300),
        ("xirr", _) if at >= count / 2 => near(45_000 + 200 * at as i64),
        ("xirr" | "irr", _) => near(200),
        _ => random_argument(rng),
    }
}

fn member(rng: &mut Rng, range: Interval) -> Interval {
    let share = Interval::point(Num::ratio(rng.i64(0..=8), 8));
    let low = Interval::point(range.lo);
    low + share * (Interval::point(range.hi) - low)
}

/// Checks one box, and says whether the function was defined in it.
fn check_box(callee: Callee, ranges: &[Interval], rng: &mut Rng) -> bool {
    let name = callee.name();
    let point: Arguments = ranges.iter().map(|&range| member(rng, range)).collect();
    let other: Arguments = ranges.iter().map(|&range| member(rng, range)).collect();
    let whole = callee.value(ranges);
    let at_point = callee.value(&point);
    if at_point.is_empty() {
        assert!(
            !whole.is_total(),
            "{name} is undefined at {point:?}, but not marked on {ranges:?}"
        );
    }
    if !at_point.is_total() {
        return false;
    }
    assert!(
        whole.meets(at_point),
        "{name} on {ranges:?} misses its value at {point:?}"
    );

    let doubles: Vec<f64> = point.iter().map(|x| x.lo.nearest()).collect();
    let estimate = (callee.primitive().estimate)(&doubles);
    if at_point.is_bounded() && at_point.is_thin() {
        let near = at_point.inflate(1e-8 * at_point.magnitude().max(1.0));
        assert!(
            near.contains(Num::float(estimate)),
            "{name} at {doubles:?} is estimated as {estimate}, not {at_point:?}"
        );
    }
    let projected = (callee.primitive().project)(ranges, at_point);
    assert_eq!(projected.len(), ranges.len(), "{name}");
    for (needed, argument) in projected.iter().zip(&point) {
        assert!(
            needed.meets(*argument),
            "{name} on {ranges:?} loses the solution {point:?}"
        );
    }

    let at_other = callee.value(&other);
    if whole.is_total() && at_other.is_total() {
        let slopes = (callee.primitive().slopes)(ranges, whole);
        let mut rise = Interval::ZERO;
        for (at, slope) in slopes.into_iter().enumerate() {
            let slope = if slope.is_total() {
                slope
            } else {
                Interval::ENTIRE
            };
            rise = rise + slope * (other[at] - point[at]);
        }
        assert!(
            rise.meets(at_other - at_point),
            "{name}'s slopes on {ranges:?} miss {point:?} to {other:?}"
        );
    }
    true
}

#[test]
fn values_hold_points_slopes_hold_differences_and_projections_lose_nothing() {
    let mut rng = Rng::with_seed(11);
    for function in FUNCTIONS
        .iter()
        .filter(|function| matches!(function.definition, Definition::Primitive(primitive) if primitive.shape != Shape::Error))
    {
        let callee = Callee::named(function.name).unwrap();
        let mut defined = 0;
        for _ in 0..20_000 {
            let count = function.parameters().count()
                + 2 * usize::from(function.name.ends_with("xirr"))
                + if function.takes_a_list() {
                    2 * rng.usize(..3)
                } else {
                    0
                };
            let ranges: Arguments = (0..count)
                .map(|at| argument_for(function.name, at, count, &mut rng))
                .collect();
            defined += usize::from(check_box(callee, &ranges, &mut rng));
            // A rate that is searched for costs a thousand evaluations.
            if defined
                == if matches!(function.name.trim_start_matches('_'), "rate" | "xirr" | "irr") {
                    15
                } else {
                    100
                }
            {
                break;
            }
        }
        assert!(
            defined >= 15,
            "{} was defined in only {defined} boxes",
            function.name
        );
    }
}
