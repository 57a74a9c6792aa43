//! `report`: the answers that make up one page on the present model.

use super::list::{choices, listing};
use super::ranges::columns::true_values;
use super::ranges::tornado::tornado_of;
use super::ranges::whatif::comparison;
use super::tms::conflicts::fixes;
use crate::answer::{Answer, Named};
use crate::model::operation::variables_in;
use crate::model::{Map, Model, Move, split_member};
use crate::query::case::value_of;
use crate::query::figure::{Figure, cell, figures_or_default};
use crate::query::{Body, Frame, Outcome, Reader, Scope};

const MOST_TORNADOES: usize = 12;

struct Page<'a, 'f> {
    frame: &'a mut Frame<'f>,
    scope: Scope,
    sections: Vec<(String, Answer)>,
}

impl Page<'_, '_> {
    /// Each section may take half of the time that is left.
    fn add(
        &mut self,
        title: &str,
        query: impl FnOnce(&mut Frame, &mut Scope) -> Outcome<Body>,
    ) -> Outcome<()> {
        let budget = self.frame.budget().half();
        let marked = self.frame.part(Reader::PICTURE, budget, |frame| {
            query(frame, &mut self.scope)
        })?;
        self.sections.push((title.to_owned(), marked.answer(1)));
        Ok(())
    }

    /// A family's last member stands for it. With nothing watched, the last figure stands for the
    /// model.
    fn add_tornadoes(&mut self) -> Outcome<()> {
        let mut last_members = Map::<String, Figure>::default();
        for figure in figures_or_default(self.frame, &[], &mut self.scope)? {
            if !figure.steps.is_empty() {
                last_members.insert(split_member(&figure.name).0, figure);
            }
        }
        let most = if self.frame.model().settings.watched.is_empty() {
            1
        } else {
            MOST_TORNADOES
        };
        for figure in last_members
            .values()
            .skip(last_members.len().saturating_sub(most))
        {
            let Some((var, term)) = cell(self.frame, figure) else {
                continue;
            };
            self.add(&format!("What moves {}", figure.name), |frame, _| {
                for read in variables_in(&figure.steps) {
                    frame.reads(read);
                }
                Ok(tornado_of(frame, figure.name.clone(), var, term))
            })?;
        }
        Ok(())
    }
}

pub fn sections(frame: &mut Frame) -> Outcome<Vec<(String, Answer)>> {
    let is_consistent = frame.has_a_case(&frame.budget().attempt()) != Some(false);
    let scope = Scope {
        is_query: true,
        remarks: frame.remarks(),
        ..Scope::new("".into())
    };
    let mut page = Page {
        frame,
        scope,
        sections: Vec::new(),
    };
    if !is_consistent {
        page.add("Conflicts", |frame, scope| fixes(frame, &[], scope))?;
    }
    let title = if is_consistent {
        "Figures"
    } else {
        "Figures, from what is in no conflict"
    };
    page.add(title, |frame, scope| true_values(frame, &[], scope))?;
    if !page.frame.model().settings.scenarios.is_empty() {
        page.add("Scenarios", scenarios)?;
    }
    if is_consistent {
        page.add_tornadoes()?;
    }
    page.add("Inputs", |frame, _| Ok(inputs(frame.model())))?;
    page.add("Selections", |frame, _| Ok(choices(frame)))?;
    page.add("The model", |frame, _| {
        Ok(Body::List(listing(frame.model())))
    })?;
    Ok(page.sections)
}

fn scenarios(frame: &mut Frame, scope: &mut Scope) -> Outcome<Body> {
    let mut columns = Vec::new();
    for name in frame.model().settings.scenarios.keys() {
        columns.push((name.to_string(), vec![Move::Scenario(name.clone())]));
    }
    let figures = figures_or_default(frame, &[], scope)?;
    comparison(frame, figures, columns)
}

fn inputs(model: &Model) -> Body {
    let mut values = Vec::new();
    for input in model.ranked_assumptions(&model.focus()) {
        if let Some(var) = model[input].sets
            && model.set_of(var).is_none()
        {
            values.push(Named {
                name: model.name(var).to_owned(),
                value: value_of(model, var, model[input].value()),
            });
        }
    }
    Body::Values {
        consistent: true,
        values,
    }
}
