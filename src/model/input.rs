//! Inputs, and how an assumption is named in an answer.

use super::Model;
use crate::interval::Interval;
use crate::interval::decimal::{self, Unit};
use crate::model::tag::Tag;
use crate::model::{Arc, Assumption, Given, Givens, Value, VarId};

/// How an input is named.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Naming {
    /// For a program: `rent=105000`.
    Exact,
    /// For a person: `rent=105k`.
    AsTyped,
}

impl Model {
    /// Adds an assumption, or restates it.
    pub fn record(
        &mut self,
        name: Arc<str>,
        sets: Option<VarId>,
        givens: Givens,
        unit: Unit,
    ) -> Assumption {
        let assumption = self.assumptions.record(name, sets, givens, unit);
        self.touched.assumptions.push(assumption);
        assumption
    }

    /// The assumption `x=CONSTANT`. A value that was rounded is named as it was `typed`.
    pub fn input(&mut self, given: Given, unit: Unit, typed: Option<Arc<str>>) -> Assumption {
        self.setting(given, unit, typed, false)
    }

    /// An input, or the override `x:=CONSTANT`.
    pub fn setting(
        &mut self,
        (var, value): Given,
        unit: Unit,
        typed: Option<Arc<str>>,
        overrides: bool,
    ) -> Assumption {
        let interval = value.number();
        let is_exact = interval.is_exact();
        let text = match &typed {
            Some(typed) if !is_exact => typed.to_string(),
            _ if unit == Unit::Date && is_exact => {
                decimal::Format { digits: 17, unit }.outward(interval)
            }
            _ => decimal::literal(interval, unit),
        };
        let name = format!(
            "{}{}{text}",
            self.name(var),
            if overrides { ":=" } else { "=" }
        );
        let assumption = self.record_number(name, (var, value), unit, overrides);
        if typed.is_some() {
            self.assumptions.describe(assumption).typed = typed;
        }
        assumption
    }

    pub(super) fn record_number(
        &mut self,
        name: String,
        given: Given,
        unit: Unit,
        overrides: bool,
    ) -> Assumption {
        let (var, _) = given;
        let assumption = self.record(name.into(), Some(var), self.number_givens(given), unit);
        self.assumptions.describe(assumption).overrides = overrides;
        assumption
    }

    /// A number for a variable. If it is a workbook's cell, that is its type too.
    pub(super) fn number_givens(&self, given: Given) -> Givens {
        let tag = self.tag_variable(given.0);
        let mut givens: Givens = smallvec::smallvec![given];
        if let Some(tag) = tag {
            givens.push((tag, Value::Number(Tag::NUMBER.interval())));
        }
        givens
    }

    /// What `x = CONSTANT` means as a change: for a cell, an override.
    pub fn changed_input(
        &mut self,
        given: Given,
        unit: Unit,
        typed: Option<Arc<str>>,
    ) -> Assumption {
        let overrides = self.cell_reading(given.0).is_some();
        self.setting(given, unit, typed, overrides)
    }

    /// Believes another value for a variable, which sets its formula aside if the present one does.
    pub fn replace_input(&mut self, var: VarId, value: Interval) {
        let overrides = self.current(var).is_some_and(|input| self[input].overrides);
        let given = (var, self.network[var].unbound().like(value));
        let input = self.setting(given, self.unit(var), None, overrides);
        self.believe(input, false);
    }

    /// The value of the input that is believed for a variable.
    pub fn input_value(&self, var: VarId) -> Option<Interval> {
        Some(self[self.current(var)?].value().number())
    }

    pub fn assumption_name(&self, assumption: Assumption) -> &str {
        self.assumptions
            .get_index(assumption.at())
            .map_or("", |(name, _)| name)
    }

    pub fn shown_name(&self, assumption: Assumption, naming: Naming) -> String {
        /// A longer value is a formula, which says less than the number does.
        const LONGEST_TYPED: usize = 40;
        let assumed = &self[assumption];
        if naming == Naming::AsTyped
            && let Some(var) = assumed.sets
            && let Some(typed) = &assumed.typed
            && typed.len() <= LONGEST_TYPED
        {
            return format!(
                "{}{}{typed}",
                self.name(var),
                if assumed.overrides { ":=" } else { "=" }
            );
        }
        self.assumption_name(assumption).to_owned()
    }

    pub fn names_of(&self, assumptions: &[Assumption], naming: Naming) -> Vec<String> {
        assumptions
            .iter()
            .map(|&assumption| self.shown_name(assumption, naming))
            .collect()
    }
}
