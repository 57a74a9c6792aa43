//! Revises a choice set: bounds on an attribute rule alternatives out, and those that are left bound the attributes.

use super::revise::{Finding, Reviser};
use crate::interval::Interval;
use crate::model::{Cell, ChoiceSet, Value, operation};

impl Reviser {
    fn cell(&mut self, cell: &Cell, values: &[Value]) -> Interval {
        match cell {
            Cell::Number(value) => *value,
            Cell::Formula(steps, _) => {
                operation::evaluate(steps, &mut self.results, |var| values[var.at()].number())
                    .defined()
            }
            Cell::Blank | Cell::Text(_) => Interval::ENTIRE,
        }
    }

    pub(super) fn table(&mut self, set: &ChoiceSet, values: &[Value]) {
        let domain = &values[set.var.at()];
        let size = set.alternatives.len();
        let mut hulls = smallvec::SmallVec::<[Finding; 4]>::new();
        for (var, cells) in set.numeric() {
            let bounds = values[var.at()].number();
            let mut hull = Interval::EMPTY;
            let mut all_fit = true;
            let mut computed = false;
            for at in domain.open() {
                let value = self.cell(&cells[at], values);
                hull = hull.hull(value);
                all_fit = all_fit && value.meets(bounds);
                computed |= matches!(cells[at], Cell::Formula(..));
            }
            hulls.push(Finding {
                var,
                value: Value::Number(hull),
                own: computed,
                only: if computed { None } else { Some(set.var) },
            });
            if !all_fit {
                let computed = cells.iter().any(|cell| matches!(cell, Cell::Formula(..)));
                let fitting = Value::domain_of(
                    size,
                    (0..size).filter(|&at| self.cell(&cells[at], values).meets(bounds)),
                );
                self.find((set.var, fitting), if computed { None } else { Some(var) });
                self.again = true;
            }
        }
        if self.again {
            return;
        }
        for (_, cells) in set.numeric() {
            if let Some(Cell::Formula(_, term)) = domain.only().map(|at| &cells[at]) {
                self.find(term.given(), Some(set.var));
            }
        }
        self.again = hulls.iter().any(|hull| hull.own);
        self.findings.extend(hulls);
    }
}
