//! Solution trees (Hamscher 1991). Binding a relation's variables in alphabetical order, leaving some out, gives a
//! tree of partial solutions. A branch that can yield no binding is pruned, and its consumers never run.

use crate::model::operation::{Binary, Op, Unary};
use crate::model::{Model, Relation, VarId};

/// Whether a relation can say anything while only some of its variables are bound. An unbound variable that is merely
/// added in absorbs everything, so two of them silence the relation, as does one that is protected.
pub fn can_yield(relation: &Relation, is_bound: impl Fn(VarId) -> bool) -> bool {
    // A partial operation bounds its operands even when nothing else is known.
    if relation.steps.iter().any(Op::is_partial) {
        return true;
    }
    let mut open: smallvec::SmallVec<[(usize, bool); 16]> =
        relation.right().into_iter().chain([relation.left as usize]).map(|root| (root, false)).collect();
    let mut absorbing = 0;
    while let Some((at, protected)) = open.pop() {
        match &relation.steps[at] {
            Op::Variable(var) if !is_bound(*var) => absorbing += 1 + usize::from(protected),
            Op::Unary(Unary::Protect, inner) => open.push((*inner as usize, true)),
            Op::Unary(Unary::Negate, inner) => open.push((*inner as usize, protected)),
            Op::Binary(Binary::Add | Binary::Subtract, a, b) => {
                open.extend([(*a as usize, protected), (*b as usize, protected)])
            }
            _ => {}
        }
        if absorbing > 1 {
            return false;
        }
    }
    true
}

/// The pruned tree as an outline: each node's depth, the variable that it binds, and those that it leaves unbound.
pub fn outline(model: &Model, relation: &Relation, most: usize) -> Vec<(usize, VarId, Vec<VarId>)> {
    let mut variables: Vec<VarId> = relation.variables().collect();
    variables.sort_by_cached_key(|&var| model.printer().variable_text(var));
    variables.dedup();
    let mut lines = Vec::new();
    let mut open = vec![Vec::<usize>::new()];
    while let Some(path) = open.pop() {
        let next = path.last().map_or(0, |last| last + 1);
        if let Some(&last) = path.last() {
            let unbound = (0..variables.len()).filter(|at| !path.contains(at)).map(|at| variables[at]);
            lines.push((path.len() - 1, variables[last], unbound.take(9).collect()));
        }
        if path.is_empty() || (lines.len() < most && path.len() + 1 < variables.len()) {
            let skipped = |at: usize, var| {
                variables[..at].iter().enumerate().any(|(earlier, other)| *other == var && !path.contains(&earlier))
            };
            let children: Vec<usize> = (next..variables.len())
                .take_while(|&at| can_yield(relation, |var| !skipped(at, var)))
                .take(most)
                .collect();
            open.extend(children.into_iter().rev().map(|at| [&path[..], &[at]].concat()));
        }
    }
    lines
}
