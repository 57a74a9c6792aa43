//! Trees and the lattice, drawn with characters.

use unicode_width::UnicodeWidthStr;

use super::svg::shortened;
use super::writer::{Tone, Writer, braces};
use crate::answer::{Branch, Extensions, Lattice, Place, Probe};
use crate::explain::{Graph, GraphNode};
use crate::propagate::{Justified, Shadowing};
use crate::render::text::MORE_TIME;
use crate::render::writer::counted;

/// Deeper branches stop moving to the right.
const MOST_INDENT: usize = 60;

pub fn heading(node: &GraphNode) -> String {
    match node {
        GraphNode::And { text, .. } => format!("ALL of, to undo {text}"),
        GraphNode::Or { text, .. } => format!("ANY of, to undo {text}"),
        GraphNode::Retract { name } => format!("retract {name}"),
    }
}

/// A row of a graph that is written as a tree.
pub struct Row {
    pub node: usize,
    /// The row that it branches from.
    pub parent: Option<usize>,
    pub level: usize,
    pub is_last_branch: bool,
    /// Its parts are under an earlier row.
    pub is_repeat: bool,
}

pub fn rows_of(graph: &Graph) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut is_written = vec![false; graph.nodes.len()];
    let mut open = vec![Row {
        node: graph.root,
        parent: None,
        level: 0,
        is_last_branch: true,
        is_repeat: false,
    }];
    while let Some(mut row) = open.pop() {
        let parts = graph.nodes[row.node].parts();
        row.is_repeat = is_written[row.node] && !parts.is_empty();
        if !is_written[row.node] {
            is_written[row.node] = true;
            for (from_the_end, &part) in parts.iter().rev().enumerate() {
                open.push(Row {
                    node: part,
                    parent: Some(rows.len()),
                    level: row.level + 1,
                    is_last_branch: from_the_end == 0,
                    is_repeat: false,
                });
            }
        }
        rows.push(row);
    }
    rows
}

impl Writer<'_> {
    pub fn retraction_tree(&mut self, graph: &Graph) {
        // For each row, what stands before the joints of its branches.
        let mut indents: Vec<String> = Vec::new();
        for row in rows_of(graph) {
            let mut indent = String::new();
            let mut text = heading(&graph.nodes[row.node]);
            if let Some(parent) = row.parent {
                let (joint, under) = if row.is_last_branch {
                    ("└─ ", "   ")
                } else {
                    ("├─ ", "│  ")
                };
                indent.clone_from(&indents[parent]);
                text = format!("{indent}{joint}{text}");
                if indent.width() < MOST_INDENT {
                    indent += under;
                }
            }
            if row.is_repeat {
                text += " (as above)";
            }
            let width = self.room(self.style.width.max(MOST_INDENT));
            self.line(Tone::Plain, &shortened(&text, width));
            indents.push(indent);
        }
    }

    pub fn probes(&mut self, probes: &[Probe]) {
        let Some(best) = probes.first() else {
            return self.say(Tone::Plain, "No measurement would tell the fixes apart.");
        };
        self.say(Tone::Strong, &format!("Measure {} next.", best.name));
        let row = |probe: &Probe| {
            let outcomes = probe
                .outcomes
                .iter()
                .map(|outcome| format!("{} ({:.1}%)", outcome.value, 100.0 * outcome.probability));
            vec![
                probe.name.clone(),
                format!("{:.3}", probe.entropy),
                outcomes.collect::<Vec<_>>().join(", "),
            ]
        };
        self.table(
            &["", "bits left", "outcomes"].map(str::to_owned),
            &probes.iter().map(row).collect::<Vec<_>>(),
            |column| column == 1,
        );
    }

    pub fn likeliest(&mut self, fixes: &[Vec<String>], chances: &[f64]) {
        self.say(Tone::Strong, "Retract one of these, the likeliest first:");
        for (at, (fix, chance)) in fixes.iter().zip(chances).enumerate() {
            self.hanging(
                Tone::Plain,
                &format!("{:>3}. {:>5.1}%  ", at + 1, 100.0 * chance),
                &fix.join(" and "),
            );
        }
    }

    pub fn extensions(&mut self, answer: &Extensions) {
        let term = answer.term.as_deref().unwrap_or_default();
        let count = counted(answer.extensions.len(), "extension");
        let lead = match answer.verdict {
            _ if answer.extensions.is_empty() && answer.complete => {
                "There is no extension, since the facts conflict.".to_owned()
            }
            None => format!("{count}, by the defaults that apply:"),
            Some("unknown") => {
                format!("Whether {term} holds in all could not be settled. {count} so far:")
            }
            Some(verdict) => format!("{term} holds in {verdict} of {count}:"),
        };
        self.say(Tone::Strong, &lead);
        let mut pairs = Vec::new();
        for (applied, &holds) in answer.extensions.iter().zip(&answer.holds) {
            pairs.push((
                braces(applied),
                if holds {
                    term.to_owned()
                } else {
                    String::new()
                },
            ));
        }
        self.on_one_screen(|writer| writer.pairs("  ", "   ", &pairs));
        self.cut_short(answer.complete, MORE_TIME);
    }

    pub fn justifications(&mut self, justifications: &[Justified], shadowing: &[Shadowing]) {
        if justifications.is_empty() {
            self.say(Tone::Plain, "Nothing is justified yet.");
        }
        let line = |justified: &Justified| {
            let grounds = match &justified.assumed {
                Some(name) => format!("assumption {name}"),
                None if justified.antecedents.is_empty() => "premise".to_owned(),
                None => justified.antecedents.join(", "),
            };
            (justified.consequent.clone(), grounds)
        };
        self.pairs(
            "",
            " <- ",
            &justifications.iter().map(line).collect::<Vec<_>>(),
        );
        let shadowed: Vec<(String, String)> = shadowing
            .iter()
            .map(|one| (one.looser.clone(), one.tighter.clone()))
            .collect();
        self.pairs("", " <- shadowed by ", &shadowed);
    }

    pub fn solution_tree(&mut self, outline: &[Branch]) {
        for branch in outline {
            let result = match &branch.unbound[..] {
                [only] => format!(", which gives {only}"),
                _ => String::new(),
            };
            self.line(
                Tone::Plain,
                &format!(
                    "{}bind {}{result}",
                    "   ".repeat(branch.depth),
                    branch.binds
                ),
            );
        }
    }

    pub fn lattice(&mut self, lattice: &Lattice) {
        let text = |place: &Place| {
            format!(
                "{}{}{}",
                if !place.consistent {
                    "x"
                } else if place.holds {
                    "+"
                } else {
                    ""
                },
                braces(&place.members).replace(' ', "\u{a0}"),
                if place.focus { "*" } else { "" }
            )
        };
        let levels: Vec<String> = (0..=lattice.assumptions.len())
            .rev()
            .map(|size| {
                lattice
                    .environments
                    .iter()
                    .filter(|place| place.members.len() == size)
                    .map(text)
                    .collect::<Vec<_>>()
                    .join("  ")
            })
            .collect();
        let widest = levels
            .iter()
            .map(|level| level.width())
            .max()
            .unwrap_or(0)
            .min(self.style.width);
        for level in levels {
            self.hanging(
                Tone::Plain,
                &" ".repeat(widest.saturating_sub(level.width()) / 2),
                &level,
            );
        }
        self.out = self.out.replace('\u{a0}', " ");
        self.say(
            Tone::Faint,
            &format!(
                "x nogood   * the focus{}",
                lattice
                    .node
                    .as_ref()
                    .map_or_else(String::new, |node| format!("   + {node} holds"))
            ),
        );
    }
}
