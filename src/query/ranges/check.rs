//! `check`: whether a term holds in every case, in none or in some.

use crate::answer::{Case, Proviso};
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::model::{Given, Literal, Model, Sort, VarId};
use crate::program::Stated;
use crate::propagate::Store;
use crate::query::case::{bearing_on, completed, named_case, place_text};
use crate::query::figure::term;
use crate::query::{Body, Frame, Outcome, Scope};
use crate::syntax::Expr;

/// What a search for a case has come to.
pub enum Example {
    Found(Case),
    RuledOut,
    Unknown,
}

impl Example {
    fn into_case(self) -> Option<Case> {
        match self {
            Example::Found(case) => Some(case),
            Example::RuledOut | Example::Unknown => None,
        }
    }
}

/// A case in which a term is false, and one in which it is true.
pub struct BothWays {
    pub failing: Example,
    pub holding: Example,
}

impl BothWays {
    pub fn of(frame: &mut Frame, term: Literal, budget: &Budget) -> BothWays {
        BothWays {
            failing: case_where(frame, term.is(false), &budget.half()),
            holding: case_where(frame, term, budget),
        }
    }

    pub fn verdict(&self) -> &'static str {
        match (&self.failing, &self.holding) {
            (Example::Found(_), Example::Found(_)) => "sometimes",
            (Example::RuledOut, Example::RuledOut) => "unknown",
            (Example::RuledOut, _) => "always",
            (_, Example::RuledOut) => "never",
            _ => "unknown",
        }
    }
}

/// The sets that are not selected, and the propositions that are not known.
fn open_choices(model: &Model, store: &Store) -> Vec<VarId> {
    let is_choice =
        |var: &VarId| model.set_of(*var).is_some() || model.network[*var].sort == Sort::Proposition;
    let all = (0..store.values.len()).map(VarId::of);
    all.filter(|var| is_choice(var) && !store.values[var.at()].is_fixed())
        .collect()
}

/// Replays a case, as its reader would by typing it in. An equation may hold only near its case, so it is let be.
fn is_refuted(model: &Model, store: &mut Store, term: Literal, case: &[Given]) -> bool {
    let relation = model
        .network
        .meaning(term.var)
        .and_then(|meaning| meaning.relation());
    if relation.is_none_or(|relation| relation.gap.is_bounded()) {
        return false;
    }
    let mut inputs = case.to_vec();
    inputs.retain(|(var, _)| model.current(*var).is_some() || model.set_of(*var).is_some());
    store.supposing(model, &inputs, |store| {
        store.is_consistent() && term.holds(&store.values) == Some(false)
    })
}

/// Looks for a case of the focus in which a term holds.
pub fn case_where(frame: &mut Frame, term: Literal, budget: &Budget) -> Example {
    frame.apart_from_conflicts(|model, store, _| {
        let open = open_choices(model, store);
        let verdict = store.supposing(model, &[term.given()], |store| {
            let mut verdict = decide::test(model, store, budget);
            if let Verdict::Possible(case) = &mut verdict {
                // What the term itself has forced is part of the case, though no search had to choose it.
                let forced = open.iter().filter(|var| store.values[var.at()].is_fixed());
                case.extend(forced.map(|&var| (var, store.values[var.at()].clone())));
                let stated = Stated::of(model, store);
                *case = completed(model, store, &stated, std::mem::take(case));
            }
            verdict
        });
        match verdict {
            Verdict::Possible(case) if is_refuted(model, store, term, &case) => Example::Unknown,
            Verdict::Possible(case) => Example::Found(named_case(
                model,
                store,
                &case,
                &bearing_on(model, store, &[term.var]),
            )),
            Verdict::Impossible => Example::RuledOut,
            Verdict::Unknown => Example::Unknown,
        }
    })
}

/// A term that is neither true nor false in some case does not simply always hold, or never.
pub fn add_own_proviso(frame: &mut Frame, term: Literal, subject: String) {
    let budget = frame.budget().glance();
    let place = frame.apart_from_conflicts(|model, store, _| {
        let Verdict::Possible(case) = decide::test_undefined(model, store, term.var, &budget)
        else {
            return None;
        };
        Some(place_text(&named_case(
            model,
            store,
            &case,
            &bearing_on(model, store, &[term.var]),
        )))
    });
    let Some(place) = place else { return };
    let advice = if place.is_empty() {
        "It is not in some case.".to_owned()
    } else {
        format!("It is not at {place}.")
    };
    frame.add_proviso(Proviso {
        condition: format!("`{subject}` is defined"),
        advice,
        subject,
    });
}

/// `check` alone: whether the whole focus can hold.
fn check_focus(frame: &mut Frame) -> Body {
    frame.reads(Literal::TRUE.var);
    let example = if frame.is_consistent() {
        case_where(frame, Literal::TRUE, &frame.budget())
    } else {
        Example::RuledOut
    };
    let verdict = match example {
        Example::Found(_) => "possible",
        Example::RuledOut => "impossible",
        Example::Unknown => "unknown",
    };
    Body::Check {
        term: None,
        verdict,
        counterexample: None,
        example: example.into_case(),
    }
}

pub fn check(frame: &mut Frame, expr: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let Some(expr) = expr else {
        return Ok(check_focus(frame));
    };
    let term = term(frame, expr, scope)?;
    let ways = BothWays::of(frame, term, &frame.budget());
    let verdict = ways.verdict();
    if matches!(
        ways,
        BothWays {
            failing: Example::RuledOut,
            holding: Example::RuledOut
        }
    ) {
        frame.note(
            "No case satisfies the model with this term defined. `check` alone tests the model.",
        );
    }
    if matches!(verdict, "always" | "never") {
        add_own_proviso(frame, term, scope.text(expr.span));
    }
    let model = frame.model();
    if verdict == "always"
        && term != Literal::TRUE
        && model
            .givens(&model.focus())
            .any(|given| *given == term.given())
    {
        frame.note("It holds because it was stated: stating a term assumes it. To test it, retract or `forget` it first.");
    }
    Ok(Body::Check {
        term: Some(scope.text(expr.span)),
        verdict,
        counterexample: ways.failing.into_case(),
        example: ways.holding.into_case(),
    })
}
