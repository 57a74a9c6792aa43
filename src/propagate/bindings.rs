//! The recorded bindings with their labels. Truth in the focus needs neither shadowing justifications nor the nogoods
//! between bindings of different foci, so those are added here, to a copy of the TMS, when somebody asks.

use super::engine::Engine;
use crate::budget::Budget;
use crate::model::{Map, Model, Naming, Sort, Value, VarId};
use crate::tms::{Assumption, Environment, Informant, Labels, NodeId, Tms};

/// The most pairs of bindings that are tested for contradiction.
const MOST_PAIRS: usize = 2_000_000;

pub struct Binding {
    pub value: Value,
    pub label: Vec<Environment>,
    pub shadow: Vec<Environment>,
    pub active: bool,
}

/// One justification, in words.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Justified {
    pub consequent: String,
    pub antecedents: Vec<String>,
    /// The assumption that gives it outright.
    pub assumed: Option<String>,
}

/// One shadowing justification, in words.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Shadowing {
    pub tighter: String,
    pub looser: String,
}

pub struct Counts {
    pub nodes: usize,
    pub justifications: usize,
    pub shadow_justifications: usize,
    pub bindings: usize,
    pub max_bindings: usize,
}

impl Engine {
    /// The nodes of each variable that still have a justification.
    pub(super) fn bindings(&self) -> Map<VarId, Vec<NodeId>> {
        let mut derivable = self.tms.clone();
        derivable.believe_all();
        let mut bindings = Map::<VarId, Vec<NodeId>>::default();
        for (at, datum) in
            self.data.keys().enumerate().filter(|(at, _)| {
                !self.is_bare(NodeId::of(*at)) && derivable.is_true(NodeId::of(*at))
            })
        {
            bindings.entry(datum.0).or_default().push(NodeId::of(at));
        }
        bindings
    }

    /// The TMS with its shadowing justifications, and whether there was time for them all.
    pub(super) fn shadowed(
        &self,
        bindings: &Map<VarId, Vec<NodeId>>,
        budget: &Budget,
    ) -> (Tms, bool) {
        let mut tms = self.tms.clone();
        for nodes in bindings.values().filter(|nodes| nodes.len() > 1) {
            for (at, &node) in nodes.iter().enumerate() {
                if budget.is_spent() {
                    return (tms, false);
                }
                tms.shadow(node, &nodes[..at], |a, b| {
                    a != b && self.value(a).is_within(self.value(b))
                });
            }
        }
        (tms, true)
    }

    /// Runs `work` on labels that hold no nogood, whether recorded or `known`.
    fn with_labels<T>(
        &self,
        model: &Model,
        known: Vec<Environment>,
        budget: &Budget,
        work: impl FnOnce(&Tms, &mut Labels, &Map<VarId, Vec<NodeId>>) -> T,
    ) -> (T, bool) {
        let bindings = self.bindings();
        let (mut tms, mut complete) = self.shadowed(&bindings, &budget.attempt());
        let mut pairs = 0;
        for nodes in bindings.values() {
            pairs += nodes.len() * (nodes.len() - 1) / 2;
            if pairs > MOST_PAIRS {
                complete = false;
                break;
            }
            for (at, &a) in nodes.iter().enumerate() {
                for &b in nodes[..at]
                    .iter()
                    .filter(|&&b| self.value(a).meet(self.value(b)).is_empty())
                {
                    tms.justify(Tms::CONTRADICTION, Informant::Overlap, &[a, b]);
                }
            }
        }
        let exclusive = |assumption: Assumption| model[assumption].sets.map(|var| var.0);
        let mut labels = Labels::new(&tms, known, &exclusive, model.options().label_limit, budget);
        (
            work(&tms, &mut labels, &bindings),
            complete && labels.is_complete(),
        )
    }

    pub fn nogoods(
        &self,
        model: &Model,
        known: Vec<Environment>,
        budget: &Budget,
    ) -> (Vec<Environment>, bool) {
        self.with_labels(model, known, budget, |_, labels, _| {
            labels.nogoods.environments().to_vec()
        })
    }

