//! The focus: which assumptions are believed, and the changes that switch it.

use super::name::is_member;
use super::{Edit, Model, Operand, Scope, SetId, Sort, VarId};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::decimal::Unit;
use crate::syntax::{Change, Expr, Focus, Name, Word};
use crate::tms::{Assumption, Environment};

/// One change to the focus.
#[derive(Clone, PartialEq, Debug)]
pub enum Move {
    Believe(Assumption),
    Retract(Assumption),
    /// Believes a variable's latest input or selection.
    Restore(VarId),
    /// Retracts a variable's input or selection.
    Unset(VarId),
    /// Retracts everything but the inputs and selections of variables from this one on.
    Clear(VarId),
    Scenario(Word),
}

impl Model {
    /// The input or the selection now believed for a variable.
    pub fn current(&self, var: VarId) -> Option<Assumption> {
        self.latest.get(&var).copied().filter(|&latest| self[latest].believed)
    }

    pub fn selected(&self, set: SetId) -> Option<usize> {
        self[self.current(self[set].var)?].givens[0].1.only()
    }

    pub fn selection(&mut self, set: SetId, alternative: usize) -> Assumption {
        let (name, var) = (format!("{}={}", self[set].name, self[set].key(alternative)), self[set].var);
        self.record(name.into(), Some(var), smallvec::smallvec![(var, self[set].only(alternative))], Unit::Plain)
    }

    pub fn selection_of(&mut self, set: SetId, value: &Expr, scope: &mut Scope) -> Outcome<Assumption> {
        let key = self.key(value, scope)?;
        let alternative = self[set].alternative(&key).map_err(|fault| fault.at(value.span))?;
        Ok(self.selection(set, alternative))
    }

    fn set_belief(&mut self, assumption: Assumption, believed: bool, by_solver: bool) {
        let assumed = &mut self.assumptions[assumption.at()];
        if (assumed.believed, assumed.by_solver) != (believed, by_solver) {
            self.edits.push(Edit::Belief(assumption, assumed.believed, assumed.by_solver));
            (assumed.believed, assumed.by_solver) = (believed, by_solver);
            self.touched.assumptions.push(assumption);
        }
    }

    /// Puts an assumption in the focus, in place of its rival.
    pub fn believe(&mut self, assumption: Assumption, by_solver: bool) {
        if let Some(var) = self[assumption].sets.filter(|var| self.latest.get(var) != Some(&assumption)) {
            let rival = self.latest.insert(var, assumption);
            self.edits.push(Edit::Latest(var, rival));
            if let Some(rival) = rival {
                self.set_belief(rival, false, false);
            }
        }
        self.set_belief(assumption, true, by_solver);
    }

    pub fn apply(&mut self, moves: &[Move]) -> Outcome<()> {
        let (mut open, mut count): (Vec<Move>, usize) = (moves.iter().rev().cloned().collect(), 0);
        while let Some(next) = open.pop() {
            match next {
                Move::Believe(assumption) => self.believe(assumption, false),
                Move::Retract(assumption) => self.set_belief(assumption, false, false),
                Move::Restore(var) => {
                    if let Some(latest) = self.latest.get(&var).copied() {
                        self.believe(latest, self[latest].by_solver);
                    }
                }
                Move::Unset(var) => {
                    if let Some(current) = self.current(var) {
                        self.set_belief(current, false, false);
                    }
                }
                Move::Clear(from) => {
                    let cleared: Vec<Assumption> = self
                        .focus()
                        .iter()
                        .copied()
                        .filter(|&old| self[old].sets.is_none_or(|var| var < from))
                        .collect();
                    for old in cleared {
                        self.set_belief(old, false, false);
                    }
                }
                Move::Scenario(name) => {
                    Model::spend(&mut count, self.settings.scenarios[&name].len())?;
                    open.extend(self.settings.scenarios[&name].iter().rev().cloned());
                }
            }
        }
        Ok(())
    }

    pub fn switch(&mut self, focus: &Focus, scope: &mut Scope) -> Outcome<()> {
        let mut moves: Vec<Move> = focus.exact.then_some(Move::Clear(VarId(u32::MAX))).into_iter().collect();
        moves.extend(self.moves(&focus.changes, scope)?);
        self.apply(&moves)
    }

    pub fn moves(&mut self, changes: &[Change], scope: &mut Scope) -> Outcome<Vec<Move>> {
        let mut moves = Vec::new();
        for change in changes {
            match &change.value {
                Some(value) => {
                    let assumption = self.assignment(&change.name, value, scope)?;
                    moves.push(if change.remove { Move::Retract(assumption) } else { Move::Believe(assumption) });
                }
                None => moves.extend(self.bare_moves(&change.name, change.remove, scope)?),
            }
        }
        Ok(moves)
    }

    /// The input or the selection that `name = value` stands for.
    pub fn assignment(&mut self, name: &Name, value: &Expr, scope: &mut Scope) -> Outcome<Assumption> {
        match self.name_operand(name, Sort::Number, scope)? {
            Operand::Set(set) => self.selection_of(set, value, scope),
            Operand::Number(number) if number.value().is_none() => {
                let ((interval, unit), var) =
                    (self.constant(value, scope)?, self.as_variable(number).unwrap_or(VarId(0)));
                Ok(self.input((var, self.network[var].unbound().like(interval)), unit, scope.typed(value.span)))
            }
            _ => {
                fail!(name.span => "`{}` is neither a number nor a choice set, so it cannot be given a value", scope.text(name.span))
            }
        }
    }

