//! An entry of the table, and the ways in which it may take its arguments.

use std::ops::RangeInclusive;

use crate::model::Number;
use crate::workbook::build::{Attempt, Builder, Scalar, frozen};
use crate::workbook::spelling::{spelled_number, spelling};
use crate::workbook::translate::{Operand, Translator, Wanted};
use crate::xlsx::{Constant, ErrorName, Formula};

/// The most arguments that a spreadsheet allows.
pub const MANY: usize = 255;
/// The parameters of a written function that are dates.
const DATES: [&str; 6] = ["date", "start", "end", "settlement", "maturity", "issue"];

/// What the names in a written formula stand for.
pub type Named = Vec<(&'static str, Number)>;

pub struct Function {
    /// With a space between them.
    pub names: &'static str,
    pub arguments: RangeInclusive<usize>,
    body: Body,
    /// It came from the Analysis ToolPak, and so takes no truth value for a number.
    is_strict: bool,
}

enum Body {
    /// A formula in the language, of numbers. It is live whatever they are.
    Written {
        parameters: &'static str,
        formula: &'static str,
        gives: Gives,
    },
    /// Of single values. It and the two beside it take arrays member by member.
    Scalars(fn(&mut Builder, &[Scalar]) -> Attempt<Scalar>),
    /// Of values that must be known, so it is laid out for them.
    Constants(fn(&Constants) -> Result<Constant, ErrorName>),
    /// It takes its arguments as they are written.
    Formulas(fn(&mut Translator, &Call) -> Attempt<Operand>),
}

#[derive(Clone, Copy)]
pub enum Gives {
    Number,
    Truth,
    Date,
}

pub struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Formula],
    pub wanted: Wanted,
}

/// Arguments that are known. None is an error.
pub struct Constants {
    pub all: Vec<Constant>,
    pub day_zero: i64,
}

/// `parameters` are as in `"x, digits = 0"`. One whose name starts with `is_` is read as a truth value.
pub const fn written(
    names: &'static str,
    parameters: &'static str,
    formula: &'static str,
) -> Function {
    Function {
        names,
        arguments: 0..=MANY,
        body: Body::Written {
            parameters,
            formula,
            gives: Gives::Number,
        },
        is_strict: false,
    }
}

pub const fn of_scalars(
    names: &'static str,
    arguments: RangeInclusive<usize>,
    body: fn(&mut Builder, &[Scalar]) -> Attempt<Scalar>,
) -> Function {
    Function {
        names,
        arguments,
        body: Body::Scalars(body),
        is_strict: false,
    }
}

pub const fn of_constants(
    names: &'static str,
    arguments: RangeInclusive<usize>,
    body: fn(&Constants) -> Result<Constant, ErrorName>,
) -> Function {
    Function {
        names,
        arguments,
        body: Body::Constants(body),
        is_strict: false,
    }
}

pub const fn of_formulas(
    names: &'static str,
    arguments: RangeInclusive<usize>,
    body: fn(&mut Translator, &Call) -> Attempt<Operand>,
) -> Function {
    Function {
        names,
        arguments,
        body: Body::Formulas(body),
        is_strict: false,
    }
}

impl Function {
    pub const fn strict(mut self) -> Function {
        self.is_strict = true;
        self
    }

    pub const fn giving(mut self, result: Gives) -> Function {
        if let Body::Written { gives, .. } = &mut self.body {
            *gives = result;
        }
        self
    }

    pub fn call(&self, translator: &mut Translator, call: &Call) -> Attempt<Operand> {
        if !self.arguments.contains(&call.arguments.len()) {
            return call.untranslated();
        }
        if let Body::Formulas(body) = self.body {
            return body(translator, call);
        }
        let operands = translator.operands(call.arguments, Wanted::Value)?;
        translator.each(&operands, |translator, scalars| {
            if self.is_strict {
                let scalars: Vec<Scalar> = scalars
                    .iter()
                    .map(|&scalar| translator.build.without_truth(scalar))
                    .collect();
                return self.apply(&mut translator.build, call, &scalars);
            }
            self.apply(&mut translator.build, call, scalars)
        })
    }

    fn apply(&self, build: &mut Builder, call: &Call, scalars: &[Scalar]) -> Attempt<Scalar> {
        match self.body {
            Body::Scalars(body) => body(build, scalars),
            Body::Constants(body) => {
                let result = body(&Constants::of(build, scalars)?)?;
                Ok(build.scalar(&result))
            }
            Body::Written {
                parameters,
                formula,
                gives,
            } => {
                let Some(arguments) = by_parameter(build, parameters, scalars) else {
                    return call.untranslated();
                };
                // A formula with branches might never read it.
                if let Some(&(_, error)) = arguments
                    .iter()
                    .find(|(_, number)| build.is_always_an_error(*number))
                {
                    return Ok(Scalar::Number(error));
                }
                let result = build.written(formula, &arguments)?;
                Ok(match gives {
                    Gives::Truth => Scalar::Truth(result),
                    Gives::Date if build.day_zero != 0 => {
                        Scalar::Number(build.subtract(result, Number::whole(build.day_zero)))
                    }
                    Gives::Date | Gives::Number => Scalar::Number(result),
                })
            }
            Body::Formulas(_) => call.untranslated(),
        }
    }
}

