//! Going through lists, which pass over the texts, truth values and blanks in a range.
//!
//! A long range is tallied in *blocks* whose places and sizes are powers of two. Each block is one variable, whichever
//! formula needs it, so a column of moving sums costs far less than its square. A running total reuses the one before it.

use super::information::passes;
use crate::function::Fold;
use crate::interval::Interval;
use crate::model::{Number, Tag};
use crate::workbook::build::{Attempt, Builder, Scalar};
use crate::workbook::translate::{LONGEST_SHORT, Member, Operand, Tally, Translator, Wanted};
use crate::xlsx::{Address, Area, Formula};

/// A shorter run of cells is not worth a variable.
const LEAST_BLOCK: u32 = 32;

/// Calls `visit` with each member of some arguments, and whether it was written in and is not in a range or an array.
pub fn each_member(
    translator: &mut Translator,
    arguments: &[Formula],
    mut visit: impl FnMut(&mut Builder, Scalar, bool) -> Attempt<()>,
) -> Attempt<()> {
    for operand in flattened(translator, arguments)? {
        if let Operand::Value(scalar) = operand {
            visit(&mut translator.build, scalar, true)?;
            continue;
        }
        for &(_, member) in translator.line(&operand)?.iter() {
            visit(&mut translator.build, member, false)?;
        }
    }
    Ok(())
}

