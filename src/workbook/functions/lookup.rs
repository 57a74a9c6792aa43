//! Lookups. They follow their keys, even over a range.

use super::entry::{Call, Function, of_formulas};
use super::search::{Search, position};
use super::tally::flattened;
use crate::interval::Interval;
use crate::model::lookup::Lookup;
use crate::model::operation::Op;
use crate::model::{Node, Number};
use crate::syntax::Comparison;
use crate::workbook::build::{Attempt, Obstacle, Scalar, error};
use crate::workbook::translate::{Operand, Translator, Wanted};
use crate::xlsx::{Area, ErrorName, Formula};

pub const FUNCTIONS: &[Function] = &[
    of_formulas("INDEX", 2..=4, index),
    of_formulas("MATCH", 2..=3, find),
    of_formulas("XMATCH", 2..=4, find),
    of_formulas("VLOOKUP HLOOKUP", 3..=4, look_in_table),
    of_formulas("LOOKUP", 2..=3, look_along),
    of_formulas("XLOOKUP", 3..=6, look_across),
];

const EXACT: Search = Search::Equal {
    has_wildcards: true,
    from_the_end: false,
};

/// A row or a column of a table, by its position from one.
#[derive(Clone, Copy)]
struct Position {
    number: Number,
    /// Zero stands for them all.
    may_be_zero: bool,
}

impl Position {
    const FIRST: Position = Position {
        number: Number::ONE,
        may_be_zero: false,
    };

    fn found(number: Number) -> Position {
        Position {
            number,
            may_be_zero: false,
        }
    }

    fn is_known(self) -> bool {
        self.number.value().is_some()
    }
}

/// One row or column of a table or, for zero, all of it.
fn slice(table: &Operand, place: i64, is_a_row: bool) -> Attempt<Operand> {
    let length = if is_a_row {
        table.rows()
    } else {
        table.columns()
    };
    match usize::try_from(place).or(error(ErrorName::Value))? {
        0 => Ok(table.clone()),
        place if place > length => error(ErrorName::Reference),
        place if is_a_row => Ok(table.row(place - 1)),
        place => Ok(table.column(place - 1)),
    }
}

fn known_slice(
    translator: &mut Translator,
    table: &Operand,
    position: Position,
    is_a_row: bool,
) -> Attempt<Operand> {
    match translator.build.known_whole(position.number)? {
        0 if !position.may_be_zero => error(ErrorName::Value),
        place => slice(table, place, is_a_row),
    }
}

/// The member of a table at a row and a column.
fn member_at(
    translator: &mut Translator,
    table: &Operand,
    mut row: Position,
    mut column: Position,
    wanted: Wanted,
) -> Attempt<Operand> {
    let used = match table {
        Operand::Area(area) => Operand::Area(translator.used_part(*area).unwrap_or(*area)),
        other => other.clone(),
    };
    let count = |position: Position, length: usize| if position.is_known() { 1 } else { length };
    let members = count(row, used.rows()) * count(column, used.columns());
    let takes_one_value = wanted == Wanted::Value && !translator.site.is_array;
    let mut is_live = wanted != Wanted::Reference && !(row.is_known() && column.is_known());
    for position in [&mut row, &mut column] {
        if is_live && position.may_be_zero && !takes_one_value {
            is_live = is_pinned_above_zero(translator, position);
        }
    }
    let is_single = [row, column]
        .iter()
        .all(|position| translator.build.is_single(Scalar::Number(position.number)));
    if !is_live || (is_single && !translator.ranges.can_afford(members, 1)) {
        let line = known_slice(translator, table, row, true)?;
        return known_slice(translator, &line, column, false);
    }
    translator.spend(members)?;
    column.number = translator.build.repeatable(column.number);
    let member = along(
        translator,
        table,
        used.rows(),
        row,
        true,
        &mut |translator, line| {
            along(
                translator,
                line,
                used.columns(),
                column,
                false,
                &mut |translator, cell| translator.one_value(cell),
            )
        },
    )?;
    Ok(Operand::referenced(member))
}

