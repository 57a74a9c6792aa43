//! The 0-1 program (Croker and Dhar 1988, section 5.1): a variable for each alternative, and a row for each constraint.
//! What is not linear is left out, which makes the program a relaxation.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::linear::Linear;
use super::row::Row;
use super::{Budget, Group, Problem};
use crate::interval::{Interval, project};
use crate::model::operation::{self, Binary, Op};
use crate::model::{
    Cell, Constraint, ConstraintId, Form, Literal, Model, Relation, SetId, Sort, Value, VarId,
};

/// The most pairs of alternatives that the product of two selections is written out for.
const MOST_PAIRS: usize = 2500;

/// Alternatives of which exactly one holds.
pub struct Set {
    /// None for a set of the program's own: false and true for a term, or the pairs of a product.
    pub id: Option<SetId>,
    pub open: Vec<usize>,
}

pub struct ZeroOne {
    pub sets: Vec<Set>,
    pub rows: Vec<Row>,
    /// To be made least. An uncertain one is taken at its upper end.
    pub objective: Linear,
    /// What was left out or loosened, if anything.
    pub omitted: Option<String>,
}

struct Builder<'a> {
    model: &'a Model,
    values: &'a [Value],
    program: ZeroOne,
    place: FxHashMap<SetId, usize>,
    /// What each number equals, and each term's indicator.
    known: FxHashMap<VarId, Linear>,
    /// The set of pairs for each two sets that are multiplied.
    pairs: FxHashMap<[usize; 2], usize>,
}

