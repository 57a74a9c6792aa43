//! `network`: the binary network after path consistency.

use crate::answer::{Body, Instantiation, Matrix, Names, Network};
use crate::budget::{Budget, Spent};
use crate::choose::{Binary, Convexity};
use crate::model::{Map, Model};
use crate::query::Frame;
use crate::query::choosing::searching::{held, searching};

/// More matrices than this would not be read.
const MOST_MATRICES: usize = 2000;

/// The order in which the sets, and the alternatives of each, are shown.
struct Order {
    sets: Vec<usize>,
    alternatives: Vec<Vec<usize>>,
}

impl Order {
    fn as_declared(binary: &Binary) -> Order {
        let sets: Vec<usize> = (0..binary.sets.len()).collect();
        let open = |&set: &usize| {
            if binary.is_consistent() {
                binary.open(set)
            } else {
                Vec::new()
            }
        };
        Order {
            alternatives: sets.iter().map(open).collect(),
            sets,
        }
    }

    fn names(&self, model: &Model, binary: &Binary) -> Map<String, Names> {
        let mut names = Map::default();
        for &at in &self.sets {
            let set = &model[binary.sets[at]];
            names.insert(
                set.name.to_string(),
                self.alternatives[at]
                    .iter()
                    .map(|&alternative| set.key(alternative).to_string())
                    .collect(),
            );
        }
        names
    }

    /// Van Beek's instantiation: the rows that the earlier picks select are convex, so they have a one in common.
    fn search(&self, model: &Model, binary: &Binary) -> Vec<Instantiation> {
        let mut picks: Vec<(usize, usize)> = Vec::new();
        let mut turns = Vec::new();
        for &at in &self.sets {
            let mut left = self.alternatives[at].clone();
            left.retain(|&own| {
                picks
                    .iter()
                    .all(|&pick| binary.allows_pair(pick, (at, own)))
            });
            let set = &model[binary.sets[at]];
            picks.extend(left.first().map(|&first| (at, first)));
            turns.push(Instantiation {
                set: set.name.to_string(),
                left: left.iter().map(|&own| set.key(own).to_string()).collect(),
            });
        }
        turns
    }

    /// The relations that rule some pair out. `stated` is the network before path consistency.
    fn matrices(&self, binary: &Binary, stated: &Binary) -> Vec<Matrix> {
        let mut matrices = Vec::new();
        for (from, &i) in self.sets.iter().enumerate() {
            for (to, &j) in self.sets.iter().enumerate().skip(from + 1) {
                if binary.relation(i, j).is_none() || matrices.len() == MOST_MATRICES {
                    continue;
                }
                let row = |&a: &usize| {
                    self.alternatives[j]
                        .iter()
                        .map(|&b| binary.allows_pair((i, a), (j, b)))
                        .collect()
                };
                let rows: Vec<Vec<bool>> = self.alternatives[i].iter().map(row).collect();
                if rows.iter().flatten().any(|allowed| !allowed) {
                    matrices.push(Matrix {
                        from,
                        to,
                        rows,
                        is_stated: stated.relation(i, j).is_some(),
                    });
                }
            }
        }
        matrices
    }
}

fn closed(model: &Model, stated: &Binary, budget: &Budget) -> Network {
    let mut binary = stated.clone();
    let convexity = binary
        .make_path_consistent(budget)
        .and_then(|()| binary.convexity(budget));
    let declared = Order::as_declared(&binary);
    let mut reordered = declared.names(model, &binary);
    let (row_convex, order) = match convexity.clone() {
        Ok(Convexity::AsDeclared) => ("as declared", declared),
        Ok(Convexity::Reordered(alternatives)) => (
            "reordered",
            Order {
                alternatives,
                ..declared
            },
        ),
        Ok(Convexity::Directional(sets, alternatives)) => {
            ("directional", Order { sets, alternatives })
        }
        Ok(Convexity::No) | Err(Spent) => ("no", declared),
    };
    let orders = order.names(model, &binary);
    reordered.retain(|set, names| orders[set] != *names);
    let is_convex = binary.is_consistent() && row_convex != "no";
    Network {
        declared: reordered,
        search: if is_convex {
            order.search(model, &binary)
        } else {
            Vec::new()
        },
        binary: true,
        consistent: binary.is_consistent(),
        row_convex,
        minimal: convexity.as_ref().is_ok_and(Convexity::is_minimal),
        orders,
        complete: convexity.is_ok(),
        reason: None,
        matrices: order.matrices(&binary, stated),
    }
}

pub fn network(frame: &mut Frame) -> Body {
    let budget = frame.budget();
    let nothing = Network {
        row_convex: "no",
        complete: true,
        ..Network::default()
    };
    let environment = held(frame, |_| false);
    let network = searching(frame, &environment, &[], &[], &budget, |problem, _| {
        let mut whole = problem.whole();
        whole.sets.sort_unstable();
        match problem.binary(&whole, true) {
            Ok(binary) => closed(problem.model, &binary, &budget),
            Err(reason) => Network {
                consistent: true,
                reason: Some(reason),
                complete: !budget.is_spent(),
                ..nothing.clone()
            },
        }
    });
    Body::Network(network.unwrap_or(Network {
        binary: true,
        ..nothing
    }))
}
