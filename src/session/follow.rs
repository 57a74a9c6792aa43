//! A typed statement is about a figure. This finds how each is spelled once its workbook has been edited.

use std::path::PathBuf;
use std::sync::Arc;

use super::line::Role;
use super::respell::{ANY_INDEX, Mention, Respellings, all_mentions};
use super::script::{Origin, Stated};
use crate::model::{Map, Model, Remarks, VarId, Workbook};
use crate::text_file::first_items;
use crate::workbook::family_of;
use crate::workbook::matching::{Certainty, Matching};
use crate::xlsx::{Address, Area, Spreadsheet};

const MOST_LISTED: usize = 8;

/// What a spelling stood for in a workbook.
enum Figure {
    ByName(Address),
    ByReference(Address),
    Area(Area),
    /// Each member with its index. If it `is_indexed`, each must keep that.
    Family {
        members: Vec<(String, Address)>,
        is_indexed: bool,
    },
}

/// A figure, and the prefix of its workbook.
struct Meaning {
    prefix: String,
    figure: Figure,
}

#[derive(Default)]
pub struct Follower {
    /// The old version of each workbook, by its prefix, and its matching once that has been needed.
    old_files: Map<String, Arc<Spreadsheet>>,
    matchings: Map<String, Matching>,
    /// By the name that `rename` gave.
    renamed: Map<String, Meaning>,
    /// By spelling. One with no meaning was no cell.
    typed: Map<String, Option<Meaning>>,
    /// The spellings in scripts, which are the user's to edit.
    in_scripts: Map<(PathBuf, String), Meaning>,
}

/// What the cell that `rename` gave a name is filed under, among respellings.
pub fn renaming_key(new: &str) -> String {
    format!("as {new}")
}

fn cell_called(model: &Model, name: &str) -> Option<VarId> {
    model.cell_named(model.name_for_alias(name).unwrap_or(name))
}

fn index_of(name: &str) -> &str {
    &name[family_of(name).len()..]
}

fn family_meaning(model: &Model, family: &str, is_indexed: bool) -> Option<Meaning> {
    let mut members = Vec::new();
    let mut prefix = None;
    for (spelling, var) in model.cells_of_family(family) {
        let (workbook, address) = model.place_of(var)?;
        prefix = Some(workbook.prefix.clone());
        members.push((index_of(spelling).to_owned(), address));
    }
    Some(Meaning {
        prefix: prefix?,
        figure: Figure::Family {
            members,
            is_indexed,
        },
    })
}

/// What a word, with an index or without, stands for in the workbooks of a model.
fn meaning(model: &Model, word: &str, index: Option<&str>) -> Option<Meaning> {
    if let Some((workbook, area)) = model.area_of(word) {
        let figure = if area.is_one_cell() {
            Figure::ByReference(area.first)
        } else {
            Figure::Area(area)
        };
        return Some(Meaning {
            prefix: workbook.prefix.clone(),
            figure,
        });
    }
    let Some(var) = cell_called(model, &format!("{word}{}", index.unwrap_or_default())) else {
        return family_meaning(model, word, index.is_some());
    };
    let (workbook, address) = model.place_of(var)?;
    Some(Meaning {
        prefix: workbook.prefix.clone(),
        figure: Figure::ByName(address),
    })
}

/// Both versions of a workbook.
struct Versions<'a> {
    model: &'a Model,
    old: &'a Spreadsheet,
    new: &'a Workbook,
    matching: &'a Matching,
}

impl Versions<'_> {
    fn place(&self, old: Address) -> Option<Address> {
        let partner = self.matching.partner(old)?;
        if partner.certainty == Certainty::Certain {
            Some(partner.at)
        } else {
            None
        }
    }

    fn variable(&self, old: Address) -> Option<VarId> {
        self.new.variable_at(self.place(old)?)
    }

    /// The family that has the old members and no other figure that was there before. `word` is tried first.
    fn family(
        &self,
        word: &str,
        members: &[(String, Address)],
        is_indexed: bool,
    ) -> Option<String> {
        let first = members
            .iter()
            .find_map(|(_, address)| self.variable(*address))?;
        let fits = |family: &&str| {
            let now = self.model.cells_of_family(family);
            let index_now: Map<VarId, &str> = now
                .iter()
                .map(|&(name, var)| (var, index_of(name)))
                .collect();
            let has_stayed = |(index, address): &(String, Address)| match self.variable(*address) {
                Some(var) => index_now
                    .get(&var)
                    .is_some_and(|now| !is_indexed || now == index),
                None => !is_indexed && self.matching.partner(*address).is_none(),
            };
            let mut origins = now
                .iter()
                .filter_map(|&(_, var)| self.matching.origin(self.new.address_of(var)?));
            members.iter().all(has_stayed)
                && origins.all(|origin| members.iter().any(|(_, address)| *address == origin))
        };
        [word, family_of(self.model.name(first))]
            .into_iter()
            .find(fits)
            .map(str::to_owned)
    }

    /// How a figure is spelled now, which is as before if that will do.
    fn spelling(&self, before: &str, figure: &Figure) -> Option<String> {
        match figure {
            Figure::ByName(address) => {
                let var = self.variable(*address)?;
                let is_as_before = cell_called(self.model, before) == Some(var);
                Some(
                    if is_as_before {
                        before
                    } else {
                        self.model.name(var)
                    }
                    .to_owned(),
                )
            }
            Figure::ByReference(address) => {
                self.reference(before, Area::cell(self.place(*address)?))
            }
            Figure::Area(area) => {
                self.reference(before, self.matching.area(self.old, &self.new.file, *area)?)
            }
            Figure::Family {
                members,
                is_indexed,
            } => Some(self.family(family_of(before), members, *is_indexed)? + index_of(before)),
        }
    }

    fn reference(&self, before: &str, area: Area) -> Option<String> {
        let first = self.new.reference(area.first);
        Some(match area {
            _ if self.new.area(before) == Some(area) => before.to_owned(),
            _ if area.is_one_cell() => first,
            _ => format!("{first}:{}", area.last),
        })
    }
}

