//! Revises the constraints that need no arithmetic: rules, conjunctions, and terms on choice sets.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::revise::Reviser;
use crate::model::{Literal, Value, VarId};

impl Reviser {
    /// A rule is applied forward only.
    pub(super) fn rule(
        &mut self,
        rule: VarId,
        antecedents: &[Literal],
        consequent: Literal,
        values: &[Value],
    ) {
        if antecedents
            .iter()
            .chain([&Literal::of(rule)])
            .all(|literal| literal.holds(values) == Some(true))
        {
            self.find(consequent.given(), None);
            self.findings[0].own = antecedents
                .iter()
                .any(|literal| literal.var == consequent.var);
        }
    }

    pub(super) fn all(&mut self, term: VarId, literals: &[Literal], values: &[Value]) {
        let whole = Literal::of(term);
        let mut unknown = literals
            .iter()
            .filter(|literal| literal.holds(values).is_none());
        if let Some(failed) = literals
            .iter()
            .find(|literal| literal.holds(values) == Some(false))
        {
            return self.find(whole.is(false).given(), Some(failed.var));
        }
        match (whole.holds(values), unknown.next(), unknown.next()) {
            (_, None, _) => self.find(whole.given(), None),
            (Some(true), ..) => literals
                .iter()
                .for_each(|literal| self.find(literal.given(), Some(term))),
            (Some(false), Some(last), None) => self.find(last.is(false).given(), None),
            _ => {}
        }
    }

    pub(super) fn member(
        &mut self,
        term: VarId,
        set: VarId,
        allowing: &[FixedBitSet; 2],
        values: &[Value],
    ) {
        let Value::Domain(domain) = &values[set.at()] else {
            return;
        };
        if let Some(ruled_out) = allowing
            .iter()
            .position(|allowed| allowed.is_disjoint(domain))
        {
            self.find((term, Value::truth(ruled_out == 0)), Some(set));
        } else if let Some(holds) = values[term.at()].holds() {
            self.find(
                (
                    set,
                    Value::Domain(Arc::new(allowing[usize::from(holds)].clone())),
                ),
                Some(term),
            );
        }
    }

    pub(super) fn same(
        &mut self,
        term: VarId,
        sets: [VarId; 2],
        keys: &[Vec<Option<u32>>; 2],
        values: &[Value],
    ) {
        // The texts that each side may have; `None` if a blank leaves that open.
        let possible = [0, 1].map(|side| {
            let mut texts = FixedBitSet::with_capacity(keys[0].len() + keys[1].len());
            values[sets[side].at()]
                .open()
                .try_for_each(|at| keys[side][at].map(|key| texts.insert(key as usize)))
                .map(|()| texts)
        });
        match &possible {
            [Some(a), Some(b)] if a.is_disjoint(b) => {
                return self.find((term, Value::truth(false)), None);
            }
            [Some(a), Some(b)] if a == b && a.count_ones(..) == 1 => {
                return self.find((term, Value::truth(true)), None);
            }
            _ => {}
        }
        let Some(holds) = values[term.at()].holds() else {
            return;
        };
        for side in [0, 1] {
            if let Some(other) = possible[1 - side]
                .as_ref()
                .filter(|other| holds || other.count_ones(..) == 1)
            {
                let fits = |at: &usize| {
                    keys[side][*at].is_none_or(|key| other.contains(key as usize) == holds)
                };
                self.find(
                    (
                        sets[side],
                        Value::domain_of(keys[side].len(), (0..keys[side].len()).filter(fits)),
                    ),
                    None,
                );
            }
        }
        self.again = true;
    }
}