/// Takes for granted that a position picks one row or column and not all, if it does as things stand.
fn is_pinned_above_zero(translator: &mut Translator, position: &mut Position) -> bool {
    let from_one = Interval::ONE.or_more().or_undefined(true);
    if !translator
        .build
        .standing(position.number)
        .value
        .is_within(from_one)
    {
        return false;
    }
    if !position.is_known() {
        translator.build.pin_within(position.number, from_one);
    }
    position.may_be_zero = false;
    true
}

/// What `inner` makes of the row or the column at a position. Only the first `used` have anything in them.
fn along(
    translator: &mut Translator,
    table: &Operand,
    used: usize,
    position: Position,
    is_a_row: bool,
    inner: &mut dyn FnMut(&mut Translator, &Operand) -> Attempt<Scalar>,
) -> Attempt<Scalar> {
    if position.is_known() {
        return match known_slice(translator, table, position, is_a_row) {
            Ok(line) => inner(translator, &line),
            Err(Obstacle::Error(error)) => Ok(error),
            Err(obstacle) => Err(obstacle),
        };
    }
    let first = i64::from(!position.may_be_zero);
    let mut members = Vec::new();
    for place in first..=used as i64 {
        members.push(inner(translator, &slice(table, place, is_a_row)?)?);
    }
    let length = if is_a_row {
        table.rows()
    } else {
        table.columns()
    };
    let mut beyond = Scalar::Error(ErrorName::Reference);
    if used < length {
        let is_inside = translator.build.compiler.test(
            position.number,
            Comparison::Less,
            Number::whole(length as i64 + 1),
        );
        beyond = translator.build.select(is_inside, Scalar::Blank, beyond);
    }
    Ok(translator
        .build
        .at_position(position.number, first, &members, beyond))
}

/// The member of a single row or column at a position that a search has found.
fn member_of_line(
    translator: &mut Translator,
    line: &Operand,
    place: Number,
    wanted: Wanted,
) -> Attempt<Operand> {
    if line.rows() == 1 {
        member_at(
            translator,
            line,
            Position::FIRST,
            Position::found(place),
            wanted,
        )
    } else {
        member_at(
            translator,
            line,
            Position::found(place),
            Position::FIRST,
            wanted,
        )
    }
}

/// Runs `work` on some single values or, if any is an array, on each of its members.
fn for_each_key(
    translator: &mut Translator,
    keys: &[Operand],
    wanted: Wanted,
    mut work: impl FnMut(&mut Translator, &[Scalar], Wanted) -> Attempt<Operand>,
) -> Attempt<Operand> {
    if !keys.iter().any(|key| translator.is_several(key)) {
        let scalars: Vec<Scalar> = keys
            .iter()
            .map(|key| translator.one_value(key))
            .collect::<Attempt<_>>()?;
        return work(translator, &scalars, wanted);
    }
    translator.each(keys, |translator, scalars| {
        let found = work(translator, scalars, Wanted::Members)?;
        translator.one_value(&found.row(0).column(0))
    })
}

/// A table to look in. An error in its place is the result.
fn table_of(translator: &mut Translator, formula: &Formula) -> Attempt<Operand> {
    match translator.table(formula)? {
        Operand::Value(Scalar::Error(name)) => error(name),
        table => Ok(table),
    }
}

fn index(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let wanted = if call.wanted == Wanted::Reference {
        Wanted::Reference
    } else {
        Wanted::Members
    };
    let part = usize::try_from(call.whole_or(translator, 3, 1)? - 1).or(error(ErrorName::Value))?;
    let table = match translator
        .as_an_array(|translator| translator.operand(&call.arguments[0], wanted))?
    {
        Operand::Union(_) => flattened(translator, &call.arguments[..1])?
            .get(part)
            .cloned(),
        table => {
            if part == 0 {
                Some(table)
            } else {
                None
            }
        }
    };
    let table = table.ok_or(ErrorName::Reference)?;
    let places = translator.operands(
        &call.arguments[1..call.arguments.len().min(3)],
        Wanted::Value,
    )?;
    for_each_key(
        translator,
        &places,
        call.wanted,
        |translator, places, wanted| {
            let first = typed_position(translator, places[0]);
            let all = Position {
                number: Number::whole(0),
                may_be_zero: true,
            };
            let (row, column) = match places.get(1) {
                Some(&second) => (first, typed_position(translator, second)),
                None if table.rows() == 1 => (Position::FIRST, first),
                None if table.columns() == 1 => (first, Position::FIRST),
                None if matches!(table, Operand::Area(_))
                    && !translator.site.is_array
                    && wanted == Wanted::Value =>
                {
                    return error(ErrorName::Reference);
                }
                None => (first, all),
            };
            // All of a side that has one member is that member.
            let only = |position: Position, length: usize| {
                if length == 1 && position.number.value() == Some(Interval::ZERO) {
                    Position::FIRST
                } else {
                    position
                }
            };
            member_at(
                translator,
                &table,
                only(row, table.rows()),
                only(column, table.columns()),
                wanted,
            )
        },
    )
}

