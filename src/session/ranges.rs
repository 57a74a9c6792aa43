//! `range`, `check` and `seek`.

use super::show::Figure;
use super::{Audience, Session};
use crate::analyse::{self, Cases, Found, Sought};
use crate::answer::{Body, Case, Named, Value};
use crate::fault::{Fault, Outcome, fail};
use crate::interval::Interval;
use crate::interval::decimal::Unit;
use crate::model::{self, Given, Literal, Model, Operand, Scope, Sort, VarId};
use crate::propagate::{Source, Store, structure};
use crate::syntax::{Expr, Name};
use crate::tms::Environment;

/// Runs `work` on the cases of a store that holds `environment`, with `extra` given too.
pub fn with_cases<T>(
    model: &Model,
    store: &mut Store,
    environment: &Environment,
    extra: &[Given],
    work: impl FnOnce(&mut Cases) -> T,
) -> T {
    let given = structure::marked(model, model.givens(environment).chain(extra));
    store.trying(|store| {
        extra.iter().for_each(|given| store.give(model, given, Source::Decision(0)));
        store.settle(model);
        work(&mut Cases::new(model, store, &given))
    })
}

/// The variables that `subject` is tied to through others that are not fixed.
fn bearing_on(model: &Model, store: &Store, subject: VarId) -> Vec<bool> {
    let (mut bears, mut is_read) =
        (vec![subject.at() == 0; store.values.len()], vec![false; model.network.constraints.len()]);
    let mut open = vec![subject];
    while let Some(var) = open.pop() {
        for &id in model.network[var].constraints.iter().filter(|id| !std::mem::replace(&mut is_read[id.at()], true)) {
            let news = model.network[id].scope.iter().filter(|other| !std::mem::replace(&mut bears[other.at()], true));
            open.extend(news.filter(|other| !store.values[other.at()].is_fixed()));
        }
    }
    bears
}

/// The parts of a case that somebody could have chosen otherwise.
fn shown(model: &Model, environment: &Environment, case: &analyse::Case, bears: &[bool]) -> Case {
    let certain = structure::marked(model, model.givens(environment).filter(|given| given.1.is_fixed()));
    let named = |(var, value): &Given| match (value, model.set_of(*var)) {
        _ if certain[var.at()] || !model.names.contains_key(model.name(*var)) && model.set_of(*var).is_none() => None,
        (model::Value::Number(number) | model::Value::Angle(number), _) => {
            (!model.sets.contains_key(model.name(*var))).then(|| Value::number(*number, model.format(model.unit(*var))))
        }
        (_, Some(set)) => Some(Value::text(model[set].key(value.only()?).to_string())),
        _ => Some(Value::text(model.value_text(*var, value))),
    };
    let part = |bearing: bool| {
        case.iter()
            .filter(|given| bears.get(given.0.at()).is_none_or(|&bears| bears) == bearing)
            .filter_map(|given| Some(Named { name: model.name(given.0).to_owned(), value: named(given)? }))
            .collect()
    };
    Case { bearing: part(true), others: part(false) }
}

impl Session {
    /// A variable for a figure that must be a number, and the term that makes it so.
    pub(super) fn cell(&mut self, figure: &Figure) -> Option<(VarId, Literal)> {
        if let Operand::Number(number) = figure.operand {
            Some(self.world.model.cell(number, figure.name.clone()))
        } else {
            None
        }
    }

