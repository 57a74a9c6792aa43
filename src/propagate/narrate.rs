//! `option trace = on`: the engine's events in ACP's notation. When it is off, each costs one test.

use std::time::Duration;

use super::engine::Engine;
use super::reflection::SAME_RELATION;
use crate::budget::{Budget, Interrupt};
use crate::model::{ConstraintId, Model, Naming, Sort, VarId};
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
            self.narration.extend((!line.is_empty()).then_some(line));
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
            let from = match informant {
                Informant::Assumed(assumption) => {
                    format!(
                        "assumption {}",
                        model.shown_name(assumption, Naming::AsTyped)
                    )
                }
                Informant::Premise => "premise".to_owned(),
                Informant::Solver(_) | Informant::Overlap => {
                    let nodes: Vec<String> = antecedents
                        .iter()
                        .map(|node| format!("n{}", node.0))
                        .collect();
                    format!(
                        "{}{}",
                        if informant == Informant::Overlap {
                            "overlap of "
                        } else {
                            ""
                        },
                        nodes.join(", ")
                    )
                }
            };
            format!(
                "justify {} <- {from}",
                if node == Tms::CONTRADICTION {
                    "false".to_owned()
                } else {
                    engine.node_text(model, node)
                }
            )
        });
        self.narrate_labels(model, node);
    }

    /// Label propagation: the new label of a node and of each one downstream, with what each has dropped.
    fn narrate_labels(&mut self, model: &Model, node: NodeId) {
        if self.narration.len() >= MOST_LINES {
            return;
        }
        let mut reached = vec![node];
        let mut next = 0;
        while next < reached.len() && reached.len() < MOST_FOLLOWED {
            for consequent in self.tms.consequents(reached[next]) {
                reached.extend((!reached.contains(&consequent)).then_some(consequent));
            }
            next += 1;
        }
        // A new nogood takes environments from any label.
        if reached.contains(&Tms::CONTRADICTION) {
            let others: Vec<NodeId> = self
                .told
                .keys()
                .copied()
                .filter(|told| !reached.contains(told))
                .take(MOST_FOLLOWED)
                .collect();
            reached.extend(others);
        }
        let exclusive = |assumption: Assumption| {
            model
                .assumptions
                .get_index(assumption.at())?
                .1
                .sets
                .map(|var| var.0)
        };
        let budget = Budget::new(TIME_FOR_LABELS, &Interrupt::default());
        let mut labels = Labels::new(
            &self.tms,
            Vec::new(),
            &exclusive,
            MOST_ENVIRONMENTS,
            &budget,
        );
        let nogoods = labels.nogoods.environments().to_vec();
        let found = labels.of(&reached);
        let more = if labels.is_complete() { "" } else { " ..." };
        let braces = |environment: &Environment| {
            format!(
                "{{{}}}",
                model.names_of(environment, Naming::AsTyped).join(", ")
            )
        };
        for (node, label) in reached.into_iter().zip(found) {
            let label = if node == Tms::CONTRADICTION {
                nogoods.clone()
            } else {
                label
            };
            let old = self.told.insert(node, label.clone()).unwrap_or_default();
            if node == Tms::CONTRADICTION {
                self.narration.extend(
                    label
                        .iter()
                        .filter(|nogood| !old.contains(nogood))
                        .map(|nogood| format!("nogood {}", braces(nogood))),
                );
            } else if label != old {
                let shown = if label.is_empty() {
                    "nothing".to_owned()
                } else {
                    label.iter().map(braces).collect::<Vec<_>>().join(" ")
                };
                let mut line = format!("label L({}) = {shown}{more}", self.node_text(model, node));
                for dropped in old
                    .iter()
                    .filter(|environment| !label.contains(environment) && more.is_empty())
                {
                    let contains_one = |others: &[Environment]| {
                        others.iter().any(|other| other.without(dropped).is_empty())
                    };
                    let reason = if contains_one(&nogoods) {
                        "nogood"
                    } else if contains_one(&label) {
                        "subsumed"
                    } else {
                        "withdrawn"
                    };
                    line += &format!("; {} is {reason}", braces(dropped));
                }
                self.narration.push(line);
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
            let exclusive = |assumption: Assumption| {
                model
                    .assumptions
                    .get_index(assumption.at())?
                    .1
                    .sets
                    .map(|var| var.0)
            };
            let budget = Budget::new(TIME_FOR_LABELS, &Interrupt::default());
            let mut labels = Labels::new(
                &self.tms,
                Vec::new(),
                &exclusive,
                MOST_ENVIRONMENTS,
                &budget,
            );
            self.told
                .insert(Tms::CONTRADICTION, labels.nogoods.environments().to_vec());
            self.told
                .extend(nodes.iter().copied().zip(labels.of(&nodes)));
        }
    }
}
