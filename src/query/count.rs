//! `count` and `solutions`.

use super::Context;
use super::searching::{held, plainly_searching, selected};
use crate::answer::Body;
use crate::fault::{Outcome, fail};
use crate::model::Scope;
use crate::syntax::Expr;

pub fn count(context: &mut Context) -> Body {
    let (count, complete) =
        plainly_searching(context, &held(context, |_| false), &context.budget(), |problem| problem.count())
            .unwrap_or((0u8.into(), true));
    Body::Count {
        count: serde_json::value::RawValue::from_string(count.to_string()).expect("digits are JSON"),
        complete,
    }
}

pub fn solutions(context: &mut Context, most: Option<&Expr>, scope: &mut Scope) -> Outcome<Body> {
    let wanted = most.map_or(Ok(10), |most| context.world.model.compiler().integer(most, scope))?;
    let Ok(wanted) = usize::try_from(wanted) else { fail!("the number of solutions cannot be negative") };
    let most = wanted.min(2_000_000 / context.world.model.sets.len().max(1));
    let (found, complete) =
        plainly_searching(context, &held(context, |_| false), &context.budget(), |problem| problem.solutions(most))
            .unwrap_or((Vec::new(), true));
    Ok(Body::Solutions {
        solutions: found.iter().map(|picks| selected(&context.world.model, picks)).collect(),
        complete: complete && (most == wanted || found.len() < most),
    })
}
