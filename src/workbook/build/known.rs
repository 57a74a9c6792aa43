//! Values that must be known when a formula is translated, such as the size of an array or the letters of a text.
//!
//! One that is a single value as things stand is pinned there. One that has a few makes the formula *fork*: it is
//! translated for each, and the network picks among the results. Any other is pinned at its middle, which leaves the
//! pin broken and so marks the answers that rest on it.

use std::sync::Arc;

use super::Builder;
use super::pins::Decision;
use super::scalar::{Attempt, Fork, Mixed, Obstacle, Scalar};
use crate::function::Shape;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, estimate, inside};
use crate::model::lookup::Lookup;
use crate::model::operation::{Binary, Op};
use crate::model::{Cell, Errors, Node, Number, Pin, Tag, VarId};
use crate::syntax::Comparison;
use crate::workbook::spelling::spelling;
use crate::xlsx::{Constant, ErrorName};

/// One part of a formula is translated for no more cases than this, however its forks nest.
const MOST_CASES: usize = 64;
/// The values of something are looked for through this many steps that it rests on.
const MOST_STEPS_BACK: usize = 400;
/// A circle stops within this share of where it stopped before.
const SAME_NUMBER: f64 = 1e-12;

/// What a pin allows of a number that is to stay as it is.
fn around(value: Interval) -> Interval {
    if value.is_exact() || value.is_empty() {
        value
    } else {
        value.inflate(SAME_NUMBER * value.magnitude())
    }
}

fn is_single(value: Interval) -> bool {
    value.is_empty() || (value.is_thin() && !value.undefined)
}

fn of_node(node: u32) -> Number {
    Number {
        node: Node::Operation(node),
        unit: Unit::Plain,
        modular: false,
    }
}

