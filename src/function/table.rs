//! The table of functions. To add one, add its entry: the compiler, help, completion and the tests all read this.

use super::{Arguments, Definition, Fold, Function, Pick, Primitive, ResultUnit, Shape};
use crate::interval::decimal::Unit;
use crate::interval::finance::Finance;
use crate::interval::step::{self, Whole};
use crate::interval::{Interval, Num, calendar, project, yields};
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

const DATE: ResultUnit = ResultUnit::Always(Unit::Date);
const WHOLE: ResultUnit = ResultUnit::Always(Unit::Whole);
const SAME: ResultUnit = ResultUnit::OfFirstArgument;

/// A function that is written in the language itself.
const fn formula(
    name: &'static str,
    parameters: &'static str,
    help: &'static str,
    unit: ResultUnit,
    text: &'static str,
) -> Function {
    Function { name, parameters, help, unit, definition: Definition::Formula(text) }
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
                slopes: |_, result| smallvec![step::rising_slope(result)],
                project: |_, want| smallvec![Whole::$way.project(want)],
                is_partial: false,
                shape: Shape::Step,
            }),
        }
    };
}

/// A primitive that may be undefined, and has no special shape.
const fn general(
    value: fn(&[Interval]) -> Interval,
    slopes: fn(&[Interval], Interval) -> Arguments,
    project: fn(&[Interval], Interval) -> Arguments,
) -> Definition {
    Definition::Primitive(Primitive { value, slopes, project, is_partial: true, shape: Shape::General })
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
    // Arithmetic.
    Function {
        name: "product",
        parameters: "a, ...",
        help: "The product.",
        unit: PLAIN,
        definition: Definition::Fold(Fold::Product),
    },
    Function {
        name: "sumproduct",
        parameters: "list, ...",
        help: "The sum of the products of lists, member by member.",
        unit: PLAIN,
        definition: Definition::SumOfProducts,
    },
    whole!("int", Below, "The whole number at or below."),
    whole!("_round", Nearest, "The nearest whole number."),
    whole!("_up", AwayFromZero, "The next whole number away from zero."),
    whole!("_down", TowardZero, "The next whole number toward zero."),
    formula(
        "round",
        "x, [digits = 0]",
        "Rounded; a half goes away from zero.",
        SAME,
        "_round(x * 10^_down(digits)) / 10^_down(digits)",
    ),
    formula(
        "roundup",
        "x, [digits = 0]",
        "Rounded away from zero.",
        SAME,
        "_up(x * 10^_down(digits)) / 10^_down(digits)",
    ),
    formula(
        "rounddown",
        "x, [digits = 0]",
        "Rounded toward zero.",
        SAME,
        "_down(x * 10^_down(digits)) / 10^_down(digits)",
    ),
    formula("trunc", "x, [digits = 0]", "The same as rounddown.", SAME, "rounddown(x, digits)"),
    formula(
        "floor",
        "x, [step = 1]",
        "Rounded down to a multiple.",
        SAME,
        "if step < 0 and x > 0 then (,) else step * int(x / step)",
    ),
    formula(
        "ceiling",
        "x, [step = 1]",
        "Rounded up to a multiple.",
        SAME,
        "if step = 0 then 0 else if step < 0 and x > 0 then (,) else -step * int(-x / step)",
    ),
    formula("ceil", "x, [step = 1]", "The same as ceiling.", SAME, "ceiling(x, step)"),
    Function {
        name: "_fraction",
        parameters: "x",
        help: "What is left above a whole number.",
        unit: PLAIN,
        definition: general(
            |x| x[0].fraction_part(),
            |x, _| smallvec![if x[0].floor().is_point() { Interval::ONE } else { Interval::ENTIRE }],
            |x, want| smallvec![x[0].floor() + want],
        ),
    },
    formula("mod", "x, divisor", "The remainder, with the divisor's sign.", SAME, "divisor * _fraction(x / divisor)"),
    formula("sign", "x", "-1, 0 or 1.", PLAIN, "if x > 0 then 1 else if x < 0 then -1 else 0"),
    formula("power", "x, exponent", "The same as `^`.", PLAIN, "x^exponent"),
    formula("log", "x, [base = 10]", "The logarithm.", PLAIN, "ln(x) / ln(base)"),
    formula("log10", "x", "The logarithm to base ten.", PLAIN, "log(x)"),
    formula("tan", "x", "The tangent, of radians.", PLAIN, "sin(x) / cos(x)"),
    Function {
        name: "atan",
        parameters: "x",
        help: "The angle, in radians, with this tangent.",
        unit: PLAIN,
        definition: general(|x| x[0].atan(), |x, _| smallvec![Interval::ONE / (Interval::ONE + x[0].powi(2))], tangent),
    },
    // Statistics.
    formula("average", "a, ...", "The mean.", SAME, "sum(a) / n"),
    formula("median", "a, ...", "The middle one.", SAME, "(small(a, int((n + 1) / 2)) + small(a, int(n / 2) + 1)) / 2"),
    formula(
        "stdev",
        "a, ...",
        "The standard deviation of a sample.",
        SAME,
        "sqrt(sum((a[i] - average(a))^2 for i in 1..n) / (n - 1))",
    ),
    Function {
        name: "small",
        parameters: "a, ..., k",
        help: "The kth smallest.",
        unit: SAME,
        definition: general(|x| step::ranked(&x[..x.len() - 1], x[x.len() - 1]), rank_slopes, anything),
    },
    formula("large", "a, ..., k", "The kth largest.", SAME, "small(a, n + 1 - int(k))"),
    formula(
        "percentile",
        "a, ..., share",
        "The value that this share is below.",
        SAME,
        "if share > 1 then (,) else small(a, (n - 1) * share + 1) * (1 - _fraction((n - 1) * share)) \
             + small(a, min(n, (n - 1) * share + 2)) * _fraction((n - 1) * share)",
    ),
    Function {
        name: "normsdist",
        parameters: "z",
        help: "The chance that a standard normal is below z.",
        unit: PLAIN,
        definition: general(
            |z| z[0].normal_distribution(),
            |z, _| smallvec![z[0].normal_density()],
            |_, want| smallvec![want.normal_inverse().defined()],
        ),
    },
    Function {
        name: "normsinv",
        parameters: "p",
        help: "The inverse of normsdist.",
        unit: PLAIN,
        definition: general(
            |p| p[0].normal_inverse(),
            |_, z| smallvec![Interval::ONE / z.normal_density()],
            |_, want| smallvec![want.normal_distribution()],
        ),
    },
    // Logic and tables.
    Function {
        name: "iferror",
        parameters: "x, otherwise",
        help: "x, or the other where x is undefined.",
        unit: SAME,
        definition: Definition::Pick(Pick::FirstDefined),
    },
    Function {
        name: "choose",
        parameters: "position, a, ...",
        help: "The one at a position, from 1.",
        unit: SAME,
        definition: Definition::Pick(Pick::ByPosition),
    },
    Function {
        name: "lookup",
        parameters: "x, from, ..., value, ...",
        help: "The value for the last rising threshold that x has reached.",
        unit: SAME,
        definition: Definition::Pick(Pick::ByThreshold),
    },
    // Finance.
    Function {
        name: "rate",
        parameters: "nper, pmt, pv, [fv = 0], [type = 0], [guess = 0]",
        help: "A loan's rate for each period.",
        unit: PERCENT,
        definition: general(
            yields::annuity_rate,
            |x, rate| yields::annuity_rate_slopes(x, rate).into(),
            |x, want| yields::annuity_needs(x, want).into(),
        ),
    },
    formula(
        "_owed",
        "rate, paid, payment, pv, type",
        "What is owed just after some payments.",
        PLAIN,
        "if type = 0 then -fv(rate, paid, payment, pv) else if paid = 0 then pv else -fv(rate, paid, payment, pv, 1) / (1 + rate)",
    ),
    formula(
        "ipmt",
        "rate, per, nper, pv, [fv = 0], [type = 0]",
        "The interest in one payment.",
        PLAIN,
        "if per < 1 or per > nper then (,) else if type != 0 and per = 1 then 0 \
             else -rate * _owed(rate, per - 1, pmt(rate, nper, pv, fv, type), pv, type)",
    ),
    formula(
        "ppmt",
        "rate, per, nper, pv, [fv = 0], [type = 0]",
        "The principal in one payment.",
        PLAIN,
        "pmt(rate, nper, pv, fv, type) - ipmt(rate, per, nper, pv, fv, type)",
    ),
    formula(
        "cumprinc",
        "rate, nper, pv, first, last, [type = 0]",
        "The principal in a run of payments.",
        PLAIN,
        "if rate <= 0 or pv <= 0 or first < 1 or last < first or last > nper then (,) \
             else _owed(rate, int(last), pmt(rate, nper, pv, 0, type), pv, type) \
             - _owed(rate, int(first) - 1, pmt(rate, nper, pv, 0, type), pv, type)",
    ),
    formula(
        "cumipmt",
        "rate, nper, pv, first, last, [type = 0]",
        "The interest in a run of payments.",
        PLAIN,
        "(int(last) - int(first) + 1) * pmt(rate, nper, pv, 0, type) - cumprinc(rate, nper, pv, first, last, type)",
    ),
    formula(
        "mirr",
        "flow, ..., borrowing, lending",
        "The rate of return, with flows financed and reinvested at given rates.",
        PERCENT,
        "if max(flow) <= 0 then (,) else (sum(max(flow[i], 0) * (1 + lending)^(n - i) for i in 1..n) \
             / -sum(min(flow[i], 0) / (1 + borrowing)^(i - 1) for i in 1..n))^(1 / (n - 1)) - 1",
    ),
    formula(
        "xnpv",
        "rate, flow, ..., day, ...",
        "The present value of dated flows.",
        PLAIN,
        "sum(flow[i] / (1 + rate)^((int(day[i]) - int(day[1])) / 365) for i in 1..n)",
    ),
    Function {
        name: "xirr",
        parameters: "flow, ..., day, ..., [guess = 0]",
        help: "The yearly rate at which dated flows are worth nothing.",
        unit: PERCENT,
        definition: general(yields::dated_rate, |x, rate| yields::dated_rate_slopes(x, rate).into(), anything),
    },
    formula(
        "effect",
        "rate, periods",
        "The yearly rate that a nominal one compounds to.",
        PERCENT,
        "if rate <= 0 or periods < 1 then (,) else (1 + rate / int(periods))^int(periods) - 1",
    ),
    formula(
        "nominal",
        "rate, periods",
        "The inverse of effect.",
        PERCENT,
        "if rate <= 0 or periods < 1 then (,) else int(periods) * ((1 + rate)^(1 / int(periods)) - 1)",
    ),
    formula("sln", "cost, salvage, life", "Straight-line depreciation.", PLAIN, "(cost - salvage) / life"),
    formula(
        "syd",
        "cost, salvage, life, per",
        "Depreciation by the sum of the years' digits.",
        PLAIN,
        "if per <= 0 or per > life then (,) else 2 * (cost - salvage) * (life - per + 1) / (life * (life + 1))",
    ),
    formula(
        "ddb",
        "cost, salvage, life, per, [factor = 2]",
        "Depreciation on a declining balance.",
        PLAIN,
        "if per < 1 or per > life then (,) else max(0, cost * max(0, 1 - factor / life)^(per - 1) \
             - max(salvage, cost * max(0, 1 - factor / life)^per))",
    ),
    // Dates.
    Function {
        name: "_months",
        parameters: "date",
        help: "The months from the year zero.",
        unit: PLAIN,
        definition: general(
            |x| step::of_wholes(x[0], 0, calendar::LAST_DAY, calendar::month_of),
            |_, result| smallvec![step::rising_slope(result)],
            days_of_months,
        ),
    },
    Function {
        name: "_first",
        parameters: "months",
        help: "The first day of such a month.",
        unit: DATE,
        definition: general(
            |x| step::of_wholes(x[0], FIRST_MONTH, LAST_MONTH, calendar::first_of),
            |_, result| smallvec![step::rising_slope(result)],
            anything,
        ),
    },
    formula(
        "date",
        "year, month, day",
        "A date.",
        DATE,
        "_first(12 * int(if year < 1900 then year + 1900 else year) + _down(month) - 1) + _down(day) - 1",
    ),
    formula("year", "date", "A date's year.", WHOLE, "int(_months(date) / 12)"),
    formula("month", "date", "Its month, from 1.", WHOLE, "min(12, mod(_months(date), 12) + 1)"),
    formula("day", "date", "Its day of the month.", WHOLE, "max(0, min(31, int(date) - _first(_months(date)) + 1))"),
    formula(
        "eomonth",
        "date, months",
        "The last day of a month so many later.",
        DATE,
        "_first(_months(date) + _down(months) + 1) - 1",
    ),
    formula(
        "edate",
        "date, months",
        "The same day so many months later.",
        DATE,
        "min(eomonth(date, months), _first(_months(date) + _down(months)) + day(date) - 1)",
    ),
    formula("days", "end, start", "The days between two dates.", PLAIN, "int(end) - int(start)"),
    Function {
        name: "yearfrac",
        parameters: "start, end, [basis = 0]",
        help: "The years between two dates.",
        unit: PLAIN,
        definition: general(year_fraction, anything, anything),
    },
];

