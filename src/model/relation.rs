//! A relation between numbers, as the steps that work out its two sides.

use super::operation::{self, Op};
use super::{Value, VarId};
use crate::interval::Interval;

/// How a relation is meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Reading {
    /// Stated with `=` or a comparison. Where a side is undefined, there is no case.
    Fact,
    /// Stated with `:=`. Where the formula is undefined, so is its variable.
    Cell,
    /// A workbook's cell. Single numbers give a single number, rounded as a spreadsheet does.
    Spreadsheet,
}

/// `left - right` lies in `gap`. The steps are the left side's tree and then the right side's, operands first.
#[derive(Clone, Debug)]
pub struct Relation {
    pub steps: Box<[Op]>,
    pub left: u32,
    pub gap: Interval,
    /// Holds up to whole turns.
    pub modular: bool,
    /// The variable that is alone on one side of an equation, and not on the other.
    pub defines: Option<VarId>,
    /// Only passes merged bounds around, so the model means the same without it.
    pub auxiliary: bool,
    /// Some variable occurs twice.
    pub repeats: bool,
    pub reading: Reading,
}

impl Relation {
    /// What it defines and whether it repeats a variable are worked out when it joins the network.
    pub fn new(steps: Box<[Op]>, left: u32, gap: Interval) -> Relation {
        Relation {
            steps,
            left,
            gap,
            modular: false,
            defines: None,
            auxiliary: false,
            repeats: false,
            reading: Reading::Fact,
        }
    }

    pub fn is_cell(&self) -> bool {
        self.reading != Reading::Fact
    }

    /// The cell that it is the formula of.
    pub fn cell(&self) -> Option<VarId> {
        if self.is_cell() { self.defines } else { None }
    }

    /// Leaves the result of each step in `results`.
    #[inline]
    pub fn evaluate(&self, results: &mut Vec<Interval>, variable: impl Fn(VarId) -> Interval) {
        if self.reading == Reading::Spreadsheet {
            operation::evaluate_rounded(&self.steps, results, variable);
        } else {
            operation::evaluate(&self.steps, results, variable);
        }
    }

    /// The value of the side that a defined variable equals.
    pub fn formula_value(&self, results: &mut Vec<Interval>, values: &[Value]) -> Interval {
        self.evaluate(results, |var| values[var.at()].number());
        results[self.formula()]
    }

    /// The variables that a formula reads, once for each time.
    pub fn reads(&self) -> impl Iterator<Item = VarId> + '_ {
        let formula = if self.formula() == self.left as usize {
            &self.steps[..self.steps.len() - 1]
        } else {
            &self.steps[1..]
        };
        formula.iter().filter_map(Op::variable)
    }
    pub fn right(&self) -> Option<usize> {
        Some(self.steps.len() - 1).filter(|&last| last != self.left as usize)
    }

    /// `left - right`, given the result of each step.
    #[inline]
    pub fn difference(&self, results: &[Interval]) -> Interval {
        self.right().map_or(results[self.left as usize], |right| {
            results[self.left as usize] - results[right]
        })
    }

    /// The last step of the side that a defined variable equals.
    pub fn formula(&self) -> usize {
        if self
            .defines
            .is_some_and(|var| self.steps[0].variable() == Some(var))
        {
            self.steps.len() - 1
        } else {
            self.left as usize
        }
    }

    /// Each occurrence of a variable.
    pub fn variables(&self) -> impl Iterator<Item = VarId> + '_ {
        self.steps.iter().filter_map(Op::variable)
    }

    /// The variable of an equation such as `pool = share * (pool + rest)`, which is a circle on its own.
    pub fn reads_its_own(&self) -> Option<VarId> {
        let is_formula =
            self.left == 0 && self.gap.is_zero() && self.is_equation() && !self.is_cell();
        self.steps[0]
            .variable()
            .filter(|&var| is_formula && self.variables().skip(1).any(|other| other == var))
    }

    pub fn is_equation(&self) -> bool {
        self.gap.is_bounded() && !self.modular && !self.auxiliary
    }
}
