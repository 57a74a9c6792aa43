//! Loops and modules, which expand to other statements.

use std::sync::Arc;

use super::Session;
use super::line::{self, Record, Role};
use crate::answer::Answer;
use crate::budget::Spent;
use crate::compile::repeat;
use crate::fault::{Fault, Outcome, fail, spend};
use crate::model::{Binding, Key, Model, Module, Operand, Scope, Sort};
use crate::session::line::has_outcome;
use crate::syntax::{
    Alternatives, Command, Comparison, Expr, Kind, Loop, MOST_NESTING, Name, Statement, Word,
};

fn is_for_top_level(command: &Command) -> bool {
    matches!(
        command,
        Command::Undo | Command::Redo | Command::Tutorial(_) | Command::Quit
    )
}

impl Session {
    pub(super) fn run_use(
        &mut self,
        module: &Word,
        arguments: &[Expr],
        alias: Option<&Name>,
        scope: &mut Scope,
    ) -> Outcome<()> {
        if self.running.using.is_empty() && scope.bindings.is_empty() {
            only_limits(Model::supposing(self, |session| {
                session.measure_module(module, arguments, scope, &mut 0)
            }))?;
        }
        self.use_module(
            module,
            arguments,
            alias,
            scope,
            &mut |session, statement, scope| session.run_inner(statement, false, scope).map(drop),
        )
    }

    /// A statement inside a block. Its answer, if it has one, goes with the block's.
    pub(super) fn run_inner(
        &mut self,
        statement: &Statement,
        is_own_line: bool,
        scope: &mut Scope,
    ) -> Outcome<Record> {
        if self.context.interrupt.is_raised() {
            return Err(Spent.into());
        }
        if line::is_query(&statement.command) || has_outcome(&statement.command) {
            self.sync()?;
        }
        let ran = if is_own_line {
            self.run_recorded(statement, scope)?
        } else {
            self.run_statement(statement, scope)?
        };
        let line = || scope.line + scope.source[..statement.span.start].matches('\n').count();
        self.running.nested.extend(ran.answer.map(|answer| Answer {
            line: line(),
            ..answer
        }));
        Ok(ran.record)
    }

    pub(super) fn run_block(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
    ) -> Outcome<Record> {
        let (loops, body) = match &statement.command {
            Command::For(loops, body) => (&loops[..], body),
            Command::Do(body) => (&[][..], body),
            _ => return Ok(Record::Nothing),
        };
        if scope.bindings.is_empty() && self.running.using.is_empty() {
            if line::contains(statement, &is_for_top_level) {
                fail!("`undo`, `redo`, `tutorial` and `quit` cannot be inside a block");
            }
            if !loops.is_empty() {
                let mut size = 0;
                only_limits(Model::supposing(self, |session| {
                    session.measure(statement, scope, &mut size)
                }))?;
                self.context.world.model.reserve(size);
            }
        }
        let is_unrolled = loops.is_empty() || line::contains(statement, &has_outcome);
        let mut lines = Vec::new();
        let mut turns = 0;
        // Inside a loop or a module, it is the whole of that which the script keeps.
        let has_own_lines = is_unrolled
            && self.running.using.is_empty()
            && (scope.bindings.is_empty() || line::contains(statement, &has_outcome));
        repeat(self, loops, scope, &mut |session, scope| {
            spend(&mut turns, usize::from(!loops.is_empty()))?;
            for inner in body {
                let record = session
                    .run_inner(inner, has_own_lines, scope)
                    .map_err(|fault| {
                        if loops.is_empty() {
                            fault
                        } else {
                            fault.during(&scope.position(|word, key| format!("{word} = {key}")))
                        }
                    })?;
                lines.extend(if is_unrolled {
                    record.lines(inner, scope)
                } else {
                    Vec::new()
                });
            }
            Ok(())
        })?;
        let has_changes = line::contains(statement, &|command| {
            !line::is_query(command) && !matches!(command, Command::For(..) | Command::Do(_))
        });
        Ok(match (is_unrolled, has_changes) {
            (true, _) => Record::Lines(lines),
            (false, true) if line::contains(statement, &line::is_query) => {
                Record::Lines(Record::Verbatim(Role::Model).lines(statement, scope))
            }
            (false, true) => Record::Verbatim(Role::Model),
            (false, false) => Record::Nothing,
        })
    }