fn abs_slope(x: &[Interval], _: Interval) -> Arguments {
    smallvec![match (x[0].lo.is_negative(), x[0].hi.is_positive()) {
        (false, _) => Interval::ONE,
        (_, false) => -Interval::ONE,
        _ => Interval::signed_unit(),
    }]
}

/// January 1900 and December 9999.
const FIRST_MONTH: i64 = 1900 * 12;
const LAST_MONTH: i64 = 9999 * 12 + 11;

/// Says nothing of any argument.
fn anything(arguments: &[Interval], _: Interval) -> Arguments {
    smallvec![Interval::ENTIRE; arguments.len()]
}

fn tangent(_: &[Interval], angle: Interval) -> Arguments {
    let cosine = angle.cos();
    smallvec![if cosine.lo.is_positive() { angle.sin() / cosine } else { Interval::ENTIRE }]
}

fn rank_slopes(arguments: &[Interval], result: Interval) -> Arguments {
    let members = &arguments[..arguments.len() - 1];
    let rivals = members.iter().filter(|member| member.closure().meets(result)).count();
    let shared = if rivals == 1 { Interval::ONE } else { Interval::UNIT };
    let slope = |member: &Interval| if member.closure().meets(result) { shared } else { Interval::ZERO };
    members.iter().map(slope).chain([Interval::NON_NEGATIVE]).collect()
}

