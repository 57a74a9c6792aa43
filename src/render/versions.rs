//! Bridges and the differences between versions, as text.

use unicode_width::UnicodeWidthStr;

use super::svg::shortened;
use crate::answer::{Bridge, CellChange, Compared, Diff};
use crate::render::counted;
use crate::render::writer::{Tone, Writer, padded};
const BAR: usize = 30;
const MOST_STEPS: usize = 16;

/// One bar of a waterfall.
pub struct Fall {
    pub name: String,
    pub from: f64,
    pub to: f64,
    /// Its number, with a sign if it is a step.
    pub text: String,
    pub is_an_end: bool,
}

/// The two ends with the steps between them. Steps past `most` are one, and those that move nothing are left out.
pub fn waterfall(bridge: &Bridge, most: usize) -> Vec<Fall> {
    let end = |name: &str, x: f64| Fall {
        name: name.to_owned(),
        from: x,
        to: x,
        text: bridge.shown(x).to_string(),
        is_an_end: true,
    };
    let mut steps: Vec<(String, f64)> = bridge
        .steps
        .iter()
        .map(|step| (step.name.clone(), step.effect))
        .collect();
    if steps.len() > most {
        let rest = steps.split_off(most - 1);
        steps.push((
            format!("{} others", rest.len()),
            rest.iter().map(|(_, effect)| effect).sum(),
        ));
    }
    let mut falls = vec![end("from", bridge.from)];
    let mut level = bridge.from;
    for (name, effect) in steps {
        let text = format!(
            "{}{}",
            if effect > 0.0 { "+" } else { "" },
            bridge.shown(effect)
        );
        falls.push(Fall {
            name,
            from: level,
            to: level + effect,
            text,
            is_an_end: false,
        });
        level += effect;
    }
    falls.push(end("to", bridge.to));
    falls
}

fn bar(fall: &Fall, lo: f64, hi: f64) -> String {
    let place = |x: f64| {
        if hi > lo {
            ((x - lo) / (hi - lo) * BAR as f64).round() as usize
        } else {
            0
        }
    };
    let start = place(fall.from.min(fall.to));
    let length = place(fall.from.max(fall.to)) - start;
    let mark = match length {
        _ if fall.is_an_end => "┃",
        0 => "·",
        _ if fall.to < fall.from => "░",
        _ => "█",
    };
    " ".repeat(start) + &mark.repeat(length.max(1))
}

fn change_text(change: &CellChange) -> String {
    const LONGEST: usize = 60;
    let shown = |value: &Option<crate::answer::Value>| {
        shortened(
            &value.as_ref().map(ToString::to_string).unwrap_or_default(),
            LONGEST,
        )
    };
    match change.kind {
        "added" => shown(&change.new),
        "removed" => shown(&change.old),
        _ => format!("{}  →  {}", shown(&change.old), shown(&change.new)),
    }
}

impl Writer<'_> {
    pub fn bridge(&mut self, bridge: &Bridge) {
        let falls = waterfall(bridge, self.room(MOST_STEPS));
        self.say(
            Tone::Strong,
            &format!(
                "{} goes from {} to {}:",
                bridge.name,
                bridge.shown(bridge.from),
                bridge.shown(bridge.to)
            ),
        );
        let lo = falls
            .iter()
            .map(|fall| fall.to)
            .fold(f64::INFINITY, f64::min);
        let hi = falls
            .iter()
            .map(|fall| fall.to)
            .fold(f64::NEG_INFINITY, f64::max);
        let names = falls
            .iter()
            .map(|fall| fall.name.width())
            .max()
            .unwrap_or(0);
        let numbers = falls.iter().map(|fall| fall.text.len()).max().unwrap_or(0);
        for fall in &falls {
            let mut line = format!("  {}  {:>numbers$}", padded(&fall.name, names), fall.text);
            if names + numbers + BAR + 7 <= self.style.width {
                line += &format!("  {}", bar(fall, lo, hi));
            }
            self.line(Tone::Plain, &line);
        }
        if bridge.method == "sequential" {
            self.say(Tone::Plain, "The steps were taken in turn, so another order would share the total out differently.");
        }
    }

    pub fn diff(&mut self, diff: &Diff) {
        if diff.changes.is_empty() {
            return self.say(Tone::Good, "No input and no formula differs.");
        }
        let mut counts = Vec::new();
        for (kind, noun, verb) in [
            ("input", "input", "changed"),
            ("formula", "formula", "changed"),
            ("added", "cell", "added"),
            ("removed", "cell", "removed"),
        ] {
            let count = diff
                .changes
                .iter()
                .filter(|change| change.kind == kind)
                .count();
            if count > 0 {
                counts.push(format!("{} {verb}", counted(count, noun)));
            }
        }
        self.say(Tone::Strong, &format!("{}.", counts.join(", ")));
        let mut pairs = Vec::new();
        for Compared { name, old, new } in &diff.figures {
            let [old, new] = [old, new].map(|value| {
                value
                    .as_ref()
                    .map_or("gone".to_owned(), ToString::to_string)
            });
            pairs.push((
                name.clone(),
                if old == new {
                    format!("{old}, as before")
                } else {
                    format!("{old}  →  {new}")
                },
            ));
        }
        self.pairs("  ", "  ", &pairs);
        let is_unfolded = self.is_unfolded;
        self.on_one_screen(|writer| {
            for row in diff
                .changes
                .chunk_by(|a, b| !is_unfolded && a.kind == b.kind && a.row == b.row)
            {
                let first = &row[0];
                let mut place = first
                    .cell
                    .clone()
                    .or(first.was_at.clone())
                    .unwrap_or_default();
                if first.name != place {
                    place = format!("{} ({place})", first.name).replace(" ()", "");
                }
                let others = if row.len() > 1 {
                    format!(", and {} more in that row", row.len() - 1)
                } else {
                    String::new()
                };
                writer.hanging(
                    Tone::Plain,
                    &format!("{:<9}", first.kind),
                    &format!("{place}: {}{others}", change_text(first)),
                );
            }
        });
        if let Some(figure) = diff.figures.first() {
            self.advise(&format!(
                "`bridge \"FILE\": {}` says how much each change matters.",
                figure.name
            ));
        }
    }
}
