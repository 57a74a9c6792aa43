//! `audit`: likely mistakes in the open workbooks, and what each does to the main result.

use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::answer::{Compared, Finding};
use crate::fault::Fault;
use crate::model::{GuardKind, Model, Value, VarId, Workbook};
use crate::propagate::circle::circles;
use crate::query::workbook::case::constant_of;
use crate::query::workbook::version::Version;
use crate::query::{Body, Frame, Outcome};
use crate::text_file::harmless;
use crate::workbook::audit::{KINDS, Mend, Suspicion, failed_checks, mended, suspicions};
use crate::workbook::spelling::general;
use crate::xlsx::Address;

/// Each mend is tried on a whole copy of the workbook, so only the likeliest are.
const MOST_TRIED: usize = 12;
const TIME_FOR_TRYING: Duration = Duration::from_secs(3);

fn suspicion(kind: &'static str, address: Address, text: String) -> Suspicion {
    Suspicion {
        kind,
        address,
        text,
        mends: Vec::new(),
    }
}

fn first_errors(model: &Model, values: &[Value], workbook: &Workbook) -> Vec<Suspicion> {
    let is_error = |var: VarId| {
        values[var.at()] == Value::Undefined
            && model
                .holding(var, values)
                .is_none_or(|holding| holding.tags.is_empty())
    };
    // A frozen cell that was saved with no value has none, but is no mistake.
    let valueless = workbook
        .layout
        .guards
        .iter()
        .filter(|guard| guard.kind == GuardKind::FrozenWithNoValue);
    let valueless: FxHashSet<VarId> = valueless.map(|guard| guard.cell).collect();
    let mut found: Vec<Suspicion> = Vec::new();
    let mut starts = FxHashSet::default();
    for (&address, cell) in workbook.cells.iter() {
        let formula = model.network.formula_for(cell.var, values);
        if !is_error(cell.var)
            || valueless.contains(&cell.var)
            || formula.is_some_and(|(_, formula)| formula.reads().any(is_error))
        {
            continue;
        }
        // One formula that fails along its row or down its column is one mistake.
        let own = workbook.file.formula_at(address);
        let goes_on_from = |other: Address| {
            own.is_some() && starts.contains(&other) && workbook.file.formula_at(other) == own
        };
        if ![address.moved(0, -1), address.moved(-1, 0)]
            .into_iter()
            .flatten()
            .any(goes_on_from)
        {
            found.push(suspicion(
                "error",
                address,
                "is where an error starts".to_owned(),
            ));
        }
        starts.insert(address);
    }
    found
}

fn all_suspicions(model: &Model, values: &[Value], workbook: &Workbook) -> Vec<Suspicion> {
    let mut found = suspicions(model, workbook);
    found.extend(failed_checks(&workbook.file, &|address| {
        constant_of(model, values, workbook.variable_at(address)?)
    }));
    found.extend(first_errors(model, values, workbook));
    for stale in workbook.stale.iter() {
        let text = format!(
            "was saved as {}, but its formula gives {}",
            stale.saved, stale.computed
        );
        found.extend(
            workbook
                .address_of(stale.cell)
                .map(|address| suspicion("stale", address, text)),
        );
    }
    for circle in circles(
        model,
        values,
        workbook.cells.values().map(|cell| cell.var),
        |_, _| true,
    ) {
        let text = format!("is on a circle of {} cells", circle.formulas.len());
        let first = circle
            .formulas
            .keys()
            .find_map(|&var| workbook.address_of(var));
        found.extend(first.map(|address| suspicion("circular", address, text)));
    }
    found.sort_by_key(|suspicion| KINDS.iter().position(|kind| *kind == suspicion.kind));
    found
}

/// Tries mends on copies of a workbook as it was saved.
struct Trials<'a> {
    workbook: &'a Workbook,
    results: Vec<Address>,
    /// The main results with nothing mended, once they are needed.
    unmended: Option<Vec<Option<crate::answer::Value>>>,
}

