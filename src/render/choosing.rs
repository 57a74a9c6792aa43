//! Choice sets, solutions and options, as text.

use super::text::MORE_TIME;
use super::writer::{Tone, Writer, braces, counted};
use crate::answer::{Alternative, Names, Open, Set, Solution, Value};
use crate::model::Map;

impl Writer<'_> {
    /// The count may be too large for any type of number.
    pub fn count(&mut self, digits: &str, complete: bool) {
        let lead = if complete { "" } else { "At least " };
        let noun = if digits == "1" {
            "solution"
        } else {
            "solutions"
        };
        self.say(Tone::Plain, &format!("{lead}{digits} {noun}"));
    }

    pub fn solutions(&mut self, solutions: &[Map<String, String>]) {
        let Some(first) = solutions.first() else {
            return self.say(Tone::Plain, "No solution was found. `solve` says why.");
        };
        let mut header = vec![String::new()];
        header.extend(first.keys().cloned());
        let mut rows = Vec::new();
        for (at, solution) in solutions.iter().enumerate() {
            let mut row = vec![(at + 1).to_string()];
            row.extend(solution.values().cloned());
            rows.push(row);
        }
        self.table(&header, &rows, |_| false);
    }

    pub fn set(&mut self, set: &Set, selected: Option<&str>) {
        let state = selected.zip(set.selected_by).map_or_else(
            || " is unselected".to_owned(),
            |(name, by)| {
                format!(
                    " = {name}, selected by {}",
                    if by == "user" { "you" } else { "the solver" }
                )
            },
        );
        let name = |alternative: &Alternative| {
            format!(
                "{}{}",
                alternative.name,
                if alternative.open { "" } else { " (ruled out)" }
            )
        };
        if set.attributes.is_empty() {
            return self.say(
                Tone::Plain,
                &format!(
                    "{}{state}: {}",
                    set.name,
                    set.alternatives
                        .iter()
                        .map(name)
                        .collect::<Vec<_>>()
                        .join(", ")
                ),
            );
        }
        self.say(Tone::Strong, &format!("{}{state}", set.name));
        let row = |alternative: &Alternative| {
            let first = format!(
                "{} {}",
                if selected == Some(&alternative.name) {
                    '*'
                } else {
                    ' '
                },
                name(alternative)
            );
            std::iter::once(first)
                .chain(alternative.values.iter().map(|value| {
                    value
                        .as_ref()
                        .map_or_else(|| "?".to_owned(), Value::to_string)
                }))
                .collect()
        };
        let is_numeric = |column: usize| {
            set.alternatives.iter().any(|alternative| {
                alternative.values[column - 1]
                    .as_ref()
                    .and_then(Value::interval)
                    .is_some()
            })
        };
        self.table(
            &[&[String::new()], &set.attributes[..]].concat(),
            &set.alternatives.iter().map(row).collect::<Vec<_>>(),
            is_numeric,
        );
    }

    pub fn solution(&mut self, solution: &Solution) {
        match (&solution.conflict, &solution.objective, &solution.changed) {
            (Some(cause), ..) if cause.is_empty() => {
                self.say(Tone::Bad, "No solution: the premises alone rule out every combination. `list` shows them.")
            }
            (Some(cause), ..) => {
                self.say(Tone::Bad, &format!("No solution while all of {} hold. Retract one of them.", braces(cause)))
            }
            _ if !solution.found && solution.complete => self.say(Tone::Bad, "No solution."),
            _ if !solution.found => self.say(Tone::Plain, "No solution was found in the time."),
            (_, Some(objective), _) => self.say(
                Tone::Strong,
                &format!(
                    "{} = {objective}, {}.",
                    solution.objective_name,
                    if solution.complete { "the best there is" } else { "the best so far" }
                ),
            ),
            (_, _, Some(changed)) if changed.is_empty() => self.say(Tone::Strong, "No selection had to change."),
            (_, _, Some(changed)) => self.say(Tone::Strong, &format!("Reselected {}.", changed.join(", "))),
            _ if solution.selected.is_empty() => self
                .say(Tone::Plain, "There is no choice set, so there is nothing to choose. `seek` solves for a number."),
            _ => self.say(
                Tone::Strong,
                &format!("A solution, after {}.", counted(solution.backtracks as usize, "backtrack")),
            ),
        }
        let pick = |(set, alternative): (&String, &String)| {
            (
                set.clone(),
                format!(
                    "{alternative}{}",
                    if solution.kept.contains(set) {
                        "  (yours)"
                    } else {
                        ""
                    }
                ),
            )
        };
        self.pairs(
            "  ",
            " = ",
            &solution.selected.iter().map(pick).collect::<Vec<_>>(),
        );
        let decided = solution.decided.iter().flat_map(|decided| &decided.bearing);
        self.pairs(
            "  ",
            " = ",
            &decided
                .map(|named| (named.name.clone(), named.value.to_string()))
                .collect::<Vec<_>>(),
        );
        if !solution.nogoods.is_empty() {
            self.hanging(
                Tone::Plain,
                "Learned nogoods: ",
                &solution
                    .nogoods
                    .iter()
                    .map(|nogood| braces(nogood))
                    .collect::<Vec<_>>()
                    .join(" "),
            );
        }
        self.unconfirmed(&solution.unconfirmed);
        self.cut_short(solution.complete, MORE_TIME);
    }

    pub fn unconfirmed(&mut self, selections: &[Map<String, String>]) {
        for selection in selections.iter().take(5) {
            let picks: Vec<String> = selection
                .iter()
                .map(|(set, alternative)| format!("{set} = {alternative}"))
                .collect();
            self.hanging(
                Tone::Bad,
                "Unconfirmed: ",
                &format!(
                    "{} has no conflict that could be found, and no case either.",
                    braces(&picks)
                ),
            );
        }
    }

    pub fn options(&mut self, sets: &[Open]) {
        let mut lines = Vec::new();
        for set in sets {
            let undecided = if set.undecided.is_empty() {
                String::new()
            } else {
                format!("; perhaps {}", set.undecided.join(", "))
            };
            lines.push((
                set.name.clone(),
                if set.open.is_empty() {
                    format!("none{undecided}")
                } else {
                    set.open.join(", ") + &undecided
                },
            ));
            let cause = |by: &Names| {
                if by.is_empty() {
                    "the premises".to_owned()
                } else {
                    braces(by)
                }
            };
            lines.extend(set.blocked.iter().filter_map(|blocked| {
                Some((
                    String::new(),
                    format!(
                        "{} is blocked by {}",
                        blocked.alternative,
                        cause(blocked.by.as_ref()?)
                    ),
                ))
            }));
        }
        self.pairs("", "  ", &lines);
        if sets.is_empty() {
            self.say(
                Tone::Plain,
                "There are no choice sets. For the settings, type `option`.",
            );
        }
    }
}
