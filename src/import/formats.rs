//! What an .xlsx file says of a sheet's cells beyond their values: which show as percentages, and which are formulas.

use super::grid::{Cell, Grid};
use crate::budget::Interrupt;
use crate::fault::Outcome;
use crate::interval::decimal::{Decimal, Unit};
use crate::xlsx::package::Package;
use crate::xlsx::xml::Step;
use crate::xlsx::{Address, Style};

#[derive(Default)]
struct Formats {
    percentages: Vec<Address>,
    has_formulas: bool,
    unsaved: Vec<Address>,
}

fn of_sheet(package: &mut Package, part: &str, styles: &[Style]) -> Outcome<Formats> {
    let mut formats = Formats::default();
    let mut here = Address {
        sheet: 0,
        row: 0,
        column: 0,
    };
    let mut lacks_a_result = false;

    package.walk(part, |step| match step {
        Step::Open("row", element) => {
            here = Address {
                row: element.number("r").unwrap_or(here.row.saturating_add(1)),
                column: 0,
                ..here
            }
        }
        Step::Open("c", element) => {
            let named = element.get("r").and_then(|place| Address::parse(0, &place));
            here = named.or(here.moved(0, 1)).unwrap_or(here);

            let style = styles.get(element.number("s").unwrap_or(0));
            if style.is_some_and(|style| style.unit == Unit::Percent) {
                formats.percentages.push(here);
            }
        }
        Step::Open("f", _) if here.column > 0 => {
            formats.has_formulas = true;
            lacks_a_result = true;
        }
        Step::Close("v", text) if !text.is_empty() => lacks_a_result = false,
        Step::Close("c", _) if std::mem::take(&mut lacks_a_result) => formats.unsaved.push(here),
        _ => {}
    })?;
    Ok(formats)
}

impl Grid {
    fn cell_at(&mut self, address: Address) -> Option<&mut Cell> {
        let at = self
            .rows
            .binary_search_by_key(&(address.row as usize), |row| row.number)
            .ok()?;
        self.rows[at]
            .cells
            .get_mut((address.column as usize).checked_sub(1)?)
    }

    /// Adds the formats of the sheet that this grid was read from.
    pub(super) fn add_formats(&mut self, bytes: &[u8], name: &str) -> Outcome<()> {
        let mut package = Package::open(bytes, &Interrupt::default())?;
        let mut contents = package.contents()?;
        // Its own sheet goes first. The others only tell whether there are formulas at all.
        contents.sheets.sort_by_key(|sheet| sheet.name != name);
        for sheet in &contents.sheets {
            if self.has_formulas {
                break;
            }
            let Some(part) = &sheet.part else { continue };
            let formats = of_sheet(&mut package, part, &contents.styles)?;
            self.has_formulas = formats.has_formulas;
            if sheet.name == name {
                self.unsaved = formats.unsaved.iter().map(Address::to_string).collect();
                for address in formats.percentages {
                    self.show_as_percent(address);
                }
            }
        }
        Ok(())
    }

    fn show_as_percent(&mut self, address: Address) {
        if let Some(cell) = self.cell_at(address)
            && cell.is_typed
            && let Some(number) = Decimal::parse(&cell.text)
        {
            cell.text = format!("{}%", number.shifted(2).plain()).into();
        }
    }
}
