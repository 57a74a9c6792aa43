//! Finding the position of a key in a row or a column.

use std::cmp::Ordering;

use crate::function::Fold;
use crate::model::lookup::{Key, Lookup, by_halving};
use crate::model::{Number, Tag};
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Builder, Scalar, frozen, order_across_types, order_of};
use crate::workbook::spelling::Pattern;
use crate::workbook::translate::{KnownLine, LONGEST_SHORT, Line, Operand, Translator};
use crate::xlsx::{Constant, ErrorName};

/// The blanks at the end of a longer line are left out of a search.
const LONGEST_WHOLE: usize = 2000;
/// Stands in for a member that is not on the right side of the key. No spreadsheet has a larger number.
const BEYOND_ANY: f64 = f64::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    Equal {
        has_wildcards: bool,
        from_the_end: bool,
    },
    /// By halving, in a line that is taken to be in order.
    Halving { rises: bool },
    /// An equal member, or else the nearest on this side of the key.
    Nearest {
        side: Ordering,
        from_the_end: bool,
        /// The same for the nearest. Halving stops beside the place where the key would be.
        nearest_from_the_end: bool,
    },
}

/// The position, from one, or `#N/A`.
pub fn position(
    translator: &mut Translator,
    key: Scalar,
    among: &Operand,
    search: Search,
) -> Attempt<Number> {
    let line = translator.line(among)?;
    let length = match line.last() {
        _ if among.size() <= LONGEST_WHOLE => among.size(),
        Some(&(last, _)) => last + 1,
        None => 1,
    };
    let may_be_text = translator.build.tags(&key).iter().any(|tag| tag.is_text());
    let needs_constants = matches!(search, Search::Nearest { side, .. } if may_cross_types(&translator.build, key, &line, side));
    let is_cheap =
        length <= LONGEST_SHORT || (!may_be_text && translator.ranges.can_afford(length, 1));
    if (needs_constants || (!is_cheap && translator.build.is_single(key)))
        && let Some(known) = translator.known_line(among)?
    {
        let key = translator.build.known_constant(key)?;
        let place =
            place_among_constants(&key, &known, length, search).ok_or(ErrorName::NotAvailable)?;
        return Ok(Number::whole(place as i64 + 1));
    }
    if needs_constants {
        return frozen("it seeks the nearest among texts and figures that vary");
    }
    translator.spend(length * translator.build.tags(&key).len())?;
    let key = translator.build.repeatable_scalar(key);
    Ok(translator.build.by_tag(key, |build, key| {
        live_position(build, key, &line, length, search)
    }))
}

/// Whether the nearest member to a key may be anything but a number.
fn may_cross_types(build: &Builder, key: Scalar, line: &Line, side: Ordering) -> bool {
    let is_above_numbers = |scalar: &Scalar| {
        build
            .tags(scalar)
            .iter()
            .any(|&tag| tag == Tag::TRUTH || tag.is_text())
    };
    is_above_numbers(&key)
        || (side == Ordering::Greater && line.iter().any(|(_, member)| is_above_numbers(member)))
}

/// Whether a member is the one that an exact search is for.
fn is_sought(member: &Constant, key: &Constant, pattern: Option<&Pattern>) -> bool {
    match pattern {
        Some(pattern) => member
            .as_text()
            .is_some_and(|text| pattern.fits(text.chars())),
        None => order_of(member, key).is_some_and(Ordering::is_eq),
    }
}

fn pattern_of(key: &Constant, search: Search) -> Option<Pattern> {
    match (key.as_text()?, search) {
        (
            text,
            Search::Equal {
                has_wildcards: true,
                ..
            },
        ) if Pattern::is_one(text) => Some(Pattern::of(text)),
        _ => None,
    }
}

fn first_or_last(
    mut places: impl DoubleEndedIterator<Item = usize>,
    from_the_end: bool,
) -> Option<usize> {
    if from_the_end {
        places.next_back()
    } else {
        places.next()
    }
}

fn place_among_constants(
    key: &Constant,
    line: &KnownLine,
    length: usize,
    search: Search,
) -> Option<usize> {
    let pattern = pattern_of(key, search);
    match search {
        Search::Equal {
            has_wildcards: false,
            from_the_end,
        } if *key == Constant::Blank => first_or_last(
            (0..length).filter(|&place| *line.at(place) == Constant::Blank),
            from_the_end,
        ),
        Search::Equal { from_the_end, .. } if pattern.is_some() => first_or_last(
            (0..length).filter(|&place| is_sought(line.at(place), key, pattern.as_ref())),
            from_the_end,
        ),
        Search::Equal { from_the_end, .. } => {
            let places = line.places_of(key).iter().copied();
            first_or_last(
                places.filter(|&place| is_sought(line.at(place), key, None)),
                from_the_end,
            )
        }
        Search::Halving { rises } => {
            let key = if *key == Constant::Blank {
                &Constant::Number(0.0)
            } else {
                key
            };
            by_halving(length, |place| {
                order_of(line.at(place), key)
                    .map(|order| if rises { order } else { order.reverse() })
            })
        }
        Search::Nearest {
            side,
            from_the_end,
            nearest_from_the_end,
        } => {
            let mut nearest: Option<&Constant> = None;
            for (_, member) in &line.members {
                let has_a_value = !matches!(member, Constant::Blank | Constant::Error(_));
                let is_on_the_side =
                    has_a_value && order_across_types(member, key) != side.reverse();
                if is_on_the_side
                    && nearest.is_none_or(|best| order_across_types(best, member) == side)
                {
                    nearest = Some(member);
                }
            }
            let nearest = nearest?;
            let is_equal = is_sought(nearest, key, None);
            let search = Search::Equal {
                has_wildcards: false,
                from_the_end: if is_equal {
                    from_the_end
                } else {
                    nearest_from_the_end
                },
            };
            place_among_constants(nearest, line, length, search)
        }
    }
}

