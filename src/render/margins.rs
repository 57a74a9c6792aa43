//! Break-evens, headroom and the moves that end a conflict, as text.

use crate::answer::{Breakeven, Headroom, InputMove, Named, Scenario, Value};
use crate::interval::Round;
use crate::interval::decimal::{Format, Unit};
use crate::render::UNFOLD;
use crate::render::text::MORE_TIME;
use crate::render::writer::{Tone, Writer, counted};
use crate::text_file::first_items;

const MOST_UNPROVED: usize = 4;

/// `+7.9%`.
pub fn signed_share(share: f64) -> String {
    let percent = 100.0 * share;
    /// Two digits are shown, so from this size on a number rounds up to the next power of ten.
    const ROUNDS_UP: f64 = 0.995;
    let power = (percent.abs() / ROUNDS_UP).log10().floor();
    let places = if percent == 0.0 {
        0
    } else {
        (1.0 - power).clamp(0.0, 4.0) as usize
    };
    format!("{percent:+.places$}%")
}

impl Writer<'_> {
    /// Each as a statement that can be typed.
    pub fn moves(&mut self, moves: &[InputMove], most: usize) {
        let shown = &moves[..self.room(most).min(moves.len())];
        let mut rows = Vec::new();
        for one in shown {
            let cell = one
                .cell
                .clone()
                .filter(|cell| *cell != one.name)
                .unwrap_or_default();
            rows.push(vec![
                format!("{} = {}", one.name, one.typed()),
                format!("(now {}, {})", one.now, signed_share(one.share())),
                cell,
            ]);
        }
        self.columns("  ", &rows);
        if let Some(next) = moves.get(shown.len()) {
            let least = signed_share(next.share().abs()).replace('+', "");
            self.line(
                Tone::Faint,
                &format!(
                    "  and {} more, of {least} or over; {UNFOLD}",
                    moves.len() - shown.len()
                ),
            );
        }
    }

    pub fn breakeven(&mut self, answer: &Breakeven) {
        let Breakeven {
            term,
            moves,
            without_edge,
            ..
        } = answer;
        let (now, then) = match answer.verdict {
            "always" => ("holds", "Any one of these would break it:"),
            "never" => ("fails", "Any one of these is enough:"),
            "sometimes" => (
                "holds in some cases",
                "Any one of these would settle it, one way or the other:",
            ),
            _ => ("could not be settled", "Any one of these would settle it:"),
        };
        if moves.is_empty() {
            let none = match (without_edge, answer.complete) {
                (0, _) => "It rests on no movable input; `among` names others.".to_owned(),
                (1, true) => {
                    "Its one input does not change that, from zero to ten times its value."
                        .to_owned()
                }
                (count, true) => format!(
                    "No one of its {count} inputs changes that, from zero to ten times its value."
                ),
                (_, false) => "No input was found to change that alone.".to_owned(),
            };
            self.say(Tone::Strong, &format!("{term} {now}. {none}"));
        } else {
            self.say(Tone::Strong, &format!("{term} {now}. {then}"));
            self.moves(moves, InputMove::MOST_SHOWN);
            if *without_edge > 0 {
                let verb = if answer.complete {
                    "cannot do it"
                } else {
                    "did not do it"
                };
                self.say(
                    Tone::Plain,
                    &format!("{} {verb} alone.", counted(*without_edge, "other input")),
                );
            }
        }
        if !answer.complete {
            let inputs = first_items(&answer.unproved, self.room(MOST_UNPROVED));
            self.say(Tone::Bad, &format!("Each value is verified, but a nearer one is not ruled out for {inputs}. `among` narrows the search."));
        }
        if matches!(answer.verdict, "always" | "never") && without_edge + moves.len() > 1 {
            self.advise(&format!("`headroom {term}` moves them together."));
        }
    }

    pub fn headroom(&mut self, answer: &Headroom) {
        let term = &answer.term;
        let Some(share) = answer.share.as_ref().and_then(Value::interval) else {
            return self.say(Tone::Strong, &without_a_share(answer));
        };
        if answer.verdict == "unknown" {
            return self.say(
                Tone::Plain,
                &format!("Whether {term} holds now could not be settled. {MORE_TIME}"),
            );
        }
        let format = Format {
            digits: 3,
            unit: Unit::Percent,
        };
        let safe = format.end(share.lo, Some(Round::Down));
        let condition = match answer.inputs {
            1 => format!("its one input is within {safe} of its value"),
            count => format!("its {count} inputs are all within {safe} of their values"),
        };
        let verb = holds_or_fails(answer.verdict);
        self.say(
            Tone::Strong,
            &format!("{term} {verb} as long as {condition}. That is proved."),
        );
        let Some(case) = &answer.case else {
            return self.say(
                Tone::Bad,
                &format!("No case was found beyond that. {MORE_TIME}"),
            );
        };
        let reach = format.end(share.hi, Some(Round::Up));
        let effect = if answer.verdict == "always" {
            "breaks"
        } else {
            "meets"
        };
        self.say(
            Tone::Plain,
            &format!("This case, within {reach}, {effect} it:"),
        );
        self.moved_inputs(&case.bearing, &answer.present);
        self.advise(&format!("Give the inputs distributions, as in `x ~ pert(LOW, LIKELY, HIGH)`, and ask `chance {term}`."));
        if !answer.tight {
            self.say(Tone::Bad, &format!("The least share lies between the two. `among` narrows the search, and {MORE_TIME}"));
        }
    }

    fn moved_inputs(&mut self, moved: &[Named], present: &[Value]) {
        let mut rows = Vec::new();
        for (named, now) in moved
            .iter()
            .zip(present)
            .take(self.room(InputMove::MOST_SHOWN))
        {
            let cell = self.cells.get(&named.name).cloned().unwrap_or_default();
            rows.push(vec![
                format!("{} = {}", named.name, away_from(&named.value, now)),
                format!("(now {now})"),
                cell,
            ]);
        }
        self.columns("  ", &rows);
        self.count_folded(moved.len() - rows.len(), "input");
    }

    pub fn scenarios(&mut self, scenarios: &[Scenario]) {
        if scenarios.is_empty() {
            self.say(
                Tone::Plain,
                "There are none. `scenario down: growth -= 2%` names one.",
            );
        }
        let pairs: Vec<(String, String)> = scenarios
            .iter()
            .map(|one| (one.name.clone(), one.changes.join(", ")))
            .collect();
        self.pairs("", "  ", &pairs);
    }
}

fn holds_or_fails(verdict: &str) -> &'static str {
    if verdict == "always" {
        "holds"
    } else {
        "fails"
    }
}

/// Why no share changes the verdict.
fn without_a_share(answer: &Headroom) -> String {
    let term = &answer.term;
    if answer.verdict == "sometimes" {
        return format!(
            "{term} already holds in some cases and fails in others, so there is no headroom. `check {term}` shows where."
        );
    }
    let verb = holds_or_fails(answer.verdict);
    let inputs = match answer.inputs {
        0 => return format!("{term} {verb}, and rests on no movable input; `among` names others."),
        1 => "its one input is".to_owned(),
        count => format!("its {count} inputs are all"),
    };
    format!("{term} {verb} even if {inputs} off by 100%, either way. That is proved.")
}

/// A moved input, shortened toward the side on which it still does what it was moved for.
fn away_from(moved: &Value, now: &Value) -> String {
    const DIGITS: usize = 4;
    let (Some((value, format)), Some(now)) = (moved.formatted(), now.interval()) else {
        return moved.to_string();
    };
    let round = if value.lo > now.lo {
        Round::Up
    } else {
        Round::Down
    };
    Format {
        digits: DIGITS,
        ..format
    }
    .end(value.middle(), Some(round))
}
