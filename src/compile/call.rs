//! Calls of functions: their arguments, and the operations that they stand for.

use super::{Compiler, repeat};
use crate::fault::{Fault, Outcome, fail, spend};
use crate::function::{Callee, Definition, FUNCTIONS, Fold, Function, ResultUnit, Shape};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::{Binary, Op};
use crate::model::{Binding, Key, Number, Scope, Sort};
use crate::syntax::{self, Comparison, Expr, Kind, Word};

/// Bound while a formula of the table is compiled. It is no word, so a user cannot bind it.
const BUILT_IN: &str = "built in";

impl Compiler<'_> {
    /// The numbers in a list, with its slices and comprehensions written out.
    fn list(
        &mut self,
        items: &[Expr],
        scope: &mut Scope,
        numbers: &mut Vec<Number>,
    ) -> Outcome<()> {
        for item in items {
            if let Kind::Each(inner, loops) = &item.kind {
                repeat(self, loops, scope, &mut |compiler, scope| {
                    compiler.list(std::slice::from_ref(inner), scope, numbers)
                })?;
            } else if let Some(Binding::List(list)) =
                item.as_word().and_then(|word| scope.binding(word))
            {
                numbers.extend(list.iter());
            } else if let Some(members) = item
                .as_name()
                .map(|name| self.members(name, scope))
                .transpose()?
                .flatten()
            {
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

    pub(super) fn numbers(&mut self, items: &[Expr], scope: &mut Scope) -> Outcome<Vec<Number>> {
        let mut numbers = Vec::new();
        self.list(items, scope, &mut numbers)?;
        Ok(numbers)
    }

    pub(super) fn call(
        &mut self,
        name: &Word,
        arguments: &[Expr],
        scope: &mut Scope,
    ) -> Outcome<Number> {
        // The table's own formulas mean the table's functions, whatever the user has defined.
        if scope.binding(BUILT_IN).is_none()
            && let Some(own) = self.model.settings.functions.get(name).cloned()
        {
            return self.call_own(name, &own, arguments, scope);
        }
        let Some(callee) = Callee::named(name) else {
            let fault = Fault::new(format!("there is no function `{name}`"))
                .hint("`help functions` lists them. Indices go in square brackets.");
            let built_in = FUNCTIONS
                .iter()
                .filter(|function| !function.is_hidden())
                .map(|function| function.name);
            return Err(fault.suggest(
                name,
                built_in.chain(self.model.settings.functions.keys().map(|own| &**own)),
            ));
        };
        let mut lists = Vec::new();
        for argument in arguments {
            lists.push(self.numbers(std::slice::from_ref(argument), scope)?);
        }
        if matches!(callee.function().definition, Definition::SumOfProducts) {
            return self.sum_of_products(&lists);
        }
        let ends_in_a_guess = matches!((&lists[..], arguments.last().map(|last| &last.kind)), ([.., flows, _], Some(Kind::Number(_, Unit::Percent))) if flows.len() > 1);
        if callee.name() == "irr" && ends_in_a_guess {
            lists.pop();
        }
        let long: Vec<usize> = lists
            .iter()
            .map(Vec::len)
            .filter(|&length| length > 1)
            .collect();
        if callee
            .function()
            .parameters()
            .filter(|parameter| parameter.is_list)
            .count()
            == 2
            && matches!(long[..], [first, second] if first != second)
        {
            fail!("the two lists of `{name}` must be as long as each other");
        }
        self.apply(callee, lists.concat())
    }

    pub fn sum_of_products(&mut self, lists: &[Vec<Number>]) -> Outcome<Number> {
        let length = lists.first().map_or(0, Vec::len);
        if length == 0 || lists.iter().any(|list| list.len() != length) {
            fail!("`sumproduct` needs lists that are as long as each other");
        }
        let row = |at: usize| lists.iter().map(|list| list[at]).collect::<Vec<_>>();
        let products: Vec<Number> = (0..length)
            .map(|at| self.fold(Fold::Product, &row(at)))
            .collect();
        Ok(self.fold(Fold::Sum, &products))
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
            Definition::Formula(formula) => {
                let result = self.expand(function, formula, &arguments)?;
                self.within_limit(Number { unit, ..result })?
            }
            Definition::Pick(pick) => self.pick(pick, &arguments),
            Definition::SumOfProducts => self.fold(Fold::Product, &arguments),
            Definition::Primitive(primitive) => {
                if primitive.shape != Shape::Periodic {
                    for argument in &mut arguments {
                        *argument = self.wrapped(*argument, false);
                    }
                }
                self.operate(
                    Op::Call(callee, (0..arguments.len() as u32).collect()),
                    &arguments,
                    unit,
                    false,
                )
            }
        })
    }

    /// Checks the number of arguments, and adds those that were left out.
    fn complete_arguments(
        &mut self,
        function: &Function,
        arguments: &mut Vec<Number>,
    ) -> Outcome<()> {
        let count = arguments.len();
        let required = function
            .parameters()
            .filter(|parameter| parameter.default.is_none())
            .count();
        let optional = function.parameters().count() - required;
        let lists = function
            .parameters()
            .filter(|parameter| parameter.is_list)
            .count();
        let extra = count.saturating_sub(required);
        let given = if lists == 0 { extra } else { extra % lists };
        if count < required || given > optional {
            let plural = if count == 1 { "" } else { "s" };
            fail!(
                "`{}({})` cannot take {count} argument{plural}",
                function.name,
                function.parameters
            );
        }
        let defaults = function
            .parameters()
            .filter_map(|parameter| parameter.default)
            .skip(given);
        arguments.extend(
            defaults.map(|default| {
                Number::whole(default.parse().expect("a default is a whole number"))
            }),
        );
        if let Some(at) = function
            .parameters()
            .position(|parameter| parameter.name == "type")
        {
            arguments[at] = self.test(arguments[at], Comparison::Unequal, Number::whole(0));
        }
        Ok(())
    }

    /// Compiles a formula of the table, with the function's parameters standing for `arguments`.
    fn expand(
        &mut self,
        function: &Function,
        formula: &'static str,
        mut arguments: &[Number],
    ) -> Outcome<Number> {
        let mut scope = Scope {
            is_cell: true,
            ..Scope::new(formula.into())
        };
        let lists = function
            .parameters()
            .filter(|parameter| parameter.is_list)
            .count();
        let length = 1 + (arguments.len() - function.parameters().count()) / lists.max(1);
        scope
            .bindings
            .push((BUILT_IN.into(), Binding::Key(Key::Integer(length as i64))));
        scope
            .bindings
            .push(("n".into(), Binding::Key(Key::Integer(length as i64))));
        if function.name == "stdev" {
            spend(&mut 0, length * length)?;
        }
        for parameter in function.parameters() {
            let (own, rest) = arguments.split_at(if parameter.is_list { length } else { 1 });
            let binding = if parameter.is_list {
                Binding::List(own.into())
            } else {
                Binding::Constant(own[0])
            };
            scope.bindings.push((parameter.name.into(), binding));
            arguments = rest;
        }
        self.number(&syntax::formula(formula), &mut scope)
    }

    /// A formula of the program's own, with a number for each of its names.
    pub fn written_out<'n>(
        &mut self,
        formula: &'static str,
        arguments: impl Iterator<Item = (&'n str, Number)>,
    ) -> Outcome<Number> {
        let mut scope = Scope {
            is_cell: true,
            ..Scope::new(formula.into())
        };
        scope
            .bindings
            .push((BUILT_IN.into(), Binding::Constant(Number::UNDEFINED)));
        for (name, number) in arguments {
            scope
                .bindings
                .push((name.into(), Binding::Constant(number)));
        }
        self.number(&syntax::formula(formula), &mut scope)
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
