//! The table of functions. To add one, add its entry: the compiler, help, completion and the tests all read this.

use super::{Arguments, Definition, Fold, Function, Primitive, ResultUnit, Shape};
use crate::interval::decimal::Unit;
use crate::interval::finance::Finance;
use crate::interval::{Interval, Num, project};
use smallvec::smallvec;

const PLAIN: ResultUnit = ResultUnit::Always(Unit::Plain);
const PERCENT: ResultUnit = ResultUnit::Always(Unit::Percent);

/// One of the functions that `interval/finance.rs` works out.
macro_rules! finance {
    ($function:ident) => {
        Definition::Primitive(Primitive {
            value: |arguments| Finance::$function.value(arguments),
            slopes: |arguments, result| Finance::$function.slopes(arguments, result).into(),
            project: |arguments, want| Finance::$function.project(arguments, want).into(),
            is_partial: true,
            shape: Shape::Finance(Finance::$function),
        })
    };
}

pub static FUNCTIONS: &[Function] = &[
    Function {
        name: "sum",
        parameters: "a, ...",
        help: "The total.",
        unit: ResultUnit::OfFirstArgument,
        definition: Definition::Fold(Fold::Sum),
    },
    Function {
        name: "min",
        parameters: "a, ...",
        help: "The least.",
        unit: ResultUnit::OfFirstArgument,
        definition: Definition::Fold(Fold::Min),
    },
    Function {
        name: "max",
        parameters: "a, ...",
        help: "The greatest.",
        unit: ResultUnit::OfFirstArgument,
        definition: Definition::Fold(Fold::Max),
    },
    Function {
        name: "abs",
        parameters: "x",
        help: "The size, without its sign.",
        unit: ResultUnit::OfFirstArgument,
        definition: Definition::Primitive(Primitive {
            value: |x| x[0].abs(),
            slopes: abs_slope,
            project: |x, want| smallvec![project::abs(want, x[0])],
            is_partial: false,
            shape: Shape::Size,
        }),
    },
    Function {
        name: "sqrt",
        parameters: "x",
        help: "The square root.",
        unit: PLAIN,
        definition: Definition::Primitive(Primitive {
            value: |x| x[0].sqrt(),
            slopes: |_, root| smallvec![(Interval::point(Num::ratio(1, 2)) / root).defined()],
            project: |_, want| smallvec![want.meet(Interval::NON_NEGATIVE).powi(2)],
            is_partial: true,
            shape: Shape::Root,
        }),
    },
    Function {
        name: "exp",
        parameters: "x",
        help: "e to the power of x.",
        unit: PLAIN,
        definition: Definition::Primitive(Primitive {
            value: |x| x[0].exp(),
            slopes: |_, power| smallvec![power.defined()],
            project: |_, want| smallvec![want.ln()],
            is_partial: false,
            shape: Shape::General,
        }),
    },
    Function {
        name: "ln",
        parameters: "x",
        help: "The natural logarithm.",
        unit: PLAIN,
        definition: Definition::Primitive(Primitive {
            value: |x| x[0].ln(),
            slopes: |x, _| smallvec![Interval::ONE / x[0].defined().meet(Interval::POSITIVE)],
            project: |_, want| smallvec![want.exp()],
            is_partial: true,
            shape: Shape::General,
        }),
    },
    Function {
        name: "sin",
        parameters: "x",
        help: "The sine, of radians.",
        unit: PLAIN,
        definition: Definition::Primitive(Primitive {
            value: |x| x[0].sin(),
            slopes: |x, _| smallvec![x[0].defined().cos()],
            project: |x, want| smallvec![project::sin(want, x[0])],
            is_partial: false,
            shape: Shape::Periodic,
        }),
    },
    Function {
        name: "cos",
        parameters: "x",
        help: "The cosine, of radians.",
        unit: PLAIN,
        definition: Definition::Primitive(Primitive {
            value: |x| x[0].cos(),
            slopes: |x, _| smallvec![-x[0].defined().sin()],
            project: |x, want| smallvec![project::cos(want, x[0])],
            is_partial: false,
            shape: Shape::Periodic,
        }),
    },
    Function {
        name: "npv",
        parameters: "rate, flow, ...",
        help: "The present value of flows, the first a period from now.",
        unit: PLAIN,
        definition: finance!(Npv),
    },
    Function {
        name: "irr",
        parameters: "first, flow, ...",
        help: "The rate at which flows are worth nothing.",
        unit: PERCENT,
        definition: finance!(Irr),
    },
    Function {
        name: "pmt",
        parameters: "rate, nper, pv, [fv = 0], [type = 0]",
        help: "A loan's payment for each period.",
        unit: PLAIN,
        definition: finance!(Pmt),
    },
    Function {
        name: "pv",
        parameters: "rate, nper, pmt, [fv = 0], [type = 0]",
        help: "What equal payments are worth now.",
        unit: PLAIN,
        definition: finance!(Pv),
    },
    Function {
        name: "fv",
        parameters: "rate, nper, pmt, [pv = 0], [type = 0]",
        help: "What equal payments grow to.",
        unit: PLAIN,
        definition: finance!(Fv),
    },
    Function {
        name: "nper",
        parameters: "rate, pmt, pv, [fv = 0], [type = 0]",
        help: "How many periods a loan takes.",
        unit: PLAIN,
        definition: finance!(Nper),
    },
];

fn abs_slope(x: &[Interval], _: Interval) -> Arguments {
    smallvec![match (x[0].lo.is_negative(), x[0].hi.is_positive()) {
        (false, _) => Interval::ONE,
        (_, false) => -Interval::ONE,
        _ => Interval::signed_unit(),
    }]
}
