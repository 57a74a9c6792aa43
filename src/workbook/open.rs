//! Adding a workbook to a model, and laying it out again.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::translate::{Occasion, Translated, Translator};
use super::{functions, names};
use crate::budget::Budget;
use crate::fault::Outcome;
use crate::interval::decimal::Unit;
use crate::model::{BookCell, Model, Move, Sort, Value, VarId, Workbook};
use crate::workbook::Opening;
use crate::xlsx::{Address, Area, Constant, Source, Spreadsheet};

/// A spill that grows may make another grow, this many times over.
const MOST_PASSES: usize = 6;

/// Adds a workbook to a model, as it was saved. Gives the file back, with the names that it then has.
pub fn open(
    model: &mut Model,
    mut file: Arc<Spreadsheet>,
    opening: &Opening,
    budget: &Budget,
) -> Outcome<(Arc<Spreadsheet>, Translated)> {
    let addresses = file.variables();
    let namings = names::of_cells(&mut file, opening, model, &addresses);
    budget.check()?;
    let mut workbook = Workbook {
        prefix: opening.prefix.to_owned(),
        file: file.clone(),
        cells: Arc::default(),
        aliases: Arc::default(),
        tags: Arc::default(),
        relied_on: Arc::default(),
        premises: model.premises.len()..model.premises.len(),
        assumptions: model.assumptions.len()..model.assumptions.len(),
        layout: Arc::default(),
        stale: Arc::default(),
        results: Arc::default(),
    };
    model.reserve(addresses.len());
    Arc::make_mut(&mut workbook.cells).reserve(addresses.len());
    for (&address, naming) in addresses.iter().zip(namings) {
        let var = declare(model, &mut workbook, address, naming.name);
        Arc::make_mut(&mut workbook.aliases)
            .extend(naming.aliases.into_iter().map(|alias| (alias, var)));
    }
    let occasion = Occasion {
        values: &[],
        awake: &FxHashSet::default(),
        budget,
    };
    let (mut workbook, translated) = translate(model, workbook, &occasion)?;
    workbook.premises.end = model.premises.len();
    workbook.assumptions.end = model.assumptions.len();
    let settings = model.settings_mut();
    settings.workbooks.push(Arc::new(workbook));
    settings
        .scenarios
        .insert("saved".into(), Arc::new([Move::Saved]));
    Ok((file, translated))
}

/// Translates an open workbook again, for what its inputs are in `values`, and with the cells of data tables that are
/// to be `awake`. Only the formulas that come out otherwise are restated.
pub fn lay_out(
    model: &mut Model,
    at: usize,
    values: &[Value],
    awake: &FxHashSet<VarId>,
    budget: &Budget,
) -> Outcome<()> {
    let workbook = Workbook::clone(&model.settings.workbooks[at]);
    let (workbook, _) = translate(
        model,
        workbook,
        &Occasion {
            values,
            awake,
            budget,
        },
    )?;
    model.settings_mut().workbooks[at] = Arc::new(workbook);
    Ok(())
}

fn translate(
    model: &mut Model,
    mut workbook: Workbook,
    occasion: &Occasion,
) -> Outcome<(Workbook, Translated)> {
    let mut passes = 0;
    loop {
        let file = workbook.file.clone();
        let (laid_out, translated) =
            Translator::new(model, workbook, &file, occasion, functions::call).translate_all()?;
        workbook = laid_out;
        passes += 1;
        if translated.grown.is_empty() || passes == MOST_PASSES {
            return Ok((workbook, translated));
        }
        for area in translated.grown {
            grow(model, &mut workbook, area)?;
        }
    }
}

fn declare(model: &mut Model, workbook: &mut Workbook, address: Address, name: Arc<str>) -> VarId {
    let book = &workbook.file.book;
    let cell = &book.cells[&address];
    let var = model.network.variable(Some(name.clone()), Sort::Number);
    let variable = &mut model.network.variables[var.at()];
    // The language's dates count from 1900, so others stay day numbers.
    variable.unit = if cell.unit == Unit::Date && book.counts_from_1904 {
        Unit::Plain
    } else {
        cell.unit
    };
    variable.is_cell =
        workbook.file.sources.contains_key(&address) || matches!(cell.saved, Constant::Error(_));
    let family = name.split('[').next().unwrap_or(&name);
    if !family.contains('!') {
        model.names.add_family(family);
    }
    model.names.insert(name, var);
    Arc::make_mut(&mut workbook.cells).insert(
        address,
        BookCell {
            var,
            saved_input: None,
            premise: None,
        },
    );
    var
}

/// Gives a spill a larger area. A blank there that was an input becomes one of its cells.
fn grow(model: &mut Model, workbook: &mut Workbook, area: Area) -> Outcome<()> {
    let Some(Source::Array(array)) = workbook.file.sources.get(&area.first).cloned() else {
        return Ok(());
    };
    Arc::make_mut(&mut workbook.file).grow(&array, area)?;
    for address in area.addresses() {
        match workbook.cells.get(&address).cloned() {
            None => drop(declare(
                model,
                workbook,
                address,
                workbook.reference(address).into(),
            )),
            Some(BookCell {
                var,
                saved_input: Some(_),
                ..
            }) => {
                model.apply(&[Move::Unset(var)])?;
                model.make_cell(var);
                Arc::make_mut(&mut workbook.cells)[&address].saved_input = None;
            }
            Some(_) => {}
        }
    }
    Ok(())
}
