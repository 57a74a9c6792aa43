//! Work at one point of a box: real cases, and the linear programs that find them and bound the box.
//!
//! The linear solver works in floating point and is never believed. Its points are checked as cases by interval
//! arithmetic, and its multipliers give a bound that is true whatever they are.

use super::best::Best;
use super::program::{Check, Need, Program};
use crate::interval::{Interval, Num, Round, angle};
use crate::propagate;
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use std::borrow::Cow;
use std::time::Duration;

/// A case meets an equation if it is this near, for the size of its sides.
const EQUAL_ENOUGH: f64 = 1e-11;

/// The number nearest `x` that is in `range`, stepping just inside an open end.
pub fn inside(range: Interval, x: Num) -> Interval {
    let x = if range.is_empty() { x } else { x.clamp(range.lo, range.hi) };
    if range.contains(x) || range.is_empty() {
        return Interval::point(x);
    }
    let nudge = Num::float((1e-10 * x.nearest().abs().max(range.width().min(1.0))).min(range.width() / 2.0));
    Interval::point(if x == range.lo { x.add(nudge, Round::Up) } else { x.add(-nudge, Round::Down) })
}

/// A check near a point: `value + slopes . offsets` must lie in `gap`.
struct Tangent {
    check: Check,
    gap: Interval,
    value: f64,
    slopes: Vec<f64>,
}

pub struct Local<'a> {
    program: &'a Program<'a>,
    inputs: &'a [Interval],
    point: Vec<Interval>,
    results: Cow<'a, [Interval]>,
}

fn solved(mut problem: Problem) -> Option<microlp::Solution> {
    problem.set_time_limit(Duration::from_secs(1));
    problem.solve().ok()?.into_solution().ok()
}

