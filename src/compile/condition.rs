//! Conditions as steps of a formula, where true is one and false is zero, and the trees that pick by them.

use super::Compiler;
use super::relation::gap_of;
use crate::fault::Outcome;
use crate::function::Pick;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::lookup::Lookup;
use crate::model::operation::{Binary, Op};
use crate::model::{Binding, Key, Literal, Number, Scope, Sort};
use crate::syntax::{Comparison, Expr, Kind};

impl Compiler<'_> {
    /// Whether a comparison holds.
    pub fn test(&mut self, left: Number, comparison: Comparison, right: Number) -> Number {
        let difference = if right.value() == Some(Interval::ZERO) {
            left
        } else {
            self.binary(Binary::Subtract, left, right)
        };
        let within = self.binary(
            Binary::Within,
            difference,
            Number::constant(gap_of(comparison), Unit::Plain),
        );
        if comparison == Comparison::Unequal {
            self.negation(within)
        } else {
            within
        }
    }

    pub fn negation(&mut self, truth: Number) -> Number {
        self.binary(Binary::Subtract, Number::whole(1), truth)
    }

    /// Whether all of some truths hold or, if not `all`, any.
    pub fn join(&mut self, truths: &[Number], all: bool) -> Number {
        let mut open = Vec::new();
        for &truth in truths {
            match truth.value().and_then(Interval::integer) {
                Some(known) if (known == 1) == all => {}
                Some(known) => return Number::whole(known),
                None => open.push((false, if all { truth } else { self.negation(truth) })),
            }
        }
        let joined = if open.is_empty() {
            Number::whole(1)
        } else {
            self.chain([Binary::Both; 2], &open)
        };
        if all { joined } else { self.negation(joined) }
    }

    pub fn select(&mut self, truth: Number, then: Number, otherwise: Number) -> Number {
        if let Some(known) = truth.value().and_then(Interval::integer) {
            return if known == 0 { otherwise } else { then };
        }
        let is_bare = then
            .value()
            .is_some_and(|value| value.is_zero() || value.is_empty());
        let unit = if is_bare { otherwise.unit } else { then.unit };
        let operands = [
            truth,
            self.wrapped(then, false),
            self.wrapped(otherwise, false),
        ];
        self.operate(
            Op::If {
                operands: [0, 1, 2],
                seamless: false,
            },
            &operands,
            unit,
            false,
        )
    }

    /// Whether an expression stands for a plain number, going by its form and its name.
    pub(super) fn is_numeric(&mut self, expr: &Expr, scope: &mut Scope) -> bool {
        let Kind::Name(name) = &expr.kind else {
            return !expr.is_claim() && !matches!(expr.kind, Kind::Text(_) | Kind::Truth(_));
        };
        if let Some(binding @ (Binding::Key(_) | Binding::Constant(_) | Binding::List(_))) =
            scope.binding(&name.head)
        {
            return !matches!(binding, Binding::Key(Key::Text(_)));
        }
        let Ok(full) = self.resolve(name, scope) else {
            return true;
        };
        let is_plain = self
            .model
            .names
            .get(&*full)
            .is_none_or(|&var| self.model.network[var].sort == Sort::Number);
        is_plain && !self.model.sets.contains_key(&*full) && self.text_attribute(&full).is_none()
    }

    /// Whether a condition is a number that is already known as one, which is true unless it is zero.
    pub(super) fn is_a_switch(&mut self, expr: &Expr, scope: &mut Scope) -> bool {
        match expr.as_name() {
            Some(name)
                if scope
                    .binding(&name.head)
                    .is_none_or(|binding| matches!(binding, Binding::Alias(_))) =>
            {
                self.resolve(name, scope)
                    .is_ok_and(|full| self.model.names.contains_key(&*full))
                    && self.is_numeric(expr, scope)
            }
            _ => self.is_numeric(expr, scope),
        }
    }

    pub(super) fn truth(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Number> {
        match &expr.kind {
            Kind::Not(inner) => self.truth(inner, scope).map(|truth| self.negation(truth)),
            Kind::And(parts) | Kind::Or(parts) => {
                let truths: Vec<Number> = parts
                    .iter()
                    .map(|part| self.truth(part, scope))
                    .collect::<Outcome<_>>()?;
                Ok(self.join(&truths, matches!(expr.kind, Kind::And(_))))
            }
            Kind::Compare(first, rest)
                if self.is_numeric(first, scope)
                    && rest.iter().all(|(_, side)| self.is_numeric(side, scope)) =>
            {
                let mut left = self.number(first, scope)?;
                let mut links = Vec::new();
                for (comparison, side) in rest {
                    let right = self.number(side, scope)?;
                    let is_range = |number: Number| {
                        number
                            .value()
                            .is_some_and(|value| !value.is_thin() && !value.is_empty())
                    };
                    if is_range(left) || is_range(right) {
                        return self.term(expr, scope).map(|literal| self.truth_of(literal));
                    }
                    links.push(self.test(left, *comparison, right));
                    left = right;
                }
                Ok(self.join(&links, true))
            }
            _ if self.is_a_switch(expr, scope) => self
                .number(expr, scope)
                .map(|number| self.test(number, Comparison::Unequal, Number::whole(0))),
            _ => self.term(expr, scope).map(|literal| self.truth_of(literal)),
        }
    }

    pub fn truth_of(&mut self, literal: Literal) -> Number {
        let truth = if literal.var == Literal::TRUE.var {
            Number::whole(1)
        } else {
            self.reference(literal.var)
        };
        let truth = Number {
            unit: Unit::Plain,
            ..truth
        };
        if literal.positive {
            truth
        } else {
            self.negation(truth)
        }
    }

    /// The value for the last of some rising thresholds that `x` has reached; the first value if it has reached none.
    pub fn by_threshold(&mut self, x: Number, thresholds: &[Number], values: &[Number]) -> Number {
        if thresholds.is_empty() {
            return values[0];
        }
        let middle = thresholds.len() / 2;
        let is_below = self.test(x, Comparison::Less, thresholds[middle]);
        let below = self.by_threshold(x, &thresholds[..middle], &values[..=middle]);
        let above = self.by_threshold(x, &thresholds[middle + 1..], &values[middle + 1..]);
        self.select(is_below, below, above)
    }

    /// The value at a position that counts from `first`. Outside them all it is undefined.
    pub fn by_position(&mut self, position: Number, first: i64, values: &[Number]) -> Number {
        let thresholds: Vec<Number> = (first..=first + values.len() as i64)
            .map(Number::whole)
            .collect();
        self.by_threshold(
            position,
            &thresholds,
            &[&[Number::UNDEFINED], values, &[Number::UNDEFINED]].concat(),
        )
    }

    /// One step that seeks something among some rows.
    pub fn look_up(&mut self, lookup: Lookup, sought: Number, rows: &[Number]) -> Number {
        let is_bare = |row: &&Number| {
            row.value()
                .is_some_and(|value| value.is_zero() || value.is_empty())
        };
        let typical = rows
            .iter()
            .find(|row| lookup == Lookup::Row && !is_bare(row));
        let unit = typical.map_or(Unit::Plain, |row| row.unit);
        let operands = [&[sought], rows].concat();
        self.operate(
            Op::Lookup(lookup, (0..operands.len() as u32).collect()),
            &operands,
            unit,
            false,
        )
    }

    pub(super) fn pick(&mut self, pick: Pick, arguments: &[Number]) -> Number {
        let first = arguments[0];
        let rest = &arguments[1..];
        match pick {
            Pick::FirstDefined => Number {
                unit: first.unit,
                ..self.binary(Binary::Otherwise, first, rest[0])
            },
            Pick::ByPosition => self.by_position(first, 1, rest),
            Pick::ByThreshold => {
                let (thresholds, values) = rest.split_at(rest.len() / 2);
                self.by_threshold(first, thresholds, &[&[Number::UNDEFINED], values].concat())
            }
        }
    }
}
