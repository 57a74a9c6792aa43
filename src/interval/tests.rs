//! Arithmetic against exact fractions of any size, and projections against their definition.

use dashu_ratio::RBig;
use fastrand::Rng;

use super::decimal::{Decimal, Format, Unit};
use super::{Interval, Num, Round, project};

fn exact(x: Num) -> RBig {
    match x.fraction() {
        Some((n, d)) => RBig::from_parts(n.into(), d.into()),
        None => RBig::try_from(x.nearest()).unwrap(),
    }
}

fn number(rng: &mut Rng) -> Num {
    match rng.u8(..6) {
        0 => Num::int(rng.i64(-3..=3)),
        1 | 2 => Num::ratio(rng.i64(-50..=50), rng.u64(1..=12)),
        3 => Num::ratio(rng.i64(-i64::MAX..=i64::MAX), rng.u64(1..)),
        4 => Num::float((rng.f64() - 0.5) * 10f64.powi(rng.i32(-300..300))),
        _ => Num::float(rng.f64() * 20.0 - 10.0),
    }
}

/// An interval with one of its members, which is often an end.
fn interval(rng: &mut Rng) -> (Interval, Num) {
    let mut three = [number(rng), number(rng), number(rng)];
    three.sort();
    let member = three[rng.usize(..3)];
    let lo = if rng.u8(..10) == 0 {
        Num::NEG_INF
    } else {
        three[0]
    };
    let hi = if rng.u8(..10) == 0 {
        Num::INF
    } else {
        three[2]
    };
    (
        Interval::new(
            lo,
            lo != member && rng.bool(),
            hi,
            hi != member && rng.bool(),
        ),
        member,
    )
}

fn holds(interval: Interval, x: &RBig) -> bool {
    let above = !interval.lo.is_finite()
        || if interval.lo_open {
            exact(interval.lo) < *x
        } else {
            exact(interval.lo) <= *x
        };
    let below = !interval.hi.is_finite()
        || if interval.hi_open {
            exact(interval.hi) > *x
        } else {
            exact(interval.hi) >= *x
        };
    !interval.is_empty() && above && below
}

#[test]
fn every_result_holds_the_exact_one() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..20_000 {
        let (a, x) = interval(&mut rng);
        let (b, y) = interval(&mut rng);
        let x = exact(x);
        let y = exact(y);
        let n = rng.usize(0..5);
        assert!(holds(a + b, &(&x + &y)), "{a:?} + {b:?}");
        assert!(holds(a - b, &(&x - &y)), "{a:?} - {b:?}");
        assert!(holds(a * b, &(&x * &y)), "{a:?} * {b:?}");
        assert!(y == RBig::ZERO || holds(a / b, &(&x / &y)), "{a:?} / {b:?}");
        assert!(
            holds(
                a.powi(n as i64),
                &(0..n).fold(RBig::ONE, |power, _| power * &x)
            ),
            "{a:?} ^ {n}"
        );
        assert!(
            holds(a.min(b), (&x).min(&y)) && holds(a.max(b), (&x).max(&y)),
            "{a:?} min, max {b:?}"
        );
        assert_eq!(
            (a / b).undefined,
            b.has_zero() && !b.is_zero(),
            "{a:?} / {b:?}"
        );
    }
}

#[test]
fn small_fractions_stay_exact_and_tight() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..5000 {
        let mut small = || {
            let ends = [0; 2].map(|_| Num::ratio(rng.i64(-99..=99), rng.u64(1..=20)));
            Interval::closed(ends[0].min(ends[1]), ends[0].max(ends[1]))
        };
        let a = small();
        let b = small();
        let corners: Vec<RBig> = [a.lo, a.hi]
            .into_iter()
            .flat_map(|x| [b.lo, b.hi].map(|y| exact(x) * exact(y)))
            .collect();
        assert!((a * b).is_exact());
        assert_eq!(
            [exact((a * b).lo), exact((a * b).hi)],
            [
                corners.iter().min().unwrap().clone(),
                corners.iter().max().unwrap().clone()
            ]
        );
        assert_eq!(exact((a - b).lo), exact(a.lo) - exact(b.hi));
    }
}

#[test]
fn a_projection_keeps_every_argument_that_fits() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..10_000 {
        let (a, x) = interval(&mut rng);
        let (b, y) = interval(&mut rng);
        let at = Interval::point(x);
        let other = Interval::point(y);
        let n = Interval::int(rng.i64(-3..=4));
        assert!(
            project::factor(at * other, b, a).contains(x),
            "factor {a:?} {b:?}"
        );
        assert!(
            x.is_zero() || project::divisor(other / at, b, a).contains(x),
            "divisor {a:?} {b:?}"
        );
        assert!(
            project::abs(at.abs(), a).contains(x) && project::max(at.max(other), b).contains(x)
        );
        assert!(
            at.pow(n).is_empty() || project::base(at.pow(n), n, a).contains(x),
            "base {a:?} {n:?}"
        );
        assert!(
            at.pow(other).is_empty() || project::base(at.pow(other), b, a).contains(x),
            "base {a:?} {x:?} {b:?} {y:?}"
        );
        assert!(
            at.pow(other).is_empty() || project::exponent(at.pow(other), a, b).contains(y),
            "exponent {a:?} {x:?} {b:?} {y:?}"
        );
        assert!(
            project::sin(at.sin(), a).contains(x) && project::cos(at.cos(), a).contains(x),
            "sin, cos {a:?} {x:?}"
        );
        assert!(at.exp().ln().contains(x), "exp {x:?}");
    }
}

#[test]
fn a_shortened_end_moves_outward() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..2000 {
        let x = number(&mut rng);
        let format = Format {
            digits: rng.usize(1..10),
            unit: Unit::Plain,
        };
        let read = |round| {
            let text = format.end(x, Some(round));
            let shift = ['k', 'M', 'B']
                .iter()
                .position(|&suffix| text.ends_with(suffix))
                .map_or(0, |at| 3 * at as i32 + 3);
            Decimal::parse(text.trim_end_matches(['k', 'M', 'B']))
                .unwrap()
                .shifted(shift)
                .value()
        };
        assert!(
            read(Round::Down).lo <= x && x <= read(Round::Up).hi,
            "{x:?} to {} digits",
            format.digits
        );
    }
}

#[test]
fn a_double_of_any_size_gives_all_its_digits() {
    let mut rng = Rng::with_seed(5);
    let edges = [
        f64::MAX,
        f64::MIN_POSITIVE,
        f64::from_bits(1),
        f64::from_bits((1 << 52) - 1),
    ];
    let random = (0..500)
        .map(|_| f64::from_bits(rng.u64(..)))
        .filter(|x| x.is_finite());
    for x in random.chain(edges) {
        // No double has more than 767 significant digits.
        let in_full = Decimal::parse(&format!("{x:.770e}"));
        assert_eq!(
            Some(Decimal::of(Interval::between(x, x).lo)),
            in_full,
            "{x:e}"
        );
    }
}