impl<'a> Local<'a> {
    /// At the middle of a box, whose `results` serve if it is a point already.
    pub fn new(program: &'a Program, inputs: &'a [Interval], results: &'a [Interval]) -> Local<'a> {
        let mut local = Local {
            program,
            inputs,
            point: inputs
                .iter()
                .map(|&input| if input.is_point() { input } else { inside(input, propagate::centre(input).lo) })
                .collect(),
            results: Cow::Borrowed(results),
        };
        if local.point != inputs {
            local.results = Cow::default();
            program.evaluate(&local.point, local.results.to_mut());
        }
        local
    }

    fn meets(&self, check: &Check, results: &[Interval]) -> bool {
        let (value, slack) = (results[check.step], EQUAL_ENOUGH * results[check.scale].magnitude().max(1e-3));
        // A small difference of large numbers has the rounding of those.
        let largest = || {
            results[..=check.step]
                .iter()
                .map(|result| result.magnitude())
                .filter(|size| size.is_finite())
                .fold(0.0, f64::max)
        };
        match (check.verdict(results), check.need) {
            (Some(true), _) => true,
            // A side that has overflowed could be anything.
            _ if !value.is_bounded() || !slack.is_finite() => false,
            _ if !value.is_total() || (value.width() > 1e3 * slack && value.width() > 1e-10 * largest()) => false,
            (_, Need::Within(gap)) if gap.is_thin() => value.inflate(slack + 4.0 * value.width()).meets(gap),
            (_, Need::Arc(arc, true)) => !angle::meet(value.inflate(slack), arc).is_empty(),
            // Only rounding keeps it from being sure, and it is not a matter of an end that is left out.
            (None, Need::Within(gap)) => {
                (!gap.lo_open || value.is_within(gap.or_more())) && (!gap.hi_open || value.is_within(gap.or_less()))
            }
            _ => false,
        }
    }

    /// Whether each check holds for certain, or changes by far more than it misses when the inputs move a little.
    fn is_firm(&self, point: &[Interval], results: &[Interval]) -> bool {
        let nearby = [-1.0, 1.0].map(|side: f64| {
            // Each input moves by a share of its own, so that they do not cancel.
            let moved = |(at, x): (usize, &Interval)| {
                *x + Interval::point(Num::float(side * 1e-4 * (2.0 + (at as f64).sin()) * x.magnitude().max(1e-3)))
            };
            let mut results = Vec::new();
            self.program.evaluate(&point.iter().enumerate().map(moved).collect::<Vec<_>>(), &mut results);
            results
        });
        self.program.checks.iter().filter(|check| check.verdict(results) != Some(true)).all(|check| {
            let (Need::Within(gap), value) = (check.need, results[check.step]) else { return true };
            let miss = value.width() + (value - gap).abs().lo.nearest();
            let change = |other: Interval| (!other.is_empty()).then(|| (other - value).abs().lo.nearest());
            nearby.iter().filter_map(|nearby| change(nearby[check.step])).any(|change| change > 100.0 * miss)
        })
    }

    /// Offers the point as a case, and says whether it is one.
    pub fn offer(&self, best: &mut Best) -> bool {
        let within: Vec<Interval> =
            self.point.iter().zip(&self.program.inputs).map(|(x, input)| inside(input.range, x.lo)).collect();
        let mut moved = Vec::new();
        if within != self.point {
            self.program.evaluate(&within, &mut moved);
        }
        let results = if moved.is_empty() { &self.results[..] } else { &moved };
        let value = results[self.program.objective];
        let is_case = value.is_total()
            && value.width() <= 1e-7 * value.magnitude().max(1.0)
            && self.program.checks.iter().all(|check| self.meets(check, results))
            && (!self.program.firm || self.is_firm(&within, results));
        if is_case {
            best.offer(self.program, results);
        }
        is_case
    }

    fn mean_value(&self, at_point: Interval, slopes: &[Interval]) -> Num {
        let spread =
            self.inputs.iter().zip(&self.point).zip(slopes).map(|((&input, &x), &slope)| slope * (input.closure() - x));
        if at_point.is_total() { spread.fold(at_point, |sum, spread| sum + spread).lo } else { Num::NEG_INF }
    }

    /// The objective's lower bound by the mean value theorem, given its `slopes` over the box.
    pub fn centred(&self, slopes: &[Interval]) -> Num {
        self.mean_value(self.results[self.program.objective], slopes)
    }

    fn gradient(&self, step: usize) -> Option<Vec<f64>> {
        let slopes = self.program.slopes(&self.results, [(step, Interval::ONE)]);
        let gradient: Vec<f64> = slopes
            .iter()
            .zip(self.inputs)
            .map(|(slope, input)| if input.is_point() { 0.0 } else { slope.middle().nearest() })
            .collect();
        (self.results[step].is_total()
            && gradient.iter().chain([&self.results[step].magnitude()]).all(|x| x.abs() < 1e100))
        .then_some(gradient)
    }

    fn tangents<'c>(&self, checks: impl Iterator<Item = &'c Check>) -> Vec<Tangent> {
        let tangent = |check: &Check| {
            let Need::Within(gap) = check.need else { return None };
            Some(Tangent {
                check: *check,
                gap,
                value: self.results[check.step].middle().nearest(),
                slopes: self.gradient(check.step).filter(|slopes| slopes.iter().any(|&slope| slope != 0.0))?,
            })
        };
        checks.filter_map(tangent).collect()
    }

    /// How far each input may move down and up, and the length that counts as one in a linear program.
    fn reach(&self) -> Vec<(f64, f64, f64)> {
        let reach = |(input, x): (&Interval, &Interval)| {
            (
                input.lo.nearest() - x.lo.nearest(),
                input.hi.nearest() - x.lo.nearest(),
                if input.is_bounded() { input.width() } else { x.magnitude().max(1.0) },
            )
        };
        self.inputs.iter().zip(&self.point).map(reach).collect()
    }

