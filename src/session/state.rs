//! The plain changes: statements that only add to the model, or move its focus.

use super::line::Role;
use super::{Session, expand};
use crate::fault::{Outcome, fail, spend};
use crate::model::{Model, Move, Scope, VarId};
use crate::query::tms::explore::explore;
use crate::query::{asking, changes, figure};
use crate::sample::check_correlations;
use crate::syntax::{Alternatives, Change, Clause, Command, Expr, Focus, Kind, Name, Word};

impl Session {
    /// Makes the change, and gives the part that it plays in a saved script.
    pub(super) fn state(&mut self, command: &Command, scope: &mut Scope) -> Outcome<Role> {
        let model = &mut self.context.world.model;
        match command {
            Command::Clause(clause) => state_clause(model, clause, scope),
            Command::Premise(clause) => {
                let at = model.premises.len();
                model.compiler().premise(clause, scope)?;
                Ok(Role::Premise(at))
            }
            Command::Forget(premises) => {
                for premise in premises {
                    model.compiler().forget(premise, scope)?;
                }
                Ok(Role::Forget)
            }
            Command::Select { picks, by_solver } => {
                select(model, picks, *by_solver, scope)?;
                Ok(Role::Focus)
            }
            Command::Focus(focus) => {
                self.move_focus(focus, scope)?;
                Ok(Role::Focus)
            }
            Command::Distribute(change) => distribute(model, change, scope),
            Command::Watch(figures) => {
                self.watch(figures, scope)?;
                Ok(Role::Sets("watch".to_owned()))
            }
            Command::Option(name, value) => {
                model.compiler().set_option(name, value, scope)?;
                Ok(Role::Sets(format!("option {name}")))
            }
            Command::Use(module, arguments, name) => {
                self.run_use(module, arguments, name.as_ref(), scope)?;
                Ok(Role::Model)
            }
            Command::Load { name, .. } => {
                self.load_library(name)?;
                Ok(Role::Model)
            }
            declaration => {
                declare(model, declaration, scope)?;
                Ok(Role::Model)
            }
        }
    }

    fn move_focus(&mut self, focus: &Focus, scope: &mut Scope) -> Outcome<()> {
        let model = &mut self.context.world.model;
        let moves = asking(scope, |scope| model.compiler().moves(&focus.changes, scope))?;
        let mut moves = model.written_out(&changes::switching(moves, focus))?;
        if moves.iter().any(|change| matches!(change, Move::Shift(_))) {
            self.sync()?;
            moves = self.framed(|frame| changes::apply(frame, &moves))?.found;
        }
        self.context.world.model.apply(&moves)
    }

    fn watch(&mut self, figures: &[Expr], scope: &mut Scope) -> Outcome<()> {
        self.framed(|frame| asking(scope, |scope| figure::figures(frame, figures, scope)))?;
        let scope = Scope {
            is_query: true,
            ..scope.clone()
        };
        let watched = figures.iter().map(|figure| (figure.clone(), scope.clone()));
        self.context.world.model.settings_mut().watched = watched.collect();
        Ok(())
    }
}

fn setting_of(input: VarId) -> Role {
    Role::Sets(format!("input {}", input.0))
}

fn state_clause(model: &mut Model, clause: &Clause, scope: &mut Scope) -> Outcome<Role> {
    let at = model.premises.len();
    Ok(match model.compiler().state(clause, scope)? {
        Some(var) if model.set_of(var).is_some() => Role::Focus,
        // An input that takes a formula's place cannot be moved to before that formula.
        Some(var) if model.network[var].is_cell && model.cell_of(var).is_none() => Role::Model,
        Some(var) => setting_of(var),
        None => Role::Premise(at),
    })
}

fn select(
    model: &mut Model,
    picks: &[(Name, Expr)],
    by_solver: bool,
    scope: &mut Scope,
) -> Outcome<()> {
    for (name, value) in picks {
        // What the solver has decided is recorded as its selections are.
        let selection = if by_solver {
            model.compiler().assignment(name, value, scope)?
        } else {
            let set = model.compiler().set(name, scope)?;
            model.compiler().selection_of(set, value, scope)?
        };
        model.believe(selection, by_solver);
    }
    Ok(())
}