/// The search as one step of the network, for a key that is not mixed.
fn live_position(
    build: &mut Builder,
    key: Scalar,
    line: &Line,
    length: usize,
    search: Search,
) -> Number {
    let key = match (key, search) {
        (Scalar::Blank, Search::Halving { .. } | Search::Nearest { .. }) => Scalar::whole(0),
        _ => key,
    };
    // A member that the search passes over is undefined.
    let mut rows = vec![Number::UNDEFINED; length];
    let sought = match key {
        Scalar::Number(sought) | Scalar::Truth(sought) => {
            let tag = build.tags(&key)[0];
            for &(place, member) in line {
                rows[place] = number_if(build, member, tag);
            }
            sought
        }
        Scalar::Blank
            if matches!(
                search,
                Search::Equal {
                    has_wildcards: false,
                    ..
                }
            ) =>
        {
            rows.fill(Number::whole(1));
            for &(place, member) in line {
                rows[place] = build.has_tag(member, Tag::BLANK);
            }
            Number::whole(1)
        }
        _ => {
            let key = build.as_it_stands(key);
            let pattern = pattern_of(&key, search);
            for &(place, member) in line {
                rows[place] = build.by_tag(member, |build, plain| {
                    order_to_text(build, plain, &key, pattern.as_ref())
                });
            }
            Number::whole(0)
        }
    };
    match search {
        Search::Halving { rises } => {
            let key = if rises { Key::Rising } else { Key::Falling };
            build.compiler.look_up(Lookup::Position(key), sought, &rows)
        }
        Search::Equal { from_the_end, .. } => position_of_equal(build, sought, rows, from_the_end),
        Search::Nearest {
            side,
            from_the_end,
            nearest_from_the_end,
        } => {
            let nearest = nearest_on_side(build, sought, &rows, side);
            let of_nearest = position_of_equal(build, nearest, rows.clone(), nearest_from_the_end);
            if from_the_end == nearest_from_the_end {
                return of_nearest;
            }
            let of_equal = position_of_equal(build, sought, rows, from_the_end);
            build.otherwise(of_equal, of_nearest)
        }
    }
}

/// A member's number, where it has this type.
fn number_if(build: &mut Builder, member: Scalar, tag: Tag) -> Number {
    let tags = build.tags(&member);
    if !tags.contains(&tag) {
        return Number::UNDEFINED;
    }
    let has_no_other_number = tags.iter().all(|&other| other == tag || other.is_text());
    let number = build.bare_number(member);
    if has_no_other_number {
        return number;
    }
    let is_of_the_type = build.has_tag(member, tag);
    build
        .compiler
        .select(is_of_the_type, number, Number::UNDEFINED)
}

/// -1, 0 or 1 for a text that comes before the key, fits it or comes after.
fn order_to_text(
    build: &mut Builder,
    plain: Scalar,
    key: &Constant,
    pattern: Option<&Pattern>,
) -> Number {
    let Scalar::Text(text) = plain else {
        return Number::UNDEFINED;
    };
    let member = Constant::Text(build.text_of(text));
    match order_of(&member, key) {
        _ if pattern.is_some() => Number::of_truth(!is_sought(&member, key, pattern)),
        Some(order) => Number::whole(order as i64),
        None => Number::UNDEFINED,
    }
}

fn position_of_equal(
    build: &mut Builder,
    sought: Number,
    mut rows: Vec<Number>,
    from_the_end: bool,
) -> Number {
    if !from_the_end {
        return build
            .compiler
            .look_up(Lookup::Position(Key::FirstEqual), sought, &rows);
    }
    rows.reverse();
    let backward = build
        .compiler
        .look_up(Lookup::Position(Key::FirstEqual), sought, &rows);
    build.subtract(Number::whole(rows.len() as i64 + 1), backward)
}

fn nearest_on_side(build: &mut Builder, sought: Number, rows: &[Number], side: Ordering) -> Number {
    let (comparison, fold, beyond) = match side {
        Ordering::Less => (
            Comparison::AtMost,
            Fold::Max,
            build.constant_number(-BEYOND_ANY),
        ),
        _ => (
            Comparison::AtLeast,
            Fold::Min,
            build.constant_number(BEYOND_ANY),
        ),
    };
    let mut candidates = vec![beyond];
    for &row in rows
        .iter()
        .filter(|row| !row.value().is_some_and(|value| value.is_empty()))
    {
        let is_on_the_side = build.compiler.test(row, comparison, sought);
        let candidate = build.compiler.select(is_on_the_side, row, beyond);
        candidates.push(build.otherwise(candidate, beyond));
    }
    let nearest = build.compiler.fold(fold, &candidates);
    build.unless_an_error(sought, nearest)
}