    /// Counts what a statement expands to, so that one that is too large is refused before any of it is built.
    fn measure(
        &mut self,
        statement: &Statement,
        scope: &mut Scope,
        total: &mut usize,
    ) -> Outcome<()> {
        let model = &mut self.context.world.model;
        match &statement.command {
            Command::For(loops, body) => self.measure_loop(loops, body, scope, total),
            Command::Do(body) => body
                .iter()
                .try_for_each(|inner| self.measure(inner, scope, total)),
            Command::Use(module, arguments, _) => {
                spend(total, 1).and_then(|()| self.measure_module(module, arguments, scope, total))
            }
            Command::Clause(clause) | Command::Premise(clause) => {
                spend(total, 1).and_then(|()| model.compiler().measure_clause(clause, scope, total))
            }
            Command::AssumeThat(_, clauses) => clauses.iter().try_for_each(|clause| {
                spend(total, 1).and_then(|()| model.compiler().measure_clause(clause, scope, total))
            }),
            Command::Define { formula, .. } => {
                spend(total, 1).and_then(|()| model.compiler().measure(formula, scope, total))
            }
            Command::Choice(_, Alternatives::Over(keys)) => {
                spend(total, model.compiler().keys(keys, scope)?.len())
            }
            Command::Choice(_, Alternatives::Listed(rows)) => spend(total, rows.len()),
            _ => spend(total, 1),
        }
    }

    fn measure_loop(
        &mut self,
        loops: &[Loop],
        body: &[Statement],
        scope: &mut Scope,
        total: &mut usize,
    ) -> Outcome<()> {
        let is_single = |inner: &Statement| {
            matches!(
                inner.command,
                Command::Clause(_) | Command::Premise(_) | Command::Define { .. }
            )
        };
        // Single statements with no list in them count one each, every time round.
        let mut has_no_list = false;
        repeat(self, loops, scope, &mut |session, scope| {
            if has_no_list {
                return spend(total, body.len().max(1));
            }
            let before = *total;
            body.iter()
                .try_for_each(|inner| session.measure(inner, scope, total))?;
            has_no_list = *total - before == body.len() && body.iter().all(is_single);
            Ok(())
        })
    }

    fn measure_module(
        &mut self,
        module: &Word,
        arguments: &[Expr],
        scope: &mut Scope,
        total: &mut usize,
    ) -> Outcome<()> {
        let any_name = Name {
            head: "_".into(),
            parts: Vec::new(),
            span: Default::default(),
        };
        self.use_module(
            module,
            arguments,
            Some(&any_name),
            scope,
            &mut |session, statement, scope| session.measure(statement, scope, total),
        )
    }

    /// Calls `each` on the statements of a module's body, with its parameters bound.
    fn use_module(
        &mut self,
        name: &Word,
        arguments: &[Expr],
        alias: Option<&Name>,
        scope: &mut Scope,
        each: &mut dyn FnMut(&mut Session, &Statement, &mut Scope) -> Outcome<()>,
    ) -> Outcome<()> {
        let model = &mut self.context.world.model;
        let unknown = || {
            Fault::new(format!("there is no module `{name}`"))
                .hint("`load geometry` and `load finance` define some.")
                .suggest(name, model.settings.modules.keys().map(|known| &**known))
        };
        let module = model
            .settings
            .modules
            .get(name)
            .cloned()
            .ok_or_else(unknown)?;
        if self.running.using.len() >= MOST_NESTING || self.running.using.contains(name) {
            return Err(Fault::limit(&format!(
                "`use` may nest 256 deep{}",
                if self.running.using.contains(name) {
                    format!(", and the module `{name}` uses itself")
                } else {
                    String::new()
                }
            )));
        }
        if arguments.len() != module.parameters.len() {
            fail!(
                "`{name}({})` takes {} arguments, not {}",
                module.parameters.join(", "),
                module.parameters.len(),
                arguments.len()
            );
        }
        let instance = alias
            .map(|alias| model.compiler().resolve(alias, scope))
            .transpose()?
            .unwrap_or_else(|| {
                model
                    .compiler()
                    .new_instance(&format!("{}{name}", scope.prefix))
            });
        let mut inner = Scope {
            prefix: format!("{instance}."),
            ..scope.beside(module.source.clone())
        };
        for (parameter, argument) in module.parameters.iter().zip(arguments) {
            inner.bindings.push((
                parameter.clone(),
                bind(model, argument, &format!("{instance}.{parameter}"), scope)?,
            ));
        }
        self.running.using.push(name.clone());
        let outcome = module.body.iter().try_for_each(|statement| {
            let place = || {
                format!(
                    "in `{}` of the module {name}, used as {instance}",
                    Scope::new(module.source.clone())
                        .text(statement.span)
                        .chars()
                        .take(80)
                        .collect::<String>()
                )
            };
            each(self, statement, &mut inner).map_err(|fault| fault.within(&place()))
        });
        self.running.using.pop();
        outcome
    }
}

