//! Derivations, conflicts and the ways out, as text.

use unicode_width::UnicodeWidthStr;

use super::svg::shortened;
use super::writer::{Tone, Writer, braces, counted, padded};
use crate::answer::{Conflict, ConflictGroup, Explanation, InputMove, Way};
use crate::explain::{Graph, Step};
use crate::render::folded_graph::{folded_graph, with_moves};

/// How much a change shows of a conflict, unasked.
const BRIEF_STEPS: usize = 4;
/// A formula over a long row is cut short, or it would fill the screen.
const LONGEST_PART: usize = 160;
const BRIEF_WAYS: usize = 6;
const BRIEF_PARTS: usize = 3;
/// `fixes` lists this many, and its graph has what they leave of these lines.
const LISTED_WAYS: usize = 10;
const FIXES_LINES: usize = 42;

/// A step in three parts: what it applies, the same with numbers, and the result.
pub fn step_parts(step: &Step) -> [String; 3] {
    let Step {
        name, by, value, ..
    } = step;
    let is_for_it = |text: &str| {
        text.strip_prefix(&**name)
            .is_some_and(|rest| rest.trim_start_matches([' ', ':']).starts_with('='))
    };
    if step.given {
        let source = if is_for_it(by) {
            "(input)".to_owned()
        } else {
            format!("by {by}")
        };
        return [format!("{name} = {value}"), source, String::new()];
    }
    if let Some(working) = &step.working
        && is_for_it(by)
    {
        let result = if working == value {
            String::new()
        } else {
            format!("= {value}")
        };
        return [by.clone(), format!("= {working}"), result];
    }
    let working = step
        .working
        .as_ref()
        .map_or_else(String::new, |working| format!("as {working}"));
    let result = match &**value {
        _ if by == name => format!("is {value}"),
        "TRUE" | "FALSE" => format!("so {name} is {value}"),
        _ => format!("so {name} = {value}"),
    };
    [by.clone(), working, result]
}

pub fn brief_parts(step: &Step) -> [String; 3] {
    step_parts(step).map(|part| shortened(&part, LONGEST_PART))
}

