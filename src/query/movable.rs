//! Which inputs are quantities that could be somewhat more or less.
//!
//! One is *movable* if it is a number other than zero, and is no date, year, switch, lookup key or count of periods.
//! Apart from the codes in a table, only a small whole number or a year is in doubt. Its name decides where it can, and otherwise its uses do.

use rustc_hash::FxHashSet;

use crate::function::{Callee, Shape};
use crate::import::YEARS;
use crate::interval::decimal::Unit;
use crate::model::lookup::{Key, Lookup};
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{GuardKind, Model, Relation, Value, VarId};
use crate::workbook::labels::words;

/// Fifty years of months.
const MOST_PERIODS: i64 = 600;
/// A number is followed through this many cells that only pass it on.
const MOST_FOLLOWED: usize = 40;
const QUANTITY_WORDS: &str =
    "multiple price cost fee rent wage salary units volume amount days dso dpo dio";
const COUNT_WORDS: &str = "year years yr yrs month months quarters period periods term tenor life horizon age \
    flag switch toggle case scenario option selector id";
const BEFORE_A_PERIOD: &str = "per last prior previous this next each";
/// The parameters of functions that take a count of periods or a part of a date.
const COUNT_PARAMETERS: &str = "nper per periods year month months day date type";

fn has_any(list: &str, words: &[String]) -> bool {
    list.split(' ')
        .any(|known| words.iter().any(|word| word == known))
}

/// How a formula uses a whole number.
#[derive(PartialEq, Eq)]
enum Use {
    /// It counts periods with it, or picks by it.
    Counts,
    /// Its result is the number, shifted or scaled.
    PassesOn,
    Other,
}

fn takes_a_count(callee: Callee, place: usize) -> bool {
    let Some(parameter) = callee.function().parameters().nth(place) else {
        return false;
    };
    callee.shape() != Shape::Step
        && COUNT_PARAMETERS
            .split(' ')
            .any(|name| name == parameter.name)
}

fn use_in(formula: &Relation, var: VarId, values: &[Value]) -> Use {
    let steps = &formula.steps;
    let mut results = Vec::new();
    formula.evaluate(&mut results, |var| values[var.at()].number());
    let is_constant = |step: u32| matches!(steps[step as usize], Op::Constant(..));
    let mut carries = vec![false; steps.len()];
    for (at, step) in steps.iter().enumerate() {
        let has = |step: u32| carries[step as usize];
        let counts = match step {
            Op::Binary(Binary::Power, _, exponent) => has(*exponent),
            Op::Lookup(Lookup::Row, operands) => has(operands[0]),
            Op::Lookup(Lookup::Position(_), operands) => operands.iter().any(|&key| has(key)),
            Op::Call(callee, operands) => (0..operands.len())
                .any(|place| has(operands[place]) && takes_a_count(*callee, place)),
            Op::If { operands, .. } => has(operands[0]),
            Op::Binary(Binary::Within, tested, _) => match steps[*tested as usize] {
                // A test against zero only guards a division.
                Op::Binary(Binary::Subtract, a, b) => {
                    let is_a_count = |step: u32| {
                        results[step as usize]
                            .integer()
                            .is_some_and(|count| count != 0)
                    };
                    (has(a) && is_a_count(b)) || (has(b) && is_a_count(a))
                }
                _ => false,
            },
            _ => false,
        };
        if counts {
            return Use::Counts;
        }
        carries[at] = match *step {
            Op::Variable(read) => read == var,
            Op::Bounded(a, _) | Op::Unary(Unary::Negate | Unary::Protect, a) => has(a),
            Op::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, a, b) => {
                (has(a) && is_constant(b)) || (has(b) && is_constant(a))
            }
            _ => false,
        };
    }
    if carries[formula.formula()] {
        Use::PassesOn
    } else {
        Use::Other
    }
}

/// Whether a workbook builds a reference or an array from a variable.
pub fn is_pinned(model: &Model, var: VarId) -> bool {
    model.workbooks().any(|workbook| {
        let layout = &workbook.layout;
        let laid_out = layout
            .guards
            .iter()
            .filter(|guard| guard.kind == GuardKind::LaidOut);
        laid_out
            .flat_map(|guard| &guard.pins)
            .any(|&pin| layout.pins[pin].variables() == [var])
    })
}

/// Whether a lookup must find a number exactly, as a code in the first column of a table. Moved, it would be lost.
fn is_a_code(model: &Model, values: &[Value], var: VarId) -> bool {
    for &id in model.network[var].constraints.iter().take(MOST_FOLLOWED) {
        let Some(formula) = model.network[id].enforced(values) else {
            continue;
        };
        let is_it = |&row: &u32| formula.steps[row as usize].variable() == Some(var);
        for step in &formula.steps {
            if let Op::Lookup(Lookup::Position(Key::FirstEqual), operands) = step
                && operands[1..].iter().any(is_it)
            {
                return true;
            }
        }
    }
    false
}

fn is_used_to_count(model: &Model, values: &[Value], input: VarId) -> bool {
    let mut followed = FxHashSet::from_iter([input]);
    let mut open = vec![input];
    while let Some(var) = open.pop() {
        for &id in model.network[var].constraints.iter().take(MOST_FOLLOWED) {
            let Some(formula) = model.network[id].enforced(values) else {
                continue;
            };
            let Some(reader) = formula.defines.filter(|&defined| defined != var) else {
                continue;
            };
            match use_in(formula, var, values) {
                Use::Counts => return true,
                Use::PassesOn if followed.len() < MOST_FOLLOWED && followed.insert(reader) => {
                    open.push(reader)
                }
                Use::PassesOn | Use::Other => {}
            }
        }
    }
    is_pinned(model, input)
}

pub fn is_movable(model: &Model, values: &[Value], var: VarId) -> bool {
    let Some(input) = model.current(var) else {
        return false;
    };
    let Value::Number(value) = *model[input].value() else {
        return false;
    };
    let is_a_truth = model
        .workbooks()
        .any(|workbook| workbook.layout.truths.contains(&var));
    let unit = model.unit(var);
    if value.is_empty()
        || value.is_zero()
        || !value.is_bounded()
        || is_a_truth
        || matches!(unit, Unit::Date | Unit::Tag)
    {
        return false;
    }
    if is_a_code(model, values, var) {
        return false;
    }
    if unit == Unit::Percent {
        return true;
    }
    let Some(whole) = value.integer() else {
        return true;
    };
    if whole.abs() > MOST_PERIODS && !YEARS.contains(&whole) {
        return true;
    }
    let own_name = model
        .name(var)
        .rsplit(['.', '!'])
        .next()
        .unwrap_or_default();
    let mut label = words(own_name.split('[').next().unwrap_or_default());
    // In `visits per year` and `sales last year`, the year is not what is counted.
    let aside = (1..label.len()).find(|&at| has_any(BEFORE_A_PERIOD, &label[at..=at]));
    label.truncate(aside.unwrap_or(label.len()));
    let is_named_a_quantity = has_any(QUANTITY_WORDS, &label);
    if has_any(COUNT_WORDS, &label) && !is_named_a_quantity {
        return false;
    }
    let is_a_switch = whole == 1 && model.place_of(var).is_some() && !is_named_a_quantity;
    !is_a_switch && !is_used_to_count(model, values, var)
}
