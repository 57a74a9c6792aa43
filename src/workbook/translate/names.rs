//! Defined names, the names of `LET`, and calls.

use std::rc::Rc;

use super::operand::Operand;
use super::translator::{Translator, Wanted};
use crate::workbook::build::{Attempt, Scalar, error, frozen};
use crate::xlsx::{Constant, ErrorName, Formula};

const MOST_NAMES_DEEP: usize = 32;
/// What the file puts before a built-in function that is passed by name, as in `BYROW(A1:C9, SUM)`.
const BY_NAME: &str = "_xleta.";

impl Translator<'_> {
    pub(super) fn named(
        &mut self,
        sheet: Option<usize>,
        name: &str,
        wanted: Wanted,
    ) -> Attempt<Operand> {
        if let Some((_, local)) = self
            .site
            .locals
            .iter()
            .rev()
            .find(|(known, _)| known == name)
        {
            return Ok(local.clone());
        }
        if let Some(built_in) = name.strip_prefix(BY_NAME) {
            let body = Formula::Call(built_in.to_uppercase(), Vec::new());
            return Ok(Operand::Lambda(Rc::new(super::operand::Lambda {
                parameters: None,
                body,
                locals: Vec::new(),
            })));
        }
        let book = &self.file.book;
        let here = self.site.here;
        let Some(defined) = book.defined_name(sheet.unwrap_or(here.sheet), name) else {
            let area = book
                .table(name, here)
                .and_then(|table| table.part(None, here));
            return match area {
                Some(area) => Ok(Operand::Area(area)),
                // An add-in may know the name, unless the spreadsheet has said that nothing does.
                None if *book.saved(here) == Constant::Error(ErrorName::Name) => {
                    Ok(Scalar::Error(ErrorName::Name).into())
                }
                None => frozen(format!("the name {name} is not defined")),
            };
        };
        let known = self.ranges.names.entry(defined.formula.clone());
        let formula = known
            .or_insert_with(|| Rc::new(book.meaning(defined)))
            .clone();
        // A name's own formula is worked out as an array.
        let was_array = self.site.is_array;
        self.site.is_array |=
            !matches!(*formula, Formula::Reference(..)) && wanted != Wanted::Value;
        let operand = self.with_locals(Vec::new(), |translator| {
            translator.operand(&formula, wanted)
        });
        self.site.is_array = was_array;
        operand
    }

    /// Runs `work` with other local names than the formula's own.
    pub fn with_locals<T>(
        &mut self,
        locals: Vec<(String, Operand)>,
        work: impl FnOnce(&mut Self) -> Attempt<T>,
    ) -> Attempt<T> {
        if self.site.names_deep >= MOST_NAMES_DEEP {
            return frozen("a name or a LAMBDA in it is defined by itself");
        }
        let outer = std::mem::replace(&mut self.site.locals, locals);
        self.site.names_deep += 1;
        let result = work(self);
        self.site.names_deep -= 1;
        self.site.locals = outer;
        result
    }

    /// Gives a local name its value.
    pub fn bind(&mut self, name: &str, value: Operand) {
        let value = match value {
            Operand::Value(scalar) => self.build.repeatable_scalar(scalar).into(),
            other => other,
        };
        self.site.locals.push((name.to_owned(), value));
    }

    pub(super) fn call(
        &mut self,
        name: &str,
        arguments: &[Formula],
        wanted: Wanted,
    ) -> Attempt<Operand> {
        if let Some(result) = (self.caller)(self, name, arguments, wanted) {
            return result;
        }
        let own = name.to_lowercase();
        let is_local = self.site.locals.iter().any(|(known, _)| *known == own);
        if !is_local
            && self
                .file
                .book
                .defined_name(self.site.here.sheet, &own)
                .is_none()
        {
            return frozen(format!("the function {name} is not translated"));
        }
        let function = self.named(None, &own, Wanted::Value)?;
        let arguments = self.operands(arguments, Wanted::Members)?;
        self.invoke(&function, arguments)
    }

    /// Writes out a call of a `LAMBDA`.
    pub fn invoke(&mut self, function: &Operand, arguments: Vec<Operand>) -> Attempt<Operand> {
        let Operand::Lambda(lambda) = function else {
            return error(ErrorName::Value);
        };
        let Some(parameters) = &lambda.parameters else {
            let Formula::Call(name, _) = &lambda.body else {
                return error(ErrorName::Value);
            };
            return self.call_on(name, arguments);
        };
        if parameters.len() != arguments.len() {
            return frozen("its LAMBDA has arguments that may be left out");
        }
        self.with_locals(lambda.locals.clone(), |translator| {
            for (parameter, argument) in parameters.iter().zip(arguments) {
                translator.bind(parameter, argument);
            }
            translator.table(&lambda.body)
        })
    }

    /// Calls a built-in function on arguments that have been worked out already.
    pub fn call_on(&mut self, name: &str, arguments: Vec<Operand>) -> Attempt<Operand> {
        let locals: Vec<(String, Operand)> = arguments
            .into_iter()
            .enumerate()
            .map(|(at, argument)| (at.to_string(), argument))
            .collect();
        let names = locals
            .iter()
            .map(|(name, _)| Formula::Name(None, name.clone()))
            .collect();
        let call = Formula::Call(name.to_owned(), names);
        self.with_locals(locals, |translator| {
            translator.operand(&call, Wanted::Members)
        })
    }
}
