//! What `open` and `audit` say.

use super::writer::{Tone, Writer, counted};
use crate::answer::{Finding, Opened};
use crate::model::Map;
use crate::text_file::first_items;

const MOST_SHOWN: usize = 3;
/// More findings of one kind on one sheet are given by their places alone.
const MOST_DESCRIBED: usize = 4;

impl Writer<'_> {
    pub fn opened(&mut self, opened: &Opened) {
        let frozen = if opened.frozen.is_empty() {
            "all live".to_owned()
        } else {
            format!("{} of them frozen", opened.frozen.len())
        };
        self.say(
            Tone::Strong,
            &format!(
                "Opened {} and {}, {frozen}.",
                counted(opened.inputs, "input"),
                counted(opened.formulas, "formula")
            ),
        );
        let mut reasons = Map::<&str, Vec<&str>>::default();
        for frozen in &opened.frozen {
            reasons.entry(&frozen.why).or_default().push(&frozen.cell);
        }
        for (why, cells) in reasons {
            let more = if cells.len() > MOST_SHOWN {
                format!(" and {} more", cells.len() - MOST_SHOWN)
            } else {
                String::new()
            };
            self.hanging(
                Tone::Bad,
                "Frozen: ",
                &format!(
                    "{}{more}, as {why}.",
                    cells[..cells.len().min(MOST_SHOWN)].join(", ")
                ),
            );
        }
        if let Some(first) = opened.differ.first() {
            let count = counted(opened.differ.len(), "cell");
            self.say(
                Tone::Bad,
                &format!(
                    "Not as saved: {count}. {} is {}, but was saved as {}. See `audit`.",
                    first.cell,
                    first.value.quoted(),
                    first.saved.quoted()
                ),
            );
        }
        if opened.errors > 0 {
            self.say(
                Tone::Bad,
                &format!(
                    "An error is the value of {}. `audit` says where each starts.",
                    counted(opened.errors, "formula")
                ),
            );
        }
        for (title, figures) in [
            ("Main inputs", &opened.main_inputs),
            ("Main results", &opened.main_results),
        ] {
            if !figures.is_empty() {
                self.say(Tone::Plain, title);
                self.values("  ", figures);
            }
        }
        match opened.main_results.first() {
            Some(result) => self.advise(&format!(
                "Try `tornado {0} by 10%` for what matters, `why {0}`, or `audit` for mistakes.",
                result.name
            )),
            None => self.advise("Try `show`, `inputs` or `audit`."),
        }
    }

    pub fn audit(&mut self, findings: &[Finding]) {
        if findings.is_empty() {
            self.say(Tone::Good, "Nothing looks wrong.");
        }
        let mut groups = Map::<(&str, usize), Vec<&Finding>>::default();
        for finding in findings {
            groups
                .entry((finding.kind, finding.sheet))
                .or_default()
                .push(finding);
        }
        for ((kind, _), group) in groups {
            let (described, rest) = group.split_at(group.len().min(self.room(MOST_DESCRIBED)));
            for finding in described {
                self.hanging(
                    Tone::Plain,
                    &format!("{kind:<12}"),
                    &format!("{}: {}", finding.cell, finding.text),
                );
            }
            if !rest.is_empty() {
                let places: Vec<&str> = rest
                    .iter()
                    .filter_map(|finding| finding.cell.rsplit('!').next())
                    .collect();
                self.hanging(
                    Tone::Plain,
                    &format!("{kind:<12}"),
                    &format!(
                        "Also on that sheet: {}.",
                        first_items(&places, 5 * MOST_DESCRIBED)
                    ),
                );
            }
        }
    }
}
