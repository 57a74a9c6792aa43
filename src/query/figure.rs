//! The figures that `show` and the what-if tables are about.

use crate::answer::Value;
use crate::describe::truth_text;
use crate::fault::{Fault, Outcome, Span};
use crate::interval::{Interval, angle};
use crate::model;
use crate::model::operation::{self, Op};
use crate::model::{Literal, Model, Naming, Number, Operand, Scope, Sort, Truth, VarId};
use crate::propagate::structure;
use crate::query::figure::operation::variables_in;
use crate::query::figure::structure::upstream;
use crate::query::{Frame, cells};
use crate::syntax::Expr;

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
            Operand::Set(set) => model[set].number().map_or(operand, |var| {
                Operand::Number(model.compiler().reference(var))
            }),
            other => other,
        };
        Figure {
            name,
            steps: if let Operand::Number(number) = operand {
                model.compiler().steps(number)
            } else {
                Vec::new()
            },
            operand,
        }
    }

    /// By propagation.
    pub fn value(&self, model: &Model, values: &[model::Value]) -> Value {
        match &self.operand {
            Operand::Number(number) => {
                let numbers = Value::number(
                    self.interval(*number, model, values),
                    model.format(number.unit),
                );
                self.typed(model, values, numbers)
            }
            Operand::Term(literal) => Value::truth(truth_text(
                literal.holds(values).map_or(Truth::Unknown, Truth::Is),
            )),
            Operand::Text(text) => Value::text(text.to_string()),
            textual => {
                let (set, texts) = model
                    .texts(textual)
                    .expect("a set and a text attribute have texts");
                let mut open = values[model[set].var.at()]
                    .open()
                    .map(|at| texts[at].as_ref());
                match open.next().flatten() {
                    Some(first) if open.all(|other| other == Some(first)) => {
                        Value::text(first.to_string())
                    }
                    _ => Value::text(truth_text(Truth::Unknown)),
                }
            }
        }
    }

    fn interval(&self, number: Number, model: &Model, values: &[model::Value]) -> Interval {
        let value = operation::evaluate(&self.steps, &mut Vec::new(), |var| {
            values[var.at()].number()
        });
        if number.modular {
            return angle::normal(value);
        }
        let Some(var) = model.as_variable(number) else {
            return value;
        };
        let may_be_undefined = formulas(model, values, var)
            .any(|(relation, results)| results[relation.formula()].undefined);
        if value.is_entire() && !may_be_undefined {
            Interval::ENTIRE
        } else {
            value.or_undefined(may_be_undefined)
        }
    }

    /// The variable, if it is nothing more.
    pub fn variable(&self) -> Option<VarId> {
        match self.steps[..] {
            [Op::Variable(var)] => Some(var),
            _ => None,
        }
    }

    /// Its `numbers`, and what else it may be.
    pub fn typed(&self, model: &Model, values: &[model::Value], numbers: Value) -> Value {
        match self.variable() {
            Some(var) => cells::typed(model, values, var, numbers),
            None => numbers,
        }
    }

    /// Whether it rests on a variable that has neither a value nor a formula.
    pub fn lacks_an_input(&self, model: &Model, values: &[model::Value]) -> bool {
        let roots = variables_in(&self.steps);
        upstream(model, values, roots).into_iter().any(|var| {
            !values[var.at()].number().is_bounded()
                && model.network.formula_for(var, values).is_none()
        })
    }
}

/// The formulas in force for a variable, each with the results of its steps.
pub fn formulas<'a>(
    model: &'a Model,
    values: &'a [model::Value],
    var: VarId,
) -> impl Iterator<Item = (&'a model::Relation, Vec<Interval>)> {
    let partial = model
        .network
        .definitions(var)
        .filter_map(|id| model.network[id].enforced(values))
        .filter(|relation| !relation.is_cell() && relation.steps.iter().any(Op::is_partial));
    partial.map(|relation| {
        let mut results = Vec::new();
        operation::evaluate(&relation.steps, &mut results, |var| {
            values[var.at()].number()
        });
        (relation, results)
    })
}

