//! Whether a point is a case. An inequality gets no tolerance. An equation holds exactly, or else has a root that the
//! interval Newton method proves to lie in a tiny box around the point, throughout which everything else holds.

use std::borrow::Cow;

use super::touch;
use crate::interval::Interval;
use crate::interval::linear::{self, Row};
use crate::program::{Check, Program, exact};

/// An equation that is further off than this, for the size of its sides, is not worth the proof.
const NEARLY_MET: f64 = 1e-7;
/// An objective that rounding leaves wider than this, for its size, has not been worked out.
const WORKED_OUT: f64 = 1e-7;
/// The sizes of box that are tried, as shares of each input's own size.
const BOX_SIZES: [f64; 3] = [1e-14, 1e-11, 1e-8];

/// The results at the case, if there is one at `point` or within rounding of it.
pub fn verified<'r>(
    program: &Program,
    point: &[Interval],
    results: &'r [Interval],
) -> Option<Cow<'r, [Interval]>> {
    let value = results[program.objective()];
    let is_inside = point
        .iter()
        .zip(&program.inputs)
        .all(|(x, input)| x.is_within(input.allowed));
    if program.has_doubtful_cases
        || !is_inside
        || !value.is_total()
        || value.width() > WORKED_OUT * value.magnitude().max(1.0)
    {
        return None;
    }
    let open: Vec<&Check> = program
        .checks
        .iter()
        .filter(|check| check.verdict(results) != Some(true))
        .collect();
    if open.is_empty() {
        return Some(Cow::Borrowed(results));
    }
    if !open.iter().all(|check| is_nearly_met(check, results)) {
        return None;
    }
    let may_be_exact = open.iter().all(|check| check.verdict(results).is_none());
    if may_be_exact && exact::all_hold(program, point, results, &open) {
        return Some(Cow::Borrowed(results));
    }
    let crossing = BOX_SIZES
        .into_iter()
        .find_map(|size| root_nearby(program, point, results, size));
    match (crossing, &open[..]) {
        (None, [only]) => touch::case_nearby(program, point, only).map(Cow::Owned),
        (crossing, _) => crossing.map(Cow::Owned),
    }
}

pub fn is_nearly_met(check: &Check, results: &[Interval]) -> bool {
    let value = results[check.step];
    let slack = NEARLY_MET * results[check.scale].magnitude().max(1.0);
    match check.target(results) {
        Some(target) => {
            value.is_total()
                && value.is_bounded()
                && slack.is_finite()
                && value.inflate(slack).meets(target)
        }
        None => check.verdict(results) != Some(false),
    }
}

/// An input for each equation, such that the equations can be solved for them: by elimination with full pivoting.
fn pivots(mut gradients: Vec<Vec<f64>>) -> Option<Vec<usize>> {
    let mut chosen = Vec::new();
    while let Some(row) = gradients.pop() {
        let column = (0..row.len())
            .filter(|at| !chosen.contains(at))
            .max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))?;
        if !row[column].is_normal() {
            return None;
        }
        for other in &mut gradients {
            let times = other[column] / row[column];
            other
                .iter_mut()
                .zip(&row)
                .for_each(|(own, pivot)| *own -= times * pivot);
        }
        chosen.push(column);
    }
    Some(chosen)
}

/// The results on a box of this relative `size` that is proved to hold a case.
fn root_nearby(
    program: &Program,
    point: &[Interval],
    results: &[Interval],
    size: f64,
) -> Option<Vec<Interval>> {
    let radius = |at: usize| size * point[at].magnitude().max(size.sqrt());
    let has_room = |at: usize| {
        point[at]
            .inflate(radius(at))
            .is_within(program.inputs[at].allowed)
    };
    let slopes = |check: &Check, results: &[Interval]| program.slopes(results, check.step);

    // An equation that holds exactly is left out, unless moving the inputs would break it.
    let is_equation = |check: &&Check| check.target(results).is_some();
    let moves = |check: &&Check| {
        slopes(check, results)
            .iter()
            .enumerate()
            .any(|(at, slope)| has_room(at) && !slope.is_zero())
    };
    let equations: Vec<&Check> = program
        .checks
        .iter()
        .filter(is_equation)
        .filter(|check| check.verdict(results) != Some(true) || moves(check))
        .collect();
    let gradient = |check: &&Check| {
        let scaled = |(at, slope): (usize, &Interval)| {
            if has_room(at) {
                slope.middle().nearest() * radius(at)
            } else {
                0.0
            }
        };
        slopes(check, results)
            .iter()
            .enumerate()
            .map(scaled)
            .collect()
    };
    let unknowns =
        pivots(equations.iter().map(gradient).collect()).filter(|unknowns| !unknowns.is_empty())?;

    let mut around = point.to_vec();
    unknowns
        .iter()
        .for_each(|&at| around[at] = point[at].inflate(radius(at)));
    let mut on_box = Vec::new();
    program.evaluate(&around, &mut on_box);
    let mut rows = Vec::new();
    for check in &equations {
        let slopes = slopes(check, &on_box);
        let is_smooth =
            on_box[check.step].is_total() && unknowns.iter().all(|&at| slopes[at].is_bounded());
        if !is_smooth || !program.has_slopes(&on_box) {
            return None;
        }
        let terms = unknowns
            .iter()
            .map(|&at| slopes[at])
            .enumerate()
            .filter(|(_, slope)| !slope.is_zero())
            .collect();
        rows.push(Row {
            terms,
            right: check.target(results)? - results[check.step],
        });
    }
    let (offsets, is_regular) = linear::solve(rows, &vec![Interval::ENTIRE; unknowns.len()])?;
    for (&at, offset) in unknowns.iter().zip(offsets) {
        if !is_regular || !(point[at] + offset).is_within(around[at]) {
            return None;
        }
        around[at] = point[at] + offset;
    }
    program.evaluate(&around, &mut on_box);
    let holds = |check: &Check| {
        equations
            .iter()
            .any(|equation| std::ptr::eq(*equation, check))
            || check.verdict(&on_box) == Some(true)
    };
    let is_case = program.checks.iter().all(holds) && on_box[program.objective()].is_total();
    if is_case { Some(on_box) } else { None }
}
