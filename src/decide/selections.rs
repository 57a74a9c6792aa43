//! Choice sets as clauses. A set has a literal for each alternative, and one for each "this one or an earlier", so that
//! a clause can rule out a whole run of alternatives.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use batsat::Lit;
use fixedbitset::FixedBitSet;

use crate::decide::clauses::{Encoder, Ladder, Truth};
use crate::decide::sum::Linear;
use crate::interval::{Interval, Num};
use crate::model::{Cell, Map, Relation, SetId, VarId};

/// The most pairs of alternatives that a relation on two sets is written out for.
const MOST_PAIRS: usize = 5000;

/// Rectangles that together cover the marked cells of a table, each as tall as it can be.
fn rectangles(marked: &[Vec<bool>]) -> Vec<[Range<usize>; 2]> {
    let mut found: Vec<[Range<usize>; 2]> = Vec::new();
    for (row, cells) in marked.iter().enumerate() {
        let mut start = 0;
        for run in cells.chunk_by(|a, b| a == b) {
            let columns = start..start + run.len();
            start = columns.end;
            if !run[0]
                || found
                    .iter()
                    .rev()
                    .take(4)
                    .any(|[rows, known]| rows.contains(&row) && *known == columns)
            {
                continue;
            }
            let is_covered =
                |other: &usize| marked[*other][columns.clone()].iter().all(|&cell| cell);
            let above = (0..row).rev().take_while(is_covered).count();
            let below = (row..marked.len()).take_while(is_covered).count();
            found.push([row - above..row + below, columns]);
        }
    }
    found
}

impl<'a> Encoder<'a> {
    fn ladder(&mut self, set: SetId) -> &Ladder {
        if !self.ladders.contains_key(&set) {
            let alternatives: Vec<usize> = self.values[self.model[set].var.at()].open().collect();
            let mut before = vec![!self.always];
            before.extend(
                (1..alternatives.len())
                    .map(|_| self.literal())
                    .collect::<Vec<_>>(),
            );
            before.push(self.always);
            let mut is = Vec::new();
            for pair in before.windows(2) {
                self.clause([!pair[0], pair[1]]);
                is.push(self.all(&[!pair[0], pair[1]]));
            }
            self.clause(is.clone());
            self.ladders.insert(
                set,
                Ladder {
                    alternatives,
                    is,
                    before,
                },
            );
        }
        &self.ladders[&set]
    }

    fn alternatives(&mut self, set: SetId) -> Vec<(usize, Lit)> {
        let ladder = self.ladder(set);
        ladder
            .alternatives
            .iter()
            .copied()
            .zip(ladder.is.iter().copied())
            .collect()
    }

    pub(super) fn member(&mut self, set: SetId, allowing: &[FixedBitSet; 2], own: Truth) {
        for (at, is) in self.alternatives(set) {
            for (allowed, truth) in allowing.iter().zip([own.fails, own.holds]) {
                if !allowed[at] {
                    self.clause([!is, !truth]);
                }
            }
        }
    }

    /// A term on two sets, given what each pair of alternatives makes of it. `None` leaves it free.
    pub(super) fn pairs(
        &mut self,
        sets: [SetId; 2],
        own: Truth,
        mut verdict: impl FnMut(usize, usize) -> Option<bool>,
    ) {
        let [rows, columns] = sets.map(|set| self.ladder(set).alternatives.clone());
        let verdicts: Vec<Vec<Option<bool>>> = rows
            .iter()
            .map(|&a| columns.iter().map(|&b| verdict(a, b)).collect())
            .collect();
        for (truth, holds) in [(own.holds, true), (own.fails, false)] {
            if truth == !self.always {
                continue;
            }
            let forbidden: Vec<Vec<bool>> = verdicts
                .iter()
                .map(|row| row.iter().map(|&verdict| verdict == Some(!holds)).collect())
                .collect();
            for runs in rectangles(&forbidden) {
                let outside = [0, 1].map(|side| self.ladders[&sets[side]].outside(&runs[side]));
                self.clause(outside.concat().into_iter().chain([!truth]));
            }
        }
    }

