//! Consumers: a relation runs once on each combination of active nodes, and its findings become justifications.
//! A cycle is handed to the store, iterated there, and recorded once.

use super::digest::digest;
use super::engine::{Engine, MOST_EAGER};
use super::revise::Mode;
use crate::model::{ConstraintId, Form, Given, Model, Reading, Reflection, Value, VarId};
use crate::tms::{Informant, NodeId};

/// How often a constraint may narrow something before it is taken to be on a cycle.
pub(super) const PATIENCE: u8 = 3;
/// In cycles, a constraint hears from its neighbours one step at a time, and so narrows more often.
const PATIENCE_IN_CYCLES: u8 = 20;
/// Past this many antecedents times findings, the findings share one node that stands for all the antecedents.
const MOST_LINKS: usize = 4096;

fn narrows(held: &Value, found: &Value) -> bool {
    if held.is_unbound() {
        return !found.is_unbound() || !held.is_within(found);
    }
    !held.is_within(found) && held.meet(found) != *held
}

impl Engine {
    pub(super) fn propagate(&mut self, model: &Model) {
        let mut changed = Vec::new();
        self.refresh(model, None, &mut changed);
        if model.options().is_parallel {
            self.run_cycles(model, &mut changed);
        }
        while let Some(id) = self.agenda.next(PATIENCE) {
            if self.has_consumers(model, id) {
                self.visit(model, id, &mut changed);
            }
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

    /// Whether a constraint has anything to run now. Most logic is recorded from the start.
    fn has_consumers(&self, model: &Model, id: ConstraintId) -> bool {
        let constraint = &model.network[id];
        let is_recorded = match &constraint.form {
            Form::Rule { .. } => true,
            Form::All(literals) => literals.len() <= MOST_EAGER,
            _ => false,
        };
        let reads_a_clash = !self.is_consistent()
            && constraint
                .scope
                .iter()
                .any(|var| self.store.values[var.at()].is_empty());
        !is_recorded && !reads_a_clash
    }

    fn visit(&mut self, model: &Model, id: ConstraintId, changed: &mut Vec<NodeId>) {
        let is_due = match self.is_due_by_its_cell(model, id) {
            Some(is_due) => is_due,
            None => self.ran.insert(self.state(model, id)),
        };
        if is_due {
            self.run(model, id, changed);
        }
        self.note_seed(model, id);
    }

    /// Most often a spreadsheet's cell shows whether its formula is to run, and then `ran` need not be kept. Had the
    /// formula run on these nodes, the cell would have a value; and to one number that it gave, it can add nothing.
    fn is_due_by_its_cell(&self, model: &Model, id: ConstraintId) -> Option<bool> {
        let relation = model.network[id].relation()?;
        // What solving a system gives may have this informant too.
        if relation.reading != Reading::Spreadsheet || !self.solved.is_empty() {
            return None;
        }
        let cell = relation.defines?;
        match self.active[cell.at()] {
            None => Some(true),
            Some(node)
                if self.is_derived_by(node, id) && self.store.values[cell.at()].is_certain() =>
            {
                Some(false)
            }
            Some(_) => None,
        }
    }

    fn note_seed(&mut self, model: &Model, id: ConstraintId) {
        if self.store.is_seed(model, id, self.has_derived(model, id)) {
            self.seeds.push(id);
        }
    }

    /// Fisher's (1987) schedule. All the constraints that wait run on the values of the cycle before, as if at once.
    fn run_cycles(&mut self, model: &Model, changed: &mut Vec<NodeId>) {
        loop {
            let mut present = Vec::new();
            while let Some(id) = self.agenda.next(PATIENCE_IN_CYCLES) {
                if self.has_consumers(model, id) {
                    present.push(id);
                }
            }
            if present.is_empty() {
                return;
            }
            self.cycles += 1;
            self.narrate(model, |engine| format!("cycle {}", engine.cycles));
            for &id in &present {
                if self.ran.insert(self.state(model, id)) && self.consume(model, id) {
                    self.agenda.count_visit(id);
                    self.agenda.wake(id);
                }
            }
            self.refresh(model, None, changed);
            for id in present {
                if !self.agenda.is_waiting(id) && self.has_consumers(model, id) {
                    self.note_seed(model, id);
                }
            }
        }
    }

    /// Runs a constraint on active nodes that it has not met together before.
    fn run(&mut self, model: &Model, id: ConstraintId, changed: &mut Vec<NodeId>) {
        let has_narrowed = self.consume(model, id);
        // A formula that has only passed its value on need not run again on its own result.
        let may_say_more = self.reviser.again || model.options().reflection == Reflection::None;
        let passed_on = match self.reviser.findings.last() {
            Some(last) if !may_say_more && model.network.defined_by(id) == Some(last.var) => {
                Some(last.clone())
            }
            _ => None,
        };
        self.refresh(
            model,
            passed_on.as_ref().map(|finding| (finding.var, id)),
            changed,
        );
        if !has_narrowed {
            return;
        }
        self.agenda.count_visit(id);
        if passed_on.is_none_or(|finding| self.store.values[finding.var.at()] != finding.value) {
            self.agenda.wake(id);
        } else if !self.agenda.is_waiting(id) {
            if self.is_due_by_its_cell(model, id).is_none() {
                self.ran.insert(self.state(model, id));
            }
            self.narrate_echoes(model, id);
        }
    }

    fn mode(&self, model: &Model, id: ConstraintId) -> Mode {
        match model.options().reflection {
            // The last two tell an echo for themselves, without the simple test.
            Reflection::None | Reflection::Dag | Reflection::Ess => Mode::Everything,
            Reflection::Simple | Reflection::Dag2 => Mode::Recording {
                derived: self.has_derived(model, id),
            },
        }
    }

    /// Runs a constraint's consumers, one for each finding. Says whether they narrowed anything.
    fn consume(&mut self, model: &Model, id: ConstraintId) -> bool {
        let scope = &model.network[id].scope;
        let mut reviser = std::mem::take(&mut self.reviser);
        reviser.revise(model, id, &self.store.values, self.mode(model, id));
        let is_wide = reviser.findings.len() * scope.len() > MOST_LINKS;
        let mut has_narrowed = false;
        let mut hub = None;
        let mut antecedents = std::mem::take(&mut self.antecedents);
        for finding in &reviser.findings {
            let held = &self.store.values[finding.var.at()];
            let narrows = narrows(held, &finding.value);
            if !narrows && (is_wide || finding.own || finding.value.is_unbound()) {
                continue;
            }
            antecedents.clear();
            if is_wide && finding.only.is_none() {
                antecedents.push(*hub.get_or_insert_with(|| self.hub_of_scope(id, scope)));
            } else {
                for &var in finding.candidates(scope) {
                    if finding.rests_on(var, &reviser.heard)
                        && let Some(node) = self.active[var.at()]
                    {
                        antecedents.push(node);
                    }
                }
            }
            if !narrows && let Some(reason) = self.reflection(model, id, finding.var, &antecedents)
            {
                self.narrate_consumer(model, id, finding.var, Some(reason));
                continue;
            }
            self.consumers_run += 1;
            self.narrate_consumer(model, id, finding.var, None);
            has_narrowed |= narrows;
            let datum = (finding.var, finding.value.clone());
            if narrows || !self.is_justified(&datum, id, &antecedents) {
                self.record(model, datum, Informant::Solver(id.0), &antecedents);
            }
        }
        self.reviser = reviser;
        self.antecedents = antecedents;
        has_narrowed
    }

    fn hub_of_scope(&mut self, id: ConstraintId, scope: &[VarId]) -> NodeId {
        let active: Vec<NodeId> = scope
            .iter()
            .filter_map(|var| self.active[var.at()])
            .collect();
        self.hub(id, &active)
    }

    fn is_justified(&self, datum: &Given, id: ConstraintId, antecedents: &[NodeId]) -> bool {
        let mut known = self
            .known_node(datum)
            .into_iter()
            .flat_map(|node| self.tms.justifications_of(node));
        known.any(|old| {
            old.informant == Informant::Solver(id.0) && self.tms.antecedents(old) == antecedents
        })
    }

    /// A node that is true just where all of `antecedents` are.
    pub(super) fn hub(&mut self, id: ConstraintId, antecedents: &[NodeId]) -> NodeId {
        let hub = self.bare_node();
        self.tms.justify(hub, Informant::Solver(id.0), antecedents);
        hub
    }
}
