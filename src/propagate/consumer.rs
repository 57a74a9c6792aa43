//! Consumers: a relation runs once on each combination of active nodes, and its findings become justifications.
//! A cycle is handed to the store, iterated there, and recorded once.

use super::digest::digest;
use super::engine::{Engine, MOST_EAGER};
use super::revise::Mode;
use super::store::Source;
use crate::graph;
use crate::model::{ConstraintId, Form, Given, Literal, Map, Model, Reflection, Value, VarId};
use crate::tms::{Informant, NodeId};

/// How often a constraint may narrow something before it is taken to be on a cycle.
const PATIENCE: u8 = 3;
/// Past this many antecedents times findings, the findings share one node that stands for all the antecedents.
const MOST_LINKS: usize = 4096;

impl Engine {
    pub(super) fn propagate(&mut self, model: &Model) {
        let mut changed = Vec::new();
        self.refresh(model, None, &mut changed);
        while let Some(id) = self.agenda.next(PATIENCE) {
            self.visit(model, id, &mut changed);
        }
        self.stalled.extend(self.agenda.end_round());
        for waiting in [&mut self.seeds, &mut self.stalled] {
            if waiting.len() > 2 * model.network.constraints.len() {
                waiting.sort_unstable();
                waiting.dedup();
            }
        }
        if self.is_consistent() && self.seeds.len() + self.stalled.len() > 0 {
            self.converge(model);
        }
    }

    pub(super) fn state(&self, model: &Model, id: ConstraintId) -> u64 {
        digest(
            self.serials[id.at()],
            model.network[id]
                .scope
                .iter()
                .map(|var| self.active[var.at()]),
        )
    }

    pub(super) fn is_derived_by(&self, node: NodeId, id: ConstraintId) -> bool {
        self.tms
            .support(node)
            .is_some_and(|support| support.informant == Informant::Solver(id.0))
    }

    /// Whether a formula's variable has its active value from that formula.
    fn has_derived(&self, model: &Model, id: ConstraintId) -> bool {
        model
            .network
            .defined_by(id)
            .and_then(|var| self.active[var.at()])
            .is_some_and(|node| self.is_derived_by(node, id))
    }

    fn visit(&mut self, model: &Model, id: ConstraintId, changed: &mut Vec<NodeId>) {
        let constraint = &model.network[id];
        let is_recorded = matches!(constraint.form, Form::Rule { .. })
            || matches!(&constraint.form, Form::All(literals) if literals.len() <= MOST_EAGER);
        if is_recorded
            || (!self.is_consistent()
                && constraint
                    .scope
                    .iter()
                    .any(|var| self.store.values[var.at()].is_empty()))
        {
            return;
        }
        if self.ran.insert(self.state(model, id)) {
            let (narrowed, again) = self.consume(model, id);
            // A formula that has only passed its value on need not run again on its own result.
            let passed_on = self
                .reviser
                .findings
                .last()
                .filter(|finding| !again && model.network.defined_by(id) == Some(finding.var))
                .cloned();
            self.refresh(
                model,
                passed_on.as_ref().map(|finding| (finding.var, id)),
                changed,
            );
            if narrowed {
                self.agenda.count_visit(id);
                if passed_on
                    .is_none_or(|finding| self.store.values[finding.var.at()] != finding.value)
                {
                    self.agenda.wake(id);
                } else if !self.agenda.is_waiting(id) {
                    self.ran.insert(self.state(model, id));
                    self.narrate_echoes(model, id);
                }
            }
        }
        if self.store.is_seed(model, id, self.has_derived(model, id)) {
            self.seeds.push(id);
        }
    }

    /// Runs a constraint's consumers. Says whether they narrowed anything, and whether they may have more to say.
    fn consume(&mut self, model: &Model, id: ConstraintId) -> (bool, bool) {
        let constraint = &model.network[id];
        let mut reviser = std::mem::take(&mut self.reviser);
        let is_unchecked = model.options().reflection == Reflection::None;
        // These two tell an echo for themselves, without the simple test.
        let judges_all = matches!(
            model.options().reflection,
            Reflection::Dag | Reflection::Ess
        );
        let mode = if is_unchecked || judges_all {
            Mode::Everything
        } else {
            Mode::Recording {
                derived: self.has_derived(model, id),
            }
        };
        reviser.revise(model, id, &self.store.values, mode);
        let is_wide = reviser.findings.len() * constraint.scope.len() > MOST_LINKS;
        let mut narrowed = false;
        let mut hub = None;
        let mut antecedents = std::mem::take(&mut self.antecedents);
        for finding in &reviser.findings {
            let held = &self.store.values[finding.var.at()];
            if finding.value.is_unbound() && held.is_within(&finding.value) {
                continue;
            }
            let narrows = !held.is_within(&finding.value)
                && (held.is_unbound() || held.meet(&finding.value) != *held);
            if !narrows && (is_wide || finding.own) {
                continue;
            }
            antecedents.clear();
            if is_wide && finding.only.is_none() {
                let all = || {
                    constraint
                        .scope
                        .iter()
                        .filter_map(|var| self.active[var.at()])
                        .collect::<Vec<_>>()
                };
                let shared = if let Some(hub) = hub {
                    hub
                } else {
                    self.hub(id, &all())
                };
                antecedents.push(*hub.insert(shared));
            } else {
                antecedents.extend(
                    finding
                        .basis(&constraint.scope, &reviser.heard)
                        .filter_map(|var| self.active[var.at()]),
                );
            }
            if let Some(reason) = (!narrows)
                .then(|| self.reflection(model, id, finding.var, &antecedents))
                .flatten()
            {
                self.narrate_consumer(model, id, finding.var, Some(reason));
                continue;
            }
            self.consumers_run += 1;
            self.narrate_consumer(model, id, finding.var, None);
            narrowed |= narrows;
            if narrows || !self.is_justified((finding.var, finding.value.clone()), id, &antecedents)
            {
                self.record(
                    model,
                    (finding.var, finding.value.clone()),
                    Informant::Solver(id.0),
                    &antecedents,
                );
            }
        }
        let again = reviser.again || is_unchecked;
        self.reviser = reviser;
        self.antecedents = antecedents;
        (narrowed, again)
    }

