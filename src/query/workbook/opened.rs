//! What `open` says of a workbook: what is frozen, what differs from the saved values, and where to start.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::answer::{self, Difference, Frozen, Named, Opened};
use crate::interval::Interval;
use crate::model::{Labelling, Model, Suspicion, Value, VarId, Workbook};
use crate::propagate::structure::upstream;
use crate::query::Frame;
use crate::query::cells::{is_near, reference};
use crate::query::changes::is_quantity;
use crate::workbook::Translated;

const MOST_NAMED: usize = 5;
/// Where a circle was stopped, or a rate searched for, a spreadsheet is only this near.
const NEARLY_AS_SAVED: f64 = 1e-6;
/// A spreadsheet stops going round a circle once nothing changes by more than this.
const LEFT_BY_A_CIRCLE: f64 = 1e-3;

struct Summary<'a> {
    model: &'a Model,
    values: &'a [Value],
    workbook: &'a Workbook,
}

impl Summary<'_> {
    fn value(&self, var: VarId) -> Interval {
        self.values[var.at()].number()
    }

    fn shown(&self, var: VarId, value: Interval) -> answer::Value {
        match self.model.text_of(value) {
            Some(text) => answer::Value::text(text),
            None => answer::Value::number(value, self.model.format(self.model.unit(var))),
        }
    }

    fn reads(&self, var: VarId) -> impl Iterator<Item = VarId> {
        self.model
            .network
            .formula_for(var, self.values)
            .into_iter()
            .flat_map(|(_, formula)| formula.reads())
    }

    /// Whether a difference is only a zero that was saved as a blank, or as what a circle's last round left over.
    fn is_harmless(&self, saved: Interval, value: Interval) -> bool {
        let is_left_over = self.model.network.may_have_a_circle()
            && saved.is_total()
            && saved.magnitude() <= LEFT_BY_A_CIRCLE;
        value.is_zero() && (is_left_over || self.model.text_of(saved) == Some(""))
    }

    /// Adds each cell whose result is not the saved one, and gives those where the difference starts.
    fn add_differences(&self, translated: &Translated, opened: &mut Opened) -> Vec<Suspicion> {
        let mut differing = translated.saved.clone();
        differing.retain(|&(var, saved)| !is_near(self.value(var), saved, NEARLY_AS_SAVED));
        differing.sort_by_key(|(var, _)| *var);
        let all: FxHashSet<VarId> = differing.iter().map(|(var, _)| *var).collect();
        let mut stale = Vec::new();
        for (var, saved) in differing {
            let is_harmless = self.is_harmless(saved, self.value(var));
            let saved = self.shown(var, saved);
            let value = self.shown(var, self.value(var));
            if !is_harmless
                && !self.reads(var).any(|read| all.contains(&read))
                && let Some((_, address)) = self.model.place_of(var)
            {
                stale.push(Suspicion {
                    kind: "stale",
                    address,
                    text: format!("was saved as {saved}, but its formula gives {value}"),
                });
            }
            opened.differ.push(Difference {
                cell: reference(self.model, var).unwrap_or_default(),
                saved,
                value,
            });
        }
        stale
    }

    /// Adds the named inputs that reach furthest, and the named results that rest on the longest chains of formulas.
    fn add_main_figures(&self, opened: &mut Opened) {
        let order = upstream(
            self.model,
            self.values,
            self.workbook.cells.values().map(|cell| cell.var),
        );
        let mut depth = vec![0; self.values.len()];
        for &var in &order {
            depth[var.at()] = self
                .reads(var)
                .map(|read| depth[read.at()] + 1)
                .max()
                .unwrap_or(0);
        }
        let mut reach = vec![0; self.values.len()];
        for &var in order.iter().rev() {
            for read in self.reads(var) {
                reach[read.at()] = reach[read.at()].max(reach[var.at()] + 1);
            }
        }
        let is_input = |var: &VarId| {
            depth[var.at()] == 0 && reach[var.at()] > 0 && self.model.current(*var).is_some()
        };
        let is_result = |var: &VarId| depth[var.at()] > 0 && reach[var.at()] < 2;
        opened.main_inputs = self.best(order.iter().copied().filter(is_input).collect(), &reach);
        opened.results = self.best(order.iter().copied().filter(is_result).collect(), &depth);
    }

    /// A few named figures with high scores, each from another family. Those that stand alone come first, unless
    /// their chain is a single formula.
    fn best(&self, mut figures: Vec<VarId>, scores: &[usize]) -> Vec<Named> {
        let model = self.model;
        figures.retain(|&var| {
            is_quantity(self.value(var), model.unit(var))
                && model.text_of(self.value(var)).is_none()
        });
        let has_label = |var: &VarId| Labelling::of(model.name(*var)) != Labelling::Unlabelled;
        if figures.iter().any(has_label) {
            figures.retain(has_label);
        }

        figures.sort_by_cached_key(|&var| {
            let score = scores[var.at()];
            (score <= 1, Labelling::of(model.name(var)), Reverse(score))
        });
        let mut families = FxHashSet::default();
        figures.retain(|&var| families.insert(model.name(var).split('[').next()));
        figures.truncate(MOST_NAMED);
        figures
            .into_iter()
            .map(|var| Named {
                name: model.name(var).to_owned(),
                value: self.shown(var, self.value(var)),
            })
            .collect()
    }
}

/// Describes the last workbook. Its stale values are kept for `audit`.
pub fn opened(frame: &mut Frame, translated: &Translated) -> (Opened, Vec<Suspicion>) {
    let mut opened = Opened {
        formulas: translated.formulas,
        inputs: translated.inputs,
        live: translated.formulas - translated.frozen.len(),
        ..Opened::default()
    };
    let stale = frame.in_focus(|model, store| {
        let workbook = model
            .settings
            .workbooks
            .last()
            .expect("one has just been opened");
        for (address, why) in &translated.frozen {
            opened.frozen.push(Frozen {
                cell: workbook.reference(*address),
                why: why.clone(),
            });
        }
        let summary = Summary {
            model,
            values: &store.values,
            workbook,
        };
        let is_error =
            |(var, saved): &&(VarId, Interval)| saved.is_empty() && summary.value(*var).is_empty();
        opened.errors = translated.saved.iter().filter(is_error).count();
        summary.add_main_figures(&mut opened);
        summary.add_differences(translated, &mut opened)
    });
    (opened, stale)
}
