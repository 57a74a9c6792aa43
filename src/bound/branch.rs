//! The discrete part of a range: unselected sets, and the undecided terms of rules. They are tried
//! depth first, the most promising way first.

use super::strategy;
use crate::bound::Extreme;
use crate::bound::best::{Best, Precision};
use crate::bound::contract::to_beat;
use crate::budget::Budget;
use crate::interval::Num;
use crate::model::{Constraint, Form, Given, Literal, Network, Sort, Value, VarId, operation};
use crate::program::{Component, Program};
use crate::propagate::{Source, Store};

/// One step down the tree.
#[derive(Clone)]
pub enum Choice {
    Give(Given),
    /// The term is neither true nor false, because its relation is undefined.
    Undefined(VarId),
}

/// A place in the tree, and what propagation says of the objective there.
struct Branch {
    floor: Num,
    path: Vec<Choice>,
}

struct Tree<'a> {
    component: &'a Component<'a>,
    /// The sets, propositions and inputs that were open at the root.
    start: Vec<VarId>,
    open: Vec<Branch>,
    best: Best,
    /// The lowest floor of the branches that are done with.
    proved: Num,
}

/// The least value of the objective over all cases, with a case near it.
pub fn minimize(component: &Component, store: &mut Store, budget: &Budget) -> Extreme {
    let root = Branch {
        floor: floor(component, store),
        path: Vec::new(),
    };
    let mut tree = Tree {
        component,
        start: open_variables(component, store),
        open: vec![root],
        best: Best::default(),
        proved: Num::INF,
    };
    while let Some(branch) = tree.open.pop() {
        let is_out_of_time = budget.is_spent() && !branch.path.is_empty();
        let is_unbounded = tree.proved == Num::NEG_INF && tree.best.attained.is_some();
        if is_out_of_time || is_unbounded || tree.best.prunes(branch.floor, Precision::Full) {
            tree.proved = tree.proved.min(branch.floor);
        } else {
            store.trying(|store| tree.visit(store, &branch.path, budget));
        }
    }
    let attained = tree.best.attained;
    let reached = attained
        .as_ref()
        .map_or(Num::INF, |attained| attained.value.lo);
    Extreme {
        proved: tree.proved.min(reached),
        attained,
    }
}

impl Tree<'_> {
    fn visit(&mut self, store: &mut Store, path: &[Choice], budget: &Budget) {
        let component = self.component;
        let mut undefined = component.undefined.to_vec();
        for choice in path {
            match choice {
                Choice::Give(given) => store.give(component.model, given, Source::Question),
                Choice::Undefined(term) => undefined.push(*term),
            }
        }
        if !store.settle(component.model) || !self.can_improve(store) {
            return;
        }
        match choices(component, &store.values, &undefined) {
            Some(choices) => self.add_branches(store, path, choices, budget),
            None => self.bound_leaf(store, &undefined, budget),
        }
    }

    fn can_improve(&self, store: &mut Store) -> bool {
        match to_beat(self.component, &self.best) {
            Some(cut) => {
                store.supposing(self.component.model, &[cut], |store| store.is_consistent())
            }
            None => true,
        }
    }

    fn bound_leaf(&mut self, store: &mut Store, undefined: &[VarId], budget: &Budget) {
        let program = Program::new(self.component, &store.values, undefined, &self.start);
        let share = if self.open.is_empty() {
            budget.clone()
        } else {
            budget.half()
        };
        let found = strategy::minimize(
            self.component,
            &program,
            Some(store),
            &mut self.best,
            &share,
        );
        self.proved = self.proved.min(found.max(floor(self.component, store)));
    }

    fn add_branches(
        &mut self,
        store: &mut Store,
        path: &[Choice],
        choices: Vec<Choice>,
        budget: &Budget,
    ) {
        let mut branches = Vec::new();
        for choice in choices {
            let own_floor = match &choice {
                Choice::Give(given) if !budget.is_spent() => self.floor_with(store, given),
                _ => Some(floor(self.component, store)),
            };
            if let Some(floor) = own_floor {
                branches.push(Branch {
                    floor,
                    path: [path, &[choice]].concat(),
                });
            }
        }
        branches.sort_by_key(|branch| branch.floor);
        self.open.extend(branches.into_iter().rev());
    }

    /// `None` if the given leaves no case.
    fn floor_with(&self, store: &mut Store, given: &Given) -> Option<Num> {
        store.trying(|store| {
            if !store.suppose(self.component.model, given) {
                return None;
            }
            Some(floor(self.component, store))
        })
    }
}

/// What propagation says of the objective, times the sign.
fn floor(component: &Component, store: &Store) -> Num {
    match component.objective {
        Some(var) => (store.values[var.at()].number() * component.sign).lo,
        None => Num::ZERO,
    }
}

