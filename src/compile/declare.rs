//! Premises, assumptions and inputs: the statements that give values to variables.

use super::Compiler;
use crate::fault::{Fault, Outcome, fail, spend};
use crate::interval::calendar::Date;
use crate::interval::decimal::Unit;
use crate::interval::{Interval, Num};
use crate::model::{
    Binding, Form, Given, Givens, Key, Literal, Move, NormalDefault, Operand, Reading, Scope,
    SetId, Sort, Value, VarId,
};
use crate::syntax::{Change, Clause, Expr, Kind, Name};
use crate::tms::Assumption;

/// Whether an expression could be a constant, going by its form alone.
fn may_be_constant(expr: &Expr, scope: &Scope) -> bool {
    let is_constant_name = |name: &Name| {
        scope
            .binding(&name.head)
            .map_or(matches!(&*name.head, "pi" | "π"), |binding| {
                !matches!(binding, Binding::Alias(_))
            })
    };
    match &expr.kind {
        Kind::Name(name) => name.parts.is_empty() && is_constant_name(name),
        Kind::Sum(parts) | Kind::Product(parts) => {
            parts.iter().all(|part| may_be_constant(&part.1, scope))
        }
        Kind::Call(_, arguments) => arguments
            .iter()
            .all(|argument| may_be_constant(argument, scope)),
        // Its own loop variables are not in scope here, but no name with indices is one of them.
        Kind::Each(item, _) => item.as_name().is_none_or(|name| name.parts.is_empty()),
        Kind::Truth(_) | Kind::Set(_) | Kind::Range(_) | Kind::Text(_) => false,
        _ => !expr.is_claim(),
    }
}

/// `stem` with a number after it. The numbers are taken in order, so a free one can be found by halving.
fn first_free(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let is_taken = |n: usize| is_taken(&format!("{stem}{n}"));
    let mut taken = 0;
    let mut free = (0..)
        .map(|power| 1 << power)
        .find(|&n| !is_taken(n))
        .unwrap_or(1);
    while free - taken > 1 {
        let middle = taken.midpoint(free);
        *(if is_taken(middle) {
            &mut taken
        } else {
            &mut free
        }) = middle;
    }
    format!("{stem}{free}")
}

