//! A graph cut down to what a page has room for.
//!
//! It is opened from the root, a level at a time, so it follows the model's own subtotals. A node that stays shut
//! says how many assumptions lie behind it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::discriminant;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::InputMove;
use crate::explain::{Graph, GraphNode};
use crate::model::{Map, Set};
use crate::render::counted;
use crate::text_file::first_items;

/// A node with more assumptions of its own than this shows them as one.
const MOST_LEAVES: usize = 5;
const MOST_NAMED: usize = 3;

/// An assumption's name, less the value or the distribution that it gives.
fn input_of(assumption: &str) -> &str {
    match assumption.split_once(['=', '~']) {
        Some((input, _)) => input.trim_end_matches(':'),
        None => assumption,
    }
}

/// The assumptions behind a node, nearest first.
fn leaves_of(graph: &Graph, from: usize) -> Vec<&str> {
    let mut seen = Set::default();
    seen.insert(from);
    let mut leaves = Vec::new();
    let mut next = 0;
    while let Some(&at) = seen.get_index(next) {
        if let GraphNode::Retract { name } = &graph.nodes[at] {
            leaves.push(input_of(name));
        }
        seen.extend(graph.nodes[at].parts());
        next += 1;
    }
    leaves
}

struct Folder<'a> {
    graph: &'a Graph,
    /// What is shown under each node that has been opened.
    opened: FxHashMap<usize, Vec<usize>>,
    nodes: Vec<GraphNode>,
    placed: FxHashMap<usize, usize>,
    reasons: Map<usize, String>,
}

impl Folder<'_> {
    /// A node's parts. One that only leads on to another node of its kind gives way to that node's parts, so a
    /// chain of years is one step.
    fn parts(&self, at: usize) -> Vec<usize> {
        let nodes = &self.graph.nodes;
        let mut parts = Set::default();
        let mut seen = FxHashSet::default();
        let mut open: Vec<usize> = nodes[at].parts().iter().rev().copied().collect();
        while let Some(part) = open.pop() {
            let is_of_its_kind = discriminant(&nodes[part]) == discriminant(&nodes[at]);
            if !(is_of_its_kind && family(&nodes[part]) == family(&nodes[at])) {
                parts.insert(part);
            } else if seen.insert(part) {
                open.extend(nodes[part].parts().iter().rev());
            }
        }
        // Of several years of one row, the first that is met stands for the rest if it rests on all that they do.
        let mut kept: Vec<usize> = Vec::new();
        for part in parts {
            let is_covered = |&other: &usize| {
                let known = leaves_of(self.graph, other);
                family(&nodes[other]) == family(&nodes[part])
                    && leaves_of(self.graph, part)
                        .iter()
                        .all(|leaf| known.contains(leaf))
            };
            let is_an_alternative = matches!(nodes[at], GraphNode::Or { .. })
                && matches!(nodes[part], GraphNode::Or { .. });
            if !(is_an_alternative && kept.len() < 4 * MOST_LEAVES && kept.iter().any(is_covered)) {
                kept.push(part);
            }
        }
        kept
    }

    fn lines_for(&self, parts: &[usize]) -> usize {
        let leaves = parts
            .iter()
            .filter(|&&part| self.graph.nodes[part].parts().is_empty())
            .count();
        parts.len() - leaves + if leaves > MOST_LEAVES { 1 } else { leaves }
    }

    /// Opens nodes for as long as there are lines for their parts.
    fn open(&mut self, mut lines: usize) {
        let mut waiting = BinaryHeap::from([(Reverse(0), 0, self.graph.root)]);
        let mut seen = FxHashSet::default();
        while let Some((Reverse(depth), _, at)) = waiting.pop() {
            let parts = self.parts(at);
            let Some(left) = lines.checked_sub(self.lines_for(&parts)) else {
                continue;
            };
            lines = left;
            for &part in parts.iter().filter(|&&part| seen.insert(part)) {
                let weight = leaves_of(self.graph, part).len();
                if weight > 1 {
                    waiting.push((Reverse(depth + 1), weight, part));
                }
            }
            self.opened.insert(at, parts);
        }
    }

    fn add(&mut self, node: GraphNode) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn place(&mut self, at: usize) -> usize {
        if let Some(&known) = self.placed.get(&at) {
            return known;
        }
        let graph = self.graph;
        let mut node = graph.nodes[at].clone();
        if let GraphNode::And { of, text } | GraphNode::Or { of, text } = &mut node
            && !of.is_empty()
        {
            of.clear();
            match self.opened.get(&at).cloned() {
                Some(parts) => *of = self.place_parts(&parts),
                None => {
                    *text += &format!(
                        " ({} behind it)",
                        counted(leaves_of(graph, at).len(), "assumption")
                    )
                }
            }
        }
        let place = self.add(node);
        self.placed.insert(at, place);
        if let Some(reason) = graph.reasons.get(&at) {
            self.reasons.insert(place, reason.clone());
        }
        place
    }

    fn place_parts(&mut self, parts: &[usize]) -> Vec<usize> {
        let graph = self.graph;
        let (leaves, branches): (Vec<usize>, Vec<usize>) = parts
            .iter()
            .partition(|&&part| graph.nodes[part].parts().is_empty());
        let mut placed = Vec::new();
        if leaves.len() > MOST_LEAVES {
            let names: Vec<&str> = leaves
                .iter()
                .flat_map(|&leaf| leaves_of(graph, leaf))
                .collect();
            placed.push(self.add(GraphNode::Retract {
                name: first_items(&names, MOST_NAMED),
            }));
        } else {
            placed.extend(leaves.into_iter().map(|leaf| self.place(leaf)));
        }
        placed.extend(branches.into_iter().map(|branch| self.place(branch)));
        placed
    }
}

/// The row that a node's figure is in.
fn family(node: &GraphNode) -> &str {
    let (GraphNode::And { text, .. }
    | GraphNode::Or { text, .. }
    | GraphNode::Retract { name: text }) = node;
    text.split(['[', '=']).next().unwrap_or_default().trim()
}

/// A retraction graph in which each input that has a move says what would do in its place.
pub fn with_moves(graph: &Graph, moves: &[InputMove]) -> Graph {
    let mut graph = graph.clone();
    for node in &mut graph.nodes {
        if let GraphNode::Retract { name } = node
            && let Some(own) = moves.iter().find(|own| own.name == input_of(name))
        {
            *name += &format!(" ({} would do)", own.typed());
        }
    }
    graph
}

/// The graph itself if an outline of it takes no more `lines` than these.
pub fn folded_graph(graph: &Graph, lines: usize) -> Graph {
    let edges: usize = graph.nodes.iter().map(|node| node.parts().len()).sum();
    if edges < lines || graph.nodes.is_empty() {
        return graph.clone();
    }
    let mut folder = Folder {
        graph,
        opened: FxHashMap::default(),
        nodes: Vec::new(),
        placed: FxHashMap::default(),
        reasons: Map::default(),
    };
    folder.open(lines.saturating_sub(1));
    let root = folder.place(graph.root);
    Graph {
        root,
        nodes: folder.nodes,
        reasons: folder.reasons,
    }
}