/// What a statement builds may be what it later loops over, so other faults than size wait for the real run.
fn only_limits(measured: Outcome<()>) -> Outcome<()> {
    measured.or_else(|fault| if fault.is_limit() { Err(fault) } else { Ok(()) })
}

pub fn define_module(
    model: &mut Model,
    name: &Word,
    parameters: &[Word],
    body: &Arc<[Statement]>,
    scope: &Scope,
) -> Outcome<()> {
    let is_foreign = |command: &Command| {
        line::is_query(command)
            || has_outcome(command)
            || is_for_top_level(command)
            || matches!(command, Command::Module(..) | Command::Load { .. })
    };
    if let Some(statement) = body
        .iter()
        .find(|statement| line::contains(statement, &is_foreign))
    {
        fail!(statement.span => "a module only builds a model: it cannot hold a query, a file, a search or another module");
    }
    if let Some(twice) = parameters
        .iter()
        .enumerate()
        .find(|(at, parameter)| parameters[..*at].contains(parameter) || parameter.contains('.'))
    {
        fail!("the parameter `{}` is there twice, or has a dot", twice.1);
    }
    model.settings_mut().modules.insert(
        name.clone(),
        Arc::new(Module {
            parameters: parameters.to_vec(),
            body: body.clone(),
            source: scope.source.clone(),
        }),
    );
    Ok(())
}

/// What a parameter stands for. A formula or a range becomes a variable named `local`, so that it is one number
/// wherever the module uses it.
fn bind(model: &mut Model, argument: &Expr, local: &str, scope: &mut Scope) -> Outcome<Binding> {
    if let Some(bound) = argument.as_word().and_then(|word| scope.binding(word)) {
        return Ok(bound.clone());
    }
    match &argument.kind {
        Kind::Name(name) if !matches!(&*name.head, "pi" | "π") => {
            return Ok(Binding::Alias(
                model.compiler().resolve(name, scope)?.into(),
            ));
        }
        Kind::Text(text) => return Ok(Binding::Key(Key::of(text))),
        _ => {}
    }
    let number = model.compiler().number(argument, scope)?;
    if number.value().is_some_and(|value| value.is_thin()) {
        return Ok(Binding::Constant(number));
    }
    let sort = if number.modular {
        Sort::Angle
    } else {
        Sort::Number
    };
    let Operand::Number(variable) = model.compiler().named(
        local,
        sort,
        argument.span,
        &Scope {
            prefix: local.to_owned(),
            ..scope.clone()
        },
    )?
    else {
        fail!(argument.span => "`{local}` is not a number")
    };
    match number.value().zip(model.as_variable(variable)) {
        Some((range, var)) => {
            let input = model.input(
                (var, model.network[var].unbound().like(range)),
                number.unit,
                None,
            );
            model.believe(input, false);
        }
        None => {
            let equal = model
                .compiler()
                .compare(variable, Comparison::Equal, number);
            model.premises.add(smallvec::smallvec![equal.given()], None);
        }
    }
    Ok(Binding::Alias(local.into()))
}
