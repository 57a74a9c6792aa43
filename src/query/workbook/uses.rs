//! `uses` and `inputs`: what reads a figure, and what it rests on.

use std::collections::BTreeSet;

use crate::answer::{Body, Named, Value};
use crate::fault::Outcome;
use crate::interval::Interval;
use crate::model::operation::variables_in;
use crate::model::{Move, Operand, Scope, VarId};
use crate::query::Frame;
use crate::query::changes::{inputs_of, is_quantity};
use crate::query::figure::{figures, figures_or_default};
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

pub fn inputs(frame: &mut Frame, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let figures = figures_or_default(
        frame,
        expr.map(std::slice::from_ref).unwrap_or_default(),
        scope,
    )?;
    let roots: Vec<VarId> = figures
        .iter()
        .flat_map(|figure| variables_in(&figure.steps))
        .collect();
    let inputs = inputs_of(frame, &roots);
    let model = frame.model();
    let stated: Vec<(VarId, Interval)> = inputs
        .iter()
        .filter_map(|&var| Some((var, model[model.current(var)?].givens[0].1.number())))
        .collect();
    let budget = frame.budget().attempt();
    let middles = frame.model().middles();
    let measure = |frame: &mut Frame, moved: Option<(VarId, Interval)>| -> Vec<f64> {
        frame.supposing(|frame| {
            let model = frame.model_mut();
            if let Some((var, value)) = moved {
                let input = model.changed_input(
                    (var, model.network[var].unbound().like(value)),
                    model.unit(var),
                    None,
                );
                model.apply(&[Move::Believe(input)]).ok();
            }
            let others: Vec<_> = middles
                .iter()
                .filter(|(var, _)| moved.is_none_or(|(own, _)| own != *var))
                .cloned()
                .collect();
            frame.in_focus(|model, store| {
                store.supposing(model, &others, |store| {
                    let middle = |value: Value| {
                        value
                            .interval()
                            .filter(|value| value.is_bounded())
                            .map_or(f64::NAN, |value| value.middle().nearest())
                    };
                    figures
                        .iter()
                        .map(|figure| middle(figure.value(model, &store.values)))
                        .collect()
                })
            })
        })
    };
    let centre = measure(frame, None);
    let mut ranked = Vec::new();
    let mut unranked = 0;
    for (var, value) in stated {
        let unit = frame.model().unit(var);
        let nudged = if value.is_thin() {
            value.lo.nearest() * (1.0 + NUDGE)
        } else {
            value.hi.nearest()
        };
        let is_movable = nudged.is_finite()
            && (is_quantity(value, unit) || value.integer().is_some_and(|n| (2..100).contains(&n)));
        let mut influence = 0.0;
        if is_movable && budget.is_spent() {
            unranked += 1;
        } else if is_movable {
            let moved = measure(frame, Some((var, Interval::between(nudged, nudged))));
            let shares = centre
                .iter()
                .zip(moved)
                .map(|(before, after)| ((after - before) / before.abs().max(after.abs())).abs());
            influence = shares.filter(|share| share.is_finite()).sum();
        }
        let model = frame.model();
        ranked.push((
            influence,
            Named {
                name: model.name(var).to_owned(),
                value: Value::number(value, model.format(unit)),
            },
        ));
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