    /// Multipliers for the checks, from the dual of the linear program at this point.
    fn multipliers(&self, objective: &[f64], tangents: &[Tangent]) -> Option<Vec<f64>> {
        let (reach, mut dual) = (self.reach(), Problem::new(OptimizationDirection::Maximize));
        let size = |slopes: &[f64]| {
            slopes.iter().zip(&reach).map(|(slope, reach)| (slope * reach.2).abs()).fold(0.0, f64::max)
        };
        let (own, sizes): (f64, Vec<f64>) = (
            Some(size(objective)).filter(|&size| size > 0.0).unwrap_or(1.0),
            tangents.iter().map(|tangent| size(&tangent.slopes)).collect(),
        );
        let mut side = |gain: f64, most: f64| gain.is_finite().then(|| dual.add_var(gain.max(-1e9), (0.0, most)));
        let sides: Vec<_> = tangents
            .iter()
            .zip(&sizes)
            .map(|(tangent, size)| {
                [
                    (side((tangent.value - tangent.gap.hi.nearest()) / size, 1e5), 1.0),
                    (side((tangent.gap.lo.nearest() - tangent.value) / size, 1e5), -1.0),
                ]
            })
            .collect();
        let ends: Vec<_> = reach
            .iter()
            .map(|&(down, up, unit)| {
                (unit > 0.0).then(|| [(side(down / unit, f64::INFINITY), -1.0), (side(-up / unit, f64::INFINITY), 1.0)])
            })
            .collect();
        for (at, ends) in ends.iter().enumerate().filter_map(|(at, ends)| Some((at, ends.as_ref()?))) {
            let checks = sides.iter().zip(tangents).zip(&sizes).flat_map(|((sides, tangent), size)| {
                sides.map(|(column, sign)| (column, sign * tangent.slopes[at] * reach[at].2 / size))
            });
            let terms: Vec<_> = checks
                .chain(*ends)
                .filter_map(|(column, value)| Some((column?, value)))
                .filter(|term| term.1.abs() > 1e-12)
                .collect();
            dual.add_constraint(terms, ComparisonOp::Eq, -objective[at] * reach[at].2 / own);
        }
        let solution = solved(dual)?;
        Some(
            sides
                .iter()
                .zip(sizes)
                .map(|(sides, size)| {
                    sides.iter().filter_map(|&(column, sign)| Some(sign * solution.var_value(column?))).sum::<f64>()
                        * own
                        / size
                })
                .collect(),
        )
    }

    /// Bounds the box by the objective plus multiples of the checks, which is no more than the objective in any case;
    /// then looks for a good case. `None` if the box holds none.
    pub fn descend(
        &mut self,
        checks: &[(Check, Vec<Interval>)],
        over_box: &[Interval],
        best: &mut Best,
    ) -> Option<Num> {
        let (tangents, objective) = (self.tangents(checks.iter().map(|check| &check.0)), self.program.objective);
        let Some(gradient) = self.gradient(objective).filter(|_| !tangents.is_empty()) else {
            return Some(Num::NEG_INF);
        };
        let (mut weights, mut at_point, mut is_strict) =
            (vec![(objective, Interval::ONE)], self.results[objective], false);
        for (tangent, multiplier) in tangents.iter().zip(self.multipliers(&gradient, &tangents).unwrap_or_default()) {
            let (end, open) = if multiplier > 0.0 {
                (tangent.gap.hi, tangent.gap.hi_open)
            } else {
                (tangent.gap.lo, tangent.gap.lo_open)
            };
            if multiplier != 0.0 && multiplier.is_finite() && end.is_finite() {
                // In a linear model the true multipliers are simple fractions, and those make the bound exact.
                let weight = Interval::point(Num::simplest(multiplier, 1e-11 * multiplier.abs()));
                weights.push((tangent.check.step, weight));
                (at_point, is_strict) = (
                    at_point + weight * (self.results[tangent.check.step] - Interval::point(end)),
                    is_strict || (open && !weight.is_zero()),
                );
            }
        }
        let floor = self.mean_value(at_point, &self.program.slopes(over_box, weights));
        if floor > over_box[objective].hi || (is_strict && floor == over_box[objective].hi) {
            return None;
        }
        if !best.closes(floor, true) && self.step(Some(&gradient), &tangents, 0.0).is_some() {
            self.restore(best);
        }
        Some(floor)
    }

