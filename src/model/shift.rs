//! `x += C`, `x -= C` and `x *= C`: a change from whatever a figure is when it is made.

use rustc_hash::FxHashMap;

use crate::fault::fail;
use crate::interval::decimal::Decimal;
use crate::interval::{Interval, decimal};
use crate::model::{Model, Outcome, Unit, VarId};
use crate::syntax::Shifting;

#[derive(Clone, PartialEq, Debug)]
pub struct Shift {
    /// One variable, or the members of a family.
    pub members: Vec<VarId>,
    /// What those were called.
    pub name: String,
    pub shifting: Shifting,
    pub by: Interval,
    pub unit: Unit,
    /// What the computed members are. The model alone cannot tell, so a query reads them first.
    pub computed: Vec<(VarId, Interval)>,
}

impl Shift {
    fn scale(&self) -> Interval {
        if self.shifting == Shifting::Times {
            self.by
        } else {
            Interval::ONE
        }
    }

    fn offset(&self) -> Interval {
        match self.shifting {
            Shifting::Plus => self.by,
            Shifting::Minus => -self.by,
            Shifting::Times => Interval::ZERO,
        }
    }

    /// Whoever adds a percentage to an amount most likely means a share of it.
    pub fn advice(&self, model: &Model) -> Option<String> {
        /// A smaller number may be a rate that is not shown as one.
        const LEAST_AMOUNT: f64 = 2.0;
        let is_an_amount = |&var: &VarId| {
            let value = model.input_value(var);
            model.unit(var) != Unit::Percent
                && value.is_none_or(|value| value.magnitude() >= LEAST_AMOUNT)
        };
        let adds_a_percentage = self.unit == Unit::Percent && self.shifting != Shifting::Times;
        if !adds_a_percentage || !self.members.iter().any(is_an_amount) {
            return None;
        }
        Some(format!(
            "`{}` moves it by {}. For a share of it, write `{} *= {}`.",
            self.text(),
            decimal::literal(self.by, Unit::Plain),
            self.name,
            decimal::literal(Interval::ONE + self.offset(), Unit::Plain)
        ))
    }

    pub fn text(&self) -> String {
        let operator = match self.shifting {
            Shifting::Plus => "+=",
            Shifting::Minus => "-=",
            Shifting::Times => "*=",
        };
        format!(
            "{} {operator} {}",
            self.name,
            decimal::literal(self.by, self.unit)
        )
    }
}

/// A number that rounding has blurred, as the one number that a user would type for it.
pub fn as_typed(value: Interval) -> Interval {
    /// A spreadsheet keeps this many digits.
    const DIGITS: usize = 15;
    if value.is_exact() || !value.is_thin() {
        return value;
    }
    Decimal::of(value.middle()).rounded(DIGITS, None).value()
}

impl Model {
    pub(super) fn shift(&mut self, shift: &Shift) -> Outcome<()> {
        let computed: FxHashMap<VarId, Interval> = shift.computed.iter().copied().collect();
        for &var in &shift.members {
            let unit = self.unit(var);
            let input = self.current(var);
            if let Some(old) = input.and_then(|input| self[input].distribution.clone()) {
                let Some(new) = old.shifted(shift.scale(), shift.offset()) else {
                    fail!("`{}` would no longer be {}", shift.text(), old.text(unit));
                };
                let input = self.drawn_input(var, new, unit);
                self.believe(input, false);
                continue;
            }
            let Some(old) = self.input_value(var).or(computed.get(&var).copied()) else {
                fail!("`{}` has no single value to shift", self.name(var));
            };
            if old.is_empty() && shift.members.len() == 1 {
                fail!(
                    "`{}` is not a number, so it cannot be shifted",
                    self.name(var)
                );
            }
            // A text in a row of figures stays as it is.
            if old.is_empty() {
                continue;
            }
            let new = self.network[var]
                .unbound()
                .like(as_typed(old * shift.scale() + shift.offset()));
            let overrides = input.is_none_or(|input| self[input].overrides);
            let input = self.setting((var, new), unit, None, overrides);
            self.believe(input, false);
        }
        Ok(())
    }
}