/// Some arguments as numbers that a formula may repeat, each under its name.
pub fn named_numbers(build: &mut Builder, names: &[&'static str], arguments: &[Scalar]) -> Named {
    let mut named = Named::new();
    for (&name, &argument) in names.iter().zip(arguments) {
        let number = build.number(argument);
        named.push((name, build.repeatable(number)));
    }
    named
}

/// A number for each parameter; `None` if there are too many arguments or too few.
fn by_parameter(
    build: &mut Builder,
    parameters: &'static str,
    scalars: &[Scalar],
) -> Option<Named> {
    let mut arguments = Vec::new();
    for (at, parameter) in parameters.split_terminator(", ").enumerate() {
        let (name, default) = parameter.split_once(" = ").unwrap_or((parameter, ""));
        let mut number = match scalars.get(at) {
            Some(&scalar) if name.starts_with("is_") => build.condition(scalar),
            Some(&scalar) => build.number(scalar),
            None => build.constant_number(default.parse().ok()?),
        };
        if build.day_zero != 0 && DATES.contains(&name) {
            number = build.add(number, Number::whole(build.day_zero));
        }
        arguments.push((name, number));
    }
    if scalars.len() <= arguments.len() {
        Some(arguments)
    } else {
        None
    }
}

impl Call<'_> {
    pub fn untranslated<T>(&self) -> Attempt<T> {
        frozen(format!("this form of {} is not translated", self.name))
    }

    /// An argument, unless it is left out or left empty.
    pub fn given(&self, at: usize) -> Option<&Formula> {
        self.arguments
            .get(at)
            .filter(|argument| **argument != Formula::Constant(Constant::Blank))
    }

    pub fn number_or(
        &self,
        translator: &mut Translator,
        at: usize,
        default: i64,
    ) -> Attempt<Number> {
        self.given(at)
            .map_or(Ok(Number::whole(default)), |argument| {
                translator.number(argument)
            })
    }

    /// An argument as a whole number that is known.
    pub fn whole_or(&self, translator: &mut Translator, at: usize, default: i64) -> Attempt<i64> {
        let number = self.number_or(translator, at, default)?;
        translator.build.known_whole(number)
    }

    /// An argument as a truth value that is known. One that is left empty is false.
    pub fn truth_or(&self, translator: &mut Translator, at: usize, default: bool) -> Attempt<bool> {
        let Some(argument) = self.arguments.get(at) else {
            return Ok(default);
        };
        let scalar = translator.value(argument)?;
        let truth = translator.build.condition(scalar);
        translator.build.known_truth(truth)
    }
}

impl Constants {
    pub fn of(build: &mut Builder, scalars: &[Scalar]) -> Attempt<Constants> {
        let mut all = Vec::new();
        for &scalar in scalars {
            all.push(build.known_constant(scalar)?);
        }
        Ok(Constants {
            all,
            day_zero: build.day_zero,
        })
    }

    pub fn text(&self, at: usize) -> String {
        self.all.get(at).map(spelling).unwrap_or_default()
    }

    pub fn number(&self, at: usize) -> Result<f64, ErrorName> {
        self.number_or(at, 0.0)
    }

    pub fn number_or(&self, at: usize, default: f64) -> Result<f64, ErrorName> {
        match self.all.get(at) {
            None => Ok(default),
            Some(Constant::Blank) => Ok(0.0),
            Some(Constant::Number(number)) => Ok(*number),
            Some(Constant::Truth(holds)) => Ok(f64::from(u8::from(*holds))),
            Some(Constant::Text(text)) => {
                spelled_number(text, self.day_zero).ok_or(ErrorName::Value)
            }
            Some(Constant::Error(name)) => Err(*name),
        }
    }

    pub fn truth(&self, at: usize) -> Result<bool, ErrorName> {
        match self.all.get(at).and_then(Constant::as_text) {
            Some(text) if text.eq_ignore_ascii_case("true") => Ok(true),
            Some(text) if text.eq_ignore_ascii_case("false") => Ok(false),
            Some(_) => Err(ErrorName::Value),
            None => Ok(self.number(at)? != 0.0),
        }
    }

    /// A number of characters or of times, which may not be negative.
    pub fn count_or(&self, at: usize, default: usize) -> Result<usize, ErrorName> {
        match self.number_or(at, default as f64)? {
            count if count < 0.0 => Err(ErrorName::Value),
            count => Ok(count as usize),
        }
    }
}
