//! Marks an attempt at a task by what it means, and not by how it is spelled.
//!
//! A task with `expect`s is met when they all pass. One without is met by a query that finds what the model answer does.

use std::mem::discriminant;

use serde_json::Value as Json;

use super::lesson::Paragraph;
use super::save::unordered_listing;
use crate::model::Literal;
use crate::session::{Audience, Body, Command};
use crate::syntax::{Query, Source};
use crate::{Answer, Session, syntax};

/// These say how an answer was asked for or found, and not what it is.
const INCIDENTAL: [&str; 7] = [
    "term",
    "line",
    "graph",
    "counterexample",
    "example",
    "stalled",
    "backtracks",
];

pub enum Mark {
    Right,
    /// It did not run.
    Slip,
    /// A query of another kind than the task's is no attempt.
    Exploring,
    Wrong,
    /// It is wrong, and has changed the model.
    Astray,
}

/// One statement of a learner's, which has been run in their session.
pub struct Attempt<'a> {
    pub source: &'a Source,
    pub answer: &'a Answer,
    pub has_changed_the_model: bool,
}

/// An answer's JSON without what is incidental, and with each list in one order.
fn meaning(json: Json) -> Json {
    match json {
        Json::Object(mut fields) => {
            fields.retain(|key, _| !INCIDENTAL.contains(&&**key));
            // A number means the same in any unit.
            if fields.contains_key("lo") {
                fields.remove("text");
            }
            fields
                .into_iter()
                .map(|(key, value)| (key, meaning(value)))
                .collect()
        }
        Json::Array(items) => {
            let mut items: Vec<Json> = items.into_iter().map(meaning).collect();
            items.sort_by_cached_key(Json::to_string);
            Json::Array(items)
        }
        other => other,
    }
}

fn meaning_of(answer: &Answer) -> Option<Json> {
    serde_json::to_value(&answer.body).ok().map(meaning)
}

/// The term that a statement asks about, if it asks about one. All ways to write a term come to one literal.
fn term_of(session: &mut Session, source: &Source) -> Option<Literal> {
    let Command::Ask(question) = syntax::parse(&source.text).ok()?.command else {
        return None;
    };
    let (Query::Check(Some(term)) | Query::Extensions(Some(term)) | Query::Chance(term)) =
        &question.query
    else {
        return None;
    };
    let mut scope = session.context.scope(&source.text);
    session
        .context
        .world
        .model
        .compiler()
        .term(term, &mut scope)
        .ok()
}

/// Whether the learner has each option that the model answer sets.
fn has_its_options(learner: &Session, start: &Session, model: &Session) -> bool {
    let [own, before, wanted] =
        [learner, start, model].map(|session| session.context.world.model.options().listed());
    (0..own.len()).all(|at| wanted[at] == before[at] || own[at] == wanted[at])
}

/// `start` is the session as it was when the task was set.
pub fn mark(task: &Paragraph, attempt: &Attempt, learner: &Session, start: &Session) -> Mark {
    if attempt.answer.error().is_some() {
        return Mark::Slip;
    }
    // Both sides answer as to a program, so that nothing differs only by who is reading.
    let mut model = start.twin(Audience::Program);
    let mut copy = learner.twin(Audience::Program);
    let wanted = task
        .statements
        .iter()
        .map(|statement| model.execute(statement))
        .last();
    let wants_a_change = wanted
        .as_ref()
        .is_none_or(|wanted| matches!(wanted.body, Body::Ok { .. }));
    let is_of_its_kind = wanted
        .as_ref()
        .is_some_and(|wanted| discriminant(&wanted.body) == discriminant(&attempt.answer.body));
    if !is_of_its_kind && !attempt.has_changed_the_model {
        return Mark::Exploring;
    }
    let is_met = match (&wanted, task.statements.last()) {
        _ if !task.checks.is_empty() => {
            (wants_a_change || is_of_its_kind)
                && task
                    .checks
                    .iter()
                    .all(|check| copy.execute(check).error().is_none())
        }
        (Some(wanted), Some(own)) if !wants_a_change => {
            meaning_of(&copy.execute(attempt.source)) == meaning_of(wanted)
                && term_of(&mut copy, attempt.source) == term_of(&mut copy, own)
        }
        _ => {
            unordered_listing(&copy.context.world.model)
                == unordered_listing(&model.context.world.model)
        }
    };
    if is_met && has_its_options(learner, start, &model) {
        Mark::Right
    } else if attempt.has_changed_the_model {
        Mark::Astray
    } else {
        Mark::Wrong
    }
}
