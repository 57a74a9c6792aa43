//! A lookup in a long table, as one step. A tree of conditions does the same in several steps for each row, which is too
//! dear where thousands of formulas read the table. The first operand is what is sought, and the rest are the rows.

use std::cmp::Ordering;
use std::ops::Range;

use crate::interval::{CANCELLED, Interval, Num, cancels};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Lookup {
    /// The row at a position, counted from one.
    Row,
    /// The position of a row that has a key. Rows that are undefined are passed over.
    Position(Key),
}

/// Which row a key picks.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Key {
    FirstEqual,
    /// The last that is at most the key, if the rows rise. It is found by halving, as a spreadsheet does, whether or
    /// not they do.
    Rising,
    /// The last that is at least the key, if they fall.
    Falling,
}

/// The operands of a lookup.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    operands: &'a [u32],
    results: &'a [Interval],
}

/// What a lookup may pick.
#[derive(Default)]
struct Candidates {
    /// From zero. A row may be there more than once.
    rows: Vec<usize>,
    /// For each of those that halving finds, the keys that may lead to it.
    keys: Vec<Interval>,
    /// It may pick none.
    may_miss: bool,
}

/// The row that a spreadsheet's halving finds. `order` compares a row with what is sought, unless the row is one to
/// pass over.
pub fn by_halving(rows: usize, order: impl Fn(usize) -> Option<Ordering>) -> Option<usize> {
    let mut left = 0..rows;
    let mut best = None;
    while !left.is_empty() {
        let middle = middle_of(&left);
        match (middle..left.end).find_map(|row| Some((row, order(row)?))) {
            Some((row, Ordering::Less)) => {
                best = Some(row);
                left.start = row + 1;
            }
            Some((row, Ordering::Equal)) => {
                let later = (row + 1..rows).filter_map(|next| Some((next, order(next)?)));
                let last_equal = later.take_while(|&(_, order)| order.is_eq()).last();
                return Some(last_equal.map_or(row, |(last, _)| last));
            }
            Some((_, Ordering::Greater)) | None => left.end = middle,
        }
    }
    best
}

fn middle_of(rows: &Range<usize>) -> usize {
    rows.start.midpoint(rows.end - 1)
}

/// The same halving, for a key or rows that are ranges. It goes every way that some of their values would.
struct Halving<'a> {
    table: Table<'a>,
    key: Key,
    found: Candidates,
}

impl Halving<'_> {
    /// A row, turned round if the rows fall.
    fn row(&self, row: usize) -> Interval {
        self.key.upright(self.table.row(row))
    }

    fn add(&mut self, row: Option<usize>, keys: Interval) {
        match row {
            Some(row) => {
                self.found.rows.push(row);
                self.found.keys.push(self.key.upright(keys));
            }
            None => self.found.may_miss = true,
        }
    }

    fn search(&mut self, left: Range<usize>, best: Option<usize>, keys: Interval) {
        if keys.is_empty() {
            return;
        }
        if left.is_empty() {
            return self.add(best, keys);
        }
        let middle = middle_of(&left);
        let Some(row) = (middle..left.end).find(|&row| !self.row(row).is_empty()) else {
            return self.search(left.start..middle, best, keys);
        };
        let value = self.row(row);
        if value.is_total() && is_same_number(value, keys) {
            return self.add_equal(row, keys);
        }
        if value.undefined || (!value.is_point() && value.meets(keys)) {
            return self.add_any(left.start, best, keys);
        }
        let [below, above] = value.complement();
        self.search(left.start..middle, best, keys.meet(below));
        if keys.meets(value) {
            self.add_equal(row, value);
        }
        self.search(row + 1..left.end, Some(row), keys.meet(above));
    }

    /// Adds the last of a run of rows that equal the key.
    fn add_equal(&mut self, mut last: usize, key: Interval) {
        for next in last + 1..self.table.len() {
            let value = self.row(next);
            if value.is_total() && is_same_number(value, key) {
                last = next;
            } else if value.undefined || value.meets(key) {
                return self.add_any(last + 1, Some(last), key);
            } else if !value.is_empty() {
                break;
            }
        }
        self.add(Some(last), key);
    }

    /// Where the way is not clear, any later row that is at most the key may be the one.
    fn add_any(&mut self, first: usize, best: Option<usize>, keys: Interval) {
        self.add(best, keys);
        for row in first..self.table.len() {
            let value = self.row(row);
            if is_same_number(value, keys) {
                self.add(Some(row), keys);
            } else if !value.is_empty() && value.or_more().meets(keys) {
                self.add(Some(row), keys.meet(value.or_more()));
            }
        }
    }
}