impl Builder<'_> {
    fn get(&self, var: VarId) -> Option<Linear> {
        let value = &self.values[var.at()];
        if value.is_fixed() {
            Some(Linear::constant(value.number()))
        } else {
            self.known.get(&var).cloned()
        }
    }

    fn literal(&self, literal: Literal) -> Option<Linear> {
        self.get(literal.var)
            .map(|holds| if literal.positive { holds } else { holds.not() })
    }

    fn omit(&mut self, what: impl FnOnce(&Model) -> String) {
        self.program.omitted.get_or_insert_with(|| what(self.model));
    }

    /// The indicator of a term that no single set decides.
    fn indicator(&mut self, term: VarId) -> Linear {
        self.get(term).unwrap_or_else(|| {
            let indicator = self.new_indicator();
            self.known.insert(term, indicator.clone());
            indicator
        })
    }

    fn new_set(&mut self, size: usize) -> usize {
        self.program.sets.push(Set {
            id: None,
            open: (0..size).collect(),
        });
        self.program.sets.len() - 1
    }

    fn new_indicator(&mut self) -> Linear {
        Linear::indicator(self.new_set(2), [false, true])
    }

    /// A set with an alternative for each pair from two others, which holds just where both of the pair do.
    fn pairs_of(&mut self, sets: [usize; 2]) -> Option<usize> {
        if let Some(&known) = self.pairs.get(&sets) {
            return Some(known);
        }
        let [rows, columns] = sets.map(|set| self.program.sets[set].open.len());
        if rows * columns > MOST_PAIRS {
            return None;
        }
        let pairs = self.new_set(rows * columns);
        for (side, size) in [rows, columns].into_iter().enumerate() {
            for place in 0..size {
                let has_it = Linear::indicator(
                    pairs,
                    (0..rows * columns).map(|pair| [pair / columns, pair % columns][side] == place),
                );
                let is_selected =
                    Linear::indicator(sets[side], (0..size).map(|other| other == place));
                self.at_least_one(&[has_it, is_selected.not()])?;
            }
        }
        self.pairs.insert(sets, pairs);
        Some(pairs)
    }

    /// A product of selections is linear in the pairs of their alternatives (Croker and Dhar 1988, section 5.1).
    fn product(&mut self, a: &Linear, b: &Linear) -> Option<Linear> {
        if !a.is_certain() || !b.is_certain() {
            return None;
        }
        let varying = Linear {
            constant: Interval::ZERO,
            ..a.clone()
        };
        let mut product = b
            .clone()
            .scaled(a.constant)
            .plus(&varying.scaled(b.constant));
        for (&first, mine) in &a.parts {
            for (&second, theirs) in &b.parts {
                let (mine, theirs) = if first <= second {
                    (mine, theirs)
                } else {
                    (theirs, mine)
                };
                let part = if first == second {
                    Linear::table(first, mine.iter().zip(theirs).map(|(&x, &y)| x * y))
                } else {
                    let pairs = self.pairs_of([first.min(second), first.max(second)])?;
                    Linear::table(
                        pairs,
                        mine.iter()
                            .flat_map(|&x| theirs.iter().map(move |&y| x * y)),
                    )
                };
                product = product.plus(&part);
            }
        }
        Some(product)
    }

    fn step(&mut self, step: &Op, operands: &[Linear]) -> Option<Linear> {
        if let Some(var) = step.variable() {
            return self.get(var);
        }
        let borrowed: Vec<&Linear> = operands.iter().collect();
        if let Some(linear) = Linear::apply(&step.in_order(), &borrowed) {
            return Some(linear);
        }
        match (step, operands) {
            (Op::Binary(Binary::Multiply, ..), [a, b]) => self.product(a, b),
            (Op::Binary(Binary::Power, ..), [a, b])
                if b.parts.is_empty() && b.constant == Interval::int(2) =>
            {
                self.product(a, a)
            }
            (Op::If { .. }, [condition, then, otherwise]) => {
                let gain = then.clone().minus(otherwise);
                Some(self.product(condition, &gain)?.plus(otherwise))
            }
            _ => None,
        }
    }

    /// The result of each of `steps`, where it is linear.
    fn results(&mut self, steps: &[Op]) -> Vec<Option<Linear>> {
        let mut results: Vec<Option<Linear>> = Vec::new();
        for step in steps {
            // Each step is the operand of just one other, so it can be moved out.
            let operands: Option<Vec<Linear>> = step
                .operands()
                .iter()
                .map(|&at| results[at as usize].take())
                .collect();
            results.push(operands.and_then(|operands| self.step(step, &operands)));
        }
        results
    }

    /// `quantity` lies in `gap` wherever the indicator `when` is one.
    fn require(&mut self, quantity: &Linear, gap: Interval, when: &Linear) -> Option<()> {
        for (side, gap) in [(Interval::ONE, gap), (-Interval::ONE, -gap)] {
            if !gap.hi.is_finite() || when.range().is_zero() {
                continue;
            }
            let mut excess = quantity
                .clone()
                .scaled(side)
                .plus(&Linear::constant(-Interval::point(gap.hi)));
            let allowed = if gap.hi_open {
                -Interval::POSITIVE
            } else {
                -Interval::NON_NEGATIVE
            };
            if excess.range().is_within(allowed) {
                continue;
            }
            if !when.parts.is_empty() {
                // Where the indicator is zero, the row is let off by more than it could ever need.
                let allowance = Interval::point(excess.range().hi) + Interval::ONE;
                if allowance.is_empty() {
                    return None;
                }
                excess = excess.minus(&when.not().scaled(allowance));
            }
            self.program.rows.push(Row::of(&excess, gap.hi_open)?);
        }
        if quantity.is_certain() {
            Some(())
        } else {
            None
        }
    }

    fn at_least_one(&mut self, indicators: &[Linear]) -> Option<()> {
        let sum = indicators
            .iter()
            .fold(Linear::constant(Interval::ZERO), Linear::plus);
        self.require(
            &sum,
            Interval::ONE.or_more(),
            &Linear::constant(Interval::ONE),
        )
    }

    /// Defines a variable by its formula, if that is linear in what is known so far.
    fn define(&mut self, relation: &Relation) -> Option<()> {
        let var = relation.defines.filter(|&var| self.get(var).is_none())?;
        let formula = self
            .results(&relation.steps)
            .swap_remove(relation.formula())?;
        self.known.insert(var, formula);
        Some(())
    }

    fn relation(&mut self, term: VarId, relation: &Relation) -> Option<()> {
        let mut results = self.results(&relation.steps);
        if relation.modular {
            return None;
        }
        let mut difference = results[relation.left as usize].take()?;
        if let Some(right) = relation.right() {
            difference = difference.minus(results[right].as_ref()?);
        }
        let one_set_decides = difference.parts.len() <= 1 && difference.is_certain();
        if one_set_decides && self.get(term).is_none() {
            return self.tabulate(term, &difference, relation.gap);
        }
        // An uncertain term may stay unknown in a solution, which no indicator can.
        if !self.values[term.at()].is_fixed() && !difference.is_certain() {
            return None;
        }
        let holds = self.indicator(term);
        self.require(&difference, relation.gap, &holds)?;
        self.require_outside(&difference, relation.gap, &holds.not())
    }

    /// A term that one selection decides needs no row: its indicator is a table.
    fn tabulate(&mut self, term: VarId, difference: &Linear, gap: Interval) -> Option<()> {
        let within = Op::Binary(Binary::Within, 0, 1);
        let holds = Linear::apply(&within, &[difference, &Linear::constant(gap)])?;
        if !holds.is_certain() {
            return None;
        }
        self.known.insert(term, holds);
        Some(())
    }

    /// `quantity` lies outside `gap` wherever the indicator `when` is one.
    fn require_outside(&mut self, quantity: &Linear, gap: Interval, when: &Linear) -> Option<()> {
        if when.range().is_zero() {
            return Some(());
        }
        if !gap.is_bounded() {
            return self.require(quantity, project::outside(gap, Interval::ENTIRE), when);
        }
        let below = self.new_indicator();
        let [under, over] = gap.complement();
        self.require(quantity, under, &when.clone().minus(&below.not()))?;
        self.require(quantity, over, &when.clone().minus(&below))
    }

    fn open(&self, set: SetId) -> impl Iterator<Item = usize> {
        self.values[self.model[set].var.at()].open()
    }

    /// The indicator that a set's selected alternative passes a test.
    fn having(&self, set: SetId, test: impl Fn(usize) -> bool) -> Linear {
        match self.place.get(&set) {
            Some(&at) => Linear::indicator(at, self.open(set).map(test)),
            None => Linear::constant(Interval::int(i64::from(self.open(set).all(test)))),
        }
    }

    fn same(&mut self, term: VarId, sets: [SetId; 2], keys: &[Vec<Option<u32>>; 2]) -> Option<()> {
        let mut texts = BTreeSet::new();
        for (set, keys) in sets.iter().zip(keys) {
            for at in self.open(*set) {
                texts.insert(keys[at]?);
            }
        }
        let same = self.indicator(term);
        for text in texts {
            let [a, b] =
                [0, 1].map(|side| self.having(sets[side], |at| keys[side][at] == Some(text)));
            self.at_least_one(&[same.not(), a.not(), b.clone()])?;
            self.at_least_one(&[same.clone(), a.not(), b.not()])?;
        }
        Some(())
    }

    fn conjunction(&mut self, term: VarId, literals: &[Literal]) -> Option<()> {
        let mut parts = Vec::new();
        for &literal in literals {
            parts.push(self.literal(literal)?);
        }
        let whole = self.indicator(term);
        for part in &parts {
            self.at_least_one(&[whole.not(), part.clone()])?;
        }
        let mut converse: Vec<Linear> = parts.iter().map(Linear::not).collect();
        converse.push(whole);
        self.at_least_one(&converse)
    }

    fn constraint(&mut self, constraint: &Constraint) -> Option<()> {
        let term = constraint.term();
        match &constraint.form {
            Form::Table(_) => Some(()),
            Form::Relation(relation) => self.relation(term, relation),
            Form::Member { .. } if self.values[term.at()].is_fixed() => Some(()),
            Form::Member { set, allowing } => {
                if self.open(*set).any(|at| allowing[0][at] == allowing[1][at]) {
                    return None;
                }
                self.known
                    .insert(term, self.having(*set, |at| allowing[1][at]));
                Some(())
            }
            Form::Same { sets, keys } => self.same(term, *sets, keys),
            Form::All(literals) => self.conjunction(term, literals),
            Form::Rule { .. } if self.values[term.at()].holds() != Some(true) => Some(()),
            Form::Rule {
                antecedents,
                consequent,
            } => {
                let mut clause = Vec::new();
                for antecedent in antecedents {
                    clause.push(self.literal(antecedent.is(false))?);
                }
                clause.push(self.literal(*consequent)?);
                self.at_least_one(&clause)
            }
        }
    }

    /// A proposition that rules only ever need to be true can be an indicator: leaving it unknown is as good as false.
    fn add_propositions(&mut self, constraints: &[ConstraintId]) {
        let network = &self.model.network;
        for &var in constraints.iter().flat_map(|&id| &network[id].scope) {
            let is_open = network[var].sort == Sort::Proposition && self.get(var).is_none();
            if is_open && self.is_only_needed_true(var) {
                self.indicator(var);
            }
        }
    }

    fn is_only_needed_true(&self, proposition: VarId) -> bool {
        let network = &self.model.network;
        let denial = Literal::of(proposition).is(false);
        network[proposition]
            .constraints
            .iter()
            .all(|&id| match &network[id].form {
                Form::Rule { antecedents, .. } => !antecedents.contains(&denial),
                _ => false,
            })
    }

    /// Each attribute is a number for each alternative.
    fn add_attributes(&mut self, set: SetId) {
        let values = self.values;
        for (var, cells) in self.model[set].numeric() {
            let value = |at: usize| match &cells[at] {
                Cell::Number(value) => value.meet(values[var.at()].number()),
                Cell::Formula(steps, _) => {
                    operation::evaluate(steps, &mut Vec::new(), |other| values[other.at()].number())
                        .defined()
                }
                _ => values[var.at()].number(),
            };
            self.known.insert(
                var,
                Linear::table(self.place[&set], self.open(set).map(value)),
            );
        }
    }

    /// An input's range is an uncertain constant.
    fn add_inputs(&mut self, constraints: &[ConstraintId]) {
        let network = &self.model.network;
        for &var in constraints.iter().flat_map(|&id| &network[id].scope) {
            if network[var].sort == Sort::Number && network.definitions(var).next().is_none() {
                self.known
                    .entry(var)
                    .or_insert_with(|| Linear::constant(self.values[var.at()].number()));
            }
        }
    }

    fn is_ready(&self, constraint: &Constraint) -> bool {
        let is_known = |var: &VarId| {
            matches!(
                self.model.network[*var].sort,
                Sort::Choice(_) | Sort::Bounds
            ) || self.values[var.at()].is_fixed()
                || self.known.contains_key(var)
        };
        matches!(constraint.form, Form::Table(_)) || constraint.scope[1..].iter().all(is_known)
    }

    /// Takes each constraint once all that it reads is known. Gives the variables that formulas have defined.
    fn add_constraints(
        &mut self,
        mut waiting: Vec<ConstraintId>,
        budget: &Budget,
    ) -> BTreeSet<VarId> {
        let mut defined = BTreeSet::new();
        loop {
            let before = waiting.len();
            for id in std::mem::take(&mut waiting) {
                if !self.take(id, &mut defined) {
                    waiting.push(id);
                }
            }
            if waiting.len() == before || budget.is_spent() {
                break;
            }
        }
        if let Some(&id) = waiting.first() {
            self.omit(|model| model.printer().statement_text(id));
        }
        defined
    }

    /// Takes a constraint as a formula or as rows, or notes that it is left out. Says whether it was ready for that.
    fn take(&mut self, id: ConstraintId, defined: &mut BTreeSet<VarId>) -> bool {
        let constraint = &self.model.network[id];
        if let Some(formula) = constraint.enforced(self.values)
            && self.define(formula).is_some()
        {
            defined.extend(formula.defines);
            return true;
        }
        if !self.is_ready(constraint) {
            return false;
        }
        if self.constraint(constraint).is_none() {
            self.omit(|model| model.printer().variable_text(constraint.term()));
        }
        true
    }
}

