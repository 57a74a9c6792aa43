//! A focus as the cells of a workbook, for `export "f.xlsx": workbook`.

use std::collections::BTreeMap;

use crate::answer::CellType;
use crate::fault::Fault;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{Model, Move, Tag, Value, VarId, Workbook, as_typed};
use crate::query::cells::typed;
use crate::query::{Frame, Outcome};
use crate::text_file::first_few;
use crate::xlsx::copy::{Edit, Listed};
use crate::xlsx::{Address, Constant, ErrorName, Formula, Source};

pub struct WorkbookCase {
    pub edits: BTreeMap<Address, Edit>,
    pub changes: Vec<Listed>,
    /// What a spreadsheet cannot hold.
    pub remarks: Vec<String>,
}

/// What a cell holds, if that is one thing.
pub fn constant_of(model: &Model, values: &[Value], var: VarId) -> Option<Constant> {
    let number = values[var.at()].number();
    let value = typed(
        model,
        values,
        var,
        crate::answer::Value::number(number, model.format(Unit::Plain)),
    );
    let text = || {
        model
            .texts
            .text(Tag::of(values[model.tag_variable(var)?.at()].number())?)
            .cloned()
    };
    Some(match value.cell_type() {
        CellType::Number if number.is_single() => Constant::Number(nearest_double(number)),
        CellType::Truth => Constant::Truth(number.integer()? != 0),
        CellType::Text => Constant::Text(text()?),
        CellType::Blank => Constant::Blank,
        CellType::Error => {
            Constant::Error(ErrorName::parse(&value.to_string()).unwrap_or(ErrorName::Unknown))
        }
        CellType::Number | CellType::Mixed => return None,
    })
}

fn nearest_double(number: Interval) -> f64 {
    if number.is_point() {
        number.lo.nearest()
    } else {
        as_typed(number).middle().nearest()
    }
}

fn is_in_an_array(workbook: &Workbook, address: Address) -> bool {
    match workbook.file.sources.get(&address) {
        Some(Source::Array(array)) => !array.area.is_one_cell(),
        Some(Source::Formula(formula)) => matches!(**formula, Formula::WhatIf(_)),
        None => false,
    }
}

/// Retracts the overrides of cells that a spreadsheet lets nobody change alone.
fn drop_overrides_in_arrays(frame: &mut Frame, at: usize) -> Outcome<Vec<String>> {
    let workbook = frame.model().settings.workbooks[at].clone();
    let mut remarks = Vec::new();
    for (&address, cell) in workbook.cells.iter() {
        if let Some(input) = frame.model().current(cell.var)
            && is_in_an_array(&workbook, address)
        {
            let change = frame.model().printer().assumption_typed(input);
            remarks.push(format!(
                "{change}: {} is part of an array or a data table.",
                workbook.reference(address)
            ));
            frame.model_mut().apply(&[Move::Retract(input)])?;
        }
    }
    Ok(remarks)
}

fn not_one_value(model: &Model, values: &[Value], open: &[VarId]) -> Fault {
    let names: Vec<&str> = open.iter().map(|&var| model.name(var)).collect();
    let value = model.printer().value_text(open[0], &values[open[0].at()]);
    let others = if open.len() > 1 {
        format!(" Nor is it settled for {}.", first_few(&names[1..]))
    } else {
        String::new()
    };
    let hint =
        format!("Add `under middle` or `under lowest(FIGURE)`, or give it one value.{others}");
    Fault::new(format!(
        "`{}` is {value}, and a cell holds one value",
        names[0]
    ))
    .hint(hint)
}

fn cells(model: &Model, values: &[Value], workbook: &Workbook) -> Outcome<WorkbookCase> {
    let book = &workbook.file.book;
    let mut case = WorkbookCase {
        edits: BTreeMap::new(),
        changes: Vec::new(),
        remarks: Vec::new(),
    };
    let mut open = Vec::new();
    for (&address, cell) in workbook.cells.iter() {
        let value = constant_of(model, values, cell.var);
        let is_computed = workbook.file.sources.contains_key(&address);
        if cell.is_as_in_file(model) && (is_computed || cell.saved_input.is_some()) {
            if let Some(value) = value
                && is_computed
                && value != *book.saved(address)
            {
                case.edits.insert(address, Edit::Result(value));
            }
            continue;
        }
        let Some(new) = value else {
            open.push(cell.var);
            continue;
        };
        let old = book.formula_text(address).map_or_else(
            || book.saved(address).clone(),
            |text| Constant::text(format!("={text}")),
        );
        if let Some((id, _)) = model.network.formula_for(cell.var, values)
            && model.current(cell.var).is_none()
            && !model.sets.contains_key(model.name(cell.var))
        {
            case.remarks.push(format!(
                "{}: the cell has its value, not this formula.",
                model.printer().statement_text(id)
            ));
        }
        if new != old {
            case.edits.insert(address, Edit::Constant(new.clone()));
            case.changes.push(Listed {
                address,
                cell: workbook.reference(address),
                name: model.name(cell.var).to_owned(),
                old,
                new,
            });
        }
    }
    if !open.is_empty() {
        return Err(not_one_value(model, values, &open));
    }
    let has_lost_its_formula =
        |address: Address| matches!(case.edits.get(&address), Some(Edit::Constant(_)));
    for (address, formula) in book.followers(has_lost_its_formula) {
        let edit = match case.edits.remove(&address) {
            Some(Edit::Result(value)) => Edit::Formula(formula, value),
            Some(other) => other,
            None => Edit::Formula(formula, book.saved(address).clone()),
        };
        case.edits.insert(address, edit);
    }
    Ok(case)
}

/// What the user has stated beside the workbook.
fn own_statements(model: &Model) -> Vec<String> {
    let mut statements = Vec::new();
    for &assumption in model.focus().iter() {
        match model[assumption].sets {
            None => statements.push(format!(
                "assume {}: {}",
                model.assumption_name(assumption),
                model.printer().assertions(assumption).join("; ")
            )),
            Some(var)
                if model.cell_named(model.name(var)).is_none() && model.place_of(var).is_none() =>
            {
                statements.push(model.printer().assumption_typed(assumption));
            }
            Some(_) => {}
        }
    }
    statements
        .into_iter()
        .map(|statement| format!("{statement}: the workbook has no cell for it."))
        .collect()
}

/// The case of the open workbook at some place among them.
pub fn workbook_case(frame: &mut Frame, at: usize) -> Outcome<WorkbookCase> {
    let mut remarks = drop_overrides_in_arrays(frame, at)?;
    for cell in frame.model().settings.workbooks[at].clone().cells.values() {
        frame.reads(cell.var);
    }
    let read =
        |model: &Model, values: &[Value]| cells(model, values, &model.settings.workbooks[at]);
    // A goal may be what gives an input its value.
    let mut case = if frame.is_consistent() {
        frame.in_focus(|model, store| read(model, &store.values))?
    } else {
        frame.note("This case breaks an assumption. The workbook has it all the same.");
        frame.on_inputs_alone(read)?
    };
    remarks.extend(own_statements(frame.model()));
    case.remarks.append(&mut remarks);
    Ok(case)
}
