//! `LET` and `LAMBDA`. A function is written out at each call, so one that calls itself is frozen.

use super::book::{DefinedName, Saved};
use super::formula::Formula;
use super::item::{Array, Attempt, Item, Operand, frozen};
use super::translate::Translator;

/// What the file puts before a built-in function that is passed by name, as in `BYROW(A1:C9, SUM)`.
const BY_NAME: &str = "_xleta.";

impl Translator<'_> {
    /// Evaluates a formula with some more local names.
    fn with_locals<T>(&mut self, work: impl FnOnce(&mut Self) -> Attempt<T>) -> Attempt<T> {
        let outer = self.frame.locals.len();
        let result = work(self);
        self.frame.locals.truncate(outer);
        result
    }

    fn bind(&mut self, name: &Formula, value: Operand) -> Attempt<()> {
        let Formula::Name(None, name) = name else {
            return frozen("a name in its LET or LAMBDA is not well formed");
        };
        let value = match value {
            Operand::Item(item) => self.repeatable(item).into(),
            other => other,
        };
        self.frame.locals.push((name.clone(), value));
        Ok(())
    }

    fn with_names(&mut self, pairs: &[Formula], result: &Formula) -> Attempt<Operand> {
        self.with_locals(|translator| {
            for pair in pairs.chunks(2) {
                let [name, value] = pair else {
                    return frozen("its LET is not well formed");
                };
                let value = translator.evaluate(value)?;
                translator.bind(name, value)?;
            }
            translator.evaluate(result)
        })
    }

    /// Calls a `LAMBDA`, a name that is defined as one, or a built-in function.
    fn invoke(&mut self, function: &Formula, arguments: Vec<Operand>) -> Attempt<Operand> {
        match function {
            Formula::Call(name, parts)
                if name == "LAMBDA" && parts.len() == arguments.len() + 1 =>
            {
                self.with_locals(|translator| {
                    for (parameter, argument) in parts.iter().zip(arguments) {
                        translator.bind(parameter, argument)?;
                    }
                    translator.evaluate(&parts[parts.len() - 1])
                })
            }
            Formula::Name(_, name) if let Some(built_in) = name.strip_prefix(BY_NAME) => {
                self.call_built_in(&built_in.to_uppercase(), arguments)
            }
            Formula::Name(sheet, name) if let Some(defined) = self.definition(*sheet, name) => self
                .inside_name(defined, |translator, function| {
                    translator.invoke(function, arguments)
                }),
            _ => frozen("this use of LAMBDA is not translated"),
        }
    }

    /// Calls a function on arguments that have been worked out already.
    pub fn call_built_in(&mut self, name: &str, arguments: Vec<Operand>) -> Attempt<Operand> {
        let mut parts: Vec<Formula> = (0..arguments.len())
            .map(|at| Formula::Name(None, at.to_string()))
            .collect();
        parts.push(Formula::Call(name.to_owned(), parts.clone()));
        self.invoke(&Formula::Call("LAMBDA".to_owned(), parts), arguments)
    }

    /// One member of a result, which a spreadsheet does not allow to be an array itself.
    fn member_from(&mut self, function: &Formula, arguments: Vec<Operand>) -> Attempt<Item> {
        let result = self.invoke(function, arguments)?;
        match self.array(&result)?.items[..] {
            [only] => Ok(self.repeatable(only)),
            _ => frozen("its LAMBDA gives an array for each member"),
        }
    }

    fn by_rows(
        &mut self,
        array: &Array,
        function: &Formula,
        is_transposed: bool,
    ) -> Attempt<Operand> {
        let mut items = Vec::new();
        for row in array.items.chunks(array.columns) {
            let line = Array {
                columns: if is_transposed { 1 } else { row.len() },
                items: row.to_vec(),
            };
            items.push(self.member_from(function, vec![line.into()])?);
        }
        Ok(Array {
            columns: if is_transposed { items.len() } else { 1 },
            items,
        }
        .into())
    }

    /// Each result so far, as a function takes in one member after another.
    fn scan(&mut self, start: &Formula, array: &Formula, function: &Formula) -> Attempt<Array> {
        if *start == Formula::Constant(Saved::Nothing) {
            return frozen("its SCAN or REDUCE has no first value");
        }
        let start = self.as_array(start)?;
        let [mut so_far] = start.items[..] else {
            return frozen("its SCAN or REDUCE starts from an array");
        };
        let array = self.as_array(array)?;
        let mut items = Vec::new();
        for &member in &array.items {
            so_far = self.member_from(function, vec![so_far.into(), member.into()])?;
            items.push(so_far);
        }
        Ok(Array {
            columns: array.columns,
            items,
        })
    }

    fn map(&mut self, arrays: &[Formula], function: &Formula) -> Attempt<Operand> {
        let arrays = arrays
            .iter()
            .map(|array| self.as_array(array).map(Operand::Array))
            .collect::<Attempt<Vec<_>>>()?;
        self.each(&arrays, |translator, members| {
            translator.member_from(
                function,
                members.iter().copied().map(Operand::Item).collect(),
            )
        })
    }

    pub fn lambda_function(
        &mut self,
        name: &str,
        arguments: &[Formula],
    ) -> Attempt<Option<Operand>> {
        Ok(Some(match (name, arguments) {
            ("LET", [pairs @ .., result]) => self.with_names(pairs, result)?,
            ("BYROW", [array, function]) => {
                let array = self.as_array(array)?;
                self.by_rows(&array, function, false)?
            }
            ("BYCOL", [array, function]) => {
                let array = self.as_array(array)?.transposed();
                self.by_rows(&array, function, true)?
            }
            ("MAP", [arrays @ .., function]) if !arrays.is_empty() => self.map(arrays, function)?,
            ("SCAN", [start, array, function]) => self.scan(start, array, function)?.into(),
            ("REDUCE", [start, array, function]) => self
                .scan(start, array, function)?
                .items
                .pop()
                .unwrap_or(Item::ERROR)
                .into(),
            ("LAMBDA", _) => return frozen("this use of LAMBDA is not translated"),
            _ if self.is_named_lambda(name) => {
                let operands = self.operands(arguments)?;
                self.invoke(&Formula::Name(None, name.to_lowercase()), operands)?
            }
            _ => return Ok(None),
        }))
    }

    pub fn is_named_lambda(&self, name: &str) -> bool {
        let is_it = |defined: &&DefinedName| defined.name.eq_ignore_ascii_case(name);
        self.book
            .names
            .iter()
            .filter(is_it)
            .any(|defined| defined.formula.contains("LAMBDA("))
    }
}
