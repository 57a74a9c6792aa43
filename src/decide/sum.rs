//! A sum of columns, each times an exact number.

use dashu_ratio::RBig;

use super::simplex::{Terms, add_terms};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub terms: Terms,
    pub constant: RBig,
}

impl Linear {
    pub fn column(column: usize) -> Linear {
        Linear {
            terms: Terms::from([(column, RBig::ONE)]),
            constant: RBig::ZERO,
        }
    }

    pub fn plus(mut self, times: &RBig, other: &Linear) -> Linear {
        add_terms(&mut self.terms, times, &other.terms);
        self.constant += times * &other.constant;
        self
    }

    pub fn minus(self, other: &Linear) -> Linear {
        self.plus(&RBig::NEG_ONE, other)
    }

    pub fn times(&self, factor: &RBig) -> Linear {
        Linear::default().plus(factor, self)
    }

    pub fn as_constant(&self) -> Option<&RBig> {
        if self.terms.is_empty() {
            Some(&self.constant)
        } else {
            None
        }
    }
}
