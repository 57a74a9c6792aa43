//! Runs a statement: the changes themselves, and loops and modules, which expand to them.

use super::history::{self, Record, Role};
use super::{Ran, Session, library};
use crate::answer::{Answer, Body};
use crate::budget::Spent;
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Binding, Key, Model, Module, Move, Operand, Scope, Sort};
use crate::syntax::{Alternatives, Command, Expr, Kind, MOST_NESTING, Name, Query, Statement, Word};
use std::sync::Arc;

/// Whether a command's effect depends on a file or on a search, so that only its outcome can be recorded.
fn has_outcome(command: &Command) -> bool {
    matches!(command, Command::Load { is_library: false, .. } | Command::Import { .. } | Command::Choice(_, Alternatives::File { .. }) | Command::Fix(_))
        || matches!(command, Command::Ask(question) if matches!(question.query, Query::Choose(_)))
}

fn is_for_top_level(command: &Command) -> bool {
    matches!(command, Command::Undo | Command::Redo | Command::Tutorial(_) | Command::Quit)
}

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
            Command::Import { path, sheet, prefix, rounded } => self.import(path, sheet.as_deref(), prefix.as_deref(), *rounded).map(changed),
            Command::Choice(name, Alternatives::File { path, sheet, filter }) => self.choice_from(name, path, sheet.as_deref(), filter.as_ref(), scope).map(changed),
            Command::Fix(number) => self.fix(number, scope).map(|(done, record)| Ran { body: Some(done), record }),
            Command::For(..) | Command::Do(_) => self.run_block(statement, scope).map(changed),
            command => self.change(command, scope).map(|role| changed(Record::Verbatim(role))),
        }
        .map_err(|fault| fault.at(statement.span))
    }

    fn change(&mut self, command: &Command, scope: &mut Scope) -> Outcome<Role> {
        let (premises, model) = (self.world.model.premises.len(), &mut self.world.model);
        let mut role = Role::Model;
        match command {
            Command::Clause(clause) => {
                role = match model.state(clause, scope)? {
                    Some(var) if model.set_of(var).is_some() => Role::Focus,
                    Some(var) => Role::Sets(format!("input {}", var.0)),
                    None => Role::Premise(premises),
                }
            }
            Command::Premise(clause) => role = model.premise(clause, scope).map(|()| Role::Premise(premises))?,
            Command::Assume(names) => names.iter().try_for_each(|name| model.assume(Some(name), None, scope))?,
            Command::AssumeThat(name, clauses) => model.assume(name.as_ref(), Some(clauses), scope)?,
            Command::Choice(name, Alternatives::Listed(rows)) => {
                let mut keyed = Vec::new();
                for (key, attributes) in rows {
                    let keys = if matches!(key.kind, Kind::Range(_)) { model.keys(key, scope)? } else { vec![model.key(key, scope)?] };
                    keyed.extend(keys.into_iter().map(|key| (key, &attributes[..])));
                    Model::spend(&mut 0, keyed.len())?;
                }
                model.declare_choice(name, keyed, scope)?;
            }
            Command::Choice(name, Alternatives::Over(keys)) => {
                let rows = model.keys(keys, scope)?.into_iter().map(|key| (key, &[][..])).collect();
                model.declare_choice(name, rows, scope)?;
            }
            Command::Select { picks, by_solver } => {
                for (name, value) in picks {
                    let selection = model.set(name, scope).and_then(|set| model.selection_of(set, value, scope))?;
                    model.believe(selection, *by_solver);
                }
                role = Role::Focus;
            }
            Command::Index(name, members) => {
                let keys = model.keys(members, scope)?;
                model.settings_mut().indices.insert(name.clone(), keys.into());
            }
            Command::Module(name, parameters, body) => define_module(model, name, parameters, body, scope)?,
            Command::Use(module, arguments, name) => {
                self.measure_use(module, arguments, scope)?;
                self.use_module(module, arguments, name.as_ref(), scope, &mut |session, statement, scope| session.run_inner(statement, scope).map(drop))?;
            }
            Command::Angle(names) => names.iter().try_for_each(|name| model.declare_angle(name, scope))?,
            Command::Load { name, .. } => self.load_library(name)?,
            Command::Forget(numbers) => role = numbers.iter().try_for_each(|number| model.integer(number, scope).and_then(|number| model.forget(number))).map(|()| Role::Forget)?,
            Command::Focus(focus) => role = asking(scope, |scope| model.switch(focus, scope)).map(|()| Role::Focus)?,
            Command::Scenario(name, changes) => model.scenario(name, changes.as_deref(), scope)?,
            Command::Watch(figures) => {
                Model::supposing(self, |session| asking(scope, |scope| session.figures(figures, scope)))?;
                self.world.model.settings_mut().watched = figures.iter().map(|figure| (figure.clone(), Scope { is_query: true, ..scope.clone() })).collect();
                role = Role::Sets("watch".to_owned());
            }
            Command::PreferSets(names) => {
                let sets = names.iter().map(|name| model.set(name, scope)).collect::<Outcome<_>>()?;
                model.settings_mut().preferred_sets = sets;
            }
            Command::PreferAlternatives(name, keys) => {
                let set = model.set(name, scope)?;
                let order = keys.iter().map(|key| model.key(key, scope).and_then(|found| model[set].alternative(&found)).map_err(|fault| fault.at(key.span))).collect::<Outcome<_>>()?;
                model.settings_mut().preferred_alternatives.insert(set, order);
            }
            Command::Option(name, value) => role = model.set_option(name, value, scope).map(|()| Role::Sets(format!("option {name}")))?,
            _ => unreachable!("`run_statement` takes every other command"),
        }
        Ok(role)
    }

    /// A statement inside a block. Its answer, if it has one, goes with the block's.
    fn run_inner(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Record> {
        if self.interrupt.is_raised() {
            return Err(Spent.into());
        }
        if history::is_query(&statement.command) || has_outcome(&statement.command) {
            self.sync()?;
        }
        let ran = self.run_statement(statement, scope)?;
        let line = || scope.line + scope.source[..statement.span.start].matches('\n').count();
        self.nested.extend(ran.body.map(|body| Answer::new(body, line())));
        Ok(ran.record)
    }

    fn run_block(&mut self, statement: &Statement, scope: &mut Scope) -> Outcome<Record> {
        let (loops, body) = match &statement.command {
            Command::For(loops, body) => (&loops[..], body),
            Command::Do(body) => (&[][..], body),
            _ => return Ok(Record::Nothing),
        };
        if scope.bindings.is_empty() && self.using.is_empty() {
            if history::contains(statement, &is_for_top_level) {
                fail!("`undo`, `redo`, `tutorial` and `quit` cannot be inside a block");
            }
            // A file that the block reads may define what it then loops over, so other faults wait for the real run.
            let measured = if loops.is_empty() { Ok(()) } else { Model::supposing(self, |session| session.measure(statement, scope, &mut 0)) };
            measured.or_else(|fault| if fault.is_limit() { Err(fault) } else { Ok(()) })?;
        }
        let (is_unrolled, mut lines, mut turns) = (loops.is_empty() || history::contains(statement, &has_outcome), Vec::new(), 0);
        Model::repeat(self, loops, scope, &mut |session, scope| {
            Model::spend(&mut turns, usize::from(!loops.is_empty()))?;
            for inner in body {
                let record = session.run_inner(inner, scope).map_err(|fault| if loops.is_empty() { fault } else { fault.during(&scope.position(|word, key| format!("{word} = {key}"))) })?;
                lines.extend(if is_unrolled { record.lines(inner, scope) } else { Vec::new() });
            }
            Ok(())
        })?;
        let has_changes = history::contains(statement, &|command| !history::is_query(command) && !matches!(command, Command::For(..) | Command::Do(_)));
        Ok(match (is_unrolled, has_changes) {
            (true, _) => Record::Lines(lines),
            (false, true) if history::contains(statement, &history::is_query) => Record::Lines(Record::Verbatim(Role::Model).lines(statement, scope)),
            (false, true) => Record::Verbatim(Role::Model),
            (false, false) => Record::Nothing,
        })
    }

    /// Counts what a statement expands to, so that one that is too large is refused before any of it is built.
    fn measure(&mut self, statement: &Statement, scope: &mut Scope, total: &mut usize) -> Outcome<()> {
        let model = &mut self.world.model;
        match &statement.command {
            Command::For(loops, body) => Model::repeat(self, loops, scope, &mut |session, scope| {
                Model::spend(total, usize::from(body.is_empty()))?;
                body.iter().try_for_each(|inner| session.measure(inner, scope, total))
            }),
            Command::Do(body) => body.iter().try_for_each(|inner| self.measure(inner, scope, total)),
            Command::Use(module, arguments, _) => Model::spend(total, 1).and_then(|()| self.measure_module(module, arguments, scope, total)),
            Command::Clause(clause) | Command::Premise(clause) => Model::spend(total, 1).and_then(|()| model.measure_clause(clause, scope, total)),
            Command::AssumeThat(_, clauses) => clauses.iter().try_for_each(|clause| Model::spend(total, 1).and_then(|()| model.measure_clause(clause, scope, total))),
            Command::Choice(_, Alternatives::Over(keys)) => Model::spend(total, model.keys(keys, scope)?.len()),
            Command::Choice(_, Alternatives::Listed(rows)) => Model::spend(total, rows.len()),
            _ => Model::spend(total, 1),
        }
    }

    fn measure_use(&mut self, module: &Word, arguments: &[Expr], scope: &mut Scope) -> Outcome<()> {
        let is_outermost = self.using.is_empty() && scope.bindings.is_empty();
        let measured = if is_outermost { Model::supposing(self, |session| session.measure_module(module, arguments, scope, &mut 0)) } else { Ok(()) };
        measured.or_else(|fault| if fault.is_limit() { Err(fault) } else { Ok(()) })
    }

    fn measure_module(&mut self, module: &Word, arguments: &[Expr], scope: &mut Scope, total: &mut usize) -> Outcome<()> {
        let any_name = Name { head: "_".into(), parts: Vec::new(), span: Default::default() };
        self.use_module(module, arguments, Some(&any_name), scope, &mut |session, statement, scope| session.measure(statement, scope, total))
    }

    /// Calls `each` on the statements of a module's body, with its parameters bound.
    fn use_module(&mut self, name: &Word, arguments: &[Expr], alias: Option<&Name>, scope: &mut Scope, each: &mut dyn FnMut(&mut Session, &Statement, &mut Scope) -> Outcome<()>) -> Outcome<()> {
        let model = &mut self.world.model;
        let unknown = || Fault::new(format!("there is no module `{name}`")).hint("`load geometry` and `load finance` define some.").suggest(name, model.settings.modules.keys().map(|known| &**known));
        let module = model.settings.modules.get(name).cloned().ok_or_else(unknown)?;
        if self.using.len() >= MOST_NESTING || self.using.contains(name) {
            return Err(Fault::limit(&format!("`use` may nest 256 deep{}", if self.using.contains(name) { format!(", and the module `{name}` uses itself") } else { String::new() })));
        }
        if arguments.len() != module.parameters.len() {
            fail!("`{name}({})` takes {} arguments, not {}", module.parameters.join(", "), module.parameters.len(), arguments.len());
        }
        let instance = alias.map(|alias| model.resolve(alias, scope)).transpose()?.unwrap_or_else(|| model.new_instance(&format!("{}{name}", scope.prefix)));
        let mut inner = Scope { prefix: format!("{instance}."), ..Scope::new(module.source.clone()) };
        for (parameter, argument) in module.parameters.iter().zip(arguments) {
            inner.bindings.push((parameter.clone(), bind(model, argument, &format!("{instance}.{parameter}"), scope)?));
        }
        self.using.push(name.clone());
        let outcome = module.body.iter().try_for_each(|statement| {
            let place = || format!("in `{}` of the module {name}, used as {instance}", Scope::new(module.source.clone()).text(statement.span).chars().take(80).collect::<String>());
            each(self, statement, &mut inner).map_err(|fault| fault.within(&place()))
        });
        self.using.pop();
        outcome
    }
}