    fn is_justified(
        &self,
        datum: (VarId, Value),
        id: ConstraintId,
        antecedents: &[NodeId],
    ) -> bool {
        let mut known = self
            .known_node(&datum)
            .into_iter()
            .flat_map(|node| self.tms.justifications_of(node));
        known.any(|old| {
            old.informant == Informant::Solver(id.0) && self.tms.antecedents(old) == antecedents
        })
    }

    /// A node that is true just where all of `antecedents` are.
    fn hub(&mut self, id: ConstraintId, antecedents: &[NodeId]) -> NodeId {
        let hub = self.bare_node();
        self.tms.justify(hub, Informant::Solver(id.0), antecedents);
        hub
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

    /// Lets the store settle what is left, and records only where each variable ends up.
    fn converge(&mut self, model: &Model) {
        let mark = self.store.mark();
        self.store.seeds.extend(&self.seeds);
        self.stalled
            .iter()
            .for_each(|&id| self.store.agenda.wake(id));
        let consistent = self.store.settle(model);
        // After a clash, the rest is still to be solved in whatever focus comes next.
        if consistent {
            self.seeds.clear();
            self.stalled.clear();
        }
        // For each variable that moved: what it read, and the latest constraint that had a hand in it.
        let mut moved = Map::<VarId, (Vec<VarId>, ConstraintId)>::default();
        for at in if consistent {
            (0..self.store.trail.len()).collect()
        } else {
            self.store.refutation(model, 0)
        } {
            let event = &self.store.trail[at];
            let (reads, latest) = moved
                .entry(event.var)
                .or_insert((vec![event.var], ConstraintId(0)));
            let ids = match &event.source {
                Source::Constraint(id) => std::slice::from_ref(id),
                Source::Cycle(ids) => ids,
                _ => &[],
            };
            *latest = ids.iter().copied().fold(*latest, ConstraintId::max);
            reads.extend(self.store.reads(model, at));
            reads.sort_unstable();
            reads.dedup();
        }
        let ends: Vec<Given> = moved
            .keys()
            .map(|&var| (var, self.store.values[var.at()].clone()))
            .collect();
        self.store.rollback(mark);
        let groups = match consistent {
            true => graph::components(moved.len(), 0..moved.len(), |at| {
                moved[at].0.iter().filter_map(|var| moved.get_index_of(var))
            }),
            false => vec![(0..moved.len()).collect()],
        };
        let mut settled: Vec<Option<NodeId>> = vec![None; moved.len()];
        for group in groups {
            let node_of = |var: &VarId| {
                moved
                    .get_index_of(var)
                    .and_then(|at| settled[at])
                    .or(self.active[var.at()])
            };
            let mut antecedents: Vec<NodeId> = group
                .iter()
                .flat_map(|&at| &moved[at].0)
                .filter_map(node_of)
                .collect();
            antecedents.sort_unstable();
            antecedents.dedup();
            let id = group
                .iter()
                .map(|&at| moved[at].1)
                .max()
                .unwrap_or(ConstraintId(0));
            if !consistent {
                self.record_solved(model, Literal::TRUE.is(false).given(), id, &antecedents);
                break;
            }
            if group.len() * antecedents.len() > 64 {
                antecedents = vec![self.hub(id, &antecedents)];
            }
            for at in group {
                let datum = ends[at].clone();
                self.record_solved(model, datum.clone(), id, &antecedents);
                settled[at] = Some(self.node(datum));
            }
        }
        self.refresh(model, None, &mut Vec::new());
        while let Some(id) = self.agenda.next(PATIENCE) {
            if consistent {
                self.ran.insert(self.state(model, id));
            }
        }
    }
}
