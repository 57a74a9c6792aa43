//! `rename`: the script is edited word by word and run again. The result is kept only if it has just the names
//! expected.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Session;
use super::line::{Line, Role, Text};
use super::respell::respell;
use super::script::Stated;
use crate::fault::{Outcome, fail};
use crate::model::Model;
use crate::syntax::token;
use crate::workbook::{Renaming, family_of};

/// Which words that are spelled as the old name are taken for it.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Indices, attributes and a module's own names too.
    Everywhere,
    NamesOnly,
}

/// Adds a renaming to those before it. Renaming a name that was given only changes what was given.
fn add_renaming(renamings: &mut Vec<Renaming>, next: &Renaming) {
    match renamings.last_mut() {
        Some(last) if last.new == next.old => last.new.clone_from(&next.new),
        _ => renamings.push(next.clone()),
    }
}

fn renamed_line(stated: &Arc<Stated>, renaming: &Renaming, reach: Reach) -> Arc<Stated> {
    match (&stated.line.text, &stated.line.role) {
        (_, Role::Renamed(earlier)) if earlier.new == renaming.old => {
            let role = Role::Renamed(Renaming {
                old: earlier.old.clone(),
                new: renaming.new.clone(),
            });
            stated.with_line(Line::new("", role))
        }
        (Text::Workbook(workbook), _) => {
            let mut workbook = workbook.clone();
            add_renaming(&mut workbook.renamings, renaming);
            stated.with_line(Line {
                text: Text::Workbook(workbook),
                ..stated.line.clone()
            })
        }
        (Text::Plain(text), _) if reach == Reach::Everywhere || !text.starts_with("module ") => {
            stated.with_text(&respell(text, |mention| {
                if mention.may_be_a_key && reach == Reach::NamesOnly {
                    return None;
                }
                Some((renaming.apply(&mention.word)?, mention.span.end))
            }))
        }
        _ => stated.clone(),
    }
}

/// All that a model has a name for.
fn names(model: &Model) -> BTreeSet<String> {
    let assumptions = model
        .assumptions
        .iter()
        .filter(|(_, assumed)| assumed.sets.is_none());
    let mut names: BTreeSet<String> = assumptions.map(|(name, _)| name.to_string()).collect();
    names.extend(model.names.keys().map(ToString::to_string));
    names.extend(model.settings.scenarios.keys().map(ToString::to_string));
    for workbook in model.workbooks() {
        names.extend(workbook.aliases.keys().map(ToString::to_string));
    }
    for set in model.sets.values() {
        names.insert(set.name.to_string());
        names.extend(
            set.alternatives
                .keys()
                .map(|key| format!("{}[={key}", set.name)),
        );
    }
    names
}

/// Whether the new name is one that the same cells have already.
fn is_their_other_name(model: &Model, Renaming { old, new }: &Renaming) -> bool {
    let members = model.cells_of_family(old);
    let is_in_new = |&(_, var): &(&str, _)| family_of(model.name(var)) == new;
    model.name_for_alias(old).or(model.name_of_cell(old)) == Some(new)
        || (!members.is_empty() && members.iter().all(is_in_new))
}

/// The names that a model should have after a renaming.
fn expected_names(model: &Model, renaming: &Renaming) -> Outcome<BTreeSet<String>> {
    let Renaming { old, new } = renaming;
    let before = names(model);
    let cell = model.name_of_cell(old);
    if cell.is_none() && before.iter().all(|name| renaming.apply(name).is_none()) {
        return Err(model.unknown(old));
    }
    let backward = Renaming {
        old: new.clone(),
        new: old.clone(),
    };
    let is_in_use = before.iter().any(|name| backward.apply(name).is_some());
    if !token::is_word(new) || (is_in_use && !is_their_other_name(model, renaming)) {
        fail!("`{new}` is already in use, or is no name");
    }
    let mut expected: BTreeSet<String> = before
        .into_iter()
        .map(|name| renaming.apply(&name).unwrap_or(name))
        .collect();
    if cell.is_some() {
        expected.insert(new.clone());
    }
    Ok(expected)
}

impl Session {
    pub(super) fn rename(&mut self, old: &str, new: &str) -> Outcome<()> {
        let model = &self.context.world.model;
        // A drop-down is a set, which can have only one name.
        let old = match model.name_of_cell(old) {
            Some(name) if model.sets.contains_key(name) => name.to_owned(),
            Some(name) => model
                .cell_named(name)
                .and_then(|var| model.reference_of(var))
                .unwrap_or_default(),
            None => old.to_owned(),
        };
        let renaming = Renaming {
            old,
            new: new.to_owned(),
        };
        let expected = expected_names(model, &renaming)?;
        let was_given = self
            .script
            .renamings()
            .any(|earlier| earlier.new == renaming.old);
        for reach in [Reach::Everywhere, Reach::NamesOnly] {
            if self.try_renaming(&renaming, reach, &expected) {
                if !was_given {
                    self.add_to_script(Line::new("", Role::Renamed(renaming)));
                }
                return Ok(());
            }
            self.context.interrupt.check()?;
        }
        fail!(
            "`{}` is also a loop's variable, an index or a module's own name, so it cannot be renamed safely",
            renaming.old
        )
    }

    fn try_renaming(
        &mut self,
        renaming: &Renaming,
        reach: Reach,
        expected: &BTreeSet<String>,
    ) -> bool {
        let mark = self.mark();
        let lines: Vec<_> = self
            .retire()
            .iter()
            .map(|stated| renamed_line(stated, renaming, reach))
            .collect();
        let (outcome, notes) = self.context.remarks.clone().apart(|| self.replay(&lines));
        if outcome.is_ok() && notes.is_empty() && names(&self.context.world.model) == *expected {
            return true;
        }
        self.go_back(mark);
        false
    }
}
