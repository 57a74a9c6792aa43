//! Joins the simplex method to clause learning: each literal that is a bound is asserted as it is assigned, and a proof
//! that bounds cannot hold comes back as a clause.

use batsat::{Lit, Theory, TheoryArg};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::simplex::{Amount, Failure, Side, Simplex};
use crate::budget::Budget;

/// That a column is at most a limit.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atom {
    pub column: usize,
    pub limit: Amount,
}

struct Level {
    asserted: usize,
    mark: usize,
}

pub struct Arithmetic {
    simplex: Simplex,
    /// By the number of their literals' variables.
    atoms: FxHashMap<u32, Atom>,
    budget: Budget,
    /// How many of the assigned literals have been looked at.
    asserted: usize,
    levels: Vec<Level>,
    /// For the last full assignment, unless time ran out on it.
    pub solution: Option<Vec<RBig>>,
}

impl Arithmetic {
    pub fn new(simplex: Simplex, atoms: FxHashMap<u32, Atom>, budget: &Budget) -> Arithmetic {
        Arithmetic {
            simplex,
            atoms,
            budget: budget.clone(),
            asserted: 0,
            levels: Vec::new(),
            solution: None,
        }
    }

    fn assert_all(&mut self, assigned: &[Lit]) -> Result<(), Failure> {
        while let Some(&literal) = assigned.get(self.asserted) {
            if let Some(Atom { column, limit }) = self.atoms.get(&literal.var().idx()) {
                if literal.sign() {
                    self.simplex
                        .assert(*column, Side::Upper, limit.clone(), literal)?;
                } else {
                    let just_above = Amount {
                        real: limit.real.clone(),
                        tiny: &limit.tiny + RBig::ONE,
                    };
                    self.simplex
                        .assert(*column, Side::Lower, just_above, literal)?;
                }
            }
            self.asserted += 1;
        }
        self.simplex.check(&self.budget)
    }

    /// Says whether all the bounds are met.
    fn check(&mut self, search: &mut TheoryArg) -> bool {
        let outcome = self.assert_all(search.model());
        if let Err(Failure::Conflict(reasons)) = &outcome {
            search.raise_conflict(
                &reasons.iter().map(|&reason| !reason).collect::<Vec<_>>(),
                true,
            );
        }
        outcome.is_ok()
    }
}

impl Theory for Arithmetic {
    fn partial_check(&mut self, search: &mut TheoryArg) {
        self.check(search);
    }

    fn final_check(&mut self, search: &mut TheoryArg) {
        self.solution = None;
        if self.check(search) {
            self.solution = Some(self.simplex.solution());
        }
    }

    fn create_level(&mut self) {
        self.levels.push(Level {
            asserted: self.asserted,
            mark: self.simplex.mark(),
        });
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some(level) = self.levels.drain(self.levels.len() - count..).next() {
            self.asserted = level.asserted;
            self.simplex.rollback(level.mark);
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        unreachable!("this theory finds only conflicts")
    }
}
