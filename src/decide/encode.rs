//! Constraints as clauses. Whatever cannot be said exactly is left out or loosened, so that a proof that the clauses
//! have no solution is always a proof that the constraints have none.

use std::collections::BTreeMap;

use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Verdict;
use super::simplex::Simplex;
use super::theory::{Arithmetic, Atom};
use crate::budget::Budget;
use crate::decide::clauses::{Encoder, Truth};
use crate::model::{
    Constraint, ConstraintId, Form, Literal, Map, Model, Reading, Relation, Sort, Value, VarId,
};
use crate::program::Case;
use crate::program::exact::interval_of;

impl<'a> Encoder<'a> {
    pub fn of(
        model: &'a Model,
        values: &'a [Value],
        constraints: &[ConstraintId],
        budget: &Budget,
    ) -> Encoder<'a> {
        let mut solver = BasicSolver::default();
        let always = Lit::new(solver.new_var_default(), true);
        let mut encoder = Encoder {
            model,
            values,
            solver,
            simplex: Simplex::default(),
            always,
            terms: Map::default(),
            ladders: Map::default(),
            columns: Map::default(),
            rows: BTreeMap::new(),
            atoms: BTreeMap::new(),
            opaque: FxHashMap::default(),
            is_exact: true,
        };
        encoder.clause([always]);
        let mut sets = Vec::new();
        for constraint in constraints.iter().map(|&id| &model.network[id]) {
            match constraint.form {
                Form::Table(set) => sets.push(set),
                _ if budget.is_spent() => encoder.is_exact = false,
                _ => encoder.constraint(constraint),
            }
        }
        // Last, since only the attributes that some relation reads need to be tied to their sets.
        for set in sets {
            encoder.table(set);
        }
        encoder
    }

    fn may_be_neither(&self, term: VarId) -> bool {
        match self
            .model
            .network
            .meaning(term)
            .map(|meaning| &meaning.form)
        {
            _ if self.values[term.at()].is_fixed() => false,
            Some(Form::All(parts)) => parts.iter().any(|part| self.may_be_neither(part.var)),
            Some(Form::Relation(relation)) => {
                let mut results = Vec::new();
                relation.evaluate(&mut results, |var| self.values[var.at()].number());
                let is_doubtful = |var: VarId| {
                    self.model.network[var].sort == Sort::Term && self.may_be_neither(var)
                };
                !relation.difference(&results).is_total() || relation.variables().any(is_doubtful)
            }
            _ => false,
        }
    }

    pub(super) fn truth(&mut self, literal: Literal) -> Truth {
        let truth = match (
            self.values[literal.var.at()].holds(),
            self.terms.get(&literal.var),
        ) {
            (Some(holds), _) => Truth::exactly(if holds { self.always } else { !self.always }),
            (None, Some(&known)) => known,
            (None, None) => {
                let mut truth = Truth::exactly(self.literal());
                if self.may_be_neither(literal.var) {
                    truth.fails = self.literal();
                    self.clause([!truth.holds, !truth.fails]);
                    self.is_exact = false;
                }
                self.terms.insert(literal.var, truth);
                truth
            }
        };
        if literal.positive {
            truth
        } else {
            Truth {
                holds: truth.fails,
                fails: truth.holds,
            }
        }
    }

    fn constraint(&mut self, constraint: &Constraint) {
        let own = self.truth(Literal::of(constraint.term()));
        match &constraint.form {
            Form::Relation(relation) => self.relation(relation, own),
            Form::All(literals) => {
                let parts: Vec<Truth> = literals
                    .iter()
                    .map(|&literal| self.truth(literal))
                    .collect();
                for part in &parts {
                    self.clause([!own.holds, part.holds]);
                    self.clause([!part.fails, own.fails]);
                }
                self.clause(parts.iter().map(|part| !part.holds).chain([own.holds]));
                self.clause(parts.iter().map(|part| part.fails).chain([!own.fails]));
            }
            Form::Rule {
                antecedents,
                consequent,
            } => {
                let mut clause: Vec<Lit> = antecedents
                    .iter()
                    .map(|&literal| !self.truth(literal).holds)
                    .collect();
                clause.extend([!own.holds, self.truth(*consequent).holds]);
                self.clause(clause);
            }
            Form::Member { set, allowing } => self.member(*set, allowing, own),
            Form::Same { sets, keys } => {
                self.pairs(*sets, own, |a, b| Some(keys[0][a]? == keys[1][b]?))
            }
            Form::Table(_) => {}
        }
    }

    fn relation(&mut self, relation: &Relation, own: Truth) {
        // A cell's formula is in force or set aside, and never false.
        let own = if relation.is_cell() {
            Truth {
                fails: !self.always,
                ..own
            }
        } else {
            own
        };
        let may_be_undefined = relation
            .defines
            .is_some_and(|var| relation.is_cell() && self.values[var.at()].may_be_undefined());
        if relation.modular || may_be_undefined || relation.reading == Reading::Spreadsheet {
            self.is_exact = false;
        } else if !self.relation_on_sets(relation, own) {
            let difference = self.difference(relation);
            let within = self.within(&difference, relation.gap);
            self.clause([!own.holds, within]);
            self.clause([!own.fails, !within]);
        }
    }

    pub fn solve(mut self, budget: &Budget) -> Verdict {
        let atoms: Vec<(Atom, Lit)> = std::mem::take(&mut self.atoms).into_iter().collect();
        for ((atom, tighter), (next, looser)) in atoms.iter().zip(atoms.iter().skip(1)) {
            if atom.column == next.column {
                self.clause([!*tighter, *looser]);
            }
        }
        let atoms = atoms
            .into_iter()
            .map(|(atom, literal)| (literal.var().idx(), atom))
            .collect();
        let mut arithmetic = Arithmetic::new(std::mem::take(&mut self.simplex), atoms, budget);
        let limit = budget.clone();
        self.solver.cb_mut().set_stop(move || limit.is_spent());
        let outcome = self.solver.solve_limited_th(&mut arithmetic, &[]);
        match arithmetic.solution {
            _ if outcome == lbool::FALSE => Verdict::Impossible,
            Some(solution) if outcome == lbool::TRUE && self.is_exact => {
                Verdict::Possible(self.case(&solution))
            }
            _ => Verdict::Unknown,
        }
    }

    fn case(&self, solution: &[RBig]) -> Case {
        let model = self.model;
        let is_true = |literal: Lit| self.solver.value_lit(literal) == lbool::TRUE;
        let mut case = Case::new();
        for (&var, &column) in self
            .columns
            .iter()
            .filter(|(var, _)| model.network[**var].sort == Sort::Number)
        {
            case.push((var, Value::Number(interval_of(&solution[column]))));
        }
        for (&set, ladder) in &self.ladders {
            let selected = ladder
                .alternatives
                .iter()
                .zip(&ladder.is)
                .find(|(_, literal)| is_true(**literal));
            case.extend(selected.map(|(&at, _)| (model[set].var, model[set].only(at))));
        }
        for (&var, truth) in self
            .terms
            .iter()
            .filter(|(var, _)| model.network[**var].sort == Sort::Proposition)
        {
            case.push((var, Value::truth(is_true(truth.holds))));
        }
        case
    }
}