impl Compiler<'_> {
    /// For `x = CONSTANT` or `x in INTERVAL`: the variable, its value and the unit.
    fn setting(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Option<(Given, Unit)>> {
        let Some((name, value)) = expr
            .as_setting()
            .filter(|setting| may_be_constant(setting.1, scope))
        else {
            return Ok(None);
        };
        let Operand::Number(target) = self.name_operand(name, Sort::Number, scope)? else {
            return Ok(None);
        };
        let Some(var) = self.model.as_variable(target) else {
            return Ok(None);
        };
        self.model
            .check_takes_a_number(var)
            .map_err(|fault| fault.at(name.span))?;
        let number = self.number(value, scope)?;
        if let Kind::Sum(parts) = &value.kind
            && let [(false, low), (true, high)] = &parts[..]
            && matches!((&low.kind, &high.kind), (Kind::Number(a, _), Kind::Number(b, _)) if a.hi < b.lo)
            && low.span.end + 1 == high.span.start
        {
            scope.remarks.note(format!(
                "`{}` is a subtraction. A range is `{} to {}`.",
                scope.text(value.span),
                scope.text(low.span),
                scope.text(high.span)
            ));
        }
        Ok(number.value().map(|value| {
            (
                (var, self.model.network[var].unbound().like(value)),
                number.unit,
            )
        }))
    }

    /// The input that gives a workbook's cell a text or a truth value.
    pub(super) fn text_setting(
        &mut self,
        name: &Name,
        value: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Option<Assumption>> {
        let text = match &value.kind {
            _ if self.model.settings.workbooks.is_empty() => return Ok(None),
            Kind::Text(text) => text,
            Kind::Truth(true) => "TRUE",
            Kind::Truth(false) => "FALSE",
            _ => return Ok(None),
        };
        let full = self.resolve(name, scope)?;
        let Some(cell) = self.model.cell_named(&full) else {
            return Ok(None);
        };
        if self.model.sets.contains_key(&*full) {
            return Ok(None);
        }
        if self.model.unit(cell) == Unit::Date
            && let Some(date) = Date::parse(text)
        {
            let day = Value::Number(Interval::int(date.number()));
            return Ok(Some(self.model.changed_input(
                (cell, day),
                Unit::Date,
                None,
            )));
        }
        self.model
            .text_change(cell, text)
            .map(Some)
            .map_err(|fault| fault.at(value.span))
    }

    /// A clause on its own: an input or a selection, whose variable is given back, or else a premise.
    pub fn state(&mut self, clause: &Clause, scope: &mut Scope) -> Outcome<Option<VarId>> {
        // A loop has been measured as a whole.
        if scope.bindings.is_empty() {
            self.measure_clause(clause, scope, &mut 0)?;
        }
        if clause.antecedents.is_empty()
            && let Some((name, value)) = clause.consequent.as_setting()
        {
            if let Some(selection) = self.as_selection(name, &clause.consequent, value, scope)? {
                self.model.believe(selection, false);
                return Ok(self.model[selection].sets);
            }
            if let Some(input) = self.text_setting(name, value, scope)? {
                self.model.believe(input, false);
                return Ok(self.model[input].sets);
            }
            if let Some((given, unit)) = self.setting(&clause.consequent, scope)? {
                // A workbook's formula is only set aside, so that `saved` can bring it back.
                let reading = self.model.cell_reading(given.0);
                if let Some(set) = self
                    .model
                    .cell_of(given.0)
                    .and_then(|_| self.model.sets.get(self.model.name(given.0)))
                {
                    self.model.apply(&[Move::Unset(set.var)])?;
                }
                if reading == Some(Reading::Cell) {
                    self.model.apply(&[Move::Unset(given.0)])?;
                    self.model.forget_formulas(given.0);
                }
                let input = self.model.setting(
                    given,
                    unit,
                    scope.typed(value.span),
                    reading == Some(Reading::Spreadsheet),
                );
                self.model.believe(input, false);
                return Ok(self.model[input].sets);
            }
        }
        self.premise(clause, scope).map(|()| None)
    }

    /// `X = a` is a selection, but `X = Y`, `X in {a, b}` and `q = r + 1` are relations.
    fn as_selection(
        &mut self,
        name: &Name,
        whole: &Expr,
        value: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Option<Assumption>> {
        if self.model.sets.is_empty() || matches!(whole.kind, Kind::In(_)) {
            return Ok(None);
        }
        let Some(set) = self
            .resolve(name, scope)
            .ok()
            .and_then(|name| self.model.sets.get_index_of(&*name))
            .map(SetId::of)
        else {
            return Ok(None);
        };
        let is_key = match (&value.kind, value.as_word()) {
            (Kind::Text(_) | Kind::Truth(_), _) => true,
            (_, Some(word)) if scope.binding(word).is_none() => {
                let is_other = self.model.sets.contains_key(word)
                    || self.text_attribute(word).is_some()
                    || self.model[set].number().is_some();
                self.model[set].alternatives.contains_key(&Key::of(word)) || !is_other
            }
            (_, Some(_)) => may_be_constant(value, scope),
            _ => {
                may_be_constant(value, scope)
                    && self
                        .number(value, scope)?
                        .value()
                        .is_some_and(|value| value.is_point())
            }
        };
        if is_key {
            self.selection_of(set, value, scope).map(Some)
        } else {
            Ok(None)
        }
    }

    pub fn measure_clause(
        &mut self,
        clause: &Clause,
        scope: &mut Scope,
        total: &mut usize,
    ) -> Outcome<()> {
        clause
            .antecedents
            .iter()
            .chain([&clause.consequent])
            .try_for_each(|term| self.measure(term, scope, total))
    }

    pub fn premise(&mut self, clause: &Clause, scope: &mut Scope) -> Outcome<()> {
        let mut givens = Givens::new();
        self.assert_clause(clause, scope, &mut givens)?;
        self.model.premises.add(givens, scope.typed(clause.span));
        Ok(())
    }

    fn assert_term(&mut self, term: &Expr, scope: &mut Scope, givens: &mut Givens) -> Outcome<()> {
        if let Kind::And(parts) = &term.kind {
            return parts
                .iter()
                .try_for_each(|part| self.assert_term(part, scope, givens));
        }
        match self.setting(term, scope)? {
            Some((given, unit)) => {
                if unit == Unit::Percent {
                    self.model.set_unit(given.0, unit);
                }
                givens.push(given);
            }
            None => self
                .conjuncts(term, scope)?
                .into_iter()
                .for_each(|literal| givens.push(literal.given())),
        }
        Ok(())
    }

    fn assert_clause(
        &mut self,
        clause: &Clause,
        scope: &mut Scope,
        givens: &mut Givens,
    ) -> Outcome<()> {
        if clause.antecedents.is_empty() {
            return self.assert_term(&clause.consequent, scope, givens);
        }
        // `a or b -> c and d` is four rules. Each ties fewer sets together than the whole would.
        let mut ways = Vec::<Box<[Literal]>>::new();
        let mut consequents = Vec::new();
        match &clause.antecedents[..] {
            [
                Expr {
                    kind: Kind::Or(parts),
                    ..
                },
            ] => ways.extend(
                parts
                    .iter()
                    .map(|part| Ok([self.term(part, scope)?].into()))
                    .collect::<Outcome<Vec<_>>>()?,
            ),
            all => ways.push(
                all.iter()
                    .map(|term| self.term(term, scope))
                    .collect::<Outcome<_>>()?,
            ),
        }
        for part in if let Kind::And(parts) = &clause.consequent.kind {
            parts
        } else {
            std::slice::from_ref(&clause.consequent)
        } {
            consequents.extend(self.conjuncts(part, scope)?);
        }
        spend(&mut 0, ways.len() * consequents.len())?;
        let is_one_rule = ways.len() * consequents.len() == 1;
        let text = if is_one_rule {
            scope.typed(clause.span)
        } else {
            None
        };
        for (antecedents, &consequent) in ways
            .iter()
            .flat_map(|way| consequents.iter().map(move |consequent| (way, consequent)))
        {
            let rule = self.model.network.variable(text.clone(), Sort::Rule);
            let terms = antecedents
                .iter()
                .chain([&consequent])
                .map(|literal| literal.var);
            self.model.network.constrain(
                std::iter::once(rule).chain(terms),
                Form::Rule {
                    antecedents: antecedents.clone(),
                    consequent,
                },
            );
            givens.push(Literal::of(rule).given());
        }
        Ok(())
    }

    /// Believes an assumption. `clauses`, if given, replace what it asserted.
    pub fn assume(
        &mut self,
        name: Option<&Name>,
        clauses: Option<&[Clause]>,
        scope: &mut Scope,
    ) -> Outcome<()> {
        let full = match name {
            Some(name) => self.resolve(name, scope)?,
            None => self.unnamed(scope),
        };
        let mut givens = Givens::new();
        for clause in clauses.unwrap_or_default() {
            self.measure_clause(clause, scope, &mut 0)?;
            self.assert_clause(clause, scope, &mut givens)?;
        }
        let known = self
            .model
            .assumptions
            .get_index_of(&*full)
            .map(Assumption::of);
        let is_quantity = self.model.sets.contains_key(&*full)
            || self
                .model
                .names
                .get(&*full)
                .is_some_and(|&var| self.model.network[var].sort != Sort::Proposition);
        match (known, clauses, name) {
            (Some(known), None, _) => return self.model.apply(&[Move::Believe(known)]),
            (None, None, Some(name)) if is_quantity => {
                return Err(
                    Fault::new(format!("`{full}` is not something that is true or false"))
                        .hint(format!(
                            "Say what you assume, as in `assume A: {full} > 0`."
                        ))
                        .at(name.span),
                );
            }
            // The name is also a proposition, for rules to use.
            _ if !is_quantity => givens.push(
                Literal::of(self.variable(&full, Sort::Proposition, Default::default(), scope)?)
                    .given(),
            ),
            _ => {}
        }
        let assumption = self.model.record(full.into(), None, givens, Unit::Plain);
        self.model.apply(&[Move::Believe(assumption)])
    }

    /// A default is an assumption that is not believed. `extensions` works out where it applies.
    pub fn default(&mut self, name: &Name, clause: &Clause, scope: &mut Scope) -> Outcome<()> {
        let full = self.resolve(name, scope)?;
        if self.model.has_name(&full) && !self.model.settings.defaults.contains_key(&*full) {
            fail!(name.span => "`{full}` already names something else");
        }
        self.assume(Some(name), Some(std::slice::from_ref(clause)), scope)?;
        let assumption = Assumption::of(
            self.model
                .assumptions
                .get_index_of(&*full)
                .expect("it has been assumed"),
        );
        self.model.apply(&[Move::Retract(assumption)])?;
        let mut prerequisites = Vec::new();
        for antecedent in &clause.antecedents {
            prerequisites.push(self.term(antecedent, scope)?);
        }
        let conclusion = self.term(&clause.consequent, scope)?;
        let text = format!("default {full}: {}", scope.text(clause.span));
        self.model.settings_mut().defaults.insert(
            full.into(),
            NormalDefault {
                prerequisites,
                conclusion,
                assumption,
                text,
            },
        );
        Ok(())
    }

    fn unnamed(&self, scope: &Scope) -> String {
        let name = first_free("A", |name| {
            self.model.assumptions.contains_key(name) || self.model.names.contains_key(name)
        });
        scope
            .remarks
            .note(format!("This assumption is named {name}."));
        name
    }

    /// Forgets a premise by its number or its text, or the formulas for a name.
    pub fn forget(&mut self, what: &Expr, scope: &mut Scope) -> Outcome<()> {
        match &what.kind {
            Kind::Text(text) => {
                let model = &*self.model;
                let is_it = |&at: &usize| {
                    !model.premises[at].forgotten && model.printer().premise_text(at) == **text
                };
                let Some(at) = (0..model.premises.len()).find(is_it) else {
                    fail!(what.span => "there is no premise `{text}`")
                };
                self.model.forget_premise(at);
            }
            Kind::Name(name)
                if !matches!(
                    scope.binding(&name.head),
                    Some(Binding::Key(Key::Integer(_)) | Binding::Constant(_))
                ) =>
            {
                let mut had_any = false;
                for var in self.variables_named(name, scope)? {
                    had_any |= self.model.forget_formulas(var);
                }
                if !had_any {
                    let name = scope.text(what.span);
                    return Err(Fault::new(format!("`{name}` has no formula"))
                        .hint(format!(
                            "`retract {name}` takes back an input or an assumption."
                        ))
                        .at(what.span));
                }
            }
            _ => {
                let number = self.integer(what, scope)?;
                self.model.forget(number)?;
            }
        }
        Ok(())
    }

    pub fn doubt(&mut self, name: &Name, chance: &Expr, scope: &mut Scope) -> Outcome<()> {
        let (value, _) = self.constant(chance, scope)?;
        if !value.is_thin() || !value.lo.is_positive() || value.hi >= Num::ONE {
            fail!(chance.span => "a doubt is one number above 0% and below 100%");
        }
        for assumption in self.assumptions_named(&[Change::of(name.clone())], scope)? {
            self.model
                .settings_mut()
                .doubts
                .insert(assumption, value.middle().nearest());
        }
        Ok(())
    }

    pub fn decide(&mut self, name: &Name, range: &Expr, scope: &mut Scope) -> Outcome<()> {
        let input = self.assignment(name, range, scope)?;
        let Some(var) = self.model[input]
            .sets
            .filter(|&var| self.model.network[var].sort == Sort::Number)
        else {
            fail!(name.span => "only a plain number can be decided; the solver already selects from choice sets");
        };
        self.model.believe(input, false);
        self.model.settings_mut().decided.insert(var, input);
        Ok(())
    }

    /// A name for a use of a module that was given none: `loan1`, `loan2` and so on.
    pub fn new_instance(&mut self, module: &str) -> String {
        let name = first_free(module, |name| {
            self.model.names.families().contains(&*format!("{name}."))
        });
        self.model.names.add_family(&format!("{name}."));
        name
    }

    pub fn declare_angle(&mut self, name: &Name, scope: &mut Scope) -> Outcome<()> {
        for full in self
            .members(name, scope)?
            .map_or_else(|| self.resolve(name, scope).map(|full| vec![full]), Ok)?
        {
            let var = self.variable(&full, Sort::Angle, name.span, scope)?;
            if self.model.network[var].sort != Sort::Angle || self.model.sets.contains_key(&*full) {
                fail!(name.span => "`{full}` is already in use; `angle` must come before a name's first use");
            }
        }
        Ok(())
    }
}
