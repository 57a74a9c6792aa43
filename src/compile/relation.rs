//! Comparisons of numbers. Each becomes `left - right in gap`, so that all ways to write it share one term node.

use std::sync::Arc;

use super::Compiler;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, angle};
use crate::model::operation::Op;
use crate::model::{
    ConstraintId, Literal, Node, Number, Reading, Relation, Scope, Sort, TermKey, VarId,
};
use crate::syntax::Comparison;

/// Where the difference of two sides lies. For `!=`, where it does not.
pub fn gap_of(comparison: Comparison) -> Interval {
    match comparison {
        Comparison::Equal | Comparison::Unequal => Interval::ZERO,
        Comparison::Less => -Interval::POSITIVE,
        Comparison::AtMost => -Interval::NON_NEGATIVE,
        Comparison::Greater => Interval::POSITIVE,
        Comparison::AtLeast => Interval::NON_NEGATIVE,
    }
}

impl Compiler<'_> {
    pub fn compare(&mut self, left: Number, comparison: Comparison, right: Number) -> Literal {
        let gap = gap_of(comparison);
        let modular = gap.is_zero() && (left.modular || right.modular);
        let left = self.wrapped(left, modular);
        let right = self.wrapped(right, modular);
        // A range stands for some value in it, which is just what a wider gap says. A rounded constant does not.
        let foldable = |number: Number| match number.node {
            Node::Constant { value, fuzzy } if fuzzy || value.is_point() || value.is_empty() => {
                Some(value.defined())
            }
            _ => None,
        };
        let is_unequal = comparison == Comparison::Unequal;
        let literal = match (foldable(left), foldable(right)) {
            (Some(a), Some(b)) if is_unequal => {
                return Literal::TRUE.is(!(a - b).is_zero() && !(a - b).is_empty());
            }
            (Some(a), Some(b)) => Literal::TRUE.is((a - b).meets(gap)),
            (_, Some(constant)) => self.relate(left, None, gap + constant),
            (Some(constant), _) => self.relate(right, None, constant - gap),
            _ => self.relate(left, Some(right), gap),
        };
        literal.is(!is_unequal)
    }

    /// A comparison with a constant that has no value, such as `0/0 <= x`, is neither true nor false. So neither it nor
    /// its negation can be stated.
    pub(super) fn compare_in(
        &mut self,
        left: Number,
        comparison: Comparison,
        right: Number,
        scope: &Scope,
    ) -> Literal {
        if let Some(var) = self.model.as_variable(left)
            && let Some(value) = right.value()
        {
            let advice = self.model.missing_percent_sign(var, value, right.unit);
            scope.remarks.note_all(advice);
        }
        let has_no_value = [left, right]
            .iter()
            .any(|side| side.value().is_some_and(Interval::is_empty));
        let has_a_variable = left.value().is_none() || right.value().is_none();
        if has_no_value && (scope.is_query || has_a_variable) {
            return self
                .relate(left, Some(right), gap_of(comparison))
                .is(comparison != Comparison::Unequal);
        }
        self.compare(left, comparison, right)
    }

    /// A variable that equals `number` once the term that comes with it is given.
    pub fn cell(&mut self, number: Number, name: String) -> (VarId, Literal) {
        if let Some(var) = self.model.as_variable(number) {
            return (var, Literal::TRUE);
        }
        let plain = self.wrapped(number, false);
        if self.reads_a_cell(plain) {
            return self.new_cell(number, name);
        }
        let var = self.model.network.variable(Some(name.into()), Sort::Number);
        self.model.network.variables[var.at()].unit = number.unit;
        let cell = self.reference(var);
        (var, self.relate(cell, Some(plain), Interval::ZERO))
    }

    /// The same as by `:=`, so that it may be undefined.
    pub fn new_cell(&mut self, number: Number, name: String) -> (VarId, Literal) {
        let var = self.model.network.variable(Some(name.into()), Sort::Number);
        self.model.network.variables[var.at()].unit = number.unit;
        self.model.network.variables[var.at()].is_cell = true;
        let plain = self.wrapped(number, false);
        (var, self.cell_term(var, plain, Reading::Cell))
    }

    fn reads_a_cell(&mut self, number: Number) -> bool {
        self.steps(number)
            .iter()
            .filter_map(Op::variable)
            .any(|var| self.model.network[var].is_cell)
    }

    /// The term that puts `var := formula` in force.
    pub fn cell_term(&mut self, var: VarId, formula: Number, reading: Reading) -> Literal {
        let node = self.node(formula);
        let network = &mut self.model.network;
        let key = TermKey::Cell(var, node, reading);
        if let Some(known) = network.term(&key) {
            return known;
        }
        let term = network.new_term(key, true);
        let mut steps = Vec::with_capacity(network.size(node) + 1);
        steps.push(Op::Variable(var));
        network.unfold(node, &mut steps);
        self.add_relation(
            term,
            Relation {
                reading,
                defines: Some(var),
                ..Relation::new(steps.into(), 0, Interval::ZERO)
            },
        );
        Literal::of(term)
    }

    /// A nameless variable that always equals a sum.
    pub(super) fn subtotal(&mut self, sum: Number) -> Number {
        self.part(sum, Reading::Fact, || None)
    }

    /// A variable that always equals a part of a formula, and so makes it cheap to read again.
    pub fn part(
        &mut self,
        number: Number,
        reading: Reading,
        name: impl FnOnce() -> Option<Arc<str>>,
    ) -> Number {
        let Node::Operation(node) = number.node else {
            return number;
        };
        if self.model.as_variable(number).is_some() {
            return number;
        }
        if !self.model.network.subtotals.contains_key(&node) {
            let var = self.model.network.variable(name(), Sort::Number);
            let mut steps = vec![Op::Variable(var)];
            self.model.network.unfold(node, &mut steps);
            let mut relation = Relation {
                reading,
                ..Relation::new(steps.into(), 0, Interval::ZERO)
            };
            if relation.is_cell() {
                relation.defines = Some(var);
                self.model.network.variables[var.at()].is_cell = true;
                self.model.network.variables[var.at()].unit = number.unit;
            }
            self.add_relation(Literal::TRUE.var, relation);
            self.model.network.subtotals.insert(node, var);
        }
        Number {
            unit: number.unit,
            ..self.reference(self.model.network.subtotals[&node])
        }
    }

    fn relate(&mut self, left: Number, right: Option<Number>, gap: Interval) -> Literal {
        let modular = left.modular;
        let known = self.model.network.extent();
        let gap = if modular { angle::normal(gap) } else { gap };
        let a = self.node(left);
        let b = right.map(|right| self.node(right));
        let (first, second, keyed) = match b {
            Some(b) if b < a => (b, Some(a), -gap),
            _ => (a, b, gap),
        };
        let is_floor = keyed.lo.is_finite() && !keyed.hi.is_finite();
        let keyed = if is_floor {
            keyed.complement()[0]
        } else {
            keyed
        };
        let key = TermKey::Relation(
            first,
            second,
            if keyed != Interval::ZERO {
                Some(keyed.into())
            } else {
                None
            },
        );
        if let Some(literal) = self.model.network.term(&key) {
            return literal.is(!is_floor);
        }
        let term = self.model.network.new_term(key, !is_floor);
        self.model.network.variables[term.at()].unit = left.unit;
        let size = self.model.network.size(a) + b.map_or(0, |b| self.model.network.size(b));
        let mut steps = Vec::with_capacity(size);
        self.model.network.unfold(a, &mut steps);
        // A relation that states a bound must enforce it, not find it already met.
        steps.pop_if(|root| b.is_none() && matches!(root, Op::Bounded(..)));
        let left = steps.len() as u32 - 1;
        b.map(|b| self.model.network.unfold(b, &mut steps));
        let is_thin = |step: &Op| !matches!(step, Op::Constant(value, _) if !value.is_thin());
        let bounds_a_compound =
            b.is_none() && !modular && steps.len() > 1 && steps.iter().all(is_thin);
        self.add_relation(
            term,
            Relation {
                modular,
                ..Relation::new(steps.into(), left, gap)
            },
        );
        if bounds_a_compound {
            self.merge_bounds(term, a, gap, known.constraints);
        }
        Literal::of(term)
    }

    pub(super) fn add_relation(&mut self, term: VarId, mut relation: Relation) {
        if !relation.is_cell() {
            let alone = |side: usize| {
                let var = relation.steps[side].variable()?;
                let uses = relation.variables().filter(|&other| other == var).count();
                if uses == 1 { Some(var) } else { None }
            };
            let right = if relation.gap.is_zero() {
                relation.right()
            } else {
                None
            };
            relation.defines =
                right.and_then(|right| alone(relation.left as usize).or_else(|| alone(right)));
        }
        self.model.network.relate(term, relation);
    }

    /// Fisher's merged bounds: what is stated of `a + b` also holds where `a + b` is part of another formula. The
    /// first `earlier` constraints were built without them, so each one that is affected gets a second copy.
    fn merge_bounds(&mut self, term: VarId, node: u32, gap: Interval, earlier: usize) {
        let auxiliary = |steps: Vec<Op>, left, gap, modular| Relation {
            modular,
            auxiliary: true,
            ..Relation::new(steps.into(), left, gap)
        };
        if !self.model.network.bounds.contains_key(&node) {
            let users = self.users(node, earlier);
            let bounds = self.model.network.variable(None, Sort::Bounds);
            self.model.network.bounds.insert(node, bounds);
            for (user, relation, roots) in users {
                let mut steps = Vec::new();
                let mut places = Vec::<u32>::new();
                for (at, step) in relation.steps.iter().enumerate() {
                    steps.push(step.map(|operand| places[operand as usize]));
                    if roots.contains(&at) {
                        steps.push(Op::Bounded(steps.len() as u32 - 1, bounds));
                    }
                    places.push(steps.len() as u32 - 1);
                }
                self.add_relation(
                    user,
                    auxiliary(
                        steps,
                        places[relation.left as usize],
                        relation.gap,
                        relation.modular,
                    ),
                );
            }
        }
        self.add_relation(
            term,
            auxiliary(
                vec![Op::Variable(self.model.network.bounds[&node])],
                0,
                gap,
                false,
            ),
        );
    }

    /// The relations among the first `earlier` constraints that hold `node`, each with its term and the steps there.
    fn users(&self, node: u32, earlier: usize) -> Vec<(VarId, Relation, Vec<usize>)> {
        let mut steps = Vec::new();
        self.model.network.unfold(node, &mut steps);
        let variables = steps.iter().filter_map(|step| {
            if let Op::Variable(var) = step {
                Some(&self.model.network[*var].constraints)
            } else {
                None
            }
        });
        let candidates = variables
            .min_by_key(|constraints| constraints.len())
            .into_iter()
            .flatten()
            .filter(|id| id.at() < earlier);
        let user = |id: &ConstraintId| {
            let relation = self.model.network[*id]
                .relation()
                .filter(|relation| !relation.auxiliary && !relation.is_cell())?;
            let roots: Vec<usize> = (0..relation.steps.len())
                .filter(|&at| self.is_node(&relation.steps, at, node))
                .collect();
            if roots.is_empty() {
                return None;
            }
            Some((self.model.network[*id].term(), relation.clone(), roots))
        };
        candidates.filter_map(user).collect()
    }

    fn is_node(&self, steps: &[Op], at: usize, node: u32) -> bool {
        let step = &steps[at];
        let op = self.model.network.operation(node);
        let same = |mine: u32, theirs: u32| {
            self.is_node(
                steps,
                if let Op::Bounded(inner, _) = steps[mine as usize] {
                    inner
                } else {
                    mine
                } as usize,
                theirs,
            )
        };
        step.map(|_| 0) == op.map(|_| 0)
            && step
                .operands()
                .into_iter()
                .zip(op.operands())
                .all(|(mine, theirs)| same(mine, theirs))
    }

    /// A variable that takes its unit from its formula, as a sum of percentages does.
    pub(super) fn inherit_unit(&mut self, left: Number, right: Number) {
        if let Some(var) = self.model.as_variable(left).filter(|&var| {
            matches!(right.unit, Unit::Percent | Unit::Date)
                && self.model.unit(var) == Unit::Plain
                && right.value().is_none()
        }) {
            self.model.set_unit(var, right.unit);
        }
    }
}
