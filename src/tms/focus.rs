//! Truth in the focus. A change walks only the nodes that it touches, and needs no label.

use smallvec::SmallVec;

use super::{Assumption, Justification, JustificationId, NodeId, Tms};

impl Tms {
    pub fn is_true(&self, node: NodeId) -> bool {
        self.nodes[node.at()].support.is_some()
    }

    pub fn is_consistent(&self) -> bool {
        !self.is_true(Tms::CONTRADICTION)
    }

    /// The justification that makes a node true in the focus.
    pub fn support(&self, node: NodeId) -> Option<&Justification> {
        self.nodes[node.at()]
            .support
            .map(|id| &self.justifications[id.at()])
    }

    /// The nodes that hold wherever an assumption does.
    pub fn assumed_by(&self, assumption: Assumption) -> impl Iterator<Item = NodeId> {
        let own = self
            .assumptions
            .get(assumption.at())
            .into_iter()
            .flat_map(|assumed| &assumed.justifications);
        own.map(|&id| self.consequent_of(id))
    }

    pub fn consequent_of(&self, id: JustificationId) -> NodeId {
        self.justifications[id.at()].consequent
    }

    /// Some nodes, and all whose support rests on them.
    pub fn supported_by(&self, mut nodes: Vec<NodeId>) -> Vec<NodeId> {
        let mut is_found = fixedbitset::FixedBitSet::with_capacity(self.nodes.len());
        nodes.retain(|node| !is_found.put(node.at()));
        let mut next = 0;
        while let Some(node) = nodes.get(next) {
            for &id in &self.nodes[node.at()].consequences {
                let consequent = self.consequent_of(id);
                if self.nodes[consequent.at()].support == Some(id) && !is_found.put(consequent.at())
                {
                    nodes.push(consequent);
                }
            }
            next += 1;
        }
        nodes
    }

    /// Puts an assumption in the focus, or takes it out.
    pub fn set_focus(&mut self, assumption: Assumption, believed: bool) {
        let assumed = self.assumption(assumption);
        if std::mem::replace(&mut assumed.in_focus, believed) == believed {
            return;
        }
        let justifications = assumed.justifications.clone();
        if believed {
            for id in &justifications {
                self.unmet[id.at()] -= 1;
            }
            self.propagate_truth(&justifications);
        } else {
            self.weaken(&justifications);
        }
    }

    /// Puts every assumption in the focus, so that the true nodes are those with any derivation at all.
    pub fn believe_all(&mut self) {
        for assumption in 0..self.assumptions.len() {
            self.set_focus(Assumption::of(assumption), true);
        }
    }

    /// Moves the nodes whose truth may have changed into `into`.
    pub fn take_changed(&mut self, into: &mut Vec<NodeId>) {
        into.append(&mut self.changed);
    }

    /// Makes true whatever follows from those of `candidates` whose conditions are met.
    pub(super) fn propagate_truth(&mut self, candidates: &[JustificationId]) {
        let mut candidates = candidates.iter().copied();
        let mut ready = SmallVec::<[JustificationId; 8]>::new();
        while let Some(id) = ready.pop().or_else(|| candidates.next_back()) {
            let consequent = self.justifications[id.at()].consequent;
            let node = &mut self.nodes[consequent.at()];
            if self.unmet[id.at()] > 0 || node.support.is_some() {
                continue;
            }
            node.support = Some(id);
            self.changed.push(consequent);
            for &next in &node.consequences {
                self.unmet[next.at()] -= 1;
                if self.unmet[next.at()] == 0 {
                    ready.push(next);
                }
            }
        }
    }

    /// Each of `failed` has lost a condition. All that rested on them goes out before anything looks for other
    /// support, or two nodes could hold each other up.
    pub(super) fn weaken(&mut self, failed: &[JustificationId]) {
        for id in failed {
            self.unmet[id.at()] += 1;
        }
        let mut broken = failed.to_vec();
        let first = self.changed.len();
        while let Some(id) = broken.pop() {
            let consequent = self.justifications[id.at()].consequent;
            let node = &mut self.nodes[consequent.at()];
            if node.support != Some(id) {
                continue;
            }
            node.support = None;
            self.changed.push(consequent);
            for &next in &node.consequences {
                self.unmet[next.at()] += 1;
                if self.unmet[next.at()] == 1 {
                    broken.push(next);
                }
            }
        }
        for at in first..self.changed.len() {
            let others = &self.nodes[self.changed[at].at()].justifications;
            let other = others.iter().copied().find(|id| self.unmet[id.at()] == 0);
            self.propagate_truth(other.as_slice());
        }
    }
}