    pub(super) fn numeric_figure(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<(String, VarId, Literal)> {
        let figure = self.one_figure(expr, scope)?;
        let not_a_number = || {
            Fault::new(format!("`{}` is not a number", figure.name))
                .hint("`check` tests a term, and `options` a choice set.")
                .at(expr.span)
        };
        self.cell(&figure).map(|(var, term)| (figure.name.clone(), var, term)).ok_or_else(not_a_number)
    }

    pub(super) fn range(&mut self, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
        let ((name, var, term), budget) = (self.numeric_figure(expr, scope)?, self.budget());
        let is_read = self.audience != Audience::Program;
        Ok(self.calmly(|model, store, calm| {
            let environment = calm.cloned().unwrap_or_else(|| model.focus());
            let range =
                with_cases(model, store, &environment, &[term.given()], |cases| cases.range(var, true, &budget));
            let value = |value: Interval| {
                Value::number(
                    value,
                    model.format(
                        Some(model.unit(var))
                            .filter(|&unit| unit != Unit::Angle || model.network[var].sort == Sort::Angle)
                            .unwrap_or_default(),
                    ),
                )
            };
            let bears = if is_read { bearing_on(model, store, var) } else { Vec::new() };
            let [lowest, highest] =
                [&range.lowest, &range.highest].map(|case| shown(model, &environment, case, &bears));
            Body::Range {
                name,
                value: value(range.value),
                attained: value(range.attained),
                tight: range.tight,
                lowest,
                highest,
                consistent: calm.is_none(),
            }
        }))
    }

    /// Looks for a case in which a term is false, and for one in which it is true.
    pub(super) fn both_ways(&mut self, term: Literal) -> [(Option<bool>, Option<Case>); 2] {
        let budget = self.budget();
        self.calmly(|model, store, calm| {
            let environment = calm.cloned().unwrap_or_else(|| model.focus());
            let mut ways = [(false, 2), (true, 1)].map(|(holds, share)| {
                match with_cases(model, store, &environment, &[term.is(holds).given()], |cases| {
                    cases.find(&budget.share(share))
                }) {
                    Found::Case(case) => {
                        (Some(true), Some(shown(model, &environment, &case, &bearing_on(model, store, term.var))))
                    }
                    Found::Impossible => (Some(false), None),
                    Found::Unknown => (None, None),
                }
            });
            if ways.iter().all(|way| way.0 == Some(true)) {
                with_cases(model, store, &environment, &[(term.var, model.network[term.var].unbound())], |cases| {
                    for (way, holds) in ways.iter_mut().zip([false, true]) {
                        if cases.is_only_approached(&[term.is(holds).given()], &budget) {
                            *way = (None, None);
                        }
                    }
                });
            }
            ways
        })
    }

    pub(super) fn check(&mut self, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
        let Some(expr) = expr else {
            let (possible, example) =
                if self.world.is_consistent() { self.both_ways(Literal::TRUE)[1].clone() } else { (Some(false), None) };
            return Ok(Body::Check {
                term: None,
                verdict: possible.map_or("unknown", |possible| if possible { "possible" } else { "impossible" }),
                counterexample: None,
                example,
            });
        };
        self.world.model.measure(expr, scope, &mut 0)?;
        let term = self.world.model.term(expr, scope)?;
        let [(can_fail, counterexample), (can_hold, example)] = self.both_ways(term);
        let verdict = match (can_fail, can_hold) {
            (Some(true), Some(true)) => "sometimes",
            (Some(false), Some(false)) => {
                self.world.model.note(
                    "No case satisfies the model with this term defined. `check` alone tests the model.".to_owned(),
                );
                "unknown"
            }
            (Some(false), _) => "always",
            (_, Some(false)) => "never",
            _ => "unknown",
        };
        if verdict == "always"
            && self
                .world
                .model
                .givens(&self.world.model.focus())
                .any(|given| *given == term.given() && given.0.at() > 0)
        {
            self.world.model.note(
                "It holds because it was stated: stating a term assumes it. To test it, retract or `forget` it first."
                    .to_owned(),
            );
        }
        Ok(Body::Check { term: Some(scope.text(expr.span)), verdict, counterexample, example })
    }

    pub(super) fn seek(
        &mut self,
        name: &Name,
        within: Option<&Expr>,
        relation: &Expr,
        scope: &mut Scope,
    ) -> Outcome<Body> {
        let (budget, model) = (self.budget(), &mut self.world.model);
        let full = model.resolve(name, scope)?;
        let var = match model.named(&full, Sort::Number, name.span, scope)? {
            Operand::Number(number) => model.as_variable(number),
            _ => None,
        };
        let Some(var) = var else {
            fail!(name.span => "`{full}` is not a variable that holds a number; `sweep` tries each alternative of a set")
        };
        let goal = model.term(relation, scope)?;
        let range = within.map_or(Ok(Interval::ENTIRE), |within| model.constant(within, scope).map(|range| range.0))?;
        // Both are given values as the search goes on.
        let extra = [(var, model.network[var].unbound().like(range)), (goal.var, model.network[goal.var].unbound())];
        let (environment, format) =
            (model.focus().without(&model.current(var).into_iter().collect()), model.format(model.unit(var)));
        let Sought { solutions, undecided, has_blind_spots } = self.world.traced(&environment, |model, store| {
            with_cases(model, store, &environment, &extra, |cases| analyse::seek(cases, var, goal, &budget))
        });
        if has_blind_spots && solutions.is_empty() {
            self.world.model.note(
                "Values over 1e29 in size, and those within 1e-12 of a division by zero, are not all ruled out."
                    .to_owned(),
            );
        }
        if solutions.iter().any(|solution| solution.width() > 1e-4 * solution.magnitude().clamp(1e-3, 1e300)) {
            self.world.model.note(
                "In a range of solutions, each value meets the goal for some case of the other inputs.".to_owned(),
            );
        }
        let values =
            |stretches: Vec<Interval>| stretches.into_iter().map(|stretch| Value::number(stretch, format)).collect();
        Ok(Body::Seek {
            name: full,
            complete: undecided.is_empty(),
            solutions: values(solutions),
            undecided: values(undecided),
        })
    }
}
