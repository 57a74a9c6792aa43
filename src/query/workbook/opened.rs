//! What `open` says of a workbook: what is frozen, what differs from the saved values, and where to start.

use super::differences::differences;
use crate::answer::{Frozen, Named, Opened, Value};
use crate::budget::side_by_side;
use crate::model::{self, Model, Stale, VarId, Workbook};
use crate::query::Frame;
use crate::query::cells::typed;
use crate::query::movable::is_movable;
use crate::sample::Calculator;
use crate::workbook::Translated;
use crate::workbook::headline::Ranking;

/// What `open` has found, and the workbook is to remember.
pub struct Summary {
    pub opened: Opened,
    pub stale: Vec<Stale>,
    pub results: Vec<VarId>,
}

struct MainFigures {
    inputs: Vec<VarId>,
    results: Vec<VarId>,
}

impl MainFigures {
    /// Only the text names the inputs.
    fn of(
        model: &Model,
        values: &[model::Value],
        workbook: &Workbook,
        is_for_a_person: bool,
    ) -> MainFigures {
        let ranking = Ranking::new(model, values, workbook);
        let results = ranking.results();
        let headline = results.first().copied();
        let mut inputs = Vec::new();
        if is_for_a_person {
            inputs = ranking.inputs(
                headline,
                |var| is_movable(model, values, var),
                |tried| match headline {
                    Some(headline) => {
                        Calculator::new(model, values, tried, &[headline]).influences()
                    }
                    None => Vec::new(),
                },
            );
        }
        MainFigures { inputs, results }
    }
}

/// Describes the last workbook.
pub fn opened(frame: &mut Frame, translated: &Translated) -> Summary {
    let is_for_a_person = frame.reader().is_a_person;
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
            || MainFigures::of(model, values, workbook, is_for_a_person),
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
