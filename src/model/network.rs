//! Fisher's network: variables, shared operation nodes, and the constraints between them.
//!
//! A constraint is a timeless truth that ties a term's variable to what the term says. Premises and assumptions add
//! no constraints of their own: they only give values to variables.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::operation::{Binary, Op, Unary};
use super::{Reading, Relation, Truth, Value};
use crate::distinct::Distinct;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{ConstraintId, Map, SetId, VarId};

/// A term or its negation, which share one node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Literal {
    pub var: VarId,
    pub positive: bool,
}

impl Literal {
    pub const TRUE: Literal = Literal::of(VarId(0));

    pub const fn of(var: VarId) -> Literal {
        Literal {
            var,
            positive: true,
        }
    }

    pub fn is(self, holds: bool) -> Literal {
        Literal {
            positive: self.positive == holds,
            ..self
        }
    }

    pub fn holds(self, values: &[Value]) -> Option<bool> {
        values[self.var.at()]
            .holds()
            .map(|holds| holds == self.positive)
    }

    pub fn given(self) -> (VarId, Value) {
        (self.var, Value::truth(self.positive))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sort {
    Number,
    Angle,
    Proposition,
    /// The truth of a relation or a Boolean combination.
    Term,
    /// Whether a rule is in force.
    Rule,
    /// The open alternatives of a set with this many.
    Choice(u32),
    /// The merged bounds of a subexpression.
    Bounds,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// For a term, its text if it was typed outside any loop or module.
    pub name: Option<Arc<str>>,
    pub sort: Sort,
    pub unit: Unit,
    /// `:=` has had to do with it, so it may be undefined until something shows that it is not.
    pub is_cell: bool,
    /// It has been alone on a side of some relation. An input never has, and so its many readers need not be asked.
    has_stood_alone: bool,
    pub constraints: SmallVec<[ConstraintId; 4]>,
}

impl Variable {
    pub fn unbound(&self) -> Value {
        match self.sort {
            Sort::Number | Sort::Bounds => {
                Value::Number(Interval::ENTIRE.or_undefined(self.is_cell))
            }
            Sort::Angle => Value::Angle(Interval::ENTIRE),
            Sort::Proposition | Sort::Term | Sort::Rule => Value::Truth(Truth::Unknown),
            Sort::Choice(size) => Value::domain_of(size as usize, 0..size as usize),
        }
    }

    /// Its constraints, unless none of them can be a formula for it.
    pub fn possible_formulas(&self) -> &[ConstraintId] {
        if self.has_stood_alone {
            &self.constraints
        } else {
            &[]
        }
    }
}

#[derive(Clone, Debug)]
pub enum Form {
    Relation(Relation),
    /// The alternatives that make the term false, and those that make it true. One with a blank is in both.
    Member {
        set: SetId,
        allowing: Box<[FixedBitSet; 2]>,
    },
    /// Two sets agree on a text, numbered here for each alternative.
    Same {
        sets: [SetId; 2],
        keys: Box<[Vec<Option<u32>>; 2]>,
    },
    All(Box<[Literal]>),
    Rule {
        antecedents: Box<[Literal]>,
        consequent: Literal,
    },
    /// Ties a choice set to its attributes.
    Table(SetId),
}

/// Most formulas have a few, which then need no allocation.
type Variables = SmallVec<[VarId; 6]>;

#[derive(Clone, Debug)]
pub struct Constraint {
    /// Each variable once. The first is the term, or a table's set.
    pub scope: Variables,
    pub form: Form,
}

impl Constraint {
    pub fn term(&self) -> VarId {
        self.scope[0]
    }

    /// In force without being stated, as a subtotal's formula is.
    pub fn is_unconditional(&self) -> bool {
        self.term() == Literal::TRUE.var
    }

    pub fn relation(&self) -> Option<&Relation> {
        if let Form::Relation(relation) = &self.form {
            Some(relation)
        } else {
            None
        }
    }

    /// The relation, if its term is true in `values`.
    pub fn enforced(&self, values: &[Value]) -> Option<&Relation> {
        let holds = values.get(self.term().at())?.holds()?;
        if holds { self.relation() } else { None }
    }
}

/// What makes two terms the same node.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum TermKey {
    /// The two sides and their gap. The gap of an equation is left out, which keeps the commonest key small.
    Relation(u32, Option<u32>, Option<Box<Interval>>),
    /// A variable, and the formula that `:=` gives it.
    Cell(VarId, u32, Reading),
    Member(SetId, Box<[FixedBitSet; 2]>),
    Same([SetId; 2], Box<[Vec<Option<u32>>; 2]>),
    All(Box<[Literal]>),
}

impl TermKey {
    fn group(&self) -> u32 {
        match self {
            TermKey::Relation(first, second, _) => second.unwrap_or(*first) + 1,
            TermKey::Cell(_, formula, _) => formula + 1,
            _ => 0,
        }
    }
}

/// A variable's node has a group to itself.
fn group_of_variable(var: VarId) -> u32 {
    2 * var.0 + 1
}

#[derive(Clone, Default)]
pub struct Network {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    operations: Distinct<Op>,
    terms: Distinct<TermKey, Literal>,
    pub bounds: Map<u32, VarId>,
    /// A subtotal's formula has `true` itself for its term.
    pub subtotals: Map<u32, VarId>,
    /// The first formula that closes a cycle or is a variable's second. Without one, formulas are no system.
    first_closing: Option<ConstraintId>,
    /// The first cell that closes a circle.
    first_circle: Option<ConstraintId>,
    /// The first equation that has its variable on both sides.
    first_self_reference: Option<ConstraintId>,
    /// The first relation that is no formula.
    first_comparison: Option<ConstraintId>,
    /// The first piece of logic that may need reasoning by cases: anything but a Horn clause.
    first_case_split: Option<ConstraintId>,
    /// The formulas stated with `=` that are undefined for some operands.
    pub partial: Vec<ConstraintId>,
    /// How many steps each operation node has, once its tree is written out.
    sizes: Vec<u32>,
}

/// How much a network holds. It only grows at the end, so this is all that going back needs.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Extent {
    pub variables: usize,
    pub constraints: usize,
    operations: usize,
    terms: usize,
    bounds: usize,
    subtotals: usize,
}

