//! `audit`: likely mistakes in the open workbooks.

use rustc_hash::FxHashSet;

use crate::answer::{Body, Finding};
use crate::fault::{Fault, Outcome};
use crate::model::{GuardKind, Value, VarId};
use crate::propagate::circle::circles;
use crate::query::Frame;

pub fn audit(frame: &mut Frame) -> Outcome<Body> {
    if frame.model().settings.workbooks.is_empty() {
        return Err(Fault::new("no workbook is open").hint("`open \"FILE.xlsx\"` brings one in."));
    }
    let findings = frame.in_focus(|model, store| {
        let finding = |kind: &'static str, var: VarId, text: &str| {
            let cell = model.reference_of(var)?;
            let subject = if model.name(var) == cell {
                "It"
            } else {
                model.name(var)
            };
            let (_, address) = model.place_of(var)?;
            Some(Finding {
                kind,
                text: format!("{subject} {text}."),
                cell,
                sheet: address.sheet,
            })
        };
        let mut findings = Vec::new();
        for workbook in &model.settings.workbooks {
            for stale in workbook.stale.iter() {
                let text = format!(
                    "was saved as {}, but its formula gives {}",
                    stale.saved, stale.computed
                );
                findings.extend(finding("stale", stale.cell, &text));
            }
            let suspicions = crate::workbook::audit::suspicions(model, workbook).into_iter();
            findings.extend(suspicions.filter_map(|suspicion| {
                finding(
                    suspicion.kind,
                    workbook.cells[&suspicion.address].var,
                    &suspicion.text,
                )
            }));
            let variables = || workbook.cells.values().map(|cell| cell.var);
            let is_error = |var: VarId| {
                store.values[var.at()] == Value::Undefined
                    && model
                        .holding(var, &store.values)
                        .is_none_or(|holding| holding.tags.is_empty())
            };
            // A frozen cell that was saved with no value has none, but is no mistake.
            let frozen: FxHashSet<VarId> = workbook
                .layout
                .guards
                .iter()
                .filter(|guard| guard.kind == GuardKind::FrozenWithNoValue)
                .map(|guard| guard.cell)
                .collect();
            let is_first = |var: VarId| {
                model
                    .network
                    .formula_for(var, &store.values)
                    .is_none_or(|(_, formula)| !formula.reads().any(is_error))
            };
            findings.extend(
                variables()
                    .filter(|&var| is_error(var) && is_first(var) && !frozen.contains(&var))
                    .filter_map(|var| finding("error", var, "is where an error starts")),
            );
            for circle in circles(model, &store.values, variables(), |_, _| true) {
                let text = format!("is on a circle of {} cells", circle.formulas.len());
                findings.extend(
                    circle
                        .formulas
                        .keys()
                        .find_map(|&var| finding("circular", var, &text)),
                );
            }
        }
        findings
    });
    Ok(Body::Audit { findings })
}
