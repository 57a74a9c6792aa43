//! Conflicts and their ways out, in words.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::answer::{Conflict, ConflictGroup, Explanation, Way};
use crate::budget::Budget;
use crate::decide;
use crate::explain::{self, Diagnosis, MOST_FIXES, Step};
use crate::interval::{Interval, project};
use crate::model::{self, ChoiceSet, Given, Literal, Model, Naming, Number, Sort, VarId};
use crate::propagate::Store;
use crate::query::Frame;
use crate::query::ranges::true_range;
use crate::text_file::first_items;
use crate::tms::{Assumption, Environment};

/// How many parts, conflicts and ways out are explained in words.
pub const MOST_EXPLAINED: usize = 10;

/// The latest members of the conflicts, this many, are looked at for a goal.
const MOST_GOALS: usize = 5000;

/// The one number or selection that an assumption gives. What takes the place of an override is its formula.
fn own_given(model: &Model, assumption: Assumption) -> Option<&Given> {
    let is_a_value = |given: &&Given| {
        !matches!(
            model.network[given.0].sort,
            Sort::Proposition | Sort::Term | Sort::Rule
        )
    };
    let givens: Vec<&Given> = model[assumption].givens.iter().filter(is_a_value).collect();
    match givens[..] {
        [only] if !model[assumption].overrides => Some(only),
        _ => None,
    }
}

/// Up to `most` other alternatives of a set with which a store has a case.
fn other_alternatives(
    model: &Model,
    store: &mut Store,
    set: &ChoiceSet,
    old: &model::Value,
    most: usize,
    budget: &Budget,
) -> Vec<usize> {
    const MOST_TRIED: usize = 300;
    let others: Vec<usize> = store.values[set.var.at()]
        .open()
        .take(MOST_TRIED)
        .filter(|&at| !old.allows(at))
        .collect();
    let goes_through = |&at: &usize| {
        store.supposing(model, &[(set.var, set.only(at))], |store| {
            decide::test(model, store, &budget.attempt()).is_possible() == Some(true)
        })
    };
    others.into_iter().filter(goes_through).take(most).collect()
}

/// What a store leaves for a number. Bounds that hold its present value are no guide, nor in a workbook are values of
/// the other sign.
fn needed_value(model: &Model, store: &Store, (var, old): &Given) -> Option<String> {
    let allowed = &store.values[var.at()];
    let is_of_other_sign =
        (allowed.number() * old.number()).hi.is_negative() && model.place_of(*var).is_some();
    if !allowed.meet(old).is_empty() || is_of_other_sign {
        return None;
    }
    Some(model.printer().value_text(*var, allowed))
}

/// What a store that is without `fix` allows in place of its members.
fn instead(model: &Model, store: &mut Store, fix: &[Assumption], budget: &Budget) -> String {
    const MOST_NAMED: usize = 4;
    let mut reselections = Vec::new();
    let mut stuck = Vec::new();
    let mut values = Vec::new();
    for &member in fix {
        let Some(given @ (var, old)) = own_given(model, member) else {
            continue;
        };
        let name = model.name(*var);
        let Some(set) = model.set_of(*var).map(|set| &model[set]) else {
            let is_named_already = fix.len() == 1 && model[member].sets.is_some();
            let needed = needed_value(model, store, given);
            values.extend(needed.map(|value| {
                if is_named_already {
                    value
                } else {
                    format!("{name} = {value}")
                }
            }));
            continue;
        };
        let open = other_alternatives(
            model,
            store,
            set,
            old,
            if fix.len() == 1 { MOST_NAMED + 1 } else { 1 },
            budget,
        );
        if let Some(&first) = open.first() {
            let keys: Vec<String> = open
                .iter()
                .take(MOST_NAMED)
                .map(|&at| set.key(at).typed())
                .collect();
            let more = if open.len() > MOST_NAMED {
                " or others"
            } else {
                ""
            };
            reselections.push(format!("{name} = {}{more}", keys.join(" or ")));
            // Several reselections are offered together, so they must go through together.
            store.suppose(model, &(*var, set.only(first)));
        } else if !budget.is_spent() {
            stuck.push(name.to_owned());
        }
    }
    values.dedup();
    let mut phrases = Vec::new();
    for (before, items, after) in [
        ("", reselections, " goes through"),
        ("no other ", stuck, " goes through"),
        ("the rest needs ", values, ""),
    ] {
        if !items.is_empty() {
            phrases.push(format!("{before}{}{after}", items.join(", ")));
        }
    }
    phrases.join("; ")
}

