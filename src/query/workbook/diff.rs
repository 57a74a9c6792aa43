//! `diff` and `bridge "v2.xlsx"`: the opened file against another version.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::answer::{BridgeStep, CellChange, Compared, Diff, Proviso, Value};
use crate::fault::{Fault, fail};
use crate::interval::decimal::Format;
use crate::interval::{Interval, TIGHT};
use crate::model::operation::variables_in;
use crate::model::{Map, Model, Move, Operand, VarId, Workbook, operation, split_member};
use crate::query::figure::{Figure, figure_of, figures, one_figure};
use crate::query::ranges::bridge::{self, Step};
use crate::query::workbook::version::Version;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax;
use crate::syntax::{Command, Expr, quoted};
use crate::workbook::changes::{Difference, differences};
use crate::workbook::matching::Matching;
use crate::workbook::spelling::spelling;
use crate::xlsx::{Address, Constant, Spreadsheet};

struct Versions {
    old: Arc<Workbook>,
    new: Version,
    path: String,
    matching: Matching,
    found: Vec<Difference>,
}

impl Versions {
    /// Puts the focus back to what the file was saved with.
    fn open(frame: &mut Frame, path: &str) -> Outcome<Versions> {
        let workbooks = &frame.model().settings.workbooks;
        let Some(old) = workbooks
            .iter()
            .find(|workbook| workbook.prefix.is_empty())
            .or(workbooks.first())
            .cloned()
        else {
            return Err(Fault::new("no workbook is open to compare it with")
                .hint("`open` the earlier version first."));
        };
        if !old.is_as_saved(frame.model()) {
            frame.note("This compares the two files as they were saved, without your changes.");
            frame.model_mut().apply(&[Move::Saved])?;
        }
        let new = Version::read(frame, path)?;
        let matching = Matching::of(&old.file, &new.file);
        let found = differences(&old.file, &new.file, &matching);
        Ok(Versions {
            old,
            new,
            path: path.to_owned(),
            matching,
            found,
        })
    }

    /// A figure in the new version, unless something that it reads is gone.
    fn new_value(&mut self, frame: &mut Frame, figure: &Figure) -> Outcome<Option<Value>> {
        let variables: Vec<VarId> = variables_in(&figure.steps).collect();
        let mut addresses = Vec::new();
        for &var in &variables {
            let Some(address) = self.old.address_of(var) else {
                fail!(
                    "`{}` is not a cell of the workbook, so the other version does not have it",
                    frame.model().name(var)
                );
            };
            let Some(partner) = self.matching.partner(address) else {
                return Ok(None);
            };
            addresses.push(partner.at);
        }
        let marked = self.new.values(&addresses)?;
        for proviso in marked.provided {
            let subject = format!("{} in {}", proviso.subject, self.path);
            frame.add_proviso(Proviso {
                subject,
                condition: format!("in {}, {}", self.path, proviso.condition),
                ..proviso
            });
        }
        let Operand::Number(number) = figure.operand else {
            return Ok(None);
        };
        if figure.variable().is_some() {
            return Ok(marked.found.into_iter().next().flatten());
        }
        let numbers = marked.found.iter().map(|value| {
            value
                .as_ref()
                .and_then(Value::interval)
                .unwrap_or(Interval::EMPTY)
        });
        let numbers: FxHashMap<VarId, Interval> = variables.into_iter().zip(numbers).collect();
        let value = operation::evaluate(&figure.steps, &mut Vec::new(), |var| numbers[&var]);
        Ok(Some(Value::number(
            value,
            frame.model().format(number.unit),
        )))
    }

    fn described(&self, model: &Model, difference: &Difference) -> CellChange {
        let old_name = difference
            .old
            .and_then(|address| self.old.variable_at(address))
            .map(|var| model.name(var));
        let name = old_name
            .or(difference.new.and_then(|address| self.new.name_at(address)))
            .unwrap_or_default();
        let place = difference.new.or(difference.old);
        CellChange {
            kind: difference.kind,
            name: difference
                .defined_name
                .clone()
                .unwrap_or_else(|| name.to_owned()),
            cell: difference
                .new
                .map(|address| self.new.workbook().reference(address)),
            was_at: difference.old.map(|address| self.old.reference(address)),
            old: content(model, &self.old.file, difference.old, difference),
            new: content(model, &self.new.file, difference.new, difference),
            row: place.map(|address| (address.sheet, address.row)),
        }
    }

