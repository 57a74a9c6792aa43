//! Queries. Each runs on a model that is rolled back afterwards, so none changes anything.

use super::files::check_extension;
use super::history::{Record, Role};
use super::{Ran, Session};
use crate::answer::Body;
use crate::fault::{Outcome, fail};
use crate::model::{Model, Move, Scope};
use crate::query::conflicts::fixes;
use crate::query::context::under;
use crate::query::report::sections;
use crate::query::solve::{Chosen, choose};
use crate::query::{Audience, query};
use crate::render;
use crate::syntax::{Expr, Query, Question};

impl Session {
    pub(super) fn ask(&mut self, question: &Question, scope: &mut Scope) -> Outcome<Ran> {
        if let (Query::Choose(goal), None) = (&question.query, &question.under) {
            let chosen = under(&mut self.context, None, scope, |context, scope| {
                choose(context, goal, scope)
            })?;
            return Ok(Ran {
                record: self.adopt(&chosen),
                body: Some(Body::Solution(chosen.solution)),
            });
        }
        let body = under(
            &mut self.context,
            question.under.as_ref(),
            scope,
            |context, scope| query(context, &question.query, scope),
        )?;
        Ok(Ran {
            body: Some(body),
            record: Record::Nothing,
        })
    }

    /// Selects a solution, as the solver's.
    pub(super) fn adopt(&mut self, chosen: &Chosen) -> Record {
        let model = &mut self.context.world.model;
        let mut texts = Vec::new();
        for (var, value) in &chosen.decided {
            let input = model.input((*var, value.clone()), model.unit(*var), None);
            model.believe(input, true);
            texts.push(model.printer().assumption_typed(input));
        }
        for &(set, at) in &chosen.picks {
            if model.selected(set) != Some(at) {
                let selection = model.selection(set, at);
                model.believe(selection, true);
                texts.push(model.printer().assumption_typed(selection));
            }
        }
        if texts.is_empty() {
            Record::Nothing
        } else {
            Record::outcome(
                format!("select {} by solver", texts.join(", ")),
                Role::Focus,
            )
        }
    }

    /// Applies one of the fixes last listed, or else of those that `fixes` would list.
    pub(super) fn fix(&mut self, number: &Expr, scope: &mut Scope) -> Outcome<(Body, Record)> {
        let wanted = self.context.world.model.compiler().integer(number, scope)?;
        if self.context.offered_fixes.is_none() {
            fixes(&mut self.context, &[], scope)?;
        }
        let fixes = self.context.offered_fixes.clone().unwrap_or_default();
        let model = &mut self.context.world.model;
        let Some(fix) = usize::try_from(wanted.saturating_sub(1))
            .ok()
            .and_then(|at| fixes.get(at))
        else {
            match fixes.len() {
                0 if self.context.world.is_consistent() => fail!("there is no conflict to fix"),
                count => fail!(number.span => "there is no fix {wanted}; `fixes` lists {count}"),
            }
        };
        model.apply(&fix.iter().copied().map(Move::Retract).collect::<Vec<_>>())?;
        let typed: Vec<&str> = fix
            .iter()
            .map(|&member| {
                model[member]
                    .sets
                    .map_or(model.assumption_name(member), |var| model.name(var))
            })
            .collect();
        let exact: Vec<String> = fix
            .iter()
            .zip(typed)
            .map(|(&member, name)| {
                if model[member].sets.is_some() && model.assumptions.contains_key(name) {
                    model.printer().assumption_typed(member)
                } else {
                    name.to_owned()
                }
            })
            .collect();
        let done = format!("Retracted {}.", model.names_of(fix).join(", "));
        self.sync().map(|()| {
            (
                self.ok(Some(done)),
                Record::outcome(format!("retract {}", exact.join(", ")), Role::Focus),
            )
        })
    }

    pub(super) fn report(&mut self, path: &str) -> Outcome<Body> {
        check_extension(path, &["html", "htm"])?;
        let audience = std::mem::replace(&mut self.context.audience, Audience::Script);
        let offered = self.context.offered_fixes.take();
        self.context.name_inputs_for_audience();
        let sections = Model::supposing(&mut self.context, sections);
        self.context.audience = audience;
        self.context.offered_fixes = offered;
        self.context.world.model.notes.clear();
        let title = std::path::Path::new(path)
            .file_stem()
            .map(|stem| stem.to_string_lossy())
            .unwrap_or_default();
        self.write_file(path, render::page(&title, &sections?).as_bytes())
    }
}
