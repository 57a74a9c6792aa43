//! The 0-1 program (Croker and Dhar 1988, section 5.1): a variable for each alternative, and a row for each constraint.
//! What is not linear is left out, which makes the program a relaxation.

use super::linear::Linear;
use super::{Group, Problem};
use crate::interval::{Interval, Num, Round, gcd, project};
use crate::model::operation::{Binary, Op};
use crate::model::{
    Cell, Constraint, ConstraintId, Form, Literal, Model, Relation, SetId, Sort, Value, VarId, operation,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// `sum(coefficient * x[set][place]) <= limit`.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<(usize, usize, f64)>,
    pub limit: f64,
    /// Scaled to whole numbers, so that no rounding is involved.
    pub is_whole: bool,
}

pub struct Program {
    /// Each set with its open alternatives. One without a set stands for a term: false, then true.
    pub sets: Vec<(Option<SetId>, Vec<usize>)>,
    pub rows: Vec<Row>,
    /// To be made least. An uncertain one is taken at its upper end.
    pub objective: Linear,
    /// What was left out or loosened, if anything.
    pub omitted: Option<String>,
}

/// `quantity <= 0`, or `< 0`, with each uncertain number at its lower end.
pub fn row(quantity: &Linear, strict: bool) -> Option<Row> {
    let (mut limit, mut terms) = (-quantity.constant.lo, Vec::new());
    for (&set, part) in &quantity.parts {
        // Exactly one alternative holds, so the least can move to the other side, which leaves more zeros.
        let least = part.iter().map(|value| value.lo).min().filter(|least| least.is_finite())?;
        limit = limit.add(-least, Round::Up);
        terms.extend(
            part.iter()
                .enumerate()
                .map(|(place, value)| (set, place, value.lo.add(-least, Round::Down)))
                .filter(|term| !term.2.is_zero()),
        );
    }
    let denominator = terms.iter().try_fold(1u64, |common, term| {
        term.2.fraction().and_then(|(_, d)| (common / gcd(common, d)).checked_mul(d)).filter(|&common| common < 1 << 40)
    });
    let wholes: Option<Vec<u64>> = denominator.and_then(|d| {
        terms
            .iter()
            .map(|term| {
                term.2
                    .mul(Num::int(d as i64), Round::Down)
                    .integer()
                    .map(|whole| whole as u64)
                    .filter(|&whole| whole < 1 << 50)
            })
            .collect()
    });
    let unit = wholes
        .as_ref()
        .zip(denominator)
        .map(|(wholes, d)| Num::ratio(wholes.iter().copied().fold(0, gcd).max(1) as i64, d));
    let scaled = |x: Num, round| unit.map_or(x, |unit| x.div(unit, round));
    let limit = scaled(limit, Round::Up);
    let rounded = match (unit, limit.integer()) {
        (Some(_), Some(whole)) => whole as f64 - f64::from(u8::from(strict)),
        (Some(_), None) => limit.to_f64(Round::Up).floor(),
        (None, _) => limit.to_f64(Round::Up),
    };
    let terms =
        terms.into_iter().map(|(set, place, value)| (set, place, scaled(value, Round::Down).nearest())).collect();
    limit.is_finite().then_some(Row { terms, limit: rounded, is_whole: unit.is_some() })
}

struct Builder<'a> {
    model: &'a Model,
    values: &'a [Value],
    program: Program,
    place: FxHashMap<SetId, usize>,
    /// What each number equals, and each term's indicator.
    known: FxHashMap<VarId, Linear>,
}