impl Writer<'_> {
    pub fn steps<'s>(&mut self, steps: impl IntoIterator<Item = &'s Step>) {
        let rows: Vec<[String; 3]> = steps.into_iter().map(brief_parts).collect();
        let widths = [0, 1, 2].map(|part| {
            rows.iter()
                .filter(|row| part != 1 || !row[2].is_empty())
                .map(|row| row[part].width())
                .max()
                .unwrap_or(0)
        });
        for row in rows {
            if widths.iter().sum::<usize>() + 4 <= self.style.width {
                self.line(
                    Tone::Plain,
                    &format!(
                        "  {} {} {}",
                        padded(&row[0], widths[0]),
                        padded(&row[1], widths[1]),
                        row[2]
                    ),
                );
            } else {
                self.step("  ", " ", &row);
            }
        }
    }

    /// The parts of a step on one line or, if they are too long for that, with the working set in under the formula.
    pub fn step(&mut self, indent: &str, between: &str, parts: &[String; 3]) {
        let mut shown = parts.to_vec();
        shown.retain(|part| !part.is_empty());
        let whole = format!("{indent}{}", shown.join(between));
        if whole.width() <= self.style.width {
            return self.line(Tone::Plain, &whole);
        }
        let under = format!("{indent}    ");
        self.wrapped(Tone::Plain, [indent, &format!("{under}  ")], &shown[0]);
        if shown.len() > 1 {
            let working = shown[1..].join(between);
            self.wrapped(Tone::Plain, [&under, &format!("{under}  ")], &working);
        }
    }

    /// The end of a long derivation says little, and gives way to the moves.
    fn last_steps(&mut self, conflict: &Conflict, has_moves: bool) {
        let derived: Vec<&Step> = conflict
            .steps
            .iter()
            .filter(|step| {
                !step.given && (step.working.is_some() || !step.by.starts_with("choice "))
            })
            .collect();
        let skipped = derived.len().saturating_sub(BRIEF_STEPS);
        if skipped > BRIEF_STEPS && has_moves {
            return;
        }
        if skipped > 0 {
            self.line(
                Tone::Faint,
                &format!("  ... {} before these", counted(skipped, "step")),
            );
        }
        self.steps(derived[skipped..].iter().copied());
    }

    /// The numbers are for `fix N`, which applies to all parts at once, so only a lone part has them.
    fn ways(&mut self, part: &ConflictGroup, explanation: &Explanation, most: usize) {
        if part.ways.is_empty() {
            let is_of_premises = part.conflicts[0].members.is_empty();
            let advice = if is_of_premises {
                "No assumption is to blame. `undo`, or see `list` and `forget`."
            } else {
                "No way out was found among those assumptions."
            };
            return self.say(Tone::Plain, advice);
        }
        let has_moves = !explanation.moves.is_empty();
        if has_moves {
            self.say(Tone::Plain, "Any one of these is enough:");
            self.moves(&explanation.moves, most.min(InputMove::MOST_SHOWN));
        }
        // To retract one of a workbook's own inputs leaves a hole, where its move says what to put there.
        let is_a_hole = |way: &Way| {
            way.retract.iter().any(|name| self.saved.contains(name))
                && !way.instead.contains("goes through")
        };
        let hides_holes = !self.is_unfolded
            && (has_moves || part.ways.len() > most)
            && !part.ways.iter().all(is_a_hole);
        let shown: Vec<(&Way, usize)> = part
            .ways
            .iter()
            .zip(1..)
            .filter(|(way, _)| !(hides_holes && is_a_hole(way)))
            .take(self.room(most))
            .collect();
        let width = shown
            .last()
            .map_or(1, |(_, number)| number.to_string().len());
        let mut pairs = Vec::new();
        for &(way, number) in &shown {
            let number = if explanation.parts.len() == 1 {
                format!("{number:>width$}  ")
            } else {
                String::new()
            };
            let doubt = if way.is_confirmed {
                ""
            } else {
                "(unconfirmed) "
            };
            pairs.push((
                number + &self.folded(&way.retract).join(" and "),
                format!("{doubt}{}", way.instead),
            ));
        }
        self.say(
            Tone::Plain,
            if has_moves {
                "Or retract one of:"
            } else {
                "Retract one of:"
            },
        );
        self.pairs("  ", "   ", &pairs);
        self.count_folded(part.ways.len() - shown.len(), "fix");
    }

    fn next_steps(&mut self, explanation: &Explanation, then: &str) {
        match explanation.parts.len() {
            1 => self.say(Tone::Faint, &format!("`fix N` applies one{then}.")),
            count => self.say(
                Tone::Faint,
                &format!(
                    "These {count} are independent, so each needs a way out. `fix 1` retracts {}{then}.",
                    braces(&explanation.best)
                ),
            ),
        }
    }

    /// What a change says of the conflicts that it has brought.
    pub fn news(&mut self, explanation: &Explanation, known_groups: usize) {
        let new = &explanation.parts[..explanation.parts.len() - known_groups];
        for part in new.iter().take(BRIEF_PARTS) {
            let conflict = &part.conflicts[0];
            self.hanging(Tone::Bad, "Conflict: ", &format!("{}.", conflict.cause));
            self.last_steps(conflict, !explanation.moves.is_empty());
            // After a quick look, the count may be of one conflict that was shrunk in two ways.
            if part.conflicts.len() > 1 && explanation.complete {
                self.say(
                    Tone::Plain,
                    &format!(
                        "It is one of {} that are related; see `conflicts`.",
                        part.conflicts.len()
                    ),
                );
            }
            if !part.ways.is_empty() || explanation.complete {
                self.ways(part, explanation, BRIEF_WAYS);
            }
        }
        if new.len() > BRIEF_PARTS {
            self.say(
                Tone::Plain,
                &format!("... and {} more; see `conflicts`.", new.len() - BRIEF_PARTS),
            );
        }
        if !explanation.complete {
            self.say(
                Tone::Plain,
                "That was a quick look, and `fixes` may find other ways out. `undo` is always one.",
            );
        }
        if !explanation.best.is_empty() && !explanation.parts.is_empty() {
            self.next_steps(explanation, "; `fixes` draws the graph");
        }
    }

    pub fn conflicts(&mut self, explanation: &Explanation) {
        if explanation.parts.is_empty() {
            return self.say(
                Tone::Good,
                if explanation.complete {
                    "No conflicts."
                } else {
                    "No conflict was found, and no case either."
                },
            );
        }
        for (part, number) in explanation.parts.iter().zip(1..) {
            if explanation.parts.len() > 1 {
                self.line(
                    Tone::Strong,
                    &format!("Group {number} of {}", explanation.parts.len()),
                );
            }
            for conflict in &part.conflicts {
                self.say(Tone::Bad, &self.environment(&conflict.members));
                if !conflict.cause.is_empty() {
                    self.hanging(Tone::Plain, "  ", &conflict.cause);
                }
            }
        }
        if !explanation.moves.is_empty() {
            self.say(Tone::Plain, "Any one of these is enough:");
            self.moves(&explanation.moves, BRIEF_WAYS);
        }
    }

    pub fn doubt_of_fixes(&mut self, unconfirmed: usize, complete: bool) {
        if complete || unconfirmed == 0 {
            let remedy = "There may be other fixes; `fixes among NAME` narrows the search.";
            return self.cut_short(complete, remedy);
        }
        let count = counted(unconfirmed, "fix");
        self.say(Tone::Bad, &format!("Incomplete: {count} could be neither confirmed nor ruled out, so there may be others."));
    }

    pub fn fixes(&mut self, explanation: &Explanation, graph: &Graph) {
        if explanation.parts.is_empty() {
            return self.say(
                Tone::Good,
                if explanation.complete {
                    "No conflicts, so there is nothing to fix."
                } else {
                    "No conflict was found, and no case either."
                },
            );
        }
        let start = self.out.len();
        for part in explanation.parts.iter().take(self.room(BRIEF_PARTS)) {
            if explanation.parts.len() > 1 && !part.conflicts[0].cause.is_empty() {
                self.hanging(
                    Tone::Bad,
                    "Conflict: ",
                    &format!("{}.", part.conflicts[0].cause),
                );
            }
            self.ways(
                part,
                explanation,
                if explanation.parts.len() > 1 {
                    BRIEF_WAYS
                } else {
                    LISTED_WAYS
                },
            );
        }
        self.count_folded(
            explanation
                .parts
                .len()
                .saturating_sub(self.room(BRIEF_PARTS)),
            "conflict",
        );
        let lines_left = FIXES_LINES.saturating_sub(self.out[start..].lines().count());
        let graph = with_moves(graph, &explanation.moves);
        self.retraction_tree(&folded_graph(&graph, self.room(lines_left)));
        if !explanation.best.is_empty() {
            self.next_steps(explanation, "");
        }
    }
}
