//! Where each cell's value comes from, once formulas are parsed, shared and spread over their areas.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::book::{Book, Content};
use super::formula::Formula;
use super::read::{MOST_CELLS, too_many_cells};
use crate::fault::Outcome;
use crate::model::{Address, Area, Map};

#[derive(Clone)]
pub enum Source {
    Formula(Arc<Formula>),
    /// A member of the array formula that fills this area.
    Array(Area, Arc<Formula>),
    DataTable,
}

/// A spill that has `grown` fills its last such area, and not the one that it was saved with.
pub fn sources(book: &Book, grown: &[Area]) -> Outcome<Map<Address, Source>> {
    let mut sources = Map::default();
    for (&address, cell) in &book.cells {
        if let Content::Formula(text) = &cell.content {
            sources.insert(
                address,
                Source::Formula(Arc::new(Formula::parse(text, address, book))),
            );
        }
    }
    for (&address, cell) in &book.cells {
        match &cell.content {
            Content::Constant | Content::Formula(_) => {}
            Content::Like(master) => {
                let lost = || {
                    Source::Formula(Arc::new(Formula::Unknown(
                        "the formula that it shares is missing",
                    )))
                };
                sources.insert(address, sources.get(master).cloned().unwrap_or_else(lost));
            }
            Content::Array(text, saved) => {
                let area = *grown
                    .iter()
                    .rfind(|grown| grown.first == saved.first)
                    .unwrap_or(saved);
                fill(
                    &mut sources,
                    area,
                    &Source::Array(area, Arc::new(Formula::parse(text, address, book))),
                )?;
            }
            Content::DataTable(area) => fill(&mut sources, *area, &Source::DataTable)?,
        }
    }
    Ok(sources)
}

fn fill(sources: &mut Map<Address, Source>, area: Area, source: &Source) -> Outcome<()> {
    if sources.len() + area.rows() * area.columns() > MOST_CELLS {
        return Err(too_many_cells());
    }
    sources.extend(area.addresses().map(|member| (member, source.clone())));
    Ok(())
}

/// The cells that a formula or a defined name refers to on their own.
pub fn named_cells(book: &Book, sources: &Map<Address, Source>) -> FxHashSet<Address> {
    let mut named = FxHashSet::default();
    for (&address, source) in sources {
        match source {
            Source::Formula(formula) => add_single_cells(formula, address, &mut named),
            Source::Array(area, formula) if area.first == address => {
                add_single_cells(formula, address, &mut named)
            }
            Source::Array(..) | Source::DataTable => {}
        }
    }
    for name in &book.names {
        add_single_cells(
            &Formula::parse(&name.formula, name.origin(), book),
            name.origin(),
            &mut named,
        );
    }
    named
}

fn add_single_cells(formula: &Formula, here: Address, cells: &mut FxHashSet<Address>) {
    formula.each_part(&mut |part| {
        if let Some(area) = part.area(here)
            && area.first == area.last
        {
            cells.insert(area.first);
        }
    });
}
