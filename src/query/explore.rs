//! `explore`: what follows in every consistent environment, as in de Kleer's unfocused ATMS.
//!
//! The lattice is climbed a level at a time, so the first environments in which something holds are its label.

use super::Context;
use super::case::bearing_on;
use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::fault::{Fault, Outcome};
use crate::model::{Form, Literal, Map, Model, SetId, Sort, Value, VarId};
use crate::propagate::{Binding, Store};
use crate::tms::{Assumption, Environment};

const MOST_ENVIRONMENTS: usize = 1 << 16;

/// The assumptions that vary: the named ones and the alternatives, and the inputs too if there is room.
pub fn members(model: &Model) -> Outcome<Vec<Assumption>> {
    let is_input = |assumption: Assumption| model[assumption].sets.is_some_and(|var| model.set_of(var).is_none());
    let mut members: Vec<Assumption> = model.all_assumptions().filter(|&assumption| !is_input(assumption)).collect();
    let named = members.iter().filter(|&&member| model[member].sets.is_none()).count();
    let doubled = |count: usize, times: usize| count.saturating_mul(2_usize.saturating_pow(times as u32));
    let count = doubled(
        model.sets.values().fold(1, |count: usize, set| count.saturating_mul(set.alternatives.len() + 1)),
        named,
    );
    if count > MOST_ENVIRONMENTS {
        return Err(Fault::limit("`explore` may visit 65,536 environments, as 16 assumptions have"));
    }
    let inputs: Vec<Assumption> = model.focus().iter().copied().filter(|&assumption| is_input(assumption)).collect();
    if doubled(count, inputs.len()) <= MOST_ENVIRONMENTS / 16 {
        members.extend(inputs);
    }
    members.sort_unstable();
    Ok(members)
}

pub fn explore(model: &mut Model) -> Outcome<()> {
    members(model)?;
    for set in (0..model.sets.len()).map(SetId::of) {
        for alternative in 0..model[set].alternatives.len() {
            model.selection(set, alternative);
        }
    }
    model.settings_mut().is_explored = true;
    Ok(())
}

/// From `explore` on, labels are complete for as long as the model stays small enough.
pub fn is_explored(model: &Model) -> bool {
    model.settings.is_explored && members(model).is_ok()
}

pub struct Exploration {
    pub bindings: Vec<(VarId, Binding)>,
    pub nogoods: Vec<Environment>,
    pub complete: bool,
}

/// What an environment makes of a variable. A truth that only reasoning by cases shows is found by refuting its opposite.
fn value_in(model: &Model, store: &mut Store, var: VarId, budget: &Budget) -> Value {
    let is_open =
        matches!(model.network[var].sort, Sort::Proposition | Sort::Term) && store.values[var.at()].is_unbound();
    let is_refuted = |store: &mut Store, holds: bool| {
        store.trying(|store| {
            !store.suppose(model, &Literal::of(var).is(holds).given())
                || matches!(decide::test(model, store, budget), Verdict::Impossible)
        })
    };
    let entailed = [true, false].into_iter().find(|&holds| is_open && is_refuted(store, !holds));
    entailed.map_or_else(|| store.values[var.at()].clone(), Value::truth)
}

