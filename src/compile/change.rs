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
        let shift = Shift {
            members,
            name,
            shifting,
            by: amount,
            unit,
            computed: Vec::new(),
        };
        scope.remarks.note_all(shift.advice(self.model));
        Ok(Move::Shift(Arc::new(shift)))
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

    /// The move for the full name of one assumption, set, input or scenario.
    fn move_for(&self, full: &str, remove: bool) -> Option<Move> {
        let model = &*self.model;
        if let Some(assumption) = model.assumptions.get_index_of(full).map(Assumption::of) {
            return Some(if remove {
                Move::Retract(assumption)
            } else {
                Move::Believe(assumption)
            });
        }
        let has_had_a_value = |var: VarId| model.assumptions.latest(var).is_some();
        let var = match model.sets.get(full) {
            Some(set) => Some(set.var),
            None => model
                .names
                .get(full)
                .copied()
                .filter(|&var| has_had_a_value(var)),
        };
        match var {
            Some(var) if remove => Some(Move::Unset(var)),
            Some(var) if has_had_a_value(var) => Some(Move::Restore(var)),
            None if !remove => {
                let (name, _) = model.settings.scenarios.get_key_value(full)?;
                Some(Move::Scenario(name.clone()))
            }
            _ => None,
        }
    }

    /// A name in full, or nothing if it is a slice of a family.
    fn full_unless_a_slice(
        &mut self,
        name: &Name,
        remove: bool,
        scope: &mut Scope,
    ) -> Outcome<String> {
        let resolved = self.resolve(name, scope);
        let may_be_a_slice = match &resolved {
            Ok(full) => !name.parts.is_empty() && self.move_for(full, remove).is_none(),
            Err(_) => true,
        };
        if may_be_a_slice && self.members(name, scope)?.is_some() {
            return Ok(String::new());
        }
        resolved
    }

    /// Why a name that was `typed` gives no move.
    fn no_move(&self, full: &str, typed: &str, has_members: bool) -> Fault {
        let model = &*self.model;
        if model.settings.scenarios.contains_key(full) {
            return Fault::new(format!(
                "`{full}` is a scenario, which can be applied but not retracted"
            ))
            .hint("`undo`, or apply another.");
        }
        match model.names.get(full) {
            Some(&var) if model.network[var].sort == Sort::Proposition => {
                Fault::new(format!("`{full}` is not an assumption"))
                    .hint(format!("`assume {full}` makes it one."))
            }
            None if !has_members && !model.sets.contains_key(full) => model.unknown(full),
            _ => Fault::new(format!("`{typed}` has no input or selection")).hint(
                "`focus` shows what is believed. To drop a formula, see `list` and `forget`.",
            ),
        }
    }

    /// The moves for a name alone: an assumption, a scenario, an input, a set, or a family of those.
    fn bare_moves(&mut self, name: &Name, remove: bool, scope: &mut Scope) -> Outcome<Vec<Move>> {
        let full = self.full_unless_a_slice(name, remove, scope)?;
        if let Some(found) = self.move_for(&full, remove) {
            return Ok(vec![found]);
        }
        if full == "middle" && !remove && !self.model.names.families().contains("middle") {
            return Ok(vec![Move::Middle]);
        }
        let mut members = self.members(name, scope)?.unwrap_or_default();
        for (other, assumed) in self.model.assumptions.iter() {
            if assumed.sets.is_none()
                && is_member(other, &full)
                && !self.model.names.contains_key(other)
            {
                members.push(other.to_string());
            }
        }
        let moves: Vec<Move> = members
            .iter()
            .filter_map(|member| self.move_for(member, remove))
            .collect();
        if moves.is_empty() {
            let fault = self.no_move(&full, &scope.text(name.span), !members.is_empty());
            return Err(fault.at(name.span));
        }
        Ok(moves)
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
