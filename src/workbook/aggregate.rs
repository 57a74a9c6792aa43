//! Functions of lists, which pass over a range's texts and blanks, and those that pick members by a criterion.

use super::formula::Formula;
use super::item::{Attempt, Item, Kind, Operand, frozen};
use super::translate::Translator;
use crate::function::Fold;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::Binary;
use crate::model::{Area, Number};
use crate::syntax::Comparison;

/// Stands in for a member that does not count, in a least or a greatest.
const BEYOND_ANY: f64 = 1e150;

/// A member of a list, and whether it counts.
#[derive(Clone, Copy)]
struct Member {
    number: Number,
    counts: Number,
    is_blank: bool,
}

impl Translator<'_> {
    /// What an operand holds, less its empty cells.
    pub fn filled(&mut self, operand: &Operand) -> Attempt<Vec<Item>> {
        match operand {
            Operand::Area(area) => {
                let addresses = self.book.filled(*area);
                self.spend(addresses.len())?;
                self.cells(addresses.into_iter())
            }
            Operand::Union(parts) => Ok(parts
                .iter()
                .map(|part| self.filled(part))
                .collect::<Attempt<Vec<_>>>()?
                .concat()),
            other => Ok(self.array(other)?.items.clone()),
        }
    }

    fn member(&mut self, item: Item) -> Member {
        let item = if matches!(item.kind, Kind::Either | Kind::Optional) {
            self.repeatable(item)
        } else {
            item
        };
        Member {
            number: item.number,
            counts: self.counts(item),
            is_blank: item.kind == Kind::Blank,
        }
    }

    fn members(&mut self, arguments: &[Formula]) -> Attempt<Vec<Member>> {
        let mut members = Vec::new();
        for operand in self.operands(arguments)? {
            if let Operand::Item(item) = operand
                && matches!(item.kind, Kind::Truth | Kind::Number)
            {
                members.push(self.member(Item::number(item.number)));
                continue;
            }
            for item in self.filled(&operand)? {
                members.push(self.member(item));
            }
        }
        members.retain(|member| member.counts.value() != Some(Interval::ZERO));
        Ok(members)
    }

    /// The members that count as things stand, for a function that depends on their places.
    pub fn pinned_members(&mut self, arguments: &[Formula]) -> Attempt<Vec<Number>> {
        let members = self.members(arguments)?;
        Ok(members
            .into_iter()
            .filter(|member| self.pin(member.counts) != Interval::ZERO)
            .map(|member| member.number)
            .collect())
    }

    pub fn total(&mut self, numbers: &[Number]) -> Number {
        if numbers.is_empty() {
            Number::whole(0)
        } else {
            self.compiler.fold(Fold::Sum, numbers)
        }
    }

    fn folded(&mut self, name: &str, members: &[Member]) -> Number {
        let counts: Vec<Number> = members.iter().map(|member| member.counts).collect();
        let beyond = |sign: f64| {
            Number::constant(
                Interval::between(sign * BEYOND_ANY, sign * BEYOND_ANY),
                Unit::Plain,
            )
        };
        let (fold, neutral) = match name {
            "MIN" => (Fold::Min, beyond(1.0)),
            "MAX" => (Fold::Max, beyond(-1.0)),
            "PRODUCT" => (Fold::Product, Number::whole(1)),
            "COUNT" => return self.total(&counts),
            _ => (Fold::Sum, Number::whole(0)),
        };
        let value = |member: &Member| {
            if member.is_blank && fold == Fold::Sum {
                member.number
            } else {
                self.compiler.select(member.counts, member.number, neutral)
            }
        };
        let values: Vec<Number> = members.iter().map(value).collect();
        let result = if values.is_empty() {
            Number::whole(0)
        } else {
            self.compiler.fold(fold, &values)
        };
        match name {
            "SUM" => result,
            "AVERAGE" => {
                let count = self.total(&counts);
                self.compiler.binary(Binary::Divide, result, count)
            }
            _ => {
                let any = self.compiler.join(&counts, false);
                self.compiler.select(any, result, Number::whole(0))
            }
        }
    }

    /// Whether each of some items meets a criterion such as `">5"`.
    fn meeting(&mut self, items: &[Item], criterion: Item) -> Attempt<Vec<Number>> {
        let (comparison, wanted) = self.criterion(criterion)?;
        let wanted = self.repeatable(wanted);
        let mut truths = Vec::new();
        for &item in items {
            let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
            let holds = if is_equality {
                self.is_match(item, wanted)?
            } else {
                self.compare(item, comparison, wanted)
            };
            let is_alike = match wanted.kind {
                Kind::Text if is_equality => Number::whole(1),
                Kind::Text => self.is_text(item),
                Kind::Truth => Number::of_truth(item.kind == Kind::Truth),
                Kind::Either => Number::of_truth(item.kind != Kind::Blank),
                _ => self.counts(item),
            };
            let truth = self.compiler.join(&[is_alike, holds], true);
            let truth = self.holds_of(item, truth);
            truths.push(if comparison == Comparison::Unequal {
                self.compiler.negation(truth)
            } else {
                truth
            });
        }
        Ok(truths)
    }

    /// `SUMIFS` and its like, with `values` and then pairs of a range and a criterion.
    fn conditional(
        &mut self,
        name: &str,
        values: Option<&Formula>,
        pairs: &[Formula],
    ) -> Attempt<Operand> {
        let ranges: Vec<Operand> = pairs
            .iter()
            .step_by(2)
            .map(|range| self.evaluate(range))
            .collect::<Attempt<_>>()?;
        let criteria: Vec<Operand> = pairs
            .iter()
            .skip(1)
            .step_by(2)
            .map(|criterion| self.evaluate(criterion))
            .collect::<Attempt<_>>()?;
        let ranges: Vec<_> = ranges
            .iter()
            .map(|range| self.array(range))
            .collect::<Attempt<_>>()?;
        let Some(first) = ranges.first().filter(|first| {
            criteria.len() == ranges.len()
                && ranges
                    .iter()
                    .all(|range| range.items.len() == first.items.len())
        }) else {
            return frozen("its ranges differ in size");
        };
        let values = match values.map(|values| self.evaluate(values)).transpose()? {
            // The values take the shape of the first range, whatever was written.
            Some(Operand::Area(area)) => {
                let last = area
                    .first
                    .moved(first.rows() as i64 - 1, first.columns as i64 - 1)
                    .unwrap_or(area.first);
                self.cells(Area::of(area.first, last).addresses())?
            }
            Some(other) => self.array(&other)?.items.clone(),
            None => vec![Item::whole(1); first.items.len()],
        };
        self.each(&criteria, |translator, criteria| {
            let truths: Vec<Vec<Number>> = ranges
                .iter()
                .zip(criteria)
                .map(|(range, &criterion)| translator.meeting(&range.items, criterion))
                .collect::<Attempt<_>>()?;
            translator.spend(values.len())?;
            let mut members = Vec::new();
            for (at, &value) in values.iter().enumerate().take(first.items.len()) {
                let member = translator.member(value);
                let all: Vec<Number> = truths
                    .iter()
                    .map(|truths| truths[at])
                    .chain([member.counts])
                    .collect();
                members.push(Member {
                    counts: translator.compiler.join(&all, true),
                    is_blank: false,
                    ..member
                });
            }
            members.retain(|member| member.counts.value() != Some(Interval::ZERO));
            Ok(Item::number(translator.folded(name, &members)))
        })
    }

    fn sum_of_products(&mut self, arguments: &[Formula]) -> Attempt<Item> {
        let mut lists = Vec::new();
        for argument in arguments {
            let array = self.as_array(argument)?;
            let number = |&item: &Item| {
                let member = self.member(item);
                if member.is_blank {
                    member.number
                } else {
                    self.compiler
                        .select(member.counts, member.number, Number::whole(0))
                }
            };
            lists.push(array.items.iter().map(number).collect());
        }
        Ok(self
            .compiler
            .sum_of_products(&lists)
            .map_or(Item::ERROR, Item::number))
    }

    fn all_numbers(&mut self, argument: &Formula) -> Attempt<Vec<Number>> {
        Ok(self
            .as_array(argument)?
            .items
            .iter()
            .map(|&item| self.number(item))
            .collect())
    }

    /// Where flows have several rates of return a spreadsheet gives one of them, and which cannot be known.
    fn one_rate(&mut self, name: &str, numbers: Vec<Number>) -> Attempt<Item> {
        if numbers.len() < 2 {
            return Ok(Item::ERROR);
        }
        let rate = self.apply(name, numbers)?;
        let value = self.value_now(rate.number);
        if value.is_empty() || value.is_thin() {
            Ok(rate)
        } else {
            frozen("its flows have several rates of return")
        }
    }

    pub fn list_function(&mut self, name: &str, arguments: &[Formula]) -> Attempt<Option<Operand>> {
        let item = match (name, arguments) {
            ("SUM" | "MIN" | "MAX" | "PRODUCT" | "AVERAGE", _) => {
                let members = self.members(arguments)?;
                Item::number(self.folded(name, &members))
            }
            ("COUNT", _) => {
                let members = self.members(arguments)?;
                let counts: Vec<Number> = members
                    .iter()
                    .map(|member| self.holds_of(Item::number(member.number), member.counts))
                    .collect();
                Item::number(self.total(&counts))
            }
            ("COUNTA", _) => {
                let operands = self.operands(arguments)?;
                let items = self.filled(&Operand::Union(operands))?;
                let blanks: Vec<Number> = items.iter().map(|&item| self.is_blank(item)).collect();
                let blanks = self.total(&blanks);
                Item::number(self.compiler.binary(
                    Binary::Subtract,
                    Number::whole(items.len() as i64),
                    blanks,
                ))
            }
            ("AND" | "OR", _) => {
                let operands = self.operands(arguments)?;
                let mut items = self.filled(&Operand::Union(operands))?;
                items.retain(|item| item.kind != Kind::Text);
                let mut truths = Vec::new();
                for item in items {
                    let truth = self.condition(item);
                    let is_blank = self.is_blank(item);
                    truths.push(self.compiler.select(
                        is_blank,
                        Number::of_truth(name == "AND"),
                        truth,
                    ));
                }
                // One error spoils the whole, so these are a least and a greatest.
                if truths.is_empty() {
                    Item::ERROR
                } else {
                    Item::truth(
                        self.compiler
                            .fold(if name == "AND" { Fold::Min } else { Fold::Max }, &truths),
                    )
                }
            }
            ("SUMPRODUCT", _) => self.sum_of_products(arguments)?,
            ("COUNTIF" | "COUNTIFS", _) => {
                return self.conditional("COUNT", None, arguments).map(Some);
            }
            ("SUMIF" | "AVERAGEIF", [range, _, values @ ..]) => {
                return self
                    .conditional(
                        &name[..name.len() - 2],
                        values.first().or(Some(range)),
                        &arguments[..2],
                    )
                    .map(Some);
            }
            ("SUMIFS" | "AVERAGEIFS" | "MINIFS" | "MAXIFS", [values, pairs @ ..]) => {
                return self
                    .conditional(&name[..name.len() - 3], Some(values), pairs)
                    .map(Some);
            }
            ("MEDIAN" | "STDEV" | "STDEV.S" | "GEOMEAN", _) => {
                let numbers = self.pinned_members(arguments)?;
                let count = Number::whole(numbers.len() as i64);
                match name {
                    _ if numbers.is_empty() => Item::ERROR,
                    "GEOMEAN" => {
                        let logarithms: Vec<Number> = numbers
                            .into_iter()
                            .map(|number| Ok(self.apply("ln", vec![number])?.number))
                            .collect::<Attempt<_>>()?;
                        let total = self.total(&logarithms);
                        let mean = self.compiler.binary(Binary::Divide, total, count);
                        self.apply("exp", vec![mean])?
                    }
                    _ => self.apply(name.trim_end_matches(".S"), numbers)?,
                }
            }
            ("SMALL" | "LARGE" | "PERCENTILE" | "PERCENTILE.INC" | "MIRR", [_, rest @ ..]) => {
                let numbers = self.pinned_members(&arguments[..1])?;
                let rest = self.operands(rest)?;
                let apply = |translator: &mut Self, items: &[Item]| {
                    let all = numbers
                        .iter()
                        .copied()
                        .chain(items.iter().map(|&item| translator.number(item)))
                        .collect();
                    if numbers.is_empty() {
                        Ok(Item::ERROR)
                    } else {
                        translator.apply(name.trim_end_matches(".INC"), all)
                    }
                };
                return self.each(&rest, apply).map(Some);
            }
            ("NPV", [_, flows @ ..]) => {
                let mut numbers = vec![self.optional(arguments, 0, 0)?];
                numbers.extend(self.pinned_members(flows)?);
                if numbers.len() == 1 {
                    Item::whole(0)
                } else {
                    self.apply(name, numbers)?
                }
            }
            ("IRR", [_, ..]) => {
                let flows = self.pinned_members(&arguments[..1])?;
                self.one_rate(name, flows)?
            }
            ("XNPV", [_, flows, days]) => {
                let numbers = [
                    vec![self.optional(arguments, 0, 0)?],
                    self.all_numbers(flows)?,
                    self.all_numbers(days)?,
                ];
                if numbers[1].len() == numbers[2].len() {
                    self.apply(name, numbers.concat())?
                } else {
                    Item::ERROR
                }
            }
            ("XIRR", [flows, days, ..]) => {
                let numbers = [self.all_numbers(flows)?, self.all_numbers(days)?];
                if numbers[0].len() == numbers[1].len() {
                    self.one_rate(name, numbers.concat())?
                } else {
                    Item::ERROR
                }
            }
            _ => return Ok(None),
        };
        Ok(Some(item.into()))
    }
}
