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
            for (own, pivot) in other.iter_mut().zip(&row) {
                *own -= times * pivot;
            }
        }
        chosen.push(column);
    }
    Some(chosen)
}

/// A small box round a point, in which the equations are to have a root.
struct Vicinity<'a> {
    program: &'a Program,
    point: &'a [Interval],
    /// At the point.
    results: &'a [Interval],
    /// Relative to each input.
    size: f64,
}

impl<'a> Vicinity<'a> {
    fn radius(&self, input: usize) -> f64 {
        self.size * self.point[input].magnitude().max(self.size.sqrt())
    }

    fn around(&self, input: usize) -> Interval {
        self.point[input].inflate(self.radius(input))
    }

    fn has_room(&self, input: usize) -> bool {
        self.around(input)
            .is_within(self.program.inputs[input].allowed)
    }

    /// The equations to be solved, and the inputs to solve them for. One that holds exactly is left out, unless moving
    /// the inputs would break it.
    fn square_system(&self) -> Option<(Vec<&'a Check>, Vec<usize>)> {
        let mut equations = Vec::new();
        let mut gradients = Vec::new();
        for check in &self.program.checks {
            if check.target(self.results).is_none() {
                continue;
            }
            let slopes = self.program.slopes(self.results, check.step);
            let mut gradient = vec![0.0; slopes.len()];
            let mut would_move = false;
            for (input, slope) in slopes.iter().enumerate() {
                if self.has_room(input) {
                    gradient[input] = slope.middle().nearest() * self.radius(input);
                    would_move |= !slope.is_zero();
                }
            }
            if would_move || check.verdict(self.results) != Some(true) {
                equations.push(check);
                gradients.push(gradient);
            }
        }
        let unknowns = pivots(gradients)?;
        if unknowns.is_empty() {
            None
        } else {
            Some((equations, unknowns))
        }
    }

    /// An equation's row in a Newton step, unless it is not smooth on the box.
    fn row(&self, check: &Check, unknowns: &[usize], on_box: &[Interval]) -> Option<Row> {
        if !on_box[check.step].is_total() || !self.program.has_slopes(on_box) {
            return None;
        }
        let slopes = self.program.slopes(on_box, check.step);
        let mut terms = Vec::new();
        for (column, &input) in unknowns.iter().enumerate() {
            if !slopes[input].is_bounded() {
                return None;
            }
            if !slopes[input].is_zero() {
                terms.push((column, slopes[input]));
            }
        }
        let right = check.target(self.results)? - self.results[check.step];
        Some(Row { terms, right })
    }
}

/// The results on a box of this relative `size` that is proved to hold a case: a Newton step maps it into itself.
fn root_nearby(
    program: &Program,
    point: &[Interval],
    results: &[Interval],
    size: f64,
) -> Option<Vec<Interval>> {
    let vicinity = Vicinity {
        program,
        point,
        results,
        size,
    };
    let (equations, unknowns) = vicinity.square_system()?;
    let mut around = point.to_vec();
    for &input in &unknowns {
        around[input] = vicinity.around(input);
    }
    let mut on_box = Vec::new();
    program.evaluate(&around, &mut on_box);
    let mut rows = Vec::new();
    for check in &equations {
        rows.push(vicinity.row(check, &unknowns, &on_box)?);
    }
    let (offsets, is_regular) = linear::solve(rows, &vec![Interval::ENTIRE; unknowns.len()])?;
    for (&at, offset) in unknowns.iter().zip(offsets) {
        if !is_regular || !(point[at] + offset).is_within(around[at]) {
            return None;
        }
        around[at] = point[at] + offset;
    }
    program.evaluate(&around, &mut on_box);
    for check in &program.checks {
        let is_solved = equations
            .iter()
            .any(|&equation| std::ptr::eq(equation, check));
        if !is_solved && check.verdict(&on_box) != Some(true) {
            return None;
        }
    }
    if on_box[program.objective()].is_total() {
        Some(on_box)
    } else {
        None
    }
}
