//! The retraction AND/OR graph (Croker and Dhar 1988, section 4.2). To be rid of a datum, break *all* its derivations;
//! to break a derivation, be rid of *any* of its antecedents.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::derivation::author;
use crate::graph;
use crate::model::{Given, Map, Model, Naming, Sort};
use crate::propagate::{Justified, Source, Store};
use crate::tms::{Assumption, Environment};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "op", rename_all = "lowercase")]
pub enum GraphNode {
    And { of: Vec<usize>, text: String },
    Or { of: Vec<usize>, text: String },
    Retract { name: String },
}

/// Each node comes after those that it is made of.
#[derive(Clone, Debug, Serialize)]
pub struct Graph {
    pub root: usize,
    pub nodes: Vec<GraphNode>,
    /// In a derivation, the formula or the rule behind each node that has one.
    #[serde(skip)]
    pub reasons: Map<usize, String>,
}

impl GraphNode {
    pub fn parts(&self) -> &[usize] {
        match self {
            GraphNode::And { of, .. } | GraphNode::Or { of, .. } => of,
            GraphNode::Retract { .. } => &[],
        }
    }
}

enum Vertex {
    /// A datum with its derivations; the contradiction if there is no datum.
    Datum(Option<Given>, Vec<usize>),
    Derivation(Vec<usize>),
    Assumed(Assumption),
}

#[derive(Default)]
struct Builder {
    vertices: Vec<Vertex>,
    data: FxHashMap<Given, usize>,
    derivations: FxHashMap<Vec<usize>, usize>,
    assumed: FxHashMap<Assumption, usize>,
    /// If set, only these may be retracted.
    allowed: Option<Environment>,
}

impl Builder {
    fn parts(&self, vertex: usize) -> &[usize] {
        match &self.vertices[vertex] {
            Vertex::Datum(_, parts) | Vertex::Derivation(parts) => parts,
            Vertex::Assumed(_) => &[],
        }
    }

    /// Says yes as well if the search is too long, since a second node for a datum does no harm.
    fn reaches(&self, from: usize, to: usize) -> bool {
        let mut open = vec![from];
        let mut seen = FxHashSet::default();
        while let Some(vertex) = open.pop() {
            if vertex == to || seen.len() > 1000 {
                return true;
            }
            open.extend(self.parts(vertex).iter().filter(|&&part| seen.insert(part)));
        }
        false
    }

    fn add(vertices: &mut Vec<Vertex>, vertex: Vertex) -> usize {
        vertices.push(vertex);
        vertices.len() - 1
    }

    fn leaf(&mut self, assumption: Assumption) -> Option<usize> {
        if self
            .allowed
            .as_ref()
            .is_some_and(|allowed| !allowed.has(assumption))
        {
            return None;
        }
        Some(
            *self
                .assumed
                .entry(assumption)
                .or_insert_with(|| Builder::add(&mut self.vertices, Vertex::Assumed(assumption))),
        )
    }

    /// Adds a conflict that propagation does not find, and that so has no derivation to follow.
    fn add_outright(&mut self, conflict: &Environment, root: usize) {
        let leaves = conflict
            .iter()
            .filter_map(|&member| self.leaf(member))
            .collect();
        let derivation = Builder::add(&mut self.vertices, Vertex::Derivation(leaves));
        if let Vertex::Datum(_, derivations) = &mut self.vertices[root] {
            derivations.push(derivation);
        }
    }

    /// Adds a conflict in a workbook as its owner would follow it: from the inputs, through the formulas, to the goal.
    /// A minimal conflict leaves out inputs without which nothing can be worked out, so the others are taken too, though
    /// they are no way out. Says whether that shows the conflict.
    fn add_forward(
        &mut self,
        model: &Model,
        store: &mut Store,
        conflict: &Environment,
        floor: usize,
        root: usize,
    ) -> bool {
        let Some((inputs, goals)) = inputs_and_goals(model, conflict) else {
            return false;
        };
        if !store.assume(model, &inputs) || store.assume(model, &goals) {
            return false;
        }
        let used = store.assumptions_in(&store.refutation(model, floor));
        if !conflict.is_subset(&used) {
            return false;
        }
        let allowed = self.allowed.clone();
        self.allowed = Some(
            conflict
                .iter()
                .copied()
                .filter(|&member| allowed.as_ref().is_none_or(|allowed| allowed.has(member)))
                .collect(),
        );
        self.add_refutation(model, store, floor, root);
        self.allowed = allowed;
        true
    }