impl Exploration {
    pub fn of(context: &mut Context, data: &[(VarId, Option<Value>)], budget: &Budget) -> Outcome<Exploration> {
        explore(&mut context.world.model)?;
        let members = members(&context.world.model)?;
        let focus = context.world.model.focus();
        let held = focus.without(&members.iter().copied().collect());
        let mut labels = Map::<(VarId, Value), Vec<Environment>>::default();
        let mut nogoods: Vec<Environment> = Vec::new();
        let mut complete = true;
        let is_in = |small: &Environment, large: &Environment| small.without(large).is_empty();
        context.world.traced(&held, |model, store| {
            let open_sets: Vec<VarId> =
                model.sets.values().map(|set| set.var).filter(|set| !store.values[set.at()].is_fixed()).collect();
            let mut open = std::collections::VecDeque::from([Environment::default()]);
            while let Some(environment) = open.pop_front() {
                complete &= !budget.is_spent();
                if budget.is_spent() || nogoods.iter().any(|nogood| is_in(nogood, &environment)) {
                    continue;
                }
                let values = store.trying(|store| {
                    let verdict = if store.assume(model, &environment) {
                        decide::test(model, store, &budget.share(8))
                    } else {
                        Verdict::Impossible
                    };
                    complete &= !matches!(verdict, Verdict::Unknown);
                    // A datum that rests on an alternative has it in its label, even where the others are ruled out.
                    let is_unassumed = |var: VarId| {
                        open_sets.contains(&var) && environment.iter().all(|&member| model[member].sets != Some(var))
                    };
                    let rests_on_one = |var: VarId| {
                        let events = store.derivation(model, store.latest(var), 0);
                        if store.values[var.at()].is_unbound() {
                            let bears = bearing_on(model, store, var);
                            return open_sets.iter().any(|&set| bears[set.at()] && is_unassumed(set));
                        }
                        let set_of = |var: VarId| match model.network.meaning(var).map(|meaning| &meaning.form) {
                            Some(Form::Member { set, .. }) => model[*set].var,
                            _ => var,
                        };
                        events
                            .iter()
                            .map(|&at| set_of(store.trail[at].var))
                            .any(|set| is_unassumed(set) && store.values[set.at()].is_fixed())
                    };
                    let own: Vec<VarId> = data
                        .iter()
                        .map(|&(var, _)| var)
                        .filter(|&var| open_sets.is_empty() || !rests_on_one(var))
                        .collect();
                    let values = own.into_iter().map(|var| (var, value_in(model, store, var, budget)));
                    (!matches!(verdict, Verdict::Impossible)).then(|| values.collect::<Vec<_>>())
                });
                let Some(values) = values else {
                    nogoods.push(environment);
                    continue;
                };
                for datum in values.into_iter().filter(|(_, value)| !value.is_unbound()) {
                    let label = labels.entry(datum).or_default();
                    if !label.iter().any(|smaller| is_in(smaller, &environment)) {
                        label.push(environment.clone());
                    }
                }
                let is_rival = |new: Assumption| {
                    model[new].sets.is_some() && environment.iter().any(|&member| model[member].sets == model[new].sets)
                };
                let later = members
                    .iter()
                    .copied()
                    .filter(|&new| environment.last().is_none_or(|&last| new > last) && !is_rival(new));
                open.extend(later.map(|new| environment.iter().copied().chain([new]).collect::<Environment>()));
            }
        });
        if !held.is_empty() {
            context.world.model.note(format!("The {} inputs are held throughout.", held.len()));
        }
        let mut bindings = Vec::new();
        for (var, only) in data {
            let own = || labels.iter().filter(|((other, _), _)| other == var).map(|((_, value), label)| (value, label));
            // A disproof is a node of its own only where the proposition is asked for by that.
            let is_wanted = |value: &Value| only.as_ref().map_or(value.holds() != Some(false), |only| only == value);
            for (value, label) in own().filter(|(value, _)| is_wanted(value)) {
                let tighter = own().filter(|(other, _)| *other != value && other.is_within(value));
                let shadow: Vec<Environment> = tighter.flat_map(|(_, label)| label.iter().cloned()).collect();
                let holds =
                    |environments: &[Environment]| environments.iter().any(|environment| is_in(environment, &focus));
                bindings.push((
                    *var,
                    Binding {
                        value: value.clone(),
                        active: holds(label) && !holds(&shadow),
                        label: label.clone(),
                        shadow,
                    },
                ));
            }
            if let Some(value) = only.clone().filter(|only| own().all(|(value, _)| value != only)) {
                bindings.push((*var, Binding { value, label: Vec::new(), shadow: Vec::new(), active: false }));
            }
        }
        Ok(Exploration { bindings, nogoods, complete })
    }
}
