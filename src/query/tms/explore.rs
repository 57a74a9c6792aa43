//! `explore`: what follows in every consistent environment, as in de Kleer's unfocused ATMS.
//!
//! The lattice is climbed a level at a time, so the first environments in which something holds are its label.

use std::collections::VecDeque;

use crate::budget::Budget;
use crate::decide::{self, Verdict};
use crate::fault::{Fault, Outcome};
use crate::model::{Form, Given, Literal, Map, Model, SetId, Sort, Value, VarId};
use crate::propagate::{Binding, Store};
use crate::query::Frame;
use crate::query::case::bearing_on;
use crate::tms::{Assumption, Environment, Label};

const MOST_ENVIRONMENTS: usize = 1 << 16;
/// Inputs vary only in a lattice that stays this small with them, since nobody asked for the wait.
const MOST_WITH_INPUTS: usize = MOST_ENVIRONMENTS / 16;

/// How many environments there are, once some more assumptions may each be in or out.
fn doubled(environments: usize, assumptions: usize) -> usize {
    environments.saturating_mul(2_usize.saturating_pow(assumptions as u32))
}

/// The assumptions that vary: the named ones and the alternatives, and the inputs too if there is room.
pub fn members(model: &Model) -> Outcome<Vec<Assumption>> {
    let mut members = Vec::new();
    let mut inputs = Vec::new();
    let mut environments = 1;
    for assumption in model.all_assumptions() {
        match model[assumption].sets {
            None => {
                members.push(assumption);
                environments = doubled(environments, 1);
            }
            Some(var) if model.set_of(var).is_some() => members.push(assumption),
            Some(_) => inputs.push(assumption),
        }
    }
    for set in model.sets.values() {
        environments = environments.saturating_mul(set.alternatives.len() + 1);
    }
    if environments > MOST_ENVIRONMENTS {
        return Err(Fault::limit(
            "`explore` may visit 65,536 environments, as 16 assumptions have",
        ));
    }
    // Earlier values of an input are recorded too, with what followed from them. They are the first to go.
    if doubled(environments, inputs.len()) > MOST_WITH_INPUTS {
        inputs.retain(|&input| model[input].believed);
    }
    if doubled(environments, inputs.len()) <= MOST_WITH_INPUTS {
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

/// What an environment makes of a variable; `None` if that could not be settled. A truth that only reasoning by cases
/// shows is found by refuting its opposite.
pub fn entailed(model: &Model, store: &mut Store, var: VarId, budget: &Budget) -> Option<Value> {
    let propagated = store.values[var.at()].clone();
    if !propagated.is_unbound()
        || !matches!(model.network[var].sort, Sort::Proposition | Sort::Term)
    {
        return Some(propagated);
    }
    for holds in [true, false] {
        let opposite = Literal::of(var).is(!holds).given();
        if !store.supposing(model, &[opposite], |store| {
            decide::test(model, store, budget).is_possible()
        })? {
            return Some(Value::truth(holds));
        }
    }
    Some(propagated)
}

/// The climb through the lattice.
struct Climb<'a> {
    variables: Vec<VarId>,
    /// The choice sets that no input or premise has settled.
    open_sets: Vec<VarId>,
    labels: Map<Given, Vec<Environment>>,
    nogoods: Vec<Environment>,
    has_only_rules: bool,
    complete: bool,
    budget: &'a Budget,
}

fn any_within(environments: &[Environment], environment: &Environment) -> bool {
    environments
        .iter()
        .any(|smaller| smaller.is_subset(environment))
}

/// The environments one level up that are reached from this one alone. None has two alternatives of one set.
fn above(model: &Model, members: &[Assumption], environment: &Environment) -> Vec<Environment> {
    let mut larger = Vec::new();
    for &new in members {
        let is_later = environment.last().is_none_or(|&last| new > last);
        let has_a_rival = model[new]
            .sets
            .is_some_and(|var| gives_a_value(model, environment, var));
        if is_later && !has_a_rival {
            larger.push(environment.iter().copied().chain([new]).collect());
        }
    }
    larger
}

fn gives_a_value(model: &Model, environment: &Environment, var: VarId) -> bool {
    environment
        .iter()
        .any(|&member| model[member].sets == Some(var))
}

impl Climb<'_> {
    fn run(&mut self, model: &Model, store: &mut Store, members: &[Assumption]) {
        self.open_sets = model
            .sets
            .values()
            .map(|set| set.var)
            .filter(|set| !store.values[set.at()].is_fixed())
            .collect();
        let mut waiting = VecDeque::from([Environment::default()]);
        while let Some(environment) = waiting.pop_front() {
            if self.budget.is_spent() {
                self.complete = false;
                return;
            }
            if any_within(&self.nogoods, &environment) {
                continue;
            }
            if store.trying(|store| self.visit(model, store, &environment)) {
                waiting.extend(above(model, members, &environment));
            } else {
                self.nogoods.push(environment);
            }
        }
    }

    /// Adds an environment to the label of each datum that it is the first to give. Says whether it is consistent.
    fn visit(&mut self, model: &Model, store: &mut Store, environment: &Environment) -> bool {
        store.assume(model, environment);
        match decide::test(model, store, &self.budget.glance()) {
            Verdict::Impossible => return false,
            Verdict::Unknown => self.complete = false,
            Verdict::Possible(_) => {}
        }
        let mut unassumed = self.open_sets.clone();
        unassumed.retain(|&set| !gives_a_value(model, environment, set));
        for &var in &self.variables {
            if rests_on_any(model, store, var, &unassumed) {
                continue;
            }
            // A rule is a justification, and is applied forward only.
            let found = if self.has_only_rules {
                Some(store.values[var.at()].clone())
            } else {
                entailed(model, store, var, self.budget)
            };
            let Some(value) = found else {
                self.complete = false;
                continue;
            };
            if !value.is_unbound() {
                let label = self.labels.entry((var, value)).or_default();
                if !any_within(label, environment) {
                    label.push(environment.clone());
                }
            }
        }
        true
    }

    /// A variable's bindings or, if `only` is given, just that one.
    fn bindings(&self, var: VarId, only: Option<&Value>, focus: &Environment) -> Vec<Binding> {
        let own: Vec<(&Value, &Vec<Environment>)> = self
            .labels
            .iter()
            .filter(|((other, _), _)| *other == var)
            .map(|((_, value), label)| (value, label))
            .collect();
        let mut bindings = Vec::new();
        for &(value, label) in &own {
            // A disproof is a node of its own only where the proposition is asked for by that.
            if !only.map_or(value.holds() != Some(false), |only| only == value) {
                continue;
            }
            let tighter = own
                .iter()
                .filter(|(other, _)| *other != value && other.is_within(value));
            let shadow: Vec<Environment> = tighter
                .flat_map(|(_, label)| label.iter().cloned())
                .collect();
            let active = any_within(label, focus) && !any_within(&shadow, focus);
            bindings.push(Binding {
                value: value.clone(),
                // A binding is true wherever a tighter one is.
                label: Label::minimal([label.clone(), shadow.clone()].concat())
                    .environments()
                    .to_vec(),
                shadow: Label::minimal(shadow).environments().to_vec(),
                active,
            });
        }
        if let Some(value) = only
            && bindings.is_empty()
        {
            bindings.push(Binding {
                value: value.clone(),
                label: Vec::new(),
                shadow: Vec::new(),
                active: false,
            });
        }
        bindings
    }
}

