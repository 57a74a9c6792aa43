//! The label algorithm (de Kleer 1986, in the form that Forbus and de Kleer 1993 give it).
//!
//! A label is *sound* (the node holds in each of its environments), *consistent* (none contains a nogood), *complete*
//! (any consistent environment in which the node holds contains one of them) and *minimal* (none contains another).
//!
//! [`weave`](Labels::weave) gives the environments of one justification, [`update_label`](Labels::update_label) joins
//! those of all a node's justifications, and [`propagate`](Labels::propagate) repeats that until nothing changes.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::Limits;
use super::{Assumption, Environment, Informant, Label, NodeId, Tms};
use crate::budget::Budget;
use crate::graph;

/// The labels that have been worked out so far.
type Known = FxHashMap<NodeId, Vec<Environment>>;
/// Assumptions that are given the same number exclude each other, as two values for one input do.
type Rivalry<'a> = &'a dyn Fn(Assumption) -> Option<u32>;

/// Works out labels, and the nogoods that it keeps out of them.
pub struct Labels<'a> {
    tms: &'a Tms,
    rivalry: Rivalry<'a>,
    limits: Limits,
    pub nogoods: Label,
}

fn label_of(known: &Known, node: NodeId) -> &[Environment] {
    known.get(&node).map_or(&[], Vec::as_slice)
}

/// The nodes whose labels go into that of `node`.
fn reasons(tms: &Tms, node: NodeId) -> impl Iterator<Item = NodeId> {
    let antecedents = tms
        .justifications_of(node)
        .flat_map(|justification| tms.antecedents(justification));
    antecedents.chain(tms.shadowers(node)).copied()
}

fn is_consistent(environment: &Environment, nogoods: &Label, rivalry: Rivalry) -> bool {
    let mut contests: Vec<u32> = environment
        .iter()
        .filter_map(|&assumption| rivalry(assumption))
        .collect();
    contests.sort_unstable();
    let has_rivals = contests.windows(2).any(|pair| pair[0] == pair[1]);
    !has_rivals && !nogoods.subsumes(environment)
}