impl std::ops::Index<VarId> for Network {
    type Output = Variable;

    fn index(&self, var: VarId) -> &Variable {
        &self.variables[var.at()]
    }
}

impl std::ops::Index<ConstraintId> for Network {
    type Output = Constraint;

    fn index(&self, constraint: ConstraintId) -> &Constraint {
        &self.constraints[constraint.at()]
    }
}

impl Network {
    pub fn variable(&mut self, name: Option<Arc<str>>, sort: Sort) -> VarId {
        self.variables.push(Variable {
            name,
            sort,
            unit: Unit::Plain,
            is_cell: false,
            has_stood_alone: false,
            constraints: SmallVec::new(),
        });
        VarId::of(self.variables.len() - 1)
    }

    /// A short formula has a variable and a term, and a node for that variable and for a step.
    pub fn reserve(&mut self, formulas: usize) {
        self.variables.reserve(2 * formulas);
        self.constraints.reserve(formulas);
        self.terms.reserve(formulas);
        self.operations.reserve(2 * formulas);
    }

    pub fn constrain(&mut self, variables: impl IntoIterator<Item = VarId>, form: Form) {
        let mut scope = SmallVec::new();
        for var in variables {
            self.join_next(var, &mut scope);
        }
        let is_horn = match &form {
            Form::Rule { antecedents, .. } => antecedents.iter().all(|literal| literal.positive),
            other => matches!(other, Form::Table(_)),
        };
        if !is_horn {
            self.first_case_split
                .get_or_insert(ConstraintId::of(self.constraints.len()));
        }
        self.constraints.push(Constraint { scope, form });
    }

    /// Adds the constraint that ties a term to its relation.
    pub fn relate(&mut self, term: VarId, mut relation: Relation) {
        let mut scope = SmallVec::new();
        self.join_next(term, &mut scope);
        for var in relation.steps.iter().filter_map(Op::variable) {
            relation.repeats |= !self.join_next(var, &mut scope);
        }
        for step in &relation.steps {
            if let Op::Bounded(_, bounds) = *step {
                self.join_next(bounds, &mut scope);
            }
        }
        let left = relation.steps[relation.left as usize].variable();
        for var in left.into_iter().chain(relation.defines) {
            self.variables[var.at()].has_stood_alone = true;
        }
        self.constraints.push(Constraint {
            scope,
            form: Form::Relation(relation),
        });
        self.classify(ConstraintId::of(self.constraints.len() - 1));
    }

    /// Puts a variable in the scope of the constraint that comes next. Says whether it was not there yet.
    #[inline]
    fn join_next(&mut self, var: VarId, scope: &mut Variables) -> bool {
        let next = ConstraintId::of(self.constraints.len());
        let constraints = &mut self.variables[var.at()].constraints;
        let is_new = constraints.last() != Some(&next);
        if is_new {
            constraints.push(next);
            scope.push(var);
        }
        is_new
    }

