//! `show`, and the figures that it and the what-if tables are about.

use super::{Audience, Session};
use crate::answer::{Body, Named, Value};
use crate::fault::Outcome;
use crate::interval::decimal::Unit;
use crate::interval::finance::Finance;
use crate::interval::{Interval, angle, roots};
use crate::model::operation::{self, Op};
use crate::model::{self, Form, Literal, Model, Operand, Scope, Sort, Truth, VarId, truth_text};
use crate::syntax::Expr;
use rustc_hash::FxHashSet;

/// Something to show, by its name or its text.
pub struct Figure {
    pub name: String,
    pub operand: Operand,
    /// How a number is computed.
    pub steps: Vec<Op>,
}

impl Figure {
    pub fn new(model: &mut Model, name: String, operand: Operand) -> Figure {
        let operand = match operand {
            Operand::Set(set) => model[set].number().map_or(operand, |var| Operand::Number(model.reference(var))),
            other => other,
        };
        Figure {
            name,
            steps: if let Operand::Number(number) = operand { model.steps(number) } else { Vec::new() },
            operand,
        }
    }

    /// By propagation.
    pub fn value(&self, model: &Model, values: &[model::Value]) -> Value {
        match &self.operand {
            Operand::Number(number) => {
                let value = operation::evaluate(&self.steps, &mut Vec::new(), |var| values[var.at()].number());
                let may_be_undefined = model.as_variable(*number).is_some_and(|var| {
                    formulas(model, values, var).any(|(relation, results)| results[relation.formula()].undefined)
                });
                Value::number(
                    if number.modular { angle::normal(value) } else { value.or_undefined(may_be_undefined) },
                    model.format(number.unit),
                )
            }
            Operand::Term(literal) => Value::text(truth_text(literal.holds(values).map_or(Truth::Unknown, Truth::Is))),
            Operand::Text(text) => Value::text(text.to_string()),
            textual => {
                let (set, texts) = model.texts(textual).expect("a set and a text attribute have texts");
                let mut open = values[model[set].var.at()].open().map(|at| texts[at].as_ref());
                let only = open.next().flatten().filter(|first| open.all(|other| other == Some(first)));
                Value::text(only.map_or_else(|| truth_text(Truth::Unknown).to_owned(), ToString::to_string))
            }
        }
    }
}

/// The formulas in force for a variable, each with the results of its steps.
fn formulas<'a>(
    model: &'a Model,
    values: &'a [model::Value],
    var: VarId,
) -> impl Iterator<Item = (&'a model::Relation, Vec<Interval>)> {
    let partial = model
        .network
        .definitions(var)
        .filter_map(|id| model.network[id].enforced(values))
        .filter(|relation| relation.steps.iter().any(Op::is_partial));
    partial.map(|relation| {
        let mut results = Vec::new();
        operation::evaluate(&relation.steps, &mut results, |var| values[var.at()].number());
        (relation, results)
    })
}

fn variables_in(steps: &[Op]) -> impl Iterator<Item = VarId> + '_ {
    steps.iter().filter_map(|step| if let Op::Variable(var) = step { Some(*var) } else { None })
}

/// Whether something uncertain reaches a figure by more than one path. Gives up, with no, when `steps_left` runs out.
fn has_two_paths(model: &Model, values: &[model::Value], figure: &Figure, steps_left: &mut usize) -> bool {
    let (mut open, mut seen): (Vec<VarId>, _) = (variables_in(&figure.steps).collect(), FxHashSet::default());
    while let Some(var) = open.pop().filter(|_| *steps_left > 0) {
        *steps_left -= 1;
        if values[var.at()].is_fixed() || values[var.at()].is_unbound() && model.network[var].sort == Sort::Number {
            continue;
        }
        if !seen.insert(var) {
            return true;
        }
        let source = model
            .network
            .definitions(var)
            .map(|id| &model.network[id])
            .find(|definition| definition.enforced(values).is_some())
            .or(model.network.meaning(var));
        let table = || {
            model.network[var].constraints.iter().take(3).map(|&id| &model.network[id]).find(|constraint| matches!(constraint.form, Form::Table(set) if model[set].numeric().any(|attribute| attribute.0 == var)))
        };
        match source.and_then(|source| source.relation()) {
            Some(relation) => open.extend(relation.variables().filter(|&other| other != var)),
            None => open.extend(table().map(|table| table.term())),
        }
    }
    false
}

/// For a figure that has no bounds, a note on the variables behind it that have no value.
pub fn missing_inputs(model: &Model, values: &[model::Value], figure: &Figure) -> Option<String> {
    let is_unbound = |var: &VarId| model.network[*var].sort == Sort::Number && values[var.at()].is_unbound();
    let (mut open, mut seen, mut missing): (Vec<VarId>, _, Vec<VarId>) =
        (variables_in(&figure.steps).filter(is_unbound).collect(), FxHashSet::default(), Vec::new());
    while let Some(var) = open.pop().filter(|_| seen.len() < 10_000 && missing.len() < 5) {
        match model.network.definitions(var).find_map(|id| model.network[id].enforced(values)) {
            Some(formula) => open
                .extend(formula.variables().filter(|other| *other != var && is_unbound(other) && seen.insert(*other))),
            None => missing.extend((model.name(var) != figure.name).then_some(var)),
        }
    }
    let names: Vec<String> = missing.iter().map(|&var| format!("`{}`", model.name(var))).collect();
    let has_value = |var: VarId| {
        model.current(var).is_some_and(|input| model[input].givens.iter().any(|given| !given.1.is_unbound()))
    };
    let is_in_conflict = missing.iter().all(|&var| has_value(var));
    (!missing.is_empty()).then(|| match is_in_conflict {
        true => format!("{} rests on inputs that are in a conflict: {}.", figure.name, names.join(", ")),
        false => format!("{} needs a value for {}.", figure.name, names.join(", ")),
    })
}

