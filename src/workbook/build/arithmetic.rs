//! Numbers: constants, the language's functions, and parts that are read more than once.

use std::sync::Arc;

use super::scalar::{Attempt, frozen};
use super::{Builder, Standing};
use crate::function::{Callee, Fold, Shape};
use crate::interval::decimal::{Decimal, Unit};
use crate::interval::{Interval, Num};
use crate::model::operation::{Binary, Op};
use crate::model::{Node, Number, Reading};
use crate::syntax::Comparison;
use crate::xlsx::ErrorName;

/// A part that has more steps, and is needed more than once, gets a variable of its own.
const LARGEST_REPEATED: usize = 8;
/// What a function's own formula may add to the steps of its arguments, if it repeats none that is large.
const OWN_STEPS: usize = 40;
/// Fifteen digits, a point and a zero before it. A longer number is a result that was pasted, not one that was typed.
const LONGEST_TYPED: usize = 17;
/// Four places. With ten digits before them, no two such decimals share a double.
const UNITS_IN_ONE: u32 = 10_000;

/// A number as it was typed, if it may have been.
pub fn exactly(number: f64) -> Interval {
    if number == f64::from(number as i32) {
        return Interval::int(number as i64);
    }
    // Most are amounts or rates with a few places, which need not be written out to be recognised.
    let units = (number * f64::from(UNITS_IN_ONE)).round();
    if number.abs() < f64::from(i32::MAX) && units / f64::from(UNITS_IN_ONE) == number {
        return Interval::point(Num::ratio(units as i64, UNITS_IN_ONE.into()));
    }
    let text = number.to_string();
    if text.len() <= LONGEST_TYPED
        && let Some(typed) = Decimal::parse(&text).map(|typed| typed.value())
        && typed.is_point()
    {
        return typed;
    }
    Interval::between(number, number)
}