/// The operands of some arguments, with each union as its parts.
pub fn flattened(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Vec<Operand>> {
    let mut open = translator.operands(arguments, Wanted::Members)?;
    open.reverse();
    let mut operands = Vec::new();
    while let Some(operand) = open.pop() {
        match operand {
            Operand::Union(parts) => open.extend(parts.iter().rev().cloned()),
            _ => operands.push(operand),
        }
    }
    Ok(operands)
}

/// The numbers in some arguments, for a function that depends on their places. Which members count must be known.
pub fn numbers(translator: &mut Translator, arguments: &[Formula]) -> Attempt<Vec<Number>> {
    let mut numbers = Vec::new();
    each_member(translator, arguments, |build, scalar, is_written_in| {
        if is_written_in {
            numbers.push(build.number(scalar));
        } else if let Some(member) = member_of(build, Tally::Min, scalar)
            && build.known_truth(member.counts)?
        {
            numbers.push(member.value);
        }
        Ok(())
    })?;
    Ok(numbers)
}

impl Member {
    pub fn sure(value: Number) -> Member {
        Member {
            counts: Number::whole(1),
            value,
        }
    }

    fn is_sure(&self) -> bool {
        self.counts.value() == Some(Interval::ONE)
    }
}

/// A value in a range, as a member of a list; `None` if it can never count.
pub fn member_of(build: &mut Builder, tally: Tally, scalar: Scalar) -> Option<Member> {
    let counted = match tally {
        Tally::Count => passes(build, scalar, |plain| matches!(plain, Scalar::Number(_))),
        Tally::CountFilled => passes(build, scalar, |plain| !matches!(plain, Scalar::Blank)),
        _ => return number_member(build, tally, scalar),
    };
    if counted.value() == Some(Interval::ZERO) {
        None
    } else {
        Some(Member::sure(counted))
    }
}

fn number_member(build: &mut Builder, tally: Tally, scalar: Scalar) -> Option<Member> {
    match scalar {
        Scalar::Blank | Scalar::Text(_) => None,
        Scalar::Number(_) | Scalar::Error(_) => Some(Member::sure(build.bare_number(scalar))),
        Scalar::Truth(number) if number.value().is_some() => None,
        _ => {
            let scalar = if tally == Tally::Sum {
                scalar
            } else {
                build.repeatable_scalar(scalar)
            };
            let counts = build.has_tag(scalar, Tag::NUMBER);
            let mut value = build.number_or_zero(scalar);
            if build.tags(&scalar).contains(&Tag::TRUTH) {
                value = build.compiler.select(counts, value, Number::whole(0));
            }
            Some(if tally == Tally::Sum {
                Member::sure(value)
            } else {
                Member { counts, value }
            })
        }
    }
}

/// Some members as one; `None` if there are none.
pub fn combined(build: &mut Builder, tally: Tally, members: &[Member]) -> Option<Member> {
    let fold = match tally {
        _ if members.is_empty() => return None,
        Tally::Sum | Tally::Count | Tally::CountFilled => {
            let values: Vec<Number> = members.iter().map(|member| member.value).collect();
            return Some(Member::sure(build.sum(&values)));
        }
        Tally::Product => Fold::Product,
        Tally::Min => Fold::Min,
        Tally::Max => Fold::Max,
    };
    // What stands in for a member that does not count is one that does, which changes no least or greatest.
    let any = first_that_counts(build, members);
    let stand_in = match fold {
        Fold::Product => Number::whole(1),
        _ if members.iter().all(Member::is_sure) => any.value,
        _ => build.repeatable(any.value),
    };
    let values: Vec<Number> = members
        .iter()
        .map(|member| build.compiler.select(member.counts, member.value, stand_in))
        .collect();
    let mut value = build.compiler.fold(fold, &values);
    if fold == Fold::Product {
        value = build.compiler.select(any.counts, value, Number::whole(0));
    }
    Some(Member {
        counts: any.counts,
        value,
    })
}

fn first_that_counts(build: &mut Builder, members: &[Member]) -> Member {
    if let Some(sure) = members.iter().find(|member| member.is_sure()) {
        return *sure;
    }
    if let [only] = members {
        return *only;
    }
    let (left, right) = members.split_at(members.len() / 2);
    let left = first_that_counts(build, left);
    let right = first_that_counts(build, right);
    Member {
        counts: build.compiler.fold(Fold::Max, &[left.counts, right.counts]),
        value: build.compiler.select(left.counts, left.value, right.value),
    }
}

/// Adds the members of a range or an array.
pub fn add_members(
    translator: &mut Translator,
    tally: Tally,
    operand: &Operand,
    members: &mut Vec<Member>,
) -> Attempt<()> {
    if let Operand::Area(area) = *operand
        && operand.size() > LONGEST_SHORT
    {
        if tally == Tally::Sum
            && let Some((before, rest)) = translator.total_before(area)?
        {
            members.push(Member::sure(before));
            return add_members(translator, tally, &Operand::Area(rest), members);
        }
        return add_blocks(translator, tally, area, members);
    }
    for &(_, scalar) in translator.line(operand)?.iter() {
        members.extend(member_of(&mut translator.build, tally, scalar));
    }
    Ok(())
}

/// The rows or the columns of an area, whichever it has more of.
struct Side {
    first: u32,
    last: u32,
    is_of_rows: bool,
}

impl Side {
    fn longer_of(area: Area) -> Side {
        if area.rows() >= area.columns() {
            Side {
                first: area.first.row,
                last: area.last.row,
                is_of_rows: true,
            }
        } else {
            Side {
                first: area.first.column,
                last: area.last.column,
                is_of_rows: false,
            }
        }
    }

    fn is_a_block(&self) -> bool {
        let length = self.last - self.first + 1;
        length >= LEAST_BLOCK && length.is_power_of_two() && self.first.is_multiple_of(length)
    }

    /// Where its second part starts: at the place in it that is a multiple of the highest power of two.
    fn middle(&self) -> u32 {
        let highest_change = (self.first ^ self.last).ilog2();
        self.last >> highest_change << highest_change
    }

    fn halves(&self, area: Area) -> [Area; 2] {
        let at = |corner: Address, place: u32| {
            if self.is_of_rows {
                Address {
                    row: place,
                    ..corner
                }
            } else {
                Address {
                    column: place,
                    ..corner
                }
            }
        };
        [
            Area::of(area.first, at(area.last, self.middle() - 1)),
            Area::of(at(area.first, self.middle()), area.last),
        ]
    }
}

fn add_blocks(
    translator: &mut Translator,
    tally: Tally,
    area: Area,
    members: &mut Vec<Member>,
) -> Attempt<()> {
    let side = Side::longer_of(area);
    if !side.is_a_block() {
        return add_parts(translator, tally, area, members);
    }
    if !translator.ranges.tallies.contains_key(&(area, tally)) {
        let block = block(translator, tally, area)?;
        translator.ranges.tallies.insert((area, tally), block);
    }
    members.extend(translator.ranges.tallies[&(area, tally)]);
    Ok(())
}

fn add_parts(
    translator: &mut Translator,
    tally: Tally,
    area: Area,
    members: &mut Vec<Member>,
) -> Attempt<()> {
    let side = Side::longer_of(area);
    if side.last - side.first < LEAST_BLOCK {
        for &(_, scalar) in translator.line(&Operand::Area(area))?.iter() {
            members.extend(member_of(&mut translator.build, tally, scalar));
        }
        return Ok(());
    }
    for half in side.halves(area) {
        add_blocks(translator, tally, half, members)?;
    }
    Ok(())
}

fn block(translator: &mut Translator, tally: Tally, area: Area) -> Attempt<Option<Member>> {
    let mut members = Vec::new();
    if translator.file.book.within(area).next().is_some() {
        add_parts(translator, tally, area, &mut members)?;
    }
    let Some(whole) = combined(&mut translator.build, tally, &members) else {
        return Ok(None);
    };
    let name = translator.name_of(area);
    let function = format!("{tally:?}").to_lowercase();
    Ok(Some(Member {
        counts: translator
            .build
            .part(whole.counts, || format!("any({name})")),
        value: translator
            .build
            .part(whole.value, || format!("{function}({name})")),
    }))
}
