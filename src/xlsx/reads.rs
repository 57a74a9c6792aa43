//! Which cells a formula reads, as far as its text tells.

use formualizer_parse::parser::{SpecialItem, TableReference, TableRowSpecifier, TableSpecifier};

use super::address::{Address, Area};
use super::book::{Book, DefinedName, Table};
use super::formula::Formula;

/// The rows and the columns that a reference to a table picks. With none, it has the data and every column.
#[derive(Default)]
struct Picked {
    rows: Vec<u32>,
    columns: Vec<u32>,
}

impl Table {
    fn column(&self, name: &str) -> Option<u32> {
        let is_it = |known: &String| known.trim().to_lowercase() == name.trim().to_lowercase();
        Some(self.area.first.column + self.columns.iter().position(is_it)? as u32)
    }

    fn data_rows(&self) -> [u32; 2] {
        [
            self.area.first.row + self.header_rows,
            self.area.last.row.saturating_sub(self.total_rows).max(1),
        ]
    }

    /// `None` if the table has no such part.
    fn pick(&self, specifier: &TableSpecifier, here: Address, picked: &mut Picked) -> Option<()> {
        use TableSpecifier as Part;
        let Area { first, last } = self.area;
        let [top, bottom] = self.data_rows();
        match specifier {
            Part::Combination(parts) => {
                for part in parts {
                    self.pick(part, here, picked)?;
                }
            }
            Part::Column(name) => picked.columns.push(self.column(name)?),
            Part::ColumnRange(from, to) => picked
                .columns
                .extend([self.column(from)?, self.column(to)?]),
            Part::All | Part::SpecialItem(SpecialItem::All) => {
                picked.rows.extend([first.row, last.row])
            }
            Part::Data | Part::SpecialItem(SpecialItem::Data) => picked.rows.extend([top, bottom]),
            Part::Headers | Part::SpecialItem(SpecialItem::Headers) if self.header_rows > 0 => {
                picked.rows.push(first.row)
            }
            Part::Totals | Part::SpecialItem(SpecialItem::Totals) if self.total_rows > 0 => {
                picked.rows.push(last.row)
            }
            Part::Row(TableRowSpecifier::Current) | Part::SpecialItem(SpecialItem::ThisRow)
                if (top..=bottom).contains(&here.row) =>
            {
                picked.rows.push(here.row);
            }
            _ => return None,
        }
        Some(())
    }

    /// The part that a reference from the cell `here` stands for, if the table has it.
    pub fn part(&self, specifier: Option<&TableSpecifier>, here: Address) -> Option<Area> {
        let mut picked = Picked::default();
        if let Some(specifier) = specifier {
            self.pick(specifier, here, &mut picked)?;
        }
        if picked.rows.is_empty() {
            picked.rows.extend(self.data_rows());
        }
        if picked.columns.is_empty() {
            picked
                .columns
                .extend([self.area.first.column, self.area.last.column]);
        }
        let sheet = self.area.first.sheet;
        let first = Address {
            sheet,
            row: *picked.rows.iter().min()?,
            column: *picked.columns.iter().min()?,
        };
        let last = Address {
            sheet,
            row: *picked.rows.iter().max()?,
            column: *picked.columns.iter().max()?,
        };
        Some(Area::of(first, last))
    }
}

impl Book {
    /// With no name, it is the table that the cell `here` is in.
    pub fn table(&self, name: &str, here: Address) -> Option<&Table> {
        self.tables.iter().find(|table| {
            if name.is_empty() {
                table.area.contains(here)
            } else {
                table.name.to_lowercase() == name.to_lowercase()
            }
        })
    }

    pub fn table_area(&self, reference: &TableReference, here: Address) -> Option<Area> {
        self.table(&reference.name, here)?
            .part(reference.specifier.as_ref(), here)
    }

    /// A defined name's formula. Its relative references are written as from `A1`.
    pub fn meaning(&self, name: &DefinedName) -> Formula {
        Formula::parse(&name.formula, name.origin(), self)
    }

    /// Adds the areas that a formula in the cell `here` refers to. Says whether those are all that it can read.
    pub fn add_areas_read(&self, formula: &Formula, here: Address, areas: &mut Vec<Area>) -> bool {
        self.add_areas(formula, here, &mut Vec::new(), areas)
    }

    fn add_areas(
        &self,
        formula: &Formula,
        here: Address,
        seen: &mut Vec<String>,
        areas: &mut Vec<Area>,
    ) -> bool {
        let mut is_complete = true;
        match formula {
            Formula::Reference(..) => areas.extend(formula.area(here)),
            Formula::Table(table) => areas.extend(self.table_area(table, here)),
            Formula::Name(sheet, name) => {
                is_complete = self.add_areas_of_name(*sheet, name, here, seen, areas)
            }
            Formula::Call(name, _) if matches!(&**name, "OFFSET" | "INDIRECT" | "ANCHORARRAY") => {
                is_complete = false
            }
            Formula::Call(name, _) if !self.names.is_empty() => {
                is_complete = self.add_areas_of_name(None, name, here, seen, areas);
            }
            Formula::Unknown(_) | Formula::WhatIf(_) => is_complete = false,
            _ => {}
        }
        for part in formula.parts() {
            is_complete &= self.add_areas(part, here, seen, areas);
        }
        is_complete
    }

    fn add_areas_of_name(
        &self,
        sheet: Option<usize>,
        name: &str,
        here: Address,
        seen: &mut Vec<String>,
        areas: &mut Vec<Area>,
    ) -> bool {
        let Some(defined) = self.defined_name(sheet.unwrap_or(here.sheet), name) else {
            areas.extend(
                self.table(name, here)
                    .and_then(|table| table.part(None, here)),
            );
            return true;
        };
        if seen.contains(&defined.formula) {
            return true;
        }
        seen.push(defined.formula.clone());
        self.add_areas(&self.meaning(defined), here, seen, areas)
    }
}
