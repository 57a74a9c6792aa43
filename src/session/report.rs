//! `report`: the answers that make up one page on the present model.

use super::{Audience, Session};
use crate::answer::{Body, Named, Value};
use crate::fault::Outcome;
use crate::model::{Model, Move, Scope};
use crate::render;
use crate::tms::Assumption;
use std::time::Duration;

impl Session {
    fn sections(&mut self) -> Outcome<Vec<(String, Body)>> {
        let (scope, mut sections) = (&mut Scope { is_query: true, ..Scope::new("".into()) }, Vec::new());
        // The page is several queries, which share the time of one or two.
        let share = self.world.model.options().time_limit / 3;
        self.world.model.settings_mut().options.time_limit = share.max(Duration::from_millis(100));
        let title = if self.world.is_consistent() { "Figures" } else { "Figures, from what is in no conflict" };
        if !self.world.is_consistent() {
            sections.push(("Conflicts".to_owned(), self.fixes(&[], scope)?));
        }
        sections.push((title.to_owned(), self.true_values(&[], scope)?));
        let columns: Vec<(String, Vec<Move>)> = self
            .world
            .model
            .settings
            .scenarios
            .keys()
            .map(|name| (name.to_string(), vec![Move::Scenario(name.clone())]))
            .collect();
        if !columns.is_empty() {
            sections.push((
                "Scenarios".to_owned(),
                self.figures_or_default(&[], scope).and_then(|figures| self.comparison(figures, columns))?,
            ));
        }
        let figures = self.figures_or_default(&[], scope)?;
        if let Some((figure, (var, term))) = figures
            .iter()
            .rev()
            .find_map(|figure| Some((figure, self.cell(figure)?)))
            .filter(|_| self.world.is_consistent())
        {
            sections.push((format!("What moves {}", figure.name), self.tornado_of(figure.name.clone(), var, term)));
        }
        let model = &self.world.model;
        let inputs = model
            .ranked_assumptions(&model.focus())
            .into_iter()
            .filter(|&input| model[input].sets.is_some_and(|var| model.set_of(var).is_none()));
        let input = |input: Assumption| Named {
            name: model.name(model[input].givens[0].0).to_owned(),
            value: Value::number(model[input].givens[0].1.number(), model.format(model[input].unit)),
        };
        sections.push(("Inputs".to_owned(), Body::Values { consistent: true, values: inputs.map(input).collect() }));
        sections.push(("Selections".to_owned(), self.choices()));
        sections.push(("The model".to_owned(), Body::List(super::list::listing(&self.world.model))));
        Ok(sections)
    }

    pub(super) fn report(&mut self, path: &str) -> Outcome<Body> {
        let (audience, offered) = (std::mem::replace(&mut self.audience, Audience::Script), self.offered_fixes.take());
        let sections = Model::supposing(self, Session::sections);
        (self.audience, self.offered_fixes) = (audience, offered);
        self.world.model.notes.clear();
        let title = std::path::Path::new(path).file_stem().map(|stem| stem.to_string_lossy()).unwrap_or_default();
        self.write_file(path, render::page(&title, &sections?).as_bytes())
    }
}
