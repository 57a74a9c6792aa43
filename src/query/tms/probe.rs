//! `probe`: what to measure next, by least expected entropy (de Kleer and Williams 1987).

use crate::answer::{Body, Outcome as Reading, Probe};
use crate::explain::MOST_FIXES;
use crate::fault::{Outcome, fail};
use crate::model::{Model, Scope, Sort, Value, VarId};
use crate::query::Frame;
use crate::query::figure::datum;
use crate::query::tms::explore::entailed;
use crate::syntax::Expr;
use crate::tms::{Assumption, Environment};

/// How likely an assumption is to be wrong, where `doubt` has not said.
pub const USUAL_DOUBT: f64 = 0.01;
/// Entropies that differ by less are the same but for rounding.
const SAME_ENTROPY: f64 = 1e-12;

/// How likely each fix is to be the true one, given that one of them is.
pub fn probabilities(model: &Model, fixes: &[Environment]) -> Vec<f64> {
    let odds = |&member: &Assumption| doubt_of(model, member) / (1.0 - doubt_of(model, member));
    let logarithms: Vec<f64> = fixes
        .iter()
        .map(|fix| fix.iter().map(|member| odds(member).ln()).sum())
        .collect();
    let largest = logarithms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let total: f64 = logarithms
        .iter()
        .map(|logarithm| (logarithm - largest).exp())
        .sum();
    logarithms
        .iter()
        .map(|logarithm| (logarithm - largest).exp() / total)
        .collect()
}

fn bits(chance: f64) -> f64 {
    if chance > 0.0 {
        -chance * chance.log2()
    } else {
        0.0
    }
}

/// A measurement, given what each fix predicts for it. A fix that predicts nothing is as likely with any outcome.
fn judged(
    model: &Model,
    var: VarId,
    predictions: &[Option<Value>],
    chances: &[f64],
) -> Option<Probe> {
    let mut values: Vec<&Value> = Vec::new();
    for value in predictions.iter().flatten() {
        if values.iter().all(|known| known.meet(value).is_empty()) {
            values.push(value);
        }
    }
    if values.len() < 2 {
        return None;
    }
    let mut entropy = 0.0;
    let mut outcomes = Vec::new();
    for value in &values {
        let joint = |(prediction, &chance): (&Option<Value>, &f64)| match prediction {
            Some(own) if own.meet(value).is_empty() => 0.0,
            Some(_) => chance,
            None => chance / values.len() as f64,
        };
        let joints: Vec<f64> = predictions.iter().zip(chances).map(joint).collect();
        let probability: f64 = joints.iter().sum();
        entropy += joints
            .iter()
            .map(|joint| probability * bits(joint / probability))
            .sum::<f64>();
        outcomes.push(Reading {
            value: model.printer().value_text(var, value),
            probability,
        });
    }
    Some(Probe {
        name: model.name(var).to_owned(),
        entropy,
        outcomes,
    })
}

pub fn probe(frame: &mut Frame, among: &[Expr], scope: &mut Scope) -> Outcome<Body> {
    let mut variables: Vec<VarId> = among
        .iter()
        .map(|expr| Ok(datum(frame, expr, scope)?.0))
        .collect::<Outcome<_>>()?;
    let diagnosis = frame.diagnosis(frame.budget().half().left());
    let model = frame.model();
    let (fixes, complete) = diagnosis.fixes(model, MOST_FIXES);
    if diagnosis.parts.is_empty() {
        fail!("there is no conflict, so there is nothing to tell apart");
    }
    if among.is_empty() {
        let is_measurable = |&var: &VarId| {
            model.network[var].sort != Sort::Proposition
                || !model.assumptions.contains_key(model.name(var))
        };
        variables = model
            .names
            .values()
            .copied()
            .filter(is_measurable)
            .collect();
    }
    let budget = frame.budget();
    let focus = model.focus();
    let chances = probabilities(model, &fixes);
    let mut predictions = vec![Vec::new(); variables.len()];
    for fix in &fixes {
        frame.within(&focus.without(fix), |model, store| {
            for (own, &var) in predictions.iter_mut().zip(&variables) {
                // A gate that is written as rules predicts by cases too, and backward.
                own.push(entailed(model, store, var, &budget.glance()).filter(Value::is_fixed));
            }
        });
    }
    let model = frame.model();
    let mut probes: Vec<Probe> = variables
        .iter()
        .zip(&predictions)
        .filter_map(|(&var, own)| judged(model, var, own, &chances))
        .collect();
    probes.sort_by_key(|probe| (probe.entropy / SAME_ENTROPY).round() as i64);
    Ok(Body::Probe { probes, complete })
}

pub fn doubt_of(model: &Model, assumption: Assumption) -> f64 {
    model
        .settings
        .doubts
        .get(&assumption)
        .copied()
        .unwrap_or(USUAL_DOUBT)
}
