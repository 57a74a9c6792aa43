//! What answers say of an open workbook: the cell behind a name, and whether a value is the saved one.

use crate::answer::Answer;
use crate::interval::Interval;
use crate::model::{Model, VarId};

pub fn is_near(value: Interval, saved: Interval, share: f64) -> bool {
    if value.is_empty() || saved.is_empty() {
        return value.is_empty() == saved.is_empty();
    }
    !value.undefined && value.is_within(saved.inflate(share * saved.magnitude().max(1.0)))
}

pub fn reference(model: &Model, var: VarId) -> Option<String> {
    model
        .place_of(var)
        .map(|(workbook, address)| workbook.reference(address))
}

pub fn add_cells(model: &Model, answer: &mut Answer) {
    if !model.settings.workbooks.is_empty() {
        let cell = |name: &String| {
            Some((
                name.clone(),
                reference(model, *model.names.get(&**name)?).filter(|cell| cell != name)?,
            ))
        };
        answer.cells = answer.names().into_iter().filter_map(cell).collect();
    }
}
