//! What keeps an answer on one screen. Whatever is folded is counted, and `more` shows it.

use std::borrow::Borrow;

use crate::render::writer::{Tone, Writer, braces, counted};

/// An answer's main part has this many lines, which leaves some of fifty for its marks and its notes.
const SCREEN: usize = 38;
/// With no more of a workbook's own inputs than this, an environment names each.
const MOST_SAVED_NAMED: usize = 3;
pub const UNFOLD: &str = "`more` shows all";

impl Writer<'_> {
    /// How many of some items to show, where a screen has room for `most`.
    pub fn room(&self, most: usize) -> usize {
        if self.is_unfolded { usize::MAX } else { most }
    }

    pub fn count_folded(&mut self, count: usize, noun: &str) {
        if count > 0 {
            self.line(
                Tone::Faint,
                &format!(
                    "  ... and {}; {UNFOLD}",
                    counted(count, &format!("more {noun}"))
                ),
            );
        }
    }

    /// Some assumptions, with a workbook's unchanged inputs as one phrase.
    pub fn folded<N: Borrow<str>>(&self, names: &[N]) -> Vec<String> {
        let is_saved = |name: &&N| self.saved.contains((**name).borrow());
        let saved = names.iter().filter(is_saved).count();
        if saved <= self.room(MOST_SAVED_NAMED) {
            return names.iter().map(|name| name.borrow().to_owned()).collect();
        }
        let mut own: Vec<String> = names
            .iter()
            .filter(|name| !is_saved(name))
            .map(|name| name.borrow().to_owned())
            .collect();
        own.push(format!("{saved} inputs as saved"));
        own
    }

    pub fn environment<N: Borrow<str>>(&self, names: &[N]) -> String {
        braces(&self.folded(names))
    }

    /// Keeps the first screenful of what `write` writes.
    pub fn on_one_screen(&mut self, write: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        write(self);
        let lines = self.out[start..].lines().count();
        if lines > self.room(SCREEN + 1) {
            let kept: usize = self.out[start..]
                .split_inclusive('\n')
                .take(SCREEN)
                .map(str::len)
                .sum();
            self.out.truncate(start + kept);
            self.count_folded(lines - SCREEN, "line");
        }
    }
}
