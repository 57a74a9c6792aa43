//! A readable name for each cell.
//!
//! Each has a *plain* name, by rules that never change, since scripts and journals use it. Where the labels allow a
//! better one, that is chosen when the file is opened and is kept with the book. The plain name then works beside it.

mod better;
mod plain;

use std::sync::Arc;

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

pub struct Naming {
    pub name: Arc<str>,
    pub alias: Option<Arc<str>>,
}

/// A name as `rename` has left it.
fn renamed(name: String, renamings: &[(String, String)]) -> String {
    let mut name = name;
    for (old, new) in renamings {
        if let Some(rest) = name.strip_prefix(&**old)
            && (rest.is_empty() || rest.starts_with(['.', '[']))
        {
            name = format!("{new}{rest}");
        }
    }
    name
}

pub fn family_of(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}

/// The names of some cells, none of which the model has already.
pub fn of_cells(
    file: &mut Arc<Spreadsheet>,
    better_names: BetterNames,
    prefix: &str,
    model: &Model,
    addresses: &[Address],
) -> Vec<Naming> {
    let is_taken = |stem: &str| model.names.families().contains(stem);
    let mut plain_names = plain::names(&file.book, prefix, &is_taken, addresses);
    if better_names == BetterNames::ToChoose {
        let called = better::names(file, prefix, &plain_names, &is_taken);
        Arc::make_mut(file).book.called = called;
    }
    let book = &file.book;
    let mut namings = Vec::with_capacity(addresses.len());
    for &address in addresses {
        let plain = plain_names
            .remove(&address)
            .map(|name| renamed(name, &book.renamings));
        let better = book
            .called
            .get(&address)
            .map(|name| renamed(format!("{prefix}{name}"), &book.renamings));
        namings.push(
            match (better.filter(|name| !is_taken(family_of(name))), plain) {
                (Some(better), plain) => Naming {
                    name: better.into(),
                    alias: plain.map(Arc::from),
                },
                (None, Some(plain)) => Naming {
                    name: plain.into(),
                    alias: None,
                },
                (None, None) => Naming {
                    name: reference(prefix, &book.sheets[address.sheet], address).into(),
                    alias: None,
                },
            },
        );
    }
    namings
}
