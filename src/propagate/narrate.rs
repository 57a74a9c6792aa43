//! `option trace = on`: the engine's events in ACP's notation. When it is off, each costs one test.

use std::time::Duration;

use super::engine::Engine;
use super::reflection::SAME_RELATION;
use crate::budget::{Budget, Interrupt};
use crate::model::{ConstraintId, Map, Model, Naming, Set, Sort, VarId};
use crate::tms::{Assumption, Environment, Informant, Labels, NodeId, Tms};

const MOST_LINES: usize = 500;
const MOST_FOLLOWED: usize = 50;
const MOST_ENVIRONMENTS: usize = 16;
const TIME_FOR_LABELS: Duration = Duration::from_millis(200);

impl Engine {
    #[inline]
    pub(super) fn narrate(&mut self, model: &Model, line: impl FnOnce(&Engine) -> String) {
        if model.options().trace && self.narration.len() <= MOST_LINES {
            let line = if self.narration.len() < MOST_LINES {
                line(self)
            } else {
                "... and more".to_owned()
            };
            if !line.is_empty() {
                self.narration.push(line);
            }
        }
    }

    pub(super) fn node_text(&self, model: &Model, node: NodeId) -> String {
        if self.is_bare(node) {
            return format!("n{}", node.0);
        }
        format!(
            "n{} <{}>",
            node.0,
            model.printer().given_text(&self.data[node.at()])
        )
    }

    #[inline]
    pub(super) fn narrate_consumer(
        &mut self,
        model: &Model,
        id: ConstraintId,
        var: VarId,
        inhibited: Option<&str>,
    ) {
        self.narrate(model, |_| {
            let goal = if model.network[var].sort == Sort::Term {
                "its truth".to_owned()
            } else {
                model.printer().variable_text(var)
            };
            let consumer = format!(
                "consumer of {} for {goal}",
                model.printer().statement_text(id)
            );
            inhibited.map_or_else(
                || format!("run {consumer}"),
                |reason| format!("inhibit {consumer}: {reason}"),
            )
        });
    }

    /// A formula that has just given its variable a value is not run back on its inputs.
    #[inline]
    pub(super) fn narrate_echoes(&mut self, model: &Model, id: ConstraintId) {
        let scope = if model.options().trace {
            &model.network[id].scope[1..]
        } else {
            &[]
        };
        for &var in scope
            .iter()
            .filter(|&&var| Some(var) != model.network.defined_by(id))
        {
            self.narrate_consumer(model, id, var, Some(SAME_RELATION));
        }
    }

    fn justification_text(
        &self,
        model: &Model,
        node: NodeId,
        informant: Informant,
        antecedents: &[NodeId],
    ) -> String {
        let nodes: Vec<String> = antecedents
            .iter()
            .map(|node| format!("n{}", node.0))
            .collect();
        let grounds = match informant {
            Informant::Assumed(assumption) => format!(
                "assumption {}",
                model.shown_name(assumption, Naming::AsTyped)
            ),
            Informant::Premise => "premise".to_owned(),
            Informant::Solver(_) => nodes.join(", "),
            Informant::Overlap => format!("overlap of {}", nodes.join(", ")),
        };
        if node == Tms::CONTRADICTION {
            format!("justify false <- {grounds}")
        } else {
            format!("justify {} <- {grounds}", self.node_text(model, node))
        }
    }

    /// Nothing, if the node's essential support set is not kept or has no number in it.
    fn essential_text(&self, model: &Model, node: NodeId) -> String {
        let mut names = Vec::new();
        for &var in self.essential.get(&node).into_iter().flatten() {
            if model.network[var].unbound().is_a_number() {
                names.push(model.name(var));
            }
        }
        if names.is_empty() || self.is_bare(node) {
            return String::new();
        }
        format!(
            "essential support ESS(n{}) = {{{}}}",
            node.0,
            names.join(", ")
        )
    }

    #[inline]
    pub(super) fn narrate_justification(
        &mut self,
        model: &Model,
        node: NodeId,
        is_new: bool,
        informant: Informant,
        antecedents: &[NodeId],
    ) {
        if !model.options().trace {
            return;
        }
        if is_new {
            self.narrate(model, |engine| {
                format!("new node {}", engine.node_text(model, node))
            });
        }
        self.narrate(model, |engine| {
            engine.justification_text(model, node, informant, antecedents)
        });
        self.narrate(model, |engine| engine.essential_text(model, node));
        self.narrate_labels(model, node, is_new);
    }

