//! ACP's engine (Hamscher 1991). Each binding of a variable is a node in the TMS. The tightest true one is *active*,
//! and only active nodes feed consumers.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::agenda::Agenda;
use super::digest::digest;
use super::revise::Reviser;
use super::store::Store;
use crate::distinct::Distinct;
use crate::model::{
    Assumed, Checkpoint, ConstraintId, Form, Given, Literal, Map, Model, Naming, Touched, Value,
    VarId,
};
use crate::tms::{Assumption, Environment, Informant, JustificationId, NodeId, Tms};

/// Bindings are dropped once they take this many bytes more than twice what the focus itself needed.
const SPARE_BYTES: usize = 16 << 20;
/// A longer `or` is left to a consumer, since its justifications grow with the square of its length.
pub(super) const MOST_EAGER: usize = 32;

/// How an assumption stood when the engine last heard of it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Recorded {
    pub believed: bool,
    pub revision: u64,
}

impl Recorded {
    pub fn of(assumed: &Assumed) -> Recorded {
        Recorded {
            believed: assumed.believed,
            revision: assumed.revision,
        }
    }
}

/// # A worked example
///
/// ```
/// let mut session = atms::Session::new();
/// session.run(
///     "a = b + c
///      assume B: b in (6, 9)
///      assume C: c in (10, 11)
///      expect a is (16, 20)
///      assume A: a in (17, 19)
///      expect label a is {A}",
/// )?;
/// # Ok::<(), atms::Error>(())
/// ```
///
/// `B` and `C` each justify a binding. Making those active wakes `a = b + c`, whose *consumer* adds
/// the binding `a = (16, 20)` with the label `{B, C}`. `A` then justifies `a = (17, 19)`. That is
/// tighter, so it *shadows* the first and is the active one wherever `A` is believed. Retracting `A`
/// runs no consumer: the first binding is still there, and becomes active again.
#[derive(Clone)]
pub struct Engine {
    pub(super) tms: Tms,
    /// Each node's datum, by its number.
    pub(super) data: Distinct<Given>,
    true_nodes: Vec<SmallVec<[NodeId; 4]>>,
    pub(super) active: Vec<Option<NodeId>>,
    /// The active values. A variable with contradictory bindings is empty, and feeds nothing.
    pub(super) store: Store,
    pub(super) agenda: Agenda,
    pub(super) reviser: Reviser,
    /// Space for a justification that is being made.
    pub(super) antecedents: Vec<NodeId>,
    /// A digest of each constraint with the active nodes that it has run on.
    pub(super) ran: FxHashSet<u64>,
    /// Tells a constraint from an undone one that had its number.
    pub(super) serials: Vec<u64>,
    serial: u64,
    pub(super) premises: Vec<SmallVec<[JustificationId; 4]>>,
    pub(super) assumed: Vec<Recorded>,
    /// Systems and cycles that wait for a consistent focus.
    pub(super) seeds: Vec<ConstraintId>,
    pub(super) stalled: Vec<ConstraintId>,
    /// What solving them gave, with how many constraints there were. Any of those may have had a say in the method.
    pub(super) solved: Vec<(usize, JustificationId)>,
    pub(super) essential: FxHashMap<NodeId, Vec<VarId>>,
    size_budget: Option<usize>,
    pub consumers_run: u64,
    /// How many cycles have been run, with `option schedule = parallel`.
    pub cycles: u64,
    /// What `option trace = on` has to tell.
    pub narration: Vec<String>,
    /// The labels as it last told them.
    pub(super) told: Map<NodeId, Vec<Environment>>,
    /// The variables whose values the last change has moved.
    pub moved: Vec<VarId>,
}

/// A variable's bindings are spread over a few groups, so that a new value is compared with few of the old ones.
fn group_of((var, value): &Given) -> u32 {
    const GROUPS: u32 = 8;
    GROUPS * var.0 + FxBuildHasher.hash_one(value) as u32 % GROUPS
}

impl Engine {
    pub fn new(model: &Model) -> Engine {
        let mut engine = Engine {
            tms: Tms::default(),
            data: Distinct::default(),
            true_nodes: Vec::new(),
            active: Vec::new(),
            store: Store::new(&Model::default()),
            agenda: Agenda::default(),
            reviser: Reviser::default(),
            antecedents: Vec::new(),
            ran: FxHashSet::default(),
            serials: Vec::new(),
            serial: 0,
            premises: Vec::new(),
            assumed: Vec::new(),
            seeds: Vec::new(),
            stalled: Vec::new(),
            solved: Vec::new(),
            essential: FxHashMap::default(),
            size_budget: None,
            consumers_run: 0,
            cycles: 0,
            narration: Vec::new(),
            told: Default::default(),
            moved: Vec::new(),
        };
        engine.store.holds_focus = true;
        engine.data.push_hidden(Literal::TRUE.is(false).given(), ());
        let truth = engine.node(Literal::TRUE.given());
        engine.tms.justify(truth, Informant::Premise, &[]);
        engine.sync(model, &Touched::default());
        engine
    }

