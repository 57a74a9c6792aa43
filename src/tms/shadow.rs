//! Shadowing: a tighter node hides a looser one wherever both are true (Hamscher 1991).
//!
//! A shadowing justification adds to both the label and the shadow label of the looser node. Truth in the focus does
//! not walk along it: a shadowed node is not active, so nothing waits for it.

use super::{Environment, Label, NodeId, Tms};

impl Tms {
    /// The nodes that shadow `node` directly.
    pub fn shadowers(&self, node: NodeId) -> &[NodeId] {
        self.shadowed_by.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Places `node` among `others`, where `implies(a, b)` says that `a` is tighter than `b`. It is linked to its
    /// nearest neighbours only, and the shadowing justifications that it makes transitive are deleted.
    pub fn shadow(
        &mut self,
        node: NodeId,
        others: &[NodeId],
        implies: impl Fn(NodeId, NodeId) -> bool,
    ) {
        let nearest = |is_beyond: &dyn Fn(NodeId, NodeId) -> bool| {
            let mut nearest: Vec<NodeId> = Vec::new();
            for &other in others.iter().filter(|&&other| is_beyond(other, node)) {
                if !nearest.iter().any(|&near| is_beyond(other, near)) {
                    nearest.retain(|&near| !is_beyond(near, other));
                    nearest.push(other);
                }
            }
            nearest
        };
        let tighter = nearest(&implies);
        let looser = nearest(&|a, b| implies(b, a));
        for looser in looser {
            let shadowers = self.shadowed_by.entry(looser).or_default();
            shadowers.retain(|&old| !implies(old, node));
            shadowers.push(node);
        }
        if !tighter.is_empty() {
            self.shadowed_by.insert(node, tighter);
        }
    }

    /// The shadow label: where something tighter than `node` is true.
    pub fn shadow_label<'a>(
        &self,
        node: NodeId,
        label_of: impl Fn(NodeId) -> &'a [Environment],
    ) -> Vec<Environment> {
        Label::minimal(
            self.shadowers(node)
                .iter()
                .flat_map(|&tighter| label_of(tighter))
                .cloned()
                .collect(),
        )
        .into_environments()
    }

    pub fn shadow_justification_count(&self) -> usize {
        self.shadowed_by.values().map(Vec::len).sum()
    }
}