/// The names that go on from `name` with a dot.
fn named_after(model: &Model, name: &str) -> Vec<String> {
    let prefix = format!("{name}.");
    let found = model
        .names
        .keys()
        .filter(|other| other.starts_with(&prefix));
    found.map(|other| other.to_string()).collect()
}

fn figures_named(
    model: &mut Model,
    names: Vec<String>,
    span: Span,
    scope: &mut Scope,
) -> Outcome<Vec<Figure>> {
    let mut figures = Vec::new();
    for name in names {
        let operand = model.compiler().named(&name, Sort::Number, span, scope)?;
        figures.push(Figure::new(model, name, operand));
    }
    Ok(figures)
}

fn figures_of(model: &mut Model, expr: &Expr, scope: &mut Scope) -> Outcome<Vec<Figure>> {
    model.compiler().measure(expr, scope, &mut 0)?;
    let mut full = None;
    if let Some(name) = expr.as_name() {
        if let Some(members) = model.compiler().members(name, scope)? {
            return figures_named(model, members, expr.span, scope);
        }
        full = model.compiler().resolve(name, scope).ok();
    }
    match model.compiler().operand(expr, scope) {
        Ok(operand) => {
            let name = full.unwrap_or_else(|| scope.text(expr.span));
            Ok(vec![Figure::new(model, name, operand)])
        }
        // A set's or a module's name, with no variable of its own, stands for all that is named after it.
        Err(fault) => match full.map(|full| named_after(model, &full)) {
            Some(names) if !names.is_empty() => figures_named(model, names, expr.span, scope),
            _ => Err(fault),
        },
    }
}

/// The figures for some expressions, with families and slices written out.
pub fn figures(frame: &mut Frame, exprs: &[Expr], scope: &mut Scope) -> Outcome<Vec<Figure>> {
    let mut figures = Vec::new();
    for expr in exprs {
        figures.extend(figures_of(frame.model_mut(), expr, scope)?);
    }
    Ok(figures)
}

pub fn figure_of(frame: &mut Frame, var: VarId) -> Figure {
    frame.reads(var);
    let model = frame.model_mut();
    let operand = match (model.network[var].sort, model.set_of(var)) {
        (_, Some(set)) => Operand::Set(set),
        (Sort::Proposition, _) => Operand::Term(Literal::of(var)),
        _ => Operand::Number(model.compiler().reference(var)),
    };
    Figure::new(model, model.name(var).to_owned(), operand)
}

