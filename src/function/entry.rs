//! Short ways to write an entry of the table.

use super::{Arguments, Definition, Function, Primitive, ResultUnit, Shape};
use crate::interval::Interval;
use crate::interval::decimal::Unit;

pub const PLAIN: ResultUnit = ResultUnit::Always(Unit::Plain);
pub const PERCENT: ResultUnit = ResultUnit::Always(Unit::Percent);

/// One of the functions that `interval/finance.rs` works out.
macro_rules! finance {
    ($function:ident) => {
        Definition::Primitive(Primitive {
            value: |arguments| Finance::$function.value(arguments),
            estimate: |arguments| Finance::$function.estimate(arguments),
            slopes: |arguments, result| Finance::$function.slopes(arguments, result).into(),
            project: |arguments, want| Finance::$function.project(arguments, want).into(),
            is_partial: true,
            shape: Shape::Finance(Finance::$function),
        })
    };
}

pub const DATE: ResultUnit = ResultUnit::Always(Unit::Date);
pub const WHOLE: ResultUnit = ResultUnit::Always(Unit::Whole);
pub const SAME: ResultUnit = ResultUnit::OfFirstArgument;

/// A function that is written in the language itself.
pub const fn formula(
    name: &'static str,
    parameters: &'static str,
    help: &'static str,
    unit: ResultUnit,
    text: &'static str,
) -> Function {
    Function {
        name,
        parameters,
        help,
        unit,
        definition: Definition::Formula(text),
    }
}

/// A function that rounds to a whole number.
macro_rules! whole {
    ($name:literal, $way:ident, $help:literal) => {
        Function {
            name: $name,
            parameters: "x",
            help: $help,
            unit: SAME,
            definition: Definition::Primitive(Primitive {
                value: |x| Whole::$way.of(x[0]),
                estimate: |x| Whole::$way.estimate(x[0]),
                slopes: |_, result| smallvec![step::rising_slope(result)],
                project: |_, want| smallvec![Whole::$way.project(want)],
                is_partial: false,
                shape: Shape::Step,
            }),
        }
    };
}

/// A primitive that may be undefined, and has no special shape.
pub const fn general(
    estimate: fn(&[f64]) -> f64,
    value: fn(&[Interval]) -> Interval,
    slopes: fn(&[Interval], Interval) -> Arguments,
    project: fn(&[Interval], Interval) -> Arguments,
) -> Definition {
    Definition::Primitive(Primitive {
        value,
        estimate,
        slopes,
        project,
        is_partial: true,
        shape: Shape::General,
    })
}

pub(super) use finance;
pub(super) use whole;
