//! `uses` and `inputs`: what reads a figure, and what it rests on.

use std::collections::BTreeSet;

use crate::answer::{Body, Named, Value};
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::operation::variables_in;
use crate::model::{Given, Model, Move, Operand, Scope, VarId};
use crate::propagate::Store;
use crate::query::Frame;
use crate::query::changes::{inputs_of, is_quantity};
use crate::query::figure::{Figure, figures, figures_or_default};
use crate::syntax::Expr;

/// An input that is one number is moved by this share of itself, to see what follows.
const NUDGE: f64 = 0.01;

pub fn uses(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let mut open = Vec::new();
    for figure in figures(frame, std::slice::from_ref(expr), scope)? {
        open.extend(variables_in(&figure.steps));
        match figure.operand {
            Operand::Term(literal) => open.push(literal.var),
            Operand::Set(set) | Operand::Attribute(set, _) => {
                let set = &frame.model()[set];
                open.extend(set.numeric().map(|(var, _)| var).chain([set.var]));
            }
            _ => {}
        }
    }
    let names = frame.in_focus(|model, store| {
        let mut readers = BTreeSet::new();
        let mut passed = BTreeSet::new();
        while let Some(var) = open.pop() {
            for &id in &model.network[var].constraints {
                let constraint = &model.network[id];
                let formula = constraint.enforced(&store.values).filter(|relation| {
                    relation.defines.is_some() && relation.reads().any(|read| read == var)
                });
                // A condition or a subtotal passes on to the formula that it is part of.
                let reader = formula
                    .and_then(|relation| relation.defines)
                    .unwrap_or(constraint.term());
                if formula.is_some() && model.network[reader].name.is_some() {
                    readers.insert(reader);
                } else if reader != var && reader.at() > 0 && passed.insert(reader) {
                    open.push(reader);
                }
            }
        }
        readers
            .into_iter()
            .map(|var| model.name(var).to_owned())
            .collect()
    });
    Ok(Body::Uses {
        name: scope.text(expr.span),
        names,
    })
}

/// Measures some figures with every input at its middle.
struct Gauge {
    figures: Vec<Figure>,
    middles: Vec<Given>,
}

impl Gauge {
    /// With one input `moved` from there. A figure that has no value is NaN.
    fn measure(&self, frame: &mut Frame, moved: Option<(VarId, Interval)>) -> Vec<f64> {
        frame.supposing(|frame| {
            let mut middles = self.middles.clone();
            if let Some((var, value)) = moved {
                middles.retain(|(other, _)| *other != var);
                let model = frame.model_mut();
                let given = (var, model.network[var].unbound().like(value));
                let input = model.changed_input(given, model.unit(var), None);
                model.apply(&[Move::Believe(input)]).ok();
            }
            frame.in_focus(|model, store| {
                store.supposing(model, &middles, |store| self.read(model, store))
            })
        })
    }

    fn read(&self, model: &Model, store: &Store) -> Vec<f64> {
        let mut numbers = Vec::new();
        for figure in &self.figures {
            numbers.push(match figure.value(model, &store.values).interval() {
                Some(value) if value.is_bounded() => value.middle().nearest(),
                _ => f64::NAN,
            });
        }
        numbers
    }
}

/// Where an input is moved to, to see what follows, unless it is no quantity.
fn nudged(value: Interval, unit: Unit) -> Option<Interval> {
    let to = if value.is_thin() {
        value.lo.nearest() * (1.0 + NUDGE)
    } else {
        value.hi.nearest()
    };
    let is_a_small_count = value.integer().is_some_and(|n| (2..100).contains(&n));
    if to.is_finite() && (is_quantity(value, unit) || is_a_small_count) {
        Some(Interval::between(to, to))
    } else {
        None
    }
}

/// The shares by which some figures have moved, added up.
fn influence(before: &[f64], after: &[f64]) -> f64 {
    let mut total = 0.0;
    for (before, after) in before.iter().zip(after) {
        let share = (after - before).abs() / before.abs().max(after.abs());
        if share.is_finite() {
            total += share;
        }
    }
    total
}

pub fn inputs(frame: &mut Frame, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let named = expr.map(std::slice::from_ref).unwrap_or_default();
    let figures = figures_or_default(frame, named, scope)?;
    let roots: Vec<VarId> = figures
        .iter()
        .flat_map(|figure| variables_in(&figure.steps))
        .collect();
    let inputs = inputs_of(frame, &roots);
    let budget = frame.budget().attempt();
    let gauge = Gauge {
        figures,
        middles: frame.model().middles(),
    };
    let centre = gauge.measure(frame, None);
    let mut ranked = Vec::new();
    let mut unranked = 0;
    for var in inputs {
        let model = frame.model();
        let Some(input) = model.current(var) else {
            continue;
        };
        let value = model[input].value().number();
        let unit = model.unit(var);
        let named = Named {
            name: model.name(var).to_owned(),
            value: Value::number(value, model.format(unit)),
        };
        let influence = match nudged(value, unit) {
            None => 0.0,
            Some(_) if budget.is_spent() => {
                unranked += 1;
                0.0
            }
            Some(to) => influence(&centre, &gauge.measure(frame, Some((var, to)))),
        };
        ranked.push((influence, named));
    }
    if unranked > 0 {
        frame.note(format!(
            "Time ran out before {unranked} of these were ranked; they come last."
        ));
    }
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    Ok(Body::Inputs {
        inputs: ranked.into_iter().map(|(_, named)| named).collect(),
    })
}
