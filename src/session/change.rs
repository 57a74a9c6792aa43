//! Runs a statement. The plain changes are here; the rest are handed on.

use std::path::Path;

use super::line::{Record, Role};
use super::{Ran, Session, expand, library};
use crate::answer::Body;
use crate::fault::{Outcome, fail, spend};
use crate::model::{Move, Scope};
use crate::query::tms::explore::explore;
use crate::query::{asking, changes, figure};
use crate::sample::check_correlations;
use crate::session::kept::KeptWorkbook;
use crate::session::line::has_outcome;
use crate::session::respell::Respellings;
use crate::syntax::{Alternatives, Change, Command, Focus, Kind, Statement};

impl Session {
    pub(super) fn run_statement(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
    ) -> Outcome<Ran> {
        self.context.folder.clone_from(&self.disk.folder);
        self.dispatch(statement, scope)
            .map_err(|fault| fault.at(statement.span))
    }

    fn dispatch(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Ran> {
        Ok(match &statement.command {
            Command::Ask(question) => self.ask(question, scope)?,
            Command::Export(path, question) => Ran {
                answer: Some(self.export(path, question, scope)?),
                record: Record::Nothing,
            },
            Command::Save(path) => Ran::answer(self.save(path)?),
            Command::Report(path) => Ran::answer(self.report(path)?),
            Command::Help(topic) => Ran::answer(Body::Help {
                text: library::help(topic)?,
            }),
            Command::Tutorial(which) => Ran::answer(self.start_lesson(which.as_ref(), scope)?),
            Command::Quit => Ran::answer(Body::Quit),
            Command::More => self.more()?,
            Command::Memo(path, lines) => Ran {
                answer: Some(self.memo(path, lines, scope)?),
                record: Record::Nothing,
            },
            Command::ExportWorkbook { path, name, under } => Ran {
                answer: Some(self.export_workbook(path, name.as_deref(), under.as_ref(), scope)?),
                record: Record::Nothing,
            },
            Command::Open { path, prefix } => self.open(path, prefix.as_deref())?,
            Command::Fix(number) => self.fix(number, scope)?,
            _ => Ran::change(self.record_change(statement, scope)?),
        })
    }

    /// Runs a change that has no answer of its own.
    fn record_change(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Record> {
        let is_repeated = !scope.bindings.is_empty() || !self.running.using.is_empty();
        match &statement.command {
            Command::Undo | Command::Redo => fail!("`undo` and `redo` cannot be inside a block"),
            Command::Reload(_) | Command::Reset | Command::Rename { .. } if is_repeated => {
                fail!("`reload`, `reset` and `rename` cannot be inside a loop or a module")
            }
            Command::Reload(successor) => self.reload(successor.as_ref()),
            Command::Reset => {
                self.retire();
                Ok(Record::Verbatim(Role::Model))
            }
            Command::Rename { old, new } => {
                self.rename(old, new)?;
                Ok(Record::Verbatim(Role::Model))
            }
            Command::Load {
                name,
                is_library: false,
            } => self.load(name),
            Command::File { path, body, moved } => {
                self.run_file(path, body, Respellings::of(moved), scope)
            }
            Command::Workbook {
                path,
                prefix,
                lines,
                moved,
            } => {
                let workbook = KeptWorkbook::from_lines(
                    path,
                    prefix.as_deref(),
                    lines,
                    &self.context.interrupt,
                )?;
                self.run_workbook(workbook, Respellings::of(moved))
            }
            Command::Import(request) => self.import(request),
            Command::Imported(path, _) => {
                self.disk.note_read(Path::new(&**path));
                Ok(Record::Verbatim(Role::Imported))
            }
            Command::Choice(
                name,
                Alternatives::File {
                    path,
                    sheet,
                    filter,
                },
            ) => self.choice_from(name, path, sheet.as_deref(), filter.as_ref(), scope),
            Command::Focus(Focus { changes, .. }) | Command::Scenario(_, Some(changes))
                if has_outcome(&statement.command) =>
            {
                self.searched_change(&statement.command, changes, scope)
            }
            Command::For(..) | Command::Do(_) => self.run_block(statement, scope),
            command => Ok(Record::Verbatim(self.change(command, scope)?)),
        }
    }

    /// A change with `lowest`, `highest` or `vary` in it, which is recorded by the inputs that it comes to.
    fn searched_change(
        &mut self,
        command: &Command,
        changes: &[Change],
        scope: &mut Scope,
    ) -> Outcome<Record> {
        self.sync()?;
        let texts = self
            .framed(|frame| {
                let moves = crate::query::changes::moves(frame, changes, scope)?;
                Ok(moves
                    .iter()
                    .map(|change| frame.model().printer().move_text(change))
                    .collect::<Vec<String>>())
            })?
            .found;
        let list = texts.join(", ");
        let (text, role) = match command {
            Command::Scenario(name, _) => (
                format!(
                    "scenario {}: {{{list}}}",
                    self.context.world.model.compiler().resolve(name, scope)?
                ),
                Role::Model,
            ),
            Command::Focus(focus) if focus.exact => (format!("focus {{{list}}}"), Role::Focus),
            _ if texts.is_empty() => return Ok(Record::Nothing),
            _ => (format!("focus {list}"), Role::Focus),
        };
        self.run_text(&text)?;
        Ok(Record::outcome(&text, role))
    }

    fn make_moves(&mut self, moves: &[Move]) -> Outcome<()> {
        let mut moves = self.context.world.model.written_out(moves)?;
        if moves.iter().any(|change| matches!(change, Move::Shift(_))) {
            self.sync()?;
            moves = self.framed(|frame| changes::apply(frame, &moves))?.found;
        }
        self.context.world.model.apply(&moves)
    }

    fn change(&mut self, command: &Command, scope: &mut Scope) -> Outcome<Role> {
        let premises = self.context.world.model.premises.len();
        let model = &mut self.context.world.model;
        let mut role = Role::Model;
        match command {
            Command::Clause(clause) => {
                role = match model.compiler().state(clause, scope)? {
                    Some(var) if model.set_of(var).is_some() => Role::Focus,
                    // An input that takes a formula's place cannot be moved to before that formula.
                    Some(var) if model.network[var].is_cell && model.cell_of(var).is_none() => {
                        Role::Model
                    }
                    Some(var) => Role::Sets(format!("input {}", var.0)),
                    None => Role::Premise(premises),
                }
            }
            Command::Define { target, formula } => match &target.kind {
                Kind::Name(name) => {
                    model.compiler().define_cell(name, formula, scope)?;
                }
                Kind::Call(name, parameters) => model
                    .compiler()
                    .define_function(name, parameters, formula, scope)?,
                _ => {
                    fail!(target.span => "`:=` needs a name before it, or a function with its parameters")
                }
            },
            Command::Explore => explore(model)?,
            Command::Doubt(doubts) => doubts
                .iter()
                .try_for_each(|(name, chance)| model.compiler().doubt(name, chance, scope))?,
            Command::Premise(clause) => {
                role = model
                    .compiler()
                    .premise(clause, scope)
                    .map(|()| Role::Premise(premises))?
            }
            Command::Assume(names) => names
                .iter()
                .try_for_each(|name| model.compiler().assume(Some(name), None, scope))?,
            Command::AssumeThat(name, clauses) => {
                model
                    .compiler()
                    .assume(name.as_ref(), Some(clauses), scope)?
            }
            Command::Choice(name, Alternatives::Listed(rows)) => {
                let mut keyed = Vec::new();
                for (key, attributes) in rows {
                    let keys = if matches!(key.kind, Kind::Range(_)) {
                        model.compiler().keys(key, scope)?
                    } else {
                        vec![model.compiler().key(key, scope)?]
                    };
                    keyed.extend(keys.into_iter().map(|key| (key, &attributes[..])));
                    spend(&mut 0, keyed.len())?;
                }
                model.compiler().declare_choice(name, keyed, scope)?;
            }
            Command::Choice(name, Alternatives::Over(keys)) => {
                let rows = model
                    .compiler()
                    .keys(keys, scope)?
                    .into_iter()
                    .map(|key| (key, &[][..]))
                    .collect();
                model.compiler().declare_choice(name, rows, scope)?;
            }
            Command::Select { picks, by_solver } => {
                for (name, value) in picks {
                    // What the solver has decided is recorded as its selections are.
                    let selection = if *by_solver {
                        model.compiler().assignment(name, value, scope)?
                    } else {
                        let set = model.compiler().set(name, scope)?;
                        model.compiler().selection_of(set, value, scope)?
                    };
                    model.believe(selection, *by_solver);
                }
                role = Role::Focus;
            }
            Command::Index(name, members) => {
                let keys = model.compiler().keys(members, scope)?;
                model
                    .settings_mut()
                    .indices
                    .insert(name.clone(), keys.into());
            }
            Command::Module(name, parameters, body) => {
                expand::define_module(model, name, parameters, body, scope)?
            }
            Command::Use(module, arguments, name) => {
                self.run_use(module, arguments, name.as_ref(), scope)?
            }
            Command::Decide(name, range) => model.compiler().decide(name, range, scope)?,
            Command::Angle(names) => names
                .iter()
                .try_for_each(|name| model.compiler().declare_angle(name, scope))?,
            Command::Load { name, .. } => self.load_library(name)?,
            Command::Forget(premises) => {
                premises
                    .iter()
                    .try_for_each(|premise| model.compiler().forget(premise, scope))?;
                role = Role::Forget;
            }
            Command::Focus(focus) => {
                let moves = asking(scope, |scope| model.compiler().moves(&focus.changes, scope))?;
                self.make_moves(&changes::switching(moves, focus))?;

                role = Role::Focus;
            }
            Command::Distribute(change) => {
                let moves = model
                    .compiler()
                    .moves(std::slice::from_ref(change), scope)?;
                model.apply(&moves)?;
                if let [Move::Believe(input)] = moves[..]
                    && let Some(var) = model[input].sets
                {
                    role = Role::Sets(format!("input {}", var.0));
                }
            }
            Command::Correlate(names, value) => {
                model.compiler().correlate(names, value, scope)?;
                check_correlations(model)?;
            }
            Command::Default(name, clause) => model.compiler().default(name, clause, scope)?,
            Command::Scenario(name, changes) => {
                let moves = changes
                    .as_ref()
                    .map(|changes| model.compiler().moves(changes, scope))
                    .transpose()?;
                model.compiler().scenario(name, moves, scope)?;
            }
            Command::Watch(figures) => {
                self.framed(|frame| asking(scope, |scope| figure::figures(frame, figures, scope)))?;
                self.context.world.model.settings_mut().watched = figures
                    .iter()
                    .map(|figure| {
                        (
                            figure.clone(),
                            Scope {
                                is_query: true,
                                ..scope.clone()
                            },
                        )
                    })
                    .collect();
                role = Role::Sets("watch".to_owned());
            }
            Command::PreferSets(names) => {
                let sets = names
                    .iter()
                    .map(|name| model.compiler().set(name, scope))
                    .collect::<Outcome<_>>()?;
                model.settings_mut().preferred_sets = sets;
            }
            Command::PreferAlternatives(name, keys) => {
                let set = model.compiler().set(name, scope)?;
                let order = keys
                    .iter()
                    .map(|key| {
                        model
                            .compiler()
                            .key(key, scope)
                            .and_then(|found| model[set].alternative(&found))
                            .map_err(|fault| fault.at(key.span))
                    })
                    .collect::<Outcome<_>>()?;
                model
                    .settings_mut()
                    .preferred_alternatives
                    .insert(set, order);
            }
            Command::Option(name, value) => {
                role = model
                    .compiler()
                    .set_option(name, value, scope)
                    .map(|()| Role::Sets(format!("option {name}")))?
            }
            _ => unreachable!("`run_statement` takes every other command"),
        }
        Ok(role)
    }
}
