//! The lines that a journal keeps a workbook as. `docs/journal.md` has the format.

use super::address::{Address, Area};
use super::book::{Array, Book, Cell, Content, DataTable, DefinedName, Table};
use super::constant::{Constant, ErrorName};
use crate::fault::{Fault, Outcome};
use crate::interval::decimal::Unit;

/// Stands before the number of a character that a line cannot hold.
const ESCAPE: char = '␛';

fn line(fields: &[&str]) -> String {
    let mut line = String::with_capacity(fields.iter().map(|field| field.len() + 3).sum());
    for (at, field) in fields.iter().enumerate() {
        if at > 0 {
            line += " | ";
        }
        for character in field.chars() {
            if character.is_control() || matches!(character, '|' | ESCAPE) {
                line += &format!("{ESCAPE}{};", u32::from(character));
            } else {
                line.push(character);
            }
        }
    }
    line
}

fn unescaped(field: &str) -> Option<String> {
    let mut pieces = field.split(ESCAPE);
    let mut text = pieces.next()?.to_owned();
    for piece in pieces {
        let (number, rest) = piece.split_once(';')?;
        text.push(char::from_u32(number.parse().ok()?)?);
        text += rest;
    }
    Some(text)
}

fn constant_field(constant: &Constant) -> String {
    match constant {
        Constant::Blank => String::new(),
        Constant::Number(number) => number.to_string(),
        Constant::Text(text) => format!("'{text}"),
        Constant::Truth(holds) => holds.to_string(),
        Constant::Error(name) => name.spelling().to_owned(),
    }
}

fn read_constant(field: &str) -> Option<Constant> {
    Some(match field {
        "" => Constant::Blank,
        "error" => Constant::Error(ErrorName::Unknown),
        "true" | "false" => Constant::Truth(field == "true"),
        _ if field.starts_with('\'') => Constant::text(&field[1..]),
        _ if field.starts_with('#') => Constant::Error(ErrorName::parse(field)?),
        _ => Constant::Number(
            field
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())?,
        ),
    })
}

/// The unit, and then the places.
fn style_field(cell: &Cell) -> String {
    let unit = match cell.unit {
        Unit::Percent => "%",
        Unit::Date => "date",
        _ => "",
    };
    match cell.places {
        Some(places) => format!("{unit}{places}"),
        None => unit.to_owned(),
    }
}

fn cell_line(address: Address, cell: &Cell) -> String {
    let start = [
        address.to_string(),
        constant_field(&cell.saved),
        style_field(cell),
    ];
    let start = start.each_ref().map(String::as_str);
    let ending = |rest: &[&str]| line(&[&start[..], rest].concat());
    let optional =
        |input: Option<Address>| input.map(|input| input.to_string()).unwrap_or_default();
    match &cell.content {
        Content::Constant if start[2].is_empty() => line(&start[..2]),
        Content::Constant => line(&start),
        Content::Formula(formula) => ending(&["=", formula]),
        Content::Like(other) => ending(&["like", &other.to_string()]),
        Content::Array(array) => {
            let kind = if array.spills { "array" } else { "fixed array" };
            ending(&[kind, &array.formula, &array.area.to_string()])
        }
        Content::DataTable(table) => ending(&[
            "data table",
            &table.area.to_string(),
            &optional(table.row_input),
            &optional(table.column_input),
        ]),
    }
}

fn read_cell(sheet: usize, fields: &[&str]) -> Option<Cell> {
    let style = fields.get(1).copied().unwrap_or_default();
    let unit = match style {
        "date" => Unit::Date,
        _ if style.starts_with('%') => Unit::Percent,
        _ => Unit::Plain,
    };
    let content = match *fields.get(2..).unwrap_or_default() {
        [] => Content::Constant,
        ["=", formula] => Content::Formula(formula.into()),
        ["like", other] => Content::Like(Address::parse(sheet, other)?),
        [kind @ ("array" | "fixed array"), formula, area] => Content::Array(Box::new(Array {
            formula: formula.to_owned(),
            area: Area::parse(sheet, area)?,
            spills: kind == "array",
        })),
        ["data table", area, ref inputs @ ..] => {
            let input = |at: usize| Address::parse(sheet, inputs.get(at)?);
            Content::DataTable(Box::new(DataTable {
                area: Area::parse(sheet, area)?,
                row_input: input(0),
                column_input: input(1),
            }))
        }
        _ => return None,
    };
    Some(Cell {
        saved: read_constant(fields.first()?)?,
        unit,
        places: style.trim_start_matches('%').parse().ok(),
        content,
    })
}

fn table_line(table: &Table) -> String {
    let shape = [
        table.area.to_string(),
        table.header_rows.to_string(),
        table.total_rows.to_string(),
    ];
    let mut fields = vec!["table", &table.name];
    fields.extend(shape.iter().chain(&table.columns).map(String::as_str));
    line(&fields)
}

