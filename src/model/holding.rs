//! What a workbook's cell may hold, beyond what its number says.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::errors::Errors;
use super::operation::{Binary, Op};
use super::tag::Tag;
use super::{Cell, Model, Value, VarId};
use crate::xlsx::{Constant, ErrorName};

/// By propagation, so some of it may not be reached.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct Holding {
    pub tags: BTreeSet<Tag>,
    pub errors: Errors,
}

impl Model {
    /// `None` if the variable is no cell of a workbook.
    pub fn holding(&self, var: VarId, values: &[Value]) -> Option<Holding> {
        let (workbook, address) = self.place_of(var)?;
        let cell = &workbook.cells[&address];
        if let Some(&tag) = workbook.tags.get(&var)
            && !values[tag.at()].is_unbound()
        {
            return Some(Holding {
                tags: self.possible_tags(tag, values),
                errors: self.errors_of(tag, values),
            });
        }
        let is_as_saved = cell.saved_input.is_some_and(|input| self[input].believed);
        let is_truth = values[var.at()]
            .number()
            .is_within(crate::interval::Interval::UNIT)
            && workbook.layout.truths.contains(&var);
        let mut holding = Holding {
            tags: BTreeSet::new(),
            errors: self.errors_of(var, values),
        };
        if values[var.at()] == Value::Undefined {
            return Some(holding);
        }
        holding
            .tags
            .insert(match workbook.file.book.saved(address) {
                Constant::Blank if is_as_saved && !workbook.file.sources.contains_key(&address) => {
                    Tag::BLANK
                }
                _ if is_truth => Tag::TRUTH,
                _ => Tag::NUMBER,
            });
        Some(holding)
    }

    /// The errors that a variable may be.
    pub fn errors_of(&self, var: VarId, values: &[Value]) -> Errors {
        self.errors_of_all([var].into_iter(), values)
            .get(&var)
            .copied()
            .unwrap_or_default()
    }

    /// The same for several. Those that cannot be errors are left out.
    pub fn errors_of_all(
        &self,
        variables: impl Iterator<Item = VarId>,
        values: &[Value],
    ) -> FxHashMap<VarId, Errors> {
        let mut known = FxHashMap::<VarId, Errors>::default();
        let mut done = FxHashSet::default();
        let mut open: Vec<VarId> = variables
            .filter(|var| values[var.at()].may_be_undefined())
            .collect();
        let mut results = Vec::new();
        while let Some(&here) = open.last() {
            if done.contains(&here) {
                open.pop();
                continue;
            }
            let Some((_, formula)) = self.network.formula_for(here, values) else {
                // An input with no number is a text.
                let is_text = values[here.at()] == Value::Undefined;
                known.insert(
                    here,
                    if is_text {
                        Errors::of(ErrorName::Value)
                    } else {
                        Errors::NONE
                    },
                );
                open.pop();
                continue;
            };
            known.entry(here).or_default();
            let waiting = open.len();
            open.extend(
                formula.reads().filter(|read| {
                    values[read.at()].may_be_undefined() && !known.contains_key(read)
                }),
            );
            if open.len() == waiting {
                formula.evaluate(&mut results, |read| values[read.at()].number());
                let steps = &formula.steps[..=formula.formula()];
                let errors = Errors::of_formula(steps, &results, |read| {
                    known.get(&read).copied().unwrap_or_default()
                });
                known.insert(here, errors);
                done.insert(here);
                open.pop();
            }
        }
        known
    }

    /// The values that a tag's variable may have. Its interval holds those between them too.
    fn possible_tags(&self, var: VarId, values: &[Value]) -> BTreeSet<Tag> {
        let mut tags = BTreeSet::new();
        let mut open = vec![var];
        let mut seen = FxHashSet::default();
        while let Some(here) = open.pop() {
            if let Some(tag) = Tag::of(values[here.at()].number()) {
                tags.insert(tag);
            } else if let Some((set, cells)) = self.attribute_of(here) {
                for alternative in values[self[set].var.at()].open() {
                    if let Cell::Number(value) = cells[alternative] {
                        tags.extend(Tag::of(value));
                    }
                }
            } else if seen.insert(here) {
                self.add_tags_of_formula(here, values, &mut tags, &mut open);
            }
        }
        let allowed = values[var.at()].number();
        tags.retain(|tag| tag.interval().meets(allowed));
        tags
    }

    /// Adds the tags that a variable's formula may give, and the variables whose tags it may pass on.
    fn add_tags_of_formula(
        &self,
        var: VarId,
        values: &[Value],
        tags: &mut BTreeSet<Tag>,
        passed_on: &mut Vec<VarId>,
    ) {
        let Some((_, formula)) = self.network.formula_for(var, values) else {
            return;
        };
        let mut results = Vec::new();
        formula.evaluate(&mut results, |read| values[read.at()].number());
        let mut open = vec![formula.formula() as u32];
        while let Some(at) = open.pop() {
            match formula.steps[at as usize] {
                _ if let Some(tag) = Tag::of(results[at as usize]) => drop(tags.insert(tag)),
                Op::Variable(read) => passed_on.push(read),
                Op::Binary(Binary::Otherwise, first, second) => {
                    open.push(first);
                    if !results[first as usize].is_total() {
                        open.push(second);
                    }
                }
                ref step => open.extend(step.possible_results(&results)),
            }
        }
    }
}
