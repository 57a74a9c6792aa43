//! Cases at which a curve only touches its target, as `(x^2 - 2)^2` touches zero. No sign changes there, so Newton's
//! method proves nothing. But something else does change sign: a polynomial without its repeated factors, or a wave's slope.

use crate::bound::touch::polynomial::Polynomial;
use crate::function::{Callee, Shape};
use crate::interval::{Interval, Num};
use crate::model::operation::Op;
use crate::program::exact::rational;
use crate::program::{Check, Need, Program, polynomial};

/// Exact polynomials are dear, so they are for small programs only.
const MOST_STEPS: usize = 100;

/// The sizes of box that are tried, for an input's size. Rounding hides a double root over half of a double's digits.
const BOX_SIZES: [f64; 2] = [1e-14, 1e-7];

/// A stretch of one input around a point, with the program's results on it.
struct Stretch<'a> {
    program: &'a Program,
    varying: usize,
    inputs: Vec<Interval>,
    results: Vec<Interval>,
}

impl Stretch<'_> {
    fn ends(&self) -> [Num; 2] {
        [self.inputs[self.varying].lo, self.inputs[self.varying].hi]
    }

    fn has_root_of_polynomial(&self, step: usize, target: Num) -> Option<bool> {
        let [low, high] = self.ends().map(rational);
        let target = Polynomial::new(vec![rational(target)?]);
        let own = polynomial::evaluate(self.program, step, self.varying, &self.results)?;
        Some(own.minus(&target).has_root_between(&low?, &high?))
    }

    /// Whether a step is a sine or a cosine that reaches `target` on a crest, or in a trough.
    fn has_crest(&self, step: usize, target: Num) -> bool {
        let Op::Call(function, ref operands) = self.program.steps[step] else {
            return false;
        };
        let angle = operands[0] as usize;
        let is_near_crest = target.abs() == Num::ONE
            && (self.results[step] * Interval::point(target))
                .lo
                .is_positive();
        let is_continuous = self.program.has_slopes(&self.results)
            && self.program.slopes(&self.results, angle)[self.varying].is_bounded();
        if function.shape() != Shape::Periodic || !is_near_crest || !is_continuous {
            return false;
        }
        let [before, after] = self.ends().map(|end| {
            let mut inputs = self.inputs.clone();
            let mut results = Vec::new();
            inputs[self.varying] = Interval::point(end);
            self.program.evaluate(&inputs, &mut results);
            if Some(function) == Callee::named("sin") {
                results[angle].cos()
            } else {
                results[angle].sin()
            }
        });
        (before * after).hi.is_negative()
    }

    fn has_case(&self, touching: &Check) -> bool {
        let Need::Within(gap) = touching.need else {
            return false;
        };
        let holds = |check: &Check| {
            std::ptr::eq(check, touching) || check.verdict(&self.results) == Some(true)
        };
        let is_total = |step: usize| self.results[step].is_total();
        // An end that was rounded may lie outside what was stated.
        let mut targets = [gap.lo, gap.hi]
            .into_iter()
            .filter(|&end| end.fraction().is_some() && gap.meets(Interval::point(end)));
        self.program.checks.iter().all(holds)
            && is_total(self.program.objective())
            && is_total(touching.step)
            && targets.any(|target| {
                self.has_crest(touching.step, target)
                    || self.has_root_of_polynomial(touching.step, target) == Some(true)
            })
    }
}

/// The results on a tiny box around `point` that is proved to hold a case, if only one check is in doubt there.
pub fn case_nearby(
    program: &Program,
    point: &[Interval],
    touching: &Check,
) -> Option<Vec<Interval>> {
    if program.steps.len() > MOST_STEPS || !program.rounded.is_clear() {
        return None;
    }
    for size in BOX_SIZES {
        for (varying, input) in program.inputs.iter().enumerate() {
            let mut stretch = Stretch {
                program,
                varying,
                inputs: point.to_vec(),
                results: Vec::new(),
            };
            stretch.inputs[varying] = point[varying].inflate(size * point[varying].magnitude());
            program.evaluate(&stretch.inputs, &mut stretch.results);
            if stretch.inputs[varying].is_within(input.allowed) && stretch.has_case(touching) {
                return Some(stretch.results);
            }
        }
    }
    None
}