fn distribute(model: &mut Model, change: &Change, scope: &mut Scope) -> Outcome<Role> {
    let moves = model
        .compiler()
        .moves(std::slice::from_ref(change), scope)?;
    model.apply(&moves)?;
    Ok(match moves[..] {
        [Move::Believe(input)] if let Some(var) = model[input].sets => setting_of(var),
        _ => Role::Model,
    })
}

fn declare(model: &mut Model, command: &Command, scope: &mut Scope) -> Outcome<()> {
    match command {
        Command::Define { target, formula } => define(model, target, formula, scope)?,
        Command::Explore => explore(model)?,
        Command::Doubt(doubts) => {
            for (name, chance) in doubts {
                model.compiler().doubt(name, chance, scope)?;
            }
        }
        Command::Assume(names) => {
            for name in names {
                model.compiler().assume(Some(name), None, scope)?;
            }
        }
        Command::AssumeThat(name, clauses) => {
            model
                .compiler()
                .assume(name.as_ref(), Some(clauses), scope)?
        }
        Command::Choice(name, Alternatives::Listed(rows)) => {
            declare_listed(model, name, rows, scope)?
        }
        Command::Choice(name, Alternatives::Over(keys)) => {
            let keys = model.compiler().keys(keys, scope)?;
            let rows = keys.into_iter().map(|key| (key, &[][..])).collect();
            model.compiler().declare_choice(name, rows, scope)?;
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
        Command::Decide(name, range) => model.compiler().decide(name, range, scope)?,
        Command::Angle(names) => {
            for name in names {
                model.compiler().declare_angle(name, scope)?;
            }
        }
        Command::Correlate(names, value) => {
            model.compiler().correlate(names, value, scope)?;
            check_correlations(model)?;
        }
        Command::Default(name, clause) => model.compiler().default(name, clause, scope)?,
        Command::Scenario(name, None) => model.compiler().scenario(name, None, scope)?,
        Command::Scenario(name, Some(changes)) => {
            let moves = model.compiler().moves(changes, scope)?;
            model.compiler().scenario(name, Some(moves), scope)?;
        }
        Command::PreferSets(names) => {
            let mut sets = Vec::new();
            for name in names {
                sets.push(model.compiler().set(name, scope)?);
            }
            model.settings_mut().preferred_sets = sets;
        }
        Command::PreferAlternatives(name, keys) => prefer(model, name, keys, scope)?,
        _ => unreachable!("`run_statement` takes every other command"),
    }
    Ok(())
}

fn define(model: &mut Model, target: &Expr, formula: &Expr, scope: &mut Scope) -> Outcome<()> {
    match &target.kind {
        Kind::Name(name) => model.compiler().define_cell(name, formula, scope).map(drop),
        Kind::Call(name, parameters) => model
            .compiler()
            .define_function(name, parameters, formula, scope),
        _ => fail!(target.span => "`:=` needs a name before it, or a function with its parameters"),
    }
}

fn declare_listed(
    model: &mut Model,
    name: &Name,
    rows: &[(Expr, Vec<(Word, Expr)>)],
    scope: &mut Scope,
) -> Outcome<()> {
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
    Ok(())
}

fn prefer(model: &mut Model, name: &Name, keys: &[Expr], scope: &mut Scope) -> Outcome<()> {
    let set = model.compiler().set(name, scope)?;
    let mut order = Vec::new();
    for key in keys {
        let found = model.compiler().key(key, scope);
        let alternative = found.and_then(|found| model[set].alternative(&found));
        order.push(alternative.map_err(|fault| fault.at(key.span))?);
    }
    model
        .settings_mut()
        .preferred_alternatives
        .insert(set, order.into());
    Ok(())
}
