//! Each distribution's function and its inverse, in doubles.

use std::sync::Arc;

use statrs::function::beta::beta_reg;

use crate::interval::ROUNDING;
use crate::interval::estimate::{normal_distribution, normal_inverse};
use crate::model::{Distribution, Family};

/// The beta function is too slow to invert for each draw. Between this many points it is straight to 1e-7.
const PERT_STEPS: usize = 4096;
/// How much more the mode counts than each end.
const PERT_WEIGHT: f64 = 4.0;

#[derive(Clone)]
pub enum Quantiles {
    Uniform {
        lo: f64,
        hi: f64,
    },
    Triangular {
        lo: f64,
        mode: f64,
        hi: f64,
    },
    /// The weight below each of some evenly spaced points.
    Tabled {
        lo: f64,
        hi: f64,
        below: Arc<[f64]>,
    },
    Bell(Bell),
    /// The weight up to and including each alternative. A draw is an alternative's number.
    Alternatives(Arc<[f64]>),
}

/// A normal distribution of a number or of its logarithm.
#[derive(Clone, Copy)]
pub struct Bell {
    mean: f64,
    /// Negative to draw from the lower tail what lies far out in the upper, where doubles are sparse.
    sd: f64,
    is_of_logarithm: bool,
    /// The standard distribution function at the two ends.
    from: f64,
    to: f64,
}

impl Bell {
    fn new(numbers: &[f64], is_of_logarithm: bool) -> Bell {
        let mut bell = Bell {
            mean: numbers[0],
            sd: numbers[1],
            is_of_logarithm,
            from: 0.0,
            to: 1.0,
        };
        if is_of_logarithm {
            let variance = (numbers[1] / numbers[0]).powi(2).ln_1p();
            bell.mean = numbers[0].ln() - variance / 2.0;
            bell.sd = variance.sqrt();
        }
        if let [_, _, lo, hi] = *numbers {
            if bell.standard(lo) > 0.5 {
                bell.sd = -bell.sd;
            }
            bell.from = bell.standard(lo);
            bell.to = bell.standard(hi);
        }
        bell
    }

    fn standard(&self, x: f64) -> f64 {
        let x = if self.is_of_logarithm {
            x.max(0.0).ln()
        } else {
            x
        };
        normal_distribution((x - self.mean) / self.sd)
    }

    fn at(&self, share: f64) -> f64 {
        let x = self.mean + self.sd * normal_inverse(self.from + share * (self.to - self.from));
        if self.is_of_logarithm { x.exp() } else { x }
    }
}

impl Quantiles {
    pub fn of(distribution: &Distribution) -> Quantiles {
        let numbers = distribution.numbers();
        let lo = numbers[0];
        let hi = numbers[numbers.len() - 1];
        match distribution.family {
            Family::Uniform => Quantiles::Uniform { lo, hi },
            Family::Triangular => Quantiles::Triangular {
                lo,
                mode: numbers[1],
                hi,
            },
            Family::Normal => Quantiles::Bell(Bell::new(&numbers, false)),
            Family::Lognormal => Quantiles::Bell(Bell::new(&numbers, true)),
            Family::Pert => {
                let peak = (numbers[1] - lo) / (hi - lo);
                let alpha = 1.0 + PERT_WEIGHT * peak;
                let beta = 1.0 + PERT_WEIGHT * (1.0 - peak);
                let below = (0..=PERT_STEPS)
                    .map(|step| beta_reg(alpha, beta, step as f64 / PERT_STEPS as f64));
                Quantiles::Tabled {
                    lo,
                    hi,
                    below: below.collect(),
                }
            }
        }
    }

    pub fn of_weights(weights: &[f64]) -> Quantiles {
        let total: f64 = weights.iter().sum();
        let mut so_far = 0.0;
        let mut below = Vec::new();
        for weight in weights {
            so_far += weight;
            below.push(so_far / total);
        }
        Quantiles::Alternatives(below.into())
    }

