//! `overwritten` and `odd`: one cell that breaks a row of like formulas.

use formualizer_parse::parser::BinaryOperator;
use rustc_hash::FxHashMap;

use super::{Auditor, Mend, Suspicion};
use crate::workbook::spelling::general;
use crate::xlsx::moving::copied;
use crate::xlsx::{Address, Formula};

/// The rows this near show whether a column goes on as the one before it, or is a column of another kind.
const NEARBY_ROWS: i64 = 6;
/// The kind of a break until it is known to be odd.
const OTHER_FORMULA: &str = "other";

/// Whether the cells on both sides share a formula, and a third in line has it too.
fn is_inside_a_run(auditor: Auditor, address: Address, is_constant: bool) -> bool {
    let at = |across: i64| auditor.formula_near(address, 0, across);
    let is_long = is_constant || at(-2) == at(-1) || at(2) == at(-1);
    // A subtotal's column breaks the rows above and below in the same way.
    let breaks = |down: i64| {
        let own = auditor.formula_near(address, down, 0);
        own.is_some() && own == at(0) && own != auditor.formula_near(address, down, 1)
    };
    at(-1).is_some() && at(-1) == at(1) && is_long && !breaks(-1) && !breaks(1)
}

/// Whether three like formulas lead up to a cell from one side, and no more follow.
fn ends_a_run(auditor: Auditor, address: Address, side: i64) -> bool {
    let at = |steps: i64| auditor.formula_near(address, 0, side * steps);
    at(1).is_some() && at(2) == at(1) && at(3) == at(1)
}

/// Whether the row above or below has a constant here too, beside the same formula.
fn is_in_a_column_of_inputs(auditor: Auditor, address: Address, side: i64) -> bool {
    [-1, 1].into_iter().any(|down| {
        let has_a_constant = address
            .moved(down, 0)
            .is_some_and(|other| auditor.typed_number(other).is_some());
        has_a_constant
            && auditor.formula_near(address, down, side) == auditor.formula_near(address, 0, side)
    })
}

/// Whether the rows nearby take this column as one more of their run, rather than as a place for inputs.
fn is_a_column_like_the_last(auditor: Auditor, address: Address) -> bool {
    let mut votes = 0;
    for down in (-NEARBY_ROWS..=NEARBY_ROWS).filter(|&down| down != 0) {
        let Some(before) = auditor.formula_near(address, down, -1) else {
            continue;
        };
        if auditor.formula_near(address, down, 0) == Some(before) {
            votes += 1;
        } else if address
            .moved(down, 0)
            .is_some_and(|other| auditor.typed_number(other).is_some())
        {
            votes -= 1;
        }
    }
    let is_followed_by_inputs = address
        .moved(0, 1)
        .is_some_and(|next| auditor.typed_number(next).is_some());
    votes >= 0 && !is_followed_by_inputs
}

/// Whether a formula is another with a number added on or taken off.
fn has_a_plug(own: &str, usual: &str) -> bool {
    own.strip_prefix(usual)
        .is_some_and(|rest| rest.starts_with(['+', '-']) && rest[1..].trim().parse::<f64>().is_ok())
}

/// In how many places one formula has a plus where the other has a minus, if they are otherwise the same.
fn flipped_signs(a: &Formula, b: &Formula) -> Option<usize> {
    let is_a_sign = |operator: &BinaryOperator| {
        matches!(operator, BinaryOperator::Add | BinaryOperator::Subtract)
    };
    match (a, b) {
        _ if a == b => Some(0),
        (Formula::Binary(one, these), Formula::Binary(other, those))
            if one == other || (is_a_sign(one) && is_a_sign(other)) =>
        {
            Some(
                usize::from(one != other)
                    + flipped_signs(&these[0], &those[0])?
                    + flipped_signs(&these[1], &those[1])?,
            )
        }
        _ => None,
    }
}

/// A formula that differs in some other way is only a mistake if it is alone in that. A step each January is meant,
/// and so is a column where the forecast begins.
pub fn breaks_in_rows(auditor: Auditor) -> Vec<Suspicion> {
    const MEANT: usize = 3;
    let mut found: Vec<Suspicion> = auditor
        .file
        .variables()
        .into_iter()
        .filter_map(|address| break_at(auditor, address))
        .collect();
    let lines = |address: Address| {
        [
            Address {
                column: 0,
                ..address
            },
            Address { row: 0, ..address },
        ]
    };
    let mut counts = FxHashMap::<Address, usize>::default();
    for line in found
        .iter()
        .filter(|one| one.kind == OTHER_FORMULA)
        .flat_map(|one| lines(one.address))
    {
        *counts.entry(line).or_default() += 1;
    }
    found.retain(|one| {
        one.kind != OTHER_FORMULA || lines(one.address).iter().all(|line| counts[line] < MEANT)
    });
    for one in found.iter_mut().filter(|one| one.kind == OTHER_FORMULA) {
        one.kind = "odd";
    }
    found
}

fn break_at(auditor: Auditor, address: Address) -> Option<Suspicion> {
    let own = auditor.file.formula_at(address);
    let typed = auditor.typed_number(address);
    let is_inside = is_inside_a_run(auditor, address, typed.is_some());
    let side = [-1, 1]
        .into_iter()
        .find(|&side| is_inside || ends_a_run(auditor, address, side))?;
    let neighbour = address.moved(0, side)?;
    let pattern = auditor.file.formula_at(neighbour)?;
    if own == Some(pattern) || (typed.is_some() && is_in_a_column_of_inputs(auditor, address, side))
    {
        return None;
    }
    let usual = copied(&auditor.text_of(neighbour), neighbour, address);
    let (kind, what) = match (own, typed) {
        // A row most often starts from a figure of its own.
        (None, Some(number))
            if is_inside || (side == -1 && is_a_column_like_the_last(auditor, address)) =>
        {
            ("overwritten", format!("the constant {}", general(number)))
        }
        (Some(own), _) => {
            let text = auditor.text_of(address);
            if has_a_plug(&text, &usual) {
                ("odd", format!("={text}, with a number added on"))
            } else if flipped_signs(own, pattern) == Some(1) {
                ("odd", format!("={text}, with a sign the other way"))
            } else if is_inside {
                (OTHER_FORMULA, format!("={text}"))
            } else {
                return None;
            }
        }
        _ => return None,
    };
    let text = format!("is {what}, where its neighbours suggest ={usual}");
    Some(Suspicion {
        kind,
        address,
        text,
        mends: vec![(address, Mend::Formula(usual))],
    })
}
