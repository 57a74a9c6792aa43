//! Running the script again, and the edit that declares a set or a function a second time.

use std::sync::Arc;

use super::line::{Line, Record, Role, Text, contains, has_outcome};
use super::save::switches;
use super::script::{Lines, Mark, Stated};
use super::{Ran, Session};
use crate::fault::{Cause, Declared, Fault, Outcome, fail};
use crate::model::{Model, Scope};
use crate::syntax::{self, Command, Expr, Statement};

/// A note quotes this many characters of a statement.
const LONGEST_QUOTED: usize = 80;

pub fn shown(line: &Line) -> String {
    let text = line.plain().map_or_else(|| line.title(), syntax::one_line);
    text.chars().take(LONGEST_QUOTED).collect()
}

fn selection_name<'a>(model: &'a Model, set: &str) -> Option<&'a str> {
    Some(model.assumption_name(model.current(model.sets[set].var)?))
}

/// `forget 3` by the premise's text, since an edit may give it another number.
fn forgetting_by_text(model: &Model, what: &[Expr], scope: &Scope) -> Option<Line> {
    let mut texts = Vec::new();
    for expr in what {
        let at = usize::try_from(scope.counted(expr)? - 1).ok()?;
        model.premises.get(at)?;
        texts.push(syntax::quoted(&model.printer().premise_text(at)));
    }
    Some(Line::new(
        &format!("forget {}", texts.join(", ")),
        Role::Forget,
    ))
}

impl Session {
    pub(super) fn mark(&self) -> Mark {
        self.script.mark(&self.context.world)
    }

    /// Goes back, without bringing the engine up to date. Says whether there was anything to take back.
    pub(super) fn go_back(&mut self, mark: Mark) -> bool {
        let model = &self.context.world.model;
        let is_other_edition = self.script.edition != mark.edition;
        let has_moved = is_other_edition || model.checkpoint() != mark.checkpoint;
        if is_other_edition {
            self.seen = self.seen.outliving(model);
        }
        self.script.go_back(mark, &mut self.context.world);
        has_moved
    }

    /// Puts an empty model in the place of this one, and gives the lines that built it.
    pub(super) fn retire(&mut self) -> Lines {
        self.seen = self.seen.outliving(&self.context.world.model);
        self.script.retire(&mut self.context.world)
    }

    pub(super) fn add_to_script(&mut self, line: Line) {
        self.script.add(line, &self.context.world);
    }

    /// Runs a statement, and adds it to the script unless its parts have added themselves.
    pub(super) fn run_recorded(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
    ) -> Outcome<Ran> {
        let mark = self.mark();
        let by_text = match &statement.command {
            Command::Forget(what) => forgetting_by_text(&self.context.world.model, what, scope),
            _ => None,
        };
        let ran = match self.run_statement(statement, scope) {
            Ok(ran) => ran,
            Err(fault) => return self.declare_again(statement, scope, mark, fault),
        };
        let states_a_file = matches!(
            statement.command,
            Command::Reload(_)
                | Command::File { .. }
                | Command::Load {
                    is_library: false,
                    ..
                }
        );
        if self.script.is_at(mark) && !states_a_file {
            for line in
                by_text.map_or_else(|| ran.record.lines(statement, scope), |line| vec![line])
            {
                self.add_to_script(line);
            }
        }
        Ok(ran)
    }

    /// Runs a statement that has failed as an edit, if it only declared something a second time.
    fn declare_again(
        &mut self,
        statement: &Statement,
        scope: &Scope,
        mark: Mark,
        fault: Fault,
    ) -> Outcome<Ran> {
        let Cause::Redeclared(declared) = fault.0.cause else {
            return Err(fault);
        };
        let declares = matches!(
            statement.command,
            Command::Choice(..) | Command::Define { .. } | Command::For(..)
        );
        if !declares || contains(statement, &has_outcome) || self.running.is_replaying {
            return Err(fault);
        }
        self.go_back(mark);
        let record = Record::Verbatim(Role::Model);
        self.redeclare(declared, record.lines(statement, scope).remove(0), fault)?;
        Ok(Ran::change(record))
    }

    /// Runs a line as if it were typed now.
    pub(super) fn run_line(&mut self, line: &Line) -> Outcome<()> {
        let text = line.written_out();
        self.run_recorded(&syntax::parse(&text)?, &mut Scope::new((*text).into()))?;
        Ok(())
    }

    fn run_as_before(&mut self, line: &Line) -> Outcome<()> {
        match (&line.text, &line.role) {
            (_, Role::Renamed(_)) => self.add_to_script(line.clone()),
            (Text::Workbook(workbook), _) => drop(self.open_again(workbook)?),
            _ => self.run_line(line)?,
        }
        Ok(())
    }