    /// Moves to the lowest point that meets the tangents or, with no objective, to the nearest.
    fn step(&mut self, objective: Option<&[f64]>, tangents: &[Tangent], margin: f64) -> Option<()> {
        let (reach, mut problem) = (self.reach(), Problem::new(OptimizationDirection::Minimize));
        let size = |slopes: &[f64]| {
            slopes.iter().zip(&reach).map(|(slope, reach)| (slope * reach.2).abs()).fold(f64::MIN_POSITIVE, f64::max)
        };
        let limits = |tangent: &Tangent| {
            let margin =
                (margin * self.results[tangent.check.scale].magnitude().max(1e-3)).min(tangent.gap.width() / 4.0);
            [tangent.gap.lo.nearest() + margin, tangent.gap.hi.nearest() - margin]
                .map(|end| (end - tangent.value) / size(&tangent.slopes))
        };
        // Measured in the present error, a small correction is as easy for the solver as a large one.
        let zoom = if objective.is_some() {
            1.0
        } else {
            tangents.iter().map(limits).map(|[lo, hi]| lo.max(-hi)).fold(1e-300, f64::max)
        };
        let cost = |at: usize, sign: f64| {
            objective.map_or(1.0, |slopes| sign * slopes[at] * reach[at].2 / size(slopes) + 1e-9)
        };
        let columns: Vec<_> = reach
            .iter()
            .enumerate()
            .filter(|reach| reach.1.2 > 0.0)
            .flat_map(|(at, &(down, up, unit))| {
                [(at, 1.0, up), (at, -1.0, -down)].map(|(at, sign, far)| {
                    (at, sign * unit, problem.add_var(cost(at, sign), (0.0, (far / unit / zoom).clamp(0.0, 1e6))))
                })
            })
            .collect();
        for tangent in tangents {
            let scale = size(&tangent.slopes);
            let terms: Vec<_> = columns
                .iter()
                .map(|&(at, unit, column)| (column, tangent.slopes[at] * unit / scale))
                .filter(|term| term.1.abs() > 1e-12)
                .collect();
            for (limit, op) in limits(tangent)
                .into_iter()
                .zip([ComparisonOp::Ge, ComparisonOp::Le])
                .filter(|limit| (limit.0 / zoom).abs() < 1e7)
            {
                problem.add_constraint(terms.clone(), op, limit / zoom);
            }
        }
        let solution = solved(problem)?;
        for (at, unit, column) in columns {
            let moved = self.point[at].lo.nearest() + solution.var_value(column) * unit * zoom;
            if moved != self.point[at].lo.nearest() && moved.is_finite() {
                self.point[at] = Interval::point(Num::float(moved).clamp(self.inputs[at].lo, self.inputs[at].hi));
            }
        }
        self.program.evaluate(&self.point, self.results.to_mut());
        Some(())
    }

    /// Newton's method toward a point that meets every check, trying simple fractions near each step.
    pub fn restore(&mut self, best: &mut Best) {
        for margin in [0.0, 0.0, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9] {
            let simple = |(x, input): (&Interval, &Interval)| {
                if x.is_exact() {
                    *x
                } else {
                    Interval::point(
                        Num::simplest(x.lo.nearest(), 1e-11 * x.magnitude().max(1e-3)).clamp(input.lo, input.hi),
                    )
                }
            };
            let mut snapped = Local {
                point: self.point.iter().zip(self.inputs).map(simple).collect(),
                results: Cow::default(),
                ..*self
            };
            self.program.evaluate(&snapped.point, snapped.results.to_mut());
            if snapped.offer(best) || self.offer(best) {
                return;
            }
            let (failing, passing): (Vec<&Check>, Vec<&Check>) =
                self.program.checks.iter().partition(|check| !self.meets(check, &self.results));
            let tangents = self.tangents(
                failing
                    .into_iter()
                    .chain(passing)
                    .filter(|check| !matches!(check.need, Need::Within(gap) if gap.is_entire()))
                    .take(300),
            );
            if tangents.is_empty() || self.step(None, &tangents, margin).is_none() {
                return;
            }
        }
    }
}
