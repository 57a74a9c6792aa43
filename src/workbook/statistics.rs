//! Spreads, ranks and fitted lines. Which members count is taken as it now stands.

use super::formula::Formula;
use super::item::{Attempt, Item, Kind, Operand};
use super::translate::Translator;
use crate::interval::Interval;
use crate::model::Number;
use crate::model::operation::Binary;
use crate::syntax::Comparison;

/// A list as its mean, and how far each member is from that.
struct Spread {
    mean: Number,
    deviations: Vec<Number>,
}

impl Translator<'_> {
    fn spread(&mut self, numbers: &[Number]) -> Spread {
        let total = self.total(numbers);
        let mean = self
            .compiler
            .binary(Binary::Divide, total, Number::whole(numbers.len() as i64));
        let mean = self.repeatable(Item::number(mean)).number;
        let deviations = numbers
            .iter()
            .map(|&number| self.compiler.binary(Binary::Subtract, number, mean))
            .collect();
        Spread { mean, deviations }
    }

    fn sum_of_squares(&mut self, numbers: &[Number]) -> Number {
        let square = |&number: &Number| {
            self.compiler
                .binary(Binary::Power, number, Number::whole(2))
        };
        let squares: Vec<Number> = numbers.iter().map(square).collect();
        self.total(&squares)
    }

    fn variance(&mut self, arguments: &[Formula], formula: &'static str) -> Attempt<Item> {
        let numbers = self.pinned_members(arguments)?;
        if numbers.is_empty() {
            return Ok(Item::ERROR);
        }
        let deviations = self.spread(&numbers).deviations;
        let squares = self.sum_of_squares(&deviations);
        self.written_out(formula, &[squares, Number::whole(numbers.len() as i64)])
    }

    /// The two lists without the places at which either has no number. `None` if that leaves none, or their sizes differ.
    fn pairs(&mut self, ys: &Formula, xs: &Formula) -> Attempt<Option<[Vec<Number>; 2]>> {
        let ys = self.as_array(ys)?;
        let xs = self.as_array(xs)?;
        let mut lists = [Vec::new(), Vec::new()];
        for (&y, &x) in ys.items.iter().zip(&xs.items) {
            let counts = [y, x].map(|item| self.counts(item));
            if counts
                .map(|counts| self.pin(counts))
                .iter()
                .all(|&counts| counts != Interval::ZERO)
            {
                lists[0].push(y.number);
                lists[1].push(x.number);
            }
        }
        Ok((ys.items.len() == xs.items.len() && !lists[0].is_empty()).then_some(lists))
    }

    /// A figure of the least-squares line through some pairs. `at` is where a forecast is made.
    fn fitted(&mut self, name: &str, ys: &Formula, xs: &Formula, at: Number) -> Attempt<Item> {
        let Some([ys, xs]) = self.pairs(ys, xs)? else {
            return Ok(Item::ERROR);
        };
        let count = Number::whole(ys.len() as i64);
        let y = self.spread(&ys);
        let x = self.spread(&xs);
        let xx = self.sum_of_squares(&x.deviations);
        let yy = self.sum_of_squares(&y.deviations);
        let xy = self
            .compiler
            .sum_of_products(&[x.deviations, y.deviations])
            .unwrap_or(Number::UNDEFINED);
        match name {
            "COVAR" | "COVARIANCE.P" => self.written_out("a / b", &[xy, count]),
            "COVARIANCE.S" => self.written_out("a / (b - 1)", &[xy, count]),
            "SLOPE" => self.written_out("a / b", &[xy, xx]),
            "CORREL" | "PEARSON" => self.written_out("a / sqrt(b * c)", &[xy, xx, yy]),
            "RSQ" => self.written_out("a^2 / (b * c)", &[xy, xx, yy]),
            _ => self.written_out("c + a / b * (e - d)", &[xy, xx, y.mean, x.mean, at]),
        }
    }

    /// One more than the members that go before a value. It is an error unless the value is a member.
    fn rank(&mut self, value: Item, members: &[Number], rises: Number) -> Attempt<Item> {
        let value = self.repeatable(value);
        let value = self.number(value);
        let mut counts = Vec::new();
        for comparison in [Comparison::Less, Comparison::Equal, Comparison::Greater] {
            let truths: Vec<Number> = members
                .iter()
                .map(|&member| self.compiler.test(member, comparison, value))
                .collect();
            counts.push(self.total(&truths));
        }
        counts.push(rises);
        self.written_out(
            "if b = 0 then (,) else 1 + (if d = 0 then c else a)",
            &counts,
        )
    }

    fn count_blanks(&mut self, range: &Formula) -> Attempt<Item> {
        let operand = self.evaluate(range)?;
        let Operand::Area(area) = operand else {
            return Ok(Item::ERROR);
        };
        let filled = self.filled(&operand)?;
        let empty = self.text("");
        let mut counts = vec![Number::whole(
            (area.rows() * area.columns() - filled.len()) as i64,
        )];
        for item in filled {
            let truth = match item.kind {
                Kind::Text | Kind::Either => self.compare(item, Comparison::Equal, empty),
                _ => self.is_blank(item),
            };
            counts.push(self.holds_of(item, truth));
        }
        Ok(Item::number(self.total(&counts)))
    }

    pub fn statistic(&mut self, name: &str, arguments: &[Formula]) -> Attempt<Option<Operand>> {
        let item = match (name, arguments) {
            ("VAR" | "VAR.S", _) => self.variance(arguments, "a / (b - 1)")?,
            ("VARP" | "VAR.P", _) => self.variance(arguments, "a / b")?,
            ("STDEVP" | "STDEV.P", _) => self.variance(arguments, "sqrt(a / b)")?,
            ("SUMSQ", _) => {
                let numbers = self.pinned_members(arguments)?;
                Item::number(self.sum_of_squares(&numbers))
            }
            (
                "COVAR" | "COVARIANCE.P" | "COVARIANCE.S" | "SLOPE" | "INTERCEPT" | "CORREL"
                | "PEARSON" | "RSQ",
                [ys, xs],
            ) => self.fitted(name, ys, xs, Number::whole(0))?,
            ("FORECAST" | "FORECAST.LINEAR", [at, ys, xs]) => {
                let at = self.evaluate(at)?;
                let forecast = |translator: &mut Self, at: &[Item]| {
                    let at = translator.number(at[0]);
                    translator.fitted(name, ys, xs, at)
                };
                return self.each(&[at], forecast).map(Some);
            }
            ("RANK" | "RANK.EQ", [value, _, ..]) => {
                let value = self.evaluate(value)?;
                let members = self.pinned_members(&arguments[1..2])?;
                let rises = self.optional(arguments, 2, 0)?;
                return self
                    .each(&[value], |translator, value| {
                        translator.rank(value[0], &members, rises)
                    })
                    .map(Some);
            }
            ("QUARTILE" | "QUARTILE.INC", [_, quarter]) => {
                let quarter = self.evaluate(quarter)?;
                let members = self.pinned_members(&arguments[..1])?;
                return self
                    .each(&[quarter], |translator, quarter| {
                        translator.quartile(&members, quarter[0])
                    })
                    .map(Some);
            }
            ("COUNTBLANK", [range]) => self.count_blanks(range)?,
            _ => return Ok(None),
        };
        Ok(Some(item.into()))
    }

    fn quartile(&mut self, members: &[Number], quarter: Item) -> Attempt<Item> {
        if members.is_empty() {
            return Ok(Item::ERROR);
        }
        let quarter = self.number(quarter);
        let share = self.written_out("int(a) / 4", &[quarter])?.number;
        self.apply("percentile", [members, &[share]].concat())
    }
}
