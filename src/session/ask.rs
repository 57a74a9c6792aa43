//! Queries. Each runs on a model that is rolled back afterwards, so none changes anything.

use super::change::asking;
use super::history::Record;
use super::{Ran, Session, list};
use crate::answer::Body;
use crate::fault::Outcome;
use crate::model::{Model, Scope};
use crate::propagate::Store;
use crate::syntax::{Focus, Query, Question};
use crate::tms::Environment;

impl Session {
    /// Runs `work` in another focus, or this one, and then takes back whatever it did to the model.
    pub(super) fn under<T>(
        &mut self,
        focus: Option<&Focus>,
        scope: &mut Scope,
        work: impl FnOnce(&mut Session, &mut Scope) -> Outcome<T>,
    ) -> Outcome<T> {
        if focus.is_none() {
            self.world.prepare();
        }
        Model::supposing(self, |session| {
            asking(scope, |scope| {
                focus.map_or(Ok(()), |focus| session.world.model.switch(focus, scope))?;
                // An assumption made for a query may have its number taken by another afterwards.
                let kept = focus.map(|_| (session.diagnosis.take(), session.offered_fixes.take()));
                let outcome = work(session, scope);
                if let Some(kept) = kept {
                    (session.diagnosis, session.offered_fixes) = kept;
                }
                outcome
            })
        })
    }

    pub(super) fn ask(&mut self, question: &Question, scope: &mut Scope) -> Outcome<Ran> {
        if let (Query::Choose(goal), None) = (&question.query, &question.under) {
            let (solution, picks) = self.under(None, scope, |session, scope| session.choose(goal, scope))?;
            return Ok(Ran { record: self.adopt(&picks), body: Some(Body::Solution(solution)) });
        }
        let body =
            self.under(question.under.as_ref(), scope, |session, scope| session.query(&question.query, scope))?;
        Ok(Ran { body: Some(body), record: Record::Nothing })
    }

    pub(super) fn query(&mut self, query: &Query, scope: &mut Scope) -> Outcome<Body> {
        let model = &self.world.model;
        match query {
            Query::Show(figures) => self.show(figures, scope),
            Query::Focus => {
                Ok(Body::Focus { focus: model.names_of(&model.focus()), consistent: self.world.is_consistent() })
            }
            Query::List => Ok(Body::List(list::listing(model))),
            Query::Options => Ok(Body::Settings { options: model.options().listed().into_iter().collect() }),
            Query::Label(what) => self.label(what, scope),
            Query::Why(what) => self.why(what, scope),
            Query::Nogoods => Ok(self.nogoods()),
            Query::Conflicts => Ok(self.conflicts()),
            Query::Fixes(among) => self.fixes(among, scope),
            Query::Interpretations => Ok(self.interpretations()),
            Query::Terms => Ok(self.terms()),
            Query::Choices => Ok(self.choices()),
            Query::Tree(relation) => self.tree(relation, scope),
            Query::Stats => Ok(self.stats()),
            Query::Lattice(node) => self.lattice(node.as_ref(), scope),
            Query::Choose(goal) => self.choose(goal, scope).map(|chosen| Body::Solution(chosen.0)),
            Query::Count => Ok(self.count()),
            Query::Solutions(most) => self.solutions(most.as_ref(), scope),
            Query::Open(set) => self.open(set.as_ref(), scope),
            Query::Network => Ok(self.network()),
            Query::Range(figure) => self.range(figure, scope),
            Query::Check(term) => self.check(term.as_ref(), scope),
            Query::Whatif(changes, figures) => self.whatif(changes, figures, scope),
            Query::Compare(scenarios, figures) => self.compare(scenarios, figures, scope),
            Query::Sweep { name, over, step, figures } => {
                self.sweep(name, over.as_ref(), step.as_ref(), figures, scope)
            }
            Query::Tornado(figure) => self.tornado(figure, scope),
            Query::Seek { name, within, relation } => self.seek(name, within.as_ref(), relation, scope),
            Query::Expect(expectation) => self
                .expect(expectation, scope)
                .map(|()| Body::Ok { consistent: self.world.is_consistent(), effects: Box::default() }),
        }
    }

    /// Runs `work` on what follows from the focus or, if that is inconsistent, from the assumptions that are in no
    /// conflict. Those are then passed along.
    pub(super) fn calmly<T>(&mut self, work: impl FnOnce(&Model, &mut Store, Option<&Environment>) -> T) -> T {
        match self.calm() {
            None => self.world.in_focus(|model, store| work(model, store, None)),
            Some(calm) => self
                .world
                .traced(&self.world.model.ranked_assumptions(&calm), |model, store| work(model, store, Some(&calm))),
        }
    }

    pub(super) fn calm(&mut self) -> Option<Environment> {
        if self.world.is_consistent() {
            return None;
        }
        let suspects = self.diagnose(std::time::Duration::from_secs(2)).suspects();
        self.world.model.note("The focus is inconsistent, so this is what follows from the assumptions that are in no conflict. See `conflicts`.".to_owned());
        Some(self.world.model.focus().without(&suspects))
    }
}