/// A note for each `irr` in a figure that has several solutions.
fn irr_notes(model: &Model, values: &[model::Value], figure: &Figure) -> Vec<String> {
    let mut own = Vec::new();
    operation::evaluate(&figure.steps, &mut own, |var| values[var.at()].number());
    let defined = variables_in(&figure.steps)
        .flat_map(|var| formulas(model, values, var))
        .map(|(relation, results)| (&relation.steps[..], results));
    let mut notes = Vec::new();
    for (steps, results) in defined.chain([(&figure.steps[..], own)]) {
        for flows in
            steps.iter().filter_map(|step| if let Op::Finance(Finance::Irr, flows) = step { Some(flows) } else { None })
        {
            let rates =
                roots::rates(&flows.iter().map(|&flow| results[flow as usize]).collect::<Vec<_>>(), Interval::ENTIRE);
            let texts: Vec<String> = rates.iter().map(|&rate| model.format(Unit::Percent).brief(rate)).collect();
            notes.extend((rates.len() > 1).then(|| {
                format!(
                    "`irr` has {} solutions: {}. Its value is the hull of those that the model allows.",
                    rates.len(),
                    texts.join(", ")
                )
            }));
            notes.extend(rates.is_empty().then(|| "`irr` has no solution above -100%.".to_owned()));
        }
    }
    notes
}

impl Session {
    /// The figures for some expressions, with families and slices written out.
    pub(super) fn figures(&mut self, exprs: &[Expr], scope: &mut Scope) -> Outcome<Vec<Figure>> {
        let (model, mut figures) = (&mut self.world.model, Vec::new());
        for expr in exprs {
            model.measure(expr, scope, &mut 0)?;
            let members = expr.as_name().map(|name| model.members(name, scope)).transpose()?.flatten();
            let name = expr.as_name().and_then(|name| model.resolve(name, scope).ok());
            let operand = members.is_none().then(|| model.operand(expr, scope));
            // A set's or a module's name, with no variable of its own, stands for all that is named after it.
            let dotted = |prefix: &String| {
                Some(
                    model
                        .names
                        .keys()
                        .filter(|other| other.strip_prefix(&**prefix).is_some_and(|rest| rest.starts_with('.')))
                        .map(|other| other.to_string())
                        .collect::<Vec<_>>(),
                )
                .filter(|all| !all.is_empty())
            };
            match (operand, members) {
                (Some(Ok(operand)), _) => {
                    figures.push(Figure::new(model, name.unwrap_or_else(|| scope.text(expr.span)), operand))
                }
                (failed, members) => {
                    for member in members
                        .or_else(|| name.as_ref().and_then(dotted))
                        .map_or_else(|| failed.transpose().map(|_| Vec::new()), Ok)?
                    {
                        let operand = model.named(&member, Sort::Number, expr.span, scope)?;
                        figures.push(Figure::new(model, member, operand));
                    }
                }
            }
        }
        Ok(figures)
    }

    pub(super) fn figure_of(&mut self, var: VarId) -> Figure {
        let model = &mut self.world.model;
        let operand = match (model.network[var].sort, model.set_of(var)) {
            (_, Some(set)) => Operand::Set(set),
            (Sort::Proposition, _) => Operand::Term(Literal::of(var)),
            _ => Operand::Number(model.reference(var)),
        };
        Figure::new(model, model.name(var).to_owned(), operand)
    }

    pub(super) fn show(&mut self, exprs: &[Expr], scope: &mut Scope) -> Outcome<Body> {
        let mut figures = self.figures(exprs, scope)?;
        if exprs.is_empty() {
            let model = &self.world.model;
            let mut all: Vec<VarId> = model
                .names
                .values()
                .copied()
                .chain(model.sets.values().filter(|set| set.number().is_none()).map(|set| set.var))
                .collect();
            all.sort_unstable();
            figures = all.into_iter().map(|var| self.figure_of(var)).collect();
        }
        Ok(self.shown(&figures, self.audience != Audience::Program))
    }

    /// The figures by propagation, with advice if they are `is_read` by a person.
    pub(super) fn shown(&mut self, figures: &[Figure], is_read: bool) -> Body {
        let (body, notes) = self.calmly(|model, store, calm| {
            let (mut notes, mut steps_left): (Vec<String>, usize) = (
                figures.iter().take(100).flat_map(|figure| irr_notes(model, &store.values, figure)).collect(),
                300_000,
            );
            notes.extend(
                figures
                    .iter()
                    .rev()
                    .take(20)
                    .filter(|_| is_read)
                    .find_map(|figure| missing_inputs(model, &store.values, figure)),
            );
            let wide = figures
                .iter()
                .rev()
                .filter(|_| is_read)
                .find(|figure| has_two_paths(model, &store.values, figure, &mut steps_left));
            notes.extend(wide.map(|figure| {
                format!(
                    "Something uncertain reaches this by more than one path, so `range {}` may be narrower.",
                    figure.name
                )
            }));
            let values = figures
                .iter()
                .map(|figure| Named { name: figure.name.clone(), value: figure.value(model, &store.values) })
                .collect();
            (Body::Values { consistent: calm.is_none(), values }, notes)
        });
        for note in notes {
            self.world.model.note(note);
        }
        body
    }
}
