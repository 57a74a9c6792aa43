//! Formulas that read each other.

use crate::interval::Bounds;

/// A circle, cut open at a few variables: the *tears*. Each tear equals one of the results.
#[derive(Clone, Debug)]
pub struct Circle {
    /// The tears come first.
    pub span: std::ops::Range<usize>,
    pub results: Vec<usize>,
    /// Where each tear is known to lie.
    pub within: Vec<Bounds>,
    /// For a circle of cells, which means where iteration stops, the values that it starts from.
    pub start: Option<Vec<f64>>,
}

impl Circle {
    pub fn tears(&self) -> std::ops::Range<usize> {
        self.span.start..self.span.start + self.results.len()
    }
}