/// A bound that an assumption puts on a figure that is computed.
struct Goal {
    var: VarId,
    /// Makes `var` the figure, if that is an expression.
    term: Literal,
    wanted: Interval,
}

/// The goals among some assumptions.
type Goals = FxHashMap<Assumption, Goal>;

fn goal_in(model: &mut Model, (var, value): &Given) -> Option<Goal> {
    let is_computed = |var: VarId| model.network.definitions(var).next().is_some();
    if let model::Value::Number(wanted) = *value {
        if !is_computed(*var) {
            return None;
        }
        return Some(Goal {
            var: *var,
            term: Literal::TRUE,
            wanted,
        });
    }
    let relation = model.network.meaning(*var)?.relation()?.clone();
    if relation.right().is_some() || !relation.variables().any(is_computed) {
        return None;
    }
    let wanted = if value.holds()? {
        relation.gap
    } else {
        project::outside(relation.gap, Interval::ENTIRE)
    };
    let printer = model.printer();
    let name = printer.formula_text(&relation.steps, relation.left as usize, &|read| {
        printer.variable_text(read)
    });
    let unit = model.network[*var].unit;
    let figure = Number {
        unit,
        ..model.compiler().number_from(&relation.steps)
    };
    let (var, term) = model.compiler().cell(figure, name);
    Some(Goal { var, term, wanted })
}

/// Gives a variable to each figure that a member of a conflict bounds. The model is to be rolled back afterwards.
fn goals(model: &mut Model, diagnosis: &Diagnosis) -> Goals {
    let mut goals = Goals::default();
    for &member in diagnosis.suspects().iter().rev().take(MOST_GOALS) {
        let givens = model[member].givens.clone();
        goals.extend(
            givens
                .iter()
                .find_map(|given| goal_in(model, given))
                .map(|goal| (member, goal)),
        );
    }
    goals
}

/// A conflict in terms of the figure that the user has constrained, if the rest can be shown to keep it from its goal.
fn missed_goal(
    model: &Model,
    store: &mut Store,
    members: &Environment,
    goals: &Goals,
    budget: &Budget,
) -> Option<(String, Vec<Step>)> {
    let (&assumption, goal) = members
        .iter()
        .rev()
        .find_map(|member| goals.get_key_value(member))?;
    let mut rest = members.clone();
    if let Some((inputs, _)) = explain::inputs_and_goals(model, members) {
        rest = rest.union(&inputs.into_iter().collect());
    }
    let rest = model.ranked_assumptions(&rest.without(&Environment::from_iter([assumption])));
    store.trying(|store| {
        if !store.assume(model, &rest) || !store.suppose(model, &goal.term.given()) {
            return None;
        }
        let mut value = store.values[goal.var.at()].number();
        let mut steps = explain::steps(
            model,
            store,
            &store.derivation(model, store.latest(goal.var), 0),
            Naming::AsTyped,
        );
        if goal.term != Literal::TRUE {
            steps.pop();
        }
        if value.meets(goal.wanted) {
            value = true_range::range_alone(model, store, goal.var, &budget.half()).value;
            steps.clear();
        }
        if value.is_empty() || value.meets(goal.wanted) {
            return None;
        }
        let (is, needs) = explain::opposed(model.format(model.unit(goal.var)), value, goal.wanted);
        let mut figure = model.printer().variable_text(goal.var);
        if let Some(cell) = model.reference_of(goal.var)
            && cell != figure
        {
            figure += &format!(" ({cell})");
        }
        Some((
            format!(
                "{figure} is {is}, but {} needs {needs}",
                model.shown_name(assumption, Naming::AsTyped)
            ),
            steps,
        ))
    })
}