    /// A node, and those whose labels may change with its own.
    fn downstream(
        &self,
        tms: &Tms,
        bindings: &Map<VarId, Vec<NodeId>>,
        node: NodeId,
    ) -> Vec<NodeId> {
        let mut reached = Set::from_iter([node]);
        let mut next = 0;
        while next < reached.len() && reached.len() < MOST_FOLLOWED {
            let from = reached[next];
            reached.extend(tms.consequents(from));
            let rivals = bindings.get(&self.variable(from)).into_iter().flatten();
            reached.extend(rivals.filter(|&&looser| tms.shadowers(looser).contains(&from)));
            next += 1;
        }
        // A new nogood takes environments from any label.
        if reached.contains(&Tms::CONTRADICTION) {
            reached.extend(self.told.keys().take(MOST_FOLLOWED));
        }
        reached.into_iter().collect()
    }

    /// Label propagation: the new label of a node and of each one downstream, with what each has dropped.
    fn narrate_labels(&mut self, model: &Model, node: NodeId, is_new: bool) {
        if self.narration.len() >= MOST_LINES {
            return;
        }
        let budget = Budget::new(TIME_FOR_LABELS, &Interrupt::default());
        let bindings = self.bindings();
        let (tms, _) = self.shadowed(&bindings, &budget);
        let reached = self.downstream(&tms, &bindings, node);
        if is_new {
            let below = reached
                .iter()
                .filter(|&&looser| tms.shadowers(looser).contains(&node))
                .map(|&looser| (node, looser));
            for (tighter, looser) in tms
                .shadowers(node)
                .iter()
                .map(|&tighter| (tighter, node))
                .chain(below)
            {
                self.narration.push(format!(
                    "justify {} <- n{}, by shadowing",
                    self.node_text(model, looser),
                    tighter.0
                ));
            }
        }
        let told = labels_of(model, &tms, &reached, &budget);
        for (node, label) in reached.into_iter().zip(told.labels) {
            let label = if node == Tms::CONTRADICTION {
                told.nogoods.clone()
            } else {
                label
            };
            let old = self.told.insert(node, label.clone()).unwrap_or_default();
            if node == Tms::CONTRADICTION {
                let new = label.iter().filter(|nogood| !old.contains(nogood));
                self.narration
                    .extend(new.map(|nogood| format!("nogood {}", braces(model, nogood))));
            } else if label != old {
                let sets: Vec<String> = label
                    .iter()
                    .map(|environment| braces(model, environment))
                    .collect();
                let shown = if sets.is_empty() {
                    "nothing".to_owned()
                } else {
                    sets.join(" ")
                };
                let more = if told.is_complete {
                    dropped(model, &old, &label, &told.nogoods)
                } else {
                    " ...".to_owned()
                };
                self.narration.push(format!(
                    "label L({}) = {shown}{more}",
                    self.node_text(model, node)
                ));
            }
        }
    }

    /// Takes the labels as known when the trace is turned on, so that only changes are told.
    pub(super) fn start_narrating(&mut self, model: &Model) {
        if !model.options().trace {
            self.told.clear();
        } else if self.told.is_empty() {
            let nodes: Vec<NodeId> = (1..self.tms.node_count().min(MOST_LINES))
                .map(NodeId::of)
                .collect();
            let budget = Budget::new(TIME_FOR_LABELS, &Interrupt::default());
            let (tms, _) = self.shadowed(&self.bindings(), &budget);
            let told = labels_of(model, &tms, &nodes, &budget);
            self.told.insert(Tms::CONTRADICTION, told.nogoods);
            self.told.extend(nodes.into_iter().zip(told.labels));
        }
    }
}

struct Told {
    labels: Vec<Vec<Environment>>,
    nogoods: Vec<Environment>,
    is_complete: bool,
}

fn labels_of(model: &Model, tms: &Tms, nodes: &[NodeId], budget: &Budget) -> Told {
    let exclusive = |assumption: Assumption| {
        model
            .assumptions
            .get_index(assumption.at())?
            .1
            .sets
            .map(|var| var.0)
    };
    let mut labels = Labels::new(tms, Vec::new(), &exclusive, MOST_ENVIRONMENTS, budget);
    Told {
        nogoods: labels.nogoods.environments().to_vec(),
        labels: labels.of(nodes),
        is_complete: labels.is_complete(),
    }
}

fn braces(model: &Model, environment: &Environment) -> String {
    format!(
        "{{{}}}",
        model.names_of(environment, Naming::AsTyped).join(", ")
    )
}

/// Why each environment that a label had is no longer in it.
fn dropped(
    model: &Model,
    old: &[Environment],
    label: &[Environment],
    nogoods: &[Environment],
) -> String {
    let mut text = String::new();
    for environment in old
        .iter()
        .filter(|environment| !label.contains(environment))
    {
        let holds_one =
            |others: &[Environment]| others.iter().any(|other| other.is_subset(environment));
        let reason = if holds_one(nogoods) {
            "nogood"
        } else if holds_one(label) {
            "subsumed"
        } else {
            "withdrawn"
        };
        text += &format!("; {} is {reason}", braces(model, environment));
    }
    text
}