/// Runs `work` in a scope where a new name is a mistake.
pub fn asking<T>(scope: &mut Scope, work: impl FnOnce(&mut Scope) -> T) -> T {
    let was_query = std::mem::replace(&mut scope.is_query, true);
    let result = work(scope);
    scope.is_query = was_query;
    result
}

fn define_module(model: &mut Model, name: &Word, parameters: &[Word], body: &Arc<[Statement]>, scope: &Scope) -> Outcome<()> {
    let is_foreign = |command: &Command| history::is_query(command) || has_outcome(command) || is_for_top_level(command) || matches!(command, Command::Module(..) | Command::Load { .. });
    if let Some(statement) = body.iter().find(|statement| history::contains(statement, &is_foreign)) {
        fail!(statement.span => "a module only builds a model: it cannot hold a query, a file, a search or another module");
    }
    if let Some(twice) = parameters.iter().enumerate().find(|(at, parameter)| parameters[..*at].contains(parameter) || parameter.contains('.')) {
        fail!("the parameter `{}` is there twice, or has a dot", twice.1);
    }
    model.settings_mut().modules.insert(name.clone(), Arc::new(Module { parameters: parameters.to_vec(), body: body.clone(), source: scope.source.clone() }));
    Ok(())
}

/// What a parameter stands for. A formula or a range becomes a variable named `local`, so that it is one number
/// wherever the module uses it.
fn bind(model: &mut Model, argument: &Expr, local: &str, scope: &mut Scope) -> Outcome<Binding> {
    if let Some(bound) = argument.as_word().and_then(|word| scope.binding(word)) {
        return Ok(bound.clone());
    }
    match &argument.kind {
        Kind::Name(name) if !matches!(&*name.head, "pi" | "π") => return Ok(Binding::Alias(model.resolve(name, scope)?.into())),
        Kind::Text(text) => return Ok(Binding::Key(Key::of(text))),
        _ => {}
    }
    let number = model.number(argument, scope)?;
    if number.value().is_some_and(|value| value.is_thin()) {
        return Ok(Binding::Constant(number));
    }
    let sort = if number.modular { Sort::Angle } else { Sort::Number };
    let Operand::Number(variable) = model.named(local, sort, argument.span, &Scope { prefix: local.to_owned(), ..scope.clone() })? else { fail!(argument.span => "`{local}` is not a number") };
    match number.value().zip(model.as_variable(variable)) {
        Some((range, var)) => {
            let input = model.input((var, model.network[var].unbound().like(range)), number.unit, None);
            model.apply(&[Move::Believe(input)])?;
        }
        None => {
            let equal = model.compare(variable, crate::syntax::Comparison::Equal, number);
            model.add_premise(smallvec::smallvec![equal.given()], None);
        }
    }
    Ok(Binding::Alias(local.into()))
}
