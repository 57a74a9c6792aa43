//! `chance`: how likely a term is, by samples and within what is proved.

use std::time::Duration;

use super::sampling::in_focus;
use crate::answer::{Chance, Sampling};
use crate::budget::Budget;
use crate::decide;
use crate::fault::Fault;
use crate::model::Literal;
use crate::query::check::{Example, case_where};
use crate::query::figure::term;
use crate::query::likelihood::doubts;
use crate::query::likelihood::sampling::{check_has_a_case, draw, note_doubts};
use crate::query::{Body, Frame, Outcome, Scope};
use crate::sample::statistics::wilson;
use crate::sample::{Sampler, enclosure};
use crate::syntax::Expr;

/// A backstop: the proof's own limit on work comes first on all but the costliest programs.
const TIME_FOR_PROOF: Duration = Duration::from_secs(5);
const TIME_FOR_A_CASE: Duration = Duration::from_secs(2);

fn is_always_defined(frame: &mut Frame, term: Literal, budget: &Budget) -> bool {
    frame.in_focus(|model, store| {
        decide::test_undefined(model, store, term.var, budget).is_possible() == Some(false)
    })
}

pub fn chance(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let text = scope.text(expr.span);
    if let Some(chance) = doubts::chance(frame, expr, scope)? {
        return Ok(Body::Chance(chance));
    }
    let term = term(frame, expr, scope)?;
    check_has_a_case(frame)?;
    note_doubts(frame);
    if let Some(holds) = frame.in_focus(|_, store| term.holds(&store.values)) {
        return Ok(Body::Chance(Chance::exactly(text, f64::from(holds))));
    }
    let budget = frame.budget();
    let sampled = in_focus(frame, |model, store| {
        let figures = [term.var];
        let mut sampler = Sampler::new(model, store, &figures)?;
        let (samples, sampling) = draw(&mut sampler, model, store, &budget.half())?;
        let hits = samples.values[0]
            .iter()
            .filter(|&&truth| truth == f64::from(term.positive))
            .count();
        let proved = enclosure(
            &mut sampler,
            model,
            store,
            term.positive,
            &budget.at_most(TIME_FOR_PROOF),
        );
        Ok::<_, Fault>(estimated(
            text.clone(),
            hits,
            samples.kept.len(),
            sampling,
            proved.unwrap_or([0.0, 1.0]),
        ))
    });
    // Where the samples are all on one side, or none could be drawn, a search has the last word.
    let budget = budget.at_most(TIME_FOR_A_CASE);
    for holds in [true, false] {
        if sampled
            .as_ref()
            .is_ok_and(|(_, unseen)| *unseen != Some(holds))
        {
            continue;
        }
        match case_where(frame, term.is(holds), &budget) {
            Example::RuledOut if holds || is_always_defined(frame, term, &budget) => {
                return Ok(Body::Chance(Chance::exactly(text, f64::from(!holds))));
            }
            Example::Found(case) if let Ok((chance, _)) = &sampled => {
                return Ok(Body::Chance(Chance {
                    case: Some(case),
                    ..chance.clone()
                }));
            }
            _ => {}
        }
    }
    Ok(Body::Chance(sampled?.0))
}

/// Also gives the truth value that no sample had, if there is one.
fn estimated(
    term: String,
    hits: usize,
    count: usize,
    sampling: Sampling,
    proved: [f64; 2],
) -> (Chance, Option<bool>) {
    let [low, high] = wilson(hits, count);
    let within = |p: f64| p.max(proved[0]).min(proved[1]);
    let unseen = if hits == 0 || hits == count {
        Some(hits == 0)
    } else {
        None
    };
    let mut p = hits as f64 / count as f64;
    if within(p) != p {
        p = within(low).midpoint(within(high));
    }
    let mut chance = Chance {
        term,
        p,
        low: within(low),
        high: within(high),
        exact: false,
        sampling,
        proved,
        case: None,
        label: None,
    };
    // The proof has shown this to be the one interval in twenty that misses.
    if chance.low == chance.high {
        [chance.low, chance.high] = proved;
        chance.p = proved[0].midpoint(proved[1]);
    }
    (chance, unseen)
}