fn days_of_months(_: &[Interval], months: Interval) -> Arguments {
    let first_of =
        |months: Interval| step::of_wholes(months, FIRST_MONTH, LAST_MONTH + 1, calendar::first_of).defined();
    let earliest = if months.lo <= Num::int(FIRST_MONTH) { Interval::ZERO } else { first_of(-(-months).floor()) };
    smallvec![earliest.or_more().meet(first_of(months + Interval::ONE).or_less())]
}

fn year_fraction(arguments: &[Interval]) -> Interval {
    let calendar = Interval::closed(Num::ZERO, Num::int(calendar::LAST_DAY));
    let start = arguments[0].floor().restrict(calendar);
    let end = arguments[1].floor().restrict(calendar);
    let basis = arguments[2].floor().restrict(Interval::closed(Num::ZERO, Num::int(4)));
    let is_partial = !(start.is_total() && end.is_total() && basis.is_total());
    if let [Some(start), Some(end), Some(basis)] = [start, end, basis].map(Interval::integer) {
        let years = calendar::year_fraction(start.min(end), start.max(end), basis);
        return years.map_or(Interval::EMPTY, |(n, d)| Interval::int(n) / Interval::int(d)).or_undefined(is_partial);
    }
    // Every count has years of 360 to 366 days, and months of thirty are never five days out within one.
    let days = (end - start).abs() + Interval::closed(Num::int(-5), Num::int(5));
    (days / Interval::closed(Num::int(360), Num::int(366))).meet(Interval::NON_NEGATIVE).or_undefined(is_partial)
}
