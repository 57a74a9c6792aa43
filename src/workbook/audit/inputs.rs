//! `text`, `scale` and `unused`: inputs that are not what they seem.

use rustc_hash::FxHashSet;

use super::{Auditor, Mend, Suspicion};
use crate::interval::decimal::Unit;
use crate::model::VarId;
use crate::workbook::spelling::{amount, general};
use crate::xlsx::{Address, Area};

/// A rate of this much or more was more likely typed without its percent sign.
const LARGEST_RATE: f64 = 3.0;
/// A block of texts is looked for among this many of the latest findings and cells.
const MOST_OPEN: usize = 200;
/// Neighbours are alike if none is more than this many times another.
const ALIKE: f64 = 3.0;
/// Once it is scaled back, a slip is within this factor of its neighbours.
const NEAR: f64 = 1.3;

fn is_read(auditor: Auditor, address: Address) -> bool {
    let is_in_a_formula = |var: VarId| !auditor.model.network[var].constraints.is_empty();
    auditor.file.named.contains(&address)
        || auditor
            .workbook
            .variable_at(address)
            .is_some_and(is_in_a_formula)
}

/// The areas that sums and the like read. Those pass over a text without a word.
fn summed_areas(auditor: Auditor) -> FxHashSet<Area> {
    let mut areas = FxHashSet::default();
    for (&address, source) in &auditor.file.sources {
        areas.extend(super::references::lists_in(source.formula(), address));
    }
    areas
}

fn number_as_text(
    auditor: Auditor,
    address: Address,
    summed: &FxHashSet<Area>,
) -> Option<Suspicion> {
    let text = auditor.file.book.saved(address).as_text()?;
    let number = amount(text.trim())?;
    let is_a_code = text.len() > 1 && text.starts_with('0') && !text.starts_with("0.");
    let is_used =
        auditor.file.named.contains(&address) || summed.iter().any(|area| area.contains(address));
    if is_a_code || !is_used || auditor.file.sources.contains_key(&address) {
        return None;
    }
    let text =
        format!("is the text \"{text}\" and no number, so a sum or a comparison passes over it");
    Some(Suspicion {
        kind: "text",
        address,
        text,
        mends: vec![(address, Mend::Number(number))],
    })
}

/// The typed numbers beside a cell in its row, if there are enough and they are alike.
fn usual_size(auditor: Auditor, address: Address) -> Option<f64> {
    let mut sizes = Vec::new();
    for side in [-1, 1] {
        let beside =
            (1..=3).map_while(|steps| auditor.typed_number(address.moved(0, side * steps)?));
        sizes.extend(beside.map(f64::abs));
    }
    sizes.sort_by(f64::total_cmp);
    match sizes[..] {
        [least, middle, .., most] if least > 0.0 && most <= ALIKE * least => Some(middle),
        _ => None,
    }
}

fn out_of_scale(auditor: Auditor, address: Address) -> Option<Suspicion> {
    let number = auditor.typed_number(address)?;
    let usual = usual_size(auditor, address);
    let (factor, why) = if auditor.file.book.cells[&address].unit == Unit::Percent
        && number.abs() >= LARGEST_RATE
        && usual.is_none_or(|usual| usual < LARGEST_RATE)
    {
        (
            100.0,
            format!(
                "is {}%, which may be {}% without its sign",
                general(100.0 * number),
                general(number)
            ),
        )
    } else {
        let ratio = number.abs() / usual?;
        let factor = [100.0, 1000.0, 0.01, 0.001]
            .into_iter()
            .find(|factor| (1.0 / NEAR..=NEAR).contains(&(ratio / factor)))?;
        (
            factor,
            format!(
                "is {}, where its neighbours are about {}",
                general(number),
                general(usual?)
            ),
        )
    };
    if !is_read(auditor, address) {
        return None;
    }
    Some(Suspicion {
        kind: "scale",
        address,
        text: why,
        mends: vec![(address, Mend::Number(number / factor))],
    })
}

fn unused(auditor: Auditor, address: Address) -> Option<Suspicion> {
    auditor.typed_number(address)?;
    let name = auditor.model.name(auditor.workbook.variable_at(address)?);
    let is_a_used_input = |down: i64| {
        address
            .moved(down, 0)
            .is_some_and(|other| auditor.typed_number(other).is_some() && is_read(auditor, other))
    };
    if is_read(auditor, address)
        || name.contains(['!', '['])
        || ![-2, -1, 1, 2].into_iter().any(is_a_used_input)
    {
        return None;
    }
    Some(Suspicion {
        kind: "unused",
        address,
        text: "is an input that no formula reads".to_owned(),
        mends: Vec::new(),
    })
}

pub fn suspect_inputs(auditor: Auditor) -> Vec<Suspicion> {
    let summed = summed_areas(auditor);
    let mut found: Vec<Suspicion> = Vec::new();
    for sheet in 0..auditor.file.book.sheets.len() {
        for address in auditor.file.book.in_reading_order(sheet) {
            let suspicion = number_as_text(auditor, address, &summed)
                .or_else(|| out_of_scale(auditor, address))
                .or_else(|| unused(auditor, address));
            let Some(suspicion) = suspicion else { continue };
            // Texts that were pasted in together are one mistake.
            let is_beside = |(other, _): &(Address, Mend)| {
                other.moved(0, 1) == Some(address) || other.moved(1, 0) == Some(address)
            };
            match found.iter_mut().rev().take(MOST_OPEN).find(|known| {
                known.kind == "text" && known.mends.iter().rev().take(MOST_OPEN).any(is_beside)
            }) {
                Some(known) if suspicion.kind == "text" => known.mends.extend(suspicion.mends),
                _ => found.push(suspicion),
            }
        }
    }
    for suspicion in found
        .iter_mut()
        .filter(|suspicion| suspicion.mends.len() > 1)
    {
        suspicion.text += &format!(", as over {} more beside it", suspicion.mends.len() - 1);
    }
    found
}
