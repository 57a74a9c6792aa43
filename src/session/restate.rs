//! Reading a file again: what it states now takes the place of what it stated before, and what was typed since stays.

use std::sync::Arc;

use super::Session;
use super::follow::{Follower, renaming_key};
use super::line::Role;
use super::rebuild::shown;
use super::respell::Respellings;
use super::script::{Lines, Origin, Stated};
use crate::fault::Outcome;
use crate::model::Map;
use crate::text_file::first_items;
use crate::workbook::Renaming;

const MOST_QUOTED: usize = 6;

/// How to tell where the figures of a workbook have gone.
pub enum Moves {
    /// By comparing the two versions.
    ToFind,
    /// A journal says, so that it means the same whatever a later release would find.
    Recorded(Respellings),
}

/// The lines that stood after the start of a file, and that it did not state.
#[derive(Default)]
struct Later {
    renamings: Vec<Renaming>,
    /// Declarations that were typed in the place of the file's.
    retyped: Lines,
    others: Lines,
}

impl Later {
    fn of(lines: &[Arc<Stated>], origin: &Origin) -> Later {
        let mut later = Later::default();
        for stated in lines {
            let is_its_own = stated.origins.contains(origin);
            match &stated.line.role {
                _ if is_its_own && stated.is_retyped => later.retyped.push(stated.clone()),
                _ if is_its_own => {}
                Role::Renamed(renaming) => later.renamings.push(renaming.clone()),
                _ => later.others.push(stated.clone()),
            }
        }
        later
    }
}

impl Session {
    fn state_as<T>(
        &mut self,
        origin: Origin,
        state: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Outcome<T> {
        self.script.origins.push(origin);
        let outcome = state(self);
        self.script.origins.pop();
        outcome
    }

    /// Runs `state` as what a file states. Also gives what became of the names in the lines after it.
    pub(super) fn restate<T>(
        &mut self,
        origin: Origin,
        moves: Moves,
        state: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Outcome<(T, Respellings)> {
        if self.running.is_replaying {
            return Ok((self.state_as(origin, state)?, Respellings::default()));
        }
        let Some(first) = self
            .script
            .lines
            .iter()
            .position(|stated| stated.origins.contains(&origin))
        else {
            return Ok((self.state_as(origin, state)?, Respellings::default()));
        };
        let later = Later::of(&self.script.lines[first..], &origin);
        let (mut follower, mut moved) = match moves {
            Moves::ToFind => (
                Follower::new(&self.context.world.model, &self.script.lines[first..]),
                Respellings::default(),
            ),
            Moves::Recorded(moved) => (Follower::default(), moved),
        };
        let lines = self.retire();
        self.replay(&lines[..first])?;
        let outcome = self.state_as(origin, state)?;

        follower.follow_renamings(&self.context.world.model, &mut moved);
        for renaming in &later.renamings {
            self.rename_again(renaming, &moved)?;
        }
        follower.follow_mentions(&self.context.world.model, &mut moved, &self.context.remarks);
        for stated in self.respelled(&later.retyped, &moved) {
            self.run_line(&stated.line)?;
            let note = format!(
                "`{}` stays as you typed it, in the place of the file's.",
                shown(&stated.line)
            );
            self.context.remarks.note(note);
        }
        let others = self.respelled(&later.others, &moved);
        self.replay(&others)?;
        Ok((outcome, moved))
    }

    fn rename_again(&mut self, renaming: &Renaming, moved: &Respellings) -> Outcome<()> {
        let old = match moved.0.get(&renaming_key(&renaming.new)) {
            Some(Some(now)) => now,
            Some(None) => return Ok(()),
            None => &renaming.old,
        };
        // What it renamed may have been typed later, and then it has its new name already.
        if self.rename(old, &renaming.new).is_err() {
            self.context.interrupt.check()?;
        }
        Ok(())
    }

    /// Some lines as they are now spelled. Those that have lost a figure are left out, and a note says so.
    fn respelled(&self, lines: &[Arc<Stated>], moved: &Respellings) -> Lines {
        let mut kept = Lines::new();
        let mut set_aside: Map<String, Vec<String>> = Map::default();
        for stated in lines {
            match stated.line.plain() {
                Some(text) if !moved.is_empty() => match moved.apply(text) {
                    Ok(text) => kept.push(stated.with_text(&text)),
                    Err(lost) => set_aside
                        .entry(lost)
                        .or_default()
                        .push(format!("`{}`", shown(&stated.line))),
                },
                _ => kept.push(stated.clone()),
            }
        }
        for (lost, statements) in set_aside {
            self.context.remarks.note(format!(
                "Set aside, since no figure is surely what `{}` was: {}. Type it again if you want it, or `undo`.",
                lost.trim_end_matches("[]"),
                first_items(&statements, MOST_QUOTED)
            ));
        }
        kept
    }
}
