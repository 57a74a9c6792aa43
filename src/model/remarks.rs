//! What a statement has to remark on as it runs. It is no part of the model.

use std::sync::{Arc, Mutex, MutexGuard};

use super::id::VarId;

/// More notes than this would not be read.
const MOST_NOTES: usize = 50;

/// All copies are one list, so whatever a statement calls can add to it.
#[derive(Clone, Default, Debug)]
pub struct Remarks(Arc<Mutex<Lists>>);

#[derive(Default, Debug)]
struct Lists {
    notes: Vec<String>,
    /// The variables that a query has named.
    read: Vec<VarId>,
}

impl Remarks {
    fn lists(&self) -> MutexGuard<'_, Lists> {
        self.0
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub fn note(&self, note: impl Into<String>) {
        let note = note.into();
        let notes = &mut self.lists().notes;
        if notes.len() < MOST_NOTES && !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub fn note_all(&self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            self.note(note);
        }
    }

    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.lists().notes)
    }

    /// Runs `work`, and gives what it notes instead of keeping that.
    pub fn apart<T>(&self, work: impl FnOnce() -> T) -> (T, Vec<String>) {
        let earlier = self.take_notes();
        let result = work();
        (result, std::mem::replace(&mut self.lists().notes, earlier))
    }

    pub fn add_read(&self, var: VarId) {
        self.lists().read.push(var);
    }

    pub fn take_read(&self) -> Vec<VarId> {
        std::mem::take(&mut self.lists().read)
    }
}
