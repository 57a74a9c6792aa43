//! `tree`: the solution tree of a relation.

use crate::answer::{Body, Branch};
use crate::fault::{Outcome, fail};
use crate::model::Scope;
use crate::propagate::tree;
use crate::query::Frame;
use crate::syntax::Expr;

const MOST_BRANCHES: usize = 200;

pub fn tree(frame: &mut Frame, expr: &Expr, scope: &mut Scope) -> Outcome<Body> {
    let model = frame.model_mut();
    let literal = model.compiler().term(
        expr,
        &mut Scope {
            is_query: false,
            remarks: Default::default(),
            ..scope.clone()
        },
    )?;

    let Some(relation) = model
        .network
        .meaning(literal.var)
        .and_then(|meaning| meaning.relation())
    else {
        fail!(expr.span => "`tree` takes one relation between numbers, such as `a = b + c`");
    };
    let branch = |tree::Branch {
                      depth,
                      binds,
                      unbound,
                  }| Branch {
        depth,
        binds: model.printer().variable_text(binds),
        unbound: unbound
            .into_iter()
            .map(|var| model.printer().variable_text(var))
            .collect(),
    };
    let outline: Vec<Branch> = tree::outline(model, relation, MOST_BRANCHES)
        .into_iter()
        .map(branch)
        .collect();
    Ok(Body::Tree {
        roots: outline
            .iter()
            .filter(|branch| branch.depth == 0)
            .map(|branch| branch.binds.clone())
            .collect(),
        outline,
    })
}
