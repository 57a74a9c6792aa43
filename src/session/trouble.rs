//! Conflicts, their causes and the ways out: `conflicts`, `fixes`, `fix` and `interpretations`.

use super::history::{Record, Role};
use super::look::named;
use super::{Audience, Session};
use crate::answer::{Body, Conflict, Trouble, TroublePart, Way};
use crate::budget::Budget;
use crate::explain::{self, Diagnosis, MOST_FIXES};
use crate::fault::{Fault, Outcome, fail};
use crate::model::{Checkpoint, Model, Move, Scope, Sort};
use crate::propagate::{Source, Store};
use crate::syntax::{Change, Expr, Name};
use crate::tms::{Assumption, Environment};
use std::time::Duration;

/// How many candidate fixes are tried in search of further conflicts.
const MOST_CANDIDATES: usize = 20_000;
/// How many parts, conflicts and ways out are explained in words.
const MOST_EXPLAINED: usize = 10;

/// Why a premise is refused.
pub fn refusal(model: &Model, store: &Store) -> Fault {
    let mut premises: Vec<usize> = store
        .refutation(model, 0)
        .into_iter()
        .filter_map(|at| if let Source::Premise(premise) = store.trail[at].source { Some(premise) } else { None })
        .collect();
    premises.sort_unstable();
    premises.dedup();
    let cause = explain::clash_text(model, store);
    if premises.len() <= 1 {
        return Fault::new(format!("this can never hold: {cause}"));
    }
    let others: Vec<String> = premises[..premises.len() - 1]
        .iter()
        .take(8)
        .map(|&at| format!("{} `{}`", at + 1, model.premise_text(at)))
        .collect();
    Fault::new(format!("this contradicts the premises: {cause}")).hint(format!(
        "It clashes with premise {}. `forget N` removes a premise; `assume` makes something retractable.",
        others.join(", ")
    ))
}

