//! A focused assumption-based truth maintenance system (de Kleer 1986), with Hamscher's shadowing.
//!
//! A *node* stands for a datum that this module never looks at. A *justification* says that its consequent holds
//! wherever all its antecedents do. Truth in the *focus* is kept up to date as things change (`focus`); *labels*,
//! which can be exponentially large, are worked out only when asked for (`label`).

mod environment;
mod focus;
mod label;
mod shadow;
#[cfg(test)]
mod tests;

pub use environment::{Environment, Label};
pub use label::Labels;

use crate::graph::id;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

id!(NodeId);
id!(JustificationId);
id!(
    /// Something that may be believed, or not, without a reason.
    Assumption
);

#[derive(Clone, Default)]
struct Node {
    justifications: SmallVec<[JustificationId; 4]>,
    /// The justifications that have this node as an antecedent.
    consequences: SmallVec<[JustificationId; 4]>,
    /// Why it is true in the focus, if it is. Supports never form a loop.
    support: Option<JustificationId>,
}

/// On what authority a justification is made.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Informant {
    /// Holds wherever the assumption does.
    Assumed(Assumption),
    /// The problem solver's own number for its reason.
    Solver(u32),
}

#[derive(Clone)]
pub struct Justification {
    pub informant: Informant,
    pub consequent: NodeId,
    antecedents: std::ops::Range<u32>,
    withdrawn: bool,
}

#[derive(Clone)]
pub struct Tms {
    nodes: Vec<Node>,
    justifications: Vec<Justification>,
    /// The antecedents of all justifications, end to end.
    antecedents: Vec<NodeId>,
    /// For each justification, how many of its conditions fail in the focus.
    unmet: Vec<u32>,
    /// For each assumption: whether it is in the focus, and its justifications.
    assumptions: Vec<(bool, SmallVec<[JustificationId; 4]>)>,
    /// For each node, those that shadow it directly.
    shadowed_by: FxHashMap<NodeId, Vec<NodeId>>,
    /// Nodes whose truth may have changed since `take_changed`.
    changed: Vec<NodeId>,
}

impl Default for Tms {
    fn default() -> Tms {
        Tms {
            nodes: vec![Node::default()],
            justifications: Vec::new(),
            antecedents: Vec::new(),
            unmet: Vec::new(),
            assumptions: Vec::new(),
            shadowed_by: FxHashMap::default(),
            changed: Vec::new(),
        }
    }
}

impl Tms {
    /// The environments of this node's label are the nogoods.
    pub const CONTRADICTION: NodeId = NodeId(0);

    pub fn create_node(&mut self) -> NodeId {
        self.nodes.push(Node::default());
        NodeId::of(self.nodes.len() - 1)
    }

    /// Records that `consequent` follows from `antecedents`. With none, it is a premise or, if the informant is an
    /// assumption, assumed.
    pub fn justify(&mut self, consequent: NodeId, informant: Informant, antecedents: &[NodeId]) -> JustificationId {
        let id = JustificationId::of(self.justifications.len());
        let start = self.antecedents.len() as u32;
        self.antecedents.extend_from_slice(antecedents);
        self.justifications.push(Justification {
            informant,
            consequent,
            antecedents: start..self.antecedents.len() as u32,
            withdrawn: false,
        });
        self.nodes[consequent.at()].justifications.push(id);
        let mut unmet = 0;
        for antecedent in antecedents {
            let node = &mut self.nodes[antecedent.at()];
            node.consequences.push(id);
            unmet += u32::from(node.support.is_none());
        }
        if let Informant::Assumed(assumption) = informant {
            let (in_focus, justifications) = self.assumption(assumption);
            justifications.push(id);
            unmet += u32::from(!*in_focus);
        }
        self.unmet.push(unmet);
        self.propagate_truth([id]);
        id
    }

    /// Takes a justification back for good, as when a premise is forgotten.
    pub fn withdraw(&mut self, id: JustificationId) {
        if !std::mem::replace(&mut self.justifications[id.at()].withdrawn, true) {
            self.weaken(&[id]);
        }
    }

    /// Takes back all that an assumption asserts.
    pub fn withdraw_assumed(&mut self, assumption: Assumption) {
        for id in std::mem::take(&mut self.assumption(assumption).1) {
            self.withdraw(id);
        }
    }

    /// Takes back every justification that is `obsolete`.
    pub fn withdraw_all(&mut self, obsolete: impl Fn(&Justification) -> bool) {
        for id in 0..self.justifications.len() {
            if obsolete(&self.justifications[id]) {
                self.withdraw(JustificationId::of(id));
            }
        }
    }

    fn assumption(&mut self, assumption: Assumption) -> &mut (bool, SmallVec<[JustificationId; 4]>) {
        if self.assumptions.len() <= assumption.at() {
            self.assumptions.resize(assumption.at() + 1, Default::default());
        }
        &mut self.assumptions[assumption.at()]
    }

    /// Whether a justification stands, with all its antecedents true.
    pub fn is_satisfied(&self, id: JustificationId) -> bool {
        self.unmet[id.at()] == 0 && !self.justifications[id.at()].withdrawn
    }

    pub fn justifications_of(&self, node: NodeId) -> impl Iterator<Item = &Justification> {
        self.nodes[node.at()].justifications.iter().map(|id| &self.justifications[id.at()]).filter(|j| !j.withdrawn)
    }

    pub fn antecedents(&self, justification: &Justification) -> &[NodeId] {
        &self.antecedents[justification.antecedents.start as usize..justification.antecedents.end as usize]
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn justification_count(&self) -> usize {
        self.justifications.iter().filter(|justification| !justification.withdrawn).count()
    }

    /// Roughly the bytes in use.
    pub fn size(&self) -> usize {
        160 * self.nodes.len() + 64 * self.justifications.len() + 10 * self.antecedents.len()
    }
}
