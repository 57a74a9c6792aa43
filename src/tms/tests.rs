//! Labels, nogoods and truth in the focus, against forward chaining in every environment.

use std::time::Duration;

use fastrand::Rng;

use super::{Assumption, Environment, Informant, Labels, NodeId, Tms};
use crate::budget::{Budget, Interrupt};

const ASSUMPTIONS: usize = 6;
const NODES: usize = 13;

/// Node 0 is the contradiction, and node `n + 1` is assumed by assumption `n`.
fn closure(rules: &[(Vec<usize>, usize)], environment: usize) -> Vec<bool> {
    let mut holds: Vec<bool> = (0..NODES)
        .map(|node| (1..=ASSUMPTIONS).contains(&node) && environment >> (node - 1) & 1 == 1)
        .collect();
    for _ in 0..NODES {
        for (antecedents, consequent) in rules {
            holds[*consequent] |= antecedents.iter().all(|&node| holds[node]);
        }
    }
    holds
}

fn minimal(test: impl Fn(usize) -> bool) -> Vec<Environment> {
    let is_minimal =
        |&bits: &usize| test(bits) && (0..bits).all(|other| other & bits != other || !test(other));
    let mut found: Vec<Environment> = (0..1 << ASSUMPTIONS)
        .filter(is_minimal)
        .map(|bits| {
            (0..ASSUMPTIONS)
                .filter(|at| bits >> at & 1 == 1)
                .map(Assumption::of)
                .collect()
        })
        .collect();
    found.sort();
    found
}

fn sorted(mut environments: Vec<Environment>) -> Vec<Environment> {
    environments.sort();
    environments
}

#[test]
fn labels_nogoods_and_the_focus_agree_with_brute_force() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..300 {
        let mut tms = Tms::default();
        for node in 1..NODES {
            let id = tms.create_node();
            if node <= ASSUMPTIONS {
                tms.justify(id, Informant::Assumed(Assumption::of(node - 1)), &[]);
            }
        }
        let mut rules: Vec<(Vec<usize>, usize)> = (0..rng.usize(4..16))
            .map(|_| {
                (
                    (0..rng.usize(1..4)).map(|_| rng.usize(1..NODES)).collect(),
                    rng.usize(..NODES),
                )
            })
            .collect();
        let ids: Vec<_> = rules
            .iter()
            .map(|(from, to)| {
                tms.justify(
                    NodeId::of(*to),
                    Informant::Solver(0),
                    &from
                        .iter()
                        .map(|&node| NodeId::of(node))
                        .collect::<Vec<_>>(),
                )
            })
            .collect();
        let mut focus = 0;
        for step in 0..12 {
            let flipped = rng.usize(..ASSUMPTIONS);
            focus ^= 1 << flipped;
            tms.set_focus(Assumption::of(flipped), focus >> flipped & 1 == 1);
            if step == 6 {
                tms.withdraw(ids[ids.len() - 1]);
                rules.pop();
            }
            assert_eq!(
                (0..NODES)
                    .map(|node| tms.is_true(NodeId::of(node)))
                    .collect::<Vec<_>>(),
                closure(&rules, focus)
            );
        }
        let all: Vec<Vec<bool>> = (0..1 << ASSUMPTIONS)
            .map(|bits| closure(&rules, bits))
            .collect();
        let mut labels = Labels::new(
            &tms,
            Vec::new(),
            &|_| None,
            1000,
            &Budget::new(Duration::from_secs(600), &Interrupt::default()),
        );
        assert_eq!(
            sorted(labels.nogoods.environments().to_vec()),
            minimal(|bits| all[bits][0])
        );
        for node in 1..NODES {
            assert_eq!(
                sorted(labels.of(&[NodeId::of(node)]).concat()),
                minimal(|bits| all[bits][node] && !all[bits][0])
            );
        }
        assert!(labels.is_complete());
    }
}

#[test]
fn a_node_between_two_others_deletes_their_shadowing_justification() {
    let mut tms = Tms::default();
    let [loose, tight, between] = [0; 3].map(|_| tms.create_node());
    let implies = |a: NodeId, b: NodeId| {
        [tight, between, loose].iter().position(|&node| node == a)
            < [tight, between, loose].iter().position(|&node| node == b)
    };
    tms.shadow(tight, &[loose], implies);
    assert_eq!(tms.shadowers(loose), [tight]);
    tms.shadow(between, &[loose, tight], implies);
    assert_eq!(
        (tms.shadowers(loose), tms.shadowers(between)),
        (&[between][..], &[tight][..])
    );
}
