//! Values, slopes and projections that are too long to stand in their entries.

use smallvec::smallvec;

use super::Arguments;
use crate::interval::{Interval, Num, calendar, step};

pub fn abs_slope(x: &[Interval], _: Interval) -> Arguments {
    smallvec![match (x[0].lo.is_negative(), x[0].hi.is_positive()) {
        (false, _) => Interval::ONE,
        (_, false) => -Interval::ONE,
        _ => Interval::signed_unit(),
    }]
}

/// January 1900 and December 9999.
pub const FIRST_MONTH: i64 = 1900 * 12;
pub const LAST_MONTH: i64 = 9999 * 12 + 11;

/// Says nothing of any argument.
pub fn anything(arguments: &[Interval], _: Interval) -> Arguments {
    smallvec![Interval::ENTIRE; arguments.len()]
}

pub fn tangent(_: &[Interval], angle: Interval) -> Arguments {
    let cosine = angle.cos();
    smallvec![if cosine.lo.is_positive() {
        angle.sin() / cosine
    } else {
        Interval::ENTIRE
    }]
}

pub fn rank_slopes(arguments: &[Interval], result: Interval) -> Arguments {
    let members = &arguments[..arguments.len() - 1];
    let rivals = members
        .iter()
        .filter(|member| member.closure().meets(result))
        .count();
    let shared = if rivals == 1 {
        Interval::ONE
    } else {
        Interval::UNIT
    };
    let slope = |member: &Interval| {
        if member.closure().meets(result) {
            shared
        } else {
            Interval::ZERO
        }
    };
    members
        .iter()
        .map(slope)
        .chain([Interval::NON_NEGATIVE])
        .collect()
}

pub fn days_of_months(_: &[Interval], months: Interval) -> Arguments {
    let first_of = |months: Interval| {
        step::of_wholes(months, FIRST_MONTH, LAST_MONTH + 1, calendar::first_of).defined()
    };
    let earliest = if months.lo <= Num::int(FIRST_MONTH) {
        Interval::ZERO
    } else {
        first_of(-(-months).floor())
    };
    smallvec![
        earliest
            .or_more()
            .meet(first_of(months + Interval::ONE).or_less())
    ]
}

pub fn year_fraction(arguments: &[Interval]) -> Interval {
    let calendar = Interval::closed(Num::ZERO, Num::int(calendar::LAST_DAY));
    let start = arguments[0].floor().restrict(calendar);
    let end = arguments[1].floor().restrict(calendar);
    let basis = arguments[2]
        .floor()
        .restrict(Interval::closed(Num::ZERO, Num::int(4)));
    if start.is_empty() || end.is_empty() || basis.is_empty() {
        return Interval::EMPTY;
    }
    let is_partial = !(start.is_total() && end.is_total() && basis.is_total());
    if let [Some(start), Some(end), Some(basis)] = [start, end, basis].map(Interval::integer) {
        let years = calendar::year_fraction(start.min(end), start.max(end), basis);
        return years
            .map_or(Interval::EMPTY, |(n, d)| {
                Interval::int(n) / Interval::int(d)
            })
            .or_undefined(is_partial);
    }
    // Every count has years of 360 to 366 days, and months of thirty are never five days out within one.
    let days = (end - start).abs() + Interval::closed(Num::int(-5), Num::int(5));
    (days / Interval::closed(Num::int(360), Num::int(366)))
        .meet(Interval::NON_NEGATIVE)
        .or_undefined(is_partial)
}
