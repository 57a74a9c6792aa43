//! Queries. Each runs on a model that is rolled back afterwards, so none changes anything.

use super::line::{Record, Role};
use super::{Ran, Session};
use crate::answer::Body;
use crate::fault::{Outcome, fail};
use crate::model::{Move, Naming, Scope};
use crate::query::choosing::solve::{Chosen, choose};
use crate::query::tms::conflicts::fixes;
use crate::query::{Marked, asking};
use crate::syntax::{Expr, Query, Question};
use crate::{Answer, query};

impl Session {
    pub(super) fn ask(&mut self, question: &Question, scope: &mut Scope) -> Outcome<Ran> {
        if let Question {
            query: Query::Choose(goal),
            under: None,
        } = question
        {
            let Marked {
                found,
                provided,
                trace,
            } = self.framed(|frame| asking(scope, |scope| choose(frame, goal, scope)))?;
            let record = self.adopt(&found);
            let marked = Marked {
                found: Body::Solution(found.solution),
                provided,
                trace,
            };
            return Ok(Ran {
                record,
                answer: Some(marked.answer(scope.line)),
            });
        }
        let marked = self.framed(|frame| query::ask(frame, question, scope))?;
        Ok(Ran {
            answer: Some(marked.answer(scope.line)),
            record: Record::Nothing,
        })
    }

    /// The last query's answer again, with nothing folded.
    pub(super) fn more(&mut self) -> Outcome<Ran> {
        let Some(last) = self.last_answer.clone() else {
            fail!("there is no answer to show more of");
        };
        self.context.remarks.note_all(last.notes.clone());
        Ok(Ran {
            answer: Some(Answer {
                is_unfolded: true,
                ..last
            }),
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
                &format!("select {} by solver", texts.join(", ")),
                Role::Focus,
            )
        }
    }

    /// Applies one of the fixes last listed, or else of those that `fixes` would list.
    pub(super) fn fix(&mut self, number: &Expr, scope: &mut Scope) -> Outcome<Ran> {
        let wanted = self.context.world.model.compiler().integer(number, scope)?;
        if self.context.findings.offered_fixes.is_none() {
            self.framed(|frame| fixes(frame, &[], scope))?;
        }
        let fixes = self
            .context
            .findings
            .offered_fixes
            .clone()
            .unwrap_or_default();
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
        let done = format!(
            "Retracted {}.",
            model.names_of(fix, Naming::AsTyped).join(", ")
        );
        self.sync()?;
        let record = Record::outcome(&format!("retract {}", exact.join(", ")), Role::Focus);
        Ok(Ran {
            answer: Some(self.changed(Some(done))?),
            record,
        })
    }
}
