//! Decisions under uncertainty: the quantities that make an objective best at its worse end, while each requirement
//! holds in every case.
//!
//! The best decisions against a few bad cases are tried against all of them. That either confirms them, or gives another
//! bad case to allow for (Blankenship and Falk 1976).

use crate::bound::Decisions;
use crate::budget::Budget;
use crate::choose::{Appraisal, Appraised};
use crate::decide::{self, Verdict};
use crate::interval::decimal::Decimal;
use crate::interval::{Interval, Num, Round, TIGHT, inside};
use crate::model::{Given, Literal, Map, Model, Value, VarId};
use crate::program::{Case, Component, Parts, Stated};
use crate::propagate::{Source, Store};
use crate::query::ranges::true_range::{Range, range_alone};

const MOST_ROUNDS: usize = 40;
/// A decision is given as a simple fraction if one this near, for its size, does as well.
const NEAR_ENOUGH: f64 = 1e-9;
/// Failing that it is rounded to this many digits, each way.
const DIGITS: [usize; 2] = [7, 11];
/// Up to this many decisions, every mixture of rounding up and down is tried.
const MOST_MIXED: usize = 3;

/// A term that must hold in every case.
#[derive(Clone, Copy)]
pub struct Requirement {
    pub term: Literal,
    /// For a comparison, its left side less its right, whose extremes are the worst cases for it.
    pub margin: Option<VarId>,
}

struct Decider<'a> {
    model: &'a Model,
    objective: VarId,
    sign: Interval,
    required: &'a [Requirement],
}

/// What trying some decisions against every case has shown.
#[derive(Default)]
struct Trial {
    /// The objective's range, if there are cases and the requirements are proved to hold in all.
    range: Option<Range>,
    bad_cases: Vec<Case>,
    /// There is no case, or a requirement fails in one.
    has_failed: bool,
}

impl Decider<'_> {
    fn fails_somewhere(&self, store: &mut Store, term: Literal, budget: &Budget) -> Verdict {
        let model = self.model;
        let failing = store.trying(|store| {
            store.suppose(model, &term.is(false).given());
            decide::test(model, store, budget)
        });
        if matches!(failing, Verdict::Impossible) {
            decide::test_undefined(model, store, term.var, budget)
        } else {
            failing
        }
    }

    fn try_decisions(&self, store: &mut Store, decisions: &Case, budget: &Budget) -> Trial {
        let model = self.model;
        store.trying(|store| {
            for decision in decisions {
                store.give(model, decision, Source::Question);
            }
            store.settle(model);
            let mut trial = Trial::default();
            let mut is_proved = true;
            let required = if store.is_consistent() {
                self.required
            } else {
                &[]
            };
            for requirement in required {
                match self.fails_somewhere(store, requirement.term, &budget.attempt()) {
                    Verdict::Impossible => continue,
                    Verdict::Unknown => {}
                    Verdict::Possible(case) => {
                        trial.has_failed = true;
                        if requirement.margin.is_none() {
                            trial.bad_cases.push(case);
                        }
                    }
                }
                is_proved = false;
                if let Some(margin) = requirement.margin
                    && !decisions.is_empty()
                {
                    let range = range_alone(model, store, margin, &budget.attempt());
                    trial.bad_cases.extend([range.lowest, range.highest]);
                }
            }
            let range = range_alone(model, store, self.objective, &budget.half());
            trial.has_failed |= range.value.is_empty();
            trial.bad_cases.push(if self.sign == Interval::ONE {
                range.highest.clone()
            } else {
                range.lowest.clone()
            });
            trial.range = if is_proved && !range.attained.is_empty() {
                Some(range)
            } else {
                None
            };
            trial
        })
    }

    fn appraisal(&self, range: &Range, decided: Case) -> Appraisal {
        let at_least = (range.attained * self.sign).hi;
        let is_tight = agrees((range.value * self.sign).hi, at_least);
        Appraisal {
            value: range.value,
            at_least: if range.attained.is_thin() {
                (range.attained * self.sign).lo
            } else {
                at_least
            },
            is_tight,
            decided,
        }
    }

    fn worse_end(&self, appraisal: &Appraisal) -> Num {
        (appraisal.value * self.sign).hi
    }
}

fn agrees(proved: Num, reached: Num) -> bool {
    let gap = proved.nearest() - reached.nearest();
    proved <= reached || (gap.is_finite() && gap <= TIGHT * reached.nearest().abs().max(TIGHT))
}

/// Decisions near `raw` that can be typed: the simplest first.
fn tidied(raw: &Case, ranges: &[Value]) -> Vec<Case> {
    let each = |tidy: &dyn Fn(usize, Num) -> Num| -> Case {
        let tidied = |(at, (var, value)): (usize, &Given)| {
            (
                *var,
                Value::Number(inside(
                    ranges[var.at()].number(),
                    tidy(at, value.number().middle()),
                )),
            )
        };
        raw.iter().enumerate().map(tidied).collect()
    };
    let mut candidates = Map::<Case, ()>::default();
    let rounded = |x: Num, digits: usize, round: Option<Round>| {
        Decimal::of(x).rounded(digits, round).value().middle()
    };
    candidates.insert(each(&|_, x| rounded(x, 4, None)), ());
    candidates.insert(
        each(&|_, x| Num::simplest(x.nearest(), NEAR_ENOUGH * x.nearest().abs())),
        (),
    );
    let mixtures: Vec<usize> = if raw.len() <= MOST_MIXED {
        (0..1 << raw.len()).collect()
    } else {
        vec![0, usize::MAX]
    };
    for digits in DIGITS {
        for ups in &mixtures {
            candidates.insert(
                each(&|at, x| {
                    rounded(
                        x,
                        digits,
                        Some(Round::Down.flip_if(ups >> (at % 64) & 1 == 1)),
                    )
                }),
                (),
            );
        }
    }
    candidates.insert(each(&|_, x| x), ());
    candidates
        .into_keys()
        .filter(|case| case.iter().all(|(_, value)| value.number().is_exact()))
        .collect()
}

