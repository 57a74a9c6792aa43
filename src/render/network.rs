//! A binary network as text: its verdict, its orders, its matrices and the search that they allow.

use unicode_width::UnicodeWidthStr;

use crate::answer::{Matrix, Network};
use crate::render::writer::{Tone, Writer, braces, padded};
fn verdict(network: &Network) -> String {
    if let Some(reason) = &network.reason {
        return format!("Not binary: {reason}.");
    }
    let minimal = "so minimal: each 1 is part of a solution, and `solve` never backtracks";
    match network.row_convex {
        _ if !network.consistent => "Inconsistent: path consistency leaves a set with no alternative, so there is no solution.".to_owned(),
        "no" => "Path consistent, but not row convex in any order. There is no guarantee: a search may backtrack, or find nothing.".to_owned(),
        "directional" => "Path consistent and directionally row convex: taking the sets in this order needs no backtracking.".to_owned(),
        "reordered" => format!("Path consistent and row convex once reordered, {minimal}."),
        how => format!("Path consistent and row convex {how}, {minimal}."),
    }
}

impl Writer<'_> {
    pub fn network(&mut self, network: &Network) {
        self.say(Tone::Strong, &verdict(network));
        if network.consistent {
            let mut orders = Vec::new();
            for (set, order) in &network.orders {
                let declared = network
                    .declared
                    .get(set)
                    .map(|declared| format!("   (declared as {})", declared.join(", ")));
                orders.push((
                    set.clone(),
                    order.join(", ") + &declared.unwrap_or_default(),
                ));
            }
            self.pairs("  ", "  ", &orders);
        }
        for matrix in &network.matrices {
            self.matrix(network, matrix);
        }
        let mut turns = Vec::new();
        for turn in &network.search {
            let Some(first) = turn.left.first() else {
                continue;
            };
            turns.push((
                format!("{} = {first}", turn.set),
                format!("from {}", braces(&turn.left)),
            ));
        }
        if turns.len() > 1 {
            self.say(
                Tone::Strong,
                "With no backtracking, each set takes the first of what the earlier picks leave:",
            );
            self.pairs("  ", "   ", &turns);
        }
    }

    fn matrix(&mut self, network: &Network, matrix: &Matrix) {
        let Some((from, rows)) = network.orders.get_index(matrix.from) else {
            return;
        };
        let Some((to, columns)) = network.orders.get_index(matrix.to) else {
            return;
        };
        let corner = format!("{from} \\ {to}");
        let has_headings = columns
            .iter()
            .map(|column| column.width() + 1)
            .sum::<usize>()
            <= self.style.width * 2 / 3;
        let lead = rows
            .iter()
            .map(|row| row.width() + 2)
            .fold(corner.width(), usize::max);
        let mut heading = padded(&corner, lead + 2);
        if has_headings {
            heading.extend(columns.iter().map(|column| format!("{column} ")));
        }
        if !matrix.is_stated {
            heading += " (inferred)";
        }
        self.line(Tone::Strong, &heading);
        for (name, bits) in rows.iter().zip(&matrix.rows) {
            let mut line = padded(&format!("  {name}"), lead + 2);
            for (&bit, column) in bits.iter().zip(columns) {
                line += &padded(
                    if bit { "1" } else { "." },
                    if has_headings { column.width() + 1 } else { 0 },
                );
            }
            self.line(Tone::Plain, &line);
        }
    }
}
