//! `extensions`: the sets of defaults that can be applied together (Reiter 1980).
//!
//! A default applies once its prerequisites follow, unless its conclusion would make a nogood. An extension is an
//! environment of defaults in which each applies in its turn, and every other is blocked or lacks a prerequisite.

use crate::answer::Extensions;
use crate::budget::{Budget, Spent};
use crate::decide;
use crate::model::{Given, Literal, Model, NormalDefault};
use crate::propagate::Store;
use crate::query::case::bearing_on;
use crate::query::figure::term;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Expr;
use crate::tms::Environment;

const MOST_EXTENSIONS: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    Applied,
    /// It could have been applied, so some other must come to block it.
    PassedOver,
}

pub struct Extension {
    pub applied: Environment,
    /// The term that was asked about follows here.
    pub has_term: bool,
}

struct Search<'a> {
    model: &'a Model,
    defaults: Vec<&'a NormalDefault>,
    states: Vec<State>,
    term: Literal,
    found: Vec<Extension>,
    budget: &'a Budget,
}

impl Search<'_> {
    fn is_consistent_with(&self, store: &mut Store, literals: &[Literal]) -> Result<bool, Spent> {
        self.budget.check()?;
        let givens: Vec<Given> = literals.iter().map(|literal| literal.given()).collect();
        store.supposing(self.model, &givens, |store| {
            decide::test(self.model, store, self.budget)
                .is_possible()
                .ok_or(Spent)
        })
    }

    fn follows(&self, store: &mut Store, literal: Literal) -> Result<bool, Spent> {
        match literal.holds(&store.values) {
            Some(holds) => Ok(holds),
            None => Ok(!self.is_consistent_with(store, &[literal.is(false)])?),
        }
    }

    fn applies(&self, store: &mut Store, default: &NormalDefault) -> Result<bool, Spent> {
        for &prerequisite in &default.prerequisites {
            if !self.follows(store, prerequisite)? {
                return Ok(false);
            }
        }
        self.is_consistent_with(store, &[default.conclusion])
    }

    /// The first default in some state that applies.
    fn first_that_applies(&self, store: &mut Store, state: State) -> Result<Option<usize>, Spent> {
        for (at, default) in self.defaults.iter().enumerate() {
            if self.states[at] == state && self.applies(store, default)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// Whether a default's conclusion may be in a nogood with those that are still open.
    fn may_be_blocked(&self, store: &mut Store, at: usize) -> Result<bool, Spent> {
        let own = self.defaults[at].conclusion;
        if own.holds(&store.values) == Some(true) {
            return Ok(false);
        }
        let is_related = bearing_on(self.model, store, &[own.var]);
        let mut conclusions = vec![own];
        for (default, &state) in self.defaults.iter().zip(&self.states) {
            let conclusion = default.conclusion;
            let is_near = conclusion.var == own.var || is_related[conclusion.var.at()];
            if state == State::Open && is_near && conclusion.holds(&store.values).is_none() {
                conclusions.push(conclusion);
            }
        }
        Ok(!self.is_consistent_with(store, &conclusions)?)
    }

    fn extend(&mut self, store: &mut Store) -> Result<(), Spent> {
        let Some(next) = self.first_that_applies(store, State::Open)? else {
            return self.close(store);
        };
        self.states[next] = State::Applied;
        store.supposing(
            self.model,
            &[self.defaults[next].conclusion.given()],
            |store| self.extend(store),
        )?;
        self.states[next] = State::PassedOver;
        if self.may_be_blocked(store, next)? {
            self.extend(store)?;
        }
        self.states[next] = State::Open;
        Ok(())
    }

    fn close(&mut self, store: &mut Store) -> Result<(), Spent> {
        if self.first_that_applies(store, State::PassedOver)?.is_some() {
            return Ok(());
        }
        if self.found.len() == MOST_EXTENSIONS {
            return Err(Spent);
        }
        let applied = self
            .defaults
            .iter()
            .zip(&self.states)
            .filter(|(_, state)| **state == State::Applied);
        let applied = applied.map(|(default, _)| default.assumption).collect();
        let has_term = self.follows(store, self.term)?;
        self.found.push(Extension { applied, has_term });
        Ok(())
    }
}

/// The extensions of the focus, and whether they are all.
pub fn find(frame: &mut Frame, term: Literal) -> (Vec<Extension>, bool) {
    let budget = frame.budget();
    let model = frame.model();
    let facts = model.focus().without(
        &model
            .settings
            .defaults
            .values()
            .map(|default| default.assumption)
            .collect(),
    );
    frame.searching(&facts, |model, store| {
        let defaults: Vec<&NormalDefault> = model.settings.defaults.values().collect();
        let states = vec![State::Open; defaults.len()];
        let mut search = Search {
            model,
            defaults,
            states,
            term,
            found: Vec::new(),
            budget: &budget,
        };
        let outcome = match search.is_consistent_with(store, &[]) {
            Ok(true) => search.extend(store),
            other => other.map(|_| ()),
        };
        search
            .found
            .sort_by_key(|extension| extension.applied.len());
        (search.found, outcome.is_ok())
    })
}

pub fn extensions(frame: &mut Frame, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let literal = match expr {
        Some(expr) => term(frame, expr, scope)?,
        None => Literal::TRUE,
    };
    let (found, complete) = find(frame, literal);
    let holds: Vec<bool> = found.iter().map(|extension| extension.has_term).collect();
    let verdict = match (holds.contains(&true), holds.contains(&false)) {
        (true, true) => "some",
        _ if !complete => "unknown",
        (true, false) => "all",
        (false, _) => "none",
    };
    Ok(Body::Extensions(Extensions {
        extensions: frame.named(found.iter().map(|extension| &extension.applied)),
        term: expr.map(|expr| scope.text(expr.span)),
        verdict: expr.map(|_| verdict),
        holds,
        complete,
    }))
}
