//! `count` and `solutions`.

use crate::answer::Body;
use crate::choose::Picks;
use crate::fault::{Outcome, fail};
use crate::model::Scope;
use crate::query::Frame;
use crate::query::choosing::searching::{held, searching, selected};
use crate::syntax::Expr;

pub fn count(frame: &mut Frame) -> Body {
    let environment = held(frame, |_| false);
    let budget = frame.budget();
    let counted = searching(
        frame,
        &environment,
        &[],
        &[],
        &budget,
        |problem, has_a_basis| match problem.count() {
            (count, complete) if has_a_basis || count.is_zero() => (count, complete),
            _ => (0u8.into(), false),
        },
    );
    let (count, complete) = counted.unwrap_or((0u8.into(), true));
    Body::Count {
        count: serde_json::value::RawValue::from_string(count.to_string())
            .expect("digits are JSON"),
        complete,
    }
}

pub fn solutions(frame: &mut Frame, most: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let wanted = most.map_or(Ok(10), |most| {
        frame.model_mut().compiler().integer(most, scope)
    })?;
    let Ok(wanted) = usize::try_from(wanted) else {
        fail!("the number of solutions cannot be negative")
    };
    let most = wanted.min(2_000_000 / frame.model().sets.len().max(1));
    let environment = held(frame, |_| false);
    let budget = frame.budget();
    let mut unconfirmed = Vec::new();
    let searched = searching(
        frame,
        &environment,
        &[],
        &[],
        &budget,
        |problem, has_a_basis| {
            let (mut found, complete) = problem.solutions(most);
            unconfirmed.extend(
                problem
                    .unconfirmed
                    .drain(..)
                    .filter(|picks| picks.len() == problem.model.sets.len()),
            );
            unconfirmed.extend(found.extract_if(.., |_| !has_a_basis));
            (found, complete && unconfirmed.is_empty())
        },
    );
    let (found, complete) = searched.unwrap_or((Vec::new(), true));
    let named = |all: &[Picks]| {
        all.iter()
            .map(|picks| selected(frame.model(), picks))
            .collect()
    };
    Ok(Body::Solutions {
        solutions: named(&found),
        unconfirmed: named(&unconfirmed),
        complete: complete && (most == wanted || found.len() < most),
    })
}
