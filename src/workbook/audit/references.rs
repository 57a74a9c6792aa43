//! `short`, `anchor` and `blank`: references that miss what they were meant for.

use formualizer_parse::parser::BinaryOperator;

use super::{Auditor, Suspicion, filled};
use crate::interval::decimal::Unit;
use crate::xlsx::moving::{Corner, with_corners};
use crate::xlsx::{Address, Area, Formula};

const OF_LISTS: [&str; 8] = [
    "SUM", "AVERAGE", "MIN", "MAX", "MEDIAN", "SUBTOTAL", "NPV", "IRR",
];
/// A list that stops further short than this was more likely meant to.
const MOST_LEFT_OUT: u32 = 2;

/// The lists that a formula adds up or the like.
pub fn lists_in(formula: &Formula, here: Address) -> Vec<Area> {
    let mut lists = Vec::new();
    formula.each_part(&mut |part| {
        if let Formula::Call(name, arguments) = part
            && OF_LISTS.contains(&&**name)
        {
            lists.extend(
                arguments
                    .iter()
                    .filter_map(|argument| argument.area(here))
                    .filter(|area| !area.is_one_cell()),
            );
        }
    });
    lists
}

/// The cells between the end of a list and the cell that is in line with it.
fn gap_before(list: Area, here: Address) -> Option<Area> {
    let Area { first, last } = list;
    let (down, across, distance) = match (list.rows(), list.columns()) {
        (_, 1) if first.column == here.column => (1, 0, here.row.checked_sub(last.row)?),
        (1, _) if first.row == here.row => (0, 1, here.column.checked_sub(last.column)?),
        _ => return None,
    };
    if first.sheet != here.sheet || !(2..=MOST_LEFT_OUT + 1).contains(&distance) {
        return None;
    }
    Some(Area::of(
        last.moved(down, across)?,
        here.moved(-down, -across)?,
    ))
}

/// The last figure that a list leaves out before its total, if no figure there is accounted for in another way.
fn left_out(auditor: Auditor, list: Area, here: Address) -> Option<Address> {
    let book = &auditor.file.book;
    let mut read = Vec::new();
    book.add_areas_read(auditor.file.formula_at(here)?, here, &mut read);
    let mut last = None;
    for address in gap_before(list, here)?.addresses() {
        let formula = auditor.file.formula_at(address);
        if formula.is_none() && auditor.typed_number(address).is_none() {
            break;
        }
        let is_a_total = formula.is_some_and(|formula| {
            lists_in(formula, address)
                .iter()
                .any(|own| own.overlap(list).is_some())
        });
        let is_of_another_kind = book
            .cells
            .get(&list.last)
            .is_some_and(|member| member.unit != book.cells[&address].unit);
        let mut its_own = Vec::new();
        if let Some(formula) = formula {
            book.add_areas_read(formula, address, &mut its_own);
        }
        let reads_the_total = its_own.iter().any(|area| area.contains(here));
        if is_a_total
            || is_of_another_kind
            || reads_the_total
            || read.iter().any(|area| area.contains(address))
        {
            return None;
        }
        last = Some(address);
    }
    last
}

pub fn short_list(auditor: Auditor, run: &[Address]) -> Option<Suspicion> {
    let formula = auditor.file.formula_at(run[0])?;
    for (at, &here) in run.iter().enumerate() {
        for list in lists_in(formula, here) {
            // A list that moves along with its run is a window, or grows.
            let is_a_window = run.len() > 1 && list.rows() == 1;
            if is_a_window {
                continue;
            }
            let Some(last) = left_out(auditor, list, here) else {
                continue;
            };
            let down = i64::from(last.row - list.last.row);
            let across = i64::from(last.column - list.last.column);
            let is_the_end = |corner: Corner| {
                corner.address()
                    == Some(Address {
                        sheet: 0,
                        ..list.last
                    })
            };
            let longer = with_corners(&auditor.text_of(here), |corner| {
                if is_the_end(corner) {
                    corner.pushed(down, across)
                } else {
                    corner
                }
            });
            let text = format!(
                "is ={}, which stops short of {last}{}",
                auditor.text_of(here),
                and_the_rest(&run[at..])
            );
            return Some(Suspicion {
                kind: "short",
                address: here,
                text,
                mends: filled(&longer, &run[at..]),
            });
        }
    }
    None
}

