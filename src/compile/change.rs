//! Changes to the focus, from their syntax to moves.

use std::sync::Arc;

use super::{Compiler, Model};
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Move, Operand, Scope, SetId, Shift, Sort, VarId, is_member};
use crate::syntax::{Change, Expr, Name, Operator, Shifting, Word};
use crate::tms::Assumption;

impl Compiler<'_> {
    pub fn selection_of(
        &mut self,
        set: SetId,
        value: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Assumption> {
        let key = self.key(value, scope)?;
        let alternative = self.model[set]
            .alternative(&key)
            .map_err(|fault| fault.at(value.span))?;
        Ok(self.model.selection(set, alternative))
    }

    pub fn moves(&mut self, changes: &[Change], scope: &mut Scope) -> Outcome<Vec<Move>> {
        let mut moves = Vec::new();
        for change in changes {
            match &change.value {
                _ if change.search.is_some() => {
                    fail!(change.name.span => "this change cannot be used here")
                }
                Some(value) if let Operator::Shifts(shifting) = change.operator => {
                    moves.push(self.shift(change, shifting, value, scope)?);
                }
                Some(value) if change.operator == Operator::IsDrawn => {
                    moves.extend(self.distribute(change, value, scope)?);
                }
                Some(value) => {
                    for assumption in self.assignments(change, value, scope)? {
                        moves.push(if change.remove {
                            Move::Retract(assumption)
                        } else {
                            Move::Believe(assumption)
                        });
                    }
                }
                None => moves.extend(self.bare_moves(&change.name, change.remove, scope)?),
            }
        }
        Ok(moves)
    }

    /// The inputs or selections that a change stands for: one, or one for each member of a slice or a family.
    fn assignments(
        &mut self,
        change: &Change,
        value: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Vec<Assumption>> {
        let name = &change.name;
        let Some(members) = self.members(name, scope)? else {
            if let Some(input) = self.text_setting(name, value, scope)? {
                return Ok(vec![input]);
            }
            let operand = self.name_operand(name, Sort::Number, scope)?;
            return Ok(vec![self.assigned(
                operand,
                name,
                value,
                change.operator == Operator::Overrides,
                scope,
            )?]);
        };
        let mut assumptions = Vec::new();
        for member in members {
            let operand = self.named(&member, Sort::Number, name.span, scope)?;
            assumptions.push(self.assigned(
                operand,
                name,
                value,
                change.operator == Operator::Overrides,
                scope,
            )?);
        }
        Ok(assumptions)
    }

    /// The input or the selection that `name = value` stands for.
    pub fn assignment(
        &mut self,
        name: &Name,
        value: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Assumption> {
        let operand = self.name_operand(name, Sort::Number, scope)?;
        self.assigned(operand, name, value, false, scope)
    }

    fn shift(
        &mut self,
        change: &Change,
        shifting: Shifting,
        by: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Move> {
        let name = scope.text(change.name.span);
        if change.remove {
            fail!(change.name.span => "a shift cannot be retracted");
        }
        let members = self.variables_named(&change.name, scope)?;
        if members
            .iter()
            .any(|&var| !self.model.network[var].unbound().is_a_number())
        {
            fail!(change.name.span => "`{name}` is not a number, so it cannot be shifted");
        }
        let (amount, unit) = self.constant(by, scope)?;
        if !amount.is_bounded() {
            fail!(by.span => "a shift needs a finite amount");
        }
        Ok(Move::Shift(Arc::new(Shift {
            members,
            name,
            shifting,
            by: amount,
            unit,
            computed: Vec::new(),
        })))
    }

    fn assigned(
        &mut self,
        target: Operand,
        name: &Name,
        value: &Expr,
        overrides: bool,
        scope: &mut Scope,
    ) -> Outcome<Assumption> {
        let var = match target {
            Operand::Set(set) => return self.selection_of(set, value, scope),
            Operand::Number(number) => self.model.as_variable(number),
            _ => None,
        };
        let Some(var) = var else {
            fail!(name.span => "`{}` is neither a number nor a choice set, so it cannot be given a value", scope.text(name.span))
        };
        self.model
            .check_takes_a_number(var)
            .map_err(|fault| fault.at(name.span))?;
        let (interval, unit) = self.constant(value, scope)?;
        let given = (var, self.model.network[var].unbound().like(interval));
        Ok(
            if overrides && !self.model.formula_premises(var).is_empty() {
                self.model
                    .setting(given, unit, scope.typed(value.span), true)
            } else {
                self.model
                    .changed_input(given, unit, scope.typed(value.span))
            },
        )
    }

    /// The moves for a name alone: an assumption, a scenario, an input, a set, or a family of those.
    fn bare_moves(&mut self, name: &Name, remove: bool, scope: &mut Scope) -> Outcome<Vec<Move>> {
        let one = |model: &Model, full: &str| {
            let assumption = model.assumptions.get_index_of(full).map(Assumption::of);
            let var = model.sets.get(full).map(|set| set.var).or(model
                .names
                .get(full)
                .copied()
                .filter(|var| model.assumptions.latest(*var).is_some()));
            match (assumption, var) {
                (Some(assumption), _) => Some(if remove {
                    Move::Retract(assumption)
                } else {
                    Move::Believe(assumption)
                }),
                (_, Some(var)) if remove => Some(Move::Unset(var)),
                (_, Some(var)) => model.assumptions.latest(var).map(|_| Move::Restore(var)),
                _ => model
                    .settings
                    .scenarios
                    .get_key_value(full)
                    .filter(|_| !remove)
                    .map(|scenario| Move::Scenario(scenario.0.clone())),
            }
        };
        let full = match self.resolve(name, scope) {
            Ok(full)
                if !name.parts.is_empty()
                    && one(self.model, &full).is_none()
                    && self.members(name, scope)?.is_some() =>
            {
                String::new()
            }
            Ok(full) => full,
            Err(fault) => self
                .members(name, scope)?
                .map(|_| String::new())
                .ok_or(fault)?,
        };
        if let Some(found) = one(self.model, &full) {
            return Ok(vec![found]);
        }
        if full == "middle" && !remove && !self.model.names.families().contains("middle") {
            return Ok(vec![Move::Middle]);
        }
        let mut members = self.members(name, scope)?.unwrap_or_default();
        members.extend(
            self.model
                .assumptions
                .iter()
                .filter(|entry| {
                    entry.1.sets.is_none()
                        && is_member(entry.0, &full)
                        && !self.model.names.contains_key(entry.0)
                })
                .map(|entry| entry.0.to_string()),
        );
        let moves: Vec<Move> = members
            .iter()
            .filter_map(|member| one(self.model, member))
            .collect();
        let fault = match (
            moves.is_empty(),
            self.model
                .names
                .get(&*full)
                .map(|&var| self.model.network[var].sort),
        ) {
            (false, _) => return Ok(moves),
            _ if self.model.settings.scenarios.contains_key(&*full) => Fault::new(format!(
                "`{full}` is a scenario, which can be applied but not retracted"
            ))
            .hint("`undo`, or apply another."),
            (_, Some(Sort::Proposition)) => Fault::new(format!("`{full}` is not an assumption"))
                .hint(format!("`assume {full}` makes it one.")),
            (_, None) if members.is_empty() && !self.model.sets.contains_key(&*full) => {
                self.model.unknown(&full)
            }
            _ => Fault::new(format!(
                "`{}` has no input or selection",
                scope.text(name.span)
            ))
            .hint("`focus` shows what is believed. To drop a formula, see `list` and `forget`."),
        };
        Err(fault.at(name.span))
    }

    /// The assumptions, believed or not, that some names stand for.
    pub fn assumptions_named(
        &mut self,
        changes: &[Change],
        scope: &mut Scope,
    ) -> Outcome<Vec<Assumption>> {
        let of = |model: &Model, found: Move| match found {
            Move::Believe(assumption) | Move::Retract(assumption) => Some(assumption),
            Move::Restore(var) | Move::Unset(var) => model.assumptions.latest(var),
            _ => None,
        };
        Ok(self
            .moves(changes, scope)?
            .into_iter()
            .filter_map(|found| of(self.model, found))
            .collect())
    }

    /// Names a list of changes or, without one, those that lead back to the present focus.
    pub fn scenario(
        &mut self,
        name: &Name,
        moves: Option<Vec<Move>>,
        scope: &mut Scope,
    ) -> Outcome<()> {
        let full: Word = self.resolve(name, scope)?.into();
        if self.model.assumptions.contains_key(&full)
            || self.model.sets.contains_key(&full)
            || self
                .model
                .names
                .get(&full)
                .is_some_and(|var| self.model.assumptions.latest(*var).is_some())
        {
            fail!(name.span => "`{full}` already names an assumption, an input or a choice set");
        }
        let moves: Vec<Move> = match moves {
            Some(moves) => moves,
            None => std::iter::once(Move::Clear(Some(VarId::of(
                self.model.network.variables.len(),
            ))))
            .chain(self.model.focus().iter().copied().map(Move::Believe))
            .collect(),
        };
        let mut open: Vec<&Move> = moves.iter().collect();
        let mut seen: Vec<&Word> = Vec::new();
        while let Some(next) = open.pop() {
            match next {
                Move::Scenario(other) if *other == full => {
                    fail!(name.span => "the scenario `{full}` would include itself")
                }
                Move::Scenario(other) if !seen.contains(&other) => {
                    seen.push(other);
                    open.extend(self.model.settings.scenarios[other].iter());
                }
                _ => {}
            }
        }
        self.model
            .settings_mut()
            .scenarios
            .insert(full, moves.into());
        Ok(())
    }
}
