//! Cases at which a curve only touches its target, as `(x^2 - 2)^2` touches zero. No sign changes there, so Newton's
//! method proves nothing. But something else does change sign: a polynomial without its repeated factors, or a wave's slope.

use super::check::{Check, Need};
use super::exact::rational;
use super::program::Program;
use super::{Interval, Num};
use crate::function::{Callee, Shape};
use crate::model::operation::{Binary, Op, Unary};
use dashu_ratio::RBig;

/// Exact polynomials are dear, so they are for small programs only.
const MOST_STEPS: usize = 100;
const MOST_DEGREE: usize = 12;
/// The sizes of box that are tried, for an input's size. Rounding hides a double root over half of a double's digits.
const BOX_SIZES: [f64; 2] = [1e-14, 1e-7];

/// The constant comes first, and the last coefficient is not zero.
#[derive(Clone)]
struct Polynomial(Vec<RBig>);

impl Polynomial {
    fn new(mut coefficients: Vec<RBig>) -> Polynomial {
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Polynomial(coefficients)
    }

    fn constant(value: RBig) -> Polynomial {
        Polynomial::new(vec![value])
    }

    /// `self + factor * x^shift * other`.
    fn plus(&self, factor: &RBig, shift: usize, other: &Polynomial) -> Polynomial {
        let mut sum = self.0.clone();
        sum.resize(sum.len().max(shift + other.0.len()), RBig::ZERO);
        for (own, added) in sum[shift..].iter_mut().zip(&other.0) {
            *own += factor * added;
        }
        Polynomial::new(sum)
    }

    fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial(Vec::new());
        for (power, coefficient) in self.0.iter().enumerate() {
            product = product.plus(coefficient, power, other);
        }
        (product.0.len() <= MOST_DEGREE + 1).then_some(product)
    }

    fn slope(&self) -> Polynomial {
        let terms = self.0.iter().enumerate().skip(1);
        Polynomial::new(
            terms
                .map(|(power, coefficient)| coefficient * RBig::from(power))
                .collect(),
        )
    }

    /// `None` if the divisor is zero.
    fn remainder(&self, divisor: &Polynomial) -> Option<Polynomial> {
        let leading = divisor.0.last()?;
        let mut rest = self.clone();
        while let Some(shift) = rest.0.len().checked_sub(divisor.0.len()) {
            rest = rest.plus(&-(rest.0.last()? / leading), shift, divisor);
        }
        Some(rest)
    }

    /// What it has in common with its slope, by Euclid's method. That has each repeated root once less.
    fn repeated_part(&self) -> Polynomial {
        let mut common = self.clone();
        let mut next = self.slope();
        while let Some(rest) = common.remainder(&next) {
            common = std::mem::replace(&mut next, rest);
        }
        common
    }

    fn at(&self, x: &RBig) -> RBig {
        self.0
            .iter()
            .rev()
            .fold(RBig::ZERO, |higher, coefficient| higher * x + coefficient)
    }

    /// A root that is there an even number of times is in the repeated part an odd number of times.
    fn has_root_between(&self, low: &RBig, high: &RBig) -> bool {
        let changes_sign =
            |polynomial: &Polynomial| polynomial.at(low) * polynomial.at(high) <= RBig::ZERO;
        changes_sign(self) || changes_sign(&self.repeated_part())
    }
}

/// A step as a polynomial in the input that is `varying`, given the `results` on a box in which no other does.
fn polynomial(
    program: &Program,
    step: usize,
    varying: usize,
    results: &[Interval],
) -> Option<Polynomial> {
    let mut all: Vec<Option<Polynomial>> = Vec::new();
    for (op, result) in program.steps.iter().zip(results).take(step + 1) {
        let own = if all.len() == program.inputs[varying].step {
            Some(Polynomial(vec![RBig::ZERO, RBig::ONE]))
        } else if result.is_point() && result.is_total() {
            rational(result.lo).map(Polynomial::constant)
        } else {
            apply(op, &all, results)
        };
        all.push(own);
    }
    all.pop()?
}

fn apply(op: &Op, earlier: &[Option<Polynomial>], results: &[Interval]) -> Option<Polynomial> {
    let of = |operand: u32| earlier[operand as usize].as_ref();
    let zero = Polynomial(Vec::new());
    match *op {
        Op::Unary(Unary::Negate, a) => Some(zero.plus(&-RBig::ONE, 0, of(a)?)),
        Op::Binary(Binary::Add, a, b) => Some(of(a)?.plus(&RBig::ONE, 0, of(b)?)),
        Op::Binary(Binary::Subtract, a, b) => Some(of(a)?.plus(&-RBig::ONE, 0, of(b)?)),
        Op::Binary(Binary::Multiply, a, b) => of(a)?.times(of(b)?),
        Op::Binary(Binary::Divide, a, b) if let [divisor] = &of(b)?.0[..] => {
            Some(zero.plus(&(RBig::ONE / divisor), 0, of(a)?))
        }
        Op::Binary(Binary::Power, a, b) => {
            let exponent = results[b as usize]
                .integer()
                .filter(|exponent| (1..=MOST_DEGREE as i64).contains(exponent))?;
            (1..exponent).try_fold(of(a)?.clone(), |power, _| power.times(of(a)?))
        }
        _ => None,
    }
}

/// A stretch of one input around a point, with the program's results on it.
struct Stretch<'a> {
    program: &'a Program<'a>,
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
        let target = Polynomial::constant(rational(target)?);
        let difference = polynomial(self.program, step, self.varying, &self.results)?.plus(
            &-RBig::ONE,
            0,
            &target,
        );
        Some(difference.has_root_between(&low?, &high?))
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
            && self.program.slopes(&self.results, [(angle, Interval::ONE)])[self.varying]
                .is_bounded();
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
            && is_total(self.program.objective)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_double_root_is_told_from_a_near_miss() {
        let tenths = |n: i64| RBig::from(n) / RBig::from(10);
        let touching = Polynomial::new([4, 0, -4, 0, 1].map(RBig::from).into());
        let missing = touching.plus(&RBig::ONE, 0, &Polynomial::constant(tenths(1).pow(40)));
        assert!(touching.has_root_between(&tenths(14), &tenths(15)));
        assert!(!touching.has_root_between(&tenths(15), &tenths(16)));
        assert!(!missing.has_root_between(&tenths(14), &tenths(15)));
    }
}