/// Why some assumptions have no case, in a sentence and the steps behind it.
fn cause(
    model: &Model,
    store: &mut Store,
    members: &Environment,
    goals: &Goals,
    budget: &Budget,
) -> (String, Vec<Step>) {
    if members.is_empty() {
        return ("the premises alone have no case".to_owned(), Vec::new());
    }
    missed_goal(model, store, members, goals, budget).unwrap_or_else(|| {
        store.trying(
            |store| match store.assume(model, &model.ranked_assumptions(members)) {
                true => (
                    format!(
                        "no case satisfies all of {{{}}}",
                        first_items(&model.names_of(members, Naming::AsTyped), MOST_EXPLAINED)
                    ),
                    Vec::new(),
                ),
                false => (
                    explain::clash_text(model, store),
                    explain::steps(model, store, &store.refutation(model, 0), Naming::AsTyped),
                ),
            },
        )
    })
}

/// A diagnosis in words.
pub fn explain_diagnosis(frame: &mut Frame, diagnosis: &Diagnosis) -> Explanation {
    frame.supposing(|frame| {
        let goals = goals(frame.model_mut(), diagnosis);
        in_words(frame, diagnosis, &goals)
    })
}

fn in_words(frame: &mut Frame, diagnosis: &Diagnosis, goals: &Goals) -> Explanation {
    let focus = frame.model().focus();
    let budget = frame.budget().at_most(Duration::from_secs(1));
    frame.on_premises(|model, store| {
        let best = diagnosis
            .fixes(model, 1)
            .0
            .first()
            .map(|fix| model.names_of(fix, Naming::AsTyped))
            .unwrap_or_default();
        let mut explanation = Explanation {
            parts: Vec::new(),
            moves: Vec::new(),
            best,
            complete: diagnosis.complete,
        };
        for (place, part) in diagnosis.parts.iter().enumerate() {
            let is_told = |at: usize| {
                place < MOST_EXPLAINED && at < MOST_EXPLAINED && (at == 0 || !budget.is_spent())
            };
            let mut group = ConflictGroup {
                conflicts: Vec::new(),
                ways: Vec::new(),
            };
            for (at, members) in part.conflicts.iter().enumerate() {
                let (cause, steps) = if is_told(at) {
                    cause(model, store, members, goals, &budget)
                } else {
                    Default::default()
                };
                group.conflicts.push(Conflict {
                    members: model.names_of(members, Naming::AsTyped),
                    cause,
                    steps,
                });
            }
            let own: Environment = part
                .conflicts
                .iter()
                .flat_map(|conflict| conflict.iter().copied())
                .collect();
            let undisputed = focus.without(&diagnosis.suspects().without(&own));
            for (at, fix) in part.fixes.iter().take(MOST_FIXES).enumerate() {
                let instead = store.trying(|store| {
                    let is_open = is_told(at)
                        && store.assume(model, &model.ranked_assumptions(&undisputed.without(fix)));
                    if is_open {
                        instead(model, store, &model.ranked_assumptions(fix), &budget)
                    } else {
                        String::new()
                    }
                });
                group.ways.push(Way {
                    retract: model.names_of(fix, Naming::AsTyped),
                    // With other conflicts left, what is offered does not go through by itself.
                    instead: if diagnosis.parts.len() > 1 && !instead.is_empty() {
                        format!("for this conflict, {instead}")
                    } else {
                        instead
                    },
                    is_confirmed: !part.unconfirmed.contains(fix),
                });
            }
            explanation.parts.push(group);
        }
        explanation
    })
}

pub fn explained_if_read(frame: &mut Frame, diagnosis: &Diagnosis) -> Explanation {
    if !frame.reader().is_a_person {
        Explanation::default()
    } else {
        explain_diagnosis(frame, diagnosis)
    }
}
