//! Labels as text, in ACP's notation: where a node is true without help from a tighter one, less where it is shadowed.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::writer::{Tone, Writer};
use crate::answer::{Members, Node};

/// With fewer members in common than this, environments read better whole.
const LEAST_SHARED: usize = 3;
const MOST_IN_ORDER: usize = 12;

/// The members that every environment has, if there are enough to be worth saying once.
fn shared_members(nodes: &[Node]) -> Vec<Arc<str>> {
    let environments: Vec<&Members> = nodes
        .iter()
        .flat_map(|node| node.label.iter().chain(&node.shadow))
        .collect();
    let [first, _, ..] = environments[..] else {
        return Vec::new();
    };
    let mut shared = first.to_vec();
    for environment in environments {
        if shared.len() < LEAST_SHARED {
            break;
        }
        let members: FxHashSet<&Arc<str>> = environment.iter().collect();
        shared.retain(|member| members.contains(member));
    }
    if shared.len() < LEAST_SHARED {
        Vec::new()
    } else {
        shared
    }
}

/// One node, with each environment in braces.
struct Entry {
    datum: String,
    label: Vec<String>,
    shadow: Vec<String>,
}

impl Entry {
    fn of(node: &Node, shared: &FxHashSet<&Arc<str>>, writer: &Writer) -> Entry {
        let text = |environment: &Members| {
            let mut own: Vec<&str> = environment
                .iter()
                .filter(|member| !shared.contains(member))
                .map(|member| &**member)
                .collect();
            if !shared.is_empty() {
                own.insert(0, "...");
            }
            writer.environment(&own)
        };
        let shadow: FxHashSet<&Members> = node.shadow.iter().collect();
        let mut label: Vec<String> = node
            .label
            .iter()
            .filter(|environment| !shadow.contains(environment))
            .map(text)
            .collect();
        if label.is_empty() {
            label.push(
                if shadow.is_empty() {
                    "nowhere"
                } else {
                    "only where shadowed"
                }
                .to_owned(),
            );
        }
        Entry {
            datum: format!("{} {}", if node.active { '*' } else { ' ' }, node.datum),
            label,
            shadow: node.shadow.iter().map(text).collect(),
        }
    }

    fn on_one_line(&self) -> String {
        let label = self.label.join(" ");
        if self.shadow.is_empty() {
            label
        } else {
            format!("{label} \\ {}", self.shadow.join(" "))
        }
    }
}

impl Writer<'_> {
    pub fn label(&mut self, nodes: &[Node], complete: bool) {
        let shared = shared_members(nodes);
        let left_out = shared.iter().collect();
        let mut entries: Vec<Entry> = nodes
            .iter()
            .map(|node| Entry::of(node, &left_out, self))
            .collect();
        // On a long list, the binding that holds now must not be the one that is folded away.
        if entries.len() > MOST_IN_ORDER {
            entries.sort_by_key(|entry| !entry.datum.starts_with('*'));
        }
        let lines: Vec<(String, String)> = entries
            .iter()
            .map(|entry| (entry.datum.clone(), entry.on_one_line()))
            .collect();
        let gap = "   ";
        let room = self.style.width.saturating_sub(
            lines
                .iter()
                .map(|(datum, _)| datum.len())
                .max()
                .unwrap_or(0)
                + gap.len(),
        );
        self.on_one_screen(|writer| {
            if lines.iter().all(|(_, label)| label.len() < room) {
                writer.pairs("", gap, &lines);
            } else {
                for entry in &entries {
                    writer.long_entry(entry);
                }
            }
        });
        if !shared.is_empty() {
            self.hanging(
                Tone::Plain,
                "... stands for ",
                &self.folded(&shared).join(", "),
            );
        }
        if nodes.is_empty() {
            self.say(
                Tone::Plain,
                "No binding is recorded that holds in a consistent environment.",
            );
        }
        self.cut_short(
            complete,
            "The label has more environments; see `option label_limit`.",
        );
    }

    fn long_entry(&mut self, entry: &Entry) {
        self.line(Tone::Strong, &entry.datum);
        for environment in &entry.label {
            self.hanging(Tone::Plain, "      ", environment);
        }
        for environment in &entry.shadow {
            self.hanging(Tone::Plain, "    \\ ", environment);
        }
    }
}
