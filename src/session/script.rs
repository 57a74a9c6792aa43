//! The *script*: the lines that build the model from nothing.
//!
//! An edit that changes what earlier statements meant edits the script, and runs it on an empty model. That makes a
//! new *edition*. The model that it replaces is kept only until the statement has succeeded.

use std::path::PathBuf;
use std::sync::Arc;

use super::kept::KeptWorkbook;
use super::line::{Line, Role, Text};
use crate::model::Checkpoint;
use crate::propagate::World;
use crate::workbook::Renaming;

/// A file that lines can come from.
#[derive(Clone, PartialEq, Debug)]
pub enum Origin {
    Script(PathBuf),
    /// By the prefix of its names, which only one workbook has at a time.
    Workbook(String),
}

/// A line of the script.
#[derive(Clone)]
pub struct Stated {
    pub line: Line,
    /// Outermost first.
    pub origins: Arc<[Origin]>,
    /// It is a declaration that was typed in the place of a file's.
    pub is_retyped: bool,
    /// How many sets and functions there are after it.
    pub sets: usize,
    pub functions: usize,
}

/// Editions share the lines that they have in common.
pub type Lines = Vec<Arc<Stated>>;

/// An edition that the running statement has replaced.
#[derive(Clone)]
struct Retired {
    world: World,
    lines: Lines,
    edition: u64,
}

/// A state that the session can go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    /// It means nothing in another edition.
    pub checkpoint: Checkpoint,
    pub edition: u64,
    pub lines: usize,
    retired: usize,
}

#[derive(Clone, Default)]
pub struct Script {
    pub lines: Lines,
    pub edition: u64,
    editions_made: u64,
    retired: Vec<Retired>,
    /// For each statement that is running, how many had been retired when it began.
    running: Vec<usize>,
    /// The files that are being stated, outermost first.
    pub origins: Vec<Origin>,
}

impl Stated {
    pub fn with_line(&self, line: Line) -> Arc<Stated> {
        Arc::new(Stated {
            line,
            origins: self.origins.clone(),
            ..*self
        })
    }

    /// The same with another text. Most edits leave most lines alone, and those stay shared.
    pub fn with_text(self: &Arc<Stated>, text: &str) -> Arc<Stated> {
        if self.line.plain() == Some(text) {
            self.clone()
        } else {
            self.with_line(Line::new(text, self.line.role.clone()))
        }
    }
}

fn workbooks_in(lines: &Lines) -> impl Iterator<Item = &KeptWorkbook> {
    lines.iter().filter_map(|stated| match &stated.line.text {
        Text::Workbook(workbook) => Some(workbook),
        _ => None,
    })
}

impl Script {
    pub fn mark(&self, world: &World) -> Mark {
        Mark {
            checkpoint: world.model.checkpoint(),
            edition: self.edition,
            lines: self.lines.len(),
            retired: self.retired.len(),
        }
    }

    /// Whether the script is as it was at a mark.
    pub fn is_at(&self, mark: Mark) -> bool {
        self.edition == mark.edition && self.lines.len() == mark.lines
    }

    pub fn add(&mut self, line: Line, world: &World) {
        let origins = match self.lines.last() {
            Some(last) if *last.origins == *self.origins => last.origins.clone(),
            _ => self.origins.clone().into(),
        };
        self.lines.push(Arc::new(Stated {
            line,
            origins,
            is_retyped: false,
            sets: world.model.sets.len(),
            functions: world.model.settings.functions.len(),
        }));
    }

    /// Puts an empty model in the place of this one, and gives the lines that built it.
    pub fn retire(&mut self, world: &mut World) -> Lines {
        let lines = std::mem::take(&mut self.lines);
        self.retired.push(Retired {
            world: std::mem::take(world),
            lines: lines.clone(),
            edition: self.edition,
        });
        self.editions_made += 1;
        self.edition = self.editions_made;
        lines
    }

    /// Goes back to a mark of this edition or of the running statement, without bringing the engine up to date.
    pub fn go_back(&mut self, mark: Mark, world: &mut World) {
        if self.edition != mark.edition {
            let retired = self
                .retired
                .drain(mark.retired..)
                .next()
                .expect("a running statement's model is kept");
            *world = retired.world;
            self.lines = retired.lines;
            self.edition = retired.edition;
        }
        self.lines.truncate(mark.lines);
        if world.model.checkpoint() != mark.checkpoint {
            world.model.rollback(mark.checkpoint);
        }
    }

    /// The lines as they were at a mark of the running statement, if an edit has replaced them since.
    pub fn replaced_since(&self, mark: Mark) -> Option<Lines> {
        let retired = self.retired.get(mark.retired)?;
        Some(retired.lines[..mark.lines].to_vec())
    }

    pub fn begin_statement(&mut self) {
        self.running.push(self.retired.len());
    }

    /// Frees the models that no running statement can go back to.
    pub fn end_statement(&mut self) {
        self.running.pop();
        let needed = self
            .running
            .last()
            .map_or(0, |first| first + 1)
            .min(self.retired.len());
        for retired in self.retired.split_off(needed) {
            for old in workbooks_in(&retired.lines) {
                if !self.workbooks().any(|open| open.has_contents_of(old)) {
                    old.pack();
                }
            }
        }
    }

    pub fn workbooks(&self) -> impl Iterator<Item = &KeptWorkbook> {
        workbooks_in(&self.lines)
    }

    pub fn renamings(&self) -> impl Iterator<Item = &Renaming> {
        self.lines
            .iter()
            .filter_map(|stated| match &stated.line.role {
                Role::Renamed(renaming) => Some(renaming),
                _ => None,
            })
    }

    /// The files that it has lines from, apart from those that other files load.
    pub fn outermost_origins(&self) -> Vec<Origin> {
        let mut origins = Vec::new();
        for origin in self
            .lines
            .iter()
            .filter_map(|stated| stated.origins.first())
        {
            if !origins.contains(origin) {
                origins.push(origin.clone());
            }
        }
        origins
    }

    pub fn is_in_a_file(&self) -> bool {
        !self.origins.is_empty()
    }
}
