//! The network back to text, for whatever a loop or a module made and for formulas with their numbers put in.

use crate::function::Shape;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::interval::estimate::USUAL_GUESS;
use crate::model::operation::{Binary, Op, Unary};
use crate::model::{
    Constraint, ConstraintId, Form, Given, Literal, Model, Move, Relation, Sort, Tag, Truth, Value,
    VarId,
};
use crate::syntax::quoted;
use crate::tms::Assumption;
use crate::xlsx::ErrorName;

const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const SIGN: u8 = 3;
const POWER: u8 = 4;
const ATOM: u8 = 5;

/// A call with more arguments has its rows written as slices.
const LONGEST_LIST: usize = 6;

/// Writes parts of a model as text.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    model: &'a Model,
}

impl Model {
    pub fn printer(&self) -> Printer<'_> {
        Printer { model: self }
    }
}

/// A workbook's rate of return always has a guess, though its formula seldom does.
fn without_usual_guess<'a>(shape: Shape, operands: &'a [u32], steps: &[Op]) -> &'a [u32] {
    let usual = match shape {
        Shape::GuessedRate => USUAL_GUESS,
        Shape::DatedRate => 0.0,
        _ => return operands,
    };
    match operands {
        [rest @ .., guess]
            if let Op::Constant(guess, _) = &steps[*guess as usize]
                && guess.middle().nearest() == usual =>
        {
            rest
        }
        _ => operands,
    }
}

/// `cash[3]` as `cash` and 3.
fn numbered_member(text: &str) -> Option<(&str, i64)> {
    let (family, index) = text.strip_suffix(']')?.split_once('[')?;
    if family.contains(' ') {
        return None;
    }
    Some((family, index.parse().ok()?))
}

/// Writes `cash[1], cash[2], cash[3]` as `cash[1..3]`.
fn with_rows_as_slices(arguments: &[String]) -> Vec<String> {
    let follows = |earlier: &String, later: &String| {
        let next =
            numbered_member(earlier).map(|(family, index)| (family, index.saturating_add(1)));
        next.is_some() && next == numbered_member(later)
    };
    let mut shorter = Vec::new();
    for run in arguments.chunk_by(follows) {
        match numbered_member(&run[0]) {
            Some((family, first)) if run.len() > 2 => {
                let last = first + (run.len() - 1) as i64;
                shorter.push(format!("{family}[{first}..{last}]"));
            }
            _ => shorter.extend_from_slice(run),
        }
    }
    shorter
}

/// The power under the tests that a workbook adds, for `0^0` and for odd roots. They are no part of what the user wrote.
fn guarded_power(steps: &[Op], at: usize) -> Option<usize> {
    let is_a_power = |at: u32| matches!(steps[at as usize], Op::Binary(Binary::Power, ..));
    let Op::If {
        operands: [test, special, usual],
        ..
    } = steps[at]
    else {
        return None;
    };
    let is_special = match steps[special as usize] {
        Op::Call(function, _) => function.shape() == Shape::Error,
        Op::Unary(Unary::Negate, root) => {
            let has_two_tests = matches!(steps[test as usize], Op::Binary(Binary::Both, ..));
            let is_of_a_size = |base: u32| matches!(steps[base as usize], Op::Call(function, _) if function.shape() == Shape::Size);
            has_two_tests
                && matches!(steps[root as usize], Op::Binary(Binary::Power, base, _) if is_of_a_size(base))
        }
        _ => false,
    };
    if !is_special {
        None
    } else if is_a_power(usual) {
        Some(usual as usize)
    } else {
        guarded_power(steps, usual as usize)
    }
}

