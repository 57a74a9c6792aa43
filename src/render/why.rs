//! `why` as text: a figure, and a few levels of what it rests on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::conflict::brief_parts;
use super::writer::{Tone, Writer, braces};
use crate::answer::Value;
use crate::explain::Step;

const MOST_NAMED: usize = 8;
/// Of a long sum's terms, only the first are followed.
const MOST_FOLLOWED: usize = 12;
const MOST_INDENT: usize = 20;

/// For each step, the earlier ones that it rests on.
fn antecedents(steps: &[Step]) -> Vec<Vec<usize>> {
    let mut latest = FxHashMap::<&str, usize>::default();
    let mut all = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        let mut own: Vec<usize> = Vec::new();
        for name in step.reads.iter().chain([&step.name]) {
            own.extend(latest.get(&**name).filter(|earlier| !own.contains(earlier)));
        }
        all.push(own);
        latest.insert(&step.name, at);
    }
    all
}

impl Writer<'_> {
    pub fn why(
        &mut self,
        name: &str,
        value: &Value,
        rests_on: &[String],
        steps: &[Step],
        depth: usize,
    ) {
        let rests_on = self.folded(rests_on);
        let grounds = match rests_on.len() {
            _ if steps.is_empty() => ": nothing gives it a value".to_owned(),
            0 => ", by the premises alone".to_owned(),
            count if count > self.room(MOST_NAMED) => {
                format!(", resting on {count} inputs and assumptions")
            }
            _ => format!(", resting on {}", braces(&rests_on)),
        };
        self.say(
            Tone::Strong,
            &format!("{} is {value}{grounds}.", self.with_cell(name)),
        );
        let antecedents = antecedents(steps);
        let depth = self.room(depth);
        let mut hidden = 0;
        self.on_one_screen(|writer| hidden = writer.derivation(steps, &antecedents, depth));
        if hidden > 0 && !self.is_unfolded {
            self.advise(&format!(
                "{hidden} more behind these. `why {name} depth {}` goes further, and `more` all the way.",
                depth.saturating_add(2)
            ));
        }
    }

    /// The last step, and `depth` levels of those before it. Gives the number that are left.
    fn derivation(&mut self, steps: &[Step], antecedents: &[Vec<usize>], depth: usize) -> usize {
        let mut applied = FxHashSet::default();
        let mut is_shown = vec![false; steps.len()];
        let mut open: Vec<(usize, usize)> = steps
            .len()
            .checked_sub(1)
            .map(|last| (last, 0))
            .into_iter()
            .collect();
        while let Some((at, level)) = open.pop() {
            if std::mem::replace(&mut is_shown[at], true) {
                continue;
            }
            // A circle applies one formula again and again, and its last time says it all.
            if !applied.insert((&steps[at].name, &steps[at].by)) {
                continue;
            }
            let indent = "  ".repeat(level.min(MOST_INDENT) + 1);
            self.step(&indent, "  ", &brief_parts(&steps[at]));
            if level < depth {
                let followed = if depth > 2 { usize::MAX } else { MOST_FOLLOWED };
                open.extend(
                    antecedents[at]
                        .iter()
                        .take(followed)
                        .rev()
                        .map(|&earlier| (earlier, level + 1)),
                );
            }
        }
        is_shown.iter().filter(|&&is_shown| !is_shown).count()
    }
}
