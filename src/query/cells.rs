//! What answers say of an open workbook: the cell behind a name, and what a cell holds besides a number.

use crate::answer::{Answer, CellType, Value};
use crate::model::{self, Model, Tag, VarId};

pub fn add_cells(model: &Model, answer: &mut Answer) {
    if model.settings.workbooks.is_empty() {
        return;
    }
    let cell_of = |name: &String| {
        let cell = model.reference_of(*model.names.get(&**name)?)?;
        if cell == *name {
            None
        } else {
            Some((name.clone(), cell))
        }
    };
    answer.cells = answer.names().into_iter().filter_map(cell_of).collect();
}

/// The numbers that a variable has, with its type, its texts and its errors if it is a workbook's cell.
pub fn typed(model: &Model, values: &[model::Value], var: VarId, numbers: Value) -> Value {
    let Some(holding) = model.holding(var, values) else {
        return numbers;
    };
    let errors: Vec<String> = holding
        .errors
        .names()
        .map(|name| name.spelling().to_owned())
        .collect();
    let texts: Vec<String> = holding
        .tags
        .iter()
        .filter_map(|&tag| model.texts.text(tag))
        .map(|text| text.to_string())
        .collect();
    let has_numbers = numbers.bounds().is_some();
    let tags: Vec<Tag> = holding
        .tags
        .iter()
        .copied()
        .filter(|tag| has_numbers && !tag.is_text())
        .collect();
    let cell_type = match (&tags[..], &texts[..], &errors[..]) {
        ([], [text], []) => return Value::text(text.clone()),
        ([], [], [_, ..]) => CellType::Error,
        ([Tag::TRUTH], [], []) => CellType::Truth,
        ([Tag::BLANK], [], []) => CellType::Blank,
        ([] | [Tag::NUMBER], [], []) => return numbers,
        _ => CellType::Mixed,
    };
    numbers.of_a_cell(cell_type, [texts, errors].concat())
}