/// Whether a variable's value rests on an alternative of one of some `sets`. As in de Kleer's ATMS, that alternative
/// belongs in its label, even where all the others are ruled out.
fn rests_on_any(model: &Model, store: &Store, var: VarId, sets: &[VarId]) -> bool {
    if sets.is_empty() {
        return false;
    }
    if store.values[var.at()].is_unbound() {
        let bears = bearing_on(model, store, &[var]);
        return sets.iter().any(|set| bears[set.at()]);
    }
    for at in store.derivation(model, store.latest(var), 0) {
        let narrowed = store.trail[at].var;
        let set = match model.network.meaning(narrowed).map(|meaning| &meaning.form) {
            Some(Form::Member { set, .. }) => model[*set].var,
            _ => narrowed,
        };
        if sets.contains(&set) && store.values[set.at()].is_fixed() {
            return true;
        }
    }
    false
}

impl Exploration {
    pub fn of(frame: &mut Frame, data: &[(VarId, Option<Value>)]) -> Outcome<Exploration> {
        let budget = &frame.budget();
        explore(frame.model_mut())?;
        let members = members(frame.model())?;
        let focus = frame.model().focus();
        let held = focus.without(&members.iter().copied().collect());
        if !held.is_empty() {
            frame.note(format!("The {} inputs are held throughout.", held.len()));
        }
        let mut climb = Climb {
            variables: data.iter().map(|(var, _)| *var).collect(),
            open_sets: Vec::new(),
            labels: Map::default(),
            has_only_rules: is_horn(frame.model()),
            nogoods: Vec::new(),
            complete: true,
            budget,
        };
        frame.searching(&held, |model, store| climb.run(model, store, &members));
        let mut bindings = Vec::new();
        for (var, only) in data {
            for binding in climb.bindings(*var, only.as_ref(), &focus) {
                bindings.push((*var, binding));
            }
        }
        Ok(Exploration {
            bindings,
            nogoods: climb.nogoods,
            complete: climb.complete,
        })
    }
}

/// Horn clauses are recorded whole. Anything else is worked out only for the foci that have been held.
pub fn is_horn(model: &Model) -> bool {
    let has_only_rules = model
        .network
        .constraints
        .iter()
        .all(|constraint| matches!(constraint.form, Form::Rule { .. }));
    has_only_rules && !model.network.has_case_split()
}
