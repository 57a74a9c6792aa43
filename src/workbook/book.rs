//! What a workbook holds, and the lines that a journal keeps it as.

use std::collections::BTreeMap;

use crate::fault::{Fault, Outcome};
use crate::interval::decimal::Unit;
use crate::model::{Address, Area};

/// Stands before the number of a character that a line cannot hold.
const ESCAPE: char = '␛';

#[derive(Clone, PartialEq, Debug, Default)]
pub enum Saved {
    #[default]
    Nothing,
    Number(f64),
    Text(String),
    Truth(bool),
    Error,
}

#[derive(Clone, PartialEq, Debug, Default)]
pub enum Content {
    #[default]
    Constant,
    Formula(String),
    /// The formula of another cell, moved here.
    Like(Address),
    /// A formula that fills an area, from its first cell.
    Array(String, Area),
    /// The first cell of a what-if table.
    DataTable(Area),
}

#[derive(Clone, PartialEq, Debug, Default)]
pub struct Cell {
    pub saved: Saved,
    pub unit: Unit,
    pub content: Content,
}

#[derive(Clone, PartialEq, Debug)]
pub struct DefinedName {
    pub name: String,
    /// The only sheet on which it is known.
    pub sheet: Option<usize>,
    pub formula: String,
}

impl DefinedName {
    /// The cell that its relative references count from.
    pub fn origin(&self) -> Address {
        Address::origin(self.sheet.unwrap_or(0))
    }
}

#[derive(Clone, PartialEq, Debug)]
pub struct Table {
    pub name: String,
    pub area: Area,
    pub header_rows: u32,
    pub total_rows: u32,
    pub columns: Vec<String>,
}

#[derive(Clone, PartialEq, Debug, Default)]
pub struct Book {
    pub sheets: Vec<String>,
    pub cells: BTreeMap<Address, Cell>,
    pub names: Vec<DefinedName>,
    pub tables: Vec<Table>,
    /// Drop-down lists, each with the formula for its members.
    pub lists: Vec<(Area, String)>,
    /// Runs of hidden rows, in order, each as its first column.
    pub hidden: Vec<Area>,
    pub counts_from_1904: bool,
    /// What `rename` has made of its names.
    pub renamings: Vec<(String, String)>,
}