/// The sets, propositions and inputs of a component that have no one value yet.
fn open_variables(component: &Component, store: &Store) -> Vec<VarId> {
    let network = &component.model.network;
    let mut is_seen = vec![false; store.values.len()];
    let mut open = Vec::new();
    for &var in component
        .constraints
        .iter()
        .flat_map(|&id| &network[id].scope)
    {
        let is_new = !std::mem::replace(&mut is_seen[var.at()], true);
        let is_free = match network[var].sort {
            Sort::Number | Sort::Angle | Sort::Bounds => component.stated.is_given(var),
            Sort::Proposition | Sort::Choice(_) => true,
            Sort::Term | Sort::Rule => false,
        };
        if is_new && is_free && !store.values[var.at()].is_fixed() {
            open.push(var);
        }
    }
    open
}

/// The ways to go on from some values; none if only numbers are left.
pub fn choices(
    component: &Component,
    values: &[Value],
    undefined: &[VarId],
) -> Option<Vec<Choice>> {
    let model = component.model;
    let constraints = || component.constraints.iter().map(|&id| &model.network[id]);
    for constraint in constraints() {
        if let Form::Table(set) = constraint.form
            && !values[constraint.term().at()].is_fixed()
        {
            let set = &model[set];
            let open = values[set.var.at()].open();
            return Some(
                open.map(|at| Choice::Give((set.var, set.only(at))))
                    .collect(),
            );
        }
    }
    let terms = Terms {
        network: &model.network,
        values,
        undefined,
    };
    if constraints().any(|constraint| terms.has_no_part_left(constraint)) {
        return Some(Vec::new());
    }
    let term = terms.innermost(constraints().find_map(|constraint| terms.open_in(constraint))?);
    let mut choices = vec![
        Choice::Give((term, Value::truth(true))),
        Choice::Give((term, Value::truth(false))),
    ];
    if terms.may_be_undefined(term) {
        choices.push(Choice::Undefined(term));
    }
    Some(choices)
}

/// The terms at one place in the tree.
struct Terms<'a> {
    network: &'a Network,
    values: &'a [Value],
    undefined: &'a [VarId],
}

impl Terms<'_> {
    fn form(&self, term: VarId) -> Option<&Form> {
        self.network.meaning(term).map(|meaning| &meaning.form)
    }

    fn first_open(&self, literals: &[Literal]) -> Option<VarId> {
        let mut variables = literals.iter().map(|literal| literal.var);
        variables.find(|var| !self.values[var.at()].is_fixed() && !self.undefined.contains(var))
    }

    fn any_is_false(&self, literals: &[Literal]) -> bool {
        literals
            .iter()
            .any(|literal| literal.holds(self.values) == Some(false))
    }

    /// Whether an `or` must hold, though each of its parts fails or is undefined.
    fn has_no_part_left(&self, constraint: &Constraint) -> bool {
        let Form::All(literals) = &constraint.form else {
            return false;
        };
        let must_fail = self.values[constraint.term().at()].holds() == Some(false);
        must_fail && !self.any_is_false(literals) && self.first_open(literals).is_none()
    }

    /// A term that must be decided before a constraint is known to hold.
    fn open_in(&self, constraint: &Constraint) -> Option<VarId> {
        let holds = self.values[constraint.term().at()].holds()?;
        match &constraint.form {
            Form::Rule {
                antecedents,
                consequent,
            } if holds => {
                let has_undefined = antecedents
                    .iter()
                    .any(|literal| self.undefined.contains(&literal.var));
                if has_undefined
                    || self.any_is_false(antecedents)
                    || consequent.holds(self.values) == Some(true)
                {
                    return None;
                }
                self.first_open(antecedents)
            }
            Form::All(literals) if !holds && !self.any_is_false(literals) => {
                self.first_open(literals)
            }
            Form::Relation(_) => self.free_condition(constraint),
            _ => None,
        }
    }

    /// An undecided condition of a relation that arithmetic on the inputs cannot settle.
    fn free_condition(&self, constraint: &Constraint) -> Option<VarId> {
        let read = constraint.scope[1..].iter().copied();
        let mut conditions = read.filter(|var| matches!(self.values[var.at()], Value::Truth(_)));
        conditions.find_map(|term| self.free_term(term))
    }

    fn free_term(&self, term: VarId) -> Option<VarId> {
        if self.values[term.at()].is_fixed() {
            return None;
        }
        match self.form(term) {
            Some(Form::Relation(relation)) if !relation.modular => {
                self.free_condition(self.network.meaning(term)?)
            }
            Some(Form::All(literals)) => literals
                .iter()
                .find_map(|literal| self.free_term(literal.var)),
            _ => Some(term),
        }
    }

    /// An open part of a conjunction that has no open parts of its own.
    fn innermost(&self, mut term: VarId) -> VarId {
        while let Some(Form::All(literals)) = self.form(term)
            && let Some(inner) = self.first_open(literals)
        {
            term = inner;
        }
        term
    }

    fn may_be_undefined(&self, term: VarId) -> bool {
        let Some(Form::Relation(relation)) = self.form(term) else {
            return false;
        };
        let mut results = Vec::new();
        operation::evaluate(&relation.steps, &mut results, |var| {
            self.values[var.at()].number()
        });
        !relation.difference(&results).is_total()
    }
}