impl<'a> Labels<'a> {
    /// Finds the nogoods, starting from some that are `known`. No label grows past `limit` environments.
    pub fn new(
        tms: &'a Tms,
        known: Vec<Environment>,
        rivalry: Rivalry<'a>,
        limit: usize,
        budget: &Budget,
    ) -> Labels<'a> {
        let limits = Limits::new(limit, budget.half());
        let mut labels = Labels {
            tms,
            rivalry,
            limits,
            nogoods: Label::default(),
        };
        labels.nogood(known);
        let contradictory = labels.of(&[Tms::CONTRADICTION]).concat();
        labels.nogood(contradictory);
        labels.limits.budget = budget.clone();
        labels
    }

    /// False once a limit has dropped an environment.
    pub fn is_complete(&self) -> bool {
        self.limits.complete
    }

    /// Records that nothing which contains one of `environments` is consistent.
    fn nogood(&mut self, environments: Vec<Environment>) {
        self.nogoods = Label::minimal([self.nogoods.environments(), &environments].concat());
        self.nogoods.index();
    }

    /// The label of each of `nodes`. Reasons are labelled before what follows from them, so only a circle of
    /// justifications is visited more than once.
    pub fn of(&mut self, nodes: &[NodeId]) -> Vec<Vec<Environment>> {
        let tms = self.tms;
        let reasons_at = |node: usize| reasons(tms, NodeId::of(node));
        let roots = nodes.iter().map(|node| node.at());
        let circles = graph::components(tms.node_count(), roots, |node| {
            reasons_at(node).map(NodeId::at)
        });

        // A label is dropped after its last use, or a long ladder would hold every rung at once.
        let mut uses: FxHashMap<NodeId, usize> = nodes.iter().map(|&node| (node, 1)).collect();
        for reason in circles.iter().flatten().flat_map(|&node| reasons_at(node)) {
            *uses.entry(reason).or_default() += 1;
        }
        let mut known = Known::default();
        for circle in &circles {
            self.propagate(circle, &mut known);
            for reason in circle.iter().flat_map(|&node| reasons_at(node)) {
                let uses_left = uses.entry(reason).or_default();
                *uses_left -= 1;
                if *uses_left == 0 {
                    known.remove(&reason);
                }
            }
        }
        nodes
            .iter()
            .map(|node| known.remove(node).unwrap_or_default())
            .collect()
    }

    /// Updates nodes that justify one another until no label changes.
    fn propagate(&mut self, circle: &[usize], known: &mut Known) {
        let members: FxHashSet<NodeId> = circle.iter().map(|&node| NodeId::of(node)).collect();
        let mut waiting: BTreeSet<NodeId> = members.iter().copied().collect();
        let mut updates_left = 4 * circle.len();
        while let Some(node) = waiting.pop_first() {
            let label = self.update_label(node, known);
            if label == label_of(known, node) {
                continue;
            }
            known.insert(node, label);
            if circle.len() == 1 || self.limits.has_circled_enough(&mut updates_left) {
                return;
            }
            waiting.extend(
                self.tms
                    .consequents(node)
                    .filter(|next| members.contains(next)),
            );
            waiting.extend(
                members
                    .iter()
                    .filter(|&&other| self.tms.shadowers(other).contains(&node)),
            );
        }
    }

    /// A node holds wherever any one of its justifications does, and wherever a node that shadows it does.
    fn update_label(&mut self, node: NodeId, known: &Known) -> Vec<Environment> {
        let tms = self.tms;
        let mut environments = Vec::new();
        for &tighter in tms.shadowers(node) {
            environments.extend_from_slice(label_of(known, tighter));
        }
        for justification in tms.justifications_of(node) {
            if self.limits.has_had_enough(environments.len()) {
                break;
            }
            let start = match justification.informant {
                Informant::Assumed(assumption) => Environment::from_iter([assumption]),
                _ => Environment::default(),
            };
            let antecedents = tms
                .antecedents(justification)
                .iter()
                .map(|&antecedent| label_of(known, antecedent));
            environments.extend(self.weave(start, antecedents.collect()));
            if self.limits.is_crowded(environments.len()) {
                environments = self.minimal(environments);
            }
        }
        self.minimal(environments)
    }

    /// A justification holds wherever all its antecedents do: in each consistent union of `start` with one environment
    /// from each of their labels. Weaving takes in one label at a time, and drops nogoods and supersets as it goes,
    /// which is far less work than making every union first.
    fn weave(&mut self, start: Environment, labels: Vec<&[Environment]>) -> Vec<Environment> {
        if labels.iter().any(|label| label.is_empty()) {
            return Vec::new();
        }
        // A label of one environment offers no choice, so all of those go in at once.
        let (single, several): (Vec<_>, Vec<_>) =
            labels.into_iter().partition(|label| label.len() == 1);
        let certain = single.iter().flat_map(|label| label[0].iter());
        let common: Environment = certain.chain(start.iter()).copied().collect();
        if !is_consistent(&common, &self.nogoods, self.rivalry) {
            return Vec::new();
        }
        let mut woven = vec![common];
        for (at, label) in several.iter().enumerate() {
            if at > 0 {
                woven = self.minimal(woven);
            }
            let size = woven.first().map_or(0, |first| first.len()) + label[0].len();
            let unions = woven
                .iter()
                .flat_map(|mine| label.iter().map(move |theirs| mine.union(theirs)));
            woven = self.limits.gather(unions, size, |union| {
                is_consistent(union, &self.nogoods, self.rivalry)
            });
        }
        woven
    }

    /// Drops each environment that is *subsumed*: that contains another.
    fn minimal(&mut self, environments: Vec<Environment>) -> Vec<Environment> {
        self.limits
            .trim(Label::minimal(environments).into_environments())
    }
}
