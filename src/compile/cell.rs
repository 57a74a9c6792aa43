//! `:=`: cells, and functions of the user's own.

use std::sync::Arc;

use super::Compiler;
use crate::fault::{Cause, Declared, Fault, Outcome, Span, fail};
use crate::interval::decimal::Unit;
use crate::model::{
    Binding, Key, Move, Node, Number, Operand, Reading, Scope, Sort, UserFunction, VarId,
};
use crate::syntax::{Expr, Kind, MOST_NESTING, Name, Word};

/// Functions that call others twice double at each level, so both the calls and the result are limited.
const MOST_CALLS: usize = 100_000;
const MOST_STEPS: usize = 2_000_000;

impl Compiler<'_> {
    /// `x := E`. Gives the variable if it has become an input.
    pub fn define_cell(
        &mut self,
        name: &Name,
        formula: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Option<VarId>> {
        self.measure(formula, scope, &mut 0)?;
        let known = self.model.network.variables.len();
        let target = match self.name_operand(name, Sort::Number, scope)? {
            Operand::Number(number) => self
                .model
                .as_variable(number)
                .filter(|&var| self.model.network[var].sort == Sort::Number),
            _ => None,
        };
        let Some(var) = target else {
            fail!(name.span => "only a plain number can be a cell, and `{}` is not one", scope.text(name.span));
        };
        let was_cell = std::mem::replace(&mut scope.is_cell, true);
        let number = if formula.is_claim() {
            self.truth(formula, scope)
        } else {
            self.number(formula, scope)
        };
        scope.is_cell = was_cell;
        let number = self.wrapped(number?, false);
        let is_the_files = self.model.cell_reading(var) == Some(Reading::Spreadsheet);
        if is_the_files && self.model.as_variable(number) == Some(var) {
            // A script may give a cell the name that it has by now.
            return Ok(None);
        }
        self.model.apply(&[Move::Unset(var)])?;
        if let Some(value) = number.value().filter(|value| !value.is_empty()) {
            // The file's formula is only set aside, so that `focus saved` can bring it back.
            if !is_the_files {
                self.model.forget_formulas(var);
            }
            let given = (var, self.model.network[var].unbound().like(value));
            let input =
                self.model
                    .setting(given, number.unit, scope.typed(formula.span), is_the_files);
            self.model.believe(input, false);
            return Ok(Some(var));
        }
        self.model.forget_formulas(var);
        // A name that the formula brings in may be given a formula next.
        for new in (known..self.model.network.variables.len())
            .map(VarId::of)
            .chain([var])
        {
            if self.model.network[new].sort == Sort::Number
                && self.model.network[new].name.is_some()
            {
                self.model.make_cell(new);
            }
        }
        self.model.set_unit(
            var,
            if number.unit == Unit::Angle {
                Unit::Plain
            } else {
                number.unit
            },
        );
        let term = self.cell_term(var, number, Reading::Cell);
        let text = scope.typed(Span {
            start: name.span.start,
            end: formula.span.end,
        });
        self.model.network.variables[term.var.at()]
            .name
            .clone_from(&text);
        self.model
            .premises
            .add(smallvec::smallvec![term.given()], text);
        Ok(None)
    }

    pub fn define_function(
        &mut self,
        name: &Word,
        head: &[Expr],
        formula: &Expr,
        scope: &Scope,
    ) -> Outcome<()> {
        if !scope.bindings.is_empty() || !scope.prefix.is_empty() {
            fail!("a function cannot be defined inside a loop or a module");
        }
        let mut parameters: Vec<Word> = Vec::new();
        for parameter in head {
            match parameter.as_word() {
                Some(word) if !parameters.contains(word) && !word.contains('.') => {
                    parameters.push(word.clone())
                }
                _ => {
                    fail!(parameter.span => "a function's parameters are plain words, each different")
                }
            }
        }
        if let Some(at) = self.model.settings.functions.get_index_of(name) {
            return Err(Fault::new(format!("`{name}` is already a function"))
                .caused_by(Cause::Redeclared(Declared::Function(at))));
        }
        let text = format!(
            "{name}({}) := {}",
            parameters.join(", "),
            scope.text(formula.span)
        );
        let function = UserFunction {
            parameters,
            formula: formula.clone(),
            source: scope.source.clone(),
            text,
        };
        self.model
            .settings_mut()
            .functions
            .insert(name.clone(), Arc::new(function));
        if self.calls(formula, name, &mut Vec::new()) {
            fail!(formula.span => "`{name}` would call itself, which a function may not");
        }
        Ok(())
    }

    /// Whether a formula leads to a call of a function. Those that have been `searched` do not.
    fn calls(&self, formula: &Expr, name: &Word, searched: &mut Vec<Word>) -> bool {
        if let Kind::Call(called, _) = &formula.kind
            && !searched.contains(called)
            && let Some(function) = self.model.settings.functions.get(called)
        {
            searched.push(called.clone());
            if called == name || self.calls(&function.formula, name, searched) {
                return true;
            }
        }
        formula
            .parts()
            .into_iter()
            .any(|part| self.calls(part, name, searched))
    }

    /// Writes out a call of one of the user's functions.
    pub(super) fn call_own(
        &mut self,
        name: &Word,
        function: &UserFunction,
        arguments: &[Expr],
        scope: &mut Scope,
    ) -> Outcome<Number> {
        if arguments.len() != function.parameters.len() {
            fail!(
                "`{name}({})` cannot take {} arguments",
                function.parameters.join(", "),
                arguments.len()
            );
        }
        self.calls = if scope.calling.is_empty() {
            0
        } else {
            self.calls + 1
        };
        if scope.calling.len() >= MOST_NESTING || self.calls > MOST_CALLS {
            return Err(Fault::limit(
                "calls may nest 256 deep, and one may lead to 100,000 others",
            ));
        }
        let mut inner = Scope {
            is_query: scope.is_query,
            is_cell: scope.is_cell,
            ..scope.beside(function.source.clone())
        };
        inner.calling = [&scope.calling[..], std::slice::from_ref(name)].concat();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            let bound = argument
                .as_word()
                .and_then(|word| scope.binding(word))
                .cloned();
            let binding = match (bound, argument.as_word(), &argument.kind) {
                (Some(bound), ..) => bound,
                (_, Some(word), _) if !matches!(&**word, "pi" | "π") && !word.contains('!') => {
                    Binding::Alias(format!("{}{word}", scope.prefix).into())
                }
                (.., Kind::Text(text)) => Binding::Key(Key::of(text)),
                _ => match &self.numbers(std::slice::from_ref(argument), scope)?[..] {
                    [only] => Binding::Constant(*only),
                    several => Binding::List(several.into()),
                },
            };
            inner.bindings.push((parameter.clone(), binding));
        }
        let result = self
            .number(&function.formula, &mut inner)
            .map_err(|fault| fault.within(&format!("in `{}`", function.text)))?;
        self.within_limit(result)
    }

    pub fn within_limit(&self, number: Number) -> Outcome<Number> {
        match number.node {
            Node::Operation(node) if self.model.network.size(node) > MOST_STEPS => {
                Err(Fault::limit(
                    "a formula may have 2,000,000 steps once its functions are written out",
                ))
            }
            _ => Ok(number),
        }
    }
}