    fn classify(&mut self, id: ConstraintId) {
        let Some(relation) = self[id].relation() else {
            return;
        };
        let Some(var) = self.defined_by(id) else {
            if relation.reads_its_own().is_some() {
                self.first_self_reference.get_or_insert(id);
            }
            self.first_comparison.get_or_insert(id);
            return;
        };
        let is_cell = relation.is_cell();
        if !is_cell && relation.steps.iter().any(Op::is_partial) {
            self.partial.push(id);
        }
        if is_cell && self.first_circle.is_none() && self.is_on_cycle(var) {
            self.first_circle = Some(id);
        }
        if self.first_closing.is_none() && !is_cell && self.closes(id, var) {
            self.first_closing = Some(id);
        }
    }

    pub fn has_circle_of_cells(&self) -> bool {
        self.first_circle.is_some()
    }

    pub fn may_have_a_circle(&self) -> bool {
        self.first_closing
            .or(self.first_circle)
            .or(self.first_self_reference)
            .is_some()
    }

    /// The equation in force that has a variable alone on its left, and on its right too.
    pub fn self_reference_of(
        &self,
        var: VarId,
        values: &[Value],
    ) -> Option<(ConstraintId, &Relation)> {
        self.first_self_reference?;
        let mut in_force = self[var]
            .constraints
            .iter()
            .filter_map(|&id| Some((id, self[id].enforced(values)?)));
        in_force.find(|(_, relation)| relation.reads_its_own() == Some(var))
    }

    pub fn has_case_split(&self) -> bool {
        self.first_case_split.is_some()
    }

    pub fn has_comparison(&self) -> bool {
        self.first_comparison.is_some()
    }

    /// The formula that is in force for a variable. A cell's comes first.
    pub fn formula_for(&self, var: VarId, values: &[Value]) -> Option<(ConstraintId, &Relation)> {
        let in_force = self
            .definitions(var)
            .filter_map(|id| Some((id, self[id].enforced(values)?)));
        in_force.min_by_key(|(_, relation)| !relation.is_cell())
    }

    pub fn size(&self, node: u32) -> usize {
        self.sizes[node as usize] as usize
    }

    fn measure(&mut self, op: &Op) {
        let size = match *op {
            Op::Variable(_) => 1,
            Op::Binary(_, a, b) => self.sizes[a as usize]
                .saturating_add(self.sizes[b as usize])
                .saturating_add(1),
            _ => op.operands().iter().fold(1, |size: u32, &operand| {
                size.saturating_add(self.sizes[operand as usize])
            }),
        };
        self.sizes.push(size);
    }

    pub fn defined_by(&self, id: ConstraintId) -> Option<VarId> {
        self[id]
            .relation()
            .filter(|relation| !relation.auxiliary)?
            .defines
    }

    pub fn has_closing_formula(&self) -> bool {
        self.first_closing.is_some()
    }

    fn closes(&self, id: ConstraintId, var: VarId) -> bool {
        self[var].constraints.len() > 1
            && (self.definitions(var).any(|other| other != id) || self.is_on_cycle(var))
    }

    /// Looks for a cycle upstream and downstream by turns, so that the shorter way settles it.
    fn is_on_cycle(&self, var: VarId) -> bool {
        let reads_itself = |id: ConstraintId| {
            self[id]
                .relation()
                .is_some_and(|relation| relation.reads().any(|read| read == var))
        };
        if self.definitions(var).any(reads_itself) {
            return true;
        }
        if self[var].constraints.len() == 1 {
            return false;
        }
        let mut fronts = [0, 1].map(|_| (vec![var], FxHashSet::default()));
        loop {
            for (is_upstream, (open, seen)) in [true, false].into_iter().zip(&mut fronts) {
                let Some(here) = open.pop() else { return false };
                let next: Vec<VarId> = match is_upstream {
                    true => self
                        .definitions(here)
                        .filter_map(|formula| self[formula].relation())
                        .flat_map(Relation::variables)
                        .collect(),
                    false => self[here]
                        .constraints
                        .iter()
                        .filter_map(|&reader| self.defined_by(reader))
                        .collect(),
                };
                if here != var && next.contains(&var) {
                    return true;
                }
                open.extend(
                    next.into_iter()
                        .filter(|&other| other != here && seen.insert(other)),
                );
            }
        }
    }

    /// The node that reads a variable.
    #[inline]
    pub fn node_of(&mut self, var: VarId) -> u32 {
        match self.operations.latest_of(group_of_variable(var)) {
            Some(node) => node as u32,
            None => self.share(Op::Variable(var)),
        }
    }