fn typed_position(translator: &mut Translator, scalar: Scalar) -> Position {
    let number = translator.build.number(scalar);
    let is_found = match number.node {
        Node::Operation(node) => matches!(
            translator.build.compiler.model.network.operation(node),
            Op::Lookup(Lookup::Position(_), _)
        ),
        Node::Constant { .. } => false,
    };
    Position {
        number,
        may_be_zero: !is_found,
    }
}

/// The way of `XMATCH` and `XLOOKUP`, from their modes at this place and the next.
fn search_by_modes(translator: &mut Translator, call: &Call, at: usize) -> Attempt<Search> {
    let way = call.whole_or(translator, at + 1, 1)?;
    let from_the_end = match way {
        // Halving finds the same in a line that is in order, and the manual promises nothing of any other.
        1 | 2 => false,
        -1 | -2 => true,
        _ => return error(ErrorName::Value),
    };
    match call.whole_or(translator, at, 0)? {
        2 if way.abs() == 2 => error(ErrorName::Value),
        mode @ (0 | 2) => Ok(Search::Equal {
            has_wildcards: mode == 2,
            from_the_end,
        }),
        mode @ (-1 | 1) => Ok(Search::Nearest {
            side: mode.cmp(&0),
            from_the_end,
            nearest_from_the_end: from_the_end != (way.abs() == 2 && mode < 0),
        }),
        _ => call.untranslated(),
    }
}

fn find(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let key = translator.operand(&call.arguments[0], Wanted::Value)?;
    let line = table_of(translator, &call.arguments[1])?;
    let search = match (call.name, call.arguments.get(2)) {
        ("XMATCH", _) => search_by_modes(translator, call, 2)?,
        (_, None) => Search::Halving { rises: true },
        (_, Some(_)) => match call.whole_or(translator, 2, 0)? {
            0 => EXACT,
            order => Search::Halving { rises: order > 0 },
        },
    };
    if line.rows() > 1 && line.columns() > 1 {
        return error(if call.name == "MATCH" {
            ErrorName::NotAvailable
        } else {
            ErrorName::Value
        });
    }
    translator.each(&[key], |translator, key| {
        position(translator, key[0], &line, search).map(Scalar::Number)
    })
}

fn look_in_table(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let key = translator.operand(&call.arguments[0], Wanted::Value)?;
    let table = table_of(translator, &call.arguments[1])?;
    let other = translator.operand(&call.arguments[2], Wanted::Value)?;
    let search = if call.truth_or(translator, 3, true)? {
        Search::Halving { rises: true }
    } else {
        EXACT
    };
    let is_vertical = call.name == "VLOOKUP";
    let keys = if is_vertical {
        table.column(0)
    } else {
        table.row(0)
    };
    translator
        .each(&[key, other], |translator, arguments| {
            let found = Position::found(position(translator, arguments[0], &keys, search)?);
            let other = Position::found(translator.build.number(arguments[1]));
            let (row, column) = if is_vertical {
                (found, other)
            } else {
                (other, found)
            };
            let member = member_at(translator, &table, row, column, Wanted::Members)?;
            translator.one_value(&member)
        })
        .map(as_referenced)
}

/// A list passes over a text or a blank that a lookup has found, as it would over the cell.
fn as_referenced(operand: Operand) -> Operand {
    match operand {
        Operand::Value(scalar) => Operand::referenced(scalar),
        other => other,
    }
}