fn and_the_rest(run: &[Address]) -> String {
    match run {
        [_, .., last] => format!(", and so on to {last}"),
        _ => String::new(),
    }
}

/// A reference to one cell, in arithmetic.
struct Operand<'a> {
    reference: &'a Formula,
    /// It is in a product, a quotient or a power, where a blank is seldom meant as nothing.
    scales: bool,
}

fn add_operands<'a>(formula: &'a Formula, scales: bool, operands: &mut Vec<Operand<'a>>) {
    use BinaryOperator::{Divide, Multiply, Power};
    let scales = match formula {
        Formula::Reference(..) => {
            return operands.push(Operand {
                reference: formula,
                scales,
            });
        }
        Formula::Binary(Multiply | Divide | Power, _) => true,
        Formula::Unary(..) => scales,
        // As in `1 + rate`.
        Formula::Binary(_, sides) => {
            scales
                && sides
                    .iter()
                    .any(|side| matches!(side, Formula::Constant(_)))
        }
        _ => false,
    };
    for part in formula.parts() {
        add_operands(part, scales, operands);
    }
}

/// Whether a reference starts on a figure that stands alone, and then walks off it along the run.
fn drifts(auditor: Auditor, operand: &Operand, targets: &[Address], run: &[Address]) -> bool {
    let [first, rest @ ..] = targets else {
        return false;
    };
    let is_figure =
        auditor.typed_number(*first).is_some() || auditor.file.sources.contains_key(first);
    // A row of periods may well have a figure in its first alone.
    let is_in_step = first.column.abs_diff(run[0].column) <= 1;
    let is_meant_for_all = operand.scales
        || !is_in_step
        || auditor
            .file
            .book
            .cells
            .get(first)
            .is_some_and(|cell| cell.unit == Unit::Percent);
    is_figure
        && is_meant_for_all
        && rest.len() >= 2
        && rest[..2].iter().all(|&target| auditor.is_blank(target))
}

pub fn empty_operand(auditor: Auditor, run: &[Address]) -> Option<Suspicion> {
    let formula = auditor.file.formula_at(run[0])?;
    let mut operands = Vec::new();
    add_operands(formula, false, &mut operands);
    let mut blank = None;
    for operand in &operands {
        let areas = run.iter().filter_map(|&here| operand.reference.area(here));
        let targets: Vec<Address> = areas
            .filter(|area| area.is_one_cell())
            .map(|area| area.first)
            .collect();
        if drifts(auditor, operand, &targets, run) {
            let is_it = |corner: Corner| {
                corner.address()
                    == Some(Address {
                        sheet: 0,
                        ..targets[0]
                    })
            };
            let anchored = with_corners(&auditor.text_of(run[0]), |corner| {
                if is_it(corner) {
                    corner.fixed()
                } else {
                    corner
                }
            });
            let text = format!(
                "reads {}, which is empty, where {} reads {}: a $ may be lost{}",
                targets[1],
                run[0],
                targets[0],
                and_the_rest(&run[1..])
            );
            let mut mends = filled(&anchored, run);
            mends.remove(0);
            return Some(Suspicion {
                kind: "anchor",
                address: run[1],
                text,
                mends,
            });
        }
        // A form that is still to be filled in tests its cells first, or has many empty ones.
        let is_guarded = formula
            .has_part(&|part| matches!(part, Formula::Call(name, _) if name.starts_with("IF")));
        let is_alone = |target: &Address| {
            [-1, 1].iter().any(|&down| {
                target
                    .moved(down, 0)
                    .is_some_and(|other| auditor.typed_number(other).is_some())
            })
        };
        if operand.scales
            && !is_guarded
            && targets.len() == run.len()
            && targets.iter().all(|&target| auditor.is_blank(target))
            && (is_alone(&targets[0]) || run.len() > 1)
        {
            blank = Some(targets[0]);
        }
    }
    let text = format!(
        "is ={}, but {} is empty{}",
        auditor.text_of(run[0]),
        blank?,
        and_the_rest(run)
    );
    Some(Suspicion {
        kind: "blank",
        address: run[0],
        text,
        mends: Vec::new(),
    })
}
