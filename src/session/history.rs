//! `undo` and `redo`, and the journal's part in each change.

use rustc_hash::FxHashMap;

use super::Session;
use super::line::{Line, as_one};
use super::script::{Lines, Mark};
use crate::fault::{Outcome, fail};

/// One change.
#[derive(Clone)]
struct Entry {
    before: Mark,
    /// For an edit, the script before it. Otherwise that is the start of the script after it.
    replaced: Option<Lines>,
    lines: Vec<Line>,
}

#[derive(Clone, Default)]
pub struct History {
    done: Vec<Entry>,
    /// The lines of each change that has been undone.
    undone: Vec<Vec<Line>>,
}

fn title(lines: &[Line]) -> String {
    let first = lines[0].title();
    if lines.len() > 1 && !first.ends_with("...") {
        first + " ..."
    } else {
        first
    }
}

impl History {
    /// Gives the changes since the last edit the marks that they have in a model that has been built again. Those are
    /// by the number of lines that there were.
    fn move_marks(&mut self, marks: &FxHashMap<usize, Mark>) {
        for entry in self
            .done
            .iter_mut()
            .rev()
            .take_while(|entry| entry.replaced.is_none())
        {
            entry.before = marks
                .get(&entry.before.lines)
                .copied()
                .unwrap_or(entry.before);
        }
    }
}

impl Session {
    fn write_journal(&mut self, text: impl FnOnce() -> Outcome<String>) -> Outcome<()> {
        match &mut self.journal {
            Some(journal) if !self.script.is_in_a_file() => journal.append(&text()?),
            _ => Ok(()),
        }
    }

    fn add_to_history(&mut self, before: Mark, lines: Vec<Line>) {
        let replaced = self.script.replaced_since(before);
        self.history.done.push(Entry {
            before,
            replaced,
            lines,
        });
    }

    pub(super) fn commit(&mut self, before: Mark, lines: Vec<Line>) -> Outcome<()> {
        self.write_journal(|| as_one(&lines))?;
        self.add_to_history(before, lines);
        self.history.undone.clear();
        Ok(())
    }

    /// Builds the model of an earlier script. Gives a mark for each of its lengths.
    fn build_from(&mut self, lines: &Lines) -> Outcome<FxHashMap<usize, Mark>> {
        self.retire();
        let mut marks = FxHashMap::default();
        for count in 0..lines.len() {
            marks.insert(count, self.mark());
            self.replay(&lines[count..=count])?;
        }
        marks.insert(lines.len(), self.mark());
        self.settle()?;
        Ok(marks)
    }

    pub(super) fn undo(&mut self) -> Outcome<String> {
        let Some(entry) = self.history.done.last().cloned() else {
            fail!("there is nothing to undo")
        };
        let mut marks = None;
        if entry.before.edition != self.script.edition {
            let start = || self.script.lines[..entry.before.lines].to_vec();
            marks = Some(self.build_from(&entry.replaced.unwrap_or_else(start))?);
        }
        self.write_journal(|| Ok("undo".to_owned()))?;
        self.history.done.pop();
        match marks {
            Some(marks) => self.history.move_marks(&marks),
            None => {
                self.go_back(entry.before);
                self.sync()?;
            }
        }
        self.context.remarks.take_notes();
        let done = format!("Undid `{}`.", title(&entry.lines));
        self.history.undone.push(entry.lines);
        Ok(done)
    }

    pub(super) fn redo(&mut self) -> Outcome<String> {
        let Some(lines) = self.history.undone.last().cloned() else {
            fail!("there is nothing to redo")
        };
        let before = self.mark();
        for line in &lines {
            self.run_line(line)?;
        }
        self.settle()?;
        self.write_journal(|| Ok("redo".to_owned()))?;
        self.context.remarks.take_notes();
        self.history.undone.pop();
        let done = format!("Redid `{}`.", title(&lines));
        self.add_to_history(before, lines);
        Ok(done)
    }

    /// Runs `work` on a history of its own, and gives the lines of what it leaves done.
    pub(super) fn as_one_step(
        &mut self,
        work: impl FnOnce(&mut Session) -> Outcome<()>,
    ) -> Outcome<Vec<Line>> {
        let outer = std::mem::take(&mut self.history);
        let outcome = work(self);
        let inner = std::mem::replace(&mut self.history, outer);
        outcome?;
        Ok(inner
            .done
            .into_iter()
            .flat_map(|entry| entry.lines)
            .collect())
    }
}
