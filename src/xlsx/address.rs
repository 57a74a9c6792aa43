//! The places of cells.

pub const LAST_ROW: u32 = 1_048_576;
pub const LAST_COLUMN: u32 = 16_384;

/// Rows and columns count from one. The order is down each column in turn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Address {
    pub sheet: usize,
    pub column: u32,
    pub row: u32,
}

/// A rectangle of one sheet.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Area {
    pub first: Address,
    pub last: Address,
}

impl Address {
    pub fn at(sheet: usize, row: i64, column: i64) -> Option<Address> {
        let row = u32::try_from(row)
            .ok()
            .filter(|row| (1..=LAST_ROW).contains(row))?;
        let column = u32::try_from(column)
            .ok()
            .filter(|column| (1..=LAST_COLUMN).contains(column))?;
        Some(Address { sheet, column, row })
    }

    /// `A1`.
    pub fn origin(sheet: usize) -> Address {
        Address {
            sheet,
            column: 1,
            row: 1,
        }
    }

    /// Sheet by sheet, and row by row.
    pub fn reading_order(self) -> (usize, u32, u32) {
        (self.sheet, self.row, self.column)
    }

    /// Reads `B7` or `$b$7`.
    pub fn parse(sheet: usize, text: &str) -> Option<Address> {
        let (letters, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
        let mut column: i64 = 0;
        for letter in letters.bytes().filter(|&byte| byte != b'$') {
            if !letter.is_ascii_alphabetic() {
                return None;
            }
            column = column.checked_mul(26)? + i64::from(letter.to_ascii_uppercase() - b'A' + 1);
        }
        Address::at(sheet, digits.parse().ok()?, column)
    }

    pub fn moved(self, down: i64, across: i64) -> Option<Address> {
        Address::at(
            self.sheet,
            i64::from(self.row).checked_add(down)?,
            i64::from(self.column).checked_add(across)?,
        )
    }

    pub fn letters(self) -> String {
        let mut letters = String::new();
        let mut rest = self.column;
        while rest > 0 {
            letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        letters
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}{}", self.letters(), self.row)
    }
}

impl Area {
    pub fn of(a: Address, b: Address) -> Area {
        Area {
            first: Address {
                row: a.row.min(b.row),
                column: a.column.min(b.column),
                ..a
            },
            last: Address {
                row: a.row.max(b.row),
                column: a.column.max(b.column),
                ..a
            },
        }
    }

    pub fn parse(sheet: usize, text: &str) -> Option<Area> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        Some(Area::of(
            Address::parse(sheet, first)?,
            Address::parse(sheet, last)?,
        ))
    }

    /// `None` if it would be empty, or run off its sheet.
    pub fn sized(first: Address, rows: usize, columns: usize) -> Option<Area> {
        let last = first.moved(rows.checked_sub(1)? as i64, columns.checked_sub(1)? as i64)?;
        Some(Area { first, last })
    }

    /// The least area that holds both.
    pub fn hull(self, other: Area) -> Area {
        Area {
            first: Area::of(self.first, other.first).first,
            last: Area::of(self.last, other.last).last,
        }
    }

    pub fn cell(address: Address) -> Area {
        Area {
            first: address,
            last: address,
        }
    }

    /// The cells that are in both.
    pub fn overlap(self, other: Area) -> Option<Area> {
        let first = Area::of(self.first, other.first).last;
        let last = Area::of(self.last, other.last).first;
        if self.first.sheet == other.first.sheet
            && first.row <= last.row
            && first.column <= last.column
        {
            Some(Area { first, last })
        } else {
            None
        }
    }

    pub fn is_one_cell(self) -> bool {
        self.first == self.last
    }

    /// The cell so many rows and columns in from its first.
    pub fn member(self, row: usize, column: usize) -> Address {
        Address {
            row: self.first.row + row as u32,
            column: self.first.column + column as u32,
            ..self.first
        }
    }

    pub fn rows(self) -> usize {
        (self.last.row - self.first.row + 1) as usize
    }

    pub fn columns(self) -> usize {
        (self.last.column - self.first.column + 1) as usize
    }

    pub fn contains(self, address: Address) -> bool {
        address.sheet == self.first.sheet
            && (self.first.row..=self.last.row).contains(&address.row)
            && (self.first.column..=self.last.column).contains(&address.column)
    }

    /// Row by row.
    pub fn addresses(self) -> impl Iterator<Item = Address> {
        let row = move |row| {
            (self.first.column..=self.last.column).map(move |column| Address {
                row,
                column,
                ..self.first
            })
        };
        (self.first.row..=self.last.row).flat_map(row)
    }
}

impl std::fmt::Display for Area {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}", self.first, self.last)
    }
}
