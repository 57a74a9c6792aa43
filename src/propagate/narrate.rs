//! `option trace = on`: the engine's events in ACP's notation. When it is off, each costs one test.

use super::engine::Engine;
use super::reflection::SAME_RELATION;
use crate::budget::{Budget, Interrupt};
use crate::model::{ConstraintId, Model, Sort, VarId};
use crate::tms::{Assumption, Informant, Labels, NodeId, Tms};
use std::time::Duration;

const MOST_LINES: usize = 500;

impl Engine {
    #[inline]
    pub(super) fn narrate(&mut self, model: &Model, line: impl FnOnce(&Engine) -> String) {
        if model.options().trace && self.narration.len() <= MOST_LINES {
            let line = if self.narration.len() < MOST_LINES { line(self) } else { "... and more".to_owned() };
            self.narration.extend((!line.is_empty()).then_some(line));
        }
    }

    pub(super) fn node_text(&self, model: &Model, node: NodeId) -> String {
        if self.is_bare(node) {
            return format!("n{}", node.0);
        }
        format!("n{} <{}>", node.0, model.printer().given_text(&self.data[node.at()]))
    }

    #[inline]
    pub(super) fn narrate_consumer(&mut self, model: &Model, id: ConstraintId, var: VarId, inhibited: Option<&str>) {
        self.narrate(model, |_| {
            let goal = if model.network[var].sort == Sort::Term {
                "its truth".to_owned()
            } else {
                model.printer().variable_text(var)
            };
            let consumer = format!("consumer of {} for {goal}", model.printer().statement_text(id));
            inhibited.map_or_else(|| format!("run {consumer}"), |reason| format!("inhibit {consumer}: {reason}"))
        });
    }

    /// A formula that has just given its variable a value is not run back on its inputs.
    #[inline]
    pub(super) fn narrate_echoes(&mut self, model: &Model, id: ConstraintId) {
        let scope = if model.options().trace { &model.network[id].scope[1..] } else { &[] };
        for &var in scope.iter().filter(|&&var| Some(var) != model.network.defined_by(id)) {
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
            self.narrate(model, |engine| format!("new node {}", engine.node_text(model, node)));
        }
        self.narrate(model, |engine| {
            let from = match informant {
                Informant::Assumed(assumption) => format!("assumption {}", model.assumption_name(assumption)),
                Informant::Premise => "premise".to_owned(),
                Informant::Solver(_) | Informant::Overlap => {
                    let nodes: Vec<String> = antecedents.iter().map(|node| format!("n{}", node.0)).collect();
                    format!("{}{}", if informant == Informant::Overlap { "overlap of " } else { "" }, nodes.join(", "))
                }
            };
            format!(
                "justify {} <- {from}",
                if node == Tms::CONTRADICTION { "false".to_owned() } else { engine.node_text(model, node) }
            )
        });
        self.narrate(model, |engine| {
            let (exclusive, budget) = (
                |assumption: Assumption| model.assumptions.get_index(assumption.at())?.1.sets.map(|var| var.0),
                Budget::new(Duration::from_millis(20), &Interrupt::default()),
            );
            let mut labels = Labels::new(&engine.tms, Vec::new(), &exclusive, 8, &budget);
            let label = if node == Tms::CONTRADICTION {
                labels.nogoods.environments().to_vec()
            } else {
                labels.of(&[node]).concat()
            };
            let shown: Vec<String> =
                label.iter().map(|environment| format!("{{{}}}", model.names_of(environment).join(", "))).collect();
            let more = if labels.is_complete() { "" } else { " ..." };
            match node {
                _ if shown.is_empty() => String::new(),
                Tms::CONTRADICTION => format!("nogood {}{more}", shown.join(" ")),
                _ => format!("label L(n{}) = {}{more}", node.0, shown.join(" ")),
            }
        });
    }
}
