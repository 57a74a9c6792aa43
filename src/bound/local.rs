//! Work at one point of a box: real cases, and the linear programs that find them and bound the box.

use std::borrow::Cow;

use super::best::{Best, Precision};
use super::verify;
use crate::bound::tuning::TIME_FOR_A_PROGRAM;
use crate::interval::{Bounds, Interval, Num, ROUNDING, inside};
use crate::linear_solver::LinearProgram;
use crate::program::{Check, Need, Program};
use crate::propagate;

/// A slope or a value beyond this would overflow in the solver.
const LARGEST_SLOPE: f64 = 1e100;

/// How far inside its limits each step of Newton's method aims, for the size of the sides. It first tries right on them.
const MARGINS: [f64; 8] = [0.0, 0.0, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9];
/// Below this size, a margin is no longer in proportion.
const LEAST_SIZE: f64 = 1e-3;
const MOST_TANGENTS: usize = 300;

/// A check near a point: `value + slopes . offsets` must lie in `gap`.
struct Tangent {
    check: Check,
    gap: Interval,
    value: f64,
    slopes: Vec<f64>,
}

pub struct Local<'a> {
    program: &'a Program,
    inputs: &'a [Interval],
    point: Vec<Interval>,
    results: Cow<'a, [Interval]>,
}

impl<'a> Local<'a> {
    /// At the middle of a box, whose `results` serve if it is a point already.
    pub fn new(program: &'a Program, inputs: &'a [Interval], results: &'a [Interval]) -> Local<'a> {
        let middle = |&input: &Interval| {
            if input.is_point() {
                input
            } else {
                inside(input, propagate::centre(input).lo)
            }
        };
        let point: Vec<Interval> = inputs.iter().map(middle).collect();
        if point == inputs {
            Local {
                program,
                inputs,
                point,
                results: Cow::Borrowed(results),
            }
        } else {
            Local::at(program, inputs, point)
        }
    }

    pub fn at(program: &'a Program, inputs: &'a [Interval], point: Vec<Interval>) -> Local<'a> {
        let mut results = Vec::new();
        program.evaluate(&point, &mut results);
        Local {
            program,
            inputs,
            point,
            results: Cow::Owned(results),
        }
    }

    /// Offers the point as a case, and says whether it is one.
    pub fn offer(&self, best: &mut Best) -> bool {
        let within: Vec<Interval> = self
            .point
            .iter()
            .zip(&self.program.inputs)
            .map(|(x, input)| inside(input.range, x.lo))
            .collect();
        if within == self.point {
            return best.offer(self.program, &self.point, &self.results);
        }
        let moved = Local::at(self.program, self.inputs, within);
        best.offer(self.program, &moved.point, &moved.results)
    }

    fn mean_value(&self, at_point: Interval, slopes: &[Interval]) -> Num {
        if !at_point.is_total() {
            return Num::NEG_INF;
        }
        let mut value = at_point;
        for (at, &slope) in slopes.iter().enumerate() {
            value = value + slope * (self.inputs[at].closure() - self.point[at]);
        }
        value.lo
    }

    /// The objective's lower bound by the mean value theorem, given its `slopes` over the box.
    pub fn centred(&self, slopes: &[Interval]) -> Num {
        self.mean_value(self.results[self.program.objective()], slopes)
    }

    fn gradient(&self, step: usize) -> Option<Vec<f64>> {
        let slopes = self.program.slopes(&self.results, step);
        let slope_in = |(slope, input): (&Interval, &Interval)| {
            if input.is_point() {
                0.0
            } else {
                slope.middle().nearest()
            }
        };
        let gradient: Vec<f64> = slopes.iter().zip(self.inputs).map(slope_in).collect();
        let value = self.results[step];
        let is_moderate = gradient
            .iter()
            .chain([&value.magnitude()])
            .all(|x| x.abs() < LARGEST_SLOPE);
        if value.is_total() && is_moderate {
            Some(gradient)
        } else {
            None
        }
    }

    fn tangent(&self, check: &Check) -> Option<Tangent> {
        let gap = check.gap(&self.results).filter(|gap| !gap.is_entire())?;
        let slopes = self
            .gradient(check.step)
            .filter(|slopes| slopes.iter().any(|&slope| slope != 0.0))?;
        Some(Tangent {
            check: *check,
            gap,
            value: self.results[check.step].middle().nearest(),
            slopes,
        })
    }

