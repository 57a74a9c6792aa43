//! The focus: which assumptions are believed, and the changes that switch it.

use super::{Given, Labelling, Model, SetId, Sort, Value, VarId};
use crate::fault::{Outcome, spend};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Arc, Shift};
use crate::syntax::Word;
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
    /// Retracts everything. If a variable is given, the inputs and selections of those from it on are kept.
    Clear(Option<VarId>),
    Scenario(Word),
    /// Puts each uncertain input at its middle.
    Middle,
    /// Goes back to what the open workbooks were saved with.
    Saved,
    Shift(Arc<Shift>),
    /// Leaves a set unselected, with a weight for each alternative.
    Weigh(SetId, Arc<[f64]>),
}

impl Model {
    /// The input or the selection now believed for a variable.
    pub fn current(&self, var: VarId) -> Option<Assumption> {
        self.assumptions
            .latest(var)
            .filter(|&latest| self[latest].believed)
    }

    /// The assumptions that are neither inputs nor selections, believed or not.
    pub fn named_assumptions(&self) -> Environment {
        self.all_assumptions()
            .filter(|&assumption| self[assumption].sets.is_none())
            .collect()
    }

    /// The middle of each input in the focus that has two ends and is not one number.
    pub fn middles(&self) -> Vec<Given> {
        let mut middles = Vec::new();
        for assumed in self.assumptions.values().filter(|assumed| assumed.believed) {
            let Some(var) = assumed.sets else { continue };
            // With no ends, a distribution's middle is its mean.
            if let Some(distribution) = &assumed.distribution
                && !distribution.range().is_bounded()
            {
                middles.push((var, assumed.value().like(distribution.parameters[0])));
            }
            if let Value::Number(range) | Value::Angle(range) = assumed.value()
                && range.is_bounded()
                && !range.is_thin()
            {
                middles.push((var, assumed.value().like(Interval::point(range.middle()))));
            }
        }
        middles
    }

    pub fn selected(&self, set: SetId) -> Option<usize> {
        self[self.current(self[set].var)?].givens[0].1.only()
    }

    pub fn selection(&mut self, set: SetId, alternative: usize) -> Assumption {
        let name = format!("{}={}", self[set].name, self[set].key(alternative));
        let var = self[set].var;
        self.record(
            name.into(),
            Some(var),
            smallvec::smallvec![(var, self[set].only(alternative))],
            Unit::Plain,
        )
    }

    fn set_belief(&mut self, assumption: Assumption, believed: bool, by_solver: bool) {
        if !self.assumptions.set_belief(assumption, believed, by_solver) {
            return;
        }
        self.touched.assumptions.push(assumption);
        // A workbook's input may have been given a formula since, and a focus that has the input means it.
        if let Some(var) = self[assumption].sets
            && (self[assumption].overrides
                || self
                    .cell_of(var)
                    .is_some_and(|cell| cell.saved_input.is_some()))
        {
            self.set_formulas_aside(var, believed);
        }
    }

    /// Puts an assumption in the focus, in place of its rival.
    pub fn believe(&mut self, assumption: Assumption, by_solver: bool) {
        if let Some(var) = self[assumption].sets
            && self.assumptions.latest(var) != Some(assumption)
            && let Some(rival) = self.assumptions.make_latest(var, assumption)
        {
            self.set_belief(rival, false, false);
        }
        self.set_belief(assumption, true, by_solver);
    }

    pub fn apply(&mut self, moves: &[Move]) -> Outcome<()> {
        let mut open = self.written_out(moves)?;
        open.reverse();
        while let Some(next) = open.pop() {
            match next {
                Move::Believe(assumption) => self.believe(assumption, false),
                Move::Retract(assumption) => self.set_belief(assumption, false, false),
                Move::Restore(var) => {
                    if let Some(latest) = self.assumptions.latest(var) {
                        self.believe(latest, self[latest].by_solver);
                    }
                }
                Move::Unset(var) => {
                    if let Some(current) = self.current(var) {
                        self.set_belief(current, false, false);
                    }
                }
                Move::Clear(from) => self.clear_focus(from),
                Move::Middle => self.move_to_middles(),
                Move::Shift(shift) => self.shift(&shift)?,
                Move::Weigh(set, weights) => {
                    self.settings_mut().weights.insert(set, weights);
                    open.push(Move::Unset(self[set].var));
                }
                Move::Saved => {
                    for workbook in self.settings.workbooks.clone() {
                        let saved = workbook.cells.values().map(|cell| {
                            cell.saved_input
                                .map_or(Move::Unset(cell.var), Move::Believe)
                        });
                        open.extend(saved);
                    }
                }
                Move::Scenario(_) => unreachable!("the scenarios have been written out"),
            }
        }
        Ok(())
    }

    /// Retracts everything, but the inputs of the variables from `spared` on.
    fn clear_focus(&mut self, spared: Option<VarId>) {
        for &old in self.focus().iter() {
            let is_spared = self[old]
                .sets
                .zip(spared)
                .is_some_and(|(var, first)| var >= first);
            if !is_spared {
                self.set_belief(old, false, false);
            }
        }
    }

    fn move_to_middles(&mut self) {
        for (var, middle) in self.middles() {
            let overrides = self.current(var).is_some_and(|input| self[input].overrides);
            let input = self.setting((var, middle), self.unit(var), None, overrides);
            self.believe(input, false);
        }
    }

    /// Some moves, with each scenario's own in its place.
    pub fn written_out(&self, moves: &[Move]) -> Outcome<Vec<Move>> {
        let mut open: Vec<&Move> = moves.iter().rev().collect();
        let mut count: usize = 0;
        let mut all = Vec::new();
        while let Some(next) = open.pop() {
            if let Move::Scenario(name) = next {
                spend(&mut count, self.settings.scenarios[name].len())?;
                open.extend(self.settings.scenarios[name].iter().rev());
            } else {
                all.push(next.clone());
            }
        }
        Ok(all)
    }

    /// The order in which ways out are offered: selections, then named assumptions, then inputs, of which a workbook's
    /// own come last, and last of all those with no label. It does not depend on when an input or a selection was first made.
    pub fn rank(&self, assumption: Assumption) -> (u8, u32) {
        match self[assumption].sets {
            Some(var) if self[assumption].is_saved => {
                (3 + Labelling::of(self.name(var)) as u8, var.0)
            }
            Some(var) if matches!(self.network[var].sort, Sort::Choice(_)) => (0, var.0),
            Some(var) => (2, var.0),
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
                self.ranked_assumptions(environment)
                    .iter()
                    .map(|&member| self.rank(member))
                    .collect::<Vec<_>>(),
            )
        });
    }
}
