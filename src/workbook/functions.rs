//! Calls in a workbook. Logic is here, and each other family of functions is handed on to its own file.

use super::book::Saved;
use super::formula::Formula;
use super::item::{Attempt, Item, Kind, Operand, frozen};
use super::text::FUNCTIONS;
use super::translate::Translator;
use crate::function::{Callee, Definition};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::Number;
use crate::model::operation::Binary;
use crate::syntax::Comparison;

impl Translator<'_> {
    pub fn operands(&mut self, arguments: &[Formula]) -> Attempt<Vec<Operand>> {
        arguments
            .iter()
            .map(|argument| self.evaluate(argument))
            .collect()
    }

    /// A function of the language's table.
    pub fn apply(&mut self, name: &str, arguments: Vec<Number>) -> Attempt<Item> {
        let Some(callee) = Callee::named(name).filter(|callee| !callee.function().is_hidden())
        else {
            return frozen(format!("the function {name} is not translated"));
        };
        let mut arguments = arguments;
        if matches!(callee.function().definition, Definition::Formula(_)) {
            arguments = arguments
                .into_iter()
                .map(|argument| self.repeatable(Item::number(argument)).number)
                .collect();
        }
        self.compiler
            .apply(callee, arguments)
            .map(Item::number)
            .or_else(|fault| frozen(fault.0.message))
    }

    pub fn call(&mut self, name: &str, arguments: &[Formula]) -> Attempt<Operand> {
        let families = [
            Self::list_function,
            Self::lookup_function,
            Self::array_function,
            Self::statistic,
            Self::lambda_function,
        ];
        for family in families {
            if let Some(result) = family(self, name, arguments)? {
                return Ok(result);
            }
        }
        match (name, arguments) {
            ("RAND" | "RANDBETWEEN" | "RANDARRAY", _) => frozen("it draws a random number"),
            ("TODAY" | "NOW", _) => frozen("it reads today's date"),
            ("ANCHORARRAY", [anchor]) => self.spilled(anchor),
            ("SINGLE", [inner]) => self.item(inner).map(Operand::Item),
            ("SUBTOTAL", [code, ranges @ ..]) => self.subtotal(code, ranges),
            // The cell shows its label, and the link is not followed.
            ("HYPERLINK", [.., label]) => self.evaluate(label),
            ("IF", [condition, then, rest @ ..]) if rest.len() < 2 => {
                let otherwise = rest
                    .first()
                    .unwrap_or(&Formula::Constant(Saved::Truth(false)));
                self.branch(condition, then, otherwise)
            }
            ("IFNA" | "ISNA" | "ISERR", [first, ..])
                if !matches!(first, Formula::Call(name, _) if name.contains("LOOKUP") || name.contains("MATCH") || name == "INDEX")
                    || name == "ISERR" =>
            {
                frozen("it tells one kind of error from another")
            }
            _ => {
                let operands = self.operands(arguments)?;
                self.each(&operands, |translator, items| {
                    translator.single(name, items)
                })
            }
        }
    }

    fn branch(
        &mut self,
        condition: &Formula,
        then: &Formula,
        otherwise: &Formula,
    ) -> Attempt<Operand> {
        let operands = [
            self.evaluate(condition)?,
            self.evaluate(then)?,
            self.evaluate(otherwise)?,
        ];
        let is_range =
            |operand: &Operand| matches!(operand, Operand::Area(area) if area.first != area.last);
        let was_array = self.frame.is_array;
        let [condition, then, otherwise] = operands;
        // A choice between ranges, as in `SUM(IF(switch, A1:A5, B1:B5))`, is a range.
        if !was_array && is_range(&then) && is_range(&otherwise) {
            let item = self.scalar(&condition)?;
            let truth = self.condition(item);

            return Ok(match self.pin(truth).integer() {
                Some(0) => otherwise,
                Some(_) => then,
                None => Item::ERROR.into(),
            });
        }
        self.each(&[condition, then, otherwise], |translator, items| {
            let truth = translator.condition(items[0]);
            let is_false =
                items[2].kind == Kind::Truth && items[2].number.value() == Some(Interval::ZERO);
            if was_array
                && is_false
                && matches!(items[1].kind, Kind::Number | Kind::Blank | Kind::Optional)
            {
                let absent = translator.text("FALSE");
                return Ok(Item {
                    kind: Kind::Optional,
                    ..translator.select(truth, items[1], absent)
                });
            }
            Ok(translator.select(truth, items[1], items[2]))
        })
    }

    /// An argument that may be left out.
    pub fn optional(&mut self, arguments: &[Formula], at: usize, default: i64) -> Attempt<Number> {
        match arguments.get(at) {
            None | Some(Formula::Constant(Saved::Nothing)) => Ok(Number::whole(default)),
            Some(argument) => self.item(argument).map(|item| self.number(item)),
        }
    }

    /// The whole number that something now is.
    pub fn pinned_whole(&mut self, number: Number) -> Attempt<Option<i64>> {
        let whole = self.apply("trunc", vec![number])?.number;
        Ok(self.pin(whole).integer())
    }

    /// Whether something has a value, and is such that `truth` holds.
    pub fn holds_of(&mut self, item: Item, truth: Number) -> Number {
        let is_never_an_error = item.number.value().is_some_and(|value| value.is_total())
            || self
                .compiler
                .model
                .as_variable(item.number)
                .is_some_and(|var| !self.compiler.model.network[var].is_cell);
        if is_never_an_error || truth.value() == Some(Interval::ZERO) {
            return truth;
        }
        let zero = self
            .compiler
            .binary(Binary::Multiply, Number::whole(0), item.number);
        let defined = self.compiler.binary(Binary::Add, zero, truth);
        self.compiler
            .binary(Binary::Otherwise, defined, Number::whole(0))
    }

    pub fn is_blank(&mut self, item: Item) -> Number {
        if item.kind == Kind::Blank {
            self.compiler
                .test(item.number, Comparison::Equal, Number::whole(0))
        } else {
            Number::whole(0)
        }
    }

    /// Whether it is a number, or else an error.
    pub fn counts(&mut self, item: Item) -> Number {
        let other = match item.kind {
            Kind::Blank => self.is_blank(item),
            Kind::Truth => Number::whole(1),
            _ => self.is_text(item),
        };
        self.compiler.negation(other)
    }

    /// A function whose arguments are single values.
    fn single(&mut self, name: &str, items: &[Item]) -> Attempt<Item> {
        Ok(match (name, items) {
            ("TRUE" | "FALSE", []) => Item::truth(Number::of_truth(name == "TRUE")),
            ("NA", []) => Item::ERROR,
            ("PI", []) => Item::number(Number::constant(Interval::pi(), Unit::Plain)),
            ("NOT", &[item]) => {
                let truth = self.condition(item);
                Item::truth(self.compiler.negation(truth))
            }
            ("IFERROR" | "IFNA", &[item, otherwise]) => Item {
                number: self
                    .compiler
                    .binary(Binary::Otherwise, item.number, otherwise.number),
                kind: item
                    .kind
                    .or(otherwise.kind)
                    .or(if item.kind == Kind::Blank {
                        Kind::Number
                    } else {
                        item.kind
                    }),
            },
            ("ISERROR" | "ISNA", &[item]) => {
                let has_value = self.holds_of(item, Number::whole(1));
                Item::truth(self.compiler.negation(has_value))
            }
            ("ISBLANK", &[item]) => Item::truth(self.is_blank(item)),
            ("ISNUMBER" | "ISTEXT", &[item]) => {
                let truth = if name == "ISTEXT" {
                    self.is_text(item)
                } else {
                    self.counts(item)
                };
                Item::truth(self.holds_of(item, truth))
            }
            ("N", &[item]) => {
                let is_text = self.is_text(item);
                Item::number(self.compiler.select(is_text, Number::whole(0), item.number))
            }
            ("DATEDIF", &[start, end, unit]) => self.time_between(start, end, unit)?,
            ("VALUE", &[item]) => Item::number(self.number(item)),
            ("IFS", _) => items
                .chunks_exact(2)
                .rev()
                .fold(Item::ERROR, |otherwise, pair| {
                    let truth = self.condition(pair[0]);
                    self.select(truth, pair[1], otherwise)
                }),
            ("SWITCH", [key, cases @ ..]) => {
                let key = self.repeatable(*key);
                let last = cases
                    .chunks_exact(2)
                    .remainder()
                    .first()
                    .copied()
                    .unwrap_or(Item::ERROR);
                cases.chunks_exact(2).rev().fold(last, |otherwise, pair| {
                    let truth = self.compare(key, Comparison::Equal, pair[0]);
                    self.select(truth, pair[1], otherwise)
                })
            }
            ("CHOOSE", [position, choices @ ..]) => {
                let position = self.number(*position);
                self.at_position(position, choices)
            }
            _ if FUNCTIONS.contains(&name) => self.text_function(name, items)?,
            _ => {
                let numbers = items.iter().map(|&item| self.number(item)).collect();
                self.numeric(name, numbers)?
            }
        })
    }
}
