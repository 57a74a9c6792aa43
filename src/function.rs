//! The functions of the language. Each is one entry of the table in `function/table.rs`.
//!
//! A *primitive* is worked out on intervals by its own code, and is one `Call` step of the network. Any other function
//! is written in terms of primitives, and so is sound, has slopes and runs backward because they do.

mod entry;
mod parts;
mod table;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;
pub use table::FUNCTIONS;

use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::interval::finance::Finance;

/// An interval for each argument.
pub type Arguments = SmallVec<[Interval; 5]>;

pub struct Function {
    pub name: &'static str,
    /// As help shows them. `[x = 1]` may be left out, and `...` repeats the one before it.
    pub parameters: &'static str,
    pub help: &'static str,
    pub unit: ResultUnit,
    pub definition: Definition,
}

/// What a result is shown as.
#[derive(Clone, Copy)]
pub enum ResultUnit {
    Always(Unit),
    OfFirstArgument,
}

pub enum Definition {
    Primitive(Primitive),
    /// Joins any number of arguments with one of the network's own operations.
    Fold(Fold),
    /// In the language itself, over the names in `parameters`. A list has the members `1..n`.
    Formula(&'static str),
    /// Picks one of its arguments, with a tree of conditions.
    Pick(Pick),
    /// Multiplies lists member by member, and adds up.
    SumOfProducts,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pick {
    ByPosition,
    ByThreshold,
    FirstDefined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Product,
    Min,
    Max,
}

#[derive(Clone, Copy)]
pub struct Primitive {
    /// Holds the result for all members of the arguments, and is marked if some may have none.
    pub value: fn(&[Interval]) -> Interval,
    /// The result at one point, in plain doubles. It is not finite where there is none.
    pub estimate: fn(&[f64]) -> f64,
    /// The slope in each argument, given the result. A jump is an unbounded slope of its sign.
    pub slopes: fn(&[Interval], Interval) -> Arguments,
    /// What each argument must be for the result to land in an interval.
    pub project: fn(&[Interval], Interval) -> Arguments,
    /// Whether some arguments have no result.
    pub is_partial: bool,
    pub shape: Shape,
}

/// What the methods that bound a formula may assume of a primitive.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shape {
    General,
    /// `abs`, which is the larger of its argument and its negative.
    Size,
    /// `sqrt`, which is a power.
    Root,
    /// Rounds its one argument to a whole number, which is less than one away.
    Step,
    /// One of the functions that `interval/finance.rs` works out.
    Finance(Finance),
    /// `xirr`, which is where dated flows are worth nothing.
    DatedRate,
    /// A spreadsheet's `IRR`, whose last argument is a guess.
    GuessedRate,
    /// It has no value. Its argument says which error a spreadsheet would show.
    Error,
    /// Repeats with each whole turn, so it takes an angle as it is.
    Periodic,
}

/// A primitive, by its place in the table.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Callee(u16);

impl Callee {
    /// Names are the same in any case.
    pub fn named(name: &str) -> Option<Callee> {
        FUNCTIONS
            .iter()
            .position(|function| function.name.eq_ignore_ascii_case(name))
            .map(|at| Callee(at as u16))
    }

    pub fn function(self) -> &'static Function {
        &FUNCTIONS[usize::from(self.0)]
    }

    pub fn name(self) -> &'static str {
        self.function().name
    }

    #[inline]
    pub fn primitive(self) -> &'static Primitive {
        match &self.function().definition {
            Definition::Primitive(primitive) => primitive,
            _ => unreachable!("only a primitive becomes a step"),
        }
    }

    pub fn shape(self) -> Shape {
        self.primitive().shape
    }

    /// The value, which is undefined wherever an argument is.
    pub fn value(self, arguments: &[Interval]) -> Interval {
        if arguments.iter().any(|argument| argument.is_empty()) {
            return Interval::EMPTY;
        }
        (self.primitive().value)(arguments)
            .or_undefined(arguments.iter().any(|argument| argument.undefined))
    }
}

/// One of a function's parameters.
pub struct Parameter {
    pub name: &'static str,
    /// What it is if left out, in the language itself.
    pub default: Option<&'static str>,
    pub is_list: bool,
}

impl Function {
    pub fn parameters(&self) -> impl Iterator<Item = Parameter> {
        let texts = self.parameters.split(", ");
        let with_next = texts.clone().zip(texts.skip(1).chain([""]));
        with_next
            .filter(|(text, _)| *text != "...")
            .map(
                |(text, next)| match text.trim_matches(['[', ']']).split_once(" = ") {
                    Some((name, default)) => Parameter {
                        name,
                        default: Some(default),
                        is_list: false,
                    },
                    None => Parameter {
                        name: text,
                        default: None,
                        is_list: next == "...",
                    },
                },
            )
    }

    /// The name in a formula that is written out.
    pub fn shown_name(&self) -> &'static str {
        match self.name {
            "_round" => "round",
            "_up" => "roundup",
            "_down" => "trunc",
            name => name.trim_start_matches('_'),
        }
    }

    /// Only other functions are meant to call it.
    pub fn is_hidden(&self) -> bool {
        self.name.starts_with('_')
    }

    pub fn takes_a_list(&self) -> bool {
        self.parameters.contains("...")
    }
}
