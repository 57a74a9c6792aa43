//! The commonest range of all: each input pushes the figure one way throughout, so its ends lie at two opposite corners.
//! One program and one set of slopes then serve for both.

use super::best::Best;
use super::branch::choices;
use super::local::Local;
use super::{Attained, Extreme};
use crate::interval::{Interval, inside};
use crate::model::VarId;
use crate::program::{Component, Program};
use crate::propagate::Store;

/// The least of `var` and the least of its negative, if nothing but its formulas need be looked at.
pub fn extremes_at_corners(
    component: Component,
    var: VarId,
    store: &Store,
) -> Option<[Extreme; 2]> {
    if component.model.network.may_have_a_circle()
        || choices(&component, &store.values, &[]).is_some()
    {
        return None;
    }
    let program = Program::new(
        &component.minimizing(var, Interval::ONE),
        &store.values,
        &[],
        &[],
    );
    let whole = program.whole();
    let has_corners = whole.iter().all(|input| !input.lo_open && !input.hi_open);
    if !has_corners
        || !program.checks.is_empty()
        || !program.systems.is_empty()
        || !program.circles.is_empty()
    {
        return None;
    }
    let mut results = Vec::new();
    program.evaluate(&whole, &mut results);
    if !results[program.objective()].is_total() || !program.has_slopes(&results) {
        return None;
    }
    let slopes = program.slopes(&results, program.objective());
    let least = at_corner(&program, &slopes, Interval::ONE, &mut results)?;
    let greatest = at_corner(&program, &slopes, -Interval::ONE, &mut results)?;
    Some([least, greatest])
}

/// The least of the objective times `sign`.
fn at_corner(
    program: &Program,
    slopes: &[Interval],
    sign: Interval,
    results: &mut Vec<Interval>,
) -> Option<Extreme> {
    let mut corner = Vec::with_capacity(slopes.len());
    for (input, &slope) in program.inputs.iter().zip(slopes) {
        corner.push(lowering_end(input.range, slope * sign)?);
    }
    program.evaluate(&corner, results);
    let mut best = Best::default();
    Local::new(program, &corner, results).offer(&mut best);
    let Attained { value, case } = best.attained?;
    let proved = (results[program.objective()].hull(value) * sign).lo;
    Some(Extreme {
        proved,
        attained: Some(Attained {
            value: value * sign,
            case,
        }),
    })
}

/// Where in an input's range a figure with this slope is least; `None` if the slope may have either sign.
fn lowering_end(input: Interval, slope: Interval) -> Option<Interval> {
    match (slope.lo.is_negative(), slope.hi.is_positive()) {
        _ if input.is_point() => Some(input),
        (true, true) => None,
        (true, false) => Some(Interval::point(input.hi)),
        (false, true) => Some(Interval::point(input.lo)),
        (false, false) => Some(inside(input, input.middle())),
    }
}