pub fn one_figure(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Figure> {
    let mut figures = figures(frame, std::slice::from_ref(expr), scope)?;
    match figures.pop() {
        Some(last) if figures.is_empty() => Ok(last),
        last => {
            let fault =
                Fault::new(format!("`{}` is not one figure", scope.text(expr.span))).at(expr.span);
            Err(last.into_iter().fold(fault, |fault, last| {
                fault.hint(format!("Name one member, such as `{}`.", last.name))
            }))
        }
    }
}

/// The variable behind a figure, with the value that is meant if it is a term.
pub fn datum(
    frame: &mut Frame,
    expr: &Expr,
    scope: &mut Scope,
) -> Outcome<(VarId, Option<model::Value>)> {
    let figure = one_figure(frame, expr, scope)?;
    let model = frame.model();
    let datum = match figure.operand {
        Operand::Term(literal) => Some((literal.var, Some(literal.given().1))),
        Operand::Set(set) | Operand::Attribute(set, _) => Some((model[set].var, None)),
        Operand::Number(number) => model.as_variable(number).map(|var| (var, None)),
        Operand::Text(_) => None,
    };
    datum.ok_or_else(|| {
        Fault::new(format!("`{}` has no node of its own", figure.name))
            .hint("Give it a name with a formula first.")
            .at(expr.span)
    })
}

/// A variable for a figure that must be a number, and the term that makes it so.
pub fn cell(frame: &mut Frame, figure: &Figure) -> Option<(VarId, Literal)> {
    if let Operand::Number(number) = figure.operand {
        Some(
            frame
                .model_mut()
                .compiler()
                .cell(number, figure.name.clone()),
        )
    } else {
        None
    }
}

pub fn numeric_figure(
    frame: &mut Frame,
    expr: &Expr,
    scope: &mut Scope,
) -> Outcome<(String, VarId, Literal)> {
    let figure = one_figure(frame, expr, scope)?;
    let not_a_number = || {
        Fault::new(format!("`{}` is not a number", figure.name))
            .hint("`check` tests a term, and `options` a choice set.")
            .at(expr.span)
    };
    cell(frame, &figure)
        .map(|(var, term)| (figure.name.clone(), var, term))
        .ok_or_else(not_a_number)
}

pub const MOST_OUTPUTS: usize = 200;
const OUTPUTS_ON_A_SCREEN: usize = 20;

/// What the open workbooks are for, the likeliest headline first.
pub fn main_results(model: &Model) -> Vec<VarId> {
    model
        .workbooks()
        .flat_map(|workbook| workbook.results.iter().copied())
        .collect()
}

pub fn watched(frame: &mut Frame) -> Outcome<Vec<Figure>> {
    let mut all = Vec::new();
    for (figure, mut scope) in frame.model().settings.watched.clone() {
        scope.remarks = frame.remarks();
        all.extend(figures(frame, &[figure], &mut scope)?);
    }
    Ok(all)
}

/// The variables that a formula defines and no other formula reads.
pub fn outputs(frame: &Frame) -> Vec<VarId> {
    let model = frame.model();
    let network = &model.network;
    let stated = structure::marked(model, model.givens(&model.focus()));
    let defined_by = |id: &model::ConstraintId| {
        let is_in_force = stated[network[*id].term().at()] || network[*id].is_unconditional();
        if is_in_force {
            network.defined_by(*id)
        } else {
            None
        }
    };
    let numbers = || {
        model
            .names
            .values()
            .copied()
            .filter(|&var| matches!(network[var].sort, Sort::Number | Sort::Angle))
    };
    let is_output = |&var: &VarId| {
        let mut defined = network[var]
            .constraints
            .iter()
            .filter_map(defined_by)
            .peekable();
        defined.peek().is_some() && defined.all(|other| other == var)
    };
    Some(numbers().filter(is_output).collect::<Vec<_>>())
        .filter(|outputs| !outputs.is_empty())
        .unwrap_or_else(|| numbers().collect())
}

/// The figures that were asked for, or else those that are watched, or else the model's outputs.
pub fn figures_or_default(
    frame: &mut Frame,
    exprs: &[Expr],
    scope: &mut Scope,
) -> Outcome<Vec<Figure>> {
    if !exprs.is_empty() {
        return figures(frame, exprs, scope);
    }
    if !frame.model().settings.watched.is_empty() {
        return watched(frame);
    }
    let outputs = outputs(frame);
    let results = main_results(frame.model());
    if outputs.len() > OUTPUTS_ON_A_SCREEN
        && !results.is_empty()
        && frame.reader().naming == Naming::AsTyped
    {
        frame.note(
            "These are the workbook's main results. Name others after a colon, or `watch` them.",
        );
        return Ok(results
            .into_iter()
            .map(|var| figure_of(frame, var))
            .collect());
    }
    if outputs.len() > MOST_OUTPUTS {
        frame.note(format!(
            "These are the last {MOST_OUTPUTS} of {} outputs. Name others after a colon, or `watch` them.",
            outputs.len()
        ));
    }
    Ok(outputs[outputs.len().saturating_sub(MOST_OUTPUTS)..]
        .iter()
        .map(|&var| figure_of(frame, var))
        .collect())
}

/// A term that a query is about.
pub fn term(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Literal> {
    let mut compiler = frame.model_mut().compiler();
    compiler.measure(expr, scope, &mut 0)?;
    compiler.term(expr, scope)
}
