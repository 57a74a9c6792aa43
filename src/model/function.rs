//! The functions: their names, their arguments, and the operations that they stand for.

use super::operation::{Binary, Op, Unary};
use super::{Model, Number, Scope, Sort};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::interval::finance::Finance;
use crate::syntax::{Expr, Kind};

#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Unary(Unary),
    /// Joins any number of arguments.
    Chain(Binary),
    Finance(Finance),
}

/// Each name, what it does, and its arguments.
pub const FUNCTIONS: [(&str, Function, &str); 15] = [
    ("abs", Function::Unary(Unary::Abs), "x"),
    ("sqrt", Function::Unary(Unary::Sqrt), "x"),
    ("exp", Function::Unary(Unary::Exp), "x"),
    ("ln", Function::Unary(Unary::Ln), "x"),
    ("sin", Function::Unary(Unary::Sin), "x"),
    ("cos", Function::Unary(Unary::Cos), "x"),
    ("sum", Function::Chain(Binary::Add), "a, b, ..."),
    ("min", Function::Chain(Binary::Min), "a, b, ..."),
    ("max", Function::Chain(Binary::Max), "a, b, ..."),
    ("npv", Function::Finance(Finance::Npv), "rate, flow1, flow2, ..."),
    ("irr", Function::Finance(Finance::Irr), "flow0, flow1, ..."),
    ("pmt", Function::Finance(Finance::Pmt), "rate, nper, pv, [fv], [type]"),
    ("pv", Function::Finance(Finance::Pv), "rate, nper, pmt, [fv], [type]"),
    ("fv", Function::Finance(Finance::Fv), "rate, nper, pmt, [pv], [type]"),
    ("nper", Function::Finance(Finance::Nper), "rate, pmt, pv, [fv], [type]"),
];

impl Model {
    /// The numbers in a list, with its slices and comprehensions written out.
    fn list(&mut self, items: &[Expr], scope: &mut Scope, numbers: &mut Vec<Number>) -> Outcome<()> {
        for item in items {
            if let Kind::Each(inner, loops) = &item.kind {
                Model::repeat(self, loops, scope, &mut |model, scope| {
                    model.list(std::slice::from_ref(inner), scope, numbers)
                })?;
            } else if let Some(members) = item.as_name().map(|name| self.members(name, scope)).transpose()?.flatten() {
                for member in members {
                    let operand = self.named(&member, Sort::Number, item.span, scope)?;
                    numbers.push(self.as_number(operand, item.span, scope)?);
                }
            } else {
                numbers.push(self.number(item, scope)?);
            }
            Model::spend(&mut 0, numbers.len())?;
        }
        Ok(())
    }

    pub(super) fn call(&mut self, name: &str, arguments: &[Expr], scope: &mut Scope) -> Outcome<Number> {
        let Some(&(_, function, signature)) = FUNCTIONS.iter().find(|known| known.0 == name) else {
            let fault = Fault::new(format!("there is no function `{name}`"))
                .hint("`help functions` lists them. Indices go in square brackets.");
            return Err(if name == "log" {
                fault.hint("The natural logarithm is `ln`.")
            } else {
                fault.suggest(name, FUNCTIONS.map(|known| known.0))
            });
        };
        let mut numbers = Vec::new();
        self.list(arguments, scope, &mut numbers)?;
        let zero = Number::constant(Interval::ZERO, Unit::Plain);
        Ok(match (function, numbers.len()) {
            (Function::Unary(op), 1) => self.unary(op, numbers[0]),
            (Function::Chain(Binary::Add), 0) => zero,
            (Function::Chain(op), 1..) => {
                self.chain([op, op], &numbers.into_iter().map(|number| (false, number)).collect::<Vec<_>>())
            }
            (Function::Finance(function @ (Finance::Npv | Finance::Irr)), 2..) => self.finance(function, &numbers),
            (Function::Finance(function), 3..=5) => {
                numbers.resize(5, zero);
                // A spreadsheet reads any `type` but zero as one.
                if numbers[4].value().is_some_and(|due| !due.has_zero()) {
                    numbers[4] = Number::constant(Interval::ONE, Unit::Plain);
                }
                self.finance(function, &numbers)
            }
            (_, count) => {
                fail!("`{name}({signature})` cannot take {count} argument{}", if count == 1 { "" } else { "s" })
            }
        })
    }

    fn finance(&mut self, function: Finance, arguments: &[Number]) -> Number {
        let arguments: Vec<Number> = arguments.iter().map(|&argument| self.wrapped(argument, false)).collect();
        let unit = if function == Finance::Irr { Unit::Percent } else { Unit::Plain };
        self.operate(Op::Finance(function, (0..arguments.len() as u32).collect()), &arguments, unit, false)
    }
}
