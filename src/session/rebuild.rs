//! Edits that change what earlier statements meant: declaring a set or a function again, `rename`, `reload` and
//! `reset`. Each edits the *script* that builds the model, and runs it on an empty one. The old model is kept for `undo`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::expand::has_outcome;
use super::history::{Line, Record, Role, contains};
use super::save::switches;
use super::{Ran, Session};
use crate::fault::{Cause, Declared, Fault, Outcome, fail};
use crate::model::{Checkpoint, Model, Scope};
use crate::propagate::World;
use crate::syntax::{self, Command, Statement};

/// A line of the script.
#[derive(Clone)]
pub struct Stated {
    pub line: Line,
    /// The files that it came from, outermost first.
    files: Arc<[PathBuf]>,
    /// How many sets and functions there are after it.
    sets: usize,
    functions: usize,
}

/// A model that an edit has replaced.
#[derive(Clone)]
pub struct Retired {
    world: World,
    script: Vec<Stated>,
}

/// A state that the session can go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    pub checkpoint: Checkpoint,
    lines: usize,
    pub retired: usize,
}

fn selection_name<'a>(model: &'a Model, set: &str) -> Option<&'a str> {
    Some(model.assumption_name(model.current(model.sets[set].var)?))
}

impl Session {
    pub(super) fn mark(&self) -> Mark {
        Mark {
            checkpoint: self.context.world.model.checkpoint(),
            lines: self.script.len(),
            retired: self.retired.len(),
        }
    }

    /// Goes back, without bringing the engine up to date. Says whether there was anything to take back.
    pub(super) fn go_back(&mut self, mark: Mark) -> bool {
        let has_moved = self.retired.len() > mark.retired
            || self.context.world.model.checkpoint() != mark.checkpoint;
        if let Some(retired) = self
            .retired
            .drain(mark.retired.min(self.retired.len())..)
            .next()
        {
            self.seen = self.seen.outliving(&self.context.world.model);
            self.context.world = retired.world;

            self.script = retired.script;
        }
        self.script.truncate(mark.lines);
        if self.context.world.model.checkpoint() != mark.checkpoint {
            self.context.world.model.rollback(mark.checkpoint);
        }
        has_moved
    }

    /// Puts an empty model in the place of this one, and gives the script that built it.
    pub(super) fn retire(&mut self) -> Vec<Stated> {
        let world = std::mem::take(&mut self.context.world);
        let script = std::mem::take(&mut self.script);
        self.seen = self.seen.outliving(&world.model);
        self.retired.push(Retired {
            world,
            script: script.clone(),
        });
        script
    }

    pub(super) fn add_to_script(&mut self, line: Line) {
        let model = &self.context.world.model;
        let files = match self.script.last() {
            Some(last) if *last.files == *self.loading => last.files.clone(),
            _ => self.loading.clone().into(),
        };
        self.script.push(Stated {
            line,
            files,
            sets: model.sets.len(),
            functions: model.settings.functions.len(),
        });
    }

    /// Runs a statement, and adds it to the script unless its parts have added themselves.
    pub(super) fn run_recorded(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
    ) -> Outcome<Ran> {
        let mark = self.mark();
        let forgotten = if let Command::Forget(what) = &statement.command {
            Some(self.forgetting_by_text(what, scope))
        } else {
            None
        };
        match self.run_statement(statement, scope) {
            Ok(ran) => {
                if self.script.len() == mark.lines
                    && self.retired.len() == mark.retired
                    && !matches!(
                        statement.command,
                        Command::Reload
                            | Command::File(..)
                            | Command::Load {
                                is_library: false,
                                ..
                            }
                    )
                {
                    let lines = forgotten
                        .flatten()
                        .map_or_else(|| ran.record.lines(statement, scope), |line| vec![line]);
                    lines.into_iter().for_each(|line| self.add_to_script(line));
                }
                Ok(ran)
            }
            Err(fault) => {
                let (
                    Cause::Redeclared(declared),
                    Command::Choice(..) | Command::Define { .. } | Command::For(..),
                ) = (fault.0.cause.clone(), &statement.command)
                else {
                    return Err(fault);
                };
                if contains(statement, &has_outcome) || self.is_replaying {
                    return Err(fault);
                }
                self.go_back(mark);
                let record = Record::Verbatim(Role::Model);
                self.redeclare(declared, record.lines(statement, scope).remove(0), fault)?;
                Ok(Ran {
                    answer: None,
                    record,
                })
            }
        }
    }

    /// `forget 3` by the premise's text, since an edit may give it another number.
    fn forgetting_by_text(&mut self, what: &[syntax::Expr], scope: &mut Scope) -> Option<Line> {
        let model = &self.context.world.model;
        let text = |expr: &syntax::Expr| {
            let at = usize::try_from(scope.counted(expr)? - 1)
                .ok()
                .filter(|&at| at < model.premises.len())?;
            Some(syntax::quoted(&model.printer().premise_text(at)))
        };
        let texts: Vec<String> = what.iter().map(text).collect::<Option<_>>()?;
        Some(Line {
            text: format!("forget {}", texts.join(", ")),
            role: Role::Forget,
        })
    }