impl Printer<'_> {
    /// The tree whose root is `steps[at]`, with `leaf` for each variable.
    pub fn formula_text(&self, steps: &[Op], at: usize, leaf: &dyn Fn(VarId) -> String) -> String {
        self.ranked(steps, at, leaf).0
    }

    /// The text, and how tightly it holds together.
    fn ranked(&self, steps: &[Op], at: usize, leaf: &dyn Fn(VarId) -> String) -> (String, u8) {
        let inner = |operand: u32, least: u8| match self.ranked(steps, operand as usize, leaf) {
            (text, rank) if rank < least => format!("({text})"),
            (text, _) => text,
        };
        let call = |name: &str, operands: &[u32]| {
            let mut arguments: Vec<String> =
                operands.iter().map(|&operand| inner(operand, 0)).collect();
            if arguments.len() > LONGEST_LIST {
                arguments = with_rows_as_slices(&arguments);
            }
            (format!("{name}({})", arguments.join(", ")), ATOM)
        };
        let atom = |text: String| {
            let rank = if text.contains(" to ") {
                0
            } else if text.starts_with('-') || text.starts_with("~-") {
                SIGN
            } else {
                ATOM
            };
            (text, rank)
        };
        match steps[at] {
            Op::Constant(ref value, Unit::Tag) => (self.tag_text(**value), ATOM),
            Op::Call(function, ref operands) if function.shape() == Shape::Error => {
                let is_it = |name: &ErrorName| matches!(&steps[operands[0] as usize], Op::Constant(kind, _) if kind.integer() == Some(*name as i64));
                (
                    ErrorName::all()
                        .find(is_it)
                        .map_or("(,)", ErrorName::spelling)
                        .to_owned(),
                    ATOM,
                )
            }
            Op::Constant(ref value, unit) => atom(self.model.format(unit).brief(**value)),
            Op::Variable(var) => atom(leaf(var)),
            Op::Bounded(a, _) | Op::Unary(Unary::Turn | Unary::Principal, a) => {
                self.ranked(steps, a as usize, leaf)
            }
            Op::Unary(Unary::Negate, a) => (format!("-{}", inner(a, POWER)), SIGN),
            Op::Unary(Unary::Protect, a) => (format!("!{}", inner(a, ATOM)), SIGN),

            Op::Binary(Binary::Add, a, b) => {
                (format!("{} + {}", inner(a, SUM), inner(b, SUM)), SUM)
            }
            Op::Binary(Binary::Subtract, a, b) => {
                (format!("{} - {}", inner(a, SUM), inner(b, PRODUCT)), SUM)
            }
            Op::Binary(Binary::Multiply, a, b) => (
                format!("{} * {}", inner(a, PRODUCT), inner(b, SIGN)),
                PRODUCT,
            ),
            Op::Binary(Binary::Divide, a, b) => (
                format!("{} / {}", inner(a, PRODUCT), inner(b, SIGN)),
                PRODUCT,
            ),
            Op::Binary(Binary::Power, a, b) => {
                (format!("{}^{}", inner(a, ATOM), inner(b, SIGN)), POWER)
            }
            Op::Binary(Binary::Min, a, b) => call("min", &[a, b]),
            Op::Binary(Binary::Max, a, b) => call("max", &[a, b]),
            Op::Binary(Binary::Within, a, gap) => {
                let Op::Constant(ref gap, _) = steps[gap as usize] else {
                    return (inner(a, 0), 0);
                };
                let operator = operator_of(**gap, true).0;
                match steps[a as usize] {
                    Op::Binary(Binary::Subtract, left, right) => (
                        format!("{} {operator} {}", inner(left, SUM), inner(right, SUM)),
                        0,
                    ),
                    _ => (format!("{} {operator} 0", inner(a, SUM)), 0),
                }
            }
            Op::Binary(Binary::Both, a, b) => {
                (format!("{} and {}", inner(a, SUM), inner(b, SUM)), 0)
            }
            Op::Binary(Binary::Otherwise, a, b) => call("iferror", &[a, b]),
            Op::If { .. } if let Some(power) = guarded_power(steps, at) => {
                self.ranked(steps, power, leaf)
            }
            Op::If {
                operands: [condition, a, b],
                ..
            } => (
                format!(
                    "if {} then {} else {}",
                    inner(condition, 0),
                    inner(a, 0),
                    inner(b, 0)
                ),
                0,
            ),
            Op::Call(function, ref operands) => call(
                function.function().shown_name(),
                without_usual_guess(function.shape(), operands, steps),
            ),
            Op::Lookup(lookup, ref operands) => {
                let [sought, first, last] =
                    [0, 1, operands.len() - 1].map(|at| inner(operands[at], 0));
                (
                    format!("{}({sought}, {first}, ..., {last})", lookup.name()),
                    ATOM,
                )
            }
        }
    }

    /// A relation, or its negation.
    pub fn relation_text(
        &self,
        relation: &Relation,
        holds: bool,
        unit: Unit,
        leaf: &dyn Fn(VarId) -> String,
    ) -> String {
        let gap = relation.gap;
        let left = self.formula_text(&relation.steps, relation.left as usize, leaf);
        let gap = if holds || gap.is_bounded() || gap.is_entire() {
            gap
        } else {
            gap.complement()[usize::from(gap.hi.is_finite())]
        };
        let (operator, bound) = if relation.is_cell() {
            (":=", gap)
        } else {
            operator_of(gap, holds)
        };
        let right = relation.right().map_or_else(
            || {
                if unit == Unit::Tag {
                    self.tag_text(bound)
                } else {
                    self.model.format(unit).brief(bound)
                }
            },
            |right| self.formula_text(&relation.steps, right, leaf),
        );
        format!("{left} {operator} {right}")
    }

    /// A variable's name, or a term's text.
    pub fn variable_text(&self, var: VarId) -> String {
        self.literal_text(Literal::of(var))
    }

    pub fn literal_text(&self, literal: Literal) -> String {
        let variable = &self.model.network[literal.var];
        match (&variable.name, self.model.network.meaning(literal.var)) {
            (Some(name), _) if literal.positive => name.to_string(),
            _ if literal == Literal::TRUE.is(false) => "false".to_owned(),
            (Some(name), None) => format!("not {name}"),
            (_, Some(meaning)) => self.constraint_text(meaning, literal.positive),
            (None, None) => self.subtotal_text(literal.var),
        }
    }

    /// By its first and last terms.
    fn subtotal_text(&self, var: VarId) -> String {
        let end = |pick: fn(&[VarId]) -> VarId| {
            let inner = |var: &VarId| {
                let network = &self.model.network;
                if network[*var].name.is_some() {
                    return None;
                }
                let id = network.definitions(*var).next()?;
                Some(pick(&network[id].scope[2..]))
            };
            std::iter::successors(Some(var), inner)
                .last()
                .map_or("", |leaf| self.model.name(leaf))
        };
        format!(
            "({} ... {})",
            end(|terms| terms[0]),
            end(|terms| terms[terms.len() - 1])
        )
    }

    fn tag_text(&self, value: Interval) -> String {
        match Tag::of(value) {
            Some(Tag::NUMBER) => "a number".to_owned(),
            Some(Tag::TRUTH) => "a truth value".to_owned(),
            Some(Tag::BLANK) => "a blank".to_owned(),
            Some(tag) if let Some(text) = self.model.texts.text(tag) => quoted(text),
            _ => "one of several".to_owned(),
        }
    }

    /// What a constraint says, as it was typed if it was.
    pub fn statement_text(&self, id: ConstraintId) -> String {
        let constraint = &self.model.network[id];
        if constraint.is_unconditional() {
            self.constraint_text(constraint, true)
        } else {
            self.variable_text(constraint.term())
        }
    }

    fn constraint_text(&self, constraint: &Constraint, holds: bool) -> String {
        let part = |literal: Literal| match self
            .model
            .network
            .meaning(literal.var)
            .map(|meaning| &meaning.form)
        {
            Some(Form::All(_)) => format!("({})", self.literal_text(literal)),
            _ => self.literal_text(literal),
        };
        match &constraint.form {
            Form::Relation(relation) => self.relation_text(
                relation,
                holds,
                self.model.network[constraint.term()].unit,
                &|var| self.variable_text(var),
            ),
            Form::All(literals) => literals
                .iter()
                .map(|literal| part(literal.is(holds)))
                .collect::<Vec<_>>()
                .join(if holds { " and " } else { " or " }),
            Form::Rule {
                antecedents,
                consequent,
            } => {
                format!(
                    "{} -> {}",
                    antecedents
                        .iter()
                        .map(|&literal| self.literal_text(literal))
                        .collect::<Vec<_>>()
                        .join(", "),
                    self.literal_text(*consequent)
                )
            }
            Form::Member { set, allowing } => self.given_text(&(
                self.model[*set].var,
                Value::Domain(allowing[usize::from(holds)].clone().into()),
            )),
            Form::Same { sets, .. } => match &self.model.network[constraint.term()].name {
                Some(text) => format!("not {text}"),
                None => format!(
                    "{} {} {}",
                    self.model[sets[0]].name,
                    if holds { "matches" } else { "differs from" },
                    self.model[sets[1]].name
                ),
            },
            Form::Table(set) => format!("choice {}", self.model[*set].name),
        }
    }

    /// A value as it is shown for a variable.
    pub fn value_text(&self, var: VarId, value: &Value) -> String {
        match (value, self.model.set_of(var)) {
            (Value::Number(tag), _) if self.model.unit(var) == Unit::Tag => self.tag_text(*tag),
            (Value::Undefined, _)
                if let Some(input) = self.model.current(var)
                    && self.model[input].tag().is_text() =>
            {
                self.tag_text(self.model[input].tag().interval())
            }
            // A minimal conflict leaves out the inputs that only decide whether a cell is an error.
            (Value::Number(value), _) if value.is_thin() => self
                .model
                .format(self.model.unit(var))
                .brief(value.defined()),
            (Value::Number(value) | Value::Angle(value), _) => {
                self.model.format(self.model.unit(var)).brief(*value)
            }
            (Value::Undefined, _) => "undefined".to_owned(),
            (Value::Truth(truth), _) => truth_text(*truth).to_owned(),
            (_, Some(set)) => {
                let mut open: Vec<String> = value
                    .open()
                    .take(8)
                    .map(|at| self.model[set].key(at).typed())
                    .collect();
                let count: usize = value.open().count();
                if count > 8 {
                    open.push(format!("... {} more", count - 8));
                }
                if count == 1 {
                    open.concat()
                } else {
                    format!("{{{}}}", open.join(", "))
                }
            }
            _ => String::new(),
        }
    }

    /// That a variable has a value, as a term.
    pub fn given_text(&self, (var, value): &Given) -> String {
        match value.holds() {
            Some(holds) => self.literal_text(Literal::of(*var).is(holds)),
            None if matches!(value, Value::Domain(_)) && value.only().is_none() => {
                format!(
                    "{} in {}",
                    self.model.name(*var),
                    self.value_text(*var, value)
                )
            }
            None => format!(
                "{} = {}",
                self.variable_text(*var),
                self.value_text(*var, value)
            ),
        }
    }

    pub fn premise_text(&self, at: usize) -> String {
        let premise = &self.model.premises[at];
        premise.text.as_deref().map_or_else(
            || {
                premise
                    .givens
                    .iter()
                    .map(|given| self.given_text(given))
                    .collect::<Vec<_>>()
                    .join(" and ")
            },
            str::to_owned,
        )
    }

    /// What a named assumption asserts, beyond its own name.
    pub fn assertions(&self, assumption: Assumption) -> Vec<String> {
        let is_own = |var: VarId| {
            self.model.network[var].sort == Sort::Proposition
                && self.model.name(var) == self.model.assumption_name(assumption)
        };
        self.model[assumption]
            .givens
            .iter()
            .filter(|given| !is_own(given.0))
            .map(|given| self.given_text(given))
            .collect()
    }

    /// An assumption as `focus` takes it.
    pub fn assumption_typed(&self, assumption: Assumption) -> String {
        let name = self.model.assumption_name(assumption);
        let assumed = &self.model[assumption];
        match assumed.sets {
            Some(var) if self.model.set_of(var).is_some() => self.given_text(&assumed.givens[0]),
            Some(_) if assumed.distribution.is_some() => name.replacen('~', " ~ ", 1),
            Some(var) if assumed.overrides => {
                format!(
                    "{} := {}",
                    self.model.name(var),
                    &name[self.model.name(var).len() + 2..]
                )
            }
            Some(var) => format!(
                "{} = {}",
                self.model.name(var),
                &name[self.model.name(var).len() + 1..]
            ),
            None => name.to_owned(),
        }
    }

    pub fn move_text(&self, change: &Move) -> String {
        match change {
            Move::Believe(assumption) => self.assumption_typed(*assumption),
            Move::Retract(assumption) => format!("-{}", self.assumption_typed(*assumption)),
            Move::Restore(var) => self.model.name(*var).to_owned(),
            Move::Unset(var) => format!("-{}", self.model.name(*var)),
            Move::Clear(_) => "{}".to_owned(),
            Move::Scenario(name) => name.to_string(),
            Move::Middle => "middle".to_owned(),
            Move::Saved => "saved".to_owned(),
            Move::Shift(shift) => shift.text(),
            Move::Weigh(set, weights) => {
                let set = &self.model[*set];
                let mut parts = Vec::new();
                for (at, weight) in weights.iter().enumerate() {
                    parts.push(format!("{}: {weight}", set.key(at).typed()));
                }
                format!("{} ~ {{{}}}", set.name, parts.join(", "))
            }
        }
    }
}

pub fn truth_text(truth: Truth) -> &'static str {
    match truth {
        Truth::Unknown => "UNKNOWN",
        Truth::Is(true) => "TRUE",
        Truth::Is(false) => "FALSE",
        Truth::Both => "T/F",
    }
}

/// The comparison that says that a difference lies in `gap`, and what it is compared with.
fn operator_of(gap: Interval, holds: bool) -> (&'static str, Interval) {
    match (gap.lo.is_finite(), gap.hi.is_finite()) {
        (true, false) => (
            if gap.lo_open { ">" } else { ">=" },
            Interval::point(gap.lo),
        ),
        (false, true) => (
            if gap.hi_open { "<" } else { "<=" },
            Interval::point(gap.hi),
        ),
        _ if gap.is_point() => (if holds { "=" } else { "!=" }, gap),
        _ => (if holds { "in" } else { "not in" }, gap),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_members_is_a_slice() {
        let arguments = [
            "r",
            "cash[0]",
            "cash[1]",
            "cash[2]",
            "cash[4]",
            "2 * cash[5]",
        ];
        assert_eq!(
            with_rows_as_slices(&arguments.map(str::to_owned)),
            ["r", "cash[0..2]", "cash[4]", "2 * cash[5]"]
        );
    }
}
