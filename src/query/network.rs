//! `network`: the binary network after path consistency.

use super::Context;
use super::searching::{held, searching};
use crate::answer::{Body, Matrix, Network};
use crate::budget::Spent;
use crate::search::Convexity;

pub fn network(context: &mut Context) -> Body {
    let budget = context.budget();
    let nothing = Network { row_convex: "no", complete: true, ..Network::default() };
    let environment = held(context, |_| false);
    let network = searching(context, &environment, &[], &[], &budget, |problem, _| {
        let model = problem.model;
        let mut whole = problem.whole();
        whole.sets.sort_unstable();
        let mut binary = match problem.binary(&whole, true) {
            Ok(binary) => binary,
            Err(reason) => {
                return Network {
                    consistent: true,
                    reason: Some(reason),
                    complete: !budget.is_spent(),
                    ..nothing.clone()
                };
            }
        };
        let outcome = binary.make_path_consistent(&budget).and_then(|()| binary.convexity(&budget));
        let declared = (0..binary.sets.len())
            .map(|at| if binary.is_consistent() { binary.open(at) } else { Vec::new() })
            .collect();
        let all = (0..binary.sets.len()).collect::<Vec<usize>>();
        let (row_convex, sequence, orders) = match outcome.clone() {
            Ok(Convexity::AsDeclared) => ("as declared", all, declared),
            Ok(Convexity::Reordered(orders)) => ("reordered", all, orders),
            Ok(Convexity::Directional(sequence, orders)) => ("directional", sequence, orders),
            Ok(Convexity::No) | Err(Spent) => ("no", all, declared),
        };
        let pairs = (0..sequence.len())
            .flat_map(|from| (from + 1..sequence.len()).map(move |to| (from, to)))
            .filter(|&(from, to)| binary.relation(sequence[from], sequence[to]).is_some());
        let matrix = |(from, to): (usize, usize)| {
            let i = sequence[from];
            let j = sequence[to];
            Matrix {
                from,
                to,
                rows: orders[i]
                    .iter()
                    .map(|&a| orders[j].iter().map(|&b| binary.allows_pair((i, a), (j, b))).collect())
                    .collect(),
            }
        };
        let order = |&at: &usize| {
            (
                model[binary.sets[at]].name.to_string(),
                orders[at].iter().map(|&alternative| model[binary.sets[at]].key(alternative).to_string()).collect(),
            )
        };
        Network {
            binary: true,
            consistent: binary.is_consistent(),
            row_convex,
            minimal: outcome.as_ref().is_ok_and(Convexity::is_minimal),
            orders: sequence.iter().map(order).collect(),
            complete: outcome.is_ok(),
            reason: None,
            matrices: pairs
                .map(matrix)
                .filter(|matrix| matrix.rows.iter().flatten().any(|allowed| !allowed))
                .take(2000)
                .collect(),
        }
    });
    Body::Network(network.unwrap_or(Network { binary: true, ..nothing }))
}
