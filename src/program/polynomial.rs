//! The evaluator in polynomials of one input, with exact coefficients.

use dashu_ratio::RBig;

use super::Program;
use super::exact::rational;
use crate::interval::Interval;
use crate::interval::polynomial::{product, sum};
use crate::model::operation::{Binary, Op, Unary};

/// Exact coefficients grow quickly with the degree.
const MOST_DEGREE: usize = 12;

/// The constant comes first, and the last coefficient is not zero.
#[derive(Clone)]
pub struct Polynomial(Vec<RBig>);

impl Polynomial {
    pub fn new(mut coefficients: Vec<RBig>) -> Polynomial {
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Polynomial(coefficients)
    }

    fn plus(&self, other: &Polynomial) -> Polynomial {
        Polynomial::new(sum(&self.0, &other.0))
    }

    pub fn minus(&self, other: &Polynomial) -> Polynomial {
        self.plus(&other.scaled(RBig::NEG_ONE))
    }

    fn scaled(&self, factor: RBig) -> Polynomial {
        Polynomial::new(product(&self.0, &[factor]))
    }

    fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let product = Polynomial::new(product(&self.0, &other.0));
        if product.0.len() > MOST_DEGREE + 1 {
            return None;
        }
        Some(product)
    }

    fn power(&self, exponent: i64) -> Option<Polynomial> {
        if !(1..=MOST_DEGREE as i64).contains(&exponent) {
            return None;
        }
        let mut power = self.clone();
        for _ in 1..exponent {
            power = power.times(self)?;
        }
        Some(power)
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
            let mut quotient = vec![RBig::ZERO; shift];
            quotient.push(rest.0.last()? / leading);
            rest = rest.minus(&Polynomial::new(product(&quotient, &divisor.0)));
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

    pub fn at(&self, x: &RBig) -> RBig {
        let mut value = RBig::ZERO;
        for coefficient in self.0.iter().rev() {
            value = value * x + coefficient;
        }
        value
    }

    fn changes_sign(&self, low: &RBig, high: &RBig) -> bool {
        self.at(low) * self.at(high) <= RBig::ZERO
    }

    /// A root that is there an even number of times is in the repeated part an odd number of times.
    pub fn has_root_between(&self, low: &RBig, high: &RBig) -> bool {
        self.changes_sign(low, high) || self.repeated_part().changes_sign(low, high)
    }
}

/// A step as a polynomial in the input that is `varying`, given the `results` on a box in which no
/// other does.
pub fn evaluate(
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
            rational(result.lo).map(|constant| Polynomial::new(vec![constant]))
        } else {
            apply(op, &all, results)
        };
        all.push(own);
    }
    all.pop()?
}

fn apply(op: &Op, earlier: &[Option<Polynomial>], results: &[Interval]) -> Option<Polynomial> {
    let of = |operand: u32| earlier[operand as usize].as_ref();
    match *op {
        Op::Unary(Unary::Negate, a) => Some(of(a)?.scaled(RBig::NEG_ONE)),
        Op::Binary(Binary::Add, a, b) => Some(of(a)?.plus(of(b)?)),
        Op::Binary(Binary::Subtract, a, b) => Some(of(a)?.minus(of(b)?)),
        Op::Binary(Binary::Multiply, a, b) => of(a)?.times(of(b)?),
        Op::Binary(Binary::Divide, a, b) if let [divisor] = &of(b)?.0[..] => {
            Some(of(a)?.scaled(RBig::ONE / divisor))
        }
        Op::Binary(Binary::Power, a, b) => of(a)?.power(results[b as usize].integer()?),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_double_root_is_found_and_a_near_miss_is_not() {
        let of = |coefficients: &[i64]| {
            Polynomial::new(coefficients.iter().map(|&n| RBig::from(n)).collect())
        };
        let touching = of(&[4, 0, -4, 0, 1]);
        let missing = touching.plus(&Polynomial::new(vec![RBig::ONE / RBig::from(10).pow(40)]));
        assert!(touching.has_root_between(&RBig::ONE, &RBig::from(2)));
        assert!(!touching.has_root_between(&RBig::from(2), &RBig::from(3)));
        assert!(!missing.has_root_between(&RBig::ONE, &RBig::from(2)));
    }
}
