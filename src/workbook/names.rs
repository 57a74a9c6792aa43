//! A readable name for each cell.
//!
//! Each has a *plain* name, by rules that never change, since scripts and journals use it. Where the labels allow a
//! better one, that is chosen when the file is opened and is kept with the book. The plain name then works beside it.

mod better;
mod plain;
mod years;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::model::{Model, reference};
use crate::xlsx::{Address, Spreadsheet};

/// Where the better names come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BetterNames {
    /// The file has just been read.
    ToChoose,
    /// The book has those that were chosen then.
    AsKept,
}

/// How a workbook's cells are to be named.
pub struct Opening<'a> {
    /// `v2.`, for one that is opened `as v2`.
    pub prefix: &'a str,
    pub better_names: BetterNames,
    pub renamings: &'a [Renaming],
}

/// What `rename` was given. `old` is a name, or one cell's reference.
#[derive(Clone, PartialEq, Debug)]
pub struct Renaming {
    pub old: String,
    pub new: String,
}

/// What a cell is called.
pub struct Naming {
    pub name: Arc<str>,
    pub aliases: SmallVec<[Arc<str>; 1]>,
}

impl Renaming {
    /// What becomes of a name, if it is the old one, or a member or a part of that.
    pub fn apply(&self, name: &str) -> Option<String> {
        let rest = name.strip_prefix(&self.old)?;
        if rest.is_empty() || rest.starts_with(['.', '[']) {
            Some(format!("{}{rest}", self.new))
        } else {
            None
        }
    }
}

/// A name as some renamings have left it.
pub fn renamed<'a>(name: String, renamings: impl IntoIterator<Item = &'a Renaming>) -> String {
    renamings
        .into_iter()
        .fold(name, |name, renaming| renaming.apply(&name).unwrap_or(name))
}

pub fn family_of(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

/// Applies renamings to a cell's names, of which the first is the one that answers use. One that the user gave comes
/// first.
fn rename(names: &mut SmallVec<[String; 2]>, reference: &str, renamings: &[Renaming]) {
    for renaming in renamings {
        let mut renamed: SmallVec<[String; 2]> = names
            .iter()
            .filter_map(|name| renaming.apply(name))
            .collect();
        if renamed.is_empty() && renaming.old == reference {
            renamed.push(renaming.new.clone());
        }
        names.retain(|name| renaming.apply(name).is_none() && !renamed.contains(name));
        names.insert_many(0, renamed);
    }
}

/// The names of some cells, none of which the model has already.
pub fn of_cells(
    file: &mut Arc<Spreadsheet>,
    opening: &Opening,
    model: &Model,
    addresses: &[Address],
) -> Vec<Naming> {
    let prefix = opening.prefix;
    let is_taken = |stem: &str| model.names.families().contains(stem);
    let mut plain_names = plain::names(&file.book, prefix, &is_taken, addresses);
    if opening.better_names == BetterNames::ToChoose {
        let called = better::names(file, prefix, &plain_names, &is_taken);
        Arc::make_mut(file).book.called = called;
    }
    let book = &file.book;
    let mut namings = Vec::with_capacity(addresses.len());
    for &address in addresses {
        let reference = || reference(prefix, &book.sheets[address.sheet], address);
        let better = book
            .called
            .get(&address)
            .map(|name| format!("{prefix}{name}"));
        let mut names: SmallVec<[String; 2]> = SmallVec::new();
        names.extend(better.filter(|name| !is_taken(family_of(name))));
        names.extend(plain_names.remove(&address));
        if !opening.renamings.is_empty() {
            rename(&mut names, &reference(), opening.renamings);
        }
        let mut names = names.into_iter().map(Arc::from);
        namings.push(Naming {
            name: names.next().unwrap_or_else(|| reference().into()),
            aliases: names.collect(),
        });
    }
    namings
}
