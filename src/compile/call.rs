//! Calls of functions: their arguments, and the operations that they stand for.

use super::{Compiler, repeat};
use crate::fault::{Fault, Outcome, fail, spend};
use crate::function::{Callee, Definition, FUNCTIONS, Fold, Function, ResultUnit, Shape};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::{Binary, Op};
use crate::model::{Binding, Number, Scope, Sort};
use crate::syntax::{self, Expr, Kind};

impl Compiler<'_> {
    /// The numbers in a list, with its slices and comprehensions written out.
    fn list(&mut self, items: &[Expr], scope: &mut Scope, numbers: &mut Vec<Number>) -> Outcome<()> {
        for item in items {
            if let Kind::Each(inner, loops) = &item.kind {
                repeat(self, loops, scope, &mut |compiler, scope| {
                    compiler.list(std::slice::from_ref(inner), scope, numbers)
                })?;
            } else if let Some(members) = item.as_name().map(|name| self.members(name, scope)).transpose()?.flatten() {
                for member in members {
                    let operand = self.named(&member, Sort::Number, item.span, scope)?;
                    numbers.push(self.as_number(operand, item.span, scope)?);
                }
            } else {
                numbers.push(self.number(item, scope)?);
            }
            spend(&mut 0, numbers.len())?;
        }
        Ok(())
    }

    pub(super) fn call(&mut self, name: &str, arguments: &[Expr], scope: &mut Scope) -> Outcome<Number> {
        let Some(callee) = Callee::named(name) else {
            let fault = Fault::new(format!("there is no function `{name}`"))
                .hint("`help functions` lists them. Indices go in square brackets.");
            return Err(fault.suggest(name, FUNCTIONS.iter().map(|function| function.name)));
        };
        let mut numbers = Vec::new();
        self.list(arguments, scope, &mut numbers)?;
        self.apply(callee, numbers)
    }

    /// A function of the table, on arguments that are compiled already.
    pub fn apply(&mut self, callee: Callee, mut arguments: Vec<Number>) -> Outcome<Number> {
        let function = callee.function();
        if matches!(function.definition, Definition::Fold(Fold::Sum)) && arguments.is_empty() {
            return Ok(Number::constant(Interval::ZERO, Unit::Plain));
        }
        self.complete_arguments(function, &mut arguments)?;
        let unit = match function.unit {
            ResultUnit::Always(unit) => unit,
            ResultUnit::OfFirstArgument => arguments[0].unit,
        };
        Ok(match function.definition {
            Definition::Fold(fold) => self.fold(fold, &arguments),
            Definition::Formula(formula) => Number { unit, ..self.expand(function, formula, &arguments)? },
            Definition::Primitive(primitive) => {
                for argument in arguments.iter_mut().filter(|_| primitive.shape != Shape::Periodic) {
                    *argument = self.wrapped(*argument, false);
                }
                self.operate(Op::Call(callee, (0..arguments.len() as u32).collect()), &arguments, unit, false)
            }
        })
    }

    /// Checks the number of arguments, and adds those that were left out.
    fn complete_arguments(&mut self, function: &Function, arguments: &mut Vec<Number>) -> Outcome<()> {
        let count = arguments.len();
        let required = function.parameters().filter(|parameter| parameter.default.is_none()).count();
        if count < required || (count > function.parameters().count() && !function.takes_a_list()) {
            let plural = if count == 1 { "" } else { "s" };
            fail!("`{}({})` cannot take {count} argument{plural}", function.name, function.parameters);
        }
        for default in function.parameters().skip(count).filter_map(|parameter| parameter.default) {
            let number = match default.parse() {
                Ok(whole) => Number::constant(Interval::int(whole), Unit::Plain),
                Err(_) => self.expand(function, default, arguments)?,
            };
            arguments.push(number);
        }
        Ok(())
    }

    /// Compiles a formula of the table, with the function's parameters standing for `arguments`.
    fn expand(&mut self, function: &Function, formula: &'static str, arguments: &[Number]) -> Outcome<Number> {
        let mut scope = Scope::new(formula.into());
        for (parameter, argument) in function.parameters().zip(arguments) {
            scope.bindings.push((parameter.name.into(), Binding::Constant(*argument)));
        }
        self.number(&*syntax::formula(formula), &mut scope)
    }

    pub fn fold(&mut self, fold: Fold, numbers: &[Number]) -> Number {
        let op = match fold {
            Fold::Sum => Binary::Add,
            Fold::Product => Binary::Multiply,
            Fold::Min => Binary::Min,
            Fold::Max => Binary::Max,
        };
        let parts: Vec<(bool, Number)> = numbers.iter().map(|&number| (false, number)).collect();
        self.chain([op, op], &parts)
    }
}
