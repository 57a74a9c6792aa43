//! A formula's text, as it reads when it is copied to another cell.

use crate::xlsx::{Address, Book, Content};

/// A reference's row or column as it is written.
#[derive(Clone, Copy)]
struct Part {
    place: i64,
    is_fixed: bool,
}

/// `B7`, or one end of `B:D` or of `7:9`.
#[derive(Clone, Copy)]
pub struct Corner {
    column: Option<Part>,
    row: Option<Part>,
}

impl Corner {
    fn parse(word: &str) -> Option<Corner> {
        let after_sign = word.strip_prefix('$').unwrap_or(word);
        let letters = after_sign
            .bytes()
            .take_while(u8::is_ascii_alphabetic)
            .count();
        let (column, row) = word.split_at(if letters == 0 {
            0
        } else {
            word.len() - after_sign.len() + letters
        });
        let part = |text: &str, place: u32| Part {
            place: place.into(),
            is_fixed: text.starts_with('$'),
        };
        let mut corner = Corner {
            column: None,
            row: None,
        };
        if !column.is_empty() {
            corner.column = Some(part(
                column,
                Address::parse(0, &format!("{column}1"))?.column,
            ));
        }
        if !row.is_empty() {
            corner.row = Some(part(
                row,
                row.strip_prefix('$').unwrap_or(row).parse().ok()?,
            ));
        }
        Some(corner)
    }

    /// On the first sheet, if it is one cell.
    pub fn address(self) -> Option<Address> {
        Address::at(0, self.row?.place, self.column?.place)
    }

    /// The same cell, with a `$` before its row and its column.
    pub fn fixed(self) -> Corner {
        let fix = |part: Part| Part {
            is_fixed: true,
            ..part
        };
        Corner {
            column: self.column.map(fix),
            row: self.row.map(fix),
        }
    }

    /// Moved whether it has a `$` or not.
    pub fn pushed(self, down: i64, across: i64) -> Corner {
        let push = |part: Option<Part>, by: i64| {
            part.map(|part| Part {
                place: part.place + by,
                ..part
            })
        };
        Corner {
            column: push(self.column, across),
            row: push(self.row, down),
        }
    }

    fn copied(self, down: i64, across: i64) -> Corner {
        let unless_fixed = |part: Option<Part>, by: i64| {
            if part.is_some_and(|part| part.is_fixed) {
                0
            } else {
                by
            }
        };
        self.pushed(
            unless_fixed(self.row, down),
            unless_fixed(self.column, across),
        )
    }

    fn text(self) -> String {
        let place = |part: Option<Part>| part.map_or(1, |part| part.place);
        let Some(address) = Address::at(0, place(self.row), place(self.column)) else {
            return "#REF!".to_owned();
        };
        let mut text = String::new();
        for (part, written) in [
            (self.column, address.letters()),
            (self.row, address.row.to_string()),
        ] {
            if let Some(part) = part {
                text += if part.is_fixed { "$" } else { "" };
                text += &written;
            }
        }
        text
    }
}

fn is_in_a_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '$' | '_' | '.' | '\\')
}

/// The length of the text, the sheet's name or the brackets that a formula's `rest` starts with.
fn quoted_length(rest: &str) -> Option<usize> {
    let first = rest.chars().next()?;
    if first == '"' || first == '\'' {
        return Some(rest[1..].find(first).map_or(rest.len(), |end| end + 2));
    }
    if first != '[' {
        return None;
    }
    let mut depth = 0;
    for (at, character) in rest.char_indices() {
        depth += i32::from(character == '[') - i32::from(character == ']');
        if depth == 0 {
            return Some(at + 1);
        }
    }
    Some(rest.len())
}

/// A formula with each corner of its references changed.
pub fn with_corners(formula: &str, change: impl Fn(Corner) -> Corner) -> String {
    let mut text = String::new();
    let mut rest = formula;
    while let Some(first) = rest.chars().next() {
        let word_length = rest.find(|c| !is_in_a_word(c)).unwrap_or(rest.len());
        let (piece, after) =
            rest.split_at(quoted_length(rest).unwrap_or(word_length.max(first.len_utf8())));
        let is_in_a_span = after.starts_with(':') || text.ends_with(':');
        match Corner::parse(piece) {
            Some(corner)
                if word_length > 0
                    && !after.starts_with(['(', '!', '['])
                    && (corner.address().is_some() || is_in_a_span) =>
            {
                text += &change(corner).text();
            }
            _ => text += piece,
        }
        rest = after;
    }
    text
}

pub fn copied(formula: &str, from: Address, to: Address) -> String {
    let down = i64::from(to.row) - i64::from(from.row);
    let across = i64::from(to.column) - i64::from(from.column);
    with_corners(formula, |corner| corner.copied(down, across))
}

impl Book {
    /// A cell's formula as the spreadsheet shows it, less the `=`.
    pub fn formula_text(&self, address: Address) -> Option<String> {
        match &self.cells.get(&address)?.content {
            Content::Formula(text) => Some(text.trim_start_matches('=').to_owned()),
            Content::Array(array) => Some(array.formula.clone()),
            Content::Like(master) if *master != address => {
                Some(copied(&self.formula_text(*master)?, *master, address))
            }
            Content::Like(_) | Content::Constant | Content::DataTable(_) => None,
        }
    }

    /// The cells that share the formula of one of some `masters`, each with its own text.
    pub fn followers(&self, is_master: impl Fn(Address) -> bool) -> Vec<(Address, String)> {
        let mut followers = Vec::new();
        for (&address, cell) in &self.cells {
            if matches!(cell.content, Content::Like(master) if is_master(master)) {
                followers.extend(self.formula_text(address).map(|text| (address, text)));
            }
        }
        followers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_relative_moves() {
        let from = Address::parse(0, "B2").unwrap();
        let to = Address::parse(0, "D3").unwrap();
        for (old, new) in [
            ("A1+$A1+A$1+$A$1", "C2+$A2+C$1+$A$1"),
            ("SUM(A:B,3:$4)*LOG10(Z9)", "SUM(C:D,4:$4)*LOG10(AB10)"),
            (
                "\"A1\"&'Q1 A1'!A1&Q1!A1&T1[[A1]:[B1]]&rate_a1+1E5",
                "\"A1\"&'Q1 A1'!C2&Q1!C2&T1[[A1]:[B1]]&rate_a1+1E5",
            ),
        ] {
            assert_eq!(copied(old, from, to), new);
        }
    }
}