    /// Adds one derivation of the contradiction, sharing what the others already have.
    fn add_refutation(&mut self, model: &Model, store: &Store, floor: usize, root: usize) {
        let mut vertex_of = FxHashMap::<usize, usize>::default();
        for at in store.refutation(model, floor) {
            let mut parts: Vec<usize> = store
                .antecedents(model, at)
                .iter()
                .filter_map(|earlier| vertex_of.get(earlier).copied())
                .collect();
            if let Source::Assumption(assumption) = store.trail[at].source {
                parts.extend(self.leaf(assumption));
            }
            if parts.is_empty() {
                continue;
            }
            parts.sort_unstable();
            let derivation = *self
                .derivations
                .entry(parts.clone())
                .or_insert_with(|| Builder::add(&mut self.vertices, Vertex::Derivation(parts)));
            let datum = (
                store.trail[at].var,
                store.value_at(store.trail[at].var, at + 1).clone(),
            );
            let known = if datum.1.is_empty() {
                Some(root)
            } else {
                self.data.get(&datum).copied().filter(|&known| {
                    self.parts(known).contains(&derivation) || !self.reaches(derivation, known)
                })
            };
            let vertex = known.unwrap_or_else(|| {
                Builder::add(
                    &mut self.vertices,
                    Vertex::Datum(Some(datum.clone()), Vec::new()),
                )
            });
            if let Vertex::Datum(_, derivations) = &mut self.vertices[vertex]
                && !derivations.contains(&derivation)
            {
                derivations.push(derivation);
            }
            self.data.entry(datum).or_insert(vertex);
            vertex_of.insert(at, vertex);
        }
    }

    /// The graph without the nodes that offer no choice.
    fn finish(&self, model: &Model, root: usize, naming: Naming) -> Graph {
        let mut nodes = Map::<GraphNode, ()>::default();
        let mut place = vec![0; self.vertices.len()];
        let mut purpose = vec![root; self.vertices.len()];
        for vertex in (0..self.vertices.len())
            .rev()
            .filter(|&vertex| matches!(self.vertices[vertex], Vertex::Datum(..)))
        {
            for &derivation in self.parts(vertex) {
                purpose[derivation] = vertex;
            }
        }
        let text = |vertex: usize| {
            if let Vertex::Datum(Some(datum), _) = &self.vertices[vertex] {
                model.printer().given_text(datum)
            } else {
                "the conflict".to_owned()
            }
        };
        for vertex in graph::components(self.vertices.len(), [root], |vertex| {
            self.parts(vertex).iter().copied()
        })
        .into_iter()
        .flatten()
        {
            let of: Vec<usize> = self
                .parts(vertex)
                .iter()
                .map(|&part| (place[part], ()))
                .collect::<Map<usize, ()>>()
                .into_keys()
                .collect();
            let node = match &self.vertices[vertex] {
                _ if of.len() == 1 => {
                    place[vertex] = of[0];
                    continue;
                }
                Vertex::Assumed(assumption) => GraphNode::Retract {
                    name: model.shown_name(*assumption, naming),
                },
                Vertex::Derivation(_) => GraphNode::Or {
                    of,
                    text: text(purpose[vertex]),
                },
                Vertex::Datum(..) => GraphNode::And {
                    of,
                    text: text(vertex),
                },
            };
            place[vertex] = nodes.insert_full(node, ()).0;
        }
        Graph {
            root: place[root],
            nodes: nodes.into_keys().collect(),
            reasons: Map::default(),
        }
    }
}

/// The graph for some minimal conflicts. The store holds the premises alone.
pub fn retraction_graph<'a>(
    model: &Model,
    store: &mut Store,
    conflicts: impl Iterator<Item = &'a Environment>,
    allowed: Option<&Environment>,
    naming: Naming,
) -> Graph {
    let mut builder = Builder {
        allowed: allowed.cloned(),
        ..Builder::default()
    };
    let floor = store.mark().events;
    let root = Builder::add(&mut builder.vertices, Vertex::Datum(None, Vec::new()));
    for conflict in conflicts {
        if store.trying(|store| builder.add_forward(model, store, conflict, floor, root)) {
            continue;
        }
        store.trying(|store| {
            if store.assume(model, &model.ranked_assumptions(conflict)) {
                builder.add_outright(conflict, root);
            } else {
                builder.add_refutation(model, store, floor, root);
            }
        });
    }
    builder.finish(model, root, naming)
}