    pub fn is_consistent(&self) -> bool {
        self.tms.is_consistent()
    }

    /// Changes when the ways to derive a contradiction in the focus do.
    pub fn clashes(&self) -> u64 {
        let met = self
            .tms
            .justifications_of(Tms::CONTRADICTION)
            .map(|justification| self.tms.antecedents(justification))
            .filter(|nodes| nodes.iter().all(|&node| self.tms.is_true(node)));
        digest(0, met.flatten().copied().map(Some))
    }

    /// Whether a system or a cycle has been met. What solving one gains depends on where it starts, even if that was nothing.
    pub(super) fn rests_on_system(&self) -> bool {
        self.store.has_had_seed
            || self
                .solved
                .iter()
                .rev()
                .any(|solved| self.tms.is_satisfied(solved.1))
    }

    /// Each variable's active value.
    pub fn values(&self) -> &[Value] {
        &self.store.values
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Whether the model still believes what it did at the last `sync`.
    pub fn has_focus(&self, model: &Model) -> bool {
        let is_as_recorded = |assumption: &Assumption| {
            let now = model.assumptions.get_index(assumption.at());
            let then = self.assumed.get(assumption.at());
            now.is_some_and(|(_, now)| now.believed) == then.is_some_and(|then| then.believed)
        };
        model.touched.premises.is_empty() && model.touched.assumptions.iter().all(is_as_recorded)
    }

    pub(super) fn sync(&mut self, model: &Model, touched: &Touched) {
        if self
            .size_budget
            .is_some_and(|budget| self.tms.size() > budget)
        {
            return self.collect(model);
        }
        self.moved.clear();
        self.start_narrating(model);
        let size_before = self.tms.size();
        let serial_before = self.serial;
        if let Some(low) = touched.low_water {
            self.shrink(model, low);
        }
        self.grow(model);
        self.record_premises(model, &touched.premises);
        self.record_assumptions(model, &touched.assumptions);
        self.propagate(model);
        // A model that has grown may take more room. One whose focus has only moved may not.
        if self.serial > serial_before || self.size_budget.is_none() {
            let growth = self.tms.size().saturating_sub(size_before);
            self.size_budget = Some(self.size_budget.unwrap_or(SPARE_BYTES) + 2 * growth);
        }
    }

    /// Records the premises that have been `touched`, and those that are new.
    fn record_premises(&mut self, model: &Model, touched: &[usize]) {
        let known = self.premises.len();
        self.premises
            .resize_with(model.premises.len(), SmallVec::new);
        for &at in touched {
            if at < model.premises.len() {
                self.record_premise(model, at);
            }
        }
        for at in known..model.premises.len() {
            self.record_premise(model, at);
        }
    }

    /// The same for the assumptions.
    fn record_assumptions(&mut self, model: &Model, touched: &[Assumption]) {
        let known = self.assumed.len();
        self.assumed
            .resize(model.assumptions.len(), Recorded::default());
        let mut changed = touched.to_vec();
        changed.retain(|assumption| assumption.at() < known.min(model.assumptions.len()));
        changed.extend(model.all_assumptions().skip(known));
        // What goes out goes first, so that an old input never meets the new one.
        for is_believed in [false, true] {
            for &assumption in &changed {
                if model[assumption].believed == is_believed {
                    self.record_assumption(model, assumption);
                }
            }
        }
    }

    /// Drops every binding that the focus does not need, by starting again.
    fn collect(&mut self, model: &Model) {
        let consumers_run = self.consumers_run;
        *self = Engine::new(&Model::default());
        *self = Engine::new(model);
        self.consumers_run += consumers_run;
        self.narration.clear();
    }

    /// Forgets all that rests on what the model no longer has.
    fn shrink(&mut self, model: &Model, low: Checkpoint) {
        let variables = low.network.variables.min(self.active.len());
        let constraints = low.network.constraints.min(self.serials.len());
        for id in self
            .premises
            .split_off(low.premises.count.min(self.premises.len()))
            .into_iter()
            .flatten()
        {
            self.tms.withdraw(id);
        }
        for assumption in (low.assumptions.count..self.assumed.len()).map(Assumption::of) {
            self.tms.set_focus(assumption, false);
            self.tms.withdraw_assumed(assumption);
        }
        self.assumed.truncate(low.assumptions.count);
        if variables == self.active.len() && constraints == self.serials.len() {
            return;
        }
        while let Some((_, id)) = self.solved.pop_if(|solved| solved.0 > constraints) {
            self.tms.withdraw(id);
        }
        let is_gone = |node: NodeId| self.data[node.at()].0.at() >= variables;
        self.tms.withdraw_all(|justification| {
            matches!(justification.informant, Informant::Solver(id) if id as usize >= constraints)
                || (is_gone(justification.consequent)
                    && justification.informant != Informant::Overlap)
        });
        self.true_nodes.truncate(variables);
        self.active.truncate(variables);
        self.serials.truncate(constraints);
        self.seeds.retain(|id| id.at() < constraints);
        self.stalled.retain(|id| id.at() < constraints);
        self.store.fit(model, variables, constraints);
    }

    fn grow(&mut self, model: &Model) {
        let variables = model.network.variables.len();
        let constraints = model.network.constraints.len();
        self.store.fit(model, variables, constraints);
        self.true_nodes.resize_with(variables, SmallVec::new);
        self.active.resize(variables, None);
        self.agenda.resize(constraints);
        // A formula has a node for its term and one for its value, and runs before and after it has that.
        let nodes = 2 * (constraints - self.serials.len());
        self.ran.reserve(nodes);
        self.data.reserve(nodes);
        self.tms.reserve(nodes);
        for id in (self.serials.len()..constraints).map(ConstraintId::of) {
            self.serial += 1;
            self.serials.push(self.serial);
            self.record_logic(model, id);
            self.agenda.wake(id);
        }
    }

    /// Rules and conjunctions are justifications from the start, so their labels are complete whatever the focus.
    fn record_logic(&mut self, model: &Model, id: ConstraintId) {
        let term = Literal::of(model.network[id].term());
        let mut imply = |antecedents: &[Literal], consequent: Literal| {
            let antecedents: SmallVec<[NodeId; 4]> = antecedents
                .iter()
                .map(|literal| self.node(literal.given()))
                .collect();
            self.record(
                model,
                consequent.given(),
                Informant::Solver(id.0),
                &antecedents,
            );
        };
        match &model.network[id].form {
            Form::Rule {
                antecedents,
                consequent,
            } => imply(&[&antecedents[..], &[term]].concat(), *consequent),
            Form::All(literals) => {
                imply(literals, term);
                for (at, &literal) in literals.iter().enumerate() {
                    imply(&[term], literal);
                    imply(&[literal.is(false)], term.is(false));
                    if literals.len() <= MOST_EAGER {
                        imply(
                            &[&literals[..at], &literals[at + 1..], &[term.is(false)]].concat(),
                            literal.is(false),
                        );
                    }
                }
            }
            _ => {}
        }
    }

    fn record_premise(&mut self, model: &Model, at: usize) {
        for id in std::mem::take(&mut self.premises[at]) {
            self.tms.withdraw(id);
        }
        if !model.premises[at].is_in_force() {
            return;
        }
        for given in &model.premises[at].givens {
            let id = self.record(model, given.clone(), Informant::Premise, &[]);
            self.premises[at].push(id);
        }
    }

    fn record_assumption(&mut self, model: &Model, assumption: Assumption) {
        let assumed = &model[assumption];
        let Recorded {
            believed: was_believed,
            revision,
        } = self.assumed[assumption.at()];
        if was_believed != assumed.believed {
            self.narrate(model, |_| {
                format!(
                    "focus {}{}",
                    if assumed.believed { '+' } else { '-' },
                    model.shown_name(assumption, Naming::AsTyped)
                )
            });
        }
        self.assumed[assumption.at()].believed = assumed.believed;
        // A value that an input has never been believed to have needs no node.
        let needs_nodes = assumed.believed || assumed.sets.is_none() || revision != 0;
        if needs_nodes && revision != assumed.revision {
            self.tms.withdraw_assumed(assumption);
            for given in &assumed.givens {
                self.record(model, given.clone(), Informant::Assumed(assumption), &[]);
            }
            self.assumed[assumption.at()].revision = assumed.revision;
        }
        self.tms.set_focus(assumption, assumed.believed);
    }

    /// The one node for a datum.
    pub(super) fn node(&mut self, datum: Given) -> NodeId {
        if datum.1.is_empty() || (datum.0 == Literal::TRUE.var && datum.1.holds() == Some(false)) {
            return Tms::CONTRADICTION;
        }
        let group = group_of(&datum);
        if let Some(known) = self.data.position(group, &datum) {
            return NodeId::of(known);
        }
        self.data.push(group, datum, ());
        self.tms.create_node()
    }

    pub(super) fn known_node(&self, datum: &Given) -> Option<NodeId> {
        self.data.position(group_of(datum), datum).map(NodeId::of)
    }

    /// A node that is no binding.
    pub(super) fn bare_node(&mut self) -> NodeId {
        self.data.push_hidden(Literal::TRUE.given(), ());
        self.tms.create_node()
    }

    /// Whether a node is no binding: the contradiction, or one that stands for many antecedents.
    pub(super) fn is_bare(&self, node: NodeId) -> bool {
        self.data.is_hidden(node.at())
    }

    pub(super) fn record(
        &mut self,
        model: &Model,
        datum: Given,
        informant: Informant,
        antecedents: &[NodeId],
    ) -> JustificationId {
        let known = self.data.len();
        let node = self.node(datum);
        let id = self.tms.justify(node, informant, antecedents);
        self.update_essential(model, node, antecedents);
        self.narrate_justification(model, node, node.at() >= known, informant, antecedents);
        id
    }

    /// Follows the changes of truth to the variables' active nodes, and wakes the constraints that
    /// read them. The constraint in `except` is not woken by the variable that comes with it.
    pub(super) fn refresh(
        &mut self,
        model: &Model,
        except: Option<(VarId, ConstraintId)>,
        changed: &mut Vec<NodeId>,
    ) {
        self.tms.take_changed(changed);
        while !changed.is_empty() {
            changed.retain(|&node| self.note_truth(node));
            for node in changed.drain(..) {
                let var = self.variable(node);
                if self.activate(model, var) {
                    let spared = match except {
                        Some((own, id)) if own == var => Some(id),
                        _ => None,
                    };
                    self.moved.push(var);
                    self.agenda.wake_readers(&model.network, var, spared);
                }
            }
            self.tms.take_changed(changed);
        }
    }

    /// Says whether the node is a binding of a variable that the model still has.
    fn note_truth(&mut self, node: NodeId) -> bool {
        let var = self.variable(node);
        if self.is_bare(node) || var.at() >= self.active.len() {
            return false;
        }
        let nodes = &mut self.true_nodes[var.at()];
        if let Some(at) = nodes.iter().position(|&other| other == node) {
            nodes.remove(at);
        }
        if self.tms.is_true(node) {
            nodes.push(node);
        }
        true
    }

    /// Finds a variable's active node. Says whether the value changed.
    fn activate(&mut self, model: &Model, var: VarId) -> bool {
        let (active, value) = match self.true_nodes[var.at()][..] {
            [] => (None, model.network[var].unbound()),
            [only] => (Some(only), self.value(only).clone()),
            _ => self.tightest(model, var),
        };
        if let Some(old) = std::mem::replace(&mut self.active[var.at()], active)
            && let Some(new) = active
            && old != new
            && self.tms.is_true(old)
        {
            self.narrate(model, |engine| {
                let [new, old] = [new, old].map(|node| engine.node_text(model, node));
                format!("{new} shadows {old}")
            });
        }
        let held = &mut self.store.values[var.at()];
        // Comparing a fraction with an infinite end is slow, and most changes are from or to nothing known.
        let has_changed = held.is_unbound() != value.is_unbound() || *held != value;
        *held = value;
        has_changed
    }

    /// What all of a variable's true bindings allow, and its node unless that is nothing.
    fn tightest(&mut self, model: &Model, var: VarId) -> (Option<NodeId>, Value) {
        let nodes = self.true_nodes[var.at()].clone();
        let mut active = nodes[0];
        for &node in &nodes[1..] {
            if self.value(node).is_within(self.value(active)) {
                active = node;
            }
        }
        let mut value = self.value(active).clone();
        for other in nodes {
            if value.is_within(self.value(other)) {
                continue;
            }
            value = value.meet(self.value(other));
            active = self.overlap(
                model,
                (var, value.clone()),
                [active.min(other), active.max(other)],
            );
            if value.is_empty() {
                return (None, value);
            }
        }
        (Some(active), value)
    }

    /// Where two bindings only overlap, their overlap is a node that shadows both.
    fn overlap(&mut self, model: &Model, datum: Given, pair: [NodeId; 2]) -> NodeId {
        let known = self.data.len();
        let overlap = self.node(datum);
        if !pair.contains(&overlap) && self.ran.insert(digest(0, pair.into_iter().map(Some))) {
            self.tms.justify(overlap, Informant::Overlap, &pair);
            self.update_essential(model, overlap, &pair);
            self.narrate_justification(
                model,
                overlap,
                overlap.at() >= known,
                Informant::Overlap,
                &pair,
            );
        }
        overlap
    }

    pub(super) fn variable(&self, node: NodeId) -> VarId {
        self.data[node.at()].0
    }

    pub(super) fn value(&self, node: NodeId) -> &Value {
        &self.data[node.at()].1
    }
}