    fn run_again(&mut self, stated: &Stated) -> Outcome<()> {
        let outer = std::mem::replace(&mut self.loading, stated.files.to_vec());
        let was_replaying = std::mem::replace(&mut self.is_replaying, true);

        let mark = self.mark();
        let text = &stated.line.text;
        let outcome = if let Role::Renamed { .. } = stated.line.role {
            self.add_to_script(stated.line.clone());
            Ok(())
        } else {
            syntax::parse(text).and_then(|statement| {
                self.run_recorded(&statement, &mut Scope::new(text.as_str().into()))
                    .map(drop)
            })
        };
        if outcome.is_err() {
            self.go_back(mark);
        }

        self.loading = outer;
        self.is_replaying = was_replaying;
        outcome
    }

    /// Runs lines of a script. One that fails is dropped if it only switches or sets something.
    pub(super) fn replay(&mut self, lines: &[Stated]) -> Outcome<()> {
        for stated in lines {
            let Err(fault) = self.run_again(stated) else {
                continue;
            };
            let shown: String = syntax::one_line(&stated.line.text)
                .chars()
                .take(80)
                .collect();
            let is_a_setting = matches!(
                stated.line.command(),
                Some(
                    Command::Scenario(..)
                        | Command::PreferSets(_)
                        | Command::PreferAlternatives(..)
                )
            );
            if matches!(stated.line.role, Role::Model | Role::Premise(_)) && !is_a_setting {
                return Err(fault
                    .within(&format!("in `{shown}`, which was stated before"))
                    .caused_by(Cause::Mistake));
            }
            if stated.line.role != Role::Focus {
                self.context
                    .remarks
                    .note(format!("`{shown}` no longer applies, and was dropped."));
            }
        }
        Ok(())
    }

    /// Puts a declaration in the place of an earlier one. What is believed stays so, as far as it can.
    pub(super) fn redeclare(
        &mut self,
        declared: Declared,
        line: Line,
        refusal: Fault,
    ) -> Outcome<()> {
        let place = self.script.iter().position(|stated| match declared {
            Declared::Set(at) => stated.sets > at,
            Declared::Function(at) => stated.functions > at,
        });
        let is_a_loop = matches!(line.command(), Some(Command::For(..)));
        let is_alike = |&at: &usize| match self.script[at].line.command() {
            Some(Command::Use(..) | Command::Workbook { .. }) => false,
            old => matches!(old, Some(Command::For(..))) == is_a_loop,
        };
        let Some(place) = place.filter(is_alike) else {
            return Err(refusal
                .hint("It was declared by a loop, a module or a workbook, so that is what to state again.")
                .caused_by(Cause::Mistake));
        };
        let old = self.context.world.model.clone();
        let mut script = self.retire();

        let template = Stated {
            line,
            files: self.loading.clone().into(),
            ..script[place].clone()
        };
        script[place].line = template.line.clone();
        self.replay(&script)?;
        if let Some(lost) = old
            .sets
            .keys()
            .find(|name| !self.context.world.model.sets.contains_key(*name))
        {
            fail!("`{lost}` was declared by the same statement, and would be lost");
        }
        self.select_as_before(&old, &template);
        Ok(())
    }

    /// Brings back the selections of the `old` model, where their alternatives are still there.
    fn select_as_before(&mut self, old: &Model, template: &Stated) {
        let switch = |text: String| Stated {
            line: Line {
                text,
                role: Role::Focus,
            },
            ..template.clone()
        };
        for name in old.sets.keys() {
            if selection_name(old, name) != selection_name(&self.context.world.model, name) {
                self.run_again(&switch(format!("retract {name}"))).ok();
            }
        }
        for stated in switches(&self.context.world.model, old)
            .into_iter()
            .map(switch)
        {
            if matches!(stated.line.command(), Some(Command::Select { .. }))
                && self.run_again(&stated).is_err()
            {
                self.context.remarks.note(format!(
                    "`{}` no longer applies, and was dropped.",
                    stated.line.text
                ));
            }
        }
    }

    /// Runs `state` as what a file states, in the place of whatever it has stated before.
    pub(super) fn restate<T>(
        &mut self,
        file: &Path,
        state: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Outcome<T> {
        let is_its = |stated: &Stated| stated.files.iter().any(|other| other == file);
        let first = self
            .script
            .iter()
            .position(is_its)
            .filter(|_| !self.is_replaying);
        let mut later = Vec::new();
        if let Some(first) = first {
            let mut script = self.retire();
            later = script.split_off(first);
            later.retain(|stated| !is_its(stated));
            self.replay(&script)?;
        }
        self.loading.push(file.to_owned());
        let outcome = state(self);
        self.loading.pop();
        let outcome = outcome?;
        for stated in &later {
            if let Role::Renamed { old, new } = &stated.line.role {
                self.rename(old, new).ok();
            }
        }
        later.retain(|stated| !matches!(stated.line.role, Role::Renamed { .. }));
        self.replay(&later)?;
        Ok(outcome)
    }

    /// The files that the script has lines from, apart from those that other files load.
    pub(super) fn loaded_files(&self) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> = Vec::new();
        for file in self.script.iter().filter_map(|stated| stated.files.first()) {
            if !files.contains(file) {
                files.push(file.clone());
            }
        }
        files
    }
}