impl Book {
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::with_capacity(self.cells.len());
        if self.counts_from_1904 {
            lines.push("dates from 1904".to_owned());
        }
        self.add_name_lines(None, &mut lines);
        for sheet in 0..self.sheets.len() {
            self.add_sheet_lines(sheet, &mut lines);
        }
        lines
    }

    fn add_name_lines(&self, sheet: Option<usize>, lines: &mut Vec<String>) {
        for name in self.names.iter().filter(|name| name.sheet == sheet) {
            lines.push(line(&["name", &name.name, &name.formula]));
        }
    }

    fn add_sheet_lines(&self, sheet: usize, lines: &mut Vec<String>) {
        let is_here = |area: &Area| area.first.sheet == sheet;
        lines.push(line(&["sheet", &self.sheets[sheet]]));
        if self.hidden_sheets.contains(&sheet) {
            lines.push("hidden sheet".to_owned());
        }
        self.add_name_lines(Some(sheet), lines);
        lines.extend(
            self.tables
                .iter()
                .filter(|table| is_here(&table.area))
                .map(table_line),
        );
        for (area, members) in self.lists.iter().filter(|(area, _)| is_here(area)) {
            lines.push(line(&["list", &area.to_string(), members]));
        }
        for (kind, areas) in [("hidden", &self.hidden), ("filtered", &self.filtered)] {
            for area in areas.iter().filter(|area| is_here(area)) {
                lines.push(line(&[kind, &area.to_string()]));
            }
        }
        let mut cells: Vec<_> = self
            .on_sheet(sheet)
            .filter(|(_, cell)| !cell.is_empty())
            .collect();
        cells.sort_by_key(|(address, _)| address.row);
        for (&address, cell) in cells {
            lines.push(cell_line(address, cell));
        }
        for (address, name) in self
            .called
            .range(Address::origin(sheet)..Address::origin(sheet + 1))
        {
            lines.push(line(&["called", &address.to_string(), name]));
        }
    }

    pub fn from_lines<'a>(lines: impl Iterator<Item = &'a str>) -> Outcome<Book> {
        let mut book = Book::default();
        for line in lines {
            if book.read_line(line).is_none() {
                return Err(Fault::new(format!("`{line}` is no part of a workbook")));
            }
        }
        book.cells.sort_unstable_keys();
        Ok(book)
    }

    fn read_line(&mut self, line: &str) -> Option<()> {
        let fields: Vec<String> = line.split(" | ").map(unescaped).collect::<Option<_>>()?;
        let fields: Vec<&str> = fields.iter().map(String::as_str).collect();
        let sheet = self.sheets.len().checked_sub(1);
        match fields[..] {
            ["dates from 1904"] => self.counts_from_1904 = true,
            ["sheet", name] => self.sheets.push(name.to_owned()),
            ["hidden sheet"] => self.hidden_sheets.push(sheet?),

            ["called", cell, name] => drop(
                self.called
                    .insert(Address::parse(sheet?, cell)?, name.into()),
            ),
            ["name", name, formula] => self.names.push(DefinedName {
                name: name.to_owned(),
                sheet,
                formula: formula.to_owned(),
            }),
            ["hidden", rows] => self.hidden.push(Area::parse(sheet?, rows)?),
            ["filtered", area] => self.filtered.push(Area::parse(sheet?, area)?),
            ["list", area, members] => self
                .lists
                .push((Area::parse(sheet?, area)?, members.to_owned())),
            [
                "table",
                name,
                area,
                header_rows,
                total_rows,
                ref columns @ ..,
            ] => self.tables.push(Table {
                name: name.to_owned(),
                area: Area::parse(sheet?, area)?,
                header_rows: header_rows.parse().ok()?,
                total_rows: total_rows.parse().ok()?,
                columns: columns.iter().map(|&column| column.to_owned()).collect(),
            }),
            _ => {
                let address = Address::parse(sheet?, fields[0])?;
                self.cells.insert(address, read_cell(sheet?, &fields[1..])?);
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_book_comes_back_from_its_lines() {
        let lines = [
            "dates from 1904",
            "name | rate | S!$A$1",
            "sheet | S",
            "hidden sheet",
            "table | Sales | A1:B3 | 1 | 0 | Item | Units",
            "list | A1:A1 | \"a,b\"",
            "hidden | A2:A3",
            "filtered | A1:B3",
            "A1 | 'a ␛124; b␛10;",
            "B1 | 0.25 | %2 | = | 1/4",
            "A2 | #N/A |  | like | B1",
            "B2 | true |  | fixed array | A1:A2=1 | B2:B3",
            "C2 | 7 |  | data table | C2:C3 |  | B1",
            "called | B1 | share",
        ];
        let book = Book::from_lines(lines.into_iter()).unwrap();
        assert_eq!(*book.saved(Address::origin(0)), Constant::text("a | b\n"));
        assert_eq!(book.lines(), lines);
    }
}
