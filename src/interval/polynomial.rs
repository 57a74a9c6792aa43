//! Sums and products of polynomials, whose coefficients are intervals or exact fractions.
//! The constant comes first.

use std::ops::{Add, Mul};

use dashu_ratio::RBig;

use super::Interval;

pub trait Coefficient: Clone + Add<Output = Self> + Mul<Output = Self> {
    const NOTHING: Self;
}

impl Coefficient for Interval {
    const NOTHING: Interval = Interval::ZERO;
}

impl Coefficient for RBig {
    const NOTHING: RBig = RBig::ZERO;
}

pub fn sum<C: Coefficient>(a: &[C], b: &[C]) -> Vec<C> {
    let mut sum = a.to_vec();
    sum.resize(a.len().max(b.len()), C::NOTHING);
    for (own, added) in sum.iter_mut().zip(b) {
        *own = own.clone() + added.clone();
    }
    sum
}

pub fn product<C: Coefficient>(a: &[C], b: &[C]) -> Vec<C> {
    let mut product = vec![C::NOTHING; (a.len() + b.len()).saturating_sub(1)];
    for (i, left) in a.iter().enumerate() {
        for (j, right) in b.iter().enumerate() {
            product[i + j] = product[i + j].clone() + left.clone() * right.clone();
        }
    }
    product
}