impl Builder<'_> {
    pub fn add(&mut self, a: Number, b: Number) -> Number {
        self.compiler.binary(Binary::Add, a, b)
    }

    pub fn subtract(&mut self, a: Number, b: Number) -> Number {
        self.compiler.binary(Binary::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: Number, b: Number) -> Number {
        self.compiler.binary(Binary::Multiply, a, b)
    }

    pub fn divide(&mut self, a: Number, b: Number) -> Number {
        self.compiler.binary(Binary::Divide, a, b)
    }

    /// To a spreadsheet, zero to the power of zero is an error, and a negative number has its odd roots.
    pub fn power(&mut self, mut base: Number, mut exponent: Number) -> Number {
        let is_clear_of_zero =
            |number: Number| number.value().is_some_and(|value| !value.has_zero());
        let may_be_zeros = !is_clear_of_zero(base) && !is_clear_of_zero(exponent);
        let may_be_negative = base.value().is_none_or(|value| value.lo.is_negative());
        let may_be_a_root = may_be_negative && self.may_be_an_odd_root(exponent);
        if may_be_zeros || may_be_a_root {
            base = self.repeatable(base);
            exponent = self.repeatable(exponent);
        }
        let mut power = self.compiler.binary(Binary::Power, base, exponent);
        if may_be_a_root {
            power = self.or_odd_root(power, base, exponent);
        }
        if may_be_zeros {
            let zeros = [base, exponent].map(|number| self.is_zero(number));
            let are_both_zero = self.compiler.join(&zeros, true);
            let error = self.error(ErrorName::Number);
            power = self.compiler.select(are_both_zero, error, power);
        }
        power
    }

    /// Most exponents are counts of periods. A root is written as one over something, or is now less than one.
    fn may_be_an_odd_root(&mut self, exponent: Number) -> bool {
        let node = match exponent.node {
            Node::Constant { value, .. } => {
                let degree = (Interval::ONE / value).integer();
                return degree.is_some_and(|degree| degree % 2 != 0 && degree.abs() > 1);
            }
            Node::Operation(node) => node,
        };
        let network = &self.compiler.model.network;
        if let Op::Binary(Binary::Divide, above, _) = *network.operation(node)
            && let Op::Constant(..) = network.operation(above)
        {
            return true;
        }
        let now = self.standing(exponent).value;
        !now.has_zero() && now.magnitude() < 1.0
    }

    fn or_odd_root(&mut self, power: Number, base: Number, exponent: Number) -> Number {
        let named = [("base", base), ("exponent", exponent), ("power", power)];
        let formula = "if base < 0 and iferror(mod(1 / exponent, 2), 0) = 1 \
             then -(abs(base)^exponent) else power";
        self.compiler
            .written_out(formula, named.into_iter())
            .unwrap_or(power)
    }

    /// `first` or, where that is an error, `second`.
    pub fn otherwise(&mut self, first: Number, second: Number) -> Number {
        if first.value().is_some_and(Interval::is_total) {
            return first;
        }
        self.compiler.binary(Binary::Otherwise, first, second)
    }

    pub fn sum(&mut self, numbers: &[Number]) -> Number {
        if numbers.is_empty() {
            Number::whole(0)
        } else {
            self.compiler.fold(Fold::Sum, numbers)
        }
    }

    /// A factor of one is left out, and a factor of zero leaves only the errors of the others.
    pub fn product(&mut self, factors: &[Number]) -> Number {
        let mut factors = factors.to_vec();
        factors.retain(|factor| factor.value() != Some(Interval::ONE));
        if factors
            .iter()
            .any(|factor| factor.value() == Some(Interval::ZERO))
        {
            return factors.into_iter().fold(Number::whole(0), |zero, factor| {
                self.unless_an_error(factor, zero)
            });
        }
        if factors.is_empty() {
            Number::whole(1)
        } else {
            self.compiler.fold(Fold::Product, &factors)
        }
    }

    pub fn is_zero(&mut self, number: Number) -> Number {
        self.compiler
            .test(number, Comparison::Equal, Number::whole(0))
    }

    pub fn truncated(&mut self, number: Number) -> Attempt<Number> {
        self.apply("_down", vec![number])
    }

    pub fn error(&mut self, name: ErrorName) -> Number {
        let callee = Callee::named("_error").expect("it is in the table");
        self.compiler
            .apply(callee, vec![Number::whole(name as i64)])
            .expect("it takes one argument")
    }

    pub fn is_always_an_error(&self, number: Number) -> bool {
        let Node::Operation(node) = number.node else {
            return false;
        };
        matches!(self.compiler.model.network.operation(node), Op::Call(callee, _) if callee.shape() == Shape::Error)
    }

    /// `result`, but an error wherever `number` is one.
    pub fn unless_an_error(&mut self, number: Number, result: Number) -> Number {
        let model = &self.compiler.model;
        let is_an_input = model
            .as_variable(number)
            .is_some_and(|var| !model.network[var].is_cell);
        if is_an_input || number.value().is_some_and(Interval::is_total) {
            return result;
        }
        let zero = self.multiply(Number::whole(0), number);
        if result.value() == Some(Interval::ZERO) {
            zero
        } else {
            self.add(zero, result)
        }
    }

    /// A function of the language.
    pub fn apply(&mut self, name: &str, arguments: Vec<Number>) -> Attempt<Number> {
        let callee = Callee::named(name).expect("the translator calls only what is in the table");
        self.without_repeats(arguments, |builder, arguments| {
            builder
                .compiler
                .apply(callee, arguments.to_vec())
                .or_else(|fault| frozen(fault.0.message))
        })
    }

    /// A formula in the language, with a number for each of its names.
    pub fn written(
        &mut self,
        formula: &'static str,
        arguments: &[(&str, Number)],
    ) -> Attempt<Number> {
        let numbers = arguments.iter().map(|&(_, number)| number).collect();
        self.without_repeats(numbers, |builder, numbers| {
            let named = arguments
                .iter()
                .zip(numbers)
                .map(|(&(name, _), &number)| (name, number));
            builder
                .compiler
                .written_out(formula, named)
                .or_else(|fault| frozen(fault.0.message))
        })
    }

    /// Builds something from some arguments. If that repeats a large one, it is built again from parts.
    fn without_repeats(
        &mut self,
        arguments: Vec<Number>,
        build: impl Fn(&mut Self, &[Number]) -> Attempt<Number>,
    ) -> Attempt<Number> {
        let sizes = arguments.iter().map(|&argument| self.size(argument));
        let has_a_large_one = sizes.clone().any(|size| size > LARGEST_REPEATED);
        let once_each: usize = sizes.sum();
        let result = build(self, &arguments);
        if !has_a_large_one
            || result
                .as_ref()
                .is_ok_and(|&result| self.size(result) <= once_each + OWN_STEPS)
        {
            return result;
        }
        let parts: Vec<Number> = arguments
            .into_iter()
            .map(|argument| self.repeatable(argument))
            .collect();
        build(self, &parts)
    }

    /// How many steps it has, written out.
    pub fn size(&self, number: Number) -> usize {
        match number.node {
            Node::Operation(node) => self.compiler.model.network.size(node),
            Node::Constant { .. } => 1,
        }
    }

    /// The same number, made cheap to repeat.
    pub fn repeatable(&mut self, number: Number) -> Number {
        if self.size(number) <= LARGEST_REPEATED {
            return number;
        }
        let owner = self.owner.clone();
        self.part(number, || format!("(part of {owner})"))
    }

    /// The same number, as a variable.
    pub fn part(&mut self, number: Number, name: impl FnOnce() -> String) -> Number {
        let part = self
            .compiler
            .part(number, Reading::Spreadsheet, || Some(Arc::from(name())));
        if let Some(var) = self.compiler.model.as_variable(part)
            && self.now.of(var).is_none()
        {
            let formula = Some(self.compiler.node(number));
            let standing = self.standing(number);
            self.now.set(
                var,
                Standing {
                    formula,
                    ..standing
                },
            );
        }
        part
    }

    pub fn standing(&mut self, number: Number) -> Standing {
        if let Some(known) = self
            .compiler
            .model
            .as_variable(number)
            .and_then(|var| self.now.of(var))
        {
            return known;
        }
        let steps = self.compiler.steps(number);
        self.now.evaluate(&steps)
    }

    pub fn constant_number(&self, number: f64) -> Number {
        Number::constant(exactly(number), Unit::Plain)
    }
}

#[cfg(test)]
mod tests {
    use super::exactly;
    use crate::interval::decimal::Decimal;

    #[test]
    fn a_typed_number_is_the_decimal_that_was_typed() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let largest = 10_i64.pow(rng.u32(1..15));
            let typed = format!("{}e-{}", rng.i64(-largest..largest), rng.u32(..7));
            let expected = Decimal::parse(&typed).unwrap().value();
            assert_eq!(exactly(typed.parse().unwrap()), expected, "{typed}");
        }
    }
}