    /// The moves for a name alone: an assumption, a scenario, an input, a set, or a family of those.
    fn bare_moves(&mut self, name: &Name, remove: bool, scope: &mut Scope) -> Outcome<Vec<Move>> {
        let one = |model: &Model, full: &str| {
            let assumption = model.assumptions.get_index_of(full).map(Assumption::of);
            let var = model.sets.get(full).map(|set| set.var).or(model
                .names
                .get(full)
                .copied()
                .filter(|var| model.latest.contains_key(var)));
            match (assumption, var) {
                (Some(assumption), _) => {
                    Some(if remove { Move::Retract(assumption) } else { Move::Believe(assumption) })
                }
                (_, Some(var)) if remove => Some(Move::Unset(var)),
                (_, Some(var)) => model.latest.contains_key(&var).then_some(Move::Restore(var)),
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
                if !name.parts.is_empty() && one(self, &full).is_none() && self.members(name, scope)?.is_some() =>
            {
                String::new()
            }
            Ok(full) => full,
            Err(fault) => self.members(name, scope)?.map(|_| String::new()).ok_or(fault)?,
        };
        if let Some(found) = one(self, &full) {
            return Ok(vec![found]);
        }
        let mut members = self.members(name, scope)?.unwrap_or_default();
        members.extend(
            self.assumptions
                .iter()
                .filter(|entry| {
                    entry.1.sets.is_none() && is_member(entry.0, &full) && !self.names.contains_key(entry.0)
                })
                .map(|entry| entry.0.to_string()),
        );
        let moves: Vec<Move> = members.iter().filter_map(|member| one(self, member)).collect();
        let fault = match (moves.is_empty(), self.names.get(&*full).map(|&var| self.network[var].sort)) {
            (false, _) => return Ok(moves),
            _ if self.settings.scenarios.contains_key(&*full) => {
                Fault::new(format!("`{full}` is a scenario, which can be applied but not retracted"))
                    .hint("`undo`, or apply another.")
            }
            (_, Some(Sort::Proposition)) => {
                Fault::new(format!("`{full}` is not an assumption")).hint(format!("`assume {full}` makes it one."))
            }
            (_, None) if members.is_empty() && !self.sets.contains_key(&*full) => self.unknown(&full),
            _ => Fault::new(format!("`{}` has no input or selection", scope.text(name.span)))
                .hint("`focus` shows what is believed. To drop a formula, see `list` and `forget`."),
        };
        Err(fault.at(name.span))
    }

    /// The assumptions, believed or not, that some names stand for.
    pub fn assumptions_named(&mut self, changes: &[Change], scope: &mut Scope) -> Outcome<Vec<Assumption>> {
        let of = |model: &Model, found: Move| match found {
            Move::Believe(assumption) | Move::Retract(assumption) => Some(assumption),
            Move::Restore(var) | Move::Unset(var) => model.latest.get(&var).copied(),
            Move::Clear(_) | Move::Scenario(_) => None,
        };
        Ok(self.moves(changes, scope)?.into_iter().filter_map(|found| of(self, found)).collect())
    }

    /// Names a list of changes or, without one, those that lead back to the present focus.
    pub fn scenario(&mut self, name: &Name, changes: Option<&[Change]>, scope: &mut Scope) -> Outcome<()> {
        let full: Word = self.resolve(name, scope)?.into();
        if self.assumptions.contains_key(&full)
            || self.sets.contains_key(&full)
            || self.names.get(&full).is_some_and(|var| self.latest.contains_key(var))
        {
            fail!(name.span => "`{full}` already names an assumption, an input or a choice set");
        }
        let moves: Vec<Move> = match changes {
            Some(changes) => self.moves(changes, scope)?,
            None => std::iter::once(Move::Clear(VarId::of(self.network.variables.len())))
                .chain(self.focus().iter().copied().map(Move::Believe))
                .collect(),
        };
        let (mut open, mut seen): (Vec<&Move>, Vec<&Word>) = (moves.iter().collect(), Vec::new());
        while let Some(next) = open.pop() {
            match next {
                Move::Scenario(other) if *other == full => {
                    fail!(name.span => "the scenario `{full}` would include itself")
                }
                Move::Scenario(other) if !seen.contains(&other) => {
                    seen.push(other);
                    open.extend(self.settings.scenarios[other].iter());
                }
                _ => {}
            }
        }
        self.settings_mut().scenarios.insert(full, moves.into());
        Ok(())
    }

    /// The order in which ways out are offered: selections, then named assumptions, then inputs. It does not depend on
    /// when an input or a selection was first made.
    pub fn rank(&self, assumption: Assumption) -> (u8, u32) {
        match self[assumption].sets {
            Some(var) => (if matches!(self.network[var].sort, Sort::Choice(_)) { 0 } else { 2 }, var.0),
            None => (1, assumption.0),
        }
    }

    pub fn ranked_assumptions(&self, assumptions: &[Assumption]) -> Vec<Assumption> {
        let mut ranked = assumptions.to_vec();
        ranked.sort_by_key(|&assumption| self.rank(assumption));
        ranked
    }

    /// Smallest first, and then by rank.
    pub fn sort_environments(&self, environments: &mut [Environment]) {
        environments.sort_by_cached_key(|environment| {
            (
                environment.len(),
                self.ranked_assumptions(environment).iter().map(|&member| self.rank(member)).collect::<Vec<_>>(),
            )
        });
    }
}