impl Builder<'_> {
    fn get(&self, var: VarId) -> Option<Linear> {
        let value = &self.values[var.at()];
        if value.is_fixed() { Some(Linear::constant(value.number())) } else { self.known.get(&var).cloned() }
    }

    fn literal(&self, literal: Literal) -> Option<Linear> {
        self.get(literal.var).map(|holds| if literal.positive { holds } else { holds.not() })
    }

    fn omit(&mut self, what: impl FnOnce(&Model) -> String) {
        self.program.omitted.get_or_insert_with(|| what(self.model));
    }

    /// The indicator of a term that no single set decides.
    fn indicator(&mut self, term: VarId) -> Linear {
        self.get(term).unwrap_or_else(|| {
            self.program.sets.push((None, vec![0, 1]));
            self.known.entry(term).or_insert(Linear::indicator(self.program.sets.len() - 1, [false, true])).clone()
        })
    }

    /// `quantity` lies in `gap` wherever the indicator `when` is one.
    fn require(&mut self, quantity: &Linear, gap: Interval, when: &Linear) -> Option<()> {
        for (side, end, open) in [(Interval::ONE, gap.hi, gap.hi_open), (-Interval::ONE, -gap.lo, gap.lo_open)] {
            let excess = quantity.clone().scaled(side).plus(&Linear::constant(-Interval::point(end)));
            if end.is_finite()
                && !when.range().is_zero()
                && !excess.range().is_within(if open { -Interval::POSITIVE } else { -Interval::NON_NEGATIVE })
            {
                let slack = Interval::point(excess.range().hi) + Interval::ONE;
                let relaxed = if when.parts.is_empty() {
                    excess
                } else {
                    excess.minus(&when.not().scaled(Some(slack).filter(|slack| !slack.is_empty())?))
                };
                self.program.rows.push(row(&relaxed, open)?);
            }
        }
        quantity.is_certain().then_some(())
    }

    fn at_least_one(&mut self, indicators: &[Linear]) -> Option<()> {
        let sum = indicators.iter().fold(Linear::constant(Interval::ZERO), Linear::plus);
        self.require(&sum, Interval::ONE.or_more(), &Linear::constant(Interval::ONE))
    }

    /// Defines a variable by its formula, if that is linear in what is known so far.
    fn define(&mut self, relation: &Relation) -> Option<()> {
        let var = relation.defines.filter(|&var| self.get(var).is_none())?;
        let formula = Linear::of_steps(&relation.steps, |other| self.get(other)).swap_remove(relation.formula())?;
        self.known.insert(var, formula);
        Some(())
    }

    fn relation(&mut self, term: VarId, relation: &Relation) -> Option<()> {
        let mut results = Linear::of_steps(&relation.steps, |var| self.get(var));
        let mut difference = results[relation.left as usize].take().filter(|_| !relation.modular)?;
        if let Some(right) = relation.right() {
            difference = difference.minus(results[right].as_ref()?);
        }
        if difference.parts.len() <= 1 && difference.is_certain() && self.get(term).is_none() {
            let holds =
                Linear::apply(&Op::Binary(Binary::Within, 0, 1), &[&difference, &Linear::constant(relation.gap)])
                    .filter(Linear::is_certain)?;
            return self.known.insert(term, holds).is_none().then_some(());
        }
        // An uncertain term may stay unknown in a solution, which no indicator can.
        let holds = (self.values[term.at()].is_fixed() || difference.is_certain()).then(|| self.indicator(term))?;
        self.require(&difference, relation.gap, &holds)?;
        match relation.gap.is_bounded() {
            _ if holds.not().range().is_zero() => Some(()),
            false => self.require(&difference, project::outside(relation.gap, Interval::ENTIRE), &holds.not()),
            true => {
                self.program.sets.push((None, vec![0, 1]));
                let below = Linear::indicator(self.program.sets.len() - 1, [false, true]);
                let [under, over] = relation.gap.complement();
                self.require(&difference, under, &holds.not().minus(&below.not()))?;
                self.require(&difference, over, &holds.not().minus(&below))
            }
        }
    }

    fn constraint(&mut self, constraint: &Constraint) -> Option<()> {
        let term = constraint.term();
        let open = |builder: &Builder, set: SetId| {
            builder.place.get(&set).map_or_else(
                || (usize::MAX, builder.values[builder.model[set].var.at()].open().collect()),
                |&at| (at, builder.program.sets[at].1.clone()),
            )
        };
        let having = |(at, open): &(usize, Vec<usize>), test: &dyn Fn(usize) -> bool| {
            if *at == usize::MAX {
                Linear::constant(Interval::int(i64::from(test(open[0]))))
            } else {
                Linear::indicator(*at, open.iter().map(|&a| test(a)))
            }
        };
        match &constraint.form {
            Form::Table(_) => Some(()),
            Form::Relation(relation) => self.relation(term, relation),
            Form::Member { .. } if self.values[term.at()].is_fixed() => Some(()),
            Form::Member { set, allowing } => {
                let open = open(self, *set);
                open.1.iter().all(|&a| allowing[0][a] != allowing[1][a]).then_some(())?;
                self.known.insert(term, having(&open, &|a| allowing[1][a]));
                Some(())
            }
            Form::Same { sets, keys } => {
                let sides = sets.map(|set| open(self, set));
                let texts: Vec<u32> = [0, 1]
                    .iter()
                    .flat_map(|&side| sides[side].1.iter().map(move |&a| keys[side][a]))
                    .collect::<Option<std::collections::BTreeSet<u32>>>()?
                    .into_iter()
                    .collect();
                let same = self.indicator(term);
                texts.into_iter().try_for_each(|text| {
                    let [a, b] = [0, 1].map(|side| having(&sides[side], &|at| keys[side][at] == Some(text)));
                    self.at_least_one(&[same.not(), a.not(), b.clone()])?;
                    self.at_least_one(&[same.clone(), a.not(), b.not()])
                })
            }
            Form::All(literals) => {
                let parts: Vec<Linear> =
                    literals.iter().map(|&literal| self.literal(literal)).collect::<Option<_>>()?;
                let whole = self.indicator(term);
                parts.iter().try_for_each(|part| self.at_least_one(&[whole.not(), part.clone()]))?;
                self.at_least_one(&parts.iter().map(Linear::not).chain([whole]).collect::<Vec<_>>())
            }
            Form::Rule { .. } if self.values[term.at()].holds() != Some(true) => Some(()),
            Form::Rule { antecedents, consequent } => {
                let clause: Vec<Linear> = antecedents
                    .iter()
                    .map(|literal| literal.is(false))
                    .chain([*consequent])
                    .map(|literal| self.literal(literal))
                    .collect::<Option<_>>()?;
                self.at_least_one(&clause)
            }
        }
    }

    /// A proposition that rules only ever need to be true can be an indicator: leaving it unknown is as good as false.
    fn add_propositions(&mut self, constraints: &[ConstraintId]) {
        let network = &self.model.network;
        for &var in
            constraints.iter().flat_map(|&id| &network[id].scope).filter(|&&var| network[var].sort == Sort::Proposition)
        {
            let is_plain = |id: &ConstraintId| matches!(&network[*id].form, Form::Rule { antecedents, .. } if !antecedents.contains(&Literal::of(var).is(false)));
            if self.get(var).is_none() && network[var].constraints.iter().all(is_plain) {
                self.indicator(var);
            }
        }
    }
}

