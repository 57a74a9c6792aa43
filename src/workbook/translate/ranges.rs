//! What is worked out once for a range, however many formulas read it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::model::Number;
use crate::workbook::build::Scalar;
use crate::xlsx::{Area, Constant, ErrorName, Formula, Spreadsheet};

/// A list of at most so many is written out in each formula that reads it.
pub const LONGEST_SHORT: usize = 40;
/// So are longer ones, for this many steps in all. After that they are indexed, and laid out for their keys.
const STEPS_FOR_LONG_LISTS: usize = 250_000;
/// A cell further down than this is a stray, and does not stretch the other columns.
const FURTHEST_ROW: u32 = 500_000;

#[derive(Default)]
pub struct Ranges {
    pub lines: FxHashMap<Area, Rc<Line>>,
    pub known: FxHashMap<Area, Option<PinnedLine>>,
    pub tallies: FxHashMap<(Area, Tally), Option<Member>>,
    /// The formulas of defined names, by their text.
    pub names: FxHashMap<String, Rc<Formula>>,
    /// No sheet has a cell beyond so many rows or columns.
    pub used_rows: usize,
    pub used_columns: usize,
    steps_left: usize,
    /// How many members `lines` has in all.
    kept: usize,
}

/// The members of a range that are not empty, each with its place from zero, row by row.
pub type Line = Vec<(usize, Scalar)>;

/// The same as constants, with an index.
pub struct KnownLine {
    pub members: Vec<(usize, Constant)>,
    places: FxHashMap<Key, Vec<usize>>,
}

/// What equal constants have in common.
#[derive(PartialEq, Eq, Hash)]
pub enum Key {
    Blank,
    /// Its first fourteen digits.
    Number(String),
    /// In lower case.
    Text(String),
    Truth(bool),
    Error(ErrorName),
}

/// A way to make one number of a list.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Tally {
    Sum,
    Product,
    Min,
    Max,
    /// Of the numbers.
    Count,
    /// Of all but the blanks.
    CountFilled,
}

/// A member of a list, or a run of them that has been tallied.
#[derive(Clone, Copy)]
pub struct Member {
    /// Whether it is a number, or the run has one.
    pub counts: Number,
    /// Zero where it does not count.
    pub value: Number,
}

impl Ranges {
    pub fn of(file: &Spreadsheet) -> Ranges {
        let mut ranges = Ranges {
            steps_left: STEPS_FOR_LONG_LISTS,
            ..Ranges::default()
        };
        for address in file
            .book
            .cells
            .keys()
            .filter(|address| address.row <= FURTHEST_ROW)
        {
            ranges.used_rows = ranges.used_rows.max(address.row as usize);
            ranges.used_columns = ranges.used_columns.max(address.column as usize);
        }
        ranges
    }

    /// For another pass over the same cells.
    pub fn afresh(&self) -> Ranges {
        Ranges {
            used_rows: self.used_rows,
            used_columns: self.used_columns,
            steps_left: STEPS_FOR_LONG_LISTS,
            ..Ranges::default()
        }
    }

    /// A long line is kept, as lookups read the same few again and again. Running totals do not, so there is a limit.
    pub fn keep_line(&mut self, area: Area, line: &Rc<Line>) {
        const MOST_KEPT: usize = 2_000_000;
        if line.len() > LONGEST_SHORT && self.kept + line.len() <= MOST_KEPT {
            self.kept += line.len();
            self.lines.insert(area, line.clone());
        }
    }

    /// Whether a list of this length may be written out, at so many steps for each member.
    pub fn can_afford(&mut self, length: usize, steps_each: usize) -> bool {
        if length <= LONGEST_SHORT {
            return true;
        }
        let left = self.steps_left.checked_sub(length * steps_each);
        self.steps_left = left.unwrap_or(self.steps_left);
        left.is_some()
    }
}

impl Key {
    pub fn of(constant: &Constant) -> Key {
        match constant {
            Constant::Blank => Key::Blank,
            Constant::Number(number) if *number == f64::from(*number as i32) => {
                Key::Number((*number as i32).to_string())
            }
            Constant::Number(number) => {
                let rounded: f64 = format!("{number:.13e}").parse().unwrap_or(*number);
                Key::Number(rounded.to_string())
            }
            Constant::Text(text) => Key::Text(text.to_lowercase()),
            Constant::Truth(holds) => Key::Truth(*holds),
            Constant::Error(name) => Key::Error(*name),
        }
    }
}

impl KnownLine {
    /// `also` is another constant that a member may be sought as.
    pub fn of(
        members: Vec<(usize, Constant)>,
        also: impl Fn(&Constant) -> Option<Constant>,
    ) -> KnownLine {
        let mut places = FxHashMap::<Key, Vec<usize>>::default();
        for (place, constant) in &members {
            places.entry(Key::of(constant)).or_default().push(*place);
            if let Some(other) = also(constant) {
                places.entry(Key::of(&other)).or_default().push(*place);
            }
        }
        KnownLine { members, places }
    }

    pub fn at(&self, place: usize) -> &Constant {
        if let Some((own, constant)) = self.members.get(place)
            && *own == place
        {
            return constant;
        }
        match self
            .members
            .binary_search_by_key(&place, |&(place, _)| place)
        {
            Ok(at) => &self.members[at].1,
            Err(_) => &Constant::Blank,
        }
    }

    /// The places, in order, of the members that may equal a constant.
    pub fn places_of(&self, constant: &Constant) -> &[usize] {
        self.places
            .get(&Key::of(constant))
            .map_or(&[], Vec::as_slice)
    }
}

/// A line of cells, with the pins that it rests on.
type PinnedLine = (Rc<KnownLine>, Vec<usize>);
