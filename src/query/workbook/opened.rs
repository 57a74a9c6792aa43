//! What `open` says of a workbook: what is frozen, what differs from the saved values, and where to start.

use super::differences::differences;
use crate::answer::{Frozen, Named, Opened, Value};
use crate::budget::side_by_side;
use crate::model::{Stale, VarId};
use crate::query::Frame;
use crate::query::cells::typed;
use crate::query::movable::is_movable;
use crate::workbook::{Translated, headline};

/// What `open` has found, and the workbook is to remember.
pub struct Summary {
    pub opened: Opened,
    pub stale: Vec<Stale>,
    pub results: Vec<VarId>,
}

/// Describes the last workbook.
pub fn opened(frame: &mut Frame, translated: &Translated) -> Summary {
    frame.on_inputs_alone(|model, values| {
        let workbook = model
            .workbooks()
            .next_back()
            .expect("one has just been opened");
        let named = |&var: &VarId| {
            let numbers = Value::number(values[var.at()].number(), model.format(model.unit(var)));
            let value = match model.sets.get(model.name(var)) {
                Some(set) if let Some(selected) = values[set.var.at()].only() => {
                    Value::text(set.key(selected).to_string())
                }
                _ => typed(model, values, var, numbers),
            };
            Named {
                name: model.name(var).to_owned(),
                value,
            }
        };
        let (differences, main) = side_by_side(
            || differences(model, values, workbook),
            || {
                headline::main_figures(model, values, workbook, |var| {
                    is_movable(model, values, var)
                })
            },
        );
        let frozen = translated.frozen.iter().map(|(address, why)| Frozen {
            cell: workbook.reference(*address),
            why: why.clone(),
        });
        let opened = Opened {
            formulas: translated.formulas,
            inputs: translated.inputs,
            live: translated.formulas - translated.frozen.len(),
            frozen: frozen.collect(),
            differ: differences.all,
            errors: differences.errors,
            main_inputs: main.inputs.iter().map(named).collect(),
            main_results: main.results.iter().map(named).collect(),
            results: main
                .results
                .iter()
                .filter_map(|&var| model.reference_of(var))
                .collect(),
        };
        Summary {
            opened,
            stale: differences.first,
            results: main.results,
        }
    })
}
