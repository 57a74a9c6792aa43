//! Which decimal mark a table uses.

use super::figure::{self, Mark, Reading};
use super::grid::{Grid, Row};
use crate::fault::{Fault, Outcome};

impl Grid {
    /// The decimal mark that the cells of `rows` and `columns` use.
    pub fn decimal_mark(
        &self,
        rows: &[&Row],
        columns: &[usize],
        notes: &mut Vec<String>,
    ) -> Outcome<Mark> {
        let (mut evidence, mut doubt): ([Option<String>; 2], Option<(String, bool)>) =
            Default::default();
        let mut is_continental = false;
        for (row, &column) in rows
            .iter()
            .flat_map(|row| columns.iter().map(move |column| (row, column)))
        {
            let Some(cell) = row
                .cells
                .get(column)
                .filter(|cell| !cell.is_typed && cell.text.contains(['.', ',']))
            else {
                continue;
            };
            let quote = || format!("`{}` in cell {}", cell.text, row.place(column));
            match [Mark::Point, Mark::Comma]
                .map(|mark| matches!(figure::read(cell, mark), Reading::Figure(_)))
            {
                [true, true] => {
                    is_continental |= figure::ends_in_currency(&cell.text);
                    doubt.get_or_insert_with(|| (quote(), cell.text.contains(',')));
                }
                [false, false] => {}
                [_, is_comma] => {
                    evidence[usize::from(is_comma)].get_or_insert_with(quote);
                }
            }
        }
        match (evidence, doubt) {
            ([Some(point), Some(comma)], _) => Err(Fault::new(format!(
                "the decimal mark is ambiguous: {point} has a decimal point, but {comma} has a decimal comma"
            ))),
            ([None, Some(_)], _) => Ok(Mark::Comma),
            ([None, None], Some((cell, _))) if self.delimiter == Some(b';') => {
                Err(Fault::new(format!(
                    "{cell} is ambiguous: its mark may be a decimal mark or a thousands separator"
                ))
                .hint("Save the file without thousands separators, or with two decimals."))
            }
            ([None, None], Some((cell, true))) if self.delimiter != Some(b',') => {
                notes.push(format!(
                    "Read the comma of {cell}, and others like it, as a thousands separator."
                ));
                Ok(Mark::Point)
            }
            ([None, None], Some((cell, false))) if is_continental => {
                notes.push(format!(
                    "Read the point of {cell}, and others like it, as a thousands separator."
                ));
                Ok(Mark::Comma)
            }
            ([None, None], Some((cell, false))) if self.delimiter != Some(b',') => {
                notes.push(format!("Read the point of {cell} as a decimal point. If it is a thousands separator, save the file without."));
                Ok(Mark::Point)
            }
            _ => Ok(Mark::Point),
        }
    }
}