impl<'a> Table<'a> {
    pub fn of(operands: &'a [u32], results: &'a [Interval]) -> Table<'a> {
        Table { operands, results }
    }

    fn len(self) -> usize {
        self.operands.len() - 1
    }

    fn sought(self) -> Interval {
        self.results[self.operands[0] as usize]
    }

    fn operand(self, row: usize) -> u32 {
        self.operands[row + 1]
    }

    fn row(self, row: usize) -> Interval {
        self.results[self.operand(row) as usize]
    }

    fn at_position(self) -> Candidates {
        let mut position = self.sought().defined();
        let nearest_whole = Interval::int(position.lo.nearest().round() as i64);
        if is_same_number(nearest_whole, position) {
            position = nearest_whole;
        }
        let whole = position.floor();
        let inside = whole.meet(Interval::closed(Num::ONE, Num::int(self.len() as i64)));
        let rows = if inside.is_empty() {
            0..0
        } else {
            inside.lo.nearest() as usize - 1..inside.hi.nearest() as usize
        };
        Candidates {
            may_miss: rows.is_empty() || inside != whole,
            rows: rows.collect(),
            keys: Vec::new(),
        }
    }

    fn with_equal(self) -> Candidates {
        let sought = self.sought();
        let mut found = Candidates {
            may_miss: true,
            ..Candidates::default()
        };
        for row in 0..self.len() {
            let value = self.row(row);
            let is_same = is_same_number(value, sought);
            if value.is_empty() || !(is_same || value.meets(sought)) {
                continue;
            }
            found.rows.push(row);
            found.keys.push(value.defined());
            if value.is_total() && is_same {
                found.may_miss = false;
                break;
            }
        }
        found
    }

    fn by_halving(self, key: Key) -> Candidates {
        let mut halving = Halving {
            table: self,
            key,
            found: Candidates::default(),
        };
        halving.search(0..self.len(), None, key.upright(self.sought().defined()));
        halving.found
    }
}

/// As a spreadsheet compares them.
fn is_same_number(a: Interval, b: Interval) -> bool {
    let furthest = (a.hi.nearest() - b.lo.nearest())
        .abs()
        .max((b.hi.nearest() - a.lo.nearest()).abs());
    a.is_bounded() && b.is_bounded() && cancels(furthest, a)
}

fn position_of(row: usize) -> Interval {
    Interval::int(row as i64 + 1)
}

impl Candidates {
    fn is_decided(&self) -> bool {
        !self.may_miss && !self.rows.is_empty() && self.rows.iter().all(|&row| row == self.rows[0])
    }
}

impl Key {
    /// A number, turned round if the rows fall.
    fn upright(self, value: Interval) -> Interval {
        if self == Key::Falling { -value } else { value }
    }

    /// How the position moves as the key rises. Among rows that are out of order, it may go either way.
    fn slope(self, table: Table) -> Interval {
        let rows = (0..table.len())
            .map(|row| self.upright(table.row(row)))
            .filter(|row| !row.is_empty());
        if self != Key::FirstEqual && rows.is_sorted_by(|earlier, later| earlier.hi <= later.lo) {
            self.upright(Interval::NON_NEGATIVE)
        } else {
            Interval::ENTIRE
        }
    }
}

