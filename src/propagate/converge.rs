//! A cycle would leave a binding for each time round. So the store settles it, and the engine
//! records only where each variable ends up.

use rustc_hash::FxHashMap;

use super::consumer::PATIENCE;
use super::engine::Engine;
use crate::graph;
use crate::model::{ConstraintId, Given, Literal, Map, Value, VarId};
use crate::propagate::{Model, Store};
use crate::tms::{Informant, NodeId};

/// With more links than this between a cycle and what it reads, one node stands for all it reads.
const MOST_DIRECT_LINKS: usize = 64;

/// How settling has moved one variable.
struct Moved {
    end: Value,
    /// All that it was worked out from, itself included.
    reads: Vec<VarId>,
    /// The latest constraint that had a hand in it.
    informant: ConstraintId,
}

/// What some events of a store have done to each variable.
fn moves(model: &Model, store: &Store, events: Vec<usize>) -> Map<VarId, Moved> {
    let mut moves = Map::<VarId, Moved>::default();
    for at in events {
        let event = &store.trail[at];
        let moved = moves.entry(event.var).or_insert_with(|| Moved {
            end: store.values[event.var.at()].clone(),
            reads: vec![event.var],
            informant: ConstraintId(0),
        });
        for &id in event.source.constraints() {
            moved.informant = moved.informant.max(id);
        }
        moved.reads.extend(store.reads(model, at));
        moved.reads.sort_unstable();
        moved.reads.dedup();
    }
    moves
}

impl Engine {
    pub(super) fn converge(&mut self, model: &Model) {
        let mark = self.store.mark();
        self.store.seeds.extend(&self.seeds);
        for &id in &self.stalled {
            self.store.agenda.wake(id);
        }
        let is_consistent = self.store.settle(model);
        let events = if is_consistent {
            (0..self.store.trail.len()).collect()
        } else {
            self.store.refutation(model, 0)
        };
        let moves = moves(model, &self.store, events);
        self.store.rollback(mark);
        if is_consistent {
            self.seeds.clear();
            self.stalled.clear();
            self.record_ends(model, &moves);
        } else {
            // The rest is still to be solved, in whatever focus comes next.
            self.record_clash(model, &moves);
        }
        self.refresh(model, None, &mut Vec::new());
        while let Some(id) = self.agenda.next(PATIENCE) {
            if is_consistent {
                self.ran.insert(self.state(model, id));
            }
        }
    }

    /// Variables that moved each other are justified together, by all that any of them read.
    fn record_ends(&mut self, model: &Model, moves: &Map<VarId, Moved>) {
        let moved_reads = |at: usize| {
            moves[at]
                .reads
                .iter()
                .filter_map(|var| moves.get_index_of(var))
        };
        let mut ends = FxHashMap::<VarId, NodeId>::default();
        for group in graph::components(moves.len(), 0..moves.len(), moved_reads) {
            let (id, mut antecedents) = self.grounds(moves, &group, &ends);
            if group.len() * antecedents.len() > MOST_DIRECT_LINKS {
                antecedents = vec![self.hub(id, &antecedents)];
            }
            for (&var, moved) in group.into_iter().filter_map(|at| moves.get_index(at)) {
                let datum = (var, moved.end.clone());
                self.record_solved(model, datum.clone(), id, &antecedents);
                ends.insert(var, self.node(datum));
            }
        }
    }

    fn record_clash(&mut self, model: &Model, moves: &Map<VarId, Moved>) {
        let all: Vec<usize> = (0..moves.len()).collect();
        let (id, antecedents) = self.grounds(moves, &all, &FxHashMap::default());
        self.record_solved(model, Literal::TRUE.is(false).given(), id, &antecedents);
    }

    /// The informant and the antecedents for a group of variables, given the `ends` of earlier groups.
    fn grounds(
        &self,
        moves: &Map<VarId, Moved>,
        group: &[usize],
        ends: &FxHashMap<VarId, NodeId>,
    ) -> (ConstraintId, Vec<NodeId>) {
        let mut informant = ConstraintId(0);
        let mut antecedents = Vec::new();
        for &at in group {
            informant = informant.max(moves[at].informant);
            for var in &moves[at].reads {
                antecedents.extend(ends.get(var).copied().or(self.active[var.at()]));
            }
        }
        antecedents.sort_unstable();
        antecedents.dedup();
        (informant, antecedents)
    }

    fn record_solved(
        &mut self,
        model: &Model,
        datum: Given,
        id: ConstraintId,
        antecedents: &[NodeId],
    ) {
        let justification = self.record(model, datum, Informant::Solver(id.0), antecedents);
        self.solved.push((self.serials.len(), justification));
    }
}