impl Trials<'_> {
    fn results_with(
        &self,
        frame: &Frame,
        mends: &[(Address, Mend)],
    ) -> Option<Vec<Option<crate::answer::Value>>> {
        let mut version = Version::of(frame, mended(&self.workbook.file.book, mends)).ok()?;
        Some(version.values(&self.results).ok()?.found)
    }

    /// The first main result that a mend changes, or else the first.
    fn effect(&mut self, frame: &Frame, mends: &[(Address, Mend)]) -> Option<Compared> {
        if self.unmended.is_none() {
            self.unmended = self.results_with(frame, &[]);
        }
        let new = self.results_with(frame, mends)?;
        let old = self.unmended.as_ref()?;
        let shown = |value: &Option<crate::answer::Value>| value.as_ref().map(ToString::to_string);
        let at = (0..new.len())
            .find(|&at| shown(&old[at]) != shown(&new[at]))
            .unwrap_or(0);
        // The mend has made a circle that does not settle.
        if new
            .get(at)?
            .as_ref()?
            .interval()
            .is_some_and(|value| !value.is_empty() && !value.is_single())
        {
            return None;
        }
        let name = frame
            .model()
            .name(*self.workbook.results.get(at)?)
            .to_owned();
        Some(Compared {
            name,
            old: old[at].clone(),
            new: new[at].clone(),
        })
    }
}

fn finding(
    model: &Model,
    workbook: &Workbook,
    suspicion: &Suspicion,
    effect: Option<Compared>,
) -> Finding {
    let cell = workbook.reference(suspicion.address);
    let name = workbook
        .variable_at(suspicion.address)
        .map(|var| model.name(var))
        .filter(|name| **name != cell);
    let mut text = format!("{} {}.", name.unwrap_or("It"), suspicion.text);
    if let Some(Compared {
        name,
        old: Some(old),
        new: Some(new),
    }) = &effect
    {
        text += &if old.to_string() == new.to_string() {
            " Mending it changes no main result.".to_owned()
        } else {
            format!(" Mended, {name} would be {new}, not {old}.")
        };
    }
    let suggestion = suspicion.mends.first().map(|(_, mend)| match mend {
        Mend::Formula(formula) => format!("={formula}"),
        Mend::Number(number) => general(*number),
    });
    Finding {
        kind: suspicion.kind,
        cell,
        text: harmless(&text).into_owned(),
        suggestion,
        effect,
        sheet: suspicion.address.sheet,
    }
}

pub fn audit(frame: &mut Frame) -> Outcome<Body> {
    if frame.model().settings.workbooks.is_empty() {
        return Err(Fault::new("no workbook is open").hint("`open \"FILE.xlsx\"` brings one in."));
    }
    let budget = frame.budget().half().at_most(TIME_FOR_TRYING);
    let mut findings = Vec::new();
    for workbook in frame.model().settings.workbooks.clone() {
        let found = frame.on_inputs_alone(|model, values| all_suspicions(model, values, &workbook));
        let results = workbook
            .results
            .iter()
            .filter_map(|&var| workbook.address_of(var))
            .collect();
        let mut trials = Trials {
            workbook: &workbook,
            results,
            unmended: None,
        };
        let mut tried = 0;
        for suspicion in &found {
            let mut effect = None;
            if !suspicion.mends.is_empty() && tried < MOST_TRIED && !budget.is_spent() {
                effect = trials.effect(frame, &suspicion.mends);
                tried += 1;
            }
            findings.push(finding(frame.model(), &workbook, suspicion, effect));
        }
    }
    // Of the mistakes of one kind, those that move a result come first.
    let is_idle = |finding: &Finding| {
        finding.effect.as_ref().is_none_or(|effect| {
            effect.old.as_ref().map(ToString::to_string)
                == effect.new.as_ref().map(ToString::to_string)
        })
    };
    findings.sort_by_key(|finding| {
        (
            KINDS.iter().position(|kind| *kind == finding.kind),
            is_idle(finding),
        )
    });
    Ok(Body::Audit { findings })
}