    fn run_again(&mut self, stated: &Arc<Stated>) -> Outcome<()> {
        let outer = std::mem::replace(&mut self.script.origins, stated.origins.to_vec());
        let was_replaying = std::mem::replace(&mut self.running.is_replaying, true);
        let mark = self.mark();
        let outcome = self.run_as_before(&stated.line);
        if outcome.is_err() {
            self.go_back(mark);
        } else if let [added] = &mut self.script.lines[mark.lines..] {
            if (&added.line.role, added.sets, added.functions)
                == (&stated.line.role, stated.sets, stated.functions)
            {
                *added = stated.clone();
            } else {
                Arc::make_mut(added).is_retyped = stated.is_retyped;
            }
        }
        self.script.origins = outer;
        self.running.is_replaying = was_replaying;
        outcome
    }

    /// Runs lines of a script. One that fails is dropped if it only switches or sets something.
    pub(super) fn replay(&mut self, lines: &[Arc<Stated>]) -> Outcome<()> {
        for stated in lines {
            self.context.interrupt.check()?;
            let Err(fault) = self.run_again(stated) else {
                continue;
            };
            self.context.interrupt.check()?;
            let shown = shown(&stated.line);
            let is_a_setting = matches!(
                stated.line.command(),
                Some(
                    Command::Scenario(..)
                        | Command::PreferSets(_)
                        | Command::PreferAlternatives(..)
                )
            );
            if matches!(stated.line.role, Role::Model | Role::Premise(_)) && !is_a_setting {
                let fault = fault.within(&format!("in `{shown}`, which was stated before"));
                return Err(fault.caused_by(Cause::Mistake));
            }
            // A selection that has gone is told of once, by whoever took its alternative away.
            if stated.line.role != Role::Focus || self.script.workbooks().next().is_some() {
                self.context
                    .remarks
                    .note(format!("`{shown}` no longer applies, and was dropped."));
            }
        }
        Ok(())
    }

    /// The place of the line that made a declaration, if `line` can stand in for it.
    fn place_to_redeclare(&self, declared: Declared, line: &Line) -> Option<usize> {
        let place = self.script.lines.iter().position(|stated| match declared {
            Declared::Set(at) => stated.sets > at,
            Declared::Function(at) => stated.functions > at,
        })?;
        let is_a_loop = |command: &Command| matches!(command, Command::For(..));
        let old = self.script.lines[place].line.command()?;
        let is_alike =
            !matches!(old, Command::Use(..)) && is_a_loop(&old) == is_a_loop(&line.command()?);
        if is_alike { Some(place) } else { None }
    }

    /// Puts a declaration in the place of an earlier one. What is believed stays so, as far as it can.
    pub(super) fn redeclare(
        &mut self,
        declared: Declared,
        line: Line,
        refusal: Fault,
    ) -> Outcome<()> {
        let Some(place) = self.place_to_redeclare(declared, &line) else {
            let hint = "It was declared by a loop, a module or a workbook, so that is what to state again.";
            return Err(refusal.hint(hint).caused_by(Cause::Mistake));
        };
        let old = self.context.world.model.clone();
        let mut lines = self.retire();
        lines[place] = lines[place].with_line(line);
        Arc::make_mut(&mut lines[place]).is_retyped =
            !self.script.is_in_a_file() && !lines[place].origins.is_empty();
        self.replay(&lines)?;
        let sets = &self.context.world.model.sets;
        if let Some(lost) = old.sets.keys().find(|name| !sets.contains_key(*name)) {
            fail!("`{lost}` was declared by the same statement, and would be lost");
        }
        self.select_as_before(&old);
        Ok(())
    }

    /// Runs a switch of the focus. Says whether it still applies.
    fn try_switch(&mut self, line: &Line) -> bool {
        let mark = self.mark();
        let applies = self.run_line(line).is_ok();
        if !applies {
            self.go_back(mark);
        }
        applies
    }

    /// Brings back the selections of the `old` model, where their alternatives are still there.
    fn select_as_before(&mut self, old: &Model) {
        for name in old.sets.keys() {
            if selection_name(old, name) != selection_name(&self.context.world.model, name) {
                self.try_switch(&Line::new(&format!("retract {name}"), Role::Focus));
            }
        }
        for text in switches(&self.context.world.model, old) {
            let line = Line::new(&text, Role::Focus);
            if matches!(line.command(), Some(Command::Select { .. })) && !self.try_switch(&line) {
                self.context
                    .remarks
                    .note(format!("`{text}` no longer applies, and was dropped."));
            }
        }
    }
}