    /// The set that a variable is an attribute of, with its cells, if each open alternative gives
    /// it one number.
    fn owner(&self, var: VarId) -> Option<(SetId, &'a [Cell])> {
        let (set, cells) = self.model.attribute_of(var)?;
        for at in self.values[self.model[set].var.at()].open() {
            if !matches!(cells[at], Cell::Number(value) if value.is_point()) {
                return None;
            }
        }
        Some((set, cells))
    }

    /// Writes out a relation that one or two selections decide, and says whether it is such.
    pub(super) fn relation_on_sets(&mut self, relation: &Relation, own: Truth) -> bool {
        let values = self.values;
        let unknowns = relation
            .variables()
            .filter(|var| !values[var.at()].is_certain());
        let Some(owners) = unknowns
            .map(|var| Some((var, self.owner(var)?)))
            .collect::<Option<Map<_, _>>>()
        else {
            return false;
        };
        let sets: Vec<SetId> = owners
            .values()
            .map(|(set, _)| *set)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let open = |set: &SetId| values[self.model[*set].var.at()].open().count();
        if !(1..=2).contains(&sets.len())
            || (sets.len() == 2 && sets.iter().map(open).product::<usize>() > MOST_PAIRS)
        {
            return false;
        }
        let mut results = Vec::new();
        let mut is_exact = true;
        let mut verdict = |first: usize, second: usize| {
            relation.evaluate(&mut results, |var| {
                match owners
                    .get(&var)
                    .map(|(set, cells)| &cells[if *set == sets[0] { first } else { second }])
                {
                    Some(Cell::Number(value)) => *value,
                    _ => values[var.at()].number(),
                }
            });
            let difference = relation.difference(&results);
            let is_decided = difference.is_total()
                && (difference.is_within(relation.gap) || !difference.meets(relation.gap));
            is_exact &= is_decided;
            if is_decided {
                Some(difference.meets(relation.gap))
            } else {
                None
            }
        };
        if let [first, second] = sets[..] {
            self.pairs([first, second], own, &mut verdict);
        } else {
            for (at, is) in self.alternatives(sets[0]) {
                if let Some(holds) = verdict(at, at) {
                    self.clause([!is, if holds { own.holds } else { own.fails }]);
                }
            }
        }
        self.is_exact &= is_exact;
        true
    }

    pub(super) fn table(&mut self, set: SetId) {
        let alternatives = self.alternatives(set);
        for (var, cells) in self.model[set].numeric() {
            let column = self.columns.get(&var).map(|&column| Linear::column(column));
            let mut points = BTreeMap::<Num, Vec<Lit>>::new();
            for &(at, is) in &alternatives {
                match (&cells[at], &column) {
                    (Cell::Formula(_, term), _) => {
                        let holds = self.truth(*term).holds;
                        self.clause([!is, holds]);
                    }
                    (Cell::Number(value), Some(column)) => {
                        self.is_exact &= value.is_point() || !value.is_thin();
                        self.require(is, column, *value);
                        points.entry(value.lo).or_default().push(is);
                    }
                    _ => {}
                }
            }
            if let Some(column) = column
                && self.owner(var).is_some()
            {
                self.leave_no_gaps(&column, &points);
            }
        }
    }

    /// Says that an attribute is never between its values, and that each value selects an alternative that has it.
    fn leave_no_gaps(&mut self, column: &Linear, points: &BTreeMap<Num, Vec<Lit>>) {
        let mut at_most_last = !self.always;
        for (&value, having) in points {
            let [at_least, at_most] = self.ends(column, Interval::point(value));
            self.clause([at_most_last, at_least]);
            self.clause(having.iter().copied().chain([!at_least, !at_most]));
            at_most_last = at_most;
        }
    }
}