    /// The one node for an operation. Each is filed under its variable or its newest operand.
    pub fn share(&mut self, op: Op) -> u32 {
        let (group, swapped) = match op {
            Op::Variable(var) => (group_of_variable(var), None),
            Op::Binary(binary, a, b) => (
                2 * a.max(b) + 2,
                if binary.is_commutative() {
                    Some(Op::Binary(binary, b, a))
                } else {
                    None
                },
            ),
            _ => (
                op.operands()
                    .into_iter()
                    .max()
                    .map_or(0, |newest| 2 * newest + 2),
                None,
            ),
        };
        let known = self
            .operations
            .position(group, &op)
            .or_else(|| self.operations.position(group, swapped.as_ref()?));
        if known.is_none() {
            self.measure(&op);
        }
        known.unwrap_or_else(|| self.operations.push(group, op, ())) as u32
    }

    /// A node of its own, for what may stand for a different number each time it is written.
    pub fn unshared(&mut self, op: Op) -> u32 {
        self.measure(&op);
        self.operations.push_hidden(op, ()) as u32
    }

    pub fn operation(&self, node: u32) -> &Op {
        &self.operations[node as usize]
    }

    pub fn term(&self, key: &TermKey) -> Option<Literal> {
        self.terms.get(key.group(), key).copied()
    }

    /// A new term's variable. `agrees` says whether it has the same sense as its key.
    pub fn new_term(&mut self, key: TermKey, agrees: bool) -> VarId {
        let term = self.variable(None, Sort::Term);
        self.terms
            .push(key.group(), key, Literal::of(term).is(agrees));
        term
    }

    /// Appends the tree under a node to `steps`, and gives the place of its root.
    pub fn unfold(&self, node: u32, steps: &mut Vec<Op>) -> u32 {
        match *self.operation(node) {
            Op::Variable(var) => steps.push(Op::Variable(var)),
            Op::Binary(op, a, b) => {
                let first = self.unfold(a, steps);
                let second = self.unfold(b, steps);
                steps.push(Op::Binary(op, first, second));
            }
            ref other => {
                let step = other.map(|operand| self.unfold(operand, steps));
                steps.push(step);
            }
        }
        if let Some(&bounds) = self.bounds.get(&node) {
            steps.push(Op::Bounded(steps.len() as u32 - 1, bounds));
        }
        steps.len() as u32 - 1
    }

    pub fn operation_count(&self) -> usize {
        let is_arithmetic = |op: &Op| {
            !matches!(
                op,
                Op::Constant(..)
                    | Op::Variable(_)
                    | Op::Unary(Unary::Protect | Unary::Turn | Unary::Principal, _)
                    | Op::Binary(Binary::Within, ..)
            )
        };
        self.operations
            .keys()
            .filter(|op| is_arithmetic(op))
            .count()
    }

    /// The constraint that says what a term means.
    pub fn meaning(&self, term: VarId) -> Option<&Constraint> {
        self[term]
            .constraints
            .first()
            .map(|&first| &self[first])
            .filter(|first| first.term() == term && term != Literal::TRUE.var)
    }

    /// The equations that have `var` alone on one side.
    pub fn definitions(&self, var: VarId) -> impl Iterator<Item = ConstraintId> + '_ {
        self[var]
            .possible_formulas()
            .iter()
            .copied()
            .filter(move |&id| self.defined_by(id) == Some(var))
    }

    pub fn extent(&self) -> Extent {
        Extent {
            variables: self.variables.len(),
            constraints: self.constraints.len(),
            operations: self.operations.len(),
            terms: self.terms.len(),
            bounds: self.bounds.len(),
            subtotals: self.subtotals.len(),
        }
    }

    pub fn truncate(&mut self, extent: Extent) {
        for constraint in self.constraints.drain(extent.constraints..) {
            for var in constraint.scope {
                self.variables[var.at()].constraints.pop();
            }
        }
        for first in [
            &mut self.first_closing,
            &mut self.first_circle,
            &mut self.first_comparison,
            &mut self.first_case_split,
            &mut self.first_self_reference,
        ] {
            first.take_if(|id| id.at() >= extent.constraints);
        }
        self.partial.truncate(
            self.partial
                .partition_point(|id| id.at() < extent.constraints),
        );
        self.sizes.truncate(extent.operations);
        self.variables.truncate(extent.variables);
        self.operations.truncate(extent.operations);
        self.terms.truncate(extent.terms);
        self.bounds.truncate(extent.bounds);
        self.subtotals.truncate(extent.subtotals);
    }
}