impl Follower {
    /// Notes what the names in some lines mean, before the model is built again.
    pub fn new(model: &Model, lines: &[Arc<Stated>]) -> Follower {
        let mut follower = Follower::default();
        for workbook in model.workbooks() {
            follower
                .old_files
                .insert(workbook.prefix.clone(), workbook.file.clone());
        }
        if follower.old_files.is_empty() {
            return follower;
        }
        for stated in lines {
            if let Role::Renamed(renaming) = &stated.line.role {
                follower.renamed.extend(
                    meaning(model, &renaming.new, None)
                        .map(|meaning| (renaming.new.clone(), meaning)),
                );
            }
            for mention in all_mentions(stated.line.plain().unwrap_or_default()) {
                follower.add_mention(model, &mention, stated);
            }
        }
        follower
    }

    fn add_mention(&mut self, model: &Model, mention: &Mention, stated: &Stated) {
        if mention.may_be_a_key {
            return;
        }
        let meant = || meaning(model, &mention.word, mention.index.as_deref());
        self.typed.entry(mention.spelling()).or_insert_with(meant);
        if let Some(Origin::Script(path)) = stated.origins.last()
            && let Some(meaning) = meant()
        {
            self.in_scripts
                .insert((path.clone(), mention.spelling()), meaning);
        }
    }

    /// Both versions of a workbook, unless it is the same as it was, or is not open yet.
    fn versions<'a>(&'a mut self, model: &'a Model, prefix: &str) -> Option<Versions<'a>> {
        let old = &self.old_files[prefix];
        let new = model
            .workbooks()
            .find(|workbook| workbook.prefix == prefix)?;
        if Arc::ptr_eq(&new.file, old) {
            return None;
        }
        let matching = self
            .matchings
            .entry(prefix.to_owned())
            .or_insert_with(|| Matching::of(old, &new.file));
        Some(Versions {
            model,
            old,
            new,
            matching,
        })
    }

    fn spelling_now(&mut self, model: &Model, before: &str, meaning: &Meaning) -> Option<String> {
        match self.versions(model, &meaning.prefix) {
            Some(versions) => versions.spelling(before, &meaning.figure),
            None => Some(before.to_owned()),
        }
    }

    /// Finds the cells that `rename` named, in a model in which it has not yet been run.
    pub fn follow_renamings(&mut self, model: &Model, moved: &mut Respellings) {
        for (name, meaning) in std::mem::take(&mut self.renamed) {
            let Some(versions) = self.versions(model, &meaning.prefix) else {
                continue;
            };
            let now = versions.spelling(&name, &meaning.figure);
            // One member of a family is renamed by its cell.
            let member = now.as_ref().filter(|now| now.contains('['));
            let cell = member.and_then(|member| model.reference_of(cell_called(model, member)?));
            moved.0.insert(renaming_key(&name), cell.or(now));
        }
    }

    /// Finds what has become of each spelling, and says so.
    pub fn follow_mentions(&mut self, model: &Model, moved: &mut Respellings, remarks: &Remarks) {
        let mut listed = Vec::new();
        for (before, meant) in std::mem::take(&mut self.typed) {
            let Some(meant) = meant else {
                if let Some(cell) =
                    cell_called(model, &before).and_then(|var| model.reference_of(var))
                {
                    remarks.note(format!(
                        "`{before}` was a name of your own, and is now the cell {cell}."
                    ));
                }
                continue;
            };
            let now = self.spelling_now(model, &before, &meant);
            if now.as_ref() != Some(&before) {
                listed.extend(
                    now.as_ref()
                        .map(|now| format!("{before} is now {now}").replace(ANY_INDEX, "")),
                );
                moved.0.insert(before, now);
            }
        }
        if !listed.is_empty() {
            remarks.note(format!(
                "What you stated has followed its figures: {}.",
                first_items(&listed, MOST_LISTED)
            ));
        }
        for ((path, before), meant) in std::mem::take(&mut self.in_scripts) {
            let file = path.file_name().unwrap_or_default().display();
            match self.spelling_now(model, &before, &meant) {
                Some(now) if now == before => {}
                Some(now) => remarks.note(format!("{file} is run as it is written, but its `{before}` is now `{now}`.")),
                None => remarks.note(format!("{file} is run as it is written, but its `{before}` is no longer the same figure.")),
            }
        }
    }
}
