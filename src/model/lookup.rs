//! A lookup in a long table, as one step. A tree of conditions does the same in several steps for each row, which is too
//! dear where thousands of formulas read the table. The first operand is what is sought, and the rest are the rows.

use crate::interval::{CANCELLED, Interval, Num, cancels, project};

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
    LastAtMost,
    LastAtLeast,
}

/// The operands of a lookup.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    operands: &'a [u32],
    results: &'a [Interval],
}

/// What a lookup may pick.
struct Candidates {
    /// In the order of the search, from zero.
    rows: Vec<usize>,
    /// It may pick none.
    may_miss: bool,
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
        }
    }

    fn with_key(self, key: Key) -> Candidates {
        let sought = self.sought();
        let mut rows = Vec::new();
        for turn in 0..self.len() {
            let row = if key == Key::FirstEqual {
                turn
            } else {
                self.len() - 1 - turn
            };
            let value = self.row(row);
            let is_same = is_same_number(value, sought);
            if value.is_empty() || !(is_same || key.may_pick(value).meets(sought)) {
                continue;
            }
            rows.push(row);
            if value.is_total() && (is_same || sought.is_within(key.surely_picks(value))) {
                return Candidates {
                    rows,
                    may_miss: false,
                };
            }
        }
        Candidates {
            rows,
            may_miss: true,
        }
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

impl Key {
    /// The keys that fit some value of a row.
    fn may_pick(self, row: Interval) -> Interval {
        match self {
            Key::FirstEqual => row.defined(),
            Key::LastAtMost => row.or_more(),
            Key::LastAtLeast => row.or_less(),
        }
    }

    /// The keys that fit every value of a row.
    fn surely_picks(self, row: Interval) -> Interval {
        match self {
            Key::FirstEqual if row.is_point() => row,
            Key::FirstEqual => Interval::EMPTY,
            Key::LastAtMost => Interval::new(row.hi, false, Num::INF, true),
            Key::LastAtLeast => Interval::new(Num::NEG_INF, true, row.lo, false),
        }
    }

    /// How the position moves as the key rises.
    fn slope(self) -> Interval {
        match self {
            Key::FirstEqual => Interval::ENTIRE,
            Key::LastAtMost => Interval::NON_NEGATIVE,
            Key::LastAtLeast => -Interval::NON_NEGATIVE,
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
            _ if table.sought().is_empty() => Candidates {
                rows: Vec::new(),
                may_miss: true,
            },
            Lookup::Row => table.at_position(),
            Lookup::Position(key) => table.with_key(key),
        }
    }

    fn result_at(self, table: Table, row: usize) -> Interval {
        if self == Lookup::Row {
            table.row(row)
        } else {
            position_of(row)
        }
    }

    pub fn value(self, table: Table) -> Interval {
        let Candidates { rows, may_miss } = self.candidates(table);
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
            Lookup::Position(Key::LastAtMost) => {
                (0..rows).rfind(|&at| row(at) <= sought || is_same(row(at)))
            }
            Lookup::Position(Key::LastAtLeast) => {
                (0..rows).rfind(|&at| row(at) >= sought || is_same(row(at)))
            }
        };
        found.map_or(f64::NAN, |at| at as f64 + 1.0)
    }

    /// The operand that is the result, if a row is picked whatever the values.
    pub fn picked(self, table: Table) -> Option<u32> {
        let Candidates { rows, may_miss } =
            (self == Lookup::Row).then(|| self.candidates(table))?;
        (rows.len() == 1 && !may_miss && table.sought().is_total()).then(|| table.operand(rows[0]))
    }

    /// The operands of the rows that it looks at. The others make no difference.
    pub fn rows_read<'a>(self, table: Table<'a>) -> &'a [u32] {
        let Candidates { rows, may_miss } = self.candidates(table);
        let read = match (self, rows.last()) {
            (Lookup::Row, None) => 0..0,
            (Lookup::Row, Some(&last)) => rows[0]..last + 1,
            (Lookup::Position(Key::FirstEqual), Some(&last)) if !may_miss => 0..last + 1,
            (Lookup::Position(_), Some(&last)) if !may_miss => last..table.len(),
            (Lookup::Position(_), _) => 0..table.len(),
        };
        &table.operands[1..][read]
    }

    /// Whether a row may be passed over in some cases and not in others.
    pub fn hides_a_gap(self, table: Table) -> bool {
        self != Lookup::Row
            && self
                .candidates(table)
                .rows
                .iter()
                .any(|&row| table.row(row).undefined)
    }

    /// Calls `add` with each operand that has a slope.
    pub fn slopes(self, table: Table, mut add: impl FnMut(u32, Interval)) {
        let Candidates { rows, may_miss } = self.candidates(table);
        let is_decided = rows.len() == 1 && !may_miss;
        match self {
            Lookup::Row if is_decided => add(table.operand(rows[0]), Interval::ONE),
            Lookup::Row => {
                let rises = rows
                    .windows(2)
                    .map(|pair| table.row(pair[1]) - table.row(pair[0]));
                add(
                    table.operands[0],
                    rises.fold(Interval::ZERO, Interval::hull) * Interval::NON_NEGATIVE,
                );
                rows.iter()
                    .for_each(|&row| add(table.operand(row), Interval::UNIT));
            }
            Lookup::Position(_) if is_decided => {}
            Lookup::Position(key) => {
                add(table.operands[0], key.slope());
                rows.iter()
                    .for_each(|&row| add(table.operand(row), -key.slope()));
            }
        }
    }

    /// What is sought must lie in this, for the result to land in `want`. It is empty if nothing would do.
    pub fn project(self, table: Table, want: Interval) -> Interval {
        let rows = self.candidates(table).rows;
        let is_wanted = |row: &&usize| self.result_at(table, **row).meets(want);
        let wanted = rows.iter().filter(is_wanted);
        let mut allowed = match self {
            // One number picks its row to within rounding, so it is left as it is.
            _ if table.sought().is_thin() => wanted
                .map(|_| Interval::ENTIRE)
                .fold(Interval::EMPTY, Interval::hull),
            Lookup::Row => {
                let positions = |&row: &usize| {
                    Interval::new(position_of(row).lo, false, position_of(row + 1).lo, true)
                };
                wanted.map(positions).fold(Interval::EMPTY, Interval::hull)
            }
            Lookup::Position(key) => wanted
                .map(|&row| key.may_pick(table.row(row)))
                .fold(Interval::EMPTY, Interval::hull),
        };
        if let Lookup::Position(key) = self {
            for &row in rows
                .iter()
                .take_while(|row| !is_wanted(row))
                .filter(|&&row| table.row(row).is_total())
            {
                allowed = project::outside(key.surely_picks(table.row(row)), allowed);
            }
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
        Lookup::Position(Key::LastAtMost),
        Lookup::Position(Key::LastAtLeast),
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
            Lookup::Position(Key::LastAtMost) => rows
                .iter()
                .rposition(|row| row.is_some_and(|row| row <= sought)),
            Lookup::Position(Key::LastAtLeast) => rows
                .iter()
                .rposition(|row| row.is_some_and(|row| row >= sought)),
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