fn line(fields: &[&str]) -> String {
    let mut line = String::new();
    for (at, field) in fields.iter().enumerate() {
        line += if at == 0 { "" } else { " | " };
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

/// A `workbook` statement with one more renaming.
pub fn with_renaming(statement: &str, old: &str, new: &str) -> String {
    format!(
        "{}  \"{}\"\n}}",
        statement.trim_end().trim_end_matches('}'),
        line(&["rename", old, new])
    )
}

impl Cell {
    fn line(&self, address: Address) -> String {
        let saved = match &self.saved {
            Saved::Nothing => String::new(),
            Saved::Number(number) => number.to_string(),
            Saved::Text(text) => format!("'{text}"),
            Saved::Truth(holds) => holds.to_string(),
            Saved::Error => "error".to_owned(),
        };
        let unit = match self.unit {
            Unit::Percent => "%",
            Unit::Date => "date",
            _ => "",
        };
        let address = address.to_string();
        match &self.content {
            Content::Constant if unit.is_empty() => line(&[&address, &saved]),
            Content::Constant => line(&[&address, &saved, unit]),
            Content::Formula(formula) => line(&[&address, &saved, unit, "=", formula]),
            Content::Like(other) => line(&[&address, &saved, unit, "like", &other.to_string()]),
            Content::Array(formula, area) => {
                line(&[&address, &saved, unit, "array", formula, &area.to_string()])
            }
            Content::DataTable(area) => {
                line(&[&address, &saved, unit, "data table", &area.to_string()])
            }
        }
    }

    fn of(sheet: usize, fields: &[&str]) -> Option<Cell> {
        let saved = match *fields.first()? {
            "" => Saved::Nothing,
            "error" => Saved::Error,
            truth @ ("true" | "false") => Saved::Truth(truth == "true"),
            text if text.starts_with('\'') => Saved::Text(text[1..].to_owned()),
            number => Saved::Number(
                number
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.is_finite())?,
            ),
        };
        let unit = match fields.get(1) {
            Some(&"%") => Unit::Percent,
            Some(&"date") => Unit::Date,
            _ => Unit::Plain,
        };
        let content = match *fields.get(2..).unwrap_or_default() {
            [] => Content::Constant,
            ["=", formula] => Content::Formula(formula.to_owned()),
            ["like", other] => Content::Like(Address::parse(sheet, other)?),
            ["array", formula, area] => {
                Content::Array(formula.to_owned(), Area::parse(sheet, area)?)
            }
            ["data table", area] => Content::DataTable(Area::parse(sheet, area)?),
            _ => return None,
        };
        Some(Cell {
            saved,
            unit,
            content,
        })
    }
}

impl Book {
    pub fn sheet(&self, name: &str) -> Option<usize> {
        self.sheets
            .iter()
            .position(|sheet| sheet == name || sheet.to_lowercase() == name.to_lowercase())
    }

    pub fn on_sheet(&self, sheet: usize) -> impl Iterator<Item = (&Address, &Cell)> {
        self.cells.range(
            Address {
                sheet,
                column: 0,
                row: 0,
            }..Address {
                sheet: sheet + 1,
                column: 0,
                row: 0,
            },
        )
    }

    pub fn hide(&mut self, row: Address) {
        match self.hidden.last_mut() {
            Some(run) if run.last.moved(1, 0) == Some(row) => run.last = row,
            _ => self.hidden.push(Area::of(row, row)),
        }
    }

    pub fn is_hidden(&self, address: Address) -> bool {
        let row = Address {
            column: 1,
            ..address
        };
        self.hidden
            .get(self.hidden.partition_point(|run| run.last < row))
            .is_some_and(|run| run.contains(row))
    }

    /// Where a sheet's last row meets its last column.
    pub fn corner(&self, sheet: usize) -> Address {
        self.on_sheet(sheet)
            .fold(Address::origin(sheet), |corner, (&address, _)| {
                Area::of(corner, address).last
            })
    }

    /// The cells of an area that hold anything, row by row. An empty stretch costs nothing.
    pub fn filled(&self, area: Area) -> Vec<Address> {
        let mut found = Vec::new();
        let mut from = area.first;
        while let Some((&next, _)) = self
            .cells
            .range(from..)
            .next()
            .filter(|(next, _)| **next <= area.last)
        {
            let column = Address {
                row: area.first.row,
                ..next
            }..=Address {
                row: area.last.row,
                ..next
            };
            found.extend(self.cells.range(column).map(|(&address, _)| address));
            from = Address {
                column: next.column + 1,
                ..area.first
            };
        }
        found.sort_unstable_by_key(|address| (address.row, address.column));
        found
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = self
            .counts_from_1904
            .then(|| "dates from 1904".to_owned())
            .into_iter()
            .collect();
        let names = |sheet| {
            self.names
                .iter()
                .filter(move |name| name.sheet == sheet)
                .map(|name| line(&["name", &name.name, &name.formula]))
        };
        lines.extend(names(None));
        for (sheet, name) in self.sheets.iter().enumerate() {
            lines.push(line(&["sheet", name]));
            lines.extend(names(Some(sheet)));
            for table in self
                .tables
                .iter()
                .filter(|table| table.area.first.sheet == sheet)
            {
                let shape = [
                    table.area.to_string(),
                    table.header_rows.to_string(),
                    table.total_rows.to_string(),
                ];
                let fields = ["table", &table.name]
                    .into_iter()
                    .chain(shape.iter().chain(&table.columns).map(String::as_str));
                lines.push(line(&fields.collect::<Vec<_>>()));
            }
            let lists = self
                .lists
                .iter()
                .filter(|(area, _)| area.first.sheet == sheet);
            lines.extend(lists.map(|(area, members)| line(&["list", &area.to_string(), members])));
            let hidden = self.hidden.iter().filter(|run| run.first.sheet == sheet);
            lines.extend(hidden.map(|run| line(&["hidden", &run.to_string()])));
            let mut cells: Vec<_> = self.on_sheet(sheet).collect();
            cells.sort_by_key(|(address, _)| address.row);
            lines.extend(cells.into_iter().map(|(&address, cell)| cell.line(address)));
        }
        lines
    }

    fn read_line(&mut self, line: &str) -> Option<()> {
        let fields: Vec<String> = line.split(" | ").map(unescaped).collect::<Option<_>>()?;
        let fields: Vec<&str> = fields.iter().map(String::as_str).collect();
        let sheet = self.sheets.len().checked_sub(1);
        match fields[..] {
            ["dates from 1904"] => self.counts_from_1904 = true,
            ["sheet", name] => self.sheets.push(name.to_owned()),
            ["rename", old, new] => self.renamings.push((old.to_owned(), new.to_owned())),
            ["name", name, formula] => self.names.push(DefinedName {
                name: name.to_owned(),
                sheet,
                formula: formula.to_owned(),
            }),
            ["hidden", rows] => self.hidden.push(Area::parse(sheet?, rows)?),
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
            _ => drop(self.cells.insert(
                Address::parse(sheet?, fields[0])?,
                Cell::of(sheet?, &fields[1..])?,
            )),
        }
        Some(())
    }

    pub fn from_lines<'a>(lines: impl Iterator<Item = &'a str>) -> Outcome<Book> {
        let mut book = Book::default();
        for line in lines {
            book.read_line(line)
                .ok_or_else(|| Fault::new(format!("`{line}` is no part of a workbook")))?;
        }
        Ok(book)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_book_comes_back_from_its_lines() {
        let lines = [
            "sheet | a␛124;b",
            "hidden | A2:A3",
            "A1 | 'two␛10;lines",
            "B1 | 0.05 | %",
            "B2 |  |  | = | B1*2",
            "B3 | 1 |  | like | B2",
        ];
        let book = Book::from_lines(lines.into_iter()).unwrap();
        assert_eq!(book.sheets, ["a|b"]);
        assert_eq!(book.lines(), lines);
        assert_eq!(
            book.filled(Area::parse(0, "B1:XFD1048576").unwrap()).len(),
            3
        );
    }
}