/// How good the selections of a store are, with the best `decided` quantities for them.
pub fn appraise(
    model: &Model,
    store: &mut Store,
    (objective, sign): (VarId, Interval),
    decided: &[VarId],
    required: &[Requirement],
    budget: &Budget,
) -> Appraised {
    let decider = Decider {
        model,
        objective,
        sign,
        required,
    };
    let (fixed, open): (Vec<VarId>, Vec<VarId>) = decided
        .iter()
        .partition(|var| store.values[var.at()].is_certain());
    let fixed: Case = fixed
        .into_iter()
        .map(|var| (var, store.values[var.at()].clone()))
        .collect();
    if open.is_empty() {
        let trial = decider.try_decisions(store, &Case::new(), budget);
        return match trial.range {
            Some(range) => Appraised::Value(decider.appraisal(&range, fixed)),
            None if trial.has_failed => Appraised::Impossible,
            None => Appraised::Unknown,
        };
    }

    let stated = Stated::of(model, store);
    let terms: Vec<Literal> = required
        .iter()
        .map(|requirement| requirement.term)
        .collect();
    let mut asked: Vec<VarId> = terms.iter().map(|term| term.var).collect();
    asked.extend(&open);
    asked.push(objective);
    let parts = Parts::of(model, store, &stated, &asked);
    let values = store.values.clone();
    let component = Component::new(model, &stated, &parts.own).minimizing(objective, sign);
    let Some(master) = Decisions::new(component, &values, &open, &terms) else {
        return Appraised::Unknown;
    };

    let mut contest = Contest {
        decider,
        decided,
        fixed,
        cases: Vec::new(),
        floor: Num::NEG_INF,
        best: None,
    };
    let mut proposal = proposal_from(&Case::new(), &open, &values);
    for round in 0..MOST_ROUNDS {
        let known = contest.cases.len();
        for candidate in tidied(&proposal, &values) {
            contest.try_candidate(store, &candidate, &budget.attempt());
            if contest.cases.len() > known
                || round == 0
                || contest.is_decided()
                || budget.is_spent()
            {
                break;
            }
        }
        let has_learned_nothing = round > 0 && contest.cases.len() == known;
        if contest.is_decided() || has_learned_nothing || budget.is_spent() {
            break;
        }
        let against = master.best_against(&contest.cases, &budget.half());
        contest.floor = contest.floor.max(against.proved);
        let Some(attained) = against.attained else {
            break;
        };
        proposal = proposal_from(&attained.case, &open, &values);
    }
    contest.outcome()
}

/// A value for each open decision: the one that a case has, or else its middle.
fn proposal_from(case: &Case, open: &[VarId], values: &[Value]) -> Case {
    let mut proposal = Case::new();
    for &var in open {
        let range = values[var.at()].number();
        proposal.push(match case.iter().find(|(other, _)| *other == var) {
            Some(given) => given.clone(),
            None => (var, Value::Number(inside(range, range.middle()))),
        });
    }
    proposal
}

/// Decisions and bad cases take turns: each proposal is the best against the cases that have beaten earlier ones.
struct Contest<'a> {
    decider: Decider<'a>,
    decided: &'a [VarId],
    /// The decisions that have only one value.
    fixed: Case,
    cases: Vec<Case>,
    /// No decisions do better than this.
    floor: Num,
    best: Option<Appraisal>,
}

impl Contest<'_> {
    fn try_candidate(&mut self, store: &mut Store, candidate: &Case, budget: &Budget) {
        let decider = &self.decider;
        let trial = decider.try_decisions(store, candidate, budget);
        if let Some(range) = trial.range {
            let new = decider.appraisal(&range, [&candidate[..], &self.fixed].concat());
            let is_beaten = |best: &Appraisal| decider.worse_end(&new) < decider.worse_end(best);
            if self.best.as_ref().is_none_or(is_beaten) {
                self.best = Some(new);
            }
        }
        for mut case in trial.bad_cases {
            case.retain(|(var, _)| !self.decided.contains(var));
            if !case.is_empty() && !self.cases.contains(&case) {
                self.cases.push(case);
            }
        }
    }

    fn is_decided(&self) -> bool {
        let reaches_the_floor = |best| agrees(self.decider.worse_end(best), self.floor);
        self.best.as_ref().is_some_and(reaches_the_floor)
    }

    fn outcome(self) -> Appraised {
        let is_tight = self.is_decided();
        match self.best {
            Some(best) => Appraised::Value(Appraisal {
                at_least: self.floor,
                is_tight,
                ..best
            }),
            None if self.floor == Num::INF => Appraised::Impossible,
            None => Appraised::Unknown,
        }
    }
}