    /// The program on how far each input moves from the point. Its rows aim a `margin` inside their
    /// limits, for the size of their sides.
    fn linear_program(
        &self,
        gradient: Option<&[f64]>,
        tangents: &[Tangent],
        margin: f64,
    ) -> LinearProgram {
        let mut linear = LinearProgram::default();
        for (at, &input) in self.inputs.iter().enumerate() {
            let cost = gradient.map_or(0.0, |gradient| gradient[at]);
            linear.add_column(
                cost,
                self.point[at].lo.nearest(),
                Bounds::new(input.lo.nearest(), input.hi.nearest()),
            );
        }
        for tangent in tangents {
            let size = self.results[tangent.check.scale]
                .magnitude()
                .max(LEAST_SIZE);
            let margin = (margin * size).min(tangent.gap.width() / 4.0);
            // The value is taken off first, so that a small margin is not lost beside it.
            let low = tangent.gap.lo.nearest() - tangent.value + margin;
            let high = tangent.gap.hi.nearest() - tangent.value - margin;
            linear.add_row(
                tangent.slopes.iter().copied().enumerate(),
                0.0,
                Bounds::new(low, high),
            );
        }
        linear
    }

    /// Bounds the box by the objective plus multiples of the checks, which is no more than the objective in any case;
    /// then looks for a good case. `None` if the box holds none.
    pub fn descend(
        &mut self,
        checks: &[Check],
        over_box: &[Interval],
        best: &mut Best,
    ) -> Option<Num> {
        let objective = self.program.objective();
        let tangents: Vec<Tangent> = checks
            .iter()
            .filter_map(|check| self.tangent(check))
            .collect();
        if tangents.is_empty() {
            return Some(Num::NEG_INF);
        }
        let Some(gradient) = self.gradient(objective) else {
            return Some(Num::NEG_INF);
        };
        let linear = self.linear_program(Some(&gradient), &tangents, 0.0);
        let mut weights = vec![(objective, Interval::ONE)];
        let mut at_point = self.results[objective];
        let mut is_strict = false;
        for (tangent, multiplier) in tangents
            .iter()
            .zip(linear.multipliers(TIME_FOR_A_PROGRAM).unwrap_or_default())
        {
            let gap = tangent.gap;
            let end = if multiplier > 0.0 { gap.hi } else { gap.lo };
            // Another turn of an angle may hold cases too, so its check says nothing of the whole box.
            if multiplier == 0.0
                || !end.is_finite()
                || !matches!(tangent.check.need, Need::Within(_))
            {
                continue;
            }
            // In a linear model the true multipliers are simple fractions, and those make the bound exact.
            let weight = Interval::point(Num::simplest(multiplier, ROUNDING * multiplier.abs()));
            weights.push((tangent.check.step, weight));
            at_point =
                at_point + weight * (self.results[tangent.check.step] - Interval::point(end));
            is_strict |= !weight.is_zero()
                && if multiplier > 0.0 {
                    gap.hi_open
                } else {
                    gap.lo_open
                };
        }
        let floor = self.mean_value(at_point, &self.program.slopes_of_sum(over_box, &weights));
        if floor > over_box[objective].hi || (is_strict && floor == over_box[objective].hi) {
            return None;
        }
        if !best.prunes(floor, Precision::Full)
            && self.step(Some(&gradient), &tangents, 0.0).is_some()
        {
            self.restore(best);
        }
        Some(floor)
    }

    /// Moves to the lowest point that meets the tangents or, with no objective, to the nearest.
    fn step(&mut self, gradient: Option<&[f64]>, tangents: &[Tangent], margin: f64) -> Option<()> {
        let moves = self
            .linear_program(gradient, tangents, margin)
            .shortest_move(TIME_FOR_A_PROGRAM)?;
        for (at, distance) in moves.into_iter().enumerate() {
            let x = self.point[at].lo.nearest();
            let moved = x + distance;
            if moved != x && moved.is_finite() {
                let input = self.inputs[at];
                self.point[at] = Interval::point(Num::float(moved).clamp(input.lo, input.hi));
            }
        }
        self.program.evaluate(&self.point, self.results.to_mut());
        Some(())
    }

    /// The point with each rounded number replaced by a simple fraction beside it, on which equations often hold exactly.
    fn snapped(&self) -> Local<'a> {
        let simple = |(x, input): (&Interval, &Interval)| {
            if x.is_exact() {
                return *x;
            }
            Interval::point(
                Num::simplest(x.lo.nearest(), ROUNDING * x.magnitude().max(LEAST_SIZE))
                    .clamp(input.lo, input.hi),
            )
        };
        Local::at(
            self.program,
            self.inputs,
            self.point.iter().zip(self.inputs).map(simple).collect(),
        )
    }

    /// Newton's method toward a point that meets every check.
    pub fn restore(&mut self, best: &mut Best) {
        for margin in MARGINS {
            if self.snapped().offer(best) || self.offer(best) {
                return;
            }
            let mut checks: Vec<&Check> = self.program.checks.iter().collect();
            checks.sort_by_key(|check| check.verdict(&self.results) == Some(true));
            let tangents: Vec<Tangent> = checks
                .iter()
                .filter_map(|check| self.tangent(check))
                .take(MOST_TANGENTS)
                .collect();
            let is_close = checks
                .iter()
                .all(|check| verify::is_nearly_met(check, &self.results));
            if tangents.is_empty() || (self.step(None, &tangents, margin).is_none() && !is_close) {
                return;
            }
        }
    }
}