impl Problem<'_> {
    /// The program that makes `sign` times a variable least over a group, if that is linear in the selections.
    pub fn program(&self, group: &Group, objective: VarId, sign: Interval) -> Option<ZeroOne> {
        let model = self.model;
        let values = &self.store.values[..];
        let set = |&id: &SetId| Set {
            id: Some(id),
            open: values[model[id].var.at()].open().collect(),
        };
        let program = ZeroOne {
            sets: group.sets.iter().map(set).collect(),
            rows: Vec::new(),
            objective: Linear::constant(Interval::ZERO),
            omitted: None,
        };
        let place = group.sets.iter().copied().zip(0..).collect();
        let mut builder = Builder {
            model,
            values,
            program,
            place,
            known: FxHashMap::default(),
            pairs: FxHashMap::default(),
        };
        for &set in &group.sets {
            builder.add_attributes(set);
        }
        builder.add_propositions(&group.constraints);
        builder.add_inputs(&group.constraints);
        let defined = builder.add_constraints(group.constraints.clone(), self.budget);
        for var in defined.into_iter().filter(|var| self.kept[var.at()]) {
            let formula = builder.known[&var].clone();
            let always = Linear::constant(Interval::ONE);
            let is_exact = builder
                .require(&formula, values[var.at()].number(), &always)
                .is_some();
            if !is_exact && var != objective {
                builder.omit(|model| model.printer().variable_text(var));
            }
        }
        let objective = builder.get(objective)?.scaled(sign);
        if !objective.range().hi.is_finite() {
            return None;
        }
        Some(ZeroOne {
            objective,
            ..builder.program
        })
    }
}