impl Problem<'_> {
    /// The program that makes `sign` times a variable least over a group, if that is linear in the selections.
    pub fn program(&self, group: &Group, objective: VarId, sign: Interval) -> Option<Program> {
        let (model, values) = (self.model, &self.store.values[..]);
        let sets = group.sets.iter().map(|&set| (Some(set), values[model[set].var.at()].open().collect())).collect();
        let program = Program { sets, rows: Vec::new(), objective: Linear::constant(Interval::ZERO), omitted: None };
        let mut builder = Builder {
            model,
            values,
            program,
            place: group.sets.iter().copied().zip(0..).collect(),
            known: FxHashMap::default(),
        };
        for (at, &set) in group.sets.iter().enumerate() {
            for (var, cells) in model[set].numeric() {
                let value = |&open: &usize| match &cells[open] {
                    Cell::Number(value) => value.meet(values[var.at()].number()),
                    Cell::Formula(steps, _) => {
                        operation::evaluate(steps, &mut Vec::new(), |other| values[other.at()].number()).defined()
                    }
                    _ => values[var.at()].number(),
                };
                builder.known.insert(var, Linear::table(at, builder.program.sets[at].1.iter().map(value)));
            }
        }
        builder.add_propositions(&group.constraints);
        // An input's range is an uncertain constant.
        for &var in group.constraints.iter().flat_map(|&id| &model.network[id].scope) {
            if model.network[var].sort == Sort::Number && model.network.definitions(var).next().is_none() {
                builder.known.entry(var).or_insert_with(|| Linear::constant(values[var.at()].number()));
            }
        }
        let (mut waiting, mut defined) = (group.constraints.clone(), FxHashSet::default());
        loop {
            let before = waiting.len();
            waiting.retain(|&id| {
                let constraint = &model.network[id];
                let definition = constraint.enforced(values).filter(|relation| builder.define(relation).is_some());
                defined.extend(definition.and_then(|relation| relation.defines));
                let is_ready = || {
                    constraint.scope[1..].iter().all(|&var| {
                        matches!(model.network[var].sort, Sort::Choice(_) | Sort::Bounds)
                            || values[var.at()].is_fixed()
                            || builder.known.contains_key(&var)
                    })
                };
                if definition.is_none() && !is_ready() && !matches!(constraint.form, Form::Table(_)) {
                    return true;
                }
                if definition.is_none() && builder.constraint(constraint).is_none() {
                    builder.omit(|model| model.printer().variable_text(constraint.term()));
                }
                false
            });
            if waiting.len() == before || self.budget.is_spent() {
                break;
            }
        }
        if let Some(&id) = waiting.first() {
            builder.omit(|model| model.printer().statement_text(id));
        }
        let mut bounded: Vec<VarId> = defined.into_iter().filter(|var| self.kept[var.at()]).collect();
        bounded.sort_unstable();
        for var in bounded {
            if builder
                .require(&builder.known[&var].clone(), values[var.at()].number(), &Linear::constant(Interval::ONE))
                .is_none()
                && var != objective
            {
                builder.omit(|model| model.printer().variable_text(var));
            }
        }
        let objective = builder.get(objective)?.scaled(sign);
        objective.range().hi.is_finite().then_some(Program { objective, ..builder.program })
    }
}
