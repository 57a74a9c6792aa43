//! Calls in a workbook. Logic is here; lists, lookups and texts are handed on, and the rest is the language's own table.

use super::book::Saved;
use super::formula::Formula;
use super::item::{Array, Attempt, Item, Kind, Operand, frozen};
use super::text::FUNCTIONS;
use super::translate::Translator;
use crate::function::{Callee, Definition};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::Number;
use crate::model::operation::Binary;
use crate::syntax::Comparison;

/// The days from the start of 1900 to that of 1904.
const DAYS_TO_1904: i64 = 1462;

impl Translator<'_> {
    pub fn operands(&mut self, arguments: &[Formula]) -> Attempt<Vec<Operand>> {
        arguments.iter().map(|argument| self.evaluate(argument)).collect()
    }

    /// A function of the language's table.
    pub fn apply(&mut self, name: &str, arguments: Vec<Number>) -> Attempt<Item> {
        let Some(callee) = Callee::named(name).filter(|callee| !callee.function().is_hidden()) else {
            return frozen(format!("the function {name} is not translated"));
        };
        let mut arguments = arguments;
        if matches!(callee.function().definition, Definition::Formula(_)) {
            arguments = arguments.into_iter().map(|argument| self.repeatable(Item::number(argument)).number).collect();
        }
        self.compiler.apply(callee, arguments).map(Item::number).or_else(|fault| frozen(fault.0.message))
    }

    pub fn call(&mut self, name: &str, arguments: &[Formula]) -> Attempt<Operand> {
        if let Some(result) = self.list_function(name, arguments)? {
            return Ok(result);
        }
        if let Some(result) = self.lookup_function(name, arguments)? {
            return Ok(result);
        }
        match (name, arguments) {
            ("RAND" | "RANDBETWEEN" | "RANDARRAY", _) => frozen("it draws a random number"),
            ("TODAY" | "NOW", _) => frozen("it reads today's date"),
            ("ANCHORARRAY", [anchor]) => self.spilled(anchor),
            ("SINGLE", [inner]) => self.item(inner).map(Operand::Item),
            ("TRANSPOSE", [inner]) => Ok(self.as_array(inner)?.transposed().into()),
            ("SEQUENCE", [_, ..]) => self.sequence(arguments),
            ("LET", [names @ .., result]) => self.with_names(names, result),
            ("IF", [condition, then, rest @ ..]) if rest.len() < 2 => {
                let otherwise = rest.first().unwrap_or(&Formula::Constant(Saved::Truth(false)));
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
                self.each(&operands, |translator, items| translator.single(name, items))
            }
        }
    }

    fn branch(&mut self, condition: &Formula, then: &Formula, otherwise: &Formula) -> Attempt<Operand> {
        let operands = [self.evaluate(condition)?, self.evaluate(then)?, self.evaluate(otherwise)?];
        let is_range = |operand: &Operand| matches!(operand, Operand::Area(area) if area.first != area.last);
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
            let is_false = items[2].kind == Kind::Truth && items[2].number.value() == Some(Interval::ZERO);
            if was_array && is_false && matches!(items[1].kind, Kind::Number | Kind::Blank | Kind::Optional) {
                let absent = translator.text("FALSE");
                return Ok(Item { kind: Kind::Optional, ..translator.select(truth, items[1], absent) });
            }
            Ok(translator.select(truth, items[1], items[2]))
        })
    }

    fn with_names(&mut self, names: &[Formula], result: &Formula) -> Attempt<Operand> {
        let outer = self.frame.locals.len();
        for pair in names.chunks(2) {
            let [Formula::Name(None, name), value] = pair else { return frozen("its LET is not well formed") };
            let value = match self.evaluate(value)? {
                Operand::Item(item) => self.repeatable(item).into(),
                other => other,
            };
            self.frame.locals.push((name.clone(), value));
        }
        let result = self.evaluate(result);
        self.frame.locals.truncate(outer);
        result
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

    fn sequence(&mut self, arguments: &[Formula]) -> Attempt<Operand> {
        let mut sizes = [0; 2];
        for (at, size) in sizes.iter_mut().enumerate() {
            let number = self.optional(arguments, at, 1)?;
            let Some(whole) = self.pinned_whole(number)?.filter(|&whole| whole > 0) else {
                return Ok(Item::ERROR.into());
            };
            *size = whole as usize;
        }
        self.spend(sizes[0].saturating_mul(sizes[1]))?;
        let start = self.optional(arguments, 2, 1)?;
        let step = self.optional(arguments, 3, 1)?;
        let member = |at: usize| {
            let rise = self.compiler.binary(Binary::Multiply, step, Number::whole(at as i64));
            Item::number(self.compiler.binary(Binary::Add, start, rise))
        };
        Ok(Array { columns: sizes[1], items: (0..sizes[0] * sizes[1]).map(member).collect() }.into())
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
        let zero = self.compiler.binary(Binary::Multiply, Number::whole(0), item.number);
        let defined = self.compiler.binary(Binary::Add, zero, truth);
        self.compiler.binary(Binary::Otherwise, defined, Number::whole(0))
    }

    pub fn is_blank(&mut self, item: Item) -> Number {
        if item.kind == Kind::Blank {
            self.compiler.test(item.number, Comparison::Equal, Number::whole(0))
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
                number: self.compiler.binary(Binary::Otherwise, item.number, otherwise.number),
                kind: item.kind.or(otherwise.kind).or(if item.kind == Kind::Blank { Kind::Number } else { item.kind }),
            },
            ("ISERROR" | "ISNA", &[item]) => {
                let has_value = self.holds_of(item, Number::whole(1));
                Item::truth(self.compiler.negation(has_value))
            }
            ("ISBLANK", &[item]) => Item::truth(self.is_blank(item)),
            ("ISNUMBER" | "ISTEXT", &[item]) => {
                let truth = if name == "ISTEXT" { self.is_text(item) } else { self.counts(item) };
                Item::truth(self.holds_of(item, truth))
            }
            ("N", &[item]) => {
                let is_text = self.is_text(item);
                Item::number(self.compiler.select(is_text, Number::whole(0), item.number))
            }
            ("VALUE", &[item]) => Item::number(self.number(item)),
            ("IFS", _) => items.chunks_exact(2).rev().fold(Item::ERROR, |otherwise, pair| {
                let truth = self.condition(pair[0]);
                self.select(truth, pair[1], otherwise)
            }),
            ("SWITCH", [key, cases @ ..]) => {
                let key = self.repeatable(*key);
                let last = cases.chunks_exact(2).remainder().first().copied().unwrap_or(Item::ERROR);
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

    fn numeric(&mut self, name: &str, mut numbers: Vec<Number>) -> Attempt<Item> {
        let epoch = Number::whole(DAYS_TO_1904);
        let dates = match name {
            "YEAR" | "MONTH" | "DAY" | "EDATE" | "EOMONTH" | "WEEKDAY" => 1,
            "YEARFRAC" => 2,
            _ => 0,
        };
        for date in numbers.iter_mut().take(dates).filter(|_| self.book.counts_from_1904) {
            *date = self.compiler.binary(Binary::Add, *date, epoch);
        }
        let formula = match (name, numbers.len()) {
            ("FLOOR.MATH" | "FLOOR.PRECISE", 1) => "int(a)",
            ("FLOOR.MATH" | "FLOOR.PRECISE", 2) => "floor(a, abs(b))",
            ("CEILING.MATH" | "CEILING.PRECISE", 1) => "ceiling(a)",
            ("CEILING.MATH" | "CEILING.PRECISE", 2) => "ceiling(a, abs(b))",
            ("MROUND", 2) => "if b = 0 then 0 else if a * b < 0 then (,) else b * round(a / b)",
            ("QUOTIENT", 2) => "trunc(a / b)",
            ("RRI", 3) => "(c / b)^(1 / a) - 1",
            ("WEEKDAY", 1) => "mod(int(a) - 1, 7) + 1",
            ("NORM.S.INV", 1) => "normsinv(a)",
            ("NORM.S.DIST", 2) => "if b != 0 then normsdist(a) else exp(-(a^2) / 2) / sqrt(2 * pi)",
            ("NORM.INV" | "NORMINV", 3) => "if c <= 0 then (,) else b + c * normsinv(a)",
            ("NORM.DIST" | "NORMDIST", 4) => {
                "if d != 0 then normsdist((a - b) / c) else exp(-(((a - b) / c)^2) / 2) / sqrt(2 * pi) / c"
            }
            _ => {
                let result = self.apply(name, numbers)?.number;
                let is_shifted = self.book.counts_from_1904 && matches!(name, "DATE" | "EDATE" | "EOMONTH");
                return Ok(Item::number(if is_shifted {
                    self.compiler.binary(Binary::Subtract, result, epoch)
                } else {
                    result
                }));
            }
        };
        self.compiler.written_out(formula, &numbers).map(Item::number).or_else(|fault| frozen(fault.0.message))
    }
}