/// What a store that is without `fix` allows in place of its members.
fn instead(model: &Model, store: &mut Store, fix: &[Assumption]) -> String {
    let (mut reselections, mut stuck, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for &member in fix {
        let mut givens = model[member]
            .givens
            .iter()
            .filter(|given| !matches!(model.network[given.0].sort, Sort::Proposition | Sort::Term | Sort::Rule));
        let Some((var, old)) = givens.next().filter(|_| givens.next().is_none()) else { continue };
        let (name, allowed) = (model.name(*var), store.values[var.at()].clone());
        let Some(set) = model.set_of(*var).map(|set| &model[set]) else {
            let subject =
                if fix.len() == 1 && model[member].sets.is_some() { String::new() } else { format!("{name} = ") };
            values.extend((!allowed.is_unbound()).then(|| format!("{subject}{}", model.value_text(*var, &allowed))));
            continue;
        };
        let mut fitting = allowed
            .open()
            .take(300)
            .filter(|&at| !old.allows(at) && store.trying(|store| store.decide(model, &(*var, set.only(at)), 0)));
        let open: Vec<usize> = fitting.by_ref().take(if fix.len() == 1 { 4 } else { 1 }).collect();
        let more = if fix.len() == 1 && fitting.next().is_some() { " or others" } else { "" };
        if let Some(&first) = open.first() {
            reselections.push(format!(
                "{name} = {}{more}",
                open.iter().map(|&at| set.key(at).typed()).collect::<Vec<_>>().join(" or ")
            ));
            // Several reselections are offered together, so they must go through together.
            store.decide(model, &(*var, set.only(first)), 0);
        } else {
            stuck.push(name.to_owned());
        }
    }
    let phrases =
        [("", reselections, " goes through"), ("no other ", stuck, " goes through"), ("the rest allows ", values, "")];
    phrases
        .iter()
        .filter(|phrase| !phrase.1.is_empty())
        .map(|(before, items, after)| format!("{before}{}{after}", items.join(", ")))
        .collect::<Vec<_>>()
        .join("; ")
}

impl Session {
    fn diagnose_with(
        &mut self,
        focus: &Environment,
        allowed: Option<&Environment>,
        most: usize,
        budget: &Budget,
    ) -> Diagnosis {
        self.world.traced(&[], |model, store| explain::diagnose(model, store, focus, allowed, most, budget))
    }

    /// The conflicts of the focus, as many as can be found within `patience`.
    pub(super) fn diagnose(&mut self, patience: Duration) -> Diagnosis {
        let focus = self.world.model.focus();
        match &self.diagnosis {
            Some((known, diagnosis))
                if *known == focus && (diagnosis.complete || patience <= Duration::from_secs(2)) =>
            {
                diagnosis.clone()
            }
            _ if self.world.is_consistent() => Diagnosis { parts: Vec::new(), complete: true },
            _ => {
                let diagnosis = self.diagnose_with(&focus, None, MOST_CANDIDATES, &self.budget().at_most(patience));
                self.diagnosis = Some((focus, diagnosis.clone()))
                    .filter(|_| diagnosis.complete || patience >= Duration::from_secs(2));
                diagnosis
            }
        }
    }

    /// A diagnosis in words.
    pub(super) fn trouble(&mut self, diagnosis: &Diagnosis) -> Trouble {
        let (focus, budget) = (self.world.model.focus(), self.budget().at_most(Duration::from_secs(1)));
        self.world.traced(&[], |model, store| {
            let names = |environment: &Environment| model.names_of(&model.ranked_assumptions(environment));
            let mut trouble =
                Trouble { parts: Vec::new(), best: diagnosis.fixes(model, 1).0.first().map(names).unwrap_or_default() };
            for (place, part) in diagnosis.parts.iter().enumerate() {
                let is_told =
                    |at: usize| place < MOST_EXPLAINED && at < MOST_EXPLAINED && (at == 0 || !budget.is_spent());
                let conflict = |(at, members): (usize, &Environment)| {
                    let told = is_told(at).then(|| {
                        store.trying(|store| {
                            store.assume(model, &model.ranked_assumptions(members));
                            (
                                explain::clash_text(model, store),
                                explain::steps(model, store, &store.refutation(model, 0)),
                            )
                        })
                    });
                    let (cause, steps) = told.unwrap_or_default();
                    Conflict { members: names(members), cause, steps }
                };
                let conflicts = part.conflicts.iter().enumerate().map(conflict).collect();
                let own: Environment = part.conflicts.iter().flat_map(|conflict| conflict.iter().copied()).collect();
                let way = |(at, fix): (usize, &Environment)| {
                    let rest =
                        || model.ranked_assumptions(&focus.without(&diagnosis.suspects().without(&own)).without(fix));
                    let instead = is_told(at).then(|| {
                        store.trying(|store| {
                            if store.assume(model, &rest()) {
                                instead(model, store, &model.ranked_assumptions(fix))
                            } else {
                                String::new()
                            }
                        })
                    });
                    Way { retract: names(fix), instead: instead.unwrap_or_default() }
                };
                trouble.parts.push(TroublePart {
                    conflicts,
                    ways: part.fixes.iter().take(MOST_FIXES).enumerate().map(way).collect(),
                });
            }
            trouble
        })
    }

    fn trouble_if_read(&mut self, diagnosis: &Diagnosis) -> Trouble {
        if self.audience == Audience::Program { Trouble::default() } else { self.trouble(diagnosis) }
    }

    pub(super) fn conflicts(&mut self) -> Body {
        let diagnosis = self.diagnose(Duration::MAX);
        let conflicts: Vec<Environment> = diagnosis.conflicts().cloned().collect();
        Body::Conflicts {
            conflicts: named(&self.world.model, &conflicts),
            complete: diagnosis.complete,
            trouble: self.trouble_if_read(&diagnosis),
        }
    }

    pub(super) fn fixes(&mut self, among: &[Name], scope: &mut Scope) -> Outcome<Body> {
        let changes: Vec<Change> =
            among.iter().map(|name| Change { remove: true, name: name.clone(), value: None }).collect();
        let allowed: Environment = self.world.model.assumptions_named(&changes, scope)?.into_iter().collect();
        let diagnosis = self.diagnose_with(
            &self.world.model.focus(),
            Some(&allowed).filter(|_| !among.is_empty()),
            MOST_FIXES,
            &self.budget(),
        );
        let (mut fixes, complete) = diagnosis.fixes(&self.world.model, MOST_FIXES);
        fixes.retain(|fix| !fix.is_empty());
        let graph =
            self.world.traced(&[], |model, store| explain::retraction_graph(model, store, diagnosis.conflicts()));
        let names = named(&self.world.model, &fixes);
        self.offered_fixes = Some(fixes);
        Ok(Body::Fixes { fixes: names, graph, complete, trouble: self.trouble_if_read(&diagnosis) })
    }

    /// Applies one of the fixes last listed, or else of those that `fixes` would list.
    pub(super) fn fix(&mut self, number: &Expr, scope: &mut Scope) -> Outcome<(Body, Record)> {
        let wanted = self.world.model.integer(number, scope)?;
        if self.offered_fixes.is_none() {
            self.fixes(&[], scope)?;
        }
        let (fixes, model) = (self.offered_fixes.clone().unwrap_or_default(), &mut self.world.model);
        let Some(fix) = usize::try_from(wanted.saturating_sub(1)).ok().and_then(|at| fixes.get(at)) else {
            match fixes.len() {
                0 if self.world.is_consistent() => fail!("there is no conflict to fix"),
                count => fail!(number.span => "there is no fix {wanted}; `fixes` lists {count}"),
            }
        };
        model.apply(&fix.iter().copied().map(Move::Retract).collect::<Vec<_>>())?;
        let typed: Vec<&str> = fix
            .iter()
            .map(|&member| model[member].sets.map_or(model.assumption_name(member), |var| model.name(var)))
            .collect();
        let exact: Vec<String> = fix
            .iter()
            .zip(typed)
            .map(|(&member, name)| {
                if model[member].sets.is_some() && model.assumptions.contains_key(name) {
                    model.assumption_typed(member)
                } else {
                    name.to_owned()
                }
            })
            .collect();
        let done = format!("Retracted {}.", model.names_of(fix).join(", "));
        self.sync()
            .map(|()| (self.ok(Some(done)), Record::outcome(format!("retract {}", exact.join(", ")), Role::Focus)))
    }

    pub(super) fn interpretations(&mut self) -> Body {
        let model = &self.world.model;
        let (all, most): (Environment, _) = (
            model.all_assumptions().filter(|&assumption| model[assumption].sets.is_none()).collect(),
            model.options().label_limit.min(MOST_CANDIDATES),
        );
        let diagnosis = self.diagnose_with(&all.union(&model.focus()), Some(&all), most, &self.budget());
        let (fixes, complete) = diagnosis.fixes(&self.world.model, most.min(4_000_000 / all.len().max(1)));
        Body::Interpretations {
            interpretations: named(&self.world.model, &fixes.iter().map(|fix| all.without(fix)).collect::<Vec<_>>()),
            complete,
        }
    }

    /// Advice, if a premise added since `before` is a second formula for its variable.
    fn second_formula(&self, before: Checkpoint) -> Option<String> {
        let (model, network) = (&self.world.model, &self.world.model.network);
        let term = model
            .premises
            .get(before.premises)
            .filter(|_| model.premises.len() == before.premises + 1)?
            .givens
            .first()?
            .0;
        let var = network.meaning(term)?.relation()?.defines?;
        let others: Vec<_> =
            network.definitions(var).map(|id| network[id].term()).filter(|&other| other != term).collect();
        let old = model.premises[..before.premises]
            .iter()
            .position(|premise| !premise.forgotten && premise.givens.iter().any(|given| others.contains(&given.0)))?;
        Some(format!(
            "A second formula for `{}` adds to the first, `{}`. To replace that one, `forget {}`.",
            model.name(var),
            model.premise_text(old),
            old + 1
        ))
    }

    pub(super) fn with_forget_hint(&self, fault: Fault, before: Checkpoint) -> Fault {
        self.second_formula(before).into_iter().fold(fault, Fault::hint)
    }

    /// Points out the two things that a new premise most often does against its author's wishes.
    pub(super) fn note_premise(&mut self, before: Checkpoint) {
        let advice =
            if self.world.engine.is_consistent() { self.assumed_goal(before) } else { self.second_formula(before) };
        self.world.model.notes.extend(advice);
    }

    /// Advice in the shell, if a premise added since `before` puts a bound on something that is computed.
    fn assumed_goal(&self, before: Checkpoint) -> Option<String> {
        let (model, network) = (&self.world.model, &self.world.model.network);
        let premise = model.premises.get(before.premises).filter(|_| self.audience == Audience::Shell)?;
        let relation = network
            .meaning(premise.givens.first()?.0)?
            .relation()
            .filter(|relation| relation.steps.len() == 1 && !relation.gap.is_bounded())?;
        network.definitions(relation.variables().next()?).next()?;
        Some(format!("This is now a premise. To test it instead, `undo` and then `check {}`.", premise.text.as_ref()?))
    }
}