fn look_along(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let key = translator.operand(&call.arguments[0], Wanted::Value)?;
    let table = table_of(translator, &call.arguments[1])?;
    let (keys, mut values) = if table.columns() > table.rows() {
        (table.row(0), table.row(table.rows() - 1))
    } else {
        (table.column(0), table.column(table.columns() - 1))
    };
    if let Some(formula) = call.arguments.get(2) {
        values = table_of(translator, formula)?;
    }
    // A range of values that is too short is taken to go on.
    if let Operand::Area(area) = values
        && values.size() < keys.size()
    {
        let (rows, columns) = if area.rows() == 1 {
            (1, keys.size())
        } else {
            (keys.size(), 1)
        };
        values = Operand::Area(Area::sized(area.first, rows, columns).unwrap_or(area));
    }
    if values.rows() > 1 && values.columns() > 1 {
        return error(ErrorName::NotAvailable);
    }
    translator
        .each(&[key], |translator, key| {
            let place = position(translator, key[0], &keys, Search::Halving { rises: true })?;
            let member = member_of_line(translator, &values, place, Wanted::Members)?;
            translator.one_value(&member)
        })
        .map(as_referenced)
}

fn look_across(translator: &mut Translator, call: &Call) -> Attempt<Operand> {
    let key = translator.operand(&call.arguments[0], Wanted::Value)?;
    let keys = table_of(translator, &call.arguments[1])?;
    let values = table_of(translator, &call.arguments[2])?;
    let search = search_by_modes(translator, call, 4)?;
    let picks_a_row = keys.columns() == 1 && keys.rows() == values.rows();
    let picks_a_column = keys.rows() == 1 && keys.columns() == values.columns();
    if !picks_a_row && !picks_a_column {
        return error(ErrorName::Value);
    }
    for_each_key(
        translator,
        &[key],
        call.wanted,
        |translator, key, wanted| {
            let place = match position(translator, key[0], &keys, search) {
                Err(Obstacle::Error(error)) => translator.build.bare_number(error),
                place => place?,
            };
            let is_missing = translator.build.is_error(Scalar::Number(place));
            let is_missing = translator.build.unless_it_fails(key[0], is_missing);
            if values.size() > keys.size() || wanted == Wanted::Reference {
                return match call.given(3) {
                    Some(otherwise) if translator.build.known_truth(is_missing)? => {
                        translator.operand(otherwise, wanted)
                    }
                    _ => known_slice(translator, &values, Position::found(place), picks_a_row),
                };
            }
            let member = member_of_line(translator, &values, place, Wanted::Members)
                .or_else(error_as_operand)?;
            let Some(otherwise) = call.given(3) else {
                return Ok(member);
            };
            let member = translator.one_value(&member)?;
            let otherwise = translator.value(otherwise)?;
            Ok(Operand::referenced(
                translator.build.select(is_missing, otherwise, member),
            ))
        },
    )
}

fn error_as_operand(obstacle: Obstacle) -> Attempt<Operand> {
    match obstacle {
        Obstacle::Error(error) => Ok(error.into()),
        other => Err(other),
    }
}

#[cfg(test)]
mod tests {
    use crate::workbook::functions::testing::agree;

    #[test]
    fn lookups_find_what_a_spreadsheet_finds() {
        agree(&[
            ("INDEX(A1:A3,1,1,-1E+99)", "#VALUE!"),
            ("XMATCH(A2+0.5,{1,2,2,3},-1,2)", "3"),
            ("XMATCH(A2,{1,2,2,3},-1,2)", "2"),
            ("XMATCH(A2+0.5,{3,2,2,1},-1,-2)", "2"),
            ("VLOOKUP(2.5,A1:B3,2)", "south"),
            ("VLOOKUP(A1,A1:B3,3,FALSE)", "#REF!"),
            ("MATCH(\"S*\",B1:B3,0)", "2"),
            ("MATCH(4000,B1:B3,0)", "#N/A"),
            ("MATCH(35,{10,20,30,80,90,25,95})", "3"),
            ("LOOKUP(2,1/(A1:A3<3),B1:B3)", "south"),
            ("XLOOKUP(15,C1:C3,A1:A3,0,1)", "3"),
            ("XLOOKUP(7,A1:A3,B1:B3,\"none\")", "none"),
            ("XLOOKUP(10,C1:C1,XLOOKUP(A1,A1:A3,A1:A3))", "1"),
            ("SUM(INDEX(A1:C3,A1-1,1))", "6"),
            ("INDEX(A:A,A3+10)+1", "1"),
        ]);
    }
}
