//! Runs a statement. The plain changes are here; the rest are handed on.

use super::history::{Record, Role};
use super::{Ran, Session, expand, library};
use crate::answer::Body;
use crate::fault::{Outcome, fail, spend};
use crate::model::{Model, Scope};
use crate::query::context::asking;
use crate::query::figure;
use crate::syntax::{Alternatives, Command, Kind, Statement};

impl Session {
    pub(super) fn run_statement(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Ran> {
        let answered = |body: Body| Ran { body: Some(body), record: Record::Nothing };
        let changed = |record: Record| Ran { body: None, record };
        match &statement.command {
            Command::Ask(question) => self.ask(question, scope),
            Command::Export(path, question) => self.export(path, question, scope).map(answered),
            Command::Save(path) => self.save(path).map(answered),
            Command::Report(path) => self.report(path).map(answered),
            Command::Help(topic) => library::help(topic).map(|text| answered(Body::Help { text })),
            Command::Tutorial(which) => self.start_lesson(which.as_ref(), scope).map(answered),
            Command::Quit => Ok(answered(Body::Quit)),
            Command::Undo | Command::Redo => fail!("`undo` and `redo` cannot be inside a block"),
            Command::Load { name, is_library: false } => self.load(name).map(|lines| changed(Record::Lines(lines))),
            Command::Import { path, sheet, prefix, rounded } => {
                self.import(path, sheet.as_deref(), prefix.as_deref(), *rounded).map(changed)
            }
            Command::Choice(name, Alternatives::File { path, sheet, filter }) => {
                self.choice_from(name, path, sheet.as_deref(), filter.as_ref(), scope).map(changed)
            }
            Command::Fix(number) => self.fix(number, scope).map(|(done, record)| Ran { body: Some(done), record }),
            Command::For(..) | Command::Do(_) => self.run_block(statement, scope).map(changed),
            command => self.change(command, scope).map(|role| changed(Record::Verbatim(role))),
        }
        .map_err(|fault| fault.at(statement.span))
    }

    fn change(&mut self, command: &Command, scope: &mut Scope) -> Outcome<Role> {
        let (premises, model) = (self.context.world.model.premises.len(), &mut self.context.world.model);
        let mut role = Role::Model;
        match command {
            Command::Clause(clause) => {
                role = match model.compiler().state(clause, scope)? {
                    Some(var) if model.set_of(var).is_some() => Role::Focus,
                    Some(var) => Role::Sets(format!("input {}", var.0)),
                    None => Role::Premise(premises),
                }
            }
            Command::Premise(clause) => {
                role = model.compiler().premise(clause, scope).map(|()| Role::Premise(premises))?
            }
            Command::Assume(names) => {
                names.iter().try_for_each(|name| model.compiler().assume(Some(name), None, scope))?
            }
            Command::AssumeThat(name, clauses) => model.compiler().assume(name.as_ref(), Some(clauses), scope)?,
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
                let rows = model.compiler().keys(keys, scope)?.into_iter().map(|key| (key, &[][..])).collect();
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
                model.settings_mut().indices.insert(name.clone(), keys.into());
            }
            Command::Module(name, parameters, body) => expand::define_module(model, name, parameters, body, scope)?,
            Command::Use(module, arguments, name) => self.run_use(module, arguments, name.as_ref(), scope)?,
            Command::Decide(name, range) => model.compiler().decide(name, range, scope)?,
            Command::Angle(names) => names.iter().try_for_each(|name| model.compiler().declare_angle(name, scope))?,
            Command::Load { name, .. } => self.load_library(name)?,
            Command::Forget(numbers) => {
                role = numbers
                    .iter()
                    .try_for_each(|number| {
                        model.compiler().integer(number, scope).and_then(|number| model.forget(number))
                    })
                    .map(|()| Role::Forget)?
            }
            Command::Focus(focus) => {
                role = asking(scope, |scope| model.compiler().switch(focus, scope)).map(|()| Role::Focus)?
            }
            Command::Scenario(name, changes) => model.compiler().scenario(name, changes.as_deref(), scope)?,
            Command::Watch(figures) => {
                Model::supposing(self, |session| {
                    asking(scope, |scope| figure::figures(&mut session.context, figures, scope))
                })?;
                self.context.world.model.settings_mut().watched =
                    figures.iter().map(|figure| (figure.clone(), Scope { is_query: true, ..scope.clone() })).collect();
                role = Role::Sets("watch".to_owned());
            }
            Command::PreferSets(names) => {
                let sets = names.iter().map(|name| model.compiler().set(name, scope)).collect::<Outcome<_>>()?;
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
                model.settings_mut().preferred_alternatives.insert(set, order);
            }
            Command::Option(name, value) => {
                role = model.compiler().set_option(name, value, scope).map(|()| Role::Sets(format!("option {name}")))?
            }
            _ => unreachable!("`run_statement` takes every other command"),
        }
        Ok(role)
    }
}
