//! Affine forms: `centre + sum(coefficient * symbol) ± error`, where each symbol is some number from -1 to 1.

use crate::program::Bounds;

/// What one product and one sum may lose, as a share of the sizes that went in, with room to spare.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Default, Debug)]
pub struct Form {
    pub centre: f64,
    /// By symbol. Those past the end are zero.
    pub coefficients: Vec<f64>,
    /// At least the sum of the coefficients' sizes.
    pub radius: f64,
    pub error: f64,
}

impl Form {
    /// Becomes a form that knows only its bounds.
    pub fn reset(&mut self, bounds: Bounds) {
        self.coefficients.clear();
        self.centre = bounds.middle();
        self.radius = 0.0;
        self.error = if bounds.is_bounded() {
            bounds.radius()
        } else {
            f64::INFINITY
        };
    }

    pub fn magnitude(&self) -> f64 {
        self.centre.abs() + self.radius + self.error
    }

    /// Adds `weight` times another form. `finish` must follow.
    #[inline]
    pub fn add(&mut self, weight: f64, other: &Form) {
        if weight == 0.0 {
            return;
        }
        if self.coefficients.len() < other.coefficients.len() {
            self.coefficients.resize(other.coefficients.len(), 0.0);
        }
        for (mine, theirs) in self.coefficients.iter_mut().zip(&other.coefficients) {
            *mine += weight * theirs;
        }
        let added = weight.abs() * other.magnitude();
        self.error +=
            weight.abs() * other.error + ROUNDING * (self.magnitude() + added) + f64::MIN_POSITIVE;
        self.centre += weight * other.centre;
        self.radius += weight.abs() * other.radius;
    }

    /// Works out the radius again, now that coefficients may have cancelled.
    #[inline]
    pub fn finish(&mut self) {
        // Four sums at once, which the compiler can keep in one register.
        let (groups, rest) = self.coefficients.as_chunks::<4>();
        let mut sums = [
            rest.iter().map(|coefficient| coefficient.abs()).sum(),
            0.0,
            0.0,
            0.0,
        ];
        for group in groups {
            for (sum, coefficient) in sums.iter_mut().zip(group) {
                *sum += coefficient.abs();
            }
        }
        self.radius =
            sums.iter().sum::<f64>() * (1.0 + f64::EPSILON * self.coefficients.len() as f64);
    }

    pub fn bounds(&self) -> Bounds {
        let spread = (self.radius + self.error) * (1.0 + ROUNDING);
        if (spread + self.centre).is_finite() {
            Bounds::point(self.centre).inflate(spread)
        } else {
            Bounds::ENTIRE
        }
    }

    /// Gives the error a symbol, so that it can cancel when the form is used twice.
    pub fn name_error(&mut self, symbol: usize) {
        self.coefficients.resize(symbol, 0.0);
        self.coefficients.push(self.error);
        self.radius = (self.radius + self.error) * (1.0 + ROUNDING);
        self.error = 0.0;
    }

    /// Takes the symbols from `first` on into the error.
    pub fn forget_from(&mut self, first: usize) {
        let forgotten: f64 = self
            .coefficients
            .iter()
            .skip(first)
            .map(|coefficient| coefficient.abs())
            .sum();
        self.error =
            (self.error + forgotten) * (1.0 + f64::EPSILON * (2 + self.coefficients.len()) as f64);
        self.coefficients.truncate(first);
        self.finish();
    }

    pub fn dot(&self, other: &Form) -> f64 {
        self.coefficients
            .iter()
            .zip(&other.coefficients)
            .map(|(mine, theirs)| mine * theirs)
            .sum()
    }

    pub fn coefficient(&self, symbol: usize) -> f64 {
        self.coefficients.get(symbol).copied().unwrap_or(0.0)
    }
}