    /// Every binding of a variable that holds somewhere or, if the datum has a value, just that node.
    pub fn labels(
        &self,
        model: &Model,
        (var, only): (VarId, Option<Value>),
        known: Vec<Environment>,
        budget: &Budget,
    ) -> (Vec<Binding>, bool) {
        self.with_labels(model, known, budget, |tms, labels, bindings| {
            let nodes: Vec<NodeId> = bindings
                .get(&var)
                .into_iter()
                .flatten()
                .copied()
                .filter(|&node| only.as_ref().is_none_or(|only| self.value(node) == only))
                .collect();
            let found: Map<NodeId, Vec<Environment>> =
                nodes.iter().copied().zip(labels.of(&nodes)).collect();
            let shadows: Vec<Vec<Environment>> = nodes
                .iter()
                .map(|&node| {
                    tms.shadow_label(node, |tighter| {
                        found.get(&tighter).map_or(&[], Vec::as_slice)
                    })
                })
                .collect();
            let binding = |((node, label), shadow): ((NodeId, _), _)| {
                let is_hidden = nodes.iter().any(|&other| {
                    other != node
                        && self.tms.is_true(other)
                        && self.value(other).is_within(self.value(node))
                });
                Binding {
                    value: self.value(node).clone(),
                    label,
                    shadow,
                    active: self.tms.is_true(node) && !is_hidden,
                }
            };
            let mut all: Vec<Binding> = found
                .into_iter()
                .zip(shadows)
                .map(binding)
                .filter(|binding| only.is_some() || !binding.label.is_empty())
                .collect();
            if let Some(value) = only
                && nodes.is_empty()
            {
                all.push(Binding {
                    value,
                    label: Vec::new(),
                    shadow: Vec::new(),
                    active: false,
                });
            }
            all
        })
    }

    /// Every justification whose antecedents can hold. That a stated formula or rule is in force is left unsaid.
    pub fn justifications(&self, model: &Model, naming: Naming) -> Vec<Justified> {
        let derivable: rustc_hash::FxHashSet<NodeId> =
            self.bindings().into_values().flatten().collect();
        let text = |node: NodeId| {
            if node == Tms::CONTRADICTION {
                "false".to_owned()
            } else {
                model.printer().given_text(&self.data[node.at()])
            }
        };
        let is_routine = |node: NodeId| {
            let is_statement = matches!(
                model.network[self.data[node.at()].0].sort,
                Sort::Rule | Sort::Term | Sort::Bounds
            ) || self.data[node.at()].0.at() == 0;
            node != Tms::CONTRADICTION
                && is_statement
                && self
                    .tms
                    .justifications_of(node)
                    .any(|justification| justification.informant == Informant::Premise)
        };
        let mut nodes: Vec<NodeId> = derivable
            .iter()
            .copied()
            .filter(|&node| !is_routine(node))
            .collect();
        nodes.sort_unstable();
        let mut all = Vec::new();
        for node in nodes.into_iter().chain([Tms::CONTRADICTION]) {
            for justification in self.tms.justifications_of(node) {
                let antecedents = self.tms.antecedents(justification);
                if antecedents
                    .iter()
                    .all(|antecedent| derivable.contains(antecedent))
                {
                    let assumed = if let Informant::Assumed(assumption) = justification.informant {
                        Some(model.shown_name(assumption, naming))
                    } else {
                        None
                    };
                    let antecedents = antecedents
                        .iter()
                        .filter(|&&antecedent| !is_routine(antecedent))
                        .map(|&antecedent| text(antecedent))
                        .collect();
                    all.push(Justified {
                        consequent: text(node),
                        antecedents,
                        assumed,
                    });
                }
            }
        }
        all
    }

    pub fn shadowing(&self, model: &Model, budget: &Budget) -> Vec<Shadowing> {
        let bindings = self.bindings();
        let (tms, _) = self.shadowed(&bindings, budget);
        let text = |node: NodeId| model.printer().given_text(&self.data[node.at()]);
        let mut all = Vec::new();
        for &looser in bindings.values().flatten() {
            all.extend(tms.shadowers(looser).iter().map(|&tighter| Shadowing {
                tighter: text(tighter),
                looser: text(looser),
            }));
        }
        all
    }

    pub fn counts(&self, model: &Model, budget: &Budget) -> Counts {
        let bindings = self.bindings();
        let is_numeric = |var: VarId| matches!(model.network[var].sort, Sort::Number | Sort::Angle);
        let sizes = || {
            bindings
                .iter()
                .filter(|entry| is_numeric(*entry.0))
                .map(|entry| entry.1.len())
        };
        Counts {
            // The node for `true` and its justification are no part of the model.
            nodes: bindings.values().map(Vec::len).sum::<usize>() - 1,
            justifications: self.tms.justification_count() - 1,
            shadow_justifications: self
                .shadowed(&bindings, budget)
                .0
                .shadow_justification_count(),
            bindings: sizes().sum(),
            max_bindings: sizes().max().unwrap_or(0),
        }
    }
}