/// One derivation as a graph: each value is the AND of what it rests on, down to the assumptions.
pub fn derivation_graph(model: &Model, store: &Store, events: &[usize], naming: Naming) -> Graph {
    let mut nodes = Map::<GraphNode, ()>::default();
    let mut node_of = FxHashMap::<usize, usize>::default();
    let mut reasons = Map::default();
    for &at in events {
        let event = &store.trail[at];
        let mut of = store
            .antecedents(model, at)
            .iter()
            .filter_map(|earlier| node_of.get(earlier).copied())
            .collect::<Vec<usize>>();
        let is_formula = matches!(
            model.network[event.var].sort,
            Sort::Term | Sort::Rule | Sort::Bounds
        ) && matches!(event.source, Source::Premise(_));
        if let Source::Assumption(assumption) = event.source {
            of.push(
                nodes
                    .insert_full(
                        GraphNode::Retract {
                            name: model.shown_name(assumption, naming),
                        },
                        (),
                    )
                    .0,
            );
            if of.len() == 1
                && (model[assumption].sets.is_some()
                    || model.name(event.var) == model.assumption_name(assumption))
            {
                node_of.insert(at, of[0]);
                continue;
            }
        }
        if !is_formula {
            let text = model
                .printer()
                .given_text(&(event.var, store.value_at(event.var, at + 1).clone()));
            let (node, _) = nodes.insert_full(GraphNode::And { of, text }, ());
            node_of.insert(at, node);
            if matches!(event.source, Source::Constraint(_) | Source::Cycle(_)) {
                reasons.insert(node, author(model, store, at, Naming::AsTyped));
            }
        }
    }
    Graph {
        root: nodes.len().saturating_sub(1),
        nodes: nodes.into_keys().collect(),
        reasons,
    }
}

/// A node for each datum and for each justification of several antecedents. The root is the last datum.
pub fn justification_graph(justifications: &[Justified]) -> Graph {
    let mut places = Map::<&str, ()>::default();
    for justified in justifications {
        places.extend(
            justified
                .antecedents
                .iter()
                .chain([&justified.consequent])
                .map(|datum| (&**datum, ())),
        );
    }
    let mut nodes: Vec<GraphNode> = places
        .keys()
        .map(|&text| GraphNode::Or {
            of: Vec::new(),
            text: text.to_owned(),
        })
        .collect();
    let place = |datum: &String| places.get_index_of(&**datum).unwrap_or_default();
    for justified in justifications {
        let ground = match &justified.assumed {
            Some(name) if *name == justified.consequent => continue,
            Some(name) => GraphNode::Retract { name: name.clone() },
            None if justified.antecedents.is_empty() => GraphNode::And {
                of: Vec::new(),
                text: "premise".to_owned(),
            },
            None => GraphNode::And {
                of: justified.antecedents.iter().map(place).collect(),
                text: "and".to_owned(),
            },
        };
        let at = nodes.len();
        nodes.push(ground);
        if let GraphNode::Or { of, .. } = &mut nodes[place(&justified.consequent)] {
            of.push(at);
        }
    }
    // An assumption that nothing else justifies needs no node besides its own.
    for justified in justifications
        .iter()
        .filter(|justified| justified.assumed.as_ref() == Some(&justified.consequent))
    {
        let node = &mut nodes[place(&justified.consequent)];
        if node.parts().is_empty() {
            *node = GraphNode::Retract {
                name: justified.consequent.clone(),
            };
        }
    }
    Graph {
        root: places.len().saturating_sub(1),
        nodes,
        reasons: Map::default(),
    }
}

/// For a conflict with a workbook's own inputs in it: all the inputs of the focus, and the conflict's other members.
pub fn inputs_and_goals(
    model: &Model,
    conflict: &Environment,
) -> Option<(Vec<Assumption>, Vec<Assumption>)> {
    if !conflict.iter().any(|&member| model[member].is_saved) {
        return None;
    }
    let inputs = model
        .focus()
        .iter()
        .copied()
        .filter(|&member| model[member].sets.is_some())
        .collect();
    let goals = conflict
        .iter()
        .copied()
        .filter(|&member| model[member].sets.is_none())
        .collect();
    Some((inputs, goals))
}