impl Builder<'_> {
    /// Takes for granted that a number stays within some values.
    pub fn pin_within(&mut self, number: Number, allowed: Interval) {
        let node = self.compiler.node(number);
        if !self.pins.reuse(node, allowed) {
            let steps = self.compiler.steps(number);
            let seen = self.now.evaluate(&steps).value;
            self.pins.add_for(
                node,
                allowed,
                Pin::Within {
                    steps: steps.into(),
                    allowed,
                    seen,
                },
            );
        }
    }

    /// The one value that a number has as things stand, which is empty for an error.
    pub fn pinned(&mut self, number: Number) -> Interval {
        let node = match number.node {
            Node::Constant { value, .. } => return value,
            Node::Operation(node) => node,
        };
        if let Some(decided) = self.pins.decided(node) {
            return decided;
        }
        let now = self.standing(number).value;
        let value = if is_single(now) {
            now
        } else {
            inside(now.defined(), now.middle())
        };
        match (
            self.compiler.model.as_variable(number),
            &mut self.pins.batch,
        ) {
            (Some(var), Some(batch)) if is_single(now) => batch.push((var, around(value))),
            _ => self.pin_within(number, around(value)),
        }
        value
    }

    /// Runs `work`, and makes one pin of all the variables that it pins.
    pub fn in_one_pin<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.pins.batch = Some(Vec::new());
        let result = work(self);
        if let Some(batch) = self.pins.batch.take().filter(|batch| !batch.is_empty()) {
            self.pins.add(Pin::Cells(batch.into()));
        }
        result
    }

    pub fn is_single(&mut self, scalar: Scalar) -> bool {
        match scalar {
            Scalar::Blank | Scalar::Text(_) | Scalar::Error(_) => true,
            Scalar::Number(number) | Scalar::Truth(number) => {
                is_single(self.standing(number).value)
            }
            Scalar::Mixed(at) => {
                let Mixed { tag, number, .. } = self.mixed(at);
                is_single(self.standing(tag).value) && is_single(self.standing(number).value)
            }
        }
    }

    /// The errors that a value may be as things stand.
    pub fn errors_now(&mut self, scalar: Scalar) -> Errors {
        let witness = self.unless_it_fails(scalar, Number::whole(0));
        self.standing(witness).errors
    }

    /// Takes for granted that a value is no other error than these.
    pub fn pin_errors(&mut self, scalar: Scalar, allowed: Errors) {
        let witness = self.unless_it_fails(scalar, Number::whole(0));
        let steps = self.compiler.steps(witness);
        if steps.iter().any(|step| step.variable().is_some()) {
            let seen = self.now.evaluate(&steps).errors;
            self.pins.add(Pin::Errors {
                steps: steps.into(),
                allowed,
                seen,
            });
        }
    }

    /// The error that a value is, where it is one.
    pub fn error_name(&mut self, scalar: Scalar) -> ErrorName {
        let name = self
            .errors_now(scalar)
            .names()
            .next()
            .unwrap_or(ErrorName::NotAvailable);
        self.pin_errors(scalar, Errors::of(name));
        name
    }

    /// What a value is as things stand, without a fork.
    pub fn as_it_stands(&mut self, scalar: Scalar) -> Constant {
        let tag = match scalar {
            Scalar::Error(name) => return Constant::Error(name),
            Scalar::Mixed(at) => {
                let pinned = Tag::of(self.pinned(self.mixed[at].tag));
                pinned.filter(|tag| self.mixed[at].tags.contains(tag))
            }
            _ => self.tags(&scalar).first().copied(),
        };
        let value = match tag {
            Some(Tag::BLANK) => return Constant::Blank,
            Some(text) if text.is_text() => return Constant::Text(self.text_of(text)),
            Some(_) => {
                let number = self.bare_number(scalar);
                self.pinned(number)
            }
            None => Interval::EMPTY,
        };
        match tag {
            _ if value.is_empty() => Constant::Error(self.error_name(scalar)),
            Some(Tag::TRUTH) => Constant::Truth(!value.is_zero()),
            _ => Constant::Number(estimate::of_interval(value)),
        }
    }

    /// The value of a number, in the case that is being translated.
    pub fn known(&mut self, number: Number) -> Attempt<Interval> {
        let mut steps_left = MOST_STEPS_BACK;
        if let Node::Operation(node) = number.node
            && self.pins.decided(node).is_none()
            && !is_single(self.standing(number).value)
            && let Some(cases) = self.cases_of(node, &mut steps_left)
        {
            return self.known_among(number, cases);
        }
        self.pinned_or_error(number)
    }

    /// The same, for a number that can only be one of some `cases`.
    pub fn known_among(&mut self, number: Number, mut cases: Vec<Interval>) -> Attempt<Interval> {
        cases.retain(|case| !case.is_empty());
        cases.sort_by(|a, b| a.lo.nearest().total_cmp(&b.lo.nearest()));
        cases.dedup();
        let outer: usize = self
            .pins
            .of_formula
            .decisions
            .iter()
            .map(|decision| decision.among)
            .product();
        if let Node::Operation(node) = number.node
            && self.pins.decided(node).is_none()
            && (1..=MOST_CASES).contains(&(outer * cases.len()))
        {
            return Err(Obstacle::Fork(Box::new(Fork { number, cases })));
        }
        self.pinned_or_error(number)
    }

    fn pinned_or_error(&mut self, number: Number) -> Attempt<Interval> {
        match self.pinned(number) {
            value if value.is_empty() => Err(Obstacle::Error(Scalar::Number(number))),
            value => Ok(value),
        }
    }

    /// A number without its fraction. A vast one is cut down, so that its callers can add to it.
    pub fn known_whole(&mut self, number: Number) -> Attempt<i64> {
        /// Far beyond any place, size or count.
        const VAST: i64 = 1 << 53;
        let whole = match number.value().and_then(Interval::integer) {
            Some(whole) => whole,
            None => {
                let truncated = self.truncated(number)?;
                estimate::of_interval(self.known(truncated)?) as i64
            }
        };
        Ok(whole.clamp(-VAST, VAST))
    }

    pub fn known_truth(&mut self, truth: Number) -> Attempt<bool> {
        Ok(!self.known(truth)?.is_zero())
    }

    /// An error is not a constant here, but an obstacle.
    pub fn known_constant(&mut self, scalar: Scalar) -> Attempt<Constant> {
        let tag = match scalar {
            Scalar::Error(name) => return Err(name.into()),
            Scalar::Mixed(at) => self.known_tag(at)?,
            _ => self.tags(&scalar)[0],
        };
        Ok(match tag {
            Tag::BLANK => Constant::Blank,
            Tag::NUMBER | Tag::TRUTH => {
                let number = self.bare_number(scalar);
                let value = estimate::of_interval(self.known(number)?);
                if tag == Tag::TRUTH {
                    Constant::Truth(value != 0.0)
                } else {
                    Constant::Number(value)
                }
            }
            text => Constant::Text(self.text_of(text)),
        })
    }

    pub fn known_text(&mut self, scalar: Scalar) -> Attempt<Arc<str>> {
        Ok(match self.known_constant(scalar)? {
            Constant::Text(text) => text,
            other => spelling(&other).into(),
        })
    }

    /// The same value, of the one type that it has in the case that is being translated.
    pub fn of_known_type(&mut self, scalar: Scalar) -> Attempt<Scalar> {
        let Scalar::Mixed(at) = scalar else {
            return Ok(scalar);
        };
        Ok(match self.known_tag(at)? {
            Tag::NUMBER => Scalar::Number(self.number_or_zero(scalar)),
            Tag::TRUTH => Scalar::Truth(self.number_or_zero(scalar)),
            Tag::BLANK => Scalar::Blank,
            text => Scalar::Text(text),
        })
    }

    fn known_tag(&mut self, at: usize) -> Attempt<Tag> {
        let Mixed { tag, tags, .. } = self.mixed(at);
        let now = self.standing(tag).value;
        let value = if is_single(now) {
            self.pinned_or_error(tag)?
        } else {
            let cases: Vec<Interval> = tags
                .iter()
                .map(|tag| tag.interval())
                .filter(|case| case.meets(now))
                .collect();
            let hull = cases.iter().copied().fold(Interval::EMPTY, Interval::hull);
            self.pin_within(tag, hull.or_undefined(true));
            self.known_among(tag, cases)?
        };
        Ok(Tag::of(value)
            .filter(|tag| tags.contains(tag))
            .unwrap_or(tags[0]))
    }

    /// All the values of a node, if they are few. What makes them so is pinned.
    fn cases_of(&mut self, node: u32, steps_left: &mut usize) -> Option<Vec<Interval>> {
        *steps_left = steps_left.checked_sub(1)?;
        let now = self.standing(of_node(node)).value;
        let step = self.compiler.model.network.operation(node).clone();
        let mut cases = match step {
            Op::Constant(..) => return Some(vec![now]),
            _ if now.is_empty() || now.is_thin() => vec![now.defined()],
            Op::Variable(var) => self.cases_of_variable(var, now, steps_left)?,
            Op::Binary(Binary::Within | Binary::Both, ..) | Op::Lookup(Lookup::Position(_), _) => {
                wholes_in(now)?
            }
            Op::Call(function, _)
                if function.shape() == Shape::Step
                    && let Some(wholes) = wholes_in(now) =>
            {
                wholes
            }
            _ => return self.cases_of_operation(&step, steps_left),
        };
        self.pin_within(
            of_node(node),
            if now.is_thin() {
                around(now).or_undefined(now.undefined)
            } else {
                now
            },
        );
        if now.undefined {
            cases.push(Interval::EMPTY);
        }
        Some(cases)
    }

    fn cases_of_variable(
        &mut self,
        var: VarId,
        now: Interval,
        steps_left: &mut usize,
    ) -> Option<Vec<Interval>> {
        let Some((_, cells)) = self.compiler.model.attribute_of(var) else {
            return self.cases_of(self.now.of(var)?.formula?, steps_left);
        };
        let mut cases = Vec::new();
        for cell in cells {
            match cell {
                Cell::Number(value) if value.is_point() => cases.push(*value),
                _ => return None,
            }
        }
        cases.retain(|case| case.meets(now));
        Some(cases)
    }

    fn cases_of_operation(&mut self, step: &Op, steps_left: &mut usize) -> Option<Vec<Interval>> {
        let mut combinations = vec![Vec::new()];
        for operand in step.operands() {
            let cases = self.cases_of(operand, steps_left)?;
            let mut longer = Vec::new();
            for combination in &combinations {
                longer.extend(
                    cases
                        .iter()
                        .map(|&case| [&combination[..], &[case]].concat()),
                );
            }
            if longer.len() > MOST_CASES * MOST_CASES {
                return None;
            }
            combinations = longer;
        }
        let step = step.in_order();
        let mut results = Vec::new();
        for operands in combinations {
            let result = step.rounded(step.apply(&operands, |_| Interval::ENTIRE), &operands);
            if !is_single(result) {
                return None;
            }
            if !results.contains(&result) {
                results.push(result);
            }
        }
        Some(results)
    }

    /// Goes into one case of a fork.
    pub fn decide(&mut self, fork: &Fork, value: Interval) {
        let node = self.compiler.node(fork.number);
        self.pins.of_formula.decisions.push(Decision {
            node,
            value,
            among: fork.cases.len(),
        });
    }

    /// Stays with the case that things stand in, where the results of a fork cannot be joined.
    pub fn settle(&mut self, fork: &Fork) {
        let now = self.standing(fork.number).value;
        let case = fork.cases.iter().find(|case| around(**case).meets(now));
        let value = case.copied().unwrap_or(Interval::EMPTY);
        self.pin_within(fork.number, around(value));
        let node = self.compiler.node(fork.number);
        self.pins.of_formula.decisions.push(Decision {
            node,
            value,
            among: 1,
        });
    }

    /// The result for whichever case of a fork holds.
    pub fn join(&mut self, fork: &Fork, results: &[Scalar]) -> Scalar {
        let number = self.repeatable(fork.number);
        if let [only] = *results {
            let holds = self.compiler.test(
                number,
                Comparison::Equal,
                Number::constant(fork.cases[0], Unit::Plain),
            );
            return self.select(holds, only, only);
        }
        let between = |pair: &[Interval]| {
            Number::constant(Interval::point(pair[0].hull(pair[1]).middle()), Unit::Plain)
        };
        let thresholds: Vec<Number> = fork.cases.windows(2).map(between).collect();
        self.one_of(results, |compiler, arms| {
            compiler.by_threshold(number, &thresholds, arms)
        })
    }
}

fn wholes_in(values: Interval) -> Option<Vec<Interval>> {
    if !values.is_bounded() || values.width() >= MOST_CASES as f64 {
        return None;
    }
    let wholes = values.lo.nearest().ceil() as i64..=values.hi.nearest().floor() as i64;
    Some(wholes.map(Interval::int).collect())
}