impl Lookup {
    /// What a spreadsheet calls it.
    pub fn name(self) -> &'static str {
        if self == Lookup::Row {
            "choose"
        } else {
            "match"
        }
    }

    fn candidates(self, table: Table) -> Candidates {
        match self {
            _ if table.sought().is_empty() => Candidates::default(),
            Lookup::Row => table.at_position(),
            Lookup::Position(Key::FirstEqual) => table.with_equal(),
            Lookup::Position(key) => table.by_halving(key),
        }
    }

    /// Whether what is sought may have a value and no row.
    pub fn may_miss(self, table: Table) -> bool {
        self.candidates(table).may_miss
    }

    fn result_at(self, table: Table, row: usize) -> Interval {
        if self == Lookup::Row {
            table.row(row)
        } else {
            position_of(row)
        }
    }

    pub fn value(self, table: Table) -> Interval {
        let Candidates { rows, may_miss, .. } = self.candidates(table);
        let results = rows.iter().map(|&row| self.result_at(table, row));
        let is_partial =
            may_miss || table.sought().undefined || !results.clone().all(Interval::is_total);
        results
            .filter(|result| !result.is_empty())
            .reduce(Interval::hull)
            .map_or(Interval::EMPTY, |hull| hull.or_undefined(is_partial))
    }

    /// The result at one point, in plain doubles.
    pub fn estimate(self, sought: f64, rows: usize, row: impl Fn(usize) -> f64) -> f64 {
        let is_same = |value: f64| (value - sought).abs() <= CANCELLED * value.abs();
        let found = match self {
            Lookup::Row => {
                let position = if is_same(sought.round()) {
                    sought.round()
                } else {
                    sought.floor()
                };
                let is_inside = (1.0..=rows as f64).contains(&position);
                return if is_inside {
                    row(position as usize - 1)
                } else {
                    f64::NAN
                };
            }
            Lookup::Position(Key::FirstEqual) => (0..rows).find(|&at| is_same(row(at))),
            Lookup::Position(key) => by_halving(rows, |at| {
                let order = if is_same(row(at)) {
                    Ordering::Equal
                } else {
                    row(at).partial_cmp(&sought)?
                };
                Some(if key == Key::Falling {
                    order.reverse()
                } else {
                    order
                })
            }),
        };
        found.map_or(f64::NAN, |at| at as f64 + 1.0)
    }

    /// The operand that is the result, if a row is picked whatever the values.
    pub fn picked(self, table: Table) -> Option<u32> {
        if self != Lookup::Row || !table.sought().is_total() {
            return None;
        }
        let found = self.candidates(table);
        if found.is_decided() {
            Some(table.operand(found.rows[0]))
        } else {
            None
        }
    }

    /// The operands of the rows that it looks at. The others make no difference.
    pub fn rows_read<'a>(self, table: Table<'a>) -> &'a [u32] {
        let Candidates { rows, may_miss, .. } = self.candidates(table);
        let read = match (self, rows.last()) {
            (Lookup::Row, None) => 0..0,
            (Lookup::Row, Some(&last)) => rows[0]..last + 1,
            (Lookup::Position(Key::FirstEqual), Some(&last)) if !may_miss => 0..last + 1,

            (Lookup::Position(_), _) => 0..table.len(),
        };
        &table.operands[1..][read]
    }

    /// Whether a row may be passed over in some cases and not in others.
    pub fn hides_a_gap(self, table: Table) -> bool {
        match self {
            Lookup::Row => false,
            Lookup::Position(Key::FirstEqual) => self
                .candidates(table)
                .rows
                .iter()
                .any(|&row| table.row(row).undefined),
            Lookup::Position(_) => {
                !self.candidates(table).is_decided()
                    && (0..table.len()).any(|row| table.row(row).undefined)
            }
        }
    }

    /// Calls `add` with each operand that has a slope.
    pub fn slopes(self, table: Table, mut add: impl FnMut(u32, Interval)) {
        let found = self.candidates(table);
        let sought = table.operands[0];
        match self {
            Lookup::Row if found.is_decided() => add(table.operand(found.rows[0]), Interval::ONE),
            Lookup::Row => {
                let rises = found
                    .rows
                    .windows(2)
                    .map(|pair| table.row(pair[1]) - table.row(pair[0]));
                add(
                    sought,
                    rises.fold(Interval::ZERO, Interval::hull) * Interval::NON_NEGATIVE,
                );
                for &row in &found.rows {
                    add(table.operand(row), Interval::UNIT);
                }
            }
            Lookup::Position(_) if found.is_decided() => {}
            Lookup::Position(key) => {
                let slope = key.slope(table);
                add(sought, slope);
                for row in (0..table.len()).filter(|&row| table.row(row).is_total()) {
                    add(table.operand(row), -slope);
                }
            }
        }
    }

    /// What is sought must lie in this, for the result to land in `want`. It is empty if nothing would do.
    pub fn project(self, table: Table, want: Interval) -> Interval {
        let found = self.candidates(table);
        let mut allowed = Interval::EMPTY;
        for (at, &row) in found.rows.iter().enumerate() {
            if !self.result_at(table, row).meets(want) {
                continue;
            }
            allowed = allowed.hull(match self {
                // One number picks its row to within rounding, so it is left as it is.
                _ if table.sought().is_thin() => Interval::ENTIRE,
                Lookup::Row => {
                    Interval::new(position_of(row).lo, false, position_of(row + 1).lo, true)
                }
                Lookup::Position(_) => found.keys[at],
            });
        }
        allowed
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const OPERANDS: [u32; 6] = [0, 1, 2, 3, 4, 5];
    const LOOKUPS: [Lookup; 4] = [
        Lookup::Row,
        Lookup::Position(Key::FirstEqual),
        Lookup::Position(Key::Rising),
        Lookup::Position(Key::Falling),
    ];

    /// In halves, with `None` for what is undefined.
    type Case = Vec<Option<i64>>;

    fn half(halves: i64) -> Num {
        Num::ratio(halves, 2)
    }

    fn random_interval(rng: &mut Rng) -> Interval {
        let low = rng.i64(-1..7);
        match rng.u8(..8) {
            0 => Interval::EMPTY,
            1..4 => Interval::new(
                Num::int(low),
                rng.bool(),
                Num::int(low + rng.i64(1..4)),
                rng.bool(),
            ),
            _ => Interval::point(half(2 * low + rng.i64(0..4) / 3)),
        }
        .or_undefined(rng.u8(..8) == 0)
    }

    fn random_member(rng: &mut Rng, interval: Interval) -> Option<i64> {
        let mut members: Case = (-2..20)
            .filter(|&halves| interval.contains(half(halves)))
            .map(Some)
            .collect();
        members.extend((!interval.is_total()).then_some(None));
        rng.choice(members).unwrap()
    }

    fn by_hand(lookup: Lookup, case: &[Option<i64>]) -> Option<i64> {
        let sought = case[0]?;
        let rows = &case[1..];
        let found = match lookup {
            Lookup::Row => return *rows.get(usize::try_from(sought.div_euclid(2) - 1).ok()?)?,
            Lookup::Position(Key::FirstEqual) => rows.iter().position(|&row| row == Some(sought)),
            Lookup::Position(Key::Rising) => {
                by_halving(rows.len(), |at| Some(rows[at]?.cmp(&sought)))
            }
            Lookup::Position(Key::Falling) => {
                by_halving(rows.len(), |at| Some(sought.cmp(&rows[at]?)))
            }
        };
        found.map(|row| 2 * (row as i64 + 1))
    }

    #[test]
    fn a_lookup_holds_each_case_forward_backward_and_in_its_slopes() {
        let mut rng = Rng::with_seed(18);
        for round in 0..20_000 {
            let lookup = LOOKUPS[round % LOOKUPS.len()];
            let results = OPERANDS.map(|_| random_interval(&mut rng));
            let table = Table::of(&OPERANDS, &results);
            let [case, other] =
                [(); 2].map(|()| results.map(|interval| random_member(&mut rng, interval)));
            let value = lookup.value(table);
            let truth = by_hand(lookup, &case);

            let points = case.map(|halves| {
                halves.map_or(Interval::EMPTY, |halves| Interval::point(half(halves)))
            });
            let exactly = truth.map_or(Interval::EMPTY, |truth| Interval::point(half(truth)));
            assert_eq!(
                lookup.value(Table::of(&OPERANDS, &points)),
                exactly,
                "{lookup:?} {case:?}"
            );

            let mut altered = case;
            for operand in OPERANDS[1..]
                .iter()
                .filter(|operand| !lookup.rows_read(table).contains(operand))
            {
                altered[*operand as usize] = Some(rng.i64(0..12));
            }
            assert_eq!(by_hand(lookup, &altered), truth, "{lookup:?} {results:?}");

            let Some(truth) = truth else {
                assert!(!value.is_total(), "{lookup:?} {results:?}");
                continue;
            };
            assert!(value.contains(half(truth)), "{lookup:?} {results:?}");
            assert!(
                lookup.project(table, exactly).contains(points[0].lo),
                "{lookup:?} {results:?} {case:?}"
            );
            assert!(
                lookup
                    .picked(table)
                    .is_none_or(|operand| case[operand as usize] == Some(truth))
            );

            if value.is_total() && !lookup.hides_a_gap(table) {
                let moved = |operand: usize| {
                    Interval::int(other[operand].unwrap() - case[operand].unwrap())
                };
                let mut change = Interval::ZERO;
                lookup.slopes(table, |operand, slope| {
                    change = change + slope * moved(operand as usize)
                });
                let true_change = Num::int(by_hand(lookup, &other).unwrap() - truth);
                assert!(
                    change.contains(true_change),
                    "{lookup:?} {results:?} {case:?} {other:?}"
                );
            }
        }
    }

    #[test]
    fn a_number_that_misses_only_by_rounding_finds_its_row() {
        let nearly_three = 3f64.next_down();
        let results = [nearly_three, 1.0, 2.0, 3.0, 4.0, 5.0].map(|x| Interval::between(x, x));
        for lookup in &LOOKUPS[..3] {
            assert_eq!(
                lookup.value(Table::of(&OPERANDS, &results)).integer(),
                Some(3),
                "{lookup:?}"
            );
        }
    }
}
