//! The clauses that are being written, and what their literals stand for.

use std::collections::BTreeMap;
use std::ops::Range;

use batsat::{BasicSolver, Lit, SolverInterface};
use rustc_hash::FxHashMap;

use crate::decide::simplex::{Simplex, Terms};
use crate::decide::sum::Linear;
use crate::decide::theory::Atom;
use crate::decide::{Model, VarId};
use crate::model::operation::Op;
use crate::model::{Map, SetId, Value};

/// A term's truth. One whose relation may be undefined can be neither true nor false.
#[derive(Clone, Copy)]
pub struct Truth {
    pub holds: Lit,
    pub fails: Lit,
}

impl Truth {
    pub fn exactly(holds: Lit) -> Truth {
        Truth {
            holds,
            fails: !holds,
        }
    }
}

pub struct Ladder {
    /// Those that are open.
    pub alternatives: Vec<usize>,
    pub is: Vec<Lit>,
    /// Whether the selection comes before each place, and then before the end.
    pub before: Vec<Lit>,
}

impl Ladder {
    /// Literals of which one is true unless the selection is in `run`.
    pub fn outside(&self, run: &Range<usize>) -> Vec<Lit> {
        if run.len() == 1 {
            vec![!self.is[run.start]]
        } else {
            vec![self.before[run.start], !self.before[run.end]]
        }
    }
}

pub struct Encoder<'a> {
    pub model: &'a Model,
    pub values: &'a [Value],
    pub solver: BasicSolver,
    pub simplex: Simplex,
    pub always: Lit,
    pub terms: Map<VarId, Truth>,
    pub ladders: Map<SetId, Ladder>,
    pub columns: Map<VarId, usize>,
    pub rows: BTreeMap<Terms, usize>,
    pub atoms: BTreeMap<Atom, Lit>,
    /// The column that stands for each operation that is not linear.
    pub opaque: FxHashMap<(Op, Vec<Linear>), usize>,
    /// Nothing has been left out or loosened, so a solution is a case.
    pub is_exact: bool,
}

impl Encoder<'_> {
    pub fn literal(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut literals.into_iter().collect());
    }

    /// A literal that is true just where all of `parts` are.
    pub fn all(&mut self, parts: &[Lit]) -> Lit {
        let parts: Vec<Lit> = parts
            .iter()
            .copied()
            .filter(|&part| part != self.always)
            .collect();
        match parts[..] {
            [] => self.always,
            [only] => only,
            _ => {
                let whole = self.literal();
                for &part in &parts {
                    self.clause([!whole, part]);
                }
                self.clause(parts.iter().map(|&part| !part).chain([whole]));
                whole
            }
        }
    }
}
