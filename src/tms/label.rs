//! Labels, worked out on demand from the recorded justifications.

use super::{Assumption, Environment, Informant, Label, NodeId, Tms};
use crate::budget::Budget;
use crate::graph;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most assumptions that one label may hold, over all its environments.
const MOST_MEMBERS: usize = 4_000_000;

/// One round of label computation, with the nogoods that it removes.
pub struct Labels<'a> {
    tms: &'a Tms,
    /// Assumptions with the same number here exclude each other.
    exclusive: &'a dyn Fn(Assumption) -> Option<u32>,
    limit: usize,
    budget: Budget,
    pub nogoods: Label,
    /// False once a limit has dropped an environment.
    pub complete: bool,
}

impl<'a> Labels<'a> {
    /// Finds the nogoods, starting from some that are `known`. No label grows past `limit` environments.
    pub fn new(
        tms: &'a Tms,
        known: Vec<Environment>,
        exclusive: &'a dyn Fn(Assumption) -> Option<u32>,
        limit: usize,
        budget: &Budget,
    ) -> Labels<'a> {
        let mut labels =
            Labels { tms, exclusive, limit, budget: budget.share(2), nogoods: Label::default(), complete: true };
        labels.nogood(known);
        let found = labels.of(&[Tms::CONTRADICTION]).concat();
        labels.nogood(found);
        labels.budget = budget.clone();
        labels
    }

    fn nogood(&mut self, environments: Vec<Environment>) {
        self.nogoods = Label::minimal([self.nogoods.environments(), &environments].concat());
        self.nogoods.index();
    }

    /// The label of each of `nodes`.
    pub fn of(&mut self, nodes: &[NodeId]) -> Vec<Vec<Environment>> {
        let tms = self.tms;
        let reasons =
            |node: NodeId| tms.justifications_of(node).flat_map(|j| tms.antecedents(j)).chain(tms.shadowers(node));
        let order = graph::components(tms.node_count(), nodes.iter().map(|node| node.at()), |node| {
            reasons(NodeId::of(node)).map(|reason| reason.at())
        });
        // A label is dropped after its last use, or a long ladder would hold every rung at once.
        let mut uses: FxHashMap<NodeId, usize> = nodes.iter().map(|&node| (node, 1)).collect();
        for &reason in order.iter().flatten().flat_map(|&node| reasons(NodeId::of(node))) {
            *uses.entry(reason).or_default() += 1;
        }
        let mut labels: FxHashMap<NodeId, Vec<Environment>> = FxHashMap::default();
        for component in &order {
            self.propagate(component, &mut labels);
            for reason in component.iter().flat_map(|&node| reasons(NodeId::of(node))) {
                if *uses.entry(*reason).and_modify(|left| *left -= 1).or_default() == 0 {
                    labels.remove(reason);
                }
            }
        }
        nodes.iter().map(|node| labels.remove(node).unwrap_or_default()).collect()
    }

    /// Updates nodes that justify one another until no label changes.
    fn propagate(&mut self, component: &[usize], labels: &mut FxHashMap<NodeId, Vec<Environment>>) {
        let members: FxHashSet<NodeId> = component.iter().map(|&node| NodeId::of(node)).collect();
        let mut open: std::collections::BTreeSet<NodeId> = members.iter().copied().collect();
        let mut rounds_left_when_cut = 4 * component.len();
        while let Some(node) = open.pop_first() {
            let label = self.update_label(node, labels);
            if labels.get(&node).map_or(label.is_empty(), |old| *old == label) {
                continue;
            }
            labels.insert(node, label);
            rounds_left_when_cut -= usize::from(!self.complete);
            if component.len() == 1 || rounds_left_when_cut == 0 {
                return;
            }
            let consequents =
                self.tms.nodes[node.at()].consequences.iter().map(|id| self.tms.justifications[id.at()].consequent);
            open.extend(consequents.filter(|next| members.contains(next)));
            open.extend(members.iter().filter(|&&other| self.tms.shadowers(other).contains(&node)));
        }
    }

    fn update_label(&mut self, node: NodeId, labels: &FxHashMap<NodeId, Vec<Environment>>) -> Vec<Environment> {
        let label_of = |node: &NodeId| labels.get(node).map_or(&[][..], Vec::as_slice);
        let mut found: Vec<Environment> = self.tms.shadowers(node).iter().flat_map(label_of).cloned().collect();
        for justification in self.tms.justifications_of(node) {
            let start = match justification.informant {
                Informant::Assumed(assumption) => Environment::from_iter([assumption]),
                Informant::Solver(_) => Environment::default(),
            };
            found.extend(self.weave(start, self.tms.antecedents(justification).iter().map(label_of).collect()));
            if found.len() > 4 * self.limit {
                found = self.minimal(found);
            }
        }
        self.minimal(found)
    }

    /// The consistent unions of `start` with one environment from each label.
    fn weave(&mut self, start: Environment, labels: Vec<&[Environment]>) -> Vec<Environment> {
        if labels.iter().any(|label| label.is_empty()) {
            return Vec::new();
        }
        let (single, several): (Vec<_>, Vec<_>) = labels.into_iter().partition(|label| label.len() == 1);
        let common: Environment =
            single.iter().flat_map(|label| label[0].iter()).chain(start.iter()).copied().collect();
        let mut woven: Vec<Environment> = self.is_consistent(&common).then_some(common).into_iter().collect();
        for (at, label) in several.iter().enumerate() {
            let room = 4 * self.room(woven.first().map_or(0, |first| first.len()) + label[0].len());
            let mut pairs = woven.iter().flat_map(|mine| label.iter().map(move |theirs| mine.union(theirs)));
            let unions: Vec<Environment> =
                pairs.by_ref().take(4 * room).filter(|union| self.is_consistent(union)).take(room).collect();
            self.complete &= pairs.next().is_none();
            woven = if at + 1 < several.len() { self.minimal(unions) } else { unions };
        }
        woven
    }

    fn is_consistent(&self, environment: &Environment) -> bool {
        let mut rivals: Vec<u32> = environment.iter().filter_map(|&assumption| (self.exclusive)(assumption)).collect();
        rivals.sort_unstable();
        rivals.windows(2).all(|pair| pair[0] != pair[1]) && !self.nogoods.subsumes(environment)
    }

    /// How many environments of this size a label may keep. Once one is cut, a sample is all that is left to give.
    fn room(&self, size: usize) -> usize {
        match (self.budget.is_spent(), self.complete) {
            (true, _) => 1,
            (false, true) => self.limit.min(MOST_MEMBERS / size.max(1)).max(1),
            (false, false) => self.limit.min(1000),
        }
    }

    fn minimal(&mut self, environments: Vec<Environment>) -> Vec<Environment> {
        let mut label = Label::minimal(environments).into_environments();
        let room = self.room(label.first().map_or(0, |first| first.len()));
        self.complete &= label.len() <= room;
        label.truncate(room);
        label
    }
}
