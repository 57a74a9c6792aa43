//! The names of errors. The network knows only that a value is undefined. Which error a spreadsheet would show is
//! worked out when it is needed, from the step at which the value was lost.

use super::id::VarId;
use super::lookup::{Lookup, Table};
use super::operation::{Binary, Op};
use crate::function::Shape;
use crate::interval::Interval;
use crate::xlsx::ErrorName;

/// The errors that something may be.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub struct Errors(u16);

impl std::ops::BitOrAssign for Errors {
    fn bitor_assign(&mut self, other: Errors) {
        self.0 |= other.0;
    }
}

impl Errors {
    pub const NONE: Errors = Errors(0);

    pub fn of(name: ErrorName) -> Errors {
        Errors(1 << name as u16)
    }

    pub fn all_but(name: ErrorName) -> Errors {
        Errors(!Errors::of(name).0)
    }

    pub fn is_within(self, other: Errors) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn names(self) -> impl Iterator<Item = ErrorName> {
        ErrorName::all().filter(move |&name| Errors::of(name).is_within(self))
    }

    /// Those that a formula may give, where its `steps` have these `results`.
    pub fn of_formula(
        steps: &[Op],
        results: &[Interval],
        of_variable: impl Fn(VarId) -> Errors,
    ) -> Errors {
        let mut found: Vec<Errors> = Vec::with_capacity(steps.len());
        for (step, result) in steps.iter().zip(results) {
            found.push(match step {
                _ if result.is_total() => Errors::NONE,
                Op::Variable(var) => of_variable(*var),
                _ => match of_step(step, results, &found) {
                    // It has overflowed.
                    Errors::NONE if result.is_empty() => Errors::of(ErrorName::Number),
                    errors => errors,
                },
            });
        }
        found.pop().unwrap_or_default()
    }
}

fn of_step(step: &Op, results: &[Interval], earlier: &[Errors]) -> Errors {
    let mut errors = Errors::NONE;
    match step {
        Op::If { operands, .. } => {
            errors = earlier[operands[0] as usize];
            for branch in step.possible_results(results) {
                errors |= earlier[branch as usize];
            }
        }
        Op::Binary(Binary::Otherwise, _, second) => errors = earlier[*second as usize],
        Op::Lookup(lookup, operands) => {
            errors = earlier[operands[0] as usize];
            for row in step.possible_results(results) {
                errors |= earlier[row as usize];
            }
            if lookup.may_miss(Table::of(operands, results)) {
                errors |= Errors::of(if *lookup == Lookup::Row {
                    ErrorName::Reference
                } else {
                    ErrorName::NotAvailable
                });
            }
        }
        _ => {
            // The first error is the one that is passed on.
            for operand in step.operands() {
                errors |= earlier[operand as usize];
                if results[operand as usize].is_empty() {
                    return errors;
                }
            }
            errors |= own_error(step, results);
        }
    }
    errors
}

/// The error that a step may make of operands that have values.
fn own_error(step: &Op, results: &[Interval]) -> Errors {
    let operands: Vec<Interval> = step
        .operands()
        .iter()
        .map(|&operand| results[operand as usize].defined())
        .collect();
    if step
        .in_order()
        .apply(&operands, |_| Interval::ENTIRE)
        .is_total()
    {
        return Errors::NONE;
    }
    let name = match step {
        Op::Call(function, _) if function.shape() == Shape::Error => {
            ErrorName::all().find(|&name| operands[0].integer() == Some(name as i64))
        }
        Op::Binary(Binary::Divide, ..) => Some(ErrorName::DivisionByZero),
        Op::Binary(Binary::Power, ..) if !operands[0].lo.is_negative() => {
            Some(ErrorName::DivisionByZero)
        }
        _ => None,
    };
    Errors::of(name.unwrap_or(ErrorName::Number))
}