    /// The inputs that differ, as moves in the opened version. A row of them is one step.
    fn steps(&self, frame: &mut Frame) -> Vec<Step> {
        let mut rows = Map::<String, Vec<(VarId, Vec<Move>)>>::default();
        for difference in self
            .found
            .iter()
            .filter(|difference| difference.kind == "input")
        {
            let Some((old, new)) = difference.old.zip(difference.new) else {
                continue;
            };
            let Some(var) = self.old.variable_at(old) else {
                continue;
            };
            // What the opened version cannot take is left to the last step.
            if let Ok(moves) = setting(
                frame,
                &self.old.reference(old),
                self.new.file.book.saved(new),
            ) {
                rows.entry(split_member(frame.model().name(var)).0)
                    .or_default()
                    .push((var, moves));
            }
        }
        let model = frame.model();
        let mut steps = Vec::new();
        for (family, members) in rows {
            let (name, cell) = match members[..] {
                [(only, _)] => (model.name(only).to_owned(), model.reference_of(only)),
                _ => (family, None),
            };
            steps.push(Step {
                name,
                cell,
                moves: members.into_iter().flat_map(|(_, moves)| moves).collect(),
            });
        }
        steps
    }
}

/// The moves that typing a constant into a cell makes.
fn setting(frame: &mut Frame, reference: &str, constant: &Constant) -> Outcome<Vec<Move>> {
    let value = match constant {
        Constant::Number(number) => format!("{number:e}"),
        Constant::Truth(holds) => holds.to_string(),
        other => quoted(other.as_text().unwrap_or_default()),
    };
    let text = format!("focus {reference} = {value}");
    let Command::Focus(focus) = syntax::parse(&text)?.command else {
        fail!("`{text}` is no change")
    };
    frame
        .model_mut()
        .compiler()
        .moves(&focus.changes, &mut Scope::new(text.into()))
}

/// What a cell holds: a number, or else its text or its formula.
fn content(
    model: &Model,
    file: &Spreadsheet,
    address: Option<Address>,
    difference: &Difference,
) -> Option<Value> {
    if let Some(name) = &difference.defined_name {
        return file
            .book
            .names
            .iter()
            .find(|known| known.name == *name)
            .map(|known| Value::text(format!("={}", known.formula)));
    }
    let address = address?;
    if let Some(formula) = file.book.formula_text(address) {
        return Some(Value::text(format!("={formula}")));
    }
    let cell = file.book.cells.get(&address)?;
    Some(match &cell.saved {
        Constant::Number(number) => Value::estimate(
            *number,
            Format {
                digits: 15,
                unit: cell.unit,
            },
        )
        .in_format(model.format(cell.unit)),
        other => Value::text(spelling(other)),
    })
}

pub fn diff(frame: &mut Frame, path: &str, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let mut versions = Versions::open(frame, path)?;
    let mut shown = figures(frame, exprs, scope)?;
    if exprs.is_empty() {
        shown.extend(
            versions
                .old
                .results
                .clone()
                .iter()
                .map(|&var| figure_of(frame, var)),
        );
    }
    let mut figures = Vec::new();
    for figure in shown {
        let old = Some(frame.on_inputs_alone(|model, values| figure.value(model, values)));
        figures.push(Compared {
            old,
            new: versions.new_value(frame, &figure)?,
            name: figure.name,
        });
    }
    let changes = versions
        .found
        .iter()
        .map(|difference| versions.described(frame.model(), difference))
        .collect();
    Ok(Body::Diff(Diff { changes, figures }))
}

pub fn bridge_to(frame: &mut Frame, path: &str, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let mut versions = Versions::open(frame, path)?;
    let figure = one_figure(frame, expr, scope)?;
    let end = versions
        .new_value(frame, &figure)?
        .and_then(|value| value.interval());
    let Some(end) = end.filter(|end| end.is_single()) else {
        fail!(expr.span => "`{}` is not one number in {path}", figure.name);
    };
    let steps = versions.steps(frame);
    let mut bridge = bridge::across(frame, &figure, &steps)?;
    let effect = end.middle().nearest() - bridge.to;
    bridge.to = end.middle().nearest();
    if versions
        .found
        .iter()
        .any(|difference| difference.kind != "input")
        || effect.abs() > TIGHT * bridge.to.abs()
    {
        bridge.steps.push(BridgeStep {
            name: "formulas".to_owned(),
            cell: None,
            effect,
        });
    }
    Ok(Body::Bridge(bridge))
}
