//! An assumption-based truth maintenance system (de Kleer 1986), with a focus and Hamscher's (1991) shadowing.
//!
//! A problem solver draws conclusions, and the TMS remembers what each one rests on. It can then say, without the
//! solver doing anything again, which conclusions hold under any set of assumptions.
//!
//! # A worked example
//!
//! The grass is wet if it rained, or if the sprinkler ran and there is water. Rain and a clear sky do not go together.
//!
//! ```
//! let mut session = atms::Session::new();
//! session.run(
//!     "assume rain, sprinkler, water, clear
//!      rain -> wet
//!      sprinkler, water -> wet
//!      rain, clear -> false
//!      wet, clear -> glistening
//!
//!      expect label wet is {rain} {sprinkler, water}
//!      expect label glistening is {sprinkler, water, clear}",
//! )?;
//! # Ok::<(), atms::Error>(())
//! ```
//!
//! - `wet` is a **node**. It stands for a datum that this module never looks at.
//! - `sprinkler, water -> wet` is a **justification**: its *consequent* holds wherever all its *antecedents* do.
//! - `rain` is an **assumption**, a node that may be believed without a reason. A set of those is an **environment**.
//! - A node's **label** lists the least environments in which it holds. `wet` has one for each justification.
//! - `{rain, clear}` is a **nogood**: an environment in which the node [`Tms::CONTRADICTION`] holds.
//! - To find the label of `glistening`, the labels of its antecedents are **woven**: each environment of `wet` is
//!   joined with each of `clear`. That gives `{rain, clear}`, which is dropped as a nogood, and the one that is left.
//! - The **focus** is the one environment that is believed now.
//!
//! # Where to read on
//!
//! | File | What it has |
//! |---|---|
//! | `environment.rs` | Environments, and the test that keeps a label minimal |
//! | `label.rs` | The label algorithm. Labels can be exponentially large, so they are worked out only when asked for |
//! | `limits.rs` | What cuts that algorithm short, so that it reads as if nothing did |
//! | `focus.rs` | Truth in the focus, which is kept up to date and needs no label |
//! | `shadow.rs` | How a tighter node hides a looser one |

mod environment;
mod focus;
mod label;
mod limits;
mod shadow;
#[cfg(test)]
mod tests;

pub use environment::{Environment, Label};
pub use label::Labels;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::graph::id;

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
    consequences: SmallVec<[JustificationId; 6]>,
    /// Why it is true in the focus, if it is. Supports never form a loop.
    support: Option<JustificationId>,
}

#[derive(Clone, Default)]
struct Assumed {
    in_focus: bool,
    /// One for each node that holds wherever the assumption does.
    justifications: SmallVec<[JustificationId; 4]>,
}

/// On what authority a justification is made.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Informant {
    /// Holds wherever the assumption does.
    Assumed(Assumption),
    /// Holds everywhere, because it was stated.
    Premise,
    /// The consequent is what its two antecedents have in common (Hamscher 1991).
    Overlap,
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

    assumptions: Vec<Assumed>,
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

    /// Makes room for so many more nodes, each with a justification.
    pub fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
        self.justifications.reserve(nodes);
    }

    pub fn create_node(&mut self) -> NodeId {
        self.nodes.push(Node::default());
        NodeId::of(self.nodes.len() - 1)
    }

    /// Records that `consequent` follows from `antecedents`. With none, it is a premise or, if the informant is an
    /// assumption, assumed.
    pub fn justify(
        &mut self,
        consequent: NodeId,
        informant: Informant,
        antecedents: &[NodeId],
    ) -> JustificationId {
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
            let assumed = self.assumption(assumption);
            assumed.justifications.push(id);
            unmet += u32::from(!assumed.in_focus);
        }
        self.unmet.push(unmet);
        if unmet == 0 {
            self.propagate_truth(&[id]);
        }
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
        for id in std::mem::take(&mut self.assumption(assumption).justifications) {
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

    fn assumption(&mut self, assumption: Assumption) -> &mut Assumed {
        if self.assumptions.len() <= assumption.at() {
            self.assumptions
                .resize(assumption.at() + 1, Default::default());
        }
        &mut self.assumptions[assumption.at()]
    }

    /// Whether a justification stands, with all its antecedents true.
    pub fn is_satisfied(&self, id: JustificationId) -> bool {
        self.unmet[id.at()] == 0 && !self.justifications[id.at()].withdrawn
    }

    pub fn justifications_of(&self, node: NodeId) -> impl Iterator<Item = &Justification> {
        self.nodes[node.at()]
            .justifications
            .iter()
            .map(|id| &self.justifications[id.at()])
            .filter(|j| !j.withdrawn)
    }

    pub fn antecedents(&self, justification: &Justification) -> &[NodeId] {
        &self.antecedents
            [justification.antecedents.start as usize..justification.antecedents.end as usize]
    }

    /// The nodes that `node` is an antecedent for.
    pub fn consequents(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let uses = self.nodes[node.at()]
            .consequences
            .iter()
            .map(|id| &self.justifications[id.at()]);
        uses.filter(|justification| !justification.withdrawn)
            .map(|justification| justification.consequent)
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn justification_count(&self) -> usize {
        self.justifications
            .iter()
            .filter(|justification| !justification.withdrawn)
            .count()
    }

    /// Roughly the bytes in use.
    pub fn size(&self) -> usize {
        160 * self.nodes.len() + 64 * self.justifications.len() + 10 * self.antecedents.len()
    }
}
