//! The discrete part of a range: unselected sets, and the undecided terms of rules.

use super::best::{Best, Precision};
use super::program::Program;
use super::{Component, Extreme, boxes};
use crate::budget::Budget;
use crate::interval::Num;
use crate::model::operation::{self};
use crate::model::{Constraint, Form, Given, Literal, Sort, Value, VarId};
use crate::propagate::{Source, Store};

/// One step down the tree.
#[derive(Clone)]
pub enum Choice {
    Give(Given),
    /// The term is neither true nor false, because its relation is undefined.
    Undefined(VarId),
}

impl Component<'_> {
    /// An undecided term inside `term` that arithmetic on the inputs cannot settle.
    fn free_term(&self, store: &Store, term: VarId) -> Option<VarId> {
        match self
            .model
            .network
            .meaning(term)
            .map(|meaning| &meaning.form)
        {
            _ if store.values[term.at()].is_fixed() => None,
            Some(Form::Relation(relation)) if !relation.modular => {
                self.free_condition(store, self.model.network.meaning(term)?)
            }
            Some(Form::All(literals)) => literals
                .iter()
                .find_map(|literal| self.free_term(store, literal.var)),
            _ => Some(term),
        }
    }

    fn free_condition(&self, store: &Store, constraint: &Constraint) -> Option<VarId> {
        let read = constraint.scope[1..].iter().copied();
        read.filter(|var| matches!(store.values[var.at()], Value::Truth(_)))
            .find_map(|term| self.free_term(store, term))
    }

    /// The ways to go on from here; none if only numbers are left.
    pub(super) fn choices(&self, store: &Store, undefined: &[VarId]) -> Option<Vec<Choice>> {
        let model = self.model;
        let values = &store.values[..];
        let constraints = || self.constraints.iter().map(|&id| &model.network[id]);
        let open_set = constraints().find_map(|constraint| match constraint.form {
            Form::Table(set) if !values[constraint.term().at()].is_fixed() => Some(&model[set]),
            _ => None,
        });
        if let Some(set) = open_set {
            return Some(
                values[set.var.at()]
                    .open()
                    .map(|at| Choice::Give((set.var, set.only(at))))
                    .collect(),
            );
        }
        let first_unknown = |literals: &[Literal]| {
            let is_moot = literals.iter().any(|literal| {
                literal.holds(values) == Some(false) || undefined.contains(&literal.var)
            });
            literals
                .iter()
                .find(|literal| !is_moot && literal.holds(values).is_none())
                .map(|literal| literal.var)
        };
        let mut term = constraints().find_map(|constraint| {
            match (&constraint.form, values[constraint.term().at()].holds()) {
                (
                    Form::Rule {
                        antecedents,
                        consequent,
                    },
                    Some(true),
                ) if consequent.holds(values) != Some(true) => first_unknown(antecedents),
                (Form::All(literals), Some(false))
                    if literals
                        .iter()
                        .all(|literal| literal.holds(values) != Some(false)) =>
                {
                    literals
                        .iter()
                        .map(|literal| literal.var)
                        .find(|var| !values[var.at()].is_fixed() && !undefined.contains(var))
                }
                (Form::Relation(_), Some(_)) => self.free_condition(store, constraint),
                _ => None,
            }
        })?;
        while let Some(Form::All(literals)) =
            model.network.meaning(term).map(|meaning| &meaning.form)
            && let Some(inner) = literals.iter().find(|literal| {
                !values[literal.var.at()].is_fixed() && !undefined.contains(&literal.var)
            })
        {
            term = inner.var;
        }
        let mut choices: Vec<Choice> = [true, false]
            .map(|holds| Choice::Give((term, Value::truth(holds))))
            .into();
        if let Some(relation) = model
            .network
            .meaning(term)
            .and_then(|meaning| meaning.relation())
        {
            let mut results = Vec::new();
            operation::evaluate(&relation.steps, &mut results, |var| {
                values[var.at()].number()
            });
            choices.extend(
                (!relation.difference(&results).is_total()).then_some(Choice::Undefined(term)),
            );
        }
        Some(choices)
    }

    /// What propagation says of the objective, times the sign.
    fn floor(&self, store: &Store) -> Num {
        self.objective.map_or(Num::ZERO, |var| {
            (store.values[var.at()].number() * self.sign).lo
        })
    }

    /// The least value of the objective over all cases, with a case near it.
    pub fn minimize(&self, store: &mut Store, budget: &Budget) -> Extreme {
        let model = self.model;
        let mut best = Best::default();
        let mut proved = Num::INF;
        let mut open: Vec<(Num, Vec<Choice>)> = vec![(self.floor(store), Vec::new())];
        let is_choice = |var: &VarId| match store.values[var.at()] {
            Value::Number(_) | Value::Angle(_) => {
                self.stated.is_given(*var) && !store.values[var.at()].is_fixed()
            }
            _ => {
                !store.values[var.at()].is_fixed()
                    && !matches!(model.network[*var].sort, Sort::Term | Sort::Rule)
            }
        };
        let mut is_seen = vec![false; store.values.len()];
        let variables = self
            .constraints
            .iter()
            .flat_map(|&id| &model.network[id].scope)
            .copied();
        let start: Vec<VarId> = variables
            .filter(|var| !std::mem::replace(&mut is_seen[var.at()], true))
            .filter(is_choice)
            .collect();
        while let Some((floor, path)) = open.pop() {
            if best.prunes(floor, Precision::Full)
                || (budget.is_spent() && !path.is_empty())
                || (proved == Num::NEG_INF && best.attained.is_some())
            {
                proved = proved.min(floor);
                continue;
            }
            store.trying(|store| {
                let mut undefined = self.undefined.to_vec();
                for choice in &path {
                    match choice {
                        Choice::Give(given) => store.give(model, given, Source::Question),
                        Choice::Undefined(term) => undefined.push(*term),
                    }
                }
                let can_improve = |store: &mut Store| {
                    best.value()
                        .and_then(|limit| self.at_most(limit))
                        .is_none_or(|cut| store.trying(|store| store.suppose(model, &cut)))
                };
                if !store.settle(model) || !can_improve(store) {
                    return;
                }
                let Some(choices) = self.choices(store, &undefined) else {
                    let program = Program::new(self, &store.values, &undefined, &start);
                    let share = if open.is_empty() {
                        budget.clone()
                    } else {
                        budget.share(2)
                    };
                    return proved = proved.min(
                        boxes::minimize(self, &program, Some(store), &mut best, &share)
                            .max(self.floor(store)),
                    );
                };
                let mut floor_of = |choice: &Choice| match choice {
                    Choice::Give(given) if !budget.is_spent() => {
                        store.trying(|store| store.suppose(model, given).then(|| self.floor(store)))
                    }
                    _ => Some(self.floor(store)),
                };
                let mut children: Vec<(Num, Vec<Choice>)> = choices
                    .into_iter()
                    .filter_map(|choice| {
                        Some((floor_of(&choice)?, [&path[..], &[choice]].concat()))
                    })
                    .collect();
                children.sort_by_key(|child| child.0);
                open.extend(children.into_iter().rev());
            });
        }
        let proved = best
            .attained
            .as_ref()
            .map_or(proved, |attained| proved.min(attained.value.lo));
        Extreme {
            proved,
            attained: best.attained,
        }
    }
}