    /// The value that has this share of the weight below it. The share is strictly between zero and one.
    #[inline]
    pub fn at(&self, share: f64) -> f64 {
        match *self {
            Quantiles::Uniform { lo, hi } => lo + share * (hi - lo),
            Quantiles::Triangular { lo, mode, hi } if share * (hi - lo) < mode - lo => {
                lo + (share * (hi - lo) * (mode - lo)).sqrt()
            }
            Quantiles::Triangular { lo, mode, hi } => {
                hi - ((1.0 - share) * (hi - lo) * (hi - mode)).sqrt()
            }
            Quantiles::Tabled { lo, hi, ref below } => {
                let step = below
                    .partition_point(|&weight| weight <= share)
                    .clamp(1, PERT_STEPS)
                    - 1;
                let beyond = (share - below[step]) / (below[step + 1] - below[step]);
                lo + (step as f64 + beyond) / PERT_STEPS as f64 * (hi - lo)
            }
            Quantiles::Bell(ref bell) => bell.at(share),
            Quantiles::Alternatives(ref below) => below
                .partition_point(|&weight| weight < share)
                .min(below.len() - 1) as f64,
        }
    }

    /// The weight at or below a value.
    pub fn below(&self, x: f64) -> f64 {
        let weight = match *self {
            Quantiles::Uniform { lo, hi } => (x - lo) / (hi - lo),
            Quantiles::Triangular { lo, .. } | Quantiles::Tabled { lo, .. } if x <= lo => 0.0,
            Quantiles::Triangular { hi, .. } | Quantiles::Tabled { hi, .. } if x >= hi => 1.0,
            Quantiles::Triangular { lo, mode, hi } if x < mode => {
                (x - lo).powi(2) / ((hi - lo) * (mode - lo))
            }
            Quantiles::Triangular { lo, mode, hi } => {
                1.0 - (hi - x).powi(2) / ((hi - lo) * (hi - mode))
            }
            Quantiles::Tabled { lo, hi, ref below } => {
                let place = (x - lo) / (hi - lo) * PERT_STEPS as f64;
                let step = (place as usize).min(PERT_STEPS - 1);
                below[step] + (place - step as f64) * (below[step + 1] - below[step])
            }
            Quantiles::Bell(ref bell) => (bell.standard(x) - bell.from) / (bell.to - bell.from),
            Quantiles::Alternatives(_) if x < 0.0 => 0.0,
            Quantiles::Alternatives(ref below) => below[(x as usize).min(below.len() - 1)],
        };
        weight.clamp(0.0, 1.0)
    }

    /// The most by which `below` may miss.
    pub fn error(&self) -> f64 {
        /// An eighth of the square of a step, times the greatest curvature, with room to spare.
        const OF_A_TABLE: f64 = 1e-4;
        if matches!(self, Quantiles::Tabled { .. }) {
            OF_A_TABLE
        } else {
            ROUNDING
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interval::Interval;

    #[test]
    fn each_quantile_has_its_share_below_it() {
        let cases: [(&str, &[i64]); 7] = [
            ("uniform", &[2, 5]),
            ("triangular", &[0, 1, 4]),
            ("pert", &[1, 2, 6]),
            ("normal", &[3, 2]),
            ("normal", &[0, 1, 9, 12]),
            ("lognormal", &[100, 30]),
            ("lognormal", &[100, 30, 0, 90]),
        ];
        for (name, parameters) in cases {
            let distribution =
                Distribution::new(name, parameters.iter().map(|&n| Interval::int(n)).collect())
                    .unwrap();
            let quantiles = Quantiles::of(&distribution);
            for share in [0.001, 0.2, 0.5, 0.93] {
                let x = quantiles.at(share);
                assert!(
                    distribution.range().meets(Interval::between(x, x)),
                    "{name}: {x}"
                );
                assert!((quantiles.below(x) - share).abs() < 1e-9, "{name}: {share}");
            }
        }
    }
}
