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
    let mut open: smallvec::SmallVec<[(usize, bool); 16]> = relation
        .right()
        .into_iter()
        .chain([relation.left as usize])
        .map(|root| (root, false))
        .collect();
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

/// The variables that a relation may give a value to: those that occur outside every `!`.
fn unprotected(relation: &Relation) -> Vec<VarId> {
    let mut open: Vec<usize> = relation
        .right()
        .into_iter()
        .chain([relation.left as usize])
        .collect();
    let mut found = Vec::new();
    while let Some(at) = open.pop() {
        match &relation.steps[at] {
            Op::Variable(var) => found.push(*var),
            Op::Unary(Unary::Protect, _) => {}
            step => open.extend(step.operands().iter().map(|&operand| operand as usize)),
        }
    }
    found
}

/// A node of a solution tree.
pub struct Branch {
    pub depth: usize,
    pub binds: VarId,
    /// The first few of the variables that are still unbound there.
    pub unbound: Vec<VarId>,
}

/// Whether binding the variables at the places in `path`, and passing over the others before them, can lead to a binding.
fn is_fruitful(
    relation: &Relation,
    variables: &[VarId],
    path: &[usize],
    outputs: &[VarId],
) -> bool {
    let is_bound = |var: VarId| path.iter().any(|&at| variables[at] == var);
    let passed = &variables[..path.last().copied().unwrap_or(0)];
    let has_an_output = outputs.iter().any(|&var| !is_bound(var));
    (has_an_output || variables.len() == 1)
        && can_yield(relation, |var| is_bound(var) || !passed.contains(&var))
}

/// The pruned tree, depth first. It stops growing at `most` nodes.
pub fn outline(model: &Model, relation: &Relation, most: usize) -> Vec<Branch> {
    const MOST_UNBOUND: usize = 9;
    let mut variables: Vec<VarId> = relation.variables().collect();
    variables.sort_by_cached_key(|&var| model.printer().variable_text(var));
    variables.dedup();
    let outputs = unprotected(relation);
    let mut branches = Vec::new();
    let mut open = vec![Vec::<usize>::new()];
    while let Some(path) = open.pop() {
        if let Some(&last) = path.last() {
            let unbound = (0..variables.len())
                .filter(|at| !path.contains(at))
                .map(|at| variables[at]);
            branches.push(Branch {
                depth: path.len() - 1,
                binds: variables[last],
                unbound: unbound.take(MOST_UNBOUND).collect(),
            });
            if branches.len() >= most || path.len() + 1 >= variables.len() {
                continue;
            }
        }
        let next = path.last().map_or(0, |last| last + 1);
        let children = (next..variables.len())
            .take(most)
            .map(|at| [&path[..], &[at]].concat());
        let fruitful: Vec<Vec<usize>> = children
            .filter(|child| is_fruitful(relation, &variables, child, &outputs))
            .collect();
        open.extend(fruitful.into_iter().rev());
    }
    branches
}
